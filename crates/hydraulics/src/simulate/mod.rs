//! One run of a network as its file describes it.

mod energy;
mod heads;
mod quality;

use std::sync::Arc;

pub use energy::{Energy, PumpUse};
pub use heads::LowestPressure;
#[doc(hidden)]
pub use quality::QualityRun;

use self::energy::Meter;
use self::heads::HeadSurvey;
use crate::model::{LinkIndex, Model, NodeIndex};
use crate::reporter::{Follower, follow};
use crate::supply::Supply;
use crate::{Error, Network, Progress, Solver, WaterBalance, limits};

/// The elements whose series are kept. The default keeps none.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Selection {
    /// In the order wanted.
    pub nodes: Vec<NodeIndex>,
    /// In the order wanted.
    pub links: Vec<LinkIndex>,
}

impl Selection {
    /// Every element, in the model's order.
    pub fn all(model: &Model) -> Self {
        Self {
            nodes: model.indexed_nodes().map(|(index, _)| index).collect(),
            links: model.indexed_links().map(|(index, _)| index).collect(),
        }
    }
}

/// What a run gave.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(not(feature = "exhaustive"), non_exhaustive)]
pub struct Simulation {
    /// The report times.
    pub times_s: Vec<u32>,
    /// For each selected node, its head at each report time; NaN while it is cut off.
    pub heads_m: Vec<Vec<f64>>,
    /// For each selected link, its flow at each report time.
    pub flows_m3_s: Vec<Vec<f64>>,
    /// What the pumps used, at the file's prices.
    pub energy: Energy,
    /// Every tank, over every step.
    pub tanks: Vec<TankRange>,
    /// The steps that did not converge.
    pub unconverged_times_s: Vec<u32>,
    /// Over the whole run.
    pub water_balance: WaterBalance,
    /// Over every node and report time, selected or not, apart from those that are cut off.
    pub mean_head_m: f64,
    /// Over the report times and the consuming junctions that are not cut off.
    pub lowest_pressure: Option<LowestPressure>,
    /// The first consuming junction to be cut off at a report time, and that time.
    pub first_cut_off: Option<(NodeIndex, u32)>,
    /// The first valve that cannot hold its setting while the demands behind it are met, and that report time. Those
    /// junctions then count as cut off.
    pub first_starving_valve: Option<(LinkIndex, u32)>,
    /// Steady states solved.
    pub steps: u32,
    /// Linear solves that they took.
    pub trials: u64,
}

/// The levels that a tank went through.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(not(feature = "exhaustive"), non_exhaustive)]
pub struct TankRange {
    /// The tank.
    pub node: NodeIndex,
    /// At time 0.
    pub start_level_m: f64,
    /// The lowest.
    pub lowest_level_m: f64,
    /// The highest.
    pub highest_level_m: f64,
    /// At the end.
    pub end_level_m: f64,
}

impl TankRange {
    /// A tank that has not moved yet.
    pub fn new(node: NodeIndex, level_m: f64) -> Self {
        Self { node, start_level_m: level_m, lowest_level_m: level_m, highest_level_m: level_m, end_level_m: level_m }
    }

    /// Takes in the tank's next level.
    pub fn reach(&mut self, level_m: f64) {
        self.lowest_level_m = self.lowest_level_m.min(level_m);
        self.highest_level_m = self.highest_level_m.max(level_m);
        self.end_level_m = level_m;
    }
}

/// Runs the network for its file's duration. Memory does not grow with the duration unless series are kept.
pub fn simulate(network: &Arc<Network>, keep: &Selection, progress: Progress) -> Result<Simulation, Error> {
    let reports = network.model().times.report_times_s().len();
    limits::check_series(keep.nodes.len() + keep.links.len(), reports)?;
    let mut series: Vec<_> = (0..keep.nodes.len() + keep.links.len()).map(|_| Vec::with_capacity(reports)).collect();
    let mut record = |row: &[f64]| series.iter_mut().zip(row).for_each(|(series, &value)| series.push(value));
    let found = simulate_by_rows(network, keep, None, progress, &mut record)?;
    Ok(Simulation { flows_m3_s: series.split_off(keep.nodes.len()), heads_m: series, ..found })
}

