//! `X = A + 1` where `X is A + 1` was meant.
//!
//! The unification binds `X` to a term. That is reported only if `X` then goes where a number belongs, because programs
//! also build expressions on purpose: to evaluate them with `is/2`, to take them apart, or for a solver.

use chr_core::{Atom, Indicator, Term, Var};
use hashbrown::{HashMap, HashSet};

use super::bodies::{Body, Owner};
use super::checker::{Checker, shown};
use crate::Diagnostic;
use crate::diagnostic::abridged;
use crate::fix::Suggestion;
use crate::forms::names::indicator;
use crate::load::Goal;

/// What the program shows of one argument of a constraint or a predicate.
#[derive(Default)]
struct Evidence {
    /// A head has a number there, or a variable that goes to arithmetic.
    needs_number: bool,
    /// A call of the constraint puts a number there.
    gets_number: bool,
    /// A head takes the argument apart, or hands it to something that expects an expression.
    takes_terms: bool,
}

type Arguments = HashMap<(Indicator, usize), Evidence>;

fn is_number(term: &Term) -> bool {
    matches!(term, Term::Int(_) | Term::BigInt(_) | Term::Float(_))
}

/// Whether a term is the usual functions of arithmetic, applied to numbers and to variables that are `known`.
fn is_expression(term: &Term, known: &HashSet<Var>) -> bool {
    let fits = |part: &Term| match part.parts() {
        Some(("+" | "-" | "*" | "/" | "//" | "mod" | "rem" | "div" | "min" | "max", [_, _]))
        | Some(("**" | "^" | ">>" | "<<" | "gcd", [_, _]))
        | Some(("-" | "abs" | "sqrt" | "round" | "floor" | "ceiling" | "truncate", [_])) => true,
        _ => is_number(part) || matches!(part, Term::Var(var) if known.contains(var)),
    };
    !term.args().is_empty() && term.subterms().all(fits)
}

/// The arguments of a built-in that are arithmetic, or must be integers. `Value is X` is left out, since evaluating `X`
/// is all that it does.
fn numeric_arguments(goal: &Term) -> &[Term] {
    match goal.parts() {
        Some(("is", [_, Term::Var(_)])) => &[],
        Some(("<" | ">" | "=<" | ">=" | "=:=" | "=\\=" | "succ", args @ [_, _]))
        | Some(("between" | "plus" | "random_between", args @ [_, _, _])) => args,
        Some(("is" | "length", args @ [_, _])) => &args[1..],
        Some(("nth0" | "nth1" | "arg", args @ [_, _, _, ..])) => &args[..1],
        Some(("numlist", args @ [_, _, _])) => &args[..2],
        _ => &[],
    }
}

fn is_for_solver(goal: &Term) -> bool {
    goal.parts()
        .is_some_and(|(name, _)| name.starts_with('#') || name == "{}")
}

/// The variables that a goal treats as terms: it evaluates them, takes them apart or gives them to a solver.
fn taken_as_terms(goal: &Term) -> Vec<Var> {
    match goal.parts() {
        Some(("is", [_, Term::Var(var)]))
        | Some(("=.." | "functor" | "compound", [Term::Var(var), ..])) => vec![*var],
        Some(("=", [Term::Var(var), Term::Compound(_)] | [Term::Compound(_), Term::Var(var)])) => {
            vec![*var]
        }
        _ if is_for_solver(goal) => goal.variables().collect(),
        _ => Vec::new(),
    }
}

/// The position of each goal `X = Expression` that binds `X`, with that variable.
fn unifications(body: &Body) -> Vec<(usize, Var)> {
    let is_unification = |goal: &Goal| matches!(goal.term.parts(), Some(("=", [_, _])));
    if !body.goals.iter().any(is_unification) {
        return Vec::new();
    }
    let heads = body.owner.heads().into_iter();
    let mut known: HashSet<Var> = heads.flat_map(Term::variables).collect();
    // In a condition or a guard, a variable that has a value may be compared with an expression.
    let (mut used, mut found) = (known.clone(), Vec::new());
    let sequence = body
        .owner
        .parts()
        .last()
        .map_or(Vec::new(), Term::conjuncts);
    for (position, Goal { term, .. }) in body.goals.iter().enumerate() {
        match term.parts() {
            Some((name @ ("=" | "is"), [Term::Var(var), value])) => {
                let is_in_sequence = || sequence.iter().any(|it| std::ptr::eq(*it, *term));
                if name == "="
                    && is_expression(value, &known)
                    && (!used.contains(var) || is_in_sequence())
                {
                    found.push((position, *var));
                }
                used.extend(value.variables());
            }
            _ => used.extend(term.variables()),
        }
        known.extend(term.variables());
    }
    found
}

