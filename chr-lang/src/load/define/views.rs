//! The directive `chr_view`, the clauses of views, and the heads `lost/1`.

use chr_core::{Atom, Indicator, Rule, Term, ViewClause};

use crate::diagnostic::Checked;
use crate::forms::clauses::expected;
use crate::forms::names::{indicator, members, named_functor};
use crate::load::state::session::{Context, Session};
use crate::reader::Written;

/// The name, the head and the body of a term that has the form of a view's clause.
fn parts(term: &Term) -> Option<(Option<&Term>, &Term, &Term)> {
    let (name, clause) = match term.parts()? {
        ("@", [name, clause]) => (Some(name), clause),
        _ => (None, term),
    };
    match clause.parts()? {
        ("<-", [head, body]) => Some((name, head, body)),
        _ => None,
    }
}

impl Session<'_> {
    pub(super) fn declare_views(
        &mut self,
        context: &Context,
        written: &Written,
        list: &Term,
    ) -> Checked {
        for member in members(list) {
            let is_mode = |it: &Term| matches!(it.parts(), Some(("+" | "?", [])));
            let with_modes = member
                .functor()
                .filter(|_| member.args().iter().all(is_mode));
            let functor = named_functor(member).or(with_modes);
            let functor = functor.ok_or_else(|| {
                expected(
                    written,
                    "bad-declaration",
                    "a view such as `reach/2`",
                    member,
                )
            })?;
            let view = indicator(context.module, functor);
            self.collected.declare(view, context.file);
            self.collected
                .views
                .declared
                .push(context.item(view, written));
        }
        Ok(())
    }

    /// Collects the clause of a view, and returns whether the term is one.
    pub(super) fn view_clause(&mut self, context: &Context, written: &Written) -> bool {
        let parts = parts(&written.term).filter(|_| self.collected.imports_views(context.module));
        let Some((name, head, body)) = parts else {
            return false;
        };
        let mut clause = ViewClause::new(head.clone(), body.clone());
        clause.name =
            name.map(|name| name.map_variables(|it| Term::atom(it.name().unwrap_or("_".into()))));
        (clause.module, clause.place) = (context.module, Some(written.place()));
        self.collected
            .views
            .clauses
            .push(context.item(clause, written));
        true
    }

    /// Gives a module that imports `library(views)` its own `lost/1`, if a rule has that as a head.
    pub(super) fn declare_lost(&mut self, context: &Context, rule: &Rule) {
        let is_lost = |it: (Atom, usize)| it.1 == 1 && it.0 == "lost";
        let mut heads = rule.heads.iter().filter_map(|it| it.pattern.functor());
        if heads.any(is_lost) && self.collected.imports_views(rule.module) {
            self.collected.declare(
                Indicator::new("lost", 1).in_module(rule.module),
                context.file,
            );
            if !self.collected.views.listeners.contains(&rule.module) {
                self.collected.views.listeners.push(rule.module);
            }
        }
    }
}
