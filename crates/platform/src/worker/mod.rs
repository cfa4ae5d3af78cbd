//! The loop that takes jobs from the queue.

mod attempt;
mod cores;
mod delegate;
mod keep;
mod parts;
mod run;

use std::{
    collections::HashMap,
    convert::Infallible,
    sync::{Arc, atomic::AtomicBool},
    time::Duration,
};

use bytes::Bytes;
use cores::Cores;
pub use parts::Parts;
use prost::{Message, Name};
pub use run::Run;
use tokio::{
    sync::RwLock,
    task::JoinSet,
    time::{MissedTickBehavior, interval, sleep, timeout},
};
use tokio_util::sync::CancellationToken;

use crate::{
    Content, Jobs, Kind, Result,
    jobs::{
        backend::{Delivery, Topic},
        lane::Lane,
    },
    telemetry::Metrics,
};

const PAUSE_AFTER_ERROR: Duration = Duration::from_secs(1);

/// A full worker looks for more jobs only this often, which leaves a new job to any worker that has a free core.
const LOOK_INTERVAL: Duration = Duration::from_millis(250);

/// For jobs that only wait for others, in place of cores.
const WAITING_PLACES: usize = 4;

/// A job's function, from encoded options to an encoded result.
type Handler = Arc<dyn Fn(Bytes, &Run) -> Result<Content> + Send + Sync>;

/// Runs jobs on their own threads, apart from those that answer calls.
///
/// It takes as many of one tenant's jobs at once as it has cores. Each job has its own rayon pool, and a lone job's
/// has a thread for every core. Several services in one process should share one worker.
pub struct Worker {
    jobs: Jobs,
    cores: Arc<Cores>,
    waiting_places: Arc<Cores>,
    delegating: Vec<&'static str>,
    prepare_thread: fn(Arc<AtomicBool>),
    handlers: HashMap<&'static str, Handler>,
    kept: HashMap<&'static str, keep::TypeUrls>,
    /// Held for reading by every job that has lost a worker, and for writing by one on its last attempt.
    company: RwLock<()>,
    hand_back: CancellationToken,
    metrics: Metrics,
}

impl Worker {
    /// A worker for `threads` cores, or for all of them if that is 0.
    pub fn new(jobs: &Jobs, threads: usize) -> Result<Self> {
        let count = if threads == 0 { std::thread::available_parallelism().map_or(1, usize::from) } else { threads };
        Ok(Self {
            jobs: jobs.clone(),
            cores: Arc::new(Cores::new(count, jobs.settings.max_tenant_cores)),
            waiting_places: Arc::new(Cores::new(WAITING_PLACES, None)),
            delegating: Vec::new(),
            prepare_thread: drop,
            handlers: HashMap::new(),
            kept: HashMap::new(),
            company: RwLock::default(),
            hand_back: CancellationToken::new(),
            metrics: Metrics::new(),
        })
    }

    /// Runs jobs of this kind with `compute`. Each part of its result must encode to 4 MiB or less.
    pub fn handle<Options: Message + Default, Part: Message>(
        self,
        kind: Kind<Options, Part>,
        compute: impl Fn(Options, &Run) -> Result<Vec<Part>> + Send + Sync + 'static,
    ) -> Self {
        self.handle_in_parts(kind, move |options, run, parts| parts.extend(compute(options, run)?))
    }

    /// As [`Self::handle`], for a result that may be too large to hold.
    #[doc(hidden)]
    pub fn handle_in_parts<Options: Message + Default, Part: Message>(
        mut self,
        kind: Kind<Options, Part>,
        compute: impl Fn(Options, &Run, &mut Parts<Part>) -> Result<()> + Send + Sync + 'static,
    ) -> Self {
        let handler = move |options, run: &Run| {
            let mut parts = Parts::new();
            compute(Options::decode(options)?, run, &mut parts)?;
            Ok(parts.spool.finish())
        };
        self.handlers.insert(kind.name, Arc::new(handler));
        self
    }

