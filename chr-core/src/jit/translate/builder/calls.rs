//! Typed calls from native code to the helpers in [`runtime`](crate::jit::runtime).
//!
//! A call states the Rust type of each argument and of the result. Those types give both the function pointer type
//! that the helper must have and Cranelift's signature, so a helper that changes no longer compiles against an old call.

use std::marker::PhantomData;

use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{AbiParam, Inst, InstBuilder, SigRef, Signature, Type, Value};
use cranelift_codegen::isa::CallConv;
use smallvec::{SmallVec, smallvec};

use super::translator::Translator;
use crate::code::transfer::Transfer;
use crate::machine::{Machine, Registers};
use crate::store::Key;

/// A Rust type that the C calling convention passes in one integer register.
pub(in crate::jit::translate) trait Scalar: Sized {
    /// The Cranelift type of such a value.
    const TYPE: Type = {
        assert!(size_of::<Self>() <= 8);
        I64
    };
}

impl Scalar for u64 {}
impl Scalar for i64 {}
impl Scalar for usize {}
impl Scalar for Key {}
impl Scalar for Transfer {}
impl<T> Scalar for &T {}
impl<T> Scalar for &mut T {}
impl<T> Scalar for Option<&T> {}

/// The result type of a helper: a [`Scalar`], or `()` for none.
pub(in crate::jit::translate) trait Returned {
    /// The Cranelift type of the result, if there is a result.
    const RESULT: Option<Type>;
}

impl Returned for () {
    const RESULT: Option<Type> = None;
}

impl<T: Scalar> Returned for T {
    const RESULT: Option<Type> = Some(T::TYPE);
}

/// A value of native code that Rust code will receive as a `T`.
pub(in crate::jit::translate) struct Typed<T>(Value, PhantomData<T>);

/// States that a value of native code is a `T`.
pub(in crate::jit::translate) fn typed<T>(value: Value) -> Typed<T> {
    Typed(value, PhantomData)
}

/// A tuple of [`Typed`] values: the arguments of a helper after the first, which is always the machine.
pub(in crate::jit::translate) trait HelperArguments {
    /// The type of a helper that takes these arguments and returns `R`. Its ABI lets a panic unwind.
    type Helper<R>;
    /// The Cranelift type of each argument.
    const TYPES: &'static [Type];

    fn address<R>(helper: Self::Helper<R>) -> usize;
    fn values(self) -> SmallVec<[Value; 6]>;
}

macro_rules! helper_arguments {
    ($($value:ident: $type:ident),*) => {
        impl<$($type: Scalar),*> HelperArguments for ($(Typed<$type>,)*) {
            type Helper<R> = unsafe extern "C-unwind" fn(&mut Machine, $($type),*) -> R;
            const TYPES: &'static [Type] = &[$($type::TYPE),*];

            fn address<R>(helper: Self::Helper<R>) -> usize {
                helper as usize
            }

            fn values(self) -> SmallVec<[Value; 6]> {
                let ($($value,)*) = self;
                smallvec![$($value.0),*]
            }
        }
    };
}

helper_arguments!();
helper_arguments!(a: A);
helper_arguments!(a: A, b: B);
helper_arguments!(a: A, b: B, c: C);
helper_arguments!(a: A, b: B, c: C, d: D);

/// The Cranelift signature of a helper that takes the machine and `A`, and returns `R`.
pub(in crate::jit::translate) fn helper_signature<R: Returned, A: HelperArguments>(
    host: CallConv,
) -> Signature {
    let mut signature = Signature::new(host);
    let types = [<&mut Machine>::TYPE]
        .into_iter()
        .chain(A::TYPES.iter().copied());
    signature.params.extend(types.map(AbiParam::new));
    signature.returns.extend(R::RESULT.map(AbiParam::new));
    signature
}

impl Translator<'_> {
    /// The register file, as an argument for a helper.
    pub(in crate::jit::translate) fn registers(&mut self) -> Typed<&'static mut Registers> {
        typed(self.file())
    }

    /// A reference to a part of the program, as an argument for a helper. The part must outlive the native code.
    pub(in crate::jit::translate) fn reference<'r, T>(&mut self, part: &'r T) -> Typed<&'r T> {
        typed(self.number(std::ptr::from_ref(part).expose_provenance() as u64))
    }

    /// Imports a signature into the function, once however many calls use it.
    pub(in crate::jit::translate) fn import(&mut self, signature: Signature) -> SigRef {
        let import = |it: &Signature| self.builder.import_signature(it.clone());
        *self.signatures.entry(signature).or_insert_with_key(import)
    }

    /// Emits a call of a helper that returns nothing.
    pub(in crate::jit::translate) fn call_host<A: HelperArguments>(
        &mut self,
        args: A,
        helper: A::Helper<()>,
    ) {
        let address = self.number(A::address::<()>(helper) as u64);
        self.call_pointer::<(), A>(args, typed(address));
    }

    /// Emits a call of a helper that returns an `R`, and returns that result.
    pub(in crate::jit::translate) fn ask_host<R: Scalar, A: HelperArguments>(
        &mut self,
        args: A,
        helper: A::Helper<R>,
    ) -> Value {
        let address = self.number(A::address::<R>(helper) as u64);
        let call = self.call_pointer::<R, A>(args, typed(address));
        self.builder.inst_results(call)[0]
    }

    /// Emits a call through a function pointer that native code holds, and returns the call instruction. The copies
    /// of registers are forgotten, since saving one across the call would cost more than reading it again.
    pub(in crate::jit::translate) fn call_pointer<R: Returned, A: HelperArguments>(
        &mut self,
        args: A,
        pointer: Typed<A::Helper<R>>,
    ) -> Inst {
        let mut values = args.values();
        values.insert(0, self.machine());
        let signature = self.import(helper_signature::<R, A>(self.host));
        let call = self.ins().call_indirect(signature, pointer.0, &values);
        (self.known, self.bases) = Default::default();
        call
    }
}
