//! The native code of one program, shared by all its engines, and the policy for recompiling it.

use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicU32, AtomicUsize};
use std::sync::{Arc, Mutex, OnceLock};

use cranelift_codegen::isa::CallConv;
use cranelift_frontend::FunctionBuilder;

use super::compiler::Compiler;
use super::layout::Probed;
use super::prefetch::Hint;
use super::runtime::{self, Arguments, Miss, Storage, Trampoline};
use super::simd;
use super::translate::{self, Links, Setting, Shape, Use};
use super::unwind::Pinned;
use crate::code::op::Op;
use crate::code::procedure::Code;
use crate::code::transfer::{Target, Transfer};
use crate::machine::{Backend, Image, Machine, Program, Registers, Tiering};
use crate::program::definitions::SymbolId;
use crate::store::Job;
use crate::term::exception::Exception;

/// The misses, per instruction of a procedure, after which it is recompiled. So many cost about as much as compiling.
const MISSES_PER_INSTRUCTION: u32 = 600;
/// The most times that one procedure is compiled because of misses, counting its first compilation.
const MOST_VERSIONS: u32 = 8;
/// The calls that a helper serves for a symbol's insertion or removal before that storage function is compiled.
const MISSES_PER_STORAGE: u32 = 8000;

/// Creates the native back end of a program. Cranelift is not set up until a procedure is hot.
pub(crate) fn backend() -> Arc<dyn Backend> {
    Arc::new(Lazy::default())
}

/// A back end that is set up at the first compilation. The cell holds `None` if this system cannot run native code.
#[derive(Default)]
struct Lazy(OnceLock<Option<Native>>);

/// The compiler of one program, and the tables through which its native functions find each other.
struct Native {
    workshop: Mutex<Workshop>,
    probed: Probed,
    trampoline: Trampoline,
    /// The address of each procedure's function. A procedure without native code has a stub that returns its transfer.
    functions: Box<[AtomicUsize]>,
    /// The id of each constraint symbol's procedure.
    procedures: Box<[u32]>,
    misses: Box<[OnceLock<Misses>]>,
    /// The address of each storage function, indexed by `Storage::number`.
    storage: Box<[AtomicUsize]>,
    /// How often a helper has served each storage function, indexed by `Storage::number`.
    storage_misses: Box<[StorageMisses]>,
}

/// The state that compiling needs, which one thread uses at a time.
struct Workshop {
    compiler: Compiler,
    health: Health,
    /// The prefetch hints whose addresses compiled code holds, kept alive here.
    hints: Vec<Arc<Hint>>,
}

#[derive(PartialEq)]
enum Health {
    Sound,
    /// A compilation failed. Nothing more is compiled, and the existing code stays in use.
    Failed,
}

/// The miss counts of one procedure: how often native code has left an instruction to the bytecode.
struct Misses {
    by_instruction: Box<[AtomicU32]>,
    total: AtomicU32,
}

/// The miss counts of one storage function, for each kind of `Arguments`.
#[derive(Default)]
struct StorageMisses {
    immediate: AtomicU32,
    any: AtomicU32,
}

/// Increments a counter and returns the new count. Concurrent increments may be lost, which is cheaper than a lock.
fn count(counter: &AtomicU32) -> u32 {
    let more = counter.load(Relaxed).saturating_add(1);
    counter.store(more, Relaxed);
    more
}

impl Native {
    fn new(program: &Image) -> Option<Native> {
        let (probed, mut compiler) = (Probed::probe()?, Compiler::new()?);
        let (trampoline, stub) = (
            compiler.define(Pinned::SavedOnStack, translate::trampoline)?,
            compiler.define(Pinned::Unchanged, translate::stub)?,
        );
        let by_host = |_| Storage::BOTH.map(|it| AtomicUsize::new(it.by_host()));
        let storage: Box<[AtomicUsize]> = program.symbols.iter().flat_map(by_host).collect();
        Some(Native {
            workshop: Mutex::new(Workshop {
                compiler,
                health: Health::Sound,
                hints: Vec::new(),
            }),
            probed,
            // SAFETY: `translate::trampoline` writes a function of this type.
            trampoline: unsafe {
                std::mem::transmute::<*const (), Trampoline>(std::ptr::with_exposed_provenance(
                    trampoline,
                ))
            },
            functions: program
                .procedures
                .iter()
                .map(|_| AtomicUsize::new(stub))
                .collect(),
            procedures: program.symbols.iter().map(|it| it.procedure.0).collect(),
            storage_misses: storage.iter().map(|_| StorageMisses::default()).collect(),
            storage,
            misses: program.procedures.iter().map(|_| OnceLock::new()).collect(),
        })
    }

