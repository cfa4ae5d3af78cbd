//! Which controls the next step of a chain moves.

use rand::RngExt;
use rand_pcg::Pcg64Mcg;

use super::Context;
use super::candidate::{Candidate, Simulator};
use super::sensitivity::{Sensitivity, pick};
use crate::schedule::problem::{Schedule, Timetable};

/// The expected gain of a control that no step has annealed yet.
const UNTRIED: f64 = 1.0;

pub(super) struct Selection<'a> {
    context: &'a Context<'a>,
    sensitivity: &'a Sensitivity<'a>,
    /// For each control, whether it is in the chain's partition.
    pub may_move: Vec<bool>,
    /// For each control, how much its next step is expected to gain, from 0 to 1.
    expected_gains: Vec<f64>,
}

impl<'a> Selection<'a> {
    pub(super) fn new(context: &'a Context<'a>, sensitivity: &'a Sensitivity<'a>) -> Self {
        let controls = context.problem.controls.len();
        Self { context, sensitivity, may_move: vec![true; controls], expected_gains: vec![UNTRIED; controls] }
    }

    pub(super) fn is_untried(&self, control: usize) -> bool {
        self.expected_gains[control] == UNTRIED
    }

    /// Takes in that a step on `group` gained this share of what the group costs.
    pub(super) fn record(&mut self, group: &[usize], gain: f64) {
        let [least, most] = self.context.tuning.expected_gain_range;
        let expected = (self.context.tuning.gain_factor * gain).clamp(least, most);
        group.iter().for_each(|&control| self.expected_gains[control] = expected);
    }

    /// Every control, if there are few enough and this step is one that moves them all.
    pub(super) fn all(&self, is_first_step: bool, random: &mut Pcg64Mcg) -> Option<Vec<usize>> {
        let (Context { tuning, is_whole, is_large, .. }, controls) = (self.context, self.may_move.len());
        // Each combination of the group's settings needs its own solves.
        let affords_all = *is_whole && !is_large;
        let moves_all = controls <= tuning.max_ungrouped_controls
            || affords_all && (is_first_step || random.random_bool(tuning.all_controls_chance));
        moves_all.then(|| (0..controls).collect())
    }

    /// A few controls that work with one which may repair one of the present's breaches.
    pub(super) fn for_repair(
        &self,
        present: &Candidate,
        penalties: &[f64],
        simulator: &mut Simulator<'a>,
        random: &mut Pcg64Mcg,
    ) -> Option<Vec<usize>> {
        let slacks = present.outcome.slacks.iter().zip(penalties).take(self.context.problem.constraints.len());
        let choice = |(broken, (slack, penalty)): (usize, (&f64, &f64))| {
            let control = self.sensitivity.control_for(broken, present, simulator, random)?;
            self.may_move[control].then(|| (control, (-slack * penalty).sqrt()))
        };
        let choices: Vec<_> = slacks.enumerate().filter(|&(_, (&slack, _))| slack < 0.0).filter_map(choice).collect();
        let (first, _) = choices[pick(choices.iter().map(|&(_, urgency)| urgency), random)?];
        Some(self.sensitivity.group(first, self.size(random), &self.may_move, random))
    }

    /// A few controls that work with one which has much to gain.
    pub(super) fn for_gain(&self, timetable: &Timetable, random: &mut Pcg64Mcg) -> Vec<usize> {
        let (tuning, mut free, size) = (self.context.tuning, self.may_move.clone(), self.size(random));
        let stake = |(control, schedule): (usize, &Schedule)| {
            let share = libm::pow(self.sensitivity.power_shares[control], tuning.power_share_exponent);
            share * (tuning.least_premium + self.premium(control, schedule)) * self.expected_gains[control]
        };
        let (stakes, mut group): (Vec<_>, _) = (timetable.iter().enumerate().map(stake).collect(), Vec::new());
        // A pump can stand in for one that fills other tanks, so a group that is short of controls may take in others.
        for _ in 0..1 + usize::from(random.random_bool(tuning.unrelated_chance)) {
            let chances = stakes.iter().zip(&free).map(|(&stake, &is_free)| if is_free { stake } else { 0.0 });
            let Some(first) = pick(chances, random).filter(|_| group.len() < size) else { break };
            group.extend(self.sensitivity.group(first, size - group.len(), &free, random));
            group.iter().for_each(|&control| free[control] = false);
        }
        if group.is_empty() { vec![0] } else { group }
    }

    fn size(&self, random: &mut Pcg64Mcg) -> usize {
        let Context { tuning, is_whole, is_large, .. } = *self.context;
        let [fewest, most] = tuning.group_sizes;
        let most = if is_large && !is_whole { tuning.large_group_size } else { most };
        random.random_range(fewest..=most)
    }

    /// What a pump pays over its lowest price, as a share of what running all day would cost.
    fn premium(&self, control: usize, schedule: &Schedule) -> f64 {
        let problem = self.context.problem;
        if !problem.controls[control].is_pump {
            return 0.0;
        }
        let (prices, horizon_s) = (problem.bill.prices(control), problem.options.horizon_s);
        let lowest = prices.steps().iter().map(|step| step.price_per_kwh).fold(f64::INFINITY, f64::min);
        let premium =
            |from_s: u32, to_s: u32| prices.cost(from_s, to_s, 1.0) - lowest * f64::from(to_s - from_s) / 3600.0;
        let paid: f64 =
            schedule.stretches().filter(|own| own.1 > 0).map(|(span, _)| premium(span.start, span.end)).sum();
        paid.max(0.0) / (premium(0, horizon_s) + lowest.abs() * f64::from(horizon_s) / 3600.0).max(1e-12)
    }
}
