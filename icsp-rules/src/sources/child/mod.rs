//! Sources that are child processes: commands, which print values, and servers, which answer requests.

pub(super) mod command;
mod protocol;
pub(super) mod server;
mod tree;
