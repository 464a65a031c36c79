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

/// What follows a goal.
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

/// The registers of a partner loop: the partner that it found, then how far it has come.
#[derive(Clone, Copy)]
pub(crate) struct LoopState(pub(super) Reg);

impl LoopState {
    pub(super) const REGISTERS: usize = 5;

    #[inline]
    pub(crate) fn partner(self) -> Reg {
        self.0
    }

    /// Where a loop that seeks next asks its sorted index, and how many entries it scans before that.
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

/// What a look at the history does with a tuple that is new.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Upon {
    Ask,
    Note,
}

/// Pairs of destination and source.
pub(crate) type Moves = Box<[(Reg, Reg)]>;

/// What unifying with a compound term does with one of its arguments.
#[derive(Clone, Copy)]
pub(crate) enum Slot {
    /// The register takes the argument, which is a new variable if the term has to be built.
    First(Reg),
    /// The argument unifies with the register.
    Value(Reg),
    /// Nothing else mentions it.
    Unused,
}

/// What follows a unification.
#[derive(Clone, Copy)]
pub(crate) enum Unified {
    /// Another, which will see to its bindings too.
    Continue,
    /// Whatever the bindings since the last wake-up concern is run.
    Wake(SiteId),
    /// It is part of an attempt, and goes here if it fails or would wake something.
    Or(Label),
}

/// The state that a new choice point goes back to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Since {
    Now,
    /// That before the attempt, which this ends.
    Attempt,
}

#[derive(Clone, Copy)]
pub(crate) enum Source {
    Register(Reg),
    /// Of the constraint that a partner loop is looking at.
    Argument(u16),
}

/// A partner loop.
#[derive(Clone)]
pub(crate) struct Scan {
    pub(crate) symbol: SymbolId,
    pub(crate) index: Option<u16>,
    pub(crate) key: Box<[Reg]>,
    pub(crate) state: LoopState,
    /// Constraints that already fill a head.
    pub(crate) taken: Box<[Reg]>,
    /// Arguments that must be identical to a register.
    pub(crate) checks: Box<[(u16, Reg)]>,
    pub(crate) loads: Box<[(u16, Reg)]>,
    pub(crate) filter: Option<Filter<Source>>,
    pub(crate) seek: Option<Arc<Seek>>,
    /// If it skims.
    pub(crate) stretch: Option<Arc<Stretch>>,
    pub(crate) elders: Option<Box<Elders>>,
    pub(crate) exhausted: Label,
    pub(crate) loop_profile: LoopProfile,
}

impl Scan {
    /// The registers that a partner's arguments must be identical to. One may come twice.
    pub(crate) fn wanted(&self) -> impl Iterator<Item = Reg> {
        self.key
            .iter()
            .chain(self.checks.iter().map(|it| &it.1))
            .copied()
    }
}

/// A loop needs only constraints that are older than the active one, while those of these symbols are all inert.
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
    /// Whether `store::history` may decide by age alone.
    pub(crate) goes_by_age: bool,
    /// Whether this occurrence has fired.
    pub(crate) firing: Seen,
}

/// Chooses clauses by one argument.
#[derive(Clone)]
pub(crate) struct Switch {
    pub(crate) argument: Reg,
    /// By `Part::key`. Used while there are few.
    pub(crate) few: Vec<(u64, Label)>,
    pub(crate) many: HashMap<u64, Label>,
    pub(crate) other: Label,

    pub(crate) unbound: Label,
}

/// The clauses of a predicate that has many, each with its position as its rank.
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

/// An instruction that tests something jumps to `otherwise` if it is false. One that unifies backtracks.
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
    /// A last call that leaves a mark, in place of any marks on top of the stack that it outranks.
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
    /// Makes a choice point that goes on at the site.
    Try {
        site: SiteId,
        first: Label,
        since: Since,
    },
    /// Starts some unifications and tests that can be undone with no choice point.
    Attempt,
    /// Keeps what the attempt has bound.
    Commit {
        to: Label,
    },
    /// Undoes the attempt. It goes on only if that was about to wake something.
    Retreat {
        failed: Label,
    },
    Switch(Box<Switch>),
    /// Goes to the first clause after the rank in a register that the arguments could match. If there is another, it
    /// first makes a choice point that comes back here.
    Select {
        clauses: Box<IndexedClauses>,
        tried: Reg,
        site: SiteId,
    },
    /// Like `Select`, for a table: copies the fact in, and goes on.
    Fact {
        facts: Arc<FactTable>,
        dst: Reg,
        tried: Reg,
        site: SiteId,
    },
    /// Notes how many choice points there are.
    Mark {
        dst: Reg,
    },
    /// The site is for the cleanup goals that it may make due.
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
    /// Copies a term in, and binds its first cells, which are variables, to the registers.
    Template {
        dst: Reg,
        template: Box<(Packed, Box<[Reg]>)>,
    },
    /// Qualifies a goal with a module, unless it is already.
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
    /// Does the common case of `setarg/3` and goes to `done`, or else goes on to a call of it.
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
    /// Loads the arguments into a row of registers.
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

    /// Starts a constraint call.
    Activate {
        symbol: SymbolId,
        active: Active,
    },
    /// Makes the constraint in the first register active again, or returns if it is gone.
    Reactivate,
    /// Stores the active constraint, unless it is already.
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
    /// Also reads some of its arguments again, which spares the frames before it their words.
    Alive {
        constraint: Reg,
        loads: Box<[(u16, Reg)]>,
        otherwise: Label,
    },
    /// Stops every variable that exists now from being bound.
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
    /// Ends an `Unlock`, and wakes what the guard's bindings concern.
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

    /// A step of the machine's own code, whose registers `frames` fixes.
    System(Step),
}
