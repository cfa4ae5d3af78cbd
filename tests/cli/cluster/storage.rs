use super::harness::{Cluster, eventually};
use crate::support::{Folder, QUICK, TOWER, assert_says};

#[test]
fn a_restore_equals_the_original() {
    let mut cluster = Cluster::single(Folder::new());
    for line in ["network put town main.inp", "network put town tower.inp", "network put night night.csv --kind tariff"]
    {
        cluster.json(line);
    }
    cluster.json("token create submit --name works");
    cluster.json(&format!("schedule town {QUICK}"));
    eventually(|| !cluster.jobs("--kept").is_empty());
    let plan = format!("job plan {}", cluster.jobs("--kept")[0]["id"].as_str().unwrap());
    let views =
        ["network list town", "network list --kind tariff", "token list", "job list --kept", "registry verify", &plan];
    let original = views.map(|line| cluster.json(line));
    cluster.json("registry backup first.tar");

    cluster.folder.text("registry restore first.tar --data restored");
    cluster.set("DATA", "restored").start(&["all"]);
    assert_eq!(views.map(|line| cluster.json(line)), original);
    cluster.json("registry backup second.tar");
    let [first, second] = ["first.tar", "second.tar"].map(|name| std::fs::read(cluster.folder.path(name)).unwrap());
    assert!(first == second);
}

#[test]
fn a_full_disk_gives_an_error_and_no_damage() {
    let large = format!("{}{TOWER}", "; padding\n".repeat(1_000_000));
    let mut cluster = Cluster::new(Folder::new().with("large.inp", &large));
    // Past a few MB, the system fails a write part of the way through, as it does on a full disk.
    cluster.start_after("all", "trap '' XFSZ && ulimit -f 4096");
    let before = cluster.json("network put town tower.inp");
    assert_says(&cluster.run("network put town large.inp").exiting(1).stderr, "the disk is full");
    assert_eq!(cluster.json("network get town --output got.inp"), before);
    cluster.json("network put other main.inp");

    cluster.start(&["all"]);
    assert_eq!(cluster.json("registry verify")["checked"], 2);
    cluster.json("network put town large.inp");
    cluster.json("network get town --output got.inp");
    assert!(cluster.folder.read("got.inp") == large);
}
