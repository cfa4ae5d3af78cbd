//! What running the pumps costs: energy, demand charges and bought water.

use std::ops::Range;

use qanat_hydraulics::model::NodeIndex;
use qanat_hydraulics::{PumpState, State};
use qanat_tariff::Prices;

use super::{Meter, Signal};

/// A step is paid for by its loads: the kW on each tariff, the kW under each charge, the signal of each rate, and the
/// cost of water a second.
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
    pub rates: Vec<Rate>,
    pub meters: Vec<Meter>,
}

/// A price on some pumps' power or on a source's flow, which may be higher past a threshold.
#[derive(Clone, Debug)]
pub(crate) struct Rate {
    /// `Power` or `Draw`.
    pub signal: Signal,
    /// If not, it is only weighed in the search.
    pub is_billed: bool,
    /// In order, from 0. Each holds until the next.
    pub periods: Vec<RatePeriod>,
}

/// Prices are for a unit of the signal and a second.
#[derive(Clone, Copy, Debug)]
pub(crate) struct RatePeriod {
    pub start_s: u32,
    pub price: f64,
    pub threshold: f64,
    pub excess_price: f64,
}

impl Rate {
    /// Of a steady `load`.
    #[inline]
    pub(crate) fn cost(&self, step: &Range<u32>, load: f64) -> f64 {
        let (mut cost, mut end_s) = (0.0, step.end);
        for period in self.periods[..self.periods.partition_point(|own| own.start_s < step.end)].iter().rev() {
            let start_s = period.start_s.max(step.start);
            let per_s = period.price * load + period.excess_price * (load - period.threshold).max(0.0);
            (cost, end_s) = (cost + per_s * f64::from(end_s - start_s), start_s);
            if end_s == step.start {
                break;
            }
        }
        cost
    }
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
    /// The part of that which no battery can lower.
    pub peak_so_far_kw: f64,
    /// How often a year pays [`Self::price_per_kw`], if its tariff says.
    pub times_per_year: Option<f64>,
}

impl Bill {
    pub(crate) fn prices(&self, pump: usize) -> &Prices {
        &self.tariffs[self.tariff_of[pump]]
    }

    /// Takes these peaks, one for each charge, as paid for already.
    pub(crate) fn take_as_paid(&mut self, peaks_kw: &[f64]) {
        for (charge, &peak_kw) in self.charges.iter_mut().zip(peaks_kw) {
            (charge.sunk_kw, charge.peak_so_far_kw) = (charge.sunk_kw.max(peak_kw), charge.peak_so_far_kw.max(peak_kw));
        }
    }

    pub(crate) fn has_battery(&self) -> bool {
        self.meters.iter().any(|meter| meter.battery.is_some())
    }

    /// Each rate with its signal, from a step's loads.
    #[inline]
    pub(crate) fn rated<'a>(&'a self, loads: &'a [f64]) -> impl Iterator<Item = (&'a Rate, &'a f64)> {
        self.rates.iter().zip(&loads[self.tariffs.len() + self.charges.len()..])
    }

    pub(crate) fn loads(&self) -> usize {
        self.tariffs.len() + self.charges.len() + self.rates.len() + usize::from(!self.water.is_empty())
    }

    #[inline]
    pub(crate) fn measure<const L: usize>(&self, state: &State<L>, pumps: &[PumpState], loads: &mut Vec<f64>) {
        loads.clear();
        loads.resize(self.tariffs.len(), 0.0);
        self.tariff_of.iter().zip(pumps).for_each(|(&tariff, pump)| loads[tariff] += pump.power_kw);
        loads.extend(
            self.charges.iter().map(|charge| charge.pumps.iter().map(|&pump| pumps[pump].power_kw).sum::<f64>()),
        );
        loads.extend(self.rates.iter().map(|rate| match rate.signal {
            Signal::Power(ref group) => group.iter().map(|&pump| pumps[pump].power_kw).sum(),
            Signal::Draw(node) => -state.outflow_m3_s(node),
            _ => 0.0,
        }));
        let water = self.water.iter().map(|&(node, price)| price * (-state.outflow_m3_s(node)).max(0.0));
        loads.extend(water.reduce(|sum, cost| sum + cost));
    }
}
