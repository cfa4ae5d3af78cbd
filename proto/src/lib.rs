//! The gRPC API of qanat: messages, clients and servers, generated from the `.proto` files in `qanat/v1`.
//!
//! Every message also reads and writes protobuf's JSON through serde, with snake_case names and defaults present.

/// The package `qanat.v1`.
#[allow(missing_docs, clippy::all)]
pub mod v1 {
    include!(concat!(env!("OUT_DIR"), "/qanat.v1.rs"));
    include!(concat!(env!("OUT_DIR"), "/qanat.v1.serde.rs"));
}

/// The API as an encoded `FileDescriptorSet`, with its comments and imports.
pub const DESCRIPTORS: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/descriptors.bin"));

impl v1::JobState {
    /// Whether the job has stopped for good, unless someone retries it.
    pub fn has_ended(self) -> bool {
        matches!(self, Self::Succeeded | Self::Failed | Self::Cancelled)
    }
}

/// As compilers write them: `town.inp:212: message`.
impl std::fmt::Display for v1::Diagnostic {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match (self.file.as_str(), self.line) {
            ("", _) => f.write_str(&self.message),
            (file, 0) => write!(f, "{file}: {}", self.message),
            (file, line) => write!(f, "{file}:{line}: {}", self.message),
        }
    }
}

impl From<v1::input::Source> for v1::Input {
    fn from(source: v1::input::Source) -> Self {
        Self { source: Some(source), ..Self::default() }
    }
}
