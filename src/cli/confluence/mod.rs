//! `chr check --confluence`: would another order of firing give another result?
//!
//! A program that ends is confluent if each of its *critical pairs* joins (Abdennadher, Frühwirth and Meuss). Such a
//! pair is the least store on which two rules compete, as `gcd(0), gcd(M)` is for `gcd(0) <=> true` and
//! `gcd(N) \ gcd(M) <=> ...`. It stands for all of its instances, so no run can show that it joins. That takes a proof,
//! in which rules fire on terms that stand for many: `overlaps` makes the pairs, `state` fires the rules, `knowledge`
//! decides the guards, and `join` searches.
//!
//! A failed proof shows nothing. So `samples` makes up instances of what is left, `trial` runs both sides of each in
//! the engine, and only two runs that end differently make a `witness`. The proof may thus be weak, but must be sound,
//! and a sample may be anything.

mod alike;
mod allowance;
mod effects;
mod findings;
mod goals;
mod history;
mod inequalities;
mod join;
mod knowledge;
mod numbers;
mod overlaps;
mod polynomial;
mod report;
mod samples;
mod state;
mod subject;
mod terms;
mod timing;
mod trial;
mod witness;

use std::path::PathBuf;

use chr_lang::Outline;

use self::findings::Findings;
use self::report::{Report, Verdict};
use self::subject::Subject;
use super::console::{self, Stream};
use super::outcome::{Status, Stop};
use super::setup;

/// Checks each program, and gives one verdict on them all.
pub fn check(programs: &[&[PathBuf]], max_steps: u64) -> Result<Status, Stop> {
    let mut verdict = Verdict::Confluent;
    for files in programs {
        let loaded = setup::loader().read_files(*files).map_err(|error| {
            console::note(error);
            Stop::Exit(Status::USAGE)
        })?;
        loaded
            .warnings
            .iter()
            .for_each(|warning| console::note(format_args!("{warning}\n")));
        let outline = Outline::of(&loaded);
        let subject = Subject::new(&loaded.program, &outline).map_err(Stop::usage)?;
        let findings = Findings::of(&subject, &outline, max_steps).map_err(Stop::usage)?;
        if programs.len() > 1 {
            Stream::Output.line(format_args!("% {}", files[0].display()))?;
        }
        verdict = verdict.max(
            Report {
                subject: &subject,
                max_steps,
            }
            .write(&findings)?,
        );
    }
    Stream::Output.line(verdict.line())?;
    Ok(if verdict == Verdict::NotConfluent {
        Status::FALSE
    } else {
        Status::TRUE
    })
}
