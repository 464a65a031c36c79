//! The graph, which is the one record of all that may share a variable:
//! `graph(Variables, Constraints, History, Globals, Remembered)`.
//!
//! A constraint is `c(Id, Name, Waking, Argument...)` and a tuple of the history is `h(Rule, Id...)`. Only a constraint
//! with a variable can be woken and meet a tuple again, so the history of the others is not saved.

use std::collections::BTreeMap;

use hashbrown::HashMap;

use super::catalogue::{Catalogue, Matching};
use super::globals;
use super::refusal::{MALFORMED, Refusal, Unsavable};
use super::shapes::{arguments, as_name, as_natural, compound, items, list, natural, parts};
use super::terms::{decoded, encoded};
use super::variables::{self, Naming, name_word, named_value};
use crate::machine::Machine;
use crate::store::{Fired, InertUntil, Key};
use crate::term::VarIdentity;
use crate::term::attach::{Attachment, Role};
use crate::term::word::Word;
use crate::{Atom, Var};

/// The constraints of the graph, by id.
pub(super) type Linked = BTreeMap<u64, Key>;

/// The tuples of the history that have a linked constraint.
pub(super) fn history(machine: &mut Machine, linked: &Linked) -> Vec<Fired> {
    let prunes = machine.control.height() == 0;
    machine
        .store
        .open_history(|id| linked.contains_key(&id), prunes)
}

/// The bytes of the graph, unless it is empty.
pub(super) fn record(
    machine: &mut Machine,
    catalogue: &Catalogue,
    linked: &Linked,
) -> Result<Option<Vec<u8>>, Unsavable> {
    let (values, remembered) = (globals::on_heap(machine), machine.remembered());
    if linked.is_empty() && values.is_empty() && remembered.is_empty() {
        return Ok(None);
    }
    let fired = history(machine, linked);
    let numbered = |fired: Fired| {
        let ids = fired
            .heads
            .iter()
            .map(|&key| machine.store.records.at(key).id());
        let rule = catalogue.number_of(fired.rule as usize)? as u64;
        Some(Vec::from_iter(std::iter::once(rule).chain(ids)))
    };
    let mut fired: Vec<Vec<u64>> = fired.into_iter().filter_map(numbered).collect();
    fired.sort_unstable();
    machine.tentatively(|machine| {
        let names = ["c", "h", "asleep", "awake"].map(Atom::new);
        let constraint = |(&id, &key)| constraint_term(machine, catalogue, names, id, key);
        let constraints: Vec<Word> = linked.iter().map(constraint).collect();
        let value = |(name, value)| named_value(machine, "value", name, value);
        let values: Vec<Word> = values.into_iter().map(value).collect();
        let heap = &mut machine.heap;
        let tuple = |numbers: Vec<u64>| {
            heap.new_compound(names[1], &Vec::from_iter(numbers.into_iter().map(natural)))
        };
        let fired: Vec<Word> = fired.into_iter().map(tuple).collect();
        let pair = |(name, value)| compound(heap, "-", &[name_word(Some(name)), value]);
        let remembered: Vec<Word> = remembered.into_iter().map(pair).collect();
        let [constraints, fired, values, remembered] =
            [constraints, fired, values, remembered].map(|it| list(heap, &it));
        let variables = variables::describe(machine, vec![constraints, values, remembered]);
        let graph = compound(
            &mut machine.heap,
            "graph",
            &[variables, constraints, fired, values, remembered],
        );
        encoded(machine, graph).map(Some)
    })
}

fn constraint_term(
    machine: &mut Machine,
    catalogue: &Catalogue,
    [name, _, asleep, awake]: [Atom; 4],
    id: u64,
    key: Key,
) -> Word {
    let (store, heap) = (&machine.store, &mut machine.heap);
    let record = store.records.at(key);
    let waking = match store.inert_until(id) {
        _ if record.is_inert() => Word::atom(asleep),
        None => Word::atom(awake),
        Some(until) => {
            let rules = catalogue.count_below(&store.seniority, until.rules);
            compound(
                heap,
                "asleep_until",
                &[natural(until.last_id), Word::count(rules)],
            )
        }
    };
    let head = [natural(id), Word::count(record.symbol().0.into()), waking];
    heap.new_compound(name, &[&head, record.args()].concat())
}

/// A constraint of a graph that has been read.
pub(super) struct Member {
    pub(super) id: u64,
    /// The constraint's position in the catalogue.
    pub(super) name: usize,
    term: Word,
}

impl Member {
    pub(super) fn args<'m>(&self, machine: &'m Machine) -> &'m [Word] {
        &machine.heap.args(self.term)[3..]
    }
}

/// A graph on the heap, whose constraints are yet to be stored.
pub(super) struct Graph {
    pub(super) members: Vec<Member>,
    variables: Word,
    /// Each tuple as its rule's position in the catalogue, and then the ids.
    pub(super) history: Vec<Vec<u64>>,
    values: Word,
    remembered: Word,
}

