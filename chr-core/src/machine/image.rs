//! A linked program with its bytecode.

use std::ops::Deref;
use std::sync::OnceLock;

use crate::code::compile;
use crate::code::procedure::Code;
use crate::plan::joins::Joins;
use crate::program::built_in::FRAMES;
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

    /// The image of a program that extends this one. Frames name sites in the code that has run, so that code is
    /// carried over, with its calls redirected to the successors of their callees.
    pub(super) fn extended(&self, definitions: Definitions) -> Image {
        // A wake-up starts in another way once there are views. The machine's own frames keep their sites.
        let is_as_before =
            |id| id != FRAMES.0 as usize || self.views.is_some() == definitions.views.is_some();
        let carried = |id: usize| {
            let code = self
                .code
                .get(id)
                .and_then(OnceLock::get)
                .filter(|_| is_as_before(id));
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

    /// The bytecode of a procedure. Compiling on first use keeps start-up time from growing with the library.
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
