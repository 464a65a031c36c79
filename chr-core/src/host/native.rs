//! Lets the machine run a closure that takes a [`Call`].

use super::call::Call;
use crate::machine::{Image, Machine, NativeCode, NativeOutcome};
use crate::term::exception::Exception;
use crate::term::word::Word;

pub(super) struct Closure<F>(pub(super) F);

impl<F: Fn(&mut Call<'_>) -> Result<bool, Exception> + Send + Sync> NativeCode for Closure<F> {
    fn run(
        &self,
        machine: &mut Machine,
        program: &Image,
        args: &[Word],
    ) -> Result<NativeOutcome, Exception> {
        let mut call = Call::new(machine, program, args);
        Ok(NativeOutcome {
            holds: self.0(&mut call)?,
            then: call.then,
        })
    }
}
