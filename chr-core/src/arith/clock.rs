//! The clocks that a program can read.

use std::time::{Duration, SystemTime};

/// The processor time that the process has used.
pub(crate) fn cpu_time() -> Duration {
    cpu_time::ProcessTime::try_now()
        .map(|time| time.as_duration())
        .unwrap_or_default()
}

/// The time since 1970.
pub(crate) fn wall_time() -> Duration {
    SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default()
}
