//! A fast Constraint Handling Rules system that runs SWI-Prolog CHR files unchanged.

pub use chr_core::*;
pub use chr_lang::*;
pub use icsp_rules as icsp;
