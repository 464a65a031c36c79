//! The results, as a Markdown table.

use crate::cap::Timed;
use crate::options::{Model, Solver};

/// Each peer's two columns: the heading of its time, and that of the ratio.
const COLUMNS: [(Solver, &str, &str); 4] = [
    (Solver::WithoutLearning, "Without learning", "Times as long"),
    (Solver::Gecode, "Gecode", "Times as long"),
    (Solver::CpSat, "CP-SAT", "Times as long"),
    (Solver::Swipl, "SWI-Prolog", "Times as fast"),
];

/// A model's times.
pub struct Row<'a> {
    pub model: &'a Model,
    pub times: Vec<(Solver, Timed)>,
    /// How many times the model is solved, if it has a twin.
    pub runs: Option<usize>,
    /// The nodes of one of Gecode's searches, if that ended.
    pub nodes: Option<f64>,
}

impl Row<'_> {
    fn run_of(&self, solver: Solver) -> Option<&Timed> {
        let found = self.times.iter().find(|(it, _)| *it == solver);
        found.map(|(_, run)| run)
    }

    /// How many times as long `chr` takes as the peer. Beside SWI-Prolog, how many times as fast it is.
    fn ratio(&self, peer: Solver) -> Option<f64> {
        let ratio = self.run_of(Solver::Chr)?.seconds / self.run_of(peer)?.seconds;
        Some(if peer == Solver::Swipl {
            ratio.recip()
        } else {
            ratio
        })
    }

    fn time(&self, solver: Solver) -> String {
        match self.run_of(solver) {
            None => String::new(),
            Some(run) if run.output.is_none() => format!("> {}", run.seconds),
            Some(run) => format!("{:.3}", run.seconds),
        }
    }

    pub fn print(&self) {
        let nodes = self.nodes.map(|nodes| match self.runs {
            Some(runs @ 2..) => format!("{runs} × {nodes}"),
            _ => nodes.to_string(),
        });
        print_line(
            [&format!("`{}`", self.model.name), &self.time(Solver::Chr)],
            COLUMNS.map(|(peer, ..)| [self.time(peer), ratio_cell(self.ratio(peer))]),
            &nodes.unwrap_or_default(),
        );
    }
}

pub fn print_headings() {
    let peers = COLUMNS.map(|(_, time, ratio)| [format!("{time}, s"), ratio.to_owned()]);
    print_line(["Model", "chr, s"], peers, "Gecode's nodes");
    println!("|---|{}", "--:|".repeat(2 * COLUMNS.len() + 2));
}

/// Prints the geometric means of the ratios, over all the models and over each kind that is some but not all of them.
pub fn print_means(rows: &[Row<'_>]) {
    print_mean("Geometric mean", &rows.iter().collect::<Vec<_>>());
    let print_part = |title: &str, belongs: fn(&&Row<'_>) -> bool| {
        let part: Vec<_> = rows.iter().filter(belongs).collect();
        if (1..rows.len()).contains(&part.len()) {
            print_mean(title, &part);
        }
    };
    print_part("Of those that are solved once", |row| row.runs == Some(1));
    print_part("Of the hard ones", |row| row.model.is_hard);
    print_part("Of the others", |row| !row.model.is_hard);
}

fn print_mean(title: &str, rows: &[&Row<'_>]) {
    let mean = |peer: Solver| {
        let ratios = rows.iter().filter_map(|row| row.ratio(peer));
        let logarithms: Vec<f64> = ratios.map(f64::ln).collect();
        (!logarithms.is_empty())
            .then(|| (logarithms.iter().sum::<f64>() / logarithms.len() as f64).exp())
    };
    let peers = COLUMNS.map(|(peer, ..)| [String::new(), ratio_cell(mean(peer))]);
    print_line([title, ""], peers, "");
}

fn print_line([title, ours]: [&str; 2], peers: [[String; 2]; COLUMNS.len()], nodes: &str) {
    let peers = peers.as_flattened().join(" | ");
    println!("| {title} | {ours} | {peers} | {nodes} |");
}

/// A ratio with at least two significant digits.
fn ratio_cell(ratio: Option<f64>) -> String {
    ratio.map_or_else(String::new, |it| {
        let decimals = if it >= 10.0 {
            1.0
        } else {
            (1.0 - it.log10().floor()).max(2.0)
        };
        format!("{it:.0$}", decimals as usize)
    })
}
