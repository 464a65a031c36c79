//! A variable keeps its meaning from query to query for as long as it is unbound.
//!
//! The engine remembers a name for good, so a name that is used again after it was bound becomes `X'1`, `X'2`
//! and so on inside the engine. The user sees only `X`.

use std::collections::HashMap;
use std::io;

use chr_core::{Atom, Engine, Event, EventKind, Observer, Operators, Stored, Term, Var};

use crate::format::Reply;

/// The generation of each variable name: how often it has been reused after being bound.
#[derive(Clone, Default)]
pub struct Variables(HashMap<Atom, usize>);

impl Variables {
    /// The variables that an engine remembers, as it does those of a restored state.
    pub fn of(engine: &Engine) -> Variables {
        let generation = |name: Atom| {
            name.as_str()
                .split_once('\'')
                .and_then(|it| it.1.parse().ok())
        };
        let names = engine.remembered_variables().into_iter();
        Variables(
            names
                .map(|it| (plain(it), generation(it).unwrap_or(0)))
                .collect(),
        )
    }

    /// A query with the names that the engine is to know its variables by.
    pub fn adopt(&mut self, goal: &Term, engine: &mut Engine) -> Term {
        let mut adopted = HashMap::new();
        goal.map_variables(|variable| match variable.name() {
            Some(name) => adopted
                .entry(name)
                .or_insert_with(|| self.renew_if_bound(name, engine))
                .clone(),
            None => Term::Var(variable),
        })
    }

    /// A goal that does nothing but mention every variable, so that its answer has their delayed goals.
    pub fn probe(&self) -> Term {
        let mut names: Vec<_> = self.0.iter().collect();
        names.sort_by_key(|(name, _)| name.as_str());
        let variables = names
            .into_iter()
            .map(|(&name, &generation)| inside(name, generation));
        Term::compound("=", [Term::fresh_var(), Term::list(variables)])
    }

    fn renew_if_bound(&mut self, name: Atom, engine: &mut Engine) -> Term {
        let is_known = self.0.contains_key(&name);
        let generation = self.0.entry(name).or_default();
        *generation += usize::from(is_known && is_bound(inside(name, *generation), engine));
        inside(name, *generation)
    }
}

/// Whether a variable is bound. The goal that asks succeeds either way, since a failure would show in the trace.
fn is_bound(variable: Term, engine: &mut Engine) -> bool {
    let answer = engine
        .query(Term::compound("=", [Term::fresh_var(), variable]))
        .next();
    !matches!(answer, Some(Ok(answer)) if matches!(answer.bindings(), [(_, Term::Var(_))]))
}

fn inside(name: Atom, generation: usize) -> Term {
    if generation == 0 {
        Term::var(name)
    } else {
        Term::var(format!("{}'{generation}", name.as_str()).as_str())
    }
}

fn plain(name: Atom) -> Atom {
    name.as_str()
        .split_once('\'')
        .map_or(name, |(plain, _)| plain.into())
}

/// A term under the names that the user gave its variables.
pub fn rename(term: &Term) -> Term {
    let renamed = |variable: Var| {
        variable
            .name()
            .map_or(Term::Var(variable), |name| Term::var(plain(name)))
    };
    if term
        .variables()
        .any(|it| it.name().is_some_and(|name| plain(name) != name))
    {
        term.map_variables(renamed)
    } else {
        term.clone()
    }
}

pub fn rename_stored(stored: &mut Stored) {
    stored.term = rename(&stored.term);
}

pub fn reply(bindings: &[(Atom, Term)], residual: &[Term], operators: &Operators) -> Reply {
    let bindings: Vec<_> = bindings
        .iter()
        .map(|(name, value)| (plain(*name), rename(value)))
        .collect();
    Reply::from_parts(
        &bindings,
        &residual.iter().map(rename).collect::<Vec<_>>(),
        operators,
    )
}

/// Passes events on under the user's names.
pub struct Renaming<T>(pub T);

impl<T: Observer> Observer for Renaming<T> {
    fn loaded(&mut self, program: &dyn std::any::Any) {
        self.0.loaded(program);
    }

    fn event(&mut self, event: &Event) -> io::Result<()> {
        let mut event = event.clone();
        match &mut event.kind {
            EventKind::Added(stored) | EventKind::Woken(stored) => rename_stored(stored),
            EventKind::Fired { kept, removed, .. } => {
                kept.iter_mut().chain(removed).for_each(rename_stored)
            }
            _ => {}
        }
        self.0.event(&event)
    }

    fn allows_library_shortcuts(&self) -> bool {
        self.0.allows_library_shortcuts()
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}
