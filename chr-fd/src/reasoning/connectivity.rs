//! Reachability, for `circuit/1`.

/// Whether node 0 leads to each of `count` nodes.
pub(crate) fn reaches_all<I: Iterator<Item = usize>>(
    count: usize,
    successors: impl Fn(usize) -> I,
) -> bool {
    let (mut is_seen, mut pending, mut unseen) = (vec![false; count], Vec::new(), count);
    let mut visit = |node: usize, pending: &mut Vec<usize>| {
        if is_seen.get(node) == Some(&false) {
            (is_seen[node], unseen) = (true, unseen - 1);
            pending.push(node);
        }
        unseen == 0
    };
    if visit(0, &mut pending) {
        return true;
    }
    while let Some(node) = pending.pop() {
        if successors(node).any(|it| visit(it, &mut pending)) {
            return true;
        }
    }
    false
}
