//! What a program holds, in the form that the compiler and the machine read.

use std::sync::{Arc, OnceLock};

use hashbrown::HashMap;

use super::built_in::{Comparison, Inline, Primitive};
pub(crate) use super::ids::{ProcedureId, SymbolId};
use super::source::{Clause, Directive, Indicator, LibraryPredicate, Place, Rule};
use super::swi_prolog::is_reserved;
use super::views::{ViewClause, Views};
use crate::term::attach::Owner;
use crate::term::spelling::Misspelling;
use crate::term::word::Functor;
use crate::term::{Atom, Operators, Term, atom, unqualified};

pub(crate) type LibrarySource = Arc<dyn Fn(Indicator) -> LibraryPredicate + Send + Sync>;

/// Finds a library predicate that is not linked into programs, when a goal calls it.
pub(crate) type OnDemand = fn(Indicator) -> Option<&'static LibraryPredicate>;

/// The name of the module of the library predicates that are found on demand. The module does not see `user`.
pub(crate) const ON_DEMAND: &str = "$library";

/// A predicate written in Rust.
#[derive(Clone, Copy)]
pub(crate) struct Native {
    /// The predicate's position among the program's natives.
    pub(crate) number: usize,
    /// Whether the predicate binds nothing, and so can decide a guard or a condition with no choice point.
    pub(crate) is_test: bool,
}

#[derive(Clone)]
pub(crate) enum Definition {
    Constraint(SymbolId),
    /// A constraint compiled with counters, for profiling.
    Profiled(SymbolId),
    /// A constraint compiled with only the rules whose positions are marked, for trying new rules on what is stored.
    /// The procedure takes a stored constraint's arguments, and then its key.
    Retrial(SymbolId, Arc<[bool]>),
    Clauses(Arc<Vec<Clause>>),
    /// The clauses that each engine's database starts with.
    Dynamic(Arc<Vec<Clause>>),
    Library(LibrarySource, Arc<OnceLock<LibraryPredicate>>),
    Native(Native),
    Inline(Inline),
    Primitive(Primitive),
}

#[derive(Clone)]
pub(crate) struct Procedure {
    pub(crate) indicator: Indicator,
    pub(crate) definition: Definition,
    pub(super) declared_goal_args: Box<[usize]>,
}

impl Procedure {
    /// The arguments that are looked up in the caller's module.
    pub(crate) fn goal_args(&self) -> &[usize] {
        match &self.definition {
            Definition::Library(source, loaded) => {
                &loaded.get_or_init(|| source(self.indicator)).goal_args
            }
            _ => &self.declared_goal_args,
        }
    }

    pub(crate) fn clause_count(&self) -> usize {
        self.clauses().iter().map(Clause::count).sum()
    }

    /// The procedure's clauses. Each may stand for several facts: see [`Clause::unpacked`].
    pub(crate) fn clauses(&self) -> &[Clause] {
        match &self.definition {
            Definition::Clauses(clauses) | Definition::Dynamic(clauses) => clauses,
            Definition::Library(source, loaded) => {
                &loaded.get_or_init(|| source(self.indicator)).clauses
            }
            _ => &[],
        }
    }

    /// Whether the procedure is a predicate of a library that the host offers.
    pub(crate) fn is_in_library(&self) -> bool {
        let Definition::Clauses(clauses) = &self.definition else {
            return false;
        };
        clauses
            .first()
            .and_then(|clause| clause.place.as_ref())
            .is_some_and(Place::is_in_library)
    }

    /// Whether the procedure is the built-in native predicate of this name.
    pub(crate) fn is_native(&self, name: &str) -> bool {
        self.is_built_in()
            && matches!(self.definition, Definition::Native(_))
            && self.indicator.name == name
    }

    pub(crate) fn is_dynamic(&self) -> bool {
        matches!(self.definition, Definition::Dynamic(_))
    }

    pub(crate) fn is_built_in(&self) -> bool {
        self.indicator.module == atom::SYSTEM
    }
}

#[derive(Clone)]
pub(crate) struct Symbol {
    pub(crate) indicator: Indicator,
    pub(crate) procedure: ProcedureId,
    pub(crate) profiled: ProcedureId,
    /// What the constraint's name stands for. In a program with views this first tells whether a rule is running, and
    /// then goes on to `procedure`. In any other it is `procedure`.
    pub(crate) entry: ProcedureId,
    pub(crate) is_view: bool,
    pub(crate) is_read_by_view: bool,
    /// Whether this is a `lost/1` that is called for the facts of views that go.
    pub(crate) takes_losses: bool,
    /// The owner of the constraint's attachments to variables, which is shared by its module.
    pub(crate) owner: Owner,
    pub(crate) precondition: Option<ProcedureId>,
}

