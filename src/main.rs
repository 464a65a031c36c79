//! The `chr` command.

fn main() {}
