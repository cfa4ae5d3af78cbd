//! Jobs on NATS JetStream, in streams that each hold one message for a subject.
//!
//! Blobs do not use NATS's object store: there, putting an object again deletes the chunks that others are reading.
//! Here a chunk's subject follows from the content, so two writers can only write the same thing.

mod connection;
mod documents;
mod lanes;
mod scan;

use std::sync::Arc;

use async_nats::jetstream::{
    AckKind, Message,
    consumer::PullConsumer,
    context::PublishErrorKind,
    message::{PublishMessage, StreamMessage},
    response::Response,
    stream::RawMessageErrorKind,
};
use bytes::Bytes;
pub use connection::NatsOptions;
use connection::{Connection, Fallible, Store};
use futures_util::{
    StreamExt, TryStreamExt,
    stream::{self, BoxStream},
};
use lanes::KnownLanes;
use prost::Message as _;
use serde_json::{Value, json};
use tokio::sync::OnceCell;

use super::{Backend, Bell, BlobSize, Delivery, Key, Lane, Record, Scope, Settlement, Stored, Ticket, Topic};
use crate::{Content, Result, Settings};

/// Announcements that come together wake their listener once.
/// How long another writer's ticket is given to arrive.
const OTHER_WRITERS_TIME: std::time::Duration = std::time::Duration::from_millis(50);

const RINGS_AT_ONCE: usize = 1_024;

pub(crate) struct Nats {
    nats: Connection,
    lanes: KnownLanes,
    consumers_listed: OnceCell<()>,
}

#[tonic::async_trait]
impl Backend for Nats {
    /// The size comes first, so that a blob that is cut short still counts. The first chunk comes last, and so vouches
    /// for the rest.
    async fn put_blob(&self, tenant: &str, sha256: &str, content: &Content) -> Result<()> {
        let size = PublishMessage::build().payload(content.size().to_string().into());
        let write_size = || self.write(Store::Sizes.subject(&format!("{tenant}.{sha256}")), size.clone());
        write_size().await?;
        for index in (0..content.chunk_count()).rev() {
            // A blob's age counts from when it is whole.
            if index == 0 && content.chunk_count() > 1 {
                write_size().await?;
            }
            let chunk = PublishMessage::build().payload(content.clone().chunk(index).await?);
            self.write(chunk_subject(tenant, sha256, index), chunk).await?;
        }
        Ok(())
    }

    async fn chunk(&self, tenant: &str, sha256: &str, index: u64) -> Result<Option<Bytes>> {
        Ok(self.read(Store::Blobs, &chunk_subject(tenant, sha256, index), None).await?.map(|chunk| chunk.payload))
    }

    async fn blobs(&self, scope: &Scope) -> Result<Vec<BlobSize>> {
        let size = |message: StreamMessage| {
            let (tenant, sha256) = message.subject.strip_prefix(&Store::Sizes.subject(""))?.split_once('.')?;
            let bytes = str::from_utf8(&message.payload).ok()?.parse().ok()?;
            Some(BlobSize { tenant: tenant.into(), sha256: sha256.into(), bytes, written: message.time.into() })
        };
        let messages = self.messages(Store::Sizes, Store::Sizes.subject(&filter(scope)), 0).await?;
        messages.try_filter_map(|message| std::future::ready(Ok(size(message)))).try_collect().await
    }

    async fn stored(&self) -> Result<(u64, u64)> {
        let info = self.ask("INFO", Store::Blobs, json!({})).await?;
        Ok((number(&info, "/state/bytes"), number(&info, "/state/messages")))
    }

    /// The first chunks go first, so that no blob is vouched for while it lacks others.
    async fn remove_blobs(&self, tenant: &str, sha256: Option<&str>) -> Result<()> {
        let blobs = format!("{tenant}.{}", sha256.unwrap_or("*"));
        self.purge(Store::Blobs, &format!("{blobs}.0")).await?;
        self.purge(Store::Blobs, &format!("{blobs}.*")).await?;
        self.purge(Store::Sizes, &blobs).await.map(drop)
    }

    async fn has_blob(&self, tenant: &str, sha256: &str) -> Result<bool> {
        Ok(self.read(Store::Blobs, &chunk_subject(tenant, sha256, 0), None).await?.is_some())
    }

