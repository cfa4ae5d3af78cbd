//! The flags of `qanat serve`. Every role takes them all and uses its own, so that one environment serves a cluster.

use std::num::NonZeroU32;
use std::path::PathBuf;
use std::time::Duration;

use clap::builder::{BoolishValueParser, RangedU64ValueParser};
use clap::{ValueEnum, value_parser};
use qanat_gateway::Gateway;
use qanat_platform::Settings;
use tracing::Level;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub(super) enum Role {
    /// Every role, in one process
    All,
    /// The public port
    Gateway,
    /// Networks, tariffs, plans and tokens, on disk
    Registry,
    /// Runs simulations and risk analyses
    Simulation,
    /// Runs allocations, dispatches and designs
    Optimization,
    /// Runs pump schedules
    Scheduling,
    /// Runs live sites
    Control,
}

impl Role {
    pub(super) fn is_public(self) -> bool {
        matches!(self, Self::All | Self::Gateway)
    }

    fn default_port(self) -> u16 {
        match self {
            Self::All | Self::Gateway => 7070,
            Self::Registry => 7071,
            Self::Simulation => 7072,
            Self::Optimization => 7073,
            Self::Scheduling => 7074,
            Self::Control => 7075,
        }
    }
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub(super) enum LogFormat {
    Text,
    Json,
}

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The part of the cluster that this process is
    #[arg(value_enum, env = "QANAT_ROLE", default_value = "all")]
    pub(super) role: Role,
    /// Stop when standard input ends, as it does when the program that started this one exits
    #[arg(long, env = "QANAT_UNTIL_INPUT_ENDS", value_parser = BoolishValueParser::new())]
    pub(super) until_input_ends: bool,
    /// Where to listen [default: 127.0.0.1 and the role's port, 7070 for the gateway]
    #[arg(long, env = "QANAT_LISTEN", value_name = "HOST:PORT")]
    listen: Option<String>,
    #[command(flatten)]
    pub(super) peers: Peers,
    #[command(flatten)]
    pub(super) access: Access,
    #[command(flatten)]
    pub(super) limits: Limits,
    /// The least severe level that is logged: error, warn, info or debug
    #[arg(long, env = "QANAT_LOG_LEVEL", value_name = "LEVEL", default_value = "info", help_heading = "Logs")]
    pub(super) log_level: Level,
    /// How each line is written
    #[arg(long, value_enum, env = "QANAT_LOG_FORMAT", value_name = "FORMAT", default_value = "text")]
    #[arg(help_heading = "Logs")]
    pub(super) log_format: LogFormat,
}

impl Args {
    pub(super) fn address(&self) -> String {
        self.listen.clone().unwrap_or_else(|| format!("127.0.0.1:{}", self.role.default_port()))
    }

    /// NATS's URLs, if this role uses it.
    pub(super) fn nats(&self) -> Option<&str> {
        match self.role {
            Role::Registry => None,
            Role::All => self.peers.nats.as_deref(),
            _ => Some(self.peers.nats.as_deref().unwrap_or("nats://127.0.0.1:4222")),
        }
    }

