//! How a program will run, as text.

use crate::code::listing;
use crate::datalog::Datalog;
use crate::machine::Program;
use crate::plan::{Plan, Printer, plan};
use crate::program::Indicator;
use crate::program::definitions::{Definition, ProcedureId, SymbolId};
use crate::term::unqualified;

/// The kind of explanation to show of a constraint or a predicate. The text is for people, and may change between
/// releases.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
#[non_exhaustive]
pub enum Explanation {
    /// Each occurrence with its partners, indexes, guard and history, or how a predicate's clauses are chosen.
    Plan,
    /// The occurrences in one rule, by its position in [`Program::rules`].
    PlanOfRule(usize),
    /// The joins of one clause of a view, by its position in [`Program::view_clauses`].
    PlanOfViewClause(usize),
    /// The bytecode of the constraint or predicate.
    Code,
}

impl Program {
    /// Describes how a constraint or a predicate will run. Returns `None` if the name is unknown.
    pub fn explain(&self, name: Indicator, wanted: Explanation) -> Option<String> {
        let id = self.0.resolve(name.module, name.functor())?;
        let procedure = self.0.procedure(id);
        let (id, view) = match procedure.definition {
            Definition::Constraint(symbol) => (self.0.symbol(symbol).procedure, Some(symbol)),
            _ => (id, None),
        };
        let name = procedure.indicator;
        Some(match (wanted, &procedure.definition) {
            (_, Definition::Dynamic(_)) => {
                format!("{name} is dynamic: its clauses are indexed on whatever a call has bound\n")
            }
            (_, Definition::Native(_) | Definition::Inline(_) | Definition::Primitive(_)) => {
                format!("{name} is built in\n")
            }
            (Explanation::Code, _) => format!("{name}\n{}", listing(&self.0, self.0.code(id))),
            (Explanation::Plan, _) => {
                let parts = [
                    self.view_text(|_, head| head == view),
                    self.plan_text(id, None),
                ];
                Vec::from_iter(parts.into_iter().filter(|it| !it.is_empty())).join("\n")
            }
            (Explanation::PlanOfViewClause(wanted), _) => {
                self.view_text(|clause, _| clause == wanted)
            }
            (Explanation::PlanOfRule(rule), _) => self.plan_text(id, Some(rule)),
        })
    }

    /// The plans of the view clauses that are chosen, by their positions and their views.
    fn view_text(&self, is_chosen: impl Fn(usize, Option<SymbolId>) -> bool) -> String {
        let clauses = self.0.view_clauses.iter().enumerate();
        let chosen = clauses.filter(|&(position, clause)| {
            let (module, head) = unqualified(clause.module, &clause.head);
            is_chosen(position, self.0.constraint_called(module, head))
        });
        let texts = chosen
            .filter_map(|(position, _)| Some(Datalog::of(&self.0)?.explain(&self.0, position)));
        Vec::from_iter(texts).join("\n")
    }

    fn plan_text(&self, id: ProcedureId, rule: Option<usize>) -> String {
        let mut printer = Printer::new(&self.0);
        match plan(&self.0, &self.0.joins, id) {
            Plan::Constraint(constraint, _) => {
                printer.constraint(&constraint, |it| rule.is_none_or(|rule| it.rule == rule))
            }
            Plan::Predicate(predicate) => printer.predicate(id, &predicate),
            Plan::Table(table) => {
                let (name, count) = (self.0.procedure(id).indicator, table.count);
                return format!(
                    "{name} is a table of {count} facts, indexed on whatever a call has bound\n"
                );
            }
        }
        printer.finish()
    }
}
