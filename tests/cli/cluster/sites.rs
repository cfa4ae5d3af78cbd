//! Live sites, on real processes.

use futures_util::StreamExt;
use qanat_control::simulated::SimulatedSite;
use qanat_platform::Channel;
use qanat_proto::v1::control_service_client::ControlServiceClient;
use qanat_proto::v1::{FailureKind, SiteReading};
use serde_json::Value;

use super::harness::Cluster;
use super::http::Http;
use super::plant::{START_S, client, report, site_file, tower};
use crate::support::{Folder, assert_says, number};

const AUTOMATIC: &str = "mode = 'automatic'\ntariff = ['night.csv']";

fn folder(lines: &str) -> Folder {
    Folder::new().with("site.toml", site_file("works", lines))
}

/// Whether the pump was told to run at each quarter of an hour, or `None` where it had no command.
async fn run_hours(
    plant: &mut SimulatedSite,
    client: &ControlServiceClient<Channel>,
    hours: usize,
) -> Vec<Option<bool>> {
    let mut told = Vec::new();
    for _ in 0..4 * hours {
        let answer = report(client, &plant.report()).await.unwrap();
        told.push(answer.commands.first().map(|command| command.running));
        plant.follow(&answer, 900);
    }
    told
}

fn log(cluster: &Cluster) -> Vec<Value> {
    let entries = cluster.json("site log works --last 5000")["entries"].as_array().unwrap().clone();
    assert!(entries.iter().zip(1..).all(|(entry, expected)| entry["number"] == expected), "{entries:#?}");
    entries
}

fn messages(cluster: &Cluster, kind: &str) -> Vec<String> {
    let of_kind = log(cluster).into_iter().filter(|entry| entry["kind"] == format!("AUDIT_KIND_{kind}"));
    of_kind.map(|entry| entry["message"].as_str().unwrap().to_owned()).collect()
}

#[tokio::test]
async fn a_site_goes_on_through_a_kill_with_no_jolt_and_keeps_its_starts() {
    let mut cluster = Cluster::single(folder(AUTOMATIC));
    cluster.json("site put site.toml");
    let (mut plant, client) = (tower("works"), client(&cluster.address("all"), None));
    let told = run_hours(&mut plant, &client, 26).await;
    let (last, before) = (plant.report(), report(&client, &plant.report()).await.unwrap());
    let starts = number(&cluster.json("site show works")["links"][0]["starts"]);
    cluster.start(&["all"]);
    assert_eq!(report(&client, &last).await.unwrap().commands[0].running, before.commands[0].running);
    assert!(starts > 0.0 && number(&cluster.json("site show works")["links"][0]["starts"]) == starts);
    assert!(told.iter().chain(&run_hours(&mut plant, &client, 22).await).all(Option::is_some));
    let [cost, today_cost] = plant.bills();
    assert!(cost < 0.75 * today_cost, "{cost} against {today_cost}");
    assert_says(&cluster.run("site show works").stdout, "works runs on a plan");
}

#[tokio::test]
async fn a_site_keeps_its_pump_off_in_a_window_whose_load_was_shed() {
    let cluster = Cluster::single(folder(AUTOMATIC));
    cluster.json("site put site.toml");
    let (mut plant, client) = (tower("works"), client(&cluster.address("all"), None));
    run_hours(&mut plant, &client, 1).await;
    report(&client, &plant.report()).await.unwrap();
    let line = "flex --site works --from 02:00 --until 06:00";
    let planned_kw = number(&cluster.json(line)["together"]["flexibility"]["planned_kw"]);
    assert!(planned_kw > 5.0, "{planned_kw}");
    cluster.json(&format!("{line} --accept-shed {planned_kw:.1}"));
    let told = run_hours(&mut plant, &client, 5).await;
    assert_eq!(told[4..], [Some(false); 16]);
    assert!(messages(&cluster, "PLAN").iter().any(|message| message.contains("at most 0.0 kW")));
}

