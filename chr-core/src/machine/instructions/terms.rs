//! Instructions that build, unify, match and collect terms.

use crate::code::op::{IndexedClauses, Slot, Switch};
use crate::code::procedure::Code;
use crate::code::site::{Label, Reg, SiteId};
use crate::machine::registers::{RegisterFile, Registers};
use crate::machine::state::machine::{MAX_QUALIFIERS, Machine};
use crate::program::built_in::TypeTest;
use crate::term::atom;
use crate::term::clause_index::Part;
use crate::term::exception::Limit;
use crate::term::fact_table::FactTable;
use crate::term::heap::{Heap, View};
use crate::term::packed::Packed;
use crate::term::word::{Functor, GROUND, Tag, Word};

#[inline]
pub(in crate::machine) fn build(
    machine: &mut Machine,
    functor: Functor,
    args: &[Reg],
    regs: &Registers,
) -> Word {
    let cells = &mut machine.heap.cells;
    let compound = Word::pointer(Tag::Struct, cells.len());
    cells.push(functor.header());
    cells.extend(args.iter().map(|&register| regs.at(register)));
    compound
}

#[inline(never)]
pub(in crate::machine) fn instantiate(
    machine: &mut Machine,
    template: &(Packed, Box<[Reg]>),
    regs: &Registers,
) -> Result<Word, Limit> {
    let start = machine.heap.cells.len();
    let term = machine.unpack(&template.0)?;
    for (cell, &register) in machine.heap.cells[start..].iter_mut().zip(&template.1) {
        *cell = regs.at(register);
    }
    Ok(term)
}

/// A meta-argument as `Module:Goal`, with only the innermost of several modules.
pub(in crate::machine) fn qualified(machine: &mut Machine, module: Word, goal: Word) -> Word {
    let heap = &mut machine.heap;
    let mut goal = heap.deref(goal);
    if !heap.has_functor(goal, Functor::QUALIFIED) {
        return heap.new_compound(atom::COLON, &[module, goal]);
    }
    for _ in 0..MAX_QUALIFIERS {
        let inner = heap.arg(goal, 1);
        if !heap.has_functor(inner, Functor::QUALIFIED) || !heap.arg(goal, 0).is(Tag::Atom) {
            break;
        }
        goal = inner;
    }
    goal
}

#[inline]
pub(in crate::machine) fn unify_compound(
    heap: &mut Heap,
    term: Word,
    functor: Functor,
    slots: &[Slot],
    regs: &mut Registers,
) -> bool {
    match *slots {
        [first, second] => unify_pair(heap, term, functor, [first, second], regs),
        _ => unify_any(heap, term, functor, slots, regs),
    }
}

/// `unify_compound` for two arguments, with the loops unrolled. Most terms are list cells and pairs.
#[inline(never)]
fn unify_pair(
    heap: &mut Heap,
    term: Word,
    functor: Functor,
    slots: [Slot; 2],
    regs: &mut Registers,
) -> bool {
    let term = heap.deref(term);
    if term.is(Tag::Struct) {
        let Some(&[header, first, second]) = heap.cells[term.index()..].first_chunk() else {
            return false;
        };
        return Functor::of_header(header) == functor
            && read_slot(heap, slots[0], first, regs)
            && read_slot(heap, slots[1], second, regs);
    }
    term.is(Tag::Ref) && {
        let cells = [
            functor.header(),
            write_slot(heap, slots[0], regs),
            write_slot(heap, slots[1], regs),
        ];
        let compound = Word::pointer(Tag::Struct, heap.cells.len());
        heap.cells.extend_from_slice(&cells);
        heap.bind(term, compound)
    }
}

#[inline(never)]
fn unify_any(
    heap: &mut Heap,
    term: Word,
    functor: Functor,
    slots: &[Slot],
    regs: &mut Registers,
) -> bool {
    let term = heap.deref(term);
    if heap.has_functor(term, functor) {
        return (term.index() + 1..)
            .zip(slots)
            .all(|(cell, &slot)| read_slot(heap, slot, heap.cells[cell], regs));
    }
    term.is(Tag::Ref) && {
        // The new variables follow the term, each in a cell of its own.
        let start = heap.cells.len();
        heap.cells.resize(start + 1 + slots.len(), functor.header());
        for (cell, &slot) in (start + 1..).zip(slots) {
            heap.cells[cell] = write_slot(heap, slot, regs);
        }
        heap.bind(term, Word::pointer(Tag::Struct, start))
    }
}

#[inline(always)]
fn read_slot(heap: &mut Heap, slot: Slot, argument: Word, regs: &mut Registers) -> bool {
    match slot {
        Slot::First(register) => regs.set(register, argument),
        Slot::Value(register) => {
            return regs.at(register) == argument || unify(heap, regs.at(register), argument);
        }
        Slot::Unused => {}
    }
    true
}

#[inline(always)]
fn write_slot(heap: &mut Heap, slot: Slot, regs: &mut Registers) -> Word {
    match slot {
        Slot::First(register) => {
            regs.set(register, heap.new_var());
            regs.at(register)
        }
        Slot::Value(register) => regs.at(register),
        Slot::Unused => heap.new_var(),
    }
}

#[inline(never)]
pub(in crate::machine) fn unify(heap: &mut Heap, a: Word, b: Word) -> bool {
    heap.unify(a, b)
}

