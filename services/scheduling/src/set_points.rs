//! A `schedule` job that asks for set-points.

use qanat_optimize::schedule::{Budget, DemandCase, Plan, PumpSetPoints, SearchProgress, SetPoints};
use qanat_platform::{Result, Run};
use qanat_proto::v1::{self, ScheduleOptions};

use crate::failure::failure;
use crate::inputs::Inputs;
use crate::schedule::{WEEK_S, search_budget, watch};
use crate::{UnusedOptions, tables};

/// The share of the progress that is the search's. The rest is the backtest's beside it.
const SEARCH_SHARE: f64 = 0.8;

/// The inputs that it gives have the plan's own problem.
pub(crate) fn search(wanted: &ScheduleOptions, run: &Run) -> Result<(Plan, Inputs)> {
    UnusedOptions::SET_POINTS.check(wanted, run)?;
    let mut wanted = ScheduleOptions { as_today: true, ..wanted.clone() };
    wanted.horizon.get_or_insert_default().duration_s.get_or_insert(WEEK_S);
    let mut inputs = Inputs::read(&wanted, run)?;
    let stage = |name: &'static str, from: f64, share: f64| {
        move |own: SearchProgress| {
            watch(run, name, SearchProgress { share_done: from + share * own.share_done, best_cost: None })
        }
    };
    let budget = search_budget(&wanted, run)?;
    let (problem, mut plan) =
        inputs.problem.set_points(&budget, &stage("searching", 0.0, SEARCH_SHARE)).map_err(failure)?;
    if let Some(found) = plan.set_points.as_mut().filter(|_| budget.time_limit.is_none()) {
        let watch = stage("comparing with a timetable", SEARCH_SHARE, 1.0 - SEARCH_SHARE);
        let share = (!run.should_stop())
            .then(|| inputs.problem.replanned_saving_share(&Budget { time_limit: None, ..budget }, &watch));
        // A backtest that was cut short would understate it.
        found.replanned_saving_share = share.flatten().filter(|_| !run.should_stop());
    }
    inputs.problem = problem;
    Ok((plan, inputs))
}

pub(crate) fn message(found: &SetPoints, inputs: &Inputs) -> Result<v1::SetPoints> {
    let SetPoints { pumps, cases, replanned_saving_share } = found;
    let pump = |own @ PumpSetPoints { id, tank, today_levels_m, control: _ }: &PumpSetPoints| v1::PumpSetPoints {
        id: id.clone(),
        tank: tank.clone(),
        bands: own.bands().iter().map(qanat_service_common::band).collect(),
        today_start_level_m: today_levels_m.map(|levels_m| levels_m.0),
        today_stop_level_m: today_levels_m.map(|levels_m| levels_m.1),
    };
    let case = |DemandCase { demand_factors, cost, today_cost, saving, starts: [starts, today_starts] }| {
        v1::DemandCase { demand_factors, cost, today_cost, saving, starts, today_starts }
    };
    Ok(v1::SetPoints {
        pumps: pumps.iter().map(pump).collect(),
        cases: cases.iter().cloned().map(case).collect(),
        replanned_saving_share: *replanned_saving_share,
        sheet: String::from_utf8_lossy(&tables::set_points(pumps, inputs.problem.model().units.length())?).into_owned(),
    })
}