    /// The URLs of the roles that this one calls, each with its flag.
    pub(super) fn callees(&self) -> Vec<(&'static str, &str)> {
        let Peers { registry, simulation, optimization, scheduling, control, .. } = &self.peers;
        let all = [
            ("--registry", registry.as_str()),
            ("--simulation", simulation),
            ("--optimization", optimization),
            ("--scheduling", scheduling),
            ("--control", control),
        ];
        match self.role {
            Role::All | Role::Registry => Vec::new(),
            Role::Gateway => all.into(),
            _ => all[..1].into(),
        }
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Peers")]
pub(super) struct Peers {
    /// NATS, or several with commas between [default: nats://127.0.0.1:4222; in one process, a queue in --data]
    #[arg(long, env = "QANAT_NATS", hide_env_values = true, value_name = "URL")]
    nats: Option<String>,
    /// How many NATS servers hold each stream, when the streams are first made
    #[arg(long, env = "QANAT_NATS_REPLICAS", value_name = "N", default_value_t = 1)]
    #[arg(value_parser = value_parser!(u8).range(1..=5))]
    pub nats_replicas: u8,
    /// The registry
    #[arg(long, env = "QANAT_REGISTRY", value_name = "URL", default_value = "http://127.0.0.1:7071")]
    pub registry: String,
    /// The simulation service
    #[arg(long, env = "QANAT_SIMULATION", value_name = "URL", default_value = "http://127.0.0.1:7072")]
    pub simulation: String,
    /// The optimization service
    #[arg(long, env = "QANAT_OPTIMIZATION", value_name = "URL", default_value = "http://127.0.0.1:7073")]
    pub optimization: String,
    /// The scheduling service
    #[arg(long, env = "QANAT_SCHEDULING", value_name = "URL", default_value = "http://127.0.0.1:7074")]
    pub scheduling: String,
    /// The control service
    #[arg(long, env = "QANAT_CONTROL", value_name = "URL", default_value = "http://127.0.0.1:7075")]
    pub control: String,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Access (a SECRET may be given as @FILE)")]
pub(super) struct Access {
    /// This process's certificate chain, as PEM
    #[arg(long, env = "QANAT_TLS_CERT", value_name = "FILE", requires = "tls_key")]
    pub tls_cert: Option<PathBuf>,
    /// Its private key, as PEM
    #[arg(long, env = "QANAT_TLS_KEY", value_name = "FILE", requires = "tls_cert")]
    pub tls_key: Option<PathBuf>,
    /// Turns tokens on at the gateway, and is the token that makes the first ones
    #[arg(long, env = "QANAT_OPERATOR_TOKEN", hide_env_values = true, value_name = "SECRET")]
    pub operator_token: Option<String>,
    /// What the roles show each other; a service refuses any call without it
    #[arg(long, env = "QANAT_PEER_KEY", hide_env_values = true, value_name = "SECRET")]
    pub peer_key: Option<String>,
    /// USER:PASSWORD, or a token
    #[arg(long, env = "QANAT_NATS_CREDENTIALS", hide_env_values = true, value_name = "SECRET")]
    pub nats_credentials: Option<String>,
    /// The authority that signed NATS's certificate, as PEM; it makes TLS required, as tls:// does
    #[arg(long, env = "QANAT_NATS_CA", value_name = "FILE")]
    pub nats_ca: Option<PathBuf>,
    /// Run beyond loopback without TLS, tokens or credentials
    #[arg(long, env = "QANAT_INSECURE", value_parser = BoolishValueParser::new())]
    pub insecure: bool,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Limits")]
pub(super) struct Limits {
    /// Calls a second, for each tenant at each gateway
    #[arg(long, env = "QANAT_MAX_RATE", value_name = "N", default_value = "1000")]
    pub max_rate: NonZeroU32,
    /// Unfinished jobs, for each tenant
    #[arg(long, env = "QANAT_MAX_UNFINISHED", value_name = "N", value_parser = value_parser!(u64).range(1..))]
    #[arg(default_value_t = Settings::default().max_unfinished)]
    max_unfinished: u64,
    /// How long a job and its result are kept, if this process is the first on its queue
    #[arg(long, env = "QANAT_RETENTION", value_name = "HOURS", value_parser = value_parser!(u64).range(1..=87_600))]
    #[arg(default_value_t = Settings::default().retention.as_secs() / 3600)]
    retention: u64,
    /// How long the registry keeps a plan [default: for ever]
    #[arg(long, env = "QANAT_PLAN_RETENTION", value_name = "DAYS", value_parser = days)]
    pub plan_retention: Option<Duration>,
    /// What the files and results of each tenant's jobs may take
    #[arg(long, env = "QANAT_MAX_STORAGE", value_name = "MIB", value_parser = mebibytes(), default_value_t = 8192)]
    max_storage: u64,
    /// What the queue's store holds in all; large files leave a sixteenth of it free, and the alert on storage uses it
    #[arg(long, env = "QANAT_STORAGE_CAPACITY", value_name = "MIB", value_parser = mebibytes())]
    storage_capacity: Option<u64>,
    /// The cores that one tenant may use on each worker [default: all that others leave]
    #[arg(long, env = "QANAT_MAX_TENANT_CORES", value_name = "N", value_parser = value_parser!(u16).range(1..))]
    max_tenant_cores: Option<u16>,
    /// How long a job may run; near the end it is asked for the best that it has [default: no limit]
    #[arg(long, env = "QANAT_MAX_JOB_TIME", value_name = "SECONDS", value_parser = value_parser!(u32).range(1..))]
    max_job_time: Option<u32>,
    /// Refuse a job that foresees a need for more memory [default: 3/4 of the container's limit, if there is one]
    #[arg(long, env = "QANAT_MAX_JOB_MEMORY", value_name = "MIB", value_parser = mebibytes())]
    max_job_memory: Option<u64>,
    /// How long a client may stop sending a request, or reading a file or result, before its call is ended
    #[arg(long, env = "QANAT_MAX_SILENCE", value_name = "SECONDS", value_parser = value_parser!(u64).range(1..=86_400))]
    #[arg(default_value_t = Gateway::MAX_SILENCE.as_secs())]
    pub max_silence: u64,
    /// How long a worker may be silent before its job goes to another, if this process is the first on its queue
    #[arg(long, env = "QANAT_LEASE", value_name = "SECONDS", value_parser = value_parser!(u64).range(1..=3600))]
    #[arg(default_value_t = Settings::default().lease.as_secs())]
    lease: u64,
    /// How long a worker that is told to stop goes on before it hands its jobs back
    #[arg(long, env = "QANAT_GRACE", value_name = "SECONDS", value_parser = value_parser!(u64).range(0..=86_400))]
    #[arg(default_value_t = Settings::default().grace.as_secs())]
    grace: u64,
}

impl Limits {
    pub(super) fn settings(&self) -> Settings {
        let mut settings = Settings::default();
        settings.max_unfinished = self.max_unfinished;
        settings.retention = Duration::from_secs(self.retention * 3600);
        settings.lease = Duration::from_secs(self.lease);
        settings.grace = Duration::from_secs(self.grace);
        settings.max_stored_bytes = Some(self.max_storage << 20);
        settings.storage_bytes = self.storage_capacity.map(|size| size << 20);
        settings.max_tenant_cores = self.max_tenant_cores.map(usize::from);
        settings.max_job_time = self.max_job_time.map(|seconds| Duration::from_secs(seconds.into()));
        let usual_memory = || container_memory_bytes().map(|limit| limit / 4 * 3);
        settings.max_job_memory_bytes = self.max_job_memory.map(|size| size << 20).or_else(usual_memory);
        settings
    }
}

fn mebibytes() -> RangedU64ValueParser {
    value_parser!(u64).range(1..=1 << 40)
}

fn days(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse().ok().map(|days: f64| days * 86_400.0).filter(|&seconds| seconds >= 1.0);
    seconds.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok()).ok_or("it must be a number of days above 0")
}

/// The limit of this process's control group on Linux, in either version of those.
fn container_memory_bytes() -> Option<u64> {
    let read = |name| std::fs::read_to_string(format!("/sys/fs/cgroup/{name}")).ok()?.trim().parse().ok();
    ["memory.max", "memory/memory.limit_in_bytes"].into_iter().find_map(read)
}
