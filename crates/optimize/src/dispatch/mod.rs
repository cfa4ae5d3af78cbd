//! Which units of a large pump station to run, and how, for least power.
//!
//! ```
//! use qanat_hydraulics::UNWATCHED;
//! use qanat_optimize::dispatch::{Options, Station, dispatch};
//!
//! let station = Station::read(br#"{"static_head_m": 10, "target_m3_s": 2, "tolerance_m3_s": 0.1, "units": [
//!     {"id": "A", "motor_efficiency": 1, "pipe_resistance_s2_m5": 0,
//!      "settings": [{"flow_m3_s": [1, 3], "head_m": [12, 8], "efficiency": [0.8, 0.8]}]}]}"#)?;
//! let plan = dispatch(&station, &Options::default(), UNWATCHED)?;
//! assert!((plan.setting.power_kw - 9.81 * 2.0 * 10.0 / 0.8).abs() < 1e-9);
//! # Ok::<(), qanat_optimize::Error>(())
//! ```

mod curve;
mod day;
mod duty;
mod file;
mod hull;
mod knapsack;
mod plan;
mod plant;
mod search;
mod starts;
mod unit;

use qanat_hydraulics::Progress;

pub(crate) use curve::PowerCurve;
pub use file::Station;
pub use plan::{Day, Period, Plan, Present, RunningUnit, Setting, Starts};
pub(crate) use unit::WATER_KN_M3;

use self::duty::Duty;
use self::plant::{Modes, Plant};
use self::search::Search;
use crate::Error;
use crate::fields::figure;

/// What replaces or adds to the station's file.
#[derive(Clone, Debug, Default)]
#[cfg_attr(not(feature = "exhaustive"), non_exhaustive)]
pub struct Options {
    /// In place of the file's one target.
    pub target_m3_s: Option<f64>,
    /// Units that may not run, besides those that the file names.
    pub out_of_service: Vec<String>,
}

/// The setting that meets the target with least power, or the day of settings that takes least energy.
pub fn dispatch(station: &Station, options: &Options, progress: Progress) -> Result<Plan, Error> {
    let plant = Plant::new(station, &options.out_of_service)?;
    let duties = Duty::list(station, &plant, options.target_m3_s)?;
    let present = plant.present_modes(station)?;

    let mut plan = if station.periods.is_empty() {
        let (found, proved) = Search::new(&plant, &duties[0], progress).meet()?;
        Plan { setting: found.setting, proved, present: None, day: None, warnings: Vec::new() }
    } else {
        day::plan(&plant, &duties, present.as_ref().map_or(0, plant::running), progress)?
    };
    if !plan.proved {
        plan.warnings.push("the plan keeps every limit, but there were too many choices to prove it the best".into());
    }
    if let Some(modes) = present {
        compare(&mut plan, &plant, &duties[0], &modes);
    }
    Ok(plan)
}

fn compare(plan: &mut Plan, plant: &Plant, duty: &Duty, present: &Modes) {
    let Some(setting) = plant.operate(duty.static_head_m, present) else {
        plan.warnings.push("no saving is given: at this head the present setting runs a unit outside its curve".into());
        return;
    };
    let meets_target = duty.flows_m3_s().contains(&setting.flow_m3_s);
    if !meets_target && setting.flow_m3_s > 0.0 {
        let flow = figure(setting.flow_m3_s);
        plan.warnings.push(format!(
            "the present setting gives {flow} m3/s, which misses the target: compare the energy per m3, not the power"
        ));
    }
    plan.present = Some(Present { saving_kw: setting.power_kw - plan.setting.power_kw, meets_target, setting });
}
