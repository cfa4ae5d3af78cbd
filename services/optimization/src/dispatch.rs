//! The `dispatch` job.

use qanat_optimize::dispatch::{Day, Options, Period, Setting, Station, dispatch};
use qanat_platform::{Result, Run};
use qanat_proto::v1::*;
use qanat_service_common::{batches, progress};

use crate::failure::{about, warnings};

pub(crate) fn run(wanted: DispatchOptions, run: &Run) -> Result<Vec<StationPlan>> {
    let file = run.input("station")?;
    let station = Station::read(&file.content).map_err(about(file))?;
    let mut options = Options::default();
    options.target_m3_s = wanted.target_m3_s;
    options.out_of_service = wanted.out_of_service;

    let plan = dispatch(&station, &options, &progress(run, "dispatching")).map_err(about(file))?;

    let head = StationPlan {
        setting: setting(plan.setting),
        proved: plan.proved,
        present: plan.present.map(|present| PresentSetting {
            setting: setting(present.setting),
            saving_kw: present.saving_kw,
            meets_target: present.meets_target,
        }),
        day: None,
        warnings: warnings(plan.warnings).collect(),
    };
    let day = plan.day.into_iter().flat_map(day).map(|day| StationPlan { day: Some(day), ..Default::default() });
    Ok([head].into_iter().chain(day).collect())
}

fn day(Day { energy_kwh, unlimited_energy_kwh, periods, starts, .. }: Day) -> impl Iterator<Item = StationDay> {
    let starts = starts.into_iter().map(|unit| UnitStarts { id: unit.id, starts: unit.starts }).collect();
    let periods =
        periods.into_iter().map(|Period { start_s, end_s, target_m3_s, static_head_m, setting: chosen, .. }| {
            StationPeriod { start_s, end_s, target_m3_s, static_head_m, setting: setting(chosen) }
        });
    let head = StationDay { energy_kwh, unlimited_energy_kwh, starts, periods: Vec::new() };
    [head].into_iter().chain(batches(periods).map(|periods| StationDay { periods, ..Default::default() }))
}

pub(crate) fn setting(Setting { flow_m3_s, power_kw, running, .. }: Setting) -> Option<StationSetting> {
    let running = running.into_iter().map(|unit| RunningUnit {
        id: unit.id,
        blade_angle_deg: unit.blade_angle_deg,
        speed: unit.speed,
        flow_m3_s: unit.flow_m3_s,
        head_m: unit.head_m,
        efficiency: unit.efficiency,
        power_kw: unit.power_kw,
    });
    Some(StationSetting { flow_m3_s, power_kw, running: running.collect() })
}
