//! Copying a finished plan to the registry.

use std::{
    pin::Pin,
    sync::{Arc, OnceLock},
    task::{Context, Poll, ready},
};

use futures_util::{Stream, StreamExt};
use pbjson_types::Any;
use qanat_proto::v1::{
    FailureKind, Permission, StoredPlan, UploadPlanRequest, registry_service_client::RegistryServiceClient,
};
use tokio::time::sleep;

use super::Worker;
use crate::{
    Caller, Channel, Error, Result,
    jobs::{blobs::Pieces, record::Record},
};

/// A fault that looks lasting may not be: while NATS changes leader, it can deny that it has a file.
const MAX_REFUSALS: u32 = 4;

pub(super) struct TypeUrls {
    pub(super) options: String,
    pub(super) part: String,
}

impl Worker {
    /// The job's ticket is settled only after this, so a registry that is down gets the plan on a later delivery.
    pub(super) async fn keep_result(&self, record: &Record) -> Result<()> {
        let (Some(types), Some(registry)) = (self.kept.get(record.job.kind.as_str()), &self.jobs.registry) else {
            return Ok(());
        };
        let mut refusals = 0;
        while let Err(error) = self.upload(record, types, registry).await {
            if !matches!(error.kind(), FailureKind::BadInput | FailureKind::NotFound | FailureKind::Damaged) {
                self.metrics.not_kept(false);
                return Err(error);
            }
            refusals += 1;
            self.metrics.not_kept(refusals == MAX_REFUSALS);
            if refusals == MAX_REFUSALS {
                tracing::error!(%error, "a plan cannot be kept in the registry");
                break;
            }
            tracing::warn!(%error, "a plan was not kept, and will be tried again");
            sleep(self.jobs.settings.lease).await;
        }
        Ok(())
    }

    async fn upload(&self, record: &Record, types: &TypeUrls, registry: &Channel) -> Result<()> {
        let options = self.jobs.blob(&record.tenant, &record.options_sha256).await?;
        let options = Some(Any { type_url: types.options.clone(), value: options });
        let last = StoredPlan { job: Some(record.job.clone()), options, result: Vec::new() };
        let parts = self.jobs.parts(&record.tenant, &record.result_sha256).await?;
        let unread = Arc::new(OnceLock::new());
        let requests = Requests { parts, type_url: types.part.clone(), last: Some(last), unread: unread.clone() };
        let registry = registry.acting_for(&Caller::new(&record.tenant, Permission::Operate)?);
        let sent = RegistryServiceClient::new(registry).upload_plan(requests).await;
        sent.map(drop).map_err(|status| unread.get().cloned().unwrap_or_else(|| status.into()))
    }
}

/// The parts of the result, and then the job.
///
/// A request's stream cannot carry an error. It ends there, without the job, and so nothing is stored.
struct Requests {
    parts: Pieces,
    type_url: String,
    last: Option<StoredPlan>,
    unread: Arc<OnceLock<Error>>,
}

impl Stream for Requests {
    type Item = UploadPlanRequest;

    fn poll_next(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Option<UploadPlanRequest>> {
        let part = match ready!(self.parts.poll_next_unpin(context)) {
            Some(Ok(value)) => {
                Some(StoredPlan { result: vec![Any { type_url: self.type_url.clone(), value }], ..Default::default() })
            }
            Some(Err(error)) => {
                self.unread.get_or_init(|| error);
                self.last = None;
                None
            }
            None => self.last.take(),
        };
        Poll::Ready(part.map(|part| UploadPlanRequest { part: Some(part) }))
    }
}
