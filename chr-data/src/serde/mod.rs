//! Terms to and from any Rust value that serde knows.
//!
//! | Rust | Term |
//! |---|---|
//! | Numbers, `bool` | Numbers, `true` and `false` |
//! | `String`, `char` | An atom. A string is read too |
//! | `None`, `()` | `null`. `Some(x)` is `x`, or `some(x)` where that would be read as `None` |
//! | A sequence or a tuple | A list |
//! | A struct or a map | A dict with the tag `row`. A map with other keys than text and integers is a list of `Key-Value` |
//! | A variant | `name`, `name(A, B)` or `name{key: Value}` |
//!
//! ```
//! use std::collections::BTreeMap;
//!
//! let stock = BTreeMap::from([("tea".to_owned(), Some(3)), ("jam".to_owned(), None)]);
//! let term = chr_data::to_term(&stock)?;
//! assert_eq!(term.to_string(), "row{jam:null,tea:3}");
//! assert_eq!(chr_data::from_term::<BTreeMap<String, Option<u8>>>(&term)?, stock);
//! # Ok::<(), chr_data::ConversionError>(())
//! ```

mod error;
mod from_term;
mod to_term;

pub use error::ConversionError;
pub use from_term::from_term;
pub use to_term::to_term;
