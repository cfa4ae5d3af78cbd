//! A layout's settings for every period, checked by a full simulation with real valves and pumps.

use std::collections::BTreeMap;
use std::sync::Arc;

use qanat_hydraulics::Network;

use super::fit::{Fitted, Period, fit};
use super::layout::Layout;
use super::problem::Problem;
use super::report::Excess;
use super::search::DEVICE_SHARE;
use super::stations;
use super::tuner::{Gate, Tolerances, Tuner};
use crate::budget::IsOver;
use crate::planning::{Figures, FullSimulation, SHUT_S2_M5, prepare, when, worded_pressure};

/// A tank's rise over the run may at first fall by this share of its range.
pub(super) const LEEWAY: f64 = 0.2;
/// Tanks and pumps move within a period, so a run may fall short. It is then tuned again, with more in hand there.
const ATTEMPTS: u32 = 8;
/// The setting of a valve that should be shut, or wide open, is this far from the pressure at its outlet.
const CLEARANCE_M: f64 = 0.5;

pub(super) struct Settled {
    pub(super) layout: Layout,
    pub(super) periods: Vec<Period>,
    pub(super) fitted: Fitted,
    pub(super) network: Arc<Network>,
    pub(super) excess_m2: f64,
    pub(super) figures: Figures,
    /// For each floor.
    pub(super) mean_pressures_m: Vec<f64>,
    pub(super) share_of_draws_held: Option<f64>,
}

impl Settled {
    /// Less is better.
    pub(super) fn value(&self, power_weight: f64) -> f64 {
        let value = self.excess_m2 + power_weight * self.figures.energy_kwh_per_day / 24.0;
        value * (1.0 + DEVICE_SHARE * self.layout.devices() as f64)
    }
}

/// Tunes with every demand multiplied by `stress`. The error says what does not hold.
pub(super) fn settle(
    problem: &Problem,
    layout: &Layout,
    stress: f64,
    power_weight: f64,
    is_over: IsOver,
) -> Result<Settled, String> {
    let (mut reserves_m, mut leeway) = (vec![BTreeMap::new(); problem.periods.len()], LEEWAY);
    let mut fault = String::new();
    for attempt in 0..ATTEMPTS {
        let mut throttles = Vec::new();
        let periods = problem.periods.iter().zip(&reserves_m).map(|((start_s, moment), reserves_m)| {
            (!is_over()).then_some(())?;
            let mut tuner = Tuner::new(problem, moment.clone(), stress, leeway, power_weight);
            reserves_m.iter().for_each(|(&row, reserve_m): (&usize, &f64)| tuner.least_m[row] += reserve_m);
            // The last period's throttles are a quick start, but may hold a valve shut that should open.
            let warm = tuner.tune(layout, &mut throttles, Tolerances::FULL, f64::INFINITY);
            let mut open = Vec::new();
            let cold = tuner.tune(layout, &mut open, Tolerances::FULL, f64::INFINITY);
            if (warm.breach_m, warm.value) < (cold.breach_m, cold.value) {
                tuner.tune(layout, &mut throttles, Tolerances::FULL, f64::INFINITY);
            } else {
                throttles = open;
            }
            Some(period(problem, layout, &tuner, *start_s))
        });
        let periods: Vec<_> = periods.collect::<Option<_>>().ok_or("there was no time to find its settings")?;
        let (model, fitted) = fit(problem, layout, &periods);
        let network = prepare(model).map_err(|error| error.to_string())?;
        let model = network.model();

        let mut excess = Excess::new(model, fitted.taps.iter().copied().zip(problem.floors.iter().copied()));
        let mut shortfalls_m = BTreeMap::new();
        let run = FullSimulation::of(&network, |solver| {
            let state = solver.state(0);
            excess.read(&state);
            let period = periods.partition_point(|period| period.start_s <= state.time_s()) - 1;
            for &(row, node, least_m) in
                fitted.limits.iter().filter(|&&(_, node, least_m)| state.pressure_m(node) < least_m)
            {
                let most_m = shortfalls_m.entry((period, row)).or_insert(0.0);
                *most_m = (least_m - state.pressure_m(node)).max(*most_m);
            }
        });
        if let Some(breach) = problem.tank_rules.breach(model, &run) {
            (fault, leeway) = (breach, leeway / 4.0);
        } else if let Some(breach) = shortfall(problem, &fitted, &run) {
            fault = breach;
            for ((period, row), short_m) in shortfalls_m {
                *reserves_m[period].entry(row).or_insert(0.0) += (1.2 * short_m + 2e-3).min(f64::from(1 << attempt));
            }
        } else if let Some(time_s) = run.first_unconverged_s {
            return Err(format!("the network does not converge{}", when(model, time_s)));
        } else {
            let (excess_m2, mean_pressures_m) = (excess.excess_m2(), excess.mean_pressures_m());
            let (layout, figures) = (layout.clone(), run.figures);
            let share_of_draws_held = None;
            return Ok(Settled {
                layout,
                periods,
                fitted,
                network,
                excess_m2,
                figures,
                mean_pressures_m,
                share_of_draws_held,
            });
        }
        if layout.devices() + problem.stations.len() == 0 {
            break;
        }
    }
    Err(fault)
}

