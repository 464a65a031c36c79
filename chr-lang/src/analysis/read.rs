//! Finds the names in a clause that has been read.

use chr_core::{Atom, Indicator, Specifier, Term};
use hashbrown::HashMap;

use super::names::{Form, Role, Symbol};
use super::scope::Scope;
use crate::check::looked_up;
use crate::forms::names::{indicator, members, named_functor, unqualified};
use crate::load::{Reading, Walker};

/// The directives that declare something, and are no goals.
pub(super) const KEYWORDS: &str = "chr_constraint chr_view chr_type chr_option constraints module use_module ensure_loaded \
    reexport include export dynamic discontiguous multifile thread_local meta_predicate table det module_transparent \
    initialization op if elif else endif begin_tests end_tests encoding expects_dialect";

/// A subterm whose name stands for a symbol. If several findings are about one subterm, the first counts.
pub(super) type Found<'t> = (&'t Term, Symbol, Role);

pub(super) struct Finder<'a, 'w, 't> {
    pub(super) scope: &'a Scope<'a>,
    pub(super) own_names: &'a HashMap<Atom, Vec<Indicator>>,
    pub(super) walker: &'w mut Walker<'a>,
    pub(super) reading: &'a Reading,
    pub(super) module: Atom,
    pub(super) found: Vec<Found<'t>>,
}

fn sides<'t>(term: &'t Term, operator: &str) -> Option<(&'t Term, &'t Term)> {
    match term.parts()? {
        (name, [left, right]) if name == operator => Some((left, right)),
        _ => None,
    }
}

/// The left side of `term` if its operator is `operator`, and else all of it.
fn before<'t>(term: &'t Term, operator: &str) -> &'t Term {
    sides(term, operator).map_or(term, |(left, _)| left)
}

impl<'t> Finder<'_, '_, 't> {
    pub(super) fn clause(&mut self, whole: &'t Term) -> Form {
        let (module, term) = unqualified(self.module, whole);
        self.module = module;
        let mut form = Form::Prolog;
        match term.parts() {
            Some((":-" | "?-", [directive])) => form = self.directive(directive),
            Some(("chr_constraint" | "constraints" | "chr_type", [_])) => {
                form = self.directive(term)
            }
            Some(("<-" | "@", [_, _])) if self.view_clause(term) => {}
            Some(("@" | "pragma" | "<=>" | "==>", [_, _])) => form = self.rule(term),
            Some((":-", [head, body])) => {
                self.head(head, 0);
                self.goals(body, 0);
            }
            Some(("=>", [left, body])) => {
                self.head(before(left, ","), 0);
                sides(left, ",")
                    .into_iter()
                    .for_each(|(_, guard)| self.goals(guard, 0));
                self.goals(body, 0);
            }
            Some(("-->", [head, body])) => {
                self.head(before(head, ","), 2);
                self.grammar_body(body);
            }
            _ => self.head(term, 0),
        }
        self.rest(whole);
        form
    }

    /// Records the names in the clause of a view, and returns whether the term is one.
    fn view_clause(&mut self, term: &'t Term) -> bool {
        let clause = sides(sides(term, "@").map_or(term, |it| it.1), "<-");
        let clause = clause.filter(|_| self.scope.collected.imports_views(self.module));
        if let Some((head, body)) = clause {
            self.head(head, 0);
            self.goals(body, 0);
        }
        clause.is_some()
    }

    pub(super) fn query(&mut self, goal: &'t Term) -> Form {
        self.goals(goal, 0);
        self.rest(goal);
        Form::Example
    }

    /// Records a term that names a constraint or a predicate once `added` arguments are appended to it.
    fn callable(&mut self, term: &'t Term, added: usize, role: Role) {
        let (module, term) = unqualified(self.module, term);
        if let Some((name, arity)) = term.functor() {
            self.name(term, indicator(module, (name, arity + added)), role);
        }
    }

    fn name(&mut self, term: &'t Term, called: Indicator, role: Role) {
        let symbol = Symbol::Callable(self.scope.resolve(called));
        self.found.push((term, symbol, role));
    }

    /// The atom of a `Name/Arity`, and what it names from a module.
    fn indicated(module: Atom, term: &'t Term) -> Option<(&'t Term, Indicator)> {
        let (module, term) = unqualified(module, term);
        let (slash @ ("/" | "//"), [name, arity @ Term::Int(_)]) = term.parts()? else {
            return None;
        };
        let (module, name) = unqualified(module, name);
        let functor = named_functor(&Term::compound(slash, [name.clone(), arity.clone()]))?;
        Some((name, indicator(module, functor)))
    }

