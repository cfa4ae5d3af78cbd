//! Arguments that several commands share.

use clap::{Args, value_parser};
use qanat_proto::v1::{Horizon, Selection, Uncertainty};

#[derive(Args)]
#[command(next_help_heading = "Options of every command")]
pub(crate) struct Global {
    /// Print one JSON document, in SI units
    #[arg(long, global = true)]
    pub json: bool,
    /// How many cores to use [default: all]
    #[arg(long, global = true, value_name = "N", value_parser = value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
    /// Picks the random numbers: one seed gives one answer
    #[arg(long, global = true, value_name = "N", default_value_t = 0)]
    pub seed: u64,
}

/// The elements whose series are wanted.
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

/// How uncertain the demands are.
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

/// The stretch of time that is priced or planned.
#[derive(Args)]
pub(crate) struct Period {
    /// The length of the horizon [default: 24]
    #[arg(long = "hours", value_name = "H", value_parser = hours, allow_negative_numbers = true)]
    duration_s: Option<u32>,
    /// When it starts, such as 2027-01-15T00:00:00+01:00; dated prices need it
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

fn hours(text: &str) -> Result<u32, String> {
    whole_seconds(text, 3600.0)
}

fn whole_seconds(text: &str, unit_s: f64) -> Result<u32, String> {
    match text.parse::<f64>().map(|count| (count * unit_s).round()) {
        Ok(seconds) if seconds > f64::from(u32::MAX) => Err("it is too long".into()),
        Ok(seconds) if seconds >= 1.0 => Ok(seconds as u32),
        _ => Err("it must be a number above 0, such as 12 or 1.5".into()),
    }
}
