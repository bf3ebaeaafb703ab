//! The way back from a value to its line.

use std::fmt;

use serde::de::{self, DeserializeSeed, Deserializer, IgnoredAny, MapAccess, SeqAccess, Visitor};

use crate::input::fold;

#[derive(Debug)]
pub(crate) enum Step {
    Item(usize),
    Value(String),
    /// The key itself.
    Key(String),
}

/// Walks a path and fails at its end, since only an error makes the parser tell a line.
pub(super) struct Finder<'a>(pub &'a [Step]);

impl<'de> DeserializeSeed<'de> for Finder<'_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<(), D::Error> {
        deserializer.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for Finder<'_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("the end of the path")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<(), A::Error> {
        if let [Step::Item(index), rest @ ..] = self.0 {
            for _ in 0..*index {
                items.next_element::<IgnoredAny>()?;
            }
            items.next_element_seed(Finder(rest))?;
        }
        Err(de::Error::custom("here"))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<(), A::Error> {
        match self.0 {
            [Step::Key(wanted), ..] => {
                while map.next_key_seed(OtherThan(wanted))?.is_some() {
                    map.next_value::<IgnoredAny>()?;
                }
            }
            [Step::Value(wanted), rest @ ..] => {
                while let Some(key) = map.next_key::<String>()? {
                    if fold(&key) == fold(wanted) {
                        map.next_value_seed(Finder(rest))?;
                    }
                    map.next_value::<IgnoredAny>()?;
                }
            }
            _ => {}
        }
        Err(de::Error::custom("here"))
    }
}

/// Accepts any key but one.
struct OtherThan<'a>(&'a str);

impl<'de> DeserializeSeed<'de> for OtherThan<'_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<(), D::Error> {
        deserializer.deserialize_str(self)
    }
}

impl Visitor<'_> for OtherThan<'_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a key")
    }

    fn visit_str<E: de::Error>(self, key: &str) -> Result<(), E> {
        if key == self.0 { Err(E::custom("here")) } else { Ok(()) }
    }
}
