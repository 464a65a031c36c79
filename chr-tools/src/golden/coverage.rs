//! Which rules the tested queries have fired.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use chr_core::Program;

use crate::format::TraceFormat;

/// The name of each rule and whether it has fired, by its file, line and column. A rule that several programs load
/// has one entry.
#[derive(Default)]
pub(super) struct Coverage(BTreeMap<(PathBuf, u32, u32), (String, bool)>);

impl Coverage {
    pub(super) fn add(&mut self, program: &Program, firings: &[u64]) {
        let names = TraceFormat::text(program);
        for (position, rule) in program.rules().iter().enumerate() {
            // The rules of a library are in no file, and are not the user's to test.
            let Some(place) = &rule.place else { continue };
            let Ok(file) = Path::new(&*place.file).canonicalize() else {
                continue;
            };
            let name = format!("{}  ({place})", names.rule(position));
            self.0
                .entry((file, place.line, place.column))
                .or_insert((name, false))
                .1 |= firings[position] > 0;
        }
    }

    pub(super) fn unfired(&self) -> impl Iterator<Item = &str> {
        self.0
            .values()
            .filter(|(_, fired)| !fired)
            .map(|(name, _)| name.as_str())
    }
}
