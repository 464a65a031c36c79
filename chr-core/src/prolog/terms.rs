//! Taking terms apart, building them and copying them.

use super::arguments::{LIST_CELLS, define_test};
use crate::arith::Function;
use crate::term::packed::Packed;

use crate::term::heap::{Heap, View};
use crate::term::traverse::mix;
use crate::term::word::{Functor, Tag, Word};
use crate::{Atom, Call, Exception, Limit, ProgramBuilder, Term};

/// How many nodes of a cyclic term `term_hash/2` visits.
const CYCLIC_NODES: usize = 1 << 12;
/// How many nodes of an acyclic term `term_hash/2` visits. Shared parts could make such a term far larger than the
/// memory that it takes.
const MOST_NODES: usize = 1 << 24;

pub(super) fn register(builder: &mut ProgramBuilder) {
    builder.native("functor", 3, functor);
    builder.native("arg", 3, arg);
    builder.native("=..", 2, univ);
    builder.native("compound_name_arity", 3, compound_name_arity);
    builder.native("compound_name_arguments", 3, compound_name_arguments);
    builder.native("copy_term", 2, |call| {
        copy_term(call, Heap::pack_with_attributes)
    });
    builder.native("copy_term_nat", 2, |call| copy_term(call, Heap::pack));
    builder.native("duplicate_term", 2, |call| {
        let copy = call.duplicate(call.args[0])?;
        Ok(call.unify_word(1, copy))
    });
    builder.native("term_variables", 2, |call| {
        let variables = call.machine.heap.variables(call.args[0]);
        call.unify_items(1, &variables)
    });
    builder.native("numbervars", 3, numbervars);
    builder.native("term_hash", 2, term_hash);
    // `'$functions'(-List)` gives each arithmetic function as `Name/Arity`.
    builder.native("$functions", 1, |call| {
        let indicator = |(name, arity)| Term::compound("/", [Term::atom(name), Term::from(arity)]);
        call.unify(0, Term::list(Function::names().map(indicator)))
    });
    for (name, is_cyclic) in [("cyclic_term", true), ("acyclic_term", false)] {
        define_test(builder, name, 1, move |call| {
            Ok(call.machine.heap.tree_size(call.args[0]).is_none() == is_cyclic)
        });
    }
}

fn functor(call: &mut Call<'_>) -> Result<bool, Exception> {
    let term = call.word(0);
    if term.is(Tag::Struct) {
        let functor = proper_functor(call, term)?;
        return Ok(unify_name_and_arity(call, functor));
    }
    if !term.is(Tag::Ref) {
        return Ok(call.unify_word(1, term) && call.unify_word(2, Word::ZERO));
    }
    let name = call.word(1);
    if name.is(Tag::Ref) || name.is(Tag::Struct) {
        return Err(call.expected("atomic", name));
    }
    let built = match call.natural(2)? {
        0 => name,
        arity => most_general(call, call.brief_atom_at(1)?, arity)?,
    };
    Ok(call.unify_word(0, built))
}

/// The functor of a compound term, or an error for `f()`, which would be taken for the atom `f`.
fn proper_functor(call: &Call<'_>, compound: Word) -> Result<Functor, Exception> {
    Some(call.machine.heap.functor(compound))
        .filter(|functor| functor.arity() > 0)
        .ok_or_else(|| Exception::domain_error("compound_non_zero_arity", call.culprit(compound)))
}

fn unify_name_and_arity(call: &mut Call<'_>, functor: Functor) -> bool {
    call.unify_word(1, Word::atom(functor.name()))
        && call.unify_word(2, Word::count(functor.arity()))
}

/// A compound term whose arguments are new variables.
fn most_general(call: &mut Call<'_>, name: Atom, arity: usize) -> Result<Word, Exception> {
    call.reserve_cells(arity.saturating_mul(3))?;
    let variables: Vec<Word> = (0..arity.min(Functor::MAX_ARITY + 1))
        .map(|_| call.heap().new_var())
        .collect();
    compound(call, name, &variables)
}

fn compound(call: &mut Call<'_>, name: Atom, args: &[Word]) -> Result<Word, Exception> {
    if args.len() > Functor::MAX_ARITY {
        return Err(Limit::Memory.into());
    }
    call.reserve_cells(args.len())?;
    Ok(call.heap().new_compound(name, args))
}

fn arg(call: &mut Call<'_>) -> Result<bool, Exception> {
    let term = call.compound_at(1)?;
    let arity = call.heap().functor(term).arity();
    let position = match call.word(0) {
        position if position.is(Tag::Int) && position.int_value() >= 0 => position.index(),
        position if position.is(Tag::Ref) => {
            return call.continue_in(
                "$each_arg",
                &[position, Word::count(arity), term, call.args[2]],
            );
        }
        _ => call.natural(0)?,
    };
    Ok((1..=arity).contains(&position) && {
        let found = call.heap().arg(term, position - 1);
        call.unify_word(2, found)
    })
}

