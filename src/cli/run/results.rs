//! What a run leaves behind if it succeeds: the files of `--output`, and then the state.

use std::io::Write;
use std::path::Path;

use chr::service::StateFile;
use chr_core::Engine;
use chr_data::{Output, OutputError};
use chr_lang::Loaded;
use chr_tools::output_files::are_same;

use super::options::Options;
use crate::cli::console::{self, Stream};
use crate::cli::outcome::{Status, Stop};
use crate::cli::state;

pub struct Results<'a> {
    options: &'a Options,
    file: Option<StateFile>,
    /// Whether the directives are over and the engine has any saved state, so that its store is the whole result.
    is_ready: bool,
}

impl<'a> Results<'a> {
    /// Checks the files that are to be written, and claims the state.
    pub fn new(options: &'a Options, loaded: &Loaded) -> Result<Results<'a>, Stop> {
        for output in &options.output {
            output.check(&loaded.program).map_err(Stop::usage)?;
        }
        let streams = options.output.iter().filter(|it| it.is_standard()).count();
        if streams > 0 && streams + usize::from(options.json) > 1 {
            return Err(Stop::usage(
                "standard output can take only one of --json and the rows of each --output",
            ));
        }
        if options
            .facts
            .iter()
            .filter(|it| it.path() == Path::new("-"))
            .count()
            > 1
        {
            return Err(Stop::usage("only one --facts can read standard input"));
        }
        let files = options
            .output
            .iter()
            .filter(|it| !it.is_standard())
            .map(Output::path);
        let written = Vec::from_iter(files.chain(options.state.path()));
        let recorded = options.trace.iter().flatten().chain(&options.html);
        let others = loaded.files.iter().chain(recorded).map(|it| &**it);
        let others = Vec::from_iter(others.chain(options.facts.iter().map(|it| it.path())));
        for (position, &path) in written.iter().enumerate() {
            let is_at_path = |it: &&Path| {
                are_same(it, path)
                    || !path.exists()
                        && std::path::absolute(it).ok() == std::path::absolute(path).ok()
            };
            if others.iter().chain(&written[..position]).any(is_at_path) {
                return Err(Stop::usage(format_args!(
                    "{} would be overwritten, and the run has another use for it",
                    path.display()
                )));
            }
        }
        Ok(Results {
            options,
            file: options.state.open_for_queries()?,
            is_ready: false,
        })
    }

    /// Gives the engine, whose directives have run, the saved state.
    pub fn restore(&mut self, engine: &mut Engine) -> Result<(), Stop> {
        if let Some(file) = &mut self.file {
            let restored = (self.options.state).restore(file, engine, &self.options.limits);
            // As with directives, standard output is kept for the lines of JSON.
            _ = Stream::Error.write_all(engine.take_output().as_bytes());
            restored?;
        }
        engine.commit_on_halt(self.options.keeps_results());
        self.is_ready = true;
        Ok(())
    }

    /// Writes the results if the run has succeeded, and returns how the command ends.
    pub fn finish(self, engine: &mut Engine, ended: Result<Status, Stop>) -> Result<Status, Stop> {
        match ended {
            _ if !self.options.keeps_results() => ended,
            Ok(Status::TRUE) if self.is_ready => self.write(engine).and(ended),
            Ok(Status::TRUE) => Err(refusal(
                "a directive halted before the store could be kept; use initialization(Goal, main)",
            )),
            // Even a reader that has gone is a failure now, since the results are not written.
            Err(Stop::Unwritable(error)) => Err(refusal(format_args!("cannot write: {error}"))),
            _ => ended,
        }
    }

    fn write(mut self, engine: &mut Engine) -> Result<(), Stop> {
        let texts = self.options.output.iter().map(|it| it.text(engine));
        let texts: Vec<String> = texts.collect::<Result<_, OutputError>>().map_err(refusal)?;
        for (output, text) in self.options.output.iter().zip(texts) {
            match output.is_standard() {
                true => Stream::Output
                    .start_line()
                    .and_then(|()| Stream::Output.write_all(text.as_bytes()))
                    .map_err(refusal)?,
                false => console::flush()
                    .map_err(refusal)
                    .and_then(|()| output.write_text(&text).map_err(refusal))?,
            }
        }
        let Some(file) = &mut self.file else {
            return Ok(());
        };
        console::flush().map_err(refusal)?;
        file.save(engine)
            .map_err(|error| state::report(error, engine, &self.options.limits))
    }
}

fn refusal(message: impl std::fmt::Display) -> Stop {
    console::note(format_args!("error: {message}"));
    Stop::Exit(Status::ERROR)
}
