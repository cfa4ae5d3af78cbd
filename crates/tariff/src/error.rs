//! Errors and warnings.

use std::fmt;

const MAX_QUOTED_CHARS: usize = 60;

/// One error or warning. Text from the file is quoted with its control characters escaped.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Diagnostic {
    /// The line of the file, from 1, where the matter has one.
    pub line: Option<usize>,
    /// What is the matter and what to do, on one line.
    pub message: String,
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.line {
            Some(line) => write!(f, "line {line}: {}", self.message),
            None => f.write_str(&self.message),
        }
    }
}

/// Why a file, a horizon or a list of prices cannot be used. Always the input's fault.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TariffError(Vec<Diagnostic>);

impl TariffError {
    /// The faults, never none. After the twentieth, a last entry counts the rest.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.0
    }

    pub(crate) fn new(message: impl Into<String>) -> Self {
        Self(vec![Diagnostic { line: None, message: message.into() }])
    }
}

impl fmt::Display for TariffError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let lines: Vec<String> = self.0.iter().map(Diagnostic::to_string).collect();
        f.write_str(&lines.join("\n"))
    }
}

impl std::error::Error for TariffError {}

/// The user's text, short and safe to print.
pub(crate) fn quoted(text: &str) -> String {
    match text.char_indices().nth(MAX_QUOTED_CHARS) {
        Some((cut, _)) => format!("{:?}...", &text[..cut]),
        None => format!("{text:?}"),
    }
}
