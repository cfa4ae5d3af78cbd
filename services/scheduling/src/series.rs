//! A job's files of values over time: a meter's generation, other load and export prices, and the grid's carbon.

use qanat_formats::cell::clock;
use qanat_formats::log::Selection;
use qanat_formats::table::{self, Grid, Record};
use qanat_formats::text::{has_any, words};
use qanat_optimize::schedule::{Limits, SeriesKind};
use qanat_platform::{Error, Result, Run};
use qanat_proto::v1::{Diagnostic, File};
use qanat_service_common::{diagnostic, refusal};
use qanat_tariff::{Horizon, Prices, ReadOptions, Tariff};

use crate::readings::{read_log, refuse, timestamp};

/// No grid's mean lies outside these, in kg for a kWh, so a series that does is in another unit.
const LIKELY_KG: std::ops::RangeInclusive<f64> = 0.003..=1.5;
/// An intensity holds until the next, or for this many of its usual intervals, and at least this long.
const CARBON_LASTS: (i64, i64) = (3, 6 * 3600);
/// A power holds for two intervals. Forecasts of sunshine leave out the night, so a 0 holds for this long.
const POWER_LASTS_INTERVALS: i64 = 2;
const NIGHT_S: i64 = 20 * 3600;

/// The files that some limits name. None if the limits cannot be read, which their job then says.
#[doc(hidden)]
pub fn named_in(limits: &[u8]) -> Vec<String> {
    let (mut limits, mut names) = (Limits::read(limits).unwrap_or_default(), Vec::new());
    let Ok(()) = limits.read_series(|name, _| {
        names.push(name.to_owned());
        Ok::<_, std::convert::Infallible>(None)
    });
    names
}

/// Gives the limits the series that they name, of those that the job has.
pub(crate) fn read_named(
    limits: &mut Limits,
    run: &Run,
    horizon: &Horizon,
    warnings: &mut Vec<Diagnostic>,
) -> Result<()> {
    let last_part = |name: &str| name.rsplit(['/', '\\']).next().unwrap_or_default().to_owned();
    limits.read_series(|name, kind| {
        let mut files = run.inputs("series").filter(|file| last_part(&file.name) == last_part(name));
        let Some(file) = files.next() else { return Ok(None) };
        if files.any(|other| other.content != file.content) {
            return Err(Error::bad_input(format!("two files of series are named {:?}; rename one", last_part(name))));
        }
        let series = match kind {
            SeriesKind::Power => Series::power(file, horizon, warnings)?.during(horizon, 0)?,
            SeriesKind::Price => {
                let tariff =
                    Tariff::read(&file.content, &ReadOptions::default()).map_err(|error| refuse(file, &error))?;
                warnings.extend(
                    tariff
                        .warnings()
                        .iter()
                        .map(|own| diagnostic(&file.name, own.line.map(|line| line as u32), &own.message)),
                );
                tariff.prices(horizon).map_err(|error| refuse(file, &error))?
            }
        };
        Ok(Some(series))
    })
}

/// One column of a table.
pub(crate) struct Series {
    name: String,
    heading: String,
    /// Its times are on a horizon's time line, or from midnight if it repeats each day.
    readings: Vec<(i64, f64)>,
    is_daily: bool,
    /// How long a value holds, and how long a 0 does.
    lasts_s: [i64; 2],
}

impl Series {
    /// In kg for a kWh.
    pub(crate) fn carbon(file: &File, column: &str, horizon: &Horizon, warnings: &mut Vec<Diagnostic>) -> Result<Self> {
        let mut own = Self::read(file, column, "--carbon-column", horizon, warnings)?;
        own.scale(size_kg(&own.heading));
        let mean_kg = own.readings.iter().map(|reading| reading.1).sum::<f64>() / own.readings.len() as f64;
        if !LIKELY_KG.contains(&mean_kg) {
            let why = format!(
                "its mean is {:.1} g/kWh, which no grid has; write the unit in the heading, as g/kWh, kg/kWh, kg/MWh or lb/MWh",
                1e3 * mean_kg
            );
            return Err(refusal([diagnostic(&file.name, None, why)]));
        }
        Ok(Self { lasts_s: [(CARBON_LASTS.0 * own.interval_s()).max(CARBON_LASTS.1); 2], ..own })
    }

