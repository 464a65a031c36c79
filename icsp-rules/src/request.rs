//! What a source is asked, and what it replies.

use std::cmp::Ordering;

use chr_core::{Atom, Exception, FromTerm, Term};
use hashbrown::HashMap;

use crate::order::{compare, is_equal, is_number};

/// A comparison operator. Numbers compare by value, and other terms by standard order.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
#[non_exhaustive]
pub enum Op {
    /// Less than.
    Lt,
    /// At most.
    Le,
    /// Greater than.
    Gt,
    /// At least.
    Ge,
    /// Equal to.
    Eq,
    /// Different from.
    Ne,
    /// Equal to an item of a list.
    In,
}

impl Op {
    const ALL: [Op; 7] = [Op::Lt, Op::Le, Op::Gt, Op::Ge, Op::Eq, Op::Ne, Op::In];

    /// The operator's name in a condition: `lt`, `le`, `gt`, `ge`, `eq`, `ne` or `in`.
    pub fn name(self) -> &'static str {
        match self {
            Op::Lt => "lt",
            Op::Le => "le",
            Op::Gt => "gt",
            Op::Ge => "ge",
            Op::Eq => "eq",
            Op::Ne => "ne",
            Op::In => "in",
        }
    }

    /// The operator that has this [`name`](Self::name), if any has.
    pub fn named(name: &str) -> Option<Op> {
        Op::ALL.into_iter().find(|op| op.name() == name)
    }

    /// Whether `a Op b` holds. Returns `None` if the two values cannot be compared.
    pub(crate) fn holds(self, a: &Term, b: &Term) -> Option<bool> {
        match self {
            Op::Lt => compare(a, b).map(Ordering::is_lt),
            Op::Le => compare(a, b).map(Ordering::is_le),
            Op::Gt => compare(a, b).map(Ordering::is_gt),
            Op::Ge => compare(a, b).map(Ordering::is_ge),
            Op::Eq => Some(is_equal(a, b)),
            Op::Ne => Some(!is_equal(a, b)),
            Op::In => Some(b.as_list()?.into_iter().any(|item| is_equal(a, item))),
        }
    }
}

/// Something that a value must meet to be of use, such as `le(price, 120)`.
#[derive(Clone, PartialEq, Eq, Hash, Debug)]
#[non_exhaustive]
pub struct Condition {
    /// The field of a record that is compared, or `None` for the value itself.
    pub field: Option<Atom>,
    /// The comparison that must hold between the field and `value`.
    pub op: Op,
    /// The right operand of the comparison. For [`Op::In`] this is a list.
    pub value: Term,
}

impl Condition {
    /// Parses a list of `Op(Value)` and `Op(Field, Value)`. A condition whose field is not an atom is left out.
    pub(crate) fn list(written: &Term) -> Result<Vec<Condition>, Exception> {
        let mut conditions = Vec::new();
        for item in Vec::<Term>::from_term(written)? {
            let wrong = || Exception::domain_error("source_condition", item.clone());
            let (name, args) = item
                .parts()
                .filter(|_| item.is_ground())
                .ok_or_else(wrong)?;
            let op = Op::named(name).ok_or_else(wrong)?;
            let (field, value) = match args {
                [value] => (None, value.clone()),
                [Term::Atom(field), value] => (Some(*field), value.clone()),
                [_, _] => continue,
                _ => return Err(wrong()),
            };
            if op == Op::In && value.as_list().is_none() {
                return Err(wrong());
            }
            conditions.push(Condition { field, op, value });
        }
        Ok(conditions)
    }

    pub(crate) fn written(&self) -> Term {
        let args = self
            .field
            .map(Term::Atom)
            .into_iter()
            .chain([self.value.clone()]);
        Term::compound(self.op.name(), args)
    }

    /// Returns a test that decides this condition as [`Op::holds`] does. The list of an [`Op::In`] is hashed once, so
    /// each test takes constant time.
    pub(crate) fn matcher(&self) -> impl Fn(&Term) -> Option<bool> {
        // Equal numbers have the same nearest float, but for the sign of zero.
        let key = |term: &Term| match term {
            _ if is_number(term) => Term::Float(f64::from_term(term).unwrap_or_default() + 0.0),
            _ => term.clone(),
        };
        let mut items: HashMap<Term, Vec<&Term>> = HashMap::new();
        if self.op == Op::In {
            for item in self.value.list_prefix().0 {
                items.entry(key(item)).or_default().push(item);
            }
        }
        move |value| match self.op {
            Op::In => Some(
                items
                    .get(&key(value))
                    .is_some_and(|near| near.iter().any(|item| is_equal(value, item))),
            ),
            op => op.holds(value, &self.value),
        }
    }
}

/// Returns a test of whether a value may meet all the conditions. A value that cannot be compared passes, so that the
/// solver reports the error.
pub(crate) fn filter(conditions: &[Condition]) -> impl Fn(&Term) -> bool {
    let matchers: Vec<_> = conditions
        .iter()
        .map(|it| (it.field, it.matcher()))
        .collect();
    move |value| {
        matchers
            .iter()
            .all(|(field, matcher)| part(value, *field).and_then(matcher) != Some(false))
    }
}

/// Returns the named field of a record, or the value itself if `field` is `None`.
pub(crate) fn part(value: &Term, field: Option<Atom>) -> Option<&Term> {
    field.map_or(Some(value), |field| value.as_dict()?.get(field))
}

/// What the solver needs from a source.
#[derive(Clone, PartialEq, Eq, Debug)]
#[non_exhaustive]
pub struct Request {
    /// The conditions that a value must meet. They are hints: the solver checks every value, so a source may ignore
    /// any of them.
    pub conditions: Vec<Condition>,
    /// How many values the source has already given for these same conditions.
    pub skip: usize,
    /// How many values are wanted.
    pub count: usize,
}

impl Request {
    /// The value of the `eq` on a field, which every request has if the source requires that field.
    pub fn key(&self, field: impl Into<Atom>) -> Option<&Term> {
        let wanted = (Op::Eq, Some(field.into()));
        let key = self
            .conditions
            .iter()
            .find(|it| (it.op, it.field) == wanted);
        key.map(|it| &it.value)
    }

    /// Builds the reply from a source's values, which must be in the same order each time. Each call scans them from
    /// the start, so this suits a collection in memory.
    pub fn reply_from<T: Clone + Into<Term>>(
        &self,
        values: impl IntoIterator<Item = T>,
    ) -> Reply<T> {
        let admits = filter(&self.conditions);
        let is_wanted = |value: &T| admits(&value.clone().into());
        let values: Vec<T> = values
            .into_iter()
            .filter(is_wanted)
            .skip(self.skip)
            .take(self.count)
            .collect();
        Reply {
            has_more: values.len() == self.count,
            values,
        }
    }
}

/// What a source gives for a [`Request`].
#[derive(Clone, PartialEq, Eq, Debug)]
pub struct Reply<T = Term> {
    pub(crate) values: Vec<T>,
    pub(crate) has_more: bool,
}

impl<T> Reply<T> {
    /// A reply after which more values may follow.
    pub fn more(values: impl IntoIterator<Item = T>) -> Reply<T> {
        Reply {
            values: values.into_iter().collect(),
            has_more: true,
        }
    }

    /// A final reply, perhaps empty: no further value meets the conditions.
    pub fn last(values: impl IntoIterator<Item = T>) -> Reply<T> {
        Reply {
            values: values.into_iter().collect(),
            has_more: false,
        }
    }
}
