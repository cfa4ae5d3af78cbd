//! The horizon, cut wherever a demand, a price or a limit changes, and the bill in each piece.

use std::collections::BTreeMap;
use std::ops::{Range, RangeInclusive};

use crate::schedule::problem::{Criterion, FINE_STEP_S, Problem, Rate, RatePeriod, Signal};
use crate::sorting::Sort;

const LONGEST_S: usize = 3600;
/// How long before a fall in price the horizon is cut too.
const LEADS_S: [u32; 2] = [120, 900];
/// One fall in each stretch of this length is treated so, on average.
const FALL_EVERY_S: u32 = 8 * 3600;
const MAX_PERIODS: usize = 1000;

pub(super) struct Period {
    pub span: Range<u32>,
    /// The pattern periods in which a step that meets it may have begun.
    pub patterns: RangeInclusive<u32>,
    /// What a kW of each pump costs at least, over the whole period.
    pub price_per_kw: Vec<f64>,
}

/// A price on the most by which some pumps' power passes a threshold, in any of some periods.
pub(super) struct Excess {
    pub pumps: Vec<usize>,
    pub price_per_kw: f64,
    pub thresholds_kw: Vec<(usize, f64)>,
}

/// Each rate that is in the bill, with its pumps. Only a meter's own supply makes one.
fn billed_rates(problem: &Problem) -> impl Iterator<Item = (&Rate, &Vec<usize>)> {
    problem.bill.rates.iter().filter_map(|rate| match &rate.signal {
        Signal::Power(pumps) if rate.is_billed => Some((rate, pumps)),
        _ => None,
    })
}

fn terms_at(rate: &Rate, time_s: u32) -> Option<&RatePeriod> {
    rate.periods[..rate.periods.partition_point(|own| own.start_s <= time_s)].last()
}

/// Tanks are lowest, and pressures tightest, just before power gets cheaper. A period keeps a limit on pressure only
/// at its mean levels, so short ones are needed there.
fn steepest_falls_s(problem: &Problem) -> Vec<u32> {
    let (horizon_s, mut falls) = (problem.options.horizon_s, BTreeMap::new());
    for pair in problem.bill.tariffs.iter().flat_map(|prices| prices.steps().windows(2)) {
        *falls.entry(pair[1].start_s).or_insert(0.0) += pair[0].price_per_kwh - pair[1].price_per_kwh;
    }
    let mut falls: Vec<(u32, f64)> = falls.into_iter().filter(|own| own.0 < horizon_s && own.1 > 0.0).collect();
    falls.order_by(|a, b| b.1.total_cmp(&a.1));
    falls.iter().take(horizon_s.div_ceil(FALL_EVERY_S) as usize).map(|own| own.0).collect()
}

pub(super) fn periods(problem: &Problem) -> Result<Vec<Period>, String> {
    let (bill, times, horizon_s) = (&problem.bill, &problem.model().times, problem.options.horizon_s);
    if billed_rates(problem).count() < bill.rates.iter().filter(|rate| rate.is_billed).count() {
        return Err("a source's flow has a rate, which the proof does not cover".into());
    }
    let pattern_at = |time_s: u32| (time_s + times.pattern_start_s) / times.pattern_step_s;
    // No step spans a report time, nor the start of a pattern period unless the patterns are shifted.
    let earliest_start_s = |time_s: u32| {
        let into_pattern_s = if times.pattern_start_s == 0 { time_s % times.pattern_step_s } else { u32::MAX };
        time_s - (time_s % times.report_step_s).min(into_pattern_s).min(FINE_STEP_S - 1)
    };
    let mut marks_s: Vec<u32> = (0..horizon_s).step_by(LONGEST_S).collect();
    for pattern in pattern_at(0) + 1..=pattern_at(horizon_s) {
        let start_s = pattern * times.pattern_step_s - times.pattern_start_s;
        marks_s.push(start_s);
        marks_s.extend((earliest_start_s(start_s) < start_s).then_some(start_s + FINE_STEP_S));
    }
    marks_s.extend(bill.tariffs.iter().flat_map(|prices| prices.steps()).map(|step| step.start_s));
    for fall_s in steepest_falls_s(problem) {
        marks_s.extend(LEADS_S.iter().filter_map(|&lead_s| fall_s.checked_sub(lead_s)));
    }
    marks_s.extend(billed_rates(problem).flat_map(|(rate, _)| &rate.periods).map(|own| own.start_s));
    let charged = bill.charges.iter().flat_map(|charge| &charge.spans).map(|(span, _)| span);
    let forced = problem.controls.iter().flat_map(|control| &control.forced).map(|(span, _)| span);
    marks_s.extend(charged.chain(forced).flat_map(|span| [span.start, span.end]));
    for limit in &problem.constraints {
        marks_s.extend(if let Criterion::At(time_s) = limit.criterion { Some(time_s) } else { None });
    }
    marks_s.retain(|&time_s| time_s < horizon_s);
    marks_s.push(horizon_s);
    marks_s.sort_unstable();
    marks_s.dedup();
    if marks_s.len() > MAX_PERIODS {
        return Err(format!("demands, prices and limits change over {MAX_PERIODS} times"));
    }
    let period = |ends: &[u32]| {
        let span = ends[0]..ends[1];
        let own = |pump| bill.prices(pump).cost(span.start, span.end, 1.0);
        let mut price_per_kw: Vec<_> = (0..bill.tariff_of.len()).map(own).collect();
        for (rate, pumps) in billed_rates(problem) {
            // A discount past a threshold is at most the same discount on all of the power.
            let per_s = terms_at(rate, span.start).map_or(0.0, |own| own.price + own.excess_price.min(0.0));
            pumps.iter().for_each(|&pump| price_per_kw[pump] += per_s * span.len() as f64);
        }
        Period { patterns: pattern_at(earliest_start_s(span.start))..=pattern_at(span.end - 1), span, price_per_kw }
    };
    Ok(marks_s.windows(2).map(period).collect())
}

/// The demand charges, and what a meter pays for the power that its own supply does not cover.
pub(super) fn excesses(problem: &Problem, periods: &[Period]) -> Vec<Excess> {
    let mut all = Vec::new();
    for charge in &problem.bill.charges {
        let threshold = |(at, period): (usize, &Period)| {
            let measured = charge.spans.iter().filter(|(span, _)| span.contains(&period.span.start));
            Some((at, charge.sunk_kw - measured.map(|&(_, other_kw)| other_kw).reduce(f64::max)?))
        };
        let thresholds_kw = periods.iter().enumerate().filter_map(threshold).collect();
        all.push(Excess { pumps: charge.pumps.clone(), price_per_kw: charge.price_per_kw, thresholds_kw });
    }
    for (rate, pumps) in billed_rates(problem) {
        for (at, period) in periods.iter().enumerate() {
            all.extend(terms_at(rate, period.span.start).map(|own| Excess {
                pumps: pumps.clone(),
                price_per_kw: own.excess_price * period.span.len() as f64,
                thresholds_kw: vec![(at, own.threshold)],
            }));
        }
    }
    all.retain(|excess| excess.price_per_kw > 0.0);
    all
}
