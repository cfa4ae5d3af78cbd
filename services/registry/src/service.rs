//! `qanat.v1.RegistryService`.

use std::io::{self, BufWriter, Write};

use bytes::Bytes;
use futures_util::{StreamExt, stream};
use qanat_platform::{Assembly, Caller, Error, Page, Replies, Result, chunks};
use qanat_proto::v1::{registry_service_server::RegistryService, *};
use tokio::sync::mpsc;
use tonic::{Request, Response, Status, Streaming};

use crate::{
    Registry, check,
    revisions::{Shelf, check_name},
    store::Entry,
};

const BACKUP_CHUNK_BYTES: usize = 512 << 10;

pub(crate) type Reply<T> = Result<Response<T>, Status>;

#[tonic::async_trait]
impl RegistryService for Registry {
    type GetRevisionStream = Replies<GetRevisionResponse>;
    type BackupStream = Replies<BackupResponse>;

    async fn put_revision(&self, request: Request<Streaming<PutRevisionRequest>>) -> Reply<PutRevisionResponse> {
        let caller = Caller::of(&request, Permission::Submit)?;
        let mut pieces = request.into_inner();
        let first = pieces.message().await?.unwrap_or_default();
        let shelf = Shelf::new(caller.tenant(), first.kind())?;
        let (kind, check_other) = (first.kind(), self.check_other);
        let file = receive(first, pieces).await?;
        let put = self.with_store(move |store| {
            let warnings = match kind {
                FileKind::Network => check::network(&file),
                FileKind::Tariff => check::tariff(&file),
                FileKind::SideFile => check::side_file(&file),
                FileKind::Scheme => check::scheme(&file),
                _ => check_other(kind, &file),
            }?;
            Ok(PutRevisionResponse { revision: Some(shelf.put(store, &file.name, &file.content)?), warnings })
        });
        Ok(put.await?.into())
    }

    async fn get_revision(&self, request: Request<GetRevisionRequest>) -> Reply<Self::GetRevisionStream> {
        let shelf = readable_shelf(&request, request.get_ref().kind())?;
        let (revision, content) = self.with_store(move |store| shelf.get(store, &request.get_ref().reference)).await?;
        let mut revision = Some(revision);
        let pieces = chunks(content).map(move |chunk| Ok(GetRevisionResponse { revision: revision.take(), chunk }));
        Ok(stream::iter(pieces).boxed().into())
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

    async fn put_plan(&self, request: Request<PutPlanRequest>) -> Reply<PutPlanResponse> {
        let caller = Caller::of(&request, Permission::Operate)?;
        let plan = request.into_inner().plan.unwrap_or_default();
        self.with_store(move |store| store.put_plan(caller.tenant(), &plan)).await?;
        Ok(PutPlanResponse {}.into())
    }

    async fn get_plan(&self, request: Request<GetPlanRequest>) -> Reply<GetPlanResponse> {
        let caller = Caller::of(&request, Permission::Read)?;
        let plan = self.with_store(move |store| store.plan(caller.tenant(), &request.get_ref().job_id)).await?;
        Ok(GetPlanResponse { plan: Some(plan) }.into())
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

async fn receive(first: PutRevisionRequest, mut rest: Streaming<PutRevisionRequest>) -> Result<File> {
    check_name(&first.name)?;
    let mut content = Assembly::default();
    content.push(&first.chunk)?;
    while let Some(piece) = rest.message().await? {
        content.push(&piece.chunk)?;
    }
    let (name, content) = (first.name, content.finish());
    match first.size_bytes {
        Some(size) if size != content.len() as u64 => {
            Err(Error::bad_input(format!("{name}: {} bytes arrived, not {size}; nothing was stored", content.len())))
        }
        _ => Ok(File { name, content }),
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
