//! Simulated annealing over layouts. Each is scored with its valves tuned, at a few moments that stand for the run.

use rand::RngExt;
use rand_pcg::Pcg64Mcg;
use rayon::prelude::*;

use super::layout::Layout;
use super::moves;
use super::problem::Problem;
use super::settle::LEEWAY;
use super::tuner::{Throttles, Tolerances, Tuner};
use crate::budget::Clock;
use crate::planning::random;
use crate::sorting::Sort;

/// The rest of a time limit is for the settings of every period, and the checks.
const SEARCH_SHARE: f64 = 0.85;
/// A chain's work without a time limit, in about nanoseconds: this much for each link and device, within bounds.
const WORK_PER_CHOICE: f64 = 4e6;
const WORK: [f64; 2] = [5e7, 3e10];
const FINALISTS: usize = 6;
const CHAMPIONS: usize = 12;
/// A device must gain this share of the value.
pub(super) const DEVICE_SHARE: f64 = 1e-4;

/// The best layouts met, with their values.
#[derive(Default)]
pub(super) struct Archive {
    /// The best first.
    finalists: Vec<(f64, Layout)>,
    /// Each cycle's best. They differ more than the finalists, which counts where the moments mislead.
    champions: Vec<(f64, Layout)>,
    /// The best that keeps the limits with each number of valves.
    by_valves: std::collections::BTreeMap<usize, (f64, Layout)>,
}

impl Archive {
    /// The best first, and then those that are needed most if time is short.
    pub(super) fn layouts(&self) -> Vec<&Layout> {
        let (first, others) = self.finalists.split_at(self.finalists.len().min(2));
        let champions = self.champions.iter().take(CHAMPIONS);
        let mut layouts = Vec::new();
        for (_, layout) in first.iter().chain(self.by_valves.values().rev()).chain(others).chain(champions) {
            if !layouts.contains(&layout) {
                layouts.push(layout);
            }
        }
        layouts
    }

    fn offer(&mut self, value: f64, layout: &Layout, holds: bool) {
        if holds && self.by_valves.get(&layout.valves.len()).is_none_or(|(best, _)| value < *best) {
            self.by_valves.insert(layout.valves.len(), (value, layout.sorted()));
        }
        if self.finalists.get(FINALISTS - 1).is_none_or(|(worst, _)| value < *worst) {
            let layout = layout.sorted();
            self.finalists.retain(|(known, other)| *other != layout || *known <= value);
            if self.finalists.iter().all(|(_, other)| *other != layout) {
                self.finalists.insert(self.finalists.partition_point(|(known, _)| *known <= value), (value, layout));
                self.finalists.truncate(FINALISTS);
            }
        }
    }
}

pub(super) fn search(problem: &Problem, clock: &Clock) -> Archive {
    let options = problem.options;
    let devices = f64::from(options.valves + options.closures + options.boosters);
    let work = (WORK_PER_CHOICE * devices * problem.model().links.len() as f64).clamp(WORK[0], WORK[1]);
    let chains = (0..clock.chains()).into_par_iter().map(|chain| {
        let tuner =
            |moment: &_| Tuner::new(problem, Clone::clone(moment), problem.stress, LEEWAY, problem.power_weight);
        let (tuners, random) = (problem.moments.iter().map(tuner).collect(), random(problem.seed, chain));
        let mut chain = Chain { problem, tuners, random, archive: Archive::default() };
        chain.run(clock, work, devices);
        chain.archive
    });
    let mut all = Archive::default();
    for archive in chains.collect::<Vec<_>>() {
        archive.finalists.iter().for_each(|(value, layout)| all.offer(*value, layout, false));
        archive.by_valves.values().for_each(|(value, layout)| all.offer(*value, layout, true));
        all.champions.extend(archive.champions);
    }
    all.champions.order_by(|a, b| a.0.total_cmp(&b.0));
    all.champions.dedup_by(|a, b| a.1 == b.1);
    all
}

#[derive(Clone, Default)]
struct Candidate {
    layout: Layout,
    /// For each moment.
    throttles: Vec<Throttles>,
    values: Vec<f64>,
    value: f64,
}

struct Chain<'a> {
    problem: &'a Problem<'a>,
    tuners: Vec<Tuner<'a>>,
    random: Pcg64Mcg,
    archive: Archive,
}

