//! What a simulated day comes to at the meters, once their batteries have made the best of it, and its carbon.
//!
//! Each figure is over what it would be with no pump running, when the battery would be put to its best use too.

use std::ops::Range;

use super::Replay;
use super::battery::{Dispatch, Interval, dispatch};
use crate::schedule::problem::{Meter, Problem, overlap};

/// A battery's power is steady for this long at most.
const DISPATCH_STEP_S: usize = 900;

/// What one meter sees in a time in which nothing changes.
pub(crate) struct Reading {
    pub span: Range<u32>,
    pub pumps_kw: f64,
    /// Its other load less its generation, and what its battery takes.
    pub net_kw: f64,
    pub battery_kw: f64,
}

impl Reading {
    pub(crate) fn total_kw(&self) -> f64 {
        self.pumps_kw + self.net_kw + self.battery_kw
    }
}

impl Replay {
    /// Runs the batteries, enters what they save, and counts the carbon.
    pub(super) fn meter(&mut self, problem: &Problem) {
        let mut carbon_kg = 0.0;
        let intensity = problem.given.limits.carbon.as_ref().map(|(intensity, _)| intensity);
        let kg_per_kwh = |time_s| intensity.map_or(0.0, |own| own.at(time_s));
        let mut others = Vec::from_iter(0..problem.bill.tariff_of.len());
        for meter in &problem.bill.meters {
            let [with_pumps, without] = [true, false].map(|runs| self.dispatch(problem, meter, runs));
            if meter.has_own_supply() {
                let readings = self.readings(problem, meter, &with_pumps);
                let mut alone = self.readings(problem, meter, &without);
                alone.iter_mut().for_each(|reading| reading.pumps_kw = 0.0);
                self.enter_battery(problem, meter, [&readings, &alone]);
                let imported_kg = |all| over_time(all, |own| own.total_kw().max(0.0) * kg_per_kwh(own.span.start));
                carbon_kg += imported_kg(&readings) - imported_kg(&alone);
                others.retain(|pump| !meter.pumps.contains(pump));
            }
            self.batteries.push(with_pumps);
        }
        self.carbon_kg = intensity.map(|intensity| {
            let pieces = self.pieces(&intensity.times_s().collect::<Vec<_>>(), &others);
            carbon_kg
                + pieces.iter().map(|(span, kw)| kw * kg_per_kwh(span.start) * span.len() as f64 / 3600.0).sum::<f64>()
        });
    }

    /// Some pumps' power in each step, with the steps also cut at `marks_s`, which are in order.
    pub(crate) fn pieces(&self, marks_s: &[u32], pumps: &[usize]) -> Vec<(Range<u32>, f64)> {
        let mut pieces = Vec::new();
        for (step, step_s) in self.steps() {
            let (kw, end_s) = (pumps.iter().map(|&pump| step.powers_kw[pump]).sum(), step.time_s + step_s);
            let later = &marks_s[marks_s.partition_point(|&mark_s| mark_s <= step.time_s)..];
            let mut start_s = step.time_s;
            for &mark_s in later.iter().take_while(|&&mark_s| mark_s < end_s).chain([&end_s]) {
                pieces.push((std::mem::replace(&mut start_s, mark_s)..mark_s, kw));
            }
        }
        pieces
    }

    pub(crate) fn readings(&self, problem: &Problem, meter: &Meter, battery: &[Dispatch]) -> Vec<Reading> {
        let marks_s = marks_s(problem, meter, battery.iter().map(|own| own.start_s));
        let reading = |(span, pumps_kw): (Range<u32>, f64)| {
            let past = battery.partition_point(|own| own.start_s <= span.start);
            let battery_kw = past.checked_sub(1).map_or(0.0, |last| battery[last].charge_kw);
            Reading { pumps_kw, net_kw: meter.net_kw(span.start), battery_kw, span }
        };
        self.pieces(&marks_s, &meter.pumps).into_iter().map(reading).collect()
    }