#[tokio::test]
async fn two_replicas_never_command_a_site_differently_and_either_goes_on_alone() {
    let mut cluster = Cluster::separate(folder(AUTOMATIC));
    cluster.start(&["control-1"]).json("site put site.toml");
    let (mut plant, [first, second]) =
        (tower("works"), ["control", "control-1"].map(|name| client(&cluster.address(name), None)));
    let mut told = Vec::new();
    for _ in 0..4 * 26 {
        let request = plant.report();
        let (a, b) = tokio::join!(report(&first, &request), report(&second, &request));
        let (a, b) = (a.unwrap(), b.unwrap());
        assert_eq!(a.commands[0].running, b.commands[0].running);
        told.push(a.commands[0].running);
        plant.follow(&a, 900);
    }
    // Each switch was decided once, and logged once.
    told.dedup();
    let mut logged = messages(&cluster, "COMMAND");
    assert!(told.len() > 2 && logged.len() >= told.len(), "{logged:#?}");
    let count = logged.len();
    logged.dedup_by_key(|message| message.contains("told to run"));
    assert_eq!(logged.len(), count);
    cluster.running.remove("control");
    assert!(run_hours(&mut plant, &second, 7).await.iter().all(Option::is_some));
}

#[tokio::test]
async fn nothing_is_commanded_in_shadow_mode_nor_in_advisory_mode_until_a_person_approves() {
    let mut cluster = Cluster::new(folder("tariff = ['night.csv']"));
    cluster.with_tokens().start(&["all"]).json("site put site.toml");
    let secret = |line: &str| cluster.json(&format!("token create {line}"))["secret"].as_str().unwrap().to_owned();
    let (link, duty) = (secret("link --site works"), secret("submit --name night-shift"));
    let (mut plant, client) = (tower("works"), client(&cluster.address("all"), Some(&link)));
    assert_eq!(run_hours(&mut plant, &client, 1).await, [None; 4]);
    cluster.json("site mode works advisory");
    assert_eq!(run_hours(&mut plant, &client, 1).await, [None; 4]);

    let waiting = cluster.json("site show works")["proposed_plan"]["number"].clone();
    assert_says(&cluster.run("site approve works 99").exiting(1).stderr, "plan 99 does not wait");
    cluster.json(&format!("site approve works {waiting} --reason looks-right --token {duty}"));
    assert!(run_hours(&mut plant, &client, 1).await.iter().all(Option::is_some));
    let approval = log(&cluster).into_iter().find(|entry| entry["kind"] == "AUDIT_KIND_APPROVAL").unwrap();
    assert!(
        approval["actor"].as_str().unwrap().starts_with("night-shift (token ") && approval["reason"] == "looks-right"
    );

    // A mode that a person has set outlasts the same file being put again.
    assert_eq!(cluster.json("site put site.toml")["links"][0]["mode"], "CONTROL_MODE_ADVISORY");
    cluster.json("site hold works Lift off --hours 1");
    assert_eq!(run_hours(&mut plant, &client, 1).await[..2], [Some(false); 2]);
}

#[tokio::test]
async fn a_links_token_reaches_its_own_sites_readings_and_nothing_else() {
    let mut cluster = Cluster::new(folder(AUTOMATIC).with("other.toml", site_file("other", AUTOMATIC)));
    cluster.with_tokens().start(&["all"]).json("site put site.toml");
    cluster.json("site put other.toml");
    let link = cluster.json("token create link --site works")["secret"].as_str().unwrap().to_owned();
    let own = client(&cluster.address("all"), Some(&link));
    assert!(report(&own, &tower("works").report()).await.is_ok());
    assert_eq!(report(&own, &tower("other").report()).await.unwrap_err().kind(), FailureKind::Denied);
    for line in ["site list", "site mode works shadow", "site put site.toml", "job list", "network list", "token list"]
    {
        assert_says(&cluster.run(&format!("{line} --token {link}")).exiting(1).stderr, "needs a token with");
    }
    let stranger = cluster.token("north");
    assert_says(&cluster.run(&format!("site show works --token {stranger}")).exiting(2).stderr, "there is no site");
    assert_eq!(cluster.json("registry delete-tenant default --yes")["sites"], 2);
}

