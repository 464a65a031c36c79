//! The one place where the command makes its loader, and the one where it sets up its engines.

use std::io::{self, IsTerminal};
use std::path::PathBuf;

use chr_core::{Engine, Limit, Permission, Program, Term};
use chr_lang::{Loaded, Loader};
use chr_tools::format::{TraceFormat, Tracer};
use chr_tools::why;

use super::console::{self, Stream};
use super::limits::Limits;
use super::outcome::{Status, Stop};
use super::stdin::Stdin;
use super::{interrupt, waiting};

/// Why files did not load. The message has already been printed.
pub struct Unloaded {
    pub status: Status,
    pub message: String,
}

impl From<Unloaded> for Stop {
    fn from(unloaded: Unloaded) -> Stop {
        Stop::Exit(unloaded.status)
    }
}

pub fn loader() -> Loader {
    let loader = chr::icsp::offer(Loader::new()).allow_files(true);
    chr_data::offer(why::with_marks(loader))
}

/// Like [`loader`], with a solver that keeps a journal if its failures may have to be explained.
pub fn loader_for(may_explain: bool) -> Loader {
    if may_explain {
        chr::icsp::with_journal(loader())
    } else {
        loader()
    }
}

/// Like [`loader`], under the limits and Ctrl-C.
pub fn limited_loader(limits: &Limits) -> Loader {
    limited(loader(), limits)
}

fn limited(loader: Loader, limits: &Limits) -> Loader {
    let loader = loader.canceller(interrupt::canceller());
    loader
        .max_steps(limits.max_steps)
        .timeout(limits.timeout)
        .max_memory(limits.max_memory)
}

/// Loads files, and shows their warnings or errors. `arguments` is the value of the flag `argv`.
pub fn load(
    loader: Loader,
    files: &[PathBuf],
    arguments: &[String],
    limits: &Limits,
) -> Result<Loaded, Unloaded> {
    let arguments = Term::list(
        arguments
            .iter()
            .map(|argument| Term::atom(argument.as_str())),
    );
    match limited(loader, limits)
        .configure(|builder| _ = builder.flag("argv", arguments))
        .read_files(files)
    {
        Ok(loaded) => {
            show_warnings(&loaded);
            Ok(loaded)
        }
        Err(error) => {
            let status = match error.limit() {
                None => Status::USAGE,
                Some((Limit::Cancelled, _)) => Status::INTERRUPTED,
                Some(_) => Status::LIMIT,
            };
            let message = limits.explain_load(&error);
            interrupt::acknowledge();
            console::note(format_args!(
                "{}{message}",
                if status == Status::LIMIT {
                    "error: "
                } else {
                    ""
                }
            ));
            Err(Unloaded { status, message })
        }
    }
}

pub fn show_warnings(loaded: &Loaded) {
    for warning in &loaded.warnings {
        console::note(format_args!("{warning}\n"));
    }
}

/// Applies the permissions, limits and Ctrl-C handling that every engine of the command has.
pub fn prepare(engine: &mut Engine, limits: &Limits) {
    engine
        .allow(Permission::Files)
        .allow(Permission::Processes)
        .allow(Permission::Environment);
    engine
        .set_max_steps(limits.max_steps)
        .set_timeout(limits.timeout)
        .set_max_memory(limits.max_memory)
        .set_native(!limits.no_native);
    if let Some(seed) = limits.seed {
        engine.set_seed(seed);
    }
    // For the project's own tests.
    if !limits.no_native && std::env::var_os("CHR_COMPILE_AT_ONCE").is_some() {
        engine.compile_at_once();
    }
    interrupt::watch(engine);
}

/// An engine that reads standard input and writes standard error. Its output is held until it is connected.
pub fn engine(program: &Program, limits: &Limits) -> Engine {
    let mut engine = Engine::new(program);
    prepare(&mut engine, limits);
    engine.set_input(Stdin::new());
    engine.set_error_output(Stream::Error);
    chr::icsp::Host::of(&mut engine).set_terminal(io::stdin().is_terminal());
    waiting::watch(&mut engine);
    engine.set_tracer(Tracer::new(TraceFormat::text(program), Stream::Error));
    engine
}

/// Sends the program's output to standard output. It goes line by line if a person is watching, or if it
/// `is_mingled` with a trace.
pub fn connect_output(engine: &mut Engine, is_mingled: bool) {
    if is_mingled || io::stdout().is_terminal() {
        engine.set_line_buffered_output(Stream::Output);
    } else {
        engine.set_output(Stream::Output);
    }
}
