//! The semi-join filter: a long scan first probes the index of its inner loop, and skips entries that join with
//! nothing.
//!
//! The probe is the first lookup of [`speculation`](super::speculation), moved ahead of the scan's own checks, with its
//! loop-invariant loads hoisted. It dereferences nothing, so it is safe on the record of a removed constraint.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Value};

use super::lookahead::{Lookahead, Sequel, source_of};
use super::loop_state::{SemiJoin, Walk};
use crate::code::op::{Scan, Source};
use crate::code::site::Label;
use crate::jit::translate::builder::translator::Translator;
use crate::jit::translate::instructions::terms::NOT_IMMEDIATE;
use crate::memory::layout::LENGTH;

use crate::store::layout::{PROBE_STEP, TABLE_STALE};

/// The slot value that stands for "the filter could not probe". It looks like the slot of a run, at which speculation
/// stops.
const UNKNOWN_SLOT: u64 = 1;

impl<'t> Translator<'t> {
    pub(in crate::jit::translate) fn semi_join(&self, outer: &Scan) -> Option<SemiJoin<'t>> {
        let lookahead = Lookahead::after(self.program, self.code, Label(self.position as u32));
        let ([], Sequel::Loop(inner, _)) = (lookahead.tests, lookahead.then) else {
            return None;
        };
        let key = inner.key.iter().map(|&it| source_of(outer, it));
        Some(SemiJoin {
            inner,
            key: key.collect(),
        })
    }

    /// Loads the slots and mask of the index that a semi-join filter probes. The mask is zero if the index is stale, or
    /// is not built and so has a single slot.
    pub(in crate::jit::translate) fn open_semi_join(
        &mut self,
        SemiJoin { inner, .. }: &SemiJoin<'_>,
        walk: &Walk,
    ) {
        let table = self.table(inner.symbol);
        let index = self.index(table, inner.index.unwrap_or_default().into());
        let ([slots, mask], zero) = (self.slots(index), self.number(0));
        let stale = self.load(table, TABLE_STALE + LENGTH);
        let mask = self.ins().select(stale, zero, mask);
        self.builder.def_var(walk.slots[0], slots);
        self.builder.def_var(walk.slots[1], mask);
    }

    /// Probes the inner loop's index with a record's key and returns the slot, or skips the entry if the key is absent.
    pub(in crate::jit::translate) fn probe_semi_join(
        &mut self,
        semi_join: &SemiJoin<'_>,
        walk: &Walk,
        record: Value,
    ) -> Value {
        let ((done, [found]), unknown) = (self.block_with(), self.cold_block());
        let [slots, mask] = walk.slots.map(|it| self.builder.use_var(it));
        self.jump_unless(mask, unknown, &[]);
        let part = |&source: &Source| match source {
            Source::Argument(position) => self.argument(record, position),
            Source::Register(register) => self.get(register),
        };
        let parts: Vec<Value> = semi_join.key.iter().map(part).collect();
        let all = self.union(parts.iter().copied());
        let is_indirect = self.has_bits(all, NOT_IMMEDIATE);
        self.jump_if(is_indirect, unknown, &[]);
        let (hash, maybe) = (self.hash(&parts), self.block());
        let may_have = self.may_have([slots, mask], hash);
        self.advance_unless(may_have, walk, maybe);
        self.place(maybe);
        let (_, slot) = self.probe_in([slots, mask], hash, |code, _| code.advance(walk));
        self.jump(done, &[slot]);
        self.place(unknown);
        let slot = self.number(UNKNOWN_SLOT);
        self.jump(done, &[slot]);
        self.place(done);
        found
    }

    /// Returns a word that is zero only if a hash is absent from an index. The first two slots are tested without a
    /// branch, since collisions are unpredictable.
    fn may_have(&mut self, [slots, mask]: [Value; 2], hash: Value) -> Value {
        let [first, second] = [0, PROBE_STEP].map(|step| {
            let unmasked = self.ins().iadd_imm(hash, step as i64);
            let position = self.ins().band(unmasked, mask);
            let address = self.element(slots, position, 8);
            self.load(address, 0)
        });
        let (own, lesser) = (
            self.ins().ushr_imm(first, 32),
            self.ins().umin(first, second),
        );
        let is_same = self.compare(own, IntCC::Equal, hash);
        self.ins().select(is_same, first, lesser)
    }
}
