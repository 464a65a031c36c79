//! Keeps a Constraint Handling Rules engine running.
//!
//! A [`StateFile`] holds an engine's state between processes, for one writer at a time. A [`Service`] answers JSON
//! requests, each as a transaction, and with a state file replies only once the change is on disk.
//!
//! ```
//! use chr_core::Engine;
//! use chr_service::Service;
//!
//! let rules = ":- chr_constraint reading/1, alarm/1.  reading(N) <=> N > 90 | alarm(N).";
//! let program = chr_lang::Loader::new().load_text("alarms.chr", rules)?;
//! let mut service = Service::new(Engine::new(&program));
//! service.watch("alarm")?;
//! assert_eq!(
//!     service.request(r#"{"tell": "reading", "args": [97]}"#)?,
//!     r#"{"status": "true", "seq": 1, "added": [{"functor": "alarm", "args": [97]}], "removed": [], "output": ""}"#
//! );
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod file;
mod json;
mod outbox;
mod reply;
mod request;
mod service;
mod serving;

pub use chr_core::{Delta, Edit, Snapshot};
pub use file::{FileError, FileProblem, StateFile};
pub use service::{Service, ServiceError};
pub use serving::{Ending, MAX_LINE_BYTES};
