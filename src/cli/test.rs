//! `chr test`

use std::fmt::Display;
use std::io;
use std::path::PathBuf;

use chr_core::Limit;
use chr_tools::counted;
use chr_tools::golden::{
    Interrupted, Runner, Transcript, Verdict, create_report, find_files, write_junit,
};

use super::console::{self, Stream};
use super::limits::Limits;
use super::outcome::{Status, Stop};
use super::{interrupt, setup};

#[derive(clap::Args)]
pub struct Options {
    /// Files, and folders to search for `.chr` and `.pl` files with `%?-` queries or unit tests
    #[arg(value_name = "PATH", required = true)]
    paths: Vec<PathBuf>,
    /// Write the golden files that are missing, differ or have an older format
    #[arg(long)]
    update: bool,
    /// Run only the queries and unit tests that have TEXT in their name, or in the name of their file
    #[arg(long, short = 'k', value_name = "TEXT")]
    filter: Option<String>,
    /// Also write the results to FILE, as JUnit XML
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
    #[command(flatten)]
    limits: Limits,
}

/// Standard output. When its reader goes away the tests go on, since the exit status must still tell the truth.
#[derive(Default)]
struct Printer {
    is_unread: bool,
}

impl Printer {
    fn line(&mut self, text: impl Display) -> io::Result<()> {
        if self.is_unread {
            return Ok(());
        }
        let written = Stream::Output.line(text).and_then(|()| console::flush());
        self.is_unread = written
            .as_ref()
            .is_err_and(|error| error.kind() == io::ErrorKind::BrokenPipe);
        if self.is_unread { Ok(()) } else { written }
    }
}

pub fn main(options: &Options) -> Result<Status, Stop> {
    let files = find_files(&options.paths).map_err(Stop::usage)?;
    let junit = options.junit.as_ref().map(|path| {
        create_report(path, &files)
            .map_err(|error| Stop::usage(format_args!("cannot write {}: {error}", path.display())))
    });
    let (junit, mut reports) = (junit.transpose()?, Vec::new());
    let limits = options.limits.with_default_timeout(Transcript::TIMEOUT);
    let mut runner = Runner::new(setup::limited_loader(&limits))
        .updating(options.update)
        .filtering(options.filter.clone())
        .with_engines(move |engine| setup::prepare(engine, &limits))
        .with_limit_messages(move |limit| limits.explain(limit))
        .with_interrupt(interrupt::is_pending);
    let (mut out, mut passed, mut updated, mut failed) = (Printer::default(), 0, 0, 0);
    for file in &files {
        let report = runner.test(file).map_err(|it| interrupted(it, &limits))?;
        if options.filter.is_some() && report.cases.is_empty() {
            continue;
        }
        let (word, count) = match report.verdict {
            Verdict::Passed => ("ok", &mut passed),
            Verdict::Updated => ("updated", &mut updated),
            Verdict::Failed(_) => ("FAILED", &mut failed),
        };
        *count += 1;
        let run = counted(report.unit_tests_run, "unit test", "unit tests");
        let note = match (report.unit_tests_run, report.unit_tests_skipped) {
            (0, 0) => String::new(),
            (_, 0) => format!("  ({run})"),
            (_, skipped) => format!("  ({run}, {skipped} skipped)"),
        };
        out.line(format_args!("{word:<7} {}{note}", file.display()))?;
        if let Verdict::Failed(reason) = &report.verdict {
            reason
                .lines()
                .try_for_each(|line| out.line(format!("    {line}").trim_end()))?;
        }
        reports.push((file.clone(), report));
    }
    junit.map_or(Ok(()), |file| write_junit(file, &reports))?;
    if let Some(text) = options.filter.as_ref().filter(|_| reports.is_empty()) {
        return Err(Stop::usage(format_args!(
            "no file, query or unit test has `{text}` in its name"
        )));
    }
    let updated = if options.update {
        format!(", {updated} updated")
    } else {
        String::new()
    };
    out.line(format_args!("\n{passed} passed, {failed} failed{updated}"))?;
    let unfired = runner.unfired_rules();
    if !unfired.is_empty() && options.filter.is_none() {
        let rules = counted(unfired.len(), "rule", "rules");
        out.line(format_args!(
            "{rules} that no query fired:\n  {}",
            unfired.join("\n  ")
        ))?;
    }
    Ok(if failed == 0 {
        Status::TRUE
    } else {
        Status::FALSE
    })
}

/// Tells the user which query Ctrl-C stopped, if it stopped one.
fn interrupted(Interrupted { query }: Interrupted, limits: &Limits) -> Stop {
    if let Some(place) = query {
        interrupt::acknowledge();
        console::note(format_args!(
            "{} at {place}",
            limits.explain(Limit::Cancelled)
        ));
    }
    Stop::Exit(Status::INTERRUPTED)
}
