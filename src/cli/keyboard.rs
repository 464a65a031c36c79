//! Standard input as a program reads it from a terminal.

use std::io::{self, BufRead, Read};

use super::{console, interrupt};

/// Keeps the progress line out of the way of typing, and gives up a read during which Ctrl-C was pressed.
pub struct Keyboard;

impl Read for Keyboard {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        console::flush()?;
        let mut input = io::stdin().lock();
        let typed = input.fill_buf()?.len();
        if typed == 0 {
            return Ok(0);
        }
        console::line_was_typed();
        if interrupt::is_pending() {
            input.consume(typed);
            return Err(io::Error::other("interrupted"));
        }
        input.read(buffer)
    }
}
