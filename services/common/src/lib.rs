//! What the computing services share: a job's network, the libraries' errors as the API's, and results in parts.

mod network;
mod parts;
mod prices;
#[doc(hidden)]
pub mod request_files;
mod results;
#[doc(hidden)]
pub mod site_job;
mod time_limit;

pub use network::{NetworkFile, band, hydraulic_error, progress, units};
pub use parts::{MAX_VALUES, batches};
pub use prices::read_options;
use qanat_platform::Error;
use qanat_proto::v1::Diagnostic;
pub use results::result_service;
pub use time_limit::{cap_warning, is_short, time_left, time_limit, within};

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
