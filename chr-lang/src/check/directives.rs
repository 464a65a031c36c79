//! Constraints that a directive posts to no effect. Whatever a directive adds to the store is undone when it ends.
//!
//! A directive may also run a whole program for its output, or test one. So it is reported only if all that it does is
//! post constraints, and those either cause nothing that lasts, or wait for a partner that only a query could bring.

use chr_core::{Indicator, Term};
use hashbrown::{HashMap, HashSet};

use super::bodies::{Body, Owner};
use super::checker::{Checker, shown};
use super::guards::inspected;
use crate::Diagnostic;
use crate::forms::names::indicator;
use crate::load::Goal;

/// The built-ins, beside the tests, that leave nothing behind and do not look at the store.
const INERT: &str = "true = \\= dif forall foreach maplist foldl once ignore findall member memberchk between length \
    nth0 nth1 append reverse select numlist sort msort succ plus atom_concat atom_string atom_number atom_codes \
    atom_chars atom_length atomic_list_concat split_string number_codes functor arg =.. sum_list max_list min_list \
    csv_read_file read_file_to_terms";

/// The most bodies that are followed in one program, so that many directives do not take quadratic time.
const MAX_VISITS: usize = 200_000;

/// The clauses of each predicate, and the rules in which each constraint has a head.
type Definitions<'b, 'a> = HashMap<Indicator, Vec<&'b Body<'a>>>;

/// What the goals of a directive lead to.
#[derive(Default)]
struct Reach {
    called: HashSet<Indicator>,
    /// The constraints among `called`, in the order found.
    constraints: Vec<Indicator>,
    /// Whether some goal may write, assert, look at the store, or do something unknown.
    has_effect: bool,
}

impl Checker<'_> {
    pub(super) fn lost_constraints(&mut self, bodies: &[Body]) {
        let is_directive = |body: &&Body| matches!(body.owner, Owner::Directive(_));
        if self.program.is_none() || !bodies.iter().any(|body| is_directive(&body)) {
            return;
        }
        let mut definitions = Definitions::new();
        for body in bodies {
            for defined in self.defined_by(body) {
                definitions.entry(defined).or_default().push(body);
            }
        }
        let mut budget = MAX_VISITS;
        for body in bodies.iter().filter(is_directive) {
            if let Some((goal, constraint)) = self.lost(&definitions, body, &mut budget) {
                let message = format!(
                    "the `{}` that this directive posts is gone before any query runs",
                    shown(constraint)
                );
                let help = "each directive's constraints are undone when it ends; post them in a predicate \
                            that the query calls";
                let warning = Diagnostic::warning("lost-constraint", message).with_help(help);
                self.found.push(body.written.locate(goal, warning));
            }
        }
    }

    fn defined_by(&self, body: &Body) -> Vec<Indicator> {
        let heads = body.owner.heads().into_iter().filter_map(Term::functor);
        heads
            .filter_map(|it| self.collected.resolve(indicator(body.module, it)))
            .collect()
    }

    /// A constraint that a directive posts in vain, and the goal to blame.
    fn lost<'a>(
        &self,
        definitions: &Definitions,
        directive: &Body<'a>,
        budget: &mut usize,
    ) -> Option<(&'a Term, Indicator)> {
        let mut reach = Reach::default();
        let followed = self.follow(definitions, directive, &mut reach, budget)?;
        let posted = reach.constraints.clone();
        let first = *posted.first()?;
        if reach.has_effect || followed.iter().any(|body| self.uses_result(body)) {
            return None;
        }
        // Each rule that may fire adds what its body reaches.
        let rules_of = |constraint: &Indicator| definitions.get(constraint).into_iter().flatten();
        let may_fire = |reach: &Reach, rule: &Body| {
            self.defined_by(rule)
                .iter()
                .all(|head| reach.called.contains(head))
        };
        let mut next = 0;
        while let Some(constraint) = reach.constraints.get(next).copied() {
            next += 1;
            for rule in rules_of(&constraint) {
                *budget = budget.checked_sub(1)?;
                if may_fire(&reach, rule) {
                    self.follow(definitions, rule, &mut reach, budget)?;
                }
            }
        }
        let waits =
            |constraint: &&Indicator| rules_of(constraint).any(|rule| !may_fire(&reach, rule));
        let constraint = match reach.has_effect {
            // A last constraint that waits for nothing may be what sets the others to work.
            true => posted
                .last()
                .filter(waits)
                .and(posted.iter().find(waits))
                .copied()?,
            false => first,
        };
        let is_own = |goal: &&Goal| self.collected.resolve(goal.called).is_some();
        let goals = || directive.goals.iter();
        let direct = goals().find(|goal| self.constraint(goal.called) == Some(constraint));
        Some((direct.or_else(|| goals().find(is_own))?.term, constraint))
    }

    /// Adds what a body calls, through clauses but not through rules, and returns the bodies passed.
    fn follow<'b, 'a>(
        &self,
        definitions: &Definitions<'b, 'a>,
        start: &'b Body<'a>,
        reach: &mut Reach,
        budget: &mut usize,
    ) -> Option<Vec<&'b Body<'a>>> {
        let (mut bodies, mut next) = (vec![start], 0);
        while let Some(&body) = bodies.get(next) {
            (next, *budget) = (next + 1, budget.checked_sub(1)?);
            reach.has_effect |= body.calls_variable;
            for goal in &body.goals {
                match self.collected.resolve(goal.called) {
                    None => reach.has_effect |= !is_inert(goal),
                    Some(called) if self.collected.is_library(called.module) => {
                        reach.has_effect = true
                    }
                    Some(called) if !reach.called.insert(called) => {}
                    Some(called) if self.collected.is_constraint.contains(&called) => {
                        reach.constraints.push(called)
                    }
                    Some(called) => bodies.extend(definitions.get(&called).into_iter().flatten()),
                }
            }
        }
        Some(bodies)
    }

    /// Whether a body tests a variable of a constraint that it has posted, as an assertion about the rules does.
    fn uses_result(&self, body: &Body) -> bool {
        let mut posted = HashSet::new();
        body.goals.iter().any(|goal| {
            if self.constraint(goal.called).is_some() {
                posted.extend(goal.term.variables());
            }
            let is_test = !inspected(goal.term).is_empty() && goal.called.name != "is";
            (is_test || goal.called.name == "=")
                && goal.term.variables().any(|it| posted.contains(&it))
        })
    }
}

fn is_inert(goal: &Goal) -> bool {
    !inspected(goal.term).is_empty() || INERT.split(' ').any(|name| goal.called.name == name)
}
