//! Turns the terms of a rule into slots.

use hashbrown::HashMap;

use super::modes::inline;
use super::refusal::{Compiled, Refusal};
use crate::arith::Function;
use crate::datalog::form::{
    Caption, Datalog, Expression, Literal, Operation, Pattern, PrologGoal, RelationId, Rule,
    Shortcut, Slot, Test,
};
use crate::program::built_in::Inline;
use crate::program::definitions::Definitions;
use crate::term::heap::Heap;
use crate::term::packed::Packed;
use crate::term::word::Functor;
use crate::term::{Atom, Term, Var, atom};

/// The most literals of a rule. A join recurses once for each.
const MOST_LITERALS: usize = 512;

/// A relation with a term for each column.
#[derive(Clone)]
pub(super) struct Tuple {
    pub(super) relation: RelationId,
    pub(super) args: Vec<Term>,
    pub(super) caption: Caption,
}

/// A literal that still has terms.
#[derive(Clone)]
pub(super) enum Part {
    Present(Tuple),
    Absent(Tuple),
    Equal(Term, Term),
    Prolog(PrologPart),
    /// The value of an expression, or `[]` if an operand is no number.
    IsOrNil(Var, Term),
}

#[derive(Clone)]
pub(super) struct PrologPart {
    pub(super) module: Atom,
    pub(super) goal: Term,
    pub(super) inputs: Vec<Var>,
    pub(super) results: Vec<Var>,
    /// The variable that numbers the goal's solutions, if an aggregate counts them.
    pub(super) ordinal: Option<Var>,
}

struct Flattener<'a> {
    program: &'a Definitions,
    datalog: &'a mut Datalog,
    variables: HashMap<Var, Slot>,
    body: Vec<Literal>,
}

/// Adds the rule `head <- body`, which comes from the view clause at position `clause`.
pub(super) fn add_rule(
    program: &Definitions,
    datalog: &mut Datalog,
    clause: usize,
    head: &Tuple,
    body: &[Part],
) -> Compiled<()> {
    let first = datalog.slots;
    let mut flattener = Flattener {
        program,
        datalog,
        variables: HashMap::new(),
        body: Vec::new(),
    };
    body.iter().try_for_each(|part| flattener.part(part))?;
    let head = flattener.pattern(head)?;
    let (body, variables) = (flattener.body, flattener.variables);
    let number = datalog.rules.len();
    datalog.relations[head.relation].rules.push(number);
    datalog.rules.push(Rule {
        head,
        body,
        clause,
        slots: first..datalog.slots,
        variables: variables.into_iter().collect(),
        backward: None,
    });
    Ok(())
}

/// Whether a term is made of numbers, variables and functions that have one value.
pub(super) fn is_arithmetic(term: &Term) -> bool {
    term.subterms().all(|it| match it {
        Term::Atom(_) | Term::Compound(_) => function(it).is_some(),
        _ => !matches!(it, Term::String(_)),
    })
}

fn function(term: &Term) -> Option<Function> {
    let (name, args) = term.parts()?;
    Function::named(name, args.len()).filter(|it| it.is_pure())
}

