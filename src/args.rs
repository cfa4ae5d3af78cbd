//! Arguments that several commands share.

use std::path::PathBuf;

use clap::builder::Resettable;
use clap::{ArgGroup, Args, value_parser};
use qanat_proto::v1::{Confidence, Horizon, ScheduleOptions, Selection, Uncertainty, Weekday};

use crate::price_flags::PriceFlags;

#[derive(Args, Clone)]
#[command(next_help_heading = "Options of every command")]
pub(crate) struct Global {
    /// Print one JSON document, in SI units
    #[arg(long, global = true)]
    pub json: bool,
    /// How many cores to use [default: all]
    #[arg(long, global = true, env = "QANAT_THREADS", value_name = "N")]
    #[arg(value_parser = value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
    /// Picks the random numbers: one seed gives one answer
    #[arg(long, global = true, value_name = "N", default_value_t = 0)]
    pub seed: u64,
    /// Send the work to this gateway [default: run it in this process]
    #[arg(long, global = true, env = "QANAT_SERVER", value_name = "URL")]
    pub server: Option<String>,
    /// The server's token, or @FILE to read it from a file
    #[arg(long, global = true, env = "QANAT_TOKEN", hide_env_values = true, value_name = "SECRET")]
    pub token: Option<String>,
    /// The authority that signed the server's certificate, as PEM [default: those the system trusts]
    #[arg(long, global = true, env = "QANAT_CA", value_name = "FILE")]
    pub ca: Option<PathBuf>,
    /// The registry's folder, for `serve` and for any command without --server
    #[arg(long, global = true, env = "QANAT_DATA", value_name = "DIR", default_value = "qanat-data")]
    pub data: PathBuf,
    /// Send traces and metrics to this collector, by OTLP over gRPC [default: as the OTEL_ variables say]
    #[arg(long, global = true, env = "QANAT_OTLP", value_name = "URL")]
    pub otlp: Option<String>,
}

// A network, and what its file cannot say.
#[derive(Args)]
pub(crate) struct NetworkFiles {
    /// An EPANET .inp file, or NAME[@REVISION] in the registry
    #[arg(value_name = "NET")]
    pub network: PathBuf,
    /// Each element's own spread, and pumps' measured or quadratic curves, as JSON or TOML
    #[arg(long, value_name = "FILE")]
    pub side_file: Option<PathBuf>,
    #[command(flatten)]
    pub epanet: Epanet,
}

// The EPANET that a network was made with.
#[derive(Args, Clone, Default)]
pub(crate) struct Epanet {
    /// Read a network as this EPANET does, where the two differ [default: 2.3, with a warning]
    #[arg(long = "epanet", value_name = "VERSION", value_parser = ["2.2", "2.3"])]
    pub version: Option<String>,
}

impl NetworkFiles {
    pub(crate) fn plain(network: PathBuf) -> Self {
        Self { network, side_file: None, epanet: Epanet::default() }
    }
    pub(crate) fn paths(&self) -> impl Iterator<Item = &PathBuf> {
        [&self.network].into_iter().chain(&self.side_file)
    }
}

// The elements whose series are wanted.
#[derive(Args)]
pub(crate) struct Elements {
    /// Leave out the series of nodes and links
    #[arg(long, conflicts_with_all = ["node", "link"])]
    pub summary: bool,
    /// Show this node's series, and leave out those not named; may repeat
    #[arg(long, value_name = "ID", allow_negative_numbers = true)]
    node: Vec<String>,
    /// Show this pipe's, pump's or valve's series, and leave out those not named; may repeat
    #[arg(long, value_name = "ID", allow_negative_numbers = true)]
    link: Vec<String>,
}

impl Elements {
    pub(crate) fn are_named(&self) -> bool {
        !(self.node.is_empty() && self.link.is_empty())
    }

    /// A program gets every series unless it names some. A person gets only those named.
    pub(crate) fn selection(&self, for_program: bool) -> Selection {
        let summary_only = self.summary || !(for_program || self.are_named());
        Selection { summary_only, node_ids: self.node.clone(), link_ids: self.link.clone() }
    }
}

// How uncertain the demands are.
#[derive(Args)]
pub(crate) struct Demand {
    /// Each demand's standard deviation as a share of its mean: 0.1 for 10%
    #[arg(long, value_name = "X", requires = "demand_correlation", allow_negative_numbers = true)]
    demand_cv: Option<f64>,
    /// How far demands rise and fall together, from 0 to 1
    #[arg(long, value_name = "X", requires = "demand_cv", allow_negative_numbers = true)]
    demand_correlation: Option<f64>,
}

impl Demand {
    pub(crate) fn uncertainty(&self) -> Option<Uncertainty> {
        Some(Uncertainty { demand_cv: self.demand_cv?, demand_correlation: self.demand_correlation? })
    }
}

