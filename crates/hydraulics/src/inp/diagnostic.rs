//! Errors and warnings.

use std::fmt;
use std::panic::Location;

/// Something wrong or doubtful in a file.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Diagnostic {
    /// From 1. None when it concerns the whole file.
    pub line: Option<u32>,
    /// Names the element and the cause, but not the file.
    pub message: String,
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.line {
            Some(line) => write!(f, "line {line}: {}", self.message),
            None => f.write_str(&self.message),
        }
    }
}

/// Why a file was refused.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{}", errors.iter().map(Diagnostic::to_string).collect::<Vec<_>>().join("\n"))]
#[non_exhaustive]
pub struct ReadError {
    /// In the order of their lines. Never empty.
    pub errors: Vec<Diagnostic>,
}

/// Collects warnings, and keeps only the first few of each kind so that one habit does not bury the rest.
#[derive(Default)]
pub(super) struct Warnings {
    kept: Vec<Diagnostic>,
    kinds: Vec<Kind>,
}

/// The warnings that one place in the code raised.
struct Kind {
    origin: &'static Location<'static>,
    count: usize,
    last_kept: usize,
}

impl Warnings {
    const MAX_OF_A_KIND: usize = 5;

    #[track_caller]
    pub(super) fn add(&mut self, line: Option<u32>, message: impl fmt::Display) {
        let origin = Location::caller();
        let position = self.kinds.iter().position(|kind| kind.origin == origin).unwrap_or_else(|| {
            self.kinds.push(Kind { origin, count: 0, last_kept: 0 });
            self.kinds.len() - 1
        });
        let kind = &mut self.kinds[position];
        kind.count += 1;
        if kind.count <= Self::MAX_OF_A_KIND {
            kind.last_kept = self.kept.len();
            self.kept.push(Diagnostic { line, message: message.to_string() });
        }
    }

    pub(super) fn into_list(mut self) -> Vec<Diagnostic> {
        for kind in self.kinds.iter().filter(|kind| kind.count > Self::MAX_OF_A_KIND) {
            self.kept[kind.last_kept].message += &format!(" (and {} more like it)", kind.count - Self::MAX_OF_A_KIND);
        }
        self.kept.sort_by_key(|warning| warning.line);
        self.kept
    }
}

/// A user's text in a message: quoted, cut short, and free of control characters.
pub(super) struct Quoted<'a>(pub &'a str);

impl fmt::Display for Quoted<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let mut chars = self.0.chars().map(|c| if c.is_control() { ' ' } else { c });
        let start: String = chars.by_ref().take(64).collect();
        write!(f, "\"{start}{}\"", if chars.next().is_some() { "…" } else { "" })
    }
}
