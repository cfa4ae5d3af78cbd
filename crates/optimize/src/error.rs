//! Why a scheme, a station or a design has no answer.

use qanat_hydraulics::{Progress, document};

/// Why there is no answer.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[cfg_attr(not(feature = "exhaustive"), non_exhaustive)]
pub enum Error {
    /// A file or an option cannot be used.
    #[error("{}{message}", line.map_or(String::new(), |line| format!("line {line}: ")))]
    Invalid {
        /// The line of the file that was being read, from 1, if the fault has one.
        line: Option<u32>,
        /// Names the object and the field.
        message: String,
    },
    /// It is proved that no answer keeps the limits.
    #[error("{0}")]
    Impossible(String),
    /// None was found, though one may exist.
    #[error("{0}")]
    NotFound(String),
    /// The caller stopped the work.
    #[error("stopped")]
    Stopped,
}

impl Error {
    pub(crate) fn invalid(message: impl Into<String>) -> Self {
        Self::Invalid { line: None, message: message.into() }
    }

    pub(crate) fn on_line(self, line: u32) -> Self {
        if let Self::Invalid { message, .. } = self { Self::Invalid { line: Some(line), message } } else { self }
    }
}

impl From<document::Error> for Error {
    fn from(error: document::Error) -> Self {
        Self::Invalid { line: error.line, message: error.message }
    }
}

impl From<qanat_formats::Error> for Error {
    fn from(error: qanat_formats::Error) -> Self {
        let first = &error.diagnostics()[0];
        Self::Invalid { line: first.line.map(|line| line as u32), message: first.message.clone() }
    }
}

/// Tells the caller what share of the work is done, and fails if it wants no more.
pub(crate) fn report(progress: Progress, share: f64) -> Result<(), Error> {
    progress(share).continue_value().ok_or(Error::Stopped)
}
