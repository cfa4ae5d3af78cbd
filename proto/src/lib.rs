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
