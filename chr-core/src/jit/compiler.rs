//! Cranelift, and the memory that holds the code. That is never writable and executable at once.

use cranelift_codegen::Context;
use cranelift_codegen::ir::Function;
use cranelift_codegen::isa::CallConv;
use cranelift_codegen::settings::{self, Configurable};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::{Module, default_libcall_names};

pub(super) struct Compiler {
    /// `None` only while it is dropped.
    module: Option<JITModule>,
    context: Context,
    building: FunctionBuilderContext,
}

impl Compiler {
    /// `None` on a processor that Cranelift lacks.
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
            ("unwind_info", "false"),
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
        })
    }

    /// Gives the address of the function that `build` writes, unless executable memory is refused. `build` is told
    /// how the host's functions are called.
    pub(super) fn define(
        &mut self,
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
        Some(module.get_finalized_function(id).expose_provenance())
    }
}

impl Drop for Compiler {
    fn drop(&mut self) {
        if let Some(module) = self.module.take() {
            // SAFETY: the program owns the compiler, and whoever runs its code holds the program.
            unsafe { module.free_memory() }
        }
    }
}
