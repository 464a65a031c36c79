//! Posting and running propagators, for `agenda.pl`.

use chr_core::{Call, Cell, Exception, ProgramBuilder};

use super::calling::{unify, with_kernel};
use super::domains::state_at;
use super::recording::read_all;
use crate::compiled::{Stop, run};
use crate::kernel::{Events, HANDLE_ARITY, Handle, Kernel, Mode, PLAN};

pub(super) fn register(builder: &mut ProgramBuilder) {
    builder.native("$fd_watch", 3, |call| {
        let (handle, events, term) = (handle_at(call, 0)?, Events(call.get(1)?), call.cell(2));
        let mut recorded = Vec::new();
        let holds = with_kernel(call, |kernel| {
            for variable in kernel.cells.variables(term) {
                let x = kernel.state_of(variable);
                kernel.watch(x, handle, events);
                recorded.extend(x.slot(&kernel.cells).map(|_| x));
            }
            Ok(())
        });
        // A compiled propagator reads domains unseen.
        recorded.into_iter().for_each(|x| read_all(call, x));
        holds
    });
    builder.native("$fd_schedule", 2, |call| {
        let (handle, events) = (handle_at(call, 0)?, Events(call.get(1)?));
        with_kernel(call, |kernel| {
            kernel.schedule(handle, events);
            Ok(())
        })
    });
    builder.native("$fd_propagate", 1, |call| {
        propagate(call, |kernel| kernel.begin_round())
    });
    builder.native("$fd_resume", 1, |call| propagate(call, |_| {}));
    builder.native("$fd_pending", 3, |call| {
        let (x, is_shown, wanted) = (state_at(call, 0)?, call.get(1)?, call.cell(2));
        with_kernel(call, |kernel| {
            let handles = kernel.pending(x, is_shown);
            let list = kernel.cells.list(&handles, Cell::NIL);
            unify(kernel, wanted, list)
        })
    });
    builder.native("$fd_mode", 2, |call| {
        let (mode, wanted) = (call.cell(0).as_int(), call.cell(1));
        let mode = Mode::ALL.into_iter().find(|&it| mode == Some(it as i64));
        with_kernel(call, |kernel| {
            let before = mode.map_or(kernel.mode, |it| kernel.set_mode(it));
            if mode == Some(Mode::Exact) {
                kernel.schedule_deferred();
            }
            unify(kernel, wanted, Cell::int(before as i64))
        })
    });
}

fn handle_at(call: &mut Call, position: usize) -> Result<Handle, Exception> {
    let term = call.cell(position);
    let is_handle = call.cells().arity(term) == HANDLE_ARITY;
    is_handle
        .then_some(term)
        .ok_or_else(|| call.wrong_type("propagator", term))
}

/// Runs the agenda. The argument is then `[]` at the fixpoint, a handle whose rules are to be called, or else 0.
#[inline]
fn propagate(call: &mut Call, begin: impl FnOnce(&mut Kernel)) -> Result<bool, Exception> {
    let wanted = call.cell(0);
    with_kernel(call, |kernel| {
        begin(kernel);
        let next = match run(kernel)? {
            Stop::Fixpoint => Cell::NIL,
            Stop::Paused => Cell::int(0),
            Stop::Rule(handle) => {
                if kernel.cells.field(handle, PLAN) == kernel.names.idempotent {
                    kernel.running = handle;
                }
                handle
            }
        };
        unify(kernel, wanted, next)
    })
}
