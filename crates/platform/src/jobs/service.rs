//! `qanat.v1.JobService`.

use std::collections::BTreeMap;

use futures_util::{StreamExt, TryStreamExt};
use qanat_proto::v1::{job_service_server::JobService, *};
use tonic::{Request, Response, Status, Streaming};

use super::{
    Jobs,
    record::{Key, Record, Scope},
    submit::check_label,
};
use crate::{Caller, Error, Page, Replies, Result, Spool, paging};

type Reply<T> = Result<Response<T>, Status>;

#[tonic::async_trait]
impl JobService for Jobs {
    type WatchJobStream = Replies<WatchJobResponse>;
    type WatchJobsStream = Replies<WatchJobsResponse>;

    async fn upload_file(&self, request: Request<Streaming<UploadFileRequest>>) -> Reply<UploadFileResponse> {
        let caller = Caller::of(&request, Permission::Submit)?;
        let (mut pieces, mut name, mut content) = (request.into_inner(), None, Spool::default());
        while let Some(piece) = pieces.message().await? {
            name.get_or_insert(piece.name);
            content.push(&piece.chunk)?;
        }
        let sha256 = self.put_blob(caller.tenant(), content.finish()).await?;
        let upload = Upload { name: name.unwrap_or_default(), sha256 };
        Ok(UploadFileResponse { upload: Some(upload) }.into())
    }

    async fn get_job(&self, request: Request<GetJobRequest>) -> Reply<GetJobResponse> {
        let key = key(&request, &request.get_ref().id, Permission::Read)?;
        Ok(GetJobResponse { job: Some(self.record(&key).await?.job) }.into())
    }

    async fn list_jobs(&self, request: Request<ListJobsRequest>) -> Reply<ListJobsResponse> {
        let caller = Caller::of(&request, Permission::Read)?;
        let page = self.list(&caller, request.get_ref()).await?;
        Ok(ListJobsResponse { jobs: page.items, next_page_token: page.next_token }.into())
    }

    async fn watch_job(&self, request: Request<WatchJobRequest>) -> Reply<Self::WatchJobStream> {
        let key = key(&request, &request.get_ref().id, Permission::Read)?;
        self.record(&key).await?;
        let changes = self.clone().watch_one(key).map_ok(|job| WatchJobResponse { job: Some(job) });
        Ok(changes.err_into().boxed().into())
    }

    async fn watch_jobs(&self, request: Request<WatchJobsRequest>) -> Reply<Self::WatchJobsStream> {
        let caller = Caller::of(&request, Permission::Read)?;
        let WatchJobsRequest { group, resume_token } = request.into_inner();
        let after = match resume_token.as_str() {
            "" => 0,
            token => token.parse().map_err(|_| Error::bad_input("resume_token is not one that this server gave"))?,
        };
        let changes = self.clone().watch_all(Scope::new(caller.tenant(), &group), after).map_ok(|stored| {
            WatchJobsResponse { job: Some(stored.record.job), resume_token: stored.revision.to_string() }
        });
        Ok(changes.err_into().boxed().into())
    }

    async fn cancel_job(&self, request: Request<CancelJobRequest>) -> Reply<CancelJobResponse> {
        let caller = Caller::of(&request, Permission::Submit)?;
        Ok(CancelJobResponse { job: Some(self.cancel(&caller, &request.get_ref().id).await?) }.into())
    }

    async fn finish_job(&self, request: Request<FinishJobRequest>) -> Reply<FinishJobResponse> {
        let key = key(&request, &request.get_ref().id, Permission::Submit)?;
        let record = self.update(&key, |record| record.job.finish_requested |= !record.has_ended()).await?;
        Ok(FinishJobResponse { job: Some(record.job) }.into())
    }

    async fn retry_job(&self, request: Request<RetryJobRequest>) -> Reply<RetryJobResponse> {
        let caller = Caller::of(&request, Permission::Submit)?;
        Ok(RetryJobResponse { job: Some(self.retry(&caller, &request.get_ref().id).await?) }.into())
    }