    /// In kW.
    fn power(file: &File, horizon: &Horizon, warnings: &mut Vec<Diagnostic>) -> Result<Self> {
        let mut own = Self::read(file, "", "a file that has only the one", horizon, warnings)?;
        // Some exports put a space before each capital, which would turn a kilowatt into a watt.
        let heading = format!(" {}", words(&own.heading.to_lowercase()).join(" "));
        let (words, interval_s) = (words(&heading.replace(" k w", " kw").replace(" m w", " mw")), own.interval_s());
        let sizes = [("kw kwh", 1.0), ("mw mwh", 1e3), ("w watt watts wh", 1e-3)];
        let Some((_, size)) =
            sizes.into_iter().find(|(names, _)| has_any(&words, names)).filter(|_| !has_any(&words, "m2 m"))
        else {
            let why = format!(
                "the heading {:?} names no unit of power; add kW, MW or W, or kWh for the energy of each row",
                own.heading.trim()
            );
            return Err(refusal([diagnostic(&file.name, None, why)]));
        };
        own.scale(size);
        let lengths_s = own.lengths_s();
        if let (Some((&last_s, others_s)), Some(last)) = (lengths_s.split_last(), own.readings.last())
            && others_s.len() >= 3
            && others_s.iter().all(|&length_s| length_s == interval_s)
            && last_s > POWER_LASTS_INTERVALS * interval_s
            && last.1 != 0.0
        {
            let why =
                "its last value would hold all night; add a row for the time at which that ends, such as one with 0";
            return Err(refusal([diagnostic(&file.name, None, why)]));
        }
        if !has_any(&words, "kw mw w watt watts") {
            own.readings.iter_mut().zip(lengths_s).for_each(|(own, length_s)| own.1 *= 3600.0 / length_s.max(1) as f64);
        }
        Ok(Self { lasts_s: [POWER_LASTS_INTERVALS * interval_s, NIGHT_S], ..own })
    }

