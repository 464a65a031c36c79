//! Finds the Prolog goals of views whose outcome could change while the store does not. A view would not follow such a
//! change, and so would be wrong in silence.

use std::collections::VecDeque;

use chr_core::{Atom, Clause, Indicator, Term};
use hashbrown::{HashMap, HashSet};

use crate::Diagnostic;
use crate::forms::names::{indicator, unqualified};
use crate::load::state::collected::Collected;
use crate::load::state::goals::{Goal, Walker};

/// The built-ins that read or change the store.
const OF_THE_STORE: &str =
    "find_chr_constraint current_chr_constraint chr_retract chr_show_store chr_reload";
/// The built-ins that read or change other state.
const OF_OTHER_STATE: &str = "assert asserta assertz retract retractall abolish clause recorda recordz recorded erase flag \
    get_flag set_flag nb_getval b_getval nb_setval b_setval nb_current gensym get_time date statistics random random_between \
    random_float random_member random_permutation random_select randseq randset maybe read read_term get_char get_code \
    peek_char read_line_to_string read_line_to_codes open getenv shell exists_file setting consult";
/// The arithmetic functions whose values change from call to call.
const CHANGING_FUNCTIONS: [(&str, usize); 4] = [
    ("random", 1),
    ("random_float", 0),
    ("cputime", 0),
    ("realtime", 0),
];

/// Why a goal is not pure, as a phrase, with what to do about it.
type Impurity = (String, &'static str);

struct Inspector<'a> {
    collected: &'a Collected,
    walker: Walker<'a>,
    /// The clauses of the user's predicates.
    clauses: HashMap<Indicator, Vec<&'a Clause>>,
    /// The predicates from which nothing impure can be reached.
    pure: HashSet<Indicator>,
}

/// An error for each Prolog goal of a view from which something impure can be reached.
pub(super) fn impure_goals(collected: &Collected) -> Vec<Diagnostic> {
    let mut clauses = HashMap::<_, Vec<_>>::new();
    for item in collected
        .clauses
        .iter()
        .filter(|it| !collected.files[it.file].is_library)
    {
        let predicate = item
            .value
            .head
            .functor()
            .map(|it| indicator(item.value.module, it));
        predicate
            .into_iter()
            .for_each(|it| clauses.entry(it).or_default().push(&item.value));
    }
    let mut inspector = Inspector {
        collected,
        walker: Walker::new(collected),
        clauses,
        pure: HashSet::new(),
    };
    let mut found = Vec::new();
    for item in &collected.views.clauses {
        let mut pending = vec![(item.value.module, &item.value.body)];
        while let Some((module, goal)) = pending.pop() {
            let (module, goal) = unqualified(module, goal);
            let own = goal
                .functor()
                .and_then(|it| collected.resolve(indicator(module, it)));
            let impurity = match goal.parts() {
                _ if own.is_some_and(|it| collected.is_constraint.contains(&it)) => None,
                Some(
                    ("," | ";" | "|" | "->" | "*->" | "forall", args @ [_, _])
                    | ("\\+" | "not", args @ [_]),
                ) if own.is_none() => {
                    pending.extend(args.iter().rev().map(|it| (module, it)));
                    None
                }
                Some(("aggregate_all", [operation, inner, _])) if own.is_none() => {
                    pending.push((module, inner));
                    changing_function(operation.args())
                }
                _ => inspector.impurity(module, goal),
            };
            if let Some((reason, help)) = impurity {
                let error = Diagnostic::error(
                    "bad-view",
                    format!("a Prolog goal of a view must be pure, and this one {reason}"),
                );
                found.push(item.locate(goal, error.with_help(help)));
            }
        }
    }
    found
}

fn changing_function(expressions: &[Term]) -> Option<Impurity> {
    let mut functors = expressions
        .iter()
        .flat_map(Term::subterms)
        .filter_map(Term::functor);
    let (name, _) =
        functors.find(|&(name, arity)| CHANGING_FUNCTIONS.contains(&(name.as_str(), arity)))?;
    Some((
        format!("evaluates `{name}`"),
        "compute the value in a rule, and store it in a constraint",
    ))
}

impl Inspector<'_> {
    /// The nearest impure thing that a goal can reach.
    fn impurity(&mut self, module: Atom, goal: &Term) -> Option<Impurity> {
        let (mut pending, mut seen) = (VecDeque::from([(module, goal, None)]), HashSet::new());
        while let Some((module, body, within)) = pending.pop_front() {
            for goal in self.walker.goals(module, body) {
                if let Some((reason, help)) = self.own_impurity(&goal) {
                    let place = within.map(|it: Indicator| format!(", in `{it}`"));
                    return Some((reason + &place.unwrap_or_default(), help));
                }
                let called = self.collected.resolve(goal.called);
                if let Some(called) =
                    called.filter(|it| !self.pure.contains(it) && seen.insert(*it))
                {
                    let clauses = self.clauses.get(&called).into_iter().flatten();
                    pending.extend(clauses.map(|it| (it.module, &it.body, Some(called))));
                }
            }
        }
        self.pure.extend(seen);
        None
    }

    /// Why a goal is impure, leaving aside the clauses that it calls.
    fn own_impurity(&self, goal: &Goal) -> Option<Impurity> {
        let (collected, name) = (self.collected, goal.called.name);
        let is_among = |names: &str| names.split_whitespace().any(|it| name == it);
        let calls = |what: &str, help| {
            Some((
                format!("calls {what}`{}`", goal.called.in_module(Atom::USER)),
                help,
            ))
        };
        let store = "name the constraint as a goal of the view itself, or under `\\+` or `aggregate_all/3` there";
        let state = "a view follows only the store, so keep what changes in a constraint";
        match collected.resolve(goal.called) {
            Some(own) if collected.is_library(own.module) => None,
            Some(own) if collected.is_constraint.contains(&own) => calls("the constraint ", store),
            Some(own) if collected.dynamic.contains(&own) => calls("the dynamic predicate ", state),
            Some(_) => None,
            None if is_among(OF_THE_STORE) => calls("", store),
            None if is_among(OF_OTHER_STATE) => calls("", state),
            None if is_among("is < > =< >= =:= =\\=") => changing_function(goal.term.args()),
            None => None,
        }
    }
}
