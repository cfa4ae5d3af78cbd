//! Measuring excess pressure, and describing a settled layout.

use qanat_hydraulics::State;
use qanat_hydraulics::model::{LinkIndex, Model, NodeIndex};

use super::problem::{Floor, Problem};
use super::settle::Settled;
use super::zoning::{Booster, Gain, Setting, Station, StationPeriod, Valve, Zone, Zoning};
use crate::fields::figure;
use crate::planning::Figures;
use crate::planning::FullSimulation;
use crate::sorting::Sort;

/// Follows a run's pressures at its report times.
pub(super) struct Excess {
    /// Each floor, after the node at which its water is drawn.
    taps: Vec<(NodeIndex, Floor)>,
    first_s: u32,
    step_s: u32,
    /// For each floor, the sums of its pressure and of the square of its excess.
    sums: Vec<[f64; 2]>,
    reports: f64,
}

impl Excess {
    pub(super) fn new(model: &Model, taps: impl Iterator<Item = (NodeIndex, Floor)>) -> Self {
        let (taps, times): (Vec<_>, _) = (taps.collect(), &model.times);
        // Steps end at multiples of the report step, wherever the reports start.
        let first_s = times.report_start_s.min(times.duration_s) / times.report_step_s * times.report_step_s;
        Self { sums: vec![[0.0; 2]; taps.len()], taps, first_s, step_s: times.report_step_s, reports: 0.0 }
    }

    pub(super) fn read(&mut self, state: &State<1>) {
        if state.time_s() >= self.first_s && state.time_s().is_multiple_of(self.step_s) {
            self.reports += 1.0;
            for (sums, (tap, floor)) in self.sums.iter_mut().zip(&self.taps) {
                let pressure_m = state.pressure_m(*tap);
                *sums = [sums[0] + pressure_m, sums[1] + (pressure_m - floor.least_m).powi(2)];
            }
        }
    }

    pub(super) fn excess_m2(&self) -> f64 {
        let consumers = || self.sums.iter().zip(&self.taps).filter(|(_, (_, floor))| floor.consumes);
        consumers().map(|(sums, _)| sums[1]).sum::<f64>() / (consumers().count() as f64 * self.reports)
    }

    pub(super) fn mean_pressures_m(&self) -> Vec<f64> {
        self.sums.iter().map(|sums| sums[0] / self.reports).collect()
    }
}

pub(super) fn gain(settled: &Settled) -> Gain {
    let (valves, closures) = (settled.layout.valves.len() as u32, settled.layout.closures.len() as u32);
    Gain { valves, closures, excess_m2: settled.excess_m2 }
}

pub(super) fn describe(problem: &Problem, settled: &Settled) -> Zoning {
    let (model, layout) = (problem.model(), &settled.layout);
    let valves = layout.valves.iter().zip(problem.stations.len()..).map(|(site, at)| {
        let setting =
            |period: &super::fit::Period| Setting { start_s: period.start_s, pressure_m: period.settings_m[at] };
        let mut settings: Vec<_> = settled.periods.iter().map(setting).collect();
        settings.dedup_by_key(|setting| setting.pressure_m);
        Valve { pipe: model[site.pipe].id.clone(), outlet_node: model[site.outlet].id.clone(), settings }
    });
    let (stations, boosters) = pumping(problem, settled);
    Zoning {
        excess_m2: settled.excess_m2,
        excess_before_m2: problem.excess_before_m2,
        before: problem.before,
        after: settled.figures,
        valves: valves.collect(),
        closed_pipes: ids(model, &layout.closures),
        boosters,
        stations,
        zones: zones(problem, settled),
        gains: Vec::new(),
        trade_off: Vec::new(),
        share_of_draws_held: settled.share_of_draws_held,
        warnings: warnings(&problem.before, &settled.figures),
        model: settled.network.model().clone(),
    }
}

