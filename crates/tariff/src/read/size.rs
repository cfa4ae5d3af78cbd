//! Whether prices that state no unit can be per kWh.

/// A mean price per kWh that no market has kept up for a day, by currency. A usual price per MWh is far above it.
const HIGHEST: [(&str, f64); 4] = [
    ("EUR GBP CHF USD CAD AUD NZD SGD BGN BAM AZN JOD OMR", 2.0),
    ("$ kr DKK NOK SEK PLN RON BRL CNY ILS MYR AED SAR QAR GEL HKD TND", 15.0),
    ("CZK INR MXN MDL MAD PHP RUB THB TRY TWD UAH ZAR EGP", 60.0),
    ("¥ JPY HUF ISK KZT KRW RSD MKD KES PKR LKR BDT AMD DZD KGS", 1000.0),
];
/// Where no currency is named, those of the large markets are the likeliest.
const HIGHEST_UNNAMED: f64 = 10.0;

/// The mean size of the prices, if it is too high for a kWh.
pub(super) fn is_too_high(prices: impl Iterator<Item = f64>, currency: Option<&str>) -> Option<f64> {
    let highest = match currency {
        Some(currency) => HIGHEST.iter().find(|(known, _)| known.split(' ').any(|known| known == currency))?.1,
        None => HIGHEST_UNNAMED,
    };
    mean_above(prices, highest)
}

/// The same, if it is too high in euros or dollars, although it would do in kroner.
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
