//! Events as lines of text or of JSON.

use std::fmt::Write;

use chr_core::{Atom, Event, EventKind, Indicator, Operators, Program, Stored, Term, ViewClause};
use hashbrown::{HashMap, HashSet};

use super::json::{push_string, push_term};
use super::with_full_stop;
use crate::words::{UnknownName, as_written, listed};

/// Makes a line of each event. Lines have no line end, and making them takes constant memory.
///
/// The text form leaves out event numbers and constraint ids, so that one more event is one more line in a
/// diff. The JSON form has them.
///
/// ```
/// use std::sync::mpsc;
///
/// use chr_core::{Engine, Event, Term};
/// use chr_lang::Loader;
/// use chr_tools::format::TraceFormat;
///
/// let program = Loader::new().load_text("zero.chr", ":- chr_constraint n/1.  zero @ n(0) <=> true.")?;
/// let (mut format, (sender, lines)) = (TraceFormat::text(&program), mpsc::channel());
/// let mut engine = Engine::new(&program);
/// engine.observe(move |event: &Event| sender.send(format.event(event)).unwrap());
/// engine.tell(Term::compound("n", [0]))?;
/// assert_eq!(lines.try_iter().flatten().collect::<Vec<_>>(), ["add  n(0)", "fire zero: remove n(0)"]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct TraceFormat {
    program: Program,
    is_json: bool,
    skips_libraries: bool,
    labels: Vec<String>,
    /// The names and arities that more than one module declares.
    ambiguous: HashSet<(Atom, usize)>,
    selection: Option<Selection>,
    /// An upper bound on the numbers of the events that were shown and have not been undone.
    last_shown: u64,
}

#[derive(Clone, Debug, Default)]
struct Selection {
    rules: HashSet<usize>,
    /// The clauses of views.
    clauses: HashSet<usize>,
    constraints: HashSet<Indicator>,
}

impl TraceFormat {
    /// The text format, for people to read.
    pub fn text(program: &Program) -> TraceFormat {
        TraceFormat::among(program, |_| true)
    }

    /// The text format for an engine whose libraries make no events. A name is not qualified merely because a library
    /// has it too.
    pub fn without_libraries(program: &Program) -> TraceFormat {
        TraceFormat {
            skips_libraries: true,
            ..TraceFormat::among(program, |module| !program.is_library_module(module))
        }
    }

    fn among(program: &Program, is_traced: impl Fn(Atom) -> bool) -> TraceFormat {
        let mut seen = HashSet::new();
        let traced = program
            .constraints()
            .filter(|constraint| is_traced(constraint.module));
        let functors = traced.map(|constraint| (constraint.name, constraint.arity));
        TraceFormat {
            program: program.clone(),
            is_json: false,
            skips_libraries: false,
            labels: labels(program, &is_traced),
            ambiguous: functors.filter(|&functor| !seen.insert(functor)).collect(),
            selection: None,
            last_shown: 0,
        }
    }

    /// Switches to the program that [`Observer::loaded`](chr_core::Observer::loaded) was given.
    pub fn follow(&mut self, program: &dyn std::any::Any) {
        if let Some(program) = program.downcast_ref::<Program>() {
            let grown = if self.skips_libraries {
                TraceFormat::without_libraries(program)
            } else {
                TraceFormat::text(program)
            };
            (self.program, self.labels, self.ambiguous) =
                (grown.program, grown.labels, grown.ambiguous);
        }
    }

    /// The JSON Lines format.
    pub fn json(program: &Program) -> TraceFormat {
        TraceFormat {
            is_json: true,
            ..TraceFormat::text(program)
        }
    }

    /// Adds the rules and constraints called `name` to the selection, and from then on traces only the selection. A
    /// name is a rule's label, a constraint's `name` or `name/arity`, or a module. Returns whether anything has that
    /// name.
    pub fn select(&mut self, name: &str) -> bool {
        let program = &self.program;
        let rules = (0..self.labels.len()).filter(|&rule| {
            self.labels[rule] == name
                || program.rules()[rule].module == name
                || program.rules()[rule]
                    .name
                    .as_ref()
                    .and_then(Term::as_atom)
                    .is_some_and(|it| it == name)
                || program.rule_label(rule).is_some_and(|label| label == name)
        });
        let constraints = program.constraints().filter(|it| {
            it.name == name
                || it.module == name
                || format!("{}/{}", it.name.as_str(), it.arity) == name
                || it.to_string() == name
        });
        let (rules, constraints): (Vec<_>, Vec<_>) = (rules.collect(), constraints.collect());
        let is_named = |it: &ViewClause| {
            it.name
                .as_ref()
                .and_then(Term::as_atom)
                .is_some_and(|it| it == name)
        };
        let clauses = program.view_clauses().iter().enumerate();
        let clauses = Vec::from_iter(clauses.filter(|it| is_named(it.1)).map(|it| it.0));
        let selection = self.selection.get_or_insert_default();
        selection.clauses.extend(&clauses);
        selection.rules.extend(&rules);
        selection.constraints.extend(&constraints);
        !rules.is_empty() || !clauses.is_empty() || !constraints.is_empty()
    }

