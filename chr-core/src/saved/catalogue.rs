//! The catalogue: the constraints and the rules of the program that a state ran under.
//!
//! The other records name a constraint or a rule by its position here. Rules are listed in the order in which they came
//! to the store.

use hashbrown::HashMap;

use crate::machine::Machine;
use crate::program::definitions::{Definitions, SymbolId};
use crate::store::Seniority;
use crate::{Indicator, Term};

/// The text of a rule, without its pragmas and the names of its variables. A library's rule may change from release
/// to release, and has only its label.
fn identity(program: &Definitions, position: usize) -> Option<Term> {
    let rule = &program.rules[position];
    let module = Term::Atom(rule.module);
    if rule.heads.iter().all(|head| head.passive) {
        return None;
    }
    if program.library_modules.contains(&rule.module) {
        let label = Term::string(program.rule_label(position));
        return (rule.is_propagation()).then(|| Term::compound("library_rule", [module, label]));
    }
    let heads = |removed: bool| {
        let heads = rule.heads.iter().filter(|it| it.removed == removed);
        Term::list(heads.map(|it| &it.pattern))
    };
    let (name, guard, body) = (
        Term::list(&rule.name),
        rule.guard.clone(),
        rule.body.clone(),
    );
    Some(Term::compound(
        "rule",
        [module, name, heads(false), heads(true), guard, body],
    ))
}

/// A term that is equal for all variants of a term.
fn canonical(term: &Term) -> Term {
    let mut numbers = HashMap::new();
    term.map_variables(|variable| {
        let next = numbers.len();
        Term::var(&*format!("V{}", numbers.entry(variable).or_insert(next)))
    })
}

/// The names of a program's views and the texts of their clauses, if it has any.
fn views(program: &Definitions) -> Vec<Term> {
    let views = program.symbols.iter().filter(|it| it.is_view);
    let clauses = program.view_clauses.iter().map(|it| {
        let parts = [Term::Atom(it.module), it.head.clone(), it.body.clone()];
        with_own_variables(&Term::compound("clause", parts))
    });
    match program.views {
        Some(_) => vec![
            Term::list(views.map(|it| indicator_term(it.indicator))),
            Term::list(clauses),
        ],
        None => Vec::new(),
    }
}

fn with_own_variables(term: &Term) -> Term {
    let mut own = HashMap::new();
    term.map_variables(|it| own.entry(it).or_insert_with(Term::fresh_var).clone())
}

/// The rules that a catalogue lists.
pub(super) struct Catalogue {
    /// The position in the program of each listed rule.
    rules: Vec<usize>,
    /// By position in the program, the position in the list.
    numbers: Vec<Option<usize>>,
}

impl Catalogue {
    /// The catalogue of a machine's program, and its term.
    pub(super) fn of(machine: &Machine) -> (Catalogue, Term) {
        let program = &machine.program.0;
        let listed = (0..program.rules.len()).filter_map(|it| Some((it, identity(program, it)?)));
        let mut listed: Vec<(usize, Term)> = listed.collect();
        listed.sort_by_key(|it| machine.store.seniority.of(it.0));
        let mut numbers = vec![None; program.rules.len()];
        for (number, (position, _)) in listed.iter().enumerate() {
            numbers[*position] = Some(number);
        }
        let constraints = program
            .symbols
            .iter()
            .map(|it| indicator_term(it.indicator));
        let texts = listed.iter().map(|(_, text)| with_own_variables(text));
        let lists = [Term::list(constraints), Term::list(texts)];
        let term = Term::compound("catalogue", lists.into_iter().chain(views(program)));
        let rules = listed.into_iter().map(|it| it.0).collect();
        (Catalogue { rules, numbers }, term)
    }

    pub(super) fn number_of(&self, rule: usize) -> Option<usize> {
        self.numbers.get(rule).copied().flatten()
    }

