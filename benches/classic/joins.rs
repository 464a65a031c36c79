//! Joins that are written in a guard. With an index, ten times the size takes about ten times as long.

use crate::support::{Outcome, Run, chr, side_by_side};
use crate::{ROUNDS, mean_of, programs};

const SIZE: u64 = 100_000;

/// The program, its guard, and how often its rule fires at size `n`: `a * n - b`.
const JOINS: [(&str, &str, [u64; 2]); 6] = [
    ("equal", "Y =:= X + 1", [1, 1]),
    ("identical", "X == Y", [1, 0]),
    ("unify", "X = Y", [1, 0]),
    ("is", "Y is X + 1", [1, 1]),
    ("window", "X < Y, Y - X =< 3", [3, 6]),
    ("chain", "Y =:= X + 1, Z =:= Y + 1", [1, 2]),
];

pub fn table() -> Outcome<()> {
    println!("| Guard | Size | Seconds | At ten times the size | Ratio |\n|---|--:|--:|--:|--:|");
    for (name, guard, [each, fewer]) in JOINS {
        let file = programs().join("joins").join(name).with_extension("chr");
        let at = |runs: usize, size: u64| -> Outcome<Run> {
            let run = mean_of(runs, &mut chr(&file, &format!("main({size})")))?;
            let firings = each * size - fewer;
            if run.output != firings.to_string() {
                return Err(
                    format!("{name} printed {:?} in place of {firings}", run.output).into(),
                );
            }
            Ok(run)
        };
        let (small, large) = side_by_side(ROUNDS, || at(5, SIZE), || at(1, 10 * SIZE))?;
        let (small, large) = (small.seconds, large.seconds);
        println!(
            "| `{guard}` | {SIZE} | {small:.3} | {large:.3} | {:.1} |",
            large / small
        );
    }
    Ok(())
}
