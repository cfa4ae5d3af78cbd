//! `qanat.v1.RegistryService`.

use std::io::{self, BufWriter, Write};

use bytes::Bytes;
use futures_util::{StreamExt, TryStreamExt, stream};
use prost::Message;
use qanat_platform::{Caller, Content, Error, Page, Replies, Result, Spool};
use qanat_proto::v1::{registry_service_server::RegistryService, *};
use tokio::sync::mpsc;
use tonic::{Request, Response, Status, Streaming};

use crate::{
    Registry, check, plans,
    revisions::{Shelf, check_name},
    store::Entry,
};

const BACKUP_CHUNK_BYTES: usize = 512 << 10;

pub(crate) type Reply<T> = Result<Response<T>, Status>;

#[tonic::async_trait]
impl RegistryService for Registry {
    type GetRevisionStream = Replies<GetRevisionResponse>;
    type DownloadPlanStream = Replies<DownloadPlanResponse>;
    type BackupStream = Replies<BackupResponse>;

    async fn put_revision(&self, request: Request<Streaming<PutRevisionRequest>>) -> Reply<PutRevisionResponse> {
        let caller = Caller::of(&request, Permission::Submit)?;
        let mut pieces = request.into_inner();
        let first = pieces.message().await?.unwrap_or_default();
        let shelf = Shelf::new(caller.tenant(), first.kind())?;
        let (kind, check_other, expected) = (first.kind(), self.check_other, first.expected_revision.clone());
        let (name, content) = receive(first, pieces).await?;
        let turn = self.checking.clone().acquire_many_owned(content.size() as u32).await.map_err(Error::internal)?;
        let put = self.with_store(move |store| {
            let (_turn, file) = (turn, File { name, content: content.read(0..content.size())? });
            let warnings = match kind {
                FileKind::Network => check::network(&file),
                FileKind::Tariff => check::tariff(&file),
                FileKind::SideFile => check::side_file(&file),
                FileKind::Scheme => check::scheme(&file),
                _ => check_other(kind, &file),
            }?;
            let revision = shelf.put(store, &file.name, &content, expected.as_deref())?;
            Ok(PutRevisionResponse { revision: Some(revision), warnings })
        });
        Ok(put.await?.into())
    }

    async fn get_revision(&self, request: Request<GetRevisionRequest>) -> Reply<Self::GetRevisionStream> {
        let shelf = readable_shelf(&request, request.get_ref().kind())?;
        let (revision, content) = self.with_store(move |store| shelf.get(store, &request.get_ref().reference)).await?;
        let mut revision = Some(revision);
        let pieces = content.chunks().map_ok(move |chunk| GetRevisionResponse { revision: revision.take(), chunk });
        Ok(pieces.err_into().boxed().into())
    }

    async fn list_names(&self, request: Request<ListNamesRequest>) -> Reply<ListNamesResponse> {
        let shelf = readable_shelf(&request, request.get_ref().kind())?;
        let ListNamesRequest { page_size, page_token, .. } = request.into_inner();
        let page = self.with_store(move |store| shelf.list_names(store, page_size, &page_token)).await?;
        Ok(ListNamesResponse { revisions: revisions(&page), next_page_token: page.next_token }.into())
    }

    async fn list_revisions(&self, request: Request<ListRevisionsRequest>) -> Reply<ListRevisionsResponse> {
        let shelf = readable_shelf(&request, request.get_ref().kind())?;
        let ListRevisionsRequest { name, page_size, page_token, .. } = request.into_inner();
        let page = self.with_store(move |store| shelf.list_history(store, &name, page_size, &page_token)).await?;
        Ok(ListRevisionsResponse { revisions: revisions(&page), next_page_token: page.next_token }.into())
    }

    async fn delete_name(&self, request: Request<DeleteNameRequest>) -> Reply<DeleteNameResponse> {
        let shelf = Shelf::new(Caller::of(&request, Permission::Administer)?.tenant(), request.get_ref().kind())?;
        let revisions = self.with_store(move |store| store.delete_name(&shelf, &request.get_ref().name)).await?;
        Ok(DeleteNameResponse { revisions }.into())
    }

    async fn delete_tenant(&self, request: Request<DeleteTenantRequest>) -> Reply<DeleteTenantResponse> {
        let (caller, DeleteTenantRequest { tenant, validate_only }) =
            (Caller::of(&request, Permission::Administer)?, request.get_ref());
        if tenant.is_empty() {
            return Err(Error::bad_input("name the tenant that is to be deleted").into());
        }
        let (tenant, validate_only) = (caller.administered(tenant)?, *validate_only);
        Ok(self.with_store(move |store| store.delete_tenant(&caller, &tenant, validate_only)).await?.into())
    }

