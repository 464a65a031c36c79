//! The loop that revises propagators until none is due.

use std::sync::LazyLock;

use chr_core::{Atom, Cell};
use hashbrown::HashMap;

use super::plan::{Kind, Plan, Revised, Revision, finite_arg, uncompile};
use super::sum::Relation;
use super::{binary, constants, cycles, functions, lists, path, scheduling, sum, table, truth};
use crate::kernel::{Failed, GOAL, Handle, Kernel, Mode, NAMES, PLAN};

/// After so much work the loop returns, so that the engine can look at its limits and collect garbage.
const SLICE: usize = 1 << 17;

/// Why the loop has returned.
pub(crate) enum Stop {
    Fixpoint,
    /// The rules of this propagator are to be called.
    Rule(Handle),
    Paused,
}

type Compile = fn(&mut Kernel, Cell) -> Option<Cell>;

/// How to compile a goal, by its module, its name, and its arity without the handle.
static COMPILERS: LazyLock<HashMap<(Cell, Atom, usize), Compile>> = LazyLock::new(|| {
    let (own, clpfd) = (NAMES.module, NAMES.clpfd);
    let all: [(Atom, &str, usize, Compile); 27] = [
        (own, "at_most", 3, |kernel, goal| {
            binary::compile(kernel, goal, Kind::AtMost, 1)
        }),
        (own, "differs", 3, |kernel, goal| {
            binary::compile(kernel, goal, Kind::Differs, 1)
        }),
        (own, "offset", 3, |kernel, goal| {
            binary::compile(kernel, goal, Kind::Image, 1)
        }),
        (own, "mirror", 3, |kernel, goal| {
            binary::compile(kernel, goal, Kind::Image, -1)
        }),
        (own, "sum_equals", 2, |kernel, goal| {
            sum::compile(kernel, goal, 0, Relation::Equal, None)
        }),
        (own, "sum_at_most", 2, |kernel, goal| {
            sum::compile(kernel, goal, 0, Relation::AtMost, None)
        }),
        (own, "sum_differs", 2, |kernel, goal| {
            sum::compile(kernel, goal, 0, Relation::Differs, None)
        }),
        (own, "sum_truth", 4, compile_sum_truth),
        (own, "in_set", 3, truth::compile_in_set),
        (own, "pair_truth", 4, truth::compile_pair_truth),
        (own, "negation", 2, truth::compile_negation),
        (own, "conjunction", 3, |kernel, goal| {
            truth::compile_connective(kernel, goal, 0)
        }),
        (own, "disjunction", 3, |kernel, goal| {
            truth::compile_connective(kernel, goal, 1)
        }),
        (own, "maximum", 3, |kernel, goal| {
            functions::compile_extreme(kernel, goal, 1)
        }),
        (own, "minimum", 3, |kernel, goal| {
            functions::compile_extreme(kernel, goal, -1)
        }),
        (own, "absolute", 2, functions::compile_absolute),
        (own, "product", 3, functions::compile_product),
        (own, "power", 3, constants::compile_power),
        (own, "quotient", 4, |kernel, goal| {
            constants::compile_division(kernel, goal, Kind::Quotient)
        }),
        (own, "remainder", 4, |kernel, goal| {
            constants::compile_division(kernel, goal, Kind::Remainder)
        }),
        (own, "different", 2, lists::compile_different),
        (own, "element", 3, lists::compile_element),
        (clpfd, "occurs", 4, lists::compile_occurs),
        (clpfd, "path", 4, path::compile),
        (clpfd, "row_of", 2, table::compile),
        (clpfd, "apart", 1, scheduling::compile_apart),
        (clpfd, "timetable", 2, scheduling::compile_timetable),
    ];
    let keyed = all.map(|(module, name, arity, compile)| {
        ((Cell::atom(module), Atom::new(name), arity), compile)
    });
    keyed.into_iter().collect()
});

fn compile_sum_truth(kernel: &mut Kernel, goal: Cell) -> Option<Cell> {
    static EQUAL: LazyLock<Cell> = LazyLock::new(|| Cell::atom(Atom::new("=")));
    let relation = if kernel.cells.arg(goal, 0) == *EQUAL {
        Relation::Equal
    } else {
        Relation::AtMost
    };
    let truth = finite_arg(kernel, goal, 3)?;
    sum::compile(kernel, goal, 1, relation, Some(truth))
}

