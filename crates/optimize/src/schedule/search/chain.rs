//! One thread's search, which steps from one simulated timetable to the next.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

use super::anneal::{Cooling, anneal};
use super::cache::Cache;
use super::candidate::{Candidate, Simulator};
use super::incumbents::Incumbents;
use super::moves::Moves;
use super::one_tank::Programme;
use super::outcome::Outcome;
use super::relaxation::relax;
use super::rounding::{self, round};
use super::selection::Selection;
use super::sensitivity::{Sensitivity, Subproblem};
use super::surrogate::Surrogate;
use super::{Context, Tuning, local_search};
use crate::schedule::problem::Timetable;

/// Its methods answer `None` when the search has been stopped.
pub(super) struct Chain<'a> {
    context: &'a Context<'a>,
    tuning: &'a Tuning,
    sensitivity: &'a Sensitivity<'a>,
    simulator: Simulator<'a>,
    pub random: Pcg64Mcg,
    /// Kept for the whole search when the surrogate follows the whole network.
    cache: Option<Cache>,
    pub present: Candidate,
    pub incumbents: Incumbents,
    pub selection: Selection<'a>,
    /// The context's penalties, each raised while its limit stays broken.
    penalties: Vec<f64>,
    /// Search progress, 0 to 1. Steps that break a limit are accepted less often as it rises.
    progress: f64,
    /// The share of the search at which the round ends.
    pub until: f64,
    /// The round's progress at the last step.
    stepped_at: f64,
    is_first_step: bool,
    relax_chance: f64,
    /// Until it has been solved.
    programme: Option<Programme<'a>>,
}

impl<'a> Chain<'a> {
    pub(super) fn new(context: &'a Context<'a>, sensitivity: &'a Sensitivity<'a>, start: Candidate, seed: u64) -> Self {
        let mut incumbents = Incumbents::new(context.tuning);
        incumbents.offer(&start.timetable, &start.outcome);
        Self {
            context,
            tuning: context.tuning,
            sensitivity,
            simulator: Simulator::new(context),
            random: Pcg64Mcg::seed_from_u64(seed),
            cache: None,
            present: start,
            incumbents,
            selection: Selection::new(context, sensitivity),
            penalties: context.penalties.clone(),
            progress: 0.0,
            until: 1.0,
            stepped_at: 0.0,
            is_first_step: true,
            relax_chance: context.tuning.relax_chance,
            programme: Programme::new(context),
        }
    }

    /// The cost plus the penalties, by which candidates are compared.
    pub(super) fn merit(&self, outcome: &Outcome) -> f64 {
        let least = if self.context.is_whole { 0.0 } else { self.tuning.subproblem_tightening };
        self.merit_at(self.tightening().max(least), outcome)
    }

    /// With the penalties as they are at this tightening, from 0 to 1.
    pub(super) fn merit_at(&self, tightening: f64, outcome: &Outcome) -> f64 {
        let [first, growth] = self.tuning.penalty_factor;
        outcome.cost + first * libm::pow(growth, tightening) * (outcome.merit(&self.penalties) - outcome.cost)
    }

    pub(super) fn work(&self) -> f64 {
        self.simulator.work()
    }

    /// Counts the wait for a chain that has done `work`.
    pub(super) fn wait_for(&mut self, work: f64) {
        self.simulator.evaluator.work += work - self.work();
    }

    fn tightening(&self) -> f64 {
        self.progress.powi(self.tuning.tightening_power)
    }

