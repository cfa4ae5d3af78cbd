//! Tables with a column for each period of the day, or for each day, as tables with a row for each price.

use qanat_formats::cell::{clock, interval, number};
use qanat_formats::error::quoted;
use qanat_formats::table::{Limits, Record, Sheet};
use qanat_formats::text::{has_any, words};

use super::cells::{is_amount, is_clock, is_date};
use super::header::{MAX_TITLE_ROWS, Table};
use super::role::Role;
use super::{MARKET_ROWS, bill, numbered};
use crate::TariffError;

/// Words before a period's number or time.
const HOUR: &str = "hour hr h he ending beginning stunde heure ora hora uur period";
/// Numbers that are not a day's mean, least or greatest price.
const NUMBERED_KEYS: &str = "year month day id ptid";

/// What a heading says of its column's time, in the cells that a long table would have for that.
type Heading = (usize, Vec<String>);

/// Nothing if the text is no such table.
pub(super) fn table(text: &str) -> Result<Option<Table>, TariffError> {
    for delimiter in Sheet::DELIMITERS {
        let sheet = Sheet { text, delimiter };
        let top: Vec<Record> = sheet.records().take(MAX_TITLE_ROWS + 1).collect();
        for (index, pair) in top.windows(2).enumerate() {
            if let Some((names, headings)) = periods(&pair[0]).or_else(|| days(&pair[0], &pair[1])) {
                check_not_consumption(&top[..=index])?;
                let rows: Vec<Record> = sheet.records().skip(index + 1).collect();
                Limits::USUAL.check_counts(rows.len() * headings.len(), 0)?;
                return Ok(Some(lengthened(sheet, &top[..=index], names, &headings, &rows)));
            }
        }
    }
    Ok(None)
}

/// Meters' readings come in the same layout, and only the lines at the `top` tell them from prices.
fn check_not_consumption(top: &[Record]) -> Result<(), TariffError> {
    let cells = || top.iter().flat_map(|row| row.cells.iter().map(|cell| (row.line, cell)));
    match cells().find(|(_, cell)| bill::names_energy(cell)) {
        Some((line, cell)) if !cells().any(|(_, cell)| Role::of(cell).is_price()) => {
            let advice = "if they are prices, say so in a title such as \"Prices in EUR/MWh\"";
            Err(TariffError::at(line, format!("by {}, the table holds amounts of energy; {advice}", quoted(cell))))
        }
        _ => Ok(()),
    }
}

/// Headings such as `HE 1`, `Hour 3A Q2`, `07:00` or `07-08`, in order from the day's start.
fn periods(header: &Record) -> Option<(Vec<String>, Vec<Heading>)> {
    let headings: Vec<Heading> =
        header.cells.iter().enumerate().filter_map(|(column, name)| Some((column, period(name)?))).collect();
    let start_s = |cell: &str| {
        numbered::number(cell).map(|hour| 3600 * hour).or_else(|| clock::parse(cell.split('-').next()?.trim()).ok())
    };
    let starts_s: Vec<u32> = headings.iter().map(|(_, cells)| start_s(&cells[0])).collect::<Option<_>>()?;
    // The last may be a midnight.
    let (_, before_last) = starts_s.split_last().filter(|_| starts_s.len() >= MARKET_ROWS)?;
    let is_day =
        starts_s[0] <= 3600 && before_last.windows(2).all(|pair| (pair[0]..=pair[0] + 3600).contains(&pair[1]));
    let name = match interval::heading_says_ends(&header.cells[headings[0].0].replace(char::is_numeric, " ")) {
        _ if starts_s.last() == Some(&0) => "hour ending",
        Some(true) => "hour ending",
        _ => "hour",
    };
    let names = [name, "interval"].into_iter().take(headings[0].1.len()).map(str::to_owned).collect();
    let is_regular = headings.iter().all(|(_, cells)| cells.len() == headings[0].1.len());
    (is_day && is_regular && starts_s[0] < before_last[before_last.len() - 1]).then_some((names, headings))
}

