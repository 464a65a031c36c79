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

/// The most nodes that a term may have for the planner to take it apart by recursion.
const SMALL: usize = 64;

pub(crate) fn is_small(term: &Term) -> bool {
    term.args().len() <= SMALL && term.subterms().nth(SMALL).is_none()
}

/// An arithmetic expression.
#[derive(Clone)]
pub(crate) struct Expression {
    pub(crate) written: Term,
    /// The expression's function and operands. `None` for a number, and for a term that is evaluated only at run time.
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

    /// Whether the expression has an integer value, and raises no error, whatever integers its variables are.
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
    /// Tests that `value` is an instance of `pattern`, whose new variables are bound to the matching parts.
    Match {
        value: Term,
        pattern: Term,
    },
    MatchNumber {
        value: Expression,
        pattern: Term,
    },
    /// Tests that `variable` has an attribute of `module`, and puts it in the new variable `value`.
    Attribute {
        variable: Term,
        module: Atom,
        value: Var,
    },
    Native(ProcedureId, Vec<Term>),
    All(Vec<Test>),
    Not(Box<Test>),
    /// An if-then-else of tests: the outcome is that of the second test of the first pair whose first test holds.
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
    /// The first solution of a goal. A cut inside `Once`, `Not` or `Findall` is local to it.
    Once(Box<Goal>),
    Not(Box<Goal>),
    Findall {
        template: Term,
        generator: Box<Goal>,
        result: Term,
        tail: Term,
    },
    Call(Call),
    /// A control construct that is nested too deep to compile, and is interpreted instead.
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
    /// A branch of a plain disjunction: the later branches are tried on backtracking.
    None,
    Test(Test),
    /// The condition of `->`, which commits to its first solution.
    FirstSolution(Goal),
    /// A condition of `->` made of unifications and tests, which needs a choice point only if a binding wakes
    /// something.
    Attempt(Goal),
    /// A condition of `->` that reduces to `test` wherever `applies` holds, and runs `goal` otherwise.
    Mostly {
        applies: Box<Test>,
        test: Box<Test>,
        goal: Goal,
    },
    /// The condition of `*->`, which keeps all its solutions.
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
    /// A last call, compiled as a jump.
    Last,
    /// A rule's last call: a jump that leaves a mark, so that an error can name the rule.
    LastOfRule,
    /// A clause's last call: a jump that leaves a mark, so that an error can name the clause.
    LastOfClause,
}

impl Goal {
    /// Whether the goal may cut choice points that were made before it.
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

/// The plan for a constraint that is called or woken: its occurrences in order. A constraint that survives them all is
/// stored.
pub(crate) struct Constraint {
    pub(crate) symbol: SymbolId,
    pub(crate) occurrences: Vec<Occurrence>,
}

/// The plan for one head of a rule as the active constraint: a nest of partner loops around a guard and a body.
pub(crate) struct Occurrence {
    pub(crate) rule: usize,
    pub(crate) active: Slot,
    /// The symbols that must each have a stored constraint, or the occurrence is skipped.
    pub(crate) needed: Vec<SymbolId>,
    /// The partner loops, outermost first.
    pub(crate) partners: Vec<Partner>,
    pub(crate) guard: Guard,
    pub(crate) history: Option<History>,
    /// The stages before which the active constraint is stored, unless it is already.
    pub(crate) stored_before: Vec<Stage>,
    /// The body's goals as written, so that a failure can be attributed to one.
    pub(crate) body: Vec<Goal>,
    pub(crate) after: After,
    /// The variables that occur once in the rule.
    pub(crate) singletons: HashSet<Var>,
}

/// A head of a rule, which one constraint fills.
pub(crate) struct Slot {
    pub(crate) head: usize,
    pub(crate) symbol: SymbolId,
    pub(crate) pattern: Term,
    pub(crate) is_removed: bool,
}

pub(crate) struct Partner {
    /// Guard tests that run before the loop, and skip the whole loop if one fails.
    pub(crate) early_tests: Vec<EarlyTest>,
    pub(crate) slot: Slot,
    /// The loop's index lookup, or `None` for a scan of all the constraints of the symbol.
    pub(crate) lookup: Option<Lookup>,
    /// A test inside the loop, which skips each constraint for which it is false.
    pub(crate) filter: Option<Filter<Operand>>,
    /// A query of a sorted index, by which a long loop skips the constraints for which the guard is sure to fail.
    pub(crate) seek: Option<Seek>,
    /// Whether a long scan tries its filter on many constraints at once.
    pub(crate) vector_scans: bool,
}

/// A join that is written in the guard. Its expressions are over variables that are known before the loop.
pub(crate) struct Seek {
    pub(crate) sorting: Arc<Sorting>,
    /// The variables of the head that the guard equates with known expressions. They follow the parts of the lookup's
    /// key in the sorting's group.
    pub(crate) equal: Vec<(Var, Expression)>,
    /// The variable at the sorting's value, with its lower bounds and its upper ones.
    pub(crate) range: Option<(Var, [Vec<Expression>; 2])>,
    /// The known variables that must be small integers for the loop to skip anything.
    pub(crate) integers: Vec<Var>,
    /// The known variables that must be small integers or atoms for the loop to skip anything.
    pub(crate) immediates: Vec<Var>,
    /// The sortings of the inner loops, which must have no odd constraint for this loop to skip anything.
    pub(crate) inner: Vec<Arc<Sorting>>,
}

/// How a sorted index lists the constraints of a symbol.
#[derive(PartialEq, Eq)]
pub(crate) struct Sorting {
    pub(crate) symbol: SymbolId,
    pub(crate) group: Vec<KeyPath>,
    pub(crate) value: Option<KeyPath>,
    /// The paths at which a constraint must have small integers, or else it is *odd* and never skipped.
    pub(crate) integers: Vec<KeyPath>,
    /// The paths at which a constraint must have small integers or atoms, or else it is *odd* and never skipped.
    pub(crate) immediates: Vec<KeyPath>,
}

/// A place in a constraint: an argument, then positions within compound terms.
#[derive(Clone, PartialEq, Eq)]
pub(crate) struct KeyPath {
    pub(crate) argument: usize,
    pub(crate) steps: Vec<(Functor, usize)>,
}

/// A guard test that runs before a partner loop. Unless `integers` are all integers, it and the early tests after it
/// are left out.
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
    /// An arithmetic comparison, which rejects a constraint only if every operand is a small integer.
    Integers(IntegerTest<Value>),
    /// A `var` or `nonvar` test on an argument of the constraint.
    Bound { position: u16, expected: bool },
}

