//! Attributed variables, and the lists of delayed goals that `freeze`, `dif` and `when` keep in their attributes.
//!
//! A delayed goal is `'$delayed'(Done, Goal)`. It may be in the lists of several variables, and `Done` is unbound
//! until the first of them is bound.

use std::collections::VecDeque;

use hashbrown::HashSet;

use super::arguments::define_test;
use crate::machine::wake;
use crate::term::attach::Role;
use crate::term::attributes::Attribute;
use crate::term::heap::Heap;
use crate::term::word::{Functor, Tag, Word};
use crate::term::{Atom, Term, atom};
use crate::{Call, Exception, ProgramBuilder};

pub(super) fn register(builder: &mut ProgramBuilder) {
    builder.native("put_attr", 3, |call| {
        let (variable, module) = (call.word(0), call.atom_at(1)?);
        if !variable.is(Tag::Ref) {
            return Err(Exception::error(Term::compound(
                "uninstantiation_error",
                [call.culprit(variable)],
            )));
        }
        put(call, variable, module, call.word(2));
        Ok(true)
    });
    builder.native("get_attr", 3, |call| {
        let attribute = call
            .machine
            .heap
            .attribute(call.word(0), call.brief_atom_at(1)?);
        Ok(attribute.is_some_and(|it| call.unify_word(2, it.value)))
    });
    builder.native("del_attr", 2, |call| {
        let attribute = call
            .machine
            .heap
            .attribute(call.word(0), call.brief_atom_at(1)?);
        attribute
            .into_iter()
            .for_each(|it| call.heap().delete_attribute(it));
        Ok(true)
    });
    // `'$attributes'(Variable, List)` lists the attributes as `Module-Value`.
    builder.native("$attributes", 2, |call| {
        let attributes = in_force(&call.machine.heap, call.word(0));
        let pairs: Vec<Word> = attributes
            .iter()
            .map(|it| call.joined(atom::MINUS, Word::atom(it.module), it.value))
            .collect();
        call.unify_items(1, &pairs)
    });
    define_test(builder, "attvar", 1, |call| {
        Ok(is_attributed(call, call.word(0)))
    });
    builder.native("term_attvars", 2, |call| {
        let variables = attributed_variables(call, call.args[0]);
        call.unify_items(1, &variables)
    });
    builder.native("$watchers", 2, watchers);
    builder.native("$delay", 3, delay);
    // `'$take_delayed'(List, Goals)` takes the goals of a list that are still delayed, oldest first, and marks them
    // as done.
    builder.native("$take_delayed", 2, |call| {
        let (list, heap) = (call.word(0), call.heap());
        let waiting: Vec<Word> = waiting_in(heap, list).into_iter().rev().collect();
        // Assign instead of unifying, which a guard could forbid.
        for &delayed in &waiting {
            heap.assign(heap.arg(delayed, 0).index(), Word::NIL);
        }
        let goals: Vec<Word> = waiting
            .iter()
            .map(|&delayed| heap.arg(delayed, 1))
            .collect();
        call.unify_items(1, &goals)
    });
}

fn put(call: &mut Call<'_>, variable: Word, module: Atom, value: Word) {
    let machine = &mut *call.machine;
    machine
        .heap
        .put_attribute(variable, module, value, |heap, it| {
            wake::is_live(&machine.store, heap, it)
        });
    machine.heap.note_residue(variable);
}

fn is_waiting(heap: &Heap, delayed: Word) -> bool {
    heap.has_functor(delayed, Functor::new(atom::DELAYED, 2)) && heap.arg(delayed, 0).is(Tag::Ref)
}

fn waiting_in(heap: &Heap, list: Word) -> Vec<Word> {
    let mut waiting = Vec::new();
    heap.walk_list(list, |delayed| {
        waiting.extend(is_waiting(heap, delayed).then_some(delayed))
    });
    waiting
}

/// A variable's attributes, without those whose delayed goals have all been woken through other variables.
fn in_force(heap: &Heap, term: Word) -> Vec<Attribute> {
    let mut attributes = heap.attributes(term);
    attributes
        .retain(|it| !wake::delays_goals(it.module) || !waiting_in(heap, it.value).is_empty());
    attributes
}

pub(super) fn is_attributed(call: &Call<'_>, term: Word) -> bool {
    let (heap, store) = (&call.machine.heap, &call.machine.store);
    term.is(Tag::Ref)
        && (wake::live_attachments(heap, store, term).any(|it| it.role == Role::Watcher)
            || !in_force(heap, term).is_empty())
}

/// The attributed variables of a term, and of their attributes in turn.
fn attributed_variables(call: &mut Call<'_>, term: Word) -> Vec<Word> {
    let (mut pending, mut seen, mut found) = (VecDeque::from([term]), HashSet::new(), Vec::new());
    // Attributes share their parts, and one can reach a whole network of constraints, so each part is read once.
    let mut parts = Vec::new();
    while let Some(term) = pending.pop_front() {
        parts.push(term);
        while let Some(part) = parts.pop() {
            let (heap, variable) = (&call.machine.heap, call.machine.heap.deref(part));
            if variable.is_immediate() || !seen.insert(variable) {
                continue;
            }
            parts.extend(heap.args(variable).iter().rev());
            if is_attributed(call, variable) {
                found.push(variable);
                for attribute in in_force(heap, variable) {
                    if wake::delays_goals(attribute.module) {
                        pending.extend(waiting_in(heap, attribute.value));
                    } else {
                        pending.push_back(attribute.value);
                    }
                }
            }
        }
    }
    found
}

/// `'$watchers'(Variables, Constraints)` lists the program's own constraints that watch any of the variables.
fn watchers(call: &mut Call<'_>) -> Result<bool, Exception> {
    let mut constraints = Vec::new();
    for key in call.own_watchers(&call.list(call.args[0])?) {
        let module = call
            .definitions
            .symbol(call.machine.store.records.at(key).symbol())
            .indicator
            .module;
        let term = call.machine.constraint_term(key);
        constraints.push(if module == atom::USER {
            term
        } else {
            call.joined(atom::COLON, Word::atom(module), term)
        });
    }
    call.unify_items(1, &constraints)
}

/// `'$delay'(Attribute, Term, Goal)` has the goal run once, when the first variable of the term is bound.
fn delay(call: &mut Call<'_>) -> Result<bool, Exception> {
    let (module, term, goal) = (call.atom_at(0)?, call.word(1), call.word(2));
    let done = call.heap().new_var();
    let delayed = call.joined(atom::DELAYED, done, goal);
    for variable in call.heap().variables(term) {
        let heap = call.heap();
        let mut older = heap
            .attribute(variable, module)
            .map_or(Word::NIL, |it| it.value);
        // A goal that keeps waiting again would otherwise leave a trail of itself.
        if heap.has_functor(older, Functor::CONS) && !is_waiting(heap, heap.arg(older, 0)) {
            older = heap.arg(older, 1);
        }
        let list = heap.new_list(&[delayed], older);
        put(call, variable, module, list);
    }
    Ok(true)
}
