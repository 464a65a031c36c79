//! The native built-ins, a file for each family. They are registered the way that a host registers its own.

mod control;
mod database;
mod format;
mod goals;
mod store;
mod streams;
mod text;
mod time;
pub(crate) mod write;

use crate::ProgramBuilder;

pub(crate) fn register(builder: &mut ProgramBuilder) {
    control::register(builder);
    database::register(builder);
    format::register(builder);
    store::register(builder);
    streams::register(builder);
    text::register(builder);
    time::register(builder);
    write::register(builder);
}
