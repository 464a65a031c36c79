//! What a partner loop needs in order to ask a sorted index how far it may skip.

use std::sync::Arc;

use super::site::Reg;
use crate::arith::Function;
use crate::plan::form::Sorting;
use crate::term::word::Word;

/// As in the middle form, with registers for variables.
pub(crate) struct Seek {
    /// Every register that it reads.
    pub(crate) values: Box<[Reg]>,
    pub(crate) sorting: Arc<Sorting>,
    pub(crate) group: Box<[Formula]>,
    /// The lower ones, and the upper ones.
    pub(crate) bounds: [Box<[Formula]>; 2],
    pub(crate) integers: Box<[Reg]>,
    pub(crate) immediates: Box<[Reg]>,
    pub(crate) inner: Box<[Arc<Sorting>]>,
}

/// An expression that is evaluated only when the loop asks, which a short loop never does.
pub(crate) enum Formula {
    Register(Reg),
    Constant(Word),
    Apply(Function, Box<[Formula]>),
}