/// As [`simulate`], but it keeps no series. At each report time, `take_row` gets the selected heads, the flows, and
/// then any qualities.
#[doc(hidden)]
pub fn simulate_by_rows(
    network: &Arc<Network>,
    keep: &Selection,
    quality: Option<&mut QualityRun>,
    progress: Progress,
    take_row: &mut dyn FnMut(&[f64]),
) -> Result<Simulation, Error> {
    let model = network.model();
    let reports = model.times.report_times_s();
    limits::check_series(keep.nodes.len() * (1 + usize::from(quality.is_some())) + keep.links.len(), reports.len())?;
    let mut recorder = Recorder {
        network,
        keep,
        quality,
        progress,
        supply: Supply::default(),
        survey: HeadSurvey::new(network),
        meter: Meter::new(model),
        row: Vec::new(),
        take_row,
        tanks: model.tanks().map(|(node, tank)| TankRange::new(node, tank.start_level_m)).collect(),
        unconverged_times_s: Vec::new(),
        water_balance: WaterBalance::default(),
        first_starving_valve: None,
        steps: 0,
        trials: 0,
    };
    follow(network, &mut recorder)?;
    let Recorder { survey, meter, tanks, unconverged_times_s, steps, trials, .. } = recorder;
    Ok(Simulation {
        times_s: reports.collect(),
        heads_m: Vec::new(),
        flows_m3_s: Vec::new(),
        energy: meter.into_energy(),
        tanks,
        unconverged_times_s,
        water_balance: recorder.water_balance,
        mean_head_m: survey.mean_head_m(),
        lowest_pressure: survey.lowest,
        first_cut_off: survey.first_cut_off,
        first_starving_valve: recorder.first_starving_valve,
        steps,
        trials,
    })
}

struct Recorder<'a> {
    network: &'a Network,
    keep: &'a Selection,
    quality: Option<&'a mut QualityRun>,
    progress: Progress<'a>,
    supply: Supply,
    survey: HeadSurvey,
    meter: Meter,
    row: Vec<f64>,
    take_row: &'a mut dyn FnMut(&[f64]),
    tanks: Vec<TankRange>,
    unconverged_times_s: Vec<u32>,
    water_balance: WaterBalance,
    first_starving_valve: Option<(LinkIndex, u32)>,
    steps: u32,
    trials: u64,
}

impl Follower for Recorder<'_> {
    fn report(&mut self, solver: &mut Solver<1>) {
        let state = solver.state(0);
        self.supply.update(&state);
        let starving = self.supply.starving_valve().map(|valve| (valve, state.time_s()));
        self.first_starving_valve = self.first_starving_valve.or(starving);
        self.survey.take(solver, &self.supply);
        let head_m = |&node| if self.supply.is_cut_off(self.network, node) { f64::NAN } else { state.head_m(node) };
        self.row.clear();
        self.row.extend(self.keep.nodes.iter().map(head_m));
        self.row.extend(self.keep.links.iter().map(|&link| state.flow_m3_s(link)));
        if let Some(quality) = &mut self.quality {
            quality.report(self.network, state.time_s(), &self.keep.nodes, &mut self.row);
        }
        (self.take_row)(&self.row);
    }

    fn solved(&mut self, solver: &mut Solver<1>) -> Result<(), Error> {
        let state = solver.state(0);
        self.meter.read(&state);
        if let Some(quality) = &mut self.quality {
            quality.follow(&state);
        }
        self.tanks.iter_mut().for_each(|tank| tank.reach(state.pressure_m(tank.node)));
        if !state.converged() {
            self.unconverged_times_s.push(state.time_s());
        }
        self.water_balance = state.water_balance();
        self.steps += 1;
        self.trials += u64::from(state.trials());
        if self.steps.is_multiple_of(16) {
            crate::report(self.progress, state.time_s(), self.network.model().times.duration_s)?;
        }
        Ok(())
    }
}
