//! Strongly connected components, by Kosaraju's algorithm.

/// The number of each node's component, given each node's successors. No edge leads to a higher number.
pub(super) fn components(successors: &[Vec<usize>]) -> Vec<usize> {
    let mut predecessors = vec![Vec::new(); successors.len()];
    for (node, targets) in successors.iter().enumerate() {
        targets.iter().for_each(|&it| predecessors[it].push(node));
    }
    let (mut is_seen, mut finished) = (vec![false; successors.len()], Vec::new());
    for root in 0..successors.len() {
        search(&predecessors, root, &mut is_seen, |it| finished.push(it));
    }
    is_seen.fill(false);
    let (mut numbers, mut count) = (vec![0; successors.len()], 0);
    for root in finished.into_iter().rev() {
        if !is_seen[root] {
            search(successors, root, &mut is_seen, |it| numbers[it] = count);
            count += 1;
        }
    }
    numbers
}

/// Searches depth first from a node, and calls `finish` on each new node in postorder.
fn search(edges: &[Vec<usize>], root: usize, is_seen: &mut [bool], mut finish: impl FnMut(usize)) {
    if std::mem::replace(&mut is_seen[root], true) {
        return;
    }
    let mut path = vec![(root, edges[root].iter())];
    while let Some((node, rest)) = path.last_mut() {
        if let Some(&next) = rest.find(|&&it| !is_seen[it]) {
            is_seen[next] = true;
            path.push((next, edges[next].iter()));
        } else {
            finish(*node);
            path.pop();
        }
    }
}
