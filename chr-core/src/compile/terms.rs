//! Code that builds, matches and unifies terms.

use hashbrown::HashMap;

use super::assembler::Assembler;
use super::code::{Label, Op, Reg, Slot};
use crate::term::heap::Heap;
use crate::term::packed::Packed;
use crate::term::word::{Functor, Word};
use crate::{Term, Var};

/// A term with more nodes is copied from a template, so the compiler's recursion is bounded.
const SMALL: usize = 64;

pub(super) fn is_small(term: &Term) -> bool {
    term.args().len() <= SMALL && term.subterms().nth(SMALL).is_none()
}

/// The word of an atom or a small integer.
pub(crate) fn immediate(term: &Term) -> Option<Word> {
    match term {
        Term::Atom(name) => Some(Word::atom(*name)),
        Term::Int(value) => Word::small_int(*value),
        _ => None,
    }
}

pub(crate) fn compound_functor(term: &Term) -> Option<Functor> {
    match term {
        Term::Compound(compound) => Some(Functor::new(compound.name(), compound.args().len())),
        _ => None,
    }
}

impl Assembler<'_> {
    /// A register that holds the term.
    pub(super) fn build(&mut self, term: &Term) -> Reg {
        if let Term::Var(variable) = term {
            return self.variable(*variable);
        }
        if let Some(value) = immediate(term) {
            return self.constant(value);
        }
        match compound_functor(term) {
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
            if !self.is_singleton(variable) && !cells.contains_key(&variable) {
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

    /// Tests that the register is an instance of the pattern, whose new variables take their values.
    pub(super) fn match_pattern(&mut self, src: Reg, pattern: &Term, otherwise: Label) {
        let mut pending = vec![(src, pattern, true)];
        while let Some((src, pattern, is_whole)) = pending.pop() {
            if let Some(variable) = self.as_new_variable(pattern) {
                self.assign(variable, src);
            } else if let Some(value) = immediate(pattern) {
                self.emit(Op::MatchConstant {
                    src,
                    value,
                    otherwise,
                });
            } else if let Some(functor) = compound_functor(pattern)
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

    /// Unifies the register with the term. Tells whether that may bind a variable.
    pub(super) fn unify_register(&mut self, src: Reg, term: &Term) -> bool {
        if let Some(variable) = self.as_new_variable(term) {
            self.assign(variable, src);
            return false;
        }
        match compound_functor(term) {
            Some(functor) if is_small(term) => {
                let mut nested = Vec::new();
                let slots = term.args().iter().map(|arg| {
                    let new_variable = self.as_new_variable(arg);
                    // What follows a nested term waits for it, so that variables are bound from left to right.
                    if new_variable.is_none()
                        && compound_functor(arg).is_none()
                        && nested.is_empty()
                    {
                        return Slot::Value(self.build(arg));
                    }
                    let register = self.new_registers(1);
                    match new_variable {
                        Some(variable) => self.assign(variable, register),
                        None => nested.push((register, arg)),
                    }
                    Slot::First(register)
                });
                let slots = slots.collect();
                self.emit(Op::UnifyCompound {
                    src,
                    functor,
                    slots,
                    before_wake: false,
                });
                for (register, arg) in nested {
                    self.unify_register(register, arg);
                }
            }
            _ => {
                let b = self.build(term);
                self.emit(Op::Unify {
                    a: src,
                    b,
                    before_wake: false,
                });
            }
        }
        true
    }

    /// Tells whether that may bind a variable.
    pub(super) fn unify(&mut self, a: &Term, b: &Term) -> bool {
        let is_known_variable = |term: &Term| matches!(term, Term::Var(_)) && self.knows_all(term);
        let swap =
            self.as_new_variable(a).is_some() || is_known_variable(b) && !is_known_variable(a);
        let (built, other) = if swap { (b, a) } else { (a, b) };
        let src = self.build(built);
        self.unify_register(src, other)
    }
}
