//! What a running job sees.

use std::sync::{
    Mutex, OnceLock, PoisonError,
    atomic::{AtomicBool, Ordering::Relaxed},
};

use qanat_proto::v1::{File, Progress};

use crate::{Error, Result};

/// A running job's files, and its line to whoever is waiting. Every method is cheap enough for an inner loop.
#[derive(Debug, Default)]
pub struct Run {
    pub(super) inputs: OnceLock<Vec<(String, File)>>,
    progress: Mutex<Option<Progress>>,
    stop: AtomicBool,
    abandoned: AtomicBool,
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
        self.abandoned.load(Relaxed)
    }

    pub(super) fn take_progress(&self) -> Option<Progress> {
        self.progress.lock().unwrap_or_else(PoisonError::into_inner).take()
    }

    pub(super) fn ask_to_stop(&self) {
        self.stop.store(true, Relaxed);
    }

    pub(super) fn abandon(&self) {
        self.abandoned.store(true, Relaxed);
        self.ask_to_stop();
    }
}
