//! From a conflict to a clause, by the first unique implication point.
//!
//! A *nogood* is a set of true literals that cannot all hold. Its newest literal is replaced by that literal's reason
//! until only one is left on the conflict's level. The clause is the negation of what remains.

use super::branching::Branching;
use super::literal::Literal;
use super::network::Network;
use super::trail::{Conflict, Reason};

/// In place of the bound that a nogood needs of an event or a side.
const UNNEEDED: i64 = i64::MIN;
/// How many reasons deep to look for a proof that a literal follows from the others.
const MOST_DEPTH: usize = 12;

/// What the analysis knows of an event.
#[derive(Clone, Copy)]
struct Mark {
    /// The bound that the nogood needs of the event.
    needed: i64,
    /// The greatest of its bounds that is known to follow from the nogood, and the least that is taken not to.
    implied: i64,
    unimplied: i64,
}

const UNMARKED: Mark = Mark {
    needed: UNNEEDED,
    implied: UNNEEDED,
    unimplied: i64::MAX,
};

#[derive(Default)]
pub(super) struct Analysis {
    marks: Vec<Mark>,
    marked: Vec<usize>,
    /// For each side, the bound that the nogood has for it, and that bound's event.
    strongest: Vec<(i64, usize)>,
    /// The events of the nogood that are below the conflict's level.
    earlier: Vec<usize>,
    /// For each level, the last analysis whose nogood had a literal there.
    seen_levels: Vec<u64>,
    count: u64,
    buffers: Vec<Vec<Literal>>,
    /// The learnt clause. Its first literal is the one to assert, and its second is on the level to go back to.
    pub(super) clause: Vec<Literal>,
}

/// Where a learnt clause takes effect.
pub(super) struct Lesson {
    pub(super) back_to: usize,
    /// The number of levels that its literals are on.
    pub(super) levels: u32,
}

impl Analysis {
    /// Learns a clause from a conflict, unless the conflict holds at the root.
    pub(super) fn learn(
        &mut self,
        conflict: Conflict,
        network: &mut Network,
        branching: &mut Branching,
    ) -> Option<Lesson> {
        if network.trail.level() == 0 {
            return None;
        }
        let mut literals = self.buffers.pop().unwrap_or_default();
        first_nogood(conflict, network, &mut literals);
        let trail = &network.trail;
        let open = literals.iter().filter(|&&it| !trail.holds_at_root(it));
        let mut position = open.map(|&it| trail.event_of(it)).max()?;
        let level = trail.events[position].level;
        self.marks
            .resize(self.marks.len().max(trail.events.len()), UNMARKED);
        self.strongest.resize(trail.bounds().len(), (UNNEEDED, 0));
        self.seen_levels
            .resize(self.seen_levels.len().max(trail.level() + 1), 0);
        let mut on_level = 0;
        let last = loop {
            on_level += self.add(&literals, level, network, branching);
            while self.marks[position].needed == UNNEEDED {
                position -= 1;
            }
            let event = network.trail.events[position];
            let needed = std::mem::replace(&mut self.marks[position].needed, UNNEEDED);
            on_level -= 1;
            if on_level == 0 {
                break event.side.at_least(needed);
            }
            if let Reason::Clause(clause) = event.reason {
                network.clauses.bump(clause);
            }
            network.explain(
                event.reason,
                event.side.at_least(needed),
                position,
                &mut literals,
            );
        };
        self.buffers.push(literals);
        Some(self.make_clause(last, network))
    }

    /// Adds literals to the nogood, and returns how many of their events are new and on the conflict's level.
    #[inline]
    fn add(
        &mut self,
        literals: &[Literal],
        level: u32,
        network: &mut Network,
        branching: &mut Branching,
    ) -> usize {
        let (trail, mut count) = (&mut network.trail, 0);
        for &literal in literals {
            if trail.holds_at_root(literal) {
                continue;
            }
            let position = trail.event_of(literal);
            let needed = &mut self.marks[position].needed;
            if *needed == UNNEEDED {
                trail.ticks += 6;
                branching.bump(literal, &network.clauses.buckets);
                if trail.events[position].level == level {
                    count += 1;
                } else {
                    self.earlier.push(position);
                }
            }
            *needed = literal.bound.max(*needed);
        }
        count
    }

