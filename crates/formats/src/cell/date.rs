//! Dates with their times, and whether the day or the month comes first.

use jiff::SignedDuration;
use jiff::civil::{Date, DateTime};
use jiff::tz::Offset;

use super::calendar::{is_weekday, month_named};
use super::{clock, is_digits, zone};
use crate::error::quoted;
use crate::text::is_in;

/// A date and time as a file gives it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Stamp {
    /// What the clock showed.
    pub local: DateTime,
    /// From UTC, if the file says.
    pub offset: Option<Offset>,
}

impl Stamp {
    /// Unix time, with a clock time of no offset taken as UTC: good for order and spacing, not for prices.
    pub fn nominal_s(self) -> i64 {
        self.offset.unwrap_or(Offset::UTC).to_timestamp(self.local).map_or(0, |instant| instant.as_second())
    }
}

/// How to read a date such as 01/02/2027.
#[derive(Clone, Copy, PartialEq)]
pub enum Order {
    /// 1 February.
    DayFirst,
    /// 2 January.
    MonthFirst,
}

/// The three fields that open a cell, and what follows them.
struct Fields<'a> {
    fields: [&'a str; 3],
    dotted: bool,
    rest: &'a str,
}

/// Whether the text opens with something shaped like a date.
pub fn starts_with_date(text: &str) -> bool {
    Fields::of(text).is_some()
}

/// Whether the text is a date and nothing more.
pub(crate) fn is_bare(text: &str) -> bool {
    Fields::of(text).is_some_and(|fields| fields.rest.trim_matches(['.', ' ']).is_empty())
}

/// Whether the date is written so that either its day or its month may come first.
pub(crate) fn has_open_order(text: &str) -> bool {
    Fields::of(text).is_some_and(|fields| fields.has_open_order())
}

/// The order that a heading states, as `Date (dd/mm/yyyy)` does.
pub fn order_stated(heading: &str) -> Option<Order> {
    let name = heading.to_lowercase().replace(['-', '.'], "/");
    let stated = [("dd/mm/y", Order::DayFirst), ("mm/dd/y", Order::MonthFirst)];
    stated.into_iter().find(|(pattern, _)| name.contains(pattern)).map(|(_, order)| order)
}

/// The order that a date proves, by a field above 12.
pub fn order_shown(text: &str) -> Option<Order> {
    let fields = Fields::of(text).filter(Fields::has_open_order)?;
    match (fields.fields[0].parse::<u8>().ok()?, fields.fields[1].parse::<u8>().ok()?) {
        (13..=31, ..=12) => Some(Order::DayFirst),
        (..=12, 13..=31) => Some(Order::MonthFirst),
        _ => None,
    }
}

/// A date, then a time unless it is midnight, then an offset if there is one.
pub fn parse(text: &str, order: Option<Order>) -> Result<Stamp, String> {
    let invalid = || format!("{} is not a date and time; write it like 2027-01-15T07:30:00+01:00", quoted(text));
    let fields = Fields::of(text).ok_or_else(invalid)?;
    if order.is_none() && fields.has_open_order() && fields.date(Order::DayFirst) != fields.date(Order::MonthFirst) {
        let advice = "write dates like 2027-01-15, or add (dd/mm/yyyy) or (mm/dd/yyyy) to the column's name";
        return Err(format!(
            "the date in {} is ambiguous: the day or the month may come first; {advice}",
            quoted(text)
        ));
    }
    let date = fields.date(order.unwrap_or(Order::DayFirst)).ok_or_else(invalid)?;

    let rest = fields.rest.strip_prefix(" - ").unwrap_or(fields.rest).trim_start_matches(['T', 't', ' ', ',', '_']);
    let (time, mark) = rest.split_at(mark_start(rest));
    let clock_s = if time.is_empty() { 0 } else { clock::parse(time.trim()).map_err(|_| invalid())? };
    let local = at_clock(date, clock_s);
    let offset = if mark.is_empty() { None } else { Some(zone::after_time(mark, local)?) };
    Ok(Stamp { local, offset })
}

/// With its separators, if the text is a date of this century without them: `20270115`, and perhaps a time, as in
/// `2027011507` or `20270115T073000`.
pub fn from_compact(text: &str) -> Option<String> {
    let (day, time) = text.split_at_checked(8).filter(|(day, _)| day.starts_with("20") && is_digits(day))?;
    let time = time.strip_prefix(['T', ' ', '_']).unwrap_or(time);
    let day = format!("{}-{}-{}", &day[..4], &day[4..6], &day[6..]);
    let text = match time.len() {
        0 => day,
        2 | 4 | 6 if is_digits(time) => {
            let time = format!("{time:0<6}");
            format!("{day} {}:{}:{}", &time[..2], &time[2..4], &time[4..])
        }
        _ => return None,
    };
    parse(&text, None).is_ok().then_some(text)
}

