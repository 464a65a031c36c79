//! An engine's streams.

/// Holds what the program has written.
#[derive(Default)]
pub(crate) struct Streams {
    captured: String,
}

impl Streams {
    pub(crate) fn flush(&mut self) -> std::io::Result<()> {
        Ok(())
    }

    pub(crate) fn bytes(&self) -> usize {
        self.captured.capacity()
    }
}