    fn compile(&self, program: &Image, code: &Code) -> Option<()> {
        let misses = self.misses[code.id.0 as usize].get_or_init(|| Misses {
            by_instruction: code.ops.iter().map(|_| AtomicU32::new(0)).collect(),
            total: AtomicU32::new(0),
        });
        let often = misses.total.load(Relaxed) / 64;
        let has_woken = |op: &Op| {
            op.waking_site()
                .is_some_and(|site| code.site(site).waking.get())
        };
        let use_of = |(position, is_reached): (usize, bool)| match misses.by_instruction[position]
            .load(Relaxed)
        {
            _ if !is_reached => Use::Unreached,
            _ if code.heat.is_all_missed.get() => Use::Missed,
            _ if code.ops[position].evaluates() && code.heat.large_numbers.has(position) => {
                Use::Missed
            }
            count if count > often || has_woken(&code.ops[position]) => Use::Missed,
            _ => Use::Common,
        };
        let uses: Vec<Use> = code.reached().into_iter().enumerate().map(use_of).collect();
        let mut hints = Vec::new();
        let address = self.define(program, code, |builder, host, setting| {
            hints = translate::procedure(builder, host, setting, &uses)
        })?;
        self.workshop.lock().ok()?.hints.append(&mut hints);
        self.functions[code.id.0 as usize].store(address, Release);
        Some(())
    }

    fn define(
        &self,
        program: &Image,
        code: &Code,
        translate: impl FnOnce(FunctionBuilder<'_>, CallConv, Setting<'_>),
    ) -> Option<usize> {
        let links = Links {
            probed: self.probed,
            functions: self.functions.as_ptr().expose_provenance(),
            procedures: self.procedures.as_ptr().expose_provenance(),
            storage: self.storage.as_ptr().expose_provenance(),
        };
        let Workshop {
            compiler, health, ..
        } = &mut *self
            .workshop
            .lock()
            .ok()
            .filter(|it| it.health == Health::Sound)?;
        *health = Health::Failed;
        let setting = Setting {
            links,
            program,
            code,
        };
        let address = compiler.define(Pinned::Unchanged, |builder, host| {
            translate(builder, host, setting)
        })?;
        *health = Health::Sound;
        Some(address)
    }

    /// Counts a miss of a storage function, and compiles the function after `patience` misses. If nearly all misses had
    /// immediate arguments, the function handles only those.
    fn note_storage(
        &self,
        program: &Image,
        (storage, symbol, seen): (Storage, SymbolId, Arguments),
        patience: u32,
    ) {
        let number = storage.number(symbol);
        let StorageMisses { immediate, any } = &self.storage_misses[number];
        if count(if seen == Arguments::Any {
            any
        } else {
            immediate
        }) != patience
        {
            return;
        }
        let arguments = if any.load(Relaxed) > patience / 16 {
            Arguments::Any
        } else {
            Arguments::Immediate
        };
        let declared = program.symbol(symbol);
        let shape = Shape {
            symbol,
            arguments,
            arity: declared.indicator.arity,
            access: program.joins.of(symbol),
        };
        let address = self.define(
            program,
            program.code(declared.procedure),
            |builder, host, setting| translate::storage(builder, host, setting, storage, shape),
        );
        if let Some(address) = address {
            self.storage[number].store(address, Release);
        }
    }

    fn note_miss(&self, program: &Image, at: Transfer) {
        let Target::At(id, position) = at.target() else {
            return;
        };
        let (code, Some(misses)) = (program.code(id), self.misses[id.0 as usize].get()) else {
            return;
        };
        let patience = MISSES_PER_INSTRUCTION * code.ops.len() as u32;
        let total = misses.total.load(Relaxed) + 1;
        if total < MOST_VERSIONS * patience {
            [&misses.total, &misses.by_instruction[position.0 as usize]]
                .into_iter()
                .for_each(|it| _ = count(it));
            if total % patience == 0 {
                self.compile(program, code);
            }
        }
    }
}

impl Backend for Lazy {
    fn anew(&self) -> Arc<dyn Backend> {
        backend()
    }

    fn has_started(&self) -> bool {
        self.0.get().is_some()
    }

    fn compile(&self, program: &Image, code: &Code) -> bool {
        let native = self.0.get_or_init(|| Native::new(program));
        native
            .as_ref()
            .and_then(|it| it.compile(program, code))
            .is_some()
    }

    fn vector_scan(&self, job: &Job<'_>) -> usize {
        simd::run(job)
    }

    fn run(
        &self,
        machine: &mut Machine,
        program: &Program,
        regs: &mut Registers,
        transfer: Transfer,
    ) -> Result<Transfer, (Exception, Transfer)> {
        let Some(Some(native)) = self.0.get() else {
            return Ok(transfer);
        };
        let (id, transfer) = match transfer.target() {
            Target::Enter(id) => (id, transfer),
            _ => {
                let address = machine.control.return_address();
                (address.procedure(), Transfer(address.0.0))
            }
        };
        let function = native.functions[id.0 as usize].load(Acquire);
        let patience = if machine.budget.limits.tiering == Tiering::AtOnce {
            1
        } else {
            MISSES_PER_STORAGE
        };
        let note_miss = |miss| match miss {
            Miss::Instruction(at) => native.note_miss(&program.0, at),
            Miss::Storage(storage, symbol, seen) => {
                native.note_storage(&program.0, (storage, symbol, seen), patience)
            }
        };
        // SAFETY: a program calls only its own back end, so the function is that of its procedure.
        unsafe {
            runtime::enter(
                (native.trampoline, function),
                machine,
                program,
                regs,
                transfer,
                &note_miss,
            )
        }
    }
}
