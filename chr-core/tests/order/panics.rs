//! A panic reaches the host from native code as it does from bytecode.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use chr_core::{Clause, Engine, Program, Term};

use crate::Mode;
use crate::twins::term;

#[test]
fn a_panic_reaches_the_host_and_nothing_runs_after_it() {
    for mode in [Mode::Plain, Mode::Native] {
        let calls = Arc::new(AtomicU32::new(0));
        let (mut builder, counted) = (Program::builder(), calls.clone());
        builder.native("tick", 0, move |_| match counted.fetch_add(1, Relaxed) {
            5000 => resume_unwind(Box::new("tick")),
            _ => Ok(true),
        });
        let [tick, forever] = ["tick", "forever"].map(Term::atom);
        builder.clause(Clause::new(
            forever.clone(),
            term(",", [tick, forever.clone()]),
        ));
        let mut engine = Engine::new(&builder.build().unwrap());
        mode.set_up(&mut engine);
        let payload = catch_unwind(AssertUnwindSafe(|| _ = engine.tell(forever))).unwrap_err();
        assert_eq!(payload.downcast_ref(), Some(&"tick"), "{mode:?}");
        assert_eq!(calls.load(Relaxed), 5001, "{mode:?}");
    }
}
