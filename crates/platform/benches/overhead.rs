//! What a job costs beyond its own work: `cargo bench -p qanat-platform -- JOBS [NATS_URL]`.

use std::time::Instant;

use futures_util::{StreamExt, TryStreamExt};
use qanat_platform::{Caller, Channel, Gate, Jobs, Kind, Result, Settings, Submission, Worker, client};
use qanat_proto::v1::{File, JobOptions, Permission};
use tonic::service::Routes;

const ECHO: Kind<File, File> = Kind::new("echo");
const NETWORK_BYTES: usize = 10_000;

fn main() -> Result<()> {
    let mut arguments = std::env::args().skip(1).filter(|argument| argument != "--bench");
    let count = arguments.next().and_then(|count| count.parse().ok()).unwrap_or(1);
    let start = Instant::now();
    tokio::runtime::Builder::new_current_thread().enable_all().build()?.block_on(run(count, arguments.next()))?;

    println!("{count} jobs, {:.2} ms each", start.elapsed().as_secs_f64() * 1e3 / count as f64);
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    status.lines().filter(|line| line.starts_with("VmHWM")).for_each(|line| println!("{line}"));
    Ok(())
}

/// Submits every job, then runs them on one thread and reads each result.
async fn run(count: usize, nats_url: Option<String>) -> Result<()> {
    let jobs = match nats_url {
        Some(url) => Jobs::on_nats(&url, &Default::default(), Settings::default()).await?,
        None => Jobs::in_memory(Settings::default()),
    };
    let caller = Caller::new("default", Permission::Submit)?;
    let channel = Channel::in_memory(Gate::open().guard(Routes::new(jobs.service())));
    let group = qanat_platform::random_hex()?;
    for district in 0..count {
        let network = client::input(&channel, "town.inp", format!("{district:NETWORK_BYTES$}").into()).await?;
        let filing = JobOptions { group: group.clone(), idempotency_key: district.to_string(), ..Default::default() };
        let submission = Submission::new(ECHO, &File::default()).input("network", Some(network));
        jobs.submit(&caller, submission.filed(Some(filing))).await?;
    }

    tokio::spawn(Worker::new(&jobs, 1)?.handle(ECHO, |options, _| Ok(vec![options])).run(Default::default()));
    let ended = client::watch_group(&channel, &group).try_filter(|job| std::future::ready(job.state().has_ended()));
    let read = async |id: String| Ok(jobs.result(&caller, ECHO, &id).await?.try_for_each(async |_| Ok(())).await?);
    ended.take(count).try_for_each(|job| read(job.id)).await
}
