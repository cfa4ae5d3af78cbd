//! Names, revisions and the disk.

use std::{
    fs,
    io::{BufRead, BufReader},
    process::{Command, Stdio},
};

use futures_util::{future::try_join_all, stream};
use qanat_platform::{client, sha256};
use qanat_proto::v1::*;
use tempfile::TempDir;

use crate::harness::{Harness, kind_of, network, open};

#[tokio::test]
async fn every_revision_comes_back_byte_for_byte_after_a_restart() {
    let (harness, contents) = (Harness::new(), [network(0), network(200_000), network(1)]);
    for content in &contents {
        assert_eq!(harness.put("Évry", content.clone()).await.unwrap(), sha256(content));
    }
    let harness = harness.reopen();
    for content in &contents {
        assert!(harness.get(&format!("Évry@{}", sha256(content))).await.unwrap() == content);
        assert!(harness.get(&format!("Évry@{}", &sha256(content)[..8].to_uppercase())).await.unwrap() == content);
    }
    assert_eq!(harness.get("Évry").await.unwrap(), contents[2]);
}

#[tokio::test]
async fn history_records_changes_and_not_repeats() {
    let harness = Harness::new();
    for comments in [0, 0, 1, 0] {
        harness.put("town", network(comments)).await.unwrap();
    }
    harness.put("town-east", network(2)).await.unwrap();
    let history: Vec<_> = harness.history("town").await.into_iter().map(|revision| revision.revision).collect();
    assert_eq!(history, [0, 1, 0].map(|comments| sha256(network(comments))));
    assert_eq!(kind_of(harness.get(&format!("town@{}", sha256(network(2)))).await), FailureKind::NotFound);
}

#[tokio::test]
async fn concurrent_puts_all_enter_the_history() {
    let harness = Harness::new();
    try_join_all((0..32).map(|comments| harness.put("town", network(comments)))).await.unwrap();
    assert_eq!(harness.history("town").await.len(), 32);
}

#[tokio::test]
async fn names_come_in_pages() {
    let harness = Harness::new();
    for name in ["c", "a", "b"] {
        harness.put(name, network(0)).await.unwrap();
    }
    let page = async |page_token| {
        let request = ListNamesRequest { kind: FileKind::Network.into(), page_size: 2, page_token };
        let page = harness.client().list_names(request).await.unwrap().into_inner();
        (page.revisions.into_iter().map(|revision| revision.name).collect::<String>(), page.next_page_token)
    };
    let (names, token) = page(String::new()).await;
    assert_eq!((names.as_str(), page(token).await), ("ab", ("c".to_owned(), String::new())));
    assert_eq!(page("zzz".to_owned()).await.0, "");
}

#[tokio::test]
async fn a_file_that_cannot_be_read_is_refused_with_its_line() {
    let harness = Harness::new();
    let error = harness.put("town", [&network(0)[..], b"Q R Nowhere 1 1 1\n"].concat().into()).await.unwrap_err();
    assert!(error.to_string().starts_with("town:7: ") && error.to_string().contains("Nowhere"), "{error}");
    assert_eq!(kind_of(harness.get("town").await), FailureKind::NotFound);

    for kind in [FileKind::Tariff, FileKind::Limits, FileKind::Unspecified] {
        assert_eq!(kind_of(client::put(&harness.channel, kind, "town", network(0)).await), FailureKind::BadInput);
    }
    client::put(&harness.channel, FileKind::Limits, "town", "{}".into()).await.unwrap();
}

#[tokio::test]
async fn bad_names_and_short_transfers_are_refused() {
    let harness = Harness::new();
    for name in ["", "a/b", "a@b", "a b", &"é".repeat(65)] {
        assert_eq!(kind_of(harness.put(name, network(0)).await), FailureKind::BadInput, "{name}");
    }
    let (kind, size_bytes) = (FileKind::Network.into(), Some(network(1).len() as u64));
    let first_half =
        PutRevisionRequest { kind, name: "town".into(), chunk: network(0), size_bytes, ..Default::default() };
    assert_eq!(kind_of(harness.client().put_revision(stream::iter([first_half])).await), FailureKind::BadInput);
}

