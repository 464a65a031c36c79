//! Rust values as terms.

use chr_core::Term;
use serde_core::ser::{self, Serialize};

use super::error::ConversionError;

type Converted = Result<Term, ConversionError>;
type Added = Result<(), ConversionError>;

/// The term for a value: a struct is a dict, text is an atom, a sequence is a list and `None` is `null`.
///
/// Its atoms last for good, unless it is made inside [`with_transient_atoms`](chr_core::Engine::with_transient_atoms).
pub fn to_term<T: Serialize + ?Sized>(value: &T) -> Converted {
    value.serialize(Serializer)
}

struct Serializer;

/// The items of a list, or the arguments of a variant of this name.
struct Items(Option<&'static str>, Vec<Term>);

/// The tag of a dict, and its keys and values by turns.
struct Fields(&'static str, Vec<Term>);

macro_rules! numbers {
    ($($method:ident: $number:ty as $wider:ty,)*) => {$(
        fn $method(self, value: $number) -> Converted {
            Ok(<$wider>::from(value).into())
        }
    )*};
}

impl ser::Serializer for Serializer {
    type Ok = Term;
    type Error = ConversionError;
    type SerializeSeq = Items;
    type SerializeTuple = Items;
    type SerializeTupleStruct = Items;
    type SerializeTupleVariant = Items;
    type SerializeMap = Fields;
    type SerializeStruct = Fields;
    type SerializeStructVariant = Fields;

    numbers! {
        serialize_bool: bool as bool,
        serialize_i8: i8 as i64,
        serialize_i16: i16 as i64,
        serialize_i32: i32 as i64,
        serialize_i64: i64 as i64,
        serialize_i128: i128 as i128,
        serialize_u8: u8 as i64,
        serialize_u16: u16 as i64,
        serialize_u32: u32 as i64,
        serialize_u64: u64 as u64,
        serialize_f32: f32 as f64,
        serialize_f64: f64 as f64,
    }

    fn serialize_u128(self, value: u128) -> Converted {
        Ok(Term::integer(&value.to_string(), 10).expect("digits are an integer"))
    }

    fn serialize_char(self, value: char) -> Converted {
        self.serialize_str(value.encode_utf8(&mut [0; 4]))
    }

    fn serialize_str(self, value: &str) -> Converted {
        Ok(Term::atom(value))
    }

    fn serialize_bytes(self, value: &[u8]) -> Converted {
        Ok(Term::list(value.iter().map(|&it| i64::from(it))))
    }

    fn serialize_none(self) -> Converted {
        self.serialize_unit()
    }

    fn serialize_some<T: Serialize + ?Sized>(self, value: &T) -> Converted {
        let term = to_term(value)?;
        let is_ambiguous = (term.functor()).is_some_and(|(name, arity)| {
            (name == "null" && arity == 0) || (name == "some" && arity == 1)
        });
        Ok(if is_ambiguous {
            Term::compound("some", [term])
        } else {
            term
        })
    }

    fn serialize_unit(self) -> Converted {
        Ok(Term::atom("null"))
    }

    fn serialize_unit_struct(self, _: &'static str) -> Converted {
        self.serialize_unit()
    }

    fn serialize_unit_variant(self, _: &'static str, _: u32, variant: &'static str) -> Converted {
        self.serialize_str(variant)
    }

    fn serialize_newtype_struct<T: Serialize + ?Sized>(
        self,
        _: &'static str,
        value: &T,
    ) -> Converted {
        to_term(value)
    }

    fn serialize_newtype_variant<T: Serialize + ?Sized>(
        self,
        _: &'static str,
        _: u32,
        variant: &'static str,
        value: &T,
    ) -> Converted {
        Ok(Term::compound(variant, [to_term(value)?]))
    }

    fn serialize_seq(self, _: Option<usize>) -> Result<Items, ConversionError> {
        Ok(Items(None, Vec::new()))
    }

    fn serialize_tuple(self, _: usize) -> Result<Items, ConversionError> {
        self.serialize_seq(None)
    }

    fn serialize_tuple_struct(self, _: &'static str, _: usize) -> Result<Items, ConversionError> {
        self.serialize_seq(None)
    }

    fn serialize_tuple_variant(
        self,
        _: &'static str,
        _: u32,
        variant: &'static str,
        _: usize,
    ) -> Result<Items, ConversionError> {
        Ok(Items(Some(variant), Vec::new()))
    }

    fn serialize_map(self, _: Option<usize>) -> Result<Fields, ConversionError> {
        Ok(Fields("row", Vec::new()))
    }

    fn serialize_struct(self, _: &'static str, _: usize) -> Result<Fields, ConversionError> {
        self.serialize_map(None)
    }

    fn serialize_struct_variant(
        self,
        _: &'static str,
        _: u32,
        variant: &'static str,
        _: usize,
    ) -> Result<Fields, ConversionError> {
        Ok(Fields(variant, Vec::new()))
    }
}

macro_rules! items {
    ($($kind:ident::$method:ident,)*) => {$(
        impl ser::$kind for Items {
            type Ok = Term;
            type Error = ConversionError;

            fn $method<T: Serialize + ?Sized>(&mut self, value: &T) -> Added {
                to_term(value).map(|term| self.1.push(term))
            }

            fn end(self) -> Converted {
                Ok(match self.0 {
                    Some(name) => Term::compound(name, self.1),
                    None => Term::list(self.1),
                })
            }
        }
    )*};
}

items! {
    SerializeSeq::serialize_element,
    SerializeTuple::serialize_element,
    SerializeTupleStruct::serialize_field,
    SerializeTupleVariant::serialize_field,
}

impl ser::SerializeMap for Fields {
    type Ok = Term;
    type Error = ConversionError;

    fn serialize_key<T: Serialize + ?Sized>(&mut self, key: &T) -> Added {
        self.serialize_value(key)
    }

    fn serialize_value<T: Serialize + ?Sized>(&mut self, value: &T) -> Added {
        to_term(value).map(|term| self.1.push(term))
    }

    fn end(self) -> Converted {
        let pairs = || self.1.chunks_exact(2).map(|it| (&it[0], &it[1]));
        Ok(Term::dict(self.0, pairs()).unwrap_or_else(|_| Term::list(pairs())))
    }
}

macro_rules! fields {
    ($($kind:ident)*) => {$(
        impl ser::$kind for Fields {
            type Ok = Term;
            type Error = ConversionError;

            fn serialize_field<T: Serialize + ?Sized>(&mut self, key: &'static str, value: &T) -> Added {
                ser::SerializeMap::serialize_entry(self, key, value)
            }

            fn end(self) -> Converted {
                ser::SerializeMap::end(self)
            }
        }
    )*};
}

fields!(SerializeStruct SerializeStructVariant);