    /// How many listed rules have a seniority below a bound.
    pub(super) fn count_below(&self, seniority: &Seniority, bound: usize) -> usize {
        self.rules.partition_point(|&it| seniority.of(it) < bound)
    }
}

pub(super) fn indicator_term(name: Indicator) -> Term {
    Term::compound(
        "name",
        [name.module.into(), name.name.into(), Term::from(name.arity)],
    )
}

pub(super) fn indicator_of(term: &Term) -> Option<Indicator> {
    let [module, name, arity] = term.args() else {
        return None;
    };
    let arity = u32::try_from(arity.as_int()?).ok()?;
    Some(Indicator::new(name.as_atom()?, arity as usize).in_module(module.as_atom()?))
}

/// What a saved catalogue means in the program that it is restored under.
pub(super) struct Matching {
    /// Each saved constraint, with its symbol if the program declares it.
    pub(super) constraints: Vec<(Indicator, Option<SymbolId>)>,
    /// The saved views that are no longer views. Their facts were only derived, and are left out.
    pub(super) former_views: Vec<Indicator>,
    /// For each saved rule, the position of the same rule in the program.
    pub(super) rules: Vec<Option<usize>>,
    /// For each rule of the program, whether it is new or changed.
    pub(super) new_rules: Vec<bool>,
    /// Whether the program's own catalogue would be the saved one.
    pub(super) is_exact: bool,
}

impl Matching {
    pub(super) fn of(program: &Definitions, catalogue: &Term) -> Option<Matching> {
        let [constraints, rules, saved_views @ ..] = catalogue.args() else {
            return None;
        };
        let symbols: HashMap<Indicator, SymbolId> = (program.symbol_ids())
            .map(|id| (program.symbol(id).indicator, id))
            .collect();
        let names = saved_views
            .first()
            .and_then(Term::as_list)
            .unwrap_or_default();
        let mut former_views: Vec<Indicator> =
            names.into_iter().map(indicator_of).collect::<Option<_>>()?;
        former_views.retain(|it| {
            !symbols
                .get(it)
                .is_some_and(|&id| program.symbol(id).is_view)
        });
        let symbol_of = |name| {
            symbols
                .get(&name)
                .copied()
                .filter(|_| !former_views.contains(&name))
        };
        let with_symbol = |term| indicator_of(term).map(|it| (it, symbol_of(it)));
        let constraints: Vec<_> =
            (constraints.as_list()?.into_iter().map(with_symbol)).collect::<Option<_>>()?;
        let mut unclaimed = HashMap::<Term, Vec<usize>>::new();
        for position in (0..program.rules.len()).rev() {
            if let Some(text) = identity(program, position) {
                unclaimed
                    .entry(canonical(&text))
                    .or_default()
                    .push(position);
            }
        }
        let claim = |text| unclaimed.get_mut(&canonical(text))?.pop();
        let rules: Vec<Option<usize>> = rules.as_list()?.into_iter().map(claim).collect();
        let mut new_rules = vec![false; program.rules.len()];
        for &position in unclaimed.values().flatten() {
            new_rules[position] = !program
                .library_modules
                .contains(&program.rules[position].module);
        }
        let is_exact = constraints
            .iter()
            .map(|it| it.1)
            .eq(program.symbol_ids().map(Some))
            && rules.iter().all(Option::is_some)
            && canonical(&Term::list(saved_views)) == canonical(&Term::list(views(program)))
            && unclaimed.values().all(Vec::is_empty);
        Some(Matching {
            constraints,
            former_views,
            rules,
            new_rules,
            is_exact,
        })
    }

    /// The saved rules keep their order, and the others follow.
    pub(super) fn seniority(&self) -> Seniority {
        let base = self.rules.len();
        let mut restored = Vec::from_iter(base..base + self.new_rules.len());
        for (number, position) in self.rules.iter().enumerate() {
            position.iter().for_each(|&it| restored[it] = number);
        }
        Seniority { restored, base }
    }
}
