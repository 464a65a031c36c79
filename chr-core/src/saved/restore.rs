//! Reads a state into a machine whose directives have run. No goal runs, and no rule fires.

use hashbrown::{HashMap, HashSet};

use super::bytes::Reader;
use super::catalogue::Matching;
use super::graph::{Graph, Member};
use super::ledger::{Journal, Ledger, is_linked};
use super::records::{Snapshot, kind, split};
use super::refusal::{MALFORMED, Refusal};
use super::settings::{self, Counters};
use super::terms::{Decoder, decoded_term};
use super::variables::Naming;
use super::{clauses, globals};
use crate::machine::{Machine, RunEdit};
use crate::store::Key;
use crate::term::word::Word;
use crate::{Indicator, Limit};

/// How many constraints are read between two looks at the memory limit and for a cancellation.
const POLL_INTERVAL: usize = 1 << 14;

pub(crate) struct Options<'o> {
    /// The names of what may be left out if the program has no place for it, each as `name`, `name/arity`, or either
    /// after `module:`.
    pub(crate) given_up: &'o [String],
    /// Whether variables keep the names that queries gave them.
    pub(crate) remembers_variables: bool,
}

impl Options<'_> {
    fn gives_up(&self, it: Indicator) -> bool {
        let (module, name, arity) = (it.module, it.name, it.arity);
        let forms = [
            format!("{name}"),
            format!("{name}/{arity}"),
            format!("{module}:{name}"),
            format!("{module}:{name}/{arity}"),
            it.to_string(),
        ];
        self.given_up.iter().any(|it| forms.contains(it))
    }
}

pub(crate) struct Restored {
    /// For each rule, whether it is yet to be tried on the store.
    pub(crate) new_rules: Vec<bool>,
    /// Whether the program has just the constraints and the rules that the state ran under.
    pub(crate) is_same_program: bool,
    pub(crate) ledger: Ledger,
}

/// Fills an empty store, under a barrier that the caller rolls back after a refusal.
pub(crate) fn restore(
    machine: &mut Machine,
    snapshot: &Snapshot,
    options: &Options<'_>,
) -> Result<Restored, Refusal> {
    let mut records = snapshot
        .records()
        .map(|(key, bytes)| (split(key), bytes))
        .peekable();
    let mut next = |wanted| {
        records
            .next_if(|((kind, _), _)| *kind == wanted)
            .map(|((_, number), bytes)| (number, bytes))
    };
    let counters = next(kind::COUNTERS)
        .and_then(|it| Counters::read(it.1))
        .ok_or(MALFORMED)?;
    let mut term_of = |kind| {
        next(kind)
            .and_then(|it| decoded_term(machine, it.1))
            .ok_or(MALFORMED)
    };
    let (catalogue, changed) = (term_of(kind::CATALOGUE)?, term_of(kind::SETTINGS)?);
    let matching = Matching::of(&machine.program.0, &catalogue).ok_or(MALFORMED)?;
    machine.store.seniority = matching.seniority();
    settings::restore(machine, &changed).ok_or(MALFORMED)?;

    let (mut edits, mut homeless) = (Vec::new(), HashSet::new());
    while let Some((number, bytes)) = next(kind::CLAUSE) {
        let edit = clauses::read(machine, bytes).ok_or(MALFORMED)?;
        if edit.edit != RunEdit::Withdrew && clauses::table_of(machine, edit.predicate).is_none() {
            homeless.insert(edit.predicate);
        }
        edits.push((number, edit));
    }
    let are_clauses_exact = clauses::apply(machine, edits);
    let mut journal = Journal::at(machine);
    while let Some((number, bytes)) = next(kind::GLOBAL) {
        journal.add_global(globals::restore(machine, bytes)?, number);
    }
    let graph = next(kind::GRAPH).map(|(_, bytes)| {
        journal.note_graph(bytes);
        Graph::read(machine, bytes).ok_or(MALFORMED)
    });
    let graph = graph.transpose()?;

    let mut filling = Filling {
        matching: &matching,
        last_id: counters.last_id,
        homeless,
        keys: HashMap::new(),
        args: Vec::new(),
    };
    filling.fill(
        machine,
        graph.as_ref(),
        std::iter::from_fn(|| next(kind::CONSTRAINT)),
    )?;
    let Filling { homeless, keys, .. } = filling;
    if records.next().is_some() {
        return Err(MALFORMED);
    }
    let mut undeclared: Vec<Indicator> = homeless
        .into_iter()
        .filter(|&it| !options.gives_up(it) && !matching.former_views.contains(&it))
        .collect();
    if !undeclared.is_empty() {
        undeclared.sort_by_cached_key(Indicator::to_string);
        return Err(Refusal::Undeclared(undeclared));
    }
    (machine.store.last_id, machine.store.last_id_at_waking) = (counters.last_id, counters.last_id);
    let members = graph.iter().flat_map(|it| &it.members);
    let linked = members
        .filter_map(|it| Some((it.id, *keys.get(&it.id)?)))
        .collect();
    if let Some(graph) = graph {
        let naming = if options.remembers_variables {
            Naming::All
        } else {
            Naming::Numbers
        };
        graph.link(machine, &matching, &keys, naming)?;
    }
    poll(machine)?;
    counters.restore(machine);

    let (shared, mut ledger) = (machine.world.shares_terms, Ledger::empty(machine));
    ledger.linked = linked;
    if matching.is_exact && are_clauses_exact && shared == machine.world.shares_terms {
        ledger.journal = Some(journal);
    } else {
        ledger = Ledger::new(machine);
    }
    Ok(Restored {
        is_same_program: matching.is_exact,
        new_rules: matching.new_rules,
        ledger,
    })
}

