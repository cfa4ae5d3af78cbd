//! Pressures, levels, flows and cost under uncertainty.

mod linearisation;
mod sampling;

use std::sync::Arc;

use crate::model::{Model, NodeIndex};
use crate::simulate::Selection;
use crate::{Error, Network, Progress, Sampler, Uncertainty, limits};

/// How spreads are found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// One run at the mean, with variance carried through its Jacobian. Wrong where a status differs between draws.
    Linearisation,
    /// Many runs.
    Sampling,
}

/// What to analyse, and how.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// What varies.
    pub uncertainty: Uncertainty,
    /// A junction under this pressure is in deficit.
    pub min_pressure_m: f64,
    /// Without one: linearisation if a few trial draws bear it out and `samples` is not given, and otherwise sampling.
    pub method: Option<Method>,
    /// Without a number, from 1,000 on a large network to 10,000 on a small one.
    pub samples: Option<u32>,
    /// Picks the draws.
    pub seed: u64,
    /// The elements whose series are kept.
    pub keep: Selection,
}

/// A mean and a standard deviation.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Spread {
    /// The mean.
    pub mean: f64,
    /// The standard deviation.
    pub std: f64,
}

/// A node at one time. A tank's pressure is its level, and a node that is cut off has none.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[cfg_attr(not(feature = "exhaustive"), non_exhaustive)]
pub struct Exposure {
    /// Its pressure.
    pub pressure_m: Spread,
    /// That a junction is under the minimum pressure or cut off. 0 for a tank or reservoir.
    pub deficit_probability: f64,
}

/// What an analysis found.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(not(feature = "exhaustive"), non_exhaustive)]
pub struct Risk {
    /// The one that was used.
    pub method: Method,
    /// Why it was picked, if it was not asked for.
    pub reason: Option<String>,
    /// 0 for linearisation.
    pub samples: u32,
    /// What makes the figures doubtful.
    pub warnings: Vec<String>,
    /// The report times.
    pub times_s: Vec<u32>,
    /// For each selected node, at each report time.
    pub nodes: Vec<Vec<Exposure>>,
    /// For each selected link, at each report time.
    pub flows_m3_s: Vec<Vec<Spread>>,
    /// Each tank's level at each report time.
    pub tank_levels_m: Vec<(NodeIndex, Vec<Spread>)>,
    /// Of the pumps' energy, at the file's prices.
    pub cost: Spread,
    /// The mean of the mean pressures, over every node and report time.
    pub mean_pressure_m: f64,
    /// Up to twenty consumers, each at its worst report time, with the likeliest deficit first.
    pub most_at_risk: Vec<(NodeIndex, u32, Exposure)>,
}

/// What either method finds, for each report time in turn.
struct Estimate {
    /// For each node in the layout's order.
    nodes: Vec<Exposure>,
    /// For each selected link.
    flows_m3_s: Vec<Spread>,
    cost: Spread,
    /// Runs in which a step did not converge.
    unconverged: u32,
}

/// What both methods work on.
struct Study<'a> {
    network: &'a Arc<Network>,
    options: &'a Options,
    sampler: Sampler,
    times_s: Vec<u32>,
}

/// The draws that test whether linearisation would be right.
const TRIAL_DRAWS: u32 = 64;
/// The most that curvature may move a mean, in deviations, for linearisation to count as right.
const MAX_BIAS: f64 = 0.04;

/// Analyses the network on the current thread pool. The answer is the same on any number of threads.
pub fn risk(network: &Arc<Network>, options: &Options, progress: Progress) -> Result<Risk, Error> {
    let study = Study::new(network, options)?;
    let wanted = options.method.or(options.samples.map(|_| Method::Sampling));
    let mut objection = None;
    if wanted != Some(Method::Sampling) {
        let (trial, courses) = sampling::sample(&study, TRIAL_DRAWS, &|share| progress(0.05 * share))?;
        objection = (courses > 1).then_some("pumps, valves or tanks switch differently between draws");
        if objection.is_none() || wanted.is_some() {
            let linear = linearisation::linearise(&study, progress)?;
            objection =
                objection.or(is_biased(&linear, &trial).then_some("pressure is far from linear in the demands"));
            if objection.is_none() || wanted.is_some() {
                let mut risk = study.conclude(Method::Linearisation, 0, &linear);
                risk.reason = wanted.is_none().then(|| "no status changed in trial draws, and they bear it out".into());
                risk.warnings.extend(objection.map(|why| format!("linearisation is likely wrong, as {why}: sample")));
                return Ok(risk);
            }
        }
    }
    let samples = options.samples.unwrap_or_else(|| study.usual_samples());
    let (estimate, _) = sampling::sample(&study, samples, progress)?;
    Ok(Risk { reason: objection.map(String::from), ..study.conclude(Method::Sampling, samples, &estimate) })
}

