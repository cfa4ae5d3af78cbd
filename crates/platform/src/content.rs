//! Content hashes and random names.

use ring::{digest, rand};

use crate::{Error, Result};

/// The SHA-256 of `content`, in lowercase hexadecimal.
pub fn sha256(content: impl AsRef<[u8]>) -> String {
    hex::encode(digest::digest(&digest::SHA256, content.as_ref()))
}

/// A SHA-256 of content that comes in pieces.
pub(crate) struct Hasher(digest::Context);

impl Default for Hasher {
    fn default() -> Self {
        Self(digest::Context::new(&digest::SHA256))
    }
}

impl Hasher {
    pub(crate) fn update(&mut self, piece: &[u8]) {
        self.0.update(piece);
    }

    pub(crate) fn finish(self) -> String {
        hex::encode(self.0.finish())
    }
}

/// 256 bits from the operating system's generator, in lowercase hexadecimal.
pub fn random_hex() -> Result<String> {
    let random = rand::generate::<[u8; 32]>(&rand::SystemRandom::new());
    Ok(hex::encode(random.map_err(|_| Error::internal("the system gives no random numbers"))?.expose()))
}

pub(crate) fn is_hex(text: &str, digits: usize) -> bool {
    text.len() == digits && text.bytes().all(|byte| matches!(byte, b'0'..=b'9' | b'a'..=b'f'))
}