    async fn record(&self, key: &Key) -> Result<Option<Stored>> {
        self.read(Store::Records, &Store::Records.subject(&key.0), None).await?.map(stored).transpose()
    }

    async fn swap_record(&self, key: &Key, revision: u64, record: &Record) -> Result<bool> {
        let message = PublishMessage::build().payload(record.encode_to_vec().into());
        self.write(Store::Records.subject(&key.0), message.expected_last_subject_sequence(revision)).await
    }

    async fn next_record(&self, scope: &Scope, after: u64) -> Result<Option<Stored>> {
        self.read(Store::Records, &Store::Records.subject(&filter(scope)), Some(after)).await?.map(stored).transpose()
    }

    async fn scan(&self, scope: &Scope, after: u64) -> Result<BoxStream<'_, Result<Stored>>> {
        let messages = self.messages(Store::Records, Store::Records.subject(&filter(scope)), after).await?;
        Ok(messages.map(|message| stored(message?)).boxed())
    }

    async fn remove_records(&self, scope: &Scope) -> Result<u64> {
        self.purge(Store::Events, &format!("plans.{}", filter(scope))).await?;
        self.purge(Store::Records, &filter(scope)).await
    }

    /// It must not be a conditional write. Each replica of a work queue tests the condition itself, and removes settled
    /// tickets in its own time, so they would come to number their tickets differently, and then settle the wrong ones.
    async fn enqueue(&self, ticket: &Ticket) -> Result<()> {
        let subject = Store::Queue.subject(&ticket.to_string());
        let is_missing = || async { Ok::<_, crate::Error>(self.read(Store::Queue, &subject, None).await?.is_none()) };
        // The leader alone tests a message's id, which stops a second writer that came between.
        if is_missing().await? && !self.write(subject.clone(), PublishMessage::build().message_id(&subject)).await? {
            // It remembers an id for two minutes, even if the write was lost or the job has since been deleted.
            tokio::time::sleep(OTHER_WRITERS_TIME).await;
            if is_missing().await? {
                self.write(subject.clone(), PublishMessage::build()).await?;
            }
        }
        self.lanes.hear_of(ticket.lane.clone());
        Ok(())
    }

    async fn lanes(&self) -> Result<Vec<Lane>> {
        self.ready_lanes().await
    }

    async fn pull(&self, lane: &Lane) -> Result<Option<Delivery>> {
        self.pull_from(lane).await
    }

    async fn settle(&self, delivery: &Delivery, settlement: Settlement) -> Result<()> {
        let answer = Bytes::from(match settlement {
            Settlement::Renew => AckKind::Progress,
            Settlement::Done => AckKind::Ack,
            Settlement::ReturnAfter(delay) => AckKind::Nak((!delay.is_zero()).then_some(delay)),
        });
        let send = || async { Ok(self.nats.client.request(delivery.receipt.clone(), answer.clone()).await?) };
        self.nats.call(send).await.map(drop)
    }

    async fn depth(&self, kind: &str) -> Result<u64> {
        self.measure_depth(kind).await
    }

    async fn is_full(&self, tenant: &str, limit: u64) -> Result<bool> {
        // Counting one tenant's tickets takes NATS a pass over the queue, so look at the whole first.
        Ok(number(&self.ask("INFO", Store::Queue, json!({})).await?, "/state/messages") >= limit
            && self.count_tickets(&format!("*.*.{tenant}.>")).await? >= limit)
    }

    async fn announce(&self, group: &Scope, event: Bytes) -> Result<()> {
        let subject = Store::Events.subject(&format!("plans.{}", group.0.trim_end_matches('.')));
        self.write(subject, PublishMessage::build().payload(event)).await.map(drop)
    }

    fn documents(self: Arc<Self>) -> Option<Arc<dyn crate::Documents>> {
        Some(self)
    }

    async fn bell(&self, topic: Topic<'_>) -> Result<Bell> {
        let subjects = match topic {
            Topic::Record(key) => vec![Store::Records.bell(&key.0)],
            Topic::Records(scope) => vec![Store::Records.bell(&filter(scope))],
            Topic::Queues(kinds) => kinds.iter().map(|kind| Store::Queue.bell(&format!("{kind}.>"))).collect(),
        };
        let mut subscriptions = Vec::new();
        for subject in subjects {
            subscriptions
                .push(self.nats.call(|| async { Ok(self.nats.client.subscribe(subject.clone()).await?) }).await?);
        }
        let (lanes, tickets) = (self.lanes.clone(), Store::Queue.bell(""));
        let hear = move |ring: async_nats::Message| {
            if let Some(ticket) = ring.subject.strip_prefix(&tickets).and_then(Ticket::parse) {
                lanes.hear_of(ticket.lane);
            }
        };
        let rings = stream::iter(subscriptions).flatten_unordered(None).map(hear).ready_chunks(RINGS_AT_ONCE);
        Ok(Bell(rings.map(drop).fuse().boxed()))
    }
}

