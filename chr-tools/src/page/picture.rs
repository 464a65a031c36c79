//! Asks a program's `chr_picture/2` how to draw its constraints and notes.
//!
//! The hook is called only once the run is over, so it cannot change the run.

use std::collections::HashMap;

use chr_core::{Atom, Engine, Error, Indicator, Limit, Operators, Program, Term, Var};
use serde_json::{Value, json};

use super::texts::{abridged, shown};

const HOOK: &str = "chr_picture";
const LOOKS: [&str; 5] = ["plain", "dashed", "bold", "solid", "struck"];

/// The step limit for one call of the hook.
const MAX_STEPS: u64 = 100_000;
/// The most shapes that one call of the hook may return.
const MAX_SHAPES: usize = 1_000;

/// The most shapes in a whole page.
const MAX_ALL_SHAPES: usize = 1_000_000;

#[derive(Clone, PartialEq, Eq, Hash)]
enum Subject {
    /// A constraint of this module, or a note.
    Term(Option<Atom>, Term),
    /// A variable has become this integer, which ends the narrowing of its range, or this other variable.
    Value(Var, Term),
}

/// The distinct subjects to draw, each with its position.
#[derive(Default)]
pub struct Drawn(HashMap<Subject, usize>);

impl Drawn {
    /// Adds a term to draw. Returns its position, and whether it is new.
    pub fn term(&mut self, module: Option<Atom>, term: &Term) -> (usize, bool) {
        let next = self.0.len();
        let position = *self
            .0
            .entry(Subject::Term(module, term.clone()))
            .or_insert(next);
        (position, position == next)
    }

    pub fn value(&mut self, variable: Var, value: &Term) -> usize {
        let next = self.0.len();
        *self
            .0
            .entry(Subject::Value(variable, value.clone()))
            .or_insert(next)
    }
}

fn hooked_modules(program: &Program) -> Vec<Atom> {
    let hooks = program
        .callables()
        .filter(|it| it.name == HOOK && it.arity == 2);
    let mut modules: Vec<Atom> = hooks.map(|it| it.module).collect();
    modules.sort_by_key(|it| it.as_str());
    modules
}

pub fn has_hook(program: &Program) -> bool {
    !hooked_modules(program).is_empty()
}

/// The shapes of each subject, by position, and a warning about the first call of the hook that went wrong.
pub fn shapes(drawn: &Drawn, engine: &mut Engine) -> (Vec<Vec<Value>>, Option<String>) {
    let mut subjects: Vec<_> = drawn.0.iter().collect();
    subjects.sort_by_key(|it| it.1);
    engine.set_tracing(false).set_max_steps(Some(MAX_STEPS));
    let mut painter = Painter {
        modules: hooked_modules(engine.program()),
        engine,
        warning: None,
        room: MAX_ALL_SHAPES,
    };
    let shapes = subjects.into_iter().map(|(subject, _)| match subject {
        Subject::Term(module, term) => painter.paint(*module, term),
        Subject::Value(variable, value) => {
            let kind = if matches!(value, Term::Var(_)) {
                "alias"
            } else {
                "value"
            };
            vec![json!([kind, variable.to_string(), value.to_string()])]
        }
    });
    let shapes = shapes.collect();
    (shapes, painter.warning)
}

struct Painter<'a> {
    engine: &'a mut Engine,
    modules: Vec<Atom>,
    warning: Option<String>,
    room: usize,
}

impl Painter<'_> {
    /// The shapes of a term. A constraint is drawn by the hooks of its `own` module and of `user`, and a note by every
    /// hook.
    fn paint(&mut self, own: Option<Atom>, term: &Term) -> Vec<Value> {
        let mut shapes = Vec::new();
        for module in self
            .modules
            .clone()
            .into_iter()
            .filter(|&it| it == Atom::USER || own.is_none_or(|own| own == it))
        {
            let found = self.solutions(module, term).unwrap_or_else(|error| {
                let hook = Indicator::new(HOOK, 2).in_module(module);
                let on = shown(term, self.engine.operators());
                self.warning
                    .get_or_insert(format!("{hook} did not finish on {on}: {error}"));
                // A hook that has reached a limit once would be slow to call again.
                self.modules
                    .retain(|&it| it != module || !matches!(error, Error::Limit(_)));
                Vec::new()
            });
            for shape in found {
                let read = read(&shape, self.engine.operators());
                if read.is_none() {
                    let shape = shown(&shape, self.engine.operators());
                    self.warning.get_or_insert(format!(
                        "{HOOK}/2 gave {shape}, which is none of row/2, item/4, tag/3, range/3, arrow/2, line/2,3 and name/2"
                    ));
                }
                shapes.extend(read);
            }
        }
        shapes
    }

    fn solutions(&mut self, module: Atom, term: &Term) -> Result<Vec<Term>, Error> {
        const SHAPE: &str = "the shape";
        let goal = Term::compound(
            ":",
            [
                Term::Atom(module),
                Term::compound(HOOK, [term.clone(), Term::var(SHAPE)]),
            ],
        );
        let mut found = Vec::new();
        for answer in self.engine.query(goal).take(MAX_SHAPES) {
            let answer = answer?;
            self.room = self.room.checked_sub(1).ok_or(Limit::Memory)?;
            // A clause applies as a rule does, without binding the variables of the constraint.
            if answer
                .bindings()
                .iter()
                .all(|(name, value)| *name == SHAPE || *value == Term::var(*name))
            {
                found.push(answer.get(SHAPE)?);
            }
        }
        Ok(found)
    }
}

/// A shape as the JSON that the page's scripts expect, or `None` if it is malformed.
fn read(shape: &Term, operators: &Operators) -> Option<Value> {
    let text = |term: &Term| abridged(term.display(operators).quoted(false).spaced(true));
    let words = |term: &Term| {
        term.as_list()
            .unwrap_or(vec![term])
            .into_iter()
            .map(text)
            .collect::<Vec<String>>()
    };
    let end = |term: &Term| match term.parts()? {
        ("-", [row, item]) => Some([text(row), text(item)]),
        _ => None,
    };
    Some(match shape.parts()? {
        ("row", [group, row]) => json!(["row", text(group), text(row)]),
        ("item", [group, row, item, look]) => {
            let (look, meaning) = look
                .parts()
                .filter(|it| LOOKS.contains(&it.0) && it.1.len() < 2)?;
            json!([
                "item",
                text(group),
                text(row),
                text(item),
                look,
                meaning.first().map_or(String::new(), text)
            ])
        }
        ("tag", [group, row, tag]) => json!(["tag", text(group), text(row), words(tag)]),
        ("range", [group, row, intervals]) => {
            let intervals: Option<Vec<_>> = intervals.as_list()?.into_iter().map(end).collect();
            json!(["range", text(group), text(row), intervals?])
        }
        ("arrow", [from, to]) => json!(["arrow", end(from)?, end(to)?]),
        ("line", [group, line]) => json!(["line", text(group), words(line)]),
        ("line", [group, line, key]) => json!(["line", text(group), words(line), text(key)]),
        ("name", [row, name]) => json!(["name", text(row), words(name)]),
        _ => return None,
    })
}
