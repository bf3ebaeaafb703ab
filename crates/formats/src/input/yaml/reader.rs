//! The forgiving conversion from a [`Node`] to a typed value.

use std::fmt;

use serde::de::value::StrDeserializer;
use serde::de::{self, DeserializeSeed, Deserializer, MapAccess, SeqAccess, Visitor};

use super::{Node, Step};
use crate::error::quoted;
use crate::input::number::{ambiguous, lenient, may_group_thousands};
use crate::input::{choose, fold};

/// A cause, and the path to the value at fault from the inside out.
#[derive(Debug, thiserror::Error)]
#[error("{cause}")]
pub(crate) struct Fault {
    pub(super) cause: String,
    pub(super) path: Vec<Step>,
}

impl Fault {
    fn under(mut self, step: Step) -> Self {
        self.path.push(step);
        self
    }
}

impl de::Error for Fault {
    fn custom<T: fmt::Display>(cause: T) -> Self {
        Self { cause: cause.to_string(), path: Vec::new() }
    }

    fn missing_field(key: &'static str) -> Self {
        fault(format_args!("the key `{key}` is missing"))
    }

    fn duplicate_field(key: &'static str) -> Self {
        fault(format_args!("the key `{key}` is given twice"))
    }
}

fn fault(cause: impl fmt::Display) -> Fault {
    de::Error::custom(cause)
}

impl Node {
    fn is_not(&self, expected: &str) -> Fault {
        let found = match self {
            Self::Null => "nothing".into(),
            Self::List(items) => format!("a list of {}", items.len()),
            Self::Map(_) => "keys".into(),
            scalar => quoted(&scalar.word().unwrap_or_default()),
        };
        fault(format_args!("expected {expected}, found {found}"))
    }

    fn word(&self) -> Option<String> {
        match self {
            Self::Bool(value) => Some(value.to_string()),
            Self::Whole(value) => Some(value.to_string()),
            Self::Number(value) => Some(format!("{value:?}")),
            Self::Text(text) => Some(text.clone()),
            _ => None,
        }
    }

    fn number(&self) -> Result<f64, Fault> {
        let value = match self {
            Self::Whole(value) => Some(*value as f64),
            Self::Number(value) => Some(*value),
            Self::Text(text) if may_group_thousands(text, ',') => return Err(fault(ambiguous(text))),
            Self::Text(text) => lenient(text),
            _ => None,
        };
        value.filter(|value| value.is_finite()).ok_or_else(|| self.is_not("a finite number"))
    }
}

macro_rules! whole_numbers {
    ($($method:ident)*) => {$(
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
            let whole = match (self, self.number()) {
                (Node::Whole(value), _) => *value,
                (_, Ok(value)) if value.fract() == 0.0 && value.abs() < 9e15 => value as i128,
                _ => return Err(self.is_not("a whole number")),
            };
            Node::Whole(whole).deserialize_any(visitor).map_err(|_| fault(format_args!("{whole} is out of range")))
        }
    )*};
}

