//! The terms on which a source can be asked: the fields that it requires, the conditions that it accepts, and the
//! cost of a request.

use chr_core::{Atom, Exception, FromTerm, Term};

use crate::order::is_number;
use crate::request::{Condition, Op};

/// A kind of condition: its operator, and the field that it is on.
type Kind = (Op, Option<Atom>);

#[derive(Clone, Default)]
pub(crate) struct Service {
    /// The fields on which every request must have an `eq`.
    pub(super) required: Option<Vec<Atom>>,
    /// The only conditions that may be sent besides, or `None` for any.
    pub(super) accepted: Option<Vec<Kind>>,
    pub(super) cost: Option<f64>,
}

impl Service {
    pub(crate) fn cost(&self) -> f64 {
        self.cost.unwrap_or(1.0)
    }

    pub(super) fn required(&self) -> &[Atom] {
        self.required.as_deref().unwrap_or_default()
    }

    pub(super) fn accepts(&self, condition: &Condition) -> bool {
        let kind = (condition.op, condition.field);
        self.accepted.as_ref().is_none_or(|it| it.contains(&kind))
            || self.required().iter().any(|&it| kind == (Op::Eq, Some(it)))
    }

    /// The first required field on which the conditions have no `eq`.
    pub(super) fn missing(&self, conditions: &[Condition]) -> Option<Atom> {
        let is_given = |field| conditions.iter().any(|it| is_key(it, field));
        self.required().iter().copied().find(|&it| !is_given(it))
    }

    /// The wrappers `requires` and `accepts` as the rules read them.
    pub(crate) fn traits(&self) -> impl Iterator<Item = Term> {
        let required = self.required.clone();
        let accepted = self.accepted.as_ref().map(|kinds| {
            let keys = self.required().iter().map(|&it| (Op::Eq, Some(it)));
            let written = |(op, field): Kind| {
                let key = field.map_or(Term::atom("value"), |it| Term::compound("field", [it]));
                Term::from((key, op.name()))
            };
            Term::list(kinds.iter().copied().chain(keys).map(written))
        });
        let required = required.map(|it| Term::compound("requires", [it]));
        required
            .into_iter()
            .chain(accepted.map(|it| Term::compound("accepts", [it])))
    }
}

pub(super) fn is_key(condition: &Condition, field: Atom) -> bool {
    condition.op == Op::Eq && condition.field == Some(field)
}

/// Parses the list of `requires/2`.
pub(super) fn fields(written: &Term) -> Result<Vec<Atom>, Exception> {
    Vec::<Atom>::from_term(written)
        .map_err(|it| it.with_message("requires/2 takes a list of field names, such as [city]"))
}

/// Parses the list of `accepts/2`.
pub(super) fn kinds(written: &Term) -> Result<Vec<Kind>, Exception> {
    let kind = |item: &Term| {
        let (name, args) = item.parts()?;
        let field = match args {
            [] => None,
            [Term::Atom(field)] => Some(*field),
            _ => return None,
        };
        Some((Op::named(name)?, field))
    };
    let items = Vec::<Term>::from_term(written).and_then(|items| {
        let wrong = |item: &Term| Exception::domain_error("source_condition", item.clone());
        let kinds = items.iter().map(|it| kind(it).ok_or_else(|| wrong(it)));
        kinds.collect()
    });
    items.map_err(|error| {
        error.with_message(
            "accepts/2 takes a list of Op(Field), or Op for the value itself, \
             where Op is lt, le, gt, ge, eq, ne or in",
        )
    })
}

/// Parses the cost of a request, or a limit on their sum.
pub(crate) fn amount(written: &Term) -> Result<f64, Exception> {
    if !written.is_ground() {
        return Err(Exception::instantiation_error());
    }
    if !is_number(written) {
        return Err(Exception::type_error("number", written.clone()));
    }
    Some(f64::from_term(written)?)
        .filter(|it| it.is_finite() && *it >= 0.0)
        .ok_or_else(|| Exception::domain_error("finite_nonneg_number", written.clone()))
}
