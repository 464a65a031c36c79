//! The built-in predicates that are written in Rust, a file for each family.
//!
//! Each is a closure over a `Call`, registered the way that a host registers its own. One that has several solutions
//! gives its first, and hands the machine a goal for the rest. What need not be Rust is written in Prolog instead,
//! in `chr-lang`'s library, on top of the natives whose names start with `$`.

mod arguments;
mod attributes;
mod comparison;
mod control;
mod database;
mod dicts;
mod digests;
mod directives;
mod engines;
mod files;
mod flags;
mod format;
mod globals;
mod goals;
mod lists;
mod mutation;
mod portray;
mod reflection;
mod retraction;
mod store;
mod stream_options;
mod stream_state;
mod streams;
mod tabling;
mod terms;
mod text;
mod text_forms;
mod time;
pub(crate) mod write;

pub use directives::format_argument_count;
pub use flags::checked_flag_value;
pub(crate) use flags::set_flag;

use std::any::TypeId;

use crate::ProgramBuilder;

/// The types of the built-ins' state that belongs to one program, and so does not go with an upgrade.
pub(crate) fn program_states() -> [TypeId; 3] {
    [
        TypeId::of::<Option<Box<tabling::Tabling>>>(),
        TypeId::of::<engines::Engines>(),
        TypeId::of::<flags::Protected>(),
    ]
}

pub(crate) fn register(builder: &mut ProgramBuilder) {
    attributes::register(builder);
    comparison::register(builder);
    control::register(builder);
    database::register(builder);
    dicts::register(builder);
    digests::register(builder);
    engines::register(builder);
    files::register(builder);
    flags::register(builder);
    format::register(builder);
    globals::register(builder);
    lists::register(builder);
    mutation::register(builder);
    reflection::register(builder);
    retraction::register(builder);
    store::register(builder);
    stream_state::register(builder);
    streams::register(builder);
    tabling::register(builder);
    terms::register(builder);
    text::register(builder);
    time::register(builder);
    write::register(builder);
}
