//! The Cranelift compiler, and the memory that holds generated code. That memory is never writable and executable at
//! once.

use cranelift_codegen::Context;
use cranelift_codegen::ir::Function;
use cranelift_codegen::isa::CallConv;
use cranelift_codegen::settings::{self, Configurable};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::{Module, default_libcall_names};

use super::unwind::{Pinned, UnwindTable};

pub(super) struct Compiler {
    /// The module that owns the generated code. It is `None` only while the compiler is dropped.
    module: Option<JITModule>,
    context: Context,
    building: FunctionBuilderContext,
    /// The registered unwind table of each function in the module.
    unwind_tables: Vec<UnwindTable>,
}

impl Compiler {
    /// Sets Cranelift up for this processor. Returns `None` if Cranelift does not support it.
    pub(super) fn new() -> Option<Compiler> {
        let mut flags = settings::builder();
        let checks = if cfg!(debug_assertions) {
            "true"
        } else {
            "false"
        };
        // A call of another procedure is a jump, for which Cranelift needs frame pointers.
        for (name, value) in [
            ("opt_level", "speed"),
            ("preserve_frame_pointers", "true"),
            ("enable_verifier", checks),
            ("enable_pinned_reg", "true"),
            ("unwind_info", "true"),
        ] {
            flags.set(name, value).ok()?;
        }
        let isa = cranelift_native::builder()
            .ok()?
            .finish(settings::Flags::new(flags))
            .ok()?;
        Some(Compiler {
            module: Some(JITModule::new(JITBuilder::with_isa(
                isa,
                default_libcall_names(),
            ))),
            context: Context::new(),
            building: FunctionBuilderContext::new(),
            unwind_tables: Vec::new(),
        })
    }

    /// Compiles the function that `build` writes, and returns its address. `build` receives the host's calling
    /// convention. Returns `None` if the system refuses executable memory or cannot unwind through the function.
    pub(super) fn define(
        &mut self,
        pinned: Pinned,
        build: impl FnOnce(FunctionBuilder<'_>, CallConv),
    ) -> Option<usize> {
        let module = self.module.as_mut()?;
        self.context.clear();
        let function: &mut Function = &mut self.context.func;
        build(
            FunctionBuilder::new(function, &mut self.building),
            module.isa().default_call_conv(),
        );
        let id = module
            .declare_anonymous_function(&self.context.func.signature)
            .ok()?;
        let defined = module.define_function(id, &mut self.context);
        debug_assert!(
            !matches!(defined, Err(cranelift_module::ModuleError::Compilation(_))),
            "{defined:?}"
        );
        defined.ok()?;
        module.finalize_definitions().ok()?;
        let address = module.get_finalized_function(id).expose_provenance();
        let info = self
            .context
            .compiled_code()?
            .create_unwind_info(module.isa())
            .ok()??;
        // SAFETY: `info` is that of the function at `address`, and `drop` drops the tables before it frees the code.
        let table = unsafe { UnwindTable::register(module.isa(), &info, address, pinned) }?;
        self.unwind_tables.push(table);
        Some(address)
    }
}

impl Drop for Compiler {
    fn drop(&mut self) {
        self.unwind_tables.clear();
        if let Some(module) = self.module.take() {
            // SAFETY: the program owns the compiler, and whoever runs its code holds the program.
            unsafe { module.free_memory() }
        }
    }
}