    /// This format narrowed to `names`, each as [`select`](Self::select) takes it. No names leave it as it is.
    pub fn narrowed(mut self, names: &[String]) -> Result<TraceFormat, UnknownName> {
        let Some(unknown) = names.iter().find(|name| !self.select(name)) else {
            return Ok(self);
        };
        let constraints = self
            .program
            .constraints()
            .flat_map(|it| [it.name.as_str().to_owned(), it.to_string()]);
        let known = self.labels.iter().cloned().chain(constraints);
        Err(UnknownName::new(
            "no rule or constraint is called",
            unknown,
            known,
        ))
    }

    /// The first line of a trace, which has the version of the format.
    pub fn header(&self) -> &'static str {
        if self.is_json {
            r#"{"format": "chr trace", "version": 1}"#
        } else {
            "% chr trace 1"
        }
    }

    /// The line before the events of a query.
    pub fn query(&self, goal: &Term) -> String {
        let text = query_text(goal, self.program.operators());
        if !self.is_json {
            return format!("?- {text}");
        }
        let mut json = r#"{"event": "query", "text": "#.to_owned();
        push_string(&mut json, &text);
        json + "}"
    }

    /// The line that marks where a query has an answer.
    pub fn answer(&self) -> &'static str {
        if self.is_json {
            r#"{"event": "answer"}"#
        } else {
            "answer"
        }
    }

    /// The line for an event, unless the trace is narrowed to others.
    pub fn event(&mut self, event: &Event) -> Option<String> {
        if !self.is_selected(&event.kind) {
            return None;
        }
        match event.kind {
            EventKind::Backtracked { to, .. } => self.last_shown = to,
            _ => self.last_shown = event.number,
        }
        if self.is_json {
            self.json_line(event)
        } else {
            self.text_line(event)
        }
    }

    /// What traces call the rule at this position: its label, with its module if another module has the same.
    pub fn rule(&self, position: usize) -> &str {
        self.labels.get(position).map_or("", String::as_str)
    }

    /// What traces call the view clause at this position.
    pub fn view_clause(&self, position: usize) -> String {
        self.program.view_clause_label(position).unwrap_or_default()
    }

    /// A constraint as text traces show it, with its module if another module declares the same.
    pub fn constraint(&self, stored: &Stored) -> String {
        let operators = self.program.operators();
        if stored
            .term
            .functor()
            .is_some_and(|functor| self.ambiguous.contains(&functor))
        {
            return listed(
                &Term::compound(":", [Term::Atom(stored.module), stored.term.clone()]),
                operators,
            )
            .to_string();
        }
        listed(&stored.term, operators).to_string()
    }

    fn is_selected(&self, kind: &EventKind) -> bool {
        let Some(Selection {
            rules,
            clauses,
            constraints,
        }) = &self.selection
        else {
            return true;
        };
        let is_selected = |stored: &Stored| {
            let constraint = |(name, arity)| Indicator {
                module: stored.module,
                name,
                arity,
            };
            stored
                .term
                .functor()
                .is_some_and(|functor| constraints.contains(&constraint(functor)))
        };
        match kind {
            EventKind::Added(stored)
            | EventKind::Woken(stored)
            | EventKind::Withdrawn(stored)
            | EventKind::Dropped(stored) => is_selected(stored),
            EventKind::Derived { fact, clause, .. } => {
                clauses.contains(clause) || is_selected(fact)
            }
            EventKind::Fired {
                rule,
                kept,
                removed,
                ..
            } => rules.contains(rule) || kept.iter().chain(removed).any(is_selected),
            EventKind::Failed { rule, .. } => rule.is_some_and(|rule| rules.contains(&rule)),
            EventKind::Backtracked { to, .. } => *to < self.last_shown,
            _ => false,
        }
    }

    fn text_line(&self, event: &Event) -> Option<String> {
        Some(match &event.kind {
            EventKind::Added(stored) => format!("add  {}", self.constraint(stored)),
            EventKind::Woken(stored) => format!("wake {}", self.constraint(stored)),
            EventKind::Derived { fact, clause, .. } => {
                format!(
                    "gain {} by {}",
                    self.constraint(fact),
                    self.view_clause(*clause)
                )
            }
            EventKind::Withdrawn(fact) => format!("lose {}", self.constraint(fact)),
            EventKind::Dropped(stored) => format!("drop {}", self.constraint(stored)),
            EventKind::Fired {
                rule,
                kept,
                removed,
                ..
            } => {
                let mut line = format!("fire {}:", self.rule(*rule));
                let removal = if kept.is_empty() {
                    " remove "
                } else {
                    "; remove "
                };
                for (verb, heads) in [(" keep ", kept), (removal, removed)] {
                    for (index, stored) in heads.iter().enumerate() {
                        line.extend([
                            if index == 0 { verb } else { ", " },
                            &self.constraint(stored),
                        ]);
                    }
                }
                line
            }
            EventKind::Failed {
                rule: Some(rule), ..
            } => format!("fail {}", self.rule(*rule)),
            EventKind::Failed { .. } => "fail".to_owned(),
            // The count would include lines that are not shown.
            EventKind::Backtracked { .. } if self.selection.is_some() => "undo".to_owned(),
            EventKind::Backtracked { to, .. } => {
                format!("undo {}", event.number.saturating_sub(to + 1))
            }
            _ => return None,
        })
    }

    fn json_line(&self, event: &Event) -> Option<String> {
        let mut fields = String::new();
        let name = match &event.kind {
            EventKind::Added(stored) => about(&mut fields, "add", stored),
            EventKind::Woken(stored) => about(&mut fields, "wake", stored),
            EventKind::Withdrawn(fact) => about(&mut fields, "lose", fact),
            EventKind::Dropped(stored) => about(&mut fields, "drop", stored),
            EventKind::Derived {
                fact,
                clause,
                premises,
                ..
            } => {
                let name = about(&mut fields, "gain", fact);
                fields.push_str(", \"clause\": ");
                push_string(&mut fields, &self.view_clause(*clause));
                push_list(&mut fields, "premises", premises);
                name
            }
            EventKind::Fired {
                rule,
                kept,
                removed,
                ..
            } => {
                self.push_rule(&mut fields, Some(*rule));
                push_list(&mut fields, "kept", kept);
                push_list(&mut fields, "removed", removed);
                "fire"
            }
            EventKind::Failed { rule, .. } => {
                self.push_rule(&mut fields, *rule);
                "fail"
            }
            EventKind::Backtracked { to, .. } => {
                fields = format!(", \"to\": {to}");
                "undo"
            }
            _ => return None,
        };
        let cause = event
            .cause
            .map_or_else(|| "null".to_owned(), |cause| cause.to_string());
        Some(format!(
            r#"{{"event": "{name}", "number": {}, "cause": {cause}{fields}}}"#,
            event.number
        ))
    }

    fn push_rule(&self, json: &mut String, rule: Option<usize>) {
        json.push_str(", \"rule\": ");
        match rule {
            Some(rule) => push_string(json, self.rule(rule)),
            None => json.push_str("null"),
        }
    }
}

