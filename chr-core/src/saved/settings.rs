//! Two small records: the counters, and the list of the settings that the run has changed.

use super::bytes::{Reader, push_number};
use super::catalogue::{indicator_of, indicator_term};
use super::clauses::table_of;
use crate::machine::{Machine, OnUnknown};
use crate::prolog::set_flag;
use crate::{Atom, Operator, Operators, Specifier, Term};

/// The flags that tell of one start, or that are saved for each module.
const UNSAVED_FLAGS: [&str; 2] = ["chr_directive_errors", "unknown"];

/// The bytes of the record of counters.
pub(super) fn counters(machine: &Machine) -> Vec<u8> {
    let (world, (standing, next_event)) = (&machine.world, machine.observers.position());
    let mut bytes = Vec::with_capacity(32);
    for number in [
        machine.store.last_id,
        world.sequence,
        machine.names.borrow().count,
        machine.observers.names.count,
        next_event - 1,
        standing,
        world.streams.last_number as u64,
        world.shares_terms.into(),
    ] {
        push_number(&mut bytes, number);
    }
    if world.is_seeded {
        push_number(&mut bytes, world.context.rng.get_seed());
    }
    bytes
}

/// The record of counters, as it has been read.
pub(super) struct Counters {
    pub(super) last_id: u64,
    sequence: u64,
    /// The number of the last variable that was shown in answers, and in traces.
    names: [u64; 2],
    /// The number of the last event, and of the last that has not been undone.
    events: [u64; 2],
    last_stream: u64,
    shares_terms: bool,
    seed: Option<u64>,
}

impl Counters {
    pub(super) fn read(bytes: &[u8]) -> Option<Counters> {
        // No run counts this far, and a count that stays below it cannot overflow.
        const MOST: u64 = 1 << 55;
        let mut reader = Reader(bytes);
        let mut next = || reader.number().filter(|&it| it < MOST);
        Some(Counters {
            last_id: next()?,
            sequence: next()?,
            names: [next()?, next()?],
            events: [next()?, next()?],
            last_stream: next()?,
            shares_terms: next()? != 0,
            seed: reader.number(),
        })
    }

    pub(super) fn restore(&self, machine: &mut Machine) {
        let world = &mut *machine.world;
        (world.sequence, world.shares_terms) = (self.sequence, self.shares_terms);
        world.streams.last_number = world.streams.last_number.max(self.last_stream as i64);
        if let Some(seed) = self.seed {
            world.context.rng.seed(seed);
            world.is_seeded = true;
        }
        for (names, count) in [machine.names.get_mut(), &mut machine.observers.names]
            .into_iter()
            .zip(self.names)
        {
            names.count = names.count.max(count);
        }
        machine
            .observers
            .resume_at((self.events[1], self.events[0] + 1));
    }
}

fn has_operator(table: &Operators, name: Atom, wanted: impl Fn(Operator) -> bool) -> bool {
    [table.prefix(name), table.infix(name), table.postfix(name)]
        .into_iter()
        .flatten()
        .any(wanted)
}

/// The `op/3` terms that make one table of another, removals first.
fn operator_changes(old: &Operators, new: &Operators) -> [Vec<Term>; 2] {
    let missing = |from: &Operators, other: &Operators, priority: fn(Operator) -> u16| {
        let lacking = from
            .iter()
            .filter(|&(name, own)| !has_operator(other, name, |it| it == own));
        let term = |(name, it): (Atom, Operator)| {
            Term::compound(
                "op",
                [
                    Term::Int(priority(it).into()),
                    it.specifier.name().into(),
                    name.into(),
                ],
            )
        };
        lacking.map(term).collect()
    };
    if new.is_clone_of(old) {
        return Default::default();
    }
    [
        missing(old, new, |_| 0),
        missing(new, old, |it| it.priority),
    ]
}

/// The list of what differs from the settings that the directives left.
pub(super) fn changed(machine: &Machine) -> Term {
    let (world, program) = (&machine.world, &machine.program.0);
    let Some(given) = &world.given else {
        return Term::NIL;
    };
    let [removals, mut items] = operator_changes(&given.operators, &world.operators);
    for (&name, value) in &world.flags {
        if given.flags.get(&name) != Some(value) && !UNSAVED_FLAGS.iter().any(|it| name == *it) {
            items.push(Term::compound("flag", [name.into(), value.clone()]));
        }
    }
    for (&module, setting) in world
        .on_unknown
        .iter()
        .filter(|&(it, setting)| given.on_unknown.get(it) != Some(setting))
    {
        let value = match setting {
            OnUnknown::Error => "error",
            OnUnknown::Warning => "warning",
            OnUnknown::Fail => "fail",
        };
        items.push(Term::compound("unknown", [module, value.into()]));
    }
    let reset = given
        .gensyms
        .keys()
        .filter(|it| !world.gensyms.contains_key(*it));
    for (base, &count) in world.gensyms.iter().chain(reset.map(|it| (it, &0))) {
        if given.gensyms.get(base) != Some(&count) {
            items.push(Term::compound(
                "gensym",
                [Term::string(&**base), count.into()],
            ));
        }
    }
    let made = world
        .database
        .predicates()
        .filter(|it| program.visible(it.module, it.functor()).is_none());
    items.extend(made.map(|it| Term::compound("dynamic", [indicator_term(it)])));
    if items.len() > 1 {
        items.sort_by_cached_key(Term::to_string);
    }
    Term::list(removals.into_iter().chain(items))
}

pub(super) fn restore(machine: &mut Machine, settings: &Term) -> Option<()> {
    for item in settings.as_list()? {
        match item.parts()? {
            ("flag", [Term::Atom(name), value]) => {
                set_flag(machine, Atom::USER, *name, value.clone())
            }
            ("unknown", [Term::Atom(module), value]) => {
                set_flag(machine, *module, "unknown".into(), value.clone())
            }
            ("op", [Term::Int(priority), Term::Atom(specifier), Term::Atom(name)]) => {
                let specifier = Specifier::from_name(specifier.as_str())?;
                machine
                    .world
                    .operators
                    .define((*priority).try_into().ok()?, specifier, *name);
            }
            ("gensym", [Term::String(base), Term::Int(count)]) => {
                machine.note_setting();
                machine
                    .world
                    .gensyms
                    .insert(base.to_string(), (*count).try_into().ok()?);
            }
            ("dynamic", [name]) => _ = table_of(machine, indicator_of(name)?),
            _ => return None,
        }
    }
    Some(())
}
