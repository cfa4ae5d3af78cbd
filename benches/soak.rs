//! Kills, stops and pauses a cluster's processes at random, under load and beside a hostile tenant, and checks every job and
//! the memory that is held.
//! `cargo bench --bench soak [-- SECONDS [SEED]]` takes 25 minutes, and `cargo test --bench soak` 30 s. Linux only.

#[allow(dead_code)]
#[path = "../tests/cli/cluster/harness.rs"]
mod harness;
#[path = "../tests/cli/cluster/stalled.rs"]
mod stalled;
#[allow(dead_code)]
#[path = "../tests/cli/support.rs"]
mod support;

use std::collections::BTreeMap;
use std::process::{Command, Stdio};
use std::sync::Mutex;
use std::thread::{scope, sleep};
use std::time::{Duration, Instant};

use harness::{Cluster, Process, districts, eventually};
use rand::{RngExt, SeedableRng};
use serde_json::Value;
use support::{Folder, MAIN, Outcome, QUICK};

const DISTRICTS: usize = 10;
const REST_BETWEEN_FLEETS: Duration = Duration::from_millis(500);
/// A command gives up after 30 s without its server, and is then run again, as a CronJob's would be.
const MAX_TRIES: usize = 5;
const KEEPING_TIME: Duration = Duration::from_secs(90);

/// The hostile tenant starts anew this often, and its files soon fill its quota.
const HOSTILE_ROUND: Duration = Duration::from_secs(10);
const HOSTILE_FILE_LINES: usize = 1 << 20;
const QUOTA_MIB: &str = "100";

/// Each with the share of the run after which it is only paused, since a restart would hide a leak. A process that has
/// just started has not yet filled its buffers, so that is a while before its memory is first measured.
const PROCESSES: [(&str, f64); 7] = [
    ("nats-0", 1.0),
    ("nats-1", 1.0),
    ("nats-2", 1.0),
    ("registry", 0.4),
    ("gateway", 0.4),
    ("scheduling", 1.0),
    ("scheduling-1", 0.0),
];

/// What is held just before this share of the run is compared with what is held at its end, if the run is long.
const SETTLED: f64 = 0.65;
const SHORTEST_FOR_MEMORY_S: f64 = 600.0;
/// For the least and the median. The most may grow by a hostile file too, as a sample may or may not find one in hand.
const MAX_GROWTH_MB: f64 = 4.0;
const HOSTILE_FILE_MB: f64 = 10.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Act {
    Kill,
    Stop,
    Pause,
    Start,
    Resume,
}

fn main() {
    let mut given = std::env::args().filter_map(|argument| argument.parse::<u64>().ok());
    let usual_s = if std::env::args().any(|argument| argument == "--bench") { 1500 } else { 30 };
    let (duration_s, seed) = (given.next().unwrap_or(usual_s) as f64, given.next().unwrap_or(0));

    let mut cluster =
        Cluster::new(Folder::new().with_fleet(DISTRICTS).with("town.inp", include_str!("../examples/town.inp")));
    // As in the image.
    cluster.settings.insert("MALLOC_MMAP_THRESHOLD_".into(), "262144".into());
    let expected = districts(cluster.folder.json(&format!("fleet fleet {QUICK}")));
    cluster
        .with_tokens()
        .set("MAX_STORAGE", QUOTA_MIB)
        .set("MAX_SILENCE", "5")
        .set("GRACE", "1")
        .start_three_nats()
        .start(&["registry", "gateway"]);
    eventually(|| cluster.run("job list").status == Some(0));
    cluster.start(&["scheduling", "scheduling-1"]);

    let hostile = cluster.token("hostile");
    write_large_network(&cluster, 0);
    cluster.json(&format!("network put large large.inp --token {hostile}"));

    let (cluster, faults, start) = (Mutex::new(cluster), faults(duration_s, seed), Instant::now());
    let until = start + Duration::from_secs_f64(duration_s);
    let (memory_mb, (jobs, repeats)) = scope(|threads| {
        threads.spawn(|| misbehave(&cluster, &hostile, until));
        let load = threads.spawn(|| load(&cluster, &expected, until));
        let has_failed = || load.is_finished() && start.elapsed().as_secs_f64() < duration_s;
        (inflict(&cluster, &faults, start, has_failed), load.join().unwrap())
    });

    // A job that had ended twice would differ from what was seen of it at first.
    let cluster = cluster.into_inner().unwrap();
    let listed = |filter| by_id(cluster.jobs(filter));
    assert!(listed("") == jobs, "a job was lost, made twice, or changed after it had ended");
    await_plans(&cluster, &jobs);
    assert!(cluster.jobs("--kept").len() == jobs.len() && listed("--kept") == jobs, "the registry differs");

    let count = |act| faults.iter().filter(|fault| fault.2 == act).count();
    let [kills, stops, pauses] = [Act::Kill, Act::Stop, Act::Pause].map(count);
    let restarted = jobs.values().filter(|job| job["attempts"] != 1).count();
    println!("{duration_s} s with seed {seed}: {kills} kills, {stops} stops and {pauses} pauses");
    println!("{} jobs each ended once with the right plan; {restarted} took more than one attempt", jobs.len());
    println!("{repeats} commands gave up, and were run again");
    println!("the hostile tenant had {} long jobs", cluster.jobs(&format!("--token {hostile}")).len());
    check_memory(&memory_mb, duration_s);
}

