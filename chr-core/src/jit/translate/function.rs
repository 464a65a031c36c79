//! Assembles a whole native function: its entry points, its instructions in order, and its exits.

use std::sync::Arc;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{
    Block, InstBuilder, JumpTableData, Signature, StackSlotData, StackSlotKind, Value,
};
use cranelift_codegen::isa::CallConv;
use cranelift_frontend::FunctionBuilder;

use super::builder::calls::{Typed, helper_signature, typed};
use super::builder::known::{Kind, Known};
use super::builder::translator::{
    Destination, Links, Shared, Translator, Use, procedure_signature,
};
use super::loops::guard::count_tests_in_loop;
use super::self_call::self_tail_call::SelfTailCall;
use super::store::storage::Shape;
use crate::code::op::Op;
use crate::code::procedure::{Code, Origin};
use crate::code::site::{Address, Label, Reg, Site};
use crate::code::transfer::Transfer;
use crate::jit::prefetch::Hint;
use crate::jit::runtime::{self, Storage};
use crate::machine::Image;
use crate::store::Key;

fn begin<const N: usize>(builder: &mut FunctionBuilder<'_>, signature: Signature) -> [Value; N] {
    builder.func.signature = signature;
    let entry = builder.create_block();
    builder.append_block_params_for_function_params(entry);
    builder.switch_to_block(entry);
    builder.seal_block(entry);
    std::array::from_fn(|position| builder.block_params(entry)[position])
}

/// Builds the `runtime::Trampoline`, which pins the machine's address, calls a procedure's function and restores the
/// pinned register.
pub(in crate::jit) fn trampoline(mut builder: FunctionBuilder<'_>, host: CallConv) {
    let signature = helper_signature::<Transfer, (Typed<Transfer>, Typed<usize>)>(host);
    let [machine, transfer, function] = begin(&mut builder, signature);
    let callee = builder.import_signature(procedure_signature());
    // The unwind table expects the caller's pinned register in this slot, which must be the only one.
    let slot =
        builder.create_sized_stack_slot(StackSlotData::new(StackSlotKind::ExplicitSlot, 8, 3));
    let outer = builder.ins().get_pinned_reg(I64);
    builder.ins().stack_store(outer, slot, 0);
    builder.ins().set_pinned_reg(machine);
    let call = builder.ins().call_indirect(callee, function, &[transfer]);
    let outer = builder.ins().stack_load(I64, slot, 0);
    builder.ins().set_pinned_reg(outer);
    let result = builder.inst_results(call)[0];
    builder.ins().return_(&[result]);
    builder.finalize();
}

/// Builds the stub that stands for every procedure without native code, and returns its transfer unchanged.
pub(in crate::jit) fn stub(mut builder: FunctionBuilder<'_>, _: CallConv) {
    let [transfer] = begin(&mut builder, procedure_signature());
    builder.ins().return_(&[transfer]);
    builder.finalize();
}

/// The inputs of a translation: the procedure, its program, and the addresses of the shared tables.
#[derive(Clone, Copy)]
pub(in crate::jit) struct Setting<'t> {
    pub(in crate::jit) links: Links,
    pub(in crate::jit) program: &'t Image,
    pub(in crate::jit) code: &'t Code,
}

impl<'t> Translator<'t> {
    fn new(builder: FunctionBuilder<'t>, host: CallConv, setting: Setting<'t>) -> Self {
        Translator {
            builder,
            host,
            bases: Default::default(),
            arrivals: Default::default(),
            uses: &[],
            closing_calls: Vec::new(),
            links: setting.links,
            program: setting.program,
            speculation: None,
            code: setting.code,
            hints: Vec::new(),
            position: 0,
            known: Known::default(),
            is_open: true,
            uncommon: None,
            failure: None,
            variables: Default::default(),
            destinations: Vec::new(),
            shared: Default::default(),
            detours: Vec::new(),
            signatures: Default::default(),
        }
    }

    fn finish(mut self) -> Vec<Arc<Hint>> {
        self.builder.seal_all_blocks();
        self.builder.finalize();
        self.hints
    }
}

/// Builds a symbol's `runtime::Insertion` or `runtime::Removal`.
pub(in crate::jit) fn storage<'t>(
    mut builder: FunctionBuilder<'t>,
    host: CallConv,
    setting: Setting<'t>,
    storage: Storage,
    shape: Shape<'_>,
) {
    let signature = match storage {
        Storage::Insertion => helper_signature::<u64, (Typed<u64>,)>(host),
        Storage::Removal => helper_signature::<(), (Typed<Key>,)>(host),
    };
    let [_, key] = begin(&mut builder, signature);
    let mut translator = Translator::new(builder, host, setting);
    match storage {
        Storage::Insertion => translator.insertion(shape),
        Storage::Removal => translator.removal(shape, key),
    }
    translator.finish();
}

