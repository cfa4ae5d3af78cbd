//! Districts that are planned as one, on real processes.

use super::harness::{Cluster, ROLES, districts, eventually};
use crate::shared::{CAP, FLAGS, two_towers};

#[test]
fn a_fleet_that_loses_every_process_in_mid_round_has_the_answer_that_it_has_locally() {
    let line = format!("fleet fleet.toml {FLAGS}");
    let mut cluster = Cluster::separate(two_towers(CAP));
    let local = cluster.folder.json(&line);
    let client = cluster.begin(&line);
    // Two of them plan the districts apart.
    eventually(|| cluster.jobs("").iter().filter(|job| job["kind"] == "proposal").count() > 2);
    cluster.running.clear();
    cluster.start(&ROLES).start(&["scheduling-1"]).start_nats(&[]);
    let answer = cluster.end(client).exiting(0).json();
    assert_eq!(answer["together"], local["together"]);
    assert_eq!(districts(answer), districts(local));
}