impl Flattener<'_> {
    fn new_slot(&mut self) -> Slot {
        self.datalog.slots += 1;
        self.datalog.slots - 1
    }

    fn variable(&mut self, variable: Var) -> Slot {
        if let Some(&slot) = self.variables.get(&variable) {
            return slot;
        }
        let slot = self.new_slot();
        self.variables.insert(variable, slot);
        slot
    }

    /// The slot of a term. A compound term with variables is left in `open`.
    fn leaf<'t>(&mut self, term: &'t Term, open: &mut Vec<(Slot, &'t Term)>) -> Slot {
        if let Term::Var(variable) = term {
            return self.variable(*variable);
        }
        let slot = self.new_slot();
        if term.is_ground() {
            self.datalog.constants.push((slot, term.clone()));
        } else {
            open.push((slot, term));
        }
        slot
    }

    /// The slot of a term, which new literals tie to the slots of its variables.
    fn slot(&mut self, term: &Term) -> Compiled<Slot> {
        let mut open = Vec::new();
        let slot = self.leaf(term, &mut open);
        while let Some((whole, compound)) = open.pop() {
            let parts = compound.args().iter().map(|it| self.leaf(it, &mut open));
            let parts = parts.collect();
            let functor = Functor::of_compound(compound).expect("an open term is compound");
            self.body.push(Literal::Compound {
                whole,
                functor,
                parts,
            });
            if self.body.len() > MOST_LITERALS {
                return Err(Refusal::too_large(term, "too many terms with variables"));
            }
        }
        Ok(slot)
    }

    fn pattern(&mut self, tuple: &Tuple) -> Compiled<Pattern> {
        let args = tuple.args.iter().map(|it| self.slot(it));
        Ok(Pattern {
            relation: tuple.relation,
            args: args.collect::<Compiled<_>>()?,
            caption: tuple.caption.clone(),
        })
    }

    fn part(&mut self, part: &Part) -> Compiled<()> {
        let literal = match part {
            Part::Present(tuple) => Literal::Present(self.pattern(tuple)?),
            Part::Absent(tuple) => Literal::Absent(self.pattern(tuple)?),
            Part::Equal(a, b) => Literal::Equal(self.slot(a)?, self.slot(b)?),
            Part::Prolog(goal) => self.prolog(goal)?,
            Part::IsOrNil(result, expression) => {
                self.evaluation(*result, expression, expression, Shortcut::IsOrNil)
            }
        };
        self.body.push(literal);
        Ok(())
    }

    fn prolog(&mut self, part: &PrologPart) -> Compiled<Literal> {
        let goal = &part.goal;
        let is_closed = goal.variables().all(|it| part.inputs.contains(&it));
        let test = match (inline(self.program, part.module, goal), goal.args()) {
            (Some(Inline::Identical(true)), [a, b]) => {
                return Ok(Literal::Equal(self.slot(a)?, self.slot(b)?));
            }
            (Some(Inline::Identical(false) | Inline::NotUnify), [a, b]) if is_closed => {
                Test::Distinct(self.slot(a)?, self.slot(b)?)
            }
            (Some(Inline::Order(order)), [a, b]) => {
                Test::Order(order, self.slot(a)?, self.slot(b)?)
            }
            (Some(Inline::Type(test)), [term]) => Test::Type(test, self.slot(term)?),
            (Some(Inline::Is), [result, expression]) => {
                let value = Var::fresh();
                let evaluation = self.evaluation(value, expression, goal, Shortcut::Is);
                self.body.push(evaluation);
                return Ok(Literal::Equal(self.variable(value), self.slot(result)?));
            }
            (Some(Inline::Compare(comparison)), [a, b]) => {
                let sides = self.expression(a).zip(self.expression(b));
                let shortcut = sides.map(|(a, b)| Shortcut::Compare(comparison, a, b));
                return Ok(self.call(part, goal, shortcut));
            }
            _ => return Ok(self.call(part, goal, None)),
        };
        Ok(Literal::Test(test, goal.clone()))
    }

    /// The literal for `result is expression`, which is shown as `written`.
    fn evaluation(
        &mut self,
        result: Var,
        expression: &Term,
        written: &Term,
        shortcut: fn(Expression) -> Shortcut,
    ) -> Literal {
        let part = PrologPart {
            module: atom::USER,
            goal: Term::compound("is", [Term::Var(result), expression.clone()]),
            inputs: expression.variables().collect(),
            results: vec![result],
            ordinal: None,
        };
        let shortcut = self.expression(expression).map(shortcut);
        self.call(&part, written, shortcut)
    }

    fn call(&mut self, part: &PrologPart, written: &Term, shortcut: Option<Shortcut>) -> Literal {
        let goal = Term::compound(atom::COLON, [Term::Atom(part.module), part.goal.clone()]);
        let variables = part.inputs.iter().chain(&part.results);
        let args = std::iter::once(goal).chain(variables.map(|&it| Term::Var(it)));
        let mut scratch = Heap::default();
        let template = scratch.import_fresh(&Term::compound(atom::NIL, args));
        let inputs = part.inputs.iter().map(|&it| (it, self.variable(it)));
        let inputs = inputs.collect();
        let outputs = part.results.iter().chain(&part.ordinal);
        Literal::Prolog(Box::new(PrologGoal {
            template: Packed::of_scratch(scratch, template),
            results: part.results.clone(),
            written: written.clone(),
            inputs,
            outputs: outputs.map(|&it| self.variable(it)).collect(),
            shortcut,
        }))
    }

    fn expression(&mut self, term: &Term) -> Option<Expression> {
        is_arithmetic(term).then_some(())?;
        // Prefix order with the arguments from last to first is postfix order backwards.
        let (mut operations, mut pending) = (Vec::new(), vec![term]);
        while let Some(term) = pending.pop() {
            pending.extend(term.args());
            operations.push(match function(term) {
                Some(function) => Operation::Apply(function, term.args().len()),
                None => Operation::Push(self.leaf(term, &mut Vec::new())),
            });
        }
        operations.reverse();
        Some(operations.into())
    }
}
