//! The prepared form of a dynamic clause: analysed once, so that [`resolution`](crate::machine::clauses::resolution)
//! can run the clause without copying it.
//!
//! Variables become slots, control constructs become forward jumps, and goals know what they call. The form is far
//! cheaper to make than bytecode, and belongs to one engine, which frees it with the clause. Running it does exactly
//! what interpreting a copy would: even a variable that is made late gets the age that it would have had in the copy.

use std::sync::Arc;

use super::callees::{Callee, TableId};
use crate::arith::Function;
use crate::program::built_in::{Comparison, TypeTest};
use crate::term::Atom;
use crate::term::packed::Packed;
use crate::term::word::{Functor, Word};

pub(in crate::machine) type Slot = u8;
/// The slot that holds the serial number of the clause's first variable.
pub(in crate::machine) const FIRST_SERIAL: Slot = 0;
/// The slot that holds the choice-point height that the clause's own cuts go back to.
pub(in crate::machine) const ENTRY: Slot = 1;
/// The slot of the clause's oldest variable. The other variables follow by age, and then the heights that conditions
/// cut to.
pub(in crate::machine) const FIRST_VARIABLE: Slot = 2;

// An explicit tag is faster to dispatch on than one that is folded into a field.
#[repr(u8)]
pub(in crate::machine) enum Pattern {
    Immediate(Word),
    Variable(Slot),
    /// A variable of the head where it first occurs, if it is younger than all that a call can give it.
    Fresh(Slot),
    /// A compound term of two variables, each with whether it is fresh. Most list cells have this form.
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

/// A choice-point height: the height that a slot holds, plus an offset.
#[derive(Clone, Copy)]
pub(in crate::machine) struct Height(pub(in crate::machine) Slot, pub(in crate::machine) u8);

#[repr(u8)]
pub(in crate::machine) enum Action {
    /// A test, and the action to jump to if the test is false. With no such action, a false test fails.
    Test(Test, Option<usize>),
    Unify(Pattern, Pattern),
    Is(Pattern, Expression),
    /// Calls a goal. A goal with no callee is interpreted, and a cut in it goes back to the height.
    Call(Option<Callee>, Pattern, Height),
    /// Saves the height in the slot, and makes a choice point whose alternative is the given action.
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

/// The arguments of a prepared clause's head, each with its position.
pub(in crate::machine) struct Head {
    /// The arguments that are fresh variables, and so are only copied to a slot.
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
    /// The stored clause, which keeps the atoms of the patterns alive.
    pub(in crate::machine) source: Arc<Packed>,
    pub(in crate::machine) module: Atom,
    /// How many procedures the program had when the callees were looked up. An extended program has more.
    pub(in crate::machine) edition: usize,
    pub(in crate::machine) head: Head,
    pub(in crate::machine) link: Option<Link>,
    pub(in crate::machine) actions: Box<[Action]>,
    /// For each action, the slots that a frame must save to resume there.
    pub(in crate::machine) live: Box<[Box<[Slot]>]>,
    pub(in crate::machine) variables: u64,
    pub(in crate::machine) slots: usize,
    pub(in crate::machine) bytes: usize,
}
