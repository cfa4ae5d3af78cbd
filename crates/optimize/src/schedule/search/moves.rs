//! Random changes to a timetable. Most keep the pumped volume about the same, since a good plan has no water to spare.

use std::ops::Range;

use rand::RngExt;
use rand_pcg::Pcg64Mcg;

use super::sensitivity::{Sensitivity, pick};
use super::{Context, Tuning};
use crate::schedule::problem::{Problem, Schedule, Setting, Timetable, overlap};

/// The kinds of change. One that is balanced is followed by the opposite change of running time elsewhere.
#[derive(Clone, Copy)]
pub(super) enum Move {
    Resize,
    BalancedResize,
    Shift,
    BalancedInsert,
    BalancedRemove,
    Relocate,
    Swap,
    ShiftTogether,
    ExchangeTimes,
    CopyTime,
}

impl Move {
    /// In the order of [`Tuning::move_weights`].
    const ALL: [Self; 10] = [
        Self::Resize,
        Self::BalancedResize,
        Self::Shift,
        Self::BalancedInsert,
        Self::BalancedRemove,
        Self::Relocate,
        Self::Swap,
        Self::ShiftTogether,
        Self::ExchangeTimes,
        Self::CopyTime,
    ];
}

pub(super) struct Moves<'a> {
    problem: &'a Problem,
    tuning: &'a Tuning,
    pub random: &'a mut Pcg64Mcg,
    /// The controls that may move.
    group: &'a [usize],
    /// For each control, how closely it works with each of the group. Empty for a control outside the group.
    affinities: Vec<Vec<f64>>,
    /// The controls that the last move changed.
    pub changed: Vec<usize>,
    /// The logarithm of one more than the longest shift, in steps.
    pub log_shift: f64,
}

impl<'a> Moves<'a> {
    pub(super) fn new(
        context: &'a Context,
        sensitivity: &Sensitivity,
        group: &'a [usize],
        random: &'a mut Pcg64Mcg,
    ) -> Self {
        let Context { problem, tuning, .. } = *context;
        let mut affinities = vec![Vec::new(); problem.controls.len()];
        for &own in group {
            let affinity = |&other: &usize| {
                if other == own { 0.0 } else { sensitivity.affinity(own, other) + tuning.base_affinity }
            };
            affinities[own] = group.iter().map(affinity).collect();
        }
        Self { problem, tuning, random, group, affinities, changed: Vec::new(), log_shift: std::f64::consts::LN_2 }
    }

    /// Makes `next`, which must equal `present`, a neighbour of it that keeps the controls' rules. False if none was found.
    pub(super) fn propose(&mut self, present: &Timetable, next: &mut Timetable) -> bool {
        for _ in 0..self.tuning.move_tries {
            self.changed.clear();
            self.change(next);
            let controls = &self.problem.controls;
            self.changed.iter().for_each(|&control| controls[control].enforce(&mut next[control]));
            if self.changed.iter().all(|&control| controls[control].violation(&next[control]).is_none())
                && self.changed.iter().any(|&control| next[control] != present[control])
            {
                return true;
            }
            self.changed.iter().for_each(|&control| next[control].copy_from(&present[control]));
        }
        false
    }

    fn change(&mut self, timetable: &mut Timetable) {
        let control = self.group[self.random.random_range(0..self.group.len())];
        let (steps, grows) = (self.length(), self.random.random());
        if self.problem.controls[control].top() > 1 && self.random.random_bool(self.tuning.setting_chance) {
            return self.change_setting(timetable, control);
        }
        match self.any_move() {
            Move::Resize => drop(self.resize(timetable, control, steps, grows)),
            Move::BalancedResize => {
                let gained = self.resize(timetable, control, steps, grows);
                self.balance(timetable, control, gained);
            }
            Move::Shift => self.shift(timetable, control, steps),
            Move::BalancedInsert => {
                let span = self.span(steps);
                let gained = self.switch(timetable, control, span, grows);
                self.balance(timetable, control, gained);
            }
            Move::BalancedRemove => {
                let (span, setting) = self.any_stretch(&timetable[control]);
                let gained = self.switch(timetable, control, span, setting == 0);
                self.balance(timetable, control, gained);
            }
            Move::Relocate => self.relocate(timetable, control, steps),
            Move::Swap => self.swap(timetable, control),
            Move::ShiftTogether => self.shift_together(timetable, control, steps),
            Move::ExchangeTimes => self.copy_time(timetable, control, steps, true),
            Move::CopyTime => self.copy_time(timetable, control, steps, false),
        }
    }

    fn any_move(&mut self) -> Move {
        let weights = self.tuning.move_weights;
        let (mark, mut total) = (self.random.random_range(0..weights.iter().sum::<u32>()), 0);
        let is_reached = |weight: &u32| {
            total += weight;
            mark < total
        };
        Move::ALL[weights.iter().position(is_reached).unwrap_or(0)]
    }

