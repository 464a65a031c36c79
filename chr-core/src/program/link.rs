//! Turns a builder's parts into definitions: gives every name its meaning, and checks the rules' heads.

use std::sync::Arc;

use hashbrown::{HashMap, HashSet};

use super::built_in::is_control;
use super::definitions::{Definition, Definitions, Procedure, ProcedureId, Symbol, SymbolId};
use super::parts::Parts;
use super::source::{Clause, Indicator, Place, Rule};
use super::views::{NOTE_REMOVAL, UPDATE, ViewClause, ViewParts, Views};
use crate::term::attach::Owner;
use crate::term::word::Functor;
use crate::term::{atom, unqualified};
use crate::{Atom, Term};

/// The most heads that a rule may have.
const MAX_HEADS: usize = 255;
/// The most arguments that a procedure may have, since they are passed in registers.
pub(crate) const MAX_ARGUMENTS: usize = 1024;
/// The most constraints that a program may declare, since a symbol's id has 16 bits.
const MAX_CONSTRAINTS: usize = u16::MAX as usize;

/// Why a rule, clause or declaration cannot be part of a program.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{}{message}", place.as_ref().map(|place| format!("{place}: ")).unwrap_or_default())]
#[non_exhaustive]
pub struct BuildError {
    /// A description of what is wrong with the rule, clause or declaration.
    pub message: String,
    /// Where the faulty rule, clause or declaration was written.
    pub place: Option<Place>,
    /// The part of the rule or clause that is at fault, where that is known.
    pub part: Option<Term>,
    /// What to do about the error, where that is known.
    pub help: Option<String>,
}

impl BuildError {
    pub(crate) fn new(place: Option<&Place>, message: String) -> BuildError {
        BuildError {
            message,
            place: place.cloned(),
            part: None,
            help: None,
        }
    }
}

struct Linker {
    definitions: Definitions,
    errors: Vec<BuildError>,
    owners: HashMap<Atom, Owner>,
}

/// Links parts into definitions, or returns every error. A program that extends an `earlier` one keeps its numbers, so
/// it must begin with the same built-ins and rules.
pub(crate) fn link(
    parts: Parts,
    earlier: Option<&Definitions>,
) -> Result<Definitions, Vec<BuildError>> {
    let definitions = Definitions {
        procedures: Vec::with_capacity(parts.built_in.len() + 64),
        by_name: HashMap::with_capacity(parts.built_in.len() + 64),
        retired: 0..0,
        symbols: Vec::new(),
        rules: Vec::new(),
        head_symbols: Vec::new(),
        rule_numbers: Vec::new(),
        views: None,
        view_clauses: Vec::new(),
        view_clause_numbers: Vec::new(),
        with_clauses: Vec::new(),
        on_integers: parts.on_integers,
        calls_false_comparisons: parts.calls_false_comparisons,
        operators: parts.operators,
        module_operators: parts.module_operators,
        flags: parts.flags,
        startup: parts.startup,
        missing_libraries: parts.missing_libraries,
        library_modules: parts.library_modules,
        on_demand: parts.on_demand,
        saving: parts.saving,
    };
    let mut linker = Linker {
        definitions,
        errors: Vec::new(),
        owners: HashMap::new(),
    };
    for (indicator, definition) in parts.built_in {
        linker.define(indicator, definition);
    }
    let built_ins = linker.definitions.procedures.len();
    linker.definitions.retired = built_ins..built_ins;
    if let Some(earlier) = earlier {
        linker.inherit(earlier, &parts.rules);
    }
    parts
        .constraints
        .into_iter()
        .for_each(|constraint| linker.declare(constraint));
    linker.declare_views(&parts.views);
    for predicate in parts.dynamic {
        linker.predicate(predicate, None, || Definition::Dynamic(Arc::default()));
    }
    parts
        .clauses
        .into_iter()
        .for_each(|clause| linker.add_clause(clause));
    linker.end_clauses_with_constraints();
    linker.import(parts.imports);
    let definitions = &mut linker.definitions;
    for (predicate, goal_args) in parts.goal_args {
        if let Some(id) = definitions.visible(predicate.module, predicate.functor()) {
            definitions.procedures[id.0 as usize].declared_goal_args = goal_args;
        }
    }
    for id in definitions.symbol_ids() {
        let constraint = definitions.symbol(id).indicator;
        let check = parts
            .preconditions
            .get(&constraint)
            .map(|&name| Indicator { name, ..constraint });
        definitions.symbols[usize::from(id.0)].precondition =
            check.and_then(|check| definitions.resolve(check.module, check.functor()));
    }
    linker.add_view_clauses(parts.views.clauses);
    let mut rules_in_module = HashMap::<Atom, usize>::new();
    for rule in parts.rules {
        let number = rules_in_module.entry(rule.module).or_default();
        *number += 1;
        linker.add_rule(rule, *number);
    }
    if linker.errors.is_empty() {
        Ok(linker.definitions)
    } else {
        Err(linker.errors)
    }
}