    /// Records each member of a declaration, which is a `Name/Arity` or a head.
    fn listed(&mut self, list: &'t Term, role: Role) {
        for member in members(before(list, "as")) {
            let member = before(before(member, "as"), "#");
            match Self::indicated(self.module, member) {
                Some((name, called)) => self.name(name, called, role),
                None => self.callable(member, 0, role),
            }
        }
    }

    fn head(&mut self, head: &'t Term, added: usize) {
        self.callable(head, added, Role::Definition);
        match unqualified(self.module, head).1.parts() {
            Some(("chr_picture" | "chr_answer", [constraint, _])) => self.lookup(constraint),
            Some(("chr_never", [list])) => members(list).into_iter().for_each(|it| self.lookup(it)),
            Some(("chr_accept", rules @ [_, _])) => {
                rules
                    .iter()
                    .for_each(|name| self.rule_name(name, Role::Mention));
            }
            Some(("test", [_, options])) => {
                for option in members(options) {
                    if let Some(("setup" | "cleanup" | "condition" | "forall" | "true", [goal])) =
                        option.parts()
                    {
                        self.goals(goal, 0);
                    }
                }
            }
            _ => {}
        }
    }

    /// Records a pattern for a constraint, which may be one of any module.
    fn lookup(&mut self, pattern: &'t Term) {
        let (collected, pattern) = (self.scope.collected, unqualified(self.module, pattern).1);
        let Some(functor) = pattern.functor() else {
            return;
        };
        let namesakes = self
            .own_names
            .get(&functor.0)
            .into_iter()
            .flatten()
            .copied();
        let mut candidates = (collected
            .resolve(indicator(self.module, functor))
            .into_iter())
        .chain(namesakes.filter(|it| it.arity == functor.1));
        if let Some(constraint) = candidates.find(|it| collected.is_constraint.contains(it)) {
            self.name(pattern, constraint, Role::Lookup);
        }
    }

    fn rule_name(&mut self, term: &'t Term, role: Role) {
        if let Some((name, _)) = term.functor() {
            let module = self.module;
            self.found.push((term, Symbol::Rule { module, name }, role));
        }
    }

    fn rule(&mut self, mut term: &'t Term) -> Form {
        if let Some((name, rest)) = sides(term, "@") {
            self.rule_name(name, Role::Definition);
            term = rest;
        }
        if let Some((arrow @ ("<=>" | "==>"), [heads, right])) = before(term, "pragma").parts() {
            let groups = match sides(heads, "\\") {
                Some((kept, removed)) => vec![(kept, Role::Kept), (removed, Role::Removed)],
                None if arrow == "==>" => vec![(heads, Role::Kept)],
                None => vec![(heads, Role::Removed)],
            };
            for (group, role) in groups {
                for head in group.conjuncts() {
                    self.callable(before(head, "#"), 0, role);
                }
            }
            self.goals(right, 0);
        }
        Form::Rule
    }

    fn directive(&mut self, directive: &'t Term) -> Form {
        for goal in directive.conjuncts() {
            let Some((name, args)) = goal.parts() else {
                continue;
            };
            if name == "[|]" {
                self.files(goal, None);
                continue;
            }
            if !KEYWORDS.split(' ').any(|keyword| keyword == name) {
                self.goals(goal, 0);
            } else {
                let keyword = Indicator::new(name, args.len()).in_module("system");
                self.found
                    .push((goal, Symbol::Callable(keyword), Role::Keyword));
            }
            match (name, args) {
                (
                    "chr_constraint" | "chr_view" | "constraints" | "dynamic" | "thread_local",
                    [list, ..],
                ) => self.listed(list, Role::Declaration),
                ("meta_predicate" | "table", [list]) => self.listed(list, Role::Mention),
                ("chr_option", [Term::Atom(option), head])
                    if *option == "mode" || *option == "type_declaration" =>
                {
                    self.callable(head, 0, Role::Mention)
                }
                ("initialization" | "if" | "elif", [goal, ..]) => self.goals(goal, 0),
                (
                    "use_module" | "ensure_loaded" | "consult" | "include" | "reexport"
                    | "load_files",
                    [files, rest @ ..],
                ) => self.files(files, rest.first()),
                _ => {}
            }
        }
        for part in directive.subterms() {
            if let Some(("op", [_, Term::Atom(kind), names])) = part.parts() {
                members(names)
                    .into_iter()
                    .for_each(|name| self.operator(*kind, name));
            }
        }
        Form::Directive
    }

