//! Reading a job's price files, and the `tariff` job.

use qanat_platform::{Result, Run};
use qanat_proto::v1::{Diagnostic, File, Price, PriceList, TariffOptions};
use qanat_service_common::{batches, diagnostic, refusal};
use qanat_tariff::{Horizon, Prices, ReadOptions, Step, Tariff, TariffError};

use crate::horizon::{clock, horizon};

/// A price file, read for one horizon.
pub(crate) struct PriceFile {
    pub tariff: Tariff,
    pub prices: Prices,
    /// Whether some of them are an earlier day's.
    pub is_late: bool,
    pub warnings: Vec<Diagnostic>,
}

impl PriceFile {
    /// An empty `area` picks none.
    pub(crate) fn read(file: &File, area: &str, horizon: &Horizon, fill_late: bool) -> Result<Self> {
        let locate = |found: &qanat_tariff::Diagnostic| {
            diagnostic(&file.name, found.line.map(|line| line as u32), &found.message)
        };
        let refuse = |error: TariffError| refusal(error.diagnostics().iter().map(locate));
        let options = ReadOptions::default().with_area(Some(area).filter(|area| !area.is_empty()));
        let tariff = Tariff::read(&file.content, &options).map_err(refuse)?;
        let (prices, late) = match fill_late.then(|| tariff.late_prices(horizon)).flatten() {
            Some((prices, warning)) => (prices, Some(warning)),
            None => (tariff.prices(horizon).map_err(refuse)?, None),
        };
        let warnings = tariff.warnings().iter().chain(&late).map(locate).collect();
        Ok(Self { prices, is_late: late.is_some(), warnings, tariff })
    }
}

pub(crate) fn run(options: TariffOptions, run: &Run) -> Result<Vec<PriceList>> {
    let horizon = horizon(options.horizon.as_ref(), 0)?;
    let PriceFile { tariff, prices, warnings, .. } =
        PriceFile::read(run.input("tariff")?, &options.area, &horizon, false)?;
    let mut parts = vec![PriceList {
        prices: Vec::new(),
        currency: tariff.currency().unwrap_or_default().to_owned(),
        format: tariff.format().to_owned(),
        duration_s: horizon.duration_s(),
        clock: clock(&horizon),
        warnings,
    }];
    parts.extend(batches(prices.steps().iter().map(price)).map(|prices| PriceList { prices, ..Default::default() }));
    Ok(parts)
}

pub(crate) fn price(step: &Step) -> Price {
    Price { start_s: step.start_s, price_per_kwh: step.price_per_kwh }
}
