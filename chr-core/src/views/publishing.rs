//! Puts the net change of an update into the store, tells the observers, and makes the goal by which rules react.

use std::ops::Range;

use super::host::Helper;
use crate::datalog::{Datalog, Evaluator, Fact, Role, Row, View};
use crate::machine::Machine;
use crate::program::views::UPDATE;
use crate::store::Key;
use crate::term::word::Word;
use crate::term::{Atom, Exception, atom};
use crate::trace::EventKind;

/// The native predicate that drops the `lost/1` that no rule has taken.
pub(super) const DROP_LOST: &str = "$drop_lost";
/// How many rows are fetched from memory together.
const FETCHED: usize = 64;

/// The net change of one view, in standard order.
struct Change<'d> {
    view: &'d View,
    gone: Vec<Row>,
    came: Vec<Row>,
}

impl Change<'_> {
    fn facts<'r>(&self, rows: &'r [Row]) -> impl Iterator<Item = Fact> + use<'r> {
        let relation = self.view.relation;
        rows.iter().map(move |&row| Fact { relation, row })
    }
}

/// Makes the store agree with the evaluator. Returns the goal that lets the rules react and then updates again, unless no
/// rule could.
pub(super) fn publish(
    datalog: &Datalog,
    evaluator: &mut Evaluator,
    host: &mut Helper<'_>,
) -> Result<Option<Word>, Exception> {
    let views = datalog
        .views
        .iter()
        .filter(|it| evaluator.has_changed(it.relation));
    let change = |view| {
        let [gone, came] = evaluator.net_change(view);
        Change { view, gone, came }
    };
    let (changes, mut goals) = (Vec::from_iter(views.map(change)), Vec::new());
    for change in &changes {
        withdraw(change, evaluator, host, &mut goals)?;
    }
    for change in &changes {
        let (ids, symbol) = (insert(change, evaluator, host)?, change.view.symbol);
        if !ids.is_empty() && !host.program.joins.of(symbol).occurrences.is_empty() {
            let args = [symbol.0.into(), ids.start, ids.end].map(|it| Word::count(it as usize));
            goals.push(
                host.machine
                    .heap
                    .new_compound(Atom::new("$activate"), &args),
            );
        }
    }
    if evaluator.is_observed() {
        changes
            .iter()
            .try_for_each(|it| report_gains(datalog, it, evaluator, host))?;
    }
    let Machine { heap, store, .. } = &mut *host.machine;
    if goals.is_empty() {
        return Ok(None);
    }
    // The youngest of a tuple may now be active after the others, as if it had been woken.
    store.last_id_at_waking = store.last_id;
    let then = |rest, goal| heap.new_compound(atom::COMMA, &[goal, rest]);
    Ok(Some(
        goals.into_iter().rfold(Word::atom(Atom::new(UPDATE)), then),
    ))
}

/// Removes the facts of a view that have gone, and adds the goals that call `lost/1` for them.
fn withdraw(
    change: &Change<'_>,
    evaluator: &mut Evaluator,
    host: &mut Helper<'_>,
    goals: &mut Vec<Word>,
) -> Result<(), Exception> {
    for fact in change.facts(&change.gone) {
        evaluator.tick(host)?;
        let machine = &mut *host.machine;
        if let Some(key) = evaluator.key(fact).map(Key::of_word) {
            machine.report_constraint(key, EventKind::Withdrawn)?;
            machine.store.remove(key);
            evaluator.set_key(fact, None);
        }
        let ((args, values), heap) = (evaluator.tuple(fact), &mut machine.heap);
        for &(symbol, name) in &change.view.listeners {
            let (lost, id) = (host.program.symbol(symbol).indicator, heap.new_var());
            let fact = values.to_fact(heap, name, args);
            let call = heap.new_compound(lost.name, &[fact]);
            goals.extend([
                heap.new_compound(Atom::new("$last_constraint"), &[id]),
                heap.new_compound(atom::COLON, &[Word::atom(lost.module), call]),
                heap.new_compound(Atom::new(DROP_LOST), &[Word::count(symbol.0.into()), id]),
            ]);
        }
    }
    Ok(())
}

/// Stores the facts of a view that have come, and returns their ids.
fn insert(
    change: &Change<'_>,
    evaluator: &mut Evaluator,
    host: &mut Helper<'_>,
) -> Result<Range<u64>, Exception> {
    let (first, mut words) = (host.machine.store.last_id + 1, Vec::new());
    for rows in change.came.chunks(FETCHED) {
        evaluator.fetch(change.view.relation, rows);
        for fact in change.facts(rows) {
            evaluator.tick(host)?;
            let (Machine { heap, store, .. }, (args, values)) =
                (&mut *host.machine, evaluator.tuple(fact));
            words.clear();
            words.extend(args.iter().map(|&it| values.to_word(heap, it).0));
            store.last_id += 1;
            let key = store.insert(heap, change.view.symbol, &words);
            evaluator.set_key(fact, Some(key.to_word()));
        }
    }
    Ok(first..host.machine.store.last_id + 1)
}

fn report_gains(
    datalog: &Datalog,
    change: &Change<'_>,
    evaluator: &mut Evaluator,
    host: &mut Helper<'_>,
) -> Result<(), Exception> {
    for fact in change.facts(&change.came) {
        evaluator.tick(host)?;
        let derivation = evaluator.derivation(datalog, host, fact)?;
        let key_of = |fact: Fact| match datalog.relations[fact.relation].role {
            Role::Input(_) => Some(Key::of_word(evaluator.tuple(fact).0[0])),
            _ => evaluator.key(fact).map(Key::of_word),
        };
        let premises = derivation.premises.into_iter().filter_map(key_of);
        let premises = premises.map(|key| host.machine.observed(key)).collect();
        if let Some(key) = key_of(fact) {
            host.machine
                .report_constraint(key, |fact| EventKind::Derived {
                    fact,
                    clause: derivation.clause,
                    premises,
                    conditions: derivation.conditions,
                })?;
        }
    }
    Ok(())
}
