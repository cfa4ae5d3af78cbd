//! A price file, once read.

use qanat_formats::cell::unit::Unit;
use qanat_formats::error::Diagnostics;

use crate::dated::Dated;
use crate::demand::DemandRate;
use crate::recurring::Recurring;
use crate::{DemandCharge, Diagnostic, Horizon, Prices, TariffError, late, read};

/// Choices that a file leaves open.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ReadOptions {
    /// Which area, price column, sheet, auction sequence, payment method or rate to read from a file with several.
    /// Words of its name are enough, in any case. Commas separate choices of different kinds: `AT,Sequence 1`.
    pub area: Option<String>,
    /// Takes the first wherever `area` leaves a choice open, and only warns of a unit that is in doubt. For
    /// checking a file whose reader will choose later.
    pub any_area: bool,
    /// The unit of prices that state none: `EUR/MWh`, `ct/kWh`, or only `MWh` or `kWh`.
    pub unit: Option<String>,
    /// The column or field with the times, by its name or its number from 1.
    pub time_column: Option<String>,
    /// The one with the prices.
    pub price_column: Option<String>,
    /// Whether a row's only time is when its price ends.
    pub times_are_ends: Option<bool>,
    /// Picks the tier of a tariff that [has tiers](Tariff::has_tiers). Without it, the last.
    pub load: Option<Load>,
}

/// How much electricity a customer usually takes. Both figures are above 0.
#[derive(Clone, Copy, Debug)]
pub struct Load {
    /// On average.
    pub kwh_per_day: f64,
    /// The highest power.
    pub peak_kw: f64,
}

impl ReadOptions {
    /// Sets [`area`](Self::area).
    #[must_use]
    pub fn with_area(mut self, area: Option<&str>) -> Self {
        self.area = area.map(str::to_owned);
        self
    }

    pub(crate) fn names_layout(&self) -> bool {
        self.time_column.is_some() || self.price_column.is_some() || self.times_are_ends.is_some()
    }
}

/// The prices of one file, for any horizon that it covers.
#[derive(Clone, Debug)]
pub struct Tariff {
    contents: Contents,
    warnings: Vec<Diagnostic>,
}

/// What each format's reader returns.
#[derive(Clone, Debug)]
pub(crate) struct Contents {
    pub(crate) format: &'static str,
    pub(crate) currency: Option<&'static str>,
    /// What its numbers were divided by, in a format that has one unit.
    pub(crate) divisor: Option<f64>,
    pub(crate) rates: Rates,
    pub(crate) demand: Vec<DemandRate>,
    pub(crate) has_tiers: bool,
    /// The area or column that was read, after the kind of each choice.
    pub(crate) picks: Vec<(String, String)>,
    /// Of a table: how its columns were read, and the flags that would read them otherwise.
    pub(crate) layout: Option<String>,
}

impl Contents {
    pub(crate) fn new(format: &'static str, unit: Unit, rates: Rates) -> Self {
        let (currency, divisor) = (unit.currency, Some(unit.divisor()));
        Self { format, currency, divisor, rates, demand: Vec::new(), has_tiers: false, picks: Vec::new(), layout: None }
    }

    fn is_same_series(&self, other: &Self) -> bool {
        let unit = |own: &Self| Unit { currency: own.currency, ..Unit::default() };
        let differs = |own: &(String, String)| other.picks.iter().any(|pick| pick.0 == own.0 && pick.1 != own.1);
        self.format == other.format && unit(self).and(unit(other)).is_some() && !self.picks.iter().any(differs)
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Rates {
    Recurring(Recurring),
    Dated(Dated),
}

impl Tariff {
    /// The largest file that is read: 16 MiB.
    pub const MAX_BYTES: usize = 16 << 20;

    /// Reads a file in any supported format, which is told from the content.
    pub fn read(bytes: &[u8], options: &ReadOptions) -> Result<Self, TariffError> {
        let mut warnings = Diagnostics::default();
        let contents = read::read(bytes, options, &mut warnings)?;
        Ok(Self { contents, warnings: warnings.into_vec() })
    }

    /// The price at every second of the horizon. Fails if any second has none, or two.
    pub fn prices(&self, horizon: &Horizon) -> Result<Prices, TariffError> {
        match &self.contents.rates {
            Rates::Recurring(recurring) => recurring.prices(horizon),
            Rates::Dated(dated) => dated.prices(horizon).map_err(|error| match &self.contents.layout {
                Some(layout) if horizon.is_dated() => error.followed_by(layout),
                _ => error,
            }),
        }
    }

    /// For dated prices that end before the horizon does: those that there are, then those of the latest day that has
    /// them, up to a week before, and a warning that says so. Nothing in any other case.
    pub fn late_prices(&self, horizon: &Horizon) -> Option<(Prices, Diagnostic)> {
        match &self.contents.rates {
            Rates::Recurring(_) => None,
            Rates::Dated(dated) => late::fill(dated, horizon),
        }
    }

    /// Both as one tariff, if they are dated prices of one series that continue each other, such as today's and
    /// tomorrow's. They may overlap where they agree. The warnings stay with the two.
    pub fn joined(&self, other: &Self, horizon: &Horizon) -> Option<Self> {
        let (Rates::Dated(own), Rates::Dated(more)) = (&self.contents.rates, &other.contents.rates) else {
            return None;
        };
        let dated = self.contents.is_same_series(&other.contents).then(|| own.joined(more, horizon))??;
        Some(Self { contents: Contents { rates: Rates::Dated(dated), ..self.contents.clone() }, warnings: Vec::new() })
    }

    /// Whether both look like downloads of one series that disagree here and there. Their sum would be twice the price.
    #[doc(hidden)]
    pub fn is_version_of(&self, other: &Self, horizon: &Horizon) -> bool {
        let (Rates::Dated(own), Rates::Dated(more)) = (&self.contents.rates, &other.contents.rates) else {
            return false;
        };
        self.contents.is_same_series(&other.contents) && own.is_version_of(more, horizon)
    }

    /// The charges on the highest power that fall in the horizon.
    pub fn demand_charges(&self, horizon: &Horizon) -> Vec<DemandCharge> {
        self.contents.demand.iter().flat_map(|rate| rate.charges(horizon)).collect()
    }

    /// Whether it has any, at any time of the year.
    pub fn has_demand_charges(&self) -> bool {
        !self.contents.demand.is_empty()
    }

    /// Whether its prices depend on [`ReadOptions::load`].
    pub fn has_tiers(&self) -> bool {
        self.contents.has_tiers
    }

    /// What the reader left out or took for granted. Show these to the user.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// The currency, if the file names one: an ISO 4217 code, or a sign that several share, such as `$` or `kr`.
    pub fn currency(&self) -> Option<&str> {
        self.contents.currency
    }

    /// The format that was recognised, in words for people.
    pub fn format(&self) -> &'static str {
        self.contents.format
    }
}
