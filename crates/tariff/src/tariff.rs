//! A price file, once read.

use qanat_formats::error::Diagnostics;

use crate::dated::Dated;
use crate::recurring::Recurring;
use crate::{Diagnostic, Horizon, Prices, TariffError, late, read};

/// Choices that a file leaves open.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ReadOptions {
    /// Which area, price column, auction sequence, payment method or rate to read from a file that holds several.
    /// Words of its name are enough, in any case. Commas separate choices of different kinds: `AT,Sequence 1`.
    pub area: Option<String>,
    /// Takes the first wherever `area` leaves a choice open. For checking a file whose reader will choose later.
    pub any_area: bool,
}

impl ReadOptions {
    /// Sets [`area`](Self::area).
    #[must_use]
    pub fn with_area(mut self, area: Option<&str>) -> Self {
        self.area = area.map(str::to_owned);
        self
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
    pub(crate) currency: Option<String>,
    pub(crate) rates: Rates,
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
            Rates::Dated(dated) => dated.prices(horizon),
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

    /// What the reader left out or took for granted. Show these to the user.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// The currency, if the file names one: an ISO 4217 code, or a sign that several share, such as `$` or `kr`.
    pub fn currency(&self) -> Option<&str> {
        self.contents.currency.as_deref()
    }

    /// The format that was recognised, in words for people.
    pub fn format(&self) -> &'static str {
        self.contents.format
    }
}
