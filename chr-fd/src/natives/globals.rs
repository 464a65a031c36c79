//! The inner loops that the rules of `library(clpfd)` call. Each reads domains and returns what can be taken out of
//! them, which the rule then does. A big domain is left out of the reasoning, which can only make that weaker.

use chr_core::{Call, Cell, Exception, ProgramBuilder};

use super::calling::{unify, with_kernel};
use crate::kernel::{Domains, Failed, Kernel, LIMIT, Mode, Narrowed, Var, require};
use crate::reasoning::{Graph, Matching, Task, narrow_windows, reaches_all};

/// The buffers of the matchings.
#[derive(Default)]
struct Matcher {
    graph: Graph,
    matching: Matching,
    /// The values that the graph's numbers stand for, in order.
    values: Vec<i64>,
}

pub(super) fn register(builder: &mut ProgramBuilder) {
    builder.native("$fd_distinct", 3, |call| with_matcher(call, distinct));
    builder.native("$fd_counted", 3, |call| with_matcher(call, counted));
    builder.native("$fd_connected", 1, connected);
    builder.native("$fd_disjunctive", 2, disjunctive);
}

fn with_matcher(
    call: &mut Call,
    work: fn(&mut Kernel, &mut Matcher, [Cell; 3]) -> Narrowed,
) -> Result<bool, Exception> {
    let mut matcher = call
        .state::<Option<Box<Matcher>>>()
        .take()
        .unwrap_or_default();
    let args = [0, 1, 2].map(|it| call.cell(it));
    let holds = with_kernel(call, |kernel| work(kernel, &mut matcher, args));
    *call.state() = Some(matcher);
    holds
}

/// The small domain of a variable.
fn small(kernel: &Kernel, term: Cell) -> Option<Var> {
    kernel.known_state(term).filter(|&it| kernel.is_small(it))
}

/// Unifies a term with the list of `X-Value`.
fn unify_pairs(kernel: &mut Kernel, wanted: Cell, pairs: &[(Cell, i64)]) -> Narrowed {
    let list = pairs.iter().rfold(Cell::NIL, |rest, &(x, value)| {
        let pair = kernel
            .cells
            .compound(kernel.names.minus, &[x, Cell::int(value)]);
        kernel.cells.cons(pair, rest)
    });
    unify(kernel, wanted, list)
}

/// `'$fd_distinct'(+Xs, -Count, -Lost)`: so many are unbound, and each `X-Value` of `Lost` is in no solution. A variable
/// with at least as many values as there are variables can always choose last, so only the others are matched.
fn distinct(
    kernel: &mut Kernel,
    Matcher {
        graph,
        matching,
        values,
    }: &mut Matcher,
    [list, count, wanted]: [Cell; 3],
) -> Narrowed {
    let mut open = kernel.cells.items(list).unwrap_or_default();
    open.retain(|it| it.is_variable());
    unify(kernel, count, Cell::int(open.len() as i64))?;
    let states = open.iter().filter_map(|&it| Some((it, small(kernel, it)?)));
    let (narrow, wide): (Vec<_>, Vec<_>) =
        states.partition(|it| kernel.size(it.1) < open.len() as i64);
    let mut lost = Vec::new();
    if narrow.len() >= 2 && open.len() > 2 {
        let low = narrow.iter().map(|it| kernel.min(it.1)).min().unwrap_or(0);
        let high = narrow.iter().map(|it| kernel.max(it.1)).max().unwrap_or(0);
        let is_dense = high - low < 4 * open.len() as i64 + 64;
        values.clear();
        if is_dense {
            values.extend(low..=high);
        } else {
            values.extend(narrow.iter().flat_map(|it| kernel.values(it.1)));
            values.sort_unstable();
            values.dedup();
        }
        graph.clear();
        graph.room.resize(values.len(), 1);
        for &(_, x) in &narrow {
            for (from, to) in kernel.intervals(x) {
                let first = if is_dense {
                    (from - low) as usize
                } else {
                    values.partition_point(|&it| it < from)
                };
                graph.edges.extend(first..=first + (to - from) as usize);
            }
            graph.ends.push(graph.edges.len());
        }
        kernel.work += graph.edges.len() / 2;
        require(matching.solve(graph))?;
        for (node, &(variable, _)) in narrow.iter().enumerate() {
            let refused = graph
                .values_of(node)
                .iter()
                .filter(|&&it| !matching.may_take(node, it));
            lost.extend(refused.map(|&it| (variable, values[it])));
        }
        for value in (0..values.len())
            .filter(|&it| !matching.may_be_spared(it))
            .map(|it| values[it])
        {
            lost.extend(
                wide.iter()
                    .filter(|it| kernel.contains(it.1, value))
                    .map(|it| (it.0, value)),
            );
        }
    }
    unify_pairs(kernel, wanted, &lost)
}

