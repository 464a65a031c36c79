//! The options that limit a query, and the messages for reaching a limit.

use std::sync::LazyLock;
use std::time::Duration;

use chr_core::{Engine, Limit};
use chr_lang::LoadError;

const UNITS: [(char, u32); 4] = [('T', 40), ('G', 30), ('M', 20), ('K', 10)];

static DEFAULT_SIZE: LazyLock<String> =
    LazyLock::new(|| show_size(Engine::default_max_memory() as u64));

#[derive(clap::Args, Clone, Copy)]
#[command(next_help_heading = "Limits")]
pub struct Limits {
    /// Stop a query after N steps: calls, wake-ups and retries
    #[arg(long, value_name = "N")]
    pub max_steps: Option<u64>,
    /// Stop a query that needs more memory than this, such as 200M
    #[arg(long, value_name = "SIZE", default_value = DEFAULT_SIZE.as_str(), value_parser = parse_size)]
    pub max_memory: usize,
    /// Stop a query after this many seconds, such as 0.5
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds)]
    pub timeout: Option<Duration>,
    /// Run everything as bytecode, and make no native code
    #[arg(long)]
    pub no_native: bool,
    /// Start the random numbers from N, so that they repeat
    #[arg(long, value_name = "N", help_heading = None)]
    pub seed: Option<u64>,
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
        chr_tools::describe_load_error(error, |limit| self.explain(limit))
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
