//! The processes of one cluster. They are set up through the environment, and killed when it is dropped.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::File;
use std::net::{TcpListener, TcpStream};
use std::process::{Child, Command, Stdio};
use std::sync::{LazyLock, Mutex};
use std::time::{Duration, Instant};

use serde_json::Value;

use crate::support::{Folder, Outcome};

pub(crate) const ROLES: [&str; 6] = ["registry", "simulation", "optimization", "scheduling", "control", "gateway"];
const NATS_SERVERS: [&str; 3] = ["nats-0", "nats-1", "nats-2"];

/// Only a test that has failed waits this long.
const PATIENCE: Duration = Duration::from_secs(180);

static NATS_SERVER: LazyLock<String> = LazyLock::new(|| {
    let found = Command::new(concat!(env!("CARGO_MANIFEST_DIR"), "/scripts/get-nats-server")).output().unwrap();
    Outcome::from(found).exiting(0).stdout.trim().to_owned()
});

/// Killed when dropped, as by `kill -9`.
pub(crate) struct Process(pub Child);

impl Drop for Process {
    fn drop(&mut self) {
        self.0.kill().ok();
        self.0.wait().ok();
    }
}

pub(crate) struct Cluster {
    pub running: BTreeMap<String, Process>,
    pub folder: Folder,
    ports: BTreeMap<String, u16>,
    pub(crate) settings: BTreeMap<String, String>,
}

impl Cluster {
    /// With nothing started. The role `all` takes the gateway's port.
    pub(crate) fn new(folder: Folder) -> Self {
        let names =
            ROLES.into_iter().chain(NATS_SERVERS).chain(["route-0", "route-1", "route-2", "scheduling-1", "control-1"]);
        let ports = names.map(|name| (name.to_owned(), unused_port()));
        let mut cluster = Self { running: BTreeMap::new(), folder, ports: ports.collect(), settings: BTreeMap::new() };
        cluster.set_scheme("http").set("THREADS", "1").set("LEASE", "2");
        cluster
    }

    /// `qanat serve`, in one process.
    pub(crate) fn single(folder: Folder) -> Self {
        let mut cluster = Self::new(folder);
        cluster.start(&["all"]);
        cluster
    }

    /// Every role in its own process, and one NATS server.
    pub(crate) fn separate(folder: Folder) -> Self {
        let mut cluster = Self::new(folder);
        cluster.start_nats(&[]).start(&ROLES);
        cluster
    }

    /// Sets `QANAT_NAME` for every process that starts from now on.
    pub(crate) fn set(&mut self, name: &str, value: &str) -> &mut Self {
        self.settings.insert(format!("QANAT_{name}"), value.to_owned());
        self
    }

    pub(crate) fn unset(&mut self, name: &str) -> &mut Self {
        self.settings.remove(&format!("QANAT_{name}"));
        self
    }

    /// Turns tokens on, before any role starts. Clients are then the operator, unless they give `--token`.
    pub(crate) fn with_tokens(&mut self) -> &mut Self {
        const OPERATOR: &str = "the-operators-own-secret";
        self.set("OPERATOR_TOKEN", OPERATOR).set("TOKEN", OPERATOR)
    }

    /// A new token with which `tenant` can administer its own.
    pub(crate) fn token(&self, tenant: &str) -> String {
        self.json(&format!("token create administer --tenant {tenant}"))["secret"].as_str().unwrap().to_owned()
    }

    /// What a process holds, without the program's own pages, which the system can drop. Linux only.
    pub(crate) fn held_mb(&self, name: &str) -> f64 {
        let status = std::fs::read_to_string(format!("/proc/{}/status", self.running[name].0.id())).unwrap();
        status.split_once("RssAnon:").unwrap().1.split_whitespace().next().unwrap().parse::<f64>().unwrap() / 1024.0
    }

    pub(crate) fn set_scheme(&mut self, scheme: &str) -> &mut Self {
        for role in ROLES {
            let name = if role == "gateway" { "SERVER".to_owned() } else { role.to_uppercase() };
            self.set(&name, &format!("{scheme}://{}", self.address(role)));
        }
        self
    }

    pub(crate) fn address(&self, name: &str) -> String {
        format!("127.0.0.1:{}", self.ports[if name == "all" { "gateway" } else { name }])
    }

    pub(crate) fn start_nats(&mut self, flags: &[&str]) -> &mut Self {
        self.start_nats_server(NATS_SERVERS[0], flags);
        self.set("NATS", &format!("nats://{}", self.address(NATS_SERVERS[0])))
    }

    pub(crate) fn start_three_nats(&mut self) -> &mut Self {
        NATS_SERVERS.iter().for_each(|name| self.start_one_of_three_nats(name));
        let urls = NATS_SERVERS.map(|name| format!("nats://{}", self.address(name)));
        self.set("NATS", &urls.join(",")).set("NATS_REPLICAS", "3")
    }

