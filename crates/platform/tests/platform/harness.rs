//! A queue, a kind of job that does as it is told, and a client.

use std::{
    collections::BTreeSet,
    sync::{Arc, Mutex},
    time::Duration,
};

use bytes::Bytes;
use futures_util::{StreamExt, TryStreamExt};
use qanat_platform::{
    Caller, CancellationToken, Channel, Error, Gate, Jobs, Kind, NatsOptions, Result, Run, Settings, Submission,
    Worker, chunks, client,
};
use qanat_proto::v1::{job_service_client::JobServiceClient, *};
use tokio::task::JoinHandle;
use tonic::service::Routes;

use crate::nats_server::NatsServer;

/// The options' `name` is the order to follow, and the result echoes the order, then the network.
pub(crate) const OBEY: Kind<File, File> = Kind::new("obey");

pub(crate) struct Harness {
    pub(crate) jobs: Jobs,
    pub(crate) caller: Caller,
    pub(crate) channel: Channel,
    /// Every order that a worker has begun, in turn.
    pub(crate) begun: Arc<Mutex<Vec<String>>>,
    /// Ends the orders that wait.
    pub(crate) release: CancellationToken,
    pub(crate) shutdown: CancellationToken,
    pub(crate) servers: Vec<NatsServer>,
    folder: Option<tempfile::TempDir>,
}

pub(crate) fn settings() -> Settings {
    let mut settings = Settings::default();
    (settings.lease, settings.grace) = (Duration::from_secs(1), Duration::from_millis(100));
    settings
}

pub(crate) fn order(text: &str) -> Submission {
    Submission::new(OBEY, &File { name: text.to_owned(), ..File::default() })
}

pub(crate) fn filed(group: &str, key: &str) -> Option<JobOptions> {
    Some(JobOptions { group: group.to_owned(), idempotency_key: key.to_owned(), ..JobOptions::default() })
}

pub(crate) fn kind_of<T>(outcome: Result<T, impl Into<Error>>) -> FailureKind {
    outcome.err().expect("the call should fail").into().kind()
}

/// Turns a hang into a failure.
pub(crate) async fn bounded<T>(test: impl Future<Output = T>) -> T {
    tokio::time::timeout(Duration::from_secs(120), test).await.expect("the test hung")
}

pub(crate) async fn eventually(mut holds: impl AsyncFnMut() -> bool) {
    bounded(async {
        while !holds().await {
            tokio::time::sleep(Duration::from_millis(20)).await;
        }
    })
    .await;
}

impl Harness {
    pub(crate) fn new(jobs: Jobs, servers: Vec<NatsServer>) -> Self {
        let caller = Caller::new("north", Permission::Submit).unwrap();
        let channel = Channel::in_memory(Gate::peers(None).guard(Routes::new(jobs.service()))).acting_for(&caller);
        let (release, shutdown) = Default::default();
        Self { jobs, caller, channel, begun: Arc::default(), release, shutdown, servers, folder: None }
    }

    pub(crate) async fn in_memory(settings: Settings) -> Self {
        Self::new(Jobs::in_memory(settings), Vec::new())
    }

    pub(crate) async fn in_folder(settings: Settings) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let mut harness = Self::new(Jobs::in_folder(folder.path(), settings).unwrap(), Vec::new());
        harness.folder = Some(folder);
        harness
    }

    pub(crate) async fn on_nats(settings: Settings) -> Self {
        let server = NatsServer::start(&[]);
        Self::new(Jobs::on_nats(&server.url(), &NatsOptions::default(), settings).await.unwrap(), vec![server])
    }

    /// Aborting the task is a worker's death: it settles nothing.
    pub(crate) fn start_worker(&self, threads: usize) -> JoinHandle<()> {
        let (begun, release) = (self.begun.clone(), self.release.clone());
        let worker = Worker::new(&self.jobs, threads).unwrap().handle(OBEY, move |order, run| {
            begun.lock().unwrap().push(order.name.clone());
            obey(order, run, &release)
        });
        tokio::spawn(worker.run(self.shutdown.clone()))
    }

    pub(crate) fn client(&self) -> JobServiceClient<Channel> {
        JobServiceClient::new(self.channel.clone())
    }

    pub(crate) async fn submit(&self, submission: Submission) -> String {
        self.jobs.submit(&self.caller, submission).await.unwrap().id
    }

    pub(crate) async fn submit_fleet(&self, text: &str, size: usize) -> BTreeSet<String> {
        let mut ids = BTreeSet::new();
        for district in 0..size {
            ids.insert(self.submit(order(text).filed(filed("fleet", &district.to_string()))).await);
        }
        ids
    }

    pub(crate) async fn job(&self, id: &str) -> Job {
        self.client().get_job(GetJobRequest { id: id.to_owned() }).await.unwrap().into_inner().job.unwrap()
    }

    pub(crate) async fn wait(&self, id: &str) -> Result<Job> {
        bounded(client::wait(&self.channel, id, |_| ())).await
    }

    pub(crate) async fn result(&self, id: &str) -> Result<Vec<File>> {
        Ok(self.jobs.result(&self.caller, OBEY, id).await?.try_collect().await?)
    }

    pub(crate) async fn until_begun(&self, count: usize) {
        eventually(async || self.begun.lock().unwrap().len() >= count).await;
    }
}

/// The ids of the first `count` jobs of the fleet to succeed.
pub(crate) async fn successes(channel: &Channel, count: usize) -> BTreeSet<String> {
    let ended = client::watch_group(channel, "fleet").map(Result::unwrap);
    let ids = ended.filter_map(|job| async { (job.state() == JobState::Succeeded).then_some(job.id) });
    bounded(ids.take(count).collect()).await
}

fn obey(order: File, run: &Run, release: &CancellationToken) -> Result<Vec<File>> {
    match order.name.as_str() {
        "refuse" => {
            let fault = Diagnostic { file: "town.inp".into(), line: 7, ..Diagnostic::default() };
            return Err(Error::bad_input("no such curve").with_diagnostics([fault]));
        }
        "panic" => panic!("index out of range"),
        "abort" => std::process::abort(),
        "nap" => std::thread::sleep(Duration::from_millis(20)),
        "threads" => return Ok(vec![File { name: rayon::current_num_threads().to_string(), ..File::default() }]),
        "flood" => return Ok(vec![File { content: vec![7; 1 << 20].into(), ..File::default() }; 257]),
        "search" => {
            run.report(Progress { fraction: 0.5, ..Progress::default() });
            while !run.should_stop() && !release.is_cancelled() {
                std::thread::sleep(Duration::from_millis(2));
            }
        }
        _ => {}
    }
    let network = run.optional_input("network").map_or(Bytes::new(), |file| file.content.clone());
    Ok(std::iter::once(order).chain(chunks(network).map(|content| File { content, ..File::default() })).collect())
}
