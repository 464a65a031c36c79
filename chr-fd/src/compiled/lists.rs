//! Constraints on lists: `different` and `element` of `lists.chr`, and `occurs` of `counting.chr`.
//!
//! The items that are still of interest are a *sparse set*: they come first, and only their number is trailed, since
//! the order among them means nothing.

use chr_core::Cell;

use super::plan::{
    Kind, Plan, Revised, Revision, args_of, distinct_args, finite_all, finite_arg, new_plan,
    small_arg,
};
use super::table;
use super::truth::equate;
use crate::kernel::advised_list::CHANGED;
use crate::kernel::{Domains, Kernel, Narrowed, Var, normalise};

/// The number of items in a sparse set.
const COUNT: usize = 1;

/// Moves an item of the sparse set that starts at `first` behind its `count` others.
#[inline]
fn drop_item(kernel: &mut Kernel, plan: Plan, first: usize, at: usize, count: usize) {
    let (item, last) = (
        plan.field(kernel, first + at),
        plan.field(kernel, first + count),
    );
    kernel.cells.overwrite(plan.term, first + at, last);
    kernel.cells.overwrite(plan.term, first + count, item);
}

/// A plan with a sparse set of the list at an argument, after a header.
fn with_items(kernel: &mut Kernel, kind: Kind, header: &[Cell], list: Cell) -> Option<Cell> {
    let items = kernel.cells.items(list)?;
    let items = finite_all(kernel, items)?;
    let mut fields = [&[Cell::int(items.len() as i64)], header].concat();
    fields.extend(items.iter().map(|it| it.0));
    new_plan(kernel, kind, &fields)
}

pub(super) fn compile_different(kernel: &mut Kernel, goal: Cell) -> Option<Cell> {
    with_items(kernel, Kind::Different, &[], kernel.cells.arg(goal, 0))
}

pub(super) fn different(kernel: &mut Kernel, plan: Plan) -> Revision {
    const FIRST: usize = 2;
    let (mut count, mut at) = (plan.number(kernel, COUNT) as usize, 0);
    while at < count {
        let Some(value) = kernel.value(plan.var(kernel, FIRST + at)) else {
            at += 1;
            continue;
        };
        count -= 1;
        drop_item(kernel, plan, FIRST, at, count);
        for other in (0..count).rev() {
            let x = plan.var(kernel, FIRST + other);
            if kernel.contains(x, value) {
                kernel.remove(x, value, value)?;
                if other < at && kernel.value(x).is_some() {
                    at = other;
                }
            }
        }
        kernel.work += count / 4;
    }
    kernel.cells.set_number(plan.term, COUNT, count as i64);
    Ok(Revised::done_if(count < 2))
}

/// `occurs(Key, Xs, Seen, Count)` has `Key`, `Seen` and `Count` before its items.
pub(super) fn compile_occurs(kernel: &mut Kernel, goal: Cell) -> Option<Cell> {
    let (key, seen) = (small_arg(kernel, goal, 0)?, small_arg(kernel, goal, 2)?);
    let header = [
        Cell::int(key),
        Cell::int(seen),
        finite_arg(kernel, goal, 3)?.0,
    ];
    with_items(kernel, Kind::Occurs, &header, kernel.cells.arg(goal, 1))
}

pub(super) fn occurs(kernel: &mut Kernel, plan: Plan) -> Revision {
    const SEEN: usize = 3;
    const FIRST: usize = 5;
    let (key, total) = (plan.number(kernel, 2), plan.var(kernel, 4));
    let (mut count, mut seen) = (
        plan.number(kernel, COUNT) as usize,
        plan.number(kernel, SEEN),
    );
    kernel.work += count / 4;
    for at in (0..count).rev() {
        let x = plan.var(kernel, FIRST + at);
        let may_be_key = kernel.contains(x, key);
        if !may_be_key || kernel.value(x).is_some() {
            (count, seen) = (count - 1, seen + i64::from(may_be_key));
            drop_item(kernel, plan, FIRST, at, count);
        }
    }
    kernel.cells.set_number(plan.term, COUNT, count as i64);
    kernel.cells.set_number(plan.term, SEEN, seen);
    let possible = seen + count as i64;
    kernel.between(total, seen, possible)?;
    let decide = match kernel.value(total) {
        Some(value) if value == seen => Kernel::exclude,
        Some(value) if value == possible => Kernel::assign,
        _ => return Ok(Revised::Pending),
    };
    (0..count).try_for_each(|at| decide(kernel, plan.var(kernel, FIRST + at), key))?;
    Ok(Revised::Done)
}