/// A throttled main may cost more than the lower pressure saves.
fn warnings(before: &Figures, after: &Figures) -> Vec<String> {
    let rises = [
        ("the pumps' energy", before.energy_kwh_per_day, after.energy_kwh_per_day, 0.0, "kWh a day"),
        ("the highest pressure", before.highest_pressure_m, after.highest_pressure_m, 0.0, "m"),
        ("the highest velocity", before.highest_velocity_m_s, after.highest_velocity_m_s, 2.0, "m/s"),
    ];
    let rises = rises.into_iter().filter(|&(_, was, is, harmless, _)| is > (1.02 * was).max(harmless));
    rises
        .map(|(what, was, is, _, unit)| format!("{what} rises from {} to {} {unit}", figure(was), figure(is)))
        .collect()
}

fn ids(model: &Model, links: &[LinkIndex]) -> Vec<String> {
    links.iter().map(|&link| model[link].id.clone()).collect()
}

/// What the stations and boosters do in a full run.
fn pumping(problem: &Problem, settled: &Settled) -> (Vec<Station>, Vec<Booster>) {
    let (model, fitted) = (settled.network.model(), &settled.fitted);
    let station = |at: &super::stations::Station| Station {
        pumps: ids(model, &at.pumps),
        outlet_node: model[at.outlet].id.clone(),
        periods: Vec::new(),
    };
    let (mut stations, mut boosting_kw): (Vec<_>, Vec<Vec<f64>>) =
        (problem.stations.iter().map(station).collect(), Vec::new());
    let run = FullSimulation::of(&settled.network, |solver| {
        let state = solver.state(0);
        let power_kw = |pumps: &[LinkIndex]| {
            let own = model.pumps().zip(state.pumps()).filter(|((pump, _), _)| pumps.contains(pump));
            own.fold(0.0, |sum, (_, at)| sum + at.power_kw)
        };
        boosting_kw.push(fitted.boosters.iter().map(|&(pump, _)| power_kw(&[pump])).collect());
        let Some(period) = settled.periods.iter().find(|period| period.start_s == state.time_s()) else { return };
        for (at, (station, own)) in stations.iter_mut().zip(&problem.stations).enumerate() {
            let (valve, duty) = (fitted.valves[at], &period.duties[at]);
            let throttled_m = state.head_m(model[valve].from) - state.head_m(model[valve].to);
            station.periods.push(StationPeriod {
                start_s: period.start_s,
                outlet_head_m: state.head_m(own.outlet),
                flow_m3_s: state.flow_m3_s(valve),
                running: ids(model, &duty.running),
                speed: duty.speed,
                throttled_m: if duty.running.is_empty() { 0.0 } else { throttled_m.max(0.0) },
                power_kw: power_kw(&own.pumps),
            });
        }
    });
    let boosters = fitted.boosters.iter().enumerate().map(|(at, &(pump, [head_m, flow_m3_s]))| {
        let mean_kw: f64 = run.steps.iter().zip(&boosting_kw).map(|(step, kw)| step.share * kw[at]).sum();
        Booster { node: model[model[pump].from].id.clone(), head_m, flow_m3_s, energy_kwh_per_day: 24.0 * mean_kw }
    });
    (stations, boosters.collect())
}

fn zones(problem: &Problem, settled: &Settled) -> Vec<Zone> {
    let model = problem.model();
    let found = problem.graph.zones(model, &settled.layout);
    let zone = |inlets: &Vec<LinkIndex>| Zone {
        consumers: Vec::new(),
        sources: Vec::new(),
        inlets: ids(model, inlets),
        mean_pressure_before_m: 0.0,
        mean_pressure_m: 0.0,
    };
    let mut zones: Vec<_> = found.inlets.iter().map(zone).collect();
    for &source in &problem.graph.sources {
        zones[found.of_node[source.get()]].sources.push(model[source].id.clone());
    }
    for (row, floor) in problem.floors.iter().enumerate().filter(|(_, floor)| floor.consumes) {
        let zone = &mut zones[found.of_node[floor.node.get()]];
        zone.consumers.push(model[floor.node].id.clone());
        let count = zone.consumers.len() as f64;
        zone.mean_pressure_before_m += (problem.mean_pressures_before_m[row] - zone.mean_pressure_before_m) / count;
        zone.mean_pressure_m += (settled.mean_pressures_m[row] - zone.mean_pressure_m) / count;
    }
    zones.retain(|zone| !zone.consumers.is_empty());
    zones.order_by_key(|zone| std::cmp::Reverse(zone.consumers.len()));
    zones
}
