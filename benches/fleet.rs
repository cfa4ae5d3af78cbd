//! What a large fleet costs each process of a cluster: `cargo bench --bench fleet [-- SIZE...]`. Linux only.

#[allow(dead_code)]
#[path = "../tests/cli/cluster/harness.rs"]
mod harness;
#[allow(dead_code)]
#[path = "../tests/cli/support.rs"]
mod support;

use std::collections::BTreeMap;
use std::fs;
use std::time::Instant;

use harness::{Cluster, ROLES, eventually};
use support::{Folder, QUICK};

/// Linux reports processor time in hundredths of a second.
const TICK_MS: f64 = 10.0;

#[derive(Clone, Copy, Default)]
struct Usage {
    peak_mb: f64,
    /// Processor time outside the threads that solve.
    overhead_ms: f64,
    solving_ms: f64,
}

fn main() {
    let given: Vec<usize> = std::env::args().filter_map(|argument| argument.parse().ok()).collect();
    let is_bench = std::env::args().any(|argument| argument == "--bench");
    let sizes = if !given.is_empty() {
        given
    } else if is_bench {
        vec![500, 5_000]
    } else {
        vec![5]
    };
    for size in sizes {
        let (usages, elapsed_s) = run(size);
        let each = |of: fn(&Usage) -> f64| usages.values().map(of).sum::<f64>() / size as f64;
        let (solving_ms, elapsed_ms) = (each(|usage| usage.solving_ms), 1e3 * elapsed_s / size as f64);
        println!("\n{size} districts each ended once, in {elapsed_s:.1} s on one solving thread");
        println!("for each: {solving_ms:.1} ms of solving, and {:.1} ms more by the clock", elapsed_ms - solving_ms);
        println!("{:<14}{:>10}{:>26}", "process", "peak MB", "other processor ms a job");
        for (name, usage) in &usages {
            println!("{name:<14}{:>10.1}{:>26.2}", usage.peak_mb, usage.overhead_ms / size as f64);
        }
        println!("{:<24}{:>26.2}", "all", each(|usage| usage.overhead_ms));
    }
}

fn run(size: usize) -> (BTreeMap<String, Usage>, f64) {
    let mut cluster = Cluster::new(Folder::new().with_fleet(size));
    cluster.set("LEASE", "15").start_nats(&[]).start(&ROLES);
    // With next to no search, the queue is as busy as it can be.
    let (start, mut client) = (Instant::now(), cluster.begin(&format!("fleet fleet {QUICK} --time-limit 0.001")));
    let mut own = Usage::default();
    while client.0.try_wait().unwrap().is_none() {
        own = usage(client.0.id()).unwrap_or(own);
        std::thread::sleep(std::time::Duration::from_millis(20));
    }
    let elapsed_s = start.elapsed().as_secs_f64();
    let servers = cluster.running.iter().map(|(name, process)| (name.clone(), usage(process.0.id()).unwrap()));
    let usages = servers.chain([("client".to_owned(), own)]).collect();

    assert_eq!(cluster.end(client).exiting(0).json()["totals"][0]["districts"], size);
    let jobs = cluster.jobs("");
    assert!(jobs.len() == size && jobs.iter().all(|job| job["state"] == "succeeded" && job["attempts"] == 1));
    eventually(|| cluster.jobs("--kept").len() == size);
    (usages, elapsed_s)
}

fn usage(id: u32) -> Option<Usage> {
    let status = fs::read_to_string(format!("/proc/{id}/status")).ok()?;
    let peak_kb: f64 = status.split_once("VmHWM:")?.1.split_whitespace().next()?.parse().ok()?;
    let threads = fs::read_dir(format!("/proc/{id}/task")).ok()?;
    let threads = threads.filter_map(|thread| fs::read_to_string(thread.ok()?.path().join("stat")).ok());
    let solving_ms = threads.filter(|stat| stat.contains("(job-")).filter_map(|stat| processor_ms(&stat)).sum();
    let all_ms = processor_ms(&fs::read_to_string(format!("/proc/{id}/stat")).ok()?)?;
    Some(Usage { peak_mb: peak_kb / 1024.0, overhead_ms: all_ms - solving_ms, solving_ms })
}

/// User and system time, which are the 12th and 13th fields after the name.
fn processor_ms(stat: &str) -> Option<f64> {
    let ticks = stat.rsplit_once(')')?.1.split_whitespace().skip(11).take(2).map(|ticks| ticks.parse::<f64>().ok());
    Some(ticks.sum::<Option<f64>>()? * TICK_MS)
}
