//! Why there is no plan.

use super::{Breach, BreachKind};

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
    /// The search found none that holds. These are the breaches of the one that came nearest, with the worst first,
    /// and then with an amount of 0 the limits that held it back.
    #[error("no plan was found that holds, though one may exist. In the nearest, {}", list(.0))]
    NotFound(Vec<Breach>),
    /// [`Self::Invalid`] in parts, which only `Problem::with_field_errors` returns.
    #[doc(hidden)]
    #[error("{message}")]
    OutOfRange { message: String, element: String, field: String, value: f64, range: [Option<f64>; 2] },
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

impl Error {
    /// The message as a few lines. For [`Self::NotFound`] they say which limits conflict, and what to change.
    pub fn lines(&self) -> Vec<String> {
        const MOST_BROKEN: usize = 5;
        const MOST_BINDING: usize = 2;
        let Self::NotFound(breaches) = self else { return vec![self.to_string()] };
        let line = |breach: &&Breach| match breach.remedy.as_str() {
            "" => breach.message.clone(),
            remedy => format!("{}: {remedy}", breach.message),
        };
        let (mut broken, binding): (Vec<_>, Vec<_>) = breaches.iter().partition(|breach| breach.amount > 0.0);
        // The worst junction's remedy serves the others too.
        broken.dedup_by(|next, first| next.kind == BreachKind::MinPressure && first.kind == next.kind);
        let mut lines = vec!["no plan was found that holds, though one may exist. In the nearest:".to_owned()];
        lines.extend(broken.iter().take(MOST_BROKEN).map(line));
        lines.extend(
            (broken.len() > MOST_BROKEN)
                .then(|| format!("{} more limits are broken, which --best-effort lists", broken.len() - MOST_BROKEN)),
        );
        lines.extend(binding.iter().take(MOST_BINDING).map(line));
        lines
    }
}

fn list(breaches: &[Breach]) -> String {
    const SHOWN: usize = 3;
    let broken: Vec<_> = breaches.iter().filter(|breach| breach.amount > 0.0).collect();
    let mut parts: Vec<_> = broken.iter().take(SHOWN).map(|breach| breach.message.clone()).collect();
    if broken.len() > SHOWN {
        parts.push(format!("and {} more limits are broken", broken.len() - SHOWN));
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
