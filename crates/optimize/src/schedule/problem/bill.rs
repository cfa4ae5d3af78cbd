//! What running the pumps costs: energy, demand charges and bought water.

use std::ops::Range;

use qanat_hydraulics::model::NodeIndex;
use qanat_hydraulics::{PumpState, State};
use qanat_tariff::Prices;

/// A step is paid for by its loads: the kW on each tariff, the kW under each charge, and the cost of water a second.
#[derive(Clone, Debug)]
pub(crate) struct Bill {
    /// No two are the same.
    pub tariffs: Vec<Prices>,
    /// For each pump.
    pub tariff_of: Vec<usize>,
    pub charges: Vec<Charge>,
    /// The price of the one that is on all pumps at all times, or 0.
    pub flat_charge_per_kw: f64,
    /// Each reservoir whose water has a price for a m³.
    pub water: Vec<(NodeIndex, f64)>,
}

/// A price on the highest power of a meter.
#[derive(Clone, Debug)]
pub(crate) struct Charge {
    pub pumps: Vec<usize>,
    pub price_per_kw: f64,
    /// When it is measured, and the meter's other load in kW then.
    pub spans: Vec<(Range<u32>, f64)>,
    /// The peak that is paid for whatever the pumps do.
    pub sunk_kw: f64,
    /// How often a year pays [`Self::price_per_kw`], if its tariff says.
    pub times_per_year: Option<f64>,
}

impl Bill {
    pub(crate) fn prices(&self, pump: usize) -> &Prices {
        &self.tariffs[self.tariff_of[pump]]
    }

    /// Takes these peaks, one for each charge, as paid for already.
    pub(crate) fn take_as_paid(&mut self, peaks_kw: &[f64]) {
        let charges = self.charges.iter_mut().zip(peaks_kw);
        charges.for_each(|(charge, &peak_kw)| charge.sunk_kw = charge.sunk_kw.max(peak_kw));
    }

    pub(crate) fn loads(&self) -> usize {
        self.tariffs.len() + self.charges.len() + usize::from(!self.water.is_empty())
    }

    #[inline]
    pub(crate) fn measure<const L: usize>(&self, state: &State<L>, pumps: &[PumpState], loads: &mut Vec<f64>) {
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
