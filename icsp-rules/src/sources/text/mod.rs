//! Values that come as text: lines and tables in files, and numbers that are written as text.

pub(super) mod files;
pub(super) mod lines;
pub(super) mod numerals;
pub(super) mod tables;
pub(super) mod values;
