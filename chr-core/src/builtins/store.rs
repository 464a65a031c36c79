//! Reading the constraint store, and switching the trace.

use crate::machine::Machine;
use crate::program::definitions::SymbolId;
use crate::term::atom;
use crate::term::word::{Functor, Tag, Word};
use crate::{Call, Exception, ProgramBuilder};

pub(super) fn register(builder: &mut ProgramBuilder) {
    builder.native("$constraints", 2, constraints);
    for (name, on) in [("chr_trace", true), ("chr_notrace", false)] {
        builder.native(name, 0, move |call| {
            call.machine.observers.configure(|it| it.is_tracing = on);
            Ok(true)
        });
    }
}

/// `'$constraints'(Module:Pattern, List)`: as `Module:Constraint`, the stored constraints that have the
/// pattern's module, name and arity, where those are known.
fn constraints(call: &mut Call<'_>) -> Result<bool, Exception> {
    let (qualified, program) = (call.word(0), call.definitions);
    let heap = call.heap();
    if !heap.has_functor(qualified, Functor::QUALIFIED) {
        return Err(call.expected("qualified_term", qualified));
    }
    let (module, pattern) = (heap.arg(qualified, 0), heap.arg(qualified, 1));
    let mut found = Vec::new();
    for id in program.symbol_ids() {
        let constraint = program.symbol(id).indicator;
        let own_module = Word::atom(constraint.module);
        let is_named = pattern.is(Tag::Ref) || call.heap().callable(pattern) == Some(constraint.functor());
        if is_named && (module.is(Tag::Ref) || module == own_module) {
            let count = call.machine.store.filed_count(id);
            call.machine.store.note_scanned(count);
            call.reserve(count * (constraint.arity + 8) * size_of::<Word>())?;
            for term in call.machine.constraint_terms(id) {
                found.push(call.heap().new_compound(atom::COLON, &[own_module, term]));
            }
        }
    }
    let list = call.heap().new_list(&found, Word::NIL);
    Ok(call.unify_word(1, list))
}

impl Machine {
    /// The stored constraints of a symbol as terms on the heap, newest first.
    pub(crate) fn constraint_terms(&mut self, symbol: SymbolId) -> Vec<Word> {
        let constraint = self.program.0.symbol(symbol).indicator;
        let terms = self.store.newest_first(symbol).map(|key| {
            let args: Vec<Word> =
                (0..constraint.arity).map(|it| self.store.records[key].arg(&self.heap, it)).collect();
            if args.is_empty() {
                Word::atom(constraint.name)
            } else {
                self.heap.new_compound(constraint.name, &args)
            }
        });
        terms.collect()
    }
}
