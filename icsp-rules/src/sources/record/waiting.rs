//! Tells a host which source the engine is waiting for.

use chr_core::{Call, Engine, Term};

/// How far a source has been read.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SourceStatus {
    /// As it was written.
    pub source: Term,
    /// How often it has been asked.
    pub requests: usize,
    /// How many values it has given.
    pub values: usize,
    /// Whether it is known to have no more.
    pub has_ended: bool,
}

type Listener = Box<dyn FnMut(Option<SourceStatus>) + Send>;

#[derive(Default)]
struct Listening(Option<Listener>);

/// Has `listener` called with a source when the engine begins to wait for it, and with `None` when that wait is over.
/// Waits nest, since the goal of a source may have sources.
pub fn on_wait(engine: &mut Engine, listener: impl FnMut(Option<SourceStatus>) + Send + 'static) {
    engine.state::<Listening>().0 = Some(Box::new(listener));
}

pub(crate) fn begin(call: &mut Call<'_>, reading: impl FnOnce() -> SourceStatus) {
    if let Some(listener) = &mut call.state::<Listening>().0 {
        listener(Some(reading()));
    }
}

pub(crate) fn end(call: &mut Call<'_>) {
    if let Some(listener) = &mut call.state::<Listening>().0 {
        listener(None);
    }
}
