//! Cutting a result into parts that each fit in a gRPC message.

use prost::Message;

/// The most values of one series in one entry. A longer series goes on in the next entry.
pub const MAX_VALUES: usize = 32 << 10;

/// Small enough to stay in the processor's cache while it is encoded and decoded.
const BATCH_BYTES: usize = 256 << 10;

/// `entries` in order, in batches that each make one part.
pub fn batches<T: Message>(entries: impl IntoIterator<Item = T>) -> impl Iterator<Item = Vec<T>> {
    let mut entries = entries.into_iter();
    std::iter::from_fn(move || {
        let (mut batch, mut bytes) = (Vec::new(), 0);
        while bytes < BATCH_BYTES
            && let Some(entry) = entries.next()
        {
            bytes += entry.encoded_len();
            batch.push(entry);
        }
        (!batch.is_empty()).then_some(batch)
    })
}
