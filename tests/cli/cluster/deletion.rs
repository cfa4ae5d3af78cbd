use super::faults::{ENDLESS, with_town};
use super::harness::{Cluster, ROLES, eventually};
use crate::support::{Folder, QUICK, assert_says};

#[test]
fn an_administrator_deletes_a_name_and_then_a_tenant_and_no_other_loses_anything() {
    let mut cluster = Cluster::new(with_town(Folder::new()));
    cluster.with_tokens().start_nats(&[]).start(&ROLES);
    let [north, other] = ["north", "north-east"].map(|tenant| format!("--token {}", cluster.token(tenant)));
    for line in
        ["network put a tower.inp", "network put a main.inp", "network put b main.inp", "network put c tower.inp"]
    {
        [&north, &other].into_iter().for_each(|token| _ = cluster.json(&format!("{line} {token}")));
    }
    for token in [&north, &other] {
        cluster.json(&format!("schedule c {QUICK} {token}"));
        eventually(|| cluster.jobs(&format!("--kept {token}")).len() == 1);
    }
    let submitter = cluster.json(&format!("token create submit {north}"))["secret"].as_str().unwrap().to_owned();
    assert_says(&cluster.run(&format!("network delete a --token {submitter}")).exiting(1).stderr, "ADMINISTER");
    assert_eq!(cluster.json(&format!("network delete a {north}"))["revisions"], 2);
    cluster.json(&format!("network delete c {north}"));
    cluster.run(&format!("network list a {north}")).exiting(2);
    cluster.json(&format!("simulate b {north}"));
    let files = |tenant: &str| std::fs::read_dir(cluster.folder.path(&format!("qanat-data/content/{tenant}")));
    assert_eq!(files("north").unwrap().count(), 2);

    let client = cluster.begin(&format!("{ENDLESS} {north}"));
    eventually(|| !cluster.jobs(&format!("--state running {north}")).is_empty());
    assert_says(&cluster.run(&format!("registry delete-tenant north --yes {other}")).exiting(1).stderr, "OPERATE");
    let operator = cluster.json("token create operate --tenant north");
    assert_says(&cluster.run(&format!("registry delete-tenant north --yes {north}")).exiting(1).stderr, "OPERATE");
    cluster.json(&format!("token revoke {} --tenant north", operator["id"].as_str().unwrap()));
    let deleted = cluster.json(&format!("registry delete-tenant north --yes {north}"));
    assert_eq!(["jobs", "names", "plans", "tokens"].map(|what| deleted[what].clone()), [3, 1, 1, 2]);
    assert_ne!(cluster.end(client).status, Some(0));
    assert_says(&cluster.run(&format!("job list {north}")).exiting(1).stderr, "unknown or revoked");
    assert!(files("north").is_err() && cluster.json("registry verify")["checked"] == 3);

    // Its core is free again, and it can begin anew.
    cluster.json(&format!("simulate main.inp --token {}", cluster.token("north")));
    assert_eq!(cluster.jobs(&other).len(), 1);
}

#[test]
fn plans_are_deleted_only_with_a_retention() {
    let mut cluster = Cluster::single(Folder::new().with_fleet(20));
    cluster.json("network put town tower.inp");
    cluster.json(&format!("fleet fleet {QUICK}"));
    eventually(|| cluster.jobs("--kept").len() == 20);
    assert_eq!(cluster.set("PLAN_RETENTION", "1").start(&["all"]).jobs("--kept").len(), 20);

    cluster.set("PLAN_RETENTION", "0.00002").start(&["all"]);
    eventually(|| std::fs::read_dir(cluster.folder.path("qanat-data/content/default")).unwrap().count() == 1);
    assert!(cluster.jobs("--kept").is_empty() && cluster.json("registry verify")["checked"] == 1);
}