/// The native predicates by which a library takes part in saving, each as its position among the program's natives.
#[derive(Clone, Default)]
pub(crate) struct SavingHooks {
    /// By the name of an attribute or a global variable: what describes its value, and what rebuilds the value.
    pub(crate) descriptions: HashMap<Atom, [usize; 2]>,
    /// Each names something that cannot be saved, if there is such a thing.
    pub(crate) obstacles: Vec<usize>,
}

#[derive(Clone)]
pub(crate) struct Definitions {
    pub(crate) procedures: Vec<Procedure>,
    /// The ids of the procedures of the programs that this one extends. They follow the built-ins, and only frames
    /// still name them.
    pub(crate) retired: std::ops::Range<usize>,
    pub(super) by_name: HashMap<(Atom, Functor), ProcedureId>,
    pub(crate) symbols: Vec<Symbol>,
    pub(crate) rules: Vec<Rule>,
    /// For each rule, the symbol of each head.
    pub(crate) head_symbols: Vec<Box<[SymbolId]>>,
    pub(super) rule_numbers: Vec<usize>,
    pub(crate) views: Option<Views>,
    pub(crate) view_clauses: Vec<ViewClause>,
    /// For each clause of a view, its number among those of that view.
    pub(super) view_clause_numbers: Vec<usize>,
    /// The constraints that also have clauses, each with the procedure that holds its clauses.
    pub(super) with_clauses: Vec<(ProcedureId, SymbolId)>,
    /// The predicates that are an arithmetic comparison where all their variables are integers.
    pub(crate) on_integers: HashMap<Indicator, Comparison>,
    /// Whether a predicate of `on_integers` is still called where its comparison is false.
    pub(crate) calls_false_comparisons: bool,
    pub(crate) operators: Operators,
    /// The operators of each module but `user`.
    pub(crate) module_operators: HashMap<Atom, Operators>,
    pub(crate) flags: HashMap<Atom, Term>,
    pub(crate) startup: Vec<Directive>,
    pub(crate) missing_libraries: Vec<Atom>,
    pub(crate) library_modules: Vec<Atom>,
    pub(crate) on_demand: Option<OnDemand>,
    pub(crate) saving: SavingHooks,
}

impl Definitions {
    #[inline]
    pub(crate) fn procedure(&self, id: ProcedureId) -> &Procedure {
        &self.procedures[id.0 as usize]
    }

    #[inline]
    pub(crate) fn symbol(&self, id: SymbolId) -> &Symbol {
        &self.symbols[usize::from(id.0)]
    }

    pub(crate) fn current_procedures(&self) -> impl Iterator<Item = &Procedure> {
        self.procedures[..self.retired.start]
            .iter()
            .chain(&self.procedures[self.retired.end..])
    }

    /// The procedure that has replaced a retired one, or `id` itself if it is not retired.
    pub(crate) fn successor(&self, id: ProcedureId) -> ProcedureId {
        let name = self.procedure(id).indicator;
        match self.procedure(id).definition {
            _ if !self.retired.contains(&(id.0 as usize)) => id,
            Definition::Constraint(symbol) => self.symbol(symbol).entry,
            _ => self.visible(name.module, name.functor()).unwrap_or(id),
        }
    }

    pub(crate) fn symbol_ids(&self) -> impl DoubleEndedIterator<Item = SymbolId> + Clone + use<> {
        (0..self.symbols.len() as u16).map(SymbolId)
    }

    /// The same program with a [retrial](Definition::Retrial) of the marked rules for each constraint that they have an
    /// active head for. Returns also each symbol's retrial, if it has one.
    pub(crate) fn with_retrials(&self, rules: &[bool]) -> (Definitions, Vec<Option<Indicator>>) {
        let (mut program, marks) = (self.clone(), Arc::<[bool]>::from(rules));
        let mut retrials = vec![None; self.symbols.len()];
        for position in (0..rules.len()).filter(|&it| rules[it]) {
            let heads = self.rules[position].heads.iter();
            for (head, &symbol) in heads.zip(&self.head_symbols[position]) {
                let (constraint, slot) = (self.symbol(symbol).indicator, usize::from(symbol.0));
                if head.passive || retrials[slot].is_some() {
                    continue;
                }
                let indicator = Indicator {
                    name: Atom::new(&format!("$retry_{}", constraint.name)),
                    arity: constraint.arity + 1,
                    ..constraint
                };
                let id = ProcedureId(program.procedures.len() as u32);
                program.procedures.push(Procedure {
                    indicator,
                    definition: Definition::Retrial(symbol, marks.clone()),
                    declared_goal_args: Box::default(),
                });
                let name = (indicator.module, indicator.functor());
                program.by_name.insert(name, id);
                retrials[slot] = Some(indicator);
            }
        }
        (program, retrials)
    }

