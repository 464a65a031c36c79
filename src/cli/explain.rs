//! `chr explain`

use std::path::PathBuf;

use chr_core::{Explanation, Indicator, Program};

use super::console::{self, Stream};
use super::limits::Limits;
use super::outcome::{Status, Stop};
use super::{setup, trace};

#[derive(clap::Args)]
pub struct Options {
    /// The file of the program
    file: PathBuf,
    /// Rules, or constraints and predicates as `name` or `name/arity` [default: all its constraints]
    #[arg(value_name = "NAME")]
    names: Vec<String>,
    /// List the bytecode in place of the plan
    #[arg(long)]
    code: bool,
    #[command(flatten)]
    limits: Limits,
}

pub fn main(options: &Options) -> Result<Status, Stop> {
    let program = setup::load(
        setup::loader(),
        std::slice::from_ref(&options.file),
        &[],
        &options.limits,
    )?
    .program;
    let mut subjects: Vec<(Indicator, Explanation)> = Vec::new();
    for name in &options.names {
        let named = subjects_named(&program, name);
        if named.is_empty() {
            let rules = (0..program.rules().len()).filter_map(|rule| program.rule_label(rule));
            let hint = trace::suggestion(
                name,
                rules.chain(program.callables().map(|it| it.name.to_string())),
            );
            console::note(format_args!(
                "error: no rule, constraint or predicate is named `{name}`{hint}"
            ));
            return Ok(Status::USAGE);
        }
        subjects.extend(named);
    }
    if options.names.is_empty() {
        let own = program
            .constraints()
            .filter(|it| !program.is_library_module(it.module));
        subjects.extend(own.map(|constraint| (constraint, Explanation::Plan)));
    }
    let mut texts: Vec<String> = Vec::new();
    for (subject, plan) in subjects {
        let text = program.explain(
            subject,
            if options.code {
                Explanation::Code
            } else {
                plan
            },
        );
        texts.extend(text.filter(|text| !text.is_empty() && !texts.contains(text)));
    }
    if texts.is_empty() && options.names.is_empty() {
        console::note("the program declares no constraints; name a predicate to see how it runs");
    } else if texts.is_empty() {
        console::note("every head of that rule is passive, so it is never tried");
    } else {
        Stream::Output.line(texts.join("\n").trim_end())?;
    }
    Ok(Status::TRUE)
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
    for (position, rule) in program
        .rules()
        .iter()
        .enumerate()
        .filter(|&(position, _)| is_labelled(position))
    {
        let heads = rule.heads.iter().filter_map(|head| head.pattern.functor());
        subjects.extend(heads.map(|(name, arity)| {
            (
                Indicator::new(name, arity).in_module(rule.module),
                Explanation::PlanOfRule(position),
            )
        }));
    }
    // A built-in is meant only if the program has nothing of that name.
    if subjects.iter().any(|(it, _)| it.module != "system") {
        subjects.retain(|(it, _)| it.module != "system");
    }
    subjects
}
