//! The cheapest way to run a meter's battery beside a given load, by a linear programme.

use std::ops::Range;

use qanat_hydraulics::UNWATCHED;

use crate::program::{Equation, Program, Variable};
use crate::schedule::problem::{Battery, Meter, Problem, overlap};

/// Of two ways that cost the same, the one that cycles less wins by this share of the dearest price.
const CYCLING_PRICE_SHARE: f64 = 1e-4;

/// A time in which no price or other load changes, and no pump switches.
pub(super) struct Interval {
    pub span: Range<u32>,
    /// Of the pumps.
    pub mean_kw: f64,
    pub peak_kw: f64,
}

/// What a battery does from some time on.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Dispatch {
    pub start_s: u32,
    /// Negative while it discharges.
    pub charge_kw: f64,
    /// At the start.
    pub stored_kwh: f64,
    /// What one more kWh in it would save.
    pub worth_per_kwh: f64,
}

/// One for each interval. It stands idle if the programme cannot be solved.
pub(super) fn dispatch(problem: &Problem, meter: &Meter, battery: Battery, intervals: &[Interval]) -> Vec<Dispatch> {
    let (program, unknowns) = formulate(problem, meter, battery, intervals);
    let (solution, mut stored_kwh) = (program.solve(UNWATCHED).ok().flatten(), battery.start_kwh);
    let efficiency = battery.one_way_efficiency;
    let one = |(interval, &([charge, discharge], balance)): (&Interval, &([Variable; 2], Equation))| {
        let (hours, before_kwh) = (interval.span.len() as f64 / 3600.0, stored_kwh);
        let (gain_kw, worth_per_kwh) = solution.as_ref().map_or((0.0, 0.0), |own| {
            (own.value(charge) * efficiency - own.value(discharge) / efficiency, own.side_worth(balance))
        });
        // Where prices are negative the programme does both at once, which no battery can. This keeps its stored energy.
        stored_kwh = (stored_kwh + gain_kw * hours).clamp(0.0, battery.capacity_kwh);
        let gain_kw = (stored_kwh - before_kwh) / hours;
        let charge_kw = if gain_kw > 0.0 { gain_kw / efficiency } else { gain_kw * efficiency };
        Dispatch { start_s: interval.span.start, charge_kw, stored_kwh: before_kwh, worth_per_kwh }
    };
    intervals.iter().zip(&unknowns).map(one).collect()
}

/// With each interval's charging and discharging, and its balance of stored energy.
fn formulate(
    problem: &Problem,
    meter: &Meter,
    battery: Battery,
    intervals: &[Interval],
) -> (Program, Vec<([Variable; 2], Equation)>) {
    let (mut program, mut unknowns, charges) =
        (Program::default(), Vec::new(), &problem.bill.charges[meter.charges.clone()]);
    let peaks: Vec<_> = charges
        .iter()
        .map(|own| program.variable([own.peak_so_far_kw, f64::INFINITY], 0.0, own.price_per_kw))
        .collect();
    let dearest = meter.import_prices.steps().iter().fold(1e-6, |most, step| step.price_per_kwh.abs().max(most));
    let mut before = program.variable([battery.start_kwh; 2], 0.0, 0.0);
    for (at, Interval { span, mean_kw, peak_kw }) in intervals.iter().enumerate() {
        let (hours, net_kw) = (span.len() as f64 / 3600.0, meter.net_kw(span.start));
        let import_price = meter.import_prices.at(span.start) + problem.carbon_price_per_kwh(span.start);
        let (export_price, cycling) = (meter.export_prices.at(span.start), CYCLING_PRICE_SHARE * dearest);
        // Where an export earns more than an import costs, the programme would do both. One price, that of the side
        // which the meter is on without the battery, never understates the bill.
        let [import_price, export_price] = match export_price > import_price {
            true => [if mean_kw + net_kw < 0.0 { export_price } else { import_price }; 2],
            false => [import_price, export_price],
        };
        let [charge, discharge] = [export_price, -export_price]
            .map(|price| program.variable([0.0, battery.power_kw], 0.0, hours * (price + cycling)));
        let import = program.variable([0.0, f64::INFINITY], 0.0, hours * (import_price - export_price).max(cycling));
        program.at_most(&[(charge, 1.0), (discharge, -1.0), (import, -1.0)], -mean_kw - net_kw);
        for (own, &peak) in charges.iter().zip(&peaks) {
            if own.price_per_kw > 0.0 && own.spans.iter().any(|(window, _)| !overlap(window, span).is_empty()) {
                program.at_most(&[(charge, 1.0), (discharge, -1.0), (peak, -1.0)], -peak_kw - net_kw);
            }
        }
        let least_kwh = if at + 1 == intervals.len() { battery.start_kwh } else { 0.0 };
        let (after, efficiency) =
            (program.variable([least_kwh, battery.capacity_kwh], 0.0, 0.0), battery.one_way_efficiency);
        let terms = [(after, 1.0), (before, -1.0), (charge, -hours * efficiency), (discharge, hours / efficiency)];
        unknowns.push(([charge, discharge], program.equal(&terms, 0.0)));
        before = after;
    }
    (program, unknowns)
}
