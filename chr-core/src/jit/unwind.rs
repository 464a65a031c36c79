//! Unwind tables for native code, so that a panic in a helper passes through it as through any Rust function.
//!
//! Each compiled function has a DWARF *frame description entry* (FDE), which tells the system's unwinder where the
//! function saved its caller's registers. The tables cost nothing until a panic happens. Native code owns no resources,
//! so it has no landing pads, and none of it runs after the panic.

use cranelift_codegen::gimli::write::{
    Address, CallFrameInstruction, EhFrame, EndianVec, Expression, FrameTable,
};
use cranelift_codegen::gimli::{AArch64, LittleEndian, Register, X86_64};
use cranelift_codegen::isa::TargetIsa;
use cranelift_codegen::isa::unwind::UnwindInfo;

/// The DWARF numbers of Cranelift's pinned register and of the stack pointer. `None` on a system whose unwinder cannot
/// be given these tables, and which therefore runs no native code.
const REGISTERS: Option<(Register, Register)> = if !cfg!(unix) {
    None
} else if cfg!(target_arch = "x86_64") {
    Some((X86_64::R15, X86_64::RSP))
} else if cfg!(target_arch = "aarch64") {
    Some((AArch64::X21, AArch64::SP))
} else {
    None
};

/// What a function does to the pinned register, which Cranelift leaves out of its own unwind information.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Pinned {
    Unchanged,
    /// The function keeps its caller's value in its only stack slot, which lies at the stack pointer.
    SavedOnStack,
}

#[cfg(unix)]
unsafe extern "C" {
    fn __register_frame(entry: *const u8);
    fn __deregister_frame(entry: *const u8);
}

/// The unwind table of one function, which the system's unwinder knows until this value is dropped.
pub(super) struct UnwindTable {
    /// An `.eh_frame` section: a common information entry, one FDE and a zero terminator. It is held as words, since
    /// the unwinder needs it aligned.
    section: Vec<u64>,
    /// The offset of the FDE in the section, in bytes.
    entry: usize,
}

impl UnwindTable {
    /// Registers the table of the function at `address`. Returns `None` if this system's unwinder is not supported.
    ///
    /// # Safety
    /// `info` and `pinned` describe the function at `address`, and the table is dropped before that function is freed.
    pub(super) unsafe fn register(
        isa: &dyn TargetIsa,
        info: &UnwindInfo,
        address: usize,
        pinned: Pinned,
    ) -> Option<UnwindTable> {
        let bytes = eh_frame(isa, info, address, pinned)?;
        let word = |chunk: &[u8]| {
            let mut word = [0; 8];
            word[..chunk.len()].copy_from_slice(chunk);
            u64::from_ne_bytes(word)
        };
        let table = UnwindTable {
            section: bytes.chunks(8).map(word).chain([0]).collect(),
            // The common information entry starts with the length of the rest of it.
            entry: 4 + u32::from_le_bytes(*bytes.first_chunk()?) as usize,
        };
        // SAFETY: the section is well formed, and stays in place until `drop` deregisters it.
        #[cfg(unix)]
        unsafe {
            __register_frame(table.entry());
        }
        Some(table)
    }

    /// The address of the FDE. LLVM's unwinder reads one entry there, and libgcc reads on to the terminator.
    fn entry(&self) -> *const u8 {
        self.section.as_ptr().cast::<u8>().wrapping_add(self.entry)
    }
}

#[cfg(unix)]
impl Drop for UnwindTable {
    fn drop(&mut self) {
        // SAFETY: `register` registered this entry, and nothing else deregisters it.
        unsafe { __deregister_frame(self.entry()) }
    }
}

/// Encodes one function's unwind information as an `.eh_frame` section with no terminator.
fn eh_frame(
    isa: &dyn TargetIsa,
    info: &UnwindInfo,
    address: usize,
    pinned: Pinned,
) -> Option<Vec<u8>> {
    let (UnwindInfo::SystemV(info), (pinned_register, stack_pointer)) = (info, REGISTERS?) else {
        return None;
    };
    let (mut common, mut table) = (isa.create_systemv_cie()?, FrameTable::default());
    if pinned == Pinned::SavedOnStack {
        // The rule is stated for the whole function, since a panic can only unwind through its call.
        let mut slot = Expression::new();
        slot.op_breg(stack_pointer, 0);
        common.add_instruction(CallFrameInstruction::Expression(pinned_register, slot));
    }
    let common = table.add_cie(common);
    table.add_fde(common, info.to_fde(Address::Constant(address as u64)));
    let mut section = EhFrame(EndianVec::new(LittleEndian));
    table.write_eh_frame(&mut section).ok()?;
    Some(section.0.into_vec())
}

#[cfg(test)]
#[cfg(all(unix, target_arch = "x86_64"))]
mod tests {
    use std::panic::catch_unwind;
    use std::ptr::null_mut;

    use cranelift_codegen::ir::types::I64;
    use cranelift_codegen::ir::{InstBuilder, Signature, TrapCode};
    use cranelift_codegen::isa::CallConv;
    use cranelift_frontend::FunctionBuilder;

    use super::Pinned;
    use crate::code::transfer::Transfer;
    use crate::jit::compiler::Compiler;
    use crate::jit::runtime::Trampoline;
    use crate::jit::translate;

    extern "C-unwind" fn panicking_helper() {
        std::panic::resume_unwind(Box::new(7u8));
    }

    /// Compiles a function that calls `callee`, and traps if that call returns.
    fn caller_of(compiler: &mut Compiler, callee: usize, convention: Option<CallConv>) -> usize {
        let build = |mut builder: FunctionBuilder<'_>, host| {
            builder.func.signature = Signature::new(convention.unwrap_or(host));
            let entry = builder.create_block();
            builder.switch_to_block(entry);
            builder.seal_block(entry);
            let signature = builder.import_signature(Signature::new(host));
            let callee = builder.ins().iconst(I64, callee as i64);
            builder.ins().call_indirect(signature, callee, &[]);
            builder.ins().trap(TrapCode::unwrap_user(1));
            builder.finalize();
        };
        compiler.define(Pinned::Unchanged, build).unwrap()
    }

    /// Runs a function through the trampoline, and returns the payload of its panic.
    extern "C" fn payload_of(trampoline: Trampoline, function: usize) -> u8 {
        // SAFETY: the test's functions read neither the machine nor the transfer.
        let outcome = catch_unwind(|| unsafe { trampoline(null_mut(), Transfer(0), function) });
        outcome.err().map_or(0, |it| *it.downcast().unwrap())
    }

    #[test]
    fn a_panic_in_a_helper_unwinds_native_frames_and_restores_the_pinned_register() {
        let mut compiler = Compiler::new().unwrap();
        let trampoline = compiler.define(Pinned::SavedOnStack, translate::trampoline);
        let helper = panicking_helper as extern "C-unwind" fn();
        let storage = caller_of(&mut compiler, helper as usize, None);
        let procedure = caller_of(&mut compiler, storage, Some(CallConv::Tail));
        let (payload, mut pinned): (u64, u64);
        pinned = 0x5EED;
        // SAFETY: this is a call of `payload_of` by the C convention, with a trampoline and a function for it.
        unsafe {
            std::arch::asm!(
                "call {}",
                sym payload_of,
                in("rdi") trampoline.unwrap(),
                in("rsi") procedure,
                inout("r15") pinned,
                lateout("rax") payload,
                clobber_abi("C"),
            );
        }
        assert_eq!((payload as u8, pinned), (7, 0x5EED));
    }
}
