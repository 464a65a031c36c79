//! Whether a propagator depends on nothing but its arguments, and does nothing but narrow them.
//!
//! Only then can the learner run it on domains of its own, and take what it read for a reason. The test is on the text
//! of the program, and errs towards no: a rule with a partner, a dynamic predicate, a global variable, output, or a call
//! of a goal that is not written out makes a propagator impure.

use chr_core::{Atom, Indicator, Program, Term};
use hashbrown::{HashMap, HashSet};

use crate::kernel::NAMES;

/// The built-in predicates that are pure, at any arity.
const PURE: &str = "true fail false otherwise ! = \\= == \\== @< @> @=< @>= compare is =:= =\\= < > =< >= succ plus between \
    var nonvar integer number atom atomic compound callable float is_list ground must_be is_of_type type_error domain_error \
    instantiation_error throw functor arg =.. compound_name_arguments compound_name_arity term_variables length append member \
    memberchk nth0 nth1 last reverse select selectchk nextto permutation subtract intersection union subset delete flatten \
    numlist sum_list sumlist max_list min_list max_member min_member list_to_set same_length sort msort keysort \
    pairs_keys_values pairs_keys pairs_values group_pairs_by_key transpose_pairs list_to_ord_set ord_union ord_subtract \
    ord_intersection ord_memberchk ord_add_element ord_del_element ord_subset empty_assoc get_assoc put_assoc list_to_assoc \
    assoc_to_list assoc_to_keys assoc_to_values divmod chr_note";

/// The built-in predicates that are pure if their first argument is a pure closure, and those whose second must be.
const CALL_FIRST: &str =
    "\\+ not once ignore call maplist foldl include exclude partition convlist predsort";
const CALL_SECOND: &str = "findall bagof setof aggregate_all ^ >>";

/// The predicates of the solver's libraries that depend on more than domains, or that search.
const IMPURE_IN_LIBRARIES: &str =
    "label labeling indomain contracting fd_check fd_degree fd_var fd_label fd_watchers";

/// The arithmetic functions that are not determined by their arguments.
const IMPURE_FUNCTIONS: &str = "random random_float cputime realtime";

/// A closure may be called with up to this many more arguments.
const MOST_ADDED: usize = 7;

fn is_among(name: Atom, names: &str) -> bool {
    names.split(' ').any(|it| name == it)
}

pub(super) struct Purity<'p> {
    program: &'p Program,
    verdicts: HashMap<Indicator, bool>,
}

/// A goal or a closure that is yet to be looked at, with its module, and the numbers of arguments that it may get.
type Pending<'p> = (Atom, &'p Term, std::ops::RangeInclusive<usize>);

impl<'p> Purity<'p> {
    pub(super) fn new(program: &'p Program) -> Purity<'p> {
        Purity {
            program,
            verdicts: HashMap::new(),
        }
    }

    /// Whether all that a constraint or a predicate can call is pure.
    pub(super) fn is_pure(&mut self, propagator: Indicator) -> bool {
        let program = self.program;
        *self.verdicts.entry(propagator).or_insert_with(|| {
            let mut walk = Walk {
                program,
                pending: Vec::new(),
                seen: HashSet::new(),
            };
            let is_known = program
                .resolve(propagator)
                .is_some_and(|it| walk.enter(it, &[]));
            is_known && walk.finish()
        })
    }
}

struct Walk<'p> {
    program: &'p Program,
    pending: Vec<Pending<'p>>,
    seen: HashSet<Indicator>,
}

impl<'p> Walk<'p> {
    fn finish(&mut self) -> bool {
        while let Some((module, goal, added)) = self.pending.pop() {
            let Some((name, arity)) = goal.functor() else {
                return false;
            };
            match (name.as_str(), goal.args()) {
                (":", [Term::Atom(other), inner]) => self.pending.push((*other, inner, added)),
                ("," | ";" | "|" | "->" | "*->" | "forall", parts @ [_, _]) => {
                    self.pending
                        .extend(parts.iter().map(|it| (module, it, 0..=0)));
                }
                ("!", []) => {}
                ("^" | ">>", [_, inner]) => self.pending.push((module, inner, 0..=MOST_ADDED)),
                (_, args) => {
                    let called = added.filter_map(|more| {
                        self.program
                            .resolve(Indicator::new(name, arity + more).in_module(module))
                    });
                    let called: Vec<Indicator> = called.collect();
                    if called.is_empty() || !called.iter().all(|&it| self.call(module, it, args)) {
                        return false;
                    }
                }
            }
        }
        true
    }

    /// Looks at one call, whose first arguments are given. Returns false if it is impure in itself.
    fn call(&mut self, module: Atom, called: Indicator, args: &'p [Term]) -> bool {
        let is_library = [NAMES.module, NAMES.clpfd].contains(&called.module);
        let is_built_in = called.module == "system";
        let closure = match called.name.as_str() {
            "fd_propagator" | "fd_implied" if is_library => 0,
            "fd_become" if is_library => 1,
            _ if is_built_in && is_among(called.name, CALL_FIRST) => 0,
            _ if is_built_in && is_among(called.name, CALL_SECOND) => 1,
            _ => return self.enter(called, args),
        };
        self.pending
            .extend(args.get(closure).map(|it| (module, it, 0..=MOST_ADDED)));
        closure < args.len()
    }

    /// Looks at the definition of what is called.
    fn enter(&mut self, called: Indicator, args: &[Term]) -> bool {
        if [NAMES.module, NAMES.clpfd].contains(&called.module) {
            return !is_among(called.name, IMPURE_IN_LIBRARIES);
        }
        if called.module == "system" {
            let mut names = args
                .iter()
                .flat_map(Term::subterms)
                .filter_map(Term::functor);
            return is_among(called.name, PURE)
                && !names.any(|it| is_among(it.0, IMPURE_FUNCTIONS));
        }
        if !self.seen.insert(called) {
            return true;
        }
        if let Some(bodies) = self.program.clause_bodies(called) {
            self.pending
                .extend(bodies.map(|(module, body)| (module, body, 0..=0)));
            return true;
        }
        let program = self.program;
        let names = |module: Atom, pattern: &Term| {
            let head = pattern
                .functor()
                .map(|(name, arity)| Indicator::new(name, arity).in_module(module));
            head.and_then(|it| program.resolve(it)) == Some(called)
        };
        let mut rules = (program.rules().iter()).filter(|rule| {
            rule.heads
                .iter()
                .any(|head| names(rule.module, &head.pattern))
        });
        program.constraints().any(|it| it == called)
            && rules.all(|rule| {
                self.pending
                    .extend([&rule.guard, &rule.body].map(|it| (rule.module, it, 0..=0)));
                rule.heads.len() == 1
            })
    }
}
