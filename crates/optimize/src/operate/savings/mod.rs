//! What was paid for pumping, beside what the old controls would have cost. `docs/savings.md` has the method.

mod energy;
mod from_log;
mod from_meters;
mod meter_faults;
mod period;

pub use self::energy::Evidence;
pub use self::period::{Amounts, Line, Period, Rates};
use super::statistics::standard_deviation;
use crate::schedule::problem::{DAY_S, Error, invalid};

/// An uncertainty is this many standard deviations, which holds 19 times in 20.
const DEVIATIONS: f64 = 2.0;
/// These are shares of the baseline that stand for what no reading shows: that the model's controls are the old ones, if
/// no time before tells; and, with meters alone, that a m³ takes the same energy at any hour.
const UNCHECKED: f64 = 0.01;
const SAME_ENERGY: f64 = 0.015;
/// A baseline that missed the time before by more, in all or from week to week, supports no claim.
const MOST_BIAS: f64 = 0.1;
const MOST_SCATTER: f64 = 0.15;
const LEAST_WEEKS_BEFORE: usize = 2;

/// A part of the bill.
#[derive(Clone, Debug, PartialEq)]
pub struct Saving {
    pub paid: Amounts,
    pub baseline: Amounts,
    /// Of the difference between their costs.
    pub uncertainty: f64,
}

/// How the baseline fitted the time in which the old controls really ran.
#[derive(Clone, Debug, PartialEq)]
pub struct Check {
    pub days: u32,
    /// By how much it was over what was paid, as a share of that. The baseline is corrected by it.
    pub bias: f64,
    /// The standard deviation of a week's error, as a share of a week's bill.
    pub scatter: f64,
}

pub struct MeterSaving {
    pub name: String,
    pub pumps: Vec<String>,
    pub evidence: Evidence,
    pub saving: Saving,
}

pub struct Savings {
    pub total: Saving,
    pub meters: Vec<MeterSaving>,
    pub demand_charges: Saving,
    /// For each period.
    pub periods: Vec<Saving>,
    /// The share of the time that has readings. The rest is in no figure.
    pub coverage: f64,
    pub demand_m3: Option<f64>,
    pub check: Option<Check>,
    /// What the figures rest on, in sentences.
    pub basis: Vec<String>,
    /// Whether the baseline can be trusted, whatever it shows.
    pub baseline_holds: bool,
    /// Why no saving is claimed, if none is.
    pub objection: Option<String>,
}

/// `before` are periods under the old controls. `unlogged_s` is the time that `after` lacks whole.
pub fn savings(before: &[Period], after: &[Period], unlogged_s: u32) -> Result<Savings, Error> {
    let first =
        after.first().ok_or_else(|| invalid!("the log has no readings in the time whose saving is asked for"))?;
    let (check, is_metered_alone) = (check(before), first.is_of_meters_alone());
    let (mut paid, mut baseline) = (Amounts::default(), Amounts::default());
    for period in before.iter().filter(|_| check.is_some()) {
        paid.add(period.total.paid, 1.0);
        baseline.add(period.total.baseline, 1.0);
    }
    let ratio = |paid: f64, baseline: f64| if paid > 0.0 && baseline > 0.0 { paid / baseline } else { 1.0 };
    let saving = |lines: &mut dyn Iterator<Item = (&Period, &Line)>| {
        let (mut sum, mut days) = (Line::default(), 0.0);
        for (period, line) in lines {
            sum.paid.add(line.paid, 1.0);
            sum.baseline.add(line.baseline, 1.0);
            (sum.variance, days) =
                (sum.variance + line.variance, days + f64::from(period.covered_s) / f64::from(DAY_S));
        }
        let Amounts { cost, kwh, carbon_kg } = sum.baseline;
        let corrected = Amounts {
            cost: cost * ratio(paid.cost, baseline.cost),
            kwh: kwh * ratio(paid.kwh, baseline.kwh),
            carbon_kg: carbon_kg * ratio(paid.kwh, baseline.kwh),
        };
        // A bias may not stay as it was, so half of it counts as unsure.
        let of_model = check.as_ref().map_or(UNCHECKED.powi(2), |own| {
            own.scatter.powi(2) * 7.0 * (1.0 / f64::from(own.days) + 1.0 / days.max(1.0)) + (own.bias / 2.0).powi(2)
        });
        let shares = of_model + if is_metered_alone { SAME_ENERGY.powi(2) } else { 0.0 };
        Saving {
            paid: sum.paid,
            baseline: corrected,
            uncertainty: DEVIATIONS * (sum.variance + shares * cost * cost).sqrt(),
        }
    };
    let total = saving(&mut after.iter().map(|period| (period, &period.total)));
    let meter = |(place, (name, pumps, evidence, _)): (usize, &(String, Vec<String>, Evidence, Line))| MeterSaving {
        name: name.clone(),
        pumps: pumps.clone(),
        evidence: *evidence,
        saving: saving(&mut after.iter().map(|period| (period, &period.meters[place].3))),
    };
    let meters: Vec<_> = first.meters.iter().enumerate().map(meter).collect();
    let seconds = |of: fn(&Period) -> u32| after.iter().map(of).map(f64::from).sum::<f64>();
    let fault = fault_of_baseline(check.as_ref(), after);
    Ok(Savings {
        demand_charges: saving(&mut after.iter().map(|period| (period, &period.demand_charges))),
        periods: after.iter().map(|period| saving(&mut [(period, &period.total)].into_iter())).collect(),
        coverage: seconds(|own| own.covered_s) / (seconds(|own| own.duration_s) + f64::from(unlogged_s)),
        demand_m3: after.iter().map(|period| period.demand_m3).sum(),
        basis: basis(&meters, is_metered_alone, check.as_ref(), !before.is_empty()),
        baseline_holds: fault.is_none(),
        objection: fault.or(match total.baseline.cost - total.paid.cost {
            saving if saving < -total.uncertainty => Some("more was paid than the old controls would have cost".into()),
            saving if saving <= total.uncertainty => Some("the difference is within its uncertainty".into()),
            _ => None,
        }),
        total,
        meters,
        check,
    })
}

