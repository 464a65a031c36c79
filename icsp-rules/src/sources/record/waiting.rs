//! Tells a host which source the engine is waiting for.

use chr_core::{Call, Engine, Term};

/// How far a source has been read.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SourceStatus {
    /// The source term, as it was given to `iset_source/2`.
    pub source: Term,
    /// The number of requests made to the source.
    pub requests: usize,
    /// The number of values that the source has returned.
    pub values: usize,
    /// Whether the source is known to have no more values.
    pub has_ended: bool,
}

type Listener = Box<dyn FnMut(Option<SourceStatus>) + Send>;

#[derive(Default)]
struct Listening(Option<Listener>);

/// Registers a listener for an engine's waits, such as a progress display. It is called with a source's status when
/// the engine begins to wait for that source, and with `None` when the wait ends. Waits nest, since the goal of a
/// source may have sources.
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
