//! Which values a node can take, if each node takes one and each value has room for only so many (Régin, "A filtering
//! algorithm for constraints of difference in CSPs", 1994).
//!
//! Each node is first matched with a value. It can take another if that value's nodes can move on in turn, until one
//! takes a value with room or the one that the first gave up. In the graph of values that has an edge for each possible
//! move, and a sink that every value with room leads to and that leads to all, such values share a strongly connected
//! component.

const NONE: usize = usize::MAX;

/// The values that each node may take, and the room of each value.
#[derive(Default)]
pub(crate) struct Graph {
    /// For each node, where its values end.
    pub(crate) ends: Vec<usize>,
    pub(crate) edges: Vec<usize>,
    pub(crate) room: Vec<usize>,
}

impl Graph {
    pub(crate) fn clear(&mut self) {
        self.ends.clear();
        self.edges.clear();
        self.room.clear();
    }

    #[inline]
    pub(crate) fn values_of(&self, node: usize) -> &[usize] {
        &self.edges[node.checked_sub(1).map_or(0, |it| self.ends[it])..self.ends[node]]
    }
}

/// A matching and the components that it gives. Its buffers serve one graph after another.
#[derive(Default)]
pub(crate) struct Matching {
    value_of: Vec<usize>,
    /// The nodes that have each value, as linked lists.
    first_holder: Vec<usize>,
    next_holder: Vec<usize>,
    spare: Vec<usize>,
    /// For each value, in an augmenting search, the search that last reached it and the node by which it did.
    reached: Vec<(usize, usize)>,
    queue: Vec<usize>,
    /// For Tarjan's algorithm: each value's order of discovery and the lowest that it reaches, its component, and the
    /// search's path.
    order: Vec<(usize, usize)>,
    component: Vec<usize>,
    path: Vec<Visit>,
}

/// How far a depth-first search has come among the moves from a value.
struct Visit {
    value: usize,
    holder: usize,
    next_edge: usize,
}

fn refill<T: Clone>(items: &mut Vec<T>, count: usize, item: T) {
    items.clear();
    items.resize(count, item);
}

impl Matching {
    /// Matches every node, and tells whether it could.
    pub(crate) fn solve(&mut self, graph: &Graph) -> bool {
        let (nodes, values) = (graph.ends.len(), graph.room.len());
        refill(&mut self.value_of, nodes, NONE);
        refill(&mut self.next_holder, nodes, NONE);
        refill(&mut self.first_holder, values, NONE);
        refill(&mut self.reached, values, (NONE, NONE));
        self.spare.clone_from(&graph.room);
        let is_matched = (0..nodes).all(|node| self.augment(graph, node));
        if is_matched {
            self.find_components(graph);
        }
        is_matched
    }

    /// Whether a node has one of its values in some matching.
    #[inline]
    pub(crate) fn may_take(&self, node: usize, value: usize) -> bool {
        self.component[value] == self.component[self.value_of[node]]
    }

    /// Whether some matching leaves room in a value.
    #[inline]
    pub(crate) fn may_be_spared(&self, value: usize) -> bool {
        self.component[value] == NONE - 1
    }

    /// Finds a value for a new node, by a breadth-first search for moves that make room.
    fn augment(&mut self, graph: &Graph, start: usize) -> bool {
        self.queue.clear();
        self.queue.push(start);
        let mut done = 0;
        while let Some(&node) = self.queue.get(done) {
            done += 1;
            if let Some(&value) = graph.values_of(node).iter().find(|&&it| self.spare[it] > 0) {
                self.spare[value] -= 1;
                let mut step = (node, value);
                while let Some(vacated) = self.give(step.0, step.1) {
                    step = (self.reached[vacated].1, vacated);
                }
                return true;
            }
            for &value in graph.values_of(node) {
                if self.reached[value].0 != start {
                    self.reached[value] = (start, node);
                    let holder = |&it: &usize| Some(self.next_holder[it]).filter(|&it| it != NONE);
                    let first = Some(self.first_holder[value]).filter(|&it| it != NONE);
                    self.queue.extend(std::iter::successors(first, holder));
                }
            }
        }
        false
    }

    /// Moves a node to a value, and returns the one that it had.
    fn give(&mut self, node: usize, value: usize) -> Option<usize> {
        let vacated =
            Some(std::mem::replace(&mut self.value_of[node], value)).filter(|&it| it != NONE);
        if let Some(vacated) = vacated {
            let (mut before, mut at) = (NONE, self.first_holder[vacated]);
            while at != node {
                (before, at) = (at, self.next_holder[at]);
            }
            let after = self.next_holder[node];
            *self
                .next_holder
                .get_mut(before)
                .unwrap_or(&mut self.first_holder[vacated]) = after;
        }
        self.next_holder[node] = std::mem::replace(&mut self.first_holder[value], node);
        vacated
    }

    /// Tarjan's algorithm. The sink is its root, so a value that reaches one with room has the lowest order, and is
    /// left on the stack for the sink's component.
    fn find_components(&mut self, graph: &Graph) {
        let values = graph.room.len();
        refill(&mut self.order, values, (NONE, NONE));
        refill(&mut self.component, values, NONE);
        self.queue.clear();
        let mut count = 0;
        for root in 0..values {
            let mut entering = Some(root).filter(|&it| self.order[it].0 == NONE);
            loop {
                if let Some(value) = entering.take() {
                    count += 1;
                    self.order[value] = (count, if self.spare[value] > 0 { 0 } else { count });
                    self.queue.push(value);
                    self.path.push(Visit {
                        value,
                        holder: self.first_holder[value],
                        next_edge: 0,
                    });
                }
                let Some(visit) = self.path.last_mut() else {
                    break;
                };
                if visit.holder == NONE {
                    self.leave();
                    continue;
                }
                for &next in &graph.values_of(visit.holder)[visit.next_edge..] {
                    visit.next_edge += 1;
                    if self.order[next].0 == NONE {
                        entering = Some(next);
                        break;
                    } else if self.component[next] == NONE {
                        self.order[visit.value].1 =
                            self.order[visit.value].1.min(self.order[next].0);
                    }
                }
                if entering.is_none() {
                    (visit.holder, visit.next_edge) = (self.next_holder[visit.holder], 0);
                }
            }
        }
        self.queue
            .iter()
            .for_each(|&it| self.component[it] = NONE - 1);
    }

    /// Ends the visit of the last value on the path.
    fn leave(&mut self) {
        let Some(Visit { value, .. }) = self.path.pop() else {
            return;
        };
        let (own, lowest) = self.order[value];
        if lowest == own {
            while let Some(member) = self.queue.pop() {
                self.component[member] = value;
                if member == value {
                    break;
                }
            }
        } else if let Some(parent) = self.path.last() {
            self.order[parent.value].1 = self.order[parent.value].1.min(lowest);
        }
    }
}
