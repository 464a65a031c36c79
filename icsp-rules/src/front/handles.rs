//! Typed handles for a solver's sets and variables.

use std::fmt;
use std::marker::PhantomData;
use std::sync::atomic::{AtomicU64, Ordering};

use chr_core::{Atom, Exception, FromTerm, Term};

/// What a set can hold: whatever converts to a term and back, such as `i64`, `String`, `bool`, pairs and vectors.
pub trait Value: Into<Term> + FromTerm + 'static {}

impl<T: Into<Term> + FromTerm + 'static> Value for T {}

/// The solver that made a handle, and the handle's number there.
///
/// This is no `slotmap` key: sets and variables are never removed, so a handle cannot go stale, and a key could not
/// tell that a handle comes from another solver.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub struct Id {
    pub(super) solver: u64,
    pub(super) number: usize,
}

impl Id {
    pub(super) fn first_of_new_solver() -> Id {
        static SOLVERS: AtomicU64 = AtomicU64::new(0);
        Id {
            solver: SOLVERS.fetch_add(1, Ordering::Relaxed),
            number: 0,
        }
    }

    pub(super) fn name(self) -> Atom {
        Atom::new(&format!("V{}", self.number))
    }
}

macro_rules! handle {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        pub struct $name<T>(pub(super) Id, pub(super) PhantomData<fn() -> T>);

        impl<T> Clone for $name<T> {
            fn clone(&self) -> Self {
                *self
            }
        }

        impl<T> Copy for $name<T> {}

        impl<T> fmt::Debug for $name<T> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.debug_tuple(stringify!($name)).field(&self.0.number).finish()
            }
        }
    };
}

handle! {
    /// A set of a [`Solver`](super::Solver), of which only a part may be known.
    Set
}

handle! {
    /// A variable of a [`Solver`](super::Solver), which takes a value from a [`Set`].
    Variable
}

impl<T> Set<T> {
    /// The same set, as one of another type. A value is checked when it is read.
    pub fn cast<U>(self) -> Set<U> {
        Set(self.0, PhantomData)
    }
}

mod sealed {
    pub trait Sealed {}
}

/// One [`Variable`], or a tuple of up to four such groups, or an array or a vector of them.
pub trait Variables: sealed::Sealed + Send + 'static {
    /// The values of the variables, in the same shape as the group.
    type Values;
    #[doc(hidden)]
    fn ids(&self, ids: &mut Vec<Id>);
    #[doc(hidden)]
    fn read(&self, values: &mut std::slice::Iter<'_, Term>) -> Result<Self::Values, Exception>;
}

impl<T> sealed::Sealed for Variable<T> {}

impl<T: Value> Variables for Variable<T> {
    type Values = T;

    fn ids(&self, ids: &mut Vec<Id>) {
        ids.push(self.0);
    }

    fn read(&self, values: &mut std::slice::Iter<'_, Term>) -> Result<T, Exception> {
        T::from_term(values.next().ok_or_else(Exception::instantiation_error)?)
    }
}

impl<V> sealed::Sealed for Vec<V> {}

impl<V: Variables> Variables for Vec<V> {
    type Values = Vec<V::Values>;

    fn ids(&self, ids: &mut Vec<Id>) {
        self.iter().for_each(|part| part.ids(ids));
    }

    fn read(&self, values: &mut std::slice::Iter<'_, Term>) -> Result<Self::Values, Exception> {
        self.iter().map(|part| part.read(values)).collect()
    }
}

impl<V, const N: usize> sealed::Sealed for [V; N] {}

impl<V: Variables, const N: usize> Variables for [V; N] {
    type Values = [V::Values; N];

    fn ids(&self, ids: &mut Vec<Id>) {
        self.iter().for_each(|part| part.ids(ids));
    }

    fn read(&self, values: &mut std::slice::Iter<'_, Term>) -> Result<Self::Values, Exception> {
        let parts: Vec<V::Values> = self
            .iter()
            .map(|part| part.read(values))
            .collect::<Result<_, _>>()?;
        parts
            .try_into()
            .map_err(|_| Exception::instantiation_error())
    }
}

macro_rules! tuples {
    ($($($part:ident $position:tt)*;)*) => {$(
        impl<$($part),*> sealed::Sealed for ($($part,)*) {}

        impl<$($part: Variables),*> Variables for ($($part,)*) {
            type Values = ($($part::Values,)*);

            fn ids(&self, ids: &mut Vec<Id>) {
                $(self.$position.ids(ids);)*
            }

            fn read(&self, values: &mut std::slice::Iter<'_, Term>) -> Result<Self::Values, Exception> {
                Ok(($(self.$position.read(values)?,)*))
            }
        }
    )*};
}

tuples! {
    A 0 B 1;
    A 0 B 1 C 2;
    A 0 B 1 C 2 D 3;
}

pub(super) fn ids_of(variables: &impl Variables) -> Vec<Id> {
    let mut ids = Vec::new();
    variables.ids(&mut ids);
    ids
}
