//! Native predicates made from ordinary Rust functions.

use crate::{Call, Exception, FromTerm, Term};

mod sealed {
    pub trait Outcome<T> {}
    pub trait Function<Args> {}
}

/// What a guard or a function returns: a `T`, an `Option<T>` whose `None` fails, or a `Result` of a `T` whose
/// error is an [`Exception`].
pub trait Outcome<T>: sealed::Outcome<T> {
    #[doc(hidden)]
    fn into_result(self) -> Result<Option<T>, Exception>;
}

impl<T: Into<Term>> sealed::Outcome<T> for T {}
impl<T: Into<Term>> sealed::Outcome<T> for Option<T> {}
impl<T: Into<Term>> sealed::Outcome<T> for Result<T, Exception> {}

impl<T: Into<Term>> Outcome<T> for T {
    fn into_result(self) -> Result<Option<T>, Exception> {
        Ok(Some(self))
    }
}

impl<T: Into<Term>> Outcome<T> for Option<T> {
    fn into_result(self) -> Result<Option<T>, Exception> {
        Ok(self)
    }
}

impl<T: Into<Term>> Outcome<T> for Result<T, Exception> {
    fn into_result(self) -> Result<Option<T>, Exception> {
        self.map(Some)
    }
}

/// A function or closure of up to six [`FromTerm`] arguments.
pub trait TypedFn<Args>: sealed::Function<Args> + Send + Sync + 'static {
    /// The function's return type.
    type Output;
    #[doc(hidden)]
    const ARITY: usize;
    #[doc(hidden)]
    fn call_with(&self, call: &mut Call<'_>) -> Result<Self::Output, Exception>;
}

macro_rules! typed_functions {
    ($($arity:literal: $($argument:ident $position:literal)*;)*) => {$(
        impl<F: Fn($($argument),*) -> R, R, $($argument),*> sealed::Function<($($argument,)*)> for F {}

        impl<F, R, $($argument: FromTerm),*> TypedFn<($($argument,)*)> for F
        where
            F: Fn($($argument),*) -> R + Send + Sync + 'static,
        {
            type Output = R;
            const ARITY: usize = $arity;

            fn call_with(&self, _call: &mut Call<'_>) -> Result<R, Exception> {
                Ok(self($(_call.get::<$argument>($position)?),*))
            }
        }
    )*};
}

typed_functions! {
    0: ;
    1: A 0;
    2: A 0 B 1;
    3: A 0 B 1 C 2;
    4: A 0 B 1 C 2 D 3;
    5: A 0 B 1 C 2 D 3 E 4;
    6: A 0 B 1 C 2 D 3 E 4 G 5;
}

type Run = dyn Fn(&mut Call<'_>) -> Result<bool, Exception> + Send + Sync;

pub(super) fn guard<Args, F: TypedFn<Args, Output: Outcome<bool>>>(test: F) -> Box<Run> {
    Box::new(move |call| match test.call_with(call) {
        Ok(outcome) => Ok(outcome.into_result()? == Some(true)),
        Err(error) if error.is_instantiation_error() => Ok(false),
        Err(error) => Err(error),
    })
}

pub(super) fn function<Args, F: TypedFn<Args, Output: Outcome<T>>, T: Into<Term>>(
    compute: F,
) -> Box<Run> {
    Box::new(move |call| match compute.call_with(call)?.into_result()? {
        Some(value) => call.unify(F::ARITY, value),
        None => Ok(false),
    })
}
