//! Checks of the order that a source promises. The solver relies on the order for values that it never reads, so a
//! list or a regular file is checked in full, and any other source as its values arrive.

use chr_core::{Call, Exception, Term};

use super::RecordedSource;
use super::given::{ValueLocation, show};
use crate::request::{Request, part};
use crate::sources::kinds;
use crate::sources::text::files::{self, FileStamp};
use crate::sources::text::numerals;

impl RecordedSource {
    /// Reads through a list or a regular file with a supply of its own, so that nothing counts as acquired.
    pub(super) fn check_whole_order(&self, call: &mut Call<'_>) -> Result<(), Exception> {
        let written = &self.given.inner;
        let is_at_hand = matches!(written.parts(), Some(("list", _)))
            || files::path_of(written).and_then(FileStamp::of).is_some();
        if self.order.is_none() || !is_at_hand {
            return Ok(());
        }
        let mut supply = kinds::supply(call, written, self.order)?;
        let mut request = Request {
            conditions: Vec::new(),
            skip: 0,
            count: 1,
        };
        let mut earlier = None;
        while let Some(value) = supply.reply(call, &request)?.values.pop() {
            let spot = ValueLocation {
                position: request.skip,
                line: supply.line(),
            };
            self.check_order(call, earlier.as_ref(), &value, spot)?;
            earlier = Some(value);
            request.skip += 1;
            call.poll()?;
        }
        Ok(())
    }

    /// Checks a value against the one before it, if there is one.
    pub(super) fn check_order(
        &self,
        call: &mut Call<'_>,
        earlier: Option<&Term>,
        value: &Term,
        spot: ValueLocation,
    ) -> Result<(), Exception> {
        let Some(order) = self.order else {
            return Ok(());
        };
        let (earlier, operators) = (earlier.unwrap_or(value), &*call.operators());
        let origin = || self.given.origin_of(value, spot, operators);
        let field = order.field.map(Term::Atom);
        if let Some((a, b)) = part(earlier, order.field).zip(part(value, order.field))
            && numerals::are_misordered(a, b)
            && numerals::is_in_doubt(&self.given.inner, field.as_ref())
        {
            let error = numerals::refusal(&self.given.inner, field.as_ref(), a, b);
            return Err(error.and_message(&origin()));
        }
        let fault = match (order.allows(earlier, value), order.field) {
            (Some(true), _) => return Ok(()),
            (Some(false), _) => format!("it is out of order after {}", show(earlier, operators)),
            (None, Some(field)) => format!("it has no field {field} to be ordered by"),
            (None, None) => "it has no place in any order".into(),
        };
        Err(Exception::domain_error(order.name(), value.clone())
            .with_message(format!("{}, and {fault}", origin())))
    }
}
