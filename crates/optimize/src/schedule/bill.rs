//! What running the pumps costs: energy, demand charges and bought water.

use std::ops::Range;

use qanat_hydraulics::model::NodeIndex;
use qanat_tariff::Prices;

use super::track::overlap;

#[derive(Clone, Debug)]
pub(super) struct Bill {
    /// For each pump.
    pub prices: Vec<Prices>,
    pub charges: Vec<Charge>,
    /// Each reservoir whose water has a price for a m³.
    pub water: Vec<(NodeIndex, f64)>,
}

/// A price on the highest power of a meter.
#[derive(Clone, Debug)]
pub(super) struct Charge {
    pub pumps: Vec<usize>,
    pub price_per_kw: f64,
    /// When it is measured, and the meter's other load in kW then.
    pub spans: Vec<(Range<u32>, f64)>,
    /// The peak that is paid for whatever the pumps do.
    pub sunk_kw: f64,
}

/// What has been spent so far.
#[derive(Clone, Debug, Default)]
pub(super) struct Account {
    pub energy_cost: f64,
    pub water_cost: f64,
    /// For each charge.
    peaks_kw: Vec<f64>,
}

impl Account {
    pub(super) fn open(&mut self, bill: &Bill) {
        (self.energy_cost, self.water_cost) = (0.0, 0.0);
        self.peaks_kw.clear();
        self.peaks_kw.extend(bill.charges.iter().map(|charge| charge.sunk_kw));
    }

    /// Pays for a step in which each pump draws `power_kw`.
    #[inline]
    pub(super) fn spend(&mut self, bill: &Bill, step: Range<u32>, power_kw: impl Fn(usize) -> f64) {
        for (pump, prices) in bill.prices.iter().enumerate().filter(|&(pump, _)| power_kw(pump) > 0.0) {
            self.energy_cost += prices.cost(step.start, step.end, power_kw(pump));
        }
        for (charge, peak_kw) in bill.charges.iter().zip(&mut self.peaks_kw) {
            let pumps_kw: f64 = charge.pumps.iter().map(|&pump| power_kw(pump)).sum();
            for (_, other_kw) in charge.spans.iter().filter(|(span, _)| !overlap(span, &step).is_empty()) {
                *peak_kw = peak_kw.max(pumps_kw + other_kw);
            }
        }
    }

    /// What the pumps add to the demand charges.
    pub(super) fn demand_cost(&self, bill: &Bill) -> f64 {
        let charges = bill.charges.iter().zip(&self.peaks_kw);
        charges.fold(0.0, |sum, (charge, peak_kw)| sum + charge.price_per_kw * (peak_kw - charge.sunk_kw))
    }

    pub(super) fn total(&self, bill: &Bill) -> f64 {
        self.energy_cost + self.water_cost + self.demand_cost(bill)
    }
}
