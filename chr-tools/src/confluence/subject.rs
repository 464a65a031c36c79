//! The program that is checked: its rules, its invariants and its accepted pairs.

use std::collections::HashMap;

use chr_core::{Atom, Clause, Head, Indicator, Place, Program, Term, Var};
use chr_lang::{Argument, Outline};

use super::effects::{Effect, Effects};
use super::goals::{Goal, Reader, Relation, Test};
use super::terms::{is_small, variables_in};
use crate::format::TraceFormat;
use crate::words::suggestion;

pub struct Rule {
    pub source: chr_core::Rule,
    pub name: String,
    /// The constraint of each head.
    pub symbols: Vec<Indicator>,
    pub guard: Test,
    pub body: Vec<Goal>,
    /// The effect of the guard. A guard that has one is taken to be `true`.
    pub guard_effect: Option<Effect>,
    /// The effect of the guard or the body. A rule that has one never fires in a check.
    pub effect: Option<Effect>,
}

impl Rule {
    pub fn heads(&self) -> &[Head] {
        &self.source.heads
    }

    pub fn is_propagation(&self) -> bool {
        self.heads().iter().all(|head| !head.removed)
    }

    pub fn reacts_to_views(&self) -> bool {
        matches!(self.effect, Some(Effect::Reacts(_)))
    }

    pub fn head_variables(&self) -> Vec<Var> {
        variables_in(self.heads().iter().map(|head| &head.pattern))
    }
}

pub struct Subject {
    pub program: Program,
    /// The program's rules, without those of libraries.
    pub rules: Vec<Rule>,
    /// The `chr_never/1` invariants, each as a rule that applies in no reachable state.
    pub invariants: Vec<Rule>,
    /// The pairs of rule names that `chr_accept/2` accepts. `None` stands for any rule.
    accepted: Vec<[Option<String>; 2]>,
    pub arguments: HashMap<Indicator, Vec<Argument>>,
}

impl Subject {
    /// Reads a program. An error is about a malformed `chr_never/1` or `chr_accept/2`, and starts with its place.
    pub fn new(program: &Program, outline: &Outline) -> Result<Subject, String> {
        let (mut effects, names) = (Effects::new(program, outline), TraceFormat::text(program));
        let is_users = |module: Atom| !program.is_library_module(module);
        let rules = program
            .rules()
            .iter()
            .enumerate()
            .filter(|(_, it)| is_users(it.module));
        let rules =
            rules.map(|(position, it)| read(it, names.rule(position), program, &mut effects));
        let mut subject = Subject {
            program: program.clone(),
            rules: rules.collect(),
            invariants: Vec::new(),
            accepted: Vec::new(),
            arguments: program
                .constraints()
                .map(|it| (it, outline.arguments(it)))
                .collect(),
        };
        let is_declaration =
            |it: &Clause| matches!(it.head.parts(), Some(("chr_never" | "chr_accept", _)));
        let declarations = outline
            .clauses()
            .filter(|it| is_users(it.module) && is_declaration(it));
        for clause in declarations.flat_map(Clause::unpacked) {
            let clause = &*clause;
            let taken = match clause.head.parts() {
                Some(("chr_never", [heads])) => subject.take_invariant(clause, heads, &mut effects),
                Some(("chr_accept", [a, b])) => subject.take_acceptance(clause, [a, b]),
                _ => Ok(()),
            };
            let place = clause.place.as_ref().map(|place| format!("{place}: "));
            taken.map_err(|message| place.unwrap_or_default() + &message)?;
        }
        Ok(subject)
    }

    fn take_invariant(
        &mut self,
        clause: &Clause,
        heads: &Term,
        effects: &mut Effects,
    ) -> Result<(), String> {
        let heads = heads.as_list().unwrap_or_else(|| heads.conjuncts());
        for head in &heads {
            let called = head
                .functor()
                .map(|(name, arity)| Indicator::new(name, arity).in_module(clause.module));
            if called
                .and_then(|it| self.program.resolve(it))
                .is_none_or(|it| !self.arguments.contains_key(&it))
            {
                let shown = called.map_or(head.to_string(), |it| it.to_string());
                let nearest =
                    suggestion(&shown, self.program.constraints().map(|it| it.to_string()));
                return Err(format!(
                    "chr_never/1 takes a list of constraints, and `{shown}` is none{nearest}"
                ));
            }
        }
        if heads.is_empty() {
            return Err("chr_never/1 needs at least one constraint".to_owned());
        }
        let mut rule = chr_core::Rule::new(heads.into_iter().cloned(), [], Term::atom("true"));
        (rule.guard, rule.module) = (clause.body.clone(), clause.module);
        let invariant = read(&rule, "chr_never/1", &self.program, effects);
        if let Some(effect) = &invariant.effect {
            return Err(format!(
                "the condition of chr_never/1 must be a plain test, but it {effect}"
            ));
        }
        self.invariants.push(invariant);
        Ok(())
    }

