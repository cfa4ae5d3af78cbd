//! Copying a finished plan to the registry.

use pbjson_types::Any;
use qanat_proto::v1::{Permission, PutPlanRequest, StoredPlan, registry_service_client::RegistryServiceClient};

use super::Worker;
use crate::{
    Caller, Result,
    jobs::{parts, record::Record},
};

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
        let options = self.jobs.blob(&record.tenant, &record.options_sha256).await?;
        let result = parts(self.jobs.blob(&record.tenant, &record.result_sha256).await?);
        let plan = StoredPlan {
            job: Some(record.job.clone()),
            options: Some(Any { type_url: types.options.clone(), value: options }),
            result: result.map(|part| Ok(Any { type_url: types.part.clone(), value: part? })).collect::<Result<_>>()?,
        };
        let registry = registry.acting_for(&Caller::new(&record.tenant, Permission::Operate)?);
        RegistryServiceClient::new(registry).put_plan(PutPlanRequest { plan: Some(plan) }).await?;
        Ok(())
    }
}
