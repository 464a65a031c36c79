//! Terms as Rust values.

use chr_core::Term;
use serde_core::de::value::{MapDeserializer, SeqDeserializer};
use serde_core::de::{
    self, DeserializeOwned, DeserializeSeed, Deserializer, IntoDeserializer, Visitor,
};
use serde_core::forward_to_deserialize_any;

use super::error::ConversionError;

/// The deepest that a term may be nested, since reading it recurses. The items of a list are all at one depth.
const MAX_DEPTH: usize = 128;

type Read<T> = Result<T, ConversionError>;

/// The value that a term stands for, which undoes [`to_term`](super::to_term()).
///
/// A struct is read from a dict, or from the arguments of a compound term in their order, so that a constraint can be
/// read as it is.
pub fn from_term<T: DeserializeOwned>(term: &Term) -> Read<T> {
    T::deserialize(Part { term, depth: 0 })
}

#[derive(Clone, Copy)]
struct Part<'t> {
    term: &'t Term,
    depth: usize,
}

impl<'t> Part<'t> {
    fn inner(self, term: &'t Term) -> Part<'t> {
        Part {
            term,
            depth: self.depth + 1,
        }
    }

    fn is(self, name: &str, arity: usize) -> bool {
        self.term
            .functor()
            .is_some_and(|it| it.0 == name && it.1 == arity)
    }

    fn refusal(self, words: &str) -> ConversionError {
        ConversionError(format!(
            "{} {words}",
            self.term.display(&Default::default()).max_depth(6)
        ))
    }

    fn check_depth(self) -> Read<()> {
        let refusal = || ConversionError(format!("the term is nested more than {MAX_DEPTH} deep"));
        (self.depth < MAX_DEPTH).then_some(()).ok_or_else(refusal)
    }

    fn items<'de, V: Visitor<'de>>(
        self,
        items: impl IntoIterator<Item = &'t Term>,
        visitor: V,
    ) -> Read<V::Value> {
        self.check_depth()?;
        SeqDeserializer::new(items.into_iter().map(|it| self.inner(it))).deserialize_any(visitor)
    }

    fn fields<'de, V: Visitor<'de>>(
        self,
        fields: impl Iterator<Item = (&'t Term, &'t Term)>,
        visitor: V,
    ) -> Read<V::Value> {
        self.check_depth()?;
        MapDeserializer::new(fields.map(|(key, value)| (self.inner(key), self.inner(value))))
            .deserialize_any(visitor)
    }

    /// The arguments of a compound term that is neither a list nor a dict.
    fn arguments(self) -> Option<&'t [Term]> {
        let is_plain = matches!(self.term, Term::Compound(_))
            && self.term.as_dict().is_none()
            && !self.is("[|]", 2);
        is_plain.then(|| self.term.args())
    }
}

impl<'de> IntoDeserializer<'de, ConversionError> for Part<'_> {
    type Deserializer = Self;

    fn into_deserializer(self) -> Self {
        self
    }
}

