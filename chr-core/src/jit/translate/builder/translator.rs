//! The state of a translation: its blocks, its labels and its registers.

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

/// What the code of all procedures shares.
#[derive(Clone, Copy)]
pub(in crate::jit) struct Links {
    pub(in crate::jit) probed: Probed,
    /// The address of the table of each procedure's function.
    pub(in crate::jit) functions: usize,
    /// The address of the table of each symbol's procedure.
    pub(in crate::jit) procedures: usize,
    /// The address of the table of each symbol's functions in `storage`.
    pub(in crate::jit) storage: usize,
}

/// What has become of an instruction so far.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::jit) enum Use {
    /// It has never run, and is left to the bytecode.
    Unreached,
    Common,
    /// Its common case has often not applied.
    Missed,
}

/// An instruction that is jumped to.
#[derive(Default)]
pub(in crate::jit::translate) struct Destination {
    pub(in crate::jit::translate) block: Option<Block>,
    /// What holds on every way there so far.
    pub(in crate::jit::translate) known: Option<Known>,
    /// Whether a later instruction jumps there. What is known is then fixed beforehand.
    pub(in crate::jit::translate) is_loop: bool,
    /// Of a `Next`: how many of the instructions after it its loop has taken in.
    pub(in crate::jit::translate) tests: usize,
}

/// Code that a function has once, at its end. Each takes a transfer, but `Return` and `SelfTailCall`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(in crate::jit::translate) enum Shared {
    /// Has the bytecode execute that instruction, and goes wherever that leads.
    StepAside,
    Backtrack,
    /// Goes wherever it leads.
    Transfer,
    /// Hands it to the bytecode.
    Exit,
    Return,
    /// Goes on with a constraint of this procedure that has been woken.
    Woken,
    /// Goes to a site of this procedure.
    Resume,
    /// Goes round the circle.
    SelfTailCall,
}

/// Where the instructions go that [`speculation`](crate::jit::translate::loops::speculation) translates.
#[derive(Clone, Copy)]
pub(in crate::jit::translate) struct Speculation {
    /// The loop's `Next`, while to go there is only to pass the partner over, and the block that does so.
    pub(in crate::jit::translate) skip: Option<(Label, Block)>,
    /// Takes the partner in the ordinary way.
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
    /// The positions of the calls that close a [`self_tail_call`](crate::jit::translate::self_call::self_tail_call).
    pub(in crate::jit::translate) closing_calls: Vec<usize>,
    /// The code has their addresses.
    pub(in crate::jit::translate) hints: Vec<Arc<Hint>>,
    /// Those at hand here, and on every jump so far to each block that is yet to be placed.
    pub(in crate::jit::translate) bases: Bases,
    pub(in crate::jit::translate) arrivals: HashMap<Block, Bases>,
    /// Of the instruction in hand.
    pub(in crate::jit::translate) position: usize,
    pub(in crate::jit::translate) known: Known,
    /// Whether the block in hand has yet to end.
    pub(in crate::jit::translate) is_open: bool,
    /// Where the instruction in hand goes if its common case does not apply, and if it fails.
    pub(in crate::jit::translate) uncommon: Option<Block>,
    pub(in crate::jit::translate) failure: Option<Block>,
    /// While instructions are only being foreseen.
    pub(in crate::jit::translate) speculation: Option<Speculation>,
    pub(in crate::jit::translate) variables: HashMap<Reg, Variable>,
    pub(in crate::jit::translate) destinations: Vec<Destination>,
    pub(in crate::jit::translate) shared: HashMap<Shared, Block>,
    /// Blocks that only pass a transfer to shared code.
    pub(in crate::jit::translate) detours: Vec<(Block, Shared, Transfer)>,
    pub(in crate::jit::translate) signatures: HashMap<(CallConv, usize), SigRef>,
}

/// Every function here takes words, and gives one.
pub(in crate::jit::translate) fn signature(convention: CallConv, arity: usize) -> Signature {
    let mut signature = Signature::new(convention);
    signature.params.resize(arity, AbiParam::new(I64));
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

    /// Goes on in a block that nothing more will jump to.
    pub(in crate::jit::translate) fn place(&mut self, block: Block) {
        self.place_loop(block);
        self.builder.seal_block(block);
    }

    /// The same for one that only code after it will jump to.
    pub(in crate::jit::translate) fn place_loop(&mut self, block: Block) {
        self.place_label(block);
        self.bases = self.arrivals.remove(&block).unwrap_or_default();
    }

    /// The same for one that anything may jump to.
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
        // Cranelift lays the second way of a branch out first, so that should be the one that goes on.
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

    /// Runs `then` if the condition holds, and goes on either way. It must teach nothing about the registers.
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

    /// The same for what is rare.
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

    /// The block of a label, for a jump from here.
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

    /// Whether the instruction in hand is worth code for more than its common case.
    pub(in crate::jit::translate) fn is_missed(&self) -> bool {
        self.speculation.is_none() && self.uses[self.position] == Use::Missed
    }

    pub(in crate::jit::translate) fn following(&self) -> Label {
        Label(self.position as u32 + 1)
    }

    pub(in crate::jit::translate) fn at(&self, label: Label) -> Transfer {
        Transfer::to(Target::At(self.code.id, label))
    }

    /// The block that leaves the instruction to the bytecode. Up to the jump, it must have done nothing that the
    /// bytecode could not do again.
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

    /// The block that backtracks.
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

    pub(in crate::jit::translate) fn signature(
        &mut self,
        convention: CallConv,
        arity: usize,
    ) -> SigRef {
        let import = || self.builder.import_signature(signature(convention, arity));
        *self
            .signatures
            .entry((convention, arity))
            .or_insert_with(import)
    }

    /// Calls a function of `runtime` with the machine and these arguments.
    pub(in crate::jit::translate) fn call_host(
        &mut self,
        function: *const (),
        args: &[Value],
    ) -> Value {
        let args: SmallVec<[Value; 6]> = [self.machine()].iter().chain(args).copied().collect();
        let address = self.number(function.expose_provenance() as u64);
        self.call_address(address, &args)
    }

    /// No copy of a register outlives a call. Saving one would cost more than to read it again.
    pub(in crate::jit::translate) fn call_address(
        &mut self,
        address: Value,
        args: &[Value],
    ) -> Value {
        let signature = self.signature(self.host, args.len());
        let call = self.ins().call_indirect(signature, address, args);
        (self.known, self.bases) = Default::default();
        self.builder.inst_results(call)[0]
    }
}