/// The fields of an `element` whose items are not all integers, after the items that have changed.
const INDEX: usize = 2;
const VALUE: usize = 3;
/// The size of the value's domain when every position was last checked against it.
const CHECKED_SIZE: usize = 4;
/// A position whose item had every value that the value has, when that was last looked for.
const WITNESS: usize = 5;
/// The item at position 1 follows.
const BEFORE_ITEMS: usize = 5;

/// A list of more items than this has advisors.
const SHORT_LIST: usize = 16;

pub(super) fn compile_element(kernel: &mut Kernel, goal: Cell) -> Option<Cell> {
    let [index, value] = distinct_args(kernel, goal, [0, 2])?;
    let items = args_of(kernel, kernel.cells.arg(goal, 1));
    (kernel.min(index) >= 1 && kernel.max(index) <= items.len() as i64).then_some(())?;
    if let Some(constants) = items
        .iter()
        .map(|it| it.as_int())
        .collect::<Option<Vec<i64>>>()
    {
        let rows: Vec<i64> = (1..)
            .zip(constants)
            .flat_map(|(at, item)| [at, item])
            .collect();
        return table::build(kernel, &[index, value], &rows, table::Ends::WithFirstColumn);
    }
    let items = finite_all(kernel, items)?;
    let mut fields = vec![Cell::NIL, index.0, value.0, Cell::int(0), Cell::int(1)];
    fields.extend(items.iter().map(|it| it.0));
    let plan = new_plan(kernel, Kind::Element, &fields)?;
    for (position, &item) in (1..).zip(&items).filter(|_| items.len() > SHORT_LIST) {
        let weight = kernel
            .cells
            .compound(kernel.names.fd, &[Cell::int(position)]);
        kernel.add_advisor(item, plan, weight);
    }
    Some(plan)
}

#[inline]
fn item_at(kernel: &Kernel, plan: Plan, position: i64) -> Var {
    plan.var(kernel, BEFORE_ITEMS + position as usize)
}

pub(super) fn element(kernel: &mut Kernel, plan: Plan) -> Revision {
    let (index, value) = (plan.var(kernel, INDEX), plan.var(kernel, VALUE));
    if let Some(position) = kernel.value(index) {
        return equate(kernel, plan, item_at(kernel, plan, position), value);
    }
    narrow_index(kernel, plan, index, value)?;
    let covers = |position: i64| {
        let item = item_at(kernel, plan, position);
        kernel
            .intervals(value)
            .all(|run| kernel.run_within(item, run.0, run.1) == Some(run))
    };
    let witness = plan.number(kernel, WITNESS);
    if kernel.contains(index, witness) && covers(witness) {
        return Ok(Revised::Pending);
    }
    // From the right, since labelling most often goes from the left.
    let earlier = |&position: &i64| kernel.value_within::<true>(index, 1, position - 1);
    match std::iter::successors(Some(kernel.max(index)), earlier).find(|&it| covers(it)) {
        Some(witness) => kernel
            .cells
            .overwrite(plan.term, WITNESS, Cell::int(witness)),
        None => kernel.restrict_to(value, |kernel, allowed| {
            allowed.extend(
                kernel
                    .values(index)
                    .flat_map(|it| kernel.intervals(item_at(kernel, plan, it))),
            );
            normalise(allowed);
        })?,
    }
    kernel.work += kernel.size(index) as usize / 2;
    Ok(Revised::Pending)
}

/// Takes out each position whose item cannot equal the value.
fn narrow_index(kernel: &mut Kernel, plan: Plan, index: Var, value: Var) -> Narrowed {
    let mut suspects = std::mem::take(&mut kernel.scratch.numbers);
    suspects.clear();
    let (mut changed, size) = (plan.field(kernel, CHANGED), kernel.size(value));
    if kernel.cells.arity(plan.term) > 1 + BEFORE_ITEMS + SHORT_LIST
        && size == plan.number(kernel, CHECKED_SIZE)
    {
        while let Some((weight, rest)) = kernel.cells.uncons(changed) {
            suspects.push(kernel.cells.number(weight, 0));
            changed = rest;
        }
    } else {
        suspects.extend(kernel.values(index));
    }
    if plan.field(kernel, CHANGED) != Cell::NIL {
        kernel.cells.set(plan.term, CHANGED, Cell::NIL);
    }
    kernel.cells.set_number(plan.term, CHECKED_SIZE, size);
    kernel.work += suspects.len() / 2;
    suspects.retain(|&it| !kernel.meets(value, item_at(kernel, plan, it), 0));
    let narrowed = suspects
        .iter()
        .try_for_each(|&it| kernel.exclude(index, it));
    kernel.scratch.numbers = suspects;
    narrowed
}