    /// With `needs_feasible`, it acts as at the end of a round, and so accepts next to no breach.
    pub(super) fn step(&mut self, progress: f64, needs_feasible: bool) -> Option<()> {
        let advance = progress - std::mem::replace(&mut self.stepped_at, progress);
        self.progress = if needs_feasible { 1.0 } else { progress };
        if let Some(programme) = self.programme.take_if(|_| !self.is_first_step) {
            self.start_from(&programme)?;
        } else if progress > self.tuning.local_from
            && local_search::is_worthwhile(self.context)
            && self.present.outcome.holds()
            && self.random.random_bool(self.tuning.local_chance)
        {
            self.present = local_search::walk(self.context, &mut self.simulator, &self.present, &mut self.random);
            self.incumbents.offer(&self.present.timetable, &self.present.outcome);
        } else if rounding::is_worthwhile(self.context)
            && !self.is_first_step
            && self.is_repairable()
            && self.random.random_bool(self.relax_chance)
        {
            return self.relax_and_round();
        } else {
            self.neighbourhood_step()?;
            self.update_penalties(advance);
        }
        (!self.context.clock.is_over()).then_some(())
    }

    fn is_repairable(&self) -> bool {
        self.present.outcome.violation() <= self.tuning.max_repairable
    }

    /// Anneals a few related controls, and moves there if that is no worse.
    fn neighbourhood_step(&mut self) -> Option<()> {
        let (tuning, (group, is_repair)) = (self.tuning, self.group());
        let share: f64 = group.iter().map(|&control| self.sensitivity.power_shares[control]).sum();
        let group_cost = share.max(tuning.least_group_share) * self.context.scale;
        let needs_new_shape = std::mem::take(&mut self.is_first_step) || !self.is_repairable();
        let spread = if needs_new_shape { 1.0 } else { libm::pow(tuning.heat_spread, self.random.random()) };
        let late_heat = tuning.late_heat[usize::from(!self.context.is_whole)];
        let cooling = Cooling {
            moves: self.moves(&group),
            time_share: self.time_share(),
            hot: tuning.hottest * libm::pow(late_heat, self.progress) * spread * group_cost,
            cold: tuning.coldest * group_cost,
        };
        // Most of a subproblem's work is its solves, so controls that have not been annealed yet get more than a repair.
        let is_new = !self.context.is_whole && self.selection.is_untried(group[0]);
        let only_repairs = is_repair && !is_new;
        let cooling = if only_repairs && !needs_new_shape { cooling.for_repair(tuning) } else { cooling };

        let before = self.merit(&self.present.outcome);
        let reached = self.anneal_and_repair(None, &group, cooling, before + tuning.repaired_loss * group_cost)?;
        if !only_repairs {
            let gain = reached.as_ref().map_or(0.0, |reached| self.present.outcome.cost - reached.outcome.cost);
            self.selection.record(&group, gain / group_cost);
        }
        // There are few steps on subproblems, so a repair that must be made in the end is not thrown away now.
        let is_due = |reached: &Outcome| self.merit_at(1.0, reached) < self.merit_at(1.0, &self.present.outcome);
        let is_accepted =
            |reached: &Outcome| self.merit(reached) <= before || is_repair && !self.context.is_whole && is_due(reached);
        if let Some(reached) = reached.filter(|reached| is_accepted(&reached.outcome)) {
            self.present = reached;
        }
        Some(())
    }

    /// The controls for the next step, and whether they are chosen to repair a breach and not for their expected gain.
    fn group(&mut self) -> (Vec<usize>, bool) {
        if let Some(all) = self.selection.all(self.is_first_step, &mut self.random) {
            return (all, false);
        }
        let first = self.tuning.repair_chance[usize::from(!self.context.is_whole)];
        let chance = first + (1.0 - first) * self.progress.powi(self.tuning.repair_chance_power);
        if self.random.random::<f64>() < if self.is_repairable() { chance } else { self.tuning.reshape_chance }
            && let Some(group) =
                self.selection.for_repair(&self.present, &self.penalties, &mut self.simulator, &mut self.random)
        {
            return (group, true);
        }
        (self.selection.for_gain(&self.present.timetable, &mut self.random), false)
    }

    /// `advance` is the share of the round that a step takes. With few steps, each must raise a penalty by more.
    fn update_penalties(&mut self, advance: f64) {
        let [rise, fall] = self.tuning.penalty_update;
        let rise = rise.max(libm::exp(self.tuning.penalty_growth * advance));
        let slacks = self.present.outcome.slacks.iter().zip(&self.context.penalties);
        for (penalty, (&slack, &usual)) in self.penalties.iter_mut().zip(slacks) {
            let factor = if slack < 0.0 { rise } else { fall };
            *penalty = (*penalty * factor).clamp(usual, self.tuning.max_penalty * usual);
        }
    }