/// About the most memory that [`risk`] needs for its sums and its answer, on the current thread pool.
#[doc(hidden)]
pub fn memory_bytes(model: &Model, options: &Options) -> u64 {
    // The total, the estimates from the trial draws, from linearisation and from sampling, and the answer.
    const OTHER_COPIES: u64 = 5;
    let tallies = ((model.nodes.len() + options.keep.links.len()) * model.times.report_times_s().len()) as u64;
    let threads = (rayon::current_num_threads() as u64).min(limits::MAX_TALLIES / tallies.max(1)).max(1);
    (threads + OTHER_COPIES) * tallies * size_of::<Exposure>() as u64
}

/// Mirrored draws cancel whatever is linear, so even a few of them show how far curvature moves the mean.
fn is_biased(linear: &Estimate, trial: &Estimate) -> bool {
    const NEGLIGIBLE_M: f64 = 0.01;
    let pressures = linear.nodes.iter().zip(&trial.nodes).map(|(a, b)| (a.pressure_m, b.pressure_m));
    pressures
        .into_iter()
        .any(|(linear, trial)| (trial.mean - linear.mean).abs() > MAX_BIAS * (linear.std + NEGLIGIBLE_M))
}

impl<'a> Study<'a> {
    fn new(network: &'a Arc<Network>, options: &'a Options) -> Result<Self, Error> {
        let (model, reports) = (network.model(), network.model().times.report_times_s());
        if let Some(samples) = options.samples.filter(|samples| !(2..=limits::MAX_SAMPLES).contains(samples)) {
            let most = limits::MAX_SAMPLES;
            return Err(Error::Invalid(format!("{samples} samples were asked for, and the range is 2 to {most}")));
        }
        if !options.min_pressure_m.is_finite() {
            return Err(Error::Invalid("the minimum pressure must be a finite number".into()));
        }
        limits::check_tallies(model.nodes.len() + options.keep.links.len(), reports.len())?;
        Ok(Self { network, options, sampler: Sampler::new(model, &options.uncertainty)?, times_s: reports.collect() })
    }

    fn model(&self) -> &'a Model {
        self.network.model()
    }

    /// For each node in the layout's order, its elevation and the pressure under which it is in deficit.
    fn grounds_m(&self) -> Vec<(f64, f64)> {
        let nodes = self.network.layout.nodes.iter().map(|&node| &self.model()[node]);
        let floor_m = |is_junction| if is_junction { self.options.min_pressure_m } else { f64::NEG_INFINITY };
        nodes.map(|node| (node.elevation_m, floor_m(node.junction().is_some()))).collect()
    }

    fn usual_samples(&self) -> u32 {
        const NODE_STEPS: u64 = 200_000_000;
        let times = &self.model().times;
        let steps = u64::from(times.duration_s / times.hydraulic_step_s) + 1;
        (NODE_STEPS / (steps * self.model().nodes.len().max(1) as u64)).clamp(1000, 10_000) as u32 / 1000 * 1000
    }

    fn conclude(&self, method: Method, samples: u32, estimate: &Estimate) -> Risk {
        let (model, keep) = (self.model(), &self.options.keep);
        let series = |node| {
            estimate.nodes.iter().copied().skip(self.network.layout.place_of_node(node)).step_by(model.nodes.len())
        };
        let flows = |link: usize| estimate.flows_m3_s.iter().copied().skip(link).step_by(keep.links.len()).collect();
        let danger = |a: &Exposure, b: &Exposure| {
            let low_m = |at: &Exposure| at.pressure_m.mean - 2.0 * at.pressure_m.std;
            b.deficit_probability.total_cmp(&a.deficit_probability).then(low_m(a).total_cmp(&low_m(b)))
        };
        let worst = |(node, _)| {
            let (exposure, &time_s) = series(node).zip(&self.times_s).min_by(|a, b| danger(&a.0, &b.0))?;
            Some((node, time_s, exposure))
        };
        let mut most_at_risk: Vec<_> =
            model.indexed_nodes().filter(|(_, node)| node.consumes()).filter_map(worst).collect();
        most_at_risk.sort_by(|a, b| danger(&a.2, &b.2));
        most_at_risk.truncate(20);
        let unconverged = match (estimate.unconverged, method) {
            (0, _) => None,
            (_, Method::Linearisation) => Some("a step of the run at the mean did not converge".into()),
            (count, Method::Sampling) => Some(format!("a step did not converge in {count} of {samples} draws")),
        };
        Risk {
            method,
            reason: None,
            samples,
            warnings: unconverged.into_iter().collect(),
            times_s: self.times_s.clone(),
            nodes: keep.nodes.iter().map(|&node| series(node).collect()).collect(),
            flows_m3_s: (0..keep.links.len()).map(flows).collect(),
            tank_levels_m: model
                .tanks()
                .map(|(node, _)| (node, series(node).map(|at| at.pressure_m).collect()))
                .collect(),
            cost: estimate.cost,
            mean_pressure_m: estimate.nodes.iter().map(|at| at.pressure_m.mean).sum::<f64>()
                / estimate.nodes.len() as f64,
            most_at_risk,
        }
    }
}
