//! `chr test`: compares what a file's example queries do with what they did before.
//!
//! The `%?-` queries of a rule file are run to a transcript of their answers and events, and the `.golden`
//! file beside it holds the transcript that its author accepted. Any difference fails the test and is
//! shown as a diff. `stored` reads what is on disk, and `format1` brings an older file up to date in
//! memory, so that it still passes.

mod diff;
mod format1;
mod stored;
mod units;

use std::collections::{BTreeMap, HashSet};
use std::fmt::Display;
use std::path::{Path, PathBuf};
use std::{fs, io};

use chr_core::{Limit, Program};
use chr_lang::{Loaded, TraceFormat, Transcript, TranscriptError};

use self::stored::Stored;
use super::console::{self, Stream};
use super::limits::Limits;
use super::outcome::{Status, Stop, counted};
use super::{interrupt, setup};

#[derive(clap::Args)]
pub struct Options {
    /// Files, and folders to search for `.chr` and `.pl` files with `%?-` queries or unit tests
    #[arg(value_name = "PATH", required = true)]
    paths: Vec<PathBuf>,
    /// Write the golden files that are missing, differ or have an older format
    #[arg(long)]
    update: bool,
    #[command(flatten)]
    limits: Limits,
}

enum Verdict {
    Passed,
    Updated,
    Failed(String),
}

/// Whether each rule has fired, by its file, line and column, with its name. A rule that several files load is
/// there once.
#[derive(Default)]
struct Coverage(BTreeMap<(PathBuf, u32, u32), (String, bool)>);

/// Standard output. When its reader goes away the tests go on, since the exit status must still tell the truth.
#[derive(Default)]
struct Report {
    is_unread: bool,
}

impl Report {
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
    let files = find_files(&options.paths)?;
    let (mut coverage, mut passed, mut updated, mut failed) = (Coverage::default(), 0, 0, 0);
    let mut report = Report::default();
    for file in &files {
        let mut units = units::Results::default();
        let verdict = test(file, options, &mut coverage, &mut units)?;
        let (word, count) = match verdict {
            Verdict::Passed => ("ok", &mut passed),
            Verdict::Updated => ("updated", &mut updated),
            Verdict::Failed(_) => ("FAILED", &mut failed),
        };
        *count += 1;
        let note = match (units.passed + units.failures.len(), units.skipped) {
            (0, 0) => String::new(),
            (run, 0) => format!("  ({})", counted(run, "unit test", "unit tests")),
            (run, skipped) => format!(
                "  ({}, {skipped} skipped)",
                counted(run, "unit test", "unit tests")
            ),
        };
        report.line(format_args!("{word:<7} {}{note}", file.display()))?;
        if let Verdict::Failed(reason) = verdict {
            reason
                .lines()
                .try_for_each(|line| report.line(format!("    {line}").trim_end()))?;
        }
    }
    let updated = if options.update {
        format!(", {updated} updated")
    } else {
        String::new()
    };
    report.line(format_args!("\n{passed} passed, {failed} failed{updated}"))?;
    coverage.report(&mut report)?;
    Ok(if failed == 0 {
        Status::TRUE
    } else {
        Status::FALSE
    })
}

fn find_files(paths: &[PathBuf]) -> Result<Vec<PathBuf>, Stop> {
    let unreadable =
        |path: &Path, error| Stop::usage(format_args!("cannot read {}: {error}", path.display()));
    let (mut files, mut seen) = (Vec::new(), HashSet::new());
    let mut pending: Vec<PathBuf> = paths.iter().rev().cloned().collect();
    while let Some(path) = pending.pop() {
        // A link can lead back to a folder that is being searched.
        if !seen.insert(
            path.canonicalize()
                .map_err(|error| unreadable(&path, error))?,
        ) {
            continue;
        }
        if !path.is_dir() {
            if path
                .extension()
                .is_some_and(|extension| extension == "golden")
            {
                return Err(Stop::usage(format_args!(
                    "{} is a golden file; name its program",
                    path.display()
                )));
            }
            files.push(path);
            continue;
        }
        let entries = fs::read_dir(&path)
            .and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
        let mut entries: Vec<PathBuf> = entries.map_err(|error| unreadable(&path, error))?;
        entries.sort();
        pending.extend(entries.into_iter().rev().filter(|entry| is_searched(entry)));
    }
    if files.is_empty() {
        return Err(Stop::usage(
            "found no `.chr` or `.pl` file with a `%?-` query or a unit test",
        ));
    }
    Ok(files)
}

fn is_searched(path: &Path) -> bool {
    if path
        .file_name()
        .is_some_and(|name| name.as_encoded_bytes().starts_with(b"."))
    {
        return false;
    }
    let is_program = path.is_file()
        && match path.extension().and_then(|it| it.to_str()) {
            Some("chr" | "pl") => true,
            // Beside a program, it is tested with that.
            Some("plt") => units::with_companion(path).len() == 1,
            _ => false,
        };
    let has_query = |bytes: Vec<u8>| {
        chr_lang::decode(&bytes)
            .lines()
            .map(str::trim_start)
            .any(|it| it.starts_with("%?-") || it.starts_with(":-") && it.contains("begin_tests("))
    };
    path.is_dir()
        || is_program
            && (fs::read(path).map_or(true, has_query)
                || golden_path(path).exists()
                || units::with_companion(path).len() > 1)
}

