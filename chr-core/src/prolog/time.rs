//! Clocks and statistics.

use std::time::{Duration, Instant};

use crate::arith::{cpu_time, wall_time};
use crate::stream::StreamId;
use crate::term::atom;
use crate::{Atom, Call, Exception, ProgramBuilder, Term};

/// The time that a sleep waits between two checks of the limits.
const NAP: Duration = Duration::from_millis(10);

pub(super) fn register(builder: &mut ProgramBuilder) {
    builder.native("get_time", 1, |call| {
        call.unify(0, wall_time().as_secs_f64())
    });
    builder.native("sleep", 1, sleep);
    builder.native("statistics", 2, statistics);
    builder.native("statistics", 0, |call| {
        let (machine, seconds) = (&*call.machine, cpu_time().as_secs_f64());
        let (steps, constraints, bytes) =
            (machine.budget.steps(), machine.store.len(), machine.bytes());
        let report = format!(
            "% {steps} steps, {seconds:.3} CPU, {constraints} constraints, {bytes} bytes\n"
        );
        call.write_error(&report).map(|()| true)
    });
    builder.native("time", 1, time).takes_goals("time", 1, &[0]);
    builder.native("$report_time", 3, |call| {
        let steps = call.machine.budget.steps().saturating_sub(call.get(0)?);
        let cpu = cpu_time().as_secs_f64() - call.get::<f64>(1)?;
        let wall = wall_time().as_secs_f64() - call.get::<f64>(2)?;
        call.write_error(&format!(
            "% {steps} steps, {cpu:.3} CPU in {wall:.3} seconds\n"
        ))
        .map(|()| true)
    });
}

fn sleep(call: &mut Call<'_>) -> Result<bool, Exception> {
    let seconds = call
        .machine
        .heap
        .number(call.word(0))
        .ok_or_else(|| call.expected("float", call.word(0)))?;
    let duration = Duration::try_from_secs_f64(seconds.to_f64().max(0.0)).unwrap_or(Duration::MAX);
    call.flush(StreamId::OUTPUT)?;
    let start = Instant::now();
    while let Some(left) = duration.checked_sub(start.elapsed()) {
        std::thread::sleep(left.min(NAP));
        call.poll()?;
    }
    Ok(true)
}

/// The last value of each statistic that also tells how much it has grown.
struct Readings {
    first_asked: Instant,
    last: hashbrown::HashMap<Atom, u64>,
}

impl Default for Readings {
    fn default() -> Readings {
        Readings {
            first_asked: Instant::now(),
            last: hashbrown::HashMap::new(),
        }
    }
}

fn statistics(call: &mut Call<'_>) -> Result<bool, Exception> {
    let key: Atom = call.get(0)?;
    let machine = &*call.machine;
    let (bytes, limit) = (machine.bytes(), machine.budget.limits.memory);
    let total = match key.as_str() {
        "cputime" | "process_cputime" => return call.unify(1, cpu_time().as_secs_f64()),
        "inferences" => return call.unify(1, machine.budget.steps()),
        "globalused" => return call.unify(1, machine.heap.bytes()),
        "stack" => return call.unify(1, bytes),
        "stack_limit" => return call.unify(1, limit),
        "memory" | "core" | "global_stack" => {
            return call.unify(1, vec![bytes, limit.saturating_sub(bytes)]);
        }
        "runtime" => cpu_time().as_millis() as u64,
        "walltime" => call.state::<Readings>().first_asked.elapsed().as_millis() as u64,
        "real_time" => wall_time().as_secs(),
        _ => return Err(Exception::domain_error("statistics_key", key.into())),
    };
    let last = call
        .state::<Readings>()
        .last
        .insert(key, total)
        .unwrap_or(0);
    call.unify(1, vec![total, total.saturating_sub(last)])
}

/// `time/1`, which runs as `( Goal *-> Report ; Report, fail )`. An error is reported on too.
fn time(call: &mut Call<'_>) -> Result<bool, Exception> {
    let start = [
        call.machine.budget.steps().into(),
        cpu_time().as_secs_f64().into(),
        wall_time().as_secs_f64().into(),
    ];
    let start = start.map(|reading: Term| call.import(&reading));
    let (report, fail) = (
        call.system_goal("$report_time", &start),
        call.system_goal("fail", &[]),
    );
    let goal = call.with_cleanup_on_error(call.word(0), report);
    let (success, failure) = (
        call.joined(atom::SOFT_ARROW, goal, report),
        call.joined(atom::COMMA, report, fail),
    );
    call.then = Some(call.joined(atom::SEMICOLON, success, failure));
    Ok(true)
}
