//! plunit's test units, between `begin_tests` and `end_tests`.
//!
//! A unit is a module that sees all that the module around it does. Each `test/1,2` in it becomes a fact that
//! describes it and a clause that runs it. `lib/on_demand/plunit.pl` finds those.

use chr_core::{Atom, Clause, Term};

use crate::Diagnostic;
use crate::diagnostic::Checked;
use crate::forms::clauses::{expected, head_and_body};
use crate::forms::names::indicator;
use crate::load::state::collected::{Collected, Unit};
use crate::load::state::session::{Context, Identity, Session};
use crate::reader::Written;

impl Session<'_> {
    /// Handles `begin_tests`, `end_tests` or a test in a unit. Returns `None` for any other clause.
    pub(in crate::load) fn unit_clause(
        &mut self,
        context: &mut Context,
        written: &Written,
    ) -> Option<Checked> {
        let head = match written.term.parts()? {
            (":-", [directive]) => {
                return match directive.parts()? {
                    ("begin_tests", [name]) => {
                        Some(self.begin_unit(context, written, name, &Term::NIL))
                    }
                    ("begin_tests", [name, options]) => {
                        Some(self.begin_unit(context, written, name, options))
                    }
                    ("end_tests", [name]) => Some(self.end_unit(context, written, name)),
                    _ => None,
                };
            }
            (":-", [head, _]) => head,
            _ => &written.term,
        };
        let ("test", [name, options @ ..]) = head.parts()? else {
            return None;
        };
        let is_test = options.len() < 2 && self.unit_of(context).is_some();
        is_test.then(|| {
            self.test(
                context,
                written,
                name,
                options.first().unwrap_or(&Term::NIL),
            )
        })
    }

    fn unit_of(&self, context: &Context) -> Option<Unit> {
        self.collected
            .units
            .iter()
            .rfind(|unit| unit.module == context.module)
            .copied()
    }

    fn begin_unit(
        &mut self,
        context: &mut Context,
        written: &Written,
        name: &Term,
        options: &Term,
    ) -> Checked {
        let unit = name
            .as_atom()
            .ok_or_else(|| expected(written, "bad-declaration", "the name of a unit", name))?;
        let module = Atom::new(&format!("plunit_{}", unit.as_str()));
        if self.collected.units.iter().any(|it| it.name == unit) {
            let error =
                Diagnostic::error("module-clash", format!("there is already a unit `{name}`"));
            return Err(written.locate(name, error).into());
        }
        let (outer, tested) = (context.module, self.tested_module(context));
        self.collected.module(module).syntax = self.collected.module(outer).syntax.clone();
        self.collected.units.push(Unit {
            name: unit,
            module,
            outer,
            tested,
            file: context.file,
        });
        context.module = module;
        let fact = Term::compound("$unit", [name.clone(), module.into(), options.clone()]);
        self.generated(
            context,
            written,
            Atom::new("plunit"),
            Clause::new(fact, Term::atom("true")),
        );
        Ok(())
    }

    /// The module that a unit tests. For `x.plt` that is the module of `x.pl` or `x.chr`.
    fn tested_module(&self, context: &Context) -> Atom {
        match &context.identity {
            Identity::File(path) if context.module == Atom::USER => ["pl", "chr"]
                .iter()
                .filter(|_| path.extension().is_some_and(|it| it == "plt"))
                .find_map(|it| {
                    self.loaded
                        .get(&Identity::File(path.with_extension(it)))?
                        .declares
                })
                .unwrap_or(Atom::USER),
            _ => context.module,
        }
    }

    fn end_unit(&mut self, context: &mut Context, written: &Written, name: &Term) -> Checked {
        let unit = self
            .unit_of(context)
            .filter(|unit| name.as_atom() == Some(unit.name));
        let wanted = "the name of the unit that `begin_tests` began";
        context.module = unit
            .ok_or_else(|| expected(written, "bad-declaration", wanted, name))?
            .outer;
        Ok(())
    }

    fn test(
        &mut self,
        context: &Context,
        written: &Written,
        name: &Term,
        options: &Term,
    ) -> Checked {
        let (_, body) = head_and_body(written, &written.term)?;
        let number = Term::from(self.collected.clauses.len());
        let place = Term::string(written.place().to_string());
        let fact = Term::compound(
            "$test",
            [
                context.module.into(),
                number.clone(),
                name.clone(),
                options.clone(),
                place,
            ],
        );
        self.generated(
            context,
            written,
            Atom::new("plunit"),
            Clause::new(fact, Term::atom("true")),
        );
        let head = Term::compound("$test_body", [number, options.clone()]);
        self.generated(context, written, context.module, Clause::new(head, body));
        Ok(())
    }

    /// Adds a clause that a declaration stands for.
    pub(in crate::load) fn generated(
        &mut self,
        context: &Context,
        written: &Written,
        module: Atom,
        mut clause: Clause,
    ) {
        (clause.module, clause.place) = (module, Some(written.place()));
        self.collected.clauses.push(context.item(clause, written));
    }
}

impl Collected {
    /// Lets each unit see what the module that it tests defines or imports, wherever that stands in the file.
    pub(in crate::load) fn open_modules_to_units(&mut self) {
        for unit in self
            .units
            .clone()
            .iter()
            .filter(|unit| unit.tested != Atom::USER)
        {
            let imported = self
                .module(unit.tested)
                .imports
                .keys()
                .copied()
                .collect::<Vec<_>>();
            let defined = self
                .defined_in
                .keys()
                .chain(&self.is_constraint)
                .chain(&self.open);
            let mut seen: Vec<_> = defined
                .filter(|it| it.module == unit.tested)
                .map(|it| (it.name, it.arity))
                .collect();
            seen.extend(imported);
            seen.retain(|&functor| !self.defines(indicator(unit.module, functor)));
            let imports = &mut self.module(unit.module).imports;
            for functor in seen {
                imports
                    .entry(functor)
                    .or_insert(indicator(unit.tested, functor));
            }
        }
    }
}
