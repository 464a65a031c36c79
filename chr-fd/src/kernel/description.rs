//! The kernel's state as a saved state holds it. Every later release must rebuild these terms, so they have nothing of
//! the kernel's layout:
//!
//! - A variable is `domain(Intervals, Watchers, Creep)`, with intervals `Low-High` and watchers, oldest first,
//!   `watcher(Propagator, Events)`. The events are a list of the [`EVENT_NAMES`]. `Creep` is how often an endless domain
//!   has been narrowed since the last propagation began.
//! - A propagator is `propagator(State, Goal, Pace)`, which is a handle with no plan. It is compiled again when it is
//!   next revised.
//! - The agenda is `agenda(Running, Next, Slow)`: the propagators that are due, in the order in which they will run.

use chr_core::{Atom, Cell};

use super::agenda::{Events, HANDLE_ARITY, Handle, PLAN, is_done, pending_watchers};
use super::domain::{Var, field};
use super::narrow::MOST_CREEPING;
use super::state::{Kernel, slot};

/// Each bit of [`Events`] under its lasting name.
const EVENT_NAMES: [(&str, Events); 6] = [
    ("min", Events::MIN),
    ("max", Events::MAX),
    ("value", Events::VALUE),
    ("domain", Events::DOMAIN),
    ("slow", Events::SLOW),
    ("implied", Events::IMPLIED),
];

impl Kernel<'_> {
    /// The description of a variable. `uncompile` takes a handle's plan away.
    pub(crate) fn describe(&mut self, x: Var, uncompile: fn(&mut Kernel, Handle)) -> Cell {
        let mut watchers = Vec::new();
        for (handle, events) in pending_watchers(&self.cells, x).into_iter().rev() {
            uncompile(self, handle);
            let names = EVENT_NAMES.iter().filter(|it| events.has(it.1));
            let names = Vec::from_iter(names.map(|it| Cell::atom(Atom::new(it.0))));
            let names = self.cells.list(&names, Cell::NIL);
            watchers.push(self.cells.compound(Atom::new("watcher"), &[handle, names]));
        }
        let creep = (self.cells.number(x.0, field::CREEP) - self.start_of_creep()).max(0);
        let parts = [
            self.intervals_term(x),
            self.cells.list(&watchers, Cell::NIL),
            Cell::int(creep),
        ];
        self.cells.compound(Atom::new("domain"), &parts)
    }

    fn start_of_creep(&self) -> i64 {
        self.cells.number(self.agenda, slot::ROUND) * (MOST_CREEPING + 1)
    }

    /// Gives a variable that has no state the one of a description.
    pub(crate) fn rebuild(&mut self, variable: Cell, description: Cell) -> Option<()> {
        let [set, watchers, creep] = self.arguments(description)?;
        let (x, mut intervals) = (self.state_of(variable), Vec::new());
        let pairs = self.cells.items(set)?;
        let ([min, _], [_, max]) = (
            self.arguments(*pairs.first()?)?,
            self.arguments(*pairs.last()?)?,
        );
        // A domain of one value would bind its variable.
        (!self.cells.are_identical(min, max)).then_some(())?;
        match self.read_intervals(set, &mut intervals) {
            Some(()) => self.replace(x, &intervals).ok()?,
            None => self.replace_by_big(x, set, min, max).ok()?,
        }
        let creep = self.start_of_creep() + creep.as_int()?.clamp(0, MOST_CREEPING);
        self.cells.set_number(x.0, field::CREEP, creep);
        for watcher in self.cells.items(watchers)? {
            let [handle, names] = self.arguments(watcher)?;
            let mut events = Events(0);
            for name in self.cells.items(names)? {
                events.0 |= EVENT_NAMES
                    .iter()
                    .find(|it| Cell::atom(Atom::new(it.0)) == name)?
                    .1
                    .0;
            }
            self.watch(x, self.as_handle(handle)?, events);
        }
        self.scratch.watched.clear();
        Some(())
    }

    pub(crate) fn describe_agenda(&mut self, uncompile: fn(&mut Kernel, Handle)) -> Cell {
        let lists = [slot::NOW, slot::NEXT, slot::SLOW_FRONT, slot::SLOW_BACK];
        let items = |list| {
            self.cells
                .items(self.cells.field(self.agenda, list))
                .unwrap_or_default()
        };
        let [now, next, mut slow, back] = lists.map(items);
        slow.extend(back.into_iter().rev());
        let lists = [now, next, slow].map(|mut handles| {
            handles.retain(|&it| !is_done(&self.cells, it));
            handles.iter().for_each(|&it| uncompile(self, it));
            self.cells.list(&handles, Cell::NIL)
        });
        self.cells.compound(Atom::new("agenda"), &lists)
    }

    pub(crate) fn rebuild_agenda(&mut self, description: Cell) -> Option<()> {
        let lists: [Cell; 3] = self.arguments(description)?;
        for (list, slot) in lists
            .into_iter()
            .zip([slot::NOW, slot::NEXT, slot::SLOW_FRONT])
        {
            let mut handles = self.cells.items(list)?.into_iter();
            handles.try_for_each(|it| self.as_handle(it).map(drop))?;
            self.cells.set(self.agenda, slot, list);
        }
        Some(())
    }

    fn as_handle(&self, propagator: Cell) -> Option<Handle> {
        let parts: [Cell; HANDLE_ARITY] = self.arguments(propagator)?;
        (!parts[PLAN].is_compound()).then_some(propagator)
    }

    fn arguments<const N: usize>(&self, term: Cell) -> Option<[Cell; N]> {
        (self.cells.arity(term) == N).then(|| std::array::from_fn(|it| self.cells.arg(term, it)))
    }
}
