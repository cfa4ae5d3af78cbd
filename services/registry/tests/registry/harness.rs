//! A registry in a temporary folder, and its clients.

use std::path::Path;

use bytes::Bytes;
use qanat_platform::{Caller, Channel, Error, Gate, Result, client};
use qanat_proto::v1::{registry_service_client::RegistryServiceClient, *};
use qanat_registry::Registry;
use tempfile::TempDir;
use tonic::service::Routes;

pub(crate) struct Harness {
    pub(crate) registry: Registry,
    /// Acts as an operator in the tenant `north`.
    pub(crate) channel: Channel,
    pub(crate) folder: TempDir,
}

impl Harness {
    pub(crate) fn new() -> Self {
        Self::open(TempDir::new().unwrap())
    }

    pub(crate) fn open(folder: TempDir) -> Self {
        let registry = open(folder.path()).unwrap();
        let channel = Channel::in_memory(Gate::peers(None).guard(registry.add_to(Routes::default())));
        Self { registry, channel: channel.acting_for(&Caller::new("north", Permission::Operate).unwrap()), folder }
    }

    pub(crate) fn reopen(self) -> Self {
        drop((self.registry, self.channel));
        Self::open(self.folder)
    }

    pub(crate) fn client(&self) -> RegistryServiceClient<Channel> {
        RegistryServiceClient::new(self.channel.clone())
    }

    pub(crate) async fn put(&self, name: &str, content: Bytes) -> Result<String> {
        Ok(client::put(&self.channel, FileKind::Network, name, content).await?.revision.unwrap().revision)
    }

    pub(crate) async fn get(&self, reference: &str) -> Result<Bytes> {
        Ok(client::download(&self.channel, FileKind::Network, reference).await?.1)
    }

    pub(crate) async fn history(&self, name: &str) -> Vec<Revision> {
        let request = ListRevisionsRequest { kind: FileKind::Network.into(), name: name.into(), ..Default::default() };
        self.client().list_revisions(request).await.unwrap().into_inner().revisions
    }

    pub(crate) async fn faults(&self) -> Vec<String> {
        self.client().verify(VerifyRequest {}).await.unwrap().into_inner().faults
    }

    pub(crate) async fn backup(&self) -> Result<Vec<u8>> {
        let (mut pieces, mut archive) = (self.client().backup(BackupRequest {}).await?.into_inner(), Vec::new());
        while let Some(piece) = pieces.message().await? {
            archive.extend(piece.chunk);
        }
        Ok(archive)
    }
}

pub(crate) fn open(folder: &Path) -> Result<Registry> {
    Registry::open(
        folder,
        |_, file| if file.content == "{}" { Ok(Vec::new()) } else { Err(Error::bad_input("not {}")) },
    )
}

/// A reservoir that feeds one junction, with `comments` lines of padding.
pub(crate) fn network(comments: usize) -> Bytes {
    let body = "[JUNCTIONS]\r\nJ 0 1\r\n[RESERVOIRS]\r\nR 30\r\n[PIPES]\r\nP R J 100 200 120\r\n";
    (body.to_owned() + &"; surveyed again in the spring\n".repeat(comments)).into()
}

pub(crate) fn kind_of<T>(outcome: Result<T, impl Into<Error>>) -> FailureKind {
    outcome.err().expect("the call should fail").into().kind()
}
