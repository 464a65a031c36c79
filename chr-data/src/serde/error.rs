//! The error of a conversion.

use std::fmt::Display;

use serde_core::{de, ser};

/// Why a value has no term, or a term is not a value of the wanted type.
#[derive(Clone, PartialEq, Eq, Debug, thiserror::Error)]
#[error("{0}")]
pub struct ConversionError(pub(super) String);

impl ser::Error for ConversionError {
    fn custom<T: Display>(message: T) -> Self {
        ConversionError(message.to_string())
    }
}

impl de::Error for ConversionError {
    fn custom<T: Display>(message: T) -> Self {
        ConversionError(message.to_string())
    }
}
