//! Finds a cycle of inequalities that cannot hold, such as `X < Y, Y < X`.
//!
//! Bounds go round such a cycle one value at a time, so a wide domain would take a step for each. When propagation has
//! gone on for long, the propagators that it keeps revising are read as edges `X =< Y + C`, and a few passes of
//! Bellman and Ford's algorithm look for a cycle whose constants add up to less than zero.

use hashbrown::{HashMap, HashSet};

use super::binary;
use super::plan::{Kind, Plan};
use super::sum::{Relation, Sum};
use crate::kernel::{Domains, Kernel, Var, divide};

/// A sum of more terms than this gives no edges, since it would give one for each pair.
const MOST_TERMS: usize = 8;
/// The edges are in the order in which bounds passed along them, so a cycle shows in few passes.
const PASSES: usize = 8;

/// `(x, y, c)` stands for `x =< y + c`.
type Edge = (Var, Var, i64);

fn add_edges(kernel: &Kernel, plan: Plan, edges: &mut Vec<Edge>) {
    match plan.kind(kernel) {
        Kind::AtMost => edges.push(binary::parts(kernel, plan)),
        Kind::Image => edges.extend(
            binary::offset_parts(kernel, plan)
                .into_iter()
                .flat_map(|(x, y, c)| [(x, y, c), (y, x, -c)]),
        ),
        Kind::Sum => {
            let sum = Sum::of(kernel, plan);
            // Each side is a sign, and what the sum times that sign is at most.
            let sides: &[(i64, i64)] =
                match sum.required(kernel).filter(|_| sum.length <= MOST_TERMS) {
                    Some(Relation::AtMost) => &[(1, sum.k)],
                    Some(Relation::Exceeds) => &[(-1, -sum.k - 1)],
                    Some(Relation::Equal) => &[(1, sum.k), (-1, -sum.k)],
                    _ => &[],
                };
            for &(sign, most) in sides {
                let terms: Vec<(i64, Var)> =
                    sum.terms(kernel).map(|(c, x)| (sign * c, x)).collect();
                let least = |&(c, x): &(i64, Var)| (c * kernel.min(x)).min(c * kernel.max(x));
                let slack = most - terms.iter().map(least).sum::<i64>();
                for left in terms.iter().filter(|it| it.0 > 0) {
                    for right in terms.iter().filter(|it| it.0 == -left.0) {
                        edges.push((
                            left.1,
                            right.1,
                            divide::<false>(slack + least(left) + least(right), left.0),
                        ));
                    }
                }
            }
        }
        _ => {}
    }
}

/// Whether some of these propagators contradict each other in a cycle. It may miss one.
pub(super) fn have_negative_cycle(kernel: &Kernel, plans: &[Plan]) -> bool {
    let (mut edges, mut seen, mut numbers) = (Vec::new(), HashSet::new(), HashMap::new());
    for &plan in plans.iter().filter(|it| seen.insert(it.term)) {
        add_edges(kernel, plan, &mut edges);
    }
    let mut number = |x: Var| {
        let next = numbers.len();
        *numbers.entry(x).or_insert(next)
    };
    let edges: Vec<(usize, usize, i128)> = edges
        .iter()
        .map(|&(x, y, c)| (number(x), number(y), c.into()))
        .collect();
    let (mut distances, mut parents) = (vec![0i128; numbers.len()], vec![None; numbers.len()]);
    for _ in 0..PASSES {
        for &(x, y, c) in edges.iter().chain(edges.iter().rev()) {
            if distances[y] + c < distances[x] {
                (distances[x], parents[x]) = (distances[y] + c, Some(y));
            }
        }
    }
    // A cycle among the parents is a negative one.
    let mut reached_from = vec![None; parents.len()];
    (0..parents.len()).any(|start| {
        let mut node = Some(start);
        while let Some(at) = node.filter(|&it| reached_from[it].is_none()) {
            (reached_from[at], node) = (Some(start), parents[at]);
        }
        node.is_some_and(|it| reached_from[it] == Some(start))
    })
}