    async fn put_plan(&self, request: Request<PutPlanRequest>) -> Reply<PutPlanResponse> {
        let caller = Caller::of(&request, Permission::Operate)?;
        let plan = request.into_inner().plan.unwrap_or_default();
        let content = Bytes::from(plan.encode_to_vec()).into();
        self.with_store(move |store| store.put_plan(caller.tenant(), plan.job, &content)).await?;
        Ok(PutPlanResponse {}.into())
    }

    async fn upload_plan(&self, request: Request<Streaming<UploadPlanRequest>>) -> Reply<UploadPlanResponse> {
        let caller = Caller::of(&request, Permission::Operate)?;
        let (mut parts, mut plan, mut job) = (request.into_inner(), Spool::default(), None);
        while let Some(UploadPlanRequest { part }) = parts.message().await? {
            let part = part.unwrap_or_default();
            plan.write(&part.encode_to_vec())?;
            job = part.job;
        }
        self.with_store(move |store| store.put_plan(caller.tenant(), job, &plan.finish())).await?;
        Ok(UploadPlanResponse {}.into())
    }

    async fn get_plan(&self, request: Request<GetPlanRequest>) -> Reply<GetPlanResponse> {
        let caller = Caller::of(&request, Permission::Read)?;
        let plan = self.with_store(move |store| {
            let plan = store.plan(caller.tenant(), &request.get_ref().job_id)?;
            Ok(StoredPlan::decode(plan.read(0..plan.size())?)?)
        });
        Ok(GetPlanResponse { plan: Some(plan.await?) }.into())
    }

    async fn download_plan(&self, request: Request<DownloadPlanRequest>) -> Reply<Self::DownloadPlanStream> {
        let caller = Caller::of(&request, Permission::Read)?;
        let plan = self.with_store(move |store| store.plan(caller.tenant(), &request.get_ref().job_id)).await?;
        // The check of its hash has just brought the file into the system's cache.
        let parts = stream::iter(plans::parts(plan)).map_ok(|part| DownloadPlanResponse { part: Some(part) });
        Ok(parts.err_into().boxed().into())
    }

    async fn list_plans(&self, request: Request<ListPlansRequest>) -> Reply<ListPlansResponse> {
        let caller = Caller::of(&request, Permission::Read)?;
        let ListPlansRequest { page_size, page_token } = request.into_inner();
        let page = self.with_store(move |store| store.list_plans(caller.tenant(), page_size, &page_token)).await?;
        Ok(ListPlansResponse { jobs: page.items, next_page_token: page.next_token }.into())
    }

    async fn backup(&self, request: Request<BackupRequest>) -> Reply<Self::BackupStream> {
        Caller::of(&request, Permission::Operate)?;
        let (store, (sender, mut receiver)) = (self.store.clone(), mpsc::channel(2));
        tokio::task::spawn_blocking(move || {
            if let Err(error) = store.back_up(BufWriter::with_capacity(BACKUP_CHUNK_BYTES, Pipe(sender.clone()))) {
                sender.blocking_send(Err(error.into())).ok();
            }
        });
        Ok(stream::poll_fn(move |context| receiver.poll_recv(context)).boxed().into())
    }

    async fn verify(&self, request: Request<VerifyRequest>) -> Reply<VerifyResponse> {
        Caller::of(&request, Permission::Operate)?;
        Ok(self.with_store(|store| store.verify()).await?.into())
    }
}

async fn receive(first: PutRevisionRequest, mut rest: Streaming<PutRevisionRequest>) -> Result<(String, Content)> {
    check_name(&first.name)?;
    let mut content = Spool::default();
    content.push(&first.chunk)?;
    while let Some(piece) = rest.message().await? {
        content.push(&piece.chunk)?;
    }
    let (name, content) = (first.name, content.finish());
    match first.size_bytes {
        Some(size) if size != content.size() => {
            Err(Error::bad_input(format!("{name}: {} bytes arrived, not {size}; nothing was stored", content.size())))
        }
        _ => Ok((name, content)),
    }
}

fn readable_shelf<T>(request: &Request<T>, kind: FileKind) -> Result<Shelf> {
    Shelf::new(Caller::of(request, Permission::Read)?.tenant(), kind)
}

fn revisions(page: &Page<Entry>) -> Vec<Revision> {
    page.items.iter().filter_map(|entry| entry.revision.clone()).collect()
}

/// Turns writes into replies, at the pace at which the client reads them.
struct Pipe(mpsc::Sender<Result<BackupResponse, Status>>);

impl Write for Pipe {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let size = bytes.len().min(BACKUP_CHUNK_BYTES);
        let reply = BackupResponse { chunk: Bytes::copy_from_slice(&bytes[..size]) };
        self.0.blocking_send(Ok(reply)).map_or(Err(io::ErrorKind::BrokenPipe.into()), |()| Ok(size))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
