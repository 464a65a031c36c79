//! The constraint store: the constraints that hold now, found by symbol or by key, newest first.
//!
//! A naive store would be a list, scanned for each lookup and copied at each choice point. This one gives the same
//! answers, but puts off each piece of upkeep until something could notice, because most constraints are removed,
//! and most changes undone, before anything does.
//!
//! # The parts
//!
//! A constraint has an *id*, which grows with each call, and a [`Record`] in a place that a [`Key`] names. A *run*
//! lists constraints by id. Each symbol has a run of all its constraints, and an *index* has a bucket for each hash
//! of a key: one constraint, or a run. A constraint is *filed* while it is in these. A lookup gives [`Candidates`],
//! which the partner loop must still match, so they may hold too much but never too little.
//!
//! A constraint is *old* if its id is at most `boundary`, so that the newest choice point knows it. Only changes to
//! old constraints go on the trail. Backtracking frees the young ones wholesale, by id.
//!
//! A *table* is what the store keeps for one symbol. An index's *reach* is how many nodes of each part of a key it
//! hashes. A constraint is *inert* if it watches no variable, and so is never woken. A *poll* is the machine's periodic
//! check of its limits. Three more kinds of index are made on demand: a *finder* is a hash index for
//! `find_chr_constraint/1`, a *sorter* is a sorted index for a join in a guard, and *columns* are copies of arguments
//! for a vectorised scan. Each has a *backlog* of the changes that it has not applied yet.
//!
//! # Files
//!
//! | Subject | Files |
//! |---|---|
//! | Data | `state`, `record`, `run` |
//! | Changes | `insertion`, `removal`, `rekey`, `settling`, `extension`, `trail` |
//! | Hash indexes | `index`, `buckets`, `key_hash`, `lookup` |
//! | Upkeep of on-demand indexes | `backlog`, `catching_up` |
//! | Searches by pattern | `finder`, `search` |
//! | Joins in guards | `sorter`, `seek` |
//! | Vectorised scans | `columns`, `lanes`, `vector_scan` |
//! | Propagation history | `history`, `fired` |
//! | Saved states and net changes | `saving` |
//! | For views | `views` |
//! | For native code | `layout`, `distant` (prefetching) |
//! | Checks | `invariants`, `tests/` |
//!
//! # What is put off
//!
//! | Scheme | What waits | Until |
//! |---|---|---|
//! | Late storage | A called constraint has an id but no record | A goal could see it. If it is removed first, for ever |
//! | Late indexes | An index is empty, and lookups scan the symbol's run | A lookup finds the table large, or often the same |
//! | Growing reach | Only the first nodes of a key are hashed | A lookup finds another key in a large bucket |
//! | Backlogs | A finder, a sorter or a column applies no change | It is queried, and then it applies only additions |
//! | Settling | A young record names a variable that has been bound | A poll or two later, if the store is large |
//! | Late history | A tuple that has fired is only listed | A rule has to ask the history |
//! | Late re-keying | After a binding that leaves no bare variable in its place, a constraint is *stale*: filed under its former hash | A lookup by more than unbound variables |
//! | Dead entries | A run keeps the entry of a constraint that has left it | They are many, or a loop passes many |
//! | Revivable removals | A removed old constraint *lingers*: dead, but filed | Loops have scanned enough to pay for unfiling all that linger |
//! | Retired runs | A run whose bucket has become one constraint keeps its entry, for a loop that is on it | They are many, and the epoch is raised |
//! | Retired places | A place whose versions are used up is not used again | For ever, so that no key comes round again |
//!
//! So a record goes through these states, and any live one may also be stale:
//!
//! ```text
//!          remove, if old              unfile_lingering            tidy_trail, after a cut
//!   live ------------------> lingering ----------------> unfiled -------------------------> freed
//!    ^ |                         |                          |                                  ^
//!    +-|------- undo ------------+------- undo, filing -----+                                  |
//!      +--------------------------- remove or undo, if young ----------------------------------+
//! ```
//!
//! # Invariants
//!
//! The invariants hold between operations. The random walks in `tests/` check them, by `invariants.rs`, after each step.
//!
//! 1. A live record is filed. A dead one is named by one `Removed` on the trail, which for one that
//!    lingers is at or after `Lingering::since`.
//! 2. A run is in order of id, apart from a counted tail that `open` sorts. Its length counts what is filed in it.
//! 3. A symbol's run holds all its filed constraints. Any other entry there leads to no filed record.
//! 4. A built index holds each filed constraint once, under the hash that is noted for it, or that its words give
//!    if they are all atoms and small integers. Any other entry in its runs is null or leads to no record, since a
//!    constraint may live on in another bucket. An index that is not built holds nothing.
//! 5. The noted hash of a live constraint is that of its key today, unless it is stale and the key has a part that
//!    is no variable. A stale constraint is filed, and in its table's list.
//! 6. No run serves two buckets at once, nor ever two indexes, since a loop may still be on one that has emptied.
//!
//! # Where the schemes meet
//!
//! - **Nothing hashes a dead constraint.** Bindings pass it by, so its noted hashes are those of the moment of its
//!   removal, which is what reviving it in place needs. Whatever would have to hash it (building an index, growing a
//!   reach, moving the stale) unfiles all that linger instead. Undoing then files it afresh.
//! - **A stale constraint has not moved**, so undoing its binding only clears the mark. Whatever moves it clears
//!   the mark too, and undoing then hashes it again. Building an index therefore moves the stale first, and
//!   `tidy_trail`, which merges a constraint's changes, keeps the kind that always hashes again.
//! - **`rekey` moves no constraint but its own.** The heap already shows bindings that others have yet to hear of.
//! - **A binding is trailed even if no index is built**, since one may be by the time that it is undone.
//! - **The heap is undone first.** Old constraints are hashed by their restored arguments. Those of young ones are
//!   gone, so unfiling goes by the noted hashes alone.
//! - **The history names keys**, which never come round again. A tuple with a freed member can wait for a sweep.
//!
//! # What the machine must do
//!
//! The machine inserts a constraint before it calls the next, so ids arrive in order. It keeps `boundary` at the `last_id` of
//! the newest choice point. After a binding, and before any lookup, it sets `last_id_at_waking`, raises `epoch` and calls `rekey` for each live
//! constraint with that variable in a key.
//!
//! A partner loop keeps a run, a position, the last id that it saw, and the epoch. While the epoch stands, entries
//! only leave a run, which moves others towards its start, or join at its end with newer ids. So the loop goes on
//! from its position, and skips the dead and the ids that it has seen. All else (re-keying, reviving, growing a reach)
//! raises the epoch, and the loop then looks its key up again and goes on below its id.

mod backlog;
mod buckets;
mod catching_up;
mod columns;
#[cfg(feature = "native")]
pub(crate) mod distant;
mod extension;
mod finder;
mod fired;
mod history;
mod index;
mod insertion;
#[cfg(test)]
mod invariants;
mod key_hash;
mod lanes;
#[cfg(feature = "native")]
pub(crate) mod layout;
mod lookup;
mod record;
mod rekey;
mod removal;
mod run;
mod saving;
mod search;
mod seek;
mod settling;
mod sorter;
mod state;
#[cfg(test)]
mod tests;
mod trail;
mod vector_scan;
mod views;

pub(crate) use columns::Part;
pub(crate) use fired::Fired;
pub(crate) use index::Candidates;
pub(crate) use lanes::Job;
#[cfg(all(feature = "native", target_arch = "x86_64"))]
pub(crate) use lanes::Rounding;
pub(crate) use record::{Key, Record};
pub(crate) use rekey::Bound;
pub(crate) use run::{Entry, RunId};
pub(crate) use saving::NetChange;
pub(crate) use seek::{Newest, Wanted};
pub(crate) use state::{InertUntil, Seniority, Store, ViewProgress};
