//! The bounds, and the reason for each change to them.
//!
//! An *event* is a rise of one side's lower bound. The *level* is the number of decisions that are in force, and level 0
//! is the *root*. What holds at the root holds in every solution, so no reason has to mention it.

use super::literal::{Literal, Side, View};

/// In place of the position of an event.
pub(super) const NO_EVENT: u32 = u32::MAX;

/// What made an event happen. Each number is a position in the store of that kind.
#[derive(Clone, Copy, PartialEq, Debug)]
pub(super) enum Reason {
    /// A decision, or a fact at the root.
    Given,
    Clause(u32),
    /// An edge carried a bound along.
    Edge(u32),
    /// An edge cannot hold, so its condition is false.
    BrokenEdge(u32),
    /// An inequality left a term only so much slack.
    Linear(u32),
    /// An inequality cannot hold, so its condition is false.
    BrokenLinear(u32),
    /// A propagator listed the literals.
    Listed(u32),
}

#[derive(Clone, Copy)]
pub(super) struct Event {
    pub(super) side: Side,
    pub(super) old: i64,
    pub(super) new: i64,
    /// The side's event before this one.
    previous: u32,
    pub(super) level: u32,
    pub(super) reason: Reason,
}

/// A literal that is false, with a reason for it to be true.
#[derive(Clone, Copy)]
pub(super) struct Conflict {
    pub(super) literal: Literal,
    pub(super) reason: Reason,
}

pub(super) type Propagated = Result<(), Conflict>;

/// A listed reason: where its literals end, and its propagator.
#[derive(Clone, Copy)]
struct Listing {
    end: u32,
    propagator: u32,
}

/// The numbers of events and of listings before a level.
#[derive(Clone, Copy)]
struct LevelStart {
    events: usize,
    listings: usize,
}

#[derive(Default)]
pub(super) struct Trail {
    /// For each side, its lower bound, that at the root, and its newest event.
    lower: Vec<i64>,
    root: Vec<i64>,
    newest: Vec<u32>,
    pub(super) events: Vec<Event>,
    levels: Vec<LevelStart>,
    listings: Vec<Listing>,
    listed: Vec<Literal>,
    /// The work done so far, in units of about one visit to a watch.
    pub(super) ticks: u64,
}

impl Trail {
    pub(super) fn add_variable(&mut self, low: i64, high: i64) -> Side {
        let side = Side::of(self.lower.len() / 2);
        self.lower.extend([low, -high]);
        self.root.extend([low, -high]);
        self.newest.extend([NO_EVENT; 2]);
        side
    }

    /// The lower bound of each side.
    pub(super) fn bounds(&self) -> &[i64] {
        &self.lower
    }

    #[inline]
    pub(super) fn lower(&self, side: Side) -> i64 {
        self.lower[side.index()]
    }

    #[inline]
    pub(super) fn root_lower(&self, side: Side) -> i64 {
        self.root[side.index()]
    }

    #[inline]
    pub(super) fn min(&self, x: View) -> i64 {
        self.lower(x.side) + x.offset
    }

    #[inline]
    pub(super) fn max(&self, x: View) -> i64 {
        x.offset - self.lower(-x.side)
    }

    #[inline]
    pub(super) fn holds(&self, literal: Literal) -> bool {
        self.lower(literal.side) >= literal.bound
    }

    #[inline]
    pub(super) fn is_false(&self, literal: Literal) -> bool {
        self.holds(!literal)
    }

    #[inline]
    pub(super) fn holds_at_root(&self, literal: Literal) -> bool {
        self.root_lower(literal.side) >= literal.bound
    }

    #[inline]
    pub(super) fn level(&self) -> usize {
        self.levels.len()
    }

    /// Makes a literal true.
    #[inline]
    pub(super) fn raise(&mut self, literal: Literal, reason: Reason) -> Propagated {
        let (side, new) = (literal.side, literal.bound);
        let old = self.lower(side);
        if new <= old {
            return Ok(());
        }
        if self.is_false(literal) {
            return Err(Conflict { literal, reason });
        }
        self.lower[side.index()] = new;
        if self.levels.is_empty() {
            self.root[side.index()] = new;
        }
        let previous = std::mem::replace(&mut self.newest[side.index()], self.events.len() as u32);
        self.events.push(Event {
            side,
            old,
            new,
            previous,
            level: self.levels.len() as u32,
            reason,
        });
        Ok(())
    }

    /// Makes a literal true, for a reason that a propagator lists. All of those literals must be true.
    pub(super) fn deduce(
        &mut self,
        literal: Literal,
        propagator: u32,
        reason: &[Literal],
    ) -> Propagated {
        if self.holds(literal) {
            return Ok(());
        }
        debug_assert!(reason.iter().all(|&it| self.holds(it)));
        self.ticks += reason.len() as u64;
        self.listed.extend_from_slice(reason);
        self.listings.push(Listing {
            end: self.listed.len() as u32,
            propagator,
        });
        self.raise(literal, Reason::Listed(self.listings.len() as u32 - 1))
    }

    /// The propagator and the literals of a listed reason.
    pub(super) fn listing(&self, number: u32) -> (u32, &[Literal]) {
        let Listing { end, propagator } = self.listings[number as usize];
        let start = self.listed_before(number as usize);
        (propagator, &self.listed[start..end as usize])
    }

    fn listed_before(&self, listing: usize) -> usize {
        listing
            .checked_sub(1)
            .map_or(0, |it| self.listings[it].end as usize)
    }

    /// The event that made a literal true, which must not be so at the root.
    #[inline]
    pub(super) fn event_of(&self, literal: Literal) -> usize {
        let mut at = self.newest[literal.side.index()] as usize;
        while self.events[at].old >= literal.bound {
            at = self.events[at].previous as usize;
        }
        at
    }

    /// A side's lower bound just before the event at a position.
    #[inline]
    pub(super) fn lower_before(&self, side: Side, position: usize) -> i64 {
        let (mut bound, mut at) = (self.lower(side), self.newest[side.index()]);
        while at != NO_EVENT && at as usize >= position {
            let event = &self.events[at as usize];
            (bound, at) = (event.old, event.previous);
        }
        bound
    }

    pub(super) fn begin_level(&mut self) {
        self.levels.push(LevelStart {
            events: self.events.len(),
            listings: self.listings.len(),
        });
    }

    /// Undoes the levels above one. `on_fixed` gets each variable that had a value, with that value.
    pub(super) fn backtrack(&mut self, level: usize, mut on_fixed: impl FnMut(usize, i64)) {
        let Some(&start) = self.levels.get(level) else {
            return;
        };
        self.ticks += (self.events.len() - start.events) as u64;
        for event in self.events.drain(start.events..).rev() {
            if event.new == -self.lower[(-event.side).index()] {
                on_fixed(event.side.variable(), View::of(event.side).image(event.new));
            }
            self.lower[event.side.index()] = event.old;
            self.newest[event.side.index()] = event.previous;
        }
        self.listed.truncate(self.listed_before(start.listings));
        self.listings.truncate(start.listings);
        self.levels.truncate(level);
    }

    /// Drops the events of the root, once they have been propagated.
    pub(super) fn forget_root(&mut self) {
        for event in self.events.drain(..) {
            self.newest[event.side.index()] = NO_EVENT;
        }
        self.listings.clear();
        self.listed.clear();
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(&self.events[..]) + size_of_val(&self.listed[..])
    }
}
