//! What the computing services share: a job's network, the libraries' errors as the API's, and results in parts.

mod network;
mod parts;
mod prices;

use std::time::Duration;

pub use network::{NetworkFile, hydraulic_error, progress, units};
pub use parts::{MAX_VALUES, batches};
pub use prices::read_options;
use qanat_platform::Error;
use qanat_proto::v1::Diagnostic;

/// What a handler returns.
pub type Reply<T> = Result<tonic::Response<T>, tonic::Status>;

/// An error or a warning about `file`, which is empty if it concerns none.
pub fn diagnostic(file: &str, line: Option<u32>, message: impl ToString) -> Diagnostic {
    Diagnostic { file: file.to_owned(), line: line.unwrap_or(0), message: message.to_string(), ..Default::default() }
}

/// Bad input, with every fault that was found. The first is also the message.
pub fn refusal(faults: impl IntoIterator<Item = Diagnostic>) -> Error {
    let faults: Vec<_> = faults.into_iter().collect();
    Error::bad_input(faults.first().map(Diagnostic::to_string).unwrap_or_default()).with_diagnostics(faults)
}

/// The refusal of a JSON or TOML file.
pub fn document_error(file: &str, error: qanat_hydraulics::document::Error) -> Error {
    refusal([diagnostic(file, error.line, error.message)])
}

/// A search's time limit, if the request has one.
pub fn time_limit(seconds: Option<f64>) -> Result<Option<Duration>, Error> {
    let duration = |seconds: f64| match (1e-3..=1e9).contains(&seconds) {
        true => Ok(Duration::from_secs_f64(seconds)),
        false => Err(Error::bad_input(format!("the time limit is {seconds} s, and must be from 0.001 to 1e9"))),
    };
    seconds.map(duration).transpose()
}
