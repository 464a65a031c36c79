//! Tests of `chr-lang` through its public interface.

mod reading;
mod streams;
mod writing;
