//! What every queue must do. Each test runs in memory and on JetStream.

use std::time::Duration;

use bytes::Bytes;
use qanat_platform::{Caller, client, sha256};
use qanat_proto::v1::{input::Source, job_service_client::JobServiceClient, *};

use crate::rig::{OBEY, Rig, eventually, filed, kind_of, order, settings, successes};

macro_rules! on_both_queues {
    ($($test:ident $(with $field:ident = $value:expr)?,)*) => {$(
        mod $test {
            use super::*;

            fn chosen() -> qanat_platform::Settings {
                #[allow(unused_mut)]
                let mut settings = settings();
                $(settings.$field = $value;)?
                settings
            }

            #[tokio::test(flavor = "multi_thread")]
            async fn in_memory() {
                $test(Rig::in_memory(chosen()).await).await;
            }

            #[tokio::test(flavor = "multi_thread")]
            async fn on_nats() {
                $test(Rig::on_nats(chosen()).await).await;
            }
        }
    )*};
}

on_both_queues! {
    files_of_any_size_come_back_unchanged,
    many_large_files_wait_in_the_queue_unchanged,
    a_key_gives_one_job_however_often_it_is_submitted,
    a_failure_keeps_its_cause_and_spares_other_jobs,
    finishing_early_gives_an_answer,
    a_cancelled_job_frees_its_core_and_can_be_retried,
    a_job_cancelled_in_the_queue_never_runs,
    a_job_longer_than_its_lease_runs_once,
    a_dead_workers_job_goes_to_another,
    a_job_that_outlives_too_many_workers_fails with max_attempts = 2,
    a_worker_that_shuts_down_hands_its_job_back,
    a_worker_that_shuts_down_finishes_if_it_can with grace = Duration::from_secs(100),
    a_worker_takes_no_more_jobs_than_it_has_cores,
    one_job_does_not_wait_behind_a_fleet,
    a_full_queue_refuses_only_its_own_tenant with max_unfinished = 3,
    pages_list_each_job_once_newest_first,
    a_watch_resumes_with_only_what_changed,
    tenants_see_nothing_of_each_other,
    old_jobs_are_forgotten with retention = Duration::from_secs(2),
    malformed_requests_are_refused,
}

async fn files_of_any_size_come_back_unchanged(rig: Rig) {
    rig.start_worker(1);
    for size in [0, 1, 512 << 10, 1 << 20, (5 << 20) + 1] {
        let content: Bytes = (0..size).map(|index: u32| (index % 251) as u8).collect();
        let network = client::input(&rig.channel, "town.inp", content.clone()).await.unwrap();
        let id = rig.submit(order("echo").input("network", Some(network))).await;

        let job = rig.wait(&id).await.unwrap();
        assert_eq!(
            job.inputs,
            [JobInput { role: "network".into(), name: "town.inp".into(), sha256: sha256(&content) }]
        );
        let echoed: Vec<_> = rig.result(&id).await.unwrap().into_iter().map(|part| part.content).collect();
        assert!(echoed.concat() == content, "{size} bytes");
    }
}

async fn many_large_files_wait_in_the_queue_unchanged(rig: Rig) {
    let mut submitted = Vec::new();
    for fill in 0..20 {
        let content = Bytes::from(vec![fill; 400_000]);
        let network = client::input(&rig.channel, "town.inp", content.clone()).await.unwrap();
        submitted.push((rig.submit(order("echo").input("network", Some(network))).await, content));
    }
    rig.start_worker(1);
    for (id, content) in submitted {
        rig.wait(&id).await.unwrap();
        assert!(rig.result(&id).await.unwrap()[1].content == content);
    }
}

