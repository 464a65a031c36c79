//! Opens the files that a run is recorded in: its trace and its page.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::time::Instant;

use chr_core::{Engine, Limit, WaitingFile};
use chr_lang::Loaded;
use chr_tools::format::{TraceFormat, Tracer};
use chr_tools::output_files::{self, OutputFiles};
use chr_tools::page::Page;

use super::options::Options;
use crate::cli::console::{self, Stream};
use crate::cli::interrupt;
use crate::cli::limits::Limits;
use crate::cli::outcome::{Status, Stop};

/// The page of `--html`, with the file that it will be written to.
pub struct PageFile {
    pub page: Page,
    file: File,
    path: PathBuf,
}

impl PageFile {
    pub fn write(self, engine: &mut Engine) -> io::Result<()> {
        let named = |error: io::Error| {
            io::Error::new(error.kind(), format!("{}: {error}", self.path.display()))
        };
        let remarks = self.page.write(engine, self.file).map_err(named)?;
        remarks.into_iter().for_each(console::note);
        Ok(())
    }
}

pub fn tracer(
    options: &Options,
    loaded: &Loaded,
    files: &mut OutputFiles,
) -> Result<Option<Tracer>, Stop> {
    let program = &loaded.program;
    if options.trace.is_none() && options.trace_only.is_empty() {
        return Ok(None);
    }
    let format = if options.json {
        TraceFormat::json(program)
    } else {
        TraceFormat::text(program)
    };
    let format = format.narrowed(&options.trace_only).map_err(Stop::usage)?;
    let Some(Some(path)) = &options.trace else {
        return Ok(Some(Tracer::new(format, Stream::Error)));
    };
    let file = create(path, "trace", options, loaded, files)?;
    Ok(Some(Tracer::to_file(format, file, path)?))
}

pub fn page(
    options: &Options,
    loaded: &Loaded,
    files: &mut OutputFiles,
    engine: &mut Engine,
) -> Result<Option<PageFile>, Stop> {
    let Some(path) = &options.html else {
        return Ok(None);
    };
    // As in `--html a.chr b.chr`, by someone who took the option for a switch.
    if path.extension().is_some_and(|it| it == "chr" || it == "pl") {
        return Err(Stop::usage(format_args!(
            "--html takes the name of the page to write, and {} is that of a program",
            path.display()
        )));
    }
    let file = create(path, "page", options, loaded, files)?;
    let names = Vec::from_iter(options.files.iter().map(|it| it.display().to_string()));
    Ok(Some(PageFile {
        page: Page::new(&names.join(", "), loaded, engine),
        file,
        path: path.clone(),
    }))
}

fn create(
    path: &Path,
    what: &str,
    options: &Options,
    loaded: &Loaded,
    files: &mut OutputFiles,
) -> Result<File, Stop> {
    let is_at_path = |file: &Path| output_files::are_same(file, path);
    if loaded.files.iter().any(|file| is_at_path(file)) {
        return Err(Stop::usage(format_args!(
            "the {what} would overwrite the program {}",
            path.display()
        )));
    }
    let facts = options.facts.iter().map(|facts| facts.path());
    if facts.chain([Path::new("/dev/stdin")]).any(is_at_path) {
        return Err(Stop::usage(output_files::refusal(what, path)));
    }
    // Held until the file has its own handle, so that the reader of a named pipe sees no end in between.
    let _opened = await_reader(path, &options.limits)?;
    files
        .create(what, path)
        .map_err(|error| Stop::usage(format_args!("cannot write {}: {error}", path.display())))
}

/// Waits within the limits for a named pipe to have a reader. A failure is left for the real opening to report.
fn await_reader(path: &Path, limits: &Limits) -> Result<Option<WaitingFile>, Stop> {
    let start = Instant::now();
    let poll = || match limits.timeout {
        _ if interrupt::is_pending() => Err(Stop::Exit(Status::INTERRUPTED)),
        Some(timeout) if start.elapsed() >= timeout => {
            console::note(format_args!(
                "error: {} while opening {}",
                limits.explain(Limit::Time),
                path.display()
            ));
            Err(Stop::Exit(Status::LIMIT))
        }
        _ => Ok(()),
    };
    WaitingFile::open(path, File::options().write(true), poll).map(Result::ok)
}