    /// As [`Self::handle`], for a job that [has others do its work](Run::delegate). It takes no core, and has no cap on its time.
    #[doc(hidden)]
    pub fn delegate<Options: Message + Default, Part: Message>(
        mut self,
        kind: Kind<Options, Part>,
        compute: impl Fn(Options, &Run) -> Result<Vec<Part>> + Send + Sync + 'static,
    ) -> Self {
        self.delegating.push(kind.name);
        self.handle(kind, compute)
    }

    fn delegates(&self, lane: &Lane) -> bool {
        self.delegating.contains(&lane.kind.as_str())
    }

    /// Has each of a job's threads call `prepare` as it starts, with [`Run::interrupt`].
    #[doc(hidden)]
    pub fn on_thread_start(self, prepare: fn(Arc<AtomicBool>)) -> Self {
        Self { prepare_thread: prepare, ..self }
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
            never = worker.take_jobs(&mut attempts) => match never {},
        }
        let grace = worker.jobs.settings.grace;
        tracing::info!(?grace, "stopping, once any running jobs have ended");
        if timeout(grace, drain(&mut attempts)).await.is_err() {
            worker.hand_back.cancel();
            // If the queue cannot be reached, the leases lapse instead.
            timeout(worker.jobs.settings.lease / 3, drain(&mut attempts)).await.ok();
        }
    }

    async fn take_jobs(self: &Arc<Self>, attempts: &mut JoinSet<()>) -> Infallible {
        loop {
            let Err(error) = self.listen(attempts).await;
            tracing::warn!(%error, "cannot take a job");
            sleep(PAUSE_AFTER_ERROR).await;
        }
    }

    async fn listen(self: &Arc<Self>, attempts: &mut JoinSet<()>) -> Result<Infallible> {
        let kinds: Vec<_> = self.handlers.keys().copied().collect();
        let (mut bell, mut looks) = (self.jobs.backend.bell(Topic::Queues(&kinds)).await?, interval(LOOK_INTERVAL));
        looks.set_missed_tick_behavior(MissedTickBehavior::Delay);
        loop {
            tokio::select! {
                () = bell.wait() => if !self.cores.has_free() { continue },
                () = self.cores.freed.notified() => {}
                _ = looks.tick() => {}
            }
            while attempts.try_join_next().is_some() {}
            if let Some(delivery) = self.next_delivery().await? {
                let grant = match &delivery.ticket.lane {
                    // As if others waited, so that it gets one thread.
                    lane if self.delegates(lane) => self.waiting_places.grant(lane, WAITING_PLACES as u64),
                    lane => self.cores.grant(lane, delivery.waiting),
                };
                attempts.spawn(attempt::carry_out(self.clone(), delivery, grant));
                if self.cores.has_free() {
                    looks.reset_immediately();
                }
            }
        }
    }

    async fn next_delivery(&self) -> Result<Option<Delivery>> {
        let mut lanes = self.jobs.backend.lanes().await?;
        lanes.retain(|lane| self.handlers.contains_key(lane.kind.as_str()));
        let (delegating, computing) = lanes.into_iter().partition(|lane| self.delegates(lane));
        for lane in self.waiting_places.in_turn(delegating).into_iter().chain(self.cores.in_turn(computing)) {
            if let Some(delivery) = self.jobs.backend.pull(&lane).await? {
                return Ok(Some(delivery));
            }
        }
        Ok(None)
    }

    async fn look_after_queue(&self) -> Infallible {
        let mut reconciled = 0;
        loop {
            match self.jobs.reconcile(reconciled).await {
                Ok(revision) => reconciled = revision,
                Err(error) => tracing::warn!(%error, "cannot check the queue"),
            }
            if let Err(error) = self.measure().await {
                tracing::warn!(%error, "cannot measure the queue");
            }
            sleep(self.jobs.settings.lease).await;
        }
    }

    async fn measure(&self) -> Result<()> {
        for kind in self.handlers.keys() {
            self.metrics.queue_depth(kind, self.jobs.backend.depth(kind).await?);
        }
        self.metrics.stored(self.jobs.backend.stored().await?.0, self.jobs.settings.storage_bytes);
        Ok(())
    }
}

async fn drain(attempts: &mut JoinSet<()>) {
    while attempts.join_next().await.is_some() {}
}
