//! Finds and reads files and modules, and imports from them.

pub(super) mod conditional;
pub(super) mod files;
pub(super) mod imports;
pub(super) mod modules;
pub(super) mod reading;
pub(super) mod reload;
pub(super) mod standard_imports;
