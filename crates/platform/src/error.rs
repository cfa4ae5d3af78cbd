//! The one error type, and its map to gRPC status codes and exit statuses.

use std::{error::Error as _, fmt, io};

use prost::Message;
use qanat_proto::v1::{Diagnostic, Failure, FailureKind};
use tonic::{Code, Status};

// A status travels in headers, which many clients cap at 8 KiB, and grows when it is escaped.
const MAX_DETAIL_BYTES: usize = 2_700;

/// Where several kinds share a code, the first is what a status without details means.
const CODES: [(FailureKind, Code); 15] = [
    (FailureKind::BadInput, Code::InvalidArgument),
    (FailureKind::NoneFound, Code::FailedPrecondition),
    (FailureKind::Infeasible, Code::FailedPrecondition),
    (FailureKind::NotFound, Code::NotFound),
    (FailureKind::Conflict, Code::Aborted),
    (FailureKind::Unauthenticated, Code::Unauthenticated),
    (FailureKind::Denied, Code::PermissionDenied),
    (FailureKind::Exhausted, Code::ResourceExhausted),
    (FailureKind::Exhausted, Code::OutOfRange),
    (FailureKind::Throttled, Code::ResourceExhausted),
    (FailureKind::Unavailable, Code::Unavailable),
    (FailureKind::Cancelled, Code::Cancelled),
    (FailureKind::TimedOut, Code::DeadlineExceeded),
    (FailureKind::Damaged, Code::DataLoss),
    (FailureKind::Internal, Code::Internal),
];

/// A result whose error crosses the network unchanged.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a call or a job failed. `?` turns it into a [`Status`] and back.
#[derive(Clone, Debug, PartialEq)]
pub struct Error(Failure);

impl Error {
    /// An error of any kind.
    pub fn new(kind: FailureKind, message: impl fmt::Display) -> Self {
        Self(Failure { kind: kind.into(), message: message.to_string(), diagnostics: Vec::new() })
    }

    /// A file or an option cannot be used.
    pub fn bad_input(message: impl fmt::Display) -> Self {
        Self::new(FailureKind::BadInput, message)
    }

    /// The caller's tenant has no such thing.
    pub fn not_found(message: impl fmt::Display) -> Self {
        Self::new(FailureKind::NotFound, message)
    }

    /// A fault in qanat or on its machine.
    pub fn internal(message: impl fmt::Display) -> Self {
        Self::new(FailureKind::Internal, message)
    }

    /// Stored data is not what was written.
    pub fn damaged(message: impl fmt::Display) -> Self {
        Self::new(FailureKind::Damaged, message)
    }

    /// Adds each fault, with its file and line or element.
    pub fn with_diagnostics(mut self, diagnostics: impl IntoIterator<Item = Diagnostic>) -> Self {
        self.0.diagnostics.extend(diagnostics);
        self
    }

    /// The cause, as a program tells it apart.
    pub fn kind(&self) -> FailureKind {
        self.0.kind()
    }

    /// Each fault, where there is more to say than the message.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.0.diagnostics
    }

    /// Whether the same call may well succeed in a moment.
    pub fn is_passing(&self) -> bool {
        matches!(self.kind(), FailureKind::Unavailable | FailureKind::Throttled)
    }

    /// A command's exit status: 2 for bad input, 3 for no feasible answer, otherwise 1.
    pub fn exit_status(&self) -> u8 {
        match self.kind() {
            FailureKind::BadInput | FailureKind::NotFound => 2,
            FailureKind::Infeasible | FailureKind::NoneFound => 3,
            _ => 1,
        }
    }

    /// The failure, cut to fit in `max_bytes`.
    pub(crate) fn abridged(self, max_bytes: usize) -> Failure {
        let mut failure = self.0;
        failure.message.truncate(failure.message.floor_char_boundary(max_bytes / 3));
        let more = Diagnostic { message: "there are more errors than can be listed".into(), ..Default::default() };
        let (mut size, count) = (failure.message.len() + more.encoded_len(), failure.diagnostics.len());
        failure.diagnostics.retain(|diagnostic| {
            size += diagnostic.encoded_len();
            size <= max_bytes
        });
        if (1..count).contains(&failure.diagnostics.len()) {
            failure.diagnostics.push(more);
        }
        failure
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.message)
    }
}

impl std::error::Error for Error {}

impl From<Failure> for Error {
    fn from(failure: Failure) -> Self {
        Self(failure)
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        error.0
    }
}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded | io::ErrorKind::FileTooLarge => {
                Self::new(FailureKind::Exhausted, format!("the disk is full: {error}"))
            }
            _ => Self::internal(error),
        }
    }
}

impl From<prost::DecodeError> for Error {
    fn from(error: prost::DecodeError) -> Self {
        Self::damaged(error)
    }
}

impl From<Error> for Status {
    fn from(error: Error) -> Self {
        let code = CODES.iter().find(|(kind, _)| *kind == error.kind()).map_or(Code::Internal, |(_, code)| *code);
        let failure = error.abridged(MAX_DETAIL_BYTES);
        let message = &failure.message;
        let details = prost_types::Any::from_msg(&failure).into_iter().collect();
        let status = tonic_types::Status { code: code.into(), message: message.to_owned(), details };
        Status::with_details(code, message, status.encode_to_vec().into())
    }
}

impl From<Status> for Error {
    fn from(status: Status) -> Self {
        let details = tonic_types::Status::decode(status.details()).unwrap_or_default().details;
        if let Some(failure) = details.iter().find_map(|detail| detail.to_msg().ok()) {
            return Self(failure);
        }
        // Only a status made on this side, from a broken connection, has a source.
        match std::iter::successors(status.source(), |&cause| cause.source()).last() {
            Some(cause) if cause.is::<tonic::TimeoutExpired>() => Self::new(FailureKind::TimedOut, cause),
            Some(cause) => Self::new(FailureKind::Unavailable, format!("the connection failed: {cause}")),
            None => {
                let known = CODES.iter().find(|(_, code)| *code == status.code());
                let message = if status.message().is_empty() { status.code().description() } else { status.message() };
                Self::new(known.map_or(FailureKind::Internal, |(kind, _)| *kind), message)
            }
        }
    }
}