/// `x.golden` for `x.chr`. Where there is also an `x.pl`, that one has `x.pl.golden`.
fn golden_path(file: &Path) -> PathBuf {
    match file.extension() {
        Some(extension) if extension != "chr" && file.with_extension("chr").exists() => {
            file.with_extension(format!("{}.golden", extension.display()))
        }
        _ => file.with_extension("golden"),
    }
}

fn test(
    file: &Path,
    options: &Options,
    coverage: &mut Coverage,
    results: &mut units::Results,
) -> Result<Verdict, Stop> {
    let limits = options.limits.with_default_timeout(Transcript::TIMEOUT);
    let loaded = match setup::limited_loader(&limits).read_files(units::with_companion(file)) {
        Ok(loaded) => loaded,
        Err(_) if interrupt::is_pending() => return Err(Stop::Exit(Status::INTERRUPTED)),
        Err(error) => return Ok(Verdict::Failed(limits.explain_load(&error))),
    };
    if units::exist_in(&loaded.program) {
        *results = units::run(&loaded.program, &limits);
        if interrupt::is_pending() {
            return Err(Stop::Exit(Status::INTERRUPTED));
        }
    } else if loaded.examples.is_empty() {
        return Ok(Verdict::Failed("it has no `%?-` query".to_owned()));
    }
    let program = &units::with_companion(file)[0];
    let verdict = if loaded.examples.is_empty() && !golden_path(program).exists() {
        Verdict::Passed
    } else {
        compare(program, &loaded, options, coverage)?
    };
    let failures = results.failures.join("\n");
    Ok(match verdict {
        _ if failures.is_empty() => verdict,
        Verdict::Failed(reason) => Verdict::Failed(format!("{reason}\n{failures}")),
        _ => Verdict::Failed(failures),
    })
}

/// Runs the example queries, and compares them with the golden file.
fn compare(
    file: &Path,
    loaded: &Loaded,
    options: &Options,
    coverage: &mut Coverage,
) -> Result<Verdict, Stop> {
    let limits = options.limits.with_default_timeout(Transcript::TIMEOUT);
    let mut transcript =
        Transcript::new(&loaded.program).with_engines(move |it| setup::prepare(it, &limits));
    let golden = golden_path(file);
    let stored = match Stored::read(&golden) {
        Ok(stored) => stored,
        Err(reason) => return Ok(Verdict::Failed(reason)),
    };
    // Format 1 holds the store whatever the program's flags say.
    if matches!(stored, Stored::Format1(_)) && !options.update {
        transcript = transcript.with_store();
    }
    for example in &loaded.examples {
        let reason = match transcript.query(&example.text) {
            _ if interrupt::is_pending() => {
                interrupt::acknowledge();
                console::note(format_args!(
                    "{} at {}",
                    limits.explain(Limit::Cancelled),
                    example.place
                ));
                return Err(Stop::Exit(Status::INTERRUPTED));
            }
            Ok(()) => continue,
            Err(TranscriptError::Limit(limit)) => limits.explain(limit),
            Err(error @ TranscriptError::TooLong) => {
                format!("{error}; if the query does end, start it with `chr_notrace`")
            }
            Err(error) => error.to_string(),
        };
        return Ok(Verdict::Failed(format!(
            "{}: ?- {}\n{reason}",
            example.place, example.text
        )));
    }
    coverage.add(&loaded.program, transcript.firings());
    let actual = transcript.as_str();
    Ok(match stored.difference(&golden, &loaded.program, actual) {
        None if !(options.update && matches!(stored, Stored::Format1(_))) => Verdict::Passed,
        Some(reason) if !options.update => Verdict::Failed(reason),
        _ => match stored::replace(&golden, actual) {
            Ok(()) => Verdict::Updated,
            Err(error) => Verdict::Failed(format!("cannot write {}: {error}", golden.display())),
        },
    })
}

impl Coverage {
    fn add(&mut self, program: &Program, firings: &[u64]) {
        let names = TraceFormat::text(program);
        for (position, rule) in program.rules().iter().enumerate() {
            // The rules of a library are in no file, and are not the user's to test.
            let Some(place) = &rule.place else { continue };
            let Ok(file) = Path::new(&*place.file).canonicalize() else {
                continue;
            };
            let name = format!("{}  ({place})", names.rule(position));
            self.0
                .entry((file, place.line, place.column))
                .or_insert((name, false))
                .1 |= firings[position] > 0;
        }
    }

    fn report(&self, report: &mut Report) -> io::Result<()> {
        let unfired: Vec<&String> = self
            .0
            .values()
            .filter(|(_, fired)| !fired)
            .map(|(name, _)| name)
            .collect();
        if !unfired.is_empty() {
            report.line(format_args!(
                "{} that no query fired:",
                counted(unfired.len(), "rule", "rules")
            ))?;
        }
        unfired
            .iter()
            .try_for_each(|name| report.line(format_args!("  {name}")))
    }
}
