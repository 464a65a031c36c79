//! `chr check`

use std::path::PathBuf;

use chr_lang::{Diagnostic, Severity};
use chr_tools::confluence::{self, Verdict};
use chr_tools::counted;
use chr_tools::format::finding_to_json;

use super::console::{self, Stream};
use super::outcome::{Status, Stop};
use super::setup;

#[derive(clap::Args)]
pub struct Options {
    /// The files, each checked as a program of its own
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
    /// Check the files as one program, as `chr run` would load them
    #[arg(long)]
    together: bool,
    /// Print each finding as a line of JSON, on standard output
    #[arg(long, conflicts_with = "confluence")]
    json: bool,
    /// Look for rules whose order of firing changes the result, in place of the other checks
    #[arg(long)]
    confluence: bool,
    /// Give up each run of that search after N steps
    #[arg(
        long,
        value_name = "N",
        default_value_t = confluence::DEFAULT_MAX_STEPS,
        requires = "confluence"
    )]
    max_steps: u64,
}

pub fn main(options: &Options) -> Result<Status, Stop> {
    let size = if options.together {
        options.files.len()
    } else {
        1
    };
    let programs: Vec<&[PathBuf]> = options.files.chunks(size).collect();
    if options.confluence {
        return check_confluence(&programs, options.max_steps);
    }
    let loader = setup::loader();
    let (mut findings, mut status) = (Vec::new(), Status::TRUE);
    for files in programs {
        let found = loader.check_files(files);
        if found.iter().any(is_unreadable) {
            status = Status::USAGE;
        }
        // A file that several others load is reported once.
        let found: Vec<_> = found
            .into_iter()
            .filter(|finding| !findings.contains(finding))
            .collect();
        findings.extend(found);
    }
    if findings.is_empty() {
        return Ok(status);
    }
    if options.json {
        for finding in &findings {
            Stream::Output.line(finding_to_json(finding))?;
        }
        return Ok(status.max(Status::FALSE));
    }
    for finding in &findings {
        Stream::Error.line(format_args!("{finding}\n"))?;
    }
    let errors = findings
        .iter()
        .filter(|finding| finding.severity == Severity::Error)
        .count();
    let warnings = counted(findings.len() - errors, "warning", "warnings");
    console::note(format_args!(
        "{}, {warnings}",
        counted(errors, "error", "errors")
    ));
    Ok(status.max(Status::FALSE))
}

/// Checks each program, and prints the worst verdict.
fn check_confluence(programs: &[&[PathBuf]], max_steps: u64) -> Result<Status, Stop> {
    let mut verdict = Verdict::Confluent;
    for files in programs {
        let loaded = setup::loader().read_files(*files).map_err(|error| {
            console::note(error);
            Stop::Exit(Status::USAGE)
        })?;
        setup::show_warnings(&loaded);
        let report = confluence::check(&loaded, max_steps).map_err(Stop::usage)?;
        if programs.len() > 1 {
            Stream::Output.line(format_args!("% {}", files[0].display()))?;
        }
        Stream::Output.line(report.to_string().trim_end())?;
        verdict = verdict.max(report.verdict);
    }
    Stream::Output.line(verdict)?;
    Ok(if verdict == Verdict::NotConfluent {
        Status::FALSE
    } else {
        Status::TRUE
    })
}

/// Whether a file could not be read as Prolog at all. An error with no place is about a file as a whole.
fn is_unreadable(finding: &Diagnostic) -> bool {
    finding.severity == Severity::Error && (finding.code == "syntax" || finding.place.is_none())
}