impl Nats {
    pub(crate) async fn connect(urls: &str, options: &NatsOptions, settings: &Settings) -> Result<Self> {
        let nats = Connection::open(urls, options, settings).await?;
        Ok(Self { nats, lanes: KnownLanes::default(), consumers_listed: OnceCell::new() })
    }

    /// False if the message expected another sequence number, or has the id of an earlier one.
    async fn write(&self, subject: String, message: PublishMessage) -> Result<bool> {
        let publish = || async {
            match self.nats.jetstream.send_publish(subject.clone(), message.clone()).await?.await {
                Ok(ack) => Ok(!ack.duplicate),
                Err(error) if error.kind() == PublishErrorKind::WrongLastSequence => Ok(false),
                Err(error) => Err(error.into()),
            }
        };
        self.nats.call(publish).await
    }

    /// The first message on `subject` past the sequence number `after`, or else its last.
    async fn read(&self, store: Store, subject: &str, after: Option<u64>) -> Result<Option<StreamMessage>> {
        let get = || async {
            let request = self.nats.jetstream.get_stream_no_info(store.stream()).await?.raw_message_builder();
            let request = match after {
                Some(after) => request.sequence(after.saturating_add(1)).next_by_subject(subject),
                None => request.last_by_subject(subject),
            };
            match request.send().await {
                Ok(message) => Ok(Some(message)),
                Err(error) if error.kind() == RawMessageErrorKind::NoMessageFound => Ok(None),
                Err(error) => Err(error.into()),
            }
        };
        self.nats.call(get).await
    }

    /// Those on the queue's subjects that match `rest`.
    async fn count_tickets(&self, rest: &str) -> Result<u64> {
        // The offset spares sending the subjects that were counted.
        let request = json!({ "subjects_filter": Store::Queue.subject(rest), "offset": i32::MAX });
        Ok(number(&self.ask("INFO", Store::Queue, request).await?, "/total"))
    }

    /// Removes the messages on the store's subjects that match `rest`, and says how many there were.
    async fn purge(&self, store: Store, rest: &str) -> Result<u64> {
        Ok(number(&self.ask("PURGE", store, json!({ "filter": store.subject(rest) })).await?, "/purged"))
    }

    /// Calls `STREAM.VERB` in JetStream's API.
    async fn ask(&self, verb: &str, store: Store, request: Value) -> Result<Value> {
        let ask = || async {
            let subject = format!("STREAM.{verb}.{}", store.stream());
            match self.nats.jetstream.request::<_, _, Response<Value>>(subject, &request).await? {
                Response::Ok(answer) => Ok(answer),
                Response::Err { error } => Err(error.into()),
            }
        };
        self.nats.call(ask).await
    }
}

fn number(answer: &Value, pointer: &str) -> u64 {
    answer.pointer(pointer).and_then(Value::as_u64).unwrap_or(0)
}

/// What the consumer has now, without waiting for more.
async fn fetch(consumer: &PullConsumer, most: usize) -> Fallible<Vec<Message>> {
    consumer.fetch().max_messages(most).messages().await?.try_collect().await
}

fn chunk_subject(tenant: &str, sha256: &str, index: u64) -> String {
    Store::Blobs.subject(&format!("{tenant}.{sha256}.{index}"))
}

fn filter(scope: &Scope) -> String {
    format!("{}>", scope.0)
}

fn stored(message: StreamMessage) -> Result<Stored> {
    Ok(Stored { revision: message.sequence, record: Record::read(&message.payload)? })
}
