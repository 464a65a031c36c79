//! The atoms that the kernel's terms are made of.

use std::sync::LazyLock;

use chr_core::{Atom, Cell};

pub(crate) struct Names {
    /// The module of `library(propagators)`, and so the name of the attribute.
    pub(crate) module: Atom,
    pub(crate) clpfd: Atom,
    /// The functor of a variable's state, and that of the kernel's other terms.
    pub(crate) state: Atom,
    pub(crate) fd: Atom,
    /// The global variable that holds the agenda.
    pub(crate) agenda: Atom,
    pub(crate) minus: Atom,
    pub(crate) colon: Atom,
    pub(crate) inf: Cell,
    pub(crate) sup: Cell,
    /// The states of a handle. `queued` is `due` while the handle is only in a queue of the running call.
    pub(crate) idle: Cell,
    pub(crate) queued: Cell,
    pub(crate) due: Cell,
    pub(crate) done: Cell,
    /// The paces of a handle that its rules revise.
    pub(crate) quick: Cell,
    pub(crate) slow: Cell,
    pub(crate) idempotent: Cell,
}

pub(crate) static NAMES: LazyLock<Names> = LazyLock::new(|| {
    let cell = |text| Cell::atom(Atom::new(text));
    Names {
        module: Atom::new("propagators"),
        clpfd: Atom::new("clpfd"),
        state: Atom::new("$fd"),
        fd: Atom::new("fd"),
        agenda: Atom::new("$fd_agenda"),
        minus: Atom::new("-"),
        colon: Atom::new(":"),
        inf: cell("inf"),
        sup: cell("sup"),
        idle: cell("idle"),
        queued: cell("queued"),
        due: cell("due"),
        done: cell("done"),
        quick: cell("quick"),
        slow: cell("slow"),
        idempotent: cell("idempotent"),
    }
});
