//! Andersen's analysis, on the facts of `points_to.chr`.

ascent::ascent! {
    struct Analysis;

    relation create(i64, i64);
    relation copy(i64, i64);
    relation load(i64, i64);
    relation save(i64, i64);
    relation points_to(i64, i64);
    relation heap(i64, i64);

    points_to(variable, object) <-- create(variable, object);
    points_to(to, object) <-- copy(to, from), points_to(from, object);
    heap(object, field) <-- save(base, from), points_to(base, object), points_to(from, field);
    points_to(to, field) <-- load(to, base), points_to(base, object), heap(object, field);
}

pub fn count(size: i64) -> usize {
    let (mut analysis, mut seed) = (Analysis::default(), 1i64);
    for variable in 0..size {
        seed = (seed * 1_103_515_245 + 12_345) % (1 << 31);
        let (other, kind) = ((seed >> 8) % size, (seed >> 4) % 16);
        match kind {
            0 | 1 => analysis.create.push((variable, variable)),
            2 => analysis.load.push((variable, other)),
            3 => analysis.save.push((variable, other)),
            13.. => analysis.copy.push((variable, other)),
            _ => {}
        }
        analysis.copy.push((variable, (seed >> 12) % size));
    }
    analysis.run();
    analysis.points_to.len()
}
