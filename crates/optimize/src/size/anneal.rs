//! Simulated annealing over the sizes. A limit may be broken at a price, which each limit finds for itself.

use rand::RngExt;
use rand_pcg::Pcg64Mcg;

use super::Goal;
use super::problem::{Aim, Picks};
use super::screen::{Effect, Screen};
use super::trial::{Reading, Trial};
use crate::budget::Phase;

/// The most pipes, and the most rows times pipes, that have columns at one time.
const WINDOW: usize = 512;
const WINDOW_ENTRIES: usize = 1 << 21;
/// The columns are worked out again after this many proposals for each, or once this share of them have changed.
const PROPOSALS_IN_A_ROUND: usize = 24;
const STALE_SHARE: f64 = 0.3;
/// From this share of a cycle on, breaches get ever dearer, until none is left.
const HARDENING: f64 = 0.75;

/// One cooling.
#[derive(Clone, Copy)]
pub(super) struct Cycle {
    /// The first and last temperature, as shares of what one size more usually costs.
    pub(super) heat: [f64; 2],
    pub(super) proposals: f64,
    /// It ends by this share of the phase.
    pub(super) until: f64,
}

struct Annealer<'a, 'b> {
    trial: &'b mut Trial<'a>,
    random: &'b mut Pcg64Mcg,
    aim: Aim,
    screen: Screen,
    now: Reading,
    next: Reading,
    cost: f64,
    /// What a unit of each of [`Trial::breaches`] costs, and the same before hardening.
    weights: Vec<f32>,
    soft_weights: Vec<f32>,
    penalty: f64,
    /// What a unit of the goal is worth in money.
    worth: f64,
    is_hard: bool,
    /// The cost or goal of the best design that keeps every limit.
    best: Option<(f64, Picks)>,
}

/// The best design met that keeps the limits at the trial's moments. The trial is left at the last design.
pub(super) fn anneal(
    trial: &mut Trial,
    aim: Aim,
    cycle: Cycle,
    random: &mut Pcg64Mcg,
    phase: &mut Phase,
) -> Option<Picks> {
    let mut now = Reading::default();
    trial.read(&mut now).then_some(())?;
    let (step_cost, cost) = (usual_step_cost(trial), trial.problem.cost(&trial.picks));
    let weights = vec![(0.3 * step_cost) as f32; trial.breaches(&now).count()];
    let mut annealer = Annealer {
        worth: if aim.goal == Goal::Cost { 0.0 } else { 0.3 * aim.budget.max(step_cost) / now.value.abs().max(1e-9) },
        trial,
        random,
        aim,
        screen: Screen::default(),
        next: now.clone(),
        now,
        cost,
        soft_weights: weights.clone(),
        weights,
        penalty: 0.0,
        is_hard: false,
        best: None,
    };
    let (from, first_worth, mut proposals) = (phase.share_done(), annealer.worth, 0.0);
    loop {
        let share = (proposals / cycle.proposals).max((phase.share_done() - from) / (cycle.until - from).max(1e-12));
        annealer.reprice(share, step_cost, first_worth);
        annealer.note();
        if share >= 1.0 || phase.is_over() {
            return annealer.best.map(|(_, picks)| picks);
        }
        let temperature = step_cost * cycle.heat[0] * libm::pow(cycle.heat[1] / cycle.heat[0], share);
        match annealer.round(temperature, phase) {
            Some(made) => proposals += made as f64,
            None => return annealer.best.map(|(_, picks)| picks),
        }
    }
}

/// The median of what it costs to move a pipe to a choice beside its own.
fn usual_step_cost(trial: &Trial) -> f64 {
    let steps = trial.problem.slots.iter().zip(&trial.picks).filter_map(|(slot, &pick)| {
        let pair = slot.choices.windows(2).nth(usize::from(pick).min(slot.choices.len().checked_sub(2)?))?;
        Some((pair[1].cost - pair[0].cost).abs())
    });
    let mut steps: Vec<f64> = steps.filter(|&step| step > 0.0).collect();
    steps.sort_by(f64::total_cmp);
    steps.get(steps.len() / 2).copied().unwrap_or(1.0)
}