/// A query on one line, whatever layout and comments it was written with.
pub(crate) fn query_text(goal: &Term, operators: &Operators) -> String {
    let goal = as_written(chr_lang::query_as_written(goal));
    let goals: Vec<String> = goal
        .conjuncts()
        .iter()
        .map(|goal| listed(goal, operators).to_string())
        .collect();
    with_full_stop(goals.join(", "))
}

/// Appends the field of an event that is about one constraint, and returns the event's name.
fn about(json: &mut String, event: &'static str, stored: &Stored) -> &'static str {
    json.push_str(", \"constraint\": ");
    push_stored(json, stored);
    event
}

fn push_list(json: &mut String, key: &str, constraints: &[Stored]) {
    _ = write!(json, ", \"{key}\": [");
    for (index, stored) in constraints.iter().enumerate() {
        json.push_str(if index == 0 { "" } else { ", " });
        push_stored(json, stored);
    }
    json.push(']');
}

fn push_stored(json: &mut String, stored: &Stored) {
    _ = write!(json, "{{\"id\": {}, \"module\": ", stored.id);
    push_string(json, stored.module.as_str());
    json.push_str(", \"term\": ");
    push_term(json, &stored.term);
    json.push('}');
}

fn labels(program: &Program, is_traced: impl Fn(Atom) -> bool) -> Vec<String> {
    let plain: Vec<String> = (0..program.rules().len())
        .filter_map(|rule| program.rule_label(rule))
        .collect();
    let mut owners: HashMap<&str, Option<Atom>> = HashMap::new();
    for (label, rule) in plain
        .iter()
        .zip(program.rules())
        .filter(|(_, rule)| is_traced(rule.module))
    {
        let owner = owners.entry(label).or_insert(Some(rule.module));
        *owner = owner.filter(|&module| module == rule.module);
    }
    let labels =
        plain
            .iter()
            .zip(program.rules())
            .map(|(label, rule)| match owners.get(label.as_str()) {
                Some(None) if rule.module != Atom::USER => {
                    format!("{}:{label}", Term::Atom(rule.module))
                }
                _ => label.clone(),
            });
    labels.collect()
}
