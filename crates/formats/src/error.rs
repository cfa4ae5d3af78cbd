//! Errors and warnings.

use std::fmt;

/// Past this many, errors, warnings and names are only counted.
const MAX_LISTED: usize = 20;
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

impl Diagnostic {
    /// For the crates that read files.
    #[doc(hidden)]
    pub fn new(line: Option<usize>, message: String) -> Self {
        Self { line, message }
    }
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
pub struct Error(Vec<Diagnostic>);

impl Error {
    /// The faults, never none. After the twentieth, a last entry counts the rest.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.0
    }

    /// A fault of the whole file.
    #[doc(hidden)]
    pub fn new(message: impl Into<String>) -> Self {
        Self(vec![Diagnostic { line: None, message: message.into() }])
    }

    /// With a last remark on the whole file.
    #[doc(hidden)]
    #[must_use]
    pub fn followed_by(mut self, message: impl Into<String>) -> Self {
        self.0.push(Diagnostic { line: None, message: message.into() });
        self
    }

    /// A fault on one line.
    #[doc(hidden)]
    pub fn at(line: usize, message: impl Into<String>) -> Self {
        Self(vec![Diagnostic { line: Some(line), message: message.into() }])
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let lines: Vec<String> = self.0.iter().map(Diagnostic::to_string).collect();
        f.write_str(&lines.join("\n"))
    }
}

impl std::error::Error for Error {}

/// Collects errors or warnings, so that the user learns of them all at once.
#[derive(Default)]
pub struct Diagnostics {
    listed: Vec<Diagnostic>,
    unlisted: usize,
}

impl Diagnostics {
    /// Notes one.
    pub fn add(&mut self, line: impl Into<Option<usize>>, message: impl Into<String>) {
        if self.listed.len() < MAX_LISTED {
            self.listed.push(Diagnostic { line: line.into(), message: message.into() });
        } else {
            self.unlisted += 1;
        }
    }

    /// The value, or nothing after noting why not.
    pub fn take<T>(&mut self, line: usize, result: Result<T, String>) -> Option<T> {
        result.map_err(|message| self.add(line, message)).ok()
    }

    /// Whether there are more than can be listed.
    pub(crate) fn is_full(&self) -> bool {
        self.unlisted > 0
    }

    /// In the order of their lines.
    pub fn into_vec(mut self) -> Vec<Diagnostic> {
        self.listed.sort_by_key(|diagnostic| diagnostic.line.unwrap_or(usize::MAX));
        if self.unlisted > 0 {
            self.listed.push(Diagnostic { line: None, message: format!("and {} more", self.unlisted) });
        }
        self.listed
    }

    /// Fails if anything was collected.
    pub fn into_result(self) -> Result<(), Error> {
        if self.listed.is_empty() { Ok(()) } else { Err(Error(self.into_vec())) }
    }
}

/// Names from the file, for a message.
pub fn listed(names: &[&str]) -> String {
    let shown: Vec<String> = names.iter().take(MAX_LISTED).map(|name| quoted(name)).collect();
    match names.len() - shown.len() {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}

/// The user's text, short and safe to print.
pub fn quoted(text: &str) -> String {
    match text.char_indices().nth(MAX_QUOTED_CHARS) {
        Some((cut, _)) => format!("{:?}...", &text[..cut]),
        None => format!("{text:?}"),
    }
}