// The stretch of time that is priced or planned.
#[derive(Args)]
pub(crate) struct Period {
    /// The length of the horizon [default: 24]
    #[arg(long = "hours", value_name = "H", value_parser = hours, allow_negative_numbers = true)]
    duration_s: Option<u32>,
    /// When it starts, such as 2027-01-15T00:00:00+01:00; dated prices need it [default: the file's start]
    #[arg(long, value_name = "RFC3339")]
    start: Option<String>,
    /// The local time zone, such as Europe/Oslo [default: the offset of --start]
    #[arg(long, value_name = "IANA", requires = "start")]
    zone: Option<String>,
}

impl Period {
    pub(crate) fn horizon(&self) -> Horizon {
        let (start, zone) = (self.start.clone().unwrap_or_default(), self.zone.clone().unwrap_or_default());
        Horizon { duration_s: self.duration_s, start, zone }
    }
}

// A stretch of time on the calendar of a file of readings, so that a zone needs no start.
#[derive(Args)]
#[command(mut_arg("zone", |arg| arg.requires(Resettable::Reset).help(LOGGED_ZONE)))]
pub(crate) struct LoggedPeriod {
    #[command(flatten)]
    period: Period,
}

const LOGGED_ZONE: &str = "The local time zone, such as Europe/Oslo [default: the offset of --start, or of the file]";

impl LoggedPeriod {
    pub(crate) fn horizon(&self) -> Horizon {
        self.period.horizon()
    }
}

// What a plan is made for, beside its network.
#[derive(Args)]
#[command(mut_arg("demand_cv", |arg| arg.requires("confidence")))]
#[command(group(ArgGroup::new("spread").multiple(true).args(["demand_cv", "forecast"])))]
pub(crate) struct Planning {
    #[command(flatten)]
    period: Period,
    /// Take each limit that is not given from how the file's own controls run the network
    #[arg(long)]
    pub as_today: bool,
    /// Find start and stop levels for each part of the day, as `qanat setpoints` does, in place of a timetable
    #[arg(long)]
    pub setpoints: bool,
    /// The day of the week on which the network's file starts, for patterns of a week
    #[arg(long, value_name = "DAY", value_parser = weekday)]
    first_day: Option<Weekday>,
    /// Leave the patterns and controls at the file's own start, so that --start moves only the prices
    #[arg(long, conflicts_with = "first_day")]
    keep_file_clock: bool,
    /// Prices, in place of the network's own; days of one series are joined, and other files added together
    #[arg(long = "tariff", value_name = "FILE")]
    pub tariffs: Vec<PathBuf>,
    #[command(flatten)]
    prices: PriceFlags,
    /// Where dated prices end too soon, use the latest day's, up to a week old, with a warning
    #[arg(long)]
    fill_late_prices: bool,
    /// The price of each kW of the highest total pump power, in place of any that the files give
    #[arg(long, value_name = "PRICE", allow_negative_numbers = true)]
    demand_charge: Option<f64>,
    /// Switches fall on multiples of this [default: 15]
    #[arg(long = "step", value_name = "MINUTES", value_parser = minutes, allow_negative_numbers = true)]
    step_s: Option<u32>,
    /// The most starts of each pump in 24 h [default: 4]
    #[arg(long, value_name = "N")]
    max_starts: Option<u32>,
    /// What the wear of each start of a pump is worth; it is weighed against the bill
    #[arg(long, value_name = "PRICE", allow_negative_numbers = true)]
    start_cost: Option<f64>,
    /// For every consumer, in m [default: the lower of 20 and its lowest under the file's own controls]
    #[arg(long, value_name = "M", allow_negative_numbers = true)]
    min_pressure: Option<f64>,
    /// Limits on tanks, pumps and pressures, as JSON or TOML
    #[arg(long, value_name = "FILE")]
    pub limits: Option<PathBuf>,
    /// A file of generation, other load or export prices that the limits name, if it is not beside them; may repeat
    #[arg(long, value_name = "FILE", requires = "limits")]
    pub series: Vec<PathBuf>,
    /// The grid's carbon intensity over time, as CSV or .xlsx
    #[arg(long, value_name = "FILE")]
    pub carbon: Option<PathBuf>,
    /// Which column of --carbon to read, if it has several
    #[arg(long, value_name = "NAME", requires = "carbon")]
    carbon_column: Option<String>,
    /// What a tonne of carbon is taken to cost; it is weighed against the bill
    #[arg(long, value_name = "PRICE", requires = "carbon", allow_negative_numbers = true)]
    carbon_price: Option<f64>,
    #[command(flatten)]
    demand: Demand,
    /// The probability with which the limits must hold, such as 0.95
    #[arg(long, value_name = "P", requires = "spread")]
    confidence: Option<f64>,
    /// The total demand, as `forecast --json` prints it, in place of the network's own
    #[arg(long, value_name = "FILE")]
    pub forecast: Option<PathBuf>,
    /// The share of each tank's range to keep clear of its limits [default: 0, and 0.1 in a backtest]
    #[arg(long, value_name = "X", allow_negative_numbers = true)]
    margin: Option<f64>,
    /// Replan the rest of the horizon from this time [default: --start]
    #[arg(long, value_name = "RFC3339", requires = "start")]
    now: Option<String>,
    /// Replan from these readings of levels and pump states, as CSV or .xlsx
    #[arg(long, value_name = "FILE", requires_all = ["tags", "start"])]
    pub telemetry: Option<PathBuf>,
    /// Replan with as little change as pays to this plan: its JSON, or its exported CSV
    #[arg(long, value_name = "FILE")]
    pub previous: Option<PathBuf>,
    /// The same, for the plan of this job on the server
    #[arg(long, value_name = "ID", conflicts_with = "previous")]
    pub previous_job: Option<String>,
    /// What the pumps really did, as CSV or .xlsx: the baseline in place of the file's own controls
    #[arg(long, value_name = "FILE", requires = "tags")]
    pub log: Option<PathBuf>,
    /// What each tag of --telemetry and --log measures, as JSON or TOML
    #[arg(long, value_name = "FILE")]
    pub tags: Option<PathBuf>,
    /// Also show every run, the reason for each switch, and every tank
    #[arg(long)]
    pub explain: bool,
    /// Also find tank levels that the pumps can run by if the link to them is lost
    #[arg(long)]
    fallback: bool,
    /// Also prove a cost that no plan under these limits can beat
    #[arg(long)]
    prove: bool,
    /// If no plan holds, show the one that breaks least
    #[arg(long)]
    best_effort: bool,
    /// Take about this long at most, with the checks [default: it stops by itself]
    #[arg(long, value_name = "SECONDS", allow_negative_numbers = true)]
    time_limit: Option<f64>,
}

