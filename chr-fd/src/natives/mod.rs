//! The native predicates that the rules call. Each is described where `rules/` wraps it.

mod agenda;
mod calling;
mod domains;
mod globals;
mod learners;
mod recording;
mod routes;
mod saving;
mod selection;

use chr_core::ProgramBuilder;

pub(crate) fn register(builder: &mut ProgramBuilder) {
    agenda::register(builder);
    domains::register(builder);
    globals::register(builder);
    learners::register(builder);
    recording::register(builder);
    routes::register(builder);
    saving::register(builder);
    selection::register(builder);
}
