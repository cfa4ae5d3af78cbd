//! Time zones, as headers and timestamps name them.

use jiff::SignedDuration;
use jiff::civil::DateTime;
use jiff::tz::{Offset, TimeZone};

use super::is_digits;
use crate::error::quoted;
use crate::text::{bracketed, has_any, has_digit, words};

/// A market's clock: its names in winter and summer, its hours ahead of UTC in winter, and a place that keeps it.
const CLOCKS: [(&str, &str, i8, &str); 5] = [
    ("cet", "cest", 1, "Europe/Brussels"),
    ("mez", "mesz", 1, "Europe/Berlin"),
    ("eet", "eest", 2, "Europe/Athens"),
    ("wet", "west", 0, "Europe/Lisbon"),
    ("gmt", "bst", 0, "Europe/London"),
];

/// Words in a time column's brackets which show that they hold no zone.
const NOT_ZONES: &str =
    "local hh h 24h hour hours clock yyyy jjjj aaaa yy iso rfc rfc3339 incl excl inclusive exclusive";
/// Names that several zones share, or that people use with and without summer time.
const VAGUE_ZONES: &str = "est edt cst cdt mst mdt pst pdt eastern pacific aest aedt ist jst msk nzst nzdt";

/// Whether the text speaks of a time zone.
pub fn is_mentioned(text: &str) -> bool {
    let words = words(text);
    let names_clock = CLOCKS.iter().any(|(winter, ..)| *winter != "wet" && has_any(&words, winter));
    let has_all = |all: [&str; 2]| all.iter().all(|word| has_any(&words, word));
    names_clock
        || has_any(&words, "utc cest bst tz timezone")
        || has_any(&words, VAGUE_ZONES)
        || has_all(["time", "zone"])
}

/// The zone that a time column's name gives. There, "CET" is the Central European clock, summer time included.
pub fn in_header(name: &str) -> Result<Option<TimeZone>, String> {
    let inner = bracketed(name).next();
    if let Some(offset) = inner.and_then(|inner| numeric_offset(&inner.to_lowercase())) {
        return Ok(Some(TimeZone::fixed(offset)));
    }
    if let Some(zone) = inner.filter(|inner| inner.contains('/')).and_then(|inner| TimeZone::get(inner).ok()) {
        return Ok(Some(zone));
    }
    let words = words(name);
    let has = |word: &str| has_any(&words, word);
    let clock = CLOCKS.iter().find(|(winter, summer, ..)| has(summer) || (has(winter) && *winter != "gmt"));
    if let Some((.., place)) = clock.or(has("uk").then_some(&CLOCKS[4])) {
        return Ok(TimeZone::get(place).ok());
    }
    let unknown = || {
        format!("the time zone in {} is unknown; give an IANA name in brackets, or none and pass --zone", quoted(name))
    };
    let lower = name.to_lowercase();
    if let Some(at) = lower.find("utc").or(lower.find("gmt")).filter(|_| has("utc") || has("gmt")) {
        let rest = &lower[at..];
        let offset = if has_digit(rest) { numeric_offset(rest) } else { Some(Offset::UTC) };
        return offset.map(|offset| Some(TimeZone::fixed(offset))).ok_or_else(unknown);
    }
    let names_none = !has(VAGUE_ZONES) && (inner.is_none_or(str::is_empty) || has(NOT_ZONES));
    if names_none { Ok(None) } else { Err(unknown()) }
}

/// The offset that follows the clock time `local`: `Z`, `+01:00`, `+0100`, `UTC+1` or `(CEST)`.
pub fn after_time(mark: &str, local: DateTime) -> Result<Offset, String> {
    let name = mark.trim_matches(['(', ')', ' ']).to_lowercase();
    // An offset may be followed by its zone, as in +01:00[Europe/Oslo].
    if let Some(offset) = name.split(['[', '(']).next().and_then(numeric_offset) {
        return Ok(offset);
    }
    let Some(&(winter, _, hours, place)) =
        CLOCKS.iter().find(|(winter, summer, ..)| name == *winter || name == *summer)
    else {
        return Err(format!("the time zone {} is unknown; write an offset such as +01:00", quoted(mark)));
    };
    let offset = Offset::constant(hours + i8::from(name != winter));
    if name == winter && !keeps_offset(place, offset, local) {
        return Err(format!(
            "{} in summer may or may not mean summer time; write an offset such as +02:00",
            quoted(mark)
        ));
    }
    Ok(offset)
}

/// Whether the place has the offset at that time, or had it until then.
fn keeps_offset(place: &str, offset: Offset, local: DateTime) -> bool {
    let (Ok(zone), Ok(time)) = (TimeZone::get(place), offset.to_timestamp(local)) else { return false };
    zone.to_offset(time) == offset || zone.to_offset(time - SignedDuration::from_secs(1)) == offset
}

fn numeric_offset(lower: &str) -> Option<Offset> {
    let text = lower.replace(' ', "");
    if ["z", "utc", "gmt"].contains(&text.as_str()) {
        return Some(Offset::UTC);
    }
    let signed = text.trim_start_matches("utc").trim_start_matches("gmt");
    let digits = signed.strip_prefix(['+', '-'])?.replace(':', "");
    let number: i32 = digits.parse().ok().filter(|_| is_digits(&digits) && digits.len() <= 4)?;
    let (hours, minutes) = if digits.len() <= 2 { (number, 0) } else { (number / 100, number % 100) };
    let sign = if signed.starts_with('-') { -1 } else { 1 };
    Offset::from_seconds(sign * (hours * 3600 + minutes * 60)).ok().filter(|_| hours <= 14 && minutes < 60)
}
