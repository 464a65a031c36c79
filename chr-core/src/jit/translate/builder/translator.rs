//! The state of a translation, and the primitives for blocks, branches and labels.

use std::sync::Arc;

use cranelift_codegen::ir::condcodes::{CondCode, IntCC};
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{
    AbiParam, Block, BlockArg, InstBuilder, InstructionData, SigRef, Signature, Value,
};
use cranelift_codegen::isa::CallConv;
use cranelift_frontend::{FuncInstBuilder, FunctionBuilder, Variable};
use hashbrown::HashMap;
use smallvec::SmallVec;

use super::known::Known;
use crate::code::procedure::Code;
use crate::code::site::{Label, Reg};
use crate::code::transfer::{Target, Transfer};
use crate::jit::layout::{Probed, REGISTER_FILE};
use crate::jit::prefetch::Hint;
use crate::machine::Image;

/// The run-time addresses and offsets that the native code of all procedures shares.
#[derive(Clone, Copy)]
pub(in crate::jit) struct Links {
    pub(in crate::jit) probed: Probed,
    /// The address of the table of each procedure's function.
    pub(in crate::jit) functions: usize,
    /// The address of the table of each symbol's procedure.
    pub(in crate::jit) procedures: usize,
    /// The address of the table of each symbol's two storage functions.
    pub(in crate::jit) storage: usize,
}

/// The execution profile of one instruction, which decides how much native code it gets.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::jit) enum Use {
    /// The instruction has never run, and is left to the bytecode.
    Unreached,
    /// The instruction has run, nearly always on its fast path.
    Common,
    /// The instruction has often missed its fast path, so native code resumes after its slow path too.
    Missed,
}

/// What the translator records about an instruction as a jump target.
#[derive(Default)]
pub(in crate::jit::translate) struct Destination {
    pub(in crate::jit::translate) block: Option<Block>,
    /// What is known of the registers on every jump to the instruction that has been emitted so far.
    pub(in crate::jit::translate) known: Option<Known>,
    /// Whether a later instruction jumps back to this one. If so, `known` is fixed in advance instead of merged.
    pub(in crate::jit::translate) is_loop: bool,
    /// For a `Next`, the number of instructions after it that are fused into its loop as guard tests.
    pub(in crate::jit::translate) tests: usize,
}

/// A block that a function has at most once, for all its instructions. Each takes a transfer as its parameter, except
/// `Return` and `SelfTailCall`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(in crate::jit::translate) enum Shared {
    /// Executes the instruction at the transfer as bytecode, and continues wherever that leads.
    StepAside,
    Backtrack,
    /// Dispatches on the kind of a transfer: a return, a call, or an exit to the bytecode.
    Transfer,
    /// Returns the transfer from native code to the bytecode.
    Exit,
    Return,
    /// Reactivates a woken constraint of this procedure.
    Woken,
    /// Resumes at the site of this procedure that a return address names.
    Resume,
    /// Enters the procedure's self-tail-call loop.
    SelfTailCall,
}

/// The two exits of code that is translated speculatively (see
/// [`speculation`](crate::jit::translate::loops::speculation)).
#[derive(Clone, Copy)]
pub(in crate::jit::translate) struct Speculation {
    /// The label of the loop's `Next`, and the block that skips the partner instead. `None` where a skip would be
    /// wrong.
    pub(in crate::jit::translate) skip: Option<(Label, Block)>,
    /// The block that abandons the speculation, and runs the ordinary code instead.
    pub(in crate::jit::translate) give_up: Block,
}

/// The addresses of the machine and of the register file. They are fetched again after each label and call, since
/// Cranelift would keep a value that lives through a whole function on the stack, and read it at nearly every use.
#[derive(Clone, Copy, Default)]
pub(in crate::jit::translate) struct Bases {
    machine: Option<Value>,
    file: Option<Value>,
}

