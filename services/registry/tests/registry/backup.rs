//! Backups, and the stored formats.

use std::fs;

use qanat_proto::v1::{token_service_client::TokenServiceClient, *};
use qanat_registry::Registry;
use tempfile::TempDir;

use crate::harness::{Harness, kind_of, network, open};

/// Written by version 0.1.0 after `fill`. Never write these again: add a pair for each new format.
const BACKUP_V1: &[u8] = include_bytes!("../fixtures/backup-v1.tar");
const FOLDER_V1: &[u8] = include_bytes!("../fixtures/folder-v1.tar");

async fn fill(harness: &Harness) {
    harness.put("town", network(0)).await.unwrap();
    harness.put("town", network(1)).await.unwrap();
    let plan = StoredPlan { job: Some(Job { id: "7".into(), ..Job::default() }), ..StoredPlan::default() };
    harness.client().put_plan(PutPlanRequest { plan: Some(plan) }).await.unwrap();
    let token = CreateTokenRequest { name: "scada".into(), permission: Permission::Read.into(), ..Default::default() };
    TokenServiceClient::new(harness.channel.clone()).create_token(token).await.unwrap();
}

async fn assert_filled(harness: &Harness) {
    let first = &harness.history("town").await[1].revision;
    assert_eq!(harness.get(&format!("town@{first}")).await.unwrap(), network(0));
    assert_eq!(harness.get("town").await.unwrap(), network(1));
    assert_eq!(harness.client().list_plans(ListPlansRequest::default()).await.unwrap().get_ref().jobs[0].id, "7");
    let tokens = TokenServiceClient::new(harness.channel.clone()).list_tokens(ListTokensRequest::default()).await;
    assert_eq!(tokens.unwrap().get_ref().tokens[0].name, "scada");
    assert_eq!(harness.faults().await.len(), 0);
}

fn restored(archive: &[u8]) -> Harness {
    let folder = TempDir::new().unwrap();
    Registry::restore(folder.path(), archive).unwrap();
    Harness::open(folder)
}

#[tokio::test]
async fn a_restore_equals_the_original() {
    let original = Harness::new();
    fill(&original).await;
    original.put("city", network(200_000)).await.unwrap();
    let archive = original.backup().await.unwrap();

    let copy = restored(&archive);
    assert_filled(&copy).await;
    assert!(copy.backup().await.unwrap() == archive);
}

#[tokio::test]
async fn writes_go_on_during_a_backup_and_stay_out_of_it() {
    let harness = Harness::new();
    harness.put("city", network(200_000)).await.unwrap();
    let mut pieces = harness.client().backup(BackupRequest {}).await.unwrap().into_inner();
    let mut archive = pieces.message().await.unwrap().unwrap().chunk.to_vec();
    harness.put("city", network(0)).await.unwrap();
    while let Some(piece) = pieces.message().await.unwrap() {
        archive.extend(piece.chunk);
    }
    assert_eq!(restored(&archive).history("city").await, harness.history("city").await[1..]);
}

#[tokio::test]
async fn format_1_still_reads() {
    assert_filled(&restored(BACKUP_V1)).await;
    let folder = TempDir::new().unwrap();
    tar::Archive::new(FOLDER_V1).unpack(folder.path()).unwrap();
    assert_filled(&Harness::open(folder)).await;
}

#[test]
fn a_later_format_is_refused() {
    let folder = TempDir::new().unwrap();
    fs::write(folder.path().join("FORMAT"), "qanat registry 2\n").unwrap();
    assert!(open(folder.path()).is_err_and(|error| error.to_string().contains("later qanat")));
}

#[test]
fn a_damaged_backup_is_refused_and_leaves_nothing() {
    let changed = |text: &[u8]| {
        let mut archive = BACKUP_V1.to_vec();
        archive[BACKUP_V1.windows(text.len()).position(|window| window == text).unwrap()] ^= 1;
        archive
    };
    let cut = BACKUP_V1[..BACKUP_V1.len() / 2].to_vec();
    for archive in [Vec::new(), network(50).to_vec(), cut, changed(b"registry"), changed(b"scada"), changed(b"PIPES")] {
        let folder = TempDir::new().unwrap();
        assert_eq!(kind_of(Registry::restore(folder.path(), archive.as_slice())), FailureKind::BadInput);
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 0);
    }
}

#[tokio::test]
async fn a_restore_never_writes_over_a_registry() {
    let harness = Harness::new();
    harness.put("town", network(5)).await.unwrap();
    assert_eq!(kind_of(Registry::restore(harness.folder.path(), BACKUP_V1)), FailureKind::BadInput);
    assert_eq!(harness.get("town").await.unwrap(), network(5));
}
