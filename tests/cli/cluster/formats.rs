use super::harness::{Cluster, eventually};
use crate::support::{Folder, QUICK};

/// Each message that version 0.1.0 stored in NATS for one queued job, as its subject and then its bytes in hexadecimal.
/// Never write it again: add a file for each new format.
const QUEUED_JOB_V1: &str = include_str!("../../fixtures/queued-job-v1.txt");

#[test]
fn a_job_that_the_first_version_queued_still_runs() {
    let mut cluster = Cluster::new(Folder::new());
    cluster.start_nats(&[]).start(&["registry", "gateway"]);
    assert_eq!(cluster.jobs("").len(), 0);
    tokio::runtime::Runtime::new().unwrap().block_on(async {
        let nats = async_nats::connect(cluster.address("nats-0")).await.unwrap();
        for line in QUEUED_JOB_V1.lines() {
            let (subject, digits) = line.split_once(' ').unwrap_or((line, ""));
            let bytes = (0..digits.len()).step_by(2).map(|at| u8::from_str_radix(&digits[at..at + 2], 16).unwrap());
            nats.request(subject, bytes.collect()).await.unwrap();
        }
    });
    assert_eq!(cluster.jobs("--state queued")[0]["name"], "tower");

    cluster.start(&["scheduling"]);
    let plan = cluster.json("job collect evening")["districts"][0]["plan"].take();
    assert_eq!(plan, cluster.folder.json(&format!("schedule tower.inp {QUICK}")));
    eventually(|| cluster.jobs("--kept").len() == 1);
}

/// The queue of a single process that was killed, with one finished job and one that was running. Never write it again.
const JOBS_FOLDER_V1: &[u8] = include_bytes!("../../fixtures/jobs-folder-v1.tar");

#[test]
fn the_first_version_of_a_queue_in_a_folder_still_opens() {
    let folder = Folder::new().with("jobs.tar", JOBS_FOLDER_V1);
    // With the files' own times, the jobs would be past their retention.
    assert!(folder.program("tar").args(["-xmf", "jobs.tar"]).status().unwrap().success());
    let cluster = Cluster::single(folder);
    let plan = |group| cluster.json(&format!("job collect {group}"))["districts"][0]["plan"].take();
    assert_eq!(plan("done")["cost"], 2.3542499181174774);
    assert_eq!(plan("evening")["holds"], true);
}