impl Graph {
    pub(super) fn read(machine: &mut Machine, bytes: &[u8]) -> Option<Graph> {
        let graph = decoded(machine, bytes)?;
        let heap = &machine.heap;
        let [variables, constraints, history, values, remembered] = arguments(heap, graph)?;
        let member = |term| {
            let &[id, name, _, ..] = heap.args(term) else {
                return None;
            };
            let (id, name) = (as_natural(id)?, as_natural(name)? as usize);
            Some(Member { id, name, term })
        };
        let numbers = |tuple| heap.args(tuple).iter().map(|&it| as_natural(it)).collect();
        Some(Graph {
            members: items(heap, constraints)?
                .into_iter()
                .map(member)
                .collect::<Option<_>>()?,
            history: items(heap, history)?
                .into_iter()
                .map(numbers)
                .collect::<Option<_>>()?,
            variables,
            values,
            remembered,
        })
    }

    /// Links the constraints, which have been stored under these keys or given up, to their variables and their history.
    pub(super) fn link(
        self,
        machine: &mut Machine,
        matching: &Matching,
        keys: &HashMap<u64, Key>,
        naming: Naming,
    ) -> Result<(), Refusal> {
        let mut attachments = HashMap::<Word, Vec<Attachment>>::new();
        for member in &self.members {
            if let Some(&key) = keys.get(&member.id) {
                let is_watching = collect_attachments(machine, key, &mut attachments);
                restore_waking(machine, member, key, is_watching, matching.rules.len())
                    .ok_or(MALFORMED)?;
            }
        }
        variables::restore(machine, self.variables, attachments, naming)?;
        for tuple in &self.history {
            let (&rule, ids) = tuple.split_first().ok_or(MALFORMED)?;
            let rule = matching.rules.get(rule as usize).ok_or(MALFORMED)?;
            // A tuple may have outlived one of its ground constraints.
            let heads = ids.iter().map(|id| keys.get(id).copied()).collect();
            if let (&Some(rule), Some(heads)) = (rule, heads) {
                machine.store.restore_fired(Fired {
                    rule: rule as u32,
                    heads,
                });
            }
        }
        for value in items(&machine.heap, self.values).ok_or(MALFORMED)? {
            let (kind, args) = parts(&machine.heap, value).ok_or(MALFORMED)?;
            match (kind, args.first().and_then(|&it| as_name(it)), &args[..]) {
                ("value", Some(name), &[_, value]) => machine.set_backtrackable(name, value),
                ("described", Some(name), &[owner, it]) => {
                    variables::rebuild(machine, name, owner, it)?
                }
                _ => return Err(MALFORMED),
            }
        }
        for pair in items(&machine.heap, self.remembered).ok_or(MALFORMED)? {
            let [name, value] = arguments(&machine.heap, pair).ok_or(MALFORMED)?;
            if naming == Naming::All {
                machine.remember(
                    Var(VarIdentity::Named(as_name(name).ok_or(MALFORMED)?)),
                    value,
                );
            }
        }
        Ok(())
    }
}

/// Lists a constraint under each variable that the program's rules look at, and returns whether it watches any.
fn collect_attachments(
    machine: &mut Machine,
    key: Key,
    all: &mut HashMap<Word, Vec<Attachment>>,
) -> bool {
    let (program, record) = (&machine.program.0, machine.store.records.at(key));
    let (access, owner) = (
        program.joins.of(record.symbol()),
        program.symbol(record.symbol()).owner,
    );
    let mut is_watching = false;
    for (role, positions) in [
        (Role::Watcher, &access.watched),
        (Role::Keyed, &access.keyed),
    ] {
        for variable in positions
            .iter()
            .flat_map(|&it| machine.heap.variables(record.arg(it)))
        {
            all.entry(variable)
                .or_default()
                .push(Attachment::new(role, key.to_word(), owner));
            is_watching |= role == Role::Watcher;
        }
    }
    is_watching
}

/// Restores what the history needs to know of a constraint: until when nothing could wake it, so that rules may have
/// met it and left no tuple.
fn restore_waking(
    machine: &mut Machine,
    member: &Member,
    key: Key,
    is_watching: bool,
    saved_rules: usize,
) -> Option<()> {
    let (waking, args) = parts(&machine.heap, machine.heap.arg(member.term, 2))?;
    let until = match (waking, &args[..]) {
        ("asleep", []) if !is_watching => return Some(()),
        ("asleep", []) => Some((machine.store.last_id, saved_rules)),
        ("asleep_until", &[id, rules]) => Some((as_natural(id)?, as_natural(rules)? as usize)),
        ("awake", []) => None,
        _ => return None,
    };
    if let Some((last_id, rules)) = until {
        machine
            .store
            .set_inert_until(member.id, InertUntil { last_id, rules });
    }
    machine.store.set_watching(key);
    Some(())
}
