//! What events leave out, for an observer that shows the whole state at each: bindings, and the program's notes.
//!
//! Neither is an event, so following them changes no trace. A binding is told before the next event or note, or when
//! the body that made it ends, and so always with the firing that is to blame. Backtracking undoes a situation as it
//! does an event.

use hashbrown::HashSet;

use super::event::Situation;
use super::names::Names;
use crate::Var;

pub(crate) struct Follower {
    /// The position among the machine's roots of a term whose argument is the number of the last situation that stands.
    pub(crate) counter: usize,
    /// How many situations have had a number.
    count: u64,
    /// How many occasions have passed since the variables were last looked at.
    pub(crate) skipped: usize,
    told: Vec<(Var, u64)>,
    is_told: HashSet<Var>,
    /// The situation to send to the observers, once any backtracking has been reported.
    pub(crate) next: Option<Situation>,
}

impl Follower {
    pub(crate) fn new(counter: usize) -> Follower {
        Follower {
            counter,
            count: 0,
            skipped: 0,
            told: Vec::new(),
            is_told: HashSet::new(),
            next: None,
        }
    }

    /// Marks as unreported the bindings that were reported after the situation `earlier`.
    pub(crate) fn go_back(&mut self, earlier: u64) {
        while let Some((variable, _)) = self.told.pop_if(|it| it.1 > earlier) {
            self.is_told.remove(&variable);
        }
    }

    pub(crate) fn has_told(&self, variable: Var) -> bool {
        self.is_told.contains(&variable)
    }

    /// Makes a situation the next to be sent, and returns the number that it gets.
    pub(crate) fn prepare(&mut self, mut situation: Situation, names: &mut Names) -> u64 {
        if !situation.bound.is_empty() || situation.note.is_some() {
            self.count += 1;
            situation.number = self.count;
        }
        let number = situation.number;
        self.told
            .extend(situation.bound.iter().map(|it| (it.0, number)));
        self.is_told.extend(situation.bound.iter().map(|it| it.0));
        situation.renamed = std::mem::take(&mut names.renamed);
        self.next = Some(situation);
        number
    }
}
