//! Tests of the command and of the library.

mod builtins;
mod cases;
#[cfg(all(unix, feature = "sqlite"))]
mod catalogues;
mod clpfd;
mod confluence;
mod confluence_random;
mod data;
mod embedding;
#[cfg(target_os = "linux")]
mod endings;
mod explain;
mod golden;
mod golden_formats;
mod growth;
mod icsp;
mod inspection;
mod loading;
#[cfg(all(unix, feature = "native"))]
mod native;
mod page;
mod released;
mod repl;
mod robustness;
mod run;
mod store_flag;
mod support;
mod transcripts;
mod units;
mod waking;
mod why_conflicts;
mod why_solver;
