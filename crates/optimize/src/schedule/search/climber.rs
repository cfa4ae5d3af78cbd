//! One thread's search: it hops from one audited timetable to the next, by annealing a few levers on a sketch.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

use super::Setting;
use super::anneal::{Cooling, anneal};
use super::atlas::Atlas;
use super::audit::{Audited, Auditor};
use super::focus::{Focus, Influence, pick};
use super::moves::Mover;
use super::nudge;
use super::outcome::Outcome;
use super::record::Record;
use super::relaxation::relax;
use super::rounding::round;
use super::sketch::Sketch;
use crate::schedule::track::Timetable;

const MOVES_PER_LEVER: u32 = 3000;
const TEAM_SIZES: std::ops::RangeInclusive<usize> = 2..=5;
/// The ends of an annealing, as shares of what the team's pumping costs.
const HOTTEST: f64 = 2e-2;
const COLDEST: f64 = 1e-4;
/// In the same measure: a hop may lose about this much at first, and is mended if it loses under twice as much.
const BEARABLE_LOSS: f64 = 1e-3;
/// A timetable that breaks its limits by more than this needs a new shape, not mending.
pub(super) const LOST: f64 = 1.0;
/// A sketch of part of a network errs by about this much in a tank's level.
const CUSHION_M: f64 = 0.03;
/// The share of the cost that a relaxation must promise. The grid and the limit on starts often account for less.
const WORTH_A_LEAP: f64 = 0.02;
/// Each relaxation is linearised about the rounding of the one before.
const LEAP_TURNS: u32 = 4;

pub(super) struct Climber<'a> {
    setting: &'a Setting<'a>,
    influence: &'a Influence,
    auditor: Auditor<'a>,
    pub random: Pcg64Mcg,
    /// Kept for the whole search when one focus takes in the whole network.
    atlas: Option<Atlas>,
    pub present: Audited,
    pub record: Record,
    /// For each lever, whether this climber may move it.
    pub territory: Vec<bool>,
    /// The setting's weights, each raised while its limit stays broken.
    weights: Vec<f64>,
    /// For each lever, how much its next hop is expected to gain, from 0 to 1.
    promise: Vec<f64>,
    /// From 0, when it roams, to 1, when it keeps to what holds.
    care: f64,
    is_first_hop: bool,
    /// Halved by each leap that fails.
    leap_chance: f64,
}

impl<'a> Climber<'a> {
    pub(super) fn new(setting: &'a Setting<'a>, influence: &'a Influence, start: Audited, seed: u64) -> Self {
        let (levers, mut record) = (setting.problem.levers.len(), Record::default());
        record.offer(&start.timetable, &start.outcome);
        Self {
            setting,
            influence,
            auditor: Auditor::new(setting),
            random: Pcg64Mcg::seed_from_u64(seed),
            atlas: None,
            present: start,
            record,
            territory: vec![true; levers],
            weights: setting.weights.clone(),
            promise: vec![1.0; levers],
            care: 0.0,
            is_first_hop: true,
            leap_chance: 1.0,
        }
    }

    /// By which audited timetables are compared. The greater the care, the more a breach counts.
    pub(super) fn merit(&self, outcome: &Outcome) -> f64 {
        let sternness = 2.0 * libm::pow(30.0, self.care.powi(4));
        outcome.cost + sternness * (outcome.merit(&self.weights) - outcome.cost)
    }