fn period(name: &str) -> Option<Vec<String>> {
    // A unit may follow.
    let name = name.split(['(', '[']).next()?.trim();
    let (before, rest) = name.split_at(name.find(|c: char| c.is_ascii_digit())?);
    let cells = rest.split('Q').map(|cell| cell.trim().to_owned()).collect::<Vec<_>>();
    let is_time = numbered::number(&cells[0]).is_some() || is_clock(rest) || rest.contains('-') && !is_date(rest);
    let is_named = before.is_empty() || has_any(&words(before), HOUR);
    (is_time && is_named && cells.len() <= 2 && !rest.contains('.')).then_some(cells)
}

/// Headings that are dates, over rows that start with a time of day.
fn days(header: &Record, first: &Record) -> Option<(Vec<String>, Vec<Heading>)> {
    let dates = header.cells.iter().enumerate().filter(|(_, name)| is_date(name) && !name.contains(':'));
    let headings: Vec<Heading> = dates.map(|(column, name)| (column, vec![name.clone()])).collect();
    let is_table = headings.first()?.0 > 0
        && headings.len() > 1
        && period(first.cell(0)).is_some()
        && headings.iter().any(|&(column, _)| is_amount(first.cell(column)))
        && !header.cells.iter().any(|name| is_amount(name));
    is_table.then(|| (vec!["date".to_owned()], headings))
}

/// `top` ends with the header, and `names` are for the cells of the `headings`.
fn lengthened(sheet: Sheet, top: &[Record], mut names: Vec<String>, headings: &[Heading], rows: &[Record]) -> Table {
    let (titles, header) = (&top[..top.len() - 1], &top[top.len() - 1]);
    let is_by_day = names[0] == "date";
    let is_kept = |&column: &usize| {
        let is_summary =
            rows.iter().any(|row| is_amount(row.cell(column))) && !has_any(&words(header.cell(column)), NUMBERED_KEYS);
        (is_by_day && column == 0) || !(is_summary || headings.iter().any(|heading| heading.0 == column))
    };
    let kept: Vec<usize> = (0..header.cells.len()).filter(is_kept).collect();
    let has_dates = is_by_day || kept.iter().any(|&column| rows.iter().any(|row| is_date(row.cell(column))));
    let mut dates = titles.iter().flat_map(|title| &title.cells).filter(|cell| is_date(cell) && !cell.contains(':'));
    let day = dates.next().filter(|_| !has_dates && dates.next().is_none());

    let mut body = Vec::new();
    let mut add = |row: &Record, (column, own): &Heading| {
        // The hour that the clocks repeat has a column that is empty on other days.
        if !number::is_missing(row.cell(*column)) && row.cells != header.cells {
            let others = kept.iter().map(|&column| row.cell(column).to_owned());
            let cells = others.chain(day.cloned()).chain(own.iter().cloned()).chain([row.cell(*column).to_owned()]);
            body.push(Record { line: row.line, cells: cells.collect() });
        }
    };
    match is_by_day {
        true => headings.iter().for_each(|heading| rows.iter().for_each(|row| add(row, heading))),
        false => rows.iter().for_each(|row| headings.iter().for_each(|heading| add(row, heading))),
    }

    let own_name = |&column: &usize| match header.cell(column) {
        name if is_by_day && column == 0 && !Role::of(name).is_time() => "hour".to_owned(),
        name => name.to_owned(),
    };
    names.splice(..0, kept.iter().map(own_name).chain(day.map(|_| "date".to_owned())));
    names.push("price".to_owned());
    let mut table = Table::new(Record { line: header.line, cells: names }, body);
    let price = table.roles.len() - 1;
    table.roles[..price].iter_mut().filter(|role| role.is_price()).for_each(|role| *role = Role::Other);
    // The header's first cell may give the unit, as a title would.
    Table { delimiter: Some(sheet.delimiter), titles: top.to_vec(), ..table }
}
