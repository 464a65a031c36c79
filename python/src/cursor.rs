//! Keeps a query open between the calls of a Python iterator.
//!
//! In Rust an open query borrows its engine. Here any other use of the engine ends the query, so an iterator that was
//! left half read never stands in the way. An iterator knows its query by a ticket.

use std::mem;

use pyo3::prelude::*;

use crate::errors;
use crate::runs::run_surely;

/// An open query, together with the engine or the solver that it borrows.
pub trait Cursor: Send {
    type Owner: Send;

    /// Ends the query.
    fn into_owner(self) -> Self::Owner;
}

/// An engine or a solver, which may have an open query.
pub struct Owned<C: Cursor> {
    state: State<C>,
    /// The ticket of the latest query.
    ticket: u64,
}

enum State<C: Cursor> {
    Idle(C::Owner),
    Open(C),
    /// On the way from one to the other. Only a panic stops here, and the lock then discards the whole.
    Moving,
}

impl<C: Cursor> Owned<C> {
    pub fn new(owner: C::Owner) -> Owned<C> {
        Owned {
            state: State::Idle(owner),
            ticket: 0,
        }
    }

    /// The owner, after ending any open query, which runs the query's cleanup goals.
    pub fn idle(&mut self, py: Python<'_>) -> PyResult<&mut C::Owner> {
        if let State::Open(_) = self.state {
            run_surely(py, || self.state = State::Idle(self.take_owner()))?;
        }
        match &mut self.state {
            State::Idle(owner) => Ok(owner),
            _ => unreachable!("the query has been ended"),
        }
    }

    fn take_owner(&mut self) -> C::Owner {
        match mem::replace(&mut self.state, State::Moving) {
            State::Idle(owner) => owner,
            State::Open(cursor) => cursor.into_owner(),
            State::Moving => unreachable!("no call sees an owner that is moving"),
        }
    }

    /// Opens a query, and returns its ticket.
    pub fn open(&mut self, open: impl FnOnce(C::Owner) -> C) -> u64 {
        self.state = State::Open(open(self.take_owner()));
        self.ticket += 1;
        self.ticket
    }

    /// The owner if it is idle, and else the open query.
    pub fn peek(&self) -> Result<&C::Owner, &C> {
        match &self.state {
            State::Idle(owner) => Ok(owner),
            State::Open(cursor) => Err(cursor),
            State::Moving => unreachable!("no call sees an owner that is moving"),
        }
    }

    pub fn open_cursor(&mut self) -> Option<&mut C> {
        match &mut self.state {
            State::Open(cursor) => Some(cursor),
            _ => None,
        }
    }

    /// The query with this ticket. The error is `Superseded`.
    pub fn cursor(&mut self, py: Python<'_>, ticket: u64) -> PyResult<&mut C> {
        let is_latest = ticket == self.ticket;
        let cursor = self.open_cursor().filter(|_| is_latest);
        cursor.ok_or_else(|| errors::new(py, "Superseded", ()))
    }

    /// Ends the query with this ticket, if it is still open.
    pub fn close(&mut self, py: Python<'_>, ticket: u64) -> PyResult<()> {
        if ticket == self.ticket {
            self.idle(py)?;
        }
        Ok(())
    }
}
