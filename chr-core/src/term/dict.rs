//! Dicts as owned terms.
//!
//! A dict is the compound term `C'dict'(Tag, Value1, Key1, Value2, Key2, ...)`, whose name no text can spell.
//! Its keys are in the standard order, so dicts with the same keys have the same shape, and unification,
//! comparison, indexes and the collector need no case for them.

use std::cmp::Ordering;

use super::atom::Atom;
use super::exception::Exception;
use super::owned::Term;
use super::word::Word;

/// The tag and the fields of a dict, made by [`Term::as_dict`].
#[derive(Clone, Copy, Debug)]
pub struct Dict<'a> {
    tag: &'a Term,
    /// The dict's fields, each a value followed by its key.
    fields: &'a [[Term; 2]],
}

impl Term {
    /// The dict `tag{key: value, ...}`. For `_{...}`, the tag is [`Term::fresh_var`].
    ///
    /// A key is an atom or a small integer. Any other key, or one that occurs twice, gives the error that
    /// `dict_create/3` raises.
    ///
    /// ```
    /// use chr_core::Term;
    ///
    /// let offer = Term::dict("offer", [("price", Term::from(3)), ("name", Term::atom("tea"))])?;
    /// assert_eq!(offer.to_string(), "offer{name:tea,price:3}");
    /// assert_eq!(offer.as_dict().and_then(|dict| dict.get("price")), Some(&Term::from(3)));
    /// assert!(Term::dict("offer", [("price", 3), ("price", 4)]).is_err());
    /// # Ok::<(), chr_core::Exception>(())
    /// ```
    pub fn dict<K: Into<Term>, V: Into<Term>>(
        tag: impl Into<Term>,
        fields: impl IntoIterator<Item = (K, V)>,
    ) -> Result<Term, Exception> {
        let mut fields: Vec<[Term; 2]> = fields
            .into_iter()
            .map(|(key, value)| [value.into(), key.into()])
            .collect();
        match fields.iter().find(|[_, key]| !is_key(key)) {
            Some([_, Term::Var(_)]) => return Err(Exception::instantiation_error()),
            Some([_, key]) => return Err(Exception::type_error(KEY_TYPE, key.clone())),
            None => fields.sort_by(|[_, a], [_, b]| key_order(a, b)),
        }
        if let Some(pair) = fields.windows(2).find(|pair| pair[0][1] == pair[1][1]) {
            return Err(duplicate_key(pair[0][1].clone()));
        }
        let args = [tag.into()].into_iter().chain(fields.into_iter().flatten());
        Ok(Term::compound(Atom::DICT, args))
    }

    /// The term as a dict, if it is one. To a `match`, a dict is a [`Term::Compound`] with a reserved name.
    pub fn as_dict(&self) -> Option<Dict<'_>> {
        match self {
            Term::Compound(compound) if compound.name() == Atom::DICT => {
                Dict::of_args(compound.args())
            }
            _ => None,
        }
    }
}

impl<'a> Dict<'a> {
    pub(super) fn of_args(args: &'a [Term]) -> Option<Dict<'a>> {
        let (tag, rest) = args.split_first()?;
        let (fields, left_over) = rest.as_chunks();
        left_over.is_empty().then_some(Dict { tag, fields })
    }

    /// The dict's tag, which stands before the `{` and is usually an atom or a variable.
    pub fn tag(self) -> &'a Term {
        self.tag
    }

    /// The value under a key.
    pub fn get(self, key: impl Into<Term>) -> Option<&'a Term> {
        let key = Some(key.into()).filter(is_key)?;
        let found = self
            .fields
            .binary_search_by(|[_, own]| key_order(own, &key));
        found.ok().map(|position| &self.fields[position][0])
    }

    /// Each key with its value: integers first, and then atoms in alphabetical order.
    pub fn fields(
        self,
    ) -> impl DoubleEndedIterator<Item = (&'a Term, &'a Term)> + ExactSizeIterator {
        self.fields.iter().map(|[value, key]| (key, value))
    }
}

/// The type name that a type error gives for a dict's key.
pub(crate) const KEY_TYPE: &str = "dict-key";

pub(crate) fn duplicate_key(key: Term) -> Exception {
    Exception::error(Term::compound("duplicate_key", [key]))
}

fn is_key(term: &Term) -> bool {
    term.as_atom().is_some() || term.as_int().and_then(Word::small_int).is_some()
}

/// The standard order of two dict keys, in agreement with `Heap::compare`.
fn key_order(a: &Term, b: &Term) -> Ordering {
    match (a, b) {
        (Term::Atom(a), Term::Atom(b)) => (&*a.text(), a.0).cmp(&(&*b.text(), b.0)),
        (Term::Int(a), Term::Int(b)) => a.cmp(b),
        (Term::Int(_), _) => Ordering::Less,
        _ => Ordering::Greater,
    }
}
