//! The middle form as text, in the rule's own words. It is what `chr explain` prints.

use std::fmt::Display;

use super::form::{
    After, Condition, Constraint, Expression, Goal, Guard, History, Neck, Occurrence, Partner,
    Position, Predicate, Seek, Selection, Slot, Stage, Test,
};
use crate::program::built_in::{self, Inline};
use crate::program::definitions::{Definitions, ProcedureId};
use crate::term::{Term, Var};

/// How many clauses, and how many cases of a switch, are shown.
const MOST_SHOWN: usize = 20;
/// How many levels of a term are printed.
const SHOWN_DEPTH: usize = 12;

pub(crate) struct Printer<'p> {
    program: &'p Definitions,
    text: String,
    depth: usize,
}

fn listed<T: Display>(items: impl IntoIterator<Item = T>) -> String {
    items
        .into_iter()
        .map(|item| item.to_string())
        .collect::<Vec<_>>()
        .join(", ")
}

impl<'p> Printer<'p> {
    pub(crate) fn new(program: &'p Definitions) -> Printer<'p> {
        Printer {
            program,
            text: String::new(),
            depth: 0,
        }
    }

    pub(crate) fn finish(self) -> String {
        self.text
    }

    fn line(&mut self, line: impl Display) {
        self.text += &format!("{:1$}{line}\n", "", 2 * self.depth);
    }

    /// Prints a title line, and what `inside` prints indented below it. Indentation that `inside` leaves open ends with
    /// the block.
    fn block(&mut self, title: impl Display, inside: impl FnOnce(&mut Self)) {
        self.line(title);
        let depth = self.depth;
        self.depth += 1;
        inside(self);
        self.depth = depth;
    }

    fn term(&self, term: &Term) -> String {
        let named = term.map_variables(|it| {
            if it.name().is_some() {
                Term::Var(it)
            } else {
                Term::var("_")
            }
        });
        named
            .display(&self.program.operators)
            .quoted(true)
            .spaced(true)
            .max_depth(SHOWN_DEPTH)
            .to_string()
    }

    fn variables(&self, variables: &[Var]) -> String {
        let mut seen = hashbrown::HashSet::new();
        listed(
            variables
                .iter()
                .filter(|it| seen.insert(**it))
                .map(|&it| self.term(&Term::Var(it))),
        )
    }

    fn infix(&self, left: &Term, name: &str, right: &Term) -> String {
        format!("{} {name} {}", self.term(left), self.term(right))
    }

    fn call(&self, callee: ProcedureId, args: &[Term]) -> String {
        let name = self.program.procedure(callee).indicator.name;
        self.term(&Term::goal(name, args.to_vec()))
    }

    /// Prints the `wanted` occurrences of a constraint, numbered among all its occurrences.
    pub(crate) fn constraint(
        &mut self,
        constraint: &Constraint,
        wanted: impl Fn(&Occurrence) -> bool,
    ) {
        let indicator = self.program.symbol(constraint.symbol).indicator;
        if constraint.occurrences.is_empty() {
            self.line(format_args!(
                "{indicator} is only stored: it is the active head of no rule"
            ));
        }
        for (number, occurrence) in (1..)
            .zip(&constraint.occurrences)
            .filter(|(_, it)| wanted(it))
        {
            let place = self.program.rules[occurrence.rule].place.as_ref();
            let place = place
                .map(|it| format!(" at {}:{}", it.file, it.line))
                .unwrap_or_default();
            let rule = self.program.rule_label(occurrence.rule);
            if !self.text.is_empty() {
                self.line("");
            }
            self.block(
                format_args!("{indicator}, occurrence {number}: {rule}{place}"),
                |it| it.occurrence(occurrence),
            );
        }
    }

    fn slot(&self, slot: &Slot) -> String {
        format!(
            "{} to {}",
            self.term(&slot.pattern),
            if slot.is_removed { "remove" } else { "keep" }
        )
    }

    fn occurrence(&mut self, occurrence: &Occurrence) {
        self.line(format_args!("match {}", self.slot(&occurrence.active)));
        self.storing(occurrence, Stage::Partners);
        if !occurrence.needed.is_empty() {
            let needed = listed(
                occurrence
                    .needed
                    .iter()
                    .map(|&it| self.program.symbol(it).indicator),
            );
            self.line(format_args!("give up unless the store has {needed}"));
        }
        if occurrence
            .history
            .is_some_and(|history| history.skips_younger)
        {
            self.line("take only older partners, unless these constraints watch a variable");
        }
        occurrence
            .partners
            .iter()
            .for_each(|partner| self.partner(partner, &occurrence.guard));
        self.storing(occurrence, Stage::AskingHistory);
        if occurrence
            .history
            .is_some_and(|history| history.is_asked_first)
        {
            self.line("history: skip a tuple that has fired");
        }
        self.guard(occurrence);
        self.storing(occurrence, Stage::NotingHistory);

        match occurrence.history {
            None => self.line("fire, with no history"),
            Some(History {
                goes_by_age: true, ..
            }) => {
                self.line("fire once: history is kept only if these constraints watch a variable")
            }
            Some(_) => self.line("fire once: history is kept for every tuple"),
        }

        self.storing(occurrence, Stage::Body);
        occurrence.body.iter().for_each(|goal| self.goal(goal));
        if let After::Resume { .. } = occurrence.after {
            self.line("go on while the active constraint is stored");
        }
    }

    fn storing(&mut self, occurrence: &Occurrence, stage: Stage) {
        if occurrence.stored_before.contains(&stage) {
            self.line("store the active constraint");
        }
    }

    /// Prints a partner loop, and leaves the following lines indented inside it.
    fn partner(&mut self, partner: &Partner, guard: &Guard) {
        for early in &partner.early_tests {
            let integers = if early.integers.is_empty() {
                ""
            } else {
                ", on integers"
            };
            self.line(format_args!(
                "give up unless {}{integers}",
                self.test(&early.test)
            ));
        }
        let access = match &partner.lookup {
            Some(lookup) => format!(
                "index on {}",
                listed(lookup.key.iter().map(|it| self.term(it)))
            ),
            None => format!(
                "scan all {}",
                self.program.symbol(partner.slot.symbol).indicator
            ),
        };
        self.line(format_args!(
            "for each {}: {access}",
            self.slot(&partner.slot)
        ));
        self.depth += 1;
        if let Some(seek) = &partner.seek {
            self.line(format_args!(
                "if they are many: sorted index on {}",
                self.seek(seek)
            ));
        }
        if partner.vector_scans {
            self.line(format_args!("if they are many: vectorised scan"));
        }
        if let Some(first) = guard.tests.first().filter(|_| partner.filter.is_some()) {
            self.line(format_args!("skip at once unless {}", self.test(first)));
        }
    }

    fn seek(&self, seek: &Seek) -> String {
        let relation = |variable: Var, name: &str, value: &Expression| {
            self.infix(&Term::Var(variable), name, &value.written)
        };
        let mut parts: Vec<String> = seek
            .equal
            .iter()
            .map(|(variable, value)| relation(*variable, "=", value))
            .collect();
        if let Some((variable, [lower, upper])) = &seek.range {
            parts.extend(lower.iter().map(|it| relation(*variable, ">=", it)));
            parts.extend(upper.iter().map(|it| relation(*variable, "=<", it)));
        }
        listed(parts)
    }

    fn guard(&mut self, occurrence: &Occurrence) {
        let guard = &occurrence.guard;
        guard
            .tests
            .iter()
            .for_each(|test| self.line(format_args!("guard: test {}", self.test(test))));
        if let Some(tests) = &guard.if_ground {
            let tests = listed(tests.iter().map(|it| self.test(it)));
            self.line(format_args!(
                "guard, with {} ground: test {tests}",
                self.variables(&guard.unlocked)
            ));
        }
        if !guard.goals.is_empty() {
            let otherwise = if guard.if_ground.is_some() {
                ", otherwise"
            } else {
                ""
            };
            self.block(
                format_args!("guard{otherwise}: under a choice point"),
                |it| {
                    it.storing(occurrence, Stage::GuardGoals);
                    guard.goals.iter().for_each(|goal| it.goal(goal));
                },
            );
        }
    }

    fn test(&self, test: &Test) -> String {
        let name = built_in::name_of;
        match test {
            Test::True => "true".into(),
            Test::Fail => "fail".into(),
            Test::Type(test, term) => format!("{}({})", name(Inline::Type(*test)), self.term(term)),
            Test::Identical {
                expected,
                left,
                right,
            } => self.infix(left, name(Inline::Identical(*expected)), right),
            Test::Order(comparison, left, right) => {
                self.infix(left, name(Inline::Order(*comparison)), right)
            }
            Test::Compare(comparison, left, right) => self.infix(
                &left.written,
                name(Inline::Compare(*comparison)),
                &right.written,
            ),
            Test::Match { value, pattern } => self.infix(value, "matches", pattern),
            Test::MatchNumber { value, pattern } => self.infix(pattern, "is", &value.written),
            Test::Attribute {
                variable, module, ..
            } => format!("{} has the attribute {module}", self.term(variable)),
            Test::Native(callee, args) => self.call(*callee, args),
            Test::All(tests) => format!("({})", listed(tests.iter().map(|it| self.test(it)))),
            Test::Not(test) => format!("not {}", self.test(test)),
            Test::Cases(cases) => {
                let case = |(condition, then): &(Test, Test)| match then {
                    Test::True => self.test(condition),
                    then => format!("{} -> {}", self.test(condition), self.test(then)),
                };
                format!(
                    "({})",
                    cases.iter().map(case).collect::<Vec<_>>().join(" ; ")
                )
            }
        }
    }

    fn goal(&mut self, goal: &Goal) {
        let verb = |position: Position| {
            if position == Position::Inner {
                "call"
            } else {
                "jump to"
            }
        };
        match goal {
            Goal::Test(Test::True) => {}
            Goal::Test(test) => self.line(format_args!("test {}", self.test(test))),
            Goal::Unify(a, b) => self.line(self.infix(a, "=", b)),
            Goal::NotUnify(a, b) => self.line(self.infix(a, "\\=", b)),
            Goal::Is(result, value) => self.line(self.infix(result, "is", &value.written)),
            Goal::Cut => self.line("cut"),
            Goal::All(goals) => goals.iter().for_each(|goal| self.goal(goal)),
            Goal::Choice(choice) => {
                for (position, branch) in choice.branches.iter().enumerate() {
                    let start = if position == 0 { "either" } else { "or" };
                    let title: String = match &branch.condition {
                        Condition::None => start.into(),
                        Condition::Test(test) => format!("{start} if {}", self.test(test)),
                        Condition::Mostly { goal, .. } => {
                            self.block(
                                format_args!("{start} if, mostly with no choice point"),
                                |it| it.goal(goal),
                            );
                            "then".into()
                        }
                        Condition::Attempt(goal) => {
                            self.block(format_args!("{start} if, as an attempt"), |it| {
                                it.goal(goal)
                            });
                            "then".into()
                        }
                        Condition::FirstSolution(goal) | Condition::EverySolution(goal) => {
                            self.block(format_args!("{start} if, under a choice point"), |it| {
                                it.goal(goal)
                            });
                            if matches!(branch.condition, Condition::FirstSolution(_)) {
                                "then"
                            } else {
                                "then, for each solution"
                            }
                            .into()
                        }
                    };
                    self.block(title, |it| it.goal(&branch.goal));
                }
            }
            Goal::Once(goal) => self.block("once", |it| it.goal(goal)),
            Goal::Not(goal) => self.block("unless, under a choice point", |it| it.goal(goal)),
            Goal::Findall {
                template,
                generator,
                result,
                ..
            } => {
                self.block(
                    format!("collect {}", self.infix(template, "in", result)),
                    |it| it.goal(generator),
                );
            }
            Goal::Call(call) if call.callee == built_in::CALL => {
                self.line(format_args!(
                    "look up and {} {}",
                    verb(call.position),
                    self.term(&call.args[0])
                ));
            }
            Goal::Call(call) => self.line(format_args!(
                "{} {}",
                verb(call.position),
                self.call(call.callee, &call.args)
            )),
            Goal::Interpret { goal, .. } => {
                self.line(format_args!("interpret {}", self.term(goal)))
            }
        }
    }

    pub(crate) fn predicate(&mut self, id: ProcedureId, predicate: &Predicate) {
        let title = self.program.procedure(id).indicator;
        self.block(title, |it| {
            it.selection(predicate, "", &predicate.selection);
            for (number, clause) in (1..=MOST_SHOWN).zip(&predicate.clauses) {
                it.block(
                    format!("clause {number}: {}", it.term(&clause.head)),
                    |it| {
                        clause.neck.iter().for_each(|neck| it.neck(neck));
                        it.goal(&clause.body)
                    },
                );
            }
            it.rest_of(predicate.clauses.len(), "clauses");
        });
    }

    fn neck(&mut self, neck: &Neck) {
        neck.goals.iter().for_each(|goal| self.goal(goal));
        self.line(if neck.is_cut {
            "commit, with no choice point"
        } else {
            "make the choice point only now"
        });
    }

    fn rest_of(&mut self, count: usize, what: &str) {
        if count > MOST_SHOWN {
            self.line(format_args!("and {} more {what}", count - MOST_SHOWN));
        }
    }

    fn selection(&mut self, predicate: &Predicate, case: &str, selection: &Selection) {
        match selection {
            Selection::InTurn(clauses) if clauses.is_empty() => {
                self.line(format_args!("{case}fail"))
            }
            Selection::InTurn(clauses) => self.line(format_args!(
                "{case}try clause {}",
                listed(clauses.iter().map(|it| it + 1))
            )),
            Selection::Indexed(_) => self.line(format_args!("{case}index on whatever is bound")),
            Selection::Switch(switch) => self.block(
                format_args!("{case}switch on argument {}", switch.argument + 1),
                |it| {
                    for case in switch.cases.iter().take(MOST_SHOWN) {
                        let shape =
                            match &predicate.clauses[case.clause].head.args()[switch.argument] {
                                Term::Compound(term) => Term::compound(
                                    term.name(),
                                    term.args().iter().map(|_| Term::fresh_var()),
                                ),
                                constant => constant.clone(),
                            };
                        it.selection(
                            predicate,
                            &format!("{}: ", it.term(&shape)),
                            &case.selection,
                        );
                    }
                    it.rest_of(switch.cases.len(), "values");
                    it.selection(predicate, "other: ", &switch.other);
                    it.selection(predicate, "unbound: ", &switch.unbound);
                },
            ),
        }
    }
}
