//! A result in one message, and a plan that is named by its job.

use serde_json::{Value, json};

use super::harness::Cluster;
use super::http::{BYTES, Http};
use crate::support::{Folder, MAIN, NIGHT, QUICK, TOWER, assert_near, assert_says, main_loss_m, number};

fn upload(http: &Http, text: &str) -> Value {
    http.post("JobService/UploadFile?name=file", &[("content-type", BYTES)], text.to_owned()).lines().remove(0)
}

fn submit(http: &Http, call: &str, request: &Value) -> Value {
    json!({"job_id": http.call(call, request).lines()[0]["job"]["id"]})
}

fn whole(http: &Http, job: &Value) -> Value {
    http.call("ResultService/GetResult", job).lines().remove(0)
}

fn tower(http: &Http) -> Value {
    json!({"network": upload(http, TOWER), "tariffs": [upload(http, NIGHT)], "options": {"step_s": 3600}})
}

#[test]
fn a_small_result_is_waited_for_and_comes_whole() {
    let cluster = Cluster::separate(Folder::new());
    let http = Http::new(&cluster.address("gateway"));
    let answer = whole(&http, &submit(&http, "SimulationService/Simulate", &json!({"network": upload(&http, MAIN)})));
    assert_eq!(answer["job"]["state"], "JOB_STATE_SUCCEEDED");
    assert_eq!(answer["simulation"]["times_s"], json!([0, 3600, 7200]));
    assert_near(&answer["simulation"]["nodes"][0]["head_m"][2], 80.0 - main_loss_m(0.03), 0.01);
}

#[test]
fn a_whole_result_fails_as_its_job_did_or_for_its_size() {
    let cluster = Cluster::single(Folder::new());
    let http = Http::new(&cluster.address("all"));
    let result = |text: String| {
        let job = submit(&http, "SimulationService/Simulate", &json!({"network": upload(&http, &text)}));
        http.call("ResultService/GetResult", &job)
    };
    let broken = result(MAIN.replace("Lake  Village", "Lake  Nowhere"));
    assert_eq!(broken.status, 400);
    assert_says(&broken.text, "Nowhere");
    let long = result(MAIN.replace("Duration 2:00", "Duration 80000:00"));
    assert_eq!(long.status, 413);
    assert_says(&long.text, "read it in parts");
}

#[test]
fn a_plan_is_verified_by_its_job_and_so_is_that_verification() {
    let cluster = Cluster::single(Folder::new());
    let http = Http::new(&cluster.address("all"));
    let mut job = submit(&http, "SchedulingService/Schedule", &tower(&http));
    let planned = whole(&http, &job)["plan"].take();
    for _ in 0..2 {
        let request = json!({"schedule": tower(&http), "plan_job_id": job["job_id"]});
        job = submit(&http, "SchedulingService/VerifyPlan", &request);
        let verified = whole(&http, &job)["plan"].take();
        assert_eq!(verified["pumps"][0]["runs"], planned["pumps"][0]["runs"]);
        assert_near(&verified["cost"], number(&planned["cost"]), 1e-9);
    }
}

#[test]
fn a_plan_whose_job_is_gone_comes_from_the_registry() {
    let cluster = Cluster::single(Folder::new());
    let http = Http::new(&cluster.address("all"));
    let job = submit(&http, "SchedulingService/Schedule", &tower(&http));
    let cost = number(&whole(&http, &job)["plan"]["cost"]);
    assert_eq!(http.call("JobService/DeleteJobs", &json!({"tenant": "default"})).lines()[0]["deleted"], "1");
    let request = json!({"schedule": tower(&http), "plan_job_id": job["job_id"]});
    assert_near(&whole(&http, &submit(&http, "SchedulingService/VerifyPlan", &request))["plan"]["cost"], cost, 1e-9);
}

#[test]
fn a_job_that_has_no_plan_is_refused_as_a_previous_one() {
    let cluster = Cluster::single(Folder::new());
    let http = Http::new(&cluster.address("all"));
    let simulation = submit(&http, "SimulationService/Simulate", &json!({"network": upload(&http, MAIN)}));
    let mut request = tower(&http);
    request["previous_job_id"] = simulation["job_id"].clone();
    assert_says(&http.call("SchedulingService/Schedule", &request).text, "has no plan");
    request["previous_job_id"] = "0".repeat(20).into();
    assert_eq!(http.call("SchedulingService/Schedule", &request).status, 404);
    request["previous_plan"] = upload(&http, "{}");
    assert_says(&http.call("SchedulingService/Schedule", &request).text, "not both");
}

#[test]
fn a_replan_from_a_job_is_the_one_from_its_file() {
    let cluster = Cluster::single(Folder::new());
    let command = format!("schedule tower.inp {QUICK} --start 2027-01-15T21:00:00Z");
    std::fs::write(cluster.folder.path("plan.json"), cluster.json(&command).to_string()).unwrap();
    let id = cluster.jobs("")[0]["id"].as_str().unwrap().to_owned();
    let replan = |previous: &str| cluster.json(&format!("{command} --now 2027-01-15T22:00:00Z {previous}"));
    let (by_job, by_file) = (replan(&format!("--previous-job {id}")), replan("--previous plan.json"));
    assert_eq!(by_job["changed_s"], 0);
    assert_eq!([&by_job["pumps"], &by_job["tanks"]], [&by_file["pumps"], &by_file["tanks"]]);
}
