//! Compiles all the views of a program, and checks how its rules use them.

use std::sync::Arc;

use super::body;
use super::lower::Lowering;
use super::refusal::{Compiled, Refusal, shown};
use super::strata::{Dependencies, stratify};
use crate::datalog::form::{Datalog, View};
use crate::program::definitions::{Definitions, SymbolId};
use crate::program::{BuildError, Indicator, ViewClause};
use crate::term::{Atom, Term, atom, unqualified};

/// Compiles a program's views, if it has any, and marks the constraints that they read.
pub(crate) fn compile(mut definitions: Definitions) -> Result<Definitions, Vec<BuildError>> {
    if definitions.views.is_none() && definitions.view_clauses.is_empty() {
        return Ok(definitions);
    }
    let program = &definitions;
    let (mut lowering, mut dependencies) = (Lowering::new(program), Dependencies::new(program));
    let mut errors = removals(program);
    for (position, clause) in program.view_clauses.iter().enumerate() {
        let lowered = head_of(program, clause).and_then(|head| {
            let body = body::read(program, clause.module, &clause.body)?;
            dependencies.add(head.0, position, &body);
            lowering.clause(position, head, body)
        });
        errors.extend(lowered.err().map(|it| it.at(clause.place.as_ref())));
    }
    errors.extend(dependencies.circles(program));
    let symbols = program
        .symbol_ids()
        .filter(|&it| program.symbol(it).is_view);
    let view = |symbol| View {
        symbol,
        relation: lowering.relation_of(symbol),
        listeners: Vec::new(),
    };
    let mut views: Vec<View> = symbols.map(view).collect();
    let mut datalog = lowering.datalog;
    errors.extend(reads_of_losses(program, &datalog));
    if !errors.is_empty() {
        return Err(errors);
    }
    add_listeners(program, &mut views);
    views.sort_by_key(|view| {
        let Indicator { name, arity, .. } = program.symbol(view.symbol).indicator;
        (arity, name.as_str())
    });
    datalog.views = views;
    stratify(&mut datalog);
    datalog.inputs.sort_by_key(|it| it.0.0);
    for &(symbol, _) in &datalog.inputs {
        definitions.symbols[usize::from(symbol.0)].is_read_by_view = true;
    }
    if let Some(views) = &mut definitions.views {
        views.compiled = Some(Arc::new(datalog));
    }
    Ok(definitions)
}

/// The view that a clause defines, with the head that has no module.
fn head_of<'c>(program: &Definitions, clause: &'c ViewClause) -> Compiled<(SymbolId, &'c Term)> {
    let (module, head) = unqualified(clause.module, &clause.head);
    let symbol = program.constraint_called(module, head);
    if let Some(view) = symbol.filter(|&it| program.symbol(it).is_view) {
        return Ok((view, head));
    }
    let Some((name, arity)) = head.functor().filter(|it| *it != (atom::COMMA, 2)) else {
        let message = format!("`{}` cannot be the head of a view's clause", shown(head));
        return Err(Refusal::new(
            head,
            message,
            "a clause has one fact before its `<-`",
        ));
    };
    let name = Indicator::new(name, arity);
    let help = match symbol {
        Some(_) => {
            "it is a constraint; to derive it, move it from `chr_constraint` to `chr_view`".into()
        }
        None => format!("add `:- chr_view {name}.`"),
    };
    Err(Refusal::new(
        head,
        format!("`{name}` is not declared as a view"),
        help,
    ))
}

/// An error for each head of a rule that would remove a view's fact.
fn removals(program: &Definitions) -> Vec<BuildError> {
    let mut errors = Vec::new();
    for (rule, symbols) in program.rules.iter().zip(&program.head_symbols) {
        for (head, &symbol) in rule.heads.iter().zip(symbols) {
            let symbol = program.symbol(symbol);
            if head.removed && symbol.is_view && !rule.heads.iter().all(|it| it.passive) {
                let refusal = Refusal::new(
                    &head.pattern,
                    format!(
                        "`{}` is a view, and a rule cannot remove its facts",
                        symbol.indicator
                    ),
                    "keep it, with `==>` or before `\\`; it goes when what it follows from does",
                );
                errors.push(refusal.at(rule.place.as_ref()));
            }
        }
    }
    errors
}

fn reads_of_losses(program: &Definitions, datalog: &Datalog) -> Vec<BuildError> {
    let inputs = datalog.inputs.iter();
    let losses = inputs.filter(|it| program.symbol(it.0).takes_losses);
    let error = |&(_, relation): &(SymbolId, usize)| {
        let clause = &program.view_clauses[datalog.relations[relation].clause];
        let refusal = Refusal::new(
            &Term::compound("lost", [Term::fresh_var()]),
            "a view cannot read `lost/1`, which does not stay in the store",
            "have a rule add a constraint for each `lost`, and read that",
        );
        refusal.at(clause.place.as_ref())
    };
    losses.map(error).collect()
}

/// Tells each view of the `lost/1` heads that its facts could match.
fn add_listeners(program: &Definitions, views: &mut [View]) {
    let rules = program.rules.iter().zip(&program.head_symbols);
    let heads = rules.flat_map(|(rule, symbols)| rule.heads.iter().zip(symbols));
    for (head, &lost) in heads.filter(|it| program.symbol(*it.1).takes_losses) {
        let module = program.symbol(lost).indicator.module;
        for view in views.iter_mut() {
            let own = program.symbol(view.symbol).indicator;
            let name: Option<Atom> = match &head.pattern.args()[0] {
                Term::Var(_) => Some(own.name),
                fact => fact.functor().filter(|it| it.1 == own.arity).map(|it| it.0),
            };
            let is_view = |&name: &Atom| {
                program.constraint_named(Indicator {
                    module,
                    name,
                    ..own
                }) == Some(view.symbol)
            };
            if let Some(name) = name.filter(is_view)
                && !view.listeners.contains(&(lost, name))
            {
                view.listeners.push((lost, name));
            }
        }
    }
}
