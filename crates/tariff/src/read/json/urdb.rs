//! OpenEI's Utility Rate Database: dollars per kWh, by month, hour, and weekday or weekend.

use qanat_formats::error::{Diagnostics, listed, quoted};
use qanat_formats::text::plain;
use serde::Deserialize;
use serde_json::value::RawValue;

use super::{File, number};
use crate::horizon::instant;
use crate::read::choice::Choice;
use crate::recurring::{Day, Recurring};
use crate::tariff::{Contents, Rates};
use crate::{HOUR_S, TariffError};

type Part<'a> = Option<&'a RawValue>;

#[derive(Deserialize)]
struct Page<'a> {
    #[serde(borrow)]
    items: Vec<&'a RawValue>,
}

#[derive(Deserialize)]
struct Title {
    name: Option<String>,
    label: Option<String>,
}

#[derive(Deserialize)]
#[serde(bound = "'de: 'a")]
struct Rate<'a> {
    energyratestructure: Part<'a>,
    energyweekdayschedule: Part<'a>,
    energyweekendschedule: Part<'a>,
    enddate: Part<'a>,
    demandratestructure: Part<'a>,
    flatdemandstructure: Part<'a>,
    coincidentratestructure: Part<'a>,
    fixedchargefirstmeter: Part<'a>,
    fixedmonthlycharge: Part<'a>,
    mincharge: Part<'a>,
    minmonthlycharge: Part<'a>,
    fueladjustmentsmonthly: Part<'a>,
}

#[derive(Deserialize)]
#[serde(bound = "'de: 'a")]
struct Tier<'a> {
    rate: Part<'a>,
    adj: Part<'a>,
    unit: Option<String>,
}

pub(super) fn read_pages<'a>(
    file: &File<'a>,
    answers: &[&'a RawValue],
    choice: &mut Choice,
    warnings: &mut Diagnostics,
) -> Result<Contents, TariffError> {
    let pages: Vec<Page> = file.parse_each(answers)?;
    let rates: Vec<&RawValue> = pages.into_iter().flat_map(|page| page.items).collect();
    read_rates(file, &rates, choice, warnings)
}

pub(super) fn read_rates<'a>(
    file: &File<'a>,
    rates: &[&'a RawValue],
    choice: &mut Choice,
    warnings: &mut Diagnostics,
) -> Result<Contents, TariffError> {
    let titles = file.entries(rates, |_, title: Title| {
        Ok([title.label, title.name].into_iter().flatten().collect::<Vec<_>>().join(" "))
    })?;
    if titles.is_empty() {
        return Err(TariffError::new("\"items\" holds no rate; check the query and download it again"));
    }
    let titles: Vec<&str> = titles.iter().map(String::as_str).collect();
    let asked_for = choice.asked_for(&titles);
    if asked_for.is_none() && titles.len() > 1 {
        warnings.add(None, format!("the first of the rates {} is used; pick another with --area", listed(&titles)));
    }
    let chosen = rates[asked_for.unwrap_or(0)];
    let rate: Rate = file.parse(chosen)?;
    let required = |part: Part<'a>, name: &str| {
        let message = format!("the rate has no {name:?}, so no price per kWh; download it with detail=full");
        part.ok_or_else(|| TariffError::at(file.line(chosen), message))
    };

    let periods: Vec<&RawValue> = file.parse(required(rate.energyratestructure, "energyratestructure")?)?;
    let prices = file.entries(&periods, |line, tiers: Vec<Tier>| first_tier_price(&tiers, line, warnings))?;
    let months = |part, name| read_months(file, required(part, name)?, name, &prices);
    let weekdays = months(rate.energyweekdayschedule, "energyweekdayschedule")?;
    let weekends = months(rate.energyweekendschedule, "energyweekendschedule")?;
    warn_of_the_rest(file, &rate, warnings);
    let rates = Rates::Recurring(Recurring::Monthly { weekdays, weekends });
    Ok(Contents { format: "URDB", currency: Some("USD".to_owned()), rates })
}

/// None for a period with no rate, which is harmless until a schedule uses it.
fn first_tier_price(tiers: &[Tier], line: usize, warnings: &mut Diagnostics) -> Result<Option<f64>, String> {
    let price = |tier: &Tier| {
        // "kWh daily" and "kWh/kW" are units of a tier's size; its rate is still per kWh.
        if let Some(unit) = tier.unit.as_deref().filter(|unit| !plain(unit).to_lowercase().starts_with("kwh")) {
            return Err(format!(
                "the rate is per {}, not per kWh; write the prices as a from,to,price file",
                quoted(unit)
            ));
        }
        let adjustment = number(tier.adj)?.unwrap_or(0.0);
        Ok(number(tier.rate)?.map(|rate| rate + adjustment))
    };
    let prices: Vec<Option<f64>> = tiers.iter().map(price).collect::<Result<_, _>>()?;
    if prices.iter().any(|price| *price != prices[0]) {
        warnings.add(line, "only the first tier's price is used; further tiers, for higher consumption, are left out");
    }
    Ok(prices.first().copied().flatten())
}

fn read_months<'a>(
    file: &File<'a>,
    schedule: &'a RawValue,
    name: &str,
    prices: &[Option<f64>],
) -> Result<Vec<Day>, TariffError> {
    let months: Vec<&RawValue> = file.parse(schedule)?;
    if months.len() != 12 {
        return Err(TariffError::at(file.line(schedule), format!("{name:?} has {} months; it needs 12", months.len())));
    }
    file.entries(&months, |_, hours: Vec<&RawValue>| {
        if hours.len() != 24 {
            return Err(format!("this month of {name:?} has {} hours; it needs 24", hours.len()));
        }
        let step = |(hour, period): (u32, &RawValue)| {
            let index = number(Some(period))?.filter(|index| *index >= 0.0 && index.fract() == 0.0);
            let price = index.and_then(|index| *prices.get(index as usize)?).ok_or_else(|| {
                let period = quoted(period.get());
                format!("{name:?} uses period {period} at {hour:02}:00, for which \"energyratestructure\" has no rate")
            })?;
            Ok((hour * HOUR_S, price))
        };
        (0..).zip(hours).map(step).collect::<Result<_, String>>().map(Day)
    })
}

fn warn_of_the_rest(file: &File, rate: &Rate, warnings: &mut Diagnostics) {
    let demand = "demand charges (per kW) are left out; --demand-charge sets one for the horizon";
    let left_out: [(&[Part], &str); 3] = [
        (&[rate.demandratestructure, rate.flatdemandstructure, rate.coincidentratestructure], demand),
        (
            &[rate.fixedchargefirstmeter, rate.fixedmonthlycharge, rate.mincharge, rate.minmonthlycharge],
            "fixed and minimum charges are left out",
        ),
        (
            &[rate.fueladjustmentsmonthly],
            "monthly fuel adjustments are left out; each adds the same to every hour of its month",
        ),
    ];
    for (parts, message) in left_out {
        if let Some(charge) = parts.iter().flatten().find(|part| part.get().contains(|c| ('1'..='9').contains(&c))) {
            warnings.add(file.line(charge), message);
        }
    }
    if let (Some(part), Ok(Some(end_s))) = (rate.enddate, number(rate.enddate)) {
        let date = instant(end_s as i64).strftime("%Y-%m-%d");
        warnings.add(file.line(part), format!("the rate ends on {date}; its prices are used for later dates too"));
    }
}
