//! Tests of the command and of the library.

mod builtins;
mod cases;
mod embedding;
mod golden;
mod icsp;
mod inspection;
mod repl;
mod robustness;
mod run;
mod support;
mod transcripts;
