//! Random problems, against arc consistency and brute force on the full domains.

use std::collections::BTreeSet;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::subsequence;

use crate::{result, seeded};

const VALUES: i64 = 5;

type Domains = Vec<BTreeSet<i64>>;

#[derive(Clone, Debug)]
enum Relation {
    Table(Vec<Vec<i64>>),
    Less,
    Different,
    Sum,
    Skewed(i64),
}

/// A variable's position, which may repeat within a constraint, or a constant.
#[derive(Clone, Copy, Debug)]
enum Argument {
    Variable(usize),
    Constant(i64),
}

#[derive(Clone, Debug)]
struct Constraint(Relation, Vec<Argument>);

#[derive(Clone, Debug)]
struct Problem {
    /// Each set's values in order, and whether it is known in full from the start.
    sets: Vec<(Vec<i64>, bool)>,
    /// The set of each variable. They may share one.
    variables: Vec<usize>,
    constraints: Vec<Constraint>,
}

impl Constraint {
    fn holds(&self, assignment: &[i64]) -> bool {
        let value = |argument: &Argument| match *argument {
            Argument::Variable(position) => assignment[position],
            Argument::Constant(value) => value,
        };
        let values: Vec<i64> = self.1.iter().map(value).collect();
        match &self.0 {
            Relation::Table(rows) => rows.contains(&values),
            Relation::Less => values[0] < values[1],
            Relation::Different => values[0] != values[1],
            Relation::Sum => values[0] + values[1] == values[2],
            Relation::Skewed(limit) => values[0] * (values[1] - 2) <= *limit,
        }
    }

    fn goal(&self) -> String {
        let show = |argument: &Argument| match argument {
            Argument::Variable(position) => format!("X{position}"),
            Argument::Constant(value) => value.to_string(),
        };
        let args: Vec<String> = self.1.iter().map(show).collect();
        match &self.0 {
            Relation::Table(rows) => {
                format!("fd_constraint(table({rows:?}), [{}])", args.join(","))
            }
            Relation::Less => format!("{} #< {}", args[0], args[1]),
            Relation::Different => format!("{} #\\= {}", args[0], args[1]),
            Relation::Sum => format!("fd_constraint(plus, [{}])", args.join(",")),
            Relation::Skewed(limit) => format!("{} * ({} - 2) #=< {limit}", args[0], args[1]),
        }
    }
}

fn tuples(domains: &[BTreeSet<i64>]) -> Vec<Vec<i64>> {
    domains.iter().fold(vec![vec![]], |tuples, domain| {
        tuples
            .iter()
            .flat_map(|tuple| {
                domain
                    .iter()
                    .map(move |&value| [&tuple[..], &[value]].concat())
            })
            .collect()
    })
}

/// The largest arc-consistent part of the domains, unless a domain is wiped out.
fn arc_consistent(mut domains: Domains, constraints: &[Constraint]) -> Option<Domains> {
    loop {
        let before = domains.clone();
        for constraint in constraints {
            let allowed: Vec<_> = tuples(&domains)
                .into_iter()
                .filter(|it| constraint.holds(it))
                .collect();
            domains = (0..domains.len())
                .map(|position| allowed.iter().map(|it| it[position]).collect())
                .collect();
        }
        if domains == before {
            return domains
                .iter()
                .all(|domain| !domain.is_empty())
                .then_some(domains);
        }
    }
}

impl Problem {
    fn domains(&self) -> Domains {
        self.variables
            .iter()
            .map(|&set| self.sets[set].0.iter().copied().collect())
            .collect()
    }

    fn solutions(&self) -> Vec<Vec<i64>> {
        tuples(&self.domains())
            .into_iter()
            .filter(|it| self.constraints.iter().all(|c| c.holds(it)))
            .collect()
    }

    /// The goals that state the problem, with `between` after this many constraints.
    fn goals(&self, early: usize, between: &str) -> String {
        let sets = self
            .sets
            .iter()
            .enumerate()
            .map(|(set, (values, is_known))| match is_known {
                true => format!("new_iset_object(S{set}, {values:?}, closed)"),
                false => format!("iset_source(S{set}, list({values:?}))"),
            });
        let variables = self
            .variables
            .iter()
            .enumerate()
            .map(|(position, set)| format!("X{position} :: S{set}"));
        let mut constraints: Vec<String> = self.constraints.iter().map(Constraint::goal).collect();
        constraints.insert(early.min(constraints.len()), between.into());
        sets.chain(variables)
            .chain(constraints)
            .collect::<Vec<_>>()
            .join(", ")
    }

    /// Runs goals that should leave the problem known arc-consistent, and checks that they do.
    fn check_consistency(&self, goals: &str, meaning: &Problem) -> Result<(), TestCaseError> {
        let variables = names(self.variables.len());
        let report =
            format!("findall(P-R, (member(X, {variables}), icsp_domain(X, P, R)), Result)");
        let found: Option<Vec<(Vec<i64>, Vec<i64>)>> = result(&format!("{goals}, {report}"));
        let closure = arc_consistent(meaning.domains(), &meaning.constraints);
        prop_assert_eq!(found.is_some(), closure.is_some(), "{}", goals);
        let (Some(found), Some(closure)) = (found, closure) else {
            return Ok(());
        };
        let present: Domains = found
            .iter()
            .map(|(present, _)| present.iter().copied().collect())
            .collect();
        prop_assert_eq!(
            arc_consistent(present.clone(), &meaning.constraints),
            Some(present.clone()),
            "{}",
            goals
        );
        for (((_, removed), present), closure) in found.iter().zip(&present).zip(&closure) {
            prop_assert!(present.is_subset(closure), "{}", goals);
            prop_assert!(
                !removed.iter().any(|value| closure.contains(value)),
                "{}",
                goals
            );
        }
        Ok(())
    }

