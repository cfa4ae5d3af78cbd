//! Finished plans, by job and by time.

use prost::Message;
use qanat_platform::{Content, Error, Page, Result};
use qanat_proto::v1::{Job, StoredPlan};

use crate::{
    revisions::check_name,
    store::{Entry, Order, Store},
};

/// The digits of the seconds and the nanoseconds at which a job ended, which begin its key by time.
pub(crate) const TIME_DIGITS: [usize; 2] = [12, 9];

/// A field's tag and the longest length that can follow it.
const FIELD_HEAD_BYTES: u64 = 11;

impl Store {
    /// `plan` is an encoded `StoredPlan`, whose job is `job`.
    pub(crate) fn put_plan(&self, tenant: &str, job: Option<Job>, plan: &Content) -> Result<()> {
        let job = job.ok_or_else(|| Error::bad_input("a plan needs the job that made it"))?;
        let by_job = plan_key(tenant, &job.id)?;
        let hash = self.files.write(tenant, plan)?;

        let writer = self.index.writer();
        self.files.ensure(tenant, &hash, plan)?;
        match self.index.get(&by_job)? {
            Some(kept) if kept.file_sha256() == hash => return Ok(()),
            Some(_) => return self.files.remove(tenant, &hash),
            None => {}
        }
        let (ended, [seconds, nanos]) = (job.end_time.unwrap_or_default(), TIME_DIGITS);
        let by_time = format!("ended/{tenant}/{:0seconds$}{:0nanos$}{}", ended.seconds, ended.nanos, job.id);
        let entry = Entry { tenant: tenant.to_owned(), file_sha256: Some(hash), ..Entry::default() };
        writer.commit([(by_job, Some(&entry)), (by_time, Some(&entry))])
    }

    /// The encoded `StoredPlan`.
    pub(crate) fn plan(&self, tenant: &str, job_id: &str) -> Result<Content> {
        let entry = self.index.get(&plan_key(tenant, job_id)?)?;
        let entry = entry.ok_or_else(|| Error::not_found(format!("the registry has no plan from job {job_id}")))?;
        self.files.read(tenant, entry.file_sha256())
    }

    pub(crate) fn list_plans(&self, tenant: &str, size: u32, token: &str) -> Result<Page<Job>> {
        let prefix = format!("ended/{tenant}/");
        let jobs = self.index.scan(&prefix, Order::Falling, token).map(|found| {
            let (position, entry) = found?;
            let mut parts = parts(self.files.read(tenant, entry.file_sha256())?);
            let job = parts.find_map(|part| part.map(|part| part.job).transpose()).transpose()?;
            Ok((position, job.unwrap_or_default()))
        });
        Page::take(size, jobs)
    }
}

/// An encoded plan, one field at a time. Each field is a message, so it has a tag of one byte and then its length.
pub(crate) fn parts(plan: Content) -> impl Iterator<Item = Result<StoredPlan>> + Send {
    let (size, mut next) = (plan.size(), 0);
    let read = move |start: u64| {
        let length = prost::decode_length_delimiter(plan.read(start + 1..start + FIELD_HEAD_BYTES)?)?;
        let end = start + (1 + prost::length_delimiter_len(length) + length) as u64;
        Ok::<_, Error>((StoredPlan::decode(plan.read(start..end)?)?, end))
    };
    std::iter::from_fn(move || {
        let part = (next < size).then(|| read(next))?;
        next = part.as_ref().map_or(size, |&(_, end)| end);
        Some(part.map(|(part, _)| part))
    })
}

pub(crate) fn plan_key(tenant: &str, job_id: &str) -> Result<String> {
    check_name(job_id)?;
    Ok(format!("plan/{tenant}/{job_id}"))
}