/// The columns headed "year", "month" and "day", if there are all three.
pub fn part_columns(headings: &[String]) -> Option<[usize; 3]> {
    let names = [
        "year jahr année año ano anno jaar år",
        "month monat mois mes mês mese maand",
        "day tag jour día dia giorno dag",
    ];
    let [year, month, day] = names.map(|names| headings.iter().position(|own| is_in(&own.to_lowercase(), names)));
    Some([year?, month?, day?])
}

/// Where the offset or zone begins in the text after a date. The letters of AM, PM and 7h30 begin none.
fn mark_start(rest: &str) -> usize {
    let lower =
        rest.to_ascii_lowercase().replace("am", "  ").replace("pm", "  ").replace("a.m", "   ").replace("p.m", "   ");
    let lower = lower.replace("uhr", "   ");
    lower.find(|c: char| "+-([".contains(c) || (c.is_alphabetic() && c != 'h')).unwrap_or(rest.len())
}

impl<'a> Fields<'a> {
    fn of(text: &'a str) -> Option<Self> {
        // "mar" is both a month and a weekday.
        Self::at_start(text).or_else(|| Self::at_start(after_weekday(text)?))
    }

    fn at_start(text: &'a str) -> Option<Self> {
        let (first, rest) = field(text)?;
        let dotted = rest.starts_with('.');
        let (second, rest) = field(after_separator(rest)?)?;
        let (third, rest) = field(after_separator(rest)?)?;
        let fields = [first, second, third];
        let named = !is_digits(first) || !is_digits(second);
        // Unless the month has a name, both separators are the same: 7.00-9.00 is no date.
        let separator = |after: usize| text[after..].chars().next();
        let second_end = text.len() - rest.len() - third.len();
        let same = separator(first.len()) == text[..second_end].trim_end().chars().next_back();
        let is_clock = dotted && third == "00";
        (is_digits(third) && (named || same) && !is_clock).then_some(Self { fields, dotted, rest })
    }

    /// Whether the writing leaves the order open. No country puts the month first in a date with dots.
    fn has_open_order(&self) -> bool {
        !self.dotted && self.fields[..2].iter().all(|field| is_digits(field) && field.len() <= 2)
    }

    fn date(&self, order: Order) -> Option<Date> {
        let [year, month, day] = match self.fields {
            [year, month, day] if year.len() == 4 && is_digits(year) => [year, month, day],
            [month, day, year] if !is_digits(month) || (self.has_open_order() && order == Order::MonthFirst) => {
                [year, month, day]
            }
            [day, month, year] => [year, month, day],
        };
        let year = year.parse::<i16>().ok()?.checked_add(if year.len() == 2 { 2000 } else { 0 })?;
        let month = month_named(month).or(month.parse().ok())?;
        Date::new(year, month, day.parse().ok()?).ok().filter(|_| (1900..=2999).contains(&year))
    }
}

fn after_weekday(text: &str) -> Option<&str> {
    let rest = text.trim_start_matches(char::is_alphabetic);
    is_weekday(&text[..text.len() - rest.len()]).then(|| rest.trim_start_matches([',', '.', ' ']))
}

/// A leading number or month's name, and the rest.
fn field(text: &str) -> Option<(&str, &str)> {
    let numeric = text.starts_with(|c: char| c.is_ascii_digit());
    let ends = |c: char| if numeric { !c.is_ascii_digit() } else { !c.is_alphabetic() };
    let (field, rest) = text.split_at(text.find(ends).unwrap_or(text.len()));
    (numeric || month_named(field).is_some()).then_some((field, rest))
}

/// A month's short name may end in a point, as in `13-janv.-2027`, and Spanish has `13 de enero de 2027`.
fn after_separator(text: &str) -> Option<&str> {
    let rest = text.strip_prefix(".-").or(text.strip_prefix(['-', '/', '.', ',', ' ']))?.trim_start();
    Some(rest.strip_prefix("de ").unwrap_or(rest))
}

/// So many seconds after a midnight. A day's worth or more runs into the next date.
pub fn at_clock(date: Date, clock_s: u32) -> DateTime {
    date.at(0, 0, 0, 0) + SignedDuration::from_secs(clock_s.into())
}
