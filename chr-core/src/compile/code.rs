//! Register bytecode.
//!
//! A procedure receives its arguments in the first registers. The caller saves the registers that it still
//! needs in a frame, which a `Site` describes.

use std::sync::{Arc, OnceLock};

use hashbrown::HashMap;

use super::inline::{Comparison, TypeTest};
use crate::arith::Function;
use crate::program::definitions::{ProcedureId, SymbolId};
use crate::term::clause_index::{ClauseIndex, Heads, Part, Rank, may_match};
use crate::term::heap::Heap;
use crate::term::packed::Packed;
use crate::term::word::{Functor, Tag, Word};
use crate::{Clause, Exception, Place};

pub(crate) type Reg = u16;

/// The registers from here up hold constants: `[]`, then a range of small integers.
pub(crate) const NIL_REG: Reg = 64_512;
pub(crate) const LEAST_CONSTANT: i64 = -128;
/// Holds a value only within one instruction.
pub(crate) const SCRATCH: Reg = NIL_REG - 1;

/// A position in a procedure's code. While it is being assembled, a name for one.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(crate) struct Label(pub(crate) u32);

impl Label {
    /// Every procedure's first instruction is `Fail`.
    pub(crate) const FAIL: Label = Label(0);
    pub(crate) const ENTRY: Label = Label(1);
    /// A constraint's first occurrence, where it goes on when it is woken.
    pub(crate) const REACTIVATION: Label = Label(3);
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct SiteId(pub(crate) u32);

/// Where to go on after a call or after backtracking, and the registers to restore first.
pub(crate) struct Site {
    pub(crate) address: Address,
    pub(crate) saved: Box<[Reg]>,
    pub(crate) resume: Label,
}

/// What a frame is kept for.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Purpose {
    /// Only to tell which clause an error in a built-in came from.
    ClauseMark = 1,
    /// Only to tell which rule an error came from.
    RuleMark = 2,
    Continuation = 3,
}

/// Names a site of a procedure, in a form that passes for an integer on the stack.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Address(pub(crate) Word);

impl Address {
    pub(crate) const fn new(procedure: ProcedureId, site: SiteId, purpose: Purpose) -> Address {
        Address(Word::new(
            Tag::Int,
            (procedure.0 as u64) << 34 | (site.0 as u64) << 2 | purpose as u64,
        ))
    }

    #[inline(always)]
    pub(crate) fn procedure(self) -> ProcedureId {
        ProcedureId((self.0.payload() >> 34) as u32)
    }

    #[inline(always)]
    pub(crate) fn site(self) -> SiteId {
        SiteId((self.0.payload() >> 2) as u32)
    }

    #[inline(always)]
    pub(crate) fn purpose(self) -> Purpose {
        match self.0.payload() & 3 {
            1 => Purpose::ClauseMark,
            2 => Purpose::RuleMark,
            _ => Purpose::Continuation,
        }
    }
}

/// The source of a stretch of code.
#[derive(Clone, Debug)]
pub(crate) enum Origin {
    /// Also a clause of a library that the host offers.
    BuiltIn,
    Clause(Option<Place>),
    /// With the position of a goal in the rule's body, unless it is the heads or the guard.
    Rule {
        rule: u32,
        goal: Option<u32>,
        matched: Matched,
    },
}

/// For each head of a rule, the registers of its constraint's arguments. It is empty until all are filled.
pub(crate) type Matched = Arc<[(SymbolId, Box<[Reg]>)]>;

pub(crate) struct Code {
    pub(crate) arity: usize,
    pub(crate) is_built_in: bool,
    pub(crate) ops: Box<[Op]>,
    pub(crate) sites: Box<[Site]>,
    /// Each holds from its position to the next one's.
    pub(crate) origins: Box<[(Label, Origin)]>,
}

impl Code {
    #[inline(always)]
    pub(crate) fn site(&self, id: SiteId) -> &Site {
        &self.sites[id.0 as usize]
    }

    pub(crate) fn origin(&self, position: usize) -> &Origin {
        let following = self
            .origins
            .partition_point(|(start, _)| start.0 as usize <= position);
        following
            .checked_sub(1)
            .map_or(&Origin::BuiltIn, |index| &self.origins[index].1)
    }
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
}

#[derive(Clone, Copy)]
pub(crate) enum Source {
    Register(Reg),
    /// Of the constraint that a partner loop is looking at.
    Argument(u16),
}

#[derive(Clone, Copy)]
pub(crate) enum Operation {
    Add,
    Subtract,
    Multiply,
    Modulo,
}

/// A partner loop may skip a constraint for which this is false.
#[derive(Clone)]
pub(crate) enum Filter {
    Integers(IntegerTest),
    /// Whether an argument of the constraint is bound.
    Bound {
        position: u16,
        expected: bool,
    },
}

/// `left operation comparison right`.
#[derive(Clone)]
pub(crate) struct IntegerTest {
    pub(crate) left: Source,
    pub(crate) operation: Option<(Operation, Source)>,
    pub(crate) comparison: Comparison,
    pub(crate) right: Source,
}

