//! Whether the argument covers a problem, and the problem in the proof's terms if it does.

use qanat_hydraulics::model::{Link, LinkKind, Model, ValveKind};

use super::periods::{Excess, Period, excesses, periods};
use super::tanks::Tank;
use super::zones::{Zone, zones};
use crate::budget::Budget;
use crate::schedule::problem::Problem;

/// What a proof without a time limit may do, in the unit of `Network::trial_work`.
pub(super) const USUAL_WORK: f64 = 1.5e9;
/// About half of what one thread does in a second, which is as much as the first boxes may take.
const WORK_PER_S: f64 = 3e7;
/// The boxes that a proof may keep in memory.
pub(super) const MAX_BOXES: usize = 1_500_000;

pub(super) struct Scope {
    pub tanks: Vec<Tank>,
    pub zones: Vec<Zone>,
    pub periods: Vec<Period>,
    pub excesses: Vec<Excess>,
}

impl Scope {
    /// The error is a clause that says why there can be no bound.
    pub(super) fn new(problem: &Problem, budget: &Budget) -> Result<Self, String> {
        let model = problem.model();
        if let Some(reason) = problem.nothing_to_plan() {
            return Err(reason.split(':').next().unwrap_or(reason).into());
        }
        if let Some(meter) = problem.bill.meters.iter().find(|meter| meter.battery.is_some()) {
            return Err(format!("meter {:?} has a battery, which the proof does not cover", meter.name));
        }
        if let Some(control) = problem.controls.iter().find(|control| control.settings.len() > 1) {
            let (name, what) = (problem.control_name(control), if control.is_pump { "speeds" } else { "settings" });
            return Err(format!("{name} has a range of {what}, which the proof does not cover"));
        }
        if let Some(link) = model.links.iter().find(|link| !is_monotone(model, link)) {
            return Err(format!("the flow through valve {:?} need not rise with the head across it", link.id));
        }
        let tanks = Tank::all(problem);
        let (zones, periods) = (zones(problem, &tanks)?, periods(problem)?);

        let work: f64 = zones.iter().map(|zone| zone.combinations() as f64 * zone.box_work()).sum();
        let boxes: usize = zones.iter().map(Zone::combinations).sum();
        let threads = rayon::current_num_threads() as f64;
        let most = budget.time_limit.map_or(USUAL_WORK, |limit| limit.as_secs_f64() * WORK_PER_S * threads);
        if work * periods.len() as f64 > most || boxes * periods.len() > MAX_BOXES / 2 {
            return Err(format!("{boxes} combinations of pumps and valves in each period are too many for the time"));
        }
        Ok(Self { excesses: excesses(problem, &periods), tanks, zones, periods })
    }
}

/// Whether its flow never falls as the head before it rises, or as the head after it falls.
fn is_monotone(model: &Model, link: &Link) -> bool {
    let LinkKind::Valve(valve) = &link.kind else { return true };
    match &valve.kind {
        ValveKind::Throttle | ValveKind::Positional(_) => true,
        // At a tank, the valve's state depends on whether the tank has held it shut before.
        ValveKind::PressureReducing | ValveKind::PressureSustaining | ValveKind::FlowControl => {
            model[link.from].tank().is_none() && model[link.to].tank().is_none()
        }
        ValveKind::GeneralPurpose(curve) => {
            curve.points[0] == (0.0, 0.0) && curve.points.windows(2).all(|pair| pair[0].1 < pair[1].1)
        }
        _ => false,
    }
}
