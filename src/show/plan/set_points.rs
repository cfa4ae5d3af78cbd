//! Set-points, for people and for programs.

use qanat_proto::v1::{DemandCase, Plan, PumpSetPoints, SetPoints};
use serde::Serialize;

use super::summary;
use crate::show::{Clock, Table, Units, fixed, percent, plain};

/// Of [`SetPointsJson`].
const VERSION: u32 = 1;

/// What `qanat setpoints --json` prints.
#[derive(Serialize)]
pub(crate) struct SetPointsJson<'a> {
    version: u32,
    keep_controls: bool,
    #[serde(flatten)]
    levels: Option<Levels<'a>>,
    currency: Option<&'a str>,
    duration_s: u32,
    warnings: Vec<String>,
}

/// The same within a plan's JSON.
#[derive(Serialize)]
pub(super) struct Levels<'a> {
    pumps: &'a [PumpSetPoints],
    cases: &'a [DemandCase],
    saving_share: Option<f64>,
    replanned_saving_share: Option<f64>,
}

impl<'a> SetPointsJson<'a> {
    pub(crate) fn new(plan: &'a Plan) -> Self {
        Self {
            version: VERSION,
            keep_controls: plan.keep_controls,
            levels: plan.set_points.as_ref().map(Levels::new),
            currency: Some(plan.currency.as_str()).filter(|currency| !currency.is_empty()),
            duration_s: plan.duration_s,
            warnings: plan.warnings.iter().map(ToString::to_string).collect(),
        }
    }
}

impl<'a> Levels<'a> {
    pub(super) fn new(SetPoints { pumps, cases, replanned_saving_share, sheet: _ }: &'a SetPoints) -> Self {
        Self {
            pumps,
            cases,
            saving_share: cases.first().and_then(saving_share),
            replanned_saving_share: *replanned_saving_share,
        }
    }
}

pub(super) fn page(plan: &Plan, found: &SetPoints) -> Vec<String> {
    let days = fixed(f64::from(plan.duration_s) / 86_400.0, 0);
    let mut verdict = match plan.keep_controls {
        true => "Keep your controls: no set-points were found that hold and cost less.".to_owned(),
        false => format!(
            "These set-points hold: they keep every limit for {days} days at each demand below, in a full simulation."
        ),
    };
    verdict.extend(plan.demand_range.as_ref().map(summary::demand_range));
    let kept: Vec<_> = plan
        .pumps
        .iter()
        .filter(|pump| found.pumps.iter().all(|own| own.id != pump.id))
        .map(|pump| plain(&pump.id))
        .collect();
    let kept = Some(format!("These pumps keep the file's controls: {}", kept.join(", ")))
        .filter(|_| !kept.is_empty() && !plan.keep_controls);
    let unclaimed = Some(format!("No saving is claimed, as {}.", plain(&plan.no_saving_reason)))
        .filter(|_| plan.baseline.is_none());
    let replanned = found.replanned_saving_share.map(|share| {
        format!("With a live link, a timetable that is planned anew each day saves {} at the expected demand, by a quick backtest.", percent(share))
    });
    [verdict, levels(plan, found).to_string()]
        .into_iter()
        .chain(kept)
        .chain([cases(plan, found).to_string()])
        .chain(unclaimed)
        .chain(replanned)
        .collect()
}

fn levels(plan: &Plan, found: &SetPoints) -> Table {
    let length = Units::new(plan.units.as_ref()).length;
    let has_speeds = found.pumps.iter().flat_map(|pump| &pump.bands).any(|band| band.speed != 1.0);
    let rows = found.pumps.iter().flat_map(|pump| {
        let today = pump.today_start_level_m.zip(pump.today_stop_level_m);
        let today = today
            .map(|(start_m, stop_m)| format!("{} and {}", length.figure(start_m), length.figure(stop_m)))
            .unwrap_or_default();
        let length = &length;
        pump.bands.iter().enumerate().map(move |(position, band)| {
            let once = |text: &String| if position == 0 { text.clone() } else { String::new() };
            let level = |level_m| {
                if band.start_level_m == band.stop_level_m { "off".to_owned() } else { length.figure(level_m) }
            };
            let cells = [
                once(&pump.id),
                once(&pump.tank),
                Clock(&[]).at(band.clock_s),
                level(band.start_level_m),
                level(band.stop_level_m),
            ];
            cells.into_iter().chain(has_speeds.then(|| percent(band.speed))).chain([once(&today)])
        })
    });
    let header =
        ["Pump".to_owned(), "Tank".into(), "From".into(), length.heading("Start at"), length.heading("Stop at")];
    Table::new(header.into_iter().chain(has_speeds.then(|| "Speed".into())).chain(["Today".into()])).with_rows(rows)
}

fn cases(plan: &Plan, found: &SetPoints) -> Table {
    let row = |case: &DemandCase| {
        let (least, most) = case
            .demand_factors
            .iter()
            .fold((f64::MAX, f64::MIN), |(least, most), &own| (least.min(own), most.max(own)));
        let demand = if least == most {
            format!("{:.0}%", 100.0 * least)
        } else {
            format!("{:.0}% to {:.0}% by day", 100.0 * least, 100.0 * most)
        };
        let saving = [fixed(case.saving.unwrap_or(f64::NAN), 2), saving_share(case).map_or("-".into(), percent)];
        [demand, fixed(case.cost, 2), fixed(case.today_cost, 2)]
            .into_iter()
            .chain(saving)
            .chain([case.starts, case.today_starts].map(|starts| starts.to_string()))
    };
    let cost = if plan.currency.is_empty() { "Cost".to_owned() } else { format!("Cost ({})", plan.currency) };
    Table::new(["Demand", &cost, "Today", "Saving", "Share", "Starts", "Today"]).with_rows(found.cases.iter().map(row))
}

fn saving_share(case: &DemandCase) -> Option<f64> {
    case.saving.filter(|_| case.today_cost > 0.0).map(|saving| saving / case.today_cost)
}
