//! One thread's search: it hops from one audited timetable to the next, by annealing a few levers on a sketch.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

use super::anneal::{Cooling, anneal};
use super::atlas::Atlas;
use super::audit::{Audited, Auditor};
use super::focus::{Focus, Influence, MAX_LEVERS, pick};
use super::moves::Mover;
use super::outcome::Outcome;
use super::record::Record;
use super::sketch::Sketch;
use super::{Setting, tune};
use crate::schedule::track::Timetable;

pub(super) struct Climber<'a> {
    setting: &'a Setting<'a>,
    influence: &'a Influence,
    auditor: Auditor<'a>,
    random: Pcg64Mcg,
    /// Kept for the whole search when one focus takes in the whole network.
    atlas: Option<Atlas>,
    pub present: Audited,
    pub record: Record,
    /// The setting's weights, each raised while its limit stays broken.
    weights: Vec<f64>,
    sternness: f64,
    sketched_steps: u64,
    pub hops: u32,
}

impl<'a> Climber<'a> {
    pub(super) fn new(setting: &'a Setting<'a>, influence: &'a Influence, start: Audited, seed: u64) -> Self {
        let (whole, mut record) = (Focus::whole(setting), Record::default());
        record.offer(&start.timetable, &start.outcome);
        Self {
            setting,
            influence,
            auditor: Auditor::new(setting),
            random: Pcg64Mcg::seed_from_u64(seed),
            atlas: whole.fits().then(|| Atlas::new(setting, &whole, cells(&whole))),
            present: start,
            record,
            weights: setting.weights.clone(),
            sternness: 1.0,
            sketched_steps: 0,
            hops: 0,
        }
    }

    /// About the seconds that the work so far takes on one core. It is counted, so it is the same on every machine.
    pub(super) fn work_s(&self) -> f64 {
        let per_trial_s = 5e-7 + 1.2e-8 * self.setting.problem.model().links.len() as f64;
        self.auditor.trials() as f64 * per_trial_s + self.sketched_steps as f64 * 1e-7
    }

    /// By which audited timetables are compared.
    pub(super) fn merit(&self, outcome: &Outcome) -> f64 {
        outcome.cost + self.sternness * (outcome.merit(&self.weights) - outcome.cost)
    }

