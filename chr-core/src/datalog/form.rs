//! A compiled Datalog program. Terms are flattened: every argument is a *slot*, which holds one value.

use std::ops::Range;
use std::sync::Arc;

use smallvec::SmallVec;

use crate::arith::Function;
use crate::program::built_in::{Comparison, TypeTest};
use crate::program::definitions::{Definitions, SymbolId};
use crate::term::packed::Packed;
use crate::term::word::Functor;
use crate::term::{Atom, Term, Var};

/// A position in [`Datalog::relations`].
pub(crate) type RelationId = usize;
/// A position in the evaluator's registers.
pub(super) type Slot = usize;

/// The relation of no columns that always holds. A rule with no other positive literal starts from it.
pub(crate) const UNIT: RelationId = 0;

/// The views of a program, ready to evaluate.
#[derive(Default)]
pub(crate) struct Datalog {
    pub(crate) relations: Vec<Schema>,
    /// The constraints that views read, in the order declared, each with its relation.
    pub(crate) inputs: Vec<(SymbolId, RelationId)>,
    /// The views, in the standard order of their facts.
    pub(crate) views: Vec<View>,
    pub(super) rules: Vec<Rule>,
    pub(super) aggregates: Vec<Aggregate>,
    /// The strongly connected components of the relations, each after those that it reads.
    pub(super) strata: Vec<Stratum>,
    /// The slots that hold a ground term of the source.
    pub(super) constants: Vec<(Slot, Term)>,
    pub(super) slots: usize,
}

pub(crate) struct View {
    pub(crate) symbol: SymbolId,
    pub(crate) relation: RelationId,
    /// Each `lost/1` whose rules may take a fact of the view, with the name by which those rules know the view.
    pub(crate) listeners: Vec<(SymbolId, Atom)>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    /// The stored constraints of a symbol. The first column is the constraint's key, so equal ones stay apart.
    Input(SymbolId),
    View(SymbolId),
    Hidden,
}

/// What is known of a relation before it has rows.
pub(crate) struct Schema {
    pub(crate) role: Role,
    /// The first view clause that mentions the relation, by its position in the program.
    pub(crate) clause: usize,
    pub(super) arity: usize,
    pub(super) indexes: Vec<IndexSchema>,
    pub(super) stratum: usize,
    /// The rules that derive the relation's rows.
    pub(super) rules: Vec<usize>,
    /// The higher strata that read the relation.
    pub(super) readers: Vec<usize>,
    /// The plans that start from a row of the relation and derive rows of its own stratum.
    pub(super) recursive_plans: Vec<Plan>,
    /// The aggregates that have the relation as their source or their domain.
    pub(super) aggregates: Vec<usize>,
}

#[derive(Clone, PartialEq, Eq)]
pub(super) struct IndexSchema {
    pub(super) columns: Box<[usize]>,
    pub(super) summary: Summary,
}

/// What an index keeps for each key, beside its rows.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Summary {
    /// Nothing. The index serves joins, and so also lists the rows that the running update has removed.
    None,
    /// Nothing, but only present rows are listed.
    Members,
    /// The sum of a column.
    Sum(usize),
    /// The rows form a binary heap, with the least value of a column first.
    Least(usize),
    Greatest(usize),
}

#[derive(Default)]
pub(super) struct Stratum {
    pub(super) relations: Vec<RelationId>,
    pub(super) is_recursive: bool,
    /// The plans that start from a row of a lower stratum.
    pub(super) plans: Vec<Plan>,
    /// The aggregates whose results are in the stratum, each after those that are nested in it.
    pub(super) aggregates: Vec<usize>,
}

pub(super) struct Rule {
    pub(super) head: Pattern,
    /// The literals, in an order in which each finds its inputs bound.
    pub(super) body: Vec<Literal>,
    /// The view clause that the rule comes from, by its position in the program.
    pub(super) clause: usize,
    pub(super) slots: Range<Slot>,
    pub(super) variables: Vec<(Var, Slot)>,
    /// In a recursive stratum, the plan that finds the derivations of a given head.
    pub(super) backward: Option<Plan>,
}

/// A relation with a slot for each column.
pub(super) struct Pattern {
    pub(super) relation: RelationId,
    pub(super) args: Box<[Slot]>,
    pub(super) caption: Caption,
}

/// How a pattern is shown to people.
#[derive(Clone)]
pub(super) enum Caption {
    /// The pattern stands for constraints, or for the goals that a hidden relation joins.
    Premise(Term),
    /// The pattern stands for a negation or an aggregate, which a derivation shows as a goal.
    Condition(Term),
}

pub(super) enum Literal {
    Present(Pattern),
    Absent(Pattern),
    Equal(Slot, Slot),
    /// `whole` is the compound term that has these parts.
    Compound {
        whole: Slot,
        functor: Functor,
        parts: Box<[Slot]>,
    },
    /// A test that cannot raise an error, with the goal that it stands for.
    Test(Test, Term),
    Prolog(Box<PrologGoal>),
}

#[derive(Clone, Copy)]
pub(super) enum Test {
    Distinct(Slot, Slot),
    Order(Comparison, Slot, Slot),
    Type(TypeTest, Slot),
}

/// A goal that Prolog runs, unless its shortcut applies. It runs only after all the literals before it have held.
pub(crate) struct PrologGoal {
    /// The term `[](Module:Goal, Inputs..., Outputs...)`.
    pub(crate) template: Packed,
    /// The variables that the goal must bind.
    pub(crate) results: Vec<Var>,
    pub(super) written: Term,
    pub(super) inputs: Vec<(Var, Slot)>,
    /// A slot for each result, and then one for the solution's number if solutions are counted.
    pub(super) outputs: Box<[Slot]>,
    pub(super) shortcut: Option<Shortcut>,
}

