//! What running the pumps costs: energy, demand charges and bought water.

use std::ops::Range;

use qanat_hydraulics::model::NodeIndex;
use qanat_hydraulics::{PumpState, State};
use qanat_tariff::Prices;

use super::track::overlap;

/// A step is paid for by its loads: the kW on each tariff, the kW under each charge, and the cost of water a second.
#[derive(Clone, Debug)]
pub(super) struct Bill {
    /// No two are the same.
    pub tariffs: Vec<Prices>,
    /// For each pump.
    pub tariff_of: Vec<usize>,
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

impl Bill {
    pub(super) fn prices(&self, pump: usize) -> &Prices {
        &self.tariffs[self.tariff_of[pump]]
    }

    /// Takes the peaks of an earlier account of the same charges as paid for.
    pub(super) fn sink(&mut self, earlier: &Account) {
        let charges = self.charges.iter_mut().zip(&earlier.peaks_kw);
        charges.for_each(|(charge, &peak_kw)| charge.sunk_kw = charge.sunk_kw.max(peak_kw));
    }

    pub(super) fn loads(&self) -> usize {
        self.tariffs.len() + self.charges.len() + usize::from(!self.water.is_empty())
    }

    #[inline]
    pub(super) fn sense<const L: usize>(&self, state: &State<L>, pumps: &[PumpState], loads: &mut Vec<f64>) {
        loads.clear();
        loads.resize(self.tariffs.len(), 0.0);
        self.tariff_of.iter().zip(pumps).for_each(|(&tariff, pump)| loads[tariff] += pump.power_kw);
        loads.extend(
            self.charges.iter().map(|charge| charge.pumps.iter().map(|&pump| pumps[pump].power_kw).sum::<f64>()),
        );
        let water = self.water.iter().map(|&(node, price)| price * (-state.outflow_m3_s(node)).max(0.0));
        loads.extend(water.reduce(|sum, cost| sum + cost));
    }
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

    #[inline]
    pub(super) fn spend(&mut self, bill: &Bill, step: &Range<u32>, loads: &[f64]) {
        let (tariffs_kw, others) = loads.split_at(bill.tariffs.len());
        for (prices, &power_kw) in bill.tariffs.iter().zip(tariffs_kw).filter(|&(_, &power_kw)| power_kw != 0.0) {
            self.energy_cost += prices.cost(step.start, step.end, power_kw);
        }
        for ((charge, peak_kw), pumps_kw) in bill.charges.iter().zip(&mut self.peaks_kw).zip(others) {
            for (_, other_kw) in charge.spans.iter().filter(|(span, _)| !overlap(span, step).is_empty()) {
                *peak_kw = peak_kw.max(pumps_kw + other_kw);
            }
        }
        if !bill.water.is_empty() {
            self.water_cost += others[bill.charges.len()] * step.len() as f64;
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
