//! A pump or valve that the plan operates, and the rules on how it may be switched.

use std::ops::{ControlFlow, Range};

use qanat_hydraulics::model::{Command, LinkIndex};

use super::{DAY_S, Schedule, Setting, overlap};

#[derive(Clone, Debug)]
pub(crate) struct Control {
    pub link: LinkIndex,
    pub is_pump: bool,
    /// For setting 1 and up: rising speeds or settings, or just `Open`.
    pub settings: Vec<Command>,
    pub max_starts: u32,
    pub min_run_s: u32,
    pub min_rest_s: u32,
    /// Whether a run that begins the horizon has its least length too, when the state before it is not known.
    pub first_run_counts: bool,
    /// Of its speed or setting while it runs, in any 24 hours.
    pub max_changes: u32,
    pub start_cost: f64,
    /// Whether it runs just before the horizon. Without that, the day is taken to repeat.
    pub running: Option<bool>,
    /// When it started in the day before the horizon, as negative times in order.
    pub earlier_starts_s: Vec<i64>,
    /// Spans in which it must run, or must not.
    pub forced: Vec<(Range<u32>, bool)>,
}

/// How a schedule breaks a control's rules.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Violation {
    /// The start at this time is one too many.
    Start(u32),
    /// The change of setting at this time is one too many.
    Change(u32),
    /// A run, or else a rest.
    TooShort(Range<u32>, bool),
    /// It should have run then, or else not.
    Forced(Range<u32>, bool),
}

impl Control {
    /// What the wear of the schedule's starts is worth.
    pub(crate) fn wear_cost(&self, schedule: &Schedule) -> f64 {
        if self.start_cost > 0.0 { self.start_cost * self.starts_s(schedule).count() as f64 } else { 0.0 }
    }
    pub(crate) fn top(&self) -> Setting {
        self.settings.len() as Setting
    }

    pub(crate) fn command(&self, setting: Setting) -> Command {
        setting.checked_sub(1).map_or(Command::Close, |setting| self.settings[usize::from(setting)])
    }

    /// The setting that comes nearest to a speed or setting.
    pub(crate) fn setting_near(&self, value: f64) -> Setting {
        let distance =
            |&setting: &Setting| if let Command::Set(own) = self.command(setting) { (own - value).abs() } else { 0.0 };
        (1..=self.top()).min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap_or(1)
    }

    /// For a pump's speed, which is 0 when it is stopped.
    pub(crate) fn setting_at(&self, speed: f64) -> Setting {
        if speed > 0.0 { self.setting_near(speed) } else { 0 }
    }

    pub(crate) fn setting_for(&self, command: Command) -> Setting {
        match command {
            Command::Close => 0,
            Command::Open => self.top(),
            Command::Set(value) => self.setting_near(value),
        }
    }

    pub(crate) fn starts_s(&self, schedule: &Schedule) -> impl Iterator<Item = u32> + Clone {
        let changes = schedule.changes();
        let before = self.running.unwrap_or(changes[changes.len() - 1].1 > 0);
        let is_start = move |&at: &usize| changes[at].1 > 0 && if at == 0 { !before } else { changes[at - 1].1 == 0 };
        (0..changes.len()).filter(is_start).map(|at| changes[at].0)
    }

    /// The first way in which `schedule` breaks the rules, if it does.
    pub(crate) fn violation(&self, schedule: &Schedule) -> Option<Violation> {
        self.each_violation(schedule, ControlFlow::Break).break_value()
    }

    /// Every way in which it does.
    pub(crate) fn violations(&self, schedule: &Schedule) -> Vec<Violation> {
        let mut all = Vec::new();
        let _: ControlFlow<()> = self.each_violation(schedule, |violation| {
            all.push(violation);
            ControlFlow::Continue(())
        });
        all
    }

    fn each_violation<T>(
        &self,
        schedule: &Schedule,
        mut visit: impl FnMut(Violation) -> ControlFlow<T>,
    ) -> ControlFlow<T> {
        let starts_s = self.earlier_starts_s.iter().copied().chain(self.starts_s(schedule).map(i64::from));
        for (first_s, later_s) in starts_s.clone().zip(starts_s.skip(self.max_starts as usize)) {
            if later_s >= 0 && later_s - first_s < DAY_S.into() {
                visit(Violation::Start(later_s as u32))?;
            }
        }
        if schedule.changes().len() > self.max_changes as usize {
            let changes = schedule.changes().windows(2).filter(|pair| pair[0].1 > 0 && pair[1].1 > 0);
            let times_s = changes.map(|pair| pair[1].0);
            for (first_s, later_s) in times_s.clone().zip(times_s.skip(self.max_changes as usize)) {
                if later_s - first_s < DAY_S {
                    visit(Violation::Change(later_s))?;
                }
            }
        }
        if self.min_run_s == 0 && self.min_rest_s == 0 && self.forced.is_empty() {
            return ControlFlow::Continue(());
        }
        let mut runs_and_rests = schedule.runs_and_rests().peekable();
        while let Some((span, runs)) = runs_and_rests.next() {
            let begun_before =
                span.start == 0 && self.running.map_or(!(runs && self.first_run_counts), |running| running == runs);
            let least_s = if runs { self.min_run_s } else { self.min_rest_s };
            if !begun_before && runs_and_rests.peek().is_some() && span.end - span.start < least_s {
                visit(Violation::TooShort(span.clone(), runs))?;
            }
            let clashes = self.forced.iter().filter(|&&(_, must_run)| must_run != runs);
            for clash in clashes.map(|(forced, _)| overlap(forced, &span)).filter(|clash| !clash.is_empty()) {
                visit(Violation::Forced(clash, !runs))?;
            }
        }
        ControlFlow::Continue(())
    }

    /// Puts the forced spans right.
    pub(crate) fn enforce(&self, schedule: &mut Schedule) {
        for (span, must_run) in &self.forced {
            match must_run {
                true => schedule.adjust(span.clone(), |setting| if setting == 0 { self.top() } else { setting }),
                false => schedule.set(span.clone(), 0),
            }
        }
    }

    /// Flips the shortest runs and rests until the schedule keeps the rules, and says whether it does.
    pub(crate) fn repair(&self, schedule: &mut Schedule) -> bool {
        self.enforce(schedule);
        while let Some(violation) = self.violation(schedule) {
            if let Violation::Change(time_s) = violation {
                let next = schedule.changes().iter().position(|change| change.0 == time_s).unwrap_or(1);
                let ((span, after), before) = (schedule.stretch(next), schedule.changes()[next - 1].1);
                schedule.set(schedule.changes()[next - 1].0..span.end, before.max(after));
                continue;
            }
            let is_free = |span: &Range<u32>| self.forced.iter().all(|(forced, _)| overlap(forced, span).is_empty());
            let shortest =
                schedule.runs_and_rests().filter(|(span, _)| is_free(span)).min_by_key(|(span, _)| span.len());
            let runs_and_rests = schedule.runs_and_rests().count();
            let Some((span, runs)) = shortest.filter(|&(_, runs)| runs_and_rests > 1 || runs) else { return false };
            schedule.set(span, if runs { 0 } else { self.top() });
        }
        true
    }
}
