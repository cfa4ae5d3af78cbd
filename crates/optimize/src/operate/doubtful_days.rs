//! The days on which a log cannot be true, most often because a pump's state was stuck.

use std::collections::BTreeMap;
use std::ops::Range;

use qanat_hydraulics::Progress;
use qanat_hydraulics::model::Command;
use qanat_tariff::Horizon;

use super::fit::{Balance, Fit};
use super::rerun::{Rerun, volume_m3};
use super::statistics::{median, quantile};
use super::telemetry::{Measure, Telemetry};
use crate::schedule::problem::{DAY_S, Error, patterns};

/// A zone's day is doubtful outside these shares of its usual demand, or if this share of that came from nowhere.
const CREDIBLE_DEMAND: [f64; 2] = [0.5, 1.6];
const MOST_UNEXPLAINED: f64 = 0.15;
/// Errors in levels can account for this share of what its tanks hold.
const OF_STORAGE: f64 = 0.1;
/// Fewer like days do not say what is usual.
const LEAST_LIKE_DAYS: usize = 4;
/// A gauge over this share of its usual high reading shows that its pump runs.
const RUNNING: f64 = 0.3;
const LEAST_CONTRADICTIONS: usize = 3;

pub(super) struct DoubtfulDays {
    /// By the local day from 1970, its first time and why.
    days: BTreeMap<i64, (i64, String)>,
    logged_days: usize,
}

impl DoubtfulDays {
    pub(super) fn new(rerun: &Rerun, log: &Telemetry, progress: Progress) -> Result<Self, Error> {
        let (mut days, balances) = (BTreeMap::new(), Fit::balances(rerun, progress)?);
        let mut by_date = BTreeMap::<_, Vec<_>>::new();
        rerun.stretches.iter().enumerate().for_each(|(place, own)| by_date.entry(own.date).or_default().push(place));
        let span_s =
            |places: &[usize]| rerun.stretches[places[0]].start_s..rerun.stretches[places[places.len() - 1]].end_s();
        let spans_s: Vec<_> = by_date.iter().map(|(&date, places)| (date, span_s(places))).collect();
        let mut doubt = |(date, why)| _ = days.entry(date).or_insert((span_s(&by_date[&date]).start, why));
        contradicted(rerun, log, &spans_s).into_iter().for_each(&mut doubt);
        let of_zone = |zone: usize| {
            let total = |places: &Vec<usize>| places.iter().filter_map(|&place| balances[place][zone]).sum();
            unbalanced(rerun, zone, &by_date.iter().map(|(&date, places)| (date, total(places))).collect())
        };
        (0..rerun.zones.len()).flat_map(of_zone).for_each(&mut doubt);
        Ok(Self { days, logged_days: by_date.len() })
    }

    /// Then the fault is more likely in a tag or in the model than in those days.
    pub(super) fn are_most(&self) -> bool {
        2 * self.days.len() > self.logged_days
    }

    pub(super) fn leave_out_of(&self, rerun: &mut Rerun) {
        rerun.stretches.retain(|stretch| !self.days.contains_key(&stretch.date));
    }

    /// `None` if there are none.
    pub(super) fn clause(&self, horizon: &Horizon) -> Option<String> {
        let (time_s, why) = self.days.values().next()?;
        let date = horizon.text(*time_s as u32);
        let hint = if self.are_most() { "no state is inverted, and the tags' units" } else { "no state was stuck" };
        Some(format!(
            "the log is not credible on {} of {} days, first on {}, when {why}; check that {hint}",
            self.days.len(),
            self.logged_days,
            date.get(..10).unwrap_or(&date)
        ))
    }
}

/// The days on which a pump is said to be off for most of the time in which its own gauge shows it running.
fn contradicted(rerun: &Rerun, log: &Telemetry, days: &[(i64, Range<i64>)]) -> Vec<(i64, String)> {
    let mut found = Vec::new();
    for runs in rerun.runs.iter().filter(|own| rerun.model()[own.link].pump().is_some()) {
        let (id, is_off) = (&rerun.model()[runs.link].id, |time_s| runs.commands.at(time_s) == Some(Command::Close));
        for series in [Measure::Flow, Measure::Power].into_iter().filter_map(|of| log.find(of(runs.link))) {
            let when_on = series.readings.iter().filter(|own| !is_off(own.0)).map(|own| own.1).collect();
            let Some(high) = quantile(when_on, 0.9).filter(|&high| high > 0.0) else { continue };
            for (date, span_s) in days {
                let running = || series.within(span_s.clone()).iter().filter(|own| own.1 > RUNNING * high);
                let off = running().filter(|own| is_off(own.0)).count();
                if off >= LEAST_CONTRADICTIONS && 2 * off > running().count() {
                    found.push((
                        *date,
                        format!("pump {id:?} is said to be off while tag {:?} shows it running", series.tag),
                    ));
                }
            }
        }
    }
    found
}

fn unbalanced(rerun: &Rerun, place: usize, days: &BTreeMap<i64, Balance>) -> Vec<(i64, String)> {
    let zone = &rerun.zones[place];
    let held_m3 = |&tank: &usize| volume_m3(rerun, tank, f64::INFINITY) - volume_m3(rerun, tank, 0.0);
    let least_m3 = OF_STORAGE * zone.tanks.iter().map(held_m3).sum::<f64>();
    // 1 January 1970 was a Thursday.
    let is_weekend = |date: i64| (date + 3).rem_euclid(7) >= 5;
    let usual = [false, true].map(|of_weekends| {
        let like = days.iter().filter(|(date, own)| is_weekend(**date) == of_weekends && own.length_s >= DAY_S / 2);
        let factors: Vec<_> = like.map(|(_, own)| own.drawn_m3 / own.modelled_m3).collect();
        median(factors.iter().copied()).filter(|factor| factors.len() >= LEAST_LIKE_DAYS && factor.is_finite())
    });
    // Rain may multiply what flows into a sewer.
    let most = if patterns::drains(rerun.model()) { f64::INFINITY } else { CREDIBLE_DEMAND[1] };
    let fault = |(&date, own): (&i64, &Balance)| {
        let usual_m3 = usual[usize::from(is_weekend(date))].map(|factor| factor * own.modelled_m3);
        if own.unexplained_m3.abs() > least_m3.max(MOST_UNEXPLAINED * usual_m3.unwrap_or(own.modelled_m3).abs()) {
            return Some((date, format!("the logged runs cannot give the levels of zone {:?}", zone.name)));
        }
        let (share, over_m3) = (own.drawn_m3 / usual_m3?, own.drawn_m3 - usual_m3?);
        (own.length_s >= DAY_S / 2 && !(CREDIBLE_DEMAND[0]..=most).contains(&share) && over_m3.abs() > least_m3)
            .then(|| (date, format!("zone {:?} would have had {share:.1} times its usual demand", zone.name)))
    };
    days.iter().filter(|_| !zone.load.demands().is_empty()).filter_map(fault).collect()
}
