//! Copies of sources that replay what they had given, and can be asked for nothing more.

use std::mem;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use chr_core::{Call, Exception, FromTerm, Term};

use super::waiting::SourceStatus;
use super::{RecordedSource, Sources};
use crate::Host;
use crate::request::{Condition, Reply, Request, part};
use crate::sources::supply::Supply;

const NAME: &str = "$frozen";

/// The most exhausted regions that a report lists.
const SHOWN_REGIONS: usize = 2;

/// A source as it was at one moment.
#[derive(Clone)]
pub(crate) struct Frozen(Arc<Mutex<RecordedSource>>);

/// The frozen sources that the running goal may open.
#[derive(Default)]
struct Offered(Vec<Frozen>);

/// The supply of a frozen source. When asked for a value, it throws the term that identifies the source.
struct Stopped(Term);

impl Supply for Stopped {
    fn reply(&mut self, _: &mut Call<'_>, _: &Request) -> Result<Reply, Exception> {
        Err(Exception::throw(self.0.clone()))
    }
}

/// Copies the source of set `number`, if that set has one.
pub(crate) fn freeze(call: &mut Call<'_>, number: u64) -> Option<Frozen> {
    let copy = call
        .state::<Sources>()
        .0
        .get(&number)?
        .copy_with(Box::new(Stopped(Term::NIL)));
    Some(Frozen(Arc::new(Mutex::new(copy))))
}

/// Calls `run` with no terminal and with only these sources, which a goal names by [`Frozen::written`].
pub(crate) fn with_frozen<T>(
    call: &mut Call<'_>,
    frozen: Vec<Frozen>,
    run: impl FnOnce(&mut Call<'_>) -> T,
) -> T {
    let sources = mem::take(call.state::<Sources>());
    let has_terminal = mem::take(&mut call.state::<Host>().has_terminal);
    *call.state() = Offered(frozen);
    let outcome = run(call);
    *call.state() = Offered::default();
    call.state::<Host>().has_terminal = has_terminal;
    *call.state() = sources;
    outcome
}

/// Returns a copy of the frozen source that a term names, if [`with_frozen`] has provided it.
pub(crate) fn offered(call: &mut Call<'_>, written: &Term) -> Option<RecordedSource> {
    let frozen = call.state::<Offered>().0.get(Frozen::position(written)?)?;
    Some(
        frozen
            .source()
            .copy_with(Box::new(Stopped(written.clone()))),
    )
}

impl Frozen {
    /// The term that `iset_source/2` takes for the frozen source at this position.
    pub(crate) fn written(position: usize) -> Term {
        Term::compound(NAME, [position])
    }

    /// The inverse of [`Frozen::written`]. A frozen source also throws that term when it is asked for more.
    pub(crate) fn position(written: &Term) -> Option<usize> {
        match written.parts()? {
            (NAME, [position]) => usize::from_term(position).ok(),
            _ => None,
        }
    }

    pub(crate) fn reading(&self) -> SourceStatus {
        self.source().reading()
    }

    pub(crate) fn place(&self) -> Option<String> {
        self.source()
            .given
            .label
            .place
            .as_ref()
            .map(ToString::to_string)
    }

    /// Describes what is known of the unread values, from the source's order and from its exhausted regions.
    pub(crate) fn bound(&self, show: impl Fn(&Term) -> String) -> Option<String> {
        let source = self.source();
        let listed =
            |conditions: &[Condition]| show(&Term::list(conditions.iter().map(|it| it.written())));
        let first = source.order.and_then(|order| {
            let (conditions, value) = source
                .firsts()
                .min_by_key(|(conditions, _)| conditions.len())?;
            let end = if order.is_descending {
                "greatest"
            } else {
                "least"
            };
            let field = order
                .field
                .map(|it| format!(" {}", it.as_str()))
                .unwrap_or_default();
            let among = (!conditions.is_empty()).then(|| format!(" among {}", listed(conditions)));
            let value = show(part(value, order.field)?);
            Some(format!(
                "the {end}{field}{} is {value}",
                among.unwrap_or_default()
            ))
        });
        let ended: Vec<_> = source
            .ended_regions()
            .filter(|_| !source.reading().has_ended)
            .collect();
        let shown: Vec<String> = ended
            .iter()
            .take(SHOWN_REGIONS)
            .map(|it| listed(it))
            .collect();
        let exhausted = (!ended.is_empty()).then(|| match ended.len() - shown.len() {
            0 => format!("it has no more for {}", shown.join(" or ")),
            more => format!("it has no more for {} or {more} more", shown.join(", ")),
        });
        first
            .into_iter()
            .chain(exhausted)
            .reduce(|a, b| format!("{a}; {b}"))
    }

    fn source(&self) -> MutexGuard<'_, RecordedSource> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
