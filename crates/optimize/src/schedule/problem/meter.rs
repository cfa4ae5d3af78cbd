//! A meter, and what else is behind it: other load, generation and a battery.

use qanat_tariff::Prices;

use super::limits::Series;
use super::{Rate, RatePeriod, Signal};

#[derive(Clone, Debug)]
pub(crate) struct Meter {
    pub name: String,
    pub pumps: Vec<usize>,
    pub other_load_kw: Series,
    pub generation_kw: Series,
    pub import_prices: Prices,
    pub export_prices: Series,
    pub battery: Option<Battery>,
    /// The places of its demand charges among the bill's.
    pub charges: std::ops::Range<usize>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Battery {
    pub power_kw: f64,
    pub capacity_kwh: f64,
    /// Of charging, and again of discharging.
    pub one_way_efficiency: f64,
    /// It ends with as much.
    pub start_kwh: f64,
}

impl Meter {
    /// What it would import with no pump running and no battery. An export is negative.
    pub(crate) fn net_kw(&self, time_s: u32) -> f64 {
        self.other_load_kw.at(time_s) - self.generation_kw.at(time_s)
    }

    /// Whether a kWh for its pumps can ever cost other than the import price.
    pub(crate) fn has_own_supply(&self) -> bool {
        let mut times_s = self.other_load_kw.times_s().chain(self.generation_kw.times_s());
        self.battery.is_some() || times_s.any(|time_s| self.net_kw(time_s) < 0.0)
    }

    /// 0, each time at which a load or a price changes, and each of `more_s`, in order and within the horizon.
    pub(crate) fn changes_s(&self, horizon_s: u32, more_s: impl IntoIterator<Item = u32>) -> Vec<u32> {
        let own = [&self.other_load_kw, &self.generation_kw, &self.export_prices].into_iter().flat_map(Series::times_s);
        let prices = self.import_prices.steps().iter().map(|step| step.start_s);
        let mut all: Vec<_> = own.chain(prices).chain(more_s).filter(|&time_s| time_s < horizon_s).collect();
        all.sort_unstable();
        all.dedup();
        all
    }

    /// A price for each kWh by which the pumps take the meter past `import_kw`. `at` gives two prices for a time: one
    /// for every kWh of the pumps', and that one.
    pub(crate) fn rate(&self, times_s: &[u32], import_kw: f64, is_billed: bool, at: impl Fn(u32) -> [f64; 2]) -> Rate {
        let period = |&start_s: &u32| {
            let [price, excess_price] = at(start_s).map(|per_kwh| per_kwh / 3600.0);
            RatePeriod { start_s, price, threshold: (import_kw - self.net_kw(start_s)).max(0.0), excess_price }
        };
        Rate { signal: Signal::Power(self.pumps.clone()), is_billed, periods: times_s.iter().map(period).collect() }
    }
}
