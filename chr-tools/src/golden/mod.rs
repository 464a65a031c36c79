//! Golden tests: compares what a file's example queries do with what they did before.
//!
//! The `%?-` queries of a rule file are run to a [`Transcript`] of their answers and events, and the `.golden` file
//! beside it holds the transcript that its author accepted. A [`Runner`] compares the two, shows any difference as a
//! diff, and runs the file's `plunit` tests too. A golden file of an older format is converted in memory, so that it
//! still passes.
//!
//! ```no_run
//! use chr_lang::Loader;
//! use chr_tools::golden::{Runner, Verdict, find_files};
//!
//! let mut runner = Runner::new(Loader::new());
//! for file in find_files(&["rules".into()])? {
//!     if let Verdict::Failed(reason) = runner.test(&file)?.verdict {
//!         panic!("{reason}");
//!     }
//! }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod case;
mod coverage;
mod diff;
mod file;
mod format1;
mod junit;
mod runner;
mod search;
mod sections;
mod transcript;
mod units;

pub use case::{Case, Outcome};
pub use junit::{create_report, write_junit};
pub use runner::{FileReport, Interrupted, Runner, Verdict};
#[cfg(feature = "editor")]
pub(crate) use search::with_companion;
pub use search::{SearchError, find_files};
pub use transcript::{Transcript, TranscriptError};
