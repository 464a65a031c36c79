//! Where native code finds the parts of a machine, as offsets in bytes.

use std::cell::RefCell;
use std::mem::offset_of;

use crate::machine::{Machine, budget_layout, control_layout};
use crate::store::layout as store;
use crate::term::heap::HeapMark;
use crate::term::word::Word;
use crate::trace::Names;

const HEAP: usize = offset_of!(Machine, heap);
pub(super) const CELLS: usize = offset_of!(Machine, heap.cells);
pub(super) const TRAIL: usize = offset_of!(Machine, heap.trail);
pub(super) const BOUNDARY: usize = offset_of!(Machine, heap.boundary);
pub(super) const NEXT_SERIAL: usize = offset_of!(Machine, heap.next_serial);
pub(super) const GUARD_FLOOR: usize = offset_of!(Machine, heap.guard_floor);
pub(super) const BINDINGS: usize = offset_of!(Machine, heap.bindings);
const ATTEMPT: usize = HEAP + offset_of!(crate::term::heap::Heap, attempt.0);
pub(super) const ATTEMPT_CELLS: usize = ATTEMPT + offset_of!(HeapMark, cells);
pub(super) const ATTEMPT_TRAIL: usize = ATTEMPT + offset_of!(HeapMark, trail);
pub(super) const ATTEMPT_BOUNDARY: usize = offset_of!(Machine, heap.attempt.1);
/// The byte offset of the cell index in an entry of the heap's trail.
pub(super) const TRAILED_INDEX: usize = offset_of!((usize, Word), 0);
/// The byte offset of the cell's old word in an entry of the heap's trail.
pub(super) const TRAILED_WORD: usize = offset_of!((usize, Word), 1);

const CONTROL: usize = offset_of!(Machine, control);
pub(super) const STACK: usize = CONTROL + control_layout::STACK;
pub(super) const FRAME: usize = CONTROL + control_layout::FRAME;
pub(super) const PROTECTED: usize = CONTROL + control_layout::PROTECTED;
pub(super) const CHOICES: usize = CONTROL + control_layout::CHOICES;
pub(super) const CLEANUPS: usize = CONTROL + control_layout::CLEANUPS;
pub(super) const STEPS: usize = offset_of!(Machine, budget) + budget_layout::STEPS;
pub(super) const NEXT_POLL: usize = offset_of!(Machine, budget) + budget_layout::NEXT_POLL;
pub(super) const PROFILE: usize = offset_of!(Machine, observers.profile);
pub(super) const REGISTER_FILE: usize = offset_of!(Machine, register_file);
pub(super) const MOMENT: usize = offset_of!(Machine, observers.moment);

const STORE: usize = offset_of!(Machine, store);
pub(super) const LAST_ID: usize = offset_of!(Machine, store.last_id);
pub(super) const STORE_BOUNDARY: usize = offset_of!(Machine, store.boundary);
pub(super) const EPOCH: usize = offset_of!(Machine, store.epoch);
pub(super) const STORE_TRAIL: usize = STORE + store::TRAIL;
pub(super) const RECORDS: usize = STORE + store::RECORDS;
pub(super) const USED_WORDS: usize = STORE + store::USED_WORDS;
pub(super) const FREE_PLACES: usize = STORE + store::FREE_PLACES;
pub(super) const FILED: usize = STORE + store::FILED;
pub(super) const RUNS: usize = STORE + store::RUNS;
pub(super) const TABLES: usize = STORE + store::TABLES;

/// The byte offsets that Rust does not specify, which are found at run time by inspecting sample values.
#[derive(Clone, Copy)]
pub(super) struct Probed {
    /// The offset of the data pointer within a boxed slice of any item type.
    pub(super) boxed_start: usize,
    /// The offsets in a machine of the two fields that say where named variables end: for answers, and for observers.
    pub(super) named_ends: [usize; 2],
}

impl Probed {
    /// Measures the offsets. Returns `None` unless the target is 64-bit and little-endian, as native code requires.
    pub(super) fn probe() -> Option<Probed> {
        let is_supported = usize::BITS == 64 && cfg!(target_endian = "little");
        let boxed = Box::<[u64]>::from([0; 3]);
        // SAFETY: a boxed slice is a pointer and a length, with no padding.
        let words: [usize; 2] = unsafe { std::mem::transmute_copy(&boxed) };
        let names = RefCell::new(Names::default());
        let within_cell = names.as_ptr().addr() - (&raw const names).addr();
        is_supported.then_some(Probed {
            boxed_start: 8 * words.iter().position(|&it| it == boxed.as_ptr().addr())?,
            named_ends: [
                offset_of!(Machine, names) + within_cell,
                offset_of!(Machine, observers.names),
            ]
            .map(|it| it + offset_of!(Names, end)),
        })
    }
}
