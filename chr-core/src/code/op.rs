//! The instruction set.

use std::ops::Range;
use std::sync::Arc;

use hashbrown::HashMap;

use super::frames::Step;
use super::heat::Seen;
use super::loop_profile::LoopProfile;
use super::seek::Seek;
use super::site::{Label, Reg, SiteId};
use super::vector_scan::Stretch;
use crate::arith::Function;
use crate::plan::form::Filter;
use crate::program::built_in::{Comparison, TypeTest};
use crate::program::definitions::{ProcedureId, SymbolId};
use crate::term::Atom;
use crate::term::clause_index::FixedClauses;
use crate::term::exception::Exception;
use crate::term::fact_table::FactTable;
use crate::term::packed::Packed;
use crate::term::word::{Functor, Word};

/// What follows a goal: the next instruction, or a return from the procedure.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Then {
    Continue,
    Return,
}

/// The registers of the active constraint: its arguments, then its key once it is stored.
#[derive(Clone, Copy)]
pub(crate) struct Active(Reg);

impl Active {
    #[inline]
    pub(crate) fn of_arity(arity: usize) -> Active {
        Active(arity as Reg)
    }

    #[inline]
    pub(crate) fn arguments(self) -> Range<Reg> {
        0..self.0
    }

    #[inline]
    pub(crate) fn key(self) -> Reg {
        self.0
    }
}

/// The registers of a partner loop: the key of the current partner, then the cursor, then the pace.
#[derive(Clone, Copy)]
pub(crate) struct LoopState(pub(super) Reg);

impl LoopState {
    pub(super) const REGISTERS: usize = 5;

    #[inline]
    pub(crate) fn partner(self) -> Reg {
        self.0
    }

    /// The register that says where a seeking loop next consults its sorted index, and how many entries it scans before
    /// that.
    #[inline]
    pub(crate) fn pace(self) -> Reg {
        self.0.wrapping_add(4)
    }

    #[inline]
    pub(crate) fn cursor(self) -> [Reg; 3] {
        [
            self.0.wrapping_add(1),
            self.0.wrapping_add(2),
            self.0.wrapping_add(3),
        ]
    }
}

/// What a check of the propagation history does with a new tuple: only asks about it, or also records it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Upon {
    Ask,
    Note,
}

/// The register moves that pass a call's arguments, as pairs of destination and source.
pub(crate) type Moves = Box<[(Reg, Reg)]>;

/// What unifying with a compound term does with one of its arguments.
#[derive(Clone, Copy)]
pub(crate) enum Slot {
    /// The register takes the argument, which is a new variable if the term has to be built.
    First(Reg),
    /// The argument unifies with the register.
    Value(Reg),
    /// The argument is a variable that occurs nowhere else.
    Unused,
}

/// What follows a unification instruction.
#[derive(Clone, Copy)]
pub(crate) enum Unified {
    /// Another unification follows, which also wakes whatever waits on this one's bindings.
    Continue,
    /// The constraints and goals that wait on the bindings so far are woken, and return to this site.
    Wake(SiteId),
    /// The unification is part of an attempt, and jumps to this label if it fails or would wake something.
    Or(Label),
}

/// The state that backtracking to a new choice point restores.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Since {
    Now,
    /// The state before the current attempt, which the choice point ends.
    Attempt,
}

#[derive(Clone, Copy)]
pub(crate) enum Source {
    Register(Reg),
    /// The argument at this position of the candidate that a partner loop is examining.
    Argument(u16),
}

/// The operands of a partner loop, which searches the store for a constraint to fill one head of a rule.
#[derive(Clone)]
pub(crate) struct Scan {
    pub(crate) symbol: SymbolId,
    pub(crate) index: Option<u16>,
    pub(crate) key: Box<[Reg]>,
    pub(crate) state: LoopState,
    /// The registers with the keys of constraints that already fill a head, and so cannot be the partner.
    pub(crate) taken: Box<[Reg]>,
    /// The argument positions of the partner that must be identical to a register, each with that register.
    pub(crate) checks: Box<[(u16, Reg)]>,
    pub(crate) loads: Box<[(u16, Reg)]>,
    pub(crate) filter: Option<Filter<Source>>,
    pub(crate) seek: Option<Arc<Seek>>,
    /// When the loop switches to a vectorised scan, or `None` if it never does.
    pub(crate) stretch: Option<Arc<Stretch>>,
    pub(crate) elders: Option<Box<Elders>>,
    pub(crate) exhausted: Label,
    pub(crate) loop_profile: LoopProfile,
}

