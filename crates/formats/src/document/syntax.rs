//! The two formats: telling them apart, parsing, and finding the line of a value.

use std::borrow::Cow;
use std::fmt;
use std::marker::PhantomData;

use serde::de::{self, DeserializeSeed, Deserializer, IgnoredAny, MapAccess, SeqAccess, Visitor};

use super::error::{Error, Step};
use super::typed::Placed;

pub(super) struct Text<'a>(Cow<'a, str>);

impl<'a> Text<'a> {
    pub(super) fn decode(bytes: &'a [u8]) -> Self {
        Self(crate::encoding::decode(bytes).text)
    }

    pub(super) fn parse(&self) -> Result<Placed, Error> {
        self.feed(PhantomData).map(Placed::at_top)
    }

    /// The parsers tell a position only with an error, so this parses again and fails on purpose at the value.
    pub(super) fn line_of(&self, path: &[Step]) -> Option<u32> {
        if path.is_empty() { None } else { self.feed(FailAt(path)).err()?.line }
    }

    fn feed<T>(&self, seed: impl for<'de> DeserializeSeed<'de, Value = T>) -> Result<T, Error> {
        // Editors add byte order marks at one end, and old tools padding or Ctrl-Z at the other.
        let text = self.0.trim_start_matches('\u{FEFF}').trim_end_matches(['\0', '\u{1A}']);
        if text.trim().is_empty() {
            // A failed save leaves this, and taking it for no limits at all would give a plan that breaks them.
            Err(Error::at(None, "the file is empty; save it again, or write {} if it is to say nothing"))
        } else if is_json(text) {
            let mut parser = serde_json::Deserializer::from_str(text);
            seed.deserialize(&mut parser).and_then(|value| parser.end().map(|()| value)).map_err(|error| {
                let message = error.to_string();
                let cause = message.rsplit_once(" at line ").map_or(&*message, |(cause, _)| cause);
                let format = if error.is_data() { "" } else { "this is not valid JSON: " };
                Error::at(Some(error.line() as u32), format!("{format}{cause} (column {})", error.column()))
            })
        } else {
            let located = |format: &str, error: toml::de::Error| {
                let line = |at: usize| 1 + text.bytes().take(at).filter(|&byte| byte == b'\n').count() as u32;
                Error::at(error.span().map(|span| line(span.start)), format!("{format}{}", error.message()))
            };
            let parser = toml::Deserializer::parse(text)
                .map_err(|error| located("this is neither JSON, which starts with {, nor valid TOML: ", error))?;
            seed.deserialize(parser).map_err(|error| located("", error))
        }
    }
}

/// No TOML document starts in these ways.
fn is_json(text: &str) -> bool {
    let mut marks = text.chars().filter(|c| !c.is_whitespace());
    matches!((marks.next(), marks.next()), (Some('{' | '/'), _) | (Some('['), Some('{' | ']')))
}

/// Follows a path, and fails where it ends.
struct FailAt<'a>(&'a [Step]);

impl<'de> DeserializeSeed<'de> for FailAt<'_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, source: D) -> Result<(), D::Error> {
        if self.0.is_empty() { Err(de::Error::custom("here")) } else { source.deserialize_any(self) }
    }
}

impl<'de> Visitor<'de> for FailAt<'_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a table or a list")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> Result<(), A::Error> {
        while let (Some(key), [Step::Key(wanted), rest @ ..]) = (entries.next_key::<String>()?, self.0) {
            if key == *wanted {
                return entries.next_value_seed(FailAt(rest));
            }
            entries.next_value::<IgnoredAny>()?;
        }
        Err(de::Error::custom("here"))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<(), A::Error> {
        if let [Step::Index(wanted), rest @ ..] = self.0 {
            for _ in 0..*wanted {
                items.next_element::<IgnoredAny>()?;
            }
            items.next_element_seed(FailAt(rest))?;
        }
        Err(de::Error::custom("here"))
    }
}
