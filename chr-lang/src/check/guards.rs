//! Guards that bind variables of the heads, or that test variables which nothing has bound.

use chr_core::{Atom, Rule, Term, Var};
use hashbrown::HashSet;

use super::checker::{Checker, Slot};
use crate::Diagnostic;
use crate::fix::Suggestion;
use crate::forms::names::indicator;
use crate::load::Item;
use crate::suggest::nearest;

/// The arguments that a built-in tests and never binds. If one is unbound, the result of the test is known in advance.
pub(super) fn inspected(goal: &Term) -> &[Term] {
    match goal.parts() {
        Some(("<" | ">" | "=<" | ">=" | "=:=" | "=\\=", args @ [_, _])) => args,
        Some(("==" | "\\==" | "@<" | "@>" | "@=<" | "@>=", args @ [_, _])) => args,
        Some((
            "var" | "nonvar" | "ground" | "atom" | "atomic" | "number" | "integer" | "float",
            args @ [_],
        )) => args,
        Some(("compound" | "callable" | "is_list" | "string", args @ [_])) => args,
        Some(("is", [_, expression])) => std::slice::from_ref(expression),
        _ => &[],
    }
}

/// The goals of a guard in the order written, each with whether it stands under a negation.
fn tests(guard: &Term) -> Vec<(&Term, bool)> {
    let (mut found, mut pending) = (Vec::new(), vec![(guard, false)]);
    while let Some((goal, negated)) = pending.pop() {
        match goal.parts() {
            Some(("," | ";" | "->" | "*->", [first, second])) => {
                pending.extend([(second, negated), (first, negated)])
            }
            Some(("\\+" | "not", [inner])) => pending.push((inner, true)),
            _ => found.push((goal, negated)),
        }
    }
    found
}

fn variable(term: &Term) -> Option<Var> {
    if let Term::Var(var) = term {
        Some(*var)
    } else {
        None
    }
}

/// The arguments of a head or a goal, and the parts of those near the surface.
pub(super) fn slots(module: Atom, term: &Term) -> Vec<(Slot, &Term)> {
    const DEPTH: usize = 3;
    let Some(functor) = term.functor() else {
        return Vec::new();
    };
    let (mut found, mut pending) = (Vec::new(), vec![(Vec::new(), term)]);
    while let Some((path, part)) = pending.pop() {
        let args = part
            .args()
            .iter()
            .enumerate()
            .filter(|_| path.len() < DEPTH);
        pending.extend(args.map(|(position, arg)| ([&path[..], &[position]].concat(), arg)));
        found.push(((indicator(module, functor), path), part));
    }
    found
}

/// The slots that a rule shows to hold values: its guard does arithmetic on them, or its body puts a
/// constant there. `=` on such a slot is a common way to write a test.
pub(super) fn value_slots(rule: &Rule) -> Vec<Slot> {
    let is_arithmetic = |goal: &&Term| {
        matches!(
            goal.parts(),
            Some(("<" | ">" | "=<" | ">=" | "=:=" | "=\\=" | "is", _))
        )
    };
    let computed = rule
        .guard
        .conjuncts()
        .into_iter()
        .filter(is_arithmetic)
        .flat_map(inspected);
    let computed: HashSet<Var> = computed.flat_map(Term::variables).collect();
    let in_heads = rule
        .heads
        .iter()
        .flat_map(|head| slots(rule.module, &head.pattern));
    let in_heads =
        in_heads.filter(|(_, part)| variable(part).is_some_and(|var| computed.contains(&var)));
    let in_body = rule
        .body
        .conjuncts()
        .into_iter()
        .flat_map(|goal| slots(rule.module, goal));
    let in_body = in_body.filter(|(_, part)| !matches!(part, Term::Var(_) | Term::Compound(_)));
    in_heads.chain(in_body).map(|(slot, _)| slot).collect()
}