impl Planning {
    pub(crate) fn paths(&self) -> impl Iterator<Item = &PathBuf> {
        let others =
            [&self.limits, &self.forecast, &self.telemetry, &self.previous, &self.log, &self.tags, &self.carbon];
        self.tariffs.iter().chain(&self.series).chain(others.into_iter().flatten())
    }

    pub(crate) fn options(&self, global: &Global) -> ScheduleOptions {
        let uncertainty = self.demand.uncertainty();
        ScheduleOptions {
            horizon: Some(self.period.horizon()),
            areas: self.prices.areas.clone(),
            price_mappings: self.prices.mappings(),
            omit_file_demand_charges: self.demand_charge == Some(0.0),
            demand_charge_per_kw: self.demand_charge.unwrap_or(0.0),
            step_s: self.step_s,
            max_starts: self.max_starts,
            min_pressure_m: self.min_pressure,
            confidence: self.confidence.map(|probability| Confidence { probability, uncertainty }),
            best_effort: self.best_effort,
            seed: global.seed,
            time_limit_s: self.time_limit,
            margin: self.margin,
            now: self.now.clone().unwrap_or_default(),
            explain: self.explain,
            fallback: self.fallback,
            fill_late_prices: self.fill_late_prices,
            as_today: self.as_today,
            set_points: self.setpoints,
            first_day: self.first_day.unwrap_or_default().into(),
            keep_file_clock: self.keep_file_clock,
            start_cost: self.start_cost.unwrap_or(0.0),
            carbon_column: self.carbon_column.clone().unwrap_or_default(),
            carbon_price_per_tonne: self.carbon_price.unwrap_or(0.0),
            prove: self.prove,
            // Only the API has readings of its own, and each command asks for its exports.
            readings: Vec::new(),
            export: false,
            export_runs: false,
            export_loads: false,
            export_fallback: false,
        }
    }
}

/// By its name, or the first three letters or more of it.
pub(crate) fn weekday(text: &str) -> Result<Weekday, String> {
    let wanted = format!("WEEKDAY_{}", text.to_uppercase());
    let mut days = (1..=7).filter_map(|number| Weekday::try_from(number).ok()).filter(|_| text.len() >= 3);
    days.find(|day| day.as_str_name().starts_with(&wanted)).ok_or("it must be a day of the week, such as monday".into())
}

fn minutes(text: &str) -> Result<u32, String> {
    whole_seconds(text, 60.0)
}

pub(crate) fn hours(text: &str) -> Result<u32, String> {
    whole_seconds(text, 3600.0)
}

fn whole_seconds(text: &str, unit_s: f64) -> Result<u32, String> {
    match text.parse::<f64>().map(|count| (count * unit_s).round()) {
        Ok(seconds) if seconds > f64::from(u32::MAX) => Err("it is too long".into()),
        Ok(seconds) if seconds >= 1.0 => Ok(seconds as u32),
        _ => Err("it must be a number above 0, such as 12 or 1.5".into()),
    }
}