/// A comparison of integers whose left side may have one operation, as in `A mod B =:= C`.
#[derive(Clone)]
pub(crate) struct IntegerTest<Value> {
    pub(crate) left: Value,
    pub(crate) operation: Option<(Operation, Value)>,
    pub(crate) comparison: Comparison,
    pub(crate) right: Value,
}

impl<Value: Copy> IntegerTest<Value> {
    /// The test's three operands: the left one, the operation's second (or the left again), and the right one.
    #[inline]
    pub(crate) fn operands(&self) -> [Value; 3] {
        [
            self.left,
            self.operation.map_or(self.left, |(_, value)| value),
            self.right,
        ]
    }

    /// A copy of the test with other operands, in the order of `operands`.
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
    /// An argument, by position, of the constraint that the loop is looking at.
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

/// A rule's guard: tests that need no choice point, followed by general goals.
pub(crate) struct Guard {
    pub(crate) tests: Vec<Test>,
    /// The guard's goals after its tests. They run under a choice point, and only their first solution counts.
    pub(crate) goals: Vec<Goal>,
    /// Whether the guard's goals are prevented from binding variables that existed before it.
    pub(crate) is_protected: bool,
    /// The variables whose values a protected guard may still bind, unless those also occur in the values of `locked`.
    pub(crate) unlocked: Vec<Var>,
    pub(crate) locked: Vec<Var>,
    /// The tests that replace the guard's goals while all of `unlocked` are ground.
    pub(crate) if_ground: Option<Vec<Test>>,
}

/// How an occurrence uses the propagation history. The rule notes each tuple after its guard, and fires only on a new
/// one.
#[derive(Clone, Copy)]
pub(crate) struct History {
    /// Whether the history is also checked before the guard, to reject a tuple that has fired.
    pub(crate) is_asked_first: bool,
    /// Whether a tuple of constraints that are never woken bypasses the history, and counts as new if the active one is
    /// its youngest.
    pub(crate) goes_by_age: bool,
    /// Whether the loops skip partners younger than the active constraint, while none of the rule's constraints is ever
    /// woken.
    pub(crate) skips_younger: bool,
    /// Whether this is the retrial of a rule that otherwise goes by age.
    pub(crate) is_retried_by_age: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Stage {
    Partners,
    AskingHistory,
    GuardGoals,
    NotingHistory,
    /// The rule's body. The removed heads have left by then, so a constraint that replaces them takes their place in
    /// the store and its indexes.
    Body,
}

/// What an occurrence does after the rule's body has run.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum After {
    Return,
    /// The partner search resumes with the constraints in the first `kept_slots` slots, as far as they are still
    /// stored.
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

/// The goals at the start of a clause's body that are tried with its head, before a choice point is made.
pub(crate) struct Neck {
    pub(crate) goals: Vec<Goal>,
    /// Whether the neck's goals or the clause's head may bind a variable.
    pub(crate) binds: bool,
    /// Whether a cut follows the neck's goals.
    pub(crate) is_cut: bool,
}

impl Clause {
    pub(crate) fn cuts(&self) -> bool {
        self.body.cuts() || self.neck.as_ref().is_some_and(|neck| neck.is_cut)
    }
}

pub(crate) enum ClauseSource {
    /// A clause of a library, for which an error names the caller instead.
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
    /// The `Part::key` of the switched argument that selects this case.
    pub(crate) key: u64,
    /// The position of a clause whose head has this case's key.
    pub(crate) clause: usize,
    pub(crate) selection: Selection,
}
