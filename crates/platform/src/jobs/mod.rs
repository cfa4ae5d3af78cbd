//! Jobs: their records, their files and the queue that brings them to workers.

pub(crate) mod backend;
pub(crate) mod blobs;
mod eviction;
pub(crate) mod lane;
mod quota;
pub(crate) mod record;
mod service;
mod submit;
mod watch;

use std::{marker::PhantomData, path::Path, sync::Arc, time::Duration};

pub use backend::NatsOptions;
use backend::{Backend, Local, Nats};
use futures_util::{StreamExt, TryStreamExt};
use prost::Message;
use qanat_proto::v1::{FailureKind, Job, JobState, job_service_server::JobServiceServer};
use record::{Key, Record, Scope, no_such_job};
pub use submit::Submission;

use crate::{Caller, Channel, Documents, Error, Replies, Result, documents::InFolder};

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
    /// How many bytes a tenant's files and results may take. No limit by default.
    pub max_stored_bytes: Option<u64>,
    /// How many bytes the store has for all tenants. Large files leave a part of it free for jobs' records.
    pub storage_bytes: Option<u64>,
    /// How many of a worker's cores one tenant may use. All by default.
    pub max_tenant_cores: Option<usize>,
    /// How long a job may run. No limit by default.
    pub max_job_time: Option<Duration>,
    /// A job that foresees a need for more memory is refused. No limit by default.
    pub max_job_memory_bytes: Option<u64>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            retention: Duration::from_secs(7 * 24 * 3600),
            lease: Duration::from_secs(15),
            max_attempts: 4,
            max_unfinished: 20_000,
            grace: Duration::from_secs(20),
            max_stored_bytes: None,
            storage_bytes: None,
            max_tenant_cores: None,
            max_job_time: None,
            max_job_memory_bytes: None,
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
    usage: Arc<quota::Usage>,
}

impl Jobs {
    /// A queue that lives and dies with this process.
    pub fn in_memory(settings: Settings) -> Self {
        Self::new(Local::in_memory(settings.clone()), settings)
    }

    /// A queue for one process at a time, which goes on from what an earlier one left in `folder`.
    #[doc(hidden)]
    pub fn in_folder(folder: &Path, settings: Settings) -> Result<Self> {
        Ok(Self::new(Local::in_folder(folder, settings.clone())?, settings))
    }

    fn new(backend: impl Backend + 'static, settings: Settings) -> Self {
        Self { backend: Arc::new(backend), settings, registry: None, usage: Arc::default() }
    }

    /// A queue on NATS JetStream, at one URL or several with commas between. It returns even if NATS is not up yet.
    pub async fn on_nats(urls: &str, options: &NatsOptions, settings: Settings) -> Result<Self> {
        Ok(Self::new(Nats::connect(urls, options, &settings).await?, settings))
    }

    /// Names the registry in which `NAME@REVISION` inputs are found and finished plans are kept.
    pub fn with_registry(self, registry: Channel) -> Self {
        Self { registry: Some(registry), ..self }
    }

    /// Where documents are kept beside these jobs: on NATS, or else in `folder`.
    #[doc(hidden)]
    pub fn documents(&self, folder: &Path) -> Arc<dyn Documents> {
        self.backend.clone().documents().unwrap_or_else(|| Arc::new(InFolder::new(folder)))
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
        let parts = self.parts(caller.tenant(), &result_sha256).await?;
        Ok(parts.map(|part| Ok(Part::decode(part?).map_err(Error::from)?)).boxed())
    }

    /// Waits for a job to end, and returns it with its result as one encoded message, unless that is over `most_bytes`.
    #[doc(hidden)]
    pub async fn whole_result(&self, caller: &Caller, id: &str, most_bytes: usize) -> Result<(Job, Vec<u8>)> {
        let job = self.ended(caller, id).await?;
        if let Some(failure) = job.failure {
            return Err(failure.into());
        }
        let record = self.record(&Key::new(caller.tenant(), id)?).await?;
        let (mut parts, mut whole) = (self.parts(caller.tenant(), &record.result_sha256).await?, Vec::new());
        while let Some(part) = parts.try_next().await? {
            whole.extend_from_slice(&part);
            if whole.len() > most_bytes {
                let message =
                    format!("the result is over {} MiB; read it in parts, from its service's stream", most_bytes >> 20);
                return Err(Error::new(FailureKind::Exhausted, message));
            }
        }
        Ok((job, whole))
    }

    /// The registry in which finished plans are kept, if there is one.
    #[doc(hidden)]
    pub fn registry(&self) -> Option<&Channel> {
        self.registry.as_ref()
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
            if record == stored.record || self.swap_record(key, stored.revision, &record).await? {
                return Ok(record);
            }
        }
    }

    async fn swap_record(&self, key: &Key, revision: u64, record: &Record) -> Result<bool> {
        self.with_room(0, || self.backend.swap_record(key, revision, record)).await
    }

    /// Queues again the jobs that changed since revision `after`, in case a process died between writing a record and
    /// its ticket. Returns the revision to go on from.
    pub(crate) async fn reconcile(&self, mut after: u64) -> Result<u64> {
        self.backend.expire().await?;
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
