//! Finished plans, by job and by time.

use prost::Message;
use qanat_platform::{Error, Page, Result};
use qanat_proto::v1::{Job, StoredPlan};

use crate::{
    revisions::check_name,
    store::{Entry, Order, Store},
};

impl Store {
    pub(crate) fn put_plan(&self, tenant: &str, plan: &StoredPlan) -> Result<()> {
        let job = plan.job.as_ref().ok_or_else(|| Error::bad_input("a plan needs the job that made it"))?;
        let by_job = plan_key(tenant, &job.id)?;
        let file_sha256 = Some(self.files.write(tenant, &plan.encode_to_vec())?);

        let writer = self.index.writer();
        if self.index.get(&by_job)?.is_some() {
            return Ok(());
        }
        let ended = job.end_time.unwrap_or_default();
        let by_time = format!("ended/{tenant}/{:012}{:09}{}", ended.seconds, ended.nanos, job.id);
        let entry = Entry { tenant: tenant.to_owned(), file_sha256, ..Entry::default() };
        writer.commit([(by_job, Some(&entry)), (by_time, Some(&entry))])
    }

    pub(crate) fn plan(&self, tenant: &str, job_id: &str) -> Result<StoredPlan> {
        let entry = self.index.get(&plan_key(tenant, job_id)?)?;
        self.read_plan(entry.ok_or_else(|| Error::not_found(format!("the registry has no plan from job {job_id}")))?)
    }

    pub(crate) fn list_plans(&self, tenant: &str, size: u32, token: &str) -> Result<Page<Job>> {
        let prefix = format!("ended/{tenant}/");
        let jobs = self.index.scan(&prefix, Order::Falling, token).map(|found| {
            let (position, entry) = found?;
            Ok((position, self.read_plan(entry)?.job.unwrap_or_default()))
        });
        Page::take(size, jobs)
    }

    fn read_plan(&self, entry: Entry) -> Result<StoredPlan> {
        Ok(StoredPlan::decode(self.files.read(&entry.tenant, entry.file_sha256())?)?)
    }
}

fn plan_key(tenant: &str, job_id: &str) -> Result<String> {
    check_name(job_id)?;
    Ok(format!("plan/{tenant}/{job_id}"))
}
