//! Whether the size of prices fits the unit that they are read in.

/// A mean price per kWh that no market has kept up for a day, by currency. A usual price per MWh is far above it.
const HIGHEST: [(&str, f64); 4] = [
    ("EUR GBP CHF USD CAD AUD NZD SGD BGN BAM AZN JOD OMR", 2.0),
    ("$ kr DKK NOK SEK PLN RON BRL CNY ILS MYR AED SAR QAR GEL HKD TND", 15.0),
    ("CZK INR MXN MDL MAD PHP RUB THB TRY TWD UAH ZAR EGP", 60.0),
    ("¥ JPY HUF ISK KZT KRW RSD MKD KES PKR LKR BDT AMD DZD KGS", 1000.0),
];
/// Where no currency is named, those of the large markets are the likeliest.
const HIGHEST_UNNAMED: f64 = 10.0;

/// Prices that are said to be per kWh are refused at this many times the highest. A market in crisis has come near.
const REFUSED_FACTOR: f64 = 10.0;
/// A day's prices under this share of the highest have more likely lost their thousands.
const LOWEST_SHARE: f64 = 0.0005;

fn highest(currency: Option<&str>) -> Option<f64> {
    let Some(currency) = currency else { return Some(HIGHEST_UNNAMED) };
    HIGHEST.iter().find(|(known, _)| known.split(' ').any(|known| known == currency)).map(|&(_, highest)| highest)
}

/// The mean size of the prices, if it is too high for a kWh.
pub(super) fn is_too_high(prices: impl Iterator<Item = f64>, currency: Option<&str>) -> Option<f64> {
    mean_above(prices, highest(currency)?)
}

/// For prices that the file says are per kWh: a doubt of that, and whether it is past believing.
pub(super) fn doubt_of_kwh(prices: &[f64], currency: Option<&str>) -> Option<(String, bool)> {
    let mean = is_too_high(prices.iter().copied(), currency)?;
    let doubt = format!(
        "at {mean:.0} for a kWh on average, the prices look like hundredths, or like prices per MWh; correct the unit \
         in the file, or if it is right, pass --price-unit kWh"
    );
    Some((doubt, currency.is_some() && mean > REFUSED_FACTOR * highest(currency)?))
}

/// For prices per MWh that are all written like 2.950, given here per kWh.
pub(super) fn doubt_of_thousands(prices: &[f64], currency: Option<&str>) -> Option<String> {
    let lowest = LOWEST_SHARE * highest(currency)?;
    let example = 1e3 * prices.first().filter(|_| mean_above(prices.iter().copied(), lowest).is_none())?;
    Some(format!(
        "every price is like {example:.3}, which is very low for a MWh, so its separator may mark thousands; write \
         {:.0}, or if it is right, give the unit both in the column's name and with --price-unit",
        1e3 * example
    ))
}

/// The mean, if it is too high in euros or dollars, although it would do in kroner.
pub(super) fn is_doubtful(prices: impl Iterator<Item = f64>) -> Option<f64> {
    mean_above(prices, HIGHEST[0].1)
}

fn mean_above(prices: impl Iterator<Item = f64>, highest: f64) -> Option<f64> {
    let (sum, count) = prices.fold((0.0, 0.0), |(sum, count), price: f64| (sum + price.abs(), count + 1.0));
    Some(sum / count).filter(|&mean| mean > highest)
}

pub(super) fn question(mean: f64) -> String {
    format!(
        "the prices have no unit, and at {mean:.0} on average they look too high for a kWh; say which it is with \
         --price-unit, such as EUR/MWh, ct/kWh or kWh, or in the column's name"
    )
}
