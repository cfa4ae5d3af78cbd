//! The best setting for one duty.
//!
//! Without a common main each mode has one working point, and one knapsack is the answer. With one, a unit's flow
//! depends on the station's. Over a range of station flows, each mode's most flow and least power make a knapsack
//! that no real setting in the range beats; ranges that could still hold a better setting are halved.

use std::ops::RangeInclusive;

use qanat_hydraulics::Progress;

use super::Setting;
use super::duty::Duty;
use super::hull::Item;
use super::knapsack::{self, Outcome, to_beat};
use super::plant::{Modes, Plant, Units, running};
use crate::Error;
use crate::error::report;
use crate::fields::figure;

/// Sums that one search may try before it gives up its proof: a few seconds.
const EFFORT: usize = 40_000_000;
const MAX_RANGES: usize = 2000;

#[derive(Clone, Copy)]
enum Goal {
    LeastPower,
    MostFlow,
    LeastFlow,
}

impl Goal {
    /// The least that it can cost to deliver between two flows with at least this power.
    fn cost(self, least_m3_s: f64, most_m3_s: f64, least_kw: f64) -> f64 {
        match self {
            Self::LeastPower => least_kw,
            Self::MostFlow => -most_m3_s,
            Self::LeastFlow => least_m3_s,
        }
    }
}

/// A setting, and the units that it runs.
#[derive(Clone)]
pub(super) struct Found {
    pub(super) setting: Setting,
    pub(super) units: Units,
}

pub(super) struct Search<'a> {
    plant: &'a Plant<'a>,
    duty: &'a Duty,
    allowed: Units,
    required: Units,
    effort: usize,
    progress: Progress<'a>,
}

impl<'a> Search<'a> {
    /// Among all units in service.
    pub(super) fn new(plant: &'a Plant, duty: &'a Duty, progress: Progress<'a>) -> Self {
        Self { plant, duty, allowed: duty.in_service, required: 0, effort: EFFORT, progress }
    }

    /// With just these units running. A day tries many sets, so each gets less effort.
    pub(super) fn running(self, units: Units) -> Self {
        Self { allowed: units & self.allowed, required: units, effort: EFFORT / 100, ..self }
    }

    pub(super) fn least_power(&self) -> Result<Outcome<Found>, Error> {
        self.best(Goal::LeastPower, self.duty.flows_m3_s())
    }

    /// The setting with least power and whether that is proved, or else the nearest flows that can be reached.
    pub(super) fn meet(&self) -> Result<(Found, bool), Error> {
        let outcome = self.least_power()?;
        if let Some(found) = outcome.best {
            return Ok((found, outcome.proved));
        }
        let Duty { name, static_head_m, target_m3_s, tolerance_m3_s, .. } = self.duty;
        let ceiling_m3_s = self.plant.flow_ceiling_m3_s(*static_head_m, self.allowed);
        let below = self.best(Goal::MostFlow, 0.0..=target_m3_s.min(ceiling_m3_s + 1.0))?;
        let above = self.best(Goal::LeastFlow, *target_m3_s..=target_m3_s.max(ceiling_m3_s + 1.0))?;
        let flow = |outcome: Outcome<Found>| outcome.best.map(|found| figure(found.setting.flow_m3_s));
        let nearest = match (flow(below).unwrap_or_else(|| "0".into()), flow(above)) {
            (below, Some(above)) => format!("the nearest flows that can be reached are {below} and {above} m3/s"),
            (below, None) if below == "0" => "no unit in service can work at that head".to_owned(),
            (below, None) => format!("the most that the units in service can reach is {below} m3/s"),
        };
        let wanted = format!("{target_m3_s} ± {tolerance_m3_s} m3/s at a static head of {} m", figure(*static_head_m));
        Err(if outcome.proved {
            Error::Impossible(name.fault(format!("no setting gives {wanted}: {nearest}")).to_string())
        } else {
            let cause = format!("no setting was found that gives {wanted}, though one may exist: {nearest}");
            Error::NotFound(name.fault(cause).to_string())
        })
    }

    fn best(&self, goal: Goal, flows_m3_s: RangeInclusive<f64>) -> Result<Outcome<Found>, Error> {
        let mut outcome = Outcome { best: None, proved: true };
        let (mut cutoff, mut effort) = (f64::INFINITY, self.effort);
        let mut ranges = vec![[*flows_m3_s.start(), *flows_m3_s.end()]];
        for _ in 0..MAX_RANGES {
            let Some([low, high]) = ranges.pop() else { break };
            report(self.progress, 0.0)?;
            if goal.cost(low, high, f64::NEG_INFINITY) >= cutoff {
                continue;
            }
            let relaxed = self.relax(goal, low, high);
            let solved = knapsack::solve(&relaxed.groups, [low, high + relaxed.spread_m3_s], cutoff, &mut effort);
            outcome.proved &= solved.proved;
            let Some(choice) = solved.best else { continue };
            let modes = choice.picks.iter().zip(&relaxed.modes).map(|(&pick, modes)| modes[pick]).collect();
            let setting = self.plant.operate(self.duty.static_head_m, &modes);
            if let Some(setting) = setting.filter(|setting| flows_m3_s.contains(&setting.flow_m3_s)) {
                let cost = goal.cost(setting.flow_m3_s, setting.flow_m3_s, setting.power_kw);
                if cost < cutoff {
                    cutoff = to_beat(cost);
                    outcome.best = Some(Found { setting, units: running(&modes) });
                }
            }
            if choice.cost < cutoff {
                let middle = f64::midpoint(low, high);
                match goal {
                    Goal::MostFlow => ranges.extend([[low, middle], [middle, high]]),
                    Goal::LeastPower | Goal::LeastFlow => ranges.extend([[middle, high], [low, middle]]),
                }
            }
        }
        outcome.proved &= ranges.is_empty();
        Ok(outcome)
    }

    fn relax(&self, goal: Goal, low_m3_s: f64, high_m3_s: f64) -> Relaxation {
        let [low_m, high_m] = [low_m3_s, high_m3_s].map(|flow| self.plant.outer_head_m(self.duty.static_head_m, flow));
        let mut relaxed = Relaxation::default();
        for (unit, bit) in self.plant.units.iter().zip(0..) {
            let may_rest = self.required >> bit & 1 == 0;
            let (mut items, mut modes) = if may_rest { (vec![Item::NOTHING], vec![None]) } else { Default::default() };
            let mut spread_m3_s: f64 = 0.0;
            for &mode in unit.modes.iter().filter(|_| self.allowed >> bit & 1 == 1) {
                let Some(reach) = unit.reach(mode, low_m, high_m) else { continue };
                let cost = goal.cost(reach.least_m3_s, reach.most_m3_s, reach.least_kw);
                items.push(Item { flow: reach.most_m3_s, cost });
                modes.push(Some(mode));
                spread_m3_s = spread_m3_s.max(reach.most_m3_s - reach.least_m3_s);
            }
            relaxed.groups.push(items);
            relaxed.modes.push(modes);
            relaxed.spread_m3_s += spread_m3_s;
        }
        relaxed
    }
}

/// A knapsack with a group for each unit.
#[derive(Default)]
struct Relaxation {
    groups: Vec<Vec<Item>>,
    /// What each item of each group stands for.
    modes: Vec<Modes>,
    /// By how much a choice's flows can overstate the real ones.
    spread_m3_s: f64,
}
