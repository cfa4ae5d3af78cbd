//! OpenEI's Utility Rate Database: dollars per kWh and per kW, by month, hour, and weekday or weekend.
//!
//! The API and the bulk download name the same fields differently.

mod tiers;

use qanat_formats::cell::unit::Unit;
use qanat_formats::error::{Diagnostics, listed, quoted};
use serde::Deserialize;
use serde_json::value::RawValue;

use super::{File, number};
use crate::demand::{Block, DemandRate};
use crate::horizon::instant;
use crate::read::choice::Choice;
use crate::recurring::{Day, Recurring};
use crate::tariff::{Contents, Rates};
use crate::{HOUR_S, Load, TariffError};
use tiers::Structure;

type Part<'a> = Option<&'a RawValue>;
/// For each month and hour, an index into a rate structure.
type Schedule = Vec<Vec<usize>>;

#[derive(Deserialize)]
struct Page<'a> {
    #[serde(borrow)]
    items: Option<Vec<&'a RawValue>>,
}

#[derive(Deserialize)]
struct Title {
    #[serde(alias = "rateName")]
    name: Option<String>,
    label: Option<String>,
}

#[derive(Deserialize)]
#[serde(bound = "'de: 'a")]
struct Rate<'a> {
    #[serde(alias = "energyRateStrux")]
    energyratestructure: Part<'a>,
    #[serde(alias = "energyWeekdaySched")]
    energyweekdayschedule: Part<'a>,
    #[serde(alias = "energyWeekendSched")]
    energyweekendschedule: Part<'a>,
    #[serde(alias = "demandRateStrux")]
    demandratestructure: Part<'a>,
    #[serde(alias = "demandWeekdaySched")]
    demandweekdayschedule: Part<'a>,
    #[serde(alias = "demandWeekendSched")]
    demandweekendschedule: Part<'a>,
    #[serde(alias = "demandRateUnit", alias = "demandRateUnits")]
    demandrateunit: Option<String>,
    #[serde(alias = "flatDemandStrux")]
    flatdemandstructure: Part<'a>,
    #[serde(alias = "flatDemandMonths")]
    flatdemandmonths: Part<'a>,
    #[serde(alias = "flatDemandUnit", alias = "flatDemandUnits")]
    flatdemandunit: Option<String>,
    #[serde(alias = "coincidentRateStrux")]
    coincidentratestructure: Part<'a>,
    #[serde(alias = "demandRatchetPercentage")]
    demandratchetpercentage: Part<'a>,
    #[serde(alias = "lookbackPercent")]
    lookbackpercent: Part<'a>,
    #[serde(alias = "fixedChargeFirstMeter")]
    fixedchargefirstmeter: Part<'a>,
    fixedmonthlycharge: Part<'a>,
    #[serde(alias = "minCharge")]
    mincharge: Part<'a>,
    #[serde(alias = "minMonthlyCharge")]
    minmonthlycharge: Part<'a>,
    #[serde(alias = "fuelAdjustmentsMonthly")]
    fueladjustmentsmonthly: Part<'a>,
    enddate: Part<'a>,
}

