//! Instructions that build, unify, match and collect terms.

use super::Machine;
use super::registers::{RegisterFile, Registers};
use crate::Limit;
use crate::compile::code::{Code, IndexedClauses, Label, Reg, SiteId, Slot, Switch};
use crate::compile::inline::TypeTest;
use crate::term::atom;
use crate::term::heap::View;
use crate::term::packed::Packed;
use crate::term::word::{Functor, Tag, Word};

impl Machine {
    #[inline(always)]
    pub(super) fn build(&mut self, functor: Functor, args: &[Reg], regs: &Registers) -> Word {
        let cells = &mut self.heap.cells;
        let compound = Word::pointer(Tag::Struct, cells.len());
        cells.push(functor.header());
        cells.extend(args.iter().map(|&register| regs.at(register)));
        compound
    }

    #[inline(never)]
    pub(super) fn instantiate(
        &mut self,
        template: &(Packed, Box<[Reg]>),
        regs: &Registers,
    ) -> Result<Word, Limit> {
        let start = self.heap.cells.len();
        let term = self.unpack(&template.0)?;
        for (cell, &register) in self.heap.cells[start..].iter_mut().zip(&template.1) {
            *cell = regs.at(register);
        }
        Ok(term)
    }

    pub(crate) fn unpack(&mut self, packed: &Packed) -> Result<Word, Limit> {
        self.reserve(packed.bytes())?;
        let term = self.heap.unpack(packed);
        self.notice_growth();
        Ok(term)
    }

    pub(super) fn qualified(&mut self, module: Word, goal: Word) -> Word {
        let goal = self.heap.deref(goal);
        if self.heap.has_functor(goal, Functor::QUALIFIED) {
            goal
        } else {
            self.heap.new_compound(atom::COLON, &[module, goal])
        }
    }

    #[inline(always)]
    pub(super) fn unify_compound(
        &mut self,
        term: Word,
        functor: Functor,
        slots: &[Slot],
        regs: &mut Registers,
    ) -> bool {
        let heap = &mut self.heap;
        let term = heap.deref(term);
        if heap.has_functor(term, functor) {
            for (cell, &slot) in (term.index() + 1..).zip(slots) {
                match slot {
                    Slot::First(register) => regs.set(register, heap.cells[cell]),
                    Slot::Value(register) if heap.unify(regs.at(register), heap.cells[cell]) => {}
                    Slot::Value(_) => return false,
                }
            }
            return true;
        }
        if !term.is(Tag::Ref) {
            return false;
        }
        for &slot in slots {
            if let Slot::First(register) = slot {
                regs.set(register, heap.new_var());
            }
        }
        let compound = Word::pointer(Tag::Struct, heap.cells.len());
        heap.cells.push(functor.header());
        heap.cells.extend(
            slots
                .iter()
                .map(|&(Slot::First(register) | Slot::Value(register))| regs.at(register)),
        );
        heap.bind(term, compound)
    }

    #[inline(always)]
    pub(super) fn match_compound(
        &self,
        term: Word,
        functor: Functor,
        first: Reg,
        regs: &mut Registers,
    ) -> bool {
        let term = self.heap.deref(term);
        let matches = self.heap.has_functor(term, functor);
        if matches {
            (first..)
                .zip(self.heap.args(term))
                .for_each(|(register, &arg)| regs.set(register, arg));
        }
        matches
    }

    #[inline(never)]
    pub(super) fn select_clause(
        &mut self,
        code: &Code,
        clauses: &IndexedClauses,
        tried: Reg,
        site: SiteId,
        regs: &mut Registers,
    ) -> Label {
        let args: smallvec::SmallVec<[Word; 8]> =
            regs[..code.arity].iter().copied().map(Word).collect();
        let Some((rank, has_more)) =
            clauses.after(regs.at(tried).int_value(), &self.heap.cells, &args)
        else {
            return Label::FAIL;
        };
        if has_more {
            regs.set(tried, Word::count(rank as usize));
            self.push_frame(code.site(site), regs);
            self.make_choice();
        }
        clauses.starts[rank as usize]
    }

    /// Where a switch goes for a dereferenced argument.
    #[inline(always)]
    pub(super) fn select(&self, switch: &Switch, argument: Word) -> Label {
        let key = match argument.tag() {
            Tag::Struct => self.heap.functor(argument).header(),
            Tag::Ref => return switch.unbound,
            Tag::Boxed => return switch.boxed,
            _ => argument,
        };
        let few = switch
            .few
            .iter()
            .find(|case| case.0 == key)
            .map(|case| &case.1);
        *few.or_else(|| switch.many.get(&key))
            .unwrap_or(&switch.other)
    }

    #[inline(always)]
    pub(super) fn has_type(&mut self, term: Word, test: TypeTest) -> bool {
        let term = self.heap.deref(term);
        match test {
            TypeTest::Var => term.is(Tag::Ref),
            TypeTest::Nonvar => !term.is(Tag::Ref),
            TypeTest::Integer if term.is(Tag::Int) => true,
            _ => self.has_rarer_type(term, test),
        }
    }

    fn has_rarer_type(&mut self, term: Word, test: TypeTest) -> bool {
        match (test, self.heap.view(term)) {
            (TypeTest::Ground, _) => self.heap.is_ground(term),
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

    pub(super) fn open_bag(&mut self) -> Word {
        self.bags.push(Vec::new());
        Word::count(self.bags.len() - 1)
    }

    #[inline(never)]
    pub(super) fn add_to_bag(&mut self, bag: Word, term: Word) {
        let packed = self.heap.pack(term);
        self.world.other_bytes += 2 * packed.bytes();
        self.budget.spend(packed.bytes() as u64 >> 10);
        self.bags[bag.index()].push(packed);
    }

    #[inline(never)]
    pub(super) fn close_bag(&mut self, bag: Word, tail: Word) -> Result<Word, Limit> {
        let found = self.take_bags(bag.index());
        self.reserve(found.iter().map(Packed::bytes).sum())?;
        let items: Vec<Word> = found
            .into_iter()
            .map(|packed| self.heap.unpack(&packed))
            .collect();
        let list = self.heap.new_list(&items, tail);
        self.notice_growth();
        Ok(list)
    }

    /// Leaves this many bags open, and gives the contents of the next.
    pub(super) fn take_bags(&mut self, count: usize) -> Vec<Packed> {
        let bytes: usize = self
            .bags
            .iter()
            .skip(count)
            .flatten()
            .map(Packed::bytes)
            .sum();
        self.world.other_bytes = self.world.other_bytes.saturating_sub(2 * bytes);
        self.bags
            .drain(count.min(self.bags.len())..)
            .next()
            .unwrap_or_default()
    }
}