    /// Log-uniform, in steps.
    fn length(&mut self) -> u32 {
        libm::exp(self.log_shift * self.random.random::<f64>()) as u32
    }

    fn step_s(&self) -> u32 {
        self.problem.options.step_s
    }

    fn any_time_s(&mut self) -> u32 {
        self.random.random_range(0..self.problem.options.horizon_s.div_ceil(self.step_s())) * self.step_s()
    }

    fn span(&mut self, steps: u32) -> Range<u32> {
        // Prices and demands change on the hour, and so do good plans.
        let time_s = self.any_time_s();
        let time_s = if self.random.random() { (time_s / 3600 * 3600).next_multiple_of(self.step_s()) } else { time_s };
        self.beside(time_s, steps)
    }

    fn beside(&mut self, time_s: u32, steps: u32) -> Range<u32> {
        if self.random.random() { self.after(time_s, steps) } else { self.before(time_s, steps) }
    }

    fn after(&self, time_s: u32, steps: u32) -> Range<u32> {
        time_s..time_s + steps * self.step_s()
    }

    fn before(&self, time_s: u32, steps: u32) -> Range<u32> {
        time_s.next_multiple_of(self.step_s()).saturating_sub(steps * self.step_s())..time_s
    }

    fn any_stretch(&mut self, schedule: &Schedule) -> (Range<u32>, Setting) {
        schedule.stretch(self.random.random_range(0..schedule.changes().len()))
    }

    fn partner(&mut self, control: usize) -> usize {
        pick(self.affinities[control].iter().copied(), self.random).map_or(control, |member| self.group[member])
    }

