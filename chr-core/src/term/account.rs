//! Memory that counts against an engine's limit for as long as something outside its machine holds it.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

/// The sum of one engine's reservations.
#[derive(Clone, Default, Debug)]
pub(crate) struct Account(Arc<AtomicUsize>);

/// Bytes that count against an engine's memory limit until this is dropped.
#[derive(Debug)]
#[must_use = "the bytes count only while the reservation is kept"]
pub struct Reservation {
    account: Account,
    bytes: usize,
}

impl Account {
    pub(crate) fn bytes(&self) -> usize {
        self.0.load(Ordering::Relaxed)
    }

    pub(crate) fn reserve(&self, bytes: usize) -> Reservation {
        self.0.fetch_add(bytes, Ordering::Relaxed);
        Reservation {
            account: self.clone(),
            bytes,
        }
    }
}

impl Reservation {
    pub(crate) fn bytes(&self) -> usize {
        self.bytes
    }
}

impl Drop for Reservation {
    fn drop(&mut self) {
        self.account.0.fetch_sub(self.bytes, Ordering::Relaxed);
    }
}