/// 10 MB, which differ for each `number`.
fn write_large_network(cluster: &Cluster, number: usize) {
    std::fs::write(cluster.folder.path("large.inp"), format!(";{number:08}\n").repeat(HOSTILE_FILE_LINES) + MAIN)
        .unwrap();
}

/// Keeps the workers full of long jobs, uploads large files, and leaves uploads and downloads hanging.
fn misbehave(cluster: &Mutex<Cluster>, token: &str, until: Instant) {
    let address = cluster.lock().unwrap().address("gateway");
    let begin = |line: &str| {
        let mut command = cluster.lock().unwrap().command(&format!("{line} --tariff night.csv --token {token}"));
        Process(command.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap())
    };
    let large = r#"{"kind": "FILE_KIND_NETWORK", "reference": "large"}"#;
    for round in (1..).take_while(|_| Instant::now() < until) {
        write_large_network(&cluster.lock().unwrap(), round);
        let _clients = ["schedule town.inp --time-limit 25", "schedule large.inp"].map(begin);
        let _uploads = [(); 6].map(|()| stalled::upload(&address, token));
        let _readers = [(); 4].map(|()| stalled::reader(&address, token, "RegistryService/GetRevision", large));
        sleep(HOSTILE_ROUND);
    }
}

/// When, to whom and what. Faults overlap, and some pauses outlast a job's lease.
fn faults(duration_s: f64, seed: u64) -> Vec<(f64, &'static str, Act)> {
    let (mut random, mut time_s) = (rand_pcg::Pcg64::seed_from_u64(seed), 1.0);
    let (mut faults, mut back_s) = (Vec::new(), [0.0; PROCESSES.len()]);
    while time_s < duration_s {
        let index = random.random_range(0..PROCESSES.len());
        let (name, spared_from) = PROCESSES[index];
        let (act, remedy) = match random.random_range(0..5) {
            _ if time_s >= spared_from * duration_s => (Act::Pause, Act::Resume),
            0 if !name.starts_with("nats") => (Act::Stop, Act::Start),
            0..3 => (Act::Kill, Act::Start),
            _ => (Act::Pause, Act::Resume),
        };
        if back_s[index] < time_s {
            back_s[index] = time_s + random.random_range(0.2..5.0);
            faults.extend([(time_s, name, act), (back_s[index], name, remedy)]);
            time_s += random.random_range(1.0..8.0);
        }
        time_s += 0.1;
    }
    faults.sort_by(|a, b| a.0.total_cmp(&b.0));
    faults
}

type Samples = BTreeMap<String, Vec<(f64, f64)>>;

/// Returns each process's memory over time.
fn inflict(
    cluster: &Mutex<Cluster>,
    faults: &[(f64, &str, Act)],
    start: Instant,
    has_failed: impl Fn() -> bool,
) -> Samples {
    let mut memory_mb = Samples::new();
    for &(time_s, name, act) in faults.iter().take_while(|_| !has_failed()) {
        sleep(Duration::from_secs_f64(time_s).saturating_sub(start.elapsed()));
        let mut cluster = cluster.lock().unwrap();
        let Cluster { running, folder, .. } = &mut *cluster;
        for (name, process) in running {
            if let Some(status) = process.0.try_wait().unwrap() {
                panic!("{name} died by itself, with {status}:\n{}", folder.read(&format!("{name}.log")));
            }
        }
        for name in cluster.running.keys() {
            memory_mb.entry(name.clone()).or_default().push((time_s, cluster.held_mb(name)));
        }
        match act {
            Act::Kill => drop(cluster.running.remove(name)),
            Act::Stop => cluster.stop(name),
            Act::Start if name.starts_with("nats") => cluster.start_one_of_three_nats(name),
            Act::Start => _ = cluster.start(&[name]),
            Act::Pause | Act::Resume => {
                let (signal, id) = (if act == Act::Pause { "STOP" } else { "CONT" }, cluster.running[name].0.id());
                assert!(Command::new("sh").args(["-c", &format!("kill -{signal} {id}")]).status().unwrap().success());
            }
        }
    }
    memory_mb
}