    pub(crate) fn start_one_of_three_nats(&mut self, name: &str) {
        let route = |name: &str| format!("nats://{}", self.address(&name.replace("nats", "route")));
        let (own, all) = (route(name), NATS_SERVERS.map(route).join(","));
        self.start_nats_server(name, &["--cluster_name", "test", "--cluster", &own, "--routes", &all]);
    }

    fn start_nats_server(&mut self, name: &str, flags: &[&str]) {
        let mut command = self.folder.program(&NATS_SERVER);
        command.args(["-js", "-a", "127.0.0.1", "-p", &self.ports[name].to_string(), "-n", name, "-sd", name]);
        self.launch(name, command.args(flags));
    }

    /// Starts each role, after killing it if it runs. `scheduling-1` is a second replica.
    pub(crate) fn start(&mut self, roles: &[&str]) -> &mut Self {
        roles.iter().for_each(|role| self.start_after(role, "true"));
        self
    }

    /// Starts a role after a line of shell, such as one that sets a limit.
    pub(crate) fn start_after(&mut self, role: &str, shell: &str) {
        let mut command = self.folder.program("sh");
        command.args([
            "-c",
            &format!("{shell} && exec \"$0\" serve {}", role.trim_end_matches("-1")),
            env!("CARGO_BIN_EXE_qanat"),
        ]);
        self.launch(role, command.envs(&self.settings).env("QANAT_LISTEN", self.address(role)));
    }

    fn launch(&mut self, name: &str, command: &mut Command) {
        self.running.remove(name);
        let log = File::options().create(true).append(true).open(self.folder.path(&format!("{name}.log"))).unwrap();
        let mut process = Process(command.stdout(Stdio::null()).stderr(log).spawn().unwrap());
        eventually(|| {
            assert!(process.0.try_wait().unwrap().is_none(), "{name} did not start:\n{}", self.log(name));
            TcpStream::connect(self.address(name)).is_ok()
        });
        self.running.insert(name.to_owned(), process);
    }

    pub(crate) fn log(&self, name: &str) -> String {
        self.folder.read(&format!("{name}.log"))
    }

    /// Sends SIGTERM, and waits for a clean exit.
    pub(crate) fn stop(&mut self, name: &str) {
        let mut process = self.running.remove(name).unwrap();
        Command::new("sh").args(["-c", &format!("kill -TERM {}", process.0.id())]).status().unwrap();
        assert!(process.0.wait().unwrap().success(), "{}", self.log(name));
    }

    /// A client of the gateway.
    pub(crate) fn command(&self, line: &str) -> Command {
        let mut command = self.folder.command(line);
        command.envs(&self.settings);
        command
    }

    pub(crate) fn run(&self, line: &str) -> Outcome {
        self.command(line).output().unwrap().into()
    }

    #[track_caller]
    pub(crate) fn json(&self, line: &str) -> Value {
        self.run(&format!("{line} --json")).exiting(0).json()
    }

    /// Starts a client with `--json`, and leaves it running.
    pub(crate) fn begin(&self, line: &str) -> Process {
        let [out, errors] = ["client.json", "client.log"].map(|name| File::create(self.folder.path(name)).unwrap());
        Process(self.command(&format!("{line} --json")).stdout(out).stderr(errors).spawn().unwrap())
    }

    /// Waits for the client that [`Self::begin`] started.
    pub(crate) fn end(&self, mut client: Process) -> Outcome {
        eventually(|| client.0.try_wait().unwrap().is_some());
        let status = client.0.wait().unwrap().code();
        Outcome { status, stdout: self.folder.read("client.json"), stderr: self.log("client") }
    }

    pub(crate) fn jobs(&self, filter: &str) -> Vec<Value> {
        self.json(format!("job list {filter}").trim())["jobs"].as_array().unwrap().clone()
    }
}

/// A port lies free until its process starts, so the system may offer it again to a test that runs beside this one.
fn unused_port() -> u16 {
    static HANDED_OUT: Mutex<BTreeSet<u16>> = Mutex::new(BTreeSet::new());
    let offer = || TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port();
    std::iter::repeat_with(offer).find(|&port| HANDED_OUT.lock().unwrap().insert(port)).unwrap()
}

#[track_caller]
pub(crate) fn eventually(mut is_so: impl FnMut() -> bool) {
    let start = Instant::now();
    while !is_so() {
        assert!(start.elapsed() < PATIENCE, "it never happened");
        std::thread::sleep(Duration::from_millis(25));
    }
}

/// A fleet's districts, less what only a server adds.
pub(crate) fn districts(mut answer: Value) -> Value {
    for district in answer["districts"].as_array_mut().unwrap() {
        district.as_object_mut().unwrap().remove("job_id");
    }
    answer["districts"].take()
}