fn univ(call: &mut Call<'_>) -> Result<bool, Exception> {
    let (term, list) = (call.word(0), call.word(1));
    let is_list_cell = call.heap().has_functor(list, Functor::CONS);
    if !term.is(Tag::Ref) {
        if !(is_list_cell || list.is(Tag::Ref)) {
            return Err(call.expected("list", list));
        }
        let name = if term.is(Tag::Struct) {
            Word::atom(proper_functor(call, term)?.name())
        } else {
            term
        };
        let items = [&[name], call.machine.heap.args(term)].concat();
        return call.unify_items(1, &items);
    }
    let built = match call.list(list)?[..] {
        [] => return Err(Exception::domain_error("non_empty_list", Term::NIL)),
        [only] if only.is(Tag::Ref) || only.is(Tag::Struct) => {
            return Err(call.expected("atomic", only));
        }
        [only] => only,
        [name, ref args @ ..] => {
            let name = name.as_atom().ok_or_else(|| call.expected("atom", name))?;
            compound(call, name, args)?
        }
    };
    Ok(call.unify_word(0, built))
}

fn compound_name_arity(call: &mut Call<'_>) -> Result<bool, Exception> {
    if call.word(0).is(Tag::Ref) {
        let built = most_general(call, call.brief_atom_at(1)?, call.natural(2)?)?;
        return Ok(call.unify_word(0, built));
    }
    let functor = call.machine.heap.functor(call.compound_at(0)?);
    Ok(unify_name_and_arity(call, functor))
}

fn compound_name_arguments(call: &mut Call<'_>) -> Result<bool, Exception> {
    if call.word(0).is(Tag::Ref) {
        let (name, args) = (call.brief_atom_at(1)?, call.list(call.args[2])?);
        let built = compound(call, name, &args)?;
        return Ok(call.unify_word(0, built));
    }
    let term = call.compound_at(0)?;
    let (name, args) = (
        call.heap().functor(term).name(),
        call.heap().args(term).to_vec(),
    );
    Ok(call.unify_word(1, Word::atom(name)) && call.unify_items(2, &args)?)
}

/// `copy_term/2` and its variants. `pack` decides what becomes of attributes. Stored constraints are never copied.
fn copy_term(call: &mut Call<'_>, pack: fn(&Heap, Word) -> Packed) -> Result<bool, Exception> {
    let term = call.word(0);
    let copy = if call.heap().is_ground(term) {
        term
    } else {
        let packed = pack(call.heap(), term);
        call.machine.unpack(&packed)?
    };
    Ok(call.unify_word(1, copy))
}

fn numbervars(call: &mut Call<'_>) -> Result<bool, Exception> {
    let (mut next, name) = (call.saturated(1)?, Atom::new("$VAR"));
    let variables = call.machine.heap.variables(call.args[0]);
    call.reserve_cells(LIST_CELLS * variables.len())?;
    for variable in variables {
        let number = call.heap().new_int(next);
        let numbered = call.heap().new_compound(name, &[number]);
        if !call.heap().bind(variable, numbered) {
            return Ok(false);
        }
        next = next.checked_add(1).ok_or_else(|| {
            Exception::error(Term::compound("representation_error", ["tagged_integer"]))
        })?;
    }
    let end = call.heap().new_int(next);
    Ok(call.unify_word(2, end))
}

/// `term_hash/2`. Names are hashed by their text, so that a hash is the same in every run.
fn term_hash(call: &mut Call<'_>) -> Result<bool, Exception> {
    let (term, heap) = (call.word(0), &mut call.machine.heap);
    if !heap.is_ground(term) {
        return Ok(true);
    }
    let of_name = |name: Atom| {
        name.text()
            .bytes()
            .fold(1, |hash, byte| mix(hash, byte.into()))
    };
    let (mut pending, mut hash) = (vec![term], 0);
    for count in 0..MOST_NODES {
        if count == CYCLIC_NODES && heap.tree_size(term).is_none() {
            break;
        }
        let Some(word) = pending.pop().map(|word| heap.deref(word)) else {
            break;
        };
        let node = match heap.view(word) {
            View::Atom(name) => of_name(name),
            View::Compound(functor) => mix(of_name(functor.name()), functor.arity() as u64),
            _ => heap.fingerprint(word, usize::MAX),
        };
        hash = mix(hash, node);
        pending.extend(heap.args(word).iter().rev());
    }
    Ok(call.unify_word(1, Word::count((hash >> 40) as usize)))
}