impl<'de> Deserializer<'de> for &Node {
    type Error = Fault;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        match self {
            Node::Null => visitor.visit_unit(),
            Node::Bool(value) => visitor.visit_bool(*value),
            Node::Whole(value) if *value < 0 => visitor.visit_i64(*value as i64),
            Node::Whole(value) => visitor.visit_u64(*value as u64),
            Node::Number(value) => visitor.visit_f64(*value),
            Node::Text(text) => visitor.visit_str(text),
            Node::List(items) => visitor.visit_seq(Items(items.iter().enumerate())),
            Node::Map(entries) => visitor.visit_map(Entries { entries, next: 0, keys: None }),
        }
    }

    whole_numbers!(deserialize_u8 deserialize_u16 deserialize_u32 deserialize_u64);
    whole_numbers!(deserialize_i8 deserialize_i16 deserialize_i32 deserialize_i64);

    fn deserialize_f64<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        visitor.visit_f64(self.number()?)
    }

    fn deserialize_bool<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        match fold(&self.word().unwrap_or_default()).as_str() {
            "true" | "yes" | "on" | "1" | "1.0" => visitor.visit_bool(true),
            "false" | "no" | "off" | "0" | "0.0" => visitor.visit_bool(false),
            _ => Err(self.is_not("true or false")),
        }
    }

    fn deserialize_string<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        visitor.visit_string(self.word().ok_or_else(|| self.is_not("text"))?)
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        if *self == Node::Null { visitor.visit_none() } else { visitor.visit_some(self) }
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(self, _: &str, visitor: V) -> Result<V::Value, Fault> {
        visitor.visit_newtype_struct(self)
    }

    /// Nothing is an empty list, and a lone value is a list of one.
    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        let items = match self {
            Node::Null => &[],
            Node::List(items) => &items[..],
            lone => std::slice::from_ref(lone),
        };
        visitor.visit_seq(Items(items.iter().enumerate()))
    }

    fn deserialize_tuple<V: Visitor<'de>>(self, length: usize, visitor: V) -> Result<V::Value, Fault> {
        match self {
            Node::List(items) if items.len() == length => self.deserialize_any(visitor),
            _ => Err(self.is_not(&format!("a list of {length}"))),
        }
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _: &str,
        keys: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Fault> {
        match self {
            Node::Null => visitor.visit_map(Entries { entries: &[], next: 0, keys: Some(keys) }),
            Node::Map(entries) => visitor.visit_map(Entries { entries, next: 0, keys: Some(keys) }),
            // A hand-written visitor may take a short form, such as a list, beside its keys.
            Node::List(_) | Node::Text(_) if has_short_form(&visitor) => self.deserialize_any(visitor),
            _ => Err(self.is_not(&format!("keys ({})", keys.join(", ")))),
        }
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &str,
        words: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Fault> {
        let word = self.word().ok_or_else(|| self.is_not(&format!("one of {}", words.join(", "))))?;
        visitor.visit_enum(StrDeserializer::new(choose("value", &word, words).map_err(fault)?))
    }

    fn deserialize_ignored_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        visitor.visit_unit()
    }

    serde::forward_to_deserialize_any! {
        f32 char str bytes byte_buf unit unit_struct tuple_struct map identifier
    }
}

/// Derived visitors describe themselves as `struct Name`, and would take a list in field order.
fn has_short_form<'de>(visitor: &impl Visitor<'de>) -> bool {
    !(visitor as &dyn de::Expected).to_string().starts_with("struct ")
}

struct Items<'a>(std::iter::Enumerate<std::slice::Iter<'a, Node>>);

impl<'de> SeqAccess<'de> for Items<'_> {
    type Error = Fault;

    fn next_element_seed<T: DeserializeSeed<'de>>(&mut self, seed: T) -> Result<Option<T::Value>, Fault> {
        let read = |(index, item): (usize, &Node)| {
            seed.deserialize(item).map_err(|fault| fault.under(Step::Item(index)))
        };
        self.0.next().map(read).transpose()
    }
}

struct Entries<'a> {
    entries: &'a [(String, Node)],
    next: usize,
    keys: Option<&'static [&'static str]>,
}

impl Entries<'_> {
    fn checked_key<'k>(&self, key: &'k str) -> Result<&'k str, Fault> {
        let Some(keys) = self.keys else { return Ok(key) };
        if self.next > 0 && key.bytes().all(|byte| byte.is_ascii_digit()) {
            return Err(fault("a decimal comma splits a number in two inside braces; use a point"));
        }
        let known = choose("key", key, keys).map_err(fault)?;
        if self.entries[..self.next].iter().any(|(earlier, _)| fold(earlier) == known) {
            return Err(de::Error::duplicate_field(known));
        }
        Ok(known)
    }
}

impl<'de> MapAccess<'de> for Entries<'_> {
    type Error = Fault;

    fn next_key_seed<K: DeserializeSeed<'de>>(&mut self, seed: K) -> Result<Option<K::Value>, Fault> {
        let Some((key, _)) = self.entries.get(self.next) else { return Ok(None) };
        let known = self.checked_key(key).and_then(|key| seed.deserialize(StrDeserializer::new(key)));
        known.map(Some).map_err(|fault| fault.under(Step::Key(key.clone())))
    }

    fn next_value_seed<V: DeserializeSeed<'de>>(&mut self, seed: V) -> Result<V::Value, Fault> {
        let (key, value) = &self.entries[self.next];
        self.next += 1;
        seed.deserialize(value).map_err(|fault| fault.under(Step::Value(key.clone())))
    }
}
