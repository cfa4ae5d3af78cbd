//! Calibrations and savings, from the logs of a simulated plant whose truth is known.

mod calibration;
mod savings;

use std::sync::Arc;

use qanat_hydraulics::model::Model;
use qanat_hydraulics::{Network, Scenario, Snapshot, Solver, UNWATCHED, inp};
use qanat_optimize::schedule::{Tags, Telemetry};
use qanat_tariff::{Horizon, Readings};
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_pcg::Pcg64Mcg;

/// A works fills a tower through an iron main, and a booster lifts from its zone to a hill.
const VALLEY: &str = "
[JUNCTIONS]
 Outlet 0 0
 Town 10 20 day
 Foot 15 0
 Rise 15 0
 Hamlet 50 6 day
[RESERVOIRS]
 Well 5
[TANKS]
 Tower 45 3.5 0 7 16 0
 Hill 80 2.5 0 5 10 0
[PIPES]
 Main Outlet Town 2500 250 110
 Riser Town Tower 400 250 110
 Spur Town Foot 300 200 130
 Climb Rise Hamlet 1200 150 130
 Top Hamlet Hill 200 150 130
[PUMPS]
 Works Well Outlet HEAD lift
 Booster Foot Rise HEAD boost
[CURVES]
 lift 60 62
 boost 17 45
[PATTERNS]
 day 0.5 0.4 0.4 0.4 0.5 0.8 1.3 1.6 1.4 1.2 1.1 1.1 1.2 1.1 1.0 1.0 1.1 1.3 1.5 1.4 1.2 1.0 0.8 0.7
[TAGS]
 LINK Main iron
 LINK Riser iron
 LINK Spur plastic
 LINK Climb plastic
 LINK Top plastic
[OPTIONS]
 Units LPS
";
const OLD_CONTROLS: &str = "
[CONTROLS]
 LINK Works OPEN IF NODE Tower BELOW 3
 LINK Works CLOSED IF NODE Tower ABOVE 5
 LINK Booster OPEN IF NODE Hill BELOW 2
 LINK Booster CLOSED IF NODE Hill ABOVE 3.5
";

/// Each tag, what it is, and the standard deviation of its noise: in m for a level or a pressure, and else as a share.
const TAGS: [(&str, &str, f64); 10] = [
    ("LT", "level = 'Tower'", 0.01),
    ("LH", "level = 'Hill'", 0.01),
    ("RW", "running = 'Works'", 0.0),
    ("RB", "running = 'Booster'", 0.0),
    ("FW", "flow = 'Works', unit = 'm3/s'", 0.015),
    ("FB", "flow = 'Booster', unit = 'm3/s'", 0.015),
    ("JW", "power = 'Works'", 0.015),
    ("PO", "pressure = 'Outlet', unit = 'm'", 0.2),
    ("PR", "pressure = 'Rise', unit = 'm'", 0.2),
    ("EM", "energy = ['Works', 'Booster'], unit = 'kWh-total'", 0.0),
];
const DAY_S: u32 = 86_400;

fn model(text: &str) -> Model {
    inp::read(text.as_bytes()).unwrap().model
}

/// From a Monday.
fn horizon(days: u32) -> Horizon {
    Horizon::from_instant("2027-01-04T00:00:00Z", None, days * DAY_S).unwrap()
}

fn price(time_s: u32) -> f64 {
    if time_s % DAY_S < 7 * 3600 { 0.1 } else { 0.3 }
}

/// What a plant really did.
struct Truth {
    readings: Readings,
    /// For each day.
    costs: Vec<f64>,
    /// Of the town and the hamlet, as shares of the model's.
    demand_factors: [f64; 2],
}