/// Gives a handle a plan, if its goal has a compiled form that suits the present domains.
#[inline(never)]
fn compile(kernel: &mut Kernel, handle: Handle) -> Option<Cell> {
    let qualified = kernel.cells.arg(handle, GOAL);
    kernel
        .cells
        .functor(qualified)
        .filter(|&it| it == (kernel.names.colon, 2))?;
    let (module, goal) = (
        kernel.cells.arg(qualified, 0),
        kernel.cells.arg(qualified, 1),
    );
    let (name, arity) = kernel.cells.functor(goal)?;
    let plan = COMPILERS.get(&(module, name, arity))?(kernel, goal)?;
    kernel.cells.set(handle, PLAN, plan);
    Some(plan)
}

#[inline]
fn revise(kernel: &mut Kernel, plan: Plan) -> Revision {
    if kernel.mode == Mode::Exact && plan.is_deferred(kernel) {
        return Ok(Revised::ByRule);
    }
    let kind = plan.kind(kernel);
    kernel.running = if kind.is_idempotent() {
        plan.handle
    } else {
        Cell::NIL
    };
    match kind {
        Kind::AtMost => binary::at_most(kernel, plan),
        Kind::Differs => binary::differs(kernel, plan),
        Kind::Image => binary::image(kernel, plan),
        Kind::Sum => sum::revise(kernel, plan),
        Kind::InSet => truth::in_set(kernel, plan),
        Kind::PairTruth => truth::pair_truth(kernel, plan),
        Kind::Negation => truth::negation(kernel, plan),
        Kind::Connective => truth::connective(kernel, plan),
        Kind::Extreme => functions::extreme(kernel, plan),
        Kind::Absolute => functions::absolute(kernel, plan),
        Kind::Product => functions::product(kernel, plan),
        Kind::Power => constants::power(kernel, plan),
        Kind::Quotient => constants::quotient(kernel, plan),
        Kind::Remainder => constants::remainder(kernel, plan),
        Kind::Different => lists::different(kernel, plan),
        Kind::Occurs => lists::occurs(kernel, plan),
        Kind::Element => lists::element(kernel, plan),
        Kind::Path => path::revise(kernel, plan),
        Kind::Table => table::revise(kernel, plan),
        Kind::Apart => scheduling::apart(kernel, plan),
        Kind::Timetable => scheduling::timetable(kernel, plan),
    }
}

/// Revises the propagators that are due, until one needs its rules or a slice of work is done.
pub(crate) fn run(kernel: &mut Kernel) -> Result<Stop, Failed> {
    let (is_observed, mut late) = (kernel.cells.is_observed(), Vec::new());
    let stop = 'slice: loop {
        if kernel.work >= SLICE {
            if cycles::have_negative_cycle(kernel, &late) {
                return Err(Failed);
            }
            break Stop::Paused;
        }
        // What a revision has woken runs before the next, and may make more propagators due.
        if !kernel.scratch.watched.is_empty() {
            break Stop::Paused;
        }
        let Some(handle) = kernel.next_due() else {
            break Stop::Fixpoint;
        };
        kernel.work += 1;
        loop {
            let term = Some(kernel.cells.field(handle, PLAN)).filter(|it| it.is_compound());
            let term = if is_observed {
                None
            } else {
                term.or_else(|| compile(kernel, handle))
            };
            let plan = term.map(|term| Plan { term, handle });
            match plan.map_or(Ok(Revised::ByRule), |it| revise(kernel, it))? {
                Revised::Pending if kernel.work > SLICE / 2 => late.extend(plan),
                Revised::Pending => {}
                Revised::Done => kernel.finish(handle),
                Revised::Rewritten => continue,
                Revised::ByRule => {
                    uncompile(kernel, handle);
                    break 'slice Stop::Rule(handle);
                }
            }
            break;
        }
    };
    kernel.running = Cell::NIL;
    Ok(stop)
}