async fn a_key_gives_one_job_however_often_it_is_submitted(rig: Rig) {
    let submit = || rig.submit(order("echo").filed(filed("", "monday")));
    let (first, second) = tokio::join!(submit(), submit());
    rig.start_worker(2);
    rig.wait(&first).await.unwrap();
    assert_eq!([&second, &submit().await], [&first; 2]);

    let other = rig.jobs.submit(&rig.caller, order("nap").filed(filed("", "monday"))).await;
    assert_eq!(kind_of(other), FailureKind::Conflict);
    rig.wait(&rig.submit(order("last")).await).await.unwrap();
    assert_eq!(*rig.begun.lock().unwrap(), ["echo", "last"]);
}

async fn a_failure_keeps_its_cause_and_spares_other_jobs(rig: Rig) {
    rig.start_worker(1);
    let refused = rig.submit(order("refuse")).await;
    let error = rig.wait(&refused).await.unwrap_err();
    assert_eq!((error.exit_status(), error.diagnostics()[0].line), (2, 7));
    assert_eq!(rig.result(&refused).await.unwrap_err(), error);

    let error = rig.wait(&rig.submit(order("panic")).await).await.unwrap_err();
    assert!(error.to_string().contains("index out of range"), "{error}");
    rig.wait(&rig.submit(order("echo")).await).await.unwrap();
}

async fn finishing_early_gives_an_answer(rig: Rig) {
    rig.start_worker(1);
    let id = rig.submit(order("search")).await;
    eventually(async || rig.job(&id).await.progress.is_some_and(|progress| progress.fraction == 0.5)).await;
    assert_eq!(kind_of(rig.result(&id).await), FailureKind::Conflict);

    rig.client().finish_job(FinishJobRequest { id: id.clone() }).await.unwrap();
    assert!(rig.wait(&id).await.unwrap().finish_requested);
    assert_eq!(rig.result(&id).await.unwrap()[0].name, "search");
}

async fn a_cancelled_job_frees_its_core_and_can_be_retried(rig: Rig) {
    rig.start_worker(1);
    let id = rig.submit(order("search")).await;
    rig.until_begun(1).await;
    assert_eq!(kind_of(rig.client().retry_job(RetryJobRequest { id: id.clone() }).await), FailureKind::Conflict);
    rig.client().cancel_job(CancelJobRequest { id: id.clone() }).await.unwrap();
    rig.wait(&rig.submit(order("echo")).await).await.unwrap();
    assert_eq!(kind_of(rig.wait(&id).await), FailureKind::Cancelled);

    rig.release.cancel();
    rig.client().retry_job(RetryJobRequest { id: id.clone() }).await.unwrap();
    assert_eq!(rig.wait(&id).await.unwrap().failure, None);
    let too_late = rig.client().cancel_job(CancelJobRequest { id }).await.unwrap().into_inner();
    assert_eq!(too_late.job.unwrap().state(), JobState::Succeeded);
}

async fn a_job_cancelled_in_the_queue_never_runs(rig: Rig) {
    let id = rig.submit(order("unwanted")).await;
    rig.client().cancel_job(CancelJobRequest { id }).await.unwrap();
    rig.start_worker(1);
    rig.wait(&rig.submit(order("echo")).await).await.unwrap();
    assert_eq!(*rig.begun.lock().unwrap(), ["echo"]);
}

async fn a_job_longer_than_its_lease_runs_once(rig: Rig) {
    rig.start_worker(2);
    let id = rig.submit(order("search")).await;
    tokio::time::sleep(settings().lease * 3).await;
    rig.release.cancel();
    assert_eq!(rig.wait(&id).await.unwrap().attempts, 1);
}

async fn kill_a_worker_on_its_job(rig: &Rig, attempt: usize) {
    let worker = rig.start_worker(1);
    rig.until_begun(attempt).await;
    worker.abort();
    worker.await.unwrap_err();
}

async fn a_dead_workers_job_goes_to_another(rig: Rig) {
    let id = rig.submit(order("search")).await;
    kill_a_worker_on_its_job(&rig, 1).await;
    rig.start_worker(1);
    rig.until_begun(2).await;
    rig.release.cancel();
    assert_eq!(rig.wait(&id).await.unwrap().attempts, 2);
}

