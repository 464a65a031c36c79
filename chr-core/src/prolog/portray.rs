//! Clauses laid out for people, as `portray_clause/1` and `listing/1` write them.

use hashbrown::HashMap;

use crate::stream::{Bounded, column_after};
use crate::term::write::Style;
use crate::term::write::token::{is_symbol, numbered_variable};
use crate::{Exception, Operators, Term, Var};

const INDENT: usize = 4;
const ARGUMENT: u16 = 999;

/// A copy of a term whose variables are written `A`, `B` and so on, or `_` if they occur once.
pub(crate) fn name_variables(term: &Term) -> Term {
    let mut repeated: HashMap<Var, bool> = HashMap::new();
    for variable in term.variables() {
        repeated
            .entry(variable)
            .and_modify(|repeated| *repeated = true)
            .or_insert(false);
    }
    let mut names: HashMap<Var, Term> = HashMap::new();
    term.map_variables(|variable| {
        let next = names.len() as i64;
        match repeated[&variable] {
            true => names
                .entry(variable)
                .or_insert_with(|| Term::var(&*numbered_variable(next)))
                .clone(),
            false => Term::var("_"),
        }
    })
}

enum Task<'a> {
    /// Goals, one to a line, from the current column.
    Body(&'a Term),
    /// One goal, or bracketed goals.
    Goal(&'a Term),
    /// The inside of a bracketed disjunction or if-then-else.
    Branches(&'a Term, usize),
    Argument(&'a Term, u16),
    Text(&'a str),
    NewLine(usize),
}

fn is_control(goal: &Term) -> bool {
    matches!(goal.parts(), Some(("," | ";" | "->" | "*->", [_, _])))
}

/// Whether this argument of a built-in is a goal.
fn takes_goal(name: &str, arity: usize, position: usize) -> bool {
    matches!(
        (name, arity, position),
        ("call" | "once" | "ignore" | "not", 1, _)
            | ("forall", 2, _)
            | ("findall" | "bagof" | "setof" | "aggregate_all", 3, 1)
            | ("findall", 4, 1)
            | ("catch", 3, 0 | 2)
    )
}

/// The layout tasks for one goal that starts at `column`.
fn goal_steps(goal: &Term, column: usize) -> Vec<Task<'_>> {
    use Task::{Argument, Body, Branches, Goal, NewLine, Text};
    match goal.parts() {
        Some((",", [_, _])) => vec![Text("( "), Body(goal), NewLine(column), Text(")")],
        Some(_) if is_control(goal) => vec![
            Text("(   "),
            Branches(goal, column),
            NewLine(column),
            Text(")"),
        ],
        Some(("{}", [inner])) if is_control(inner) => {
            vec![Text("{ "), Body(inner), NewLine(column), Text("}")]
        }
        Some(("\\+", [inner])) => vec![Text("\\+ "), Goal(inner)],
        Some((name, args))
            if args
                .iter()
                .enumerate()
                .any(|(i, arg)| takes_goal(name, args.len(), i) && is_control(arg)) =>
        {
            let mut steps = vec![Text(name), Text("(")];
            for (position, arg) in args.iter().enumerate() {
                if position > 0 {
                    steps.extend([Text(","), NewLine(column + name.len() + 1)]);
                }
                steps.push(if takes_goal(name, args.len(), position) {
                    Goal(arg)
                } else {
                    Argument(arg, ARGUMENT)
                });
            }
            steps.push(Text(")"));
            steps
        }
        _ => vec![Argument(goal, ARGUMENT)],
    }
}

fn branch_steps(branches: &Term, column: usize) -> Vec<Task<'_>> {
    use Task::{Body, Branches, NewLine, Text};
    let (left, connective, right) = match branches.parts() {
        Some((";", [left, right])) => (left, ";   ", right),
        Some(("->", [left, right])) => (left, "->  ", right),
        Some(("*->", [left, right])) => (left, "*-> ", right),
        _ => return vec![Body(branches)],
    };
    let is_disjunction = |term: &Term| matches!(term.parts(), Some((";", [_, _])));
    let continues = is_disjunction(branches);
    let left = if continues && !is_disjunction(left) {
        Branches(left, column)
    } else {
        Body(left)
    };
    vec![
        left,
        NewLine(column),
        Text(connective),
        if continues {
            Branches(right, column)
        } else {
            Body(right)
        },
    ]
}

pub(crate) fn portray_clause(
    clause: &Term,
    operators: &Operators,
    out: &mut Bounded,
) -> Result<(), Exception> {
    use Task::{Argument, Body, Branches, Goal, NewLine, Text};
    let clause = name_variables(clause);
    let mut pending = match clause.parts() {
        Some((":-", [head, body])) if *body == Term::atom("true") => vec![Argument(head, 1199)],
        Some((neck @ (":-" | "-->"), [head, body])) => {
            vec![
                Argument(head, 1199),
                Text(" "),
                Text(neck),
                NewLine(INDENT),
                Body(body),
            ]
        }
        Some((":-", [directive])) => vec![Text(":- "), Body(directive)],
        _ if is_control(&clause) => vec![Body(&clause)],
        _ => vec![Argument(&clause, 1200)],
    };
    pending.reverse();
    let mut column = 0;
    while let Some(task) = pending.pop() {
        let start = out.text.len();
        match task {
            Body(body) => match body.parts() {
                Some((",", [first, rest])) => {
                    pending.extend([Body(rest), NewLine(column), Text(","), Goal(first)])
                }
                _ => pending.push(Goal(body)),
            },
            Goal(goal) => pending.extend(goal_steps(goal, column).into_iter().rev()),
            Branches(branches, column) => {
                pending.extend(branch_steps(branches, column).into_iter().rev())
            }
            Argument(term, priority) => {
                out.show(term.styled(
                    operators,
                    Style {
                        priority,
                        spaced: true,
                        ..Style::WRITEQ
                    },
                ))?;
            }
            Text(text) => out.push(text)?,
            NewLine(indent) => {
                out.push("\n")?;
                out.repeat(' ', indent)?;
            }
        }
        column = column_after(column, &out.text[start..]);
    }
    out.push(if out.text.ends_with(is_symbol) {
        " .\n"
    } else {
        ".\n"
    })
}
