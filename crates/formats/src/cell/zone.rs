//! Time zones, as headers and timestamps name them.

use jiff::SignedDuration;
use jiff::civil::DateTime;
use jiff::tz::{Offset, TimeZone};

use super::{date, interval, is_digits};
use crate::error::quoted;
use crate::text::{bracketed, has_any, has_digit, is_in, words};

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

/// Headings of a column that holds each row's zone, without their spaces.
const ZONE_HEADINGS: &str = "tz tzcd tzid tzoffset timezone timezoneoffset utcoffset gmtoffset zeitzone fuseauhoraire \
    zonahoraria fusoorario tijdzone tidszone";

/// Whether the text speaks of a time zone.
pub fn is_mentioned(text: &str) -> bool {
    let words = words(text);
    let names_clock = CLOCKS.iter().any(|(winter, ..)| *winter != "wet" && has_any(&words, winter));
    let has_all = |all: [&str; 2]| all.iter().all(|word| has_any(&words, word));
    names_clock
        || has_any(&words, "utc cest mesz eest bst tz timezone zeitzone")
        || has_any(&words, VAGUE_ZONES)
        || has_all(["time", "zone"])
}

/// The zone that a time column's name gives. There, "CET" is the Central European clock, summer time included.
pub fn in_header(name: &str) -> Result<Option<TimeZone>, String> {
    // The brackets of "Time (interval end)" hold no zone.
    let inner = bracketed(name).find(|inner| interval::heading_says_ends(inner).is_none());
    if let Some(offset) = inner.and_then(|inner| numeric_offset(&inner.to_lowercase())) {
        return Ok(Some(TimeZone::fixed(offset)));
    }
    if let Some(zone) = place_named(name) {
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
    // As in UTCTIME, a name in capitals does not show where its words end.
    let is_utc = |word: &String| ["utc", "gmt"].iter().any(|own| word.starts_with(own) || word.ends_with(own));
    if let Some(at) = lower.find("utc").or(lower.find("gmt")).filter(|_| words.iter().any(is_utc)) {
        let rest = &lower[at..];
        let offset = if has_digit(rest) { numeric_offset(rest) } else { Some(Offset::UTC) };
        return offset.map(|offset| Some(TimeZone::fixed(offset))).ok_or_else(unknown);
    }
    let names_none = !has(VAGUE_ZONES) && (inner.is_none_or(str::is_empty) || has(NOT_ZONES));
    if names_none { Ok(None) } else { Err(unknown()) }
}

/// The zone of a table's times, if a title or a note states it. The error is a warning, of a zone that is only
/// mentioned, or that is not known.
pub fn in_title(cells: &[String]) -> Result<Option<TimeZone>, String> {
    let text = cells.join(" ");
    let (text, words) = (text.trim(), words(&text));
    let place = place_named(text);
    if place.is_none() && !is_mentioned(text) {
        return Ok(None);
    }
    let is_about_times = has_any(&words, "tz timezone zeitzone times timestamps zeiten")
        || words.windows(2).any(|pair| pair == ["time", "zone"]);
    // The zone after a date may be only that of the export's own time, and "BST" alone may be a station.
    let has_date = text.split(' ').any(date::starts_with_date) || words.iter().any(|word| is_year(word));
    let is_plain = place.is_some() || has_any(&words, "utc gmt time zeit") || in_cell(text).is_some();
    let stated = || {
        let clock = words.iter().filter(|word| !is_in(word, "gmt wet west")).find_map(|word| clock_named(word));
        let is_vague = has_any(&words, "local not lokal ortszeit") || has_any(&words, VAGUE_ZONES);
        place.or(clock).or_else(|| offset_named(&text.to_lowercase()).filter(|_| !is_vague).map(TimeZone::fixed))
    };
    let zone = (is_about_times || is_plain && !has_date).then(stated).flatten();
    zone.map(Some).ok_or_else(|| left_out(text))
}

/// `utc`, `gmt+1` or `+01:00`, in a sentence.
fn offset_named(lower: &str) -> Option<Offset> {
    let rest = &lower[lower.find("utc").or(lower.find("gmt")).or(lower.find(" +")).or(lower.find(" -"))?..];
    let (own, after) = rest.split_once([')', ']', ',', ';']).unwrap_or((rest, ""));
    let is_signed = own.trim_start_matches(char::is_alphabetic).trim_start().starts_with(['+', '-']);
    // Windows names a zone with summer time by its offset in winter, as in "(UTC+01:00) Amsterdam".
    match (is_signed, rest[own.len()..].starts_with(')') && after.contains(char::is_alphabetic)) {
        (true, false) => numeric_offset(own.trim_end_matches('.')),
        (false, false) => Some(Offset::UTC),
        (_, true) => None,
    }
}

fn is_year(word: &str) -> bool {
    word.len() == 4 && word.starts_with("20") && is_digits(word)
}

/// The warning for a zone that is not read.
pub fn left_out(text: &str) -> String {
    let advice = "times follow the clock of --zone or --start, unless their column is named like \"time (UTC)\"";
    format!("the time zone in {} is left out: {advice}", quoted(text))
}

/// Whether a column holds the zone of each row's time, by its heading or else by its first cells.
pub fn is_column<'a>(heading: &str, mut cells: impl Iterator<Item = &'a str>) -> bool {
    let is_plainly_one = |cell: &str| (is_mentioned(cell) || cell.contains(['/', ':'])) && in_cell(cell).is_some();
    is_in(&words(heading).concat(), ZONE_HEADINGS)
        || cells.next().is_some_and(is_plainly_one) && cells.all(is_plainly_one)
}

