//! Tests of the command and of the library.

mod builtins;
mod cases;
#[cfg(all(unix, feature = "sqlite"))]
mod catalogues;
mod checks;
mod clpfd;
mod confluence;
mod confluence_random;
mod data;
mod directives;
mod editor;
mod embedding;
#[cfg(target_os = "linux")]
mod endings;
mod explain;
mod fd_check;
mod golden;
mod golden_formats;
mod growth;
mod icsp;
mod inspection;
mod learning;
mod loading;
#[cfg(target_os = "linux")]
mod lost_work;
#[cfg(all(unix, feature = "native"))]
mod native;
mod page;
mod prolog_engines;
mod random_restarts;
mod released;
mod repl;
mod results;
mod robustness;
mod run;
mod saved_states;
mod seeds;
#[cfg(feature = "sqlite")]
mod serve;
mod store_flag;
mod support;
mod test_reports;
mod tools;
mod transcripts;
mod units;
mod view_programs;
mod views;
mod views_random;
mod waking;
mod whole_answers;
mod why_clpfd;
mod why_conflicts;
mod why_solver;