impl Scan {
    /// The registers that a partner's arguments must be identical to. A register may occur twice.
    pub(crate) fn wanted(&self) -> impl Iterator<Item = Reg> {
        self.key
            .iter()
            .chain(self.checks.iter().map(|it| &it.1))
            .copied()
    }
}

/// The condition under which a loop may skip constraints younger than the active one: no constraint of these symbols
/// can be woken.
#[derive(Clone)]
pub(crate) struct Elders {
    pub(crate) active: Reg,
    pub(crate) symbols: Box<[SymbolId]>,
}

/// The constraints that fill a rule's heads.
#[derive(Clone)]
pub(crate) struct Tuple {
    pub(crate) rule: u32,
    pub(crate) heads: Box<[Reg]>,
    pub(crate) removed: Box<[Reg]>,
    pub(crate) active: Reg,
    /// Whether `store::history` may decide from the constraints' ids alone that the tuple is new.
    pub(crate) goes_by_age: bool,
    /// Whether this is the retrial of a rule that otherwise goes by age.
    pub(crate) is_retried_by_age: bool,
    /// Whether this occurrence of the rule has ever fired.
    pub(crate) firing: Seen,
}

/// A jump table that selects clauses by the value of one argument.
#[derive(Clone)]
pub(crate) struct Switch {
    pub(crate) argument: Reg,
    /// The cases by `Part::key`, as a list to search in order. Empty if there are enough cases for `many`.
    pub(crate) few: Vec<(u64, Label)>,
    pub(crate) many: HashMap<u64, Label>,
    pub(crate) other: Label,

    pub(crate) unbound: Label,
}

/// The indexed clauses of a large predicate. A clause's rank is its position.
#[derive(Clone)]
pub(crate) struct IndexedClauses {
    pub(crate) starts: Box<[Label]>,
    pub(crate) heads: Arc<FixedClauses>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Counter {
    Partner,
    GuardTried,
    GuardPassed,
}

/// A bytecode instruction. A test jumps to `otherwise` if it is false, and a unification backtracks if it fails.
#[derive(Clone)]
// A tag of its own is quicker to dispatch on than one that is folded into a field.
#[repr(u8)]
pub(crate) enum Op {
    Fail,
    Jump {
        to: Label,
    },
    Return,
    Call {
        callee: ProcedureId,
        moves: Moves,
        site: SiteId,
    },
    TailCall {
        callee: ProcedureId,
        moves: Moves,
    },
    /// A last call that leaves a *mark*: a frame that only names the rule or clause in error messages. The mark
    /// replaces those on top of the stack whose [`Purpose`](super::site::Purpose) is no higher.
    MarkedCall {
        callee: ProcedureId,
        moves: Moves,
        site: SiteId,
    },
    Native {
        callee: ProcedureId,
        args: Box<[Reg]>,
        site: SiteId,
        then: Then,
    },
    NativeTest {
        callee: ProcedureId,
        args: Box<[Reg]>,
        otherwise: Label,
    },
    /// Pushes a choice point that resumes at the site, and jumps to `first`.
    Try {
        site: SiteId,
        first: Label,
        since: Since,
    },
    /// Starts an *attempt*: some unifications and tests that can be undone without a choice point.
    Attempt,
    /// Ends an attempt, keeps its bindings and jumps to `to`.
    Commit {
        to: Label,
    },
    /// Undoes an attempt and jumps to `failed`. Falls through instead if the attempt stopped because it would wake
    /// something.
    Retreat {
        failed: Label,
    },
    Switch(Box<Switch>),
    /// Jumps to the first clause after the rank in `tried` that the arguments could match. If another could too, first
    /// pushes a choice point that returns to this instruction.
    Select {
        clauses: Box<IndexedClauses>,
        tried: Reg,
        site: SiteId,
    },
    /// Copies into `dst` the first fact of a table after the rank in `tried` that could match, with a choice point as
    /// for `Select`.
    Fact {
        facts: Arc<FactTable>,
        dst: Reg,
        tried: Reg,
        site: SiteId,
    },
    /// Saves the number of choice points in `dst`, as the mark for a later cut.
    Mark {
        dst: Reg,
    },
    /// Removes the choice points made since the mark. Any cleanup goals that this triggers return to the site.
    Cut {
        mark: Reg,
        site: SiteId,
    },
    /// Disables the one choice point that was made right after the mark.
    SoftCut {
        mark: Reg,
    },
    Throw(Exception),
    Move {
        dst: Reg,
        src: Reg,
    },

