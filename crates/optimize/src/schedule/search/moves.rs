//! Random changes to a timetable. Most keep the pumped volume about the same, since a good plan has no water to spare.

use std::ops::Range;

use rand::RngExt;
use rand_pcg::Pcg64Mcg;

use super::focus::{Influence, pick};
use crate::schedule::Problem;
use crate::schedule::track::{Notch, Timetable, Track, overlap};

pub(super) struct Mover<'a> {
    problem: &'a Problem,
    pub random: &'a mut Pcg64Mcg,
    /// The levers that may move.
    team: &'a [usize],
    /// For each lever, how closely it works with each of the team. Empty for a lever outside the team.
    affinities: Vec<Vec<f64>>,
    /// The levers that the last move changed.
    pub touched: Vec<usize>,
    /// The longest shift, in steps.
    pub reach: f64,
}

impl<'a> Mover<'a> {
    pub(super) fn new(
        problem: &'a Problem,
        influence: &Influence,
        team: &'a [usize],
        random: &'a mut Pcg64Mcg,
    ) -> Self {
        let mut affinities = vec![Vec::new(); problem.levers.len()];
        for &lever in team {
            let affinity = |&other: &usize| if other == lever { 0.0 } else { influence.affinity(lever, other) + 0.05 };
            affinities[lever] = team.iter().map(affinity).collect();
        }
        Self { problem, random, team, affinities, touched: Vec::new(), reach: 1.0 }
    }

    /// Makes `next`, which must equal `present`, a neighbour of it that keeps the levers' rules. False if none was found.
    pub(super) fn propose(&mut self, present: &Timetable, next: &mut Timetable) -> bool {
        for _ in 0..50 {
            self.touched.clear();
            self.change(next);
            let levers = &self.problem.levers;
            self.touched.iter().for_each(|&lever| levers[lever].enforce(&mut next[lever]));
            if self.touched.iter().all(|&lever| levers[lever].misuse(&next[lever]).is_none())
                && self.touched.iter().any(|&lever| next[lever] != present[lever])
            {
                return true;
            }
            self.touched.iter().for_each(|&lever| next[lever].copy_from(&present[lever]));
        }
        false
    }

    fn change(&mut self, timetable: &mut Timetable) {
        let lever = self.team[self.random.random_range(0..self.team.len())];
        let (steps, grows) = (self.length(), self.random.random());
        if self.problem.levers[lever].top() > 1 && self.random.random_bool(0.4) {
            return self.retune(timetable, lever);
        }
        match self.random.random_range(0..100) {
            0..15 => drop(self.stretch_edge(timetable, lever, steps, grows)),
            15..50 => {
                let gained = self.stretch_edge(timetable, lever, steps, grows);
                self.make_up(timetable, lever, gained);
            }
            50..60 => self.slide(timetable, lever, steps),
            60..73 => {
                let span = self.span(steps);
                let gained = self.set(timetable, lever, span, grows);
                self.make_up(timetable, lever, gained);
            }
            73..83 => {
                let (span, notch) = self.any_stretch(&timetable[lever]);
                let gained = self.set(timetable, lever, span, notch == 0);
                self.make_up(timetable, lever, gained);
            }
            83..88 => self.rotate(timetable, lever, steps),
            88..94 => self.exchange(timetable, lever),
            _ => self.drag_together(timetable, lever, steps),
        }
    }

