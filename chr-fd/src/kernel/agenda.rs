//! Watchers, and the propagators that are due.
//!
//! A *handle* is `propagator(State, Goal, Plan)`. Its plan is its pace if its rules revise it, or else its compiled
//! form. A *watcher* is `fd(Handle, Events, Next)`, in one of a variable's three chains.
//!
//! Quick propagators run in batches, the newest of a batch first, and a slow one only when no quick one is due. Most
//! become due and run within one native call. Those are only in the call's own queues, with a mark that is not trailed,
//! and [`Kernel::close`] moves what is left to the agenda's term.

use chr_core::{Cell, Cells};

use super::domain::{Var, field};
use super::names::NAMES;
use super::state::{Kernel, slot};

pub(crate) type Handle = Cell;

/// The arguments of a handle.
const STATE: usize = 0;
pub(crate) const GOAL: usize = 1;
pub(crate) const PLAN: usize = 2;
pub(crate) const HANDLE_ARITY: usize = 3;

/// The arguments of a watcher.
const HANDLE: usize = 0;
const EVENTS: usize = 1;
const NEXT: usize = 2;

/// What a watcher waits for, and how its propagator is scheduled. `agenda.pl` has the same bits.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Events(pub(crate) i64);

impl Events {
    pub(crate) const MIN: Events = Events(1);
    pub(crate) const MAX: Events = Events(2);
    pub(crate) const VALUE: Events = Events(4);
    /// Any change at all.
    pub(crate) const DOMAIN: Events = Events(8);
    pub(super) const SLOW: Events = Events(16);
    /// The propagator's constraint follows from others, so no answer shows it and no degree counts it.
    pub(super) const IMPLIED: Events = Events(32);
    /// What a binding or an aliasing is.
    pub(super) const ALL: Events = Events(15);

    #[inline]
    pub(crate) fn has(self, other: Events) -> bool {
        self.0 & other.0 != 0
    }
}

/// A variable's chains, in the order in which a binding schedules them.
const CHAINS: [usize; 3] = [field::ON_DOMAIN, field::ON_BOUNDS, field::ON_VALUE];

pub(super) fn is_done(cells: &Cells, handle: Handle) -> bool {
    cells.arg(handle, STATE) == NAMES.done
}

/// The watchers of a variable that are not done: for a value, for bounds and then for the domain, each kind newest first.
pub(crate) fn pending_watchers(cells: &Cells, x: Var) -> Vec<(Handle, Events)> {
    let mut all = Vec::new();
    for chain in CHAINS.into_iter().rev() {
        let mut watcher = cells.field(x.0, chain);
        while watcher != Cell::NIL {
            let handle = cells.field(watcher, HANDLE);
            if !is_done(cells, handle) {
                all.push((handle, Events(cells.number(watcher, EVENTS))));
            }
            watcher = cells.field(watcher, NEXT);
        }
    }
    all
}

