//! Draws the firings behind constraints as trees, in which a shared branch appears once.

use std::collections::{HashMap, VecDeque};
use std::io::{self, Write};

use chr_core::{Stored, Term};

use super::records::{Firing, Origin, Reason, Records};
use crate::words::{listed, write_line};

/// The greatest depth of a tree. A deeper branch is continued as a tree of its own, so that lines stay short.
const MAX_DEPTH: usize = 16;

pub(super) struct Trees<'a> {
    records: &'a Records,
    out: &'a mut dyn Write,
    /// How many constraints in the trees each firing added, by its event.
    uses: HashMap<u64, usize>,
    /// The numbers given to firings that are referred to from elsewhere, by their events.
    numbers: HashMap<u64, usize>,
    deferred: VecDeque<&'a Firing>,
}

/// What one line of a tree is about.
#[derive(Clone, Copy)]
enum Subject<'a> {
    Constraint(&'a Stored),
    /// A negation or an aggregate in the derivation of a view's fact.
    Condition(&'a Term),
}

/// A line that has yet to be drawn.
struct Node<'a> {
    subject: Subject<'a>,
    /// The prefix of the constraint's own line, and the prefix of the lines of its branches.
    prefixes: (String, String),
    depth: usize,
}

impl<'a> Trees<'a> {
    pub(super) fn new(
        records: &'a Records,
        roots: &'a [Stored],
        out: &'a mut dyn Write,
    ) -> Trees<'a> {
        let (mut uses, mut pending) = (HashMap::new(), Vec::from_iter(roots));
        while let Some(constraint) = pending.pop() {
            if let Origin::Firing(firing) = records.origin(constraint) {
                let count = uses.entry(firing.event).or_insert(0);
                *count += 1;
                if *count == 1 {
                    pending.extend(&firing.heads);
                }
            }
        }
        Trees {
            records,
            out,
            uses,
            numbers: HashMap::new(),
            deferred: VecDeque::new(),
        }
    }

    pub(super) fn write_roots(mut self, roots: &'a [Stored]) -> io::Result<()> {
        let root = |constraint| {
            vec![Node {
                subject: Subject::Constraint(constraint),
                prefixes: Default::default(),
                depth: 0,
            }]
        };
        roots
            .iter()
            .try_for_each(|constraint| self.write(root(constraint)))
    }

    pub(super) fn write_branches(mut self, heads: &'a [Stored]) -> io::Result<()> {
        self.write(branches(heads, &[], "", 1).collect())
    }

    fn write(&mut self, mut pending: Vec<Node<'a>>) -> io::Result<()> {
        loop {
            while let Some(node) = pending.pop() {
                let text = match node.subject {
                    Subject::Constraint(constraint) => {
                        let origin = self.origin(constraint, &node, &mut pending);
                        format!("{}  {origin}", self.records.names.constraint(constraint))
                    }
                    Subject::Condition(goal) => self.condition(goal),
                };
                write_line(self.out, format_args!("{}{text}", node.prefixes.0))?;
            }
            let Some(firing) = self.deferred.pop_front() else {
                return Ok(());
            };
            let (number, rule) = (
                self.numbers[&firing.event],
                self.records.label(firing.reason),
            );
            let verb = match firing.reason {
                Reason::Rule(_) => "fired on",
                Reason::ViewClause(_) => "held for",
            };
            write_line(self.out, format_args!("[{number}] {rule} {verb}"))?;
            pending.extend(branches(&firing.heads, &firing.conditions, "", 1));
        }
    }

    fn condition(&self, goal: &Term) -> String {
        let operators = self.records.program.operators();
        match goal.parts() {
            Some(("\\+" | "not", [absent])) => format!("{}  absent", listed(absent, operators)),
            _ => format!("{}  holds", listed(goal, operators)),
        }
    }

    /// Says where a constraint came from, and adds the branches that are to be drawn below it.
    fn origin(
        &mut self,
        constraint: &Stored,
        node: &Node<'a>,
        pending: &mut Vec<Node<'a>>,
    ) -> String {
        let firing = match self.records.origin(constraint) {
            Origin::Query => return "from the query".to_owned(),
            Origin::Saved => return "from the saved state".to_owned(),
            Origin::Loss => return "from its view".to_owned(),
            Origin::Library => return format!("from library({})", constraint.module.as_str()),
            Origin::Unknown => return "(not recorded: the run was too long)".to_owned(),
            Origin::Firing(firing) => firing,
        };
        let rule = self.records.label(firing.reason);
        if let Some(number) = self.numbers.get(&firing.event) {
            return format!("by {rule}, see [{number}]");
        }
        let number = self.numbers.len() + 1;
        if node.depth >= MAX_DEPTH {
            self.numbers.insert(firing.event, number);
            self.deferred.push_back(firing);
            return format!("by {rule}, see [{number}]");
        }
        pending.extend(branches(
            &firing.heads,
            &firing.conditions,
            &node.prefixes.1,
            node.depth + 1,
        ));
        if self.uses[&firing.event] == 1 {
            return format!("by {rule}");
        }
        self.numbers.insert(firing.event, number);
        format!("by {rule} [{number}]")
    }
}

/// The nodes for the heads and the conditions of a firing, last first.
fn branches<'a>(
    heads: &'a [Stored],
    conditions: &'a [Term],
    prefix: &str,
    depth: usize,
) -> impl Iterator<Item = Node<'a>> {
    let heads = heads.iter().map(Subject::Constraint);
    heads
        .chain(conditions.iter().map(Subject::Condition))
        .rev()
        .enumerate()
        .map(move |(index, subject)| {
            let (own, below) = if index == 0 {
                ("└─ ", "   ")
            } else {
                ("├─ ", "│  ")
            };
            Node {
                subject,
                prefixes: (format!("{prefix}{own}"), format!("{prefix}{below}")),
                depth,
            }
        })
}
