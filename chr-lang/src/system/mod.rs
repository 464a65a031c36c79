//! The native predicates behind the on-demand libraries for files, the environment, dates, JSON and regular expressions.

mod dates;
mod environment;
mod files;
mod json;
mod pcre_syntax;
mod regex;

use chr_core::ProgramBuilder;

pub use files::remove_temporary_files;

pub(crate) fn register(builder: &mut ProgramBuilder) {
    dates::register(builder);
    environment::register(builder);
    files::register(builder);
    json::register(builder);
    regex::register(builder);
}
