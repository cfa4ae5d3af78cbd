//! Tank-level triggers that the pumps can follow on their own, should the plan stop reaching them.

use std::collections::BTreeMap;
use std::sync::Arc;

use qanat_hydraulics::inp::Written;
use qanat_hydraulics::model::{self, Command, Model, NodeIndex, Trigger};
use qanat_hydraulics::{Network, Scenario};
use rayon::prelude::*;

use super::{Baseline, Plan, breaches, export};
use crate::schedule::evaluate::Replay;
use crate::schedule::problem::{BreachKind, Error, Marks, Problem, Setting, take_over};
use crate::sorting::Sort;

/// Trigger levels for the pumps, and what comes of following them for the whole horizon.
#[derive(Debug)]
#[cfg_attr(not(feature = "exhaustive"), non_exhaustive)]
pub struct Fallback {
    /// A pump without one stays off.
    pub triggers: Vec<LevelTrigger>,
    /// Their simulation beside the plan. They aim at no end level, so the water that they leave is priced.
    pub outcome: Baseline,
    /// The network with the triggers as its pumps' controls.
    pub network: Written,
}

/// When one pump starts and stops.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(not(feature = "exhaustive"), non_exhaustive)]
pub struct LevelTrigger {
    /// The pump.
    pub pump: String,
    /// The tank that it watches.
    pub tank: String,
    /// Under the stop level for a pump that fills the tank, and over it for one that empties it.
    pub start_level_m: f64,
    /// See the start level.
    pub stop_level_m: f64,
    /// The one at which the plan runs it longest.
    pub speed: f64,
}

/// The lead pump's start and stop that are tried, as shares of the way across its tank's working range.
const BANDS: [(f64, f64); 6] = [(0.3, 0.6), (0.3, 0.9), (0.5, 0.75), (0.5, 0.9), (0.7, 0.9), (0.8, 0.95)];
/// How much of the range under the lead pump's start is shared out among the others.
const STAGGERS: [f64; 2] = [0.4, 0.9];

/// A pump, and its place among those that serve its tank.
struct Duty {
    pump: usize,
    setting: Setting,
    tank: NodeIndex,
    /// From where it is most needed to where it is least.
    range_m: (f64, f64),
    /// From 0 for the lead, to under 1.
    rank: f64,
}

impl Duty {
    fn marks(&self, (start, stop): (f64, f64), stagger: f64) -> Marks {
        let (from_m, to_m) = self.range_m;
        let level_m =
            |share: f64| (100.0 * (from_m + (to_m - from_m) * (share - start * stagger * self.rank))).round() / 100.0;
        Marks { tank: self.tank, start_m: level_m(start), stop_m: level_m(stop) }
    }
}

pub(crate) fn fallback(problem: &Problem, plan: &Plan) -> Result<Fallback, Error> {
    let (duties, mut sets) = (duties(problem, plan), Vec::<Vec<_>>::new());
    for (band, stagger) in BANDS.iter().flat_map(|&band| STAGGERS.map(|stagger| (band, stagger))) {
        for keeps_own in [true, false] {
            let marks =
                |duty: &Duty| problem.own_marks(duty.pump).filter(|_| keeps_own).unwrap_or(duty.marks(band, stagger));
            let set: Vec<_> = duties.iter().map(marks).collect();
            sets.extend((!sets.contains(&set)).then_some(set));
        }
    }
    let trial = |set: Vec<Marks>| {
        let triggers: Vec<_> = duties.iter().zip(&set).map(|(duty, marks)| trigger(problem, duty, marks)).collect();
        let network = Arc::new(Network::new(triggered(problem, &duties, &set))?);
        let replays = Replay::at_both_steps(problem, &network, &Scenario::new(&network));
        let mut outcome = Baseline::new(problem, &replays, plan);
        outcome.breaches.retain(|breach| breach.kind != BreachKind::EndLevel);
        for (pump, control) in problem.controls.iter().enumerate().take(plan.pumps.len()) {
            let violations = control.violations(&replays[1].schedule(pump));
            outcome
                .breaches
                .extend(violations.into_iter().map(|violation| breaches::of_violation(problem, control, violation)));
        }
        Ok((triggers, outcome, network))
    };
    let mut trials = sets.into_par_iter().map(trial).collect::<Result<Vec<_>, Error>>()?;
    // Supply comes before the pumps' own rules, and those before money.
    let faults = |outcome: &Baseline| {
        use BreachKind::{MaxLevel, MinLevel, MinPressure};
        let grave = outcome.breaches.iter().filter(|breach| matches!(breach.kind, MinLevel | MaxLevel | MinPressure));
        (grave.count(), outcome.breaches.len())
    };
    trials.order_by(|(_, a, _), (_, b, _)| faults(a).cmp(&faults(b)).then(a.saving.total_cmp(&b.saving)));
    let (triggers, outcome, network) = trials.swap_remove(0);
    Ok(Fallback { triggers, outcome, network: export::write_priced(problem, network.model().clone()) })
}

