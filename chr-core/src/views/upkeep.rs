//! Updates of the views, and how the evaluator follows the store's backtracking.

use std::sync::Arc;

use super::host::{Helper, reserve};
use super::publishing::publish;
use crate::datalog::{Datalog, Evaluator, Host, RelationId, Role, UNIT, Unfit, Value};
use crate::machine::{Image, Machine};
use crate::store::{Key, ViewProgress};
use crate::term::Exception;
use crate::term::transfer::Unexportable;
use crate::term::word::Word;

/// The state of one machine's views.
struct Upkeep {
    datalog: Arc<Datalog>,
    evaluator: Evaluator,
    /// The version that the first update led to. Before it, the state has to be made again.
    first_version: u64,
    /// The states before the later updates, oldest first. One that backtracking cannot reach may be missing.
    history: Vec<Before>,
    /// The length of the history after the last collection.
    collected: usize,
    prolog: Option<Box<Machine>>,
}

/// The state before an update.
#[derive(Clone, Copy)]
struct Before {
    version: u64,
    mark: usize,
    seen: u64,
}

/// Undoes the updates that the store has backtracked over, and frees their memory if that is worth it.
pub(crate) fn catch_up(machine: &mut Machine) {
    if let Some(upkeep) = take_current(machine) {
        machine.viewing.state = Some(upkeep);
    }
}

/// Takes the state of a machine's views, as of the store's version, unless it has to be made again.
fn take_current(machine: &mut Machine) -> Option<Box<Upkeep>> {
    let mut upkeep = machine.viewing.state.take()?.downcast::<Upkeep>().ok()?;
    let version = machine.store.view_progress.version;
    let is_of_program =
        Datalog::of(&machine.program.0).is_some_and(|it| std::ptr::eq(it, &*upkeep.datalog));
    if !is_of_program || version < upkeep.first_version {
        machine.viewing.memory = None;
        return None;
    }
    if upkeep
        .history
        .last()
        .is_some_and(|it| it.version >= version)
    {
        let kept = upkeep.history.partition_point(|it| it.version < version);
        upkeep.go_back(machine, kept);
    }
    Some(upkeep)
}

/// Brings the views up to date. Returns the goal that lets the rules react, if there is one.
pub(super) fn update(machine: &mut Machine, program: &Image) -> Result<Option<Word>, Exception> {
    let version = machine.store.view_progress.version;
    let mut upkeep = match take_current(machine) {
        Some(mut upkeep) if upkeep.is_behind(machine) => {
            let mark = upkeep.evaluator.begin(machine.observers.is_listening());
            let seen = machine.viewing.seen;
            upkeep.history.push(Before {
                version,
                mark,
                seen,
            });
            upkeep
        }
        Some(upkeep) => {
            machine.viewing.state = Some(upkeep);
            return Ok(finish(machine, program, version, None));
        }
        None => match Datalog::shared(program) {
            Some(datalog) => Upkeep::anew(machine, datalog),
            None => return Ok(finish(machine, program, version, None)),
        },
    };
    let outcome = upkeep.follow(machine, program);
    let outcome = outcome.map(|reaction| finish(machine, program, version + 1, reaction));
    match (&outcome, upkeep.history.len().checked_sub(1)) {
        (Ok(_), _) => upkeep.tidy(machine),
        (Err(_), Some(before)) => upkeep.go_back(machine, before),
        (Err(_), None) => {
            machine.viewing.memory = None;
            return outcome;
        }
    }
    machine.viewing.state = Some(upkeep);
    outcome
}

/// Records the end of an update, after which the views stay deferred while the rules have a `reaction` to run.
fn finish(
    machine: &mut Machine,
    program: &Image,
    version: u64,
    reaction: Option<Word>,
) -> Option<Word> {
    machine.store.set_view_progress(ViewProgress {
        version,
        program: program.stamp(),
        is_deferred: reaction.is_some(),
    });
    reaction
}

impl Upkeep {
    /// The state for a first update, which reads the whole store.
    fn anew(machine: &mut Machine, datalog: Arc<Datalog>) -> Box<Upkeep> {
        let mut evaluator = Evaluator::new(&datalog);
        evaluator.begin(machine.observers.is_listening());
        evaluator.add_input(&datalog, UNIT, &[]);
        (machine.viewing.seen, machine.viewing.removed) = (0, Vec::new());
        Box::new(Upkeep {
            datalog,
            evaluator,
            first_version: machine.store.view_progress.version + 1,
            history: Vec::new(),
            collected: 0,
            prolog: None,
        })
    }

    /// Whether a constraint that the views read may have come or gone.
    fn is_behind(&self, Machine { store, viewing, .. }: &Machine) -> bool {
        let mut inputs = self.datalog.inputs.iter();
        !viewing.removed.is_empty() || inputs.any(|it| store.has_grown_since(it.0, viewing.seen))
    }

