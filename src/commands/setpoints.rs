//! `qanat setpoints`, which is `schedule --setpoints` with a sheet, and with JSON of its own

use std::path::PathBuf;

use qanat_platform::Result;
use qanat_scheduling::UnusedOptions;

use super::schedule;
use crate::args::Global;
use crate::files::OutputFile;
use crate::show;

#[derive(clap::Args)]
#[group(id = "setpoints-command")]
#[command(mut_args(|arg| match arg.get_id().as_str() {
    "duration_s" => arg.help("For how long they are checked at each demand [default: 168]"),
    "max_starts" => arg.help("The most starts of each pump in 24 h [default: on average, the higher of 4 and today's]"),
    "min_pressure" => arg.help(super::plan::MIN_PRESSURE),
    "export" => arg.help("Write the network with the levels as rules, for EPANET"),
    "explain" => arg.help("Also show the week under them at the expected demand"),
    id if UnusedOptions::SET_POINTS.contains(id) => arg.hide(true),
    _ => arg,
}))]
pub(crate) struct Args {
    #[command(flatten)]
    schedule: schedule::Args,
    /// Write the levels for a technician, as CSV or .xlsx
    #[arg(long, value_name = "FILE")]
    sheet: Option<PathBuf>,
}

pub(crate) async fn run(Args { mut schedule, sheet }: Args, global: &Global) -> Result<()> {
    schedule.planning.setpoints = true;
    let sheet = sheet.map(|path| OutputFile::new(&path, schedule.paths())).transpose()?;
    let (plan, written) = schedule::find(&schedule, global).await?;
    let text = plan.set_points.as_ref().map_or("", |found| &found.sheet);
    let written = written.and(sheet.map_or(Ok(()), |file| file.write_table(|out| out.write_all(text.as_bytes()))));
    if !global.json {
        return schedule::present(&plan, written, schedule.planning.explain, global);
    }
    show::warnings(&plan.warnings);
    show::json(&show::plan::SetPointsJson::new(&plan)).and(written)
}
