//! What a simulated day has cost so far.

use std::ops::Range;

use crate::schedule::problem::{Bill, overlap};

/// What has been spent so far.
#[derive(Clone, Debug, Default)]
pub(crate) struct Account {
    pub energy_cost: f64,
    pub water_cost: f64,
    /// Under the rates that are no part of the bill.
    pub unbilled_cost: f64,
    /// For each charge.
    pub peaks_kw: Vec<f64>,
}

impl Account {
    pub(crate) fn open(&mut self, bill: &Bill) {
        (self.energy_cost, self.water_cost, self.unbilled_cost) = (0.0, 0.0, 0.0);
        self.peaks_kw.clear();
        self.peaks_kw.extend(bill.charges.iter().map(|charge| charge.sunk_kw));
    }

    #[inline]
    pub(crate) fn spend(&mut self, bill: &Bill, step: &Range<u32>, loads: &[f64]) {
        let (tariffs_kw, others) = loads.split_at(bill.tariffs.len());
        for (prices, &power_kw) in bill.tariffs.iter().zip(tariffs_kw).filter(|&(_, &power_kw)| power_kw != 0.0) {
            self.energy_cost += prices.cost(step.start, step.end, power_kw);
        }
        for ((charge, peak_kw), pumps_kw) in bill.charges.iter().zip(&mut self.peaks_kw).zip(others) {
            for (_, other_kw) in charge.spans.iter().filter(|(span, _)| !overlap(span, step).is_empty()) {
                *peak_kw = peak_kw.max(pumps_kw + other_kw);
            }
        }
        for (rate, &load) in bill.rated(loads).filter(|&(_, &load)| load != 0.0) {
            *(if rate.is_billed { &mut self.energy_cost } else { &mut self.unbilled_cost }) += rate.cost(step, load);
        }
        if !bill.water.is_empty() {
            self.water_cost += loads[loads.len() - 1] * step.len() as f64;
        }
    }

    /// All that adds up step by step, which demand charges do not.
    pub(crate) fn running_cost(&self) -> f64 {
        self.energy_cost + self.water_cost + self.unbilled_cost
    }

    /// The bill, and what is weighed beside it.
    pub(crate) fn objective(&self, bill: &Bill) -> f64 {
        self.running_cost() + self.demand_cost(bill)
    }

    /// What the pumps add to the demand charges.
    pub(crate) fn demand_cost(&self, bill: &Bill) -> f64 {
        let charges = bill.charges.iter().zip(&self.peaks_kw);
        charges.fold(0.0, |sum, (charge, peak_kw)| sum + charge.price_per_kw * (peak_kw - charge.sunk_kw))
    }

    /// How many times a year pays [`Self::demand_cost`], if there is any and its tariffs say.
    pub(crate) fn demand_costs_per_year(&self, bill: &Bill) -> Option<f64> {
        let yearly =
            bill.charges.iter().zip(&self.peaks_kw).map(|(charge, peak_kw)| {
                Some(charge.times_per_year? * charge.price_per_kw * (peak_kw - charge.sunk_kw))
            });
        Some(yearly.sum::<Option<f64>>()? / self.demand_cost(bill)).filter(|times| times.is_finite())
    }

    pub(crate) fn total(&self, bill: &Bill) -> f64 {
        self.energy_cost + self.water_cost + self.demand_cost(bill)
    }
}