/// The zone, if the cell names one and nothing else. As in a header, "CET" includes summer time.
pub fn in_cell(cell: &str) -> Option<TimeZone> {
    let lower = cell.trim_matches(['(', ')', '[', ']']).to_lowercase();
    let clock = || lower.split('/').map(clock_named).collect::<Option<Vec<_>>>()?.pop();
    let place = || TimeZone::get(&lower).ok().filter(|_| lower.contains('/'));
    numeric_offset(&lower).map(TimeZone::fixed).or_else(clock).or_else(place)
}

/// The offset of a clock time in a zone. Of a time that comes twice, it is the first one's.
pub fn offset_at(zone: &TimeZone, local: DateTime) -> Offset {
    use jiff::tz::AmbiguousOffset::{Fold, Gap, Unambiguous};
    let (Unambiguous { offset } | Fold { before: offset, .. } | Gap { before: offset, .. }) =
        zone.to_ambiguous_timestamp(local).offset();
    offset
}

/// An IANA name anywhere in the text.
fn place_named(text: &str) -> Option<TimeZone> {
    let names = text.split(|c: char| !c.is_alphanumeric() && !"/_+-".contains(c));
    names.filter(|name| name.contains('/')).find_map(|name| TimeZone::get(name).ok())
}

fn clock_named(word: &str) -> Option<TimeZone> {
    let (.., place) = CLOCKS.iter().find(|(winter, summer, ..)| word == *winter || word == *summer)?;
    TimeZone::get(place).ok()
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

#[cfg(test)]
mod tests {
    use super::*;

    /// The hours ahead of UTC in July.
    fn of_title(title: &str) -> Result<Option<i32>, String> {
        let cells: Vec<_> = title.split('|').map(str::to_owned).collect();
        let hours = |zone| offset_at(&zone, jiff::civil::date(2027, 7, 1).at(0, 0, 0, 0)).seconds() / 3600;
        in_title(&cells).map(|zone| zone.map(hours))
    }

    #[test]
    fn a_title_may_state_the_zone() {
        for (title, hours) in [
            ("All times in UTC.", 0),
            ("All times are GMT, flows in L/s", 0),
            ("Flow at the works (UTC)", 0),
            ("Time zone:|UTC+1", 1),
            ("Time zone: -05:00", -5),
            ("Zeitzone|MEZ/MESZ", 2),
            ("tz=America/New_York", -4),
            ("January 2027, times in UTC + 3", 3),
            ("[UTC]|m3/h", 0),
        ] {
            assert_eq!(of_title(title), Ok(Some(hours)), "{title}");
        }
    }

    #[test]
    fn a_zone_that_may_not_be_that_of_the_rows_is_left_out() {
        for title in [
            "Exported 2027-01-15 10:00 UTC",
            "Time zone: (UTC+01:00) Amsterdam, Berlin",
            "Local time (UTC+1)",
            "All times EST",
            "Station: BST 2",
        ] {
            assert!(of_title(title).unwrap_err().contains("is left out"), "{title}");
        }
        assert_eq!(of_title("Zone West|l/s"), Ok(None));
    }
}
