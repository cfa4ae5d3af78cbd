//! Monte Carlo, with one draw in each lane.

use rayon::prelude::*;

use super::{Estimate, Exposure, Spread, Study};
use crate::solver::Guide;
use crate::solver::lanes::{Lanes, Wide, vectorised};
use crate::supply::Supply;
use crate::{Error, LANES, Progress, Scenario, Solver};

/// The flows of a draw may err by a thousandth of the least spread, and by no more than a ten-thousandth of themselves.
const LOOSENESS_PER_SPREAD: f64 = 1e3;
const MOST_LOOSENESS: f64 = 100.0;

/// Returns the estimate from the first `samples` draws, and 1 if they all switched alike or more if they did not.
pub(super) fn sample(study: &Study, samples: u32, progress: Progress) -> Result<(Estimate, usize), Error> {
    // Draws that are alike switch at about the same times, and so keep the lanes of a solver in step.
    let numbers = study.sampler.by_shared_demand(study.options.seed, samples);
    // Chunks depend on the count alone and are added in order, so that rounding does not depend on the threads.
    let per_chunk = LANES * (numbers.len() / (64 * LANES)).clamp(1, 32);
    let chunks: Vec<_> = numbers.chunks(per_chunk).collect();
    let (grounds_m, guide) = (study.grounds_m(), Guide::new(study.network));
    let mut total = Tally::new(study);
    let affordable = (crate::limits::MAX_TALLIES as usize / total.nodes.len().max(1)).max(1);
    let threads = rayon::current_num_threads().min(chunks.len()).min(affordable);
    let mut workers: Vec<_> = (0..threads).map(|_| Worker::new(study, &grounds_m, &guide)).collect();
    for (done, wave) in (0..).step_by(threads).zip(chunks.chunks(threads)) {
        let share_done = f64::from(done) / chunks.len() as f64;
        workers.par_iter_mut().zip(wave).try_for_each(|(worker, chunk)| {
            chunk.chunks(LANES).try_for_each(|batch| worker.run(batch, &|_| progress(share_done)))
        })?;
        workers.iter_mut().for_each(|worker| total.absorb(&mut worker.tally));
    }
    Ok((total.estimate(samples), total.courses.len()))
}

#[derive(Clone, Copy, Default)]
struct Sums {
    values: f64,
    squares: f64,
    deficits: f64,
}

impl Sums {
    fn take(&mut self, value: f64) {
        self.values += value;
        self.squares += value * value;
    }

    fn absorb(&mut self, other: &mut Self) {
        let other = std::mem::take(other);
        self.values += other.values;
        self.squares += other.squares;
        self.deficits += other.deficits;
    }

    fn spread(self, count: f64) -> Spread {
        let mean = self.values / count;
        Spread { mean, std: ((self.squares - self.values * mean) / (count - 1.0)).max(0.0).sqrt() }
    }
}

struct Tally {
    nodes: Vec<Sums>,
    flows: Vec<Sums>,
    cost: Sums,
    unconverged: u32,
    /// Up to two different fingerprints of a draw's steps and statuses.
    courses: Vec<u64>,
}

impl Tally {
    fn new(study: &Study) -> Self {
        let sums = |series: usize| vec![Sums::default(); series * study.times_s.len()];
        let (nodes, flows) = (sums(study.model().nodes.len()), sums(study.options.keep.links.len()));
        Self { nodes, flows, cost: Sums::default(), unconverged: 0, courses: Vec::new() }
    }

    fn note_course(&mut self, course: u64) {
        if self.courses.len() < 2 && !self.courses.contains(&course) {
            self.courses.push(course);
        }
    }

    /// Leaves `other` empty.
    fn absorb(&mut self, other: &mut Self) {
        let pairs = self.nodes.iter_mut().zip(&mut other.nodes).chain(self.flows.iter_mut().zip(&mut other.flows));
        pairs.for_each(|(sums, other)| sums.absorb(other));
        self.cost.absorb(&mut other.cost);
        self.unconverged += std::mem::take(&mut other.unconverged);
        other.courses.drain(..).for_each(|course| self.note_course(course));
    }

    fn estimate(&self, samples: u32) -> Estimate {
        let count = f64::from(samples);
        let exposure =
            |sums: &Sums| Exposure { pressure_m: sums.spread(count), deficit_probability: sums.deficits / count };
        Estimate {
            nodes: self.nodes.iter().map(exposure).collect(),
            flows_m3_s: self.flows.iter().map(|sums| sums.spread(count)).collect(),
            cost: self.cost.spread(count),
            unconverged: self.unconverged,
        }
    }
}

/// What one lane has come to so far.
#[derive(Clone, Copy, Default)]
struct Draw {
    cost: f64,
    unconverged: bool,
    course: u64,
}

struct Worker<'a> {
    study: &'a Study<'a>,
    grounds_m: &'a [(f64, f64)],
    guide: &'a Guide,
    solver: Solver<LANES>,
    scenario: Scenario,
    supplies: [Supply; LANES],
    /// The place and lane of each node that is cut off.
    cut_off: Vec<(u32, usize)>,
    is_priced: bool,
    /// What the solver's tolerance is multiplied by.
    looseness: f64,
    tally: Tally,
}

