//! The native built-ins, a file for each family. They are registered the way that a host registers its own.

mod control;
mod database;
mod store;

use crate::ProgramBuilder;

pub(crate) fn register(builder: &mut ProgramBuilder) {
    control::register(builder);
    database::register(builder);
    store::register(builder);
}