impl Linker {
    fn report(&mut self, place: Option<&Place>, message: String) {
        self.errors.push(BuildError::new(place, message));
    }

    fn inherit(&mut self, earlier: &Definitions, rules: &[Rule]) {
        let procedures = &mut self.definitions.procedures;
        let (built_ins, others) = earlier.procedures.split_at(earlier.retired.start);
        let name = |it: &Procedure| it.indicator;
        if !built_ins.iter().map(name).eq(procedures.iter().map(name))
            || rules.len() < earlier.rules.len()
        {
            return self.report(
                None,
                "an extension must keep the built-ins and the rules of its program".into(),
            );
        }
        procedures.extend(others.iter().map(|procedure| {
            let mut retired = procedure.clone();
            if let Definition::Clauses(clauses) | Definition::Dynamic(clauses) =
                &mut retired.definition
            {
                *clauses = Arc::default();
            }
            retired
        }));
        self.definitions.retired.end = procedures.len();
        for symbol in &earlier.symbols {
            self.declare(symbol.indicator);
        }
    }

    /// Gives the predicate that stands before a constraint a last clause, which calls the constraint.
    fn end_clauses_with_constraints(&mut self) {
        for (_, symbol) in self.definitions.with_clauses.clone() {
            let &Symbol {
                indicator, entry, ..
            } = self.definitions.symbol(symbol);
            let hidden = Indicator {
                name: Atom::new(&format!("$constraint_{}", indicator.name)),
                ..indicator
            };
            self.definitions
                .by_name
                .insert((hidden.module, hidden.functor()), entry);
            let args: Vec<Term> = (0..indicator.arity).map(|_| Term::fresh_var()).collect();
            let mut clause = Clause::new(
                Term::goal(indicator.name, args.clone()),
                Term::goal(hidden.name, args),
            );
            clause.module = indicator.module;
            self.add_clause(clause);
        }
    }

    fn add_procedure(&mut self, indicator: Indicator, definition: Definition) -> ProcedureId {
        let procedures = &mut self.definitions.procedures;
        procedures.push(Procedure {
            indicator,
            definition,
            declared_goal_args: Box::default(),
        });
        ProcedureId(procedures.len() as u32 - 1)
    }

    fn define(&mut self, indicator: Indicator, definition: Definition) -> ProcedureId {
        if indicator.arity > MAX_ARGUMENTS {
            self.report(
                None,
                format!("{indicator} has more than {MAX_ARGUMENTS} arguments"),
            );
        }
        if let Some(id) = self
            .definitions
            .visible(indicator.module, indicator.functor())
        {
            let old = &mut self.definitions.procedures[id.0 as usize].definition;
            if matches!(old, Definition::Primitive(_)) {
                self.report(
                    None,
                    format!("{indicator} is part of the engine and cannot be replaced"),
                );
            } else {
                *old = definition;
            }
            return id;
        }
        let id = self.add_procedure(indicator, definition);
        self.definitions
            .by_name
            .insert((indicator.module, indicator.functor()), id);
        id
    }

    fn declare(&mut self, indicator: Indicator) {
        if self
            .definitions
            .visible(indicator.module, indicator.functor())
            .is_some()
        {
            return;
        }
        if is_control(indicator.functor()) {
            return self.report(
                None,
                format!("{indicator} is a control construct and cannot be a constraint"),
            );
        }
        if self.definitions.symbols.len() == MAX_CONSTRAINTS {
            return self.report(
                None,
                format!("a program may declare at most {MAX_CONSTRAINTS} constraints"),
            );
        }
        let id = SymbolId(self.definitions.symbols.len() as u16);
        let next_owner = Owner(self.owners.len() as u32);
        let procedure = self.define(indicator, Definition::Constraint(id));
        let symbol = Symbol {
            owner: *self.owners.entry(indicator.module).or_insert(next_owner),
            indicator,
            procedure,
            entry: procedure,
            is_view: false,
            is_read_by_view: false,
            takes_losses: false,
            profiled: self.add_procedure(indicator, Definition::Profiled(id)),
            precondition: None,
        };
        self.definitions.symbols.push(symbol);
    }

    /// Declares the views. If there are any, each constraint gets a second procedure for its rules, behind its entry.
    fn declare_views(&mut self, views: &ViewParts) {
        views.declared.iter().for_each(|&view| self.declare(view));
        let definitions = &mut self.definitions;
        let built_in = |name, arity| (atom::SYSTEM, Functor::named(name, arity));
        let note_removal = definitions.by_name.remove(&built_in(NOTE_REMOVAL, 1));
        if views.declared.is_empty() {
            return;
        }
        let update = definitions.by_name.get(&built_in(UPDATE, 0)).copied();
        definitions.views = update
            .zip(note_removal)
            .map(|(update, note_removal)| Views {
                update,
                note_removal,
                compiled: None,
            });
        let declared: HashSet<&Indicator> = views.declared.iter().collect();
        for id in self.definitions.symbol_ids() {
            let constraint = self.definitions.symbol(id).indicator;
            let procedure = self.add_procedure(constraint, Definition::Constraint(id));
            let symbol = &mut self.definitions.symbols[usize::from(id.0)];
            (symbol.procedure, symbol.is_view) = (procedure, declared.contains(&constraint));
            symbol.takes_losses = constraint.name == "lost"
                && constraint.arity == 1
                && views.listeners.contains(&constraint.module);
        }
    }

