//! A plan as CSV files, in local time.

use std::collections::HashMap;

use qanat_hydraulics::set_points::Band;
use qanat_optimize::schedule::{Plan, PumpSetPoints, Switch};
use qanat_platform::{Error, Result};
use qanat_tariff::Horizon;

/// A row for each run, and one without times for a pump or valve that has none. `verify` reads it back.
pub(crate) fn runs(plan: &Plan, switches: &[Switch], horizon: &Horizon) -> Result<Vec<u8>> {
    let reasons: HashMap<_, _> =
        switches.iter().map(|own| ((own.id.as_str(), own.time_s), own.reason.as_str())).collect();
    let pumps = plan.pumps.iter().map(|pump| ("pump", &pump.id, &pump.runs));
    let mut rows = Vec::new();
    for (kind, id, runs) in pumps.chain(plan.valves.iter().map(|valve| ("valve", &valve.id, &valve.runs))) {
        let reason = |time_s| reasons.get(&(id.as_str(), time_s)).copied().unwrap_or_default().to_owned();
        rows.extend(runs.is_empty().then(|| [&text(id), kind, "", "", "", "", ""].map(str::to_owned)));
        rows.extend(runs.iter().map(|run| {
            let ([start, end], setting) = ([run.start_s, run.end_s].map(|time_s| horizon.text(time_s)), run.setting);
            let setting = setting.map(|value| value.to_string()).unwrap_or_default();
            [text(id), kind.to_owned(), start, end, setting, reason(run.start_s), reason(run.end_s)]
        }));
    }
    table(["id", "kind", "start", "end", "setting", "start_reason", "end_reason"], rows)
}

pub(crate) fn loads(plan: &Plan, horizon: &Horizon) -> Result<Vec<u8>> {
    let rows = plan.meters.iter().flat_map(|meter| {
        let ends_s = meter.loads.iter().skip(1).map(|next| next.0).chain([horizon.duration_s()]);
        meter.loads.iter().zip(ends_s).map(|(&(start_s, kw), end_s)| {
            let kwh = kw * f64::from(end_s - start_s) / 3600.0;
            [text(&meter.id), horizon.text(start_s), horizon.text(end_s), format!("{kw:.4}"), format!("{kwh:.4}")]
        })
    });
    table(["meter", "start", "end", "kw", "kwh"], rows)
}

/// A row for each band, in the unit of length that is given with its size.
pub(crate) fn set_points(pumps: &[PumpSetPoints], (unit, size_m): (&str, f64)) -> Result<Vec<u8>> {
    let clock = |clock_s: u32| format!("{:02}:{:02}", clock_s / 3600, clock_s / 60 % 60);
    let level = |level_m: f64| format!("{:.2}", level_m / size_m);
    let rows = pumps.iter().flat_map(|pump| {
        let (today_start, today_stop) =
            pump.today_levels_m.map(|(start_m, stop_m)| (level(start_m), level(stop_m))).unwrap_or_default();
        pump.bands().iter().enumerate().map(move |(position, band)| {
            let action = match pump.control.fills {
                _ if band.start_level_m == band.stop_level_m => "stay off",
                true => "start low and stop high",
                false => "start high and stop low",
            };
            [
                text(&pump.id),
                text(&pump.tank),
                clock(band.clock_s),
                clock(Band::end_s(pump.bands(), position)),
                level(band.start_level_m),
                level(band.stop_level_m),
                unit.to_owned(),
                format!("{:.0}", 100.0 * band.speed),
                action.to_owned(),
                today_start.clone(),
                today_stop.clone(),
            ]
        })
    });
    table(
        [
            "id",
            "tank",
            "from",
            "to",
            "start_level",
            "stop_level",
            "unit",
            "speed_percent",
            "action",
            "today_start",
            "today_stop",
        ],
        rows,
    )
}

fn table<const N: usize>(header: [&str; N], rows: impl IntoIterator<Item = [String; N]>) -> Result<Vec<u8>> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    let mut all = [header.map(str::to_owned)].into_iter().chain(rows);
    all.try_for_each(|row| writer.write_record(row)).map_err(Error::internal)?;
    writer.into_inner().map_err(Error::internal)
}

/// An apostrophe goes before whatever a spreadsheet would run as a formula.
pub(crate) fn text(id: &str) -> String {
    let is_formula = id.starts_with(['\t', '\r']) || id.trim_start().starts_with(['=', '+', '-', '@']);
    if is_formula { format!("'{id}") } else { id.to_owned() }
}
