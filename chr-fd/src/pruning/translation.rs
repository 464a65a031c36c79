//! From a snapshot to the learner's model.
//!
//! A propagator of the libraries that has a counterpart with small reasons becomes that. Any other that is pure stays
//! *foreign*: the engine runs its rules. The rest are left out, which can only make the learner prove less.

use chr_core::{Atom, Indicator, Program, Term, Var};
use hashbrown::HashMap;

use super::foreign::Foreign;
use super::purity::Purity;
use super::snapshot::Snapshot;
use crate::kernel::{INF, Interval, LIMIT, NAMES, SUP, gaps_of};
use crate::learning::{Inequality, Literal, Model, Task, View, Wake};

/// A variable whose equality with a constant is reified gets a literal for each value, if it has no more than this.
const MOST_REIFIED_VALUES: i64 = 256;

pub(super) struct Translation<'s> {
    snapshot: &'s Snapshot,
    pub(super) model: Model,
    views: HashMap<Var, View>,
    pub(super) foreigns: Vec<Foreign>,
}

fn integer(term: &Term) -> Option<i64> {
    term.as_int().filter(|it| it.unsigned_abs() <= LIMIT as u64)
}

fn intervals(set: &Term) -> Option<Vec<Interval>> {
    let end = |term: &Term| match term.parts() {
        Some(("inf", [])) => Some(INF),
        Some(("sup", [])) => Some(SUP),
        _ => integer(term),
    };
    let interval = |pair: &Term| Some((end(pair.args().first()?)?, end(pair.args().get(1)?)?));
    set.as_list()?.into_iter().map(interval).collect()
}

/// A goal's module, and the goal without it.
fn unqualified(goal: &Term) -> Option<(Atom, &Term)> {
    match goal.parts()? {
        (":", [Term::Atom(module), plain]) => Some((*module, plain)),
        _ => None,
    }
}

/// The name and the arguments of a propagator of the libraries.
fn in_libraries(goal: &Term) -> Option<(&'static str, &[Term])> {
    let (module, plain) = unqualified(goal)?;
    [NAMES.module, NAMES.clpfd]
        .contains(&module)
        .then(|| plain.parts())?
}

/// When a goal is translated. First come those that let one variable stand for another, and last those that can use
/// Booleans which others have made.
fn stage(goal: &Term) -> u8 {
    match in_libraries(goal).map(|it| it.0) {
        Some("offset" | "mirror") => 0,
        Some("in_set") => 1,
        Some("negation") => 2,
        Some("apart") => 4,
        Some("timetable") => 5,
        Some(_) => 3,
        None => 6,
    }
}

