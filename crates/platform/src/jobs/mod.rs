//! Jobs: their records, their files and the queue that brings them to workers.

pub(crate) mod backend;
pub(crate) mod record;
mod service;
mod submit;
mod watch;

use std::{marker::PhantomData, sync::Arc, time::Duration};

pub use backend::NatsOptions;
use backend::{Backend, Memory, Nats};
use bytes::Bytes;
use futures_util::{StreamExt, TryStreamExt, stream};
use prost::Message;
use qanat_proto::v1::{FailureKind, JobState, job_service_server::JobServiceServer};
use record::{Key, Record, Scope, no_such_job};
pub use submit::Submission;

use crate::{Caller, Channel, Error, Replies, Result, chunks::CHUNK_BYTES, sha256};

/// A kind of job: its name, the message that holds its options, and the message that its result is a series of.
pub struct Kind<Options, Part> {
    pub(crate) name: &'static str,
    messages: PhantomData<fn(Options) -> Part>,
}

impl<Options, Part> Kind<Options, Part> {
    /// `name` is lowercase letters, and names the kind's queue.
    pub const fn new(name: &'static str) -> Self {
        Self { name, messages: PhantomData }
    }
}

/// The queue's limits and times. Every process on one queue should have the same.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Settings {
    /// How long a job and its result are kept after the job's last change. 7 days by default.
    pub retention: Duration,
    /// How long a worker may be silent before its job goes to another. 15 s by default.
    pub lease: Duration,
    /// How many workers may die on a job before it fails. 4 by default.
    pub max_attempts: u32,
    /// How many unfinished jobs a tenant may have. 20,000 by default.
    pub max_unfinished: u64,
    /// How long a worker that is shutting down goes on before it hands its jobs back. 20 s by default.
    pub grace: Duration,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            retention: Duration::from_secs(7 * 24 * 3600),
            lease: Duration::from_secs(15),
            max_attempts: 4,
            max_unfinished: 20_000,
            grace: Duration::from_secs(20),
        }
    }
}

impl Settings {
    /// Inputs are written before their job's last change, and must outlast it for a retry.
    fn blob_retention(&self) -> Duration {
        self.retention * 2
    }
}

/// A handle on the job queue. Cheap to clone.
#[derive(Clone)]
pub struct Jobs {
    pub(crate) backend: Arc<dyn Backend>,
    pub(crate) settings: Settings,
    pub(crate) registry: Option<Channel>,
}

impl Jobs {
    /// A queue that lives and dies with this process.
    pub fn in_memory(settings: Settings) -> Self {
        Self { backend: Arc::new(Memory::new(settings.clone())), settings, registry: None }
    }

    /// A queue on NATS JetStream, at one URL or several with commas between. It returns even if NATS is not up yet.
    pub async fn on_nats(urls: &str, options: &NatsOptions, settings: Settings) -> Result<Self> {
        Ok(Self { backend: Arc::new(Nats::connect(urls, options, &settings).await?), settings, registry: None })
    }

    /// Names the registry in which `NAME@REVISION` inputs are found and finished plans are kept.
    pub fn with_registry(self, registry: Channel) -> Self {
        Self { registry: Some(registry), ..self }
    }

    /// The gRPC service that follows and steers these jobs.
    pub fn service(&self) -> JobServiceServer<Self> {
        JobServiceServer::new(self.clone())
    }

    /// The result of a job that has succeeded. For one that has failed, its failure.
    pub async fn result<O, Part>(&self, caller: &Caller, kind: Kind<O, Part>, id: &str) -> Result<Replies<Part>>
    where
        Part: Message + Default + 'static,
    {
        let Record { job, result_sha256, .. } = self.record(&Key::new(caller.tenant(), id)?).await?;
        if job.kind != kind.name {
            return Err(Error::bad_input(format!("job {id} is of kind {:?}, not {:?}", job.kind, kind.name)));
        }
        if job.state() != JobState::Succeeded {
            let unfinished = || Error::new(FailureKind::Conflict, format!("job {id} has not ended yet"));
            return Err(job.failure.map_or_else(unfinished, Error::from));
        }
        let parts = parts(self.blob(caller.tenant(), &result_sha256).await?);
        Ok(stream::iter(parts.map(|part| Ok(Part::decode(part?).map_err(Error::from)?))).boxed())
    }

    pub(crate) async fn record(&self, key: &Key) -> Result<Record> {
        Ok(self.backend.record(key).await?.ok_or_else(no_such_job)?.record)
    }

    /// Applies `change` by compare-and-set, again if another writer came between, and returns the record as it is then.
    pub(crate) async fn update(&self, key: &Key, change: impl Fn(&mut Record)) -> Result<Record> {
        loop {
            let stored = self.backend.record(key).await?.ok_or_else(no_such_job)?;
            let mut record = stored.record.clone();
            change(&mut record);
            if record == stored.record || self.backend.swap_record(key, stored.revision, &record).await? {
                return Ok(record);
            }
        }
    }

    pub(crate) async fn put_blob(&self, tenant: &str, content: Bytes) -> Result<String> {
        let hash = hash(&content).await?;
        self.backend.put_blob(tenant, &hash, content).await?;
        Ok(hash)
    }

    pub(crate) async fn blob(&self, tenant: &str, sha256: &str) -> Result<Bytes> {
        let gone = || Error::not_found("the job's files have passed the retention period; submit it again");
        self.backend.blob(tenant, sha256).await?.ok_or_else(gone)
    }

    /// Queues again the jobs that changed since revision `after`, in case a process died between writing a record and
    /// its ticket. Returns the revision to go on from.
    pub(crate) async fn reconcile(&self, mut after: u64) -> Result<u64> {
        self.backend.expire();
        let mut changed = self.backend.scan(&Scope::default(), after).await?;
        while let Some(stored) = changed.try_next().await? {
            if !stored.record.has_ended() {
                self.backend.enqueue(&stored.record.ticket()?).await?;
            }
            after = stored.revision;
        }
        Ok(after)
    }
}

/// Hashes a large file off the threads that answer calls.
async fn hash(content: &Bytes) -> Result<String> {
    if content.len() <= CHUNK_BYTES {
        return Ok(sha256(content));
    }
    let content = content.clone();
    tokio::task::spawn_blocking(|| sha256(content)).await.map_err(Error::internal)
}

/// The messages of a stored result, each of which follows its length.
pub(crate) fn parts(mut result: Bytes) -> impl Iterator<Item = Result<Bytes>> {
    std::iter::from_fn(move || {
        (!result.is_empty()).then(|| match prost::decode_length_delimiter(&mut result) {
            Ok(length) if length <= result.len() => Ok(result.split_to(length)),
            _ => {
                result.clear();
                Err(Error::damaged("the job's stored result is cut short"))
            }
        })
    })
}
