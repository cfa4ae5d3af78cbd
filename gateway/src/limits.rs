//! Each tenant's share of one gateway.

use std::{
    collections::HashMap,
    num::NonZeroU32,
    sync::{Arc, Mutex, PoisonError},
    time::{Duration, Instant},
};

use qanat_platform::{Error, Result};
use qanat_proto::v1::FailureKind;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};

/// Each takes room in a temporary file until it is whole, since a file is named by its hash.
const MAX_UPLOADS: usize = 8;

/// Each takes a few MiB of buffers.
const MAX_DOWNLOADS: usize = 64;

/// A tenant that has been quiet may make this long's calls at once.
const BURST: Duration = Duration::from_secs(1);

pub(crate) struct Limits {
    calls_per_s: NonZeroU32,
    pub(crate) max_silence: Duration,
    tenants: Mutex<HashMap<String, Usage>>,
}

struct Usage {
    /// When the calls made so far would end, if they came at the full rate.
    busy_until: Instant,
    uploads: Arc<Semaphore>,
    downloads: Arc<Semaphore>,
}

impl Limits {
    pub(crate) fn new(calls_per_s: NonZeroU32, max_silence: Duration) -> Self {
        Self { calls_per_s, max_silence, tenants: Mutex::default() }
    }

    pub(crate) fn count_call(&self, tenant: &str) -> Result<()> {
        self.with_usage(tenant, |usage| {
            let now = Instant::now();
            let busy_until = usage.busy_until.max(now) + Duration::from_secs(1) / self.calls_per_s.get();
            if busy_until > now + BURST {
                return Err(throttled(format!("make {} calls a second", self.calls_per_s)));
            }
            usage.busy_until = busy_until;
            Ok(())
        })
    }

    /// Refuses and does not wait: a stream that nobody reads would stall the others on its connection.
    pub(crate) fn start_upload(&self, tenant: &str) -> Result<OwnedSemaphorePermit> {
        let permit = self.with_usage(tenant, |usage| usage.uploads.clone().try_acquire_owned());
        permit.map_err(|_| throttled(format!("send {MAX_UPLOADS} files at a time")))
    }

    pub(crate) fn start_download(&self, tenant: &str) -> Result<OwnedSemaphorePermit> {
        let permit = self.with_usage(tenant, |usage| usage.downloads.clone().try_acquire_owned());
        permit.map_err(|_| throttled(format!("read {MAX_DOWNLOADS} files or results at a time")))
    }

    fn with_usage<T>(&self, tenant: &str, work: impl FnOnce(&mut Usage) -> T) -> T {
        let unused = || {
            let [uploads, downloads] = [MAX_UPLOADS, MAX_DOWNLOADS].map(|most| Semaphore::new(most).into());
            Usage { busy_until: Instant::now(), uploads, downloads }
        };
        let mut tenants = self.tenants.lock().unwrap_or_else(PoisonError::into_inner);
        work(tenants.entry(tenant.to_owned()).or_insert_with(unused))
    }
}

fn throttled(allowance: String) -> Error {
    Error::new(FailureKind::Throttled, format!("a tenant may {allowance}; try again in a moment"))
}