fn poll(machine: &Machine) -> Result<(), Refusal> {
    if machine.world.context.is_cancelled() {
        Err(Refusal::Limit(Limit::Cancelled))
    } else if machine.bytes() > machine.budget.limits.memory {
        Err(Refusal::Limit(Limit::Memory))
    } else {
        Ok(())
    }
}

/// The storing of a state's constraints.
struct Filling<'m> {
    matching: &'m Matching,
    last_id: u64,
    /// What the state holds and the program has no place for.
    homeless: HashSet<Indicator>,
    /// The keys of the constraints that the graph names, by id.
    keys: HashMap<u64, Key>,
    args: Vec<u64>,
}

impl Filling<'_> {
    /// Stores the graph's constraints and those with records of their own, merged in the order of their ids.
    fn fill<'b>(
        &mut self,
        machine: &mut Machine,
        graph: Option<&Graph>,
        records: impl Iterator<Item = (u64, &'b [u8])>,
    ) -> Result<(), Refusal> {
        let mut members = graph.iter().flat_map(|it| &it.members).peekable();
        let tuples = graph.iter().flat_map(|it| &it.history);
        let in_history: HashSet<u64> = tuples.flat_map(|it| it.iter().skip(1).copied()).collect();
        let (mut decoder, mut args) = (Decoder::default(), Vec::new());
        for (count, (id, bytes)) in records.enumerate() {
            while let Some(member) = members.next_if(|it| it.id < id) {
                self.store_member(machine, member)?;
            }
            let mut reader = Reader(bytes);
            let name = reader.count().ok_or(MALFORMED)?;
            decoder
                .decode(machine, reader, &mut args)
                .ok_or(MALFORMED)?;
            if let Some(key) = self.store(machine, id, name, &args)? {
                if is_linked(machine, key, false) {
                    return Err(MALFORMED);
                }
                if in_history.contains(&id) {
                    self.keys.insert(id, key);
                }
            }
            if count % POLL_INTERVAL == 0 {
                poll(machine)?;
            }
        }
        members.try_for_each(|member| self.store_member(machine, member))
    }

    fn store_member(&mut self, machine: &mut Machine, member: &Member) -> Result<(), Refusal> {
        let args = smallvec::SmallVec::<[Word; 8]>::from_slice(member.args(machine));
        let key = self.store(machine, member.id, member.name, &args)?;
        self.keys.extend(key.map(|key| (member.id, key)));
        Ok(())
    }

    /// Stores a constraint and returns its key, unless the program does not declare it.
    fn store(
        &mut self,
        machine: &mut Machine,
        id: u64,
        name: usize,
        args: &[Word],
    ) -> Result<Option<Key>, Refusal> {
        let &(constraint, symbol) = self.matching.constraints.get(name).ok_or(MALFORMED)?;
        if constraint.arity != args.len() || id <= machine.store.last_id || id > self.last_id {
            return Err(MALFORMED);
        }
        machine.store.last_id = id;
        let Some(symbol) = symbol else {
            self.homeless.insert(constraint);
            return Ok(None);
        };
        self.args.clear();
        self.args.extend(args.iter().map(|it| it.0));
        Ok(Some(machine.store.insert(
            &machine.heap,
            symbol,
            &self.args,
        )))
    }
}
