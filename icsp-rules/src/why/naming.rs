//! Writes goals with the variable names that the user knows.

use chr_core::{Atom, Operators, Term, Var};
use hashbrown::{HashMap, HashSet};

use super::case::Entry;

/// The most items of a long list of values that are written.
const SHOWN_ITEMS: usize = 10;
/// The depth to which variables inside a query's value are named by position, and lists inside a goal are
/// abbreviated.
const DEPTH: usize = 4;

pub(super) struct Names {
    known: HashMap<Var, Term>,
    reserved: HashSet<Atom>,
    unnamed: usize,
    /// `Name = Value` for each name that has been shown, and whose variable was bound after its goal was called.
    pub(super) bindings: Vec<Term>,
}

impl Names {
    /// Names each variable as the query does, or like `Rows[2][5]` if it is inside the value of a query's variable.
    pub(super) fn new<'a>(query: &'a [(Atom, Term)], entries: &'a [Entry]) -> Names {
        let mut known = HashMap::new();
        let slots = entries
            .iter()
            .flat_map(|it| it.goal.variables().filter_map(|copy| it.slots.get(&copy)));
        let earlier = slots.filter_map(|slot| Some((slot.name?, &slot.value)));
        let named = earlier.chain(query.iter().map(|(name, value)| (*name, value)));

        let mut level: Vec<(String, &Term)> = named
            .map(|(name, value)| (name.as_str().to_owned(), value))
            .collect();
        let reserved = level.iter().map(|(name, _)| Atom::new(name)).collect();
        for _ in 0..DEPTH {
            let mut deeper = Vec::new();
            for (name, value) in level {
                if let Term::Var(variable) = value {
                    known
                        .entry(*variable)
                        .or_insert_with(|| Term::var(name.as_str()));
                }
                let parts = value
                    .as_list()
                    .unwrap_or_else(|| value.args().iter().collect());
                let open = parts
                    .into_iter()
                    .zip(1..)
                    .filter(|(part, _)| !part.is_ground());
                deeper.extend(open.map(|(part, position)| (format!("{name}[{position}]"), part)));
            }
            level = deeper;
        }
        Names {
            known,
            reserved,
            unnamed: 0,
            bindings: Vec::new(),
        }
    }

    /// Gives these names to the variables that have none, unless the query uses them.
    pub(super) fn add(&mut self, names: Vec<(Var, Atom)>) {
        for (variable, name) in names
            .into_iter()
            .filter(|(_, name)| !self.reserved.contains(name))
        {
            self.known
                .entry(variable)
                .or_insert_with(|| Term::var(name));
        }
    }

    pub(super) fn of(&mut self, variable: Var) -> Term {
        let unnamed = &mut self.unnamed;
        let name = self.known.entry(variable).or_insert_with(|| {
            let (letter, round) = (char::from(b'A' + (*unnamed % 26) as u8), *unnamed / 26);
            *unnamed += 1;
            let round = if round == 0 {
                String::new()
            } else {
                round.to_string()
            };
            Term::var(format!("_{letter}{round}").as_str())
        });
        name.clone()
    }

    pub(super) fn goal(&mut self, entry: &Entry) -> Term {
        let goal = entry.goal.map_variables(|copy| {
            let Some(slot) = entry.slots.get(&copy) else {
                return Term::var("_");
            };
            let value = slot.value.map_variables(|it| self.of(it));
            let Some(name) = slot.name.map(Term::var).filter(|name| *name != value) else {
                return value;
            };
            let binding = Term::compound("=", [name.clone(), value]);
            if !self.bindings.contains(&binding) {
                self.bindings.push(binding);
            }
            name
        });
        as_written(goal)
    }
}

/// Restores a goal's written form, by removing an added module qualifier or a list around a single variable.
fn as_written(goal: Term) -> Term {
    let Some((name, [first, rest @ ..])) = goal.parts() else {
        return goal;
    };
    let first = match (name, first.parts(), first.as_list().as_deref()) {
        ("fd_constraint" | "iset_propagator", Some((":", [_, plain])), _) => plain,
        ("::", _, Some(&[only])) if only.as_list().is_none() => only,
        _ => first,
    };
    Term::compound(name, [first].into_iter().chain(rest).cloned())
}

pub(super) fn text(term: &Term, operators: &Operators) -> String {
    // Which variables a search was for matters less than which a constraint is on.
    let is_search = matches!(term.parts(), Some(("label" | "minimize" | "maximize", _)));
    let term = abridged(
        term,
        DEPTH,
        if is_search { |_| true } else { Term::is_ground },
    );
    let written = |term: &Term, priority| {
        term.display(operators)
            .quoted(true)
            .spaced(true)
            .priority(priority)
            .to_string()
    };
    // The term writer puts no spaces around a symbolic operator, but programmers do.
    let infix = term
        .functor()
        .and_then(|(name, _)| Some((name, operators.infix(name)?)));
    match (infix, term.args()) {
        (Some((name, operator)), [left, right]) if operator.priority >= 700 => {
            let (left, right) = (
                written(left, operator.left_priority()),
                written(right, operator.right_priority()),
            );
            format!("{left} {} {right}", name.as_str())
        }
        _ => written(&term, 999),
    }
}

fn abridged(term: &Term, depth: usize, may_cut: fn(&Term) -> bool) -> Term {
    let Some((name, args)) = term
        .parts()
        .filter(|(_, args)| depth > 0 && !args.is_empty())
    else {
        return term.clone();
    };
    let inner = |part: &Term| abridged(part, depth - 1, may_cut);
    match (term.as_list(), name, args) {
        (Some(items), ..) if items.len() > SHOWN_ITEMS + 2 && may_cut(term) => {
            let more = Term::var(format!("... {} more", items.len() - SHOWN_ITEMS).as_str());
            Term::list(items.into_iter().take(SHOWN_ITEMS).map(inner).chain([more]))
        }
        (Some(items), ..) => Term::list(items.into_iter().map(inner)),
        (_, ":", [Term::Atom(module), goal]) if *module == "user" => inner(goal),
        _ if term.as_dict().is_some() => term.clone(),
        _ => Term::compound(name, args.iter().map(inner)),
    }
}
