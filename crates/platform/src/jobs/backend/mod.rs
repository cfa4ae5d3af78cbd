//! The few operations that jobs need of a store. All the rules about jobs are above this line, so backends agree.

mod local;
mod nats;

use std::{
    sync::Arc,
    time::{Duration, SystemTime},
};

use bytes::Bytes;
use futures_util::{StreamExt, stream::BoxStream};
pub(super) use local::Local;
pub(super) use nats::Nats;
pub use nats::NatsOptions;

use super::{
    lane::{Lane, Ticket},
    record::{Key, Record, Scope},
};
use crate::{Content, Result};

#[tonic::async_trait]
pub(crate) trait Backend: Send + Sync {
    /// Storing the same content again renews its retention.
    async fn put_blob(&self, tenant: &str, sha256: &str, content: &Content) -> Result<()>;
    /// A blob that has never left this process, and so needs no check against its hash.
    fn own_blob(&self, _tenant: &str, _sha256: &str) -> Option<Content> {
        None
    }
    /// A piece of any other blob. A short one, if need be an empty one, is the last.
    async fn chunk(&self, tenant: &str, sha256: &str, index: u64) -> Result<Option<Bytes>>;
    async fn has_blob(&self, tenant: &str, sha256: &str) -> Result<bool>;
    /// The blobs of one tenant, or of all.
    async fn blobs(&self, scope: &Scope) -> Result<Vec<BlobSize>>;
    /// No less than the bytes of all blobs, and than their number.
    async fn stored(&self) -> Result<(u64, u64)>;
    /// Removes one of the tenant's blobs, or all of them.
    async fn remove_blobs(&self, tenant: &str, sha256: Option<&str>) -> Result<()>;

    async fn record(&self, key: &Key) -> Result<Option<Stored>>;
    /// Writes only if the record is still at `revision`, where 0 means that there is none.
    async fn swap_record(&self, key: &Key, revision: u64, record: &Record) -> Result<bool>;
    /// The record in `scope` with the lowest revision above `after`.
    async fn next_record(&self, scope: &Scope, after: u64) -> Result<Option<Stored>>;
    /// The records in `scope` with revisions above `after`, in order. One that changes meanwhile may come twice.
    async fn scan(&self, scope: &Scope, after: u64) -> Result<BoxStream<'_, Result<Stored>>>;

    /// Returns how many there were. Their tickets are dropped as they are delivered.
    async fn remove_records(&self, scope: &Scope) -> Result<u64>;

    /// Does nothing if the ticket is in the queue already.
    async fn enqueue(&self, ticket: &Ticket) -> Result<()>;
    /// The lanes that may have a ticket to give. They are up to date while the bell for their queues is listened to.
    async fn lanes(&self) -> Result<Vec<Lane>>;
    /// Leases the lane's next ticket, without waiting for one.
    async fn pull(&self, lane: &Lane) -> Result<Option<Delivery>>;
    async fn settle(&self, delivery: &Delivery, settlement: Settlement) -> Result<()>;
    /// How many tickets of this kind are not leased.
    async fn depth(&self, kind: &str) -> Result<u64>;
    /// Whether the tenant has `limit` tickets or more.
    async fn is_full(&self, tenant: &str, limit: u64) -> Result<bool>;

    async fn bell(&self, topic: Topic<'_>) -> Result<Bell>;
    /// Tells programs outside qanat of a group's plans, where the store has a way to.
    async fn announce(&self, _group: &Scope, _event: Bytes) -> Result<()> {
        Ok(())
    }
    /// Its own place for documents, if it has one.
    fn documents(self: Arc<Self>) -> Option<Arc<dyn crate::Documents>> {
        None
    }
    /// Drops what has passed its retention, where the store does not do so itself.
    async fn expire(&self) -> Result<()> {
        Ok(())
    }
}

pub(crate) struct BlobSize {
    pub(crate) tenant: String,
    pub(crate) sha256: String,
    pub(crate) bytes: u64,
    pub(crate) written: SystemTime,
}

#[derive(Clone)]
pub(crate) struct Stored {
    /// Rises with every write to any record.
    pub(crate) revision: u64,
    pub(crate) record: Record,
}

/// A leased ticket. Unless it is settled in time, it is delivered again.
pub(crate) struct Delivery {
    pub(crate) ticket: Ticket,
    /// How long it is leased for. That is the queue's own setting, which may not be this process's.
    pub(crate) lease: Duration,
    /// How many tickets wait behind it.
    pub(crate) waiting: u64,
    /// How the backend knows this delivery.
    receipt: String,
}

#[derive(Clone, Copy)]
pub(crate) enum Settlement {
    Renew,
    Done,
    ReturnAfter(Duration),
}

#[derive(Clone, Copy)]
pub(crate) enum Topic<'a> {
    Record(&'a Key),
    Records(&'a Scope),
    /// The queues of these kinds of job.
    Queues(&'a [&'static str]),
}

/// A hint that something has changed. It may be missed, so nothing is learnt from it but when to look.
pub(crate) struct Bell(BoxStream<'static, ()>);

impl Bell {
    const LONGEST_SILENCE: Duration = Duration::from_secs(1);

    pub(crate) async fn wait(&mut self) {
        if let Ok(None) = tokio::time::timeout(Self::LONGEST_SILENCE, self.0.next()).await {
            tokio::time::sleep(Self::LONGEST_SILENCE).await;
        }
    }
}