#[inline]
pub(in crate::machine) fn match_compound(
    machine: &Machine,
    term: Word,
    functor: Functor,
    first: Reg,
    regs: &mut Registers,
) -> bool {
    let term = machine.heap.deref(term);
    let matches = machine.heap.has_functor(term, functor);
    if matches {
        (first..)
            .zip(machine.heap.args(term))
            .for_each(|(register, &arg)| regs.set(register, arg));
    }
    matches
}

/// The fast path of `setarg/3`. Returns false, having changed nothing, if the general built-in is needed.
#[inline]
pub(in crate::machine) fn set_argument(
    heap: &mut Heap,
    position: usize,
    term: Word,
    value: Word,
) -> bool {
    let (term, value) = (heap.deref(term), heap.deref(value));
    let is_simple = term.is(Tag::Struct)
        && position <= heap.functor(term).arity()
        && (value.is_immediate() || heap.cells[term.index()].0 & GROUND == 0);
    if is_simple {
        heap.assign_argument(term.index() + position, value);
    }
    is_simple
}

#[inline(never)]
pub(in crate::machine) fn select_clause(
    machine: &mut Machine,
    code: &Code,
    clauses: &IndexedClauses,
    tried: Reg,
    site: SiteId,
    regs: &mut Registers,
) -> Option<Label> {
    let args: smallvec::SmallVec<[Word; 8]> =
        regs[..code.arity].iter().copied().map(Word).collect();
    let (rank, has_more) =
        clauses
            .heads
            .after(regs.at(tried).int_value(), &machine.heap.cells, &args)?;
    if has_more {
        regs.set(tried, Word::count(rank as usize));
        machine.control.push_frame(code.site(site), regs);
        machine.make_choice();
    }
    Some(clauses.starts[rank as usize])
}

/// A copy of the next fact that the arguments could match.
#[inline(never)]
pub(in crate::machine) fn next_fact(
    machine: &mut Machine,
    code: &Code,
    facts: &FactTable,
    tried: Reg,
    site: SiteId,
    regs: &mut Registers,
) -> Result<Option<Word>, Limit> {
    let args: smallvec::SmallVec<[Word; 8]> =
        regs[..code.arity].iter().copied().map(Word).collect();
    let Some((rank, has_more)) =
        facts.after(regs.at(tried).int_value(), &machine.heap.cells, &args)
    else {
        return Ok(None);
    };
    machine.reserve(facts.bytes_of(rank))?;
    if has_more {
        regs.set(tried, Word::count(rank as usize));
        machine.control.push_frame(code.site(site), regs);
        machine.make_choice();
    }
    Ok(Some(facts.copy(rank, &mut machine.heap)))
}

/// The label that a switch jumps to for a dereferenced argument.
#[inline]
pub(in crate::machine) fn select(machine: &Machine, switch: &Switch, argument: Word) -> Label {
    let key = match argument.tag() {
        Tag::Struct => machine.heap.functor(argument).header().0,
        Tag::Int | Tag::Atom => argument.0,
        _ => match Part::of_value(&machine.heap.cells, argument).key() {
            Some(key) => key,
            None => return switch.unbound,
        },
    };
    let few = switch
        .few
        .iter()
        .find(|case| case.0 == key)
        .map(|case| &case.1);
    *few.or_else(|| switch.many.get(&key))
        .unwrap_or(&switch.other)
}

#[inline]
pub(in crate::machine) fn has_type(machine: &mut Machine, term: Word, test: TypeTest) -> bool {
    let term = machine.heap.deref(term);
    match test {
        TypeTest::Var => term.is(Tag::Ref),
        TypeTest::Nonvar => !term.is(Tag::Ref),
        TypeTest::Integer
        | TypeTest::Number
        | TypeTest::Atomic
        | TypeTest::Ground
        | TypeTest::Immediate
            if term.is(Tag::Int) =>
        {
            true
        }
        _ if term.is(Tag::Ref) => false,
        _ => has_rarer_type(machine, term, test),
    }
}

fn has_rarer_type(machine: &mut Machine, term: Word, test: TypeTest) -> bool {
    match (test, machine.heap.view(term)) {
        (TypeTest::Ground, _) => machine.heap.is_ground(term),
        (TypeTest::Immediate, _) => term.is_immediate(),
        (TypeTest::Atomic, view) => !matches!(view, View::Var | View::Compound(_)),
        (TypeTest::Atom | TypeTest::Callable, View::Atom(name)) => name != atom::NIL,
        (TypeTest::Number | TypeTest::Integer, View::Int(_) | View::BigInt)
        | (TypeTest::Number | TypeTest::Float, View::Float(_))
        | (TypeTest::Compound | TypeTest::Callable, View::Compound(_))
        | (TypeTest::String, View::String) => true,
        _ => false,
    }
}

#[inline(never)]
pub(in crate::machine) fn add_to_bag(machine: &mut Machine, bag: Word, term: Word) {
    let packed = machine.heap.pack_with_attributes(term);

    machine.budget.spend(packed.bytes() as u64 >> 10);
    machine.bags.add(bag, packed);
}

#[inline(never)]
pub(in crate::machine) fn close_bag(
    machine: &mut Machine,
    bag: Word,
    tail: Word,
) -> Result<Word, Limit> {
    let found = machine.bags.close(bag);
    machine.reserve(found.iter().map(Packed::bytes).sum())?;
    let items: Vec<Word> = found
        .into_iter()
        .map(|packed| machine.heap.unpack(&packed))
        .collect();
    let list = machine.heap.new_list(&items, tail);
    machine.budget.notice_growth(machine.heap.cells.len());
    Ok(list)
}