impl Annealer<'_, '_> {
    /// A broken limit gets dearer and a kept one cheaper, so that the search stays near the edge of what is allowed.
    fn reprice(&mut self, share: f64, step_cost: f64, first_worth: f64) {
        let hardening = ((share - HARDENING) / (0.95 - HARDENING)).clamp(0.0, 1.0);
        let hardness = libm::pow(300.0, hardening) as f32;
        let [least, most] = [0.1, 1e5].map(|times| (times * step_cost) as f32);
        let weights = self.soft_weights.iter_mut().zip(&mut self.weights);
        for (breach, (soft, weight)) in self.trial.breaches(&self.now).zip(weights) {
            *soft = (*soft * if breach > 0.0 { 1.1 } else { 0.98 }).clamp(least, most);
            *weight = *soft * hardness;
        }
        self.penalty = self.penalty_of(&self.now);
        self.is_hard = hardening > 0.5;
        let change = if self.cost > self.aim.budget { 1.0 / 1.05 } else { 1.05 };
        self.worth = (self.worth * change).clamp(1e-6 * first_worth, 1e4 * first_worth);
    }

    fn penalty_of(&self, reading: &Reading) -> f64 {
        let mut penalty = 0.0;
        self.trial.breaches(reading).enumerate().filter(|(_, breach)| *breach > 0.0).for_each(|(at, breach)| {
            penalty += f64::from(breach * self.weights[at]);
        });
        penalty
    }

    fn note(&mut self) {
        let rank = if self.aim.goal == Goal::Cost { self.cost } else { self.now.value };
        if self.penalty == 0.0 && self.best.as_ref().is_none_or(|(best, _)| rank < *best) {
            // The running sum has rounding errors.
            self.cost = self.trial.problem.cost(&self.trial.picks);
            if self.aim.goal == Goal::Cost || self.cost <= self.aim.budget {
                self.best = Some((rank, self.trial.picks.clone()));
            }
        }
    }

    /// Tries changes on one set of columns, and says how many. Nothing if the design no longer converges.
    fn round(&mut self, temperature: f64, phase: &mut Phase) -> Option<usize> {
        let (slots, stages) = (self.trial.picks.len(), self.trial.stages.len());
        let rows = (stages * self.trial.stages[0].least_m.len()).max(1);
        let solve_work = (60 * stages * self.trial.problem.network.model().links.len() + 1000) as f64;
        let size = slots.min(WINDOW).min((WINDOW_ENTRIES / rows).max(8));
        // Files list neighbours together, more or less.
        let first = self.random.random_range(0..slots);
        self.screen.window = (first..first + size).map(|slot| slot % slots).collect();
        self.trial.read(&mut self.now).then_some(())?;
        self.penalty = self.penalty_of(&self.now);
        self.screen.refresh(self.trial);
        phase.work += solve_work * (1.0 + size as f64 / 16.0);

        let (mut proposals, mut solves) = (0, 0);
        while proposals < PROPOSALS_IN_A_ROUND * size && f64::from(solves) < 8.0 + STALE_SHARE * size as f64 {
            proposals += 1;
            let Some(changes) = self.propose() else { continue };
            let allowance = -temperature * libm::log(1.0 - self.random.random::<f64>());
            let changes = &changes.0[..changes.1];
            if let Some(extra_cost) = self.foresee(changes, allowance) {
                self.attempt(changes, extra_cost, allowance);
                solves += 1;
            }
        }
        phase.work += (proposals * (100 + rows / 2)) as f64 + f64::from(solves) * solve_work;
        Some(proposals)
    }