    /// The problem after `X<position> = <value>`.
    fn replacing(&self, position: usize, value: Argument) -> Problem {
        let mut problem = self.clone();
        for argument in problem.constraints.iter_mut().flat_map(|it| &mut it.1) {
            if matches!(*argument, Argument::Variable(it) if it == position) {
                *argument = value;
            }
        }
        let same = (0..VALUES).map(|it| vec![it, it]).collect();
        problem.constraints.push(Constraint(
            Relation::Table(same),
            vec![Argument::Variable(position), value],
        ));
        problem
    }
}

fn names(count: usize) -> String {
    format!(
        "[{}]",
        (0..count)
            .map(|position| format!("X{position}"))
            .collect::<Vec<_>>()
            .join(",")
    )
}

fn constraint(variables: usize) -> impl Strategy<Value = Constraint> {
    let argument = prop_oneof![
        12 => (0..variables).prop_map(Argument::Variable),
        1 => (0..VALUES).prop_map(Argument::Constant),
    ];
    let table = (1..=3usize, 0.3..0.9).prop_flat_map(|(arity, share)| {
        let all = tuples(&vec![(0..VALUES).collect(); arity]);
        let size = (all.len() as f64 * share) as usize;
        subsequence(all, size).prop_map(move |rows| (Relation::Table(rows), arity))
    });
    let relation = prop_oneof![
        8 => table,
        1 => Just((Relation::Less, 2)),
        1 => Just((Relation::Different, 2)),
        1 => Just((Relation::Sum, 3)),
        1 => (-3..4i64).prop_map(|limit| (Relation::Skewed(limit), 2)),
    ];
    (relation, vec(argument, 3))
        .prop_map(|((relation, arity), args)| Constraint(relation, args[..arity].to_vec()))
}

fn problem() -> impl Strategy<Value = Problem> {
    let set = (
        subsequence((0..VALUES).collect::<Vec<_>>(), 2..=5).prop_shuffle(),
        proptest::bool::weighted(0.2),
    );
    (2..=5usize).prop_flat_map(move |count| {
        (
            vec(set.clone(), count),
            vec(0..count, count),
            vec(constraint(count), 0..7),
        )
            .prop_map(|(sets, variables, constraints)| Problem {
                sets,
                variables,
                constraints,
            })
    })
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn kac_unlock_agrees_with_arc_consistency(problem in problem()) {
        problem.check_consistency(&problem.goals(usize::MAX, "kac_unlock"), &problem)?;
    }

    #[test]
    fn later_constraints_are_rechecked(problem in problem(), early in 0..4usize) {
        problem.check_consistency(&problem.goals(early, "kac_unlock"), &problem)?;
    }

    #[test]
    fn a_binding_is_rechecked(problem in problem(), choice in 0..2usize) {
        let value = problem.sets[problem.variables[0]].0[choice];
        let goals = format!("{}, X0 = {value}", problem.goals(usize::MAX, "kac_unlock"));
        problem.check_consistency(&goals, &problem.replacing(0, Argument::Constant(value)))?;
    }

    #[test]
    fn a_unification_is_rechecked(problem in problem()) {
        let goals = format!("{}, X0 = X1", problem.goals(usize::MAX, "kac_unlock"));
        problem.check_consistency(&goals, &problem.replacing(0, Argument::Variable(1)))?;
    }

    #[test]
    fn label_yields_each_solution_once(problem in problem(), early in 0..8usize, unlocks: bool) {
        let goals = problem.goals(early, if unlocks { "kac_unlock" } else { "true" });
        let variables = names(problem.variables.len());
        let query = format!("findall({variables}, ({goals}, label({variables})), All), msort(All, Result)");
        prop_assert_eq!(result(&query), Some(problem.solutions()), "{}", query);
    }

    #[test]
    fn labelling_some_variables_yields_each_projection_once(problem in problem(), count in 1..3usize, unlocks: bool) {
        // The others are linked to the labelled ones, since unrelated variables are no concern of `label`.
        let mut goals = problem.goals(usize::MAX, if unlocks { "kac_unlock" } else { "true" });
        goals.extend((1..problem.variables.len()).map(|position| format!(", X0 + X{position} #>= 0")));
        let wanted = names(count);
        let query = format!("findall({wanted}, ({goals}, label({wanted})), All), msort(All, Result)");
        let expected: BTreeSet<Vec<i64>> = problem.solutions().iter().map(|it| it[..count].to_vec()).collect();
        prop_assert_eq!(result(&query), Some(Vec::from_iter(expected)), "{}", query);
    }

    #[test]
    fn endless_sources_do_not_hide_a_solution(problem in problem()) {
        let goals = (0..problem.variables.len()).map(|it| format!("X{it} :: S{it}, iset_source(S{it}, from(0))"));
        let goals: Vec<String> = goals.chain(problem.constraints.iter().map(Constraint::goal)).collect();
        if !problem.solutions().is_empty() {
            let query = format!("{}, Result = {}, label(Result)", goals.join(", "), names(problem.variables.len()));
            let found: Option<Vec<i64>> = result(&query);
            prop_assert!(found.is_some_and(|it| problem.constraints.iter().all(|c| c.holds(&it))), "{}", query);
        }
    }
}
