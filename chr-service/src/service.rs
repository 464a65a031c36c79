//! A service, and how it carries out one request.

use std::collections::HashSet;
use std::io;

use chr_core::{Answer, Atom, Engine, Error, Indicator, Limit, Program, StateError, Term};
use chr_data::constraints_named;
use chr_tools::format::{Reply, push_json, push_json_text};

use crate::file::{FileError, StateFile};
use crate::outbox::Replies;
use crate::reply::{Outcome, Status, push_array, push_effects};
use crate::request::{self, Action};

type Reload = Box<dyn FnMut() -> Result<Program, String> + Send>;

/// Why a service cannot start, or cannot go on.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ServiceError {
    /// The program declares no constraint of a name that is to be watched.
    #[error("{0}")]
    UnknownName(String),
    /// The state file could not be restored or written.
    #[error(transparent)]
    File(#[from] FileError),
    /// The requests could not be read.
    #[error("cannot read the requests: {0}")]
    Input(io::Error),
    /// The replies could not be written.
    #[error("cannot write the replies: {0}")]
    Output(io::Error),
    /// The state could not be written earlier, so the engine is ahead of its file.
    #[error("the service has stopped, since its state could not be written")]
    Stopped,
}

/// An engine that answers requests in JSON, as `chr serve` does. Each request is a [transaction](Engine::transact).
pub struct Service {
    pub(crate) engine: Engine,
    pub(crate) file: Option<StateFile>,
    /// The watched names as they were given, and what they have stood for.
    watched: Vec<String>,
    arities: HashSet<(Atom, usize)>,
    given_up: Vec<String>,
    reload: Option<Reload>,
    explain: Box<dyn Fn(Limit) -> String + Send>,
    /// What new rules did when the state was restored, as a JSON object for the first reply.
    upgrade: Option<String>,
    /// The status of the `halt` that the last request called, if it did.
    pub(crate) halted: Option<i32>,
    pub(crate) has_stopped: bool,
}

/// The constraints that `name`, `name/arity`, or either after `module:` stands for.
fn named(program: &Program, name: &str) -> Result<Vec<Indicator>, String> {
    let found = constraints_named(program, name);
    match found.is_empty() {
        true => Err(format!("the program declares no constraint {name}")),
        false => Ok(found),
    }
}

impl Service {
    /// A service on an engine that has its limits and permissions, and whose output is not connected.
    pub fn new(mut engine: Engine) -> Service {
        engine.lend_atoms(true).remember_variables(false);
        Service {
            engine,
            file: None,
            watched: Vec::new(),
            arities: HashSet::new(),
            given_up: Vec::new(),
            reload: None,
            explain: Box::new(|limit| limit.to_string()),
            upgrade: None,
            halted: None,
            has_stopped: false,
        }
    }

    /// The engine, whose atoms are [lent](Engine::lend_atoms).
    pub fn engine(&mut self) -> &mut Engine {
        &mut self.engine
    }

    /// Has the replies report the changes in the constraints `name` or `name/arity`.
    pub fn watch(&mut self, name: &str) -> Result<&mut Self, ServiceError> {
        for it in named(self.engine.program(), name).map_err(ServiceError::UnknownName)? {
            self.engine
                .watch(it.name, it.arity)
                .map_err(|error| ServiceError::UnknownName(error.to_string()))?;
            self.arities.insert((it.name, it.arity));
        }
        self.watched.push(name.into());
        Ok(self)
    }

    /// Lets the restored state, and every reload, [give up](Engine::give_up) what has this name.
    pub fn give_up(&mut self, name: &str) -> &mut Self {
        self.engine.give_up(name);
        self.given_up.push(name.into());
        self
    }

    /// Sets how a request to reload gets the new program. The error is the message of the reply.
    pub fn on_reload(
        &mut self,
        load: impl FnMut() -> Result<Program, String> + Send + 'static,
    ) -> &mut Self {
        self.reload = Some(Box::new(load));
        self
    }

    /// Sets the message for reaching a limit, for a host that has its own names for them.
    pub fn explain_limits(
        &mut self,
        explain: impl Fn(Limit) -> String + Send + 'static,
    ) -> &mut Self {
        self.explain = Box::new(explain);
        self
    }

    /// Restores the state in a file, if there is one, and keeps the state there from now on. Call this after
    /// [`watch`](Self::watch) and before the first request.
    ///
    /// If new rules change a watched constraint or write something, the first reply has that under `upgrade`.
    pub fn keep_in(&mut self, mut file: StateFile) -> Result<&mut Self, ServiceError> {
        file.restore(&mut self.engine)?;
        file.follow(&mut self.engine);
        let (changes, output) = (self.engine.take_changes(), self.engine.take_output());
        if changes.is_empty() && output.is_empty() {
            let mut delta = Default::default();
            (self.engine.write_delta(&mut delta)).map_err(|it| file.error(StateError::from(it)))?;
            file.write(delta)?;
        } else {
            // The upgrade goes to disk with the reply that reports it.
            let report = self.upgrade.insert("{".into());
            push_effects(report, &changes, &output);
            report.push('}');
        }
        self.file = Some(file);
        Ok(self)
    }

    /// Takes the value of `upgrade`, if no request has come that it could be reported to.
    pub fn take_unreported(&mut self) -> Option<String> {
        self.upgrade.take()
    }