fn check(before: &[Period]) -> Option<Check> {
    let days: Vec<_> = before.iter().flat_map(|period| &period.days).map(|day| day.1).collect();
    let sums = |days: &[[f64; 2]]| days.iter().fold([0.0; 2], |sums, day| [sums[0] + day[0], sums[1] + day[1]]);
    let ([paid, baseline], weeks) = (sums(&days), Vec::from_iter(days.chunks_exact(7).map(sums)));
    let errors: Vec<_> = weeks.iter().map(|week| week[1] * paid / baseline - week[0]).collect();
    let spread =
        standard_deviation(&errors).filter(|_| weeks.len() >= LEAST_WEEKS_BEFORE && paid > 0.0 && baseline > 0.0)?;
    let whole = |of: fn(&Line) -> f64| before.iter().map(|period| of(&period.total)).sum::<f64>();
    let bias = whole(|line| line.baseline.cost) / whole(|line| line.paid.cost) - 1.0;
    Some(Check { days: days.len() as u32, bias, scatter: spread / (7.0 * paid / days.len() as f64) })
}

fn fault_of_baseline(check: Option<&Check>, after: &[Period]) -> Option<String> {
    let emptied = after.iter().find_map(|period| period.emptied_tank.as_ref());
    match (check, emptied) {
        (Some(own), _) if own.bias.abs() > MOST_BIAS || own.scatter > MOST_SCATTER => {
            Some("the baseline does not fit the time before; calibrate the model, and check that its controls are the old ones".into())
        }
        (None, _) if after.iter().all(Period::is_of_meters_alone) => {
            Some("meters alone do not show that the baseline is right; add two weeks from before, with --since".into())
        }
        (_, Some(tank)) => Some(format!(
            "in the model the old controls empty tank {tank:?} at the real demand; calibrate it, and check that its controls are the old ones"
        )),
        _ => None,
    }
}

fn basis(meters: &[MeterSaving], is_metered_alone: bool, check: Option<&Check>, has_time_before: bool) -> Vec<String> {
    let mut all = vec![match is_metered_alone {
        true => "The baseline is the model's own controls, at the demand at which they take the energy that was metered. So it \
                 shows what the hours of pumping saved, and nothing of any change in efficiency."
            .to_owned(),
        false => "The baseline is the model's own controls, at each zone's demand in each hour as the log's levels and runs give \
                  it. In each month it is brought to the same gain of water in the tanks."
            .to_owned(),
    }];
    for (evidence, source) in [
        (Evidence::Meter, "is metered, and the baseline's is scaled as the model's is to that meter"),
        (Evidence::Power, "is the model's for the logged runs, scaled to the logged power"),
        (Evidence::Model, "is the model's for the logged runs, with no reading to check it"),
    ] {
        let own = meters.iter().filter(|meter| meter.evidence == evidence && meter.saving.paid.kwh > 0.0);
        let names: Vec<_> = own.map(|meter| meter.name.as_str()).collect();
        all.extend((!names.is_empty()).then(|| format!("The energy of {} {source}.", names.join(", "))));
    }
    all.push(match check {
        Some(Check { days, bias, scatter }) => format!(
            "In the {days} days before, the baseline was {:.1}% {} what was paid, and a week's error varied by {:.1}%. It is corrected for that.",
            100.0 * bias.abs(),
            if *bias > 0.0 { "over" } else { "under" },
            100.0 * scatter
        ),
        None if has_time_before => "The log has under two weeks from before, so the baseline is not checked against them.".into(),
        None => "The baseline is not checked against a time in which the old controls ran. A log from before, with --since, would do that.".into(),
    });
    all
}