/// Runs `text` at a demand that wanders from day to day and from hour to hour. One seed gives one demand.
fn run(text: &str, days: u32, every_s: u32, seed: u64) -> Truth {
    let mut plant = model(text);
    (plant.times.report_step_s, plant.times.duration_s, plant.times.rule_step_s) = (every_s, days * DAY_S, 60);
    let node = |id: &str| plant.indexed_nodes().find(|own| own.1.id == id).unwrap().0;
    let [tower, hill, outlet, rise, town, hamlet] = ["Tower", "Hill", "Outlet", "Rise", "Town", "Hamlet"].map(node);
    let network = Arc::new(Network::new(plant.clone()).unwrap());
    let (mut solver, mut scenario, mut present) =
        (Solver::<1>::new(network.clone()), Scenario::new(&network), Snapshot::default());
    (scenario.hydraulic_step_s, scenario.demand_factors) = (180, vec![1.0; plant.nodes.len()]);
    let [mut demand, mut noise] = [seed, !seed].map(Pcg64Mcg::seed_from_u64);
    let mut truth = Truth { readings: Readings::new(), costs: vec![0.0; days as usize], demand_factors: [0.0; 2] };
    let (mut kwh, mut of_day) = (0.0, 1.0);
    solver.start(0, &scenario);
    for hour in 0..=24 * days {
        let mut normal = || demand.sample::<f64, _>(StandardNormal);
        of_day = if hour % 24 == 0 { 1.0 + 0.05 * normal() } else { of_day };
        [town, hamlet].iter().for_each(|node| scenario.demand_factors[node.get()] = of_day * (1.0 + 0.06 * normal()));
        scenario.duration_s = (3600 * (hour + 1)).min(days * DAY_S + 1);
        solver.save(0, &mut present);
        solver.resume(0, &present, &scenario);
        while let time_s = solver.state(0).time_s()
            && time_s < scenario.duration_s
        {
            solver.solve();
            let state = solver.state(0);
            let (pumps, drawn_m3_s): (Vec<_>, _) =
                (state.pumps().collect(), [town, hamlet].map(|node| state.outflow_m3_s(node)));
            let [tower_m, hill_m, outlet_m, rise_m] = [tower, hill, outlet, rise].map(|node| state.pressure_m(node));
            let [works, booster] = [&pumps[0], &pumps[1]];
            let values = [
                tower_m,
                hill_m,
                works.speed,
                booster.speed,
                works.flow_m3_s,
                booster.flow_m3_s,
                works.power_kw,
                outlet_m,
                rise_m,
                kwh,
            ];
            for ((tag, _, spread), value) in TAGS.into_iter().zip(values).filter(|_| time_s % every_s == 0) {
                let error = spread
                    * noise.sample::<f64, _>(StandardNormal)
                    * if tag.starts_with(['L', 'P']) { 1.0 } else { value };
                truth.readings.entry(tag.into()).or_default().push((time_s.into(), value + error));
            }
            let (power_kw, step_s) = (works.power_kw + booster.power_kw, f64::from(solver.advance(0).unwrap()));
            // The meter also feeds 2 kW of lights and heating.
            let taken_kwh = (power_kw + 2.0) * step_s / 3600.0;
            kwh += taken_kwh;
            truth
                .costs
                .get_mut((time_s / DAY_S) as usize)
                .into_iter()
                .for_each(|cost| *cost += taken_kwh * price(time_s));
            for ((factor, drawn_m3_s), own_m3_s) in truth.demand_factors.iter_mut().zip(drawn_m3_s).zip([0.02, 0.006]) {
                *factor += drawn_m3_s * step_s / own_m3_s / f64::from(days * DAY_S);
            }
        }
    }
    truth
}

impl Truth {
    /// Of the tags that start with one of `letters`.
    fn log(&self, letters: &str) -> Telemetry {
        let wanted = TAGS.iter().filter(|own| letters.contains(&own.0[..1]));
        let tags: String = wanted.map(|(tag, terms, _)| format!("tags.{tag} = {{{terms}}}\n")).collect();
        Telemetry::new(&model(VALLEY), &Tags::read(tags.as_bytes()).unwrap(), self.readings.clone(), &horizon(1), None)
            .unwrap()
    }
}

/// The valley under its old controls, with each piece of text replaced.
fn valley(changes: &[(&str, &str)]) -> String {
    changes.iter().fold(VALLEY.to_owned() + OLD_CONTROLS, |text, (old, new)| {
        assert!(text.contains(old), "{old}");
        text.replace(old, new)
    })
}
