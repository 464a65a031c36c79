//! The register file. Registers hold nothing between runs, so the machines of a thread share one file.

use std::cell::RefCell;

use crate::code::site::{NIL_REG, Reg, constant_in};
use crate::term::word::Word;

const COUNT: usize = 1 << Reg::BITS;

/// The register file, with one word for every value of `Reg`, so that no access needs a bounds check. Plain integers
/// let the allocator hand out zeroed pages, of which a program touches few.
pub(crate) type Registers = [u64; COUNT];

thread_local! {
    static IDLE: RefCell<Vec<Box<Registers>>> = const { RefCell::new(Vec::new()) };
}

pub(in crate::machine) trait RegisterFile {
    fn at(&self, register: Reg) -> Word;
    fn set(&mut self, register: Reg, value: Word);

    #[inline]
    fn leading<const N: usize>(&self) -> [Word; N] {
        std::array::from_fn(|register| self.at(register as Reg))
    }

    #[inline]
    fn load(&mut self, values: impl IntoIterator<Item = Word>) {
        (0..)
            .zip(values)
            .for_each(|(register, value)| self.set(register, value));
    }
}

impl RegisterFile for Registers {
    #[inline]
    fn at(&self, register: Reg) -> Word {
        Word(self[usize::from(register)])
    }

    #[inline]
    fn set(&mut self, register: Reg, value: Word) {
        self[usize::from(register)] = value.0;
    }
}

/// Visits each item of a usually short list, with its position. Setting up the compiler's own unrolled loop would
/// cost more than the visits.
#[inline]
pub(in crate::machine) fn each_of_few<T>(items: &[T], mut visit: impl FnMut(usize, &T)) {
    const FEW: usize = 4;
    for position in 0..FEW {
        let Some(item) = items.get(position) else {
            return;
        };
        visit(position, item);
    }
    for (position, item) in items.iter().enumerate().skip(FEW) {
        visit(position, item);
    }
}

pub(in crate::machine) fn lend<T>(user: impl FnOnce(&mut Registers) -> T) -> T {
    let mut file = IDLE
        .try_with(|idle| idle.borrow_mut().pop())
        .ok()
        .flatten()
        .unwrap_or_else(new_file);
    let result = user(&mut file);
    // Returning the file fails only while the thread ends, when the file is of no more use.
    IDLE.try_with(|idle| idle.borrow_mut().push(file)).ok();
    result
}

fn new_file() -> Box<Registers> {
    let mut file: Box<Registers> = vec![0; COUNT]
        .try_into()
        .expect("the vector has the array's length");
    for register in NIL_REG..=Reg::MAX {
        file.set(register, constant_in(register).unwrap_or_default());
    }
    file
}
