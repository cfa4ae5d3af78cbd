//! How much of the store each tenant may fill.

use std::{
    collections::HashMap,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
    time::{Duration, Instant},
};

use qanat_proto::v1::FailureKind;

use super::{Jobs, backend::BlobSize, eviction::UPLOAD_GRACE, record::Scope};
use crate::{Error, Result, telemetry};

/// Each file counts as this much more, for what the store keeps about it and its job.
const OVERHEAD_BYTES: u64 = 1 << 10;
/// Other processes store files too, so a tenant's are measured again once this one has added 1/16 of the quota.
const MEASURES_PER_QUOTA: u64 = 16;
/// A tenant that is refused again and again costs one measurement in this long.
const MEASURE_INTERVAL: Duration = Duration::from_secs(1);
/// What this process knows of each tenant's files.
#[derive(Default)]
pub(super) struct Usage(Mutex<HashMap<String, Arc<Tenant>>>);

#[derive(Default)]
struct Tenant {
    held: tokio::sync::Mutex<Held>,
    /// The hash and charge of each file that has its room, and that a measurement may not see yet.
    writing: Mutex<Vec<(String, u64)>>,
}

impl Tenant {
    fn writing(&self) -> MutexGuard<'_, Vec<(String, u64)>> {
        self.writing.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// A file's room in its tenant's quota, which is to be held until the file is written.
pub(super) struct Room(Arc<Tenant>, String);

impl Drop for Room {
    fn drop(&mut self) {
        let mut writing = self.0.writing();
        if let Some(at) = writing.iter().position(|(sha256, _)| *sha256 == self.1) {
            writing.swap_remove(at);
        }
    }
}

#[derive(Default)]
struct Held {
    /// No less than the tenant held when it was last measured.
    measured: Option<u64>,
    added_since: u64,
    found_full: Option<Instant>,
}

impl Jobs {
    /// Counts a file of this size against the tenant's quota, or fails if it does not fit.
    pub(super) async fn take_room(&self, tenant: &str, sha256: &str, bytes: u64) -> Result<Option<Room>> {
        self.find_room(tenant, Some(sha256), bytes + OVERHEAD_BYTES).await
    }

    /// Fails if a result of this size would not fit.
    pub(crate) async fn check_room_for(&self, tenant: &str, bytes: u64) -> Result<()> {
        self.find_room(tenant, None, bytes + OVERHEAD_BYTES).await.map(drop)
    }

    async fn find_room(&self, tenant: &str, taken_for: Option<&str>, bytes: u64) -> Result<Option<Room>> {
        let Some(quota) = self.settings.max_stored_bytes else { return Ok(None) };
        let own =
            self.usage.0.lock().unwrap_or_else(PoisonError::into_inner).entry(tenant.to_owned()).or_default().clone();
        let mut held = own.held.lock().await;
        let total = |held: &Held| held.measured.map(|measured| measured + held.added_since);
        let fits = |held: &Held| total(held).is_some_and(|total| total + bytes <= quota);
        let was_just_full = held.found_full.is_some_and(|then| then.elapsed() < MEASURE_INTERVAL);
        if held.added_since > quota / MEASURES_PER_QUOTA || !fits(&held) && !was_just_full {
            let writing = own.writing().iter().cloned().collect();
            let measured = self.measure(tenant, writing, quota.saturating_sub(bytes), bytes <= quota).await?;
            let found_full = (measured + bytes > quota).then(Instant::now);
            *held = Held { measured: Some(measured), added_since: 0, found_full };
        }
        if fits(&held) {
            let Some(sha256) = taken_for else { return Ok(None) };
            held.added_since += bytes;
            own.writing().push((sha256.to_owned(), bytes));
            return Ok(Some(Room(own.clone(), sha256.to_owned())));
        }
        telemetry::count_storage_refusal("quota");
        let [wanted, used, quota] =
            [bytes, total(&held).unwrap_or(0), quota].map(|size| size as f64 / f64::from(1 << 20));
        let message = format!(
            "there is no room for {wanted:.1} MiB more: the tenant's files and results take up to {used:.1} MiB of its \
             {quota:.0} MiB; wait for old jobs to expire, or have the server's --max-storage raised"
        );
        Err(Error::new(FailureKind::Exhausted, message))
    }

    /// No less than what the tenant holds and is `writing`. If that is over `allowed`, it may first lose unneeded files.
    async fn measure(
        &self,
        tenant: &str,
        mut writing: HashMap<String, u64>,
        allowed: u64,
        may_remove: bool,
    ) -> Result<u64> {
        // Listing a tenant's files takes a pass over them, so look at the whole store first.
        let (bytes, files) = self.backend.stored().await?;
        if let whole = bytes + files * OVERHEAD_BYTES + writing.values().sum::<u64>()
            && whole <= allowed
        {
            return Ok(whole);
        }
        let (scope, charge) = (Scope::new(tenant, ""), |blob: &BlobSize| blob.bytes + OVERHEAD_BYTES);
        let blobs = self.backend.blobs(&scope).await?;
        blobs.iter().for_each(|blob| _ = writing.remove(&blob.sha256));
        let mut total = blobs.iter().map(charge).sum::<u64>() + writing.values().sum::<u64>();
        if may_remove && total > allowed {
            for blob in self.unneeded(&scope, blobs, UPLOAD_GRACE).await? {
                self.backend.remove_blobs(tenant, Some(&blob.sha256)).await?;
                total -= charge(&blob);
            }
        }
        Ok(total)
    }
}
