//! The native code of one program, which all its engines share.

use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicU32, AtomicUsize};
use std::sync::{Arc, Mutex, OnceLock};

use super::compiler::Compiler;
use super::layout::Vectors;
use super::prefetch::Hint;
use super::runtime::{self, Trampoline};
use super::translate::{self, Links, Needs, Setting, Shape, Use};
use crate::code::op::Op;
use crate::code::procedure::Code;
use crate::code::transfer::{Target, Transfer};
use crate::machine::{Backend, Image, Machine, Program, Registers};
use crate::program::definitions::SymbolId;
use crate::term::exception::Exception;

/// A procedure is compiled again once its misses have cost about as much as that will.
const MISSES_PER_INSTRUCTION: u32 = 600;
const MOST_VERSIONS: u32 = 8;

/// Nothing is set up until a procedure is hot.
pub(crate) fn backend() -> Arc<dyn Backend> {
    Arc::new(Lazy::default())
}

/// It holds `None` where there can be no native code.
#[derive(Default)]
struct Lazy(OnceLock<Option<Native>>);

struct Native {
    workshop: Mutex<Workshop>,
    vectors: Vectors,
    trampoline: Trampoline,
    /// The function of each procedure. That of one without native code only returns its transfer.
    functions: Box<[AtomicUsize]>,
    /// The procedure of each symbol.
    procedures: Box<[u32]>,
    misses: Box<[OnceLock<Misses>]>,
    /// The functions that store and remove the constraints of each symbol, or zero until they are needed.
    insertions: Box<[AtomicUsize]>,
    removals: Box<[AtomicUsize]>,
}

struct Workshop {
    compiler: Compiler,
    health: Health,
    /// Those that its code has the addresses of.
    hints: Vec<Arc<Hint>>,
}

#[derive(PartialEq)]
enum Health {
    Sound,
    /// It is asked no more, but keeps the code that it has made.
    Failed,
}

/// How often native code has had to leave a procedure to the bytecode.
struct Misses {
    by_instruction: Box<[AtomicU32]>,
    total: AtomicU32,
}

impl Native {
    fn new(program: &Image) -> Option<Native> {
        let (vectors, mut compiler) = (Vectors::probe()?, Compiler::new()?);
        let (trampoline, stub) = (
            compiler.define(translate::trampoline)?,
            compiler.define(translate::stub)?,
        );
        Some(Native {
            workshop: Mutex::new(Workshop {
                compiler,
                health: Health::Sound,
                hints: Vec::new(),
            }),
            vectors,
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
            insertions: program
                .symbols
                .iter()
                .map(|_| AtomicUsize::new(0))
                .collect(),
            removals: program
                .symbols
                .iter()
                .map(|_| AtomicUsize::new(0))
                .collect(),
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
        let links = Links {
            vectors: self.vectors,
            functions: self.functions.as_ptr().expose_provenance(),
            procedures: self.procedures.as_ptr().expose_provenance(),
            insertions: self.insertions.as_ptr().expose_provenance(),
            removals: self.removals.as_ptr().expose_provenance(),
        };
        let Workshop {
            compiler,
            health,
            hints,
        } = &mut *self
            .workshop
            .lock()
            .ok()
            .filter(|it| it.health == Health::Sound)?;
        *health = Health::Failed;
        let (setting, mut needs) = (
            Setting {
                links,
                program,
                code,
            },
            Needs::default(),
        );
        let address = compiler
            .define(|builder, host| needs = translate::procedure(builder, host, setting, &uses))?;
        self.define_storage(compiler, setting, &needs)?;
        hints.append(&mut needs.hints);
        *health = Health::Sound;
        self.functions[code.id.0 as usize].store(address, Release);
        Some(())
    }

    /// Writes the functions that a procedure calls to store and to remove, unless they exist.
    fn define_storage(
        &self,
        compiler: &mut Compiler,
        setting: Setting<'_>,
        needs: &Needs,
    ) -> Option<()> {
        let program = setting.program;
        let shape = |symbol: SymbolId| Shape {
            symbol,
            arity: program.symbol(symbol).indicator.arity,
            access: program.joins.of(symbol),
        };
        for &symbol in &needs.insertions {
            define_once(&self.insertions[usize::from(symbol.0)], || {
                compiler.define(|builder, host| {
                    translate::insertion(builder, host, setting, shape(symbol))
                })
            })?;
        }
        for &symbol in &needs.removals {
            define_once(&self.removals[usize::from(symbol.0)], || {
                compiler.define(|builder, host| {
                    translate::removal(builder, host, setting, shape(symbol))
                })
            })?;
        }
        Some(())
    }

    fn note_miss(&self, program: &Image, at: Transfer) {
        let Target::At(id, position) = at.target() else {
            return;
        };
        let (code, Some(misses)) = (program.code(id), self.misses[id.0 as usize].get()) else {
            return;
        };
        let patience = MISSES_PER_INSTRUCTION * code.ops.len() as u32;
        // A count that two threads make at once may be lost, which costs less than to keep it.
        let count = |counter: &AtomicU32| counter.store(counter.load(Relaxed) + 1, Relaxed);
        let total = misses.total.load(Relaxed) + 1;
        if total < MOST_VERSIONS * patience {
            [&misses.total, &misses.by_instruction[position.0 as usize]]
                .into_iter()
                .for_each(count);
            if total % patience == 0 {
                self.compile(program, code);
            }
        }
    }
}

fn define_once(entry: &AtomicUsize, define: impl FnOnce() -> Option<usize>) -> Option<()> {
    if entry.load(Relaxed) == 0 {
        entry.store(define()?, Relaxed);
    }
    Some(())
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
        let note_miss = |at| native.note_miss(&program.0, at);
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