    async fn delete_jobs(&self, request: Request<DeleteJobsRequest>) -> Reply<DeleteJobsResponse> {
        let (caller, DeleteJobsRequest { tenant }) = (Caller::of(&request, Permission::Administer)?, request.get_ref());
        if tenant.is_empty() {
            return Err(Error::bad_input("name the tenant whose jobs are to be deleted").into());
        }
        let tenant = caller.administered(tenant)?;
        let deleted = self.backend.remove_records(&Scope::new(&tenant, "")).await?;
        self.backend.remove_blobs(&tenant, None).await?;
        Ok(DeleteJobsResponse { deleted }.into())
    }

    async fn announce_plans(&self, request: Request<AnnouncePlansRequest>) -> Reply<AnnouncePlansResponse> {
        let (caller, event) = (Caller::of(&request, Permission::Submit)?, request.into_inner());
        let group = Scope::new(caller.tenant(), &event.group);
        if event.group.is_empty() || self.backend.next_record(&group, 0).await?.is_none() {
            return Err(Error::not_found("there is no such group to announce").into());
        }
        check_label(&event.start)?;
        self.backend.announce(&group, serde_json::to_vec(&event).map_err(Error::internal)?.into()).await?;
        Ok(AnnouncePlansResponse {}.into())
    }
}

impl Jobs {
    /// Reads every record in scope, but holds no more than a page of them.
    async fn list(&self, caller: &Caller, request: &ListJobsRequest) -> Result<Page<Job>> {
        let mut records = self.backend.scan(&Scope::new(caller.tenant(), &request.group), 0).await?;
        let mut newest = BTreeMap::new();
        while let Some(stored) = records.try_next().await? {
            let job = stored.record.job;
            let created = job.create_time.unwrap_or_default();
            let position = format!("{:012}{:09}{}", created.seconds, created.nanos, job.id);
            let is_wanted = request.state() == JobState::Unspecified || request.state == job.state;
            if is_wanted && (request.page_token.is_empty() || position < request.page_token) {
                newest.insert(position, Some(job));
            } else if let Some(outdated) = newest.get_mut(&position) {
                // It has left the state that is asked for. Its place stays, so that a full page still tells of the next.
                *outdated = None;
            }
            if newest.len() > paging::size(request.page_size) + 1 {
                newest.pop_first();
            }
        }
        let Page { items, next_token } = Page::take(request.page_size, newest.into_iter().rev().map(Ok))?;
        Ok(Page { items: items.into_iter().flatten().collect(), next_token })
    }

    pub(crate) async fn job(&self, caller: &Caller, id: &str) -> Result<Job> {
        Ok(self.record(&Key::new(caller.tenant(), id)?).await?.job)
    }

    /// Waits for the job to end.
    pub(crate) async fn ended(&self, caller: &Caller, id: &str) -> Result<Job> {
        let changes = self.clone().watch_one(Key::new(caller.tenant(), id)?);
        changes.try_fold(Job::default(), |_, job| std::future::ready(Ok(job))).await
    }

    pub(crate) async fn cancel(&self, caller: &Caller, id: &str) -> Result<Job> {
        let end = |record: &mut Record| {
            if !record.has_ended() {
                record.end(Err(Error::new(FailureKind::Cancelled, "the job was cancelled")));
            }
        };
        Ok(self.update(&Key::new(caller.tenant(), id)?, end).await?.job)
    }

    async fn retry(&self, caller: &Caller, id: &str) -> Result<Job> {
        if !matches!(self.job(caller, id).await?.state(), JobState::Failed | JobState::Cancelled) {
            return Err(Error::new(FailureKind::Conflict, "only a failed or cancelled job can be retried"));
        }
        self.check_room(caller).await?;
        self.requeue(caller, id).await
    }

    /// Queues a failed or cancelled job again.
    pub(crate) async fn requeue(&self, caller: &Caller, id: &str) -> Result<Job> {
        let key = Key::new(caller.tenant(), id)?;
        let requeue = self.update(&key, |record| {
            if matches!(record.job.state(), JobState::Failed | JobState::Cancelled) {
                record.requeue();
                (record.round, record.job.attempts, record.job.finish_requested) = (record.round + 1, 0, false);
            }
        });
        let record = requeue.await?;
        self.backend.enqueue(&record.ticket()?).await?;
        Ok(record.job)
    }
}

fn key<T>(request: &Request<T>, id: &str, needed: Permission) -> Result<Key> {
    Key::new(Caller::of(request, needed)?.tenant(), id)
}
