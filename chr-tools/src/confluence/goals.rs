//! Guards and bodies, taken apart into what the check can reason about.

use chr_core::{Atom, Indicator, Program, Term, Var};

use super::inequalities::Orderings;
use super::polynomial::takes_integers;

/// A set of the kinds of term, a bit each.
pub type Kinds = u8;
pub const VARIABLE: Kinds = 1;
pub const ATOM: Kinds = 2;
pub const EMPTY_LIST: Kinds = 4;
pub const INTEGER: Kinds = 8;
pub const FLOAT: Kinds = 16;
pub const STRING: Kinds = 32;
pub const COMPOUND: Kinds = 64;
pub const ANY_KIND: Kinds = 127;
pub const NUMBER: Kinds = INTEGER | FLOAT;
pub const ATOMIC: Kinds = ATOM | EMPTY_LIST | NUMBER | STRING;

const TYPE_TESTS: [(&str, Kinds); 10] = [
    ("var", VARIABLE),
    ("nonvar", ANY_KIND & !VARIABLE),
    ("atom", ATOM),
    ("integer", INTEGER),
    ("float", FLOAT),
    ("number", NUMBER),
    ("string", STRING),
    ("atomic", ATOMIC),
    ("compound", COMPOUND),
    ("callable", ATOM | COMPOUND),
];

/// Each arithmetic comparison, the matching comparison in the standard order, and the orderings that both accept.
pub const COMPARISONS: [(&str, &str, Orderings); 6] = [
    ("<", "@<", Orderings::of([true, false, false])),
    ("=<", "@=<", Orderings::of([true, true, false])),
    (">", "@>", Orderings::of([false, false, true])),
    (">=", "@>=", Orderings::AT_LEAST),
    ("=:=", "==", Orderings::EQUAL),
    ("=\\=", "\\==", Orderings::of([true, false, true])),
];

/// The relation that a literal tests. A `bool` is `false` if the literal is negated.
#[derive(Clone, Copy, PartialEq)]
pub enum Relation {
    /// The terms unify by binding only variables that are local to the guard.
    Unifies(bool),
    Identical(bool),
    Is,
    Numeric(Orderings),
    Standard(Orderings),
    HasKind(Kinds),
    Ground(bool),
    /// Any other goal, which is free of effects.
    Succeeds(bool),
}

/// An atomic test, possibly negated. A test of one term has `[]` as its right side.
#[derive(Clone, PartialEq)]
pub struct Literal {
    pub relation: Relation,
    pub left: Term,
    pub right: Term,
}

impl Literal {
    pub fn new(relation: Relation, left: &Term, right: &Term) -> Literal {
        Literal {
            relation,
            left: left.clone(),
            right: right.clone(),
        }
    }

    pub fn on(relation: Relation, term: &Term) -> Literal {
        Literal::new(relation, term, &Term::NIL)
    }

    pub fn map(&self, mut change: impl FnMut(&Term) -> Term) -> Literal {
        Literal {
            relation: self.relation,
            left: change(&self.left),
            right: change(&self.right),
        }
    }

    pub fn variables(&self) -> impl Iterator<Item = Var> {
        self.left.variables().chain(self.right.variables())
    }

    pub fn negated(&self) -> Option<Literal> {
        let relation = match self.relation {
            Relation::Unifies(holds) => Relation::Unifies(!holds),
            Relation::Identical(holds) => Relation::Identical(!holds),
            Relation::Numeric(orderings) => Relation::Numeric(orderings.negated()),
            Relation::Standard(orderings) => Relation::Standard(orderings.negated()),
            Relation::HasKind(kinds) => Relation::HasKind(ANY_KIND & !kinds),
            Relation::Ground(holds) => Relation::Ground(!holds),
            Relation::Succeeds(holds) => Relation::Succeeds(!holds),
            Relation::Is => return None,
        };
        Some(Literal {
            relation,
            ..self.clone()
        })
    }

    /// Whether success may bind variables that are local to the guard.
    pub fn gives_values(&self) -> bool {
        matches!(
            self.relation,
            Relation::Unifies(true) | Relation::Is | Relation::Succeeds(true)
        )
    }
}

