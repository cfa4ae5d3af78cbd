//! Which readings are kept of a file that has more than can be held.

use std::collections::BTreeMap;

use super::Reading;
use super::part::Part;
use crate::cell::date;
use crate::{DAY_S, Error};

/// Five weeks of 100 tags at one minute.
pub const MAX_READINGS: usize = 5_500_000;
/// A period also needs the readings just before it, and its start may be on another clock.
const MARGIN_DAYS: i32 = 2;
/// Further than any two dates are apart.
const FAR_DAYS: i32 = 1 << 20;

/// What a file is read for. The default is every tag, from the first reading on.
#[derive(Clone, Debug, Default)]
pub struct Selection {
    /// The one series that is wanted. Empty for the only one.
    pub(super) meter: Option<String>,
    start_day: Option<i32>,
    /// Whether the days before the start are wanted, and not those after it.
    pub(super) is_history: bool,
}

impl Selection {
    /// Every tag, for a period from `start`, or from the first reading if that is no date.
    pub fn period(start: &str) -> Self {
        let day =
            |stamp: date::Stamp| date::Stamp { offset: None, ..stamp }.nominal_s().div_euclid(DAY_S.into()) as i32;
        Self { meter: None, start_day: date::parse(start, None).ok().map(day), is_history: false }
    }

    /// Every tag, up to `start` or else the last reading.
    pub fn meters(start: &str) -> Self {
        Self { is_history: true, ..Self::period(start) }
    }

    /// The series of `tag`, or the only one if that is empty, up to `start` or else the last reading.
    pub fn meter(tag: &str, start: &str) -> Self {
        Self { meter: Some(tag.to_owned()), ..Self::meters(start) }
    }

    /// The lower, the more a day matters. Days on the far side of the start come last.
    fn rank(&self, day: i32) -> i32 {
        let way = if self.is_history { -1 } else { 1 };
        let ahead = self.start_day.map_or(way * day, |start| way * (day - start) + MARGIN_DAYS);
        if ahead >= 0 || self.start_day.is_none() { ahead } else { FAR_DAYS - ahead }
    }
}

/// The days whose readings are held.
pub(super) struct Window<'a> {
    selection: &'a Selection,
    capacity: usize,
    held: usize,
    /// That of the first day that was given up.
    cut_rank: Option<i32>,
}

impl<'a> Window<'a> {
    pub(super) fn new(selection: &'a Selection, capacity: usize) -> Self {
        Self { selection, capacity, held: 0, cut_rank: None }
    }

    pub(super) fn includes(&self, time: Reading) -> bool {
        self.cut_rank.is_none_or(|cut| self.selection.rank(time.day()) < cut)
    }

    /// Counts new readings, and gives up the days that matter least once there are too many.
    pub(super) fn add(&mut self, count: usize, parts: &mut [Part]) -> Result<(), Error> {
        self.held += count;
        if self.held <= self.capacity {
            return Ok(());
        }
        let mut by_rank = BTreeMap::<_, usize>::new();
        for day in parts.iter().flat_map(|part| part.readings.chunk_by(|a, b| a.day() == b.day())) {
            *by_rank.entry(self.selection.rank(day[0].day())).or_default() += day.len();
        }
        // The room that this leaves keeps the passes over all readings few.
        while self.held > self.capacity - self.capacity / 10
            && let Some((rank, count)) = by_rank.pop_last()
        {
            (self.held, self.cut_rank) = (self.held - count, Some(rank));
        }
        if self.held == 0 {
            let most = self.capacity;
            return Err(Error::new(format!("one day has more readings than the limit of {most}; export fewer tags")));
        }
        for part in parts {
            part.readings.retain(|&reading| self.includes(reading));
            // A file that lists tag after tag would otherwise keep a year's room for each.
            if part.readings.capacity() > 2 * part.readings.len() {
                part.readings.shrink_to_fit();
            }
        }
        Ok(())
    }

    /// Says what was kept, unless it is everything.
    pub(super) fn warning(&self, parts: &[Part]) -> Option<String> {
        self.cut_rank?;
        let dates = |all: &mut dyn Iterator<Item = Reading>| {
            let first = all.next()?;
            let (first, last) = all.fold((first, first), super::part::widen);
            Some(format!("{} to {}", first.stamp().local.date(), last.stamp().local.date()))
        };
        let whole = dates(&mut parts.iter().filter_map(|part| part.span).flat_map(|(first, last)| [first, last]))?;
        let kept = dates(&mut parts.iter().flat_map(|part| part.readings.iter().copied()))?;
        Some(format!(
            "it runs from {whole}, with more than {} readings, so only those from {kept} are used; \
             --start picks other days",
            self.capacity
        ))
    }
}
