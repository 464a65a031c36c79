//! The texts of a page, each kept once.

use std::collections::HashMap;
use std::fmt::{self, Write};

use chr_core::{Operators, Term};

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

/// As an answer would show it.
pub fn shown(term: &Term, operators: &Operators) -> String {
    abridged(term.display(operators).spaced(true).priority(999))
}

/// Writing stops at the limit, however large the term is.
pub fn abridged(shown: impl fmt::Display) -> String {
    let mut start = Start {
        text: String::new(),
        room: MAX_LENGTH,
    };
    if write!(start, "{shown}").is_err() {
        start.text.push('…');
    }
    start.text
}

struct Start {
    text: String,
    room: usize,
}

impl Write for Start {
    fn write_str(&mut self, more: &str) -> fmt::Result {
        more.chars().try_for_each(|character| {
            self.room = self.room.checked_sub(1).ok_or(fmt::Error)?;
            self.text.push(character);
            Ok(())
        })
    }
}