#[tokio::test]
async fn a_put_that_expects_another_revision_changes_nothing() {
    let harness = Harness::new();
    let put = async |chunk, expected: &str| {
        let (kind, expected_revision) = (FileKind::Network.into(), Some(expected.to_owned()));
        let request = PutRevisionRequest { kind, name: "town".into(), chunk, size_bytes: None, expected_revision };
        harness.client().put_revision(stream::iter([request])).await
    };
    let first = sha256(network(0));
    assert_eq!(kind_of(put(network(1), &first).await), FailureKind::Conflict);
    put(network(0), "").await.unwrap();
    assert_eq!(kind_of(put(network(1), "").await), FailureKind::Conflict);
    put(network(1), &first).await.unwrap();
    // A put whose answer was lost can be repeated.
    put(network(1), &first).await.unwrap();
    assert_eq!(kind_of(put(network(2), &first).await), FailureKind::Conflict);
    assert_eq!((harness.get("town").await.unwrap(), harness.history("town").await.len()), (network(1), 2));
}

#[tokio::test]
async fn a_full_disk_refuses_writes_and_damages_nothing() {
    let harness = Harness::new();
    harness.put("town", network(0)).await.unwrap();
    harness.registry.set_reserve(u64::MAX);
    assert_eq!(kind_of(harness.put("town", network(1)).await), FailureKind::Exhausted);
    assert_eq!((harness.get("town").await.unwrap(), harness.faults().await), (network(0), Vec::new()));

    harness.registry.set_reserve(0);
    harness.put("town", network(1)).await.unwrap();
    assert_eq!(harness.history("town").await.len(), 2);
}

#[tokio::test]
async fn a_damaged_file_is_never_served_and_putting_it_again_mends_it() {
    let harness = Harness::new();
    let revision = harness.put("town", network(0)).await.unwrap();
    fs::write(harness.folder.path().join("content/north").join(&revision), network(1)).unwrap();
    assert_eq!([kind_of(harness.get("town").await), kind_of(harness.backup().await)], [FailureKind::Damaged; 2]);
    assert!(harness.faults().await[0].contains(&revision));

    harness.put("town", network(0)).await.unwrap();
    assert_eq!(harness.faults().await.len(), 0);
}

#[test]
fn a_folder_has_one_registry_at_a_time() {
    let harness = Harness::new();
    assert!(
        open(harness.folder.path())
            .is_err_and(|error| error.to_string().contains("another qanat has this registry open"))
    );
}

/// The test runs itself again as the process that is killed.
#[tokio::test]
async fn what_was_acknowledged_survives_a_kill() {
    const FOLDER: &str = "QANAT_TEST_REGISTRY_FOLDER";
    if let Ok(folder) = std::env::var(FOLDER) {
        let routes = open(folder.as_ref()).unwrap().add_to(Default::default());
        let north = qanat_platform::Caller::new("north", Permission::Submit).unwrap();
        let channel = qanat_platform::Channel::in_memory(qanat_platform::Gate::peers(None).guard(routes));
        for comments in 0.. {
            client::put(&channel.acting_for(&north), FileKind::Network, "town", network(comments)).await.unwrap();
            eprintln!("{comments}");
        }
    }
    let folder = TempDir::new().unwrap();
    let mut command = Command::new(std::env::current_exe().unwrap());
    command.args(["--exact", "--nocapture", "revisions::what_was_acknowledged_survives_a_kill"]);
    let mut writer = command.env(FOLDER, folder.path()).stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
    let mut acknowledged = BufReader::new(writer.stderr.take().unwrap()).lines();
    let last = acknowledged.nth(20);
    writer.kill().unwrap();
    writer.wait().unwrap();
    assert_eq!(last.unwrap().unwrap(), "20");

    let harness = Harness::open(folder);
    assert!(harness.history("town").await.len() >= 21 + acknowledged.count());
    assert_eq!(harness.faults().await.len(), 0);
}