/// `'$fd_counted'(+Xs, +Pairs, -Lost)`, for the `Key-Count` of `global_cardinality/2`. A key has room for each time
/// that it may still occur. Then it has room for each time that it must, and the variables that are not needed for those
/// share a spare value.
fn counted(
    kernel: &mut Kernel,
    Matcher {
        graph,
        matching,
        values,
    }: &mut Matcher,
    [list, pairs, wanted]: [Cell; 3],
) -> Narrowed {
    let Some((open, mut keys)) = read_counts(kernel, list, pairs) else {
        return unify(kernel, wanted, Cell::NIL);
    };
    keys.sort_unstable();
    values.clear();
    values.extend(keys.iter().map(|it| it.0));
    let (mut lost, required) = (Vec::new(), keys.iter().map(|it| it.1).sum::<usize>());
    let spare = open.len().checked_sub(required).ok_or(Failed)?;
    for has_spare in [false, true]
        .into_iter()
        .take(1 + usize::from(required > 0))
    {
        graph.clear();
        graph.room.extend(
            keys.iter()
                .map(|it| if has_spare { it.1 } else { it.2 })
                .chain([spare]),
        );
        for &(_, x) in &open {
            for (from, to) in kernel.intervals(x) {
                graph.edges.extend(
                    values.partition_point(|&it| it < from)..values.partition_point(|&it| it <= to),
                );
            }
            graph.edges.extend(has_spare.then_some(keys.len()));
            graph.ends.push(graph.edges.len());
        }
        kernel.work += graph.edges.len() / 2;
        require(matching.solve(graph))?;
        // With the spare value a variable may have any key.
        for node in (0..open.len()).filter(|&it| !(has_spare && matching.may_take(it, keys.len())))
        {
            let refused = graph
                .values_of(node)
                .iter()
                .filter(|&&it| !matching.may_take(node, it));
            lost.extend(refused.filter_map(|&it| Some((open[node].0, *values.get(it)?))));
        }
    }
    unify_pairs(kernel, wanted, &lost)
}

/// A key, and the least and the most times that it is still to occur.
type Key = (i64, usize, usize);
/// A variable, and its state.
type Unbound = (Cell, Var);

/// The unbound variables and the keys, unless one of either is big.
fn read_counts(kernel: &Kernel, list: Cell, pairs: Cell) -> Option<(Vec<Unbound>, Vec<Key>)> {
    let (mut open, mut known) = (Vec::new(), Vec::new());
    for item in kernel.cells.items(list)? {
        match item.as_int() {
            Some(value) => known.push(value),
            None => open.push((item, small(kernel, item)?)),
        }
    }
    known.sort_unstable();
    let read = |pair: Cell| {
        (kernel.cells.arity(pair) == 2).then_some(())?;
        let (key, count) = (
            kernel.cells.arg(pair, 0).as_int()?,
            kernel.cells.arg(pair, 1),
        );
        let (low, high) = count
            .as_int()
            .map(|it| (it, it))
            .or_else(|| Some(kernel.bounds(small(kernel, count)?)))?;
        let seen =
            (known.partition_point(|&it| it <= key) - known.partition_point(|&it| it < key)) as i64;
        Some((
            key,
            (low - seen).max(0) as usize,
            (high - seen).max(0) as usize,
        ))
    };
    let keys = kernel
        .cells
        .items(pairs)?
        .into_iter()
        .map(read)
        .collect::<Option<_>>()?;
    Some((open, keys))
}

/// `'$fd_connected'(+Successors)`: the steps that are still possible lead from node 1 to every node.
fn connected(call: &mut Call) -> Result<bool, Exception> {
    let successors = call.cell(0);
    with_kernel(call, |kernel| {
        let count = kernel.cells.arity(successors);
        kernel.work += count;
        let steps = |node: usize| {
            let next = kernel.cells.arg(successors, node);
            let open = small(kernel, next)
                .into_iter()
                .flat_map(|it| kernel.values(it));
            next.as_int()
                .into_iter()
                .chain(open)
                .map(|it| (it - 1) as usize)
        };
        require(reaches_all(count, steps))
    })
}

/// `'$fd_disjunctive'(+Tasks, -Windows)` fails if the tasks `Start-Duration` cannot all run one at a time. `Windows`
/// has `fd(Start, Low, High)` for each start that can be narrowed, if the order of solutions does not depend on it.
fn disjunctive(call: &mut Call) -> Result<bool, Exception> {
    let (list, wanted) = (call.cell(0), call.cell(1));
    with_kernel(call, |kernel| {
        let bounds = |term: Cell| {
            term.as_int()
                .map(|it| (it, it))
                .or_else(|| Some(kernel.bounds(small(kernel, term)?)))
        };
        let mut total = 0;
        let read = |pair: Cell| {
            (kernel.cells.arity(pair) == 2).then_some(())?;
            let start = kernel.cells.arg(pair, 0);
            let ((release, latest), duration) =
                (bounds(start)?, bounds(kernel.cells.arg(pair, 1))?.0);
            (release >= -LIMIT && latest <= LIMIT && (1..=LIMIT - total).contains(&duration))
                .then_some(())?;
            total += duration;
            Some((
                start,
                Task {
                    release,
                    deadline: latest + duration,
                    duration,
                },
            ))
        };
        let (starts, before): (Vec<Cell>, Vec<Task>) = kernel
            .cells
            .items(list)
            .unwrap_or_default()
            .into_iter()
            .filter_map(read)
            .unzip();
        let mut tasks = before.clone();
        kernel.work += tasks.len() * tasks.len();
        require(narrow_windows(&mut tasks))?;
        let mut windows = Cell::NIL;
        for at in
            (0..tasks.len()).filter(|&it| kernel.mode == Mode::Free && tasks[it] != before[it])
        {
            let Task {
                release,
                deadline,
                duration,
            } = tasks[at];
            let window = kernel.cells.compound(
                kernel.names.fd,
                &[
                    starts[at],
                    Cell::int(release),
                    Cell::int(deadline - duration),
                ],
            );
            windows = kernel.cells.cons(window, windows);
        }
        unify(kernel, wanted, windows)
    })
}
