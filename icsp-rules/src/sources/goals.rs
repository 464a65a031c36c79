//! Values that the program's own goals compute.

use chr_core::{Call, Exception, Solutions, Term};
use hashbrown::HashMap;

use super::supply::{Stream, Streamed, Supply, Traits};
use crate::request::{Condition, Reply, Request};

impl Stream for Solutions {
    fn next(&mut self, call: &mut Call<'_>) -> Result<Option<Term>, Exception> {
        Solutions::next(self, call)
    }
}

pub(super) fn stream(call: &mut Call<'_>, template: &Term, goal: &Term) -> Streamed<Solutions> {
    Streamed::with_traits(
        call.solutions(template, goal),
        Traits {
            is_fragile: true,
            ..Traits::default()
        },
    )
}

/// A goal that waits holds a machine, and a long search leaves most of them waiting for good.
const MAX_WAITING: usize = 2000;

/// `query/3`. The goal runs once for each list of conditions, and waits there for the next request.
pub(super) struct Query {
    /// The template, the conditions and the goal, with variables that outlast the call that wrote them.
    parts: Term,
    /// Each with the time at which it was last asked.
    running: HashMap<Vec<Condition>, (Streamed<Solutions>, usize)>,
    time: usize,
}

impl Query {
    pub(super) fn new(template: &Term, conditions: &Term, goal: &Term) -> Result<Query, Exception> {
        if !matches!(conditions, Term::Var(_)) {
            let error = Exception::error(Term::compound(
                "uninstantiation_error",
                [conditions.clone()],
            ));
            return Err(
                error.with_message("the second argument of query/3 receives the conditions")
            );
        }
        let parts = numbered(&Term::compound(
            "query",
            [template, conditions, goal].map(Term::clone),
        ));
        Ok(Query {
            parts,
            running: HashMap::new(),
            time: 0,
        })
    }
}

impl Supply for Query {
    fn traits(&self) -> Traits {
        Traits {
            takes: Some(|_| true),
            is_fragile: true,
            ..Traits::default()
        }
    }

    fn reply(&mut self, call: &mut Call<'_>, request: &Request) -> Result<Reply, Exception> {
        self.time += 1;
        if self.running.len() > MAX_WAITING {
            self.running
                .retain(|_, (_, asked)| *asked + MAX_WAITING / 2 >= self.time);
        }
        let parts = self.parts.args();
        let (running, asked) = self
            .running
            .entry(request.conditions.clone())
            .or_insert_with(|| {
                let conditions = Term::list(request.conditions.iter().map(Condition::written));
                let told = Term::compound("=", [parts[1].clone(), conditions]);
                let goal = Term::conjunction([told, parts[2].clone()]);
                (stream(call, &parts[0], &goal), 0)
            });
        *asked = self.time;
        let reply = running.reply(call, request)?;
        if !reply.has_more {
            self.running.remove(&request.conditions);
        }
        Ok(reply)
    }
}

/// A copy whose variables are named by the order in which they first occur.
pub(super) fn numbered(term: &Term) -> Term {
    let mut seen = HashMap::new();
    term.map_variables(|variable| {
        let count = seen.len();
        seen.entry(variable)
            .or_insert_with(|| Term::var(format!("_{count}").as_str()))
            .clone()
    })
}