    /// Carries out the request in a line, and appends its reply.
    pub(crate) fn carry_out(&mut self, line: &[u8], replies: &mut Replies) {
        let (program, operators) = (
            self.engine.program().clone(),
            self.engine.operators().clone(),
        );
        let (id, action) =
            (self.engine).with_transient_atoms(|| request::read(line, &program, &operators));
        let mut arrived = Vec::new();
        let outcome = match action {
            Err(message) => Outcome::error(message),
            Ok(Action::Call(goal)) => self.transact(goal, |_, _| {}),
            Ok(Action::Ask(goal)) => self.transact(goal, |answer, details| {
                push_bindings(
                    details,
                    &Reply::from_parts(answer.bindings(), &[], &operators),
                )
            }),
            Ok(Action::List(name)) => self.list(&name),
            Ok(Action::Reload(given_up)) => self.reload(given_up, &mut arrived),
        };
        self.reply(id.map(|it| it.get()), outcome, arrived, replies);
    }

    /// Appends a reply, with what has changed and been written. `arrived` are constraints to report as added too.
    pub(crate) fn reply(
        &mut self,
        id: Option<&str>,
        mut outcome: Outcome,
        arrived: Vec<Term>,
        replies: &mut Replies,
    ) {
        if let Some(report) = self.upgrade.take() {
            outcome.details.extend([", \"upgrade\": ", &report]);
        }
        let (mut changes, output) = (self.engine.take_changes(), self.engine.take_output());
        changes.added.extend(arrived);
        replies.begin(id);
        outcome.push_reply(
            &mut replies.text,
            id,
            self.engine.sequence(),
            &changes,
            &output,
        );
    }

    fn transact(&mut self, goal: Term, describe: impl FnOnce(&Answer, &mut String)) -> Outcome {
        match self.engine.transact(goal) {
            Ok(Some(answer)) => {
                let mut outcome = Outcome::of(Status::True);
                describe(&answer, &mut outcome.details);
                outcome
            }
            Ok(None) => Outcome::of(Status::False),
            Err(Error::Halted(status)) => {
                let mut outcome = Outcome::error("the program halted, which undoes the request");
                outcome.details += &format!(", \"halt\": {status}");
                self.halted = Some(status);
                outcome
            }
            Err(error) => self.stopped_by(error),
        }
    }

    fn stopped_by(&self, error: Error) -> Outcome {
        match error {
            Error::Limit(limit) => Outcome::problem(Status::Limit, &(self.explain)(limit)),
            Error::Uncaught(uncaught)
                if chr_core::Exception::throw(uncaught.term.clone()).is_limit() =>
            {
                Outcome::problem(Status::Limit, &uncaught.to_string())
            }
            error => Outcome::error(error),
        }
    }

    fn list(&mut self, name: &str) -> Outcome {
        let constraints = match named(self.engine.program(), name) {
            Ok(constraints) => constraints,
            Err(message) => return Outcome::error(message),
        };
        let mut store = Vec::new();
        for constraint in constraints {
            match self
                .engine
                .constraints_for_display(constraint.name, constraint.arity)
            {
                Ok(found) => store.extend(
                    found
                        .into_iter()
                        .filter(|it| it.module == constraint.module),
                ),
                Err(limit) => return self.stopped_by(limit.into()),
            }
        }
        let mut outcome = Outcome::of(Status::True);
        outcome.details.push_str(", \"store\": ");
        push_array(&mut outcome.details, store.iter().map(|it| &it.term));
        outcome
    }

    fn reload(&mut self, given_up: Vec<String>, arrived: &mut Vec<Term>) -> Outcome {
        let program = match self.reload.as_mut().map(|load| load()) {
            Some(Ok(program)) => program,
            Some(Err(message)) => return Outcome::error(message),
            None => return Outcome::error("this service has no files to read again"),
        };
        self.engine.give_up_nothing();
        for name in self.given_up.iter().cloned().chain(given_up) {
            self.engine.give_up(name);
        }
        match self.engine.upgrade(&program) {
            Ok(()) => {}
            Err(StateError::Stopped(error)) => return self.stopped_by(error),
            Err(error @ StateError::Undeclared(_)) => {
                return Outcome::error(format!(
                    "{error}; to give that up, add \"drop\": [NAME] to the request"
                ));
            }
            Err(error) => return Outcome::error(error),
        }
        // A watched name may have gained an arity, whose constraints are all new.
        for it in self
            .watched
            .iter()
            .flat_map(|name| constraints_named(&program, name))
        {
            if self.arities.insert((it.name, it.arity))
                && self.engine.watch(it.name, it.arity).is_ok()
            {
                arrived.extend(
                    Vec::from_iter(self.engine.constraints(it.name, it.arity))
                        .into_iter()
                        .rev(),
                );
            }
        }
        Outcome::of(Status::True)
    }
}

fn push_bindings(details: &mut String, reply: &Reply) {
    details.push_str(", \"bindings\": {");
    for (position, (name, value)) in reply.bindings().iter().enumerate() {
        details.push_str(if position == 0 { "" } else { ", " });
        push_json_text(details, name.as_str());
        details.push_str(": ");
        push_json(details, value);
    }
    details.push('}');
}

impl std::fmt::Debug for Service {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut service = f.debug_struct("Service");
        service
            .field("engine", &self.engine)
            .field("file", &self.file)
            .finish_non_exhaustive()
    }
}