pub(super) fn read<'a>(
    file: &File<'a>,
    answers: &[&'a RawValue],
    load: Option<Load>,
    choice: &mut Choice,
    warnings: &mut Diagnostics,
) -> Result<Contents, TariffError> {
    let pages: Vec<Page> = file.parse_each(answers)?;
    let rates = pages.into_iter().zip(answers).flat_map(|(page, &rate)| page.items.unwrap_or_else(|| vec![rate]));
    let chosen = choose(file, &rates.collect::<Vec<_>>(), choice, warnings)?;
    let rate: Rate = file.parse(chosen)?;
    let required = |part: Part<'a>, name: &str| {
        let message = format!("the rate has no {name:?}; download it with detail=full");
        part.ok_or_else(|| TariffError::at(file.line(chosen), message))
    };
    let schedule = |part, name, of: &Structure| read_schedule(file, required(part, name)?, name, of);

    let energy =
        Structure::read(file, required(rate.energyratestructure, "energyratestructure")?, "energyratestructure")?;
    let prices = energy.energy_prices(load, warnings)?;
    let days = |schedule: Schedule| {
        let day = |hours: Vec<usize>| Day((0..).zip(hours).map(|(hour, at)| (hour * HOUR_S, prices[at])).collect());
        schedule.into_iter().map(day).collect()
    };
    let weekdays = days(schedule(rate.energyweekdayschedule, "energyweekdayschedule", &energy)?);
    let weekends = days(schedule(rate.energyweekendschedule, "energyweekendschedule", &energy)?);

    let dollars = Unit { currency: Some("USD"), ..Unit::default() };
    let mut contents = Contents::new("URDB", dollars, Rates::Recurring(Recurring::Monthly { weekdays, weekends }));
    contents.has_tiers = energy.has_tiers();
    let mut add = |structure: &Structure, unit: &Option<String>, [weekdays, weekends]: [Schedule; 2]| {
        let (periods, is_daily): (Vec<Vec<Block>>, _) = structure.demand_blocks(unit.as_deref(), load, warnings)?;
        contents.has_tiers |= structure.has_tiers();
        contents.demand.push(DemandRate { periods, weekdays, weekends, is_daily });
        Ok::<_, TariffError>(())
    };
    if let Some(part) = rate.demandratestructure.filter(|part| is_charged(part)) {
        let structure = Structure::read(file, part, "demandratestructure")?;
        let weekdays = schedule(rate.demandweekdayschedule, "demandweekdayschedule", &structure)?;
        let weekends = schedule(rate.demandweekendschedule, "demandweekendschedule", &structure)?;
        add(&structure, &rate.demandrateunit, [weekdays, weekends])?;
    }
    if let Some(part) = rate.flatdemandstructure.filter(|part| is_charged(part)) {
        let structure = Structure::read(file, part, "flatdemandstructure")?;
        let months = match rate.flatdemandmonths {
            None if structure.has_one_period() => vec![0; 12],
            months => read_flat_months(file, required(months, "flatdemandmonths")?, &structure)?,
        };
        let schedule: Schedule = months.into_iter().map(|period| vec![period; 24]).collect();
        add(&structure, &rate.flatdemandunit, [schedule.clone(), schedule])?;
    }
    warn_of_the_rest(file, &rate, warnings);
    Ok(contents)
}

fn choose<'a>(
    file: &File<'a>,
    rates: &[&'a RawValue],
    choice: &mut Choice,
    warnings: &mut Diagnostics,
) -> Result<&'a RawValue, TariffError> {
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
    Ok(rates[asked_for.unwrap_or(0)])
}

fn twelve<'a>(file: &File<'a>, list: &'a RawValue, name: &str) -> Result<Vec<&'a RawValue>, TariffError> {
    let months: Vec<&RawValue> = file.parse(list)?;
    match months.len() {
        12 => Ok(months),
        count => Err(TariffError::at(file.line(list), format!("{name:?} has {count} months; it needs 12"))),
    }
}

fn period(index: &RawValue, of: &Structure, name: &str, when: &str) -> Result<usize, String> {
    let whole = number(Some(index))?.filter(|index| *index >= 0.0 && index.fract() == 0.0);
    whole.map(|index| index as usize).filter(|&index| of.has_period(index)).ok_or_else(|| {
        format!("{name:?} uses period {}{when}, for which {:?} has no rate", quoted(index.get()), of.name)
    })
}

fn read_schedule<'a>(file: &File<'a>, list: &'a RawValue, name: &str, of: &Structure) -> Result<Schedule, TariffError> {
    file.entries(&twelve(file, list, name)?, |_, hours: Vec<&RawValue>| {
        if hours.len() != 24 {
            return Err(format!("this month of {name:?} has {} hours; it needs 24", hours.len()));
        }
        hours.iter().enumerate().map(|(hour, index)| period(index, of, name, &format!(" at {hour:02}:00"))).collect()
    })
}

fn read_flat_months<'a>(file: &File<'a>, list: &'a RawValue, of: &Structure) -> Result<Vec<usize>, TariffError> {
    let name = "flatdemandmonths";
    file.entries(&twelve(file, list, name)?, |_, index: &RawValue| period(index, of, name, ""))
}

fn is_charged(part: &RawValue) -> bool {
    part.get().contains(|c| ('1'..='9').contains(&c))
}

fn warn_of_the_rest(file: &File, rate: &Rate, warnings: &mut Diagnostics) {
    let left_out: [(&[Part], &str); 4] = [
        (
            &[rate.coincidentratestructure],
            "the charge on demand at the grid's own peak is left out, as its time is unknown",
        ),
        (&[rate.demandratchetpercentage, rate.lookbackpercent], "the ratchet on earlier months' demand is left out"),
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
        if let Some(charge) = parts.iter().flatten().find(|part| is_charged(part)) {
            warnings.add(file.line(charge), message);
        }
    }
    if let (Some(part), Ok(Some(end_s))) = (rate.enddate, number(rate.enddate)) {
        let date = instant(end_s as i64).strftime("%Y-%m-%d");
        warnings.add(file.line(part), format!("the rate ends on {date}; its prices are used for later dates too"));
    }
}