impl<'s> Translation<'s> {
    /// Translates a snapshot into an empty model, unless that grows too large.
    pub(super) fn of(
        snapshot: &'s Snapshot,
        model: Model,
        program: &Program,
    ) -> Option<Translation<'s>> {
        let mut translation = Translation {
            snapshot,
            model,
            views: HashMap::new(),
            foreigns: Vec::new(),
        };
        let mut goals: Vec<_> = snapshot.goals.iter().collect();
        goals.sort_by_cached_key(|it| stage(&it.0));
        let mut purity = Purity::new(program);
        for (goal, wake) in goals {
            let own = in_libraries(goal);
            let is_translated =
                own.is_some_and(|(name, args)| translation.constrain(name, args).is_some());
            // The natives of these two read domains unseen.
            let is_recordable = !matches!(own, Some(("connected" | "one_at_a_time", _)));
            let called = unqualified(goal).and_then(|(module, plain)| {
                let (name, arity) = plain.functor()?;
                Some(Indicator::new(name, arity + 1).in_module(module))
            });
            if !is_translated && is_recordable && called.is_some_and(|it| purity.is_pure(it)) {
                translation.keep_foreign(goal, *wake);
            }
            (!translation.model.is_too_large()).then_some(())?;
        }
        translation.model.share_holes();
        (!translation.model.is_too_large()).then_some(translation)
    }

    fn keep_foreign(&mut self, goal: &Term, wake: Wake) -> Option<()> {
        let (mut copies, mut variables, mut originals) = (HashMap::new(), Vec::new(), Vec::new());
        // Within the native call that took the snapshot, the goal's own variables still stand for the real ones.
        let goal = goal.map_variables(|name| {
            let position = *copies.entry(name).or_insert_with(|| {
                originals.push(Term::Var(name));
                variables.push(Term::fresh_var());
                variables.len() - 1
            });
            variables[position].clone()
        });
        let views = self.all(&originals)?;
        self.foreigns.push(Foreign {
            goal,
            variables,
            propagator: self.model.foreign(self.foreigns.len(), &views, wake),
            views,
        });
        Some(())
    }

    /// The learner's integer for an integer, or for a variable whose domain is finite.
    pub(super) fn view(&mut self, term: &Term) -> Option<View> {
        let Term::Var(name) = term else {
            return integer(term).map(View::constant);
        };
        if !self.views.contains_key(name) {
            let domain = &self.snapshot.variables.get(name)?.domain;
            let x = self.model.variable(domain.first()?.0, domain.last()?.1);
            self.define(term, x)?;
        }
        self.views.get(name).copied()
    }

    /// The learner's integer for each variable that has one, by serial number.
    pub(super) fn by_serial(&self) -> HashMap<u64, View> {
        let serial = |name| self.snapshot.variables[name].serial;
        self.views
            .iter()
            .map(|(name, &x)| (serial(name), x))
            .collect()
    }

    fn is_new(&self, term: &Term) -> bool {
        matches!(term, Term::Var(name) if !self.views.contains_key(name))
    }

    /// Makes a term equal to `x`. A variable that the learner does not have yet becomes another name for it.
    fn define(&mut self, term: &Term, x: View) -> Option<()> {
        match term {
            Term::Var(name) if self.is_new(term) => {
                (self.model).restrict(Literal::TRUE, x, &self.snapshot.variables.get(name)?.domain);
                self.views.insert(*name, x);
                Some(())
            }
            _ => {
                let known = self.view(term)?;
                self.model.same(Literal::TRUE, known, x)
            }
        }
    }

    fn all<'t>(&mut self, terms: impl IntoIterator<Item = &'t Term>) -> Option<Vec<View>> {
        terms.into_iter().map(|it| self.view(it)).collect()
    }

    fn each<const N: usize>(&mut self, terms: &[Term]) -> Option<[View; N]> {
        self.all(terms.get(..N)?)?.try_into().ok()
    }

    /// The first arguments of each term of a list.
    fn tuples<const N: usize>(&mut self, list: &Term) -> Option<Vec<[View; N]>> {
        list.as_list()?
            .into_iter()
            .map(|it| self.each(it.args()))
            .collect()
    }

    fn truth(&mut self, term: &Term) -> Option<Literal> {
        Some(self.view(term)?.at_least(1))
    }

    fn sum(&mut self, terms: &Term, most: &Term) -> Option<Inequality> {
        let term = |it: &Term| Some((integer(it.args().first()?)?, self.view(it.args().get(1)?)?));
        Some(Inequality {
            terms: terms
                .as_list()?
                .into_iter()
                .map(term)
                .collect::<Option<_>>()?,
            most: integer(most)?,
        })
    }

    /// Adds a propagator of the libraries, if it has a counterpart. Its rules say what its arguments mean.
    fn constrain(&mut self, name: &str, args: &[Term]) -> Option<()> {
        const ALWAYS: Literal = Literal::TRUE;
        match (name, args) {
            ("offset", [x, y, c]) => self.image(x, y, |it| it, integer(c)?),
            ("mirror", [x, y, c]) => self.image(x, y, |it| -it, integer(c)?),
            ("negation", [a, b]) => self.image(a, b, |it| -it, 1),
            ("at_most", [_, _, c]) => {
                let ([x, y], gap) = (self.each(args)?, View::constant(-integer(c)?));
                self.model.at_most(ALWAYS, &Inequality::before(x, gap, y))
            }
            ("differs", [_, _, c]) => {
                let [x, y] = self.each(args)?;
                self.model.unequal(ALWAYS, x, y + integer(c)?)
            }
            ("sum_equals" | "sum_at_most" | "sum_differs", [terms, k]) => {
                let sum = self.sum(terms, k)?;
                match name {
                    "sum_equals" => self.model.equal(ALWAYS, &sum),
                    "sum_at_most" => self.model.at_most(ALWAYS, &sum),
                    _ => self.model.differs(ALWAYS, &sum),
                }
            }
            ("sum_truth", [relation, terms, k, truth]) => {
                let (sum, truth) = (self.sum(terms, k)?, self.truth(truth)?);
                if relation.as_atom()? == "=<" {
                    return self.model.reify(truth, &sum);
                }
                self.model.equal(truth, &sum)?;
                self.model.differs(!truth, &sum)
            }
            ("pair_truth", [_, _, c, truth]) => {
                let ([x, y], c, truth) = (self.each(args)?, integer(c)?, self.truth(truth)?);
                self.model.same(truth, x, y + c)?;
                self.model.unequal(!truth, x, y + c)
            }
            ("in_set", [x, set, truth]) => self.membership(x, &intervals(set)?, truth),
            ("conjunction" | "disjunction", [_, _, _]) => {
                let truths = self.each(args)?.map(|it| it.at_least(1));
                let [a, b, result] = if name == "conjunction" {
                    truths.map(|it| !it)
                } else {
                    truths
                };
                for clause in [&[!a, result][..], &[!b, result], &[a, b, !result]] {
                    self.model.clause(clause);
                }
                Some(())
            }
            _ => self
                .function(name, args)
                .or_else(|| self.global(name, args)),
        }
    }

    /// `X = turn(Y) + c`, where `turn` negates or does nothing.
    fn image(&mut self, x: &Term, y: &Term, turn: fn(View) -> View, c: i64) -> Option<()> {
        if self.is_new(x) {
            let image = turn(self.view(y)?) + c;
            self.define(x, image)
        } else {
            let image = turn(self.view(x)? + -c);
            self.define(y, image)
        }
    }

    fn membership(&mut self, x: &Term, set: &[Interval], truth: &Term) -> Option<()> {
        let (x, others) = (
            self.view(x)?,
            gaps_of(set.iter().copied()).collect::<Vec<_>>(),
        );
        for (single, is_member) in [(set, true), (&others[..], false)] {
            if let &[(value, same)] = single
                && value == same
                && let Some(has_it) = self.model.equality(x, value, MOST_REIFIED_VALUES)
            {
                return self.define(truth, if is_member { has_it } else { !has_it }.indicator());
            }
        }
        let truth = self.truth(truth)?;
        self.model.restrict(truth, x, set);
        self.model.restrict(!truth, x, &others);
        Some(())
    }

    fn function(&mut self, name: &str, args: &[Term]) -> Option<()> {
        match (name, args) {
            ("maximum", _) => self
                .each(args)
                .and_then(|[x, y, z]| self.model.maximum(x, y, z)),
            ("minimum", _) => self
                .each(args)
                .and_then(|[x, y, z]| self.model.maximum(-x, -y, -z)),
            ("absolute", _) => self
                .each(args)
                .and_then(|[x, z]| self.model.maximum(x, -x, z)),
            ("product", _) => {
                let [x, y, z] = self.each(args)?;
                let mut factors = [(x, y), (y, x)].into_iter();
                let (flag, other) = factors.find(|it| self.model.bounds(it.0) == (0, 1))?;
                self.model.element(flag + 1, &[View::constant(0), other], z)
            }
            ("quotient" | "remainder", [_, operands @ ..]) => {
                let [x, y, z] = self.each(operands)?;
                let ((low, high), y) = (self.model.bounds(x), self.model.value(y)?);
                (low >= 0 && y > 0).then_some(())?;
                let (quotient, rest) = match name {
                    "quotient" => (z, self.model.variable(0, y - 1)),
                    _ => (self.model.variable(low / y, high / y), z),
                };
                self.model.restrict(Literal::TRUE, rest, &[(0, y - 1)]);
                let terms = vec![(y, quotient), (1, rest), (-1, x)];
                self.model
                    .equal(Literal::TRUE, &Inequality { terms, most: 0 })
            }
            _ => None,
        }
    }

    fn global(&mut self, name: &str, args: &[Term]) -> Option<()> {
        match (name, args) {
            ("different", [xs, _]) => self
                .all(xs.as_list()?)
                .and_then(|it| self.model.all_different(&it)),
            ("connected", [xs]) => self.all(xs.args()).and_then(|it| self.model.circuit(&it)),
            ("element", [index, items, value]) => {
                let (index, items, value) = (
                    self.view(index)?,
                    self.all(items.args())?,
                    self.view(value)?,
                );
                self.model.element(index, &items, value)
            }
            ("occurs", [key, xs, seen, count]) => {
                let (xs, count) = (self.all(xs.as_list()?)?, self.view(count)?);
                self.model
                    .occurs(integer(key)?, &xs, count + -integer(seen)?)
            }
            ("row_of", [tuple, rows]) => {
                let tuple = self.all(tuple.as_list()?)?;
                let row = |it: &Term| {
                    it.as_list()?
                        .into_iter()
                        .map(integer)
                        .collect::<Option<Vec<_>>>()
                };
                let rows = rows
                    .as_list()?
                    .into_iter()
                    .map(|it| row(it).filter(|it| it.len() == tuple.len()));
                self.model.table(&tuple, &rows.collect::<Option<Vec<_>>>()?)
            }
            ("apart", [ways]) => {
                let ways = self.tuples(ways)?.into_iter();
                let ways: Vec<_> = ways
                    .map(|[a, size, b]| Inequality::before(a, size, b))
                    .collect();
                self.model.any_of(&ways)
            }
            ("one_at_a_time", [tasks]) => {
                let tasks: Vec<(View, View)> = self
                    .tuples::<2>(tasks)?
                    .into_iter()
                    .map(Into::into)
                    .collect();
                self.model.one_at_a_time(&tasks)
            }
            ("timetable", [tasks, limit]) => {
                let tasks = self.tuples(tasks)?.into_iter();
                let tasks = tasks.map(|[start, _, end, amount]| Task { start, end, amount });
                self.model.cumulative(tasks.collect(), integer(limit)?)
            }
            _ => None,
        }
    }
}
