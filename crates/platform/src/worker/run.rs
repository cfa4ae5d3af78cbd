//! What a running job sees.

use std::{
    fmt,
    sync::{
        Arc, Mutex, OnceLock, PoisonError,
        atomic::{
            AtomicBool,
            Ordering::{Relaxed, SeqCst},
        },
    },
    time::{Duration, Instant},
};

use qanat_proto::v1::{FailureKind, File, Job, Progress};
use tokio::runtime::Handle;

use crate::{Error, Jobs, Result};

/// A running job's files, and its line to whoever is waiting. Every method is cheap enough for an inner loop.
#[derive(Debug, Default)]
pub struct Run {
    pub(super) inputs: OnceLock<Vec<(String, File)>>,
    pub(super) host: OnceLock<Host>,
    pub(super) cap: OnceLock<Duration>,
    interrupt: Arc<AtomicBool>,
    progress: Mutex<Option<Progress>>,
    stop: AtomicBool,
    abandoned: AtomicBool,
}

/// Where a job runs, and since when.
pub(super) struct Host {
    pub(super) jobs: Jobs,
    pub(super) tenant: String,
    pub(super) job: Job,
    pub(super) runtime: Handle,
    pub(super) started: Instant,
}

impl fmt::Debug for Host {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Host").field("tenant", &self.tenant).finish_non_exhaustive()
    }
}

impl Run {
    /// The file that was submitted in this role. Its absence is the request's fault.
    pub fn input(&self, role: &str) -> Result<&File> {
        self.optional_input(role).ok_or_else(|| Error::bad_input(format!("the request has no {role}")))
    }

    /// The file that was submitted in this role, if any was.
    pub fn optional_input(&self, role: &str) -> Option<&File> {
        self.inputs(role).next()
    }

    /// Every file that was submitted in this role, in order.
    pub fn inputs(&self, role: &str) -> impl Iterator<Item = &File> {
        self.inputs.get().into_iter().flatten().filter(move |(own, _)| own == role).map(|(_, file)| file)
    }

    /// Tells watchers how far the job has come. They see the latest report a few times a second.
    pub fn report(&self, progress: Progress) {
        *self.progress.lock().unwrap_or_else(PoisonError::into_inner) = Some(progress);
    }

    /// Whether a search should return now with the best it has. Also true once the run is abandoned.
    pub fn should_stop(&self) -> bool {
        self.stop.load(Relaxed)
    }

    /// Whether the job was cancelled or handed to another worker, so that whatever it returns is thrown away.
    pub fn is_abandoned(&self) -> bool {
        self.abandoned.load(SeqCst)
    }

    /// How long the server lets a job run, if the job has been asked to stop for that.
    #[doc(hidden)]
    pub fn reached_cap(&self) -> Option<Duration> {
        self.cap.get().copied()
    }

    /// How long the job has been running.
    #[doc(hidden)]
    pub fn elapsed(&self) -> Duration {
        self.host.get().map_or(Duration::ZERO, |host| host.started.elapsed())
    }

    /// Is set just after the run is abandoned, for code that cannot see the run. The job may set it too.
    #[doc(hidden)]
    pub fn interrupt(&self) -> &Arc<AtomicBool> {
        &self.interrupt
    }

    /// Refuses, before the work, a job that would need more memory than it may have, or whose result could not be stored.
    #[doc(hidden)]
    pub fn check_room(&self, memory_bytes: u64, result_bytes: u64, advice: &str) -> Result<()> {
        let Some(Host { jobs, tenant, runtime, .. }) = self.host.get() else { return Ok(()) };
        let refuse = |cause: String| Error::new(FailureKind::Exhausted, format!("{cause}; {advice}"));
        if let Some(most) = jobs.settings.max_job_memory_bytes.filter(|&most| memory_bytes > most) {
            let [needed, most] = [memory_bytes, most].map(|bytes| bytes >> 20);
            return Err(refuse(format!(
                "the job would need {needed} MiB of memory, and the server allows it {most} MiB"
            )));
        }
        match runtime.block_on(jobs.check_room_for(tenant, result_bytes)) {
            Err(error) if error.kind() == FailureKind::Exhausted => {
                Err(refuse(format!("the result cannot be stored: {error}")))
            }
            // If the queue cannot be reached now, the room is checked when the result is stored.
            _ => Ok(()),
        }
    }

    pub(super) fn take_progress(&self) -> Option<Progress> {
        self.progress.lock().unwrap_or_else(PoisonError::into_inner).take()
    }

    pub(super) fn ask_to_stop(&self) {
        self.stop.store(true, Relaxed);
    }

    pub(super) fn abandon(&self) {
        self.abandoned.store(true, SeqCst);
        self.interrupt.store(true, SeqCst);
        self.ask_to_stop();
    }
}
