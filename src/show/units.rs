//! Figures for people, in the units of their file.

use qanat_proto::v1;

pub(crate) struct Units {
    pub length: Unit,
    pub flow: Unit,
    pub pressure: Unit,
}

pub(crate) struct Unit {
    pub symbol: String,
    size: f64,
    decimals: usize,
}

impl Units {
    pub(crate) fn new(units: Option<&v1::Units>) -> Self {
        let v1::Units { length, flow, pressure } = units.cloned().unwrap_or_default();
        Self {
            length: Unit::new(length, "m", 0.01),
            flow: Unit::new(flow, "m³/s", 1e-5),
            pressure: Unit::new(pressure, "m", 0.01),
        }
    }
}

impl Unit {
    /// Has enough decimals to show a change of about `resolution`, in SI.
    fn new(unit: Option<v1::Unit>, si_symbol: &str, resolution: f64) -> Self {
        let (symbol, size) = unit.map_or((si_symbol.to_owned(), 1.0), |unit| (unit.symbol, unit.size));
        Self { symbol, size, decimals: (size / resolution).log10().round().clamp(1.0, 6.0) as usize }
    }

    /// The unit of a mean square, with one decimal.
    pub(crate) fn squared(&self) -> Self {
        Self { symbol: format!("{}²", self.symbol), size: self.size * self.size, decimals: 1 }
    }

    /// A value in SI, as a number of this unit.
    pub(crate) fn figure(&self, value: f64) -> String {
        fixed(value / self.size, self.decimals)
    }

    /// A mean and a standard deviation in SI, in this unit.
    pub(crate) fn spread(&self, mean: f64, std: f64) -> String {
        format!("{} ± {}", self.figure(mean), self.figure(std))
    }

    /// A column's heading, such as `Lowest (ft)`.
    pub(crate) fn heading(&self, name: &str) -> String {
        format!("{name} ({})", self.symbol)
    }
}

/// A dash for a value that does not exist, and never `-0.00`.
pub(crate) fn fixed(value: f64, decimals: usize) -> String {
    let is_zero = value.abs() < 0.5 * 0.1_f64.powi(decimals as i32);
    if value.is_nan() { "-".to_owned() } else { format!("{:.decimals$}", if is_zero { 0.0 } else { value }) }
}

/// The price of a kWh, to a hundredth of a market's price for a MWh.
pub(crate) fn price(price_per_kwh: f64) -> String {
    fixed(price_per_kwh, 5)
}

pub(crate) fn percent(share: f64) -> String {
    format!("{}%", fixed(100.0 * share, 1))
}
