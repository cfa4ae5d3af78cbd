use qanat_tariff::{Horizon, ReadOptions, Tariff, TariffError};

pub(crate) const HOUR_S: u32 = 3600;

/// Hours from midnight on Friday 15 January 2027, an hour ahead of UTC.
pub(crate) fn winter(hours: u32) -> Horizon {
    Horizon::from_instant("2027-01-15T00:00:00+01:00", None, hours * HOUR_S).unwrap()
}

pub(crate) fn read(file: impl AsRef<[u8]>, area: Option<&str>) -> Result<Tariff, TariffError> {
    Tariff::read(file.as_ref(), &ReadOptions::default().with_area(area))
}

/// Each change of price as `(hours from the start, price)`, rounded so that it compares with a literal.
#[track_caller]
pub(crate) fn changes_of(tariff: &Tariff, horizon: &Horizon) -> Vec<(f64, f64)> {
    let prices = tariff.prices(horizon).unwrap();
    let rounded = |price: f64| (price * 1e9).round() / 1e9;
    prices.steps().iter().map(|step| (f64::from(step.start_s) / 3600.0, rounded(step.price_per_kwh))).collect()
}

#[track_caller]
pub(crate) fn changes(file: impl AsRef<[u8]>, horizon: &Horizon) -> Vec<(f64, f64)> {
    changes_of(&read(file, None).unwrap(), horizon)
}

#[track_caller]
pub(crate) fn assert_refused(file: impl AsRef<[u8]>, horizon: &Horizon, cause: &str) {
    let error = read(file, None).and_then(|tariff| tariff.prices(horizon)).expect_err(cause).to_string();
    assert!(error.contains(cause), "{error:?} lacks {cause:?}");
}

#[track_caller]
pub(crate) fn assert_warns(file: &str, doubt: &str) {
    let warnings: Vec<String> = read(file, None).unwrap().warnings().iter().map(ToString::to_string).collect();
    assert!(warnings.iter().any(|warning| warning.contains(doubt)), "{warnings:?} lacks {doubt:?}");
}
