//! Whether the argument covers a problem, and the problem in the proof's terms if it does.

use qanat_hydraulics::model::{Link, LinkKind, Model, ValveKind};

use super::cuts::Cut;
use super::periods::{Excess, Period, excesses, periods};
use super::tanks::Tank;
use super::zones::{Pump, Zone, zones};
use crate::budget::Budget;
use crate::schedule::problem::{Problem, Signal};

/// What a proof without a time limit may do, in the unit of `Network::trial_work`.
pub(super) const USUAL_WORK: f64 = 1.5e9;
/// About half of what one thread does in a second, which is as much as the first boxes may take.
const WORK_PER_S: f64 = 3e7;
/// The boxes that a proof may keep in memory.
pub(super) const MAX_BOXES: usize = 1_000_000;

/// A zone with more boxes than this, once each side is cut in four, is cut in two if it can be.
const MAX_ZONE_SIZE: f64 = 2048.0;

pub(super) struct Scope {
    pub tanks: Vec<Tank>,
    pub zones: Vec<Zone>,
    pub cuts: Vec<Cut>,
    pub periods: Vec<Period>,
    pub excesses: Vec<Excess>,
}

impl Scope {
    /// The error is a clause that says why there can be no bound.
    pub(super) fn new(problem: &Problem, budget: &Budget) -> Result<Self, String> {
        // A cut can give much away, as behind a valve, so few combinations are better left whole.
        const FEW_COMBINATIONS: usize = 32;
        let is_small = |whole: &Self| whole.zones.iter().all(|zone| zone.combinations() <= FEW_COMBINATIONS);
        match Self::with_zones_up_to(f64::INFINITY, problem, budget) {
            Ok(whole) if is_small(&whole) => Ok(whole),
            _ => Self::with_zones_up_to(MAX_ZONE_SIZE, problem, budget),
        }
    }

    pub(super) fn with_zones_up_to(size: f64, problem: &Problem, budget: &Budget) -> Result<Self, String> {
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
        let ((zones, cuts), periods) = (zones(problem, &tanks, size)?, periods(problem)?);

        let work: f64 = zones.iter().map(|zone| zone.combinations() as f64 * zone.box_work()).sum();
        let boxes: usize = zones.iter().map(Zone::combinations).sum();
        let threads = rayon::current_num_threads() as f64;
        let most = budget.time_limit.map_or(USUAL_WORK, |limit| limit.as_secs_f64() * WORK_PER_S * threads);
        if work * periods.len() as f64 > most || boxes * periods.len() > MAX_BOXES / 2 {
            return Err(format!("{boxes} combinations of pumps and valves in each period are too many for the time"));
        }
        Ok(Self { excesses: excesses(problem, &periods), tanks, zones, cuts, periods })
    }

    /// A bound that needs no search: where nothing earns money, no bill is under 0.
    pub(super) fn floor(&self) -> f64 {
        let mut per_kw = self.periods.iter().flat_map(|period| &period.price_per_kw);
        let mut per_m3 = self.zones.iter().flat_map(|zone| &zone.reservoirs).map(|own| own.1);
        if per_kw.all(|&price| price >= 0.0) && per_m3.all(|price| price >= 0.0) { 0.0 } else { f64::NEG_INFINITY }
    }

    /// Whether the limits allow a combination, and no earlier one stands for it.
    ///
    /// One does if this rests a pump and runs a later one that is just the same.
    pub(super) fn needs(&self, problem: &Problem, zone: &Zone, combination: usize, period: &Period) -> bool {
        let are_alike = |a: &Pump, b: &Pump| {
            let [ends, others] = [a, b].map(|pump| (zone.model[pump.link].from, zone.model[pump.link].to));
            let treats_alike = |group: &Vec<usize>| group.contains(&a.position) == group.contains(&b.position);
            let [own, other] = [a, b].map(|pump| {
                let unit = zone.model[pump.link].pump();
                let unit =
                    unit.map(|own| (&own.drive, &own.efficiency_curve, own.motor_efficiency, own.speed_exponent));
                (unit, pump.speed, pump.flow_m3_s, pump.least_suction_head_m, period.price_per_kw[pump.position])
            });
            ends == others
                && own == other
                && problem.controls[a.position].forced == problem.controls[b.position].forced
                && self.excesses.iter().all(|excess| treats_alike(&excess.pumps))
                && problem.constraints.iter().all(|limit| match &limit.signal {
                    Signal::Power(group) | Signal::Running(group) => treats_alike(group),
                    _ => true,
                })
        };
        let has_earlier_twin = |(at, (pump, runs)): (usize, (&Pump, bool))| {
            runs && zone.running(combination).take(at).any(|(other, runs)| !runs && are_alike(other, pump))
        };
        zone.allows(problem, combination, &period.span) && !zone.running(combination).enumerate().any(has_earlier_twin)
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
