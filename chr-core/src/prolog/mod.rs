//! The native built-ins, a file for each family. They are registered the way that a host registers its own.

mod arguments;
mod comparison;
mod control;
mod database;
mod directives;
mod files;
mod format;
mod globals;
mod goals;
mod lists;
mod mutation;
mod portray;
mod reflection;
mod store;
mod stream_options;
mod streams;
mod terms;
mod text;
mod time;
pub(crate) mod write;

pub use directives::format_argument_count;

use crate::ProgramBuilder;

pub(crate) fn register(builder: &mut ProgramBuilder) {
    comparison::register(builder);
    control::register(builder);
    database::register(builder);
    files::register(builder);
    format::register(builder);
    globals::register(builder);
    lists::register(builder);
    mutation::register(builder);
    reflection::register(builder);
    store::register(builder);
    streams::register(builder);
    terms::register(builder);
    text::register(builder);
    time::register(builder);
    write::register(builder);
}
