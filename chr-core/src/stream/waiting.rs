//! Files that may keep a query waiting: pipes, terminals and devices.
//!
//! No call here waits for more than a moment, so that the caller can look at its limits and call again. No thread
//! reads ahead either, so input that a stopped query was waiting for is still there for the next reader.

use std::fs::{File, OpenOptions};
use std::io::{self, ErrorKind, Read, Seek, SeekFrom, Write};
use std::path::Path;
use std::time::Duration;

/// The longest time for which a wait may keep a limit from being noticed.
const MOMENT: Duration = Duration::from_millis(20);

/// A file whose reads give [`ErrorKind::Interrupted`] when they have waited for a moment, so that limits can
/// stop the wait. Outside Unix they wait as any read does.
#[derive(Debug)]
pub struct WaitingFile {
    file: File,
    may_wait: bool,
    /// The byte that was read in finding out whether a named pipe has a writer.
    first_byte: Option<u8>,
}

/// The error of a write that did nothing because its file was not ready. `Interrupted` will not do, since `BufWriter`
/// would retry by itself.
#[derive(Debug, thiserror::Error)]
#[error("the file is not ready")]
struct NotReady;

pub(super) fn is_not_ready(error: &io::Error) -> bool {
    error.get_ref().is_some_and(|cause| cause.is::<NotReady>())
}

impl From<File> for WaitingFile {
    fn from(file: File) -> WaitingFile {
        WaitingFile {
            may_wait: !file.metadata().is_ok_and(|it| it.is_file()),
            file,
            first_byte: None,
        }
    }
}

impl WaitingFile {
    /// Opens a file. While a named pipe has no other end, `poll` is called often, and its error ends the wait.
    pub fn open<E>(
        path: &Path,
        options: &OpenOptions,
        mut poll: impl FnMut() -> Result<(), E>,
    ) -> Result<io::Result<WaitingFile>, E> {
        let (options, is_pipe) = (system::without_waiting(options), system::is_pipe(path));
        let mut file = loop {
            match options.open(path) {
                Ok(file) => break WaitingFile::from(file),
                Err(error) if is_pipe && system::has_no_reader(&error) => {
                    std::thread::sleep(MOMENT)
                }
                Err(error) => return Ok(Err(error)),
            }
            poll()?;
        };
        while is_pipe && file.lacks_writer() {
            poll()?;
        }
        Ok(Ok(file))
    }

    /// Whether a named pipe has had no writer yet. Such a pipe reads as ended, but does not count as ready.
    fn lacks_writer(&mut self) -> bool {
        let mut byte = [0];
        match self.file.read(&mut byte) {
            Ok(0) => return !system::becomes_readable(&self.file),
            Ok(_) => self.first_byte = Some(byte[0]),
            // The pipe's writer is silent so far, or this is the end that writes.
            Err(_) => {}
        }
        false
    }

    pub(crate) fn file(&self) -> &File {
        &self.file
    }

    pub(super) fn is_regular(&self) -> bool {
        !self.may_wait
    }
}

impl Seek for WaitingFile {
    fn seek(&mut self, target: SeekFrom) -> io::Result<u64> {
        self.file.seek(target)
    }
}

impl Read for WaitingFile {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if let Some(first) = buffer.first_mut()
            && let Some(byte) = self.first_byte.take()
        {
            *first = byte;
            return Ok(1);
        }
        if self.may_wait && !system::becomes_readable(&self.file) {
            return Err(ErrorKind::Interrupted.into());
        }
        self.file.read(buffer).map_err(|error| match error.kind() {
            ErrorKind::WouldBlock => ErrorKind::Interrupted.into(),
            _ => error,
        })
    }
}

/// A [`WaitingFile`] for output, whose writes wait only a moment at a time.
pub(crate) struct WaitingWriter(pub(crate) WaitingFile);

impl Write for WaitingWriter {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let file = &mut self.0.file;
        loop {
            match file.write(bytes) {
                Err(error) if error.kind() == ErrorKind::WouldBlock => {}
                written => return written,
            }
            if !system::becomes_writable(file) {
                return Err(io::Error::other(NotReady));
            }
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[cfg(unix)]
mod system {
    use std::os::unix::fs::{FileTypeExt, OpenOptionsExt};

    use rustix::event::{PollFd, PollFlags, Timespec, poll};
    use rustix::fs::OFlags;
    use rustix::io::Errno;

    use super::{File, MOMENT, OpenOptions, Path, io};

    pub(super) fn without_waiting(options: &OpenOptions) -> OpenOptions {
        options
            .clone()
            .custom_flags(OFlags::NONBLOCK.bits() as i32)
            .clone()
    }

    pub(super) fn is_pipe(path: &Path) -> bool {
        path.metadata().is_ok_and(|it| it.file_type().is_fifo())
    }

    pub(super) fn has_no_reader(error: &io::Error) -> bool {
        Errno::from_io_error(error) == Some(Errno::NXIO)
    }

    pub(super) fn becomes_readable(file: &File) -> bool {
        becomes(file, PollFlags::IN)
    }

    pub(super) fn becomes_writable(file: &File) -> bool {
        becomes(file, PollFlags::OUT)
    }

    /// Waits a moment for a file to be ready, and returns whether it is. An error counts as ready, so that the read
    /// or the write reports it.
    fn becomes(file: &File, state: PollFlags) -> bool {
        let moment = Timespec {
            tv_sec: 0,
            tv_nsec: MOMENT.subsec_nanos() as _,
        };
        !matches!(
            poll(&mut [PollFd::new(file, state)], Some(&moment)),
            Ok(0) | Err(Errno::INTR)
        )
    }
}

#[cfg(not(unix))]
mod system {
    use super::{File, OpenOptions, Path, io};

    pub(super) fn without_waiting(options: &OpenOptions) -> OpenOptions {
        options.clone()
    }

    pub(super) fn is_pipe(_: &Path) -> bool {
        false
    }

    pub(super) fn has_no_reader(_: &io::Error) -> bool {
        false
    }

    pub(super) fn becomes_readable(_: &File) -> bool {
        true
    }

    pub(super) use becomes_readable as becomes_writable;
}