impl Checker<'_> {
    pub(super) fn unevaluated_expressions(&mut self, bodies: &[Body]) {
        let mut arguments = None;
        for body in bodies {
            for (position, variable) in unifications(body) {
                let arguments = arguments.get_or_insert_with(|| self.evidence(bodies));
                let (goal, later) = (body.goals[position].term, &body.goals[position + 1..]);
                let expression = &goal.args()[1];
                let reason = self.numeric_use(arguments, body, later, variable);
                let Some(reason) = reason else { continue };
                let message = format!(
                    "`=` does not compute `{}`, but `{variable}` {reason}",
                    abridged(expression)
                );
                let warning = Diagnostic::warning("unevaluated", message)
                    .with_help(format!("write `{variable} is {}`", abridged(expression)))
                    .suggesting([Suggestion::name("is")]);
                self.found.push(body.written.locate(goal, warning));
            }
        }
    }

    /// Where a variable goes that needs a number, in the words of a message.
    fn numeric_use(
        &self,
        arguments: &Arguments,
        body: &Body,
        later: &[Goal],
        variable: Var,
    ) -> Option<String> {
        let positions = |term: &Term| -> Vec<usize> {
            let args = term.args().iter().enumerate();
            args.filter(|it| *it.1 == Term::Var(variable))
                .map(|it| it.0)
                .collect()
        };
        let argument = |position: usize, called| {
            format!(
                "is argument {} of `{}`, which takes a number",
                position + 1,
                shown(called)
            )
        };
        if later
            .iter()
            .any(|it| is_for_solver(it.term) && it.term.variables().any(|it| it == variable))
        {
            return None;
        }
        for goal in later {
            let Some(called) = self.collected.resolve(goal.called) else {
                let mut used = numeric_arguments(goal.term)
                    .iter()
                    .flat_map(Term::variables);
                if used.any(|it| it == variable) {
                    return Some(format!(
                        "is then used as a number in `{}`",
                        abridged(goal.term)
                    ));
                }
                continue;
            };
            let is_numeric = |&position: &usize| {
                let evidence = arguments.get(&(called, position));
                self.is_declared_numeric(called, position)
                    || evidence
                        .is_some_and(|it| (it.needs_number || it.gets_number) && !it.takes_terms)
            };
            if let Some(position) = positions(goal.term).into_iter().find(is_numeric) {
                return Some(argument(position, called));
            }
        }
        body.owner.heads().into_iter().find_map(|head| {
            let constraint = self.called(body.module, head)?;
            let mut positions = positions(head).into_iter();
            let position = positions.find(|&it| self.is_declared_numeric(constraint, it))?;
            Some(argument(position, constraint))
        })
    }

    fn is_declared_numeric(&self, constraint: Indicator, position: usize) -> bool {
        let signatures = self.signatures.get(&constraint).into_iter().flatten();
        signatures
            .filter_map(|it| it.types.get(position))
            .any(|declared| {
                let types = &self.collected.modules[&constraint.module].types;
                let fits = |value: Term| types.mismatch(declared, &value).is_none();
                let sum = Term::compound("+", [Term::fresh_var(), Term::fresh_var()]);
                (fits(Term::Int(1)) || fits(Term::Float(1.0)))
                    && !fits(sum)
                    && !fits(Term::atom("a"))
            })
    }

    fn evidence(&self, bodies: &[Body]) -> Arguments {
        let mut arguments = Arguments::new();
        let all_goals = || bodies.iter().flat_map(|body| &body.goals);
        // A sum that starts from a number may be meant for the solver.
        let has_solver = all_goals().any(|goal| is_for_solver(goal.term));
        for body in bodies {
            let goals = || body.goals.iter().map(|goal| goal.term);
            let numbers: HashSet<Var> = goals()
                .flat_map(numeric_arguments)
                .flat_map(Term::variables)
                .collect();
            let terms: HashSet<Var> = goals().flat_map(taken_as_terms).collect();
            for head in body.owner.heads() {
                let called = head.functor().map(|it| indicator(body.module, it));
                let Some(called) = called.and_then(|it| self.collected.resolve(it)) else {
                    continue;
                };
                let is_rule = matches!(body.owner, Owner::Rule(_));
                for (position, arg) in head.args().iter().enumerate() {
                    let evidence = arguments.entry((called, position)).or_default();
                    match arg {
                        Term::Var(var) if numbers.contains(var) => evidence.needs_number = true,
                        Term::Var(var) => evidence.takes_terms |= terms.contains(var),
                        Term::Compound(_) => evidence.takes_terms = true,
                        _ => evidence.needs_number |= is_number(arg) && (is_rule || !has_solver),
                    }
                }
            }
        }
        let examples = self.example_goals();
        let in_examples = examples.iter().flat_map(Term::conjuncts);
        let calls = all_goals()
            .map(|goal| (self.constraint(goal.called), goal.term))
            .chain(in_examples.map(|goal| (self.called(Atom::USER, goal), goal)));
        for (constraint, goal) in calls.filter(|_| !has_solver) {
            let numbers = goal.args().iter().enumerate().filter(|it| is_number(it.1));
            for key in numbers.filter_map(|(position, _)| Some((constraint?, position))) {
                arguments.entry(key).or_default().gets_number = true;
            }
        }
        arguments
    }
}
