//! Jobs on NATS JetStream, in streams that each hold one message for a subject.
//!
//! Blobs do not use NATS's object store: there, putting an object again deletes the chunks that others are reading.
//! Here a chunk's subject follows from the content, so two writers can only write the same thing.

mod connection;

use std::{
    collections::HashMap,
    sync::{Mutex, MutexGuard, PoisonError},
    time::Duration,
};

use async_nats::jetstream::{
    AckKind, Message,
    consumer::{AckPolicy, DeliverPolicy, PullConsumer, pull},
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
use prost::Message as _;
use serde_json::{Value, json};

use super::{Backend, Bell, Delivery, Key, Record, Scope, Settlement, Stored, Ticket, Topic};
use crate::{
    Assembly, Error, Result, Settings,
    chunks::{CHUNK_BYTES, chunks},
    jobs::{hash, record::FORMAT},
};

const SCAN_BATCH: usize = 256;
const SCAN_IDLE_TIME: Duration = Duration::from_secs(60);

pub(crate) struct Nats {
    nats: Connection,
    lease: Duration,
    consumers: Mutex<HashMap<String, PullConsumer>>,
}

#[tonic::async_trait]
impl Backend for Nats {
    /// A short chunk, if need be an empty one, ends a blob. The first is written last, and so vouches for the rest.
    async fn put_blob(&self, tenant: &str, sha256: &str, content: Bytes) -> Result<()> {
        let mut pieces: Vec<_> = chunks(content).collect();
        if pieces.last().is_some_and(|last| last.len() == CHUNK_BYTES) {
            pieces.push(Bytes::new());
        }
        for (index, piece) in pieces.into_iter().enumerate().rev() {
            self.write(chunk_subject(tenant, sha256, index), PublishMessage::build().payload(piece)).await?;
        }
        Ok(())
    }

    async fn blob(&self, tenant: &str, sha256: &str) -> Result<Option<Bytes>> {
        let mut content = Assembly::default();
        for index in 0.. {
            let subject = chunk_subject(tenant, sha256, index);
            let Some(chunk) = self.read(Store::Blobs, &subject, None).await? else { return Ok(None) };
            content.push(&chunk.payload)?;
            if chunk.payload.len() < CHUNK_BYTES {
                break;
            }
        }
        let content = content.finish();
        if hash(&content).await? != sha256 {
            return Err(Error::damaged("a job's file in NATS does not match its hash; submit the job again"));
        }
        Ok(Some(content))
    }

    async fn has_blob(&self, tenant: &str, sha256: &str) -> Result<bool> {
        Ok(self.read(Store::Blobs, &chunk_subject(tenant, sha256, 0), None).await?.is_some())
    }

    async fn record(&self, key: &Key) -> Result<Option<Stored>> {
        let message = self.read(Store::Records, &Store::Records.subject(&key.0), None).await?;
        message.map(|message| stored(message.sequence, &message.payload)).transpose()
    }

    async fn swap_record(&self, key: &Key, revision: u64, record: &Record) -> Result<bool> {
        let message = PublishMessage::build().payload(record.encode_to_vec().into());
        self.write(Store::Records.subject(&key.0), message.expected_last_subject_sequence(revision)).await
    }

    async fn next_record(&self, scope: &Scope, after: u64) -> Result<Option<Stored>> {
        let message = self.read(Store::Records, &Store::Records.subject(&filter(scope)), Some(after)).await?;
        message.map(|message| stored(message.sequence, &message.payload)).transpose()
    }

    async fn scan(&self, scope: &Scope, after: u64) -> Result<BoxStream<'_, Result<Stored>>> {
        let config = pull::Config {
            filter_subject: Store::Records.subject(&filter(scope)),
            deliver_policy: DeliverPolicy::ByStartSequence { start_sequence: after + 1 },
            ack_policy: AckPolicy::None,
            inactive_threshold: SCAN_IDLE_TIME,
            memory_storage: true,
            num_replicas: 1,
            ..Default::default()
        };
        let reader = self.nats.call(|| self.make_consumer(Store::Records, config.clone())).await?;
        let batches =
            stream::try_unfold((Some(reader), scope.clone(), after), move |(reader, scope, after)| async move {
                let (records, reader) = match reader {
                    Some(reader) => self.next_batch(reader).await?,
                    // The reader may sit on a replica that lags, so the leader has the last word.
                    None => match self.next_record(&scope, after).await? {
                        Some(record) => (vec![record], None),
                        None => return Ok::<_, Error>(None),
                    },
                };
                let after = records.last().map_or(after, |last| last.revision);
                Ok(Some((stream::iter(records).map(Ok), (reader, scope, after))))
            });
        Ok(batches.try_flatten().boxed())
    }

    async fn enqueue(&self, Ticket { lane, key, round }: &Ticket) -> Result<()> {
        let subject = Store::Queue.subject(&format!("{lane}.{}.{round}", key.0));
        self.write(subject, PublishMessage::build().expected_last_subject_sequence(0)).await.map(drop)
    }

    async fn pull(&self, lane: &str) -> Result<Option<Delivery>> {
        let pull = || async {
            // Taken out while in use, so that a consumer that fails is made again.
            let cached = self.consumers().remove(lane);
            let consumer = match cached {
                Some(consumer) => consumer,
                None => self.lane_consumer(lane).await?,
            };
            let message = fetch(&consumer, 1).await?.pop();
            self.consumers().insert(lane.to_owned(), consumer);
            Ok(message)
        };
        let Some(message) = self.nats.call(pull).await? else { return Ok(None) };
        let delivery = delivery(lane, &message);
        delivery.map(Some).ok_or_else(|| Error::damaged(format!("{} is not a job's ticket", message.subject)))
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

    async fn depth(&self, lane: &str) -> Result<u64> {
        Ok(self.nats.call(|| self.lane_consumer(lane)).await?.cached_info().num_pending)
    }

    async fn is_full(&self, tenant: &str, limit: u64) -> Result<bool> {
        // Counting one tenant's tickets takes NATS a pass over the queue, so look at the whole first.
        // The offset spares sending the subjects that were counted.
        let own = json!({ "subjects_filter": Store::Queue.subject(&format!("*.*.{tenant}.>")), "offset": limit });
        Ok(self.queue_count(json!({}), "/state/messages").await? >= limit
            && self.queue_count(own, "/total").await? >= limit)
    }

    async fn announce(&self, group: &Scope, event: Bytes) -> Result<()> {
        let subject = Store::Events.subject(&format!("plans.{}", group.0.trim_end_matches('.')));
        self.write(subject, PublishMessage::build().payload(event)).await.map(drop)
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
        Ok(Bell(stream::iter(subscriptions).flatten_unordered(None).map(drop).fuse().boxed()))
    }
}

impl Nats {
    pub(crate) async fn connect(urls: &str, options: &NatsOptions, settings: &Settings) -> Result<Self> {
        let nats = Connection::open(urls, options, settings).await?;
        Ok(Self { nats, lease: settings.lease, consumers: Mutex::default() })
    }

    /// Hands the reader back if it may have more.
    async fn next_batch(&self, reader: PullConsumer) -> Result<(Vec<Stored>, Option<PullConsumer>)> {
        // Not repeated: a batch that was lost on its way would be skipped.
        let batch = self.nats.call_once(fetch(&reader, SCAN_BATCH)).await?;
        let is_last = batch.len() < SCAN_BATCH;
        if is_last {
            let name = &reader.cached_info().name;
            self.nats.jetstream.delete_consumer_from_stream(name, Store::Records.stream()).await.ok();
        }
        let record =
            |message: &Message| stored(message.info().map_err(Error::internal)?.stream_sequence, &message.payload);
        Ok((batch.iter().map(record).collect::<Result<_>>()?, (!is_last).then_some(reader)))
    }

    /// False if the message expected another sequence number.
    async fn write(&self, subject: String, message: PublishMessage) -> Result<bool> {
        let publish = || async {
            match self.nats.jetstream.send_publish(subject.clone(), message.clone()).await?.await {
                Ok(_) => Ok(true),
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

    /// The number at `pointer` in the queue's `STREAM.INFO`.
    async fn queue_count(&self, request: Value, pointer: &str) -> Result<u64> {
        let ask = || async {
            let subject = format!("STREAM.INFO.{}", Store::Queue.stream());
            match self.nats.jetstream.request::<_, _, Response<Value>>(subject, &request).await? {
                Response::Ok(info) => Ok(info.pointer(pointer).and_then(Value::as_u64).unwrap_or(0)),
                Response::Err { error } => Err(error.into()),
            }
        };
        self.nats.call(ask).await
    }

    /// NATS delivers without limit: the job's record counts attempts, so handing a job back costs it none.
    async fn lane_consumer(&self, lane: &str) -> Fallible<PullConsumer> {
        let config = pull::Config {
            durable_name: Some(lane.replace('.', "-")),
            filter_subject: Store::Queue.subject(&format!("{lane}.>")),
            ack_wait: self.lease,
            max_ack_pending: -1,
            ..Default::default()
        };
        self.make_consumer(Store::Queue, config).await
    }

    async fn make_consumer(&self, store: Store, config: pull::Config) -> Fallible<PullConsumer> {
        Ok(self.nats.jetstream.create_consumer_on_stream(config, store.stream()).await?)
    }

    fn consumers(&self) -> MutexGuard<'_, HashMap<String, PullConsumer>> {
        self.consumers.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// What the consumer has now, without waiting for more.
async fn fetch(consumer: &PullConsumer, most: usize) -> Fallible<Vec<Message>> {
    consumer.fetch().max_messages(most).messages().await?.try_collect().await
}

fn chunk_subject(tenant: &str, sha256: &str, index: usize) -> String {
    Store::Blobs.subject(&format!("{tenant}.{sha256}.{index}"))
}

fn filter(scope: &Scope) -> String {
    format!("{}>", scope.0)
}

fn delivery(lane: &str, message: &Message) -> Option<Delivery> {
    let (key, round) = message.subject.strip_prefix(&Store::Queue.subject(&format!("{lane}.")))?.rsplit_once('.')?;
    let ticket = Ticket { lane: lane.to_owned(), key: Key(key.to_owned()), round: round.parse().ok()? };
    Some(Delivery { ticket, receipt: message.reply.as_ref()?.to_string() })
}

fn stored(revision: u64, payload: &[u8]) -> Result<Stored> {
    let record = Record::decode(payload)?;
    if record.format != FORMAT {
        return Err(Error::internal(format!("a job is stored in format {}, which needs a later qanat", record.format)));
    }
    Ok(Stored { revision, record })
}
