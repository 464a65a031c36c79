//! The types of the middle form. Variables are those of the source, and each gets its value where it first occurs.

use std::sync::Arc;

use hashbrown::HashSet;

use crate::arith::Function;
use crate::program::Place;
use crate::program::built_in::{Comparison, TypeTest};
use crate::program::definitions::{ProcedureId, SymbolId};
use crate::term::clause_index::FixedClauses;
use crate::term::word::Functor;
use crate::term::{Atom, Term, Var, atom};

/// A term with more nodes is never taken apart by recursion.
const SMALL: usize = 64;

pub(crate) fn is_small(term: &Term) -> bool {
    term.args().len() <= SMALL && term.subterms().nth(SMALL).is_none()
}

/// An arithmetic expression.
#[derive(Clone)]
pub(crate) struct Expression {
    pub(crate) written: Term,
    /// `None` for a number, and for a term that is evaluated only at run time.
    pub(crate) operation: Option<(Function, Vec<Expression>)>,
}

impl Expression {
    pub(super) fn of(term: &Term) -> Expression {
        let function = term
            .functor()
            .and_then(|(name, arity)| Function::lookup(Functor::new(name, arity)));
        let operation = function
            .filter(|_| is_small(term))
            .map(|function| (function, term.args().iter().map(Expression::of).collect()));
        Expression {
            written: term.clone(),
            operation,
        }
    }

    /// Whether it has an integer value, and raises no error, whatever integers its variables are.
    pub(super) fn is_total_on_integers(&self) -> bool {
        use Function::{
            Abs, Add, And, Div, IntDivide, Max, Min, Mod, Multiply, Negate, Or, Rem, Subtract, Xor,
        };
        match &self.operation {
            Some((Add | Subtract | Multiply | Min | Max | Negate | Abs | And | Or | Xor, args)) => {
                args.iter().all(Expression::is_total_on_integers)
            }
            Some((Mod | Rem | Div | IntDivide, args)) => {
                args[0].is_total_on_integers() && args[1].written.as_int().is_some_and(|it| it != 0)
            }
            Some(_) => false,
            None => matches!(self.written, Term::Var(_) | Term::Int(_)),
        }
    }
}

/// A goal that binds no variable that exists and has one solution at most, so it needs no choice point.
#[derive(Clone)]
pub(crate) enum Test {
    True,
    Fail,
    Type(TypeTest, Term),
    Identical {
        expected: bool,
        left: Term,
        right: Term,
    },
    Order(Comparison, Term, Term),
    Compare(Comparison, Expression, Expression),
    /// The value is an instance of the pattern, whose new variables take their parts of it.
    Match {
        value: Term,
        pattern: Term,
    },
    MatchNumber {
        value: Expression,
        pattern: Term,
    },
    /// The variable has an attribute of the module. `value` is new, and takes it.
    Attribute {
        variable: Term,
        module: Atom,
        value: Var,
    },
    Native(ProcedureId, Vec<Term>),
    All(Vec<Test>),
    Not(Box<Test>),
    /// The outcome is that of the second test of the first pair whose first holds.
    Cases(Vec<(Test, Test)>),
}

#[derive(Clone)]
pub(crate) enum Goal {
    Test(Test),
    Unify(Term, Term),
    NotUnify(Term, Term),
    Is(Term, Expression),
    Cut,
    All(Vec<Goal>),
    Choice(Choice),
    /// A cut inside this and the next two reaches no further.
    Once(Box<Goal>),
    Not(Box<Goal>),
    Findall {
        template: Term,
        generator: Box<Goal>,
        result: Term,
        tail: Term,
    },
    Call(Call),
    /// Control that is nested too deep to compile.
    Interpret {
        goal: Term,
        module: Atom,
        position: Position,
    },
}

#[derive(Clone)]
pub(crate) struct Choice {
    /// The variables that the branches share with what follows. Each branch hands on its values for those that are new.
    pub(crate) shared: Vec<Var>,
    pub(crate) branches: Vec<Branch>,
}

#[derive(Clone)]
pub(crate) struct Branch {
    pub(crate) condition: Condition,
    pub(crate) goal: Goal,
}

#[derive(Clone)]
pub(crate) enum Condition {
    /// The later branches are tried on backtracking.
    None,
    Test(Test),
    /// `->`
    FirstSolution(Goal),
    /// The same, for unifications and tests. They need a choice point only if a binding wakes something.
    Attempt(Goal),
    /// The same, for a goal that is a test wherever `applies` holds.
    Mostly {
        applies: Box<Test>,
        test: Box<Test>,
        goal: Goal,
    },
    /// `*->`
    EverySolution(Goal),
}

