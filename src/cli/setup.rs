//! The one place where the command makes its loader, and the one where it sets up its engines.

use std::io::{self, IsTerminal};
use std::path::PathBuf;
use std::time::Duration;

use chr_core::{Engine, Limit, Permission, Program, Term};
use chr_lang::{LoadError, Loaded, Loader, TraceFormat};

use super::console::{self, Stream};
use super::outcome::{Status, Stop};
use super::stdin::Stdin;
use super::trace::Tracer;
use super::{interrupt, why};

const UNITS: [(char, u32); 4] = [('T', 40), ('G', 30), ('M', 20), ('K', 10)];

/// Why files did not load, which the user has been told.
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
    why::with_marks(loader)
}

/// The same, under limits and Ctrl-C.
pub fn limited_loader(limits: &Limits) -> Loader {
    let loader = loader().canceller(interrupt::canceller());
    loader
        .max_steps(limits.max_steps)
        .timeout(limits.timeout)
        .max_memory(limits.max_memory)
}

/// Loads files, and shows their warnings or errors. `arguments` is the value of the flag `argv`.
pub fn load(files: &[PathBuf], arguments: &[String], limits: &Limits) -> Result<Loaded, Unloaded> {
    let arguments = Term::list(
        arguments
            .iter()
            .map(|argument| Term::atom(argument.as_str())),
    );
    match limited_loader(limits)
        .configure(|builder| _ = builder.flag("argv", arguments))
        .read_files(files)
    {
        Ok(loaded) => {
            loaded
                .warnings
                .iter()
                .for_each(|warning| console::note(format_args!("{warning}\n")));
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

/// Sets what holds for every engine of the command.
pub fn prepare(engine: &mut Engine, limits: &Limits) {
    engine.allow(Permission::Files).allow(Permission::Processes);
    engine
        .set_max_steps(limits.max_steps)
        .set_timeout(limits.timeout)
        .set_max_memory(limits.max_memory);
    interrupt::watch(engine);
}

/// An engine that reads standard input and writes standard error. Its output is held until it is connected.
pub fn engine(program: &Program, limits: &Limits) -> Engine {
    let mut engine = Engine::new(program);
    prepare(&mut engine, limits);
    engine.set_input(Stdin::new());
    engine.set_error_output(Stream::Error);
    chr::icsp::Host::of(&mut engine).set_terminal(io::stdin().is_terminal());
    engine.set_tracer(Tracer::to_console(TraceFormat::text(program)));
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

#[derive(clap::Args, Clone, Copy)]
#[command(next_help_heading = "Limits")]
pub struct Limits {
    /// Stop a query after N steps: calls, wake-ups and retries
    #[arg(long, value_name = "N")]
    max_steps: Option<u64>,
    /// Stop a query that needs more memory than this, such as 200M
    #[arg(long, value_name = "SIZE", default_value = "4G", value_parser = parse_size)]
    max_memory: usize,
    /// Stop a query after this many seconds, such as 0.5
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds)]
    pub timeout: Option<Duration>,
}

impl Limits {
    pub fn with_default_timeout(self, timeout: Duration) -> Limits {
        Limits {
            timeout: self.timeout.or(Some(timeout)),
            ..self
        }
    }

    /// Says why files did not load.
    pub fn explain_load(&self, error: &LoadError) -> String {
        let Some((limit, place)) = error.limit() else {
            return error.to_string();
        };
        let place = place.map(|place| format!(" {place}")).unwrap_or_default();
        format!("{} while loading{place}", self.explain(limit))
    }

    /// Says which limit was reached, with the option that sets it.
    pub fn explain(&self, limit: Limit) -> String {
        let option = match limit {
            Limit::Cancelled => return "interrupted".to_owned(),
            Limit::Steps => self.max_steps.map(|steps| format!("--max-steps {steps}")),
            Limit::Time => self
                .timeout
                .map(|timeout| format!("--timeout {}", timeout.as_secs_f64())),
            Limit::Memory => Some(format!(
                "--max-memory {}",
                show_size(self.max_memory as u64)
            )),
            _ => None,
        };
        option.map_or_else(|| limit.to_string(), |option| format!("{limit} ({option})"))
    }
}

fn parse_size(text: &str) -> Result<usize, &'static str> {
    let text = text.to_ascii_uppercase();
    let text = text
        .strip_suffix("IB")
        .or(text.strip_suffix('B'))
        .unwrap_or(&text);
    let scaled = UNITS
        .iter()
        .find_map(|&(unit, shift)| Some((text.strip_suffix(unit)?, shift)));
    let (number, shift) = scaled.unwrap_or((text, 0));
    let bytes = number
        .trim()
        .parse::<f64>()
        .map(|number| number * (1u64 << shift) as f64);
    match bytes {
        Ok(bytes) if bytes.is_finite() && bytes >= 1.0 => Ok(bytes as usize),
        _ => Err("expected a positive size, such as 200M or 4G"),
    }
}

fn show_size(bytes: u64) -> String {
    let unit = UNITS
        .iter()
        .find(|&&(_, shift)| bytes.trailing_zeros() >= shift);
    unit.map_or_else(
        || bytes.to_string(),
        |&(unit, shift)| format!("{}{unit}", bytes >> shift),
    )
}

fn parse_seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text
        .strip_suffix('s')
        .unwrap_or(text)
        .parse()
        .ok()
        .filter(|&seconds: &f64| seconds > 0.0);
    let duration =
        seconds.map(|seconds| Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX));
    duration.ok_or("expected a positive number of seconds, such as 10 or 0.5")
}
