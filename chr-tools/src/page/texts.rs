//! The texts of a page, each kept once.

use std::collections::HashMap;
use std::fmt;

use chr_core::{Operators, Term};

use crate::words::listed;

/// A term is cut off after this many characters.
const MAX_LENGTH: usize = 400;

#[derive(Default)]
pub struct Texts {
    positions: HashMap<String, usize>,
    pub bytes: usize,
}

impl Texts {
    pub fn position(&mut self, text: String) -> usize {
        let next = self.positions.len();
        *self.positions.entry(text).or_insert_with_key(|text| {
            self.bytes += text.len();
            next
        })
    }

    pub fn in_order(&self) -> Vec<&str> {
        let mut texts = vec![""; self.positions.len()];
        self.positions
            .iter()
            .for_each(|(text, &position)| texts[position] = text);
        texts
    }
}

/// A term as an answer would show it, cut off at the length limit.
pub fn shown(term: &Term, operators: &Operators) -> String {
    abridged(listed(term, operators))
}

pub fn abridged(shown: impl fmt::Display) -> String {
    chr_lang::abridged_to(MAX_LENGTH, shown)
}