    /// One hop, when this share of the search is done. `None` if the search was halted.
    pub(super) fn hop(&mut self, share_done: f64) -> Option<()> {
        self.hops += 1;
        self.sternness = tune("STERN", 2.0) * libm::pow(tune("STERN2", 30.0), share_done.powi(4));
        let team = self.team();
        let stake = team.iter().map(|&lever| self.influence.stakes[lever]).sum::<f64>().max(0.01) * self.setting.scale;
        let hottest = tune("HOT", 2e-2) * libm::pow(tune("FADE", 0.2), share_done);
        let is_lost = self.present.outcome.violation() > 1.0;
        let heat = if is_lost { hottest } else { hottest * libm::pow(tune("SPAN", 0.1), self.random.random()) };
        let moves = tune("MOVES", 3000.0) as u32 * team.len() as u32;
        let mut cooling = Cooling { moves, hot: heat * stake, cold: tune("COLD", 1e-4) * stake };
        let whole = Focus::whole(self.setting);
        let focus = if whole.fits() { whole } else { self.influence.focus(team.clone()) };
        let mut atlas = self.atlas.take().unwrap_or_else(|| Atlas::new(self.setting, &focus, cells(&focus)));

        let mut reached: Option<Audited> = None;
        let mut log = String::new();
        for _ in 0..tune("LANDINGS", 4.0) as u32 {
            let from = reached.as_ref().unwrap_or(&self.present);
            let mut sketch = Sketch::new(self.setting, &focus, from, &mut atlas, &mut self.auditor.rig);
            let mut mover = Mover::new(self.setting.problem, self.influence, &team, &mut self.random);
            let found = anneal(self.setting, &mut sketch, &mut mover, from, &self.weights, &cooling);
            self.sketched_steps += sketch.steps;
            let Some(timetable) = found else { break };
            let audited = self.audit(timetable)?;
            log += &format!(" {:.2}/{:.3}", audited.outcome.cost, audited.outcome.violation());
            // The sketch errs far from its timetable, so a hop that is promising but breaks a limit is given a landing.
            let bar = self.merit(&self.present.outcome) + tune("BAR", 2e-3) * stake;
            let is_worth_landing = audited.outcome.cost < bar && (!audited.outcome.holds() || reached.is_none());
            if reached.as_ref().is_none_or(|before| self.merit(&audited.outcome) < self.merit(&before.outcome)) {
                reached = Some(audited);
            }
            if !is_worth_landing {
                break;
            }
            cooling = Cooling {
                moves: moves / tune("LDIV", 6.0) as u32,
                hot: tune("LHOT", 3.0) * cooling.cold,
                cold: cooling.cold / 2.0,
            };
        }
        if tune("LOG", 0.0) > 0.0 {
            let gauges = &self.setting.problem.gauges;
            let broken = |outcome: &super::outcome::Outcome| {
                outcome
                    .slacks
                    .iter()
                    .enumerate()
                    .filter(|(_, s)| **s < 0.0)
                    .map(|(i, s)| format!("{:?} {s:.3}", gauges.get(i).map(|g| (g.kind, &g.element))))
                    .take(4)
                    .collect::<Vec<_>>()
                    .join(",")
            };
            eprintln!(
                "{share_done:.2} work {:.2} sk {}k tr {}k atlas {} team {team:?} T{} heat {heat:.4} from {:.2}/{:.3} best {:.2?}:{log} {}",
                self.work_s(),
                self.sketched_steps / 1000,
                self.auditor.trials() / 1000,
                atlas.len(),
                focus.tanks.len(),
                self.present.outcome.cost,
                self.present.outcome.violation(),
                self.record.cost(),
                reached.as_ref().map(|r| broken(&r.outcome)).unwrap_or_default()
            );
        }
        self.atlas = Focus::whole(self.setting).fits().then_some(atlas);
        let tolerance = -tune("WALK", 1e-3) * (1.0 - share_done) * stake * libm::log(1.0 - self.random.random::<f64>());
        if let Some(reached) =
            reached.filter(|reached| self.merit(&reached.outcome) <= self.merit(&self.present.outcome) + tolerance)
        {
            self.present = reached;
        }
        for ((weight, &slack), &usual) in
            self.weights.iter_mut().zip(&self.present.outcome.slacks).zip(&self.setting.weights)
        {
            *weight =
                (*weight * if slack < 0.0 { tune("UP", 1.15) } else { tune("DOWN", 0.95) }).clamp(usual, 300.0 * usual);
        }
        (!self.setting.halt.is_due()).then_some(())
    }

    fn audit(&mut self, timetable: Timetable) -> Option<Audited> {
        let audited = self.auditor.audit(timetable)?;
        self.record.offer(&audited.timetable, &audited.outcome);
        Some(audited)
    }

    /// The levers for the next hop, round one that can mend a breach or else one that costs much.
    fn team(&mut self) -> Vec<usize> {
        let (setting, levers) = (self.setting, self.influence.stakes.len());
        if levers <= MAX_LEVERS && (levers <= 3 || self.hops == 1 || self.random.random_bool(tune("ALL", 0.3))) {
            return (0..levers).collect();
        }
        let breaches =
            self.present.outcome.slacks.iter().zip(&self.weights).map(|(slack, weight)| (-slack * weight).max(0.0));
        let gauge = pick(breaches, &mut self.random).filter(|_| self.random.random_bool(tune("MEND", 0.6)));
        let mender = gauge.and_then(|gauge| {
            self.influence.lever_for(setting, &setting.problem.gauges.get(gauge)?.signal, &mut self.random)
        });
        let lever = mender.or_else(|| pick(self.influence.stakes.iter().map(|stake| stake.sqrt()), &mut self.random));
        let size = self.random.random_range(tune("TEAM0", 2.0) as usize..=tune("TEAM", 5.0) as usize);
        self.influence.team(lever.unwrap_or(0), size, &mut self.random)
    }
}

/// Into how many cells each tank's range is cut.
fn cells(focus: &Focus) -> u64 {
    let usual = match focus.tanks.len() {
        0..=2 => 8.0,
        3 => 5.0,
        4..=6 => 2.0,
        _ => 1.0,
    };
    tune("CELLS", 0.0).max(if tune("CELLS", 0.0) > 0.0 { 0.0 } else { usual }) as u64
}