async fn a_job_that_outlives_too_many_workers_fails(rig: Rig) {
    let id = rig.submit(order("search")).await;
    kill_a_worker_on_its_job(&rig, 1).await;
    kill_a_worker_on_its_job(&rig, 2).await;
    rig.start_worker(1);
    let error = rig.wait(&id).await.unwrap_err();
    assert!(error.to_string().contains("died on this job 2 times"), "{error}");
}

async fn a_worker_that_shuts_down_hands_its_job_back(mut rig: Rig) {
    let (worker, id) = (rig.start_worker(1), rig.submit(order("search")).await);
    rig.until_begun(1).await;
    std::mem::take(&mut rig.shutdown).cancel();
    worker.await.unwrap();
    assert_eq!(rig.job(&id).await.state(), JobState::Queued);

    rig.release.cancel();
    rig.start_worker(1);
    assert_eq!(rig.wait(&id).await.unwrap().attempts, 1);
}

async fn a_worker_that_shuts_down_finishes_if_it_can(rig: Rig) {
    let (worker, running) = (rig.start_worker(1), rig.submit(order("search")).await);
    let waiting = rig.submit(order("echo")).await;
    rig.until_begun(1).await;
    rig.shutdown.cancel();
    rig.release.cancel();
    worker.await.unwrap();
    assert_eq!(rig.job(&running).await.state(), JobState::Succeeded);
    assert_eq!(rig.job(&waiting).await.state(), JobState::Queued);
}

async fn a_worker_takes_no_more_jobs_than_it_has_cores(rig: Rig) {
    rig.submit_fleet("search", 3).await;
    rig.start_worker(2);
    rig.until_begun(2).await;
    // A job that the first worker held back would never reach the second.
    rig.start_worker(1);
    rig.until_begun(3).await;
    rig.release.cancel();
    assert_eq!(successes(&rig.channel, 3).await.len(), 3);
}

async fn one_job_does_not_wait_behind_a_fleet(rig: Rig) {
    let fleet = rig.submit_fleet("echo", 300).await;
    rig.submit(order("urgent")).await;
    rig.start_worker(1);
    assert_eq!(successes(&rig.channel, fleet.len()).await, fleet);

    let begun = rig.begun.lock().unwrap();
    assert!(begun[..2].contains(&"urgent".to_owned()));
    assert_eq!(begun.len(), fleet.len() + 1);
}

async fn a_full_queue_refuses_only_its_own_tenant(rig: Rig) {
    let fleet = rig.submit_fleet("echo", 3).await;
    assert_eq!(kind_of(rig.jobs.submit(&rig.caller, order("echo")).await), FailureKind::Exhausted);
    assert_eq!(rig.submit_fleet("echo", 3).await, fleet);
    rig.jobs.submit(&Caller::new("south", Permission::Submit).unwrap(), order("echo")).await.unwrap();

    rig.start_worker(1);
    eventually(async || rig.jobs.submit(&rig.caller, order("echo")).await.is_ok()).await;
}

async fn pages_list_each_job_once_newest_first(rig: Rig) {
    let mut submitted = Vec::new();
    for index in 0..300 {
        submitted.insert(0, rig.submit(order("echo").filed(filed(["", "fleet"][index % 2], ""))).await);
    }
    let list = async |request| rig.client().list_jobs(request).await.unwrap().into_inner();

    let (mut listed, mut page_token) = (Vec::new(), String::new());
    for _ in 0..3 {
        let page = list(ListJobsRequest { page_token, ..Default::default() }).await;
        rig.client().cancel_job(CancelJobRequest { id: page.jobs[0].id.clone() }).await.unwrap();
        listed.extend(page.jobs.into_iter().map(|job| job.id));
        page_token = page.next_page_token;
    }
    assert_eq!((listed, page_token.as_str()), (submitted, ""));
    assert_eq!(list(ListJobsRequest { state: JobState::Cancelled.into(), ..Default::default() }).await.jobs.len(), 3);
    let group = ListJobsRequest { group: "fleet".into(), page_size: 1_000, ..Default::default() };
    assert_eq!(list(group).await.jobs.len(), 150);
}

