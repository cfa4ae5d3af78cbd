//! Many small sites on one control replica, with readings each minute: `cargo bench --bench sites -- [SITES [HOURS]]`.
//!
//! The plants' clocks run as fast as the replica answers, so the rate shows how much room it has in real time.
#![allow(dead_code, reason = "it shares the tests' harness")]

#[path = "../tests/cli/cluster/harness.rs"]
mod harness;
#[path = "../tests/cli/cluster/plant.rs"]
mod plant;
#[path = "../tests/cli/support.rs"]
mod support;

use std::time::Instant;

use futures_util::{StreamExt, stream};
use harness::Cluster;
use support::Folder;

const REPORTS_AT_ONCE: usize = 16;
/// By then every site has had a plan, and the replica has made its connections.
const SETTLED_AFTER_H: usize = 1;
const MOST_GROWTH_MB: f64 = 8.0;

#[tokio::main(flavor = "current_thread")]
async fn main() {
    let is_bench = std::env::args().any(|word| word == "--bench");
    let mut numbers = std::env::args().filter_map(|word| word.parse::<usize>().ok());
    let (sites, hours) = (
        numbers.next().unwrap_or(if is_bench { 500 } else { 2 }),
        numbers.next().unwrap_or(if is_bench { 8 } else { 2 }),
    );
    let mut cluster = Cluster::new(Folder::new());
    cluster.settings.insert("MALLOC_MMAP_THRESHOLD_".into(), "262144".into());
    cluster.set("LEASE", "15").set("LOG_LEVEL", "warn").start_nats(&[]).start(&[
        "registry",
        "scheduling",
        "control",
        "gateway",
    ]);
    let mut plants = Vec::new();
    for name in (0..sites).map(|index| format!("site-{index}")) {
        std::fs::write(
            cluster.folder.path("site.toml"),
            plant::site_file(&name, "mode = 'automatic'\ntariff = ['night.csv']"),
        )
        .unwrap();
        cluster.json("site put site.toml");
        plants.push(plant::tower(&name));
    }

    let (client, mut settled_mb) = (plant::client(&cluster.address("gateway"), None), 0.0);
    println!("hour  reports/s  99% answered in (ms)  commanded  control's memory (MB)");
    for hour in 1..=hours {
        let (started, mut times, mut commanded) = (Instant::now(), Vec::new(), 0);
        for _ in 0..60 {
            let exchange = async |own: &mut qanat_control::simulated::SimulatedSite| {
                let (request, sent) = (own.report(), Instant::now());
                let answer = plant::report(&client, &request).await.unwrap();
                let time = sent.elapsed();
                own.follow(&answer, 60);
                (time, answer.commands.len())
            };
            let round: Vec<_> =
                stream::iter(&mut plants).map(exchange).buffer_unordered(REPORTS_AT_ONCE).collect().await;
            commanded = round.iter().map(|own| own.1).sum();
            times.extend(round.into_iter().map(|own| own.0));
        }
        times.sort();
        let (rate, held_mb) = (times.len() as f64 / started.elapsed().as_secs_f64(), cluster.held_mb("control"));
        println!(
            "{hour:4}  {rate:9.0}  {:20}  {commanded:9}  {held_mb:21.1}",
            times[times.len() * 99 / 100].as_millis()
        );
        settled_mb = if hour <= SETTLED_AFTER_H { held_mb } else { settled_mb };
        assert!(commanded == sites && held_mb < settled_mb + MOST_GROWTH_MB);
    }
}