    fn take_acceptance(&mut self, clause: &Clause, names: [&Term; 2]) -> Result<(), String> {
        let rule_called = |name: &Term| {
            if matches!(name, Term::Var(_)) {
                return Ok(None);
            }
            let named = self
                .rules
                .iter()
                .filter(|it| it.source.name.as_ref() == Some(name));
            let nearest = named.min_by_key(|it| it.source.module != clause.module);
            nearest.map(|it| Some(it.name.clone())).ok_or_else(|| {
                let nearest = suggestion(&name.to_string(), self.rules.iter().map(|it| it.name.clone()));
                format!("chr_accept/2 takes the names of two rules, and none is called `{name}`{nearest}")
            })
        };
        let pair = [rule_called(names[0])?, rule_called(names[1])?];
        self.accepted.push(pair);
        Ok(())
    }

    pub fn is_accepted(&self, [a, b]: [usize; 2]) -> bool {
        let fits = |name: &Option<String>, rule: usize| {
            name.as_ref().is_none_or(|it| *it == self.rules[rule].name)
        };
        self.accepted
            .iter()
            .any(|[x, y]| fits(x, a) && fits(y, b) || fits(x, b) && fits(y, a))
    }

    pub fn place(&self, rule: usize) -> Option<&Place> {
        self.rules[rule].source.place.as_ref()
    }
}

fn read(source: &chr_core::Rule, name: &str, program: &Program, effects: &mut Effects) -> Rule {
    let module = source.module;
    let patterns = source.heads.iter().map(|head| &head.pattern);
    let symbol = |pattern: &Term| {
        let (name, arity) = pattern.functor().unwrap_or((Atom::NIL, 0));
        let called = Indicator::new(name, arity).in_module(module);
        program.resolve(called).unwrap_or(called)
    };
    let mut rule = Rule {
        source: source.clone(),
        name: name.to_owned(),
        symbols: patterns.clone().map(symbol).collect(),
        guard: Test::All(Vec::new()),
        body: Vec::new(),
        guard_effect: Some(Effect::TooLarge),
        effect: Some(Effect::TooLarge),
    };
    let is_of_view = |&&head: &&Indicator| {
        program
            .views()
            .any(|view| view == head || head.arity == 1 && head.name == "lost")
    };
    if let Some(&head) = rule.symbols.iter().find(is_of_view) {
        (rule.guard_effect, rule.effect) = (Some(Effect::Reacts(head)), Some(Effect::Reacts(head)));
        return rule;
    }
    if !patterns.chain([&source.guard, &source.body]).all(is_small) {
        return rule;
    }
    let (guard_effect, adds) = effects.of(module, &source.guard);
    let body_effect = effects.of(module, &source.body).0;
    let is_constraint = |callee| effects.is_constraint(callee);
    let matched = if source.guard_may_bind {
        Vec::new()
    } else {
        rule.head_variables()
    };
    let reader = Reader {
        program,
        module,
        is_constraint: &is_constraint,
        matched: &matched,
    };
    let guard = reader.test(&source.guard);
    let binds = source.guard_may_bind
        && guard
            .literals()
            .iter()
            .any(|it| matches!(it.relation, Relation::Unifies(_) | Relation::Succeeds(true)));
    rule.guard_effect = Effect::worse((adds || binds).then_some(Effect::ActiveGuard), guard_effect);
    rule.effect = Effect::worse(rule.guard_effect.clone(), body_effect);
    rule.body = reader.body(&source.body);
    if rule.guard_effect.is_none() {
        rule.guard = guard;
    }
    rule
}
