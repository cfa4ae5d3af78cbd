//! First-order spreads: each source of uncertainty is carried through the Jacobian of every step and through the tanks.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;
use rayon::prelude::*;

use super::{Estimate, Exposure, Spread, Study};
use crate::reporter::{Follower, follow};
use crate::solver::lanes::{WIDE, Wide};
use crate::solver::{Cause, Jacobian, Response, Shock};
use crate::supply::Supply;
use crate::{Error, Progress, Solver};

/// More sources than this share directions, each with a random sign. That leaves a deviation within about 2%.
const MAX_DIRECTIONS: usize = 1024;
/// The bundles are shared out in this many parts, whatever the threads, so that sums round alike.
const PARTS: usize = 8;

pub(super) fn linearise(study: &Study, progress: Progress) -> Result<Estimate, Error> {
    let mut bundles = bundles(study);
    let per_part = bundles.len().div_ceil(PARTS);
    let mut parts = Vec::new();
    while !bundles.is_empty() {
        let own = bundles.split_off(bundles.len().saturating_sub(per_part));
        parts.push(Part { bundles: own, response: Response::new(study.network), variances: Vec::new() });
    }
    let mut carrier = Carrier {
        study,
        progress,
        grounds_m: study.grounds_m(),
        supply: Supply::default(),
        parts,
        solved_s: 0,
        cost_per_h: 0.0,
        estimate: Estimate { nodes: Vec::new(), flows_m3_s: Vec::new(), cost: Spread::default(), unconverged: 0 },
    };
    follow(study.network, &mut carrier)?;
    let costs = carrier.parts.iter().flat_map(|part| &part.bundles).map(|bundle| (bundle.cost * bundle.cost).sum());
    carrier.estimate.cost.std = costs.sum::<f64>().sqrt();
    Ok(carrier.estimate)
}

/// Eight independent directions, one in each lane, and what they have done so far.
struct Bundle {
    shocks: Vec<Shock>,
    volumes_m3: Vec<Wide>,
    inflows_m3_s: Vec<Wide>,
    cost: Wide,
    cost_per_h: Wide,
}

/// The first direction is the demands' common factor.
fn bundles(study: &Study) -> Vec<Bundle> {
    let sampler = &study.sampler;
    let demands = |share: f64| sampler.demands.iter().map(move |&(node, cv)| (Cause::Demand(node), cv * share));
    let heads = sampler.heads_m.iter().map(|&(node, spread_m)| (Cause::Head(node), spread_m));
    let links = sampler.links.iter().map(|&(link, cv)| (Cause::Link(link), cv));
    let own: Vec<_> = demands(sampler.own).chain(heads).chain(links).filter(|&(_, size)| size > 0.0).collect();

    let mut shocks = vec![Vec::new(); (own.len() + 1).min(MAX_DIRECTIONS).div_ceil(WIDE)];
    shocks[0].extend(demands(sampler.common).map(|(cause, size)| Shock { cause, size, lane: 0 }));
    let mut random = Pcg64Mcg::seed_from_u64(study.options.seed);
    for (direction, (cause, size)) in (1..MAX_DIRECTIONS).cycle().zip(own) {
        let size = if random.random() { size } else { -size };
        shocks[direction / WIDE].push(Shock { cause, size, lane: direction % WIDE });
    }
    let still = || vec![Wide::ZERO; study.network.storages.len()];
    let bundle = |shocks| Bundle {
        shocks,
        volumes_m3: still(),
        inflows_m3_s: still(),
        cost: Wide::ZERO,
        cost_per_h: Wide::ZERO,
    };
    shocks.into_iter().map(bundle).collect()
}

struct Part {
    bundles: Vec<Bundle>,
    response: Response,
    /// Of each node's head, then of each selected link's flow.
    variances: Vec<f64>,
}

struct Carrier<'a> {
    study: &'a Study<'a>,
    progress: Progress<'a>,
    grounds_m: Vec<(f64, f64)>,
    supply: Supply,
    parts: Vec<Part>,
    solved_s: u32,
    cost_per_h: f64,
    estimate: Estimate,
}

impl Carrier<'_> {
    /// Brings every bundle to the solver's time, and finds its response there.
    fn carry(&mut self, solver: &mut Solver<1>) {
        let time_s = solver.state(0).time_s();
        let step_s = f64::from(time_s - std::mem::replace(&mut self.solved_s, time_s));
        self.estimate.cost.mean += self.cost_per_h * step_s / 3600.0;
        self.cost_per_h = solver.state(0).cost_per_h();
        let (jacobian, links) = (Jacobian::new(solver), &self.study.options.keep.links);
        self.parts.par_iter_mut().for_each(|Part { bundles, response, variances }| {
            variances.clear();
            variances.resize(self.grounds_m.len() + links.len(), 0.0);
            for bundle in bundles {
                bundle.cost += bundle.cost_per_h * (step_s / 3600.0);
                for (volume_m3, &inflow_m3_s) in bundle.volumes_m3.iter_mut().zip(&bundle.inflows_m3_s) {
                    *volume_m3 += inflow_m3_s * step_s;
                }
                jacobian.respond(&bundle.shocks, &mut bundle.volumes_m3, response);
                jacobian.storage_inflows(response, &mut bundle.inflows_m3_s);
                bundle.cost_per_h = jacobian.cost_per_h(response);
                let flows = links.iter().map(|&link| jacobian.flow_m3_s(response, link));
                for (variance, change) in variances.iter_mut().zip(response.heads_m().iter().copied().chain(flows)) {
                    *variance += (change * change).sum();
                }
            }
        });
    }

    fn deviation(&self, series: usize) -> f64 {
        self.parts.iter().map(|part| part.variances[series]).sum::<f64>().sqrt()
    }
}

impl Follower for Carrier<'_> {
    fn report(&mut self, solver: &mut Solver<1>) {
        if self.solved_s != solver.state(0).time_s() {
            self.carry(solver);
        }
        let state = solver.state(0);
        self.supply.update(&state);
        let first = self.estimate.nodes.len();
        for (place, (head_m, &(ground_m, floor_m))) in solver.heads_m().iter().zip(&self.grounds_m).enumerate() {
            let pressure_m = Spread { mean: head_m.0[0] - ground_m, std: self.deviation(place) };
            self.estimate.nodes.push(Exposure { pressure_m, deficit_probability: chance_under(floor_m, pressure_m) });
        }
        for &place in self.supply.cut_off_places() {
            self.estimate.nodes[first + place as usize] = Exposure { deficit_probability: 1.0, ..Exposure::default() };
        }
        for (series, &link) in (self.grounds_m.len()..).zip(&self.study.options.keep.links) {
            self.estimate.flows_m3_s.push(Spread { mean: state.flow_m3_s(link), std: self.deviation(series) });
        }
    }

    fn solved(&mut self, solver: &mut Solver<1>) -> Result<(), Error> {
        self.carry(solver);
        self.estimate.unconverged |= u32::from(!solver.state(0).converged());
        crate::report(self.progress, self.solved_s, self.study.model().times.duration_s)
    }
}

fn chance_under(floor: f64, normal: Spread) -> f64 {
    if normal.std > 0.0 {
        0.5 * libm::erfc((normal.mean - floor) / (normal.std * std::f64::consts::SQRT_2))
    } else {
        f64::from(u8::from(normal.mean < floor))
    }
}
