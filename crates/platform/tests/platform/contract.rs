//! What every queue must do. Each test runs in memory, in a folder and on JetStream.

use std::time::Duration;

use bytes::Bytes;
use futures_util::TryStreamExt;
use qanat_platform::{Caller, client, sha256};
use qanat_proto::v1::{input::Source, job_service_client::JobServiceClient, *};

use crate::harness::{Harness, OBEY, eventually, filed, kind_of, order, settings, successes};

macro_rules! on_every_queue {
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
                $test(Harness::in_memory(chosen()).await).await;
            }

            #[tokio::test(flavor = "multi_thread")]
            async fn in_folder() {
                $test(Harness::in_folder(chosen()).await).await;
            }

            #[tokio::test(flavor = "multi_thread")]
            async fn on_nats() {
                $test(Harness::on_nats(chosen()).await).await;
            }
        }
    )*};
}

on_every_queue! {
    a_result_larger_than_any_file_can_be_read,
    a_lone_job_gets_every_core_and_a_fleets_jobs_one_each,
    tenants_take_turns_whatever_their_groups,
    a_search_at_the_cap_on_run_time_gives_its_best with max_job_time = Some(Duration::from_secs(4)),
    a_quota_counts_each_tenants_own_files with max_stored_bytes = Some(1 << 20),
    uploads_at_one_time_keep_to_the_quota with max_stored_bytes = Some(20 << 20),
    long_urgent_jobs_hold_up_no_other_tenants,
    a_job_that_waits_for_a_last_attempt_frees_its_core with max_attempts = 2,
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
    a_last_attempt_holds_up_no_new_job with max_attempts = 2,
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

async fn a_result_larger_than_any_file_can_be_read(harness: Harness) {
    harness.start_worker(1);
    let id = harness.wait(&harness.submit(order("flood")).await).await.unwrap().id;
    let parts = harness.jobs.result(&harness.caller, OBEY, &id).await.unwrap();
    let bytes = parts.try_fold(0, async |bytes, part| Ok(bytes + part.content.len())).await.unwrap();
    assert!(bytes == 257 << 20 && bytes > qanat_platform::MAX_FILE_BYTES);
}

async fn a_lone_job_gets_every_core_and_a_fleets_jobs_one_each(harness: Harness) {
    let first = harness.submit(order("threads").filed(filed("fleet", "first"))).await;
    harness.submit_fleet("echo", 3).await;
    harness.start_worker(4);
    successes(&harness.channel, 4).await;
    let lone = harness.wait(&harness.submit(order("threads").short(true)).await).await.unwrap().id;
    assert_eq!(harness.result(&first).await.unwrap()[0].name, "1");
    assert_eq!(harness.result(&lone).await.unwrap()[0].name, "4");
}

async fn tenants_take_turns_whatever_their_groups(harness: Harness) {
    let south = Caller::new("south", Permission::Submit).unwrap();
    for number in 0..40 {
        harness.submit(order("north").filed(filed(&number.to_string(), ""))).await;
    }
    for _ in 0..10 {
        harness.jobs.submit(&south, order("south").filed(filed("fleet", ""))).await.unwrap();
    }
    harness.start_worker(1);
    harness.until_begun(12).await;
    assert!(harness.begun.lock().unwrap()[..12].iter().filter(|order| *order == "south").count() >= 4);
}

async fn a_search_at_the_cap_on_run_time_gives_its_best(harness: Harness) {
    harness.start_worker(1);
    assert!(harness.wait(&harness.submit(order("search")).await).await.unwrap().finish_requested);
}

async fn a_quota_counts_each_tenants_own_files(harness: Harness) {
    let south = Caller::new("south", Permission::Submit).unwrap();
    let upload = |caller, fill: u8| harness.jobs.upload(caller, String::new(), vec![fill; 400_000].into());
    for (caller, fill) in [(&harness.caller, 0), (&harness.caller, 1), (&south, 2), (&harness.caller, 1)] {
        upload(caller, fill).await.unwrap();
    }
    assert_eq!(kind_of(upload(&harness.caller, 2).await), FailureKind::Exhausted);

    let network = Source::Upload(upload(&harness.caller, 0).await.unwrap()).into();
    let id = harness.submit(order("echo").input("network", Some(network))).await;
    harness.start_worker(1);
    assert!(harness.wait(&id).await.unwrap_err().to_string().starts_with("the result cannot be stored"));
}

async fn uploads_at_one_time_keep_to_the_quota(harness: Harness) {
    let upload = |fill: u8| harness.jobs.upload(&harness.caller, String::new(), vec![fill; 8 << 20].into());
    let outcomes = futures_util::future::join_all((0..6).map(upload)).await;
    assert_eq!(outcomes.iter().flatten().count(), 2);
}

async fn long_urgent_jobs_hold_up_no_other_tenants(harness: Harness) {
    harness.start_worker(1);
    for tenant in ["south", "east", "west"] {
        let caller = Caller::new(tenant, Permission::Submit).unwrap();
        harness.jobs.submit(&caller, order("search").short(true)).await.unwrap();
    }
    harness.until_begun(3).await;
    harness.wait(&harness.submit(order("echo").short(true)).await).await.unwrap();
}

async fn a_job_that_waits_for_a_last_attempt_frees_its_core(harness: Harness) {
    let ids = [harness.submit(order("search")).await, harness.submit(order("search")).await];
    let worker = harness.start_worker(2);
    harness.until_begun(2).await;
    worker.abort();
    harness.start_worker(2);
    harness.until_begun(3).await;
    harness.wait(&harness.submit(order("echo").filed(filed("fleet", ""))).await).await.unwrap();
    assert_eq!(harness.begun.lock().unwrap().len(), 4);

    harness.release.cancel();
    for id in ids {
        assert_eq!(harness.wait(&id).await.unwrap().attempts, 2);
    }
}

async fn files_of_any_size_come_back_unchanged(harness: Harness) {
    harness.start_worker(1);
    for size in [0, 1, 512 << 10, 1 << 20, (5 << 20) + 1] {
        let content: Bytes = (0..size).map(|index: u32| (index % 251) as u8).collect();
        let network = client::input(&harness.channel, "town.inp", content.clone()).await.unwrap();
        let id = harness.submit(order("echo").input("network", Some(network))).await;

        let job = harness.wait(&id).await.unwrap();
        assert_eq!(
            job.inputs,
            [JobInput { role: "network".into(), name: "town.inp".into(), sha256: sha256(&content) }]
        );
        let echoed: Vec<_> = harness.result(&id).await.unwrap().into_iter().map(|part| part.content).collect();
        assert!(echoed.concat() == content, "{size} bytes");
    }
}

async fn many_large_files_wait_in_the_queue_unchanged(harness: Harness) {
    let mut submitted = Vec::new();
    for fill in 0..20 {
        let content = Bytes::from(vec![fill; 400_000]);
        let network = client::input(&harness.channel, "town.inp", content.clone()).await.unwrap();
        submitted.push((harness.submit(order("echo").input("network", Some(network))).await, content));
    }
    harness.start_worker(1);
    for (id, content) in submitted {
        harness.wait(&id).await.unwrap();
        assert!(harness.result(&id).await.unwrap()[1].content == content);
    }
}

async fn a_key_gives_one_job_however_often_it_is_submitted(harness: Harness) {
    let submit = || harness.submit(order("echo").filed(filed("", "monday")));
    let (first, second) = tokio::join!(submit(), submit());
    harness.start_worker(2);
    harness.wait(&first).await.unwrap();
    assert_eq!([&second, &submit().await], [&first; 2]);

    let other = harness.jobs.submit(&harness.caller, order("nap").filed(filed("", "monday"))).await;
    assert_eq!(kind_of(other), FailureKind::Conflict);
    harness.wait(&harness.submit(order("last")).await).await.unwrap();
    assert_eq!(*harness.begun.lock().unwrap(), ["echo", "last"]);
}

async fn a_failure_keeps_its_cause_and_spares_other_jobs(harness: Harness) {
    harness.start_worker(1);
    let refused = harness.submit(order("refuse")).await;
    let error = harness.wait(&refused).await.unwrap_err();
    assert_eq!((error.exit_status(), error.diagnostics()[0].line), (2, 7));
    assert_eq!(harness.result(&refused).await.unwrap_err(), error);

    let error = harness.wait(&harness.submit(order("panic")).await).await.unwrap_err();
    assert!(error.to_string().contains("index out of range"), "{error}");
    harness.wait(&harness.submit(order("echo")).await).await.unwrap();
}

async fn finishing_early_gives_an_answer(harness: Harness) {
    harness.start_worker(1);
    let id = harness.submit(order("search")).await;
    eventually(async || harness.job(&id).await.progress.is_some_and(|progress| progress.fraction == 0.5)).await;
    assert_eq!(kind_of(harness.result(&id).await), FailureKind::Conflict);

    harness.client().finish_job(FinishJobRequest { id: id.clone() }).await.unwrap();
    assert!(harness.wait(&id).await.unwrap().finish_requested);
    assert_eq!(harness.result(&id).await.unwrap()[0].name, "search");
}

async fn a_cancelled_job_frees_its_core_and_can_be_retried(harness: Harness) {
    harness.start_worker(1);
    let id = harness.submit(order("search")).await;
    harness.until_begun(1).await;
    assert_eq!(kind_of(harness.client().retry_job(RetryJobRequest { id: id.clone() }).await), FailureKind::Conflict);
    harness.client().cancel_job(CancelJobRequest { id: id.clone() }).await.unwrap();
    harness.wait(&harness.submit(order("echo")).await).await.unwrap();
    assert_eq!(kind_of(harness.wait(&id).await), FailureKind::Cancelled);

    harness.release.cancel();
    harness.client().retry_job(RetryJobRequest { id: id.clone() }).await.unwrap();
    assert_eq!(harness.wait(&id).await.unwrap().failure, None);
    let too_late = harness.client().cancel_job(CancelJobRequest { id }).await.unwrap().into_inner();
    assert_eq!(too_late.job.unwrap().state(), JobState::Succeeded);
}

async fn a_job_cancelled_in_the_queue_never_runs(harness: Harness) {
    let id = harness.submit(order("unwanted")).await;
    harness.client().cancel_job(CancelJobRequest { id }).await.unwrap();
    harness.start_worker(1);
    harness.wait(&harness.submit(order("echo")).await).await.unwrap();
    assert_eq!(*harness.begun.lock().unwrap(), ["echo"]);
}

async fn a_job_longer_than_its_lease_runs_once(harness: Harness) {
    harness.start_worker(2);
    let id = harness.submit(order("search")).await;
    tokio::time::sleep(settings().lease * 3).await;
    harness.release.cancel();
    assert_eq!(harness.wait(&id).await.unwrap().attempts, 1);
}

async fn kill_a_worker_on_its_job(harness: &Harness, attempt: usize) {
    let worker = harness.start_worker(1);
    harness.until_begun(attempt).await;
    worker.abort();
    worker.await.unwrap_err();
}

async fn a_dead_workers_job_goes_to_another(harness: Harness) {
    let id = harness.submit(order("search")).await;
    kill_a_worker_on_its_job(&harness, 1).await;
    harness.start_worker(1);
    harness.until_begun(2).await;
    harness.release.cancel();
    assert_eq!(harness.wait(&id).await.unwrap().attempts, 2);
}

async fn a_job_that_outlives_too_many_workers_fails(harness: Harness) {
    let id = harness.submit(order("search")).await;
    kill_a_worker_on_its_job(&harness, 1).await;
    kill_a_worker_on_its_job(&harness, 2).await;
    harness.start_worker(1);
    let error = harness.wait(&id).await.unwrap_err();
    assert!(error.to_string().contains("died on this job 2 times"), "{error}");
}

async fn a_last_attempt_holds_up_no_new_job(harness: Harness) {
    let id = harness.submit(order("search")).await;
    kill_a_worker_on_its_job(&harness, 1).await;
    harness.start_worker(2);
    harness.until_begun(2).await;
    harness.wait(&harness.submit(order("echo")).await).await.unwrap();
    assert_eq!(harness.job(&id).await.state(), JobState::Running);
}

async fn a_worker_that_shuts_down_hands_its_job_back(mut harness: Harness) {
    let (worker, id) = (harness.start_worker(1), harness.submit(order("search")).await);
    harness.until_begun(1).await;
    std::mem::take(&mut harness.shutdown).cancel();
    worker.await.unwrap();
    assert_eq!(harness.job(&id).await.state(), JobState::Queued);

    harness.release.cancel();
    harness.start_worker(1);
    assert_eq!(harness.wait(&id).await.unwrap().attempts, 1);
}

async fn a_worker_that_shuts_down_finishes_if_it_can(harness: Harness) {
    let (worker, running) = (harness.start_worker(1), harness.submit(order("search")).await);
    let waiting = harness.submit(order("echo")).await;
    harness.until_begun(1).await;
    harness.shutdown.cancel();
    harness.release.cancel();
    worker.await.unwrap();
    assert_eq!(harness.job(&running).await.state(), JobState::Succeeded);
    assert_eq!(harness.job(&waiting).await.state(), JobState::Queued);
}

async fn a_worker_takes_no_more_jobs_than_it_has_cores(harness: Harness) {
    harness.submit_fleet("search", 3).await;
    harness.start_worker(2);
    harness.until_begun(2).await;
    // A job that the first worker held back would never reach the second.
    harness.start_worker(1);
    harness.until_begun(3).await;
    harness.release.cancel();
    assert_eq!(successes(&harness.channel, 3).await.len(), 3);
}

async fn one_job_does_not_wait_behind_a_fleet(harness: Harness) {
    let fleet = harness.submit_fleet("echo", 300).await;
    harness.submit(order("urgent")).await;
    harness.start_worker(1);
    assert_eq!(successes(&harness.channel, fleet.len()).await, fleet);

    let begun = harness.begun.lock().unwrap();
    assert!(begun[..2].contains(&"urgent".to_owned()));
    assert_eq!(begun.len(), fleet.len() + 1);
}

async fn a_full_queue_refuses_only_its_own_tenant(harness: Harness) {
    let fleet = harness.submit_fleet("echo", 3).await;
    assert_eq!(kind_of(harness.jobs.submit(&harness.caller, order("echo")).await), FailureKind::Exhausted);
    assert_eq!(harness.submit_fleet("echo", 3).await, fleet);
    harness.jobs.submit(&Caller::new("south", Permission::Submit).unwrap(), order("echo")).await.unwrap();

    harness.start_worker(1);
    eventually(async || harness.jobs.submit(&harness.caller, order("echo")).await.is_ok()).await;
}

async fn pages_list_each_job_once_newest_first(harness: Harness) {
    let mut submitted = Vec::new();
    for index in 0..300 {
        submitted.insert(0, harness.submit(order("echo").filed(filed(["", "fleet"][index % 2], ""))).await);
    }
    let list = async |request| harness.client().list_jobs(request).await.unwrap().into_inner();

    let (mut listed, mut page_token) = (Vec::new(), String::new());
    for _ in 0..3 {
        let page = list(ListJobsRequest { page_token, ..Default::default() }).await;
        harness.client().cancel_job(CancelJobRequest { id: page.jobs[0].id.clone() }).await.unwrap();
        listed.extend(page.jobs.into_iter().map(|job| job.id));
        page_token = page.next_page_token;
    }
    assert_eq!((listed, page_token.as_str()), (submitted, ""));
    assert_eq!(list(ListJobsRequest { state: JobState::Cancelled.into(), ..Default::default() }).await.jobs.len(), 3);
    let group = ListJobsRequest { group: "fleet".into(), page_size: 1_000, ..Default::default() };
    assert_eq!(list(group).await.jobs.len(), 150);
}

async fn a_watch_resumes_with_only_what_changed(harness: Harness) {
    let first_change = async |resume_token| {
        let watch = harness.client().watch_jobs(WatchJobsRequest { group: "fleet".into(), resume_token }).await;
        watch.unwrap().into_inner().message().await.unwrap().unwrap()
    };
    harness.submit(order("echo").filed(filed("fleet", "a"))).await;
    let seen = first_change(String::new()).await;
    harness.submit(order("echo").filed(filed("another fleet", "b"))).await;
    let missed = harness.submit(order("echo").filed(filed("fleet", "b"))).await;
    assert_eq!(first_change(seen.resume_token).await.job.unwrap().id, missed);
}

async fn tenants_see_nothing_of_each_other(harness: Harness) {
    harness.start_worker(1);
    let network = client::input(&harness.channel, "town.inp", vec![7; 1 << 20].into()).await.unwrap();
    let id = harness.submit(order("echo").input("network", Some(network.clone())).filed(filed("fleet", "a"))).await;
    harness.wait(&id).await.unwrap();

    let south = Caller::new("south", Permission::Operate).unwrap();
    let mut client = JobServiceClient::new(harness.channel.acting_for(&south));
    let refusals = [
        kind_of(client.get_job(GetJobRequest { id: id.clone() }).await),
        kind_of(client.watch_job(WatchJobRequest { id: id.clone() }).await),
        kind_of(client.cancel_job(CancelJobRequest { id: id.clone() }).await),
        kind_of(client.finish_job(FinishJobRequest { id: id.clone() }).await),
        kind_of(client.retry_job(RetryJobRequest { id: id.clone() }).await),
        kind_of(harness.jobs.result(&south, OBEY, &id).await),
        kind_of(harness.jobs.submit(&south, order("echo").input("network", Some(network))).await),
    ];
    assert_eq!(refusals, [FailureKind::NotFound; 7]);
    assert_eq!(client.list_jobs(ListJobsRequest::default()).await.unwrap().into_inner().jobs, []);

    let own = harness.jobs.submit(&south, order("nap").filed(filed("fleet", "a"))).await.unwrap();
    let mut changes = client.watch_jobs(WatchJobsRequest::default()).await.unwrap().into_inner();
    assert_eq!(changes.message().await.unwrap().unwrap().job.unwrap().id, own.id);
}

async fn old_jobs_are_forgotten(harness: Harness) {
    harness.start_worker(1);
    let id = harness.submit(order("echo")).await;
    eventually(async || harness.result(&id).await.is_err_and(|error| error.kind() == FailureKind::NotFound)).await;
    assert_eq!(harness.client().list_jobs(ListJobsRequest::default()).await.unwrap().into_inner().jobs, []);
}

async fn malformed_requests_are_refused(harness: Harness) {
    harness.submit(order("echo").filed(filed("é > *.\r\n", "é > *.\r\n"))).await;
    for id in ["", "*", ">", "a b", "-"] {
        assert_eq!(kind_of(harness.client().get_job(GetJobRequest { id: id.into() }).await), FailureKind::NotFound);
    }
    let with = |source| order("echo").input("network", Some(Input { source, ..Input::default() }));
    let upload = Source::Upload(Upload { sha256: "*".into(), ..Upload::default() });
    let long = order("echo").filed(filed(&"x".repeat(257), ""));
    for submission in [with(None), with(Some(Source::Reference("town".into()))), with(Some(upload)), long] {
        assert_eq!(harness.jobs.submit(&harness.caller, submission).await.unwrap_err().exit_status(), 2);
    }
}