    /// The control's schedule, marked as changed.
    fn edit<'t>(&mut self, timetable: &'t mut Timetable, control: usize) -> &'t mut Schedule {
        if !self.changed.contains(&control) {
            self.changed.push(control);
        }
        &mut timetable[control]
    }

    /// Runs or stops the control over `span`, and returns the steps of running that it gains.
    fn switch(&mut self, timetable: &mut Timetable, control: usize, span: Range<u32>, runs: bool) -> i32 {
        let schedule = self.edit(timetable, control);
        let nearest = schedule
            .stretches()
            .filter(|&(_, setting)| setting > 0)
            .min_by_key(|(near, _)| near.start.saturating_sub(span.end) + span.start.saturating_sub(near.end));
        let setting = if runs { nearest.map_or(self.problem.controls[control].top(), |(_, own)| own) } else { 0 };
        let before_s = schedule.running_s();
        schedule.set(span, setting);
        (schedule.running_s() as i32 - before_s as i32) / self.step_s() as i32
    }

    /// Lengthens or shortens a run at one of its ends. The ends of the horizon count as such.
    fn resize(&mut self, timetable: &mut Timetable, control: usize, steps: u32, grows: bool) -> i32 {
        let shrinking = || timetable[control].runs_and_rests().filter(|&(_, runs)| runs != grows);
        let chosen = self.random.random_range(0..shrinking().count().max(1));
        let Some((own, _)) = shrinking().nth(chosen) else { return 0 };
        let span = if self.random.random() { self.after(own.start, steps) } else { self.before(own.end, steps) };
        self.switch(timetable, control, span, grows)
    }

    /// Takes back, elsewhere, about the running that was `gained`.
    fn balance(&mut self, timetable: &mut Timetable, control: usize, gained: i32) {
        let tuning = self.tuning;
        if gained == 0 || self.random.random_bool(tuning.unbalanced_chance) {
            return;
        }
        let other = if self.random.random_bool(tuning.self_balance_chance) { control } else { self.partner(control) };
        let widening = if self.random.random_bool(tuning.wide_spread_chance) { tuning.wide_spread } else { 1.0 };
        let spread = tuning.balance_spread[usize::from(other != control)] * widening;
        let steps = f64::from(gained.abs()) * libm::exp(spread * self.random.random_range(-1.0..1.0));
        let steps = (steps + self.random.random::<f64>()) as u32;
        let grows = (gained < 0) != (other != control && self.random.random_bool(tuning.series_chance));
        if self.random.random_bool(tuning.new_run_chance) {
            let span = self.span(steps);
            self.switch(timetable, other, span, grows);
        } else {
            let regained = self.resize(timetable, other, steps, grows);
            if self.random.random_bool(tuning.chain_chance) {
                let (third, grows) = (self.partner(other), self.random.random());
                let steps = self.random.random_range(1..=regained.unsigned_abs().max(1));
                let gained = self.resize(timetable, third, steps, grows);
                self.balance(timetable, third, gained);
            }
        }
    }

    /// Makes a whole run or rest earlier or later.
    fn shift(&mut self, timetable: &mut Timetable, control: usize, steps: u32) {
        let (span, setting) = self.any_stretch(&timetable[control]);
        let (vacated, taken) = match self.random.random() {
            true => (self.after(span.start, steps), self.after(span.end, steps)),
            false => (self.before(span.end, steps), self.before(span.start, steps)),
        };
        self.switch(timetable, control, vacated, setting == 0);
        self.edit(timetable, control).set(taken, setting);
    }

    /// Takes a run or rest out, or the start of one, and puts it somewhere else.
    fn relocate(&mut self, timetable: &mut Timetable, control: usize, steps: u32) {
        let (span, setting) = self.any_stretch(&timetable[control]);
        let span = if self.random.random() { span } else { self.after(span.start, steps) };
        let gained = self.switch(timetable, control, span, setting == 0);
        let elsewhere = self.span(gained.unsigned_abs());
        self.switch(timetable, control, elsewhere, gained < 0);
    }

    /// Two controls trade what they do for a while.
    fn swap(&mut self, timetable: &mut Timetable, control: usize) {
        let (other, (stretch, _)) = (self.partner(control), self.any_stretch(&timetable[control]));
        let span = if self.random.random() { stretch } else { stretch.start..self.problem.options.horizon_s };
        let before = [timetable[control].clone(), timetable[other].clone()];
        for (from, to) in before.iter().zip([other, control]) {
            for (stretch, setting) in from.stretches() {
                let setting = setting.min(self.problem.controls[to].top());
                self.edit(timetable, to).set(overlap(&stretch, &span), setting);
            }
        }
    }

    /// Delays or hastens one switch, and those of the group that are near it in time.
    fn shift_together(&mut self, timetable: &mut Timetable, control: usize, steps: u32) {
        let (time_s, near_s) = (self.any_stretch(&timetable[control]).0.start, (self.length() - 1) * self.step_s());
        let later = self.random.random();
        for &other in self.group {
            let changes = timetable[other].changes();
            let Some(at) = (1..changes.len()).find(|&at| changes[at].0.abs_diff(time_s) <= near_s) else { continue };
            let (own_s, before, after) = (changes[at].0, changes[at - 1].1, changes[at].1);
            let (span, setting) =
                if later { (self.after(own_s, steps), before) } else { (self.before(own_s, steps), after) };
            self.edit(timetable, other).set(span, setting);
        }
    }

    /// A control and its partners do at one time what they did at another, so that those which must switch together do.
    fn copy_time(&mut self, timetable: &mut Timetable, control: usize, steps: u32, is_mutual: bool) {
        let (stretch, _) = self.any_stretch(&timetable[control]);
        let steps = if self.random.random_ratio(1, self.tuning.whole_stretch_odds) {
            stretch.len() as u32 / self.step_s()
        } else {
            steps
        };
        let from =
            if self.random.random() { self.after(stretch.start, steps) } else { self.before(stretch.end, steps) };
        let from = overlap(&from, &stretch);
        let (edge_s, steps) = (self.any_stretch(&timetable[control]).0.start, from.len() as u32 / self.step_s());
        let to = if self.random.random() { self.beside(edge_s, steps) } else { self.span(steps) };
        let (partner, is_whole_group) = (self.partner(control), self.random.random());
        for &member in self.group.iter().filter(|&&member| is_whole_group || [control, partner].contains(&member)) {
            let [at_from, at_to] = [&from, &to].map(|span| timetable[member].at((span.start + span.end) / 2));
            if at_from != at_to {
                self.edit(timetable, member).set(to.clone(), at_from);
                if is_mutual {
                    timetable[member].set(from.clone(), at_to);
                }
            }
        }
    }

    /// Changes a speed or a valve's setting for a while, and half the time another one the opposite way.
    fn change_setting(&mut self, timetable: &mut Timetable, mut control: usize) {
        let widest = f64::from(self.problem.controls[control].top()) / self.tuning.setting_divisor + 1.0;
        let mut by = libm::pow(widest, self.random.random()) as i32 * if self.random.random() { 1 } else { -1 };
        for _ in 0..self.random.random_range(1..=2) {
            let ((stretch, _), steps) = (self.any_stretch(&timetable[control]), self.length());
            let span = match self.random.random_range(0..4 + self.tuning.whole_stretch_weight) {
                0 => self.after(stretch.start, steps),
                1 => self.before(stretch.end, steps),
                2 => self.span(steps),
                3 => self.beside(stretch.start, self.tuning.edge_span_factor * steps),
                _ => stretch,
            };
            let top = i32::from(self.problem.controls[control].top());
            let changed = |setting| if setting == 0 { 0 } else { (i32::from(setting) + by).clamp(1, top) as Setting };
            self.edit(timetable, control).adjust(span, changed);
            by = -by.signum() * self.random.random_range(1..=2 * by.abs());
            control = if self.random.random() { control } else { self.partner(control) };
        }
        if self.random.random_bool(self.tuning.resize_with_setting_chance) {
            let steps = self.length();
            self.resize(timetable, control, steps, by > 0);
        }
    }
}