    fn add_view_clauses(&mut self, clauses: Vec<ViewClause>) {
        let (definitions, mut counts) = (&mut self.definitions, HashMap::new());
        for clause in &clauses {
            let (module, head) = unqualified(clause.module, &clause.head);
            let count = counts
                .entry(definitions.constraint_called(module, head))
                .or_insert(0);
            *count += 1;
            definitions.view_clause_numbers.push(*count);
        }
        definitions.view_clauses = clauses;
    }

    /// The clauses of a predicate, which is defined as `new` if it has none yet.
    fn predicate(
        &mut self,
        indicator: Indicator,
        place: Option<&Place>,
        new: impl FnOnce() -> Definition,
    ) -> Option<&mut Vec<Clause>> {
        if is_control(indicator.functor()) {
            self.report(
                place,
                format!("{indicator} is a control construct and cannot be given clauses"),
            );
            return None;
        }
        let known = self
            .definitions
            .visible(indicator.module, indicator.functor());
        let id = match known.map(|id| (id, &self.definitions.procedure(id).definition)) {
            Some((_, &Definition::Constraint(symbol))) => {
                let id = self.add_procedure(indicator, new());
                self.definitions
                    .by_name
                    .insert((indicator.module, indicator.functor()), id);
                self.definitions.with_clauses.push((id, symbol));
                id
            }
            Some((id, _)) => id,
            None => self.define(indicator, new()),
        };
        if let Definition::Clauses(clauses) | Definition::Dynamic(clauses) =
            &mut self.definitions.procedures[id.0 as usize].definition
        {
            return Some(Arc::make_mut(clauses));
        }
        let message = format!("{indicator} is built in and cannot be given clauses");
        self.errors.push(BuildError::new(place, message));
        None
    }

    fn add_clause(&mut self, mut clause: Clause) {
        let (module, head) = unqualified(clause.module, &clause.head);
        let Some((name, arity)) = head.functor() else {
            return self.report(
                clause.place.as_ref(),
                format!("{} cannot be the head of a clause", brief(head)),
            );
        };
        if !std::ptr::eq(head, &clause.head) {
            clause.head = head.clone();
        }
        let indicator = Indicator {
            module,
            name,
            arity,
        };
        if let Some(clauses) = self.predicate(indicator, clause.place.as_ref(), || {
            Definition::Clauses(Arc::default())
        }) {
            clauses.push(clause);
        }
    }

    /// Makes each imported name refer to its exported procedure. An import may depend on another, so this repeats until
    /// nothing changes.
    fn import(&mut self, mut imports: Vec<(Indicator, Indicator)>) {
        let by_name = &mut self.definitions.by_name;
        loop {
            let before = imports.len();
            imports.retain(|(local, exported)| {
                match by_name.get(&(exported.module, exported.functor())) {
                    Some(&id) if local.arity == exported.arity => {
                        by_name.entry((local.module, local.functor())).or_insert(id);
                        false
                    }
                    _ => true,
                }
            });
            if imports.len() == before {
                return;
            }
        }
    }

    fn add_rule(&mut self, mut rule: Rule, number: usize) {
        if rule.heads.is_empty() || rule.heads.len() > MAX_HEADS {
            return self.report(
                rule.place.as_ref(),
                format!("a rule needs from 1 to {MAX_HEADS} heads"),
            );
        }
        let mut symbols = Vec::new();
        for head in &mut rule.heads {
            let (module, pattern) = unqualified(rule.module, &head.pattern);
            match self.head_symbol(module, pattern) {
                Ok(symbol) => symbols.push(symbol),
                Err(message) => self.report(rule.place.as_ref(), message),
            }
            head.pattern = pattern.clone();
        }
        if symbols.len() == rule.heads.len() {
            self.definitions.head_symbols.push(symbols.into());
            self.definitions.rules.push(rule);
            self.definitions.rule_numbers.push(number);
        }
    }

    fn head_symbol(&self, module: Atom, pattern: &Term) -> Result<SymbolId, String> {
        let (name, arity) = pattern
            .functor()
            .ok_or_else(|| format!("{} cannot be the head of a rule", brief(pattern)))?;
        let indicator = Indicator {
            module,
            name,
            arity,
        };
        let symbol = self.definitions.constraint_named(indicator);
        symbol.ok_or_else(|| {
            format!("{indicator} is in the head of a rule but is not declared as a constraint")
        })
    }
}

fn brief(term: &Term) -> &'static str {
    match term {
        Term::Var(_) => "a variable",
        Term::String(_) => "a string",
        _ => "a number",
    }
}
