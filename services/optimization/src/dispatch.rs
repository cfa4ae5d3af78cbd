//! The `dispatch` job.

use qanat_optimize::dispatch::{self, Day, Options, Period, Setting, Station, dispatch};
use qanat_platform::{Result, Run};
use qanat_proto::v1::*;
use qanat_service_common::{batches, progress};

use crate::failure::{about, warnings};
use crate::planning::message;

pub(crate) fn run(wanted: DispatchOptions, run: &Run) -> Result<Vec<StationPlan>> {
    let file = run.input("station")?;
    let station = Station::read(&file.content).map_err(about(file))?;
    let DispatchOptions { target_m3_s, out_of_service } = wanted;
    let found = dispatch(&station, &Options { target_m3_s, out_of_service }, &progress(run, "dispatching"));
    let dispatch::Plan { setting: chosen, proved, present, day: whole_day, warnings: own_warnings } =
        found.map_err(about(file))?;
    let head = StationPlan {
setting: setting(chosen),
proved,
present: present.map(|own| message!(PresentSetting from own: dispatch::Present; saving_kw, meets_target; setting: setting(own.setting))),
day: None,
warnings: warnings(own_warnings).collect(),
};
    let day = whole_day.into_iter().flat_map(day).map(|day| StationPlan { day: Some(day), ..Default::default() });
    Ok([head].into_iter().chain(day).collect())
}

fn day(Day { energy_kwh, unlimited_energy_kwh, periods, starts }: Day) -> impl Iterator<Item = StationDay> {
    let starts = starts.into_iter().map(|dispatch::Starts { id, starts }| UnitStarts { id, starts }).collect();
    let periods = periods.into_iter().map(|Period { start_s, end_s, target_m3_s, static_head_m, setting: chosen }| {
        StationPeriod { start_s, end_s, target_m3_s, static_head_m, setting: setting(chosen) }
    });
    let head = StationDay { energy_kwh, unlimited_energy_kwh, starts, periods: Vec::new() };
    [head].into_iter().chain(batches(periods).map(|periods| StationDay { periods, ..Default::default() }))
}

pub(crate) fn setting(Setting { flow_m3_s, power_kw, running }: Setting) -> Option<StationSetting> {
    let running = running.into_iter().map(|unit| message!(RunningUnit from unit: dispatch::RunningUnit; id, blade_angle_deg, speed, flow_m3_s, head_m, efficiency, power_kw));
    Some(StationSetting { flow_m3_s, power_kw, running: running.collect() })
}
