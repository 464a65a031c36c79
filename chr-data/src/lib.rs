//! Reads CSV and JSON Lines files as terms, and as the facts of a CHR program.
//!
//! [`offer`] prepares a loader, and [`Facts::load`] then calls a constraint or a predicate once for each row of a
//! file. [`rows`] is the reader beneath that, for a host that wants the terms themselves. [`Output`] writes
//! constraints as rows.
//!
//! ```
//! use chr_core::{Engine, Term};
//! use chr_data::{Facts, offer};
//! use chr_lang::Loader;
//!
//! # let folder = tempfile::tempdir()?;
//! # let path = folder.path().join("roads.csv");
//! std::fs::write(&path, "From;To;Km\nayr;perth;95\n")?;
//! let loaded = offer(Loader::new()).read_text("roads.chr", ":- chr_constraint road/3.")?;
//! let mut engine = Engine::new(&loaded.program);
//! Facts::new("road", &path).load(&mut engine, &loaded)?;
//! assert_eq!(engine.store(), [Term::compound("road", [Term::atom("ayr"), Term::atom("perth"), 95.into()])]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod facts;
mod output;
pub mod rows;
#[cfg(feature = "serde")]
mod serde;

pub use facts::{Facts, FactsError, PreparedFacts, offer};
pub use output::{Output, OutputError, constraints_named};
#[cfg(feature = "serde")]
pub use serde::{ConversionError, from_term, to_term};
