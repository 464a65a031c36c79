//! A dynamic clause, analysed once so that [`perform`](crate::machine::clauses::perform) can run it without copying it.
//!
//! Its variables become slots, its control constructs forward jumps, and its goals know what they call. This is far
//! cheaper to make than code, and belongs to one engine, which frees it with the clause. It does just what
//! interpreting a copy would: even a variable that is made late gets the age that it would have had in the copy.

use std::sync::Arc;

use super::callees::{Callee, TableId};
use crate::arith::Function;
use crate::program::built_in::{Comparison, TypeTest};
use crate::term::Atom;
use crate::term::packed::Packed;
use crate::term::word::{Functor, Word};

pub(in crate::machine) type Slot = u8;
/// Holds the serial number of the clause's first variable.
pub(in crate::machine) const FIRST_SERIAL: Slot = 0;
/// Holds the height that the clause's own cuts go back to.
pub(in crate::machine) const ENTRY: Slot = 1;
/// The variables follow, oldest first, and then the heights that conditions cut to.
pub(in crate::machine) const FIRST_VARIABLE: Slot = 2;

// A tag of its own is quicker to dispatch on than one that is folded into a field.
#[repr(u8)]
pub(in crate::machine) enum Pattern {
    Immediate(Word),
    Variable(Slot),
    /// A variable of the head where it first occurs, if it is younger than all that a call can give it.
    Fresh(Slot),
    /// Of two variables, each with whether it is fresh. Most list cells are.
    Pair(Functor, [(Slot, bool); 2]),
    Compound(Functor, Box<[Pattern]>),
    /// The cells of a float, a big integer or a string.
    Blob(Box<[Word]>),
}

impl Pattern {
    pub(in crate::machine) fn compound(functor: Functor, args: Box<[Pattern]>) -> Pattern {
        let leaf = |pattern: &Pattern| match *pattern {
            Pattern::Variable(slot) => Some((slot, false)),
            Pattern::Fresh(slot) => Some((slot, true)),
            _ => None,
        };
        if let [a, b] = &args[..]
            && let (Some(a), Some(b)) = (leaf(a), leaf(b))
        {
            return Pattern::Pair(functor, [a, b]);
        }
        Pattern::Compound(functor, args)
    }
}

#[repr(u8)]
pub(in crate::machine) enum Expression {
    Term(Pattern),
    Unary(Function, Box<Expression>),
    Binary(Function, Box<[Expression; 2]>),
}

#[repr(u8)]
pub(in crate::machine) enum Test {
    Compare(Comparison, Expression, Expression),
    Identical(bool, Pattern, Pattern),
    Order(Comparison, Pattern, Pattern),
    Type(TypeTest, Pattern),
}

/// A height of the choice points: that in a slot, and some more.
#[derive(Clone, Copy)]
pub(in crate::machine) struct Height(pub(in crate::machine) Slot, pub(in crate::machine) u8);

#[repr(u8)]
pub(in crate::machine) enum Action {
    /// With where to go if it does not hold, unless that is to fail.
    Test(Test, Option<usize>),
    Unify(Pattern, Pattern),
    Is(Pattern, Expression),
    /// A goal with no callee is interpreted, and a cut in it goes back to the height.
    Call(Option<Callee>, Pattern, Height),
    /// Notes the height, and makes a choice point that goes on elsewhere.
    Try(Slot, usize),
    Cut(Height),
    SoftCut(Slot),
    Jump(usize),
    Fail,
    Return,
}

impl Action {
    pub(in crate::machine) fn cut(slot: Slot) -> Action {
        Action::Cut(Height(slot, 0))
    }
}

/// Its arguments, each with its position.
pub(in crate::machine) struct Head {
    /// Those that are only given to a variable.
    pub(in crate::machine) fresh: Box<[(u16, Slot)]>,
    pub(in crate::machine) matched: Box<[(u16, Pattern)]>,
}

impl Head {
    pub(in crate::machine) fn new(patterns: Box<[Pattern]>) -> Head {
        let (mut fresh, mut matched) = (Vec::new(), Vec::new());
        for (position, pattern) in (0..).zip(patterns) {
            match pattern {
                Pattern::Fresh(slot) => fresh.push((position, slot)),
                _ => matched.push((position, pattern)),
            }
        }
        Head {
            fresh: fresh.into(),
            matched: matched.into(),
        }
    }
}

/// A body that only calls a dynamic predicate, with variables of the head.
pub(in crate::machine) struct Link {
    pub(in crate::machine) table: TableId,
    pub(in crate::machine) args: Box<[Slot]>,
}

impl Link {
    pub(in crate::machine) fn of(actions: &[Action], is_in_head: &[bool]) -> Option<Link> {
        let [
            Action::Call(Some(Callee::Table(table)), Pattern::Compound(_, args), _),
            Action::Return,
        ] = actions
        else {
            return None;
        };
        let slot = |pattern: &Pattern| match *pattern {
            Pattern::Variable(slot) if is_in_head[usize::from(slot)] => Some(slot),
            _ => None,
        };
        Some(Link {
            table: *table,
            args: args.iter().map(slot).collect::<Option<_>>()?,
        })
    }
}

pub(in crate::machine) struct Prepared {
    /// It keeps the atoms alive.
    pub(in crate::machine) source: Arc<Packed>,
    pub(in crate::machine) module: Atom,
    /// How many procedures the program had in which the callees were looked up. An extended one has more.
    pub(in crate::machine) edition: usize,
    pub(in crate::machine) head: Head,
    pub(in crate::machine) link: Option<Link>,
    pub(in crate::machine) actions: Box<[Action]>,
    /// For each action, the slots that a frame must save to go on there.
    pub(in crate::machine) live: Box<[Box<[Slot]>]>,
    pub(in crate::machine) variables: u64,
    pub(in crate::machine) slots: usize,
    pub(in crate::machine) bytes: usize,
}