#[derive(Clone)]
pub(crate) struct Call {
    pub(crate) callee: ProcedureId,
    pub(crate) args: Vec<Term>,
    /// The arguments that are to be qualified with `module`.
    pub(crate) qualified: Vec<usize>,
    pub(crate) module: Atom,
    pub(crate) position: Position,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Position {
    /// The call returns to what follows it.
    Inner,
    /// It is a jump.
    Last,
    /// It is a jump that leaves a mark, so that an error can name the rule.
    LastOfRule,
    /// The same for the clause.
    LastOfClause,
}

impl Goal {
    /// Whether it may cut the choice points from before it.
    pub(crate) fn cuts(&self) -> bool {
        match self {
            Goal::Cut => true,
            Goal::All(goals) => goals.iter().any(Goal::cuts),
            Goal::Choice(choice) => choice.branches.iter().any(|branch| branch.goal.cuts()),
            Goal::Interpret { goal, .. } => {
                goal.subterms().any(|it| it.as_atom() == Some(atom::CUT))
            }
            _ => false,
        }
    }
}

/// What happens when a constraint is called or woken. If it outlives its occurrences, it is stored.
pub(crate) struct Constraint {
    pub(crate) symbol: SymbolId,
    pub(crate) occurrences: Vec<Occurrence>,
}

/// A nest of partner loops around a guard and a body.
pub(crate) struct Occurrence {
    pub(crate) rule: usize,
    pub(crate) active: Slot,
    /// The occurrence is given up unless the store has constraints of each of these.
    pub(crate) needed: Vec<SymbolId>,
    /// Outermost loop first.
    pub(crate) partners: Vec<Partner>,
    pub(crate) guard: Guard,
    pub(crate) history: Option<History>,
    /// Before what the active constraint is stored, unless it is already.
    pub(crate) stored_before: Vec<Stage>,
    /// The goals as written, so that a failure can be laid to one.
    pub(crate) body: Vec<Goal>,
    pub(crate) after: After,
    /// The variables that occur once in the rule.
    pub(crate) singletons: HashSet<Var>,
}

/// A head, as a place for a constraint.
pub(crate) struct Slot {
    pub(crate) head: usize,
    pub(crate) symbol: SymbolId,
    pub(crate) pattern: Term,
    pub(crate) is_removed: bool,
}

pub(crate) struct Partner {
    /// Tested before the loop, only to give it up.
    pub(crate) early_tests: Vec<EarlyTest>,
    pub(crate) slot: Slot,
    /// `None` for a scan of all the constraints of the symbol.
    pub(crate) lookup: Option<Lookup>,
    /// The loop skips a constraint for which this is false.
    pub(crate) filter: Option<Filter<Operand>>,
    /// What lets a long loop skip the constraints for which the guard is sure to fail.
    pub(crate) seek: Option<Seek>,
    /// Whether a long scan tries its filter on many constraints at once.
    pub(crate) vector_scans: bool,
}

/// A join that is written in the guard. Its expressions are over variables that are known before the loop.
pub(crate) struct Seek {
    pub(crate) sorting: Arc<Sorting>,
    /// What variables of the head must equal. They follow the parts of the lookup's key in the sorting's group.
    pub(crate) equal: Vec<(Var, Expression)>,
    /// The variable at the sorting's value, with its lower bounds and its upper ones.
    pub(crate) range: Option<(Var, [Vec<Expression>; 2])>,
    /// Nothing is skipped unless these variables are small integers,
    pub(crate) integers: Vec<Var>,
    /// and these are small integers or atoms,
    pub(crate) immediates: Vec<Var>,
    /// and no constraint for an inner loop is odd.
    pub(crate) inner: Vec<Arc<Sorting>>,
}

/// How a sorted index lists the constraints of a symbol.
#[derive(PartialEq, Eq)]
pub(crate) struct Sorting {
    pub(crate) symbol: SymbolId,
    pub(crate) group: Vec<KeyPath>,
    pub(crate) value: Option<KeyPath>,
    /// A constraint is odd unless it has small integers here,
    pub(crate) integers: Vec<KeyPath>,
    /// and small integers or atoms here.
    pub(crate) immediates: Vec<KeyPath>,
}

/// A place in a constraint: an argument, then positions within compound terms.
#[derive(Clone, PartialEq, Eq)]
pub(crate) struct KeyPath {
    pub(crate) argument: usize,
    pub(crate) steps: Vec<(Functor, usize)>,
}

/// Unless these variables are all integers, this test and those after it are passed over.
pub(crate) struct EarlyTest {
    pub(crate) integers: Vec<Var>,
    pub(crate) test: Test,
}

#[derive(Clone)]
pub(crate) struct Lookup {
    pub(crate) index: u16,
    /// For each part of the index's key, a known variable or a constant.
    pub(crate) key: Vec<Term>,
}

#[derive(Clone)]
pub(crate) enum Filter<Value> {
    /// It counts only where every value is a small integer.
    Integers(IntegerTest<Value>),
    /// Whether an argument of the constraint is bound.
    Bound { position: u16, expected: bool },
}

/// `left operation comparison right`.
#[derive(Clone)]
pub(crate) struct IntegerTest<Value> {
    pub(crate) left: Value,
    pub(crate) operation: Option<(Operation, Value)>,
    pub(crate) comparison: Comparison,
    pub(crate) right: Value,
}

impl<Value: Copy> IntegerTest<Value> {
    /// Those of the left side, of its operation if it has one, and of the right side.
    #[inline]
    pub(crate) fn operands(&self) -> [Value; 3] {
        [
            self.left,
            self.operation.map_or(self.left, |(_, value)| value),
            self.right,
        ]
    }