    /// Solves the dynamic programme, on a surrogate that is corrected to the present.
    fn start_from(&mut self, programme: &Programme) -> Option<()> {
        let (context, subproblem) = (self.context, Subproblem::whole(self.context));
        let mut cache = self.cache.take().unwrap_or_else(|| Cache::new(context, &subproblem));
        let found =
            programme.solve(&mut Surrogate::new(context, &subproblem, &self.present, &mut cache, &mut self.simulator));
        self.cache = Some(cache);
        let Some(timetable) = found else { return Some(()) };
        let start = self.evaluate(timetable)?;
        self.anneal_from(start).map(drop)
    }

    /// Anneals every control gently from `start`, and moves to the best of that if it gains. It says whether it did.
    fn anneal_from(&mut self, start: Candidate) -> Option<bool> {
        let (context, tuning, mut has_gained) = (self.context, self.tuning, false);
        let group: Vec<_> = (0..context.problem.controls.len()).collect();
        let cooling = Cooling {
            moves: self.moves(&group),
            time_share: self.time_share(),
            hot: tuning.hottest / tuning.rounded_cooling * context.scale,
            cold: tuning.coldest * context.scale,
        };
        let reached = self.anneal_and_repair(Some(&start), &group, cooling, self.present.outcome.cost)?;
        for reached in reached.into_iter().chain([start]) {
            if self.merit(&reached.outcome) < self.merit(&self.present.outcome) {
                (self.present, has_gained) = (reached, true);
            }
        }
        Some(has_gained)
    }

    /// Rounds the linear relaxation, which may lead far from anywhere that annealing alone would reach.
    fn relax_and_round(&mut self) -> Option<()> {
        let (context, tuning, before) = (self.context, self.tuning, self.present.outcome.cost);
        self.relax_chance /= tuning.relax_divisor;
        let mut roundings: Vec<Candidate> = Vec::new();
        for turn in 0..tuning.relaxations {
            let from = roundings.last().unwrap_or(&self.present);
            let backoff_m = tuning.relax_backoff_m * f64::from(turn) * self.random.random::<f64>();
            let Some(relaxed) = relax(context, self.sensitivity, from, &mut self.simulator, backoff_m) else { break };
            if turn == 0 && relaxed.saving < tuning.least_relaxed_saving * before.abs() && from.outcome.holds() {
                self.relax_chance /= tuning.unpromising_divisor;
                break;
            }
            let controls = context.problem.controls.iter().zip(&relaxed.duties).zip(&from.timetable);
            let rounded =
                controls.map(|((own, duties), was)| round(context, own, duties).unwrap_or_else(|| was.clone()));
            roundings.push(self.evaluate(rounded.collect())?);
        }
        let by_merit = |a: &Candidate, b: &Candidate| self.merit(&a.outcome).total_cmp(&self.merit(&b.outcome));
        let Some(start) = roundings.into_iter().min_by(by_merit) else { return Some(()) };
        if self.anneal_from(start)? {
            self.relax_chance = tuning.relax_chance;
        }
        Some(())
    }