    /// Empty if the meter has no battery.
    fn dispatch(&self, problem: &Problem, meter: &Meter, pumps_run: bool) -> Vec<Dispatch> {
        let Some(battery) = meter.battery else { return Vec::new() };
        let pumps = if pumps_run { &meter.pumps[..] } else { &[] };
        let switches =
            self.steps.windows(2).filter(|pair| pumps.iter().any(|&at| pair[0].speeds[at] != pair[1].speeds[at]));
        let regular_s = (0..problem.options.horizon_s).step_by(DISPATCH_STEP_S);
        let marks_s = marks_s(problem, meter, switches.map(|pair| pair[1].time_s).chain(regular_s));
        let mut intervals: Vec<Interval> = Vec::new();
        for (span, kw) in self.pieces(&marks_s, pumps) {
            match intervals.last_mut().filter(|_| marks_s.binary_search(&span.start).is_err()) {
                Some(last) => {
                    last.mean_kw += (kw - last.mean_kw) * span.len() as f64 / f64::from(span.end - last.span.start);
                    (last.span.end, last.peak_kw) = (span.end, last.peak_kw.max(kw));
                }
                None => intervals.push(Interval { span, mean_kw: kw, peak_kw: kw }),
            }
        }
        dispatch(problem, meter, battery, &intervals)
    }

    /// The account has the meter's bill without its battery. The readings are with the pumps, and with none running.
    fn enter_battery(&mut self, problem: &Problem, meter: &Meter, [readings, alone]: [&[Reading]; 2]) {
        let cost = |time_s, kw: f64| {
            kw * if kw > 0.0 { meter.import_prices.at(time_s) } else { meter.export_prices.at(time_s) }
        };
        let added = |all| {
            over_time(all, |own| cost(own.span.start, own.total_kw()) - cost(own.span.start, own.pumps_kw + own.net_kw))
        };
        let account = &mut self.totals.account;
        account.energy_cost += added(readings) - added(alone);
        for at in meter.charges.clone().filter(|_| meter.battery.is_some()) {
            let charge = &problem.bill.charges[at];
            let is_measured =
                |own: &&Reading| charge.spans.iter().any(|(span, _)| !overlap(span, &own.span).is_empty());
            let peak_kw = |all: &[Reading]| {
                all.iter().filter(is_measured).map(Reading::total_kw).fold(charge.peak_so_far_kw, f64::max)
            };
            account.peaks_kw[at] = charge.sunk_kw + peak_kw(readings) - peak_kw(alone);
        }
    }
}

/// Where anything about the meter changes, and `more_s`.
fn marks_s(problem: &Problem, meter: &Meter, more_s: impl Iterator<Item = u32>) -> Vec<u32> {
    let carbon_s = problem.given.limits.carbon.iter().flat_map(|(intensity, _)| intensity.times_s());
    let windows = problem.bill.charges[meter.charges.clone()].iter().flat_map(|charge| &charge.spans);
    let windows_s = windows.flat_map(|(span, _)| [span.start, span.end]);
    meter.changes_s(problem.options.horizon_s, carbon_s.chain(windows_s).chain(more_s))
}

/// The sum of a value for an hour.
fn over_time(readings: &[Reading], per_h: impl Fn(&Reading) -> f64) -> f64 {
    readings.iter().map(|reading| per_h(reading) * reading.span.len() as f64 / 3600.0).sum()
}

impl Problem {
    pub(crate) fn carbon_price_per_kg(&self) -> f64 {
        self.given.limits.carbon.as_ref().map_or(0.0, |carbon| carbon.1)
    }

    /// For an import.
    pub(crate) fn carbon_price_per_kwh(&self, time_s: u32) -> f64 {
        self.given.limits.carbon.as_ref().map_or(0.0, |(intensity, per_kg)| per_kg * intensity.at(time_s))
    }
}