impl<'a> Worker<'a> {
    fn new(study: &'a Study<'a>, grounds_m: &'a [(f64, f64)], guide: &'a Guide) -> Self {
        let model = study.model();
        Self {
            study,
            grounds_m,
            guide,
            solver: Solver::new(study.network.clone()),
            scenario: Scenario::new(study.network),
            supplies: Default::default(),
            cut_off: Vec::new(),
            is_priced: model.pumps().any(|(_, pump)| pump.price_per_kwh.unwrap_or(model.energy.price_per_kwh) != 0.0),
            looseness: (LOOSENESS_PER_SPREAD * study.sampler.least_spread()).clamp(1.0, MOST_LOOSENESS),
            tally: Tally::new(study),
        }
    }

    /// Runs the draws with these numbers. A lane that reaches a report time waits there for the others.
    fn run(&mut self, numbers: &[u32], progress: Progress) -> Result<(), Error> {
        let mut draws = [Draw::default(); LANES];
        let draws = &mut draws[..numbers.len()];
        for (lane, &number) in numbers.iter().enumerate() {
            self.study.sampler.draw(self.study.options.seed, number, &mut self.scenario);
            self.solver.start(lane, &self.scenario);
            self.solver.loosen(lane, self.looseness);
        }
        self.solver.solve_with(self.guide);
        for (report, &time_s) in self.study.times_s.iter().enumerate() {
            while self.step(draws, time_s) {}
            self.record(report, draws.len());
            if report.is_multiple_of(64) {
                crate::report(progress, 0, 1)?;
            }
        }
        while self.step(draws, u32::MAX) {}
        for (lane, draw) in draws.iter_mut().enumerate() {
            self.observe(lane, draw);
            self.tally.cost.take(draw.cost);
            self.tally.unconverged += u32::from(draw.unconverged);
            self.tally.note_course(draw.course);
        }
        Ok(())
    }

    /// Takes one step in each lane that is short of `limit_s`, and says whether there was any.
    fn step(&mut self, draws: &mut [Draw], limit_s: u32) -> bool {
        let (end_s, mut moved) = (limit_s.min(self.scenario.duration_s), false);
        for (lane, draw) in draws.iter_mut().enumerate() {
            if self.solver.state(lane).time_s() < end_s {
                self.observe(lane, draw);
                let cost_per_h = if self.is_priced { self.solver.state(lane).cost_per_h() } else { 0.0 };
                let step_s = self.solver.advance_until(lane, end_s);
                draw.cost += cost_per_h * f64::from(step_s.unwrap_or(0)) / 3600.0;
                moved |= step_s.is_some();
            }
        }
        if moved {
            self.solver.solve_with(self.guide);
        }
        moved
    }

    fn observe(&self, lane: usize, draw: &mut Draw) {
        let state = self.solver.state(lane);
        let statuses = (1u64..).zip(state.devices()).map(|(place, device)| place * place * device.status as u64);
        draw.course =
            draw.course.wrapping_mul(0x100_0000_01B3) ^ (statuses.sum::<u64>() << 32 | u64::from(state.time_s()));
        draw.unconverged |= !state.converged();
    }

    fn record(&mut self, report: usize, lanes: usize) {
        let (solver, links) = (&self.solver, &self.study.options.keep.links);
        self.cut_off.clear();
        for (lane, supply) in self.supplies[..lanes].iter_mut().enumerate() {
            let state = solver.state(lane);
            supply.update(&state);
            self.cut_off.extend(supply.cut_off_places().iter().map(|&place| (place, lane)));
            for (sums, &link) in self.tally.flows[report * links.len()..].iter_mut().zip(links) {
                sums.take(state.flow_m3_s(link));
            }
        }
        self.cut_off.sort_unstable();
        let (heads_m, mut cut_off) = (solver.heads_m(), &self.cut_off[..]);
        let sums = &mut self.tally.nodes[report * heads_m.len()..];
        let in_use: Wide = Lanes(std::array::from_fn(|lane| f64::from(u8::from(lane < lanes))));
        vectorised!(solver.arch(), {
            for (place, ((sums, &head_m), &(ground_m, floor_m))) in
                (0..).zip(sums.iter_mut().zip(heads_m).zip(self.grounds_m))
            {
                let mut counts = in_use;
                while let [(next, lane), rest @ ..] = cut_off
                    && *next == place
                {
                    counts = Lanes(std::array::from_fn(|at| if at == *lane { 0.0 } else { counts.0[at] }));
                    sums.deficits += 1.0;
                    cut_off = rest;
                }
                let pressure_m =
                    (head_m - ground_m).zip(counts, |pressure, count| if count > 0.0 { pressure } else { 0.0 });
                sums.values += pressure_m.sum();
                sums.squares += (pressure_m * pressure_m).sum();
                sums.deficits +=
                    pressure_m.zip(counts, |pressure, count| if pressure < floor_m { count } else { 0.0 }).sum();
            }
        });
    }
}
