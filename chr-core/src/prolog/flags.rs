//! Prolog flags. A setting that would change a result in SWI-Prolog is obeyed or refused, and never ignored.

use hashbrown::HashSet;

use crate::machine::{Machine, OnUnknown};
use crate::term::atom;
use crate::term::heap::OccursCheck;
use crate::term::word::Word;
use crate::{Atom, Call, Exception, ProgramBuilder, Term};

/// The values that a flag can be given.
#[derive(Clone, Copy)]
enum Values {
    /// The flag cannot be set: it states a fact about the system.
    ReadOnly,
    Boolean,
    OneOf(&'static [&'static str]),
    /// The flag takes its default or one of these values. SWI-Prolog has others, which are not offered.
    DefaultOr(&'static [&'static str]),
}

use Values::{Boolean, DefaultOr, OneOf, ReadOnly};

/// The flags that have a meaning, with their defaults. Any other flag only holds its value: it is the program's own,
/// or concerns the debugger, the top level, tuning or a library that is not offered. The version is that of the
/// SWI-Prolog whose behaviour is followed.
#[rustfmt::skip]
const FLAGS: &[(&str, &str, Values)] = &[
    ("allow_dot_in_atom", "false", DefaultOr(&[])),
    ("allow_variable_name_as_functor", "false", DefaultOr(&[])),
    ("back_quotes", "codes", DefaultOr(&[])),
    ("bounded", "false", ReadOnly),
    ("character_escapes", "true", DefaultOr(&[])),
    ("character_escapes_unicode", "true", DefaultOr(&[])),
    ("chr_golden_library_events", "false", Boolean),
    ("chr_toplevel_show_store", "true", Boolean),
    ("clpfd_learning", "true", OneOf(&["true", "false", "eager", "check"])),
    ("debug", "false", Boolean),
    ("determinism_error", "error", DefaultOr(&[])),
    ("dialect", "swi", ReadOnly),
    ("double_quotes", "string", OneOf(&["string", "codes", "chars", "atom"])),
    ("encoding", "utf8", DefaultOr(&["text"])),
    ("file_name_variables", "false", DefaultOr(&[])),
    ("fileerrors", "true", DefaultOr(&[])),
    ("float_format", "~15|", DefaultOr(&[""])),
    ("float_overflow", "error", OneOf(&["error", "infinity"])),
    ("float_rounding", "to_nearest", DefaultOr(&[])),
    ("float_undefined", "error", OneOf(&["error", "nan"])),
    ("float_underflow", "ignore", DefaultOr(&[])),
    ("float_zero_div", "error", OneOf(&["error", "infinity"])),
    ("generate_debug_info", "true", Boolean),
    ("integer_rounding_function", "toward_zero", ReadOnly),
    ("iso", "false", DefaultOr(&[])),
    ("max_arity", "unbounded", ReadOnly),
    ("max_integer", "9223372036854775807", ReadOnly),
    ("max_tagged_integer", "1152921504606846975", ReadOnly),
    ("min_integer", "-9223372036854775808", ReadOnly),
    ("min_tagged_integer", "-1152921504606846976", ReadOnly),
    ("occurs_check", "false", OneOf(&["false", "true", "error"])),
    ("on_error", "print", DefaultOr(&["status"])),
    ("on_warning", "print", DefaultOr(&[])),
    ("optimise", "false", Boolean),
    ("prefer_rationals", "false", DefaultOr(&[])),
    ("protect_static_code", "false", DefaultOr(&[])),
    ("rational_syntax", "compatibility", DefaultOr(&[])),
    ("sandboxed_load", "false", DefaultOr(&[])),
    ("stream_type_check", "loose", DefaultOr(&[])),
    ("table_incremental", "false", DefaultOr(&[])),
    ("table_subsumptive", "false", DefaultOr(&[])),
    ("traditional", "false", ReadOnly),
    ("unknown", "error", OneOf(&["error", "warning", "fail"])),
    ("user_flags", "silent", DefaultOr(&[])),
    ("var_prefix", "false", DefaultOr(&[])),
    ("version", "90004", ReadOnly),
    ("write_attributes", "ignore", DefaultOr(&[])),
];

/// SWI-Prolog's flags that would change a result, and of which no value is offered.
const NOT_OFFERED: &[&str] = &[
    "max_answers_for_subgoal",
    "max_integer_size",
    "max_table_answer_size",
    "max_table_subgoal_size",
    "print_write_options",
];

/// The flags that `create_prolog_flag/3` has made read-only.
#[derive(Default)]
pub(super) struct Protected(HashSet<Atom>);

