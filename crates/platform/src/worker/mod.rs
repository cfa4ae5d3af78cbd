//! The loop that takes jobs from the queue while it has a free core.

mod attempt;
mod keep;
mod run;

use std::{
    collections::{HashMap, VecDeque},
    convert::Infallible,
    sync::Arc,
    time::{Duration, Instant},
};

use bytes::Bytes;
use prost::{Message, Name};
pub use run::Run;
use tokio::{
    sync::{RwLock, Semaphore},
    task::JoinSet,
    time::{sleep, timeout},
};
use tokio_util::sync::CancellationToken;

use crate::{
    Error, Jobs, Kind, Result,
    jobs::{
        backend::{Delivery, Topic},
        record::lanes,
    },
    telemetry::Metrics,
};

/// What gRPC clients accept by default.
const MAX_PART_BYTES: usize = 4 << 20;

/// Room for parsers and searches that recurse: as much as a main thread has.
const STACK_BYTES: usize = 8 << 20;

const PAUSE_AFTER_ERROR: Duration = Duration::from_secs(1);

/// Spares a fleet of short jobs a request to every empty lane before each one.
const EMPTY_LANE_REST: Duration = Duration::from_millis(200);

struct Lane {
    name: String,
    found_empty: Option<Instant>,
}

/// A job's function, from encoded options to an encoded result.
type Handler = Arc<dyn Fn(Bytes, &Run) -> Result<Bytes> + Send + Sync>;

/// Runs jobs on its own threads, apart from those that answer calls.
///
/// It takes as many jobs at once as it has threads. Inside a job, rayon's parallel iterators use the same threads, so
/// a lone job gets them all. Several services in one process should share one worker.
pub struct Worker {
    jobs: Jobs,
    pool: rayon::ThreadPool,
    handlers: HashMap<&'static str, Handler>,
    kept: HashMap<&'static str, keep::TypeUrls>,
    /// Held for reading by every job, and for writing by one on its last attempt.
    company: RwLock<()>,
    hand_back: CancellationToken,
    metrics: Metrics,
}

impl Worker {
    /// A worker with `threads` threads, or one for each core if that is 0.
    pub fn new(jobs: &Jobs, threads: usize) -> Result<Self> {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).stack_size(STACK_BYTES);
        Ok(Self {
            jobs: jobs.clone(),
            pool: pool.thread_name(|index| format!("job-{index}")).build().map_err(Error::internal)?,
            handlers: HashMap::new(),
            kept: HashMap::new(),
            company: RwLock::default(),
            hand_back: CancellationToken::new(),
            metrics: Metrics::new(),
        })
    }

    /// Runs jobs of this kind with `compute`. Each part of its result must encode to 4 MiB or less.
    pub fn handle<Options: Message + Default, Part: Message>(
        mut self,
        kind: Kind<Options, Part>,
        compute: impl Fn(Options, &Run) -> Result<Vec<Part>> + Send + Sync + 'static,
    ) -> Self {
        self.handlers.insert(kind.name, Arc::new(move |options, run| encode(compute(Options::decode(options)?, run)?)));
        self
    }

    /// Also keeps the results of this kind in the registry, if the jobs have one, with what made them.
    pub fn keep<Options: Name, Part: Name>(mut self, kind: Kind<Options, Part>) -> Self {
        self.kept.insert(kind.name, keep::TypeUrls { options: Options::type_url(), part: Part::type_url() });
        self
    }

    /// Works until `shutdown`. Jobs that are running then get the grace period to end, or go back to the queue.
    pub async fn run(self, shutdown: CancellationToken) {
        let (worker, mut attempts) = (Arc::new(self), JoinSet::new());
        tokio::select! {
            biased;
            () = shutdown.cancelled() => {}
            never = worker.look_after_queue() => match never {},
            () = worker.take_jobs(&mut attempts) => {}
        }
        let grace = worker.jobs.settings.grace;
        tracing::info!(?grace, "stopping, once any running jobs have ended");
        if timeout(grace, drain(&mut attempts)).await.is_err() {
            worker.hand_back.cancel();
            // If the queue cannot be reached, the leases lapse instead.
            timeout(worker.jobs.settings.lease / 3, drain(&mut attempts)).await.ok();
        }
    }

    async fn take_jobs(self: &Arc<Self>, attempts: &mut JoinSet<()>) {
        let cores = Arc::new(Semaphore::new(self.pool.current_num_threads()));
        let mut lanes =
            self.handlers.keys().flat_map(|kind| lanes(kind)).map(|name| Lane { name, found_empty: None }).collect();
        while let Ok(core) = cores.clone().acquire_owned().await {
            while attempts.try_join_next().is_some() {}
            match self.next_delivery(&mut lanes).await {
                Ok(delivery) => drop(attempts.spawn(attempt::carry_out(self.clone(), delivery, core))),
                Err(error) => {
                    tracing::warn!(%error, "cannot take a job");
                    sleep(PAUSE_AFTER_ERROR).await;
                }
            }
        }
    }

    async fn next_delivery(&self, lanes: &mut VecDeque<Lane>) -> Result<Delivery> {
        if let Some(delivery) = self.visit(lanes, EMPTY_LANE_REST).await? {
            return Ok(delivery);
        }
        let kinds: Vec<_> = self.handlers.keys().copied().collect();
        loop {
            let mut bell = self.jobs.backend.bell(Topic::Queues(&kinds)).await?;
            if let Some(delivery) = self.visit(lanes, Duration::ZERO).await? {
                return Ok(delivery);
            }
            bell.wait().await;
        }
    }

    /// Tries the lanes in turn, passing over those found empty less than `rest` ago.
    async fn visit(&self, lanes: &mut VecDeque<Lane>, rest: Duration) -> Result<Option<Delivery>> {
        for _ in 0..lanes.len() {
            lanes.rotate_left(1);
            let lane = &mut lanes[0];
            if lane.found_empty.is_none_or(|then| then.elapsed() >= rest) {
                let delivery = self.jobs.backend.pull(&lane.name).await?;
                lane.found_empty = delivery.is_none().then(Instant::now);
                if delivery.is_some() {
                    return Ok(delivery);
                }
            }
        }
        Ok(None)
    }

    async fn look_after_queue(&self) -> Infallible {
        let mut reconciled = 0;
        loop {
            sleep(self.jobs.settings.lease).await;
            match self.measure_depth().await.and(self.jobs.reconcile(reconciled).await) {
                Ok(revision) => reconciled = revision,
                Err(error) => tracing::warn!(%error, "cannot check the queue"),
            }
        }
    }

    async fn measure_depth(&self) -> Result<()> {
        for kind in self.handlers.keys() {
            let mut depth = 0;
            for lane in lanes(kind) {
                depth += self.jobs.backend.depth(&lane).await?;
            }
            self.metrics.queue_depth(kind, depth);
        }
        Ok(())
    }
}

async fn drain(attempts: &mut JoinSet<()>) {
    while attempts.join_next().await.is_some() {}
}

fn encode(parts: Vec<impl Message>) -> Result<Bytes> {
    let mut result = Vec::new();
    for part in parts {
        let size = part.encoded_len();
        if size > MAX_PART_BYTES {
            return Err(Error::internal(format!("a part of the result has {size} bytes, too many for one message")));
        }
        result.reserve(prost::length_delimiter_len(size) + size);
        part.encode_length_delimited(&mut result).map_err(Error::internal)?;
    }
    Ok(result.into())
}
