//! Files and results that are large, or too large, and clients that stall on them.

use std::io::Read;

use super::faults::{ENDLESS, with_town};
use super::harness::{Cluster, ROLES, eventually};
use super::http::{BYTES, Http};
use super::stalled;
use crate::support::{Folder, MAIN, QUICK, TOWER, assert_says};

/// Three series of a million values, which are 24 MB.
fn with_long_main(folder: Folder) -> Folder {
    folder.with("long.inp", MAIN.replace("Duration 2:00", "Duration 50000:00\n Report Timestep 0:03"))
}

fn upload(http: &Http, token: &str, fill: u8, mebibytes: usize) -> (u16, String) {
    let headers = [("content-type", BYTES), ("authorization", &format!("Bearer {token}"))];
    let answer = http.post("JobService/UploadFile", &headers, vec![fill; mebibytes << 20]);
    (answer.status, answer.text)
}

#[test]
fn a_tenant_that_fills_its_quota_stops_only_itself() {
    let mut cluster = Cluster::new(with_long_main(with_town(Folder::new())));
    cluster.with_tokens().set("MAX_STORAGE", "10").set("MAX_JOB_MEMORY", "50").start_nats(&[]).start(&ROLES);
    let ([north, south], http) =
        (["north", "south"].map(|own| cluster.token(own)), Http::new(&cluster.address("gateway")));
    assert_eq!([0, 1, 2, 2].map(|fill| upload(&http, &north, fill, 3).0), [200; 4]);
    assert_says(&upload(&http, &north, 3, 3).1, "of its 10 MiB");
    assert_says(&http.get("/metrics").text, "qanat_storage_refusals_total{limit=\"quota\"");
    eventually(|| Http::new(&cluster.address("simulation")).get("/metrics").text.contains("qanat_storage_used_bytes"));

    cluster.json(&format!("simulate main.inp --token {south}"));
    let refusal = |line: &str| cluster.run(&format!("{line} --json --token {south}")).exiting(1).stderr;
    assert_says(&refusal("simulate long.inp"), "ask for fewer elements");
    assert_says(&refusal("risk long.inp --demand-cv 0.1 --demand-correlation 0 --min-pressure 20"), "allows it 50 MiB");
}

#[test]
fn when_nats_is_full_the_uploads_that_no_job_needs_make_way() {
    let mut cluster = Cluster::new(Folder::new().with("nats.conf", "jetstream { max_file_store: 12MB }"));
    cluster.with_tokens().start_nats(&["-c", "nats.conf"]).start(&["registry", "gateway", "simulation"]);
    let ([north, south], http) =
        (["north", "south"].map(|own| cluster.token(own)), Http::new(&cluster.address("gateway")));
    assert_eq!(upload(&http, &north, 0, 20).0, 413);
    assert_eq!([1, 2].map(|fill| upload(&http, &north, fill, 5).0), [200; 2]);

    eventually(|| upload(&http, &south, 1, 5).0 == 200);
    cluster.json(&format!("simulate main.inp --token {south}"));
    assert_says(&http.get("/metrics").text, "qanat_storage_refusals_total{limit=\"store\"");
}

#[test]
fn a_full_store_keeps_room_for_jobs_and_loses_no_file_that_is_about_to_be_needed() {
    let mut cluster = Cluster::new(with_town(Folder::new()).with("nats.conf", "jetstream { max_file_store: 16MB }"));
    cluster.with_tokens().set("STORAGE_CAPACITY", "15").set("LEASE", "600");
    cluster.start_nats(&["-c", "nats.conf"]).start(&["registry", "gateway", "simulation"]);
    let (north, http) = (cluster.token("north"), Http::new(&cluster.address("gateway")));
    let _client = cluster.begin(ENDLESS);
    eventually(|| !cluster.jobs("--state running").is_empty());
    let taken = (0..20).take_while(|&fill| upload(&http, &north, fill, 1).0 == 200).count();
    assert!((12..=14).contains(&taken), "{taken}");

    cluster.json(&format!("job cancel {}", cluster.jobs("")[0]["id"].as_str().unwrap()));
    cluster.json("simulate main.inp");
}

