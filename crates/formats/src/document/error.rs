//! What is wrong with a document, and where.

use std::fmt::{self, Display};

use serde::de::{Expected, Unexpected};

use crate::nearest_id;

/// Why a document was refused.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{}{message}", line.map_or(String::new(), |line| format!("line {line}: ")))]
#[non_exhaustive]
pub struct Error {
    /// From 1. None when it concerns the whole file.
    pub line: Option<u32>,
    /// Names the field, as in `pumps.P1.off[0].end_s`, and the cause, but not the file.
    pub message: String,
}

impl Error {
    /// The message may quote the file, so it is cut short and kept on one line.
    pub(crate) fn at(line: Option<u32>, message: impl AsRef<str>) -> Self {
        Self { line, message: shortened(message.as_ref(), 600) }
    }
}

/// From a table or a list to one of its values.
#[derive(Debug)]
pub(super) enum Step {
    Key(String),
    Index(usize),
}

/// A value that is not what its field takes.
#[derive(Debug, thiserror::Error)]
#[error("{cause}")]
pub struct Mismatch {
    /// From the top of the document.
    pub(super) path: Vec<Step>,
    cause: String,
}

impl Mismatch {
    /// A fault of the value itself.
    pub fn new(cause: impl Display) -> Self {
        Self { path: Vec::new(), cause: cause.to_string() }
    }

    /// The same fault, seen from the table that holds the value under `key`.
    pub fn under(self, key: &str) -> Self {
        self.after(Step::Key(key.to_owned()))
    }

    pub(super) fn after(mut self, step: Step) -> Self {
        self.path.insert(0, step);
        self
    }

    pub(super) fn on_line(self, line: Option<u32>) -> Error {
        let path: String = self.path.iter().map(Step::to_string).collect();
        let separator = if path.is_empty() { "" } else { ": " };
        Error::at(line, format!("{}{separator}{}", path.trim_start_matches('.'), self.cause))
    }

    fn unknown(what: &str, name: &str, known: &[&str]) -> Self {
        let unitless = |other: &&str| other.strip_prefix(name).is_some_and(|unit| unit.starts_with('_'));
        match nearest_id(name, known.iter().copied()).or_else(|| known.iter().copied().find(unitless)) {
            Some(nearest) => Self::new(format!("there is no such {what}; did you mean {nearest:?}?")),
            None => Self::new(format!("there is no such {what}; use one of {}", known.join(", "))),
        }
    }
}

impl serde::de::Error for Mismatch {
    fn custom<T: Display>(cause: T) -> Self {
        Self::new(cause)
    }

    fn invalid_type(found: Unexpected, wanted: &dyn Expected) -> Self {
        let found = match found {
            Unexpected::Str(text) => format!("the text {:?}", shortened(text, 64)),
            Unexpected::Bool(value) => value.to_string(),
            Unexpected::Signed(value) => value.to_string(),
            Unexpected::Float(value) => format!("{value:?}"),
            Unexpected::Unit => "null".into(),
            Unexpected::Seq => "a list".into(),
            Unexpected::Map => "a table".into(),
            other => other.to_string(),
        };
        let wanted = wanted.to_string();
        let plain = match wanted.as_str() {
            "f64" => "a number",
            "u32" => "a whole number from 0 to 4294967295",
            "u64" | "usize" => "a whole number from 0 up",
            "a boolean" => "true or false",
            "a string" => "text in quotes",
            "a sequence" => "a list",
            "a map" => "a table",
            other => other,
        };
        Self::new(format!("expected {plain}, and found {found}"))
    }

    fn invalid_value(found: Unexpected, wanted: &dyn Expected) -> Self {
        Self::invalid_type(found, wanted)
    }

    fn unknown_field(name: &str, known: &'static [&'static str]) -> Self {
        Self::unknown("field", name, known)
    }

    fn unknown_variant(name: &str, known: &'static [&'static str]) -> Self {
        Self::unknown(&format!("choice as {:?}", shortened(name, 64)), name, known)
    }

    fn missing_field(name: &'static str) -> Self {
        Self::new(format!("the field {name:?} is missing"))
    }
}

impl Display for Step {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let is_bare = |key: &str| !key.is_empty() && key.chars().all(|c| c.is_alphanumeric() || "_-".contains(c));
        match self {
            Self::Key(key) if is_bare(key) => write!(f, ".{}", shortened(key, 64)),
            Self::Key(key) => write!(f, ".{:?}", shortened(key, 64)),
            Self::Index(index) => write!(f, "[{index}]"),
        }
    }
}

fn shortened(text: &str, most: usize) -> String {
    let mut chars = text.chars().map(|c| if c.is_control() { ' ' } else { c });
    let mut start: String = chars.by_ref().take(most).collect();
    start.extend(chars.next().map(|_| '…'));
    start
}
