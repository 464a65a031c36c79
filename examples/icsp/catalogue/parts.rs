//! Three catalogues of computer parts, made from a seed, as CSV files and as one SQLite database.

use std::error::Error;
use std::fs;
use std::path::Path;

const ROWS: usize = 10_000;

/// A catalogue's name, the range of its prices in cents, and the names and sizes of its two other columns.
type Kind = (&'static str, [u64; 2], [(&'static str, u64); 2]);

const KINDS: [Kind; 3] = [
    ("cpu", [6_000, 90_000], [("socket", 400), ("watts", 200)]),
    ("board", [5_000, 60_000], [("socket", 400), ("slot", 300)]),
    ("memory", [2_000, 40_000], [("slot", 300), ("watts", 40)]),
];

/// A row of a catalogue. Its name comes from its place.
pub struct Part {
    pub cents: u64,
    pub columns: [u64; 2],
}

/// Processors, boards and memory, each with the cheapest first.
pub fn catalogues(seed: u64) -> [Vec<Part>; 3] {
    let mut state = seed;
    let mut below = |limit: u64| {
        state = state
            .wrapping_mul(6_364_136_223_846_793_005)
            .wrapping_add(1);
        (state >> 33) % limit
    };
    KINDS.map(|(_, [low, high], columns)| {
        let mut parts: Vec<_> = (0..ROWS)
            .map(|_| Part {
                cents: low + below(high - low),
                columns: columns.map(|(_, size)| 1 + below(size)),
            })
            .collect();
        parts.sort_by_key(|part| part.cents);
        parts
    })
}

/// Writes `cpu.csv`, `board.csv`, `memory.csv`, and `parts.db` with a table for each.
pub fn write(folder: &Path, catalogues: &[Vec<Part>; 3]) -> Result<(), Box<dyn Error>> {
    fs::create_dir_all(folder)?;
    let mut database = rusqlite::Connection::open(folder.join("parts.db"))?;
    let tables = database.transaction()?;
    for ((kind, _, [(first, _), (second, _)]), parts) in KINDS.iter().zip(catalogues) {
        tables.execute_batch(&format!(
            "DROP TABLE IF EXISTS {kind};
             CREATE TABLE {kind} (name TEXT, price REAL, {first} INTEGER, {second} INTEGER);
             CREATE INDEX {kind}_by_price ON {kind} (price);"
        ))?;
        let mut insert = tables.prepare(&format!("INSERT INTO {kind} VALUES (?, ?, ?, ?)"))?;
        let mut text = format!("name,price,{first},{second}\n");
        for (number, part) in (1..).zip(parts) {
            let (name, price) = (format!("{kind}{number}"), part.cents as f64 / 100.0);
            let [a, b] = part.columns;
            text += &format!("{name},{price:.2},{a},{b}\n");
            insert.execute((name, price, a as i64, b as i64))?;
        }
        fs::write(folder.join(format!("{kind}.csv")), text)?;
    }
    Ok(tables.commit()?)
}
