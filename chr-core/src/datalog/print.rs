//! How a view is maintained, as the text of `chr explain`.

use std::fmt::Write;

use super::form::{Caption, Datalog, Literal, Pattern, Plan, Role, Rule, Step, UNIT};
use crate::program::definitions::Definitions;
use crate::term::{Term, message};

impl Datalog {
    /// The join plans of the view clause at a position.
    pub(crate) fn explain(&self, program: &Definitions, clause: usize) -> String {
        let written = &program.view_clauses[clause];
        let mut text = format!("view clause {}", program.view_clause_label(clause));
        if let Some(place) = &written.place {
            _ = write!(text, " at {}:{}", place.file, place.line);
        }
        text.push('\n');
        let lower = self.strata.iter().flat_map(|it| &it.plans);
        let own = self.relations.iter().flat_map(|it| &it.recursive_plans);
        let is_shown = |plan: &&Plan| {
            let rule = &self.rules[plan.rule];
            rule.clause == clause && !self.is_projection(rule)
        };
        let mut plans: Vec<&Plan> = lower.chain(own).filter(is_shown).collect();
        plans.sort_by_key(|plan| (plan.rule, plan.literal));
        for plan in plans {
            self.write_plan(&mut text, plan, |term| {
                message::show(&term.as_written(), &program.operators)
            });
        }
        text
    }

    /// Whether a rule only prepares a constraint for the joins, in which it is shown as that constraint.
    fn is_projection(&self, rule: &Rule) -> bool {
        let is_as_head = |it: &Pattern| it.caption.term() == rule.head.caption.term();
        self.relations[rule.head.relation].role == Role::Hidden
            && rule
                .body
                .iter()
                .filter_map(Literal::pattern)
                .all(is_as_head)
    }

    fn write_plan(&self, text: &mut String, plan: &Plan, show: impl Fn(&Term) -> String) {
        let rule = &self.rules[plan.rule];
        let mut lines = vec![match plan.literal.and_then(|it| rule.body[it].pattern()) {
            Some(seed) if seed.relation != UNIT => {
                format!("when {} changes", show(seed.caption.term()))
            }
            _ => "at the start".to_owned(),
        }];
        for (step, literal) in &plan.steps {
            lines.push(match (step, &rule.body[*literal]) {
                (_, Literal::Present(pattern)) if pattern.relation == UNIT => continue,
                (Step::Scan { access, .. }, Literal::Present(pattern)) => {
                    let is_key = |it: &&(_, usize)| access.key.contains(&it.1);
                    let mut key = Vec::from_iter(rule.variables.iter().filter(is_key));
                    key.sort_by_key(|it| it.1);
                    let names = key.iter().map(|it| show(&Term::Var(it.0)));
                    let how = match (names.collect::<Vec<_>>().join(", "), &pattern.caption) {
                        (key, _) if !key.is_empty() => format!("index on {key}"),
                        (_, Caption::Condition(_)) => "every group".to_owned(),
                        _ => "scan all".to_owned(),
                    };
                    format!("for each {}: {how}", show(pattern.caption.term()))
                }
                (_, Literal::Present(pattern) | Literal::Absent(pattern)) => {
                    format!("look up {}", show(pattern.caption.term()))
                }
                (_, Literal::Test(_, goal)) => format!("test {}", show(goal)),
                (_, Literal::Prolog(goal)) if goal.shortcut.is_some() => {
                    format!("compute {}", show(&goal.written))
                }
                (_, Literal::Prolog(goal)) => format!("call {}", show(&goal.written)),
                (_, Literal::Equal(..) | Literal::Compound { .. }) => continue,
            });
        }
        let stratum = &self.strata[self.relations[rule.head.relation].stratum];
        let manner = if stratum.is_recursive {
            ", recursively"
        } else {
            ""
        };
        let head = show(rule.head.caption.term());
        lines.push(format!("count a derivation of {head}{manner}"));
        _ = writeln!(text, "  {}", lines.join("\n    "));
    }
}