impl<'de> Deserializer<'de> for Part<'_> {
    type Error = ConversionError;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Read<V::Value> {
        if let Some(items) = self.term.as_list() {
            return self.items(items, visitor);
        }
        if let Some(dict) = self.term.as_dict() {
            // A tag other than that of records names a variant, as the name of a compound term does.
            return match dict.tag().as_atom().filter(|it| *it != "row") {
                Some(tag) => {
                    let record = Term::dict("row", dict.fields())
                        .map_err(|it| ConversionError(it.to_string()))?;
                    Part {
                        term: &record,
                        ..self
                    }
                    .fields([(&Term::Atom(tag), &record)].into_iter(), visitor)
                }
                None => self.fields(dict.fields(), visitor),
            };
        }
        match self.term {
            Term::Int(value) => visitor.visit_i64(*value),
            Term::BigInt(value) => match value.to_string() {
                digits if digits.parse::<u64>().is_ok() => {
                    visitor.visit_u64(digits.parse().unwrap_or_default())
                }
                digits => match (digits.parse(), digits.parse()) {
                    (Ok(signed), _) => visitor.visit_i128(signed),
                    (_, Ok(unsigned)) => visitor.visit_u128(unsigned),
                    _ => Err(self.refusal("has more than 128 bits")),
                },
            },
            Term::Float(value) => visitor.visit_f64(*value),
            Term::Atom(name) if *name == "true" || *name == "false" => {
                visitor.visit_bool(*name == "true")
            }
            Term::Atom(name) if *name == "null" => visitor.visit_unit(),
            Term::Atom(_) | Term::String(_) => self.deserialize_string(visitor),
            Term::Compound(compound) => {
                let content = match compound.args() {
                    [only] => only.clone(),
                    args => Term::list(args),
                };
                Part {
                    term: &content,
                    ..self
                }
                .fields(
                    [(&Term::Atom(compound.name()), &content)].into_iter(),
                    visitor,
                )
            }
            _ => Err(self.refusal("is unbound")),
        }
    }

    fn deserialize_string<V: Visitor<'de>>(self, visitor: V) -> Read<V::Value> {
        match self.term {
            Term::Atom(name) if *self.term != Term::NIL => visitor.visit_string(name.to_string()),
            Term::String(text) => visitor.visit_str(text),
            _ => self.deserialize_any(visitor),
        }
    }

    fn deserialize_str<V: Visitor<'de>>(self, visitor: V) -> Read<V::Value> {
        self.deserialize_string(visitor)
    }

    fn deserialize_identifier<V: Visitor<'de>>(self, visitor: V) -> Read<V::Value> {
        self.deserialize_string(visitor)
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Read<V::Value> {
        self.check_depth()?;
        match self.term.args() {
            [] if self.is("null", 0) => visitor.visit_none(),
            [value] if self.is("some", 1) => visitor.visit_some(self.inner(value)),
            _ => visitor.visit_some(self.inner(self.term)),
        }
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        visitor: V,
    ) -> Read<V::Value> {
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_tuple<V: Visitor<'de>>(self, _: usize, visitor: V) -> Read<V::Value> {
        match self.arguments() {
            Some(args) => self.items(args, visitor),
            None => self.deserialize_any(visitor),
        }
    }

    fn deserialize_tuple_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        length: usize,
        visitor: V,
    ) -> Read<V::Value> {
        self.deserialize_tuple(length, visitor)
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        fields: &'static [&'static str],
        visitor: V,
    ) -> Read<V::Value> {
        match self.term.as_dict() {
            Some(dict) => self.fields(dict.fields(), visitor),
            None => self.deserialize_tuple(fields.len(), visitor),
        }
    }

    fn deserialize_map<V: Visitor<'de>>(self, visitor: V) -> Read<V::Value> {
        let pairs = self
            .term
            .as_list()
            .filter(|items| items.iter().all(|it| self.inner(it).is("-", 2)));
        match (self.term.as_dict(), pairs) {
            (Some(dict), _) => self.fields(dict.fields(), visitor),
            (_, Some(pairs)) => self.fields(
                pairs.into_iter().map(|it| (&it.args()[0], &it.args()[1])),
                visitor,
            ),
            _ => self.deserialize_any(visitor),
        }
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &'static str,
        _: &'static [&'static str],
        visitor: V,
    ) -> Read<V::Value> {
        self.check_depth()?;
        visitor.visit_enum(self)
    }

    fn deserialize_ignored_any<V: Visitor<'de>>(self, visitor: V) -> Read<V::Value> {
        visitor.visit_unit()
    }

    forward_to_deserialize_any! {
        bool i8 i16 i32 i64 i128 u8 u16 u32 u64 u128 f32 f64 char bytes byte_buf unit unit_struct seq
    }
}

impl<'de> de::EnumAccess<'de> for Part<'_> {
    type Error = ConversionError;
    type Variant = Self;

    fn variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Read<(S::Value, Self)> {
        let name = match (self.term.as_dict(), self.term) {
            (Some(dict), _) => dict.tag().clone(),
            (_, Term::Compound(compound)) => Term::Atom(compound.name()),
            (_, Term::Atom(_) | Term::String(_)) => self.term.clone(),
            _ => return Err(self.refusal("names no variant")),
        };
        Ok((
            seed.deserialize(Part {
                term: &name,
                ..self
            })?,
            self,
        ))
    }
}

impl<'de> de::VariantAccess<'de> for Part<'_> {
    type Error = ConversionError;

    fn unit_variant(self) -> Read<()> {
        (self.term.args().is_empty().then_some(()))
            .ok_or_else(|| self.refusal("should have no arguments"))
    }

    fn newtype_variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Read<S::Value> {
        match self.arguments() {
            Some([only]) => seed.deserialize(self.inner(only)),
            _ => Err(self.refusal("should have one argument")),
        }
    }

    fn tuple_variant<V: Visitor<'de>>(self, length: usize, visitor: V) -> Read<V::Value> {
        self.deserialize_tuple(length, visitor)
    }

    fn struct_variant<V: Visitor<'de>>(
        self,
        fields: &'static [&'static str],
        visitor: V,
    ) -> Read<V::Value> {
        self.deserialize_struct("", fields, visitor)
    }
}