pub(in crate::jit::translate) struct Translator<'t> {
    pub(in crate::jit::translate) builder: FunctionBuilder<'t>,
    pub(in crate::jit::translate) host: CallConv,
    pub(in crate::jit::translate) links: Links,
    pub(in crate::jit::translate) program: &'t Image,
    pub(in crate::jit::translate) code: &'t Code,
    pub(in crate::jit::translate) uses: &'t [Use],
    /// The positions of the tail calls that enter the loop of a
    /// [`self_tail_call`](crate::jit::translate::self_call::self_tail_call).
    pub(in crate::jit::translate) closing_calls: Vec<usize>,
    /// The prefetch hints whose addresses the emitted code holds.
    pub(in crate::jit::translate) hints: Vec<Arc<Hint>>,
    /// The base addresses that are already loaded in the current block.
    pub(in crate::jit::translate) bases: Bases,
    /// For each block that is not yet placed, the base addresses that are loaded on every jump to it so far.
    pub(in crate::jit::translate) arrivals: HashMap<Block, Bases>,
    /// The position of the instruction that is being translated.
    pub(in crate::jit::translate) position: usize,
    pub(in crate::jit::translate) known: Known,
    /// Whether the current block still lacks its terminating jump.
    pub(in crate::jit::translate) is_open: bool,
    /// The block for a miss of the current instruction's fast path, once one is needed.
    pub(in crate::jit::translate) uncommon: Option<Block>,
    /// The block that backtracks if the current instruction fails, once one is needed.
    pub(in crate::jit::translate) failure: Option<Block>,
    /// The exits of the current speculation. While this is set, registers are not written to the file.
    pub(in crate::jit::translate) speculation: Option<Speculation>,
    pub(in crate::jit::translate) variables: HashMap<Reg, Variable>,
    pub(in crate::jit::translate) destinations: Vec<Destination>,
    pub(in crate::jit::translate) shared: HashMap<Shared, Block>,
    /// The cold blocks, emitted last, that each pass a constant transfer to a shared block.
    pub(in crate::jit::translate) detours: Vec<(Block, Shared, Transfer)>,
    pub(in crate::jit::translate) signatures: HashMap<Signature, SigRef>,
}

/// The signature of a procedure's function, which takes a transfer and returns one. Its convention allows tail calls.
pub(in crate::jit::translate) fn procedure_signature() -> Signature {
    let mut signature = Signature::new(CallConv::Tail);
    signature.params.push(AbiParam::new(I64));
    signature.returns.push(AbiParam::new(I64));
    signature
}

fn arguments(values: &[Value]) -> SmallVec<[BlockArg; 4]> {
    values.iter().copied().map(BlockArg::Value).collect()
}

impl<'t> Translator<'t> {
    pub(in crate::jit::translate) fn ins(&mut self) -> FuncInstBuilder<'_, 't> {
        self.builder.ins()
    }

    pub(in crate::jit::translate) fn machine(&mut self) -> Value {
        let machine = self
            .bases
            .machine
            .unwrap_or_else(|| self.ins().get_pinned_reg(I64));
        *self.bases.machine.insert(machine)
    }

    pub(in crate::jit::translate) fn file(&mut self) -> Value {
        let file = self
            .bases
            .file
            .unwrap_or_else(|| self.fixed_field(REGISTER_FILE));
        *self.bases.file.insert(file)
    }

    fn arrive(&mut self, block: Block) {
        let (here, there) = (self.bases, self.arrivals.entry(block).or_insert(self.bases));
        there.machine.take_if(|it| Some(*it) != here.machine);
        there.file.take_if(|it| Some(*it) != here.file);
    }

    pub(in crate::jit::translate) fn number(&mut self, value: u64) -> Value {
        self.ins().iconst(I64, value as i64)
    }

    pub(in crate::jit::translate) fn block(&mut self) -> Block {
        self.builder.create_block()
    }

