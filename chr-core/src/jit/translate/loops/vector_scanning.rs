//! Switches a long scan to a vectorised scan after a stretch of rejected entries, like
//! `partners::advance_by_vector_scan`.

use cranelift_codegen::ir::InstBuilder;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};

use super::loop_state::{Loop, Walk};
use crate::code::op::Scan;
use crate::code::vector_scan::SHORT_VECTOR_SCAN;
use crate::jit::runtime;
use crate::jit::translate::builder::calls::typed;
use crate::jit::translate::builder::memory::Area;
use crate::jit::translate::builder::translator::Translator;
use crate::store::layout::ENTRY_SIZE;

impl Translator<'_> {
    /// Sets the position at which a scan next switches to a vectorised scan. Mirrors `Stretch::stop`.
    pub(in crate::jit::translate) fn plan_vector_scan(&mut self, state: &Loop<'_>, walk: &Walk) {
        let (Some(stop), Some(stretch)) = (walk.stop, &state.scan.stretch) else {
            return;
        };
        let address = self.number(stretch.0.as_ptr().expose_provenance() as u64);
        let length = self.ins().atomic_load(I32, Area::Items.flags(), address);
        let (length, left) = (
            self.ins().uextend(I64, length),
            self.builder.use_var(walk.left),
        );
        let bytes = self.ins().imul_imm(length, ENTRY_SIZE as i64);
        let (rest, never) = (self.ins().isub(left, bytes), self.number(0));
        let is_worth_it = self.is(
            rest,
            IntCC::SignedGreaterThan,
            (SHORT_VECTOR_SCAN * ENTRY_SIZE) as u64,
        );
        let position = self.ins().select(is_worth_it, rest, never);
        self.builder.def_var(stop, position);
    }

    /// Emits the vectorised scan at a scan's stop position, and resumes the scan. Falls through only at the end of the
    /// run.
    pub(in crate::jit::translate) fn vector_scan(&mut self, state: &Loop<'_>, walk: &Walk) {
        if walk.stop.is_none() {
            return;
        }
        let (vector_scan, ended, left) = (
            self.cold_block(),
            self.block(),
            self.builder.use_var(walk.left),
        );
        self.branch(left, (vector_scan, &[]), (ended, &[]));
        self.place(vector_scan);
        let scan = self.reference::<Scan>(state.scan);
        let args = (
            self.registers(),
            scan,
            typed::<usize>(self.in_entries(left)),
        );
        let rest = self.ask_host::<usize, _>(args, runtime::vector_scan);
        let rest = self.ins().imul_imm(rest, ENTRY_SIZE as i64);
        // Entries that the vectorised scan passed do not count as scanned.
        let (vector_scanned, first_left) = (
            self.ins().isub(left, rest),
            self.builder.use_var(walk.first_left),
        );
        let first_left = self.ins().isub(first_left, vector_scanned);
        self.builder.def_var(walk.first_left, first_left);
        self.builder.def_var(walk.left, rest);
        self.plan_vector_scan(state, walk);
        self.advance(walk);
        self.place(ended);
    }
}