    /// Reads the changes of the store, and stores what follows from them.
    fn follow(
        &mut self,
        machine: &mut Machine,
        program: &Image,
    ) -> Result<Option<Word>, Exception> {
        let (datalog, evaluator) = (&*self.datalog, &mut self.evaluator);
        let host = &mut Helper {
            machine,
            program,
            prolog: &mut self.prolog,
        };
        while let Some((symbol, key)) = host.machine.viewing.removed.pop() {
            if let Some(relation) = datalog
                .input(symbol)
                .filter(|_| host.machine.store.live(key).is_none())
            {
                evaluator.remove_input(datalog, relation, key.to_word());
            }
        }
        let (seen, mut tuple) = (host.machine.viewing.seen, Vec::new());
        for &(symbol, relation) in &datalog.inputs {
            if !host.machine.store.has_grown_since(symbol, seen) {
                continue;
            }
            for key in host.machine.store.newer_than(symbol, seen) {
                tuple.clear();
                tuple.push(key.to_word());
                read(datalog, evaluator, host, (relation, key), &mut tuple)?;
                evaluator.add_input(datalog, relation, &tuple);
            }
        }
        host.machine.viewing.seen = host.machine.store.last_id;
        evaluator.maintain(datalog, host)?;
        if self.history.is_empty() {
            adopt_stored_facts(datalog, evaluator, host)?;
        }
        let reaction = publish(datalog, evaluator, host)?;
        evaluator.commit();
        Ok(reaction)
    }

    /// Goes back to the state at a position of the history.
    fn go_back(&mut self, machine: &mut Machine, position: usize) {
        let (Before { mark, seen, .. }, viewing) = (self.history[position], &mut machine.viewing);
        let datalog = &*self.datalog;
        self.history.truncate(position);
        self.collected = self.collected.min(position);
        // The store may be at a point after the removal of a constraint, and before the update that read that.
        self.evaluator.undo(datalog, mark, |relation, key| {
            if let Role::Input(symbol) = datalog.relations[relation].role {
                viewing.removed.push((symbol, Key::of_word(key)));
            }
        });
        viewing.seen = seen;
        self.tidy(machine);
    }

    /// Collects the evaluator's garbage, if that would pay.
    fn tidy(&mut self, machine: &mut Machine) {
        let garbage = (self.history.len() - self.collected) * size_of::<Before>();
        if !self
            .evaluator
            .wants_collection(garbage, machine.bytes_of_trails())
        {
            return;
        }
        machine.tidy_store_trail();
        let reachable = machine.store.earlier_view_versions();
        self.history
            .retain(|it| reachable.binary_search(&it.version).is_ok());
        let mut marks = Vec::from_iter(self.history.iter().map(|it| it.mark));
        self.evaluator.collect(&self.datalog, &mut marks);
        self.history
            .iter_mut()
            .zip(marks)
            .for_each(|(it, mark)| it.mark = mark);
        self.collected = self.history.len();
        self.history.shrink_to(2 * self.collected);
        reserve(machine, self.evaluator.bytes());
    }
}

/// Appends the values of the arguments of a constraint that is read into a relation.
fn read(
    datalog: &Datalog,
    evaluator: &mut Evaluator,
    host: &mut Helper<'_>,
    (relation, key): (RelationId, Key),
    tuple: &mut Vec<Value>,
) -> Result<(), Exception> {
    evaluator.tick(host)?;
    let Machine { heap, store, .. } = &*host.machine;
    let mut args = store.records.at(key).args().iter();
    let copied = args.try_for_each(|&it| {
        evaluator
            .values()
            .of_word(heap, it)
            .map(|it| tuple.push(it))
    });
    let (error, problem) = match copied {
        Ok(()) => return Ok(()),
        Err(Unfit::NotGround) => (Exception::instantiation_error(), "is not ground"),
        Err(Unfit::Cyclic) => (Unexportable::Cyclic.into(), "is cyclic"),
    };
    let constraint = host.machine.constraint_term(key);
    let constraint = host.show(&host.machine.show(constraint));
    let error = error.with_message(format!("a view reads {constraint}, which {problem}"));
    Err(host.blame(error, datalog.relations[relation].clause, None))
}

/// Ties the facts of views that are in the store already, from a saved state or an earlier program, to their rows.
fn adopt_stored_facts(
    datalog: &Datalog,
    evaluator: &mut Evaluator,
    host: &mut Helper<'_>,
) -> Result<(), Exception> {
    let mut tuple = Vec::new();
    for view in &datalog.views {
        for key in host.machine.store.newer_than(view.symbol, 0) {
            evaluator.tick(host)?;
            let Machine { heap, store, .. } = &mut *host.machine;
            let mut args = store.records.at(key).args().iter();
            tuple.clear();
            let copied = args.try_for_each(|&it| {
                evaluator
                    .values()
                    .of_word(heap, it)
                    .map(|it| tuple.push(it))
            });
            match copied.ok().map(|()| evaluator.adopt(view.relation, &tuple)) {
                Some(fact) if evaluator.key(fact).is_none() => {
                    evaluator.set_key(fact, Some(key.to_word()))
                }
                // The earlier program had a constraint of this name, which may have variables or duplicates.
                _ => store.remove(key),
            }
        }
    }
    Ok(())
}
