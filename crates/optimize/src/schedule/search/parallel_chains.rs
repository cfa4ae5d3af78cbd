//! Search chains on several threads, which pool what they have found now and then.

use rayon::prelude::*;

use super::Context;
use super::candidate::Candidate;
use super::chain::Chain;
use super::incumbents::Incumbents;
use super::sensitivity::Sensitivity;
use crate::sorting::Sort;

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

    /// The share of the search that is spent.
    pub(super) fn spent(&self) -> f64 {
        self.context.share_spent(self.work())
    }

    /// Counts `work` as done by every chain, in place of its own.
    pub(super) fn wait_for(&mut self, work: f64) {
        self.chains.iter_mut().for_each(|chain| chain.wait_for(work));
    }

    fn work(&self) -> f64 {
        self.chains.iter().map(Chain::work).fold(0.0, f64::max)
    }

    /// One round, in which the progress goes from 0 to 1. `None` if the search was stopped.
    ///
    /// It ends when each chain has made `most_steps`, or when the share `until` of the search is spent.
    pub(super) fn round(&mut self, most_steps: f64, until: f64) -> Option<()> {
        let (context, from) = (self.context, self.spent());
        let Context { problem, tuning, clock, .. } = *context;
        let partitions = (problem.controls.len() / tuning.min_partition_controls).clamp(1, self.chains.len());
        let exchanges = tuning.exchanges[usize::from(partitions > 1)];
        let mut steps = vec![0; self.chains.len()];
        self.chains.iter_mut().for_each(|chain| chain.until = until);
        for exchange in 1..=exchanges {
            // Joining parts may break a limit, and after the last exchange nothing would repair it.
            let partitions = if exchange == exchanges { 1 } else { partitions };
            let owners = self.sensitivity.partition(partitions, &mut self.chains[0].random);
            for (number, chain) in self.chains.iter_mut().enumerate() {
                chain.selection.may_move = owners.iter().map(|&owner| owner == number % partitions).collect();
            }
            // A partitioned search has few steps, so until it has a plan it accepts no breach.
            let needs_feasible = partitions > 1 && exchange > 1 && self.incumbents().cost().is_none();
            self.chains.par_iter_mut().zip(&mut steps).try_for_each(|(chain, steps)| {
                while let spent = context.share_spent(chain.work())
                    && let progress = (f64::from(*steps) / most_steps).max((spent - from) / (until - from))
                    && progress < f64::from(exchange) / f64::from(exchanges)
                {
                    chain.step(progress, needs_feasible)?;
                    clock.update(spent, chain.incumbents.cost());
                    *steps += 1;
                }
                Some(())
            })?;
            self.exchange(&owners, partitions, exchange == exchanges)?;
        }
        Some(())
    }

    /// Repairs the present while it breaks a limit and is clearly cheaper than any plan, until this share is spent.
    ///
    /// A step on a subproblem may leave a small breach in a tank outside it, and a round often ends on one.
    pub(super) fn repair(&mut self, until: f64) -> Option<()> {
        let (context, owners) = (self.context, vec![0; self.context.problem.controls.len()]);
        while let present = &self.chains[0].present.outcome
            && !present.holds()
            && self.incumbents().cost().is_none_or(|cost| present.cost < cost - context.tuning.least_gain * cost.abs())
            && self.spent() < until
        {
            self.chains.par_iter_mut().try_for_each(|chain| {
                chain.until = until;
                chain.step(1.0, true)
            })?;
            self.exchange(&owners, 1, true)?;
        }
        Some(())
    }

    /// All go on from the best timetable, or from one that joins the best of each partition.
    fn exchange(&mut self, owners: &[usize], partitions: usize, is_last: bool) -> Option<()> {
        let mut ranked: Vec<_> = (0..self.chains.len()).collect();
        let merit = |number: usize| self.chains[0].merit(&self.chains[number].present.outcome);
        ranked.order_by(|&a, &b| merit(a).total_cmp(&merit(b)));
        let mut best = self.chains[ranked[0]].present.clone();
        let mut joined = best.timetable.clone();
        for (control, &owner) in owners.iter().enumerate() {
            let chain = ranked.iter().find(|&&number| number % partitions == owner)?;
            joined[control] = self.chains[*chain].present.timetable[control].clone();
        }
        let first = &mut self.chains[0];
        if joined != best.timetable {
            let joined = first.evaluate(joined).and_then(|joined| first.confirm(joined, is_last))?;
            // Parts that draw on one tank may each hold, and not together.
            if first.merit_at(0.0, &joined.outcome) < first.merit_at(0.0, &best.outcome) {
                best = joined;
            }
        }
        let (best, incumbents) = (first.confirm(best, is_last)?, self.incumbents());
        self.wait_for(self.work());
        for chain in &mut self.chains {
            chain.present = best.clone();
            // They spare a chain the exact simulations of timetables that another has beaten.
            if self.context.is_large {
                chain.incumbents.merge(&incumbents);
            }
        }
        Some(())
    }
}