    /// Log-uniform, in steps.
    fn length(&mut self) -> u32 {
        libm::pow(self.reach + 1.0, self.random.random()) as u32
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

    fn any_stretch(&mut self, track: &Track) -> (Range<u32>, Notch) {
        track.stretch(self.random.random_range(0..track.changes().len()))
    }

    fn partner(&mut self, lever: usize) -> usize {
        pick(self.affinities[lever].iter().copied(), self.random).map_or(lever, |member| self.team[member])
    }

    fn paint(&mut self, timetable: &mut Timetable, lever: usize, span: Range<u32>, notch: Notch) {
        if !self.touched.contains(&lever) {
            self.touched.push(lever);
        }
        timetable[lever].paint(span, notch);
    }

    /// Runs or stops the lever over `span`, and returns the steps of running that it gains.
    fn set(&mut self, timetable: &mut Timetable, lever: usize, span: Range<u32>, runs: bool) -> i32 {
        let track = &timetable[lever];
        let nearest = track
            .stretches()
            .filter(|&(_, notch)| notch > 0)
            .min_by_key(|(near, _)| near.start.saturating_sub(span.end) + span.start.saturating_sub(near.end));
        let notch = if runs { nearest.map_or(self.problem.levers[lever].top(), |(_, notch)| notch) } else { 0 };
        let before_s = running_s(track);
        self.paint(timetable, lever, span, notch);
        (running_s(&timetable[lever]) - before_s) / self.step_s() as i32
    }

    /// Lengthens or shortens a run at one of its ends. The ends of the horizon count as such.
    fn stretch_edge(&mut self, timetable: &mut Timetable, lever: usize, steps: u32, grows: bool) -> i32 {
        let track = &timetable[lever];
        let yielding = || track.spells().filter(|&(_, runs)| runs != grows);
        let pick = self.random.random_range(0..yielding().count().max(1));
        let Some((spell, _)) = yielding().nth(pick) else { return 0 };
        let span = if self.random.random() { self.after(spell.start, steps) } else { self.before(spell.end, steps) };
        self.set(timetable, lever, span, grows)
    }

    /// Takes back, elsewhere, about the running that was `gained`.
    fn make_up(&mut self, timetable: &mut Timetable, lever: usize, gained: i32) {
        if gained == 0 || self.random.random_bool(0.1) {
            return;
        }
        let other = if self.random.random_bool(0.55) { lever } else { self.partner(lever) };
        let spread = if other == lever { 0.25 } else { 1.0 } * if self.random.random_bool(0.2) { 2.0 } else { 1.0 };
        let steps = f64::from(gained.abs()) * libm::exp(spread * self.random.random_range(-1.0..1.0));
        let steps = (steps + self.random.random::<f64>()) as u32;
        // A pump in series needs the same change as its partner, not the opposite.
        let grows = (gained < 0) != (other != lever && self.random.random_bool(0.25));
        if self.random.random_bool(0.12) {
            let span = self.span(steps);
            self.set(timetable, other, span, grows);
        } else {
            let regained = self.stretch_edge(timetable, other, steps, grows);
            if self.random.random_bool(0.15) {
                let (third, grows) = (self.partner(other), self.random.random());
                let steps = self.random.random_range(1..=regained.unsigned_abs().max(1));
                let gained = self.stretch_edge(timetable, third, steps, grows);
                self.make_up(timetable, third, gained);
            }
        }
    }

    /// Moves a whole run or rest.
    fn slide(&mut self, timetable: &mut Timetable, lever: usize, steps: u32) {
        let (span, notch) = self.any_stretch(&timetable[lever]);
        let (vacated, taken) = match self.random.random() {
            true => (self.after(span.start, steps), self.after(span.end, steps)),
            false => (self.before(span.end, steps), self.before(span.start, steps)),
        };
        self.set(timetable, lever, vacated, notch == 0);
        self.paint(timetable, lever, taken, notch);
    }

    /// Takes a whole run or rest out, and puts it somewhere else.
    fn rotate(&mut self, timetable: &mut Timetable, lever: usize, steps: u32) {
        let (span, notch) = self.any_stretch(&timetable[lever]);
        let span = if self.random.random() { span } else { self.after(span.start, steps) };
        let gained = self.set(timetable, lever, span, notch == 0);
        let elsewhere = self.span(gained.unsigned_abs());
        self.set(timetable, lever, elsewhere, gained < 0);
    }

    /// Two levers trade what they do for a while.
    fn exchange(&mut self, timetable: &mut Timetable, lever: usize) {
        let (other, (stretch, _)) = (self.partner(lever), self.any_stretch(&timetable[lever]));
        let span = if self.random.random() { stretch } else { stretch.start..self.problem.options.horizon_s };
        let before = [timetable[lever].clone(), timetable[other].clone()];
        for (from, to) in before.iter().zip([other, lever]) {
            for (stretch, notch) in from.stretches() {
                let notch = notch.min(self.problem.levers[to].top());
                self.paint(timetable, to, overlap(&stretch, &span), notch);
            }
        }
    }

    /// Delays or hastens one switch, and those of its neighbours that are near it in time.
    fn drag_together(&mut self, timetable: &mut Timetable, lever: usize, steps: u32) {
        let (time_s, near_s) = (self.any_stretch(&timetable[lever]).0.start, (self.length() - 1) * self.step_s());
        let later = self.random.random();
        for &other in self.team {
            let changes = timetable[other].changes();
            let Some(at) = (1..changes.len()).find(|&at| changes[at].0.abs_diff(time_s) <= near_s) else { continue };
            let (own_s, before, after) = (changes[at].0, changes[at - 1].1, changes[at].1);
            let (span, notch) =
                if later { (self.after(own_s, steps), before) } else { (self.before(own_s, steps), after) };
            self.paint(timetable, other, span, notch);
        }
    }

    /// Changes a speed or setting for a while, and often another the opposite way.
    fn retune(&mut self, timetable: &mut Timetable, lever: usize) {
        let top = i32::from(self.problem.levers[lever].top());
        let mut by = libm::pow(f64::from(top) / 3.0 + 1.0, self.random.random()) as i32
            * if self.random.random() { 1 } else { -1 };
        let mut lever = lever;
        for _ in 0..self.random.random_range(1..=2) {
            let ((stretch, _), steps) = (self.any_stretch(&timetable[lever]), self.length());
            let span = match self.random.random_range(0..6) {
                0 => self.after(stretch.start, steps),
                1 => self.before(stretch.end, steps),
                2 => self.span(steps),
                3 => self.beside(stretch.start, 4 * steps),
                _ => stretch,
            };
            let top = i32::from(self.problem.levers[lever].top());
            self.paint(timetable, lever, 0..0, 0);
            timetable[lever]
                .adjust(span, |notch| if notch == 0 { 0 } else { (i32::from(notch) + by).clamp(1, top) as Notch });
            by = -by.signum() * self.random.random_range(1..=2 * by.abs());
            lever = if self.random.random() { lever } else { self.partner(lever) };
        }
        if self.random.random_bool(0.25) {
            let steps = self.length();
            self.stretch_edge(timetable, lever, steps, by > 0);
        }
    }
}

fn running_s(track: &Track) -> i32 {
    track.stretches().filter(|&(_, notch)| notch > 0).map(|(span, _)| span.len() as i32).sum()
}
