//! `chr test`

use std::collections::{BTreeMap, HashSet};
use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use chr_core::{Limit, Program};
use chr_lang::{TraceFormat, Transcript, TranscriptError};
use similar::{ChangeTag, TextDiff};

use super::console::{self, Stream};
use super::interrupt;
use super::outcome::{Status, Stop, counted};
use super::setup::{self, Limits};

/// How many lines a diff shows before the first difference, and from there on.
const DIFF_CONTEXT: usize = 3;
const DIFF_LENGTH: usize = 12;
/// How many lines of each side are compared to make it.
const DIFF_WINDOW: usize = 500;

#[derive(clap::Args)]
pub struct Options {
    /// Files, and folders to search for `.chr` and `.pl` files with `%?-` queries
    #[arg(value_name = "PATH", required = true)]
    paths: Vec<PathBuf>,
    /// Write the golden files that are missing or differ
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

pub fn main(options: &Options) -> Result<Status, Stop> {
    let files = find_files(&options.paths)?;
    let (mut coverage, mut passed, mut updated, mut failed) = (Coverage::default(), 0, 0, 0);
    for file in &files {
        let verdict = test(file, options, &mut coverage)?;
        let (word, count) = match verdict {
            Verdict::Passed => ("ok", &mut passed),
            Verdict::Updated => ("updated", &mut updated),
            Verdict::Failed(_) => ("FAILED", &mut failed),
        };
        *count += 1;
        Stream::Output.line(format_args!("{word:<7} {}", file.display()))?;
        if let Verdict::Failed(reason) = verdict {
            reason.lines().try_for_each(|line| Stream::Output.line(format!("    {line}").trim_end()))?;
        }
        console::flush()?;
    }
    let updated = if options.update { format!(", {updated} updated") } else { String::new() };
    Stream::Output.line(format_args!("\n{passed} passed, {failed} failed{updated}"))?;
    coverage.report()?;
    Ok(if failed == 0 { Status::TRUE } else { Status::FALSE })
}

fn find_files(paths: &[PathBuf]) -> Result<Vec<PathBuf>, Stop> {
    let unreadable =
        |path: &Path, error| Stop::usage(format_args!("cannot read {}: {error}", path.display()));
    let (mut files, mut seen) = (Vec::new(), HashSet::new());
    let mut pending: Vec<PathBuf> = paths.iter().rev().cloned().collect();
    while let Some(path) = pending.pop() {
        // A link can lead back to a folder that is being searched.
        if !seen.insert(path.canonicalize().map_err(|error| unreadable(&path, error))?) {
            continue;
        }
        if !path.is_dir() {
            if path.extension().is_some_and(|extension| extension == "golden") {
                return Err(Stop::usage(format_args!(
                    "{} is a golden file; name its program",
                    path.display()
                )));
            }
            files.push(path);
            continue;
        }
        let entries =
            fs::read_dir(&path).and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
        let mut entries: Vec<PathBuf> = entries.map_err(|error| unreadable(&path, error))?;
        entries.sort();
        pending.extend(entries.into_iter().rev().filter(|entry| is_searched(entry)));
    }
    if files.is_empty() {
        return Err(Stop::usage("found no `.chr` or `.pl` file with a `%?-` query"));
    }
    Ok(files)
}

fn is_searched(path: &Path) -> bool {
    if path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b".")) {
        return false;
    }
    let is_program = path.is_file() && path.extension().is_some_and(|it| it == "chr" || it == "pl");
    let has_query =
        |bytes: Vec<u8>| chr_lang::decode(&bytes).lines().any(|it| it.trim_start().starts_with("%?-"));
    path.is_dir() || is_program && (fs::read(path).map_or(true, has_query) || golden_path(path).exists())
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

fn test(file: &Path, options: &Options, coverage: &mut Coverage) -> Result<Verdict, Stop> {
    let loaded = match setup::loader().read_files([file]) {
        Ok(loaded) => loaded,
        Err(error) => return Ok(Verdict::Failed(error.to_string())),
    };
    if loaded.examples.is_empty() {
        return Ok(Verdict::Failed("it has no `%?-` query".to_owned()));
    }
    let limits = options.limits.with_default_timeout(Transcript::TIMEOUT);
    let mut transcript = Transcript::new(&loaded.program).with_engines(move |it| setup::prepare(it, &limits));
    for example in &loaded.examples {
        let reason = match transcript.query(&example.text) {
            _ if interrupt::is_pending() => {
                interrupt::acknowledge();
                console::note(format_args!("{} at {}", limits.explain(Limit::Cancelled), example.place));
                return Err(Stop::Exit(Status::INTERRUPTED));
            }
            Ok(()) => continue,
            Err(TranscriptError::Limit(limit)) => limits.explain(limit),
            Err(error @ TranscriptError::TooLong) => {
                format!("{error}; if the query does end, start it with `chr_notrace`")
            }
            Err(error) => error.to_string(),
        };
        return Ok(Verdict::Failed(format!("{}: ?- {}\n{reason}", example.place, example.text)));
    }
    coverage.add(&loaded.program, transcript.firings());
    Ok(compare(&golden_path(file), transcript.as_str(), options.update))
}