#[derive(Clone)]
pub enum Test {
    One(Literal),
    All(Vec<Test>),
    Any(Vec<Test>),
}

impl Test {
    pub fn literals(&self) -> Vec<&Literal> {
        match self {
            Test::One(literal) => vec![literal],
            Test::All(tests) | Test::Any(tests) => tests.iter().flat_map(Test::literals).collect(),
        }
    }

    /// The test in disjunctive normal form, or `None` if that has more than `most` disjuncts.
    pub fn alternatives(&self, most: usize) -> Option<Vec<Vec<&Literal>>> {
        let ways = match self {
            Test::One(literal) => vec![vec![literal]],
            Test::Any(tests) => {
                let each: Option<Vec<_>> = tests.iter().map(|it| it.alternatives(most)).collect();
                each?.concat()
            }
            Test::All(tests) => tests.iter().try_fold(vec![Vec::new()], |ways, test| {
                let more = test.alternatives(most)?;
                let joined = ways
                    .iter()
                    .flat_map(|a| more.iter().map(move |b| [&a[..], b].concat()));
                (ways.len() * more.len() <= most).then(|| joined.collect())
            })?,
        };
        (ways.len() <= most).then_some(ways)
    }

    /// The negation of the test, or `None` if a binding made by one part could affect another.
    fn negated(&self) -> Option<Test> {
        let each = |tests: &[Test]| {
            tests
                .iter()
                .map(Test::negated)
                .collect::<Option<Vec<Test>>>()
        };
        match self {
            Test::One(literal) => literal.negated().map(Test::One),
            Test::Any(tests) => each(tests).map(Test::All),
            Test::All(tests)
                if tests.len() > 1 && self.literals().iter().any(|it| it.gives_values()) =>
            {
                None
            }
            Test::All(tests) => each(tests).map(Test::Any),
        }
    }
}

pub enum Goal {
    Add(Indicator, Term),
    Unify(Term, Term),
    Is(Term, Term),
    /// An if-then-else. A test that must hold is one whose else branch fails.
    If(Test, Vec<Goal>, Vec<Goal>),
    Fail,
    /// A goal that the check cannot reason about.
    Opaque(Term),
}

/// Reads the goals of one module.
pub struct Reader<'a> {
    pub program: &'a Program,
    pub module: Atom,
    pub is_constraint: &'a dyn Fn(Indicator) -> bool,
    /// The variables of the rule's heads.
    pub matched: &'a [Var],
}

