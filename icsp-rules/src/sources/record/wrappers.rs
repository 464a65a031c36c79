//! The wrappers of a source: its order, batch size, cache and terms of service. They mean the same however they are nested.

use chr_core::{Atom, Call, Exception, FromTerm, Permission, Term};

use super::cache::Cache;
use super::service::{self, Service};
use crate::sources::goals::numbered;
use crate::sources::sorting::Order;

#[derive(Default)]
pub(super) struct Wrappers {
    pub(super) order: Option<Order>,
    pub(super) batch: Option<usize>,
    /// The path of the cache.
    pub(super) cache: Option<Term>,
    pub(super) service: Service,
}

impl Wrappers {
    /// Splits a source term into its wrappers and the source inside.
    pub(super) fn unwrap_source(written: &Term) -> Result<(Wrappers, &Term), Exception> {
        let (mut wrappers, mut rest) = (Wrappers::default(), written);
        loop {
            let (is_second, inner) = match rest.parts() {
                Some((name @ ("ascending" | "descending"), [field @ .., inner]))
                    if field.len() <= 1 =>
                {
                    let field = field.first().map(Atom::from_term).transpose()?;
                    let order = Order {
                        field,
                        is_descending: name == "descending",
                    };
                    (wrappers.order.replace(order).is_some(), inner)
                }
                Some(("batch", [count, inner])) => {
                    let positive = usize::try_from(i64::from_term(count)?)
                        .ok()
                        .filter(|&count| count > 0);
                    let count = positive
                        .ok_or_else(|| Exception::type_error("positive_integer", count.clone()))?;
                    (wrappers.batch.replace(count).is_some(), inner)
                }
                Some(("cached", [path, inner])) => {
                    (wrappers.cache.replace(path.clone()).is_some(), inner)
                }
                Some(("requires", [fields, inner])) => {
                    let fields = service::fields(fields)?;
                    (wrappers.service.required.replace(fields).is_some(), inner)
                }
                Some(("accepts", [kinds, inner])) => {
                    let kinds = service::kinds(kinds)?;
                    (wrappers.service.accepted.replace(kinds).is_some(), inner)
                }
                Some(("costs", [cost, inner])) => {
                    let cost = service::amount(cost)
                        .map_err(|it| it.with_message("costs/2 takes the cost of one request"))?;
                    (wrappers.service.cost.replace(cost).is_some(), inner)
                }
                Some(("from", [_])) => {
                    wrappers.order.get_or_insert(Order {
                        field: None,
                        is_descending: false,
                    });
                    return Ok((wrappers, rest));
                }
                _ => return Ok((wrappers, rest)),
            };
            if is_second {
                let error = Exception::domain_error("iset_source", written.clone());
                return Err(error.with_message("a source takes one wrapper of each kind"));
            }
            rest = inner;
        }
    }

    /// Creates the cache for the unwrapped source `inner`, if the wrappers name a cache file.
    pub(super) fn cache(&self, call: &Call<'_>, inner: &Term) -> Result<Option<Cache>, Exception> {
        let Some(path) = &self.cache else {
            return Ok(None);
        };
        let file = String::from_term(path)?;
        call.require(Permission::Files, path)?;
        // A database sorts, so there the order changes the replies. Elsewhere it is only a promise.
        let owner = match (inner.parts(), self.order) {
            (Some(("sqlite", _)), Some(order)) => Term::compound(
                order.name(),
                order
                    .field
                    .map(Term::Atom)
                    .into_iter()
                    .chain([inner.clone()]),
            ),
            _ => numbered(inner),
        };
        Ok(Some(Cache::new(file, &owner)))
    }
}
