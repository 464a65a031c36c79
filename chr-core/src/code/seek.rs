//! The operands of a *seek*, in which a partner loop asks a sorted index how many entries it may skip.

use std::sync::Arc;

use super::site::Reg;
use crate::arith::Function;
use crate::plan::form::Sorting;
use crate::term::word::Word;

/// The seek of one partner loop: the plan's `form::Seek`, with registers in place of variables.
pub(crate) struct Seek {
    /// Every register that the seek reads.
    pub(crate) values: Box<[Reg]>,
    pub(crate) sorting: Arc<Sorting>,
    pub(crate) group: Box<[Formula]>,
    /// The lower bounds and the upper bounds of the value that the index is sorted by.
    pub(crate) bounds: [Box<[Formula]>; 2],
    pub(crate) integers: Box<[Reg]>,
    pub(crate) immediates: Box<[Reg]>,
    pub(crate) inner: Box<[Arc<Sorting>]>,
}

/// An arithmetic expression that is evaluated only when a loop seeks, which a short loop never does.
pub(crate) enum Formula {
    Register(Reg),
    Constant(Word),
    Apply(Function, Box<[Formula]>),
}
