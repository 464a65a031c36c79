//! The lock that admits one writer to a state file.
//!
//! The lock is on a file of its own, since the state file may not exist yet and is replaced by renaming. The system
//! releases the lock however the process ends, so a lock file that is left behind does no harm.

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::path::PathBuf;

use same_file::Handle;

pub(super) struct Lock {
    path: PathBuf,
    _file: fd_lock::RwLock<File>,
}

impl Lock {
    /// Takes the lock, unless it is held.
    pub(super) fn take(path: PathBuf) -> io::Result<Option<Lock>> {
        loop {
            let file = File::options()
                .write(true)
                .create(true)
                .truncate(false)
                .open(&path)?;
            let own = Handle::from_file(file.try_clone()?)?;
            let mut file = fd_lock::RwLock::new(file);
            match file.try_write() {
                // Closing the file releases the lock.
                Ok(guard) => std::mem::forget(guard),
                Err(error) if error.kind() == ErrorKind::WouldBlock => return Ok(None),
                Err(error) => return Err(error),
            }
            // The last holder may have removed the file after it was opened here.
            if Handle::from_path(&path).is_ok_and(|it| it == own) {
                return Ok(Some(Lock { path, _file: file }));
            }
        }
    }
}

impl Drop for Lock {
    fn drop(&mut self) {
        _ = fs::remove_file(&self.path);
    }
}
