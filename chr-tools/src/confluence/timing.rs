//! Finds rules whose order matters although they share no constraint.
//!
//! The theory of critical pairs assumes monotonic guards, which stay true once they are. `var(X)` and `X \== Y` are
//! not, so it matters whether a rule that binds a variable fires before them. A passive head makes it matter which
//! constraint comes last.

use chr_core::{Term, Var};

use super::goals::{Goal, Literal, Relation, Test};
use super::knowledge::Knowledge;
use super::overlaps::{Overlap, identical, overlaps};
use super::polynomial::Rounding;
use super::subject::{Rule, Subject};
use super::terms::variables_in;
use super::variants::Comparison;

const MAX_SHARINGS: usize = 36;

/// What a rule does with variables that other constraints may hold too.
#[derive(Default)]
pub struct Timing {
    /// Whether the rule could behave differently if shared variables were bound.
    pub looks: bool,
    pub binds: bool,
    /// The shared variables whose binding the rule is sensitive to.
    looked_at: Vec<Var>,
    bound: Vec<Var>,
}

/// A walk through one rule.
struct Walk {
    timing: Timing,
    /// What is known at this point of the rule, such as which variables are ground.
    known: Knowledge,
    /// The variables seen so far. Any other variable is fresh.
    met: Vec<Var>,
}

impl Timing {
    pub fn of(rule: &Rule, subject: &Subject) -> Timing {
        let known = Knowledge {
            facts: Vec::new(),
            rounding: Rounding::Respected,
        };
        let mut walk = Walk {
            timing: Timing::default(),
            known,
            met: rule.head_variables(),
        };
        for (head, symbol) in rule.heads().iter().zip(&rule.symbols) {
            let arguments = subject
                .arguments
                .get(symbol)
                .into_iter()
                .flatten()
                .zip(head.pattern.args());
            arguments
                .filter(|it| it.0.is_ground)
                .for_each(|it| walk.grounds(it.1));
        }
        let certain = certain(&rule.guard);
        walk.known
            .facts
            .extend(certain.iter().map(|&it| it.clone()));
        for literal in rule.guard.literals() {
            let sides = [&literal.left, &literal.right];
            let open = walk.open(&sides);
            if !walk.known.lasts(literal) {
                walk.looks_at(&open);
            }
            if literal.relation == Relation::Is
                || literal.gives_values() && open.is_empty() && certain.contains(&literal)
            {
                sides.iter().for_each(|it| walk.grounds(it));
            }
            walk.met.extend(
                variables_in(sides)
                    .into_iter()
                    .filter(|_| literal.gives_values()),
            );
        }
        walk.body(&rule.body);
        walk.timing
    }
}

/// The tests that hold whenever a guard does.
fn certain(guard: &Test) -> Vec<&Literal> {
    match guard {
        Test::One(literal) => vec![literal],
        Test::All(tests) => tests.iter().flat_map(certain).collect(),
        Test::Any(_) => Vec::new(),
    }
}

impl Walk {
    fn grounds(&mut self, term: &Term) {
        self.known
            .facts
            .push(Literal::on(Relation::Ground(true), term));
    }

    /// The variables that are neither new nor ground.
    fn open(&self, terms: &[&Term]) -> Vec<Var> {
        let mut variables = variables_in(terms.iter().copied());
        variables.retain(|it| self.met.contains(it) && !self.known.is_ground(&Term::Var(*it)));
        variables
    }

    fn looks_at(&mut self, variables: &[Var]) {
        self.timing.looks |= !variables.is_empty();
        self.timing.looked_at.extend(variables);
    }

    fn binds(&mut self, variables: &[Var]) {
        self.timing.binds |= !variables.is_empty();
        self.timing.bound.extend(variables);
    }

    fn body(&mut self, goals: &[Goal]) {
        for goal in goals {
            let is_new = |term: &Term| matches!(term, Term::Var(it) if !self.met.contains(it));
            let terms = match goal {
                Goal::Add(_, term) => vec![term],
                Goal::Unify(a, b) if is_new(a) || is_new(b) => {
                    if self.known.is_ground(a) || self.known.is_ground(b) {
                        [a, b].iter().for_each(|it| self.grounds(it));
                    }
                    vec![a, b]
                }
                Goal::Unify(a, b) => {
                    self.binds(&self.open(&[a, b]));
                    vec![a, b]
                }
                Goal::Is(result, expression) => {
                    self.binds(&self.open(&[result]));
                    [result, expression].iter().for_each(|it| self.grounds(it));
                    Vec::new()
                }
                Goal::If(test, then, otherwise) => {
                    for literal in test
                        .literals()
                        .iter()
                        .filter(|it| !matches!(it.relation, Relation::Numeric(_)))
                    {
                        self.looks_at(&self.open(&[&literal.left, &literal.right]));
                    }
                    for branch in [then, otherwise] {
                        let known = self.known.clone();
                        self.body(branch);
                        self.known = known;
                    }
                    Vec::new()
                }
                Goal::Fail => Vec::new(),
                Goal::Opaque(goal) => {
                    let open = self.open(&[goal]);
                    self.looks_at(&open);
                    self.binds(&open);
                    vec![goal]
                }
            };
            self.met.extend(variables_in(terms));
        }
    }
}

/// The stores on which a rule that is sensitive to bindings and a rule that binds have one or two variables in common.
pub fn with_shared_variables(
    subject: &Subject,
    pair: [usize; 2],
    timings: &[Timing],
) -> Vec<Overlap> {
    let apart = overlaps(subject, pair, |shared| shared.iter().all(Option::is_none));
    let mut found = Vec::new();
    for overlap in apart.unwrap_or_default() {
        let concerned = [&timings[pair[0]].looked_at, &timings[pair[1]].bound];
        let [looked_at, bound] = [0, 1].map(|side| {
            let own = subject.rules[pair[side]]
                .head_variables()
                .into_iter()
                .filter(|it| concerned[side].contains(it));
            own.map(|it| overlap.sides[side].values.apply(&Term::Var(it)))
                .collect::<Vec<Term>>()
        });
        let links: Vec<Literal> = looked_at
            .iter()
            .flat_map(|a| bound.iter().map(move |b| identical(a, b)))
            .collect();
        found.extend(links.iter().map(|link| overlap.with(link.clone())));
        for (position, a) in links.iter().enumerate() {
            let others = links[..position]
                .iter()
                .filter(|b| a.left != b.left && a.right != b.right);
            found.extend(
                others
                    .map(|b| overlap.with(a.clone()).with(b.clone()))
                    .take(MAX_SHARINGS),
            );
        }
    }
    found.truncate(MAX_SHARINGS);
    found
}

/// A passive head that could keep a rule from firing. A passive head that is symmetric with an active head cannot.
pub fn passive_head(rule: &Rule) -> Option<&Term> {
    let heads = rule.heads();
    let comparison = Comparison::UP_TO_RENAMING;
    let written: Vec<Term> = heads
        .iter()
        .map(|it| it.pattern.clone())
        .chain([rule.source.guard.clone()])
        .collect();
    let are_mirrored = |a: usize, b: usize| {
        let mut swapped = written.clone();
        swapped.swap(a, b);
        comparison.are_alike([&written, &swapped], [&[], &[]]) == Some(true)
    };
    let is_covered = |own: usize| {
        (0..heads.len()).any(|other| !heads[other].passive && are_mirrored(own, other))
    };
    (0..heads.len())
        .find(|&it| heads[it].passive && !is_covered(it))
        .map(|it| &heads[it].pattern)
}
