//! Code that builds, matches and unifies terms.

use hashbrown::HashMap;

use super::assembler::Assembler;
use crate::code::op::{Op, Slot, Unified};
use crate::code::site::{Label, Purpose, Reg};
use crate::plan::form::is_small;
use crate::term::heap::Heap;
use crate::term::packed::Packed;
use crate::term::word::{Functor, Word};
use crate::term::{Term, Var};

/// A unification that is yet to be emitted, because it is not known whether it is the last before a wake-up.
enum Unification {
    Plain(Reg, Reg),
    Compound(Reg, Functor, Box<[Slot]>),
}

impl Unification {
    fn into_op(self, then: Unified) -> Op {
        match self {
            Unification::Plain(a, b) => Op::Unify { a, b, then },
            Unification::Compound(src, functor, slots) => Op::UnifyCompound {
                src,
                functor,
                slots,
                then,
            },
        }
    }
}

impl Assembler<'_> {
    /// Emits the code that builds a term, and returns the register that holds it.
    pub(super) fn build(&mut self, term: &Term) -> Reg {
        if let Term::Var(variable) = term {
            return self.variable(*variable);
        }
        if let Some(value) = Word::of_immediate(term) {
            return self.constant(value);
        }
        match Functor::of_compound(term) {
            Some(functor) if is_small(term) && !term.is_ground() => {
                let args = self.build_all(term.args());
                self.emit_value(|dst| Op::Build { dst, functor, args })
            }
            _ => self.template(term),
        }
    }

    pub(super) fn build_all(&mut self, terms: &[Term]) -> Box<[Reg]> {
        terms.iter().map(|term| self.build(term)).collect()
    }

    pub(super) fn variable(&mut self, variable: Var) -> Reg {
        self.register_of(variable).unwrap_or_else(|| {
            let register = self.emit_value(|dst| Op::NewVar { dst });
            self.assign(variable, register);
            register
        })
    }

    fn template(&mut self, term: &Term) -> Reg {
        let (mut scratch, mut cells, mut registers) = (Heap::default(), HashMap::new(), Vec::new());
        for variable in term.variables() {
            if !self.singletons.contains(&variable) && !cells.contains_key(&variable) {
                cells.insert(variable, scratch.new_var());
                registers.push(self.variable(variable));
            }
        }
        let root = scratch.import(term, |heap, variable| {
            cells
                .get(&variable)
                .copied()
                .unwrap_or_else(|| heap.new_var())
        });
        if scratch.next_serial == 0 {
            // Marks the template ground once, in place of each copy.
            scratch.is_ground(root);
        }
        let template = Box::new((Packed::of_scratch(scratch, root), registers.into()));
        self.emit_value(|dst| Op::Template { dst, template })
    }

    /// Emits one-way matching: a test that `src` is an instance of the pattern, which gives the pattern's new variables
    /// their values.
    pub(super) fn match_pattern(&mut self, src: Reg, pattern: &Term, otherwise: Label) {
        let mut pending = vec![(src, pattern, true)];
        while let Some((src, pattern, is_whole)) = pending.pop() {
            if let Some(variable) = self.as_new_variable(pattern) {
                self.assign(variable, src);
            } else if let Some(value) = Word::of_immediate(pattern) {
                self.emit(Op::MatchConstant {
                    src,
                    value,
                    expected: true,
                    otherwise,
                });
            } else if let Some(functor) = Functor::of_compound(pattern)
                && !(is_whole && !is_small(pattern) && pattern.is_ground())
            {
                let first = self.new_registers(functor.arity());
                self.emit(Op::MatchCompound {
                    src,
                    functor,
                    first,
                    otherwise,
                });
                let args = pattern.args().iter().enumerate().rev();
                pending.extend(
                    args.map(|(position, arg)| (first.wrapping_add(position as Reg), arg, false)),
                );
            } else {
                let b = self.build(pattern);
                self.emit(Op::Identical {
                    a: src,
                    b,
                    expected: true,
                    otherwise,
                });
            }
        }
    }

    /// Emits the unification of each register with its term, followed by one wake-up for all the bindings.
    pub(super) fn unify_all<'t>(&mut self, pairs: impl IntoIterator<Item = (Reg, &'t Term)>) {
        let mut last = None;
        pairs
            .into_iter()
            .for_each(|(src, term)| self.unify_register(src, term, &mut last));
        match (last, self.retreat) {
            (None, _) => {}
            (Some(last), Some(retreat)) => self.emit(last.into_op(Unified::Or(retreat))),
            (Some(last), None) => self.emit_resumable(Purpose::Continuation, |site| {
                last.into_op(Unified::Wake(site))
            }),
        }
    }

    fn unify_register(&mut self, src: Reg, term: &Term, last: &mut Option<Unification>) {
        if let Some(variable) = self.as_new_variable(term) {
            return self.assign(variable, src);
        }
        let then = self.retreat.map_or(Unified::Continue, Unified::Or);
        self.emit_all(last.take().map(|it| it.into_op(then)));
        let Some(functor) = Functor::of_compound(term).filter(|_| is_small(term)) else {
            *last = Some(Unification::Plain(src, self.build(term)));
            return;
        };
        // A part with nothing new in it is most often a result, which is quicker built than unified cell by cell.
        let is_built = |arg: &Term| {
            !matches!(arg, Term::Compound(_))
                || !arg.is_ground() && arg.variables().all(|it| self.register_of(it).is_some())
        };
        let mut are_built = term
            .args()
            .iter()
            .map(is_built)
            .collect::<Vec<_>>()
            .into_iter();
        let mut nested = Vec::new();
        let slots = term.args().iter().map(|arg| {
            let (new_variable, is_built) =
                (self.as_new_variable(arg), are_built.next() == Some(true));
            if new_variable.is_some_and(|it| self.singletons.contains(&it)) {
                return Slot::Unused;
            }
            // What follows a nested term waits for it, so that variables are bound from left to right.
            if new_variable.is_none() && is_built && nested.is_empty() {
                return Slot::Value(self.build(arg));
            }
            let register = self.new_registers(1);
            match new_variable {
                Some(variable) => self.assign(variable, register),
                None => nested.push((register, arg)),
            }
            Slot::First(register)
        });
        *last = Some(Unification::Compound(src, functor, slots.collect()));
        nested
            .into_iter()
            .for_each(|(register, arg)| self.unify_register(register, arg, last));
    }

    pub(super) fn unify(&mut self, a: &Term, b: &Term) {
        let is_known_variable =
            |term: &Term| matches!(term, Term::Var(it) if self.register_of(*it).is_some());
        let swap =
            self.as_new_variable(a).is_some() || is_known_variable(b) && !is_known_variable(a);
        let (built, other) = if swap { (b, a) } else { (a, b) };
        let src = self.build(built);
        self.unify_all([(src, other)]);
    }
}