    pub(in crate::jit::translate) fn block_with<const N: usize>(&mut self) -> (Block, [Value; N]) {
        let block = self.block();
        (block, std::array::from_fn(|_| self.parameter_of(block)))
    }

    pub(in crate::jit::translate) fn parameter_of(&mut self, block: Block) -> Value {
        self.builder.append_block_param(block, I64)
    }

    pub(in crate::jit::translate) fn cold_block(&mut self) -> Block {
        let block = self.block();
        self.builder.set_cold_block(block);
        block
    }

    /// Continues emitting in a block, and seals it: no later code may jump to it.
    pub(in crate::jit::translate) fn place(&mut self, block: Block) {
        self.place_loop(block);
        self.builder.seal_block(block);
    }

    /// Continues emitting in a loop header, to which only the code that it dominates may still jump.
    pub(in crate::jit::translate) fn place_loop(&mut self, block: Block) {
        self.place_label(block);
        self.bases = self.arrivals.remove(&block).unwrap_or_default();
    }

    /// Continues emitting in a block to which any later code may jump.
    pub(in crate::jit::translate) fn place_label(&mut self, block: Block) {
        self.builder.switch_to_block(block);
        (self.is_open, self.bases) = (true, Bases::default());
    }

    pub(in crate::jit::translate) fn jump(&mut self, to: Block, values: &[Value]) {
        self.arrive(to);
        self.ins().jump(to, &arguments(values));
        self.is_open = false;
    }

    pub(in crate::jit::translate) fn branch(
        &mut self,
        condition: Value,
        (yes, these): (Block, &[Value]),
        (no, those): (Block, &[Value]),
    ) {
        self.arrive(yes);
        self.arrive(no);
        self.ins()
            .brif(condition, yes, &arguments(these), no, &arguments(those));
        self.is_open = false;
    }

    pub(in crate::jit::translate) fn is_cold(&self) -> bool {
        self.builder
            .current_block()
            .is_some_and(|it| self.builder.func.layout.is_cold(it))
    }

    fn following_block(&mut self) -> Block {
        if self.is_cold() {
            self.cold_block()
        } else {
            self.block()
        }
    }

    pub(in crate::jit::translate) fn jump_if(
        &mut self,
        condition: Value,
        to: Block,
        values: &[Value],
    ) {
        let next = self.following_block();
        self.branch(condition, (to, values), (next, &[]));
        self.place(next);
    }

    pub(in crate::jit::translate) fn jump_unless(
        &mut self,
        condition: Value,
        to: Block,
        values: &[Value],
    ) {
        // Cranelift lays out the second target of a branch first, so that target should be the fall-through.
        let opposite = self.opposite(condition);
        self.jump_if(opposite, to, values);
    }

    fn opposite(&mut self, condition: Value) -> Value {
        let flow = &self.builder.func.dfg;
        match flow.value_def(condition).inst().map(|it| flow.insts[it]) {
            Some(InstructionData::IntCompare {
                cond, args: [a, b], ..
            }) => self.compare(a, cond.complement(), b),
            Some(InstructionData::IntCompareImm { cond, arg, imm, .. }) => {
                self.ins().icmp_imm(cond.complement(), arg, imm)
            }
            _ => self.is(condition, IntCC::Equal, 0),
        }
    }

    /// Emits `then` under a condition, and continues after it either way. `then` must add nothing to `known`.
    pub(in crate::jit::translate) fn when(
        &mut self,
        condition: Value,
        then: impl FnOnce(&mut Self),
    ) {
        let done = self.following_block();
        self.jump_unless(condition, done, &[]);
        then(self);
        self.jump(done, &[]);
        self.place(done);
    }

    /// Emits `then` in a cold block under a condition that rarely holds, and continues after it either way.
    pub(in crate::jit::translate) fn seldom(
        &mut self,
        condition: Value,
        then: impl FnOnce(&mut Self),
    ) {
        let (rare, done) = (self.cold_block(), self.following_block());
        self.branch(condition, (rare, &[]), (done, &[]));
        self.place(rare);
        then(self);
        self.jump(done, &[]);
        self.place(done);
    }