fn compare(golden: &Path, actual: &str, update: bool) -> Verdict {
    let name = golden.display();
    let reason = match fs::read(golden).map(|bytes| chr_lang::decode(&bytes)) {
        Ok(expected) if expected.trim_end() == actual.trim_end() => return Verdict::Passed,
        Ok(expected) => diff(golden, &expected, actual),
        Err(error) if error.kind() == io::ErrorKind::NotFound => {
            format!("{name} is missing; --update writes it")
        }
        Err(error) => return Verdict::Failed(format!("cannot read {name}: {error}")),
    };
    match update.then(|| replace(golden, actual)) {
        None => Verdict::Failed(reason),
        Some(Ok(())) => Verdict::Updated,
        Some(Err(error)) => Verdict::Failed(format!("cannot write {name}: {error}")),
    }
}

/// Writes a file so that it is either as it was or whole.
fn replace(path: &Path, text: &str) -> io::Result<()> {
    let path = path.canonicalize().or_else(|_| std::path::absolute(path))?;
    // Made as any other file is, since a temporary file's own permissions are narrower.
    let mut file =
        tempfile::Builder::new().make_in(path.parent().unwrap_or(&path), |it| fs::File::create_new(it))?;
    file.write_all(text.as_bytes())?;
    if let Ok(old) = fs::metadata(&path) {
        file.as_file().set_permissions(old.permissions())?;
    }
    file.as_file().sync_all()?;
    file.persist(path).map(drop).map_err(|error| error.error)
}

/// The query in which two transcripts first differ, and a few lines from there.
fn diff(golden: &Path, expected: &str, actual: &str) -> String {
    let [old, new] = [expected, actual].map(|text| text.trim_end().lines().collect::<Vec<_>>());
    let first = old.iter().zip(&new).take_while(|(old, new)| old == new).count();
    let mut lines = vec![format!("{}:{}: differs (- golden, + now)", golden.display(), first + 1)];

    let query = old[..first].iter().rposition(|line| line.starts_with("?- ")).unwrap_or(0);
    let context = first.saturating_sub(DIFF_CONTEXT).max(query);
    if query < context {
        lines.push(format!("  {}", old[query]));
        lines.extend((query + 1 < context).then(|| "    ...".to_owned()));
    }
    lines.extend(old[context..first].iter().map(|line| format!("  {line}")));

    let [old, new] = [&old, &new].map(|lines| &lines[first..lines.len().min(first + DIFF_WINDOW)]);
    let diff = TextDiff::configure().timeout(Duration::from_secs(1)).diff_slices(old, new);
    let mut changes: Vec<_> = diff.iter_all_changes().map(|change| (change.tag(), change.value())).collect();
    // A long deletion is cut short, so that what took its place is seen too.
    let mut run = 0;
    changes.retain(|(tag, _)| {
        run = if *tag == ChangeTag::Delete { run + 1 } else { 0 };
        run <= DIFF_LENGTH / 2 + 1
    });
    let end = changes.iter().rposition(|(tag, _)| *tag != ChangeTag::Equal).map_or(0, |last| last + 1);
    run = 0;
    for (tag, line) in &changes[..changes.len().min(end + 1).min(DIFF_LENGTH)] {
        run = if *tag == ChangeTag::Delete { run + 1 } else { 0 };
        lines.push(if run > DIFF_LENGTH / 2 { "-   ...".to_owned() } else { format!("{tag} {line}") });
    }
    lines.extend((end > DIFF_LENGTH).then(|| "    ...".to_owned()));
    lines.join("\n")
}

impl Coverage {
    fn add(&mut self, program: &Program, firings: &[u64]) {
        let names = TraceFormat::text(program);
        for (position, rule) in program.rules().iter().enumerate() {
            // The rules of a library are in no file, and are not the user's to test.
            let Some(place) = &rule.place else { continue };
            let Ok(file) = Path::new(&*place.file).canonicalize() else { continue };
            let name = format!("{}  ({place})", names.rule(position));
            self.0.entry((file, place.line, place.column)).or_insert((name, false)).1 |=
                firings[position] > 0;
        }
    }

    fn report(&self) -> io::Result<()> {
        let unfired: Vec<&String> =
            self.0.values().filter(|(_, fired)| !fired).map(|(name, _)| name).collect();
        if !unfired.is_empty() {
            Stream::Output
                .line(format_args!("{} that no query fired:", counted(unfired.len(), "rule", "rules")))?;
        }
        unfired.iter().try_for_each(|name| Stream::Output.line(format_args!("  {name}")))
    }
}