fn shortfall(problem: &Problem, fitted: &Fitted, run: &FullSimulation) -> Option<String> {
    let margins = fitted.limits.iter().map(|&(row, node, least_m)| (run.lowest_m[node.get()], row, least_m));
    let short = margins.filter(|(lowest, _, least_m)| lowest.value < *least_m);
    let (lowest, row, least_m) = short.min_by(|a, b| (a.0.value - a.2).total_cmp(&(b.0.value - b.2)))?;
    let (id, time) = (&problem.model()[problem.floors[row].node].id, when(problem.model(), lowest.time_s));
    let pressure = |value_m| worded_pressure(problem.model(), value_m);
    Some(match lowest.value {
        ..-1e4 => format!("junction {id:?} is cut off{time}"),
        has_m => format!("junction {id:?} has {}{time}, under its minimum of {}", pressure(has_m), pressure(least_m)),
    })
}

/// What the equipment must do to leave the network as the tuner has it.
fn period(problem: &Problem, layout: &Layout, tuner: &Tuner, start_s: u32) -> Period {
    let state = tuner.bench.solver.state(0);
    let setting_m = |gate: &Gate| {
        let clearance_m = match gate.throttle_s2_m5 {
            0.0 => CLEARANCE_M,
            SHUT_S2_M5.. => -CLEARANCE_M,
            _ => 0.0,
        };
        (((state.pressure_m(gate.site.outlet) + clearance_m) * 1e5).round() / 1e5).max(0.0)
    };
    let duty = |(station, gate): (&stations::Station, &Gate)| {
        let lift_m = state.head_m(gate.site.outlet) - state.head_m(station.suction);
        let flow_m3_s = if gate.throttle_s2_m5 < SHUT_S2_M5 { gate.flow_m3_s } else { 0.0 };
        station.cheapest(&problem.network, flow_m3_s, lift_m, problem.options.min_speed)
    };
    let need = |&row: &usize| {
        let (floor, suction_m) = (&problem.floors[row], problem.options.booster_suction_m);
        let reserve_m = tuner.least_m[row] - floor.least_m;
        let pressure_m = state.pressure_m(floor.node).max(suction_m.min(floor.least_m));
        [floor.least_m + reserve_m - pressure_m, state.outflow_m3_s(floor.node)]
    };
    Period {
        start_s,
        settings_m: tuner.gates.iter().map(setting_m).collect(),
        duties: problem.stations.iter().zip(&tuner.gates).map(duty).collect(),
        boosts: layout.boosters.iter().map(need).collect(),
    }
}