    /// One change, or two in opposite senses. Each is a place in the window and its new choice.
    fn propose(&mut self) -> Option<([(usize, u8); 2], usize)> {
        let (size, slots) = (self.screen.window.len(), &self.trial.problem.slots);
        let (place, way) = (self.random.random_range(0..size), if self.random.random() { 1 } else { -1 });
        let first = (place, self.shifted(place, way)?);
        let neighbours = &slots[self.screen.window[place]].neighbours;
        let other = match self.random.random_range(0..10) {
            0..4 => return Some(([first; 2], 1)),
            4..7 if !neighbours.is_empty() => {
                self.screen.places[neighbours[self.random.random_range(0..neighbours.len())]]?
            }
            _ => self.random.random_range(0..size),
        };
        (other != place).then_some(([first, (other, self.shifted(other, -way)?)], 2))
    }

    fn shifted(&mut self, place: usize, way: i32) -> Option<u8> {
        let slot = self.screen.window[place];
        let (now, slot) = (self.trial.picks[slot], &self.trial.problem.slots[slot]);
        let pick = match (self.random.random_range(0..20), slot.keep) {
            (0..5, Some(keep)) => i32::from(keep),
            (5..8, _) => i32::from(now) + 2 * way,
            (8..10, _) => self.random.random_range(0..slot.choices.len() as i32),
            _ => i32::from(now) + way,
        };
        u8::try_from(pick).ok().filter(|&pick| pick != now && usize::from(pick) < slot.choices.len())
    }

    /// What the changes add to the cost, if they are likely to be accepted.
    fn foresee(&mut self, changes: &[(usize, u8)], allowance: f64) -> Option<f64> {
        let (trial, rows) = (&*self.trial, self.trial.stages[0].least_m.len());
        let extra_cost = changes.iter().fold(0.0, |sum, &(place, pick)| {
            let slot = self.screen.window[place];
            let choices = &trial.problem.slots[slot].choices;
            sum + choices[usize::from(pick)].cost - choices[usize::from(trial.picks[slot])].cost
        });
        let is_over_budget = self.aim.goal != Goal::Cost && self.cost + extra_cost.max(0.0) > self.aim.budget;
        if self.is_hard && is_over_budget && extra_cost > 0.0
            || self.worth == 0.0 && extra_cost > allowance + self.penalty
        {
            return None;
        }
        // Other pipes' speeds are not foreseen, and are given the benefit of the doubt.
        let (mut rise, mut flows_m3_s) = (extra_cost - self.penalty, [0.0_f64; 2]);
        for stage in 0..trial.stages.len() {
            let mut effects = [Effect::default(); 2];
            for ((effect, &(place, pick)), flow_m3_s) in effects.iter_mut().zip(changes).zip(&mut flows_m3_s) {
                *effect = self.screen.effect(trial, &self.now, stage, place, pick);
                (rise, *flow_m3_s) = (rise + self.worth * effect.value, flow_m3_s.max(effect.flow_m3_s.abs()));
            }
            rise += self.screen.penalty(trial, &self.now, stage, &self.weights[stage * rows..], effects);
        }
        let speed_weights = &self.weights[trial.stages.len() * rows..];
        for (&(place, pick), flow_m3_s) in changes.iter().zip(flows_m3_s).filter(|_| !speed_weights.is_empty()) {
            let slot = self.screen.window[place];
            rise += f64::from(speed_weights[slot] * trial.speeding_m_s(slot, pick, flow_m3_s));
        }
        (rise <= allowance).then_some(extra_cost)
    }

    fn attempt(&mut self, changes: &[(usize, u8)], extra_cost: f64, allowance: f64) {
        let mut undo = [(0, 0); 2];
        for (undo, &(place, pick)) in undo.iter_mut().zip(changes) {
            let slot = self.screen.window[place];
            *undo = (slot, self.trial.picks[slot]);
            self.trial.set(slot, pick);
        }
        if self.trial.read(&mut self.next) {
            let penalty = self.penalty_of(&self.next);
            if extra_cost + self.worth * (self.next.value - self.now.value) + penalty - self.penalty <= allowance {
                std::mem::swap(&mut self.now, &mut self.next);
                (self.cost, self.penalty) = (self.cost + extra_cost, penalty);
                return self.note();
            }
        }
        undo[..changes.len()].iter().for_each(|&(slot, pick)| self.trial.set(slot, pick));
    }
}
