//! Summaries of whole terms: a digest that variants share, and the memory that a term takes.

use hashbrown::{HashMap, HashSet};
use sha1_smol::Sha1;

use crate::term::heap::View;
use crate::term::word::{Tag, Word};
use crate::{Call, Exception, ProgramBuilder};

pub(super) fn register(builder: &mut ProgramBuilder) {
    builder.native("$variant_digest", 2, variant_digest);
    builder.native("$term_cells", 2, term_cells);
}

/// `'$variant_digest'(+Term, -String)`: the SHA-1 of a term in hexadecimal. Variables count by their order and names
/// by their text, so that the digest is the same for variants and in every run.
fn variant_digest(call: &mut Call<'_>) -> Result<bool, Exception> {
    let term = call.word(0);
    let Some(nodes) = call.machine.heap.tree_size(term) else {
        return Err(call.expected("acyclic_term", term));
    };
    // Shared parts can make a term too large to visit. The memory limit bounds its size when written out.
    call.reserve_cells(nodes)?;
    let (heap, mut digest) = (&call.machine.heap, Sha1::new());
    let mut add = |kind: u8, number: usize, bytes: &[u8]| {
        digest.update(&[kind]);
        digest.update(&(number as u64).to_le_bytes());
        digest.update(&(bytes.len() as u64).to_le_bytes());
        digest.update(bytes);
    };
    let (mut pending, mut variables) = (vec![term], HashMap::new());
    while let Some(word) = pending.pop().map(|word| heap.deref(word)) {
        match heap.view(word) {
            View::Var => {
                let next = variables.len();
                add(b'v', *variables.entry(word).or_insert(next), &[]);
            }
            View::Atom(name) => add(b'a', (word == Word::NIL).into(), name.text().as_bytes()),
            View::Compound(functor) => add(b'c', functor.arity(), functor.name().text().as_bytes()),
            View::Int(value) => add(b'i', 0, &value.to_le_bytes()),
            View::Float(value) => add(b'f', 0, &value.to_le_bytes()),
            View::String => add(b's', 0, heap.string(word).as_bytes()),
            View::BigInt => {
                let cells = heap.blob_cells(word).iter();
                let bytes: Vec<u8> = cells.flat_map(|cell| cell.0.to_le_bytes()).collect();
                add(b'b', 0, &bytes);
            }
        }
        pending.extend(heap.args(word).iter().rev());
    }
    let text = call.heap().new_string(&digest.digest().to_string());
    Ok(call.unify_word(1, text))
}

/// `'$term_cells'(+Term, -Count)`: the heap cells of a term, with each shared part counted once.
fn term_cells(call: &mut Call<'_>) -> Result<bool, Exception> {
    let heap = &call.machine.heap;
    let (mut pending, mut seen, mut cells) = (vec![call.word(0)], HashSet::new(), 0);
    while let Some(word) = pending.pop().map(|word| heap.deref(word)) {
        if word.is(Tag::Struct) && seen.insert(word) {
            cells += 1 + heap.args(word).len();
            pending.extend(heap.args(word));
        } else if word.is(Tag::Boxed) && seen.insert(word) {
            cells += heap.blob_cells(word).len();
        }
    }
    Ok(call.unify_word(1, Word::count(cells)))
}