impl Checker<'_> {
    pub(super) fn guard(&mut self, rule: &Item<Rule>) {
        let in_heads: HashSet<Var> = rule
            .value
            .heads
            .iter()
            .flat_map(|head| head.pattern.variables())
            .collect();
        // The variables of the heads that may still be unbound, and every variable met so far.
        let (mut open, mut seen) = (&in_heads - &self.known_bound(&rule.value), in_heads.clone());
        for (goal, negated) in tests(&rule.value.guard) {
            for part in inspected(goal).iter().flat_map(Term::subterms) {
                if let Term::Var(var) = part
                    && seen.insert(*var)
                {
                    self.unbound_variable(rule, part, &in_heads);
                }
            }
            if !negated && !self.collected.files[rule.file].guards_may_bind {
                self.binding(rule, goal, &open, &seen);
            }
            // A variable that has been passed to a test or a predicate may have been found to be bound.
            let compares = matches!(
                goal.parts(),
                Some(("==" | "\\==" | "\\=" | "@<" | "@>" | "@=<" | "@>=", _))
            );
            let finds_unbound = matches!(goal.parts(), Some(("var", _))) != negated;
            for var in goal.variables() {
                seen.insert(var);
                if !compares && !finds_unbound {
                    open.remove(&var);
                }
            }
        }
    }

    /// The variables in arguments whose mode is `+`, and those in slots that hold values.
    fn known_bound(&self, rule: &Rule) -> HashSet<Var> {
        let mut ground = HashSet::new();
        for head in &rule.heads {
            let values = slots(rule.module, &head.pattern)
                .into_iter()
                .filter(|(slot, _)| self.value_slots.contains(slot));
            ground.extend(values.filter_map(|(_, part)| variable(part)));
            let constraint = head
                .pattern
                .functor()
                .map(|functor| indicator(rule.module, functor));
            for signature in constraint
                .iter()
                .filter_map(|constraint| self.signatures.get(constraint))
                .flatten()
            {
                let args = head.pattern.args().iter().zip(&signature.ground);
                ground.extend(
                    args.filter(|(_, is_ground)| **is_ground)
                        .flat_map(|(arg, _)| arg.variables()),
                );
            }
        }
        ground
    }

    fn unbound_variable(&mut self, rule: &Item<Rule>, part: &Term, in_heads: &HashSet<Var>) {
        let name = variable(part)
            .and_then(Var::name)
            .map_or("_", |name| name.as_str());
        let names = in_heads
            .iter()
            .filter_map(|var| var.name())
            .map(|name| (name.as_str(), name));
        let message = format!("nothing binds `{name}` before the guard tests it");
        let warning = Diagnostic::warning("unbound-in-guard", message)
            .with_help("it is in no head, and no earlier goal of the guard gives it a value")
            .did_you_mean_text(nearest(name, names).map(Atom::as_str));
        self.found.push(rule.locate(part, warning));
    }

    fn binding(
        &mut self,
        rule: &Item<Rule>,
        goal: &Term,
        open: &HashSet<Var>,
        seen: &HashSet<Var>,
    ) {
        let is_open = |term: &Term| variable(term).is_some_and(|var| open.contains(&var));
        // Unifying with a new variable only names the value, and with a term that has one only destructures it.
        let is_value = |term: &Term| term.variables().all(|var| seen.contains(&var));
        let (bound, test) = match goal.parts() {
            Some(("=", [left, right])) if left == right => return,
            Some(("=", [left, right])) if is_open(left) && is_value(right) => (left, "=="),
            Some(("=", [left, right])) if is_open(right) && is_value(left) => (right, "=="),
            Some(("is", [left, _])) if is_open(left) => (left, "=:="),
            _ => return,
        };
        let message = format!("the guard would bind `{bound}`, a variable of the heads");
        let help = format!(
            "a guard may not, so this fails while `{bound}` is unbound; to test, write `{test}`; to bind, do it in the body"
        );
        self.found.push(
            rule.locate(
                goal,
                Diagnostic::warning("guard-binds-head", message)
                    .with_help(help)
                    .suggesting([Suggestion::name(test)]),
            ),
        );
    }
}