impl Reader<'_> {
    fn callee(&self, goal: &Term) -> Option<Indicator> {
        let (name, arity) = goal.functor()?;
        self.program
            .resolve(Indicator::new(name, arity).in_module(self.module))
    }

    /// The name and arguments of a call to a built-in, unless the program redefines the built-in.
    fn built_in<'t>(&self, goal: &'t Term) -> Option<(&'static str, &'t [Term])> {
        goal.parts()
            .filter(|_| self.callee(goal).is_none_or(|it| it.module == "system"))
    }

    pub fn test(&self, goal: &Term) -> Test {
        let succeeds = |holds, goal: &Term| {
            let qualified = Term::compound(":", [Term::Atom(self.module), goal.clone()]);
            Test::One(Literal::on(Relation::Succeeds(holds), &qualified))
        };
        let negated = |goal: &Term| {
            self.test(goal)
                .negated()
                .unwrap_or_else(|| succeeds(false, goal))
        };
        let test = match self.built_in(goal) {
            Some(("true" | "otherwise", [])) => Test::All(Vec::new()),
            Some(("fail" | "false", [])) => Test::Any(Vec::new()),
            Some((",", [_, _])) => Test::All(
                goal.conjuncts()
                    .into_iter()
                    .map(|it| self.test(it))
                    .collect(),
            ),
            Some((";", [first, otherwise])) => Test::Any(match first.parts() {
                Some(("->", [condition, then])) => vec![
                    Test::All(vec![self.test(condition), self.test(then)]),
                    Test::All(vec![negated(condition), self.test(otherwise)]),
                ],
                Some(("*->", [_, _])) => return succeeds(true, goal),
                _ => vec![self.test(first), self.test(otherwise)],
            }),
            Some(("is_list", [list])) => Test::All(vec![
                Test::One(Literal::on(Relation::HasKind(EMPTY_LIST | COMPOUND), list)),
                succeeds(true, goal),
            ]),
            Some(("\\+" | "not", [inner])) => negated(inner),
            parts => parts
                .and_then(literal)
                .map_or_else(|| succeeds(true, goal), Test::One),
        };
        match test {
            // A guard binds no variable of the heads, so between them `=` is `==`.
            Test::One(
                it @ Literal {
                    relation: Relation::Unifies(holds),
                    ..
                },
            ) if it
                .variables()
                .all(|variable| self.matched.contains(&variable)) =>
            {
                Test::One(Literal {
                    relation: Relation::Identical(holds),
                    ..it
                })
            }
            test => test,
        }
    }

    pub fn body(&self, goals: &Term) -> Vec<Goal> {
        goals
            .conjuncts()
            .into_iter()
            .flat_map(|goal| self.goal(goal))
            .collect()
    }

    fn goal(&self, goal: &Term) -> Option<Goal> {
        if let Some(constraint) = self.callee(goal).filter(|it| (self.is_constraint)(*it)) {
            return Some(Goal::Add(constraint, goal.clone()));
        }
        let fail = Term::atom("fail");
        let (condition, then, otherwise) = match self.built_in(goal) {
            Some(("true", [])) => return None,
            Some(("fail" | "false", [])) => return Some(Goal::Fail),
            Some(("=", [a, b])) => return Some(Goal::Unify(a.clone(), b.clone())),
            Some(("is", [a, b])) => return Some(Goal::Is(a.clone(), b.clone())),
            Some(("->", [condition, then])) => (condition, Some(then), &fail),
            Some((";", [first, otherwise])) => match first.parts() {
                Some(("->", [condition, then])) => (condition, Some(then), otherwise),
                _ => return Some(Goal::Opaque(goal.clone())),
            },
            _ => (goal, None, &fail),
        };
        // In a body, a condition could bind the variables of the heads.
        let test = Reader {
            matched: &[],
            ..*self
        }
        .test(condition);
        let may_bind = |it: &&Literal| {
            matches!(
                it.relation,
                Relation::Unifies(_) | Relation::Succeeds(_) | Relation::Is
            )
        };
        Some(if test.literals().iter().any(may_bind) {
            Goal::Opaque(goal.clone())
        } else {
            Goal::If(
                test,
                then.map_or(Vec::new(), |it| self.body(it)),
                self.body(otherwise),
            )
        })
    }
}

fn literal((name, args): (&str, &[Term])) -> Option<Literal> {
    let gives_integer = |term: &Term| term.parts().is_some_and(|(name, _)| takes_integers(name));
    let relation = match (name, args) {
        ("=", [_, _]) => Relation::Unifies(true),
        ("\\=", [_, _]) => Relation::Unifies(false),
        ("==", [_, _]) => Relation::Identical(true),
        ("\\==", [_, _]) => Relation::Identical(false),
        ("is", [Term::Int(_), expression]) if gives_integer(expression) => {
            Relation::Numeric(Orderings::EQUAL)
        }
        ("is", [_, _]) => Relation::Is,
        ("ground", [_]) => Relation::Ground(true),
        (_, [_]) => Relation::HasKind(TYPE_TESTS.iter().find(|it| it.0 == name)?.1),
        (_, [_, _]) => match COMPARISONS.iter().find(|it| it.0 == name || it.1 == name)? {
            (numeric, _, orderings) if *numeric == name => Relation::Numeric(*orderings),
            (_, _, orderings) => Relation::Standard(*orderings),
        },
        _ => return None,
    };
    Some(Literal::new(
        relation,
        &args[0],
        args.get(1).unwrap_or(&Term::NIL),
    ))
}