async fn a_watch_resumes_with_only_what_changed(rig: Rig) {
    let first_change = async |resume_token| {
        let watch = rig.client().watch_jobs(WatchJobsRequest { group: "fleet".into(), resume_token }).await;
        watch.unwrap().into_inner().message().await.unwrap().unwrap()
    };
    rig.submit(order("echo").filed(filed("fleet", "a"))).await;
    let seen = first_change(String::new()).await;
    rig.submit(order("echo").filed(filed("another fleet", "b"))).await;
    let missed = rig.submit(order("echo").filed(filed("fleet", "b"))).await;
    assert_eq!(first_change(seen.resume_token).await.job.unwrap().id, missed);
}

async fn tenants_see_nothing_of_each_other(rig: Rig) {
    rig.start_worker(1);
    let network = client::input(&rig.channel, "town.inp", vec![7; 1 << 20].into()).await.unwrap();
    let id = rig.submit(order("echo").input("network", Some(network.clone())).filed(filed("fleet", "a"))).await;
    rig.wait(&id).await.unwrap();

    let south = Caller::new("south", Permission::Operate).unwrap();
    let mut client = JobServiceClient::new(rig.channel.acting_for(&south));
    let refusals = [
        kind_of(client.get_job(GetJobRequest { id: id.clone() }).await),
        kind_of(client.watch_job(WatchJobRequest { id: id.clone() }).await),
        kind_of(client.cancel_job(CancelJobRequest { id: id.clone() }).await),
        kind_of(client.finish_job(FinishJobRequest { id: id.clone() }).await),
        kind_of(client.retry_job(RetryJobRequest { id: id.clone() }).await),
        kind_of(rig.jobs.result(&south, OBEY, &id).await),
        kind_of(rig.jobs.submit(&south, order("echo").input("network", Some(network))).await),
    ];
    assert_eq!(refusals, [FailureKind::NotFound; 7]);
    assert_eq!(client.list_jobs(ListJobsRequest::default()).await.unwrap().into_inner().jobs, []);

    let own = rig.jobs.submit(&south, order("nap").filed(filed("fleet", "a"))).await.unwrap();
    let mut changes = client.watch_jobs(WatchJobsRequest::default()).await.unwrap().into_inner();
    assert_eq!(changes.message().await.unwrap().unwrap().job.unwrap().id, own.id);
}

async fn old_jobs_are_forgotten(rig: Rig) {
    rig.start_worker(1);
    let id = rig.submit(order("echo")).await;
    eventually(async || rig.result(&id).await.is_err_and(|error| error.kind() == FailureKind::NotFound)).await;
    assert_eq!(rig.client().list_jobs(ListJobsRequest::default()).await.unwrap().into_inner().jobs, []);
}

async fn malformed_requests_are_refused(rig: Rig) {
    rig.submit(order("echo").filed(filed("é > *.\r\n", "é > *.\r\n"))).await;
    for id in ["", "*", ">", "a b", "-"] {
        assert_eq!(kind_of(rig.client().get_job(GetJobRequest { id: id.into() }).await), FailureKind::NotFound);
    }
    let with = |source| order("echo").input("network", Some(Input { source, ..Input::default() }));
    let upload = Source::Upload(Upload { sha256: "*".into(), ..Upload::default() });
    let long = order("echo").filed(filed(&"x".repeat(257), ""));
    for submission in [with(None), with(Some(Source::Reference("town".into()))), with(Some(upload)), long] {
        assert_eq!(rig.jobs.submit(&rig.caller, submission).await.unwrap_err().exit_status(), 2);
    }
}