    /// `None` if the search was halted.
    pub(super) fn hop(&mut self, care: f64) -> Option<()> {
        self.care = care;
        if care > 0.55
            && nudge::is_worthwhile(self.setting)
            && self.present.outcome.holds()
            && self.random.random_bool(0.3)
        {
            self.present = nudge::walk(self.setting, &mut self.auditor, &self.present, &mut self.random);
            self.record.offer(&self.present.timetable, &self.present.outcome);
            return (!self.setting.halt.is_due()).then_some(());
        }
        let may_leap = self.setting.is_whole && !self.is_first_hop && self.present.outcome.violation() <= LOST;
        if may_leap && self.random.random_bool(self.leap_chance) {
            return self.leap();
        }
        let (team, is_mending) = self.team();
        let stake = team.iter().map(|&lever| self.influence.stakes[lever]).sum::<f64>().max(0.01) * self.setting.scale;
        let is_lost = std::mem::take(&mut self.is_first_hop) || self.present.outcome.violation() > LOST;
        let heat = HOTTEST * libm::pow(0.2, care) * if is_lost { 1.0 } else { libm::pow(0.1, self.random.random()) };
        let cooling = Cooling {
            moves: MOVES_PER_LEVER * team.len() as u32,
            time_share: self.time_share(),
            hot: heat * stake,
            cold: COLDEST * stake,
        };
        let cooling = if is_mending && !is_lost { cooling.landing() } else { cooling };

        let before = self.merit(&self.present.outcome);
        let reached = self.fly(None, &team, cooling, before + 2.0 * BEARABLE_LOSS * stake)?;
        if !is_mending {
            let gain = reached.as_ref().map_or(0.0, |reached| self.present.outcome.cost - reached.outcome.cost);
            team.iter().for_each(|&lever| self.promise[lever] = (20.0 * gain / stake).clamp(0.05, 0.5));
        }
        let tolerance = -BEARABLE_LOSS * (1.0 - care) * stake * libm::log(1.0 - self.random.random::<f64>());
        if let Some(reached) = reached.filter(|reached| self.merit(&reached.outcome) <= before + tolerance) {
            self.present = reached;
        }
        let slacks = self.present.outcome.slacks.iter().zip(&self.setting.weights);
        for (weight, (&slack, &usual)) in self.weights.iter_mut().zip(slacks) {
            *weight = (*weight * if slack < 0.0 { 1.15 } else { 0.95 }).clamp(usual, 300.0 * usual);
        }
        (!self.setting.halt.is_due()).then_some(())
    }

    /// Follows the rounded relaxation, which may lead far from anywhere that annealing alone would reach.
    fn leap(&mut self) -> Option<()> {
        let (setting, before) = (self.setting, self.present.outcome.cost);
        self.leap_chance /= 2.0;
        let mut trail: Vec<Audited> = Vec::new();
        for turn in 0..LEAP_TURNS {
            let (from, cushion_m) =
                (trail.last().unwrap_or(&self.present), 0.01 * f64::from(turn) * self.random.random::<f64>());
            let Some(relaxed) = relax(setting, self.influence, from, &mut self.auditor.rig, cushion_m) else { break };
            if turn == 0 && relaxed.saving < WORTH_A_LEAP * before.abs() && from.outcome.holds() {
                self.leap_chance /= 8.0;
                break;
            }
            let levers = setting.problem.levers.iter().zip(&relaxed.duties).zip(&from.timetable);
            let rounded =
                levers.map(|((lever, duties), track)| round(setting, lever, duties).unwrap_or_else(|| track.clone()));
            trail.push(self.audit(rounded.collect())?);
        }
        let by_merit = |a: &Audited, b: &Audited| self.merit(&a.outcome).total_cmp(&self.merit(&b.outcome));
        let Some(start) = trail.into_iter().min_by(by_merit) else { return Some(()) };
        let team: Vec<_> = (0..self.territory.len()).collect();
        let (moves, cold) = (MOVES_PER_LEVER * team.len() as u32, COLDEST * setting.scale);
        let cooling = Cooling { moves, time_share: self.time_share(), hot: HOTTEST / 10.0 * setting.scale, cold };
        let reached = self.fly(Some(&start), &team, cooling, before)?;
        for reached in reached.into_iter().chain([start]) {
            if self.merit(&reached.outcome) < self.merit(&self.present.outcome) {
                (self.present, self.leap_chance) = (reached, 1.0);
            }
        }
        Some(())
    }

