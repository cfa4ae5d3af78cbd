//! `qanat plan`, which is `schedule --as-today`

use qanat_platform::Result;

use super::schedule;
use crate::args::Global;

#[derive(clap::Args)]
#[group(id = "plan")]
#[command(mut_arg("as_today", |arg| arg.hide(true)))]
#[command(mut_arg("max_starts", |arg| arg.help("The most starts of each pump in 24 h [default: the higher of 4 and today's]")))]
#[command(mut_arg("min_pressure", |arg| arg.help(MIN_PRESSURE)))]
pub(crate) struct Args {
    #[command(flatten)]
    schedule: schedule::Args,
}

pub(super) const MIN_PRESSURE: &str =
    "For every consumer, in m [default: the lower of 20 and 0.5 under its lowest today]";

pub(crate) async fn run(Args { mut schedule }: Args, global: &Global) -> Result<()> {
    schedule.planning.as_today = true;
    schedule::run(schedule, global).await
}
