use std::io::{Read, Write};
use std::net::{Shutdown, TcpStream};

use serde_json::{Value, json};

use super::harness::{Cluster, districts};
use super::http::{BYTES, Http, JSON, every_call};
use crate::support::{Folder, MAIN, QUICK, TOWER, assert_near, assert_says, main_loss_m};

#[test]
fn a_job_runs_from_upload_to_result_over_json() {
    let cluster = Cluster::single(Folder::new());
    let http = Http::new(&cluster.address("all"));
    let upload = http.post("JobService/UploadFile?name=main%20line.inp", &[("content-type", BYTES)], MAIN).lines();
    let job = http.call("SimulationService/Simulate", &json!({"network": upload[0]})).lines()[0]["job"].take();
    assert_eq!(job["inputs"][0]["name"], "main line.inp");
    let changes = http.call("JobService/WatchJob", &json!({"id": job["id"]})).lines();
    assert_eq!(changes.last().unwrap()["job"]["state"], "JOB_STATE_SUCCEEDED");

    let parts = http.call("SimulationService/GetSimulation", &json!({"jobId": job["id"]})).lines();
    let village = parts.iter().find_map(|line| line["part"]["nodes"].get(0)).unwrap();
    assert_near(&village["head_m"][0], 80.0 - main_loss_m(0.03), 0.01);
}

#[test]
fn a_replan_takes_its_readings_from_the_request() {
    let cluster = Cluster::single(Folder::new());
    let http = Http::new(&cluster.address("all"));
    let upload = |text: String| http.post("JobService/UploadFile", &[("content-type", BYTES)], text).lines().remove(0);
    let reading = |tag, clock, value| json!({"tag": tag, "time": format!("2027-01-15T{clock}:00Z"), "value": value});
    let request = json!({
        "network": upload(TOWER.replace("[TIMES]", "[ENERGY]\nGlobal Price 0.1\n[TIMES]")),
        "tags": upload("tags = {LT.level = 'Tower', P1.running = 'Lift'}".into()),
        "options": {
            "horizon": {"start": "2027-01-15T00:00:00Z"},
            "now": "2027-01-15T18:00:00Z",
            "readings": [reading("LT", "18:00", 2.25), reading("P1", "09:00", 1.0)],
        },
    });
    let job = http.call("SchedulingService/Schedule", &request).lines()[0]["job"].take();
    http.call("JobService/WatchJob", &json!({"id": job["id"]})).lines();
    let parts = http.call("SchedulingService/GetSchedule", &json!({"job_id": job["id"]})).lines();
    let first = |field: &str| parts.iter().find_map(|line| line["part"][field].get(0)).unwrap();
    assert_eq!(first("tanks")["start_level_m"], 2.25);
    assert_eq!([&first("flags")["tag"], &first("flags")["fault"]], ["P1", "READING_FAULT_STALE"]);
}

#[test]
fn files_travel_as_plain_bytes_and_half_of_one_is_not_stored() {
    let cluster = Cluster::single(Folder::new());
    let (http, put) =
        (Http::new(&cluster.address("all")), "RegistryService/PutRevision?kind=FILE_KIND_NETWORK&name=town");
    let mut socket = TcpStream::connect(cluster.address("all")).unwrap();
    let head =
        format!("POST /qanat.v1.{put} HTTP/1.1\r\nHost: localhost\r\nContent-Type: {BYTES}\r\nContent-Length: 9999");
    write!(socket, "{head}\r\n\r\n{MAIN}").unwrap();
    socket.shutdown(Shutdown::Write).unwrap();
    socket.read_to_end(&mut Vec::new()).ok();

    http.post(put, &[("content-type", BYTES)], TOWER).lines();
    let wanted = json!({"kind": "FILE_KIND_NETWORK", "reference": "town"}).to_string();
    assert_eq!(
        http.post("RegistryService/GetRevision", &[("content-type", JSON), ("accept", BYTES)], wanted).text,
        TOWER
    );
    assert_eq!(cluster.json("network list town")["revisions"].as_array().unwrap().len(), 1);
}

