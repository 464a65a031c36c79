//! Building text within the memory limit.

use std::fmt;

use crate::term::{Exception, Limit};

/// Text that cannot outgrow the memory that is left.
pub(crate) struct Bounded {
    pub(crate) text: String,
    room: usize,
}

impl Bounded {
    pub(crate) fn new(room: usize) -> Bounded {
        Bounded {
            text: String::new(),
            room,
        }
    }

    pub(crate) fn reserve(&mut self, bytes: usize) -> Result<(), Exception> {
        let fits = self.text.len().saturating_add(bytes) <= self.room
            && self.text.try_reserve(bytes).is_ok();
        if fits {
            Ok(())
        } else {
            Err(Limit::Memory.into())
        }
    }

    pub(crate) fn push(&mut self, text: &str) -> Result<(), Exception> {
        self.reserve(text.len())?;
        self.text.push_str(text);
        Ok(())
    }

    pub(crate) fn repeat(&mut self, c: char, count: usize) -> Result<(), Exception> {
        self.reserve(count.saturating_mul(c.len_utf8()))?;
        const CHUNK: usize = 4096;
        let chunk = c.encode_utf8(&mut [0; 4]).repeat(count.min(CHUNK));
        (0..count / CHUNK).for_each(|_| self.text.push_str(&chunk));
        self.text.push_str(&chunk[..count % CHUNK * c.len_utf8()]);
        Ok(())
    }

    pub(crate) fn show(&mut self, value: impl fmt::Display) -> Result<(), Exception> {
        fmt::Write::write_fmt(self, format_args!("{value}")).map_err(|_| Limit::Memory.into())
    }
}

impl fmt::Write for Bounded {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.push(text).map_err(|_| fmt::Error)
    }
}
