//! The confluence check: would another order of firing give another result?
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

mod budget;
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
mod variants;
mod witness;

use std::fmt;

use chr_lang::{Loaded, Outline};

use self::findings::Findings;
use self::report::Reporter;
pub use self::report::Verdict;
use self::subject::Subject;

/// The step limit for each sample run that the command uses by default.
pub const DEFAULT_MAX_STEPS: u64 = 10_000;

/// The result of a check. `Display` writes the undecided pairs, the witnesses and a summary, as lines.
#[derive(Clone, Debug)]
pub struct Report {
    /// Whether the program is confluent.
    pub verdict: Verdict,
    text: String,
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

/// Why a program cannot be checked, such as a malformed `chr_never/1` or `chr_accept/2`.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{0}")]
pub struct CheckError(String);

/// Checks whether a program is confluent. `max_steps` limits each sample run in the search for a witness.
pub fn check(loaded: &Loaded, max_steps: u64) -> Result<Report, CheckError> {
    let outline = Outline::of(loaded);
    let subject = Subject::new(&loaded.program, &outline).map_err(CheckError)?;
    let findings = Findings::of(&subject, &outline, max_steps).map_err(CheckError)?;
    let (reporter, mut text) = (
        Reporter {
            subject: &subject,
            max_steps,
        },
        String::new(),
    );
    let verdict = reporter.write(&findings, &mut text);
    Ok(Report { verdict, text })
}