    /// Anneals the team from `start` or the present, and returns the best that it reaches, if it moves. The outer `None` is a halt.
    ///
    /// A sketch errs far from its timetable, so a result that costs under `bar` but breaks a limit is annealed again, gently.
    fn fly(
        &mut self,
        start: Option<&Audited>,
        team: &[usize],
        mut cooling: Cooling,
        bar: f64,
    ) -> Option<Option<Audited>> {
        let setting = self.setting;
        let focus = if setting.is_whole { Focus::whole(setting) } else { self.influence.focus(team.to_vec()) };
        let mut atlas = self.atlas.take().unwrap_or_else(|| Atlas::new(setting, &focus));
        let mut reached: Option<Audited> = None;
        for landing in 0..if setting.is_whole { 4 } else { 2 } {
            let from = reached.as_ref().or(start).unwrap_or(&self.present);
            let mut sketch = Sketch::new(setting, &focus, from, &mut atlas, &mut self.auditor.rig);
            // Until something holds, each attempt aims further inside the limits.
            let doubt_m = if self.record.cost().is_none() { 0.005 * f64::from(landing) } else { 0.0 };
            sketch.keep_clear(if setting.is_whole { doubt_m } else { CUSHION_M * (1.0 - 0.8 * self.care.powi(4)) });
            let mut mover = Mover::new(setting.problem, self.influence, team, &mut self.random);
            let found = anneal(setting, &mut sketch, &mut mover, &from.timetable, &self.weights, &cooling);
            let Some(timetable) = found else { break };
            let audited = self.audit(timetable)?;
            let is_worth_landing =
                (audited.outcome.cost < bar || self.record.cost().is_none()) && !audited.outcome.holds();
            if reached.as_ref().is_none_or(|before| self.merit(&audited.outcome) < self.merit(&before.outcome)) {
                reached = Some(audited);
            }
            if !is_worth_landing {
                break;
            }
            cooling = cooling.landing();
        }
        self.atlas = setting.is_whole.then_some(atlas);
        Some(reached)
    }

    fn time_share(&self) -> f64 {
        if self.setting.is_whole { 0.2 - 0.15 * self.care } else { 0.03 }
    }

    /// On a large network the fine day is most of a hop's work, and while the climber roams it is only inferred.
    fn audit(&mut self, timetable: Timetable) -> Option<Audited> {
        if self.setting.is_large && self.setting.training.is_none() && self.care < 0.75 {
            return self.auditor.glance(timetable, &self.present);
        }
        self.audit_exactly(timetable)
    }

    pub(super) fn audit_exactly(&mut self, timetable: Timetable) -> Option<Audited> {
        let audited = self.auditor.audit(timetable)?;
        self.record.offer(&audited.timetable, &audited.outcome);
        Some(audited)
    }

    /// The levers for the next hop, and whether they are chosen to mend a breach rather than for their promise.
    fn team(&mut self) -> (Vec<usize>, bool) {
        let levers = self.territory.len();
        if self.setting.is_whole && (levers <= 3 || self.is_first_hop || self.random.random_bool(0.3)) {
            return ((0..levers).collect(), false);
        }
        let mender = self.mender();
        let hope = |lever: usize| self.promise[lever] * libm::pow(self.influence.stakes[lever], 0.75);
        let hopes = (0..levers).map(|lever| if self.territory[lever] { hope(lever) } else { 0.0 });
        let lever = mender.or_else(|| pick(hopes, &mut self.random)).unwrap_or(0);
        let size = self.random.random_range(TEAM_SIZES);
        (self.influence.team(lever, size, &self.territory, &mut self.random), mender.is_some())
    }

    /// A lever that may mend one of the breaches, unless it is not the time for that.
    fn mender(&mut self) -> Option<usize> {
        let (setting, outcome) = (self.setting, &self.present.outcome);
        let urge = if outcome.violation() > LOST { 0.9 } else { 0.2 + 0.8 * self.care.powi(3) };
        if self.random.random::<f64>() >= urge {
            return None;
        }
        let gauges = setting.problem.gauges.iter().zip(&outcome.slacks).zip(&self.weights);
        let menders = gauges.filter(|&((_, &slack), _)| slack < 0.0).filter_map(|((gauge, slack), weight)| {
            let lever = self.influence.lever_for(setting, &gauge.signal, &mut self.random)?;
            self.territory[lever].then(|| (lever, (-slack * weight).sqrt()))
        });
        let menders: Vec<_> = menders.collect();
        pick(menders.iter().map(|&(_, urgency)| urgency), &mut self.random).map(|chosen| menders[chosen].0)
    }
}
