//! Parses a rule's term into its name, heads, guard, body and pragmas.

use chr_core::{Rule, Term};

use crate::Diagnostic;
use crate::diagnostic::{Checked, abridged};
use crate::fix::Suggestion;
use crate::forms::clauses::{expected, require_goals};
use crate::forms::names::unqualified;
use crate::load::state::session::{Context, Session};
use crate::reader::Written;
use crate::suggest::nearest;

/// Pragmas that only advise SWI-Prolog's compiler.
const ADVISORY_PRAGMAS: [&str; 4] = [
    "already_in_heads",
    "already_in_head",
    "source_location",
    "line_number",
];

/// The two sides of `term` if its operator is `name`.
fn sides<'a>(term: &'a Term, name: &str) -> Option<(&'a Term, &'a Term)> {
    match term.parts()? {
        (operator, [left, right]) if operator == name => Some((left, right)),
        _ => None,
    }
}

impl Session<'_> {
    pub(in crate::load) fn rule(&mut self, context: &Context, written: &Written) -> Checked {
        let term = &written.term;
        let (name, term) = sides(term, "@").map_or((None, term), |(name, rest)| (Some(name), rest));
        let (term, pragmas) =
            sides(term, "pragma").map_or((term, None), |(rest, list)| (rest, Some(list)));
        let (kept, removed, right) = match (
            term.parts(),
            term.args().first().and_then(|left| sides(left, "\\")),
        ) {
            (Some(("<=>", [_, right])), Some((kept, removed))) => {
                (kept.conjuncts(), removed.conjuncts(), right)
            }
            (Some(("<=>", [removed, right])), None) => (Vec::new(), removed.conjuncts(), right),
            (Some(("==>", [kept, right])), None) => (kept.conjuncts(), Vec::new(), right),
            (Some(("==>", [heads, _])), Some(_)) => {
                let error = Diagnostic::error(
                    "bad-rule",
                    "a propagation rule removes no heads, so it has no `\\`",
                );
                return Err(written
                    .locate(heads, error.with_help("write `<=>` to remove heads"))
                    .with_fixes(written.fix(term, &Suggestion::name("<=>")))
                    .into());
            }
            _ => {
                return Err(expected(
                    written,
                    "bad-rule",
                    "a rule with `<=>` or `==>`",
                    term,
                ));
            }
        };
        require_goals(written, right)?;

        let mut labels = Vec::new();
        let mut patterns = |heads: Vec<&'_ Term>| -> Result<Vec<Term>, Box<Diagnostic>> {
            let pattern = |head: &Term| {
                labels.push(sides(head, "#").map(|(_, label)| label.clone()));
                let (module, pattern) = unqualified(
                    context.module,
                    sides(head, "#").map_or(head, |parts| parts.0),
                );
                match pattern.functor() {
                    Some(_) if module == context.module => Ok(pattern.clone()),
                    Some(_) => Err(expected(
                        written,
                        "bad-rule",
                        "a constraint of this module",
                        head,
                    )),
                    None => Err(expected(
                        written,
                        "bad-rule",
                        "a constraint as the head of a rule",
                        pattern,
                    )),
                }
            };
            heads.into_iter().map(pattern).collect()
        };
        let (kept, removed) = (patterns(kept)?, patterns(removed)?);
        let mut rule = match sides(right, "|") {
            Some((guard, body)) => Rule::new(kept, removed, body.clone()).with_guard(guard.clone()),
            None => Rule::new(kept, removed, right.clone()),
        };
        rule.name =
            name.map(|name| name.map_variables(|var| Term::atom(var.name().unwrap_or("_".into()))));
        (rule.module, rule.place) = (context.module, Some(written.place()));

        for (head, label) in rule.heads.iter_mut().zip(&labels) {
            match label {
                Some(Term::Atom(name)) if *name == "passive" => head.passive = true,
                None | Some(Term::Var(_)) => {}
                Some(label) => {
                    let message = format!("`# {}` means nothing", abridged(label));
                    let help =
                        "a head is followed by `# passive`, or by `# Id` for use in a pragma";
                    self.report(written.locate(
                        label,
                        Diagnostic::error("unknown-pragma", message).with_help(help),
                    ));
                }
            }
        }
        for pragma in pragmas.map_or(Vec::new(), Term::conjuncts) {
            self.pragma(written, pragma, &mut rule, &labels);
        }
        self.declare_lost(context, &rule);
        rule.rank = self.collected.next_rank();
        self.collected.rules.push(context.item(rule, written));
        Ok(())
    }

    /// Whether `pragma history(Name, Ids)` changes nothing: it lists every head, and no other rule shares its name.
    fn is_usual_history(
        &self,
        rule: &Rule,
        labels: &[Option<Term>],
        name: &Term,
        ids: &Term,
    ) -> bool {
        let ids = ids.as_list().unwrap_or_default();
        let is_listed = |label: &Option<Term>| label.as_ref().is_some_and(|it| ids.contains(&it));
        let has_name = |it: &Term| matches!(it.parts(), Some(("history", [own, _])) if own == name);
        // The rules of a file that is being read again have been made passive.
        let mut others = self.collected.rules.iter().filter(|it| {
            it.value.module == rule.module && it.value.heads.iter().any(|head| !head.passive)
        });
        labels.iter().all(is_listed) && !others.any(|it| it.written.term.subterms().any(has_name))
    }

    /// Applies a pragma to a rule. `labels` holds the identifier after the `#` of each head.
    fn pragma(
        &mut self,
        written: &Written,
        pragma: &Term,
        rule: &mut Rule,
        labels: &[Option<Term>],
    ) {
        let passive = match pragma.parts() {
            Some(("passive", [label])) => vec![label],
            Some(("mpassive", [list])) => list.as_list().unwrap_or(vec![list]),
            Some((name, _)) if ADVISORY_PRAGMAS.contains(&name) => return,
            Some(("no_history", [])) => return rule.keeps_history = false,
            Some(("history", [name, ids])) if self.is_usual_history(rule, labels, name, ids) => {
                return;
            }
            Some(("history", [_, _])) => {
                let message = format!("the pragma `{}` is not offered", abridged(pragma));
                let error = Diagnostic::error("unknown-pragma", message).with_help(
                    "a propagation rule fires once for each tuple of constraints; to fire less often, \
                     have the body add a constraint that records the firing",
                );
                return self.report(written.locate(pragma, error));
            }
            parts => {
                let message = format!("the pragma `{}` is unknown", abridged(pragma));
                let help = parts.and_then(|(name, _)| {
                    nearest(name, [("passive", "did you mean `passive(Id)`?")])
                });
                let error = Diagnostic::error("unknown-pragma", message)
                    .with_optional_help(help.map(Into::into))
                    .suggesting(help.map(|_| Suggestion::name("passive")));
                return self.report(written.locate(pragma, error));
            }
        };
        for label in passive {
            let mut named = rule
                .heads
                .iter_mut()
                .zip(labels)
                .filter(|(_, own)| own.as_ref() == Some(label))
                .peekable();
            if named.peek().is_none() {
                let shown = abridged(label);
                let warning = Diagnostic::warning(
                    "passive-without-head",
                    format!("no head is marked `# {shown}`"),
                )
                .with_help(format!(
                    "write `Head # {shown}`, with brackets around a head that has an operator"
                ));
                self.report(written.locate(label, warning));
            }
            named.for_each(|(head, _)| head.passive = true);
        }
    }
}
