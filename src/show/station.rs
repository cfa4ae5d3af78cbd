//! A pump station's plan, for people, programs and spreadsheets.

use std::io::{self, Write};

use qanat_proto::v1::{PresentSetting, RunningUnit, StationDay, StationPeriod, StationPlan, StationSetting};
use serde::Serialize;

use super::{Table, elapsed, fixed, percent, plain, text_cell};

#[derive(Serialize)]
pub(crate) struct Json<'a> {
    #[serde(flatten)]
    setting: Option<&'a StationSetting>,
    proved: bool,
    present: Option<&'a PresentSetting>,
    day: Option<&'a StationDay>,
}

impl<'a> Json<'a> {
    pub(crate) fn new(plan: &'a StationPlan) -> Self {
        let StationPlan { setting, proved, present, day, .. } = plan;
        Self { setting: setting.as_ref(), proved: *proved, present: present.as_ref(), day: day.as_ref() }
    }
}

pub(crate) fn page(plan: &StationPlan) -> Vec<String> {
    let setting = plan.setting.clone().unwrap_or_default();
    let label = if plan.day.is_some() { "First period" } else { "Plan" };
    let mut totals = vec![format!("{label}: {}", totals(&setting))];
    totals.extend(plan.present.iter().flat_map(|present| saving(present, &setting)));
    let mut blocks = vec![units(&setting).to_string(), totals.join("\n")];
    blocks.extend(plan.day.iter().flat_map(day));
    blocks
}

fn units(setting: &StationSetting) -> Table {
    let row = |unit: &RunningUnit| {
        let (angle, speed) = (unit.blade_angle_deg.to_string(), percent(unit.speed));
        let (flow, head) = (fixed(unit.flow_m3_s, 3), fixed(unit.head_m, 2));
        [unit.id.clone(), angle, speed, flow, head, percent(unit.efficiency), fixed(unit.power_kw, 1)]
    };
    Table::new(["Unit", "Blades (°)", "Speed", "Flow (m³/s)", "Head (m)", "Efficiency", "Power (kW)"])
        .with_rows(setting.running.iter().map(row))
}

fn kwh_per_1000_m3(setting: &StationSetting) -> f64 {
    setting.power_kw / setting.flow_m3_s / 3.6
}

fn totals(setting: &StationSetting) -> String {
    if setting.running.is_empty() {
        return "no unit runs".into();
    }
    let (flow, power) = (fixed(setting.flow_m3_s, 3), fixed(setting.power_kw, 1));
    format!("{flow} m³/s for {power} kW, or {} kWh for 1000 m³", fixed(kwh_per_1000_m3(setting), 2))
}

fn saving(present: &PresentSetting, planned: &StationSetting) -> Vec<String> {
    let now = present.setting.clone().unwrap_or_default();
    let per_m3 = 1.0 - kwh_per_1000_m3(planned) / kwh_per_1000_m3(&now);
    let saving = per_m3.is_finite().then(|| {
        let power = format!("{} kW ({}), ", fixed(present.saving_kw, 1), percent(present.saving_kw / now.power_kw));
        format!(
            "Saving: {}{} of the energy for each m³",
            if present.meets_target { &power } else { "" },
            percent(per_m3)
        )
    });
    [format!("Present: {}", totals(&now))].into_iter().chain(saving).collect()
}

fn day(day: &StationDay) -> [String; 2] {
    let row = |period: &StationPeriod| {
        let setting = period.setting.clone().unwrap_or_default();
        let (from, to) = (elapsed(period.start_s as u32), elapsed(period.end_s as u32));
        let [target, flow] = [period.target_m3_s, setting.flow_m3_s].map(|flow| fixed(flow, 3));
        [from, to, fixed(period.static_head_m, 2), target, flow, fixed(setting.power_kw, 1), running(&setting)]
    };
    let periods = Table::new(["From", "To", "Lift (m)", "Target (m³/s)", "Flow (m³/s)", "Power (kW)", "Running"]);
    let starts: Vec<_> = day.starts.iter().map(|unit| format!("{} {}", plain(&unit.id), unit.starts)).collect();
    let [energy, limit] = [day.energy_kwh, day.energy_kwh - day.unlimited_energy_kwh].map(|kwh| fixed(kwh, 0));
    [
        periods.with_rows(day.periods.iter().map(row)).to_string(),
        format!("Energy: {energy} kWh, of which the limit on starts takes {limit}\nStarts: {}", starts.join(", ")),
    ]
}

/// Such as `U1 +2°, U3 0° at 92.5%`.
pub(super) fn running(setting: &StationSetting) -> String {
    let unit = |RunningUnit { id, blade_angle_deg, speed, .. }: &RunningUnit| {
        let sign = if *blade_angle_deg > 0.0 { "+" } else { "" };
        let speed = if *speed == 1.0 { String::new() } else { format!(" at {}", percent(*speed)) };
        format!("{id} {sign}{blade_angle_deg}°{speed}")
    };
    if setting.running.is_empty() {
        "none".into()
    } else {
        setting.running.iter().map(unit).collect::<Vec<_>>().join(", ")
    }
}

pub(crate) fn write_csv(plan: &StationPlan, out: &mut dyn Write) -> io::Result<()> {
    let settings = match &plan.day {
        Some(day) => day.periods.iter().map(|at| (Some(at.start_s), Some(at.end_s), &at.setting)).collect(),
        None => vec![(None, None, &plan.setting)],
    };
    let mut csv = csv::Writer::from_writer(out);
    csv.write_record([
        "start_s",
        "end_s",
        "id",
        "blade_angle_deg",
        "speed",
        "flow_m3_s",
        "head_m",
        "efficiency",
        "power_kw",
    ])?;
    for (start_s, end_s, setting) in settings {
        for unit in setting.iter().flat_map(|setting| &setting.running) {
            let point = [unit.blade_angle_deg, unit.speed, unit.flow_m3_s, unit.head_m, unit.efficiency, unit.power_kw];
            csv.serialize((start_s, end_s, text_cell(&unit.id), point))?;
        }
    }
    csv.flush()
}
