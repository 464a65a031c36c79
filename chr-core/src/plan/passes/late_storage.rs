//! Stores the active constraint only just before something that could see it. One that is removed first never is.
//!
//! This cannot be observed. Until then nothing runs but matching and tests, for which it is no partner.

use crate::plan::form::{Constraint, Stage};
use crate::plan::joins::Joins;
use crate::program::definitions::Definitions;

pub(crate) fn run(_: &Definitions, _: &Joins, constraint: &mut Constraint) {
    for occurrence in &mut constraint.occurrences {
        let stages = &mut occurrence.stored_before;
        stages.clear();
        if occurrence
            .history
            .is_some_and(|history| history.is_asked_first)
        {
            stages.push(Stage::AskingHistory);
            continue;
        }
        let guard = &occurrence.guard;
        if !guard.goals.is_empty() {
            stages.push(Stage::GuardGoals);
        }
        let may_skip_goals = guard.goals.is_empty() || guard.if_ground.is_some();
        if may_skip_goals && !occurrence.active.is_removed {
            stages.push(if occurrence.history.is_some() {
                Stage::NotingHistory
            } else {
                Stage::Body
            });
        }
    }
}
