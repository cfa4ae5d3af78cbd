//! Files as streams of pieces that fit in a gRPC message.

use bytes::Bytes;
use qanat_proto::v1::FailureKind;

use crate::{Error, Result};

/// The largest file that is accepted.
pub const MAX_FILE_BYTES: usize = 256 << 20;

/// Also under NATS's limit of 1 MiB for a message with its headers.
pub(crate) const CHUNK_BYTES: usize = 512 << 10;

/// `content` in pieces, without copying. There is always at least one.
pub fn chunks(content: Bytes) -> impl Iterator<Item = Bytes> + Send {
    let size = content.len();
    (0..size.max(1)).step_by(CHUNK_BYTES).map(move |start| content.slice(start..size.min(start + CHUNK_BYTES)))
}

/// A file being put together from its pieces.
#[derive(Debug, Default)]
pub struct Assembly(Vec<u8>);

impl Assembly {
    /// Appends a piece, unless the file would pass [`MAX_FILE_BYTES`].
    pub fn push(&mut self, chunk: &[u8]) -> Result<()> {
        check_size(self.0.len() + chunk.len())?;
        self.0.extend_from_slice(chunk);
        Ok(())
    }

    /// The whole file.
    pub fn finish(self) -> Bytes {
        self.0.into()
    }
}

pub(crate) fn check_size(bytes: usize) -> Result<()> {
    if bytes > MAX_FILE_BYTES {
        return Err(Error::new(FailureKind::Exhausted, format!("a file may be {} MiB at most", MAX_FILE_BYTES >> 20)));
    }
    Ok(())
}
