//! A pump or valve that the plan operates, and the rules on how it may be switched.

use std::ops::{ControlFlow, Range};

use qanat_hydraulics::model::{Command, LinkIndex};

use super::DAY_S;
use super::track::{Notch, Track, overlap};

#[derive(Clone, Debug)]
pub(super) struct Lever {
    pub link: LinkIndex,
    pub is_pump: bool,
    /// For notch 1 and up: rising speeds or settings, or just `Open`.
    pub settings: Vec<Command>,
    pub max_starts: u32,
    pub min_run_s: u32,
    pub min_rest_s: u32,
    /// Whether it runs just before the horizon. Without that, the day is taken to repeat.
    pub running: Option<bool>,
    /// When it started in the day before the horizon, as negative times in order.
    pub earlier_starts_s: Vec<i64>,
    /// Spans in which it must run, or must not.
    pub forced: Vec<(Range<u32>, bool)>,
}

/// How a track breaks a lever's rules.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Misuse {
    /// The start at this time is one too many.
    Start(u32),
    /// A run, or else a rest.
    TooShort(Range<u32>, bool),
    /// It should have run then, or else not.
    Forced(Range<u32>, bool),
}

impl Lever {
    pub(super) fn top(&self) -> Notch {
        self.settings.len() as Notch
    }

    pub(super) fn command(&self, notch: Notch) -> Command {
        notch.checked_sub(1).map_or(Command::Close, |setting| self.settings[usize::from(setting)])
    }

    /// The notch that comes nearest to a speed or setting.
    pub(super) fn notch_near(&self, value: f64) -> Notch {
        let distance =
            |&notch: &Notch| if let Command::Set(own) = self.command(notch) { (own - value).abs() } else { 0.0 };
        (1..=self.top()).min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap_or(1)
    }

    pub(super) fn notch_for(&self, command: Command) -> Notch {
        match command {
            Command::Close => 0,
            Command::Open => self.top(),
            Command::Set(value) => self.notch_near(value),
        }
    }

    pub(super) fn starts_s(&self, track: &Track) -> impl Iterator<Item = u32> + Clone {
        let changes = track.changes();
        let before = self.running.unwrap_or(changes[changes.len() - 1].1 > 0);
        let is_start = move |&at: &usize| changes[at].1 > 0 && if at == 0 { !before } else { changes[at - 1].1 == 0 };
        (0..changes.len()).filter(is_start).map(|at| changes[at].0)
    }

    /// The first way in which `track` breaks the rules, if it does.
    pub(super) fn misuse(&self, track: &Track) -> Option<Misuse> {
        self.each_misuse(track, ControlFlow::Break).break_value()
    }

    /// Every way in which it does.
    pub(super) fn misuses(&self, track: &Track) -> Vec<Misuse> {
        let mut all = Vec::new();
        let _: ControlFlow<()> = self.each_misuse(track, |misuse| {
            all.push(misuse);
            ControlFlow::Continue(())
        });
        all
    }

    fn each_misuse<T>(&self, track: &Track, mut visit: impl FnMut(Misuse) -> ControlFlow<T>) -> ControlFlow<T> {
        let starts_s = self.earlier_starts_s.iter().copied().chain(self.starts_s(track).map(i64::from));
        for (first_s, later_s) in starts_s.clone().zip(starts_s.skip(self.max_starts as usize)) {
            if later_s >= 0 && later_s - first_s < DAY_S.into() {
                visit(Misuse::Start(later_s as u32))?;
            }
        }
        if self.min_run_s == 0 && self.min_rest_s == 0 && self.forced.is_empty() {
            return ControlFlow::Continue(());
        }
        let mut spells = track.spells().peekable();
        while let Some((span, runs)) = spells.next() {
            let begun_before = span.start == 0 && self.running.is_none_or(|running| running == runs);
            let least_s = if runs { self.min_run_s } else { self.min_rest_s };
            if !begun_before && spells.peek().is_some() && span.end - span.start < least_s {
                visit(Misuse::TooShort(span.clone(), runs))?;
            }
            let clashes = self.forced.iter().filter(|&&(_, must_run)| must_run != runs);
            for clash in clashes.map(|(forced, _)| overlap(forced, &span)).filter(|clash| !clash.is_empty()) {
                visit(Misuse::Forced(clash, !runs))?;
            }
        }
        ControlFlow::Continue(())
    }

    /// Puts the forced spans right.
    pub(super) fn enforce(&self, track: &mut Track) {
        for (span, must_run) in &self.forced {
            match must_run {
                true => track.adjust(span.clone(), |notch| if notch == 0 { self.top() } else { notch }),
                false => track.paint(span.clone(), 0),
            }
        }
    }

    /// Flips the shortest runs and rests until the track keeps the rules, and says whether it does.
    pub(super) fn legalise(&self, track: &mut Track) -> bool {
        self.enforce(track);
        while self.misuse(track).is_some() {
            let is_free = |span: &Range<u32>| self.forced.iter().all(|(forced, _)| overlap(forced, span).is_empty());
            let shortest = track.spells().filter(|(span, _)| is_free(span)).min_by_key(|(span, _)| span.len());
            let spells = track.spells().count();
            let Some((span, runs)) = shortest.filter(|&(_, runs)| spells > 1 || runs) else { return false };
            track.paint(span, if runs { 0 } else { self.top() });
        }
        true
    }
}
