//! A list of dates, as a table or an iCalendar file gives it.

use crate::cell::date;
use crate::error::quoted;
use crate::table::{Limits, Sheet};
use crate::{DAY_S, Error};

/// An event may last this many days.
const MAX_EVENT_DAYS: i64 = 366;

/// Each date, in days from 1 January 1970. A row's date is the first that it has, and other cells may say anything.
pub fn read(bytes: &[u8]) -> Result<Vec<i64>, Error> {
    let mut days = Vec::new();
    for (_, text) in Limits::USUAL.sheets(bytes)? {
        let is_calendar = text.trim_start().starts_with("BEGIN:VCALENDAR");
        days.extend(if is_calendar { of_calendar(&text)? } else { of_table(&text)? });
    }
    match days.is_empty() {
        true => Err(Error::new("it has no dates; write one on each row, like 2027-01-01")),
        false => Ok(days),
    }
}

fn day(line: usize, text: &str, order: Option<date::Order>) -> Result<i64, Error> {
    let stamp = date::parse(text, order).map_err(|why| Error::at(line, why))?;
    Ok(date::Stamp { offset: None, ..stamp }.nominal_s().div_euclid(DAY_S.into()))
}

fn of_table(text: &str) -> Result<Vec<i64>, Error> {
    let is_date = |cell: &&String| date::starts_with_date(cell);
    let rows = |delimiter| Sheet { text, delimiter }.records().filter(|row| !row.cell(0).starts_with('#'));
    let parsed = |delimiter: &u8| {
        let cells = rows(*delimiter).filter_map(|row| row.cells.iter().find(is_date).cloned());
        cells.filter(|cell| date::parse(cell, date::order_shown(cell).or(Some(date::Order::DayFirst))).is_ok()).count()
    };
    let rows: Vec<_> = rows(Sheet::DELIMITERS.into_iter().rev().max_by_key(parsed).unwrap_or(b',')).collect();
    let cells = || rows.iter().flat_map(|row| &row.cells);
    let order =
        cells().find_map(|cell| date::order_stated(cell)).or_else(|| cells().find_map(|cell| date::order_shown(cell)));
    // Titles and a header stand before the first date.
    let dated = rows.iter().skip_while(|row| !row.cells.iter().any(|cell| is_date(&cell)));
    let of_row = |row: &crate::table::Record| match row.cells.iter().find(is_date) {
        Some(cell) => day(row.line, cell, order),
        None => Err(Error::at(row.line, format!("{} is not a date like 2027-01-01", quoted(row.cell(0))))),
    };
    dated.map(of_row).collect()
}

fn of_calendar(text: &str) -> Result<Vec<i64>, Error> {
    let (mut days, mut event) = (Vec::new(), None::<[Option<i64>; 2]>);
    for (line, row) in (1..).zip(text.lines()) {
        let (name, value) = row.trim().rsplit_once(':').unwrap_or_default();
        let date = || {
            let digits = value.get(..8).filter(|digits| digits.bytes().all(|digit| digit.is_ascii_digit()));
            let digits =
                digits.ok_or_else(|| Error::at(line, format!("{} is not a date like 20270101", quoted(value))))?;
            day(line, &format!("{}-{}-{}", &digits[..4], &digits[4..6], &digits[6..]), None).map(Some)
        };
        match (name.split(';').next().unwrap_or_default(), &mut event) {
            ("BEGIN", None) if value == "VEVENT" => event = Some([None; 2]),
            ("DTSTART", Some([start, _])) => *start = date()?,
            ("DTEND", Some([_, end])) => *end = date()?,
            ("RRULE", Some(_)) => {
                return Err(Error::at(line, "an event that repeats is not read; list each of its dates"));
            }
            ("END", Some([start, end])) if value == "VEVENT" => {
                let first = start.ok_or_else(|| Error::at(line, "the event has no DTSTART"))?;
                days.extend(first..end.unwrap_or(first).clamp(first + 1, first + MAX_EVENT_DAYS));
                event = None;
            }
            _ => {}
        }
    }
    Ok(days)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// 1 January 2027, and the 26th.
    const DAYS: [i64; 2] = [20_819, 20_844];

    #[test]
    fn each_way_to_list_dates_gives_the_same() {
        let event = |day: &str| format!("BEGIN:VEVENT\r\nDTSTART;VALUE=DATE:202701{day}\r\nEND:VEVENT\r\n");
        let calendar = format!("BEGIN:VCALENDAR\r\n{}{}END:VCALENDAR\r\n", event("01"), event("26"));
        let tables = [
            "2027-01-01\n\n2027-01-26",
            "Holidays\nName;Datum\nNeujahr, 1;01.01.2027\nFest;26.01.2027\n",
            "# ours\n01/01/2027,a\n01/26/2027,b",
        ];
        for text in tables.into_iter().chain([calendar.as_str()]) {
            assert_eq!(read(text.as_bytes()).unwrap(), DAYS, "{text}");
        }
    }

    #[test]
    fn a_row_with_no_date_or_an_unclear_one_is_refused() {
        for (text, line) in [("2027-01-01\nEaster", 2), ("03/04/2027", 1), ("2027-02-30", 1)] {
            assert_eq!(read(text.as_bytes()).unwrap_err().diagnostics()[0].line, Some(line), "{text}");
        }
    }
}