    /// `choice` says how to pick one of several columns.
    fn read(
        file: &File,
        column: &str,
        choice: &str,
        horizon: &Horizon,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Self> {
        let new = |heading, readings, is_daily| Self {
            name: file.name.clone(),
            heading,
            readings,
            is_daily,
            lasts_s: [0; 2],
        };
        let is_daily = |header: &Record, below: &[Record]| {
            let has_clock = clock_column(header, below).is_some_and(|at| clock_s(header.cell(at)).is_none());
            (has_clock && header.cells.len() > 1).then_some(header.cells.len())
        };
        if let Ok(grid) = Grid::find(&file.content, table::Limits::USUAL, "time,kW", is_daily) {
            let (heading, readings) = daily(&grid, column, choice)
                .map_err(|(line, why)| refusal([diagnostic(&file.name, Some(line as u32), why)]))?;
            return Ok(new(heading, readings, true));
        }
        let rename = |own: &Diagnostic| Diagnostic { message: own.message.replace("--tag", choice), ..own.clone() };
        let log = read_log(file, &Selection::meter(column, ""), true, warnings);
        let log = log.map_err(|error| refusal(error.diagnostics().iter().map(rename)))?;
        if horizon.timestamp(0).is_none() {
            return Err(refusal([diagnostic(
                &file.name,
                None,
                "it has dates, and the horizon has none; pass --start",
            )]));
        }
        let (tag, readings) = log.readings(horizon).into_iter().next().unwrap_or_default();
        let stated = log.series().get(&tag).cloned().unwrap_or_default();
        let mut own = new(format!("{tag} {}", stated.unit.unwrap_or_default()), readings, false);
        let early_s = if stated.ends_intervals == Some(true) { own.interval_s() } else { 0 };
        own.readings.iter_mut().for_each(|reading| reading.0 -= early_s);
        Ok(own)
    }

    fn scale(&mut self, size: f64) {
        self.readings.iter_mut().for_each(|reading| reading.1 *= size);
    }

    /// Of each row. Among dates, a longer time until the next is a row that is missing.
    fn lengths_s(&self) -> Vec<i64> {
        let (usual_s, count) = (self.interval_s(), self.readings.len());
        let length_s = |at: usize| match self.readings[(at + 1) % count].0 - self.readings[at].0 {
            gap_s if self.is_daily => (gap_s - 1).rem_euclid(86_400) + 1,
            gap_s if gap_s > 0 => gap_s.min(usual_s),
            _ => usual_s,
        };
        (0..count).map(length_s).collect()
    }

    /// The median.
    fn interval_s(&self) -> i64 {
        let mut gaps_s: Vec<_> = self.readings.windows(2).map(|pair| pair[1].0 - pair[0].0).collect();
        gaps_s.sort_unstable();
        gaps_s.get(gaps_s.len() / 2).copied().unwrap_or(0)
    }

    /// For the period that starts `from_s` into the horizon.
    pub(crate) fn during(&self, period: &Horizon, from_s: i64) -> Result<Prices> {
        if self.is_daily {
            // The last value holds round midnight.
            let at = |clock_s: u32| self.readings.iter().rfind(|own| own.0 <= clock_s.into()).or(self.readings.last());
            let minutes =
                (0..period.duration_s()).step_by(60).filter_map(|time_s| Some((time_s, at(period.clock_s(time_s))?.1)));
            return Prices::from_steps(minutes).map_err(Error::bad_input);
        }
        let until_s = from_s + i64::from(period.duration_s());
        let first = self.readings.partition_point(|reading| reading.0 <= from_s);
        let within =
            &self.readings[first.saturating_sub(1)..self.readings.partition_point(|reading| reading.0 < until_s)];
        // A series that begins with a 0 may have left out the night before it too.
        let dawn = within.first().filter(|own| first == 0 && own.1 == 0.0).map(|_| (from_s, 0.0));
        let within: Vec<_> = dawn.into_iter().chain(within.iter().copied()).collect();
        let ends_s = within.iter().skip(1).map(|next| next.0).chain([until_s]);
        let gap = within
            .iter()
            .zip(ends_s)
            .find(|&(&(time_s, value), end_s)| end_s - time_s > self.lasts_s[usize::from(value == 0.0)]);
        if let Some(time_s) = gap.map(|(own, _)| own.0.max(from_s)).or((first == 0 && dawn.is_none()).then_some(from_s))
        {
            let why = format!("it has a gap at {}, and must cover all of the time", timestamp(period, time_s - from_s));
            return Err(refusal([diagnostic(&self.name, None, why)]));
        }
        Prices::from_steps(within.iter().map(|&(time_s, value)| ((time_s - from_s).max(0) as u32, value)))
            .map_err(Error::bad_input)
    }
}

fn clock_s(cell: &str) -> Option<u32> {
    cell.contains(':').then(|| clock::parse(cell.trim()).ok())?
}

/// The first column that has only times of day. A table that has dates beside it is not of one day.
fn clock_column(header: &Record, rows: &[Record]) -> Option<usize> {
    let at = (0..header.cells.len()).find(|&at| rows.iter().all(|row| clock_s(row.cell(at)).is_some()))?;
    let is_number = |row: &Record| row.cell(0).trim().replace(',', ".").parse::<f64>().is_ok_and(|own| own.abs() < 1e4);
    let is_plain = at == 0 || at == 1 && header.cells.len() == 2 && rows.iter().all(is_number);
    (is_plain && !rows.is_empty()).then_some(at)
}

/// A column's heading, and its values by the time of day.
type Daily = (String, Vec<(i64, f64)>);

/// An error has its line.
fn daily(grid: &Grid, column: &str, choice: &str) -> Result<Daily, (usize, String)> {
    let (header, first) = (&grid.names, grid.rows.first());
    let clock = clock_column(header, &grid.rows[..grid.rows.len().min(1)]).unwrap_or(0);
    let has_numbers =
        |at: usize| grid.rows.iter().any(|row| row.cell(at).trim().ends_with(|c: char| c.is_ascii_digit()));
    let is_label = |at: usize| grid.rows.iter().all(|row| row.cell(at).trim().starts_with(char::is_alphabetic));
    let mut places: Vec<_> =
        (0..header.cells.len()).filter(|&at| at != clock && has_numbers(at) && !is_label(at)).collect();
    let end = places.iter().copied().find(|&at| first.is_some_and(|row| clock_s(row.cell(at)).is_some()));
    places.retain(|&at| Some(at) != end && (column.is_empty() || words(header.cell(at)) == words(column)));
    let [place] = places[..] else {
        return Err((
            header.line,
            format!("it must have one column of values beside its times of day; choose one with {choice}"),
        ));
    };
    let (marks, mut readings) = (grid.marks(grid.rows.iter().map(|row| row.cell(place))), Vec::<(i64, f64)>::new());
    let mut free_s = None;
    for row in &grid.rows {
        let (time, cell) = (row.cell(clock), row.cell(place));
        let time_s = clock_s(time).ok_or_else(|| (row.line, format!("{time:?} is not a time of day like 06:00")))?;
        let value = marks
            .number(cell)
            .map_err(|why| (row.line, why))?
            .ok_or_else(|| (row.line, format!("{cell:?} is not a number")))?;
        if readings.iter().any(|own| own.0 == i64::from(time_s)) || free_s.is_some_and(|free_s| free_s != time_s) {
            return Err((row.line, format!("the row for {time} does not follow on from the one before it")));
        }
        free_s = end.and_then(|at| clock_s(row.cell(at))).map(|end_s| end_s % 86_400);
        readings.push((time_s.into(), value));
    }
    if free_s.is_some_and(|free_s| readings.first().is_some_and(|first| first.0 != i64::from(free_s))) {
        return Err((header.line, "its rows do not cover the whole day; add one for the rest".into()));
    }
    readings.sort_by_key(|own| own.0);
    Ok((header.cell(place).to_owned(), readings))
}

/// Of the unit that a heading names, which is g/kWh if it names none.
fn size_kg(heading: &str) -> f64 {
    let words: Vec<_> = words(&heading.to_lowercase().replace("co2", " ").replace("co₂", " "));
    let masses = [("kg", 1.0), ("lb lbs", 0.453_592_37), ("t tonne tonnes", 1e3), ("g", 1e-3)];
    match masses.into_iter().find(|(names, _)| has_any(&words, names)) {
        Some((_, mass_kg)) if has_any(&words, "mwh") => mass_kg / 1e3,
        Some((_, mass_kg)) if has_any(&words, "kwh") => mass_kg,
        _ => 1e-3,
    }
}
