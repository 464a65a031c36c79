//! Shows how rules will run: their partners, indexes, guards and history.

use chr_core::{Explanation, Indicator, Program};

use crate::words::UnknownName;

/// Which form of the compiled program [`explain`] shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Detail {
    /// The join plan of each occurrence.
    Plan,
    /// The bytecode.
    Code,
}

/// One text for each constraint or predicate that `names` select, without repeats. A name is a rule's label, or
/// `name` or `name/arity` with an optional module. No names select all the program's own constraints.
pub fn explain(
    program: &Program,
    names: &[String],
    detail: Detail,
) -> Result<Vec<String>, UnknownName> {
    let mut subjects: Vec<(Indicator, Explanation)> = Vec::new();
    for name in names {
        let named = subjects_named(program, name);
        if named.is_empty() {
            let rules = (0..program.rules().len()).filter_map(|rule| program.rule_label(rule));
            let known = rules.chain(program.callables().map(|it| it.name.to_string()));
            return Err(UnknownName::new(
                "no rule, constraint or predicate is named",
                name,
                known,
            ));
        }
        subjects.extend(named);
    }
    if names.is_empty() {
        let own = program
            .constraints()
            .filter(|it| !program.is_library_module(it.module));
        subjects.extend(own.map(|constraint| (constraint, Explanation::Plan)));
    }
    Ok(texts(program, subjects, detail))
}

/// The plan of each occurrence in the rule at a position of [`Program::rules`]. There is none if every head is passive.
pub fn explain_rule(program: &Program, position: usize) -> Vec<String> {
    texts(program, subjects_of_rule(program, position), Detail::Plan)
}

fn texts(
    program: &Program,
    subjects: Vec<(Indicator, Explanation)>,
    detail: Detail,
) -> Vec<String> {
    let mut texts: Vec<String> = Vec::new();
    for (subject, plan) in subjects {
        let form = match detail {
            Detail::Plan => plan,
            Detail::Code => Explanation::Code,
        };
        let text = program.explain(subject, form);
        texts.extend(text.filter(|text| !text.is_empty() && !texts.contains(text)));
    }
    texts
}

fn subjects_of_rule(program: &Program, position: usize) -> Vec<(Indicator, Explanation)> {
    let rule = program.rules().get(position).into_iter();
    let heads = rule.flat_map(|rule| rule.heads.iter().map(|head| (rule.module, &head.pattern)));
    heads
        .filter_map(|(module, head)| {
            let (name, arity) = head.functor()?;
            let constraint = Indicator::new(name, arity).in_module(module);
            Some((constraint, Explanation::PlanOfRule(position)))
        })
        .collect()
}

fn subjects_named(program: &Program, name: &str) -> Vec<(Indicator, Explanation)> {
    let is_named = |it: &Indicator| {
        let plain = [it.name.to_string(), format!("{}/{}", it.name, it.arity)];
        plain
            .iter()
            .any(|plain| name == plain || name == format!("{}:{plain}", it.module))
    };
    let mut subjects: Vec<_> = program
        .callables()
        .filter(is_named)
        .map(|it| (it, Explanation::Plan))
        .collect();
    let is_labelled = |position: usize| {
        program
            .rule_label(position)
            .is_some_and(|it| it.trim_matches('\'') == name)
    };
    let rules = (0..program.rules().len()).filter(|&position| is_labelled(position));
    subjects.extend(rules.flat_map(|position| subjects_of_rule(program, position)));
    for (position, clause) in program.view_clauses().iter().enumerate() {
        let is_labelled = program
            .view_clause_label(position)
            .is_some_and(|it| it.trim_matches('\'') == name);
        let view = clause.head.functor().filter(|_| is_labelled);
        let view = view.map(|(name, arity)| Indicator::new(name, arity).in_module(clause.module));
        subjects.extend(view.map(|it| (it, Explanation::PlanOfViewClause(position))));
    }
    // A built-in is meant only if the program has nothing of that name.
    if subjects.iter().any(|(it, _)| it.module != "system") {
        subjects.retain(|(it, _)| it.module != "system");
    }
    subjects
}