#[test]
#[cfg(target_os = "linux")]
fn a_reader_that_takes_nothing_is_disconnected() {
    use std::io::Write;

    let mut cluster = Cluster::new(Folder::new().with("large.inp", "; padding\n".repeat(2_000_000) + MAIN));
    cluster.set("MAX_SILENCE", "3").start(&["all"]).json("network put large large.inp");
    let request = r#"{"kind": "FILE_KIND_NETWORK", "reference": "large"}"#;
    let (mut socket, status) =
        stalled::reader(&cluster.address("gateway"), "none", "RegistryService/GetRevision", request).unwrap();
    assert_eq!(status, "200");
    eventually(|| socket.write_all(b"\r\n").is_err());
}

#[test]
fn a_plan_of_many_messages_is_kept_and_a_registry_that_is_away_shows_in_a_metric() {
    let vertices: String = (0..250_000).map(|step| format!("Rising {step}.125 {step}.375\n")).collect();
    let drawn = TOWER.replace("[TIMES]", &format!("[VERTICES]\n{vertices}[TIMES]"));
    let mut cluster = Cluster::new(Folder::new().with("drawn.inp", drawn));
    cluster.start_nats(&[]).start(&["scheduling", "gateway"]).start_after("registry", "trap '' XFSZ && ulimit -f 4096");
    cluster.json(&format!("schedule drawn.inp {QUICK} --export first.inp"));
    let worker = Http::new(&cluster.address("scheduling"));
    let counts_a_failure = |line: &str| line.starts_with("qanat_plans_not_kept_total{") && !line.ends_with(" 0");
    eventually(|| worker.get("/metrics").text.lines().any(counts_a_failure));

    cluster.start(&["registry"]);
    eventually(|| cluster.jobs("--kept").len() == 1);
    let id = cluster.jobs("--kept")[0]["id"].as_str().unwrap().to_owned();
    // A single process has another queue, so the plan can come only from the registry.
    cluster.running.clear();
    cluster.unset("NATS").start(&["all"]).json(&format!("job plan {id} --export second.inp"));
    let [first, second] = ["first.inp", "second.inp"].map(|name| cluster.folder.read(name));
    assert!(first.len() > 4 << 20 && first == second);
}

#[test]
fn silent_uploads_give_their_places_back() {
    let mut cluster = Cluster::new(Folder::new());
    cluster.set("MAX_SILENCE", "1").start_nats(&[]).start(&["registry", "gateway"]);
    let address = cluster.address("gateway");
    for mut socket in [(); 8].map(|()| stalled::upload(&address, "none").unwrap()) {
        let mut start = [0; 12];
        socket.read_exact(&mut start).unwrap();
        assert_eq!(&start, b"HTTP/1.1 409");
        std::mem::forget(socket);
    }
    assert_eq!(upload(&Http::new(&address), "none", 0, 1).0, 200);
}

#[test]
#[cfg(target_os = "linux")]
fn stalled_readers_do_not_each_hold_the_result() {
    let mut cluster = Cluster::new(with_long_main(Folder::new()));
    cluster.start_nats(&[]).start(&["registry", "gateway", "simulation"]);
    let http = Http::new(&cluster.address("gateway"));
    let network =
        http.post("JobService/UploadFile", &[("content-type", BYTES)], cluster.folder.read("long.inp")).lines();
    let job = http.call("SimulationService/Simulate", &serde_json::json!({"network": network[0]})).lines().remove(0);
    let id = job["job"]["id"].as_str().unwrap();
    cluster.json(&format!("job watch {id}"));

    let (request, before_mb) = (format!(r#"{{"job_id": "{id}"}}"#), cluster.held_mb("simulation"));
    let read =
        || stalled::reader(&cluster.address("gateway"), "none", "SimulationService/GetSimulation", &request).unwrap();
    let readers = [(); 12].map(|()| read());
    assert!(readers.iter().all(|(_, status)| status == "200"));
    let added_mb = cluster.held_mb("simulation") - before_mb;
    assert!(added_mb < 12.0 * 24.0 / 3.0, "{added_mb} MB");
}
