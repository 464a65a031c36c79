//! Seeded random binary problems, as facts that a program can read.

/// The share of the value pairs that each constraint forbids, and the most values that may be acquired for it
/// by `kac_unlock` and by `label`: a quarter more than the procedures that they follow.
pub const TARGETS: [(f64, [f64; 2]); 4] = [
    (0.1, [1.25 * 13.0, 1.25 * 12.0]),
    (0.3, [1.25 * 24.0, 1.25 * 15.0]),
    (0.5, [1.25 * 50.0, 1.25 * 30.0]),
    (0.7, [1.25 * 112.0, 1.25 * 61.0]),
];

/// The share of the value pairs that each constraint forbids, and the most requests that `label` may make of servers:
/// a quarter more than backtracking that tells each what the neighbours allow.
pub const REQUEST_TARGETS: [(f64, f64); 5] = [
    (0.1, 1.25 * 10.0),
    (0.3, 1.25 * 10.0),
    (0.5, 1.25 * 10.0),
    (0.7, 1.25 * 10.0),
    (0.8, 1.25 * 12.0),
];

/// Runs `label` with a child process for each variable, and prints the requests made.
pub const ASK_SERVERS: &str = concat!(
    "requested('",
    env!("CARGO_MANIFEST_DIR"),
    "/benches/icsp/server.sh')"
);

/// `acquired(How)` states the problem on list sources, runs `kac_unlock` or `label`, and prints the values acquired.
pub const ON_DEMAND: &str = include_str!("on_demand.chr");

/// The SplitMix64 generator, so that the problems never change with a dependency.
struct Random(u64);

impl Random {
    fn next(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        mixed ^ mixed >> 31
    }

    /// This share of the items, in random order.
    fn sample<T>(&mut self, items: impl Iterator<Item = T>, share: f64) -> Vec<T> {
        let mut items: Vec<T> = items.collect();
        for last in (1..items.len()).rev() {
            items.swap(last, (self.next() % (last as u64 + 1)) as usize);
        }
        items.truncate((items.len() as f64 * share).round() as usize);
        items
    }
}

/// A fact `values(Variable, List)` for each variable, and `partners(Variable, Other, Lists)` for 30% of their pairs.
fn facts(seed: u64, variables: usize, values: usize, held: f64, forbidden: f64) -> String {
    let mut random = Random(seed);
    let mut text: String = (1..=variables)
        .map(|it| format!("values({it}, {:?}).\n", random.sample(1..=values, held)))
        .collect();
    let pairs = (1..=variables).flat_map(|a| (a + 1..=variables).map(move |b| (a, b)));
    for (a, b) in random.sample(pairs, 0.3) {
        let rows = (1..=values).flat_map(|v| (1..=values).map(move |w| [v, w]));
        let mut partners = vec![Vec::new(); values];
        for [v, w] in random.sample(rows, 1.0 - forbidden) {
            partners[v - 1].push(w);
        }
        text += &format!("partners({a}, {b}, {partners:?}).\n");
    }
    text
}

/// The ten problems of 10 variables and 50 values.
pub fn small(forbidden: f64) -> impl Iterator<Item = String> {
    (1..=10).map(move |seed| facts(seed, 10, 50, 1.0, forbidden))
}

/// The ten problems of 10 variables and tables over 100 values, of which each source holds half.
pub fn sparse(forbidden: f64) -> impl Iterator<Item = String> {
    (1..=10).map(move |seed| facts(seed, 10, 100, 0.5, forbidden))
}
