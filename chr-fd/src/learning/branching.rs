//! Which literal to decide next: the one that has been in the most recent conflicts (VSIDS), with the truth that it
//! had when its variable last had a value.

use super::buckets::Buckets;
use super::literal::{Literal, Side};
use super::trail::Trail;

/// The factor by which the weight of a conflict exceeds that of the one before.
const GROWTH: f64 = 1.05;
const NOT_IN_HEAP: u32 = u32::MAX;

/// A bucket of a variable's bounds, as a place to branch.
#[derive(Clone, Copy)]
struct Point {
    activity: f64,
    /// The bucket's bound that was last in a conflict.
    literal: Literal,
    heap_position: u32,
}

/// A variable that a solution must give a value.
#[derive(Clone, Copy)]
pub(super) struct Wanted {
    pub(super) side: Side,
    /// Whether to try its saved value first. Otherwise that is its least, which starts a task as early as it can.
    pub(super) keeps_phase: bool,
}

pub(super) struct Branching {
    points: Vec<Point>,
    /// The points that may be undecided, as a binary heap with the most active first.
    heap: Vec<u32>,
    /// The points that have left the heap, each with a level at which it is decided.
    taken: Vec<(u32, u32)>,
    weight: f64,
    /// For each variable, its last value.
    pub(super) phases: Vec<i64>,
    wanted: Vec<Wanted>,
    /// For some ascending levels, how many of the first wanted variables have values there.
    progress: Vec<(usize, usize)>,
}

impl Branching {
    pub(super) fn new(buckets: &Buckets, trail: &Trail, wanted: Vec<Wanted>) -> Branching {
        let unused = Point {
            activity: 0.0,
            literal: Literal::TRUE,
            heap_position: NOT_IN_HEAP,
        };
        Branching {
            points: vec![unused; buckets.count()],
            heap: Vec::new(),
            taken: Vec::new(),
            weight: 1.0,
            phases: trail.bounds().iter().step_by(2).copied().collect(),
            wanted,
            progress: Vec::new(),
        }
    }

    /// Notes that a literal took part in a conflict.
    #[inline]
    pub(super) fn bump(&mut self, literal: Literal, buckets: &Buckets) {
        let literal = if literal.side.is_negated() {
            !literal
        } else {
            literal
        };
        let number = buckets.of(literal);
        let point = &mut self.points[number];
        (point.activity, point.literal) = (point.activity + self.weight, literal);
        self.offer(number as u32);
    }

    /// Makes earlier conflicts count for less.
    pub(super) fn decay(&mut self) {
        self.weight *= GROWTH;
        if self.weight > 1e100 {
            (self.points.iter_mut()).for_each(|it| it.activity /= self.weight);
            self.weight = 1.0;
        }
    }

    pub(super) fn backtrack(&mut self, level: usize) {
        while let Some((number, _)) = self.taken.pop_if(|it| it.1 as usize > level) {
            self.offer(number);
        }
        while self.progress.pop_if(|it| it.0 > level).is_some() {}
    }

    /// An undecided literal, unless every wanted variable has a value and no conflict points to another.
    pub(super) fn next(&mut self, trail: &mut Trail) -> Option<Literal> {
        while let Some(&number) = self.heap.first() {
            let literal = self.points[number as usize].literal;
            if !trail.holds(literal) && !trail.is_false(literal) {
                let is_phase = self.phases[literal.side.variable()] >= literal.bound;
                return Some(if is_phase { literal } else { !literal });
            }
            trail.ticks += 12;
            self.take_first();
            if trail.level() > 0 {
                self.taken.push((number, trail.level() as u32));
            }
        }
        let done = self.progress.last().map_or(0, |it| it.1);
        let is_open = |it: &Wanted| trail.lower(it.side) < -trail.lower(-it.side);
        let done = done + self.wanted[done..].iter().position(is_open)?;
        self.progress.push((trail.level(), done));
        let Wanted { side, keeps_phase } = self.wanted[done];
        let (low, high) = (trail.lower(side), -trail.lower(-side));
        let phase = self.phases[side.variable()] * if side.is_negated() { -1 } else { 1 };
        Some(if keeps_phase && low < phase && phase <= high {
            side.at_least(phase)
        } else {
            !side.at_least(low + 1)
        })
    }

    fn activity_at(&self, position: usize) -> f64 {
        self.points[self.heap[position] as usize].activity
    }

    #[inline]
    fn place(&mut self, number: u32, position: usize) {
        self.heap[position] = number;
        self.points[number as usize].heap_position = position as u32;
    }

    /// Puts a point in the heap, or moves it up to where its activity belongs.
    #[inline]
    fn offer(&mut self, number: u32) {
        let Point {
            activity,
            heap_position,
            ..
        } = self.points[number as usize];
        let mut position = heap_position as usize;
        if heap_position == NOT_IN_HEAP {
            position = self.heap.len();
            self.heap.push(number);
        }
        while position > 0 && self.activity_at((position - 1) / 2) < activity {
            self.place(self.heap[(position - 1) / 2], position);
            position = (position - 1) / 2;
        }
        self.place(number, position);
    }

    fn take_first(&mut self) {
        let first = self.heap.swap_remove(0);
        self.points[first as usize].heap_position = NOT_IN_HEAP;
        let Some(&moved) = self.heap.first() else {
            return;
        };
        let (activity, mut position) = (self.activity_at(0), 0);
        loop {
            let mut child = 2 * position + 1;
            if child + 1 < self.heap.len() && self.activity_at(child + 1) > self.activity_at(child)
            {
                child += 1;
            }
            if child >= self.heap.len() || self.activity_at(child) <= activity {
                return self.place(moved, position);
            }
            self.place(self.heap[child], position);
            position = child;
        }
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(&self.points[..]) + size_of_val(&self.taken[..])
    }
}