    /// Anneals the group from `start` or the present, and returns the best that it reaches, if it moves.
    ///
    /// The surrogate errs far from the timetable that it was calibrated on. A result that breaks a limit but costs under
    /// `worth_repairing` is therefore annealed again, briefly, on a surrogate that is calibrated on it.
    fn anneal_and_repair(
        &mut self,
        start: Option<&Candidate>,
        group: &[usize],
        mut cooling: Cooling,
        worth_repairing: f64,
    ) -> Option<Option<Candidate>> {
        let context = self.context;
        let subproblem =
            if context.is_whole { Subproblem::whole(context) } else { self.sensitivity.subproblem(group.to_vec()) };
        let mut cache = self.cache.take().unwrap_or_else(|| Cache::new(context, &subproblem));
        let mut reached: Option<Candidate> = None;
        for repairs in 0..self.tuning.annealings[usize::from(!context.is_whole)] {
            let (from, backoff_m) = (reached.as_ref().or(start).unwrap_or(&self.present), self.backoff_m(repairs));
            let mut surrogate = Surrogate::new(context, &subproblem, from, &mut cache, &mut self.simulator);
            surrogate.back_off(backoff_m);
            let mut moves = Moves::new(context, self.sensitivity, group, &mut self.random);
            let found = anneal(context, &mut surrogate, &mut moves, &from.timetable, &self.penalties, &cooling);
            let Some(timetable) = found else { break };
            let candidate = self.evaluate(timetable)?;
            let is_wanted = candidate.outcome.cost < worth_repairing || self.incumbents.cost().is_none();
            let before = &start.unwrap_or(&self.present).outcome;
            let needs_repair = is_wanted
                && match context.is_whole {
                    true => !candidate.outcome.holds(),
                    false => cache.watched.may_repair(before, &candidate.outcome, self.tuning),
                };
            if reached.as_ref().is_none_or(|before| self.merit(&candidate.outcome) < self.merit(&before.outcome)) {
                reached = Some(candidate);
            }
            if !needs_repair || context.share_spent(self.work()) > self.until {
                break;
            }
            cooling = cooling.for_repair(self.tuning);
        }
        self.cache = context.is_whole.then_some(cache);
        Some(reached)
    }

    /// How far inside the limits on levels an annealing aims, after this many repairs.
    fn backoff_m(&self, repairs: u32) -> f64 {
        match (self.context.is_whole, self.incumbents.cost()) {
            (true, Some(_)) => 0.0,
            (true, None) => self.tuning.repair_backoff_m * f64::from(repairs),
            (false, _) => self.tuning.subproblem_backoff_m * (1.0 - self.tuning.backoff_release * self.tightening()),
        }
    }

    fn moves(&self, group: &[usize]) -> u32 {
        let share = libm::pow(self.context.shortening, self.tuning.moves_exponent);
        (share * f64::from(self.tuning.moves_per_control)) as u32 * group.len() as u32
    }

    fn time_share(&self) -> f64 {
        let [first, fall] = self.tuning.whole_time_share;
        if self.context.is_whole { first - fall * self.progress } else { self.tuning.short_time_share }
    }

    /// On a large network it is rough, until late in a round.
    pub(super) fn evaluate(&mut self, timetable: Timetable) -> Option<Candidate> {
        if !self.context.is_large || self.context.training.is_some() {
            return self.evaluate_exactly(timetable);
        }
        let candidate = self.simulator.evaluate_coarsely(timetable)?;
        if self.stepped_at < self.tuning.exact_from { Some(candidate) } else { self.confirm(candidate, true) }
    }

    /// Evaluates a rough candidate exactly, if it seems to hold and to gain enough on the best so far.
    ///
    /// Late in a round any gain is enough, as no later step may confirm it.
    pub(super) fn confirm(&mut self, candidate: Candidate, is_late: bool) -> Option<Candidate> {
        let is_late = is_late || self.stepped_at >= self.tuning.exact_from;
        let gain = if is_late { self.tuning.least_gain } else { self.tuning.checked_gain };
        let is_wanted = self.incumbents.cost().is_none_or(|cost| candidate.outcome.cost < cost - gain * cost.abs());
        if candidate.is_exact || !candidate.outcome.holds() || !is_wanted {
            return Some(candidate);
        }
        self.evaluate_exactly(candidate.timetable)
    }

    fn evaluate_exactly(&mut self, timetable: Timetable) -> Option<Candidate> {
        let candidate = self.simulator.evaluate_exactly(timetable)?;
        self.incumbents.offer(&candidate.timetable, &candidate.outcome);
        Some(candidate)
    }
}