    fn operator(&mut self, kind: Atom, name: &'t Term) {
        let arity = match Specifier::from_name(kind.as_str()) {
            Some(Specifier::Xfx | Specifier::Xfy | Specifier::Yfx) => 2,
            _ => 1,
        };
        if name
            .as_atom()
            .is_some_and(|it| self.own_names.contains_key(&it))
        {
            self.callable(name, arity, Role::Operator);
        }
    }

    /// Records the files that a directive loads, and the names that it imports from them.
    fn files(&mut self, files: &'t Term, imports: Option<&'t Term>) {
        for specification in members(files) {
            let Some(file) = self.scope.file(self.reading, specification) else {
                continue;
            };
            let last = specification.args().last().unwrap_or(specification);
            self.found.push((last, Symbol::File(file), Role::Mention));
            let module = self.scope.readings[file].last.0;
            for part in imports.into_iter().flat_map(Term::subterms) {
                if let Some((name, called)) = Self::indicated(module, before(part, "as")) {
                    self.name(name, called, Role::Mention);
                    if let Some((_, alias)) = sides(part, "as") {
                        self.name(alias, called, Role::Mention);
                    }
                }
            }
        }
    }

    fn grammar_body(&mut self, body: &'t Term) {
        let mut pending = vec![body];
        while let Some(part) = pending.pop() {
            match part.parts() {
                Some(("," | ";" | "|" | "->" | "*->", parts @ [_, _]) | ("\\+", parts @ [_])) => {
                    pending.extend(parts)
                }
                Some(("{}", [goal])) => self.goals(goal, 0),
                Some(("[|]" | "!", _)) => {}
                _ if part.as_atom() == Some(Atom::NIL) => {}
                _ => self.goals(part, 2),
            }
        }
    }

    /// Records what a body calls, also by way of a variable that it binds to a goal, and what those goals refer to.
    fn goals(&mut self, body: &'t Term, added: usize) {
        let module = self.module;
        let calls = self.walker.calls([(module, body, added)]);
        let mut values = HashMap::new();
        for goal in &calls.goals {
            if let Some((Term::Var(variable), value)) = sides(goal.term, "=") {
                values.entry(*variable).or_insert_with(Vec::new).push(value);
            }
        }
        let values_of = |variable| values.get(&variable).into_iter().flatten().copied();
        let indirect = (calls.variables.iter()).flat_map(|&(variable, added)| {
            values_of(variable).map(move |goal| (module, goal, added))
        });
        let indirect = self.walker.calls(indirect);
        let mut goals = Vec::from_iter(calls.goals.into_iter().chain(indirect.goals));
        while let Some(goal) = goals.pop() {
            self.name(goal.term, goal.called, Role::Call);
            match (looked_up(goal.term), goal.term.parts()) {
                (Some(Term::Var(variable)), _) => {
                    values_of(*variable).for_each(|it| self.lookup(it))
                }
                (Some(pattern), _) => self.lookup(pattern),
                (
                    _,
                    Some((
                        "assert" | "asserta" | "assertz" | "retract" | "retractall" | "clause"
                        | "predicate_property",
                        [clause, ..],
                    )),
                ) => {
                    let (module, clause) = unqualified(goal.called.module, clause);
                    let head = before(clause, ":-");
                    if let Some(functor) = head.functor() {
                        self.name(head, indicator(module, functor), Role::Mention);
                    }
                    let body = sides(clause, ":-").map(|(_, body)| (module, body, 0));
                    goals.extend(self.walker.calls(body).goals);
                }
                _ => {}
            }
        }
    }

    /// Records the other subterms that are spelt like a constraint or a predicate of the program.
    fn rest(&mut self, whole: &'t Term) {
        let is_own = |term: &Term| {
            term.functor()
                .is_some_and(|it| self.own_names.contains_key(&it.0))
        };
        let indicators = whole
            .subterms()
            .filter_map(|part| Self::indicated(self.module, part));
        let indicators: Vec<_> = indicators.filter(|(name, _)| is_own(name)).collect();
        let data: Vec<_> = whole.subterms().filter(|part| is_own(part)).collect();
        for (name, called) in indicators {
            self.name(name, called, Role::Mention);
        }
        // The search for goals looks through `call/N`, and so does not name it.
        let calls = whole
            .subterms()
            .filter(|it| matches!(it.parts(), Some(("call", [_, ..]))));
        calls.for_each(|part| self.callable(part, 0, Role::Call));
        data.into_iter()
            .for_each(|part| self.callable(part, 0, Role::Data));
    }
}