/// Runs one fleet after another. Returns their jobs as each fleet left them, and how many commands were repeated.
fn load(cluster: &Mutex<Cluster>, expected: &Value, until: Instant) -> (BTreeMap<String, Value>, usize) {
    let (mut jobs, mut repeats) = (BTreeMap::new(), 0);
    let mut insist = |line: String| {
        for _ in 0..MAX_TRIES {
            let mut command = cluster.lock().unwrap().command(&format!("{line} --json"));
            let outcome = Outcome::from(command.output().unwrap());
            if outcome.status != Some(1) {
                return outcome.exiting(0).json();
            }
            eprint!("{line}: {}", outcome.stderr);
            repeats += 1;
        }
        panic!("`{line}` failed {MAX_TRIES} times");
    };
    for fleet in (0..).take_while(|_| Instant::now() < until) {
        assert_eq!(districts(insist(format!("fleet fleet {QUICK} --group {fleet}"))), *expected);
        let own = insist(format!("job list --group {fleet}"))["jobs"].as_array().unwrap().clone();
        assert!(own.len() == DISTRICTS && own.iter().all(|job| job["state"] == "succeeded"), "{own:?}");
        jobs.extend(by_id(own));
        sleep(REST_BETWEEN_FLEETS);
    }
    (jobs, repeats)
}

/// If the registry does not get every job's plan, it fails with what the workers logged about those that are missing.
fn await_plans(cluster: &Cluster, jobs: &BTreeMap<String, Value>) {
    let start = Instant::now();
    loop {
        let kept = by_id(cluster.jobs("--kept"));
        let missing: Vec<_> = jobs.keys().filter(|id| !kept.contains_key(*id)).map(|id| id.trim_matches('"')).collect();
        if missing.is_empty() {
            return;
        }
        if start.elapsed() > KEEPING_TIME {
            let logs = cluster.log("scheduling") + &cluster.log("scheduling-1");
            let lines: Vec<_> = logs.lines().filter(|line| missing.iter().any(|id| line.contains(id))).collect();
            panic!("the plans of {missing:?} were not kept:\n{}", lines.join("\n"));
        }
        sleep(Duration::from_secs(1));
    }
}

fn by_id(jobs: Vec<Value>) -> BTreeMap<String, Value> {
    jobs.into_iter().map(|job| (job["id"].to_string(), job)).collect()
}

fn check_memory(memory_mb: &Samples, duration_s: f64) {
    println!("{:<14}{:>24}{:>24}", "MB held", "settled: least, median, most", "final");
    let mut grown = Vec::new();
    for (name, spared_from) in PROCESSES {
        let held_mb = |from: f64, to: f64| {
            let within = memory_mb[name].iter().filter(|(time_s, _)| (from..to).contains(&(time_s / duration_s)));
            let mut all: Vec<_> = within.map(|sample| sample.1).collect();
            all.sort_by(f64::total_cmp);
            [0, all.len() / 2, all.len().saturating_sub(1)].map(|at| all.get(at).copied().unwrap_or(f64::NAN))
        };
        let (settled_mb, final_mb) = (held_mb(SETTLED - 0.15, SETTLED), held_mb(0.85, f64::INFINITY));
        println!("{name:<18}{:>24}{:>24}", format!("{settled_mb:.1?}"), format!("{final_mb:.1?}"));
        let has_grown = |at: usize| final_mb[at] > settled_mb[at] + MAX_GROWTH_MB + [0.0, 0.0, HOSTILE_FILE_MB][at];
        if spared_from < 1.0 && duration_s >= SHORTEST_FOR_MEMORY_S && (0..3).any(has_grown) {
            grown.push(name);
        }
    }
    assert!(grown.is_empty(), "memory grew in {grown:?}");
}
