//! Which of a log's columns hold its times, and in what form.

use std::collections::HashSet;

use super::sample::Sample;
use super::time::{DateForm, TimeColumns, counted_stamp, range, without_midnight};
use crate::cell::number::Figure;
use crate::cell::{clock, date, interval, is_digits};
use crate::text::is_in;

pub(super) const TIME: &str = "time timestamp datetime date ts epoch datum zeit zeitstempel zeitpunkt uhrzeit heure \
    horodatage data ora fecha hora tijd tid dato";
const HOUR: &str = "hour hr hourending he stunde heure ora hora uur";
const MINUTE: &str = "minute minutes minuto minuut";

/// The first column of dates, and their form.
pub(super) fn first_date(sample: &Sample) -> (usize, DateForm) {
    let find = |test: &dyn Fn(usize) -> bool| (0..sample.names.cells.len()).find(|&column| test(column));
    let has =
        |column, test: &dyn Fn(&str) -> bool| sample.has_word(column, TIME) && sample.cells(column).take(4).any(test);
    // A count of seconds seldom looks like a date, and never for long.
    let is_compact = |column| {
        let mut numbers = sample.cells(column).filter(|cell| cell.starts_with(char::is_numeric));
        has(column, &|cell| date::from_compact(cell).is_some())
            && numbers.all(|cell| date::from_compact(cell).is_some())
    };
    let parts = date::part_columns(&sample.names.cells);
    (find(&|column| is_date(sample, column)).map(|column| (column, DateForm::Written)))
        .or_else(|| find(&is_compact).map(|column| (column, DateForm::Compact)))
        .or_else(|| find(&|own| has(own, &|cell| counted_stamp(cell).is_some())).map(|own| (own, DateForm::Counted)))
        .or(parts.map(|[year, month, day]| (year, DateForm::Parts { month, day })))
        .unwrap_or((0, DateForm::Counted))
}

fn is_date(sample: &Sample, column: usize) -> bool {
    // A total such as 1.250.000 has the shape of a date.
    let is_date =
        |cell: &str| date::starts_with_date(cell) && (sample.has_word(column, TIME) || Figure::of(cell).is_none());
    sample.cells(column).take(4).any(is_date)
}

fn is_clock(sample: &Sample, column: usize) -> bool {
    let is_named = sample.is_named(column, HOUR) || sample.is_named(column, TIME);
    let is_clock = |cell: &str| {
        let cell = range(cell).map_or(cell, |(start, _)| start);
        let shown = format!("2000-01-01 {cell}");
        if cell.contains(':') { date::parse(&shown, None).is_ok() } else { is_named && clock::parse(cell).is_ok() }
    };
    sample.cells(column).next().is_some_and(is_clock) || (is_named && sample.cells(column).take(4).any(is_clock))
}

/// Whether the cells are like `00:00 - 01:00`. What follows a dash may also be an offset, of which a file has two at most.
fn has_ranges(sample: &Sample, column: usize) -> bool {
    let ends: HashSet<_> = sample.cells(column).filter_map(|cell| Some(range(cell)?.1)).collect();
    ends.len() > 2
        || sample.all(column, |cell| range(cell).is_some_and(|(start, _)| cell[start.len()..].starts_with(" - ")))
}

/// The times, and the columns that are left. Of dates side by side, such as a start and an end, the first counts.
pub(super) fn find(
    sample: &Sample,
    (first, form): (usize, DateForm),
    zone_column: Option<usize>,
) -> (Vec<TimeColumns>, Vec<usize>) {
    let (mut times, mut free) = (Vec::<TimeColumns>::new(), Vec::new());
    let (mut clocks, mut halves, mut is_after_time) = (Vec::new(), Vec::new(), false);
    let is_part = |column| matches!(form, DateForm::Parts { month, day } if column == month || column == day);
    for column in (0..sample.names.cells.len()).filter(|&own| own == first || Some(own) != zone_column && !is_part(own))
    {
        if column == first || is_date(sample, column) {
            let form = if column == first { form } else { DateForm::Written };
            times.extend((!is_after_time).then(|| TimeColumns { date: column, form, ..TimeColumns::default() }));
            is_after_time = true;
        } else if is_clock(sample, column) {
            clocks.push(column);
        } else if sample.all(column, |cell| is_in(&cell.to_lowercase(), "am pm a.m. p.m.")) {
            halves.push(column);
        } else if !sample.names.cell(column).is_empty() {
            is_after_time = false;
            free.push(column);
        }
    }
    // One more date at the end of a row, such as when it was stored, is no value's time.
    let is_paired = times.iter().all(|time| free.iter().any(|&value| value > time.date)) && free.first() > Some(&first);
    times.truncate(if is_paired { usize::MAX } else { 1 });
    for time in &mut times {
        let is_bare = match time.form {
            DateForm::Written => sample.all(time.date, |cell| date::is_bare(without_midnight(cell))),
            DateForm::Compact => sample.all(time.date, |cell| cell.len() == "yyyymmdd".len()),
            DateForm::Counted => false,
            DateForm::Parts { .. } => true,
        };
        time.clock = clocks.iter().find(|&&clock| clock > time.date).or(clocks.first()).copied().filter(|_| is_bare);
        if time.clock.is_some_and(|clock| sample.all(clock, |cell| cell.len() <= 2)) {
            // Elsewhere "Min" is the least value.
            let is_short = |own: usize| time.clock == own.checked_sub(1) && sample.is_named(own, "min");
            let is_minute = |own: usize| sample.is_named(own, MINUTE) || is_short(own) && sample.all(own, is_digits);
            time.minute = free.extract_if(.., |&mut column| is_minute(column)).next();
        }
        let last = time.clock.unwrap_or(time.date);
        // Beside a clock of 24 hours, they only repeat it.
        let needs_half = |cell: &str| {
            let hour = cell.split(':').next().and_then(|day| day.rsplit([' ', 'T']).next()?.parse::<u8>().ok());
            hour.is_some_and(|hour| hour <= 12) && !cell.ends_with(['M', 'm'])
        };
        time.half_of_day = halves.iter().copied().find(|&half| half > last).filter(|_| sample.all(last, needs_half));
        time.has_ranges = has_ranges(sample, last);
        time.ends_intervals =
            if time.has_ranges { Some(false) } else { interval::heading_says_ends(sample.names.cell(last)) };
    }
    (times, free)
}
