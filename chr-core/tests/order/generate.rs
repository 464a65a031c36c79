//! Seeded random programs. They use few constants and variables, so that rules fire and keys collide.

use fastrand::Rng;

use crate::syntax::{ARITIES, Case, Constraint, Goal, Head, QUERY_VARIABLES, Rule, Test, Value};

/// How many more variables a body has than its rule's heads.
pub const LOCAL_VARIABLES: usize = 2;

/// A random choice among items, for all the generators.
pub trait Pick {
    fn pick<T: Clone>(&mut self, items: &[T]) -> T;
}

impl Pick for Rng {
    fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.usize(..items.len())].clone()
    }
}

struct Generator {
    rng: Rng,
    symbols: Vec<usize>,
    /// The share, in percent, of a goal's arguments that are variables.
    openness: u32,
}

pub fn case(seed: u64) -> Case {
    let mut rng = Rng::with_seed(seed);
    let symbols = (0..rng.usize(2..=4))
        .map(|_| rng.usize(..ARITIES.len()))
        .collect();
    let openness = [0, 20, 50, 80][rng.usize(..4)];
    let mut generator = Generator {
        rng,
        symbols,
        openness,
    };
    if seed % 3 == 2 {
        return generator.search_case();
    }
    let rules = (0..generator.rng.usize(1..=5))
        .map(|_| generator.rule())
        .collect();
    let length = generator.rng.usize(3..=40);
    let query = (0..length)
        .map(|_| generator.goal(QUERY_VARIABLES, openness, 2))
        .collect();
    Case { rules, query }
}

impl Generator {
    fn chance(&mut self, percent: u32) -> bool {
        self.rng.u32(..100) < percent
    }

    fn value(
        &mut self,
        percent: u32,
        variable: &mut impl FnMut(&mut Rng) -> Option<usize>,
    ) -> Value {
        if self.chance(10) {
            let (name, arity) = if self.chance(70) { ("f", 1) } else { ("g", 2) };
            return Value::Compound(
                name,
                (0..arity).map(|_| self.value(percent, variable)).collect(),
            );
        }
        let chosen = if self.chance(percent) {
            variable(&mut self.rng)
        } else {
            None
        };
        chosen.map_or_else(|| Value::Int(self.rng.i64(0..3)), Value::Var)
    }

    fn value_over(&mut self, variables: usize, percent: u32) -> Value {
        self.value(percent, &mut |rng| rng.choice(0..variables))
    }

    fn constraint(&mut self, mut argument: impl FnMut(&mut Generator) -> Value) -> Constraint {
        let symbol = self.symbols[self.rng.usize(..self.symbols.len())];
        Constraint {
            symbol,
            args: (0..ARITIES[symbol]).map(|_| argument(self)).collect(),
        }
    }

    /// Generates a case with a table large enough for indexes, then a tree of bindings, lookups and removals. The rules
    /// of other cases seldom leave that much in the store to backtrack over.
    fn search_case(&mut self) -> Case {
        let [by_first, table, by_second] = [0, 1, 2];
        let head = |symbol, args: Vec<usize>, removed, passive| Head {
            pattern: Constraint {
                symbol,
                args: args.into_iter().map(Value::Var).collect(),
            },
            removed,
            passive,
        };
        let rules = [(by_first, vec![0]), (by_second, vec![1, 2])].map(|(probe, args)| {
            let heads = vec![
                head(table, vec![0, 1], self.chance(70), true),
                head(probe, args.clone(), true, false),
            ];
            Rule {
                heads,
                guard: Vec::new(),
                body: Vec::new(),
                head_variables: args.len() + 1,
            }
        });
        self.symbols = vec![table];
        let mut query: Vec<Goal> = (0..12)
            .map(|_| Goal::Call(self.constraint(|it| it.value_over(QUERY_VARIABLES, 90))))
            .collect();
        self.symbols = vec![by_first, by_second, table];
        query.extend(self.search(4));
        Case {
            rules: rules.into(),
            query,
        }
    }

    fn search(&mut self, depth: u32) -> Vec<Goal> {
        let steps = (0..self.rng.usize(1..=3)).map(|_| {
            if self.chance(60) {
                return Goal::Call(self.constraint(|it| it.value_over(QUERY_VARIABLES, 50)));
            }
            let unify = Goal::Unify(
                self.value_over(QUERY_VARIABLES, 100),
                self.value_over(QUERY_VARIABLES, 20),
            );
            Goal::IfThenElse(vec![unify], Vec::new(), Vec::new())
        });
        let mut goals: Vec<Goal> = steps.collect();
        goals.extend((depth > 0).then(|| Goal::Or(self.search(depth - 1), self.search(depth - 1))));
        goals
    }

    fn rule(&mut self) -> Rule {
        let count = [1, 1, 2, 2, 2, 3, 3, 4][self.rng.usize(..8)];
        let kept = if self.chance(35) {
            count
        } else {
            self.rng.usize(..count)
        };
        let mut variables = 0;
        let mut old_or_new = |rng: &mut Rng| {
            let old = rng.choice(0..variables).filter(|_| rng.u32(..100) < 35);
            variables += usize::from(old.is_none());
            old.or(Some(variables - 1))
        };
        let heads = (0..count).map(|position| Head {
            pattern: self.constraint(|generator| generator.value(88, &mut old_or_new)),
            removed: position >= kept,
            passive: count > 1 && self.chance(10),
        });
        let heads = heads.collect();
        let guard = (0..[0, 0, 1, 1, 2][self.rng.usize(..5)])
            .map(|_| self.test(variables))
            .collect();
        let in_scope = variables
            + if self.openness > 0 {
                LOCAL_VARIABLES
            } else {
                0
            };
        Rule {
            heads,
            guard,
            body: self.goals(in_scope, 70, 2),
            head_variables: variables,
        }
    }

    fn test(&mut self, variables: usize) -> Test {
        let (a, b) = (
            self.value_over(variables, 95),
            self.value_over(variables, 50),
        );
        match self.rng.u32(..12) {
            0 => Test::Identical(a, b),
            1 => Test::Unify(a, b),
            2 | 3 => Test::Var(a),
            4 | 5 => Test::Less(a, b),
            6..=8 => Test::Not(Box::new(self.test(variables))),
            9 => Test::Or(
                Box::new(self.test(variables)),
                Box::new(self.test(variables)),
            ),
            _ => Test::Called(Box::new(self.test(variables))),
        }
    }

    fn goals(&mut self, variables: usize, percent: u32, depth: u32) -> Vec<Goal> {
        (0..[0, 1, 1, 1, 2, 3][self.rng.usize(..6)])
            .map(|_| self.goal(variables, percent, depth))
            .collect()
    }

    fn goal(&mut self, variables: usize, percent: u32, depth: u32) -> Goal {
        let branch = |generator: &mut Generator| generator.goals(variables, percent, depth - 1);
        match self.rng.u32(..100) {
            0..10 if self.openness > 0 => {
                let unify = Goal::Unify(
                    self.value_over(variables, 95),
                    self.value_over(variables, 40),
                );
                if self.chance(50) {
                    unify
                } else {
                    Goal::IfThenElse(vec![unify], Vec::new(), Vec::new())
                }
            }
            10..16 if depth > 0 => Goal::Or(branch(self), branch(self)),
            16..20 if depth > 0 => Goal::IfThenElse(branch(self), branch(self), branch(self)),
            20..30 if depth < 2 => Goal::Fail,
            _ => Goal::Call(self.constraint(|generator| generator.value_over(variables, percent))),
        }
    }
}