impl PrologGoal {
    /// Whether a second solution could make a difference.
    pub(crate) fn needs_every_solution(&self) -> bool {
        !self.outputs.is_empty()
    }
}

/// Arithmetic that needs no Prolog if its operands are numbers.
pub(super) enum Shortcut {
    Compare(Comparison, Expression, Expression),
    Is(Expression),
    /// Like `Is`, but gives `[]` if an operand is no number.
    IsOrNil(Expression),
}

/// An arithmetic expression in postfix order.
pub(super) type Expression = Box<[Operation]>;

#[derive(Clone, Copy)]
pub(super) enum Operation {
    Push(Slot),
    Apply(Function, usize),
}

/// An aggregate: for each row of `domain`, a row of `results` with a value computed from the rows of `source` that have
/// it as their group.
pub(super) struct Aggregate {
    pub(super) measure: Measure,
    pub(super) source: RelationId,
    /// The source's index by group.
    pub(super) index: usize,
    pub(super) domain: RelationId,
    pub(super) results: RelationId,
    /// The index of the results by group.
    pub(super) results_index: usize,
    pub(super) clause: usize,
}

/// What an aggregate computes. A column is one of its source.
#[derive(Clone, Copy)]
pub(super) enum Measure {
    Count,
    /// Gives `[]` for an empty group, and no result for any other.
    Absence,
    Sum(usize),
    Set(usize),
    /// The first value in the index.
    Extreme(usize),
    /// Like `Extreme`, for values that are expressions. The next column has what they come to, and counts instead as
    /// long as it holds only numbers. That column has a heap in the aggregate's order, and one with the greatest first,
    /// which is a number only if all are.
    ExtremeExpression {
        column: usize,
        by_value: usize,
        by_greatest: usize,
    },
}

/// The nested loops that complete a rule from one row, the *seed*.
pub(super) struct Plan {
    pub(super) rule: usize,
    /// The literal that the seed fills, or `None` if the seed is the head.
    pub(super) literal: Option<usize>,
    pub(super) seed: Match,
    /// The steps, each with the position of its literal.
    pub(super) steps: Box<[(Step, usize)]>,
}

/// How the columns of a row, or the like, go into slots. Each pair is a column and a slot.
#[derive(Default)]
pub(super) struct Match {
    pub(super) loads: SmallVec<[(usize, Slot); 2]>,
    /// The columns that must equal their slots, once the loads are done.
    pub(super) checks: SmallVec<[(usize, Slot); 1]>,
}

pub(super) enum Step {
    /// Loops over the rows that an index has for a key.
    Scan {
        access: Access,
        index: usize,
        rest: Match,
    },
    /// Tests that a whole tuple is present.
    Lookup(Access),
    Absent(Access),
    Copy {
        from: Slot,
        to: Slot,
    },
    Same(Slot, Slot),
    Decompose {
        whole: Slot,
        functor: Functor,
        parts: Match,
    },
    Compose {
        whole: Slot,
        functor: Functor,
        parts: Box<[Slot]>,
    },
    Test(Test),
    /// Runs the literal's Prolog goal, and matches its outputs.
    Prolog(Match),
}

pub(super) struct Access {
    pub(super) relation: RelationId,
    pub(super) key: Box<[Slot]>,
    pub(super) side: Side,
    /// Whether the seed must be passed over, so that a derivation that uses it twice is found once.
    pub(super) skips_seed: bool,
}

/// Where a literal stands, which decides what state of its relation a plan sees.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Side {
    /// The relation is of a lower stratum, and the literal is before the seed's.
    Before,
    /// The relation is of a lower stratum, and the literal is after the seed's.
    After,
    /// The relation is of the head's own stratum.
    Own,
}

impl Datalog {
    /// The compiled views of a program, if it has any.
    pub(crate) fn of(program: &Definitions) -> Option<&Datalog> {
        program.views.as_ref()?.compiled.as_ref()?.downcast_ref()
    }

    /// Like [`of`](Self::of), for a state that outlasts the program.
    pub(crate) fn shared(program: &Definitions) -> Option<Arc<Datalog>> {
        program.views.as_ref()?.compiled.clone()?.downcast().ok()
    }

    /// The relation of a constraint that a view reads.
    pub(crate) fn input(&self, symbol: SymbolId) -> Option<RelationId> {
        let position = self.inputs.binary_search_by_key(&symbol.0, |it| it.0.0);
        position.ok().map(|it| self.inputs[it].1)
    }
}

impl Schema {
    /// The number of an index, which is added if the relation lacks it.
    pub(super) fn index(&mut self, columns: Box<[usize]>, summary: Summary) -> usize {
        let wanted = IndexSchema { columns, summary };
        let known = self.indexes.iter().position(|it| *it == wanted);
        known.unwrap_or_else(|| {
            self.indexes.push(wanted);
            self.indexes.len() - 1
        })
    }
}

impl Literal {
    pub(super) fn is_negative(&self) -> bool {
        matches!(self, Literal::Absent(_))
    }

    pub(super) fn pattern(&self) -> Option<&Pattern> {
        match self {
            Literal::Present(pattern) | Literal::Absent(pattern) => Some(pattern),
            _ => None,
        }
    }
}

impl Caption {
    pub(super) fn term(&self) -> &Term {
        let (Caption::Premise(term) | Caption::Condition(term)) = self;
        term
    }
}
