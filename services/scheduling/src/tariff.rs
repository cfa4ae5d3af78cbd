//! The `tariff` job.

use qanat_platform::{Error, Result, Run};
use qanat_proto::v1::{DemandWindow, Price, PriceList, TariffOptions};
use qanat_service_common::batches;
use qanat_tariff::{DemandCharge, Prices, Step};

use crate::horizon::{clock, horizon};
use crate::price_files::{PriceFiles, Reading};

pub(crate) fn run(options: TariffOptions, run: &Run) -> Result<Vec<PriceList>> {
    let TariffOptions { horizon: wanted, area, more_areas, price_mappings } = options;
    let horizon = horizon(wanted.as_ref(), 0)?;
    run.input("tariff")?;
    let areas: Vec<String> = [area].into_iter().chain(more_areas).collect();
    let how = Reading { areas: &areas, mappings: &price_mappings, fill_late: false };
    let files = PriceFiles::read(run, &how, &horizon, || None)?;
    let prices = Prices::sum(&files.prices).map_err(Error::bad_input)?;
    let mut parts = vec![PriceList {
        prices: Vec::new(),
        currency: files.currency,
        format: files.formats.join(" + "),
        duration_s: horizon.duration_s(),
        clock: clock(&horizon),
        warnings: files.warnings,
        demand_windows: Vec::new(),
    }];
    parts.extend(batches(prices.steps().iter().map(price)).map(|prices| PriceList { prices, ..Default::default() }));
    let windows = batches(files.demand_charges.iter().zip(0..).flat_map(windows));
    parts.extend(windows.map(|demand_windows| PriceList { demand_windows, ..Default::default() }));
    Ok(parts)
}

pub(crate) fn price(step: &Step) -> Price {
    Price { start_s: step.start_s, price_per_kwh: step.price_per_kwh }
}

fn windows((own, charge): (&DemandCharge, u32)) -> impl Iterator<Item = DemandWindow> {
    let (price_per_kw, above_kw) = (own.price_per_kw, own.above_kw);
    own.windows_s.iter().map(move |span| DemandWindow {
        charge,
        start_s: span.start,
        end_s: span.end,
        price_per_kw,
        above_kw,
    })
}
