//! The native by which an optimisation calls the closure of `Options::on_solution`.

use chr_core::{ProgramBuilder, Term};

/// The name of the native, whose arguments are the cost and the list of values.
pub(super) const IMPROVED: &str = "$icsp_improved";

type Listen = Box<dyn FnMut(Term, Vec<Term>) + Send>;

#[derive(Default)]
pub(super) struct Listener(pub(super) Option<Listen>);

pub(super) fn register(builder: &mut ProgramBuilder) {
    builder.native(IMPROVED, 2, |call| {
        let (cost, values) = (call.arg(0)?, call.get(1)?);
        if let Some(listener) = &mut call.state::<Listener>().0 {
            listener(cost, values);
        }
        Ok(true)
    });
}
