//! The XML that ENTSO-E's API answers with: series of periods, whose points are numbered from 1.

use std::collections::BTreeSet;

use jiff::SignedDuration;
use jiff::tz::TimeZone;
use qanat_formats::cell::unit::Unit;
use qanat_formats::cell::{date, number};
use qanat_formats::error::{Diagnostics, quoted};
use qanat_formats::table::Limits;
use quick_xml::Reader;
use quick_xml::events::Event;

use super::choice::Choice;
use super::lines::Lines;
use crate::dated::{Dated, End, Row};
use crate::tariff::{Contents, Rates};
use crate::{DAY_S, TariffError};

const MAX_DEPTH: usize = 16;
/// The contract type of the day-ahead market.
const DAY_AHEAD: &str = "A01";
/// The curve type in which a point holds until the next that is given.
const VARIABLE_BLOCKS: &str = "A03";

#[derive(Default)]
struct Series {
    line: usize,
    area: String,
    contract: String,
    sequence: String,
    currency: String,
    measure: String,
    curve: String,
    periods: Vec<Period>,
}

#[derive(Default)]
struct Period {
    line: usize,
    start: String,
    end: String,
    resolution: String,
    points: Vec<Point>,
}

#[derive(Default)]
struct Point {
    line: usize,
    position: String,
    price: String,
}

pub(super) fn is_document(text: &str) -> bool {
    text.trim_start_matches('\u{feff}').trim_start().starts_with('<') && text.contains("_MarketDocument")
}

/// Reads one document, or several after one another.
pub(super) fn read(text: &str, choice: &mut Choice, warnings: &mut Diagnostics) -> Result<Contents, TariffError> {
    let mut all = parse(text.trim_start_matches('\u{feff}'))?;
    keep_one(&mut all, |series| &series.area, |areas| choice.pick("areas", areas))?;
    if all.iter().any(|series| series.contract == DAY_AHEAD) {
        all.retain(|series| [DAY_AHEAD, ""].contains(&series.contract.as_str()));
    }
    // The first sequence is the coupled European auction.
    keep_one(
        &mut all,
        |series| &series.sequence,
        |sequences| {
            let asked_for = choice.asked_for(sequences);
            if asked_for.is_none() && sequences.len() > 1 {
                let (first, second) = (quoted(sequences[0]), quoted(sequences[1]));
                warnings.add(None, format!("the auction {first} is used; pick another as in --area {second}"));
            }
            Ok(asked_for.unwrap_or(0))
        },
    )?;

    let unit = unit(&all)?;
    let periods = || all.iter().flat_map(|series| series.periods.iter().map(move |period| (series, period)));
    let resolutions = Vec::from_iter(BTreeSet::from_iter(periods().map(|(_, period)| period.resolution.as_str())));
    let starts = BTreeSet::from_iter(periods().map(|(_, period)| (&period.start, &period.resolution)));
    let is_given_twice = Vec::from_iter(starts).windows(2).any(|pair| pair[0].0 == pair[1].0);
    let resolution =
        if is_given_twice { Some(choice.pick("resolutions", &resolutions)?) } else { choice.asked_for(&resolutions) };

    let mut rows = Vec::new();
    for (series, period) in periods().filter(|(_, own)| resolution.is_none_or(|at| resolutions[at] == own.resolution)) {
        rows.extend(period.rows(series.curve == VARIABLE_BLOCKS, unit.divisor())?);
    }
    let rates = Rates::Dated(Dated::new(rows, Some(TimeZone::UTC), warnings)?);
    Ok(Contents::new("ENTSO-E XML", unit, rates))
}

/// Keeps the series with the label that is picked, and those with none.
fn keep_one(
    all: &mut Vec<Series>,
    label: fn(&Series) -> &str,
    pick: impl FnOnce(&[&str]) -> Result<usize, TariffError>,
) -> Result<(), TariffError> {
    let labels = Vec::from_iter(BTreeSet::from_iter(all.iter().map(label).filter(|label| !label.is_empty())));
    if !labels.is_empty() {
        let picked = labels[pick(&labels)?].to_owned();
        all.retain(|series| [&picked, ""].contains(&label(series)));
    }
    Ok(())
}

fn unit(all: &[Series]) -> Result<Unit, TariffError> {
    let stated = all.iter().try_fold(Unit::default(), |unit, series| {
        let text = format!("{}/{}", series.currency, series.measure);
        let refuse = || format!("the unit {} is unknown, or differs from an earlier series'", quoted(&text));
        Unit::exactly(&text).and_then(|own| unit.and(own)).ok_or_else(|| TariffError::at(series.line, refuse()))
    })?;
    Ok(stated.or(Unit { kwh: Some(1000), ..Unit::default() }))
}