impl Kernel<'_> {
    pub(crate) fn watch(&mut self, x: Var, handle: Handle, events: Events) {
        let chain = match events {
            _ if events.has(Events::DOMAIN) => field::ON_DOMAIN,
            _ if events.has(Events::VALUE) => field::ON_VALUE,
            _ => field::ON_BOUNDS,
        };
        let watcher = [handle, Cell::int(events.0), self.cells.field(x.0, chain)];
        let watcher = self.cells.compound(self.names.fd, &watcher);
        self.cells.set(x.0, chain, watcher);
    }

    /// The handles on a variable that are not done. With `is_shown`, only those that are not implied.
    pub(crate) fn pending(&self, x: Var, is_shown: bool) -> Vec<Handle> {
        let watchers = pending_watchers(&self.cells, x).into_iter();
        let counted = watchers.filter(|it| !(is_shown && it.1.has(Events::IMPLIED)));
        counted.map(|it| it.0).collect()
    }

    /// Gives the pending watchers of a variable to another, to which it has been bound.
    pub(crate) fn pass_watchers(&mut self, from: Var, to: Var) {
        for (handle, events) in pending_watchers(&self.cells, from).into_iter().rev() {
            self.watch(to, handle, events);
        }
    }

    /// Makes due the watchers that wait for one of these events.
    #[inline]
    pub(super) fn schedule_chain(&mut self, x: Var, chain: usize, happened: Events) {
        let mut watcher = self.cells.field(x.0, chain);
        while watcher != Cell::NIL {
            let events = Events(self.cells.number(watcher, EVENTS));
            if events.has(happened) {
                self.schedule(self.cells.field(watcher, HANDLE), events);
            }
            watcher = self.cells.field(watcher, NEXT);
        }
    }

    /// Makes all of a variable's watchers due.
    #[inline]
    pub(crate) fn schedule_all(&mut self, x: Var) {
        for chain in CHAINS {
            self.schedule_chain(x, chain, Events::ALL);
        }
    }

    #[inline]
    pub(crate) fn schedule(&mut self, handle: Handle, events: Events) {
        if self.cells.arg(handle, STATE) != self.names.idle || handle == self.running {
            return;
        }
        if events.has(Events::SLOW) {
            self.put_on_list(handle, slot::SLOW_BACK);
        } else {
            self.cells.overwrite(handle, STATE, self.names.queued);
            self.scratch.next.push(handle);
        }
    }

    fn put_on_list(&mut self, handle: Handle, list: usize) {
        self.cells.set(handle, STATE, self.names.due);
        let longer = self.cells.cons(handle, self.cells.field(self.agenda, list));
        self.cells.set(self.agenda, list, longer);
    }

    /// Takes off a handle's mark, and tells whether it had one: a handle that is done has none.
    #[inline]
    fn unqueue(&mut self, handle: Handle) -> bool {
        let is_queued = self.cells.field(handle, STATE) == self.names.queued;
        if is_queued {
            self.cells.overwrite(handle, STATE, self.names.idle);
        }
        is_queued
    }

    /// The next propagator to revise, which is idle again.
    #[inline]
    pub(crate) fn next_due(&mut self) -> Option<Handle> {
        loop {
            match self.scratch.now.pop() {
                Some(handle) if self.unqueue(handle) => return Some(handle),
                Some(_) => {}
                None => match self.take_from_list(slot::NOW) {
                    None if self.begin_batch() => {}
                    found => return found.or_else(|| self.next_slow()),
                },
            }
        }
    }

    /// The first handle of one of the agenda's lists that is still due.
    #[inline]
    fn take_from_list(&mut self, list: usize) -> Option<Handle> {
        while let Some((handle, rest)) = self.cells.uncons(self.cells.field(self.agenda, list)) {
            self.cells.set(self.agenda, list, rest);
            if self.cells.arg(handle, STATE) == self.names.due {
                self.cells.set(handle, STATE, self.names.idle);
                return Some(handle);
            }
        }
        None
    }

    /// Makes the quick propagators that have become due the present batch, and tells whether there are any.
    #[inline]
    fn begin_batch(&mut self) -> bool {
        std::mem::swap(&mut self.scratch.now, &mut self.scratch.next);
        let listed = self.cells.field(self.agenda, slot::NEXT);
        if listed != Cell::NIL {
            self.cells.set(self.agenda, slot::NOW, listed);
            self.cells.set(self.agenda, slot::NEXT, Cell::NIL);
        }
        listed != Cell::NIL || !self.scratch.now.is_empty()
    }

    fn next_slow(&mut self) -> Option<Handle> {
        self.take_from_list(slot::SLOW_FRONT).or_else(|| {
            let (mut back, mut front) = (self.cells.field(self.agenda, slot::SLOW_BACK), Cell::NIL);
            (back != Cell::NIL).then_some(())?;
            while let Some((handle, rest)) = self.cells.uncons(back) {
                (back, front) = (rest, self.cells.cons(handle, front));
            }
            self.cells.set(self.agenda, slot::SLOW_BACK, Cell::NIL);
            self.cells.set(self.agenda, slot::SLOW_FRONT, front);
            self.take_from_list(slot::SLOW_FRONT)
        })
    }

    /// `fd_done/1`.
    #[inline]
    pub(crate) fn finish(&mut self, handle: Handle) {
        // Backtracking must not bring the mark back.
        self.unqueue(handle);
        self.cells.set(handle, STATE, self.names.done);
    }

    /// Has a propagator revised again when the search ends.
    pub(crate) fn defer(&mut self, handle: Handle) {
        let longer = self
            .cells
            .cons(handle, self.cells.field(self.agenda, slot::DEFERRED));
        self.cells.set(self.agenda, slot::DEFERRED, longer);
    }

    /// Makes the deferred propagators due.
    pub(crate) fn schedule_deferred(&mut self) {
        let mut deferred = self.cells.field(self.agenda, slot::DEFERRED);
        self.cells.set(self.agenda, slot::DEFERRED, Cell::NIL);
        while let Some((handle, rest)) = self.cells.uncons(deferred) {
            self.schedule(handle, Events::ALL);
            deferred = rest;
        }
    }

    /// Begins a round of propagation, for the count that stops an endless domain from creeping.
    pub(crate) fn begin_round(&mut self) {
        let round = self.cells.number(self.agenda, slot::ROUND);
        self.cells.set_number(self.agenda, slot::ROUND, round + 1);
    }

    /// Ends the call. If it `holds`, what is still due goes to the agenda's term.
    #[inline]
    pub(crate) fn close(mut self, holds: bool) {
        if !(self.scratch.now.is_empty() && self.scratch.next.is_empty()) {
            self.empty_queues(holds);
        }
        self.cells.spend(self.work as u64);
        if holds {
            self.cells
                .set_number(self.agenda, slot::LEAST_SIZE, self.least_size);
            if self.cells.field(self.agenda, slot::RUNNING) != self.running {
                self.cells.set(self.agenda, slot::RUNNING, self.running);
            }
        }
    }

    fn empty_queues(&mut self, holds: bool) {
        let mut queues = [&mut self.scratch.now, &mut self.scratch.next].map(std::mem::take);
        for (queue, list) in queues.iter_mut().zip([slot::NOW, slot::NEXT]) {
            for handle in queue.drain(..) {
                if self.unqueue(handle) && holds {
                    self.put_on_list(handle, list);
                }
            }
        }
        [self.scratch.now, self.scratch.next] = queues;
    }
}