impl Chain<'_> {
    fn run(&mut self, clock: &Clock, work: f64, devices: f64) {
        let mut phase = clock.phase([0.0, SEARCH_SHARE], work);
        let count = self.tuners.len();
        let mut bare = Candidate { throttles: vec![Vec::new(); count], values: vec![0.0; count], ..Default::default() };
        self.score(&mut bare, f64::INFINITY);
        let mut best = bare.clone();
        // Fresh starts find other zones, and the last cycles polish the best.
        while devices > 0.0 && !phase.is_over() {
            let is_fresh = phase.share_done() < 0.8 && self.random.random_bool(0.6) || best.layout.devices() == 0;
            let mut now = if is_fresh { bare.clone() } else { best.clone() };
            let (steps, heat) = (60.0 * (devices + 2.0), 0.15 / (devices + 2.0));
            let (from, mut champion) = (phase.share_done(), now.clone());
            for step in 0.. {
                let share = (f64::from(step) / steps).max((phase.share_done() - from) / (1.0 - from).min(0.5));
                if share >= 1.0 || phase.is_over() {
                    break;
                }
                let temperature = heat * libm::pow(0.03, share) * now.value.min(best.value * 2.0);
                let allowance = -temperature * libm::log(1.0 - self.random.random::<f64>());
                if let Some(next) = self.propose(&now, allowance).filter(|next| next.value <= now.value + allowance) {
                    now = next;
                }
                if now.value < champion.value {
                    champion = now.clone();
                }
                if now.value < best.value {
                    best = now.clone();
                }
                phase.work += 2e3 + self.tuners.iter_mut().map(|tuner| std::mem::take(&mut tuner.work)).sum::<f64>();
            }
            self.archive.champions.push((champion.value, champion.layout.sorted()));
        }
        self.dismantle(best, clock);
    }

    /// Takes the valves out one by one, the least useful first, so that every number of valves has its layout.
    fn dismantle(&mut self, mut now: Candidate, clock: &Clock) {
        while !now.layout.valves.is_empty() && !clock.is_over() {
            let fewer = (0..now.layout.valves.len()).filter_map(|valve| {
                let mut fewer = now.clone();
                fewer.layout.remove(valve);
                // A zone that is left with too few inlets, or none, is opened up.
                while !self.admits(&fewer.layout) && fewer.layout.closures.pop().is_some() {}
                self.is_connected(&fewer.layout).then(|| self.score(&mut fewer, f64::INFINITY)).map(|()| fewer)
            });
            let Some(fewer) = fewer.min_by(|a, b| a.value.total_cmp(&b.value)) else { return };
            now = fewer;
        }
    }

    fn admits(&self, layout: &Layout) -> bool {
        self.problem.graph.admits(self.problem.model(), layout, self.problem.options.min_inlets as usize)
    }

    fn is_connected(&self, layout: &Layout) -> bool {
        self.problem.graph.admits(self.problem.model(), layout, 1)
    }

    fn propose(&mut self, now: &Candidate, allowance: f64) -> Option<Candidate> {
        let (problem, options, mut next) = (self.problem, self.problem.options, now.clone());
        let spare = (options.valves + options.closures + options.boosters) as usize - now.layout.devices();
        match self.random.random_range(0..20) {
            0..8 if spare > 0 && self.random.random() => self.refill(&mut next, 1)?,
            0..10 => {
                let [left, taken] = moves::shift(problem, &mut next.layout, &mut self.random)?;
                next.throttles
                    .iter_mut()
                    .flatten()
                    .filter(|(pipe, _)| *pipe == left)
                    .for_each(|at| *at = (taken, at.1.min(1e9)));
            }
            10 => moves::exchange(problem, &mut next.layout, &mut self.random)?,
            roll => {
                let count = [1, 1, 1, 1, 1, 2, 2, 3, 4][roll - 11].min(now.layout.devices());
                for removed in 0.. {
                    if removed >= count && self.admits(&next.layout) {
                        break;
                    }
                    next.layout.remove(self.random.random_range(0..next.layout.devices()));
                }
                self.refill(&mut next, count + 1);
            }
        }
        (next.layout != now.layout && self.admits(&next.layout)).then(|| self.score(&mut next, allowance))?;
        Some(next)
    }

    /// Adds up to `count` times, each time from the tuned network at one moment.
    fn refill(&mut self, next: &mut Candidate, count: usize) -> Option<()> {
        let (options, at) = (self.problem.options, self.random.random_range(0..self.tuners.len()));
        for _ in 0..count {
            if next.layout.devices() == (options.valves + options.closures + options.boosters) as usize {
                break;
            }
            let score = self.tuners[at].tune(&next.layout, &mut next.throttles[at], Tolerances::QUICK, f64::INFINITY);
            score.value.is_finite().then_some(())?;
            let mut layout = next.layout.clone();
            if moves::add(self.problem, &mut layout, &mut self.tuners[at], &mut self.random).is_some()
                && self.admits(&layout)
            {
                next.layout = layout;
            }
        }
        Some(())
    }

    /// Gives up on a candidate that is more than `allowance` worse than the one that it was copied from.
    fn score(&mut self, candidate: &mut Candidate, allowance: f64) {
        let (mut value, mut holds) = (0.0, true);
        for ((tuner, throttles), own) in self.tuners.iter_mut().zip(&mut candidate.throttles).zip(&mut candidate.values)
        {
            let share = tuner.bench.moment.share;
            // One moment may lose what another gains.
            let cutoff = if share == 1.0 { *own + allowance } else { 1.3 * *own + allowance / share.max(1e-9) };
            let score = tuner.tune(&candidate.layout, throttles, Tolerances::QUICK, cutoff);
            let fine = f64::from(score.breach_m > 0.0) * (1.0 + self.problem.excess_before_m2) * (1.0 + score.breach_m);
            *own = score.value + fine;
            if *own > cutoff || !own.is_finite() {
                candidate.value = f64::INFINITY;
                return;
            }
            (value, holds) = (value + share * score.value + fine, holds && score.breach_m == 0.0);
        }
        candidate.value = value * (1.0 + DEVICE_SHARE * candidate.layout.devices() as f64);
        if self.admits(&candidate.layout) {
            self.archive.offer(candidate.value, &candidate.layout, holds);
        }
    }
}