    /// A rule's name, or `rule N`, counted within its module.
    pub(crate) fn rule_label(&self, position: usize) -> String {
        let name = self.rules[position].name.as_ref();
        name.map_or_else(
            || format!("rule {}", self.rule_numbers[position]),
            Term::to_string,
        )
    }

    /// A view clause's name, or else its view and its number there, as in `reach/2 clause 1`.
    pub(crate) fn view_clause_label(&self, position: usize) -> String {
        let clause = &self.view_clauses[position];
        let (module, head) = unqualified(clause.module, &clause.head);
        match (&clause.name, head.functor()) {
            (None, Some((name, arity))) => {
                let view = Indicator {
                    module,
                    name,
                    arity,
                };
                format!("{view} clause {}", self.view_clause_numbers[position])
            }
            (name, _) => name.as_ref().unwrap_or(head).to_string(),
        }
    }

    /// A number that tells this program from those that it extends, and is never zero.
    #[inline]
    pub(crate) fn stamp(&self) -> u32 {
        self.procedures.len() as u32
    }

    /// The constraint or the view that a name stands for in its module.
    pub(crate) fn constraint_named(&self, name: Indicator) -> Option<SymbolId> {
        let id = self.resolve(name.module, name.functor())?;
        match self.procedure(id).definition {
            Definition::Constraint(symbol) => Some(symbol),
            _ => self
                .with_clauses
                .iter()
                .find(|it| it.0 == id)
                .map(|it| it.1),
        }
    }

    /// The constraint or the view that a goal with no module of its own names.
    pub(crate) fn constraint_called(&self, module: Atom, goal: &Term) -> Option<SymbolId> {
        let (name, arity) = goal.functor()?;
        self.constraint_named(Indicator {
            module,
            name,
            arity,
        })
    }

    /// The procedure that a module itself defines or imports under a functor.
    #[inline]
    pub(crate) fn visible(&self, module: Atom, functor: Functor) -> Option<ProcedureId> {
        self.by_name.get(&(module, functor)).copied()
    }

    #[inline]
    pub(crate) fn resolve(&self, module: Atom, functor: Functor) -> Option<ProcedureId> {
        self.visible(module, functor).or_else(|| match module {
            atom::USER => self.visible(atom::SYSTEM, functor),
            _ => self.inherited(module, functor),
        })
    }

    /// The procedure that a module inherits under a functor. A module of the program sees `user` before the built-ins,
    /// and a library sees the built-ins first.
    fn inherited(&self, module: Atom, functor: Functor) -> Option<ProcedureId> {
        let is_library = || module == ON_DEMAND || self.library_modules.contains(&module);
        match (
            self.visible(atom::SYSTEM, functor),
            self.visible(atom::USER, functor),
        ) {
            (built_in, None) => built_in,
            (None, own) => own.filter(|_| module != ON_DEMAND),
            (built_in, _) if is_library() || is_reserved(Indicator::of(module, functor)) => {
                built_in
            }
            (_, own) => own,
        }
    }

    pub(crate) fn nearest(&self, goal: Indicator) -> Option<Indicator> {
        let name = goal.name.as_str();
        let tolerance = (name.len() / 3).clamp(1, 3);
        let misspelling = Misspelling::new(name, tolerance.min(name.len().saturating_sub(1)));
        let candidates = self
            .current_procedures()
            .map(|it| it.indicator)
            .filter(|known| {
                *known != goal
                    && !known.name.as_str().starts_with('$')
                    && known.name.as_str().len().abs_diff(name.len()) <= 3
            });
        let scored = candidates.filter_map(|known| {
            let slips = misspelling.slips_from(known.name.as_str())?;
            let arities = known.arity.abs_diff(goal.arity);
            let is_hidden = self.resolve(goal.module, known.functor()).is_none();
            let score = (slips, arities, is_hidden, known.module == atom::SYSTEM);
            (slips == 0 || arities <= 1).then_some((score, known))
        });
        scored
            .min_by_key(|&(score, _)| score)
            .map(|(_, known)| known)
    }
}
