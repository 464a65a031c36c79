//! The variables of a record, oldest first, each as `v(Variable, Holders, Name, NameInTraces)`.
//!
//! The holders are in the order in which a binding wakes them: `attribute(Module, Value)`, `described(Module,
//! Description)` for a library's private attribute, or `constraints(Module)`.

use hashbrown::{HashMap, HashSet};

use super::refusal::{MALFORMED, Refusal};
use super::shapes::{arguments, as_name, as_natural, compound, items, list, natural, parts};
use crate::machine::{Machine, wake};
use crate::term::VarIdentity;
use crate::term::attach::{Attachment, Owner, Role};
use crate::term::word::{Tag, Word};
use crate::{Atom, Var};

/// The term `plain(Name, Value)`, or `described(Name, Description)` if a library describes the values of that name.
pub(super) fn named_value(machine: &mut Machine, plain: &str, name: Atom, value: Word) -> Word {
    let hooks = machine.program.0.saving.descriptions.get(&name).copied();
    let described = hooks.and_then(|[describe, _]| {
        let description = machine.heap.new_var();
        let is_described = machine.run_native(describe, &[value, description]);
        is_described.then(|| machine.heap.deref(description))
    });
    let functor = described.map_or(plain, |_| "described");
    compound(
        &mut machine.heap,
        functor,
        &[Word::atom(name), described.unwrap_or(value)],
    )
}

/// Has a library give its variable or its global variable the value that a description stands for.
pub(super) fn rebuild(
    machine: &mut Machine,
    name: Atom,
    owner: Word,
    description: Word,
) -> Result<(), Refusal> {
    let hooks = machine.program.0.saving.descriptions.get(&name).copied();
    let [_, rebuild] = hooks.ok_or(Refusal::MissingLibrary(name))?;
    let is_rebuilt = machine.run_native(rebuild, &[owner, description]);
    is_rebuilt.then_some(()).ok_or(MALFORMED)
}

fn holders(machine: &mut Machine, variable: Word) -> Word {
    let (heap, store) = (&machine.heap, &machine.store);
    let attachments = heap.attachments(heap.cells[variable.index()]);
    let is_lasting = |it: &Attachment| it.role != Role::Unlocked && wake::is_live(store, heap, *it);
    let mut live: Vec<Attachment> = attachments.filter(is_lasting).collect();
    live.reverse();
    live.sort_by_key(|it| it.standing.turn());
    let (mut holders, mut owners) = (Vec::new(), Vec::new());
    for attachment in live {
        let owner = attachment.standing.owner();
        if attachment.role == Role::Attribute {
            let attribute = machine.heap.attribute_in(attachment.target);
            holders
                .extend(attribute.map(|it| named_value(machine, "attribute", it.module, it.value)));
        } else if !owners.contains(&owner) {
            owners.push(owner);
            let symbol = machine
                .program
                .0
                .symbols
                .iter()
                .find(|it| it.owner == owner);
            let module = symbol.map(|it| Word::atom(it.indicator.module));
            holders.extend(module.map(|it| compound(&mut machine.heap, "constraints", &[it])));
        }
    }
    list(&mut machine.heap, &holders)
}

pub(super) fn name_word(name: Option<Var>) -> Word {
    match name.map(|it| it.0) {
        Some(VarIdentity::Named(name)) => Word::atom(name),
        Some(VarIdentity::Shown(number)) => natural(number),
        _ => Word::NIL,
    }
}

/// The list of the variables that some terms lead to, also through attributes.
pub(super) fn describe(machine: &mut Machine, mut pending: Vec<Word>) -> Word {
    let (mut seen, mut found) = (HashSet::new(), Vec::new());
    while let Some(word) = pending.pop() {
        let word = machine.heap.deref(word);
        if word.is(Tag::Struct) && seen.insert(word) {
            let args = machine.heap.args(word).iter();
            pending.extend(args.filter(|it| !it.is_immediate()));
        } else if word.is(Tag::Ref) && seen.insert(word) {
            let holders = holders(machine, word);
            pending.push(holders);
            found.push((machine.heap.serial(word), word, holders));
        }
    }
    found.sort_unstable_by_key(|it| it.0);
    let name = Atom::new("v");
    let entry = |(_, variable, holders)| {
        let names = [
            machine.names.get_mut().get(variable),
            machine.observers.names.get(variable),
        ];
        let [shown, traced] = names.map(name_word);
        machine
            .heap
            .new_compound(name, &[variable, holders, shown, traced])
    };
    let entries: Vec<Word> = found.into_iter().map(entry).collect();
    list(&mut machine.heap, &entries)
}

/// What becomes of the names of restored variables.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Naming {
    None,
    /// The variables keep the numbers that they were shown with.
    Numbers,
    /// The variables also keep the names that queries gave them.
    All,
}

/// Gives the variables of a list their attributes and names, and the constraints that `attachments` has for each.
pub(super) fn restore(
    machine: &mut Machine,
    variables: Word,
    mut attachments: HashMap<Word, Vec<Attachment>>,
    naming: Naming,
) -> Result<(), Refusal> {
    let symbols = machine.program.0.symbols.iter();
    let owners: HashMap<Atom, Owner> = symbols.map(|it| (it.indicator.module, it.owner)).collect();
    let (heap, mut entries) = (&mut machine.heap, Vec::new());
    // The list gives the ages. A variable may have been made earlier, where it occurs in another's attribute.
    for entry in items(heap, variables).ok_or(MALFORMED)? {
        let is_new = |it: &[Word; 4]| it[0].is(Tag::Ref) && heap.cells[it[0].index()].is(Tag::Free);
        let entry = arguments(heap, entry).filter(is_new).ok_or(MALFORMED)?;
        heap.cells[entry[0].index()] = Word::new(Tag::Free, heap.next_serial);
        heap.next_serial += 1;
        entries.push(entry);
    }
    for [variable, holders, shown, traced] in entries {
        let mut waiting = attachments.remove(&variable).unwrap_or_default();
        for holder in items(&machine.heap, holders).ok_or(MALFORMED)? {
            let (kind, args) = parts(&machine.heap, holder).ok_or(MALFORMED)?;
            let module = args.first().and_then(|&it| as_name(it)).ok_or(MALFORMED)?;
            match (kind, &args[1..]) {
                ("attribute", &[value]) => {
                    machine
                        .heap
                        .put_attribute(variable, module, value, |_, _| true)
                }
                ("described", &[description]) => rebuild(machine, module, variable, description)?,
                ("constraints", []) => {
                    let is_its =
                        |it: &mut Attachment| Some(&it.standing.owner()) == owners.get(&module);
                    for attachment in waiting.extract_if(.., is_its) {
                        machine.heap.attach(variable, attachment, |_, _| true);
                    }
                }
                _ => return Err(MALFORMED),
            }
        }
        for attachment in waiting {
            machine.heap.attach(variable, attachment, |_, _| true);
        }
        for (name, names) in [
            (shown, machine.names.get_mut()),
            (traced, &mut machine.observers.names),
        ] {
            match (
                as_natural(name),
                as_name(name).filter(|&it| it != Atom::NIL),
                naming,
            ) {
                (Some(number), _, Naming::Numbers | Naming::All) => {
                    names.give(variable, Var(VarIdentity::Shown(number)))
                }
                (_, Some(name), Naming::All) => names.give(variable, Var(VarIdentity::Named(name))),
                _ => {}
            }
        }
    }
    attachments.is_empty().then_some(()).ok_or(MALFORMED)
}
