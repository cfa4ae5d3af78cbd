//! The call `Step`, and a server that stops with the program that started it.

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use futures_util::stream;
use qanat_proto::v1::input::Source;
use qanat_proto::v1::simulation_service_client::SimulationServiceClient;
use qanat_proto::v1::{
    DemandChange, FailureKind, File, LevelChange, LinkChange, StepRequest, StepResponse, StepStart, demand_change,
    link_change,
};
use serde_json::Value;
use tokio::sync::mpsc;
use tonic::{Code, Status, Streaming};

use super::harness::{Cluster, Process, eventually};
use super::http::Http;
use crate::support::{Folder, TOWER, assert_says};

const TOWER_AREA_M2: f64 = std::f64::consts::PI * 64.0;

struct Session<'a> {
    http: &'a Http,
    requests: mpsc::UnboundedSender<StepRequest>,
    responses: Streaming<StepResponse>,
}

impl<'a> Session<'a> {
    fn open(http: &'a Http) -> Result<Self, Status> {
        let (requests, mut receiver) = mpsc::unbounded_channel();
        let mut client = SimulationServiceClient::new(http.channel.clone());
        let call = client.step(stream::poll_fn(move |context| receiver.poll_recv(context)));
        Ok(Self { http, requests, responses: http.runtime.block_on(call)?.into_inner() })
    }

    fn of_tower(http: &'a Http) -> Self {
        let mut session = Self::open(http).unwrap();
        assert_eq!(session.turn(start(TOWER)).unwrap().layout.unwrap().tank_ids, ["Tower"]);
        session
    }

    fn turn(&mut self, request: StepRequest) -> Result<StepResponse, Status> {
        self.requests.send(request).unwrap();
        Ok(self.http.runtime.block_on(self.responses.message())?.unwrap())
    }
}

fn start(text: &str) -> StepRequest {
    let network = Some(Source::File(File { name: "tower.inp".into(), content: text.to_owned().into() }).into());
    StepRequest { start: Some(StepStart { network, ..Default::default() }), ..Default::default() }
}

fn advance(advance_s: u32) -> StepRequest {
    StepRequest { advance_s, ..Default::default() }
}

fn stop(id: &str) -> Vec<LinkChange> {
    vec![LinkChange { id: id.into(), command: Some(link_change::Command::Open(false)) }]
}

fn level_m(response: &StepResponse) -> f64 {
    response.head_m[3] - 40.0
}

#[test]
fn a_stopped_pump_leaves_the_tower_to_meet_the_demand_that_is_set() {
    let cluster = Cluster::separate(Folder::new());
    let http = Http::new(&cluster.address("gateway"));
    let mut session = Session::of_tower(&http);
    let demands = vec![DemandChange { id: "Village".into(), demand: Some(demand_change::Demand::FlowM3S(0.025)) }];
    // Its control would have started it at 2.6 m.
    let drained = session.turn(StepRequest { links: stop("Lift"), demands, ..advance(10_000) }).unwrap();
    assert!((level_m(&drained) - (3.0 - 250.0 / TOWER_AREA_M2)).abs() < 1e-4, "{drained:?}");
    assert_eq!((drained.time_s, drained.kwh), (10_000, 0.0));

    let links = vec![LinkChange { id: "Lift".into(), command: None }];
    assert!(session.turn(StepRequest { links, ..advance(0) }).unwrap().power_kw[0] > 0.0);
    assert_eq!(session.turn(advance(u32::MAX)).unwrap().time_s, 86_400);
}

#[test]
fn a_restored_state_goes_on_as_it_did_without_the_changes_since() {
    let cluster = Cluster::single(Folder::new());
    let http = Http::new(&cluster.address("all"));
    let mut session = Session::of_tower(&http);
    session.turn(StepRequest { save: Some(7), ..advance(1000) }).unwrap();
    let first = session.turn(advance(30_000)).unwrap();
    session.turn(StepRequest { links: stop("Lift"), ..advance(5000) }).unwrap();
    let second = session.turn(StepRequest { restore: Some(7), ..advance(30_000) }).unwrap();
    assert_eq!(second.time_s, 31_000);
    assert!((level_m(&second) - level_m(&first)).abs() < 1e-6 && (second.kwh - first.kwh).abs() < 1e-4);
}

#[test]
fn a_refused_turn_changes_nothing_and_the_stream_goes_on() {
    let cluster = Cluster::single(Folder::new());
    let http = Http::new(&cluster.address("all"));
    let mut session = Session::of_tower(&http);
    let levels = |id: &str| LevelChange { id: id.into(), level_m: 5.0 };
    let request = StepRequest { links: stop("Lift"), levels: vec![levels("Tower"), levels("Towr")], ..advance(600) };
    let refused = session.turn(request).unwrap();
    assert!(refused.time_s == 0 && (level_m(&refused) - 3.0).abs() < 1e-9 && refused.open[2]);
    let failure = refused.failure.unwrap();
    assert_eq!(failure.diagnostics[0].element, "Towr");
    assert_says(&failure.message, "did you mean \"Tower\"?");

    let unsaved = session.turn(StepRequest { restore: Some(1), ..advance(600) }).unwrap();
    assert_eq!(unsaved.failure.unwrap().kind(), FailureKind::NotFound);
    assert_eq!(session.turn(advance(600)).unwrap().time_s, 600);
}

#[test]
fn a_stream_needs_one_start_with_a_sound_network() {
    let cluster = Cluster::single(Folder::new());
    let http = Http::new(&cluster.address("all"));
    let refusal = |mut session: Session, request| session.turn(request).unwrap_err().message().to_owned();
    assert_says(&refusal(Session::open(&http).unwrap(), advance(60)), "must have a start");
    assert_says(&refusal(Session::of_tower(&http), start(TOWER)), "only the first");
    assert_says(&refusal(Session::open(&http).unwrap(), start(&TOWER.replace("HEAD lift", "HEAD none"))), "tower.inp:");
}

#[test]
fn a_session_may_be_silent_for_longer_than_other_calls() {
    let mut cluster = Cluster::new(Folder::new());
    cluster.set("MAX_SILENCE", "1").start(&["all"]);
    let http = Http::new(&cluster.address("all"));
    let mut session = Session::of_tower(&http);
    std::thread::sleep(std::time::Duration::from_secs(3));
    assert_eq!(session.turn(advance(60)).unwrap().time_s, 60);
}

#[test]
fn a_tenant_has_sixteen_sessions_and_closing_one_frees_its_place() {
    let cluster = Cluster::single(Folder::new());
    let http = Http::new(&cluster.address("all"));
    let mut sessions: Vec<_> = (0..16).map(|_| Session::of_tower(&http)).collect();
    assert_eq!(Session::open(&http).err().unwrap().code(), Code::ResourceExhausted);
    sessions.pop();
    eventually(|| Session::open(&http).is_ok());
}

#[test]
fn a_server_stops_when_its_input_ends_though_a_session_is_open() {
    let folder = Folder::new();
    let mut command = folder.command("serve --listen 127.0.0.1:0 --until-input-ends --log-format json");
    let mut server = Process(command.stdin(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap());
    let mut log = BufReader::new(server.0.stderr.take().unwrap()).lines().map(Result::unwrap);
    let entry: Value = serde_json::from_str(&log.find(|line| line.contains("listening")).unwrap()).unwrap();
    let http = Http::with(entry["fields"]["url"].as_str().unwrap(), &Default::default());
    let _session = Session::of_tower(&http);

    drop(server.0.stdin.take());
    eventually(|| server.0.try_wait().unwrap().is_some());
    assert!(server.0.wait().unwrap().success());
}
