//! How much of the time the learner gets.
//!
//! A turn begins with a *probe*: the learner tries to refute, in half the time, a branch that the search has been in
//! for a while. How much quicker it is then is its *gain*, and its share of the time follows that. Time is counted in the
//! engine's steps, so equal inputs take equal turns.

/// The ticks of the learning solver that take about as long as one step of the engine.
pub(crate) const TICKS_PER_STEP: u64 = 6;
/// The steps without a solution after which a search first gets a learner.
pub(crate) const FIRST_TURN: u64 = 400_000;
/// The fewest steps between two turns.
const LEAST_QUANTUM: u64 = 2_000;
/// After fewer steps than this, a probe would be too short to show anything.
const LEAST_PROBED: u64 = 20_000;

const FIRST_GAIN: f64 = 0.25;
const LEAST_GAIN: f64 = 0.08;
const MOST_GAIN: f64 = 256.0;
/// The learner's steps for each of the search's are its gain times this, up to `MOST_SHARE`.
const SHARE_PER_GAIN: f64 = 0.4;
const MOST_SHARE: f64 = 16.0;
/// With a gain of at least this, the learner takes up the whole problem, and not only probes.
const LEADING_GAIN: f64 = 2.0;
/// The untried alternatives at which a search counts as stuck, and the learner leads. Each three more double its credit.
const STUCK: usize = 9;
const MOST_DOUBLINGS: usize = 4;

pub(super) struct Pace {
    gain: f64,
    /// Whether the learner keeps the greatest share whatever it gains.
    is_eager: bool,
    /// The least gain that the learner is credited with, since the search is stuck.
    credit: f64,
}

impl Pace {
    pub(super) fn new(is_eager: bool) -> Pace {
        Pace {
            gain: if is_eager { MOST_GAIN } else { FIRST_GAIN },
            is_eager,
            credit: 0.0,
        }
    }

    /// The steps that the learner may take in a turn that follows so many of the search.
    pub(super) fn budget(&self, searched: u64) -> u64 {
        (searched as f64 * (self.gain.max(self.credit) * SHARE_PER_GAIN).min(MOST_SHARE)) as u64
    }

    /// Notes how many alternatives an optimising search has left untried since about its start. With many it will
    /// never prove its optimum, however well it does in small branches.
    pub(super) fn note_untried(&mut self, count: usize) {
        let doublings = count
            .checked_sub(STUCK)
            .map(|it| (it / 3).min(MOST_DOUBLINGS));
        self.credit = doublings.map_or(0.0, |it| LEADING_GAIN * f64::from(1 << it));
    }

    /// The least age of a branch that is worth probing, if any is.
    pub(super) fn probed_age(&self, searched: u64) -> Option<u64> {
        (searched >= LEAST_PROBED || self.is_eager)
            .then(|| (searched / 2).min(2 * self.budget(searched)))
    }

    pub(super) fn is_leading(&self) -> bool {
        self.gain.max(self.credit) >= LEADING_GAIN
    }

    /// Notes that the learner has done in `spent` steps what would have taken the search at least `saved`.
    pub(super) fn win(&mut self, saved: u64, spent: u64) {
        self.observe((saved as f64 / spent.max(1) as f64).max(self.gain.min(1.0)));
    }

    /// Notes a probe that has given nothing.
    pub(super) fn lose(&mut self) {
        self.observe((0.5 * self.gain).min(1.0));
    }

    fn observe(&mut self, ratio: f64) {
        if !self.is_eager {
            self.gain = (self.gain * ratio).sqrt().clamp(LEAST_GAIN, MOST_GAIN);
        }
    }

    /// The steps until the next turn. A learner that cut a branch with time to spare is soon wanted again, and
    /// otherwise it needs longer turns.
    pub(super) fn next_quantum(&self, searched: u64, has_time_left: bool) -> u64 {
        LEAST_QUANTUM.max(if has_time_left && self.is_leading() {
            searched / 4
        } else {
            searched + searched / 4
        })
    }
}
