//! The clause store, with two watched literals for each clause.
//!
//! A clause has at most one literal on each side, and its first two are the watched ones.

use super::buckets::Buckets;
use super::literal::{Literal, Side};
use super::trail::{Event, Propagated, Reason, Trail};

/// A learnt clause whose literals lay on no more levels than this is forgotten last (Audemard and Simon's *glue*).
const GLUE: u32 = 2;
/// The factor by which the weight of a use grows with each conflict.
const GROWTH: f64 = 1.001;

#[derive(Clone, Copy)]
struct Header {
    start: u32,
    length: u32,
    /// The number of levels of a learnt clause's literals, or 0 for a clause of the model.
    levels: u32,
    activity: f64,
}

#[derive(Clone, Copy)]
struct Watch {
    /// The watched literal is false once the bucket's side has this bound.
    threshold: i64,
    /// Another literal of the clause. While it is true, the clause need not be read.
    blocker: Literal,
    /// Twice the clause's number, plus 1 if the blocker is its only other literal.
    clause: u32,
}

pub(super) struct Clauses {
    pub(super) buckets: Buckets,
    headers: Vec<Header>,
    literals: Vec<Literal>,
    watches: Vec<Vec<Watch>>,
    learnt: usize,
    weight: f64,
}

impl Clauses {
    pub(super) fn new(buckets: Buckets) -> Clauses {
        Clauses {
            buckets,
            headers: Vec::new(),
            literals: Vec::new(),
            watches: Vec::new(),
            learnt: 0,
            weight: 1.0,
        }
    }

    pub(super) fn add_variable(&mut self, low: i64, high: i64) {
        self.buckets.add_variable(low, high);
        self.watches.resize_with(self.buckets.count(), Vec::new);
    }

    /// Adds a clause of two literals or more. `levels` is 0 unless it is learnt.
    pub(super) fn add(&mut self, literals: &[Literal], levels: u32) -> u32 {
        let number = self.headers.len() as u32;
        self.headers.push(Header {
            start: self.literals.len() as u32,
            length: literals.len() as u32,
            levels,
            activity: self.weight,
        });
        self.literals.extend_from_slice(literals);
        self.learnt += usize::from(levels > 0);
        let clause = 2 * number + u32::from(literals.len() == 2);
        self.watch(literals[0], literals[1], clause);
        self.watch(literals[1], literals[0], clause);
        number
    }

    #[inline]
    fn watch(&mut self, literal: Literal, blocker: Literal, clause: u32) {
        self.watches[self.buckets.of(!literal)].push(Watch {
            threshold: (!literal).bound,
            blocker,
            clause,
        });
    }

    #[inline]
    fn span(&self, clause: u32) -> std::ops::Range<usize> {
        let Header { start, length, .. } = self.headers[clause as usize];
        start as usize..(start + length) as usize
    }

    /// Visits the clauses that watch a literal which an event has made false.
    #[inline]
    pub(super) fn propagate(&mut self, trail: &mut Trail, event: &Event) -> Propagated {
        let buckets = self.buckets.between(event.side, event.old, event.new);
        trail.ticks += buckets.len() as u64 / 4;
        for bucket in buckets {
            if !self.watches[bucket].is_empty() {
                let mut watches = std::mem::take(&mut self.watches[bucket]);
                let visited = self.visit(trail, event, &mut watches);
                self.watches[bucket] = watches;
                visited?;
            }
        }
        Ok(())
    }

    fn visit(&mut self, trail: &mut Trail, event: &Event, watches: &mut Vec<Watch>) -> Propagated {
        trail.ticks += watches.len() as u64;
        let mut at = 0;
        while let Some(watch) = watches.get_mut(at) {
            at += 1;
            let is_passed = event.old < watch.threshold && watch.threshold <= event.new;
            if !is_passed || trail.holds(watch.blocker) {
                continue;
            }
            let reason = Reason::Clause(watch.clause / 2);
            if watch.clause & 1 != 0 {
                trail.raise(watch.blocker, reason)?;
                continue;
            }
            let span = self.span(watch.clause / 2);
            let literals = &mut self.literals[span];
            if { literals[0].side } == -event.side {
                literals.swap(0, 1);
            }
            let first = literals[0];
            watch.blocker = first;
            trail.ticks += 4;
            if trail.holds(first) {
                continue;
            }
            let open = literals[2..].iter().position(|&it| !trail.is_false(it));
            trail.ticks += open.unwrap_or(literals.len()) as u64 / 2;
            match open {
                Some(open) => {
                    literals.swap(1, open + 2);
                    let (literal, clause) = (literals[1], watch.clause);
                    self.watch(literal, first, clause);
                    at -= 1;
                    watches.swap_remove(at);
                }
                None => trail.raise(first, reason)?,
            }
        }
        Ok(())
    }

    /// Appends why a clause's literal on one side must hold.
    #[inline]
    pub(super) fn explain(&self, clause: u32, side: Side, reason: &mut Vec<Literal>) {
        let literals = &self.literals[self.span(clause)];
        let others = literals.iter().filter(|it| { it.side } != side);
        reason.extend(others.map(|&it| !it));
    }

    /// Notes that a clause took part in a conflict.
    #[inline]
    pub(super) fn bump(&mut self, clause: u32) {
        self.headers[clause as usize].activity += self.weight;
    }

    /// Makes earlier uses count for less.
    pub(super) fn decay(&mut self) {
        self.weight *= GROWTH;
        if self.weight > 1e100 {
            (self.headers.iter_mut()).for_each(|it| it.activity /= self.weight);
            self.weight = 1.0;
        }
    }

    /// Forgets the less useful half of the learnt clauses, and simplifies the others. The trail must be at the root,
    /// and at a fixpoint, so that a clause which is not satisfied has two literals left.
    pub(super) fn reduce(&mut self, trail: &mut Trail) {
        let worth = |it: &Header| (it.levels <= GLUE, it.activity.to_bits());
        let learnt = self.headers.iter().filter(|it| it.levels > 0);
        let mut worths: Vec<_> = learnt.map(worth).collect();
        worths.sort_unstable();
        let median = worths.get(worths.len() / 2).copied();
        let (headers, literals) = (
            std::mem::take(&mut self.headers),
            std::mem::take(&mut self.literals),
        );
        trail.ticks += 4 * literals.len() as u64 + self.watches.len() as u64;
        self.watches.iter_mut().for_each(|it| *it = Vec::new());
        self.learnt = 0;
        let mut left = Vec::new();
        for header in headers {
            let clause = &literals[header.start as usize..][..header.length as usize];
            let is_wanted = header.levels == 0 || Some(worth(&header)) > median;
            if is_wanted && !clause.iter().any(|&it| trail.holds(it)) {
                left.clear();
                left.extend(clause.iter().filter(|&&it| !trail.is_false(it)));
                let number = self.add(&left, header.levels);
                self.headers[number as usize].activity = header.activity;
            }
        }
    }

    pub(super) fn learnt(&self) -> usize {
        self.learnt
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(&self.literals[..])
            + size_of_val(&self.watches[..])
            + self.headers.len() * (size_of::<Header>() + 2 * size_of::<Watch>())
    }
}