    Constant {
        dst: Reg,
        value: Word,
    },
    NewVar {
        dst: Reg,
    },
    Build {
        dst: Reg,
        functor: Functor,
        args: Box<[Reg]>,
    },
    /// Copies a term template onto the heap, and binds its first cells, which are variables, to the registers.
    Template {
        dst: Reg,
        template: Box<(Packed, Box<[Reg]>)>,
    },
    /// Qualifies a goal with a module, unless the goal is already qualified.
    Qualify {
        dst: Reg,
        src: Reg,
        module: Word,
    },
    Unify {
        a: Reg,
        b: Reg,
        then: Unified,
    },
    UnifyCompound {
        src: Reg,
        functor: Functor,
        slots: Box<[Slot]>,
        then: Unified,
    },
    Attribute {
        dst: Reg,
        src: Reg,
        module: Atom,
        otherwise: Label,
    },
    /// Does the common case of `setarg/3` and jumps to `done`, or else falls through to a call of that predicate.
    SetArg {
        position: u16,
        term: Reg,
        value: Reg,
        done: Label,
    },
    MatchConstant {
        src: Reg,
        value: Word,
        expected: bool,
        otherwise: Label,
    },
    /// Tests that `src` is a compound with the functor, and loads its arguments into consecutive registers from
    /// `first`.
    MatchCompound {
        src: Reg,
        functor: Functor,
        first: Reg,
        otherwise: Label,
    },
    Identical {
        a: Reg,
        b: Reg,
        expected: bool,
        otherwise: Label,
    },
    Order {
        a: Reg,
        b: Reg,
        comparison: Comparison,
        otherwise: Label,
    },
    Type {
        src: Reg,
        test: TypeTest,
        otherwise: Label,
    },

    Add {
        dst: Reg,
        a: Reg,
        b: Reg,
    },
    Subtract {
        dst: Reg,
        a: Reg,
        b: Reg,
    },
    Multiply {
        dst: Reg,
        a: Reg,
        b: Reg,
    },
    Modulo {
        dst: Reg,
        a: Reg,
        b: Reg,
    },
    Divide {
        dst: Reg,
        a: Reg,
        b: Reg,
    },
    Minimum {
        dst: Reg,
        a: Reg,
        b: Reg,
    },
    Maximum {
        dst: Reg,
        a: Reg,
        b: Reg,
    },
    Absolute {
        dst: Reg,
        src: Reg,
    },
    Function {
        dst: Reg,
        function: Function,
        args: Box<[Reg]>,
    },
    Evaluate {
        dst: Reg,
        src: Reg,
    },
    Compare {
        a: Reg,
        b: Reg,
        comparison: Comparison,
        otherwise: Label,
    },

    OpenBag {
        dst: Reg,
    },
    AddToBag {
        bag: Reg,
        src: Reg,
    },
    CloseBag {
        dst: Reg,
        bag: Reg,
        tail: Reg,
    },

    /// Makes a newly called constraint the active one, and gives it an id.
    Activate {
        symbol: SymbolId,
        active: Active,
    },
    /// Makes the woken constraint in register 0 active again, or returns if it has been removed.
    Reactivate,
    /// Inserts the active constraint into the store, unless it is already stored.
    Store {
        symbol: SymbolId,
        active: Active,
    },
    Inhabited {
        symbol: SymbolId,
        otherwise: Label,
    },
    First {
        scan: Box<Scan>,
        found: Label,
    },
    Next {
        scan: Box<Scan>,
        site: SiteId,
    },
    /// Tests that a constraint is still stored, and reloads some of its arguments so that earlier frames need not save
    /// them.
    Alive {
        constraint: Reg,
        loads: Box<[(u16, Reg)]>,
        otherwise: Label,
    },
    /// Protects every existing variable from being bound by a guard, and saves the previous protection in a register.
    Protect {
        previous: Reg,
    },
    Unprotect {
        previous: Reg,
    },
    /// Lets a guard bind the variables in the first `free` registers that are not also in the others.
    Unlock {
        dst: Reg,
        terms: Box<[Reg]>,
        free: u16,
    },
    /// Ends an `Unlock`, and wakes whatever waits on the guard's bindings.
    Relock {
        held: Reg,
        site: SiteId,
    },
    /// Tests that a propagation rule has not fired on a tuple.
    Unfired {
        tuple: Box<Tuple>,
        upon: Upon,
        otherwise: Label,
    },
    Fire(Box<Tuple>),
    Count {
        rule: u32,
        counter: Counter,
    },

    /// Runs a built-in [`Step`] of the machine.
    System(Step),
}