    pub(in crate::jit::translate) fn compare(
        &mut self,
        a: Value,
        relation: IntCC,
        b: Value,
    ) -> Value {
        self.ins().icmp(relation, a, b)
    }

    pub(in crate::jit::translate) fn is(
        &mut self,
        value: Value,
        relation: IntCC,
        constant: u64,
    ) -> Value {
        self.ins().icmp_imm(relation, value, constant as i64)
    }

    /// Returns the block of a label for a jump from the current point, and merges what is known of the registers into
    /// it.
    pub(in crate::jit::translate) fn edge(&mut self, label @ Label(position): Label) -> Block {
        if let Some(Speculation { skip, give_up }) = self.speculation {
            return skip.filter(|it| it.0 == label).map_or(give_up, |it| it.1);
        }
        let destination = &mut self.destinations[position as usize];
        match &mut destination.known {
            _ if destination.is_loop => {}
            Some(known) => known.merge(&self.known),
            first => *first = Some(self.known.clone()),
        }
        *destination
            .block
            .get_or_insert_with(|| self.builder.create_block())
    }

    pub(in crate::jit::translate) fn go_to(&mut self, label: Label) {
        let to = self.edge(label);
        self.jump(to, &[]);
    }

    pub(in crate::jit::translate) fn require(&mut self, condition: Value, otherwise: Label) {
        let otherwise = self.edge(otherwise);
        self.jump_unless(condition, otherwise, &[]);
    }

    /// Whether the current instruction misses often enough to get native code beyond its fast path.
    pub(in crate::jit::translate) fn is_missed(&self) -> bool {
        self.speculation.is_none() && self.uses[self.position] == Use::Missed
    }

    pub(in crate::jit::translate) fn following(&self) -> Label {
        Label(self.position as u32 + 1)
    }

    pub(in crate::jit::translate) fn at(&self, label: Label) -> Transfer {
        Transfer::to(Target::At(self.code.id, label))
    }

    /// Returns the block that leaves the current instruction to the bytecode. The bytecode executes the whole
    /// instruction, so everything emitted before a jump to this block must be safe to repeat.
    pub(in crate::jit::translate) fn uncommon(&mut self) -> Block {
        if let Some(speculation) = self.speculation {
            return speculation.give_up;
        }
        let block = self.uncommon.unwrap_or_else(|| self.cold_block());
        *self.uncommon.insert(block)
    }

    pub(in crate::jit::translate) fn common_if(&mut self, condition: Value) {
        let uncommon = self.uncommon();
        self.jump_unless(condition, uncommon, &[]);
    }

    pub(in crate::jit::translate) fn uncommon_if(&mut self, condition: Value) {
        let uncommon = self.uncommon();
        self.jump_if(condition, uncommon, &[]);
    }

    /// Returns the block that backtracks when the current instruction fails.
    pub(in crate::jit::translate) fn failure(&mut self) -> Block {
        let block = self
            .failure
            .unwrap_or_else(|| self.detour(Shared::Backtrack, self.at(self.following())));
        *self.failure.insert(block)
    }

    pub(in crate::jit::translate) fn detour(&mut self, to: Shared, transfer: Transfer) -> Block {
        let block = self.cold_block();
        self.detours.push((block, to, transfer));
        block
    }

    pub(in crate::jit::translate) fn shared(&mut self, which: Shared) -> Block {
        if !self.shared.contains_key(&which) {
            let block = if matches!(which, Shared::Return | Shared::SelfTailCall) {
                self.block()
            } else {
                self.block_with::<1>().0
            };
            self.shared.insert(which, block);
        }
        self.shared[&which]
    }

    pub(in crate::jit::translate) fn go_shared(&mut self, which: Shared, values: &[Value]) {
        let to = self.shared(which);
        self.jump(to, values);
    }
}
