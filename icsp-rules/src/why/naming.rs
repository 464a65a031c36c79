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
        let slots = entries
            .iter()
            .flat_map(|it| it.goal.variables().filter_map(|copy| it.slots.get(&copy)));
        let earlier = slots.filter_map(|slot| Some((slot.name?, &slot.value)));
        let named = earlier.chain(query.iter().map(|(name, value)| (*name, value)));
        let named: Vec<(Atom, &Term)> = named.collect();
        let mut names = Names {
            known: HashMap::new(),
            reserved: named.iter().map(|(name, _)| *name).collect(),
            unnamed: 0,
            bindings: Vec::new(),
        };
        names.name_parts(named);
        names
    }

    /// Names in the same way the variables that have no name yet, unless the query uses the name.
    pub(super) fn add(&mut self, names: &[(Atom, Term)]) {
        let free = names.iter().filter(|it| !self.reserved.contains(&it.0));
        self.name_parts(free.map(|(name, value)| (*name, value)).collect());
    }

    fn name_parts(&mut self, named: Vec<(Atom, &Term)>) {
        let mut level: Vec<(String, &Term)> = named
            .into_iter()
            .map(|(name, value)| (name.as_str().to_owned(), value))
            .collect();
        for _ in 0..DEPTH {
            let mut deeper = Vec::new();
            for (name, value) in level {
                if let Term::Var(variable) = value {
                    self.known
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
    let (name, first) = match (name, first.parts(), first.as_list().as_deref()) {
        ("fd_constraint" | "iset_propagator" | "fd_propagator", Some((":", [_, plain])), _) => {
            (name, plain)
        }
        ("::", _, Some(&[only])) if only.as_list().is_none() => (name, only),
        ("ins", _, Some(&[only])) => ("in", only),
        _ => (name, first),
    };
    Term::compound(name, [first].into_iter().chain(rest).cloned())
}

pub(super) fn text(term: &Term, operators: &Operators) -> String {
    // Which variables a search was for matters less than which a constraint is on.
    let is_search = matches!(
        term.parts(),
        Some((
            "label" | "labeling" | "minimize" | "maximize" | "best_first",
            _
        ))
    );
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