    /// The same test on other operands.
    #[inline]
    pub(crate) fn with<New>(&self, [left, second, right]: [New; 3]) -> IntegerTest<New> {
        let operation = self.operation.map(|(operation, _)| (operation, second));
        IntegerTest {
            left,
            operation,
            comparison: self.comparison,
            right,
        }
    }
}

#[derive(Clone, Copy)]
pub(crate) enum Operation {
    Add,
    Subtract,
    Multiply,
    Modulo,
}

pub(crate) enum Operand {
    /// A small integer, or a variable of an outer head.
    Known(Term),
    /// Of the constraint that the loop is looking at.
    Argument(u16),
}

impl<Value> Filter<Value> {
    pub(crate) fn map<New>(&self, mut convert: impl FnMut(&Value) -> New) -> Filter<New> {
        match self {
            &Filter::Bound { position, expected } => Filter::Bound { position, expected },
            Filter::Integers(test) => Filter::Integers(IntegerTest {
                left: convert(&test.left),
                operation: test
                    .operation
                    .as_ref()
                    .map(|(operation, value)| (*operation, convert(value))),
                comparison: test.comparison,
                right: convert(&test.right),
            }),
        }
    }
}

/// The tests run first.
pub(crate) struct Guard {
    pub(crate) tests: Vec<Test>,
    /// These run under a choice point, and only their first solution counts.
    pub(crate) goals: Vec<Goal>,
    /// Whether the goals are kept from binding the variables that exist.
    pub(crate) is_protected: bool,
    /// The variables whose values they may bind all the same, unless those are also in `locked`.
    pub(crate) unlocked: Vec<Var>,
    pub(crate) locked: Vec<Var>,
    /// What stands for the goals while all of `unlocked` are ground.
    pub(crate) if_ground: Option<Vec<Test>>,
}

/// A propagation rule notes each tuple after its guard, and fires only on one that is new.
#[derive(Clone, Copy)]
pub(crate) struct History {
    /// A tuple that has fired is refused before the guard too.
    pub(crate) is_asked_first: bool,
    /// A tuple of constraints that are never woken is not noted. It is new if the active one is the youngest.
    pub(crate) goes_by_age: bool,
    /// While none of the rule's constraints is ever woken, its loops pass over partners younger than the active one.
    pub(crate) skips_younger: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Stage {
    Partners,
    AskingHistory,
    GuardGoals,
    NotingHistory,
    /// The removed heads have left by then, so one that replaces them takes their place in the store and its indexes.
    Body,
}

/// What follows the body.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum After {
    Return,
    /// The search goes on with the constraints in this many of the slots, as far as they are still stored.
    Resume {
        kept_slots: usize,
    },
}

impl Occurrence {
    /// The active head, then the partners from the outermost loop in.
    pub(crate) fn slots(&self) -> impl Iterator<Item = &Slot> {
        std::iter::once(&self.active).chain(self.partners.iter().map(|partner| &partner.slot))
    }

    /// The variables that have values once the active head and this many partners are matched.
    pub(crate) fn known_after(&self, partners: usize) -> HashSet<Var> {
        self.slots()
            .take(1 + partners)
            .flat_map(|slot| slot.pattern.variables())
            .collect()
    }
}

pub(crate) struct Predicate {
    pub(crate) clauses: Vec<Clause>,
    pub(crate) selection: Selection,
}

pub(crate) struct Clause {
    pub(crate) head: Term,
    pub(crate) neck: Option<Neck>,
    pub(crate) body: Goal,
    pub(crate) source: ClauseSource,
    pub(crate) singletons: HashSet<Var>,
}

/// What comes between a head and its body, and is tried with the head before there is a choice point.
pub(crate) struct Neck {
    pub(crate) goals: Vec<Goal>,
    /// Whether they or the head may bind a variable.
    pub(crate) binds: bool,
    /// Whether a cut follows them.
    pub(crate) is_cut: bool,
}

impl Clause {
    pub(crate) fn cuts(&self) -> bool {
        self.body.cuts() || self.neck.as_ref().is_some_and(|neck| neck.is_cut)
    }
}

pub(crate) enum ClauseSource {
    /// An error names the caller instead.
    Library,
    Program(Option<Place>),
}

/// Which clauses a call tries.
pub(crate) enum Selection {
    InTurn(Vec<usize>),
    Indexed(Arc<FixedClauses>),
    Switch(Box<Switch>),
}

pub(crate) struct Switch {
    pub(crate) argument: usize,
    pub(crate) cases: Vec<Case>,
    pub(crate) other: Selection,
    pub(crate) unbound: Selection,
}

pub(crate) struct Case {
    /// The `Part::key` of the argument.
    pub(crate) key: u64,
    /// A clause that has it.
    pub(crate) clause: usize,
    pub(crate) selection: Selection,
}