#[tokio::test]
async fn new_prices_bring_a_new_plan_and_alarms_are_announced() {
    let mut cluster = Cluster::separate(
        folder("mode = 'automatic'\ntariff = ['grid']")
            .with("day.csv", "from,to,price\n06:00,22:00,0.1\n22:00,06:00,0.3\n"),
    );
    cluster.json("network put grid night.csv --kind tariff");
    cluster.json("site put site.toml");
    let nats = async_nats::connect(&cluster.settings["QANAT_NATS"]).await.unwrap();
    let mut alarms = nats.subscribe("qanat.v1.events.alarms.default.works").await.unwrap();
    nats.flush().await.unwrap();
    let (mut plant, client) = (tower("works"), client(&cluster.address("gateway"), None));
    run_hours(&mut plant, &client, 1).await;
    cluster.json("network put grid day.csv --kind tariff");
    run_hours(&mut plant, &client, 1).await;
    assert_says(&messages(&cluster, "PLAN").join("\n"), "as new prices had come");

    plant.mishaps.frozen = Some("Tower".into());
    run_hours(&mut plant, &client, 4).await;
    let event: Value = serde_json::from_slice(&alarms.next().await.unwrap().payload).unwrap();
    assert_eq!([&event["alarm"], &event["element"]], ["ALARM_KIND_SENSOR_FROZEN", "Tower"]);
    cluster.start(&["control"]);
    let address = cluster.address("control");
    let frozen = |line: &str| line.starts_with("qanat_site_alarms{kind=\"sensor_frozen\"") && line.ends_with(" 1");
    let has_metric = move || Http::new(&address).get("/metrics").text.lines().any(frozen);
    tokio::task::spawn_blocking(move || super::harness::eventually(has_metric)).await.unwrap();
}

#[tokio::test]
async fn a_historian_gets_no_commands_and_cannot_move_the_clock_into_the_future() {
    let cluster = Cluster::single(folder(AUTOMATIC));
    cluster.json("site put site.toml");
    let (client, mut request) = (client(&cluster.address("all"), None), tower("works").report());
    request.link = None;
    request.time.as_mut().unwrap().seconds = START_S * 2;
    assert_says(&report(&client, &request).await.unwrap_err().to_string(), "in the future");
    request.time = None;
    request.readings.push(SiteReading { tag: "stray".into(), value: Some(1.0), time: None });
    let answer = report(&client, &request).await.unwrap();
    assert!(answer.commands.is_empty() && answer.unknown_tags == ["stray"]);
    assert_eq!(cluster.json("site show works")["tanks"][0]["level_m"], 3.0);
}

#[test]
fn a_site_that_could_not_run_safely_is_refused_with_the_cause() {
    let cluster = Cluster::single(Folder::new());
    let good = site_file("works", AUTOMATIC);
    for (old, new, cause) in [
        ("L.level = 'Tower'", "L.level = 'Towr'", "did you mean \"Tower\"?"),
        ("L.level = 'Tower'", "L = {level = 'Tower', unit = 'bar'}", "in tag \"L\""),
        ("L.level = 'Tower'\n", "", "level of at least one tank"),
        ("R.running", "R.command", "another tag's too"),
        ("C.command = 'Lift'", "", "needs a command tag"),
        ("A.available", "A.availible", "site.toml:10"),
        ("zone = 'UTC'", "zone = 'Mars'", "zone \"Mars\" is unknown"),
        ("zone = 'UTC'", "", "needs its zone"),
        ("name = 'works'", "name = 'The Works'", "lowercase letters"),
        ("effort", "efort", "no field \"efort\""),
        ("effort = 0.02", "hours = 12", "takes no start, hours"),
        ("tariff = ['night.csv']", "", "there are no prices"),
        ("[tags]", "[opcua]\nurl = 'opc.tcp://plc.invalid'\n[tags]", "needs a heartbeat"),
    ] {
        std::fs::write(cluster.folder.path("site.toml"), good.replace(old, new)).unwrap();
        assert_says(&cluster.run("site put site.toml").exiting(2).stderr, cause);
    }
    assert_eq!(cluster.json("site list")["sites"], Value::Array(Vec::new()));
}

#[test]
fn the_demonstration_saves_and_keeps_the_tanks() {
    let answer = Folder::new().json("site demo --days 1 --day-length 0");
    assert!(number(&answer["saving_share"]) > 0.03, "{answer}");
    assert!(answer["tanks"].as_array().unwrap().iter().all(|tank| number(&tank["lowest_level_m"]) > 2.0));
}
