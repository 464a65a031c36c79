//! Values that the program's own goals compute.

use chr_core::{Call, Exception, Solutions, Term};
use hashbrown::HashMap;

use super::supply::{Capabilities, Stream, Streamed, Supply};
use crate::request::{Condition, Reply, Request};

impl Stream for Solutions {
    fn next(&mut self, call: &mut Call<'_>) -> Result<Option<Term>, Exception> {
        Solutions::next(self, call)
    }
}

/// The most suspended goals that a source keeps. Each holds a machine, and a long search never resumes most of them.
const MAX_WAITING: usize = 2000;

/// The sources `goal/2` and `query/3`. The goal runs once for each list of conditions, and is suspended between
/// requests.
pub(super) struct Query {
    /// The template, the conditions and the goal, with variables that outlast the call that wrote them.
    parts: Term,
    takes_conditions: bool,
    /// The suspended goal for each list of conditions, with the value of `time` at its last request.
    running: HashMap<Vec<Condition>, (Streamed<Solutions>, usize)>,
    time: usize,
}

impl Query {
    /// Creates the source. `conditions` is the variable that receives a request's conditions, which `goal/2` lacks.
    pub(super) fn new(
        template: &Term,
        conditions: Option<&Term>,
        goal: &Term,
    ) -> Result<Query, Exception> {
        if let Some(bound) = conditions.filter(|it| !matches!(it, Term::Var(_))) {
            let error = Exception::error(Term::compound("uninstantiation_error", [bound.clone()]));
            return Err(
                error.with_message("the second argument of query/3 receives the conditions")
            );
        }
        let parts = [template, conditions.unwrap_or(&Term::NIL), goal].map(Term::clone);
        Ok(Query {
            parts: numbered(&Term::compound("query", parts)),
            takes_conditions: conditions.is_some(),
            running: HashMap::new(),
            time: 0,
        })
    }

    fn start(&self, call: &mut Call<'_>, conditions: &[Condition]) -> Streamed<Solutions> {
        let parts = self.parts.args();
        let written = Term::list(conditions.iter().map(Condition::written));
        let told = Term::compound("=", [parts[1].clone(), written]);
        let goal = Term::conjunction([told, parts[2].clone()]);
        Streamed::new(call.solutions(&parts[0], &goal))
    }
}

impl Supply for Query {
    fn capabilities(&self) -> Capabilities {
        Capabilities {
            takes: self.takes_conditions.then_some(|_| true),
            stops_at_error: true,
            ..Capabilities::default()
        }
    }

    fn position(&self, conditions: &[Condition]) -> Option<usize> {
        let running = self.running.get(conditions);
        running.map_or(Some(0), |(goal, _)| goal.position(conditions))
    }

    /// Resumes or starts the goal for the request's conditions. A goal that raises an error is dropped, so a later
    /// request restarts it.
    fn reply(&mut self, call: &mut Call<'_>, request: &Request) -> Result<Reply, Exception> {
        self.time += 1;
        let mut goal = match self.running.remove(&request.conditions) {
            Some((goal, _)) => goal,
            None => self.start(call, &request.conditions),
        };
        if self.running.len() > MAX_WAITING {
            self.running
                .retain(|_, (_, asked)| *asked + MAX_WAITING / 2 >= self.time);
        }
        let reply = goal.reply(call, request)?;
        if reply.has_more {
            self.running
                .insert(request.conditions.clone(), (goal, self.time));
        }
        Ok(reply)
    }
}

/// Copies a term, naming its variables by the order in which they first occur, so that variants become equal.
pub(super) fn numbered(term: &Term) -> Term {
    let mut seen = HashMap::new();
    term.map_variables(|variable| {
        let count = seen.len();
        seen.entry(variable)
            .or_insert_with(|| Term::var(format!("_{count}").as_str()))
            .clone()
    })
}
