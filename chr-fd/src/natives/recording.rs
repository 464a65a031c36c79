//! Records what a foreign propagator does while the learner has it revised. Its variables' states have their slots.

use std::sync::LazyLock;

use chr_core::{Atom, Call, Cell, Exception, ProgramBuilder};

use super::calling::with_kernel;
use crate::kernel::{Domains, Failed, INF, Interval, Kernel, SUP, Var};
use crate::pruning::{Facets, Recording};

/// The global variable that is `fd(Count, X1, ...)` during a revision: the number of narrowings that stand, and the
/// variable in each slot.
static REVISION: LazyLock<Atom> = LazyLock::new(|| Atom::new("$fd_revision"));

/// The revision that is running, or that has ended and is yet to be concluded.
#[derive(Default)]
pub(super) struct Running {
    /// The id of the route whose learner asked for the revision.
    pub(super) learner: i64,
    pub(super) recording: Option<Recording>,
}

pub(super) fn register(builder: &mut ProgramBuilder) {
    builder.native("$fd_is_recording", 0, |call| {
        Ok(call.cells().global(*REVISION).is_some())
    });
    builder.native("$fd_read_bounds", 1, |call| {
        let slot = call.cell(0).as_int().unwrap_or(0);
        with_recording(call, |it| it.read(slot as usize, Facets::BOUNDS));
        Ok(true)
    });
    builder.native("$fd_stated", 2, stated);
    builder.native("$fd_revised", 0, revised);
    builder.native("$fd_void", 0, |call| {
        with_recording(call, Recording::void);
        Ok(true)
    });
}

fn with_recording<T>(call: &mut Call, work: impl FnOnce(&mut Recording) -> T) -> Option<T> {
    call.query_state::<Running>().recording.as_mut().map(work)
}

/// Begins a revision, on an agenda of its own, by giving a list of fresh variables the recording's domains.
pub(super) fn begin(call: &mut Call, list: Cell, recording: Recording) -> Result<bool, Exception> {
    let holds = with_kernel(call, |kernel| {
        kernel.isolate();
        let fields = [
            vec![Cell::int(0)],
            kernel.cells.items(list).unwrap_or_default(),
        ]
        .concat();
        for (slot, (variable, domain)) in fields[1..].iter().zip(&recording.domains).enumerate() {
            let x = kernel.state_of(*variable);
            kernel.set_slot(x, slot);
            kernel.replace(x, domain)?;
        }
        let revision = kernel
            .cells
            .try_compound(kernel.names.fd, &fields)
            .ok_or(Failed)?;
        kernel.cells.set_global(*REVISION, revision);
        Ok(())
    })?;
    // A revision that could not begin has shown nothing.
    call.query_state::<Running>().recording = holds.then_some(recording);
    Ok(holds)
}

/// Notes that all of a variable's domain has been read, if it is being recorded.
#[inline]
pub(super) fn read_all(call: &mut Call, x: Var) {
    if let Some(slot) = x.slot(&call.cells()) {
        with_recording(call, |it| it.read(slot, Facets::ALL));
    }
}

/// Keeps a variable that is being recorded within a set.
#[cold]
pub(super) fn narrow(
    call: &mut Call,
    variable: Cell,
    x: Var,
    set: Vec<Interval>,
) -> Result<bool, Exception> {
    let (cells, mut is_bound) = (call.cells(), false);
    let (slot, size) = (x.slot(&cells).unwrap_or(0), cells.size(x));
    // A copy of a variable has its slot too, but what is done to the copy says nothing of the variable.
    let is_in_slot = |&it: &Cell| slot + 1 < cells.arity(it) && cells.arg(it, slot + 1) == variable;
    let revision = cells.global(*REVISION).filter(is_in_slot);
    let holds = with_kernel(call, |kernel| {
        kernel.restrict(x, &set)?;
        is_bound = kernel.size(x) == 1;
        Ok(())
    })?;
    let failing = match set[..] {
        [(_, SUP)] => Facets::MAX,
        [(INF, _)] => Facets::MIN,
        _ => Facets::ALL,
    };
    match revision {
        _ if !holds => _ = with_recording(call, |it| it.read(slot, failing)),
        _ if call.cells().size(x) == size => {}
        Some(revision) => {
            let standing = call.cells().number(revision, 0);
            call.cells().set_number(revision, 0, standing + 1);
            with_recording(call, |it| it.narrow((slot, set), standing as usize));
        }
        None => read_all(call, x),
    }
    if is_bound {
        read_all(call, x);
    }
    Ok(holds)
}

/// The variables or values in the slots.
fn slots(kernel: &Kernel) -> Vec<Cell> {
    let revision = kernel.cells.global(*REVISION).unwrap_or(Cell::NIL);
    (1..kernel.cells.arity(revision))
        .map(|it| kernel.cells.arg(revision, it))
        .collect()
}

/// `'$fd_stated'(+Premises, +Conclusions)`: both are lists of `X-Set`, and the second has one or none. An integer no longer
/// says which variable it was, so a premise on one is taken to be about each variable that has that value.
fn stated(call: &mut Call) -> Result<bool, Exception> {
    let ([premises, conclusions], mut deduction) = ([0, 1].map(|it| call.cell(it)), None);
    with_kernel(call, |kernel| {
        let slots = slots(kernel);
        let statements = |list: Cell| {
            let mut statements = Vec::new();
            for pair in kernel.cells.items(list)? {
                (kernel.cells.arity(pair) == 2).then_some(())?;
                let (x, mut set) = (kernel.cells.arg(pair, 0), Vec::new());
                kernel.read_intervals(kernel.cells.arg(pair, 1), &mut set)?;
                (!x.is_variable() || slots.contains(&x)).then_some(())?;
                statements.extend(
                    (0..slots.len())
                        .filter(|&it| slots[it] == x)
                        .map(|it| (it, set.clone())),
                );
            }
            Some(statements)
        };
        deduction = statements(premises).zip(statements(conclusions));
        Ok(())
    })?;
    if let Some((premises, mut conclusions)) = deduction {
        with_recording(call, |it| it.state(premises, conclusions.pop()));
    }
    Ok(true)
}

/// `'$fd_revised'` notes a solution of the revision. It fails for the first, so that any other is found too.
fn revised(call: &mut Call) -> Result<bool, Exception> {
    let mut ending = None;
    with_kernel(call, |kernel| {
        let domain = |&term: &Cell| {
            let x = term.as_int().map(|it| vec![(it, it)]);
            x.or_else(|| {
                Some(
                    kernel
                        .intervals(kernel.known_state(term).filter(|&it| kernel.is_small(it))?)
                        .collect(),
                )
            })
        };
        let domains: Option<Vec<_>> = slots(kernel).iter().map(domain).collect();
        ending = (kernel
            .cells
            .global(*REVISION)
            .map(|it| kernel.cells.number(it, 0) as usize))
        .zip(domains);
        Ok(())
    })?;
    let is_first = with_recording(call, |recording| match ending {
        Some((standing, domains)) => recording.succeed(standing, domains),
        None => {
            recording.void();
            false
        }
    });
    Ok(is_first != Some(true))
}
