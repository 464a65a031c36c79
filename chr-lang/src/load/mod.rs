//! Files and text to programs.
//!
//! A [`Session`] is one load. It takes in each clause as it is read, because a directive changes how
//! the text after it reads and may load another file on the spot. What it finds goes into
//! [`Collected`], each [`Item`] with its text, and is judged as a whole only at the end, because a
//! declaration may follow its use. `assemble` then makes the program. An error is noted and reading
//! goes on, so that the user hears of them all at once.
//!
//! Goals run only once the program starts, but some decide what is read. Those get a `trial` in an engine of the
//! loader's own: conditions, `expansion`, and directives whose files are loaded `ahead`. A program keeps what its
//! session collected, so that a goal that is `running` can take the session up again and load more.

mod ahead;
mod assemble;
mod asserted;
mod clauses;
mod collected;
mod conditional;
mod declarations;
mod dicts;
mod directives;
mod expansion;
mod faults;
mod files;
mod imports;
mod item;
mod limits;
mod modules;
mod outline;
mod reach;
mod reading;
mod reload;
mod request;
mod rules;
mod running;
mod session;
mod setup;
mod standard;
mod trial;
mod types;
mod units;

pub use assemble::Loaded;
pub(crate) use collected::{Collected, Signature};
pub(crate) use item::Item;
pub(crate) use limits::Limits;
pub use outline::{Argument, Outline, RuleText};
pub(crate) use request::is_load;
pub(crate) use session::Session;
pub(crate) use setup::Setup;
pub use types::Sort;
