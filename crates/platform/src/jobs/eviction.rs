//! Making room in a full store, by removing files that no job needs.

use std::{cmp::Reverse, collections::HashMap, time::Duration};

use futures_util::TryStreamExt;
use qanat_proto::v1::FailureKind;

use super::{Jobs, backend::BlobSize, record::Scope};
use crate::{Error, Result, telemetry};

/// An upload has this long to be named by a job, before it may make way for its tenant's newer files.
pub(super) const UPLOAD_GRACE: Duration = Duration::from_secs(600);
/// This much more is freed than is wanted, so that the next small writes need no search for room.
const SPARE_BYTES: u64 = 4 << 20;
/// Large files leave 1/16 of the store's capacity free, so that jobs can still start, end and be cancelled.
const CAPACITY_PER_RESERVE: u64 = 16;
const LARGE_BYTES: u64 = 256 << 10;

pub(super) fn is_full<T>(outcome: &Result<T>) -> bool {
    outcome.as_ref().is_err_and(|error| error.kind() == FailureKind::Exhausted)
}

impl Jobs {
    /// Tries a write of `bytes`, and if the store is full, tries again once there is room.
    pub(super) async fn with_room<T, F>(&self, bytes: u64, write: impl Fn() -> F) -> Result<T>
    where
        F: Future<Output = Result<T>>,
    {
        let outside_reserve = || async {
            self.check_reserve(bytes).await?;
            write().await
        };
        let outcome = outside_reserve().await;
        if is_full(&outcome) && self.evict(bytes + SPARE_BYTES).await? { outside_reserve().await } else { outcome }
    }

    async fn check_reserve(&self, bytes: u64) -> Result<()> {
        if let Some(capacity) = self.settings.storage_bytes.filter(|_| bytes >= LARGE_BYTES)
            && self.backend.stored().await?.0 + bytes > capacity - capacity / CAPACITY_PER_RESERVE
        {
            let message = "the queue's store is full; wait for old jobs to expire, or have it enlarged";
            return Err(Error::new(FailureKind::Exhausted, message));
        }
        Ok(())
    }

    /// Removes unneeded files until `wanted` bytes are free, and says if there were any. The tenant that has most of them
    /// loses its oldest first.
    async fn evict(&self, wanted: u64) -> Result<bool> {
        telemetry::count_storage_refusal("store");
        // A file that was just written may be an input or a result whose record is about to name it.
        let all = self.backend.blobs(&Scope::default()).await?;
        let mut unneeded = self.unneeded(&Scope::default(), all, self.settings.lease).await?;
        let mut by_tenant = HashMap::<_, u64>::new();
        unneeded.iter().for_each(|blob| *by_tenant.entry(blob.tenant.clone()).or_default() += blob.bytes);
        unneeded.sort_by_key(|blob| (Reverse(by_tenant[&blob.tenant]), blob.written));

        let mut freed = 0;
        for BlobSize { tenant, sha256, bytes, written } in &unneeded {
            let is_recent = written.elapsed().unwrap_or_default() < UPLOAD_GRACE;
            let is_being_written = is_recent && !self.backend.has_blob(tenant, sha256).await?;
            if !is_being_written {
                self.backend.remove_blobs(tenant, Some(sha256)).await?;
                freed += bytes;
            }
            if freed >= wanted {
                break;
            }
        }
        tracing::warn!(freed, "the store is full, and lost files that no job needs if it had any");
        Ok(freed > 0)
    }

    /// Those of `blobs` that are at least this old, and that no job in `scope` needs.
    pub(super) async fn unneeded(&self, scope: &Scope, blobs: Vec<BlobSize>, age: Duration) -> Result<Vec<BlobSize>> {
        let old = blobs.into_iter().filter(|blob| blob.written.elapsed().unwrap_or_default() >= age);
        let mut unneeded: HashMap<_, _> = old.map(|blob| ((blob.tenant.clone(), blob.sha256.clone()), blob)).collect();
        let mut records = self.backend.scan(scope, 0).await?;
        while let Some(stored) = records.try_next().await? {
            for sha256 in stored.record.needed_files() {
                unneeded.remove(&(stored.record.tenant.clone(), sha256.clone()));
            }
        }
        Ok(unneeded.into_values().collect())
    }
}
