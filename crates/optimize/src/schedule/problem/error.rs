//! Why there is no plan.

use super::Breach;

/// Why there is no plan.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[cfg_attr(not(feature = "exhaustive"), non_exhaustive)]
pub enum Error {
    /// The network, an option or a limit makes no sense.
    #[error("{0}")]
    Invalid(String),
    /// A file cannot be read.
    #[error("{}{message}", line.map_or(String::new(), |line| format!("line {line}: ")))]
    Unreadable {
        /// From 1, unless the fault concerns the whole file.
        line: Option<u32>,
        /// The cause, without the file's name.
        message: String,
    },
    /// It is proved that no plan keeps this limit.
    #[error("no plan exists: {0}")]
    Impossible(String),
    /// The search found none that holds. These are the breaches of the one that came nearest, with the worst first.
    #[error("no plan was found that holds, though one may exist. In the nearest, {}", list(.0))]
    NotFound(Vec<Breach>),
}

impl From<qanat_hydraulics::Error> for Error {
    fn from(error: qanat_hydraulics::Error) -> Self {
        Self::Invalid(error.to_string())
    }
}

impl From<qanat_hydraulics::document::Error> for Error {
    fn from(error: qanat_hydraulics::document::Error) -> Self {
        Self::Unreadable { line: error.line, message: error.message }
    }
}

impl From<qanat_tariff::TariffError> for Error {
    fn from(error: qanat_tariff::TariffError) -> Self {
        let first = &error.diagnostics()[0];
        Self::Unreadable { line: first.line.map(|line| line as u32), message: first.message.clone() }
    }
}

fn list(breaches: &[Breach]) -> String {
    const SHOWN: usize = 3;
    let mut parts: Vec<_> = breaches.iter().take(SHOWN).map(|breach| breach.message.clone()).collect();
    if breaches.len() > SHOWN {
        parts.push(format!("and {} more limits are broken", breaches.len() - SHOWN));
    }
    parts.join("; ")
}

macro_rules! invalid {
    ($($message:tt)*) => { $crate::schedule::problem::Error::Invalid(format!($($message)*)) };
}

/// Returns [`Error::Invalid`] unless the condition holds.
macro_rules! require {
    ($condition:expr, $($message:tt)*) => {
        let holds: bool = $condition;
        if !holds {
            return Err($crate::schedule::problem::invalid!($($message)*));
        }
    };
}

pub(crate) use {invalid, require};
