//! A linked program with its code.

use std::ops::Deref;
use std::sync::OnceLock;

use crate::code::compile;
use crate::code::procedure::Code;
use crate::plan::joins::Joins;
use crate::program::definitions::{Definitions, ProcedureId};

pub(crate) struct Image {
    definitions: Definitions,
    pub(crate) joins: Joins,
    code: Box<[OnceLock<Code>]>,
}

impl Image {
    pub(super) fn new(definitions: Definitions) -> Image {
        let code = definitions
            .procedures
            .iter()
            .map(|_| OnceLock::new())
            .collect();
        Image {
            joins: Joins::new(&definitions),
            code,
            definitions,
        }
    }

    /// Frames name sites of the code that has run, so that is carried over, with its calls sent to the successors.
    pub(super) fn extended(&self, definitions: Definitions) -> Image {
        let carried = |id: usize| {
            let code = self.code.get(id).and_then(OnceLock::get);
            code.map_or_else(OnceLock::new, |code| {
                code.redirected(|callee| definitions.successor(callee))
                    .into()
            })
        };
        Image {
            joins: self.joins.extended(&definitions),
            code: (0..definitions.procedures.len()).map(carried).collect(),
            definitions,
        }
    }

    /// Compiles on first use, so that start-up does not grow with the library.
    #[inline]
    pub(crate) fn code(&self, id: ProcedureId) -> &Code {
        self.code[id.0 as usize].get_or_init(|| compile(&self.definitions, &self.joins, id))
    }
}

impl Deref for Image {
    type Target = Definitions;

    #[inline]
    fn deref(&self) -> &Definitions {
        &self.definitions
    }
}
