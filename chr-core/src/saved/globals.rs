//! Global variables. One that the run has assigned for good has a record: `global(Name, Variables, Value)`, or
//! `deleted(Name)` if a directive gives it. A value on the heap is in the graph, and overrules that record.

use super::refusal::{MALFORMED, Refusal, Unsavable};
use super::shapes::{as_name, compound, parts};
use super::terms::{decoded, encoded};
use super::variables::{self, Naming};
use crate::Atom;
use crate::machine::Machine;
use crate::term::word::{Tag, Word};

/// The bytes of a global variable's record, if it needs one.
pub(super) fn record(machine: &mut Machine, name: Atom) -> Result<Option<Vec<u8>>, Unsavable> {
    let (value, is_given) = machine.lasting_global(name);
    if is_given || value.is_none() && !machine.world.globals.given.contains_key(&name) {
        return Ok(None);
    }
    let value = value.cloned();
    let bytes = machine.tentatively(|machine| {
        let term = match value {
            Some(packed) => {
                let value = machine.heap.unpack(&packed);
                let variables = variables::describe(machine, vec![value]);
                compound(
                    &mut machine.heap,
                    "global",
                    &[Word::atom(name), variables, value],
                )
            }
            None => compound(&mut machine.heap, "deleted", &[Word::atom(name)]),
        };
        encoded(machine, term)
    });
    let placed = |it: Unsavable| Unsavable(format!("{}, in the global variable {name}", it.0));
    bytes.map(Some).map_err(placed)
}

/// Assigns the global variable of a record, and returns its name.
pub(super) fn restore(machine: &mut Machine, bytes: &[u8]) -> Result<Atom, Refusal> {
    let (name, value) = machine.tentatively(|machine| {
        let term = decoded(machine, bytes).and_then(|it| parts(&machine.heap, it));
        let (kind, args) = term.ok_or(MALFORMED)?;
        let name = args.first().and_then(|&it| as_name(it)).ok_or(MALFORMED)?;
        match (kind, &args[1..]) {
            ("deleted", []) => Ok((name, None)),
            ("global", &[variables, value]) => {
                variables::restore(machine, variables, Default::default(), Naming::None)?;
                Ok((name, Some(machine.heap.pack_with_attributes(value))))
            }
            _ => Err(MALFORMED),
        }
    })?;
    machine.set_lasting(name, value).map_err(Refusal::Limit)?;
    Ok(name)
}

/// The global variables whose values on the heap are more than unchanged copies of their lasting ones.
pub(super) fn on_heap(machine: &mut Machine) -> Vec<(Atom, Word)> {
    let mut values = machine.globals_on_heap();
    values.retain(|&(name, value)| {
        let Some(lasting) = machine.lasting_global(name).0.cloned() else {
            return true;
        };
        machine.tentatively(|machine| {
            // A new copy has new variables, so only a ground value can be identical to it.
            let copy = machine.heap.unpack(&lasting);
            let is_shared = machine.world.shares_terms
                && value.is(Tag::Struct)
                && !machine.lasting_global(name).1;
            is_shared || !machine.heap.identical(copy, value)
        })
    });
    values
}
