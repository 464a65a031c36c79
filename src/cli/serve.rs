//! `chr serve`: connects a [`Service`] to the standard streams.

use std::io::{self, Write};
use std::path::PathBuf;

use chr::service::{Ending, Service, ServiceError};
use chr_core::Engine;

use super::console::{self, Stream};
use super::limits::Limits;
use super::outcome::{Problem, Status, Stop};
use super::{interrupt, setup, state, stdin};

#[derive(clap::Args)]
pub struct Options {
    /// The files of the program
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
    /// Report in each reply which constraints of these names have come and gone
    #[arg(long, value_name = "NAME,...", value_delimiter = ',')]
    watch: Vec<String>,
    #[command(flatten)]
    state: state::Options,
    #[command(flatten)]
    limits: Limits,
}

pub fn main(options: &Options) -> Result<Status, Stop> {
    let (files, limits) = (options.files.clone(), options.limits);
    let load = move || setup::load(setup::loader(), &files, &[], &limits).map(|it| it.program);
    let (program, file) = (load()?, options.state.open()?);
    let mut engine = setup::engine(&program, &limits);
    // Standard input holds the requests, and a service has no one query whose progress could be shown.
    engine.set_input(io::empty()).on_progress(drop);
    chr::icsp::Host::of(&mut engine).set_terminal(false);
    start(&mut engine, &limits)?;

    let mut service = Service::new(engine);
    service.on_reload(move || load().map_err(|it| it.message));
    service.explain_limits(move |limit| limits.explain(limit));
    for name in &options.state.drop {
        service.give_up(name);
    }
    let ended = serve(&mut service, options, file);
    if let Some(report) = service.take_unreported().filter(|_| ended.is_ok()) {
        console::note(format_args!(
            "note: no request came, so the upgrade is reported here: {report}"
        ));
    }
    chr_lang::remove_temporary_files(service.engine());
    match ended {
        Ok(Ending::Halted(status)) => Ok(Status(status)),
        Ok(_) => Ok(Status::TRUE),
        Err(ServiceError::File(error)) => Err(state::report(error, service.engine(), &limits)),
        Err(ServiceError::Output(error)) => Err(error.into()),
        Err(error) => Err(Stop::usage(error)),
    }
}

/// Runs the directives. After an error in one, the program would not be the one that was written.
fn start(engine: &mut Engine, limits: &Limits) -> Result<(), Stop> {
    loop {
        let started = engine.start();
        _ = Stream::Error.write_all(engine.take_output().as_bytes());
        let Err(error) = started else {
            return Ok(console::flush()?);
        };
        let problem = Problem::of(error, engine, limits)?;
        if problem.status != Status::FALSE {
            console::note(format_args!("error: {}", problem.message));
            return Err(Stop::Exit(problem.status));
        }
        console::note(format_args!("warning: {}", problem.message));
    }
}

fn serve(
    service: &mut Service,
    options: &Options,
    file: Option<chr::service::StateFile>,
) -> Result<Ending, ServiceError> {
    for name in &options.watch {
        service.watch(name)?;
    }
    if let Some(file) = file {
        service.keep_in(file)?;
    }
    service.serve(stdin::open(), io::stdout(), interrupt::is_pending)
}
