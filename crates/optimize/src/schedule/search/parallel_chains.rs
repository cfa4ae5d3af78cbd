//! Search chains on several threads, which pool what they have found now and then.

use rayon::prelude::*;

use super::Context;
use super::candidate::Candidate;
use super::chain::Chain;
use super::incumbents::Incumbents;
use super::sensitivity::Sensitivity;

pub(super) struct ParallelChains<'a> {
    context: &'a Context<'a>,
    sensitivity: &'a Sensitivity<'a>,
    chains: Vec<Chain<'a>>,
}

impl<'a> ParallelChains<'a> {
    pub(super) fn new(context: &'a Context<'a>, sensitivity: &'a Sensitivity, start: &Candidate, seed: u64) -> Self {
        let chain = |number: usize| Chain::new(context, sensitivity, start.clone(), seed ^ (number as u64) << 48);
        Self { context, sensitivity, chains: (0..context.clock.chains()).map(chain).collect() }
    }

    pub(super) fn incumbents(&self) -> Incumbents {
        let mut all = Incumbents::new(self.context.tuning);
        self.chains.iter().for_each(|chain| all.merge(&chain.incumbents));
        all
    }

    /// One round, in which the progress goes from 0 to 1. `None` if the search was stopped.
    ///
    /// `progress` is given the steps that a chain has made. The round is reported as lying between the two `shares`.
    pub(super) fn round(&mut self, [from, to]: [f64; 2], progress: impl Fn(u32) -> f64 + Sync) -> Option<()> {
        let Context { problem, tuning, clock, .. } = *self.context;
        let partitions = (problem.controls.len() / tuning.min_partition_controls).clamp(1, self.chains.len());
        let exchanges = tuning.exchanges[usize::from(partitions > 1)];
        let mut steps = vec![0; self.chains.len()];
        for exchange in 1..=exchanges {
            let partitions = if exchange + tuning.unpartitioned_exchanges > exchanges { 1 } else { partitions };
            let owners = self.sensitivity.partition(partitions, &mut self.chains[0].random);
            for (number, chain) in self.chains.iter_mut().enumerate() {
                chain.may_move = owners.iter().map(|&owner| owner == number % partitions).collect();
            }
            let [first, last] = tuning.feasibility_exchanges;
            let seeks_any_plan =
                partitions > 1 && (first..=last).contains(&exchange) && self.incumbents().cost().is_none();
            self.chains.par_iter_mut().zip(&mut steps).try_for_each(|(chain, steps)| {
                while let progress = progress(*steps)
                    && progress < f64::from(exchange) / f64::from(exchanges)
                {
                    chain.step(if seeks_any_plan { 1.0 } else { progress })?;
                    clock.update(from + (to - from) * progress, chain.incumbents.cost());
                    *steps += 1;
                }
                Some(())
            })?;
            self.exchange(&owners, partitions)?;
        }
        Some(())
    }

    /// All go on from the best timetable, or from one that joins the best of each partition.
    fn exchange(&mut self, owners: &[usize], partitions: usize) -> Option<()> {
        let mut ranked: Vec<_> = (0..self.chains.len()).collect();
        let merit = |number: usize| self.chains[0].merit(&self.chains[number].present.outcome);
        ranked.sort_by(|&a, &b| merit(a).total_cmp(&merit(b)));
        let mut best = self.chains[ranked[0]].present.clone();
        let mut joined = best.timetable.clone();
        for (control, &owner) in owners.iter().enumerate() {
            let chain = ranked.iter().find(|&&number| number % partitions == owner)?;
            joined[control] = self.chains[*chain].present.timetable[control].clone();
        }
        let first = &mut self.chains[0];
        if joined != best.timetable || !best.is_exact {
            let joined = first.evaluate_exactly(joined)?;
            if joined.outcome.violation() < best.outcome.violation() + self.context.tuning.max_repairable {
                best = joined;
            } else if !best.is_exact {
                best = first.evaluate_exactly(best.timetable)?;
            }
        }
        self.chains.iter_mut().for_each(|chain| chain.present = best.clone());
        Some(())
    }
}