/// A partner loop.
#[derive(Clone)]
pub(crate) struct Scan {
    pub(crate) symbol: SymbolId,
    pub(crate) index: Option<u16>,
    pub(crate) key: Box<[Reg]>,
    /// The first of `Scan::REGISTERS` in a row: the partner that was found, then the state of the loop.
    pub(crate) state: Reg,
    /// Constraints that already fill a head.
    pub(crate) taken: Box<[Reg]>,
    /// Arguments that must be identical to a register.
    pub(crate) checks: Box<[(u16, Reg)]>,
    pub(crate) loads: Box<[(u16, Reg)]>,
    pub(crate) filter: Option<Filter>,
    pub(crate) exhausted: Label,
}

impl Scan {
    pub(crate) const REGISTERS: u16 = 4;
}

/// The constraints that fill a rule's heads.
#[derive(Clone)]
pub(crate) struct Tuple {
    pub(crate) rule: u32,
    pub(crate) heads: Box<[Reg]>,
    pub(crate) removed: Box<[Reg]>,
    /// The active constraint, if `store::history` may decide by age alone.
    pub(crate) by_age: Option<Reg>,
}

/// Chooses clauses by one argument.
pub(crate) struct Switch {
    pub(crate) argument: Reg,
    /// By the word of an atom or small integer, or the header of a compound term. Used while there are few.
    pub(crate) few: Vec<(Word, Label)>,
    pub(crate) many: HashMap<Word, Label>,
    pub(crate) other: Label,
    pub(crate) boxed: Label,
    pub(crate) unbound: Label,
}

/// The clauses of a predicate that has many, each with its position as its rank.
pub(crate) struct IndexedClauses {
    pub(crate) starts: Box<[Label]>,
    pub(crate) clauses: Arc<Vec<Clause>>,
    /// Made on first use.
    pub(crate) index: OnceLock<(PackedHeads, ClauseIndex)>,
}

pub(crate) struct PackedHeads {
    cells: Vec<Word>,
    heads: Vec<Word>,
}

impl Heads for PackedHeads {
    fn head(&self, rank: Rank) -> Part<'_> {
        Part::new(&self.cells, self.heads[rank as usize])
    }
}

impl IndexedClauses {
    /// The first clause after a rank that a call could match, and whether there is another.
    pub(crate) fn after(&self, rank: Rank, cells: &[Word], args: &[Word]) -> Option<(Rank, bool)> {
        let (heads, index) = self.index.get_or_init(|| {
            let (mut scratch, mut index) = (Heap::default(), ClauseIndex::default());
            let heads: Vec<Word> = self
                .clauses
                .iter()
                .map(|clause| scratch.import_fresh(&clause.head))
                .collect();
            (0..)
                .zip(&heads)
                .for_each(|(rank, &head)| index.insert(rank, Part::new(&scratch.cells, head)));
            (
                PackedHeads {
                    cells: scratch.cells,
                    heads,
                },
                index,
            )
        });
        let selection = index.select(heads, cells, args);
        let after = |rank| selection.after(rank, |it| may_match(heads.head(it), cells, args));
        after(rank).map(|rank| (rank, after(rank).is_some()))
    }
}

#[derive(Clone, Copy)]
pub(crate) enum Counter {
    Partner,
    GuardTried,
    GuardPassed,
}

/// An instruction that tests something jumps to `otherwise` if it is false. One that unifies backtracks.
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
    },
    Switch(Box<Switch>),
    /// Goes to the first clause after the rank in a register that the arguments could match. If there is another, it
    /// first makes a choice point that comes back here.
    Select {
        clauses: Box<IndexedClauses>,
        tried: Reg,
        site: SiteId,
    },
    /// Notes how many choice points there are.
    Mark {
        dst: Reg,
    },
    Cut {
        mark: Reg,
    },
    /// Disables the one choice point that was made right after the mark.
    SoftCut {
        mark: Reg,
    },
    Throw(Exception),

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
    /// `before_wake` says that a `Wake` follows, which is skipped if it has nothing to do.
    Unify {
        a: Reg,
        b: Reg,
        before_wake: bool,
    },
    UnifyCompound {
        src: Reg,
        functor: Functor,
        slots: Box<[Slot]>,
        before_wake: bool,
    },
    /// Runs what the bindings since the last `Wake` concern.
    Wake {
        site: SiteId,
    },

    MatchConstant {
        src: Reg,
        value: Word,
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

    /// Starts a constraint call, and goes on at `REACTIVATION`. The register after the arguments holds the constraint once it is stored.
    Activate {
        symbol: SymbolId,
        active: Reg,
    },
    /// Goes on at `REACTIVATION` with the constraint in the first register, or returns if it is gone.
    Reactivate,
    /// Stores the active constraint, unless it is already.
    Store {
        symbol: SymbolId,
        active: Reg,
    },
    Inhabited {
        symbol: SymbolId,
        otherwise: Label,
    },
    /// Finds the first partner, and skips the `Next` that follows.
    First(Box<Scan>),
    Next {
        scan: Box<Scan>,
        site: SiteId,
    },
    Alive {
        constraint: Reg,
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
    /// Tests that a propagation rule has not fired on a tuple, and with `record` notes that it now has.
    Unfired {
        tuple: Box<Tuple>,
        record: bool,
        otherwise: Label,
    },
    Fire(Box<Tuple>),
    Count {
        rule: u32,
        counter: Counter,
    },

    /// A step of the machine's own code, whose registers `system` fixes.
    System(super::system::Step),
}