/// Builds the function of a procedure. Returns the prefetch hints that must live as long as that function.
pub(in crate::jit) fn procedure<'t>(
    mut builder: FunctionBuilder<'t>,
    host: CallConv,
    setting: Setting<'t>,
    uses: &'t [Use],
) -> Vec<Arc<Hint>> {
    let ([transfer], code) = (begin(&mut builder, procedure_signature()), setting.code);
    let mut translator = Translator::new(builder, host, setting);
    translator.uses = uses;
    let self_tail_call = SelfTailCall::of(code, uses);
    let is_call = |&position: &usize| matches!(code.ops[position], Op::TailCall { .. });
    translator.closing_calls = self_tail_call.positions().filter(is_call).collect();
    translator.destinations = destinations(code, uses);
    let sites = translator.ways_in(transfer);
    while translator.position < code.ops.len() {
        translator.next_instruction();
        translator.position += 1;
    }
    if let Some(&block) = translator.shared.get(&Shared::SelfTailCall) {
        translator.place(block);
        translator.go_round(&self_tail_call);
    }
    translator.ways_out(&sites);
    translator.finish()
}

fn destinations(code: &Code, uses: &[Use]) -> Vec<Destination> {
    let mut all: Vec<Destination> = (0..=code.ops.len())
        .map(|_| Destination::default())
        .collect();
    let mut ops = code.ops.iter().enumerate();
    while let Some((position, op)) = ops.next() {
        // Tests that are fused into a loop go back to it directly, so their jumps to its `Next` do not count.
        all[position].tests = count_tests_in_loop(code, uses, position);
        ops.by_ref().take(all[position].tests).for_each(drop);
        for Label(target) in op.targets() {
            all[target as usize].is_loop |= target as usize <= position;
        }
        if let Op::Try { site, .. } = *op {
            let target = code.site(site).resume.0 as usize;
            all[target].is_loop |= target <= position;
        }
    }
    let mut arguments = Known::default();
    (0..code.arity as Reg).for_each(|register| arguments.set(register, Kind::Any));
    all[0] = Destination {
        block: None,
        known: Some(arguments),
        is_loop: true,
        tests: 0,
    };
    all
}

