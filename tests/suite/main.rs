//! Tests of the command and of the library.
mod builtins;