    /// Makes the clause of the nogood whose literal on the conflict's level is `last`, without the literals that
    /// follow from the others.
    fn make_clause(&mut self, last: Literal, network: &mut Network) -> Lesson {
        let mut earlier = std::mem::take(&mut self.earlier);
        earlier.sort_unstable_by(|a, b| b.cmp(a));
        self.count += 1;
        // `last` is never left out, so it may stand in for any weaker bound.
        self.strongest[last.side.index()] = (last.bound, 0);
        earlier.retain(|&position| {
            let event = &network.trail.events[position];
            let needed = std::mem::replace(&mut self.marks[position].needed, UNNEEDED);
            let strongest = &mut self.strongest[event.side.index()];
            let is_strongest = strongest.0 == UNNEEDED;
            if is_strongest {
                *strongest = (needed, position);
                self.seen_levels[event.level as usize] = self.count;
            }
            is_strongest
        });
        self.clause.clear();
        self.clause.push(!last);
        let (mut lesson, mut level) = (
            Lesson {
                back_to: 0,
                levels: 1,
            },
            0,
        );
        for &position in &earlier {
            let event = network.trail.events[position];
            let literal = event.side.at_least(self.strongest[event.side.index()].0);
            if !self.follows(literal, position, 0, network) {
                self.clause.push(!literal);
                lesson.back_to = lesson.back_to.max(event.level as usize);
                lesson.levels +=
                    u32::from(std::mem::replace(&mut level, event.level) != event.level);
            }
        }
        let sides = earlier.drain(..).map(|it| network.trail.events[it].side);
        sides
            .chain([last.side])
            .for_each(|it| self.strongest[it.index()].0 = UNNEEDED);
        self.marked
            .drain(..)
            .for_each(|it| self.marks[it] = UNMARKED);
        self.earlier = earlier;
        lesson
    }

    /// Whether a literal of the event at a position follows from older literals of the nogood.
    fn follows(
        &mut self,
        literal: Literal,
        position: usize,
        depth: usize,
        network: &mut Network,
    ) -> bool {
        let (event, mark) = (network.trail.events[position], self.marks[position]);
        if literal.bound <= mark.implied {
            return true;
        }
        let is_hopeless =
            event.reason == Reason::Given || self.seen_levels[event.level as usize] != self.count;
        if is_hopeless || literal.bound >= mark.unimplied || depth > MOST_DEPTH {
            return false;
        }
        let mut reason = self.buffers.pop().unwrap_or_default();
        network.explain(event.reason, literal, position, &mut reason);
        let follows = reason.iter().all(|&it| {
            let (bound, at) = self.strongest[it.side.index()];
            network.trail.holds_at_root(it)
                || bound >= it.bound && at < position
                || self.follows(it, network.trail.event_of(it), depth + 1, network)
        });
        self.buffers.push(reason);
        self.marked.push(position);
        let mark = &mut self.marks[position];
        *(if follows {
            &mut mark.implied
        } else {
            &mut mark.unimplied
        }) = literal.bound;
        follows
    }
}

/// Replaces `nogood` by the reason for a conflict's literal, and the bound that contradicts it. A reason that is worked
/// out now is asked for no more than that bound rules out.
fn first_nogood(
    Conflict { literal, reason }: Conflict,
    network: &mut Network,
    nogood: &mut Vec<Literal>,
) {
    let literal = match reason {
        Reason::Edge(_) | Reason::Linear(_) => {
            !(-literal.side).at_least(network.trail.lower(-literal.side))
        }
        Reason::Clause(clause) => {
            network.clauses.bump(clause);
            literal
        }
        _ => literal,
    };
    network.explain(reason, literal, network.trail.events.len(), nogood);
    nogood.push(!literal);
}