impl Translator<'_> {
    /// Emits the dispatch on the incoming transfer. Returns the entry block of each site, or `None` for a site without
    /// one.
    fn ways_in(&mut self, transfer: Value) -> Vec<Option<Block>> {
        let (kind, other) = (
            self.ins().band_imm(transfer, Transfer::KIND as i64),
            self.block(),
        );
        let is_call = self.is(kind, IntCC::Equal, Transfer::ENTER);
        self.jump_unless(is_call, other, &[]);
        self.start_over();
        self.place(other);
        self.known = Known::default();
        let resume = self.shared(Shared::Resume);
        if self.code.activated.0 > 0 {
            self.jump_unless(kind, resume, &[transfer]);
            if self.code.heat.woken.get() {
                let woken = self.shared(Shared::Woken);
                self.jump(woken, &[transfer]);
                self.place_label(woken);
                self.enter_woken(self.builder.block_params(woken)[0]);
            } else {
                self.go_shared(Shared::StepAside, &[transfer]);
            }
        } else {
            self.jump(resume, &[transfer]);
        }
        let code = self.code;
        let way_in = |site: &Site| {
            self.is_worth_a_way_in(site).then(|| {
                let block = self.block();
                self.place_label(block);
                self.known = Known::default();
                self.pop_frame(site);
                self.go_to(site.resume);
                block
            })
        };
        code.sites().iter().map(way_in).collect()
    }

    fn next_instruction(&mut self) {
        let (position, code, uses) = (self.position, self.code, self.uses);
        if self.destinations[position].block.is_some() || self.destinations[position].is_loop {
            if self.is_open {
                self.go_to(Label(position as u32));
            }
            let Destination {
                block,
                known,
                is_loop,
                ..
            } = &mut self.destinations[position];
            let block = *block.get_or_insert_with(|| self.builder.create_block());
            self.known = known.clone().unwrap_or_default();
            let is_loop = *is_loop;
            self.place_label(block);
            if !is_loop {
                self.builder.seal_block(block);
            }
        }
        if !self.is_open {
            return;
        }
        let op = &code.ops[position];
        self.known.forget_oldest();
        if matches!(op, Op::Retreat { .. }) {
            // A copy may have followed a binding that is about to be undone.
            self.known = Known::default();
        }
        self.failure = None;
        let is_first_unreached =
            matches!(op, Op::First { .. }) && uses[position + 1] == Use::Unreached;
        if uses[position] == Use::Unreached || is_first_unreached {
            if let Op::First { scan, .. } = op {
                let count = self.filed_count(scan.symbol);
                self.require(count, scan.exhausted);
            }
            let aside = self.detour(Shared::StepAside, self.at(Label(position as u32)));
            return self.jump(aside, &[]);
        }
        if !self.instruction(op) {
            return self.step_and_go_on();
        }
        self.finish_instruction(uses[position]);
    }

    /// Emits the slow path of the current instruction, if its fast path can miss.
    pub(super) fn finish_instruction(&mut self, how: Use) {
        let Some(uncommon) = self.uncommon.take() else {
            return;
        };
        if how == Use::Missed {
            if self.is_open {
                self.go_to(self.following());
            }
            // This slow path is taken often, and any block that follows a cold block would be cold too.
            let warm = self.block();
            self.place(uncommon);
            self.jump(warm, &[]);
            self.place(warm);
            self.step_and_go_on();
        } else {
            self.detours.push((
                uncommon,
                Shared::StepAside,
                self.at(Label(self.position as u32)),
            ));
        }
    }

    fn ways_out(&mut self, sites: &[Option<Block>]) {
        for (block, to, transfer) in std::mem::take(&mut self.detours) {
            self.place(block);
            let transfer = self.number(transfer.0);
            self.go_shared(to, &[transfer]);
        }
        if let Some(at) = self.begin_shared(Shared::StepAside) {
            self.have_host(runtime::step_aside, at);
        }
        if let Some(after) = self.begin_shared(Shared::Backtrack) {
            self.uncommon = None;
            self.backtrack();
            let uncommon = self.uncommon();
            self.place(uncommon);
            self.have_host(runtime::backtrack, after);
        }
        if let Some(transfer) = self.begin_shared(Shared::Transfer) {
            let (kind, to_return, exit) = (
                self.ins().band_imm(transfer, Transfer::KIND as i64),
                self.shared(Shared::Return),
                self.shared(Shared::Exit),
            );
            self.jump_unless(kind, to_return, &[]);
            let is_call = self.is(kind, IntCC::Equal, Transfer::ENTER);
            self.jump_unless(is_call, exit, &[transfer]);
            let procedure = self
                .ins()
                .ushr_imm(transfer, i64::from(Address::PROCEDURE_SHIFT));
            self.go_to_function(procedure, transfer);
        }
        if let Some(&block) = self.shared.get(&Shared::Return) {
            self.place_label(block);
            let address = self.return_address();
            let may_wake = self.code.heat.woken.get()
                || (0..self.uses.len()).any(|it| self.notes_bindings(it));
            // With views, a wake-up has a step of its own before the constraint is active.
            if may_wake && self.program.views.is_none() {
                self.reactivate_if_due(address);
            }
            let procedure = self
                .ins()
                .ushr_imm(address, i64::from(Address::PROCEDURE_SHIFT));
            if sites.iter().any(Option::is_some) {
                let (is_own, resume) = (
                    self.is(procedure, IntCC::Equal, self.code.id.0.into()),
                    self.shared(Shared::Resume),
                );
                self.jump_if(is_own, resume, &[address]);
            }
            self.go_to_function(procedure, address);
        }
        if let Some(address) = self.begin_shared(Shared::Resume) {
            self.go_to_site(address, sites);
        }
        if let Some(transfer) = self.begin_shared(Shared::Exit) {
            self.ins().return_(&[transfer]);
        }
    }

    fn have_host(&mut self, helper: runtime::TransferHelper, at: Value) {
        let args = (self.registers(), typed::<Transfer>(at));
        let transfer = self.ask_host::<Transfer, _>(args, helper);
        self.go_shared(Shared::Transfer, &[transfer]);
    }

    /// Starts emitting a shared block, and returns its transfer parameter. Returns `None` if nothing jumps to the
    /// block.
    fn begin_shared(&mut self, which: Shared) -> Option<Value> {
        let block = *self.shared.get(&which)?;
        if matches!(which, Shared::StepAside | Shared::Exit) {
            self.builder.set_cold_block(block);
        }
        self.place(block);
        Some(self.builder.block_params(block)[0])
    }

    fn go_to_site(&mut self, address: Value, sites: &[Option<Block>]) {
        let (position, declined) = (
            self.ins()
                .ushr_imm(address, i64::from(Address::POSITION_SHIFT)),
            self.cold_block(),
        );
        let position = self.ins().ireduce(I32, position);
        let mut call = |block: Option<Block>| {
            self.builder
                .func
                .dfg
                .block_call(block.unwrap_or(declined), &[])
        };
        let (default, cases) = (
            call(None),
            sites.iter().copied().map(&mut call).collect::<Vec<_>>(),
        );
        let table = self
            .builder
            .create_jump_table(JumpTableData::new(default, &cases));
        self.ins().br_table(position, table);
        self.place(declined);
        self.go_shared(Shared::Exit, &[address]);
    }

    /// Whether a site gets a native entry point. An entry point discards all that is known of the registers there, so
    /// there is none where a frame is seldom pushed: after a cut, or after a clause's unification that has not been
    /// seen to wake.
    fn is_worth_a_way_in(&self, site: &Site) -> bool {
        let (code, resume) = (self.code, site.resume.0 as usize);
        match (
            resume.checked_sub(1).map(|it| &code.ops[it]),
            &code.ops[resume],
        ) {
            _ if self.uses[resume] == Use::Unreached => false,
            (_, Op::Next { .. }) => self.destinations[resume].is_loop,
            (_, Op::Return) => true,
            (Some(Op::Unify { .. } | Op::UnifyCompound { .. } | Op::Relock { .. }), _) => {
                self.uses[resume - 1] == Use::Missed
                    || matches!(code.origin(resume - 1), Origin::Rule { .. })
            }
            (Some(Op::Cut { .. }), _) => false,
            _ => true,
        }
    }
}