pub(super) fn register(builder: &mut ProgramBuilder) {
    // `'$flag_value'(Module, Name, Value)` reads a flag as a module sees it.
    builder.native("$flag_value", 3, |call| {
        let value = value_of(call, call.atom_at(0)?, call.atom_at(1)?);
        value.map_or(Ok(false), |value| call.unify(2, value))
    });
    builder.native("$flag_names", 1, |call| {
        let set = call.machine.world.flags.keys();
        let set = set.chain(call.definitions.flags.keys()).copied();
        let known = FLAGS.iter().map(|it| it.0).chain(["argv", "version_data"]);
        let names: Vec<Word> = set.chain(known.map(Atom::new)).map(Word::atom).collect();
        call.unify_items(0, &names)
    });
    // `'$set_flag'(Module, Name, Value)` sets a flag from a module.
    builder.native("$set_flag", 3, set);
    builder.native("$protect_flag", 1, |call| {
        let name = call.atom_at(0)?;
        call.state::<Protected>().0.insert(name);
        Ok(true)
    });
}

fn known(name: Atom) -> Option<(&'static str, Values)> {
    let flag = FLAGS.iter().find(|it| name == it.0)?;
    Some((flag.1, flag.2))
}

fn value_of(call: &Call<'_>, module: Atom, name: Atom) -> Option<Term> {
    if name == "unknown" {
        return Some(Term::atom(match call.machine.world.on_unknown_in(module) {
            OnUnknown::Error => "error",
            OnUnknown::Warning => "warning",
            OnUnknown::Fail => "fail",
        }));
    }
    call.flag(name.as_str()).cloned().or_else(|| {
        Some(match name.as_str() {
            "argv" => Term::list(["chr"]),
            "version_data" => Term::compound("swi", [9.into(), 0.into(), 4.into(), Term::NIL]),
            _ => {
                let (default, _) = known(name)?;
                default.parse().map_or(Term::atom(default), Term::Int)
            }
        })
    })
}

/// The value that a flag has after `set_prolog_flag/2`, or the error for a setting that would not be obeyed.
pub fn checked_flag_value(name: Atom, value: &Term) -> Result<Term, Exception> {
    if !value.is_ground() {
        return Err(Exception::instantiation_error());
    }
    let not_offered = |what: String| {
        Exception::permission_error("modify", "flag", Term::Atom(name))
            .with_message(format!("SWI-Prolog's flag `{name}` {what}"))
    };
    if NOT_OFFERED.contains(&name.as_str()) {
        return Err(not_offered("is not offered".into()));
    }
    let Some((default, values)) = known(name) else {
        return Ok(value.clone());
    };
    let is_switch = matches!(default, "true" | "false");
    let text = match value.as_atom().map(Atom::as_str) {
        Some("on") if is_switch => Some("true"),
        Some("off") if is_switch => Some("false"),
        text => text,
    };
    let is_among = |names: &[&str]| text.is_some_and(|text| names.contains(&text));
    match values {
        ReadOnly => Err(read_only(name)),
        OneOf(names) if !is_among(names) => {
            let is_float = name.as_str().starts_with("float_");
            let domain = if is_float {
                "flag_value"
            } else {
                name.as_str()
            };
            Err(Exception::domain_error(domain, value.clone()))
        }
        Boolean | DefaultOr(_) if is_switch && !is_among(&["true", "false"]) => {
            Err(Exception::type_error("bool", value.clone()))
        }
        DefaultOr(others) if text != Some(default) && !is_among(others) => {
            let default = Term::atom(default);
            Err(not_offered(format!(
                "is offered only as `{default}`, and not as `{value}`"
            )))
        }
        _ => Ok(text.map_or_else(|| value.clone(), Term::atom)),
    }
}

fn read_only(name: Atom) -> Exception {
    Exception::permission_error("modify", "flag", Term::Atom(name))
}

fn set(call: &mut Call<'_>) -> Result<bool, Exception> {
    let (module, name) = (call.atom_at(0)?, call.atom_at(1)?);
    if name == "version_data" || call.state::<Protected>().0.contains(&name) {
        return Err(read_only(name));
    }
    let value = checked_flag_value(name, &call.arg(2)?)?;
    set_flag(call.machine, module, name, value);
    Ok(true)
}

/// Gives a flag a value that has been checked.
pub(crate) fn set_flag(machine: &mut Machine, module: Atom, name: Atom, value: Term) {
    machine.note_setting();
    let (heap, world) = (&mut machine.heap, &mut *machine.world);
    let (floats, setting) = (
        &mut world.context.floats,
        value.as_atom().unwrap_or(atom::NIL),
    );
    match (name.as_str(), setting.as_str()) {
        ("occurs_check", "true") => heap.occurs_check = OccursCheck::Fail,
        ("occurs_check", "error") => heap.occurs_check = OccursCheck::Error,
        ("occurs_check", _) => heap.occurs_check = OccursCheck::Off,
        ("float_overflow", _) => floats.allows_overflow = setting != atom::ERROR,
        ("float_zero_div", _) => floats.allows_zero_division = setting != atom::ERROR,
        ("float_undefined", _) => floats.allows_nan = setting != atom::ERROR,
        ("unknown", "fail") => _ = world.on_unknown.insert(module, OnUnknown::Fail),
        ("unknown", "warning") => _ = world.on_unknown.insert(module, OnUnknown::Warning),
        ("unknown", _) => _ = world.on_unknown.insert(module, OnUnknown::Error),
        _ => {}
    }
    world.flags.insert(name, value);
}
