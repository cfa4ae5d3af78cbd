//! A job's result, which is stored as it is made.

use std::marker::PhantomData;

use prost::Message;

use crate::{Error, Result, Spool};

/// What gRPC clients accept by default.
const MAX_PART_BYTES: usize = 4 << 20;

/// Takes the messages of a result in order.
pub struct Parts<Part> {
    pub(super) spool: Spool,
    encoded: Vec<u8>,
    part: PhantomData<fn(Part)>,
}

impl<Part: Message> Parts<Part> {
    pub(super) fn new() -> Self {
        Self { spool: Spool::default(), encoded: Vec::new(), part: PhantomData }
    }

    /// Adds these parts. Each must encode to 4 MiB or less.
    pub fn extend(&mut self, parts: impl IntoIterator<Item = Part>) -> Result<()> {
        for part in parts {
            self.encoded.clear();
            part.encode_length_delimited(&mut self.encoded).map_err(Error::internal)?;
            if let size @ MAX_PART_BYTES.. = self.encoded.len() {
                return Err(Error::internal(format!(
                    "a part of the result has {size} bytes, too many for one message"
                )));
            }
            self.spool.write(&self.encoded)?;
        }
        Ok(())
    }
}