impl Period {
    fn rows(&self, holds_until_next: bool, divisor: f64) -> Result<Vec<Row>, TariffError> {
        let stamp = |text| date::parse(text, None).map_err(|why| TariffError::at(self.line, why));
        let (start, end) = (stamp(&self.start)?, stamp(&self.end)?);
        let step_s = self.resolution.parse::<SignedDuration>().ok().map(|step| step.as_secs());
        let step_s = step_s.filter(|step_s| (1..=i64::from(DAY_S)).contains(step_s)).ok_or_else(|| {
            TariffError::at(self.line, format!("the resolution {} is not one like PT15M", quoted(&self.resolution)))
        })?;
        let count = (end.nominal_s() - start.nominal_s()) / step_s;

        let mut points = Vec::new();
        for Point { line, position, price } in &self.points {
            let refuse = |why: String| TariffError::at(*line, why);
            let number = position.parse::<i64>().ok().filter(|number| (1..=count).contains(number));
            let outside = || refuse(format!("the position {} is not one of its period's {count}", quoted(position)));
            let amount = price.parse().map_err(|_| format!("the \"price.amount\" {} is not a price", quoted(price)));
            points.push((number.ok_or_else(outside)? - 1, *line, amount.and_then(number::checked).map_err(refuse)?));
        }
        points.sort_by_key(|point| point.0);
        let at = |index: i64| date::Stamp { local: start.local + SignedDuration::from_secs(index * step_s), ..start };
        let nexts = points.iter().skip(1).map(|next| next.0).chain([count]);
        let row = |(&(index, line, amount), next): (&(i64, usize, f64), i64)| {
            let end = End::At(at(if holds_until_next { next.max(index + 1) } else { index + 1 }));
            Row { line, start: at(index), end, price_per_kwh: Some(amount / divisor) }
        };
        Ok(points.iter().zip(nexts).map(row).collect())
    }
}

fn parse(text: &str) -> Result<Vec<Series>, TariffError> {
    let (mut reader, lines) = (Reader::from_str(text), Lines::new(text));
    let (mut all, mut path, mut reason) = (Vec::<Series>::new(), Vec::<String>::new(), String::new());
    let mut count = 0;
    loop {
        let line = lines.at(reader.buffer_position() as usize);
        let broken = |why: &str| TariffError::at(line, format!("the XML is broken ({why}); download it again"));
        match reader.read_event().map_err(|error| broken(&quoted(&error.to_string())))? {
            Event::Start(_) if path.len() == MAX_DEPTH => return Err(broken("it is nested too deep")),
            Event::Start(element) => {
                let name = element.local_name().as_ref().to_owned();
                count += usize::from(open(&mut all, &name, line).is_some());
                Limits::USUAL.check_counts(count, 0)?;
                path.push(name);
            }
            Event::End(_) => drop(path.pop()),
            Event::Text(content) => match &path[..] {
                [.., parent, name] if parent == "Reason" && name == "text" => reason.push_str(&content),
                [_, series, .., name] if series == "TimeSeries" => {
                    field(&mut all, name).into_iter().for_each(|field| field.push_str(content.trim()));
                }
                _ => {}
            },
            Event::Eof if !path.is_empty() => return Err(broken("it is cut short")),
            Event::Eof => break,
            _ => {}
        }
    }
    if all.iter().flat_map(|series| &series.periods).flat_map(|period| &period.points).all(|at| at.price.is_empty()) {
        let said = if reason.is_empty() { String::new() } else { format!(", and says {}", quoted(&reason)) };
        let advice = "ask for document type A44, once the prices are published";
        return Err(TariffError::new(format!("the ENTSO-E document holds no prices{said}; {advice}")));
    }
    all.iter_mut().filter(|series| !series.sequence.is_empty()).for_each(|own| own.sequence.insert_str(0, "Sequence "));
    Ok(all)
}

/// Adds the series, period or point that an element begins, if it begins one.
fn open(all: &mut Vec<Series>, name: &str, line: usize) -> Option<()> {
    match name {
        "TimeSeries" => all.push(Series { line, ..Series::default() }),
        "Period" => all.last_mut()?.periods.push(Period { line, ..Period::default() }),
        "Point" => all.last_mut()?.periods.last_mut()?.points.push(Point { line, ..Point::default() }),
        _ => return None,
    }
    Some(())
}

fn field<'a>(all: &'a mut [Series], name: &str) -> Option<&'a mut String> {
    let series = all.last_mut()?;
    Some(match name {
        "in_Domain.mRID" => &mut series.area,
        "contract_MarketAgreement.type" => &mut series.contract,
        "classificationSequence_AttributeInstanceComponent.position" => &mut series.sequence,
        "currency_Unit.name" => &mut series.currency,
        "price_Measure_Unit.name" => &mut series.measure,
        "curveType" => &mut series.curve,
        "start" => &mut series.periods.last_mut()?.start,
        "end" => &mut series.periods.last_mut()?.end,
        "resolution" => &mut series.periods.last_mut()?.resolution,
        "position" => &mut series.periods.last_mut()?.points.last_mut()?.position,
        "price.amount" => &mut series.periods.last_mut()?.points.last_mut()?.price,
        _ => return None,
    })
}