#[test]
fn a_bad_request_gets_its_status_and_its_cause() {
    let cluster = Cluster::single(Folder::new());
    let http = Http::new(&cluster.address("all"));
    let large = format!(r#"{{"id": "{}"}}"#, "x".repeat(5 << 20));
    let cases = [
        ("JobService/GetJob", JSON, r#"{"di": 1}"#, 400, "'di'"),
        ("JobService/GetJob", JSON, "{} {}", 400, "trailing"),
        ("JobService/GetJob", JSON, &"[".repeat(100_000), 400, "not a GetJobRequest"),
        ("JobService/GetJob", "Application/JSON; charset=utf-8", "\u{feff}{}", 404, "no job"),
        ("JobService/GetJob", "text/plain", "{}", 415, JSON),
        ("JobService/GetJob", JSON, &large, 413, "too large"),
        ("JobService/Nothing", JSON, "{}", 404, "openapi.json"),
        ("RegistryService/PutRevision?name=town&kind=FILE_KIND_NETWORK", BYTES, "[PIPES]\nP", 400, "\"line\":2"),
    ];
    for (call, media_type, body, status, cause) in cases {
        let answer = http.post(call, &[("content-type", media_type)], body.to_owned());
        assert_eq!(answer.status, status, "{call}: {}", answer.text);
        assert_says(&answer.text, cause);
    }
    assert_eq!(http.get("/qanat.v1.JobService/ListJobs").status, 405);

    let mut socket = TcpStream::connect(cluster.address("all")).unwrap();
    write!(socket, "GET /openapi.json HTTP/1.1\r\nHost: other.invalid\r\nConnection: close\r\n\r\n").unwrap();
    assert_says(&std::io::read_to_string(socket).unwrap(), "403 Forbidden");
}

#[test]
fn every_call_is_described_and_reaches_its_service() {
    let cluster = Cluster::separate(Folder::new());
    let http = Http::new(&cluster.address("gateway"));
    let text = http.get("/openapi.json").text;
    let document: Value = serde_json::from_str(&text).unwrap();
    for target in text.split("\"$ref\": \"#").skip(1).filter_map(|rest| rest.split('"').next()) {
        assert!(document.pointer(target).is_some(), "{target}");
    }
    for (call, method) in every_call() {
        assert_ne!(document["paths"][format!("/qanat.v1.{call}")]["post"]["description"].as_str().unwrap(), "");
        // Only the call's own handler reads the message, and finds it broken.
        let answer = http.post(&call, &[("content-type", "application/grpc")], &[0, 0, 0, 0, 1, 0xff][..]);
        match answer.headers.get("grpc-message") {
            Some(message) => assert_says(message.to_str().unwrap(), "decode"),
            // The handler of a stream both ways answers before it reads. A call with no route would be refused at once.
            None => {
                assert!(method.is_client_streaming() && method.is_server_streaming() && answer.status == 200, "{call}")
            }
        }
    }
}

#[test]
fn calls_past_the_rate_are_refused_and_a_fleet_slows_down_to_it() {
    let mut cluster = Cluster::new(Folder::new().with_fleet(8));
    cluster.set("MAX_RATE", "5").start(&["all"]);
    let http = Http::new(&cluster.address("all"));
    let mut answers = (0..1000).map(|_| http.call("JobService/ListJobs", &json!({})));
    assert_says(&answers.find(|answer| answer.status == 429).unwrap().text, "5 calls a second");
    let fleet = format!("fleet fleet {QUICK}");
    assert_eq!(districts(cluster.json(&fleet)), districts(cluster.folder.json(&fleet)));
}

#[test]
fn a_network_of_100_mb_and_a_result_of_many_messages_pass_through() {
    let long = MAIN.replace("Duration 2:00", "Duration 80000:00\n Report Timestep 0:20");
    let large = format!(";{}\n", "x".repeat(998)).repeat(100_000) + &long;
    let cluster = Cluster::separate(Folder::new().with("long.inp", long).with("large.inp", large));
    let [remote, local] = [cluster.run("simulate large.inp --json"), cluster.folder.run("simulate long.inp --json")];
    let (remote, local) = (remote.exiting(0).stdout, local.exiting(0).stdout);
    assert!(remote == local && remote.len() > 8 << 20);
}
