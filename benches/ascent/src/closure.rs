//! The transitive closure of the graph of `closure.chr`.

ascent::ascent! {
    struct Closure;

    relation edge(i64, i64);
    relation path(i64, i64);

    path(a, b) <-- edge(a, b);
    path(a, c) <-- edge(a, b), path(b, c);
}

pub fn count(size: i64) -> usize {
    let edges =
        (0..size).flat_map(|node| [(node, (node + 1) % size), (node, (node * 7 + 3) % size)]);
    let mut closure = Closure {
        edge: edges.collect(),
        ..Closure::default()
    };
    closure.run();
    closure.path.len()
}