fn duties(problem: &Problem, plan: &Plan) -> Vec<Duty> {
    let mut by_tank = BTreeMap::<_, Vec<_>>::new();
    for (pump, schedule) in plan.timetable.iter().enumerate().take(plan.pumps.len()) {
        let (control, mut spent_s) = (&problem.controls[pump], BTreeMap::<Setting, usize>::new());
        schedule
            .stretches()
            .filter(|&(_, setting)| setting > 0)
            .for_each(|(span, setting)| *spent_s.entry(setting).or_default() += span.len());
        let setting = spent_s.iter().max_by_key(|&(_, spent_s)| spent_s).map_or(control.top(), |(&setting, _)| setting);
        let is_out = control.forced.iter().any(|(span, runs)| !runs && *span == (0..problem.options.horizon_s));
        let (tanks, fills) = problem.effects(pump, setting).tanks(problem, 1.0);
        if let Some(&tank) = tanks.first().filter(|_| !is_out) {
            by_tank.entry((tank, fills)).or_default().push((
                std::cmp::Reverse(spent_s.values().sum::<usize>()),
                pump,
                setting,
            ));
        }
    }
    let mut duties = Vec::new();
    for ((tank, fills), mut pumps) in by_tank {
        pumps.sort_unstable();
        let (low_m, high_m) = problem.working_range_m(tank);
        let range_m = if fills { (low_m, high_m) } else { (high_m, low_m) };
        let rank = |place: usize| place as f64 / pumps.len() as f64;
        duties.extend(pumps.iter().enumerate().map(|(place, &(_, pump, setting))| Duty {
            pump,
            setting,
            tank,
            range_m,
            rank: rank(place),
        }));
    }
    duties.order_by_key(|duty| duty.pump);
    duties
}

fn trigger(problem: &Problem, duty: &Duty, marks: &Marks) -> LevelTrigger {
    let control = &problem.controls[duty.pump];
    LevelTrigger {
        pump: problem.model()[control.link].id.clone(),
        tank: problem.model()[marks.tank].id.clone(),
        start_level_m: marks.start_m,
        stop_level_m: marks.stop_m,
        speed: if let Command::Set(speed) = control.command(duty.setting) { speed } else { 1.0 },
    }
}

/// The network with the triggers in place of whatever operates its pumps. Its valves keep their own controls.
fn triggered(problem: &Problem, duties: &[Duty], set: &[Marks]) -> Model {
    let pumps = || problem.controls.iter().filter(|control| control.is_pump);
    let mut model = take_over(problem.own.network.model().clone(), pumps().map(|control| control.link));
    pumps().for_each(|control| model[control.link].initial = Command::Close);
    for (duty, &Marks { tank: node, start_m, stop_m }) in duties.iter().zip(set) {
        let (link, run) = (problem.controls[duty.pump].link, problem.controls[duty.pump].command(duty.setting));
        for (command, height_m) in [(run, start_m), (Command::Close, stop_m)] {
            let is_lower = height_m <= start_m.min(stop_m);
            let mut control = model::Control::timed(link, command, 0);
            control.trigger =
                if is_lower { Trigger::Below { node, height_m } } else { Trigger::Above { node, height_m } };
            model.controls.push(control);
        }
    }
    model
}
