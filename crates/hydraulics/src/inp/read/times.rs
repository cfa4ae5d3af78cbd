//! `[TIMES]`, and the ways to write a time.

use super::row::{Fault, Parsed, Row, refuse};
use super::source::Source;
use crate::inp::diagnostic::Quoted;
use crate::inp::keywords::{self, Keywords};
use crate::inp::section::Section;
use crate::model::{DAY_S, Times};

/// Ten years with their leap days.
const MAX_TIME_S: u32 = 3653 * DAY_S;

#[derive(Clone, Copy)]
enum Key {
    Duration,
    Hydraulic,
    Rule,
    Pattern,
    Report,
    Start,
    /// Has no bearing on the hydraulics, and is kept as text.
    Kept,
}

const KEYS: &Keywords<Key> = &[
    ("DURAtion", Key::Duration),
    ("HYDRaulic", Key::Hydraulic),
    ("RULE", Key::Rule),
    ("PATTern", Key::Pattern),
    ("REPOrt", Key::Report),
    ("STARt", Key::Start),
    ("QUALity", Key::Kept),
    ("STATistic", Key::Kept),
    ("MINImum", Key::Kept),
];

pub(super) struct TimesSection<'a> {
    pub times: Times,
    pub kept_rows: Vec<&'a str>,
}

pub(super) fn read<'a>(source: &mut Source<'a>) -> TimesSection<'a> {
    let mut times = Times { rule_step_s: 0, ..Times::default() };
    let mut kept_rows = Vec::new();
    source.each_row(&[Section::Times], |row| {
        let key = row.keyword("keyword", KEYS)?;
        let is_step = matches!(key, Key::Pattern | Key::Report)
            && row.keyword("second word", &[("TIMEstep", true), ("STARt", false)])?;
        let field = match key {
            Key::Duration => &mut times.duration_s,
            Key::Hydraulic => &mut times.hydraulic_step_s,
            Key::Rule => &mut times.rule_step_s,
            Key::Pattern if is_step => &mut times.pattern_step_s,
            Key::Pattern => &mut times.pattern_start_s,
            Key::Report if is_step => &mut times.report_step_s,
            Key::Report => &mut times.report_start_s,
            Key::Start => &mut times.start_clock_s,
            Key::Kept => {
                kept_rows.push(row.text);
                row.skip_rest();
                return Ok(());
            }
        };
        *field = rounded_seconds(row)?;
        Ok(())
    });
    TimesSection { times: settled(times), kept_rows }
}

pub(super) fn rounded_seconds(row: &mut Row) -> Parsed<u32> {
    // The rest of the name may be any words.
    while row.rest().next().is_some_and(|word| word.starts_with(char::is_alphabetic)) && row.rest().nth(1).is_some() {
        row.next();
    }
    let seconds = (3600.0 * hours(row)? + 0.5) as u32;
    row.end()?;
    if seconds > MAX_TIME_S {
        row.log.give_up(
            Some(row.line),
            format_args!("[TIMES]: {} is past the limit of 10 years", Quoted(row.text.trim())),
        );
        return Err(Fault::Reported);
    }
    Ok(seconds)
}

/// EPANET's defaults for steps of 0, and its limits on one time by another.
fn settled(times: Times) -> Times {
    let or = |step_s, default_s| if step_s == 0 { default_s } else { step_s };
    let pattern_step_s = or(times.pattern_step_s, 3600);
    let report_step_s = or(times.report_step_s, pattern_step_s);
    let hydraulic_step_s = or(times.hydraulic_step_s, 3600).min(pattern_step_s).min(report_step_s);
    Times {
        hydraulic_step_s,
        pattern_step_s,
        report_step_s,
        report_start_s: if times.report_start_s > times.duration_s { 0 } else { times.report_start_s },
        rule_step_s: or(times.rule_step_s, hydraulic_step_s / 10).clamp(1, hydraulic_step_s),
        start_clock_s: times.start_clock_s % DAY_S,
        ..times
    }
}

/// Reads the time of a control or a rule. EPANET cuts these down to a whole second, so `1:05` is 3,899 s.
pub(super) fn truncated_seconds(row: &mut Row) -> Parsed<u32> {
    // A time that no run reaches stays one, and leaves room to add to it.
    Ok(((3600.0 * hours(row)?) as u32).min(2 * MAX_TIME_S))
}

#[derive(Clone, Copy)]
enum Unit {
    Seconds,
    Minutes,
    Hours,
    Days,
    Am,
    Pm,
}

fn unit(word: &str) -> Option<Unit> {
    let units = &[("SEC", Unit::Seconds), ("MIN", Unit::Minutes), ("HOU", Unit::Hours), ("DAY", Unit::Days)];
    keywords::meaning(word, units).or_else(|| match word.to_ascii_lowercase().replace('.', "").as_str() {
        "s" => Some(Unit::Seconds),
        "h" | "hr" | "hrs" => Some(Unit::Hours),
        "d" => Some(Unit::Days),
        "am" => Some(Unit::Am),
        "pm" => Some(Unit::Pm),
        _ => None,
    })
}

/// Reads decimal hours or `h:mm:ss`, and the unit that follows, with or without a space.
fn hours(row: &mut Row) -> Parsed<f64> {
    let field = row.word("time")?;
    let digits = field.trim_end_matches(|c: char| c.is_alphabetic() || c == '.');
    let (digits, unit) = match unit(&field[digits.len()..]) {
        Some(unit) => (digits, Some(unit)),
        None => (field, row.rest().next().and_then(unit).inspect(|_| _ = row.next())),
    };
    let mut parts = digits.trim_end_matches(':').split(':');
    let mut value = 0.0;
    for (per_hour, part) in [1.0, 60.0, 3600.0].into_iter().zip(&mut parts) {
        value += row.value_of(part, "time")? / per_hour;
    }
    if parts.next().is_some() || digits.starts_with('-') || digits.contains(":-") {
        refuse!("the time {} is neither a number of hours nor h:mm:ss", Quoted(field));
    }
    Ok(match unit {
        None | Some(Unit::Hours) => value,
        Some(Unit::Am) if value < 12.0 => value,
        Some(Unit::Am) if value < 13.0 => value - 12.0,
        Some(Unit::Pm) if value < 12.0 => value + 12.0,
        Some(Unit::Pm) if value < 13.0 => value,
        Some(Unit::Pm) if value < 24.0 => {
            row.warn(format_args!("{} is read as a time on the 24-hour clock, despite PM", Quoted(digits)));
            value
        }
        Some(Unit::Am | Unit::Pm) => refuse!("the time {} is not on the 12-hour clock", Quoted(field)),
        Some(_) if digits.contains(':') => refuse!("the time {} has colons, so it can only be in hours", Quoted(field)),
        Some(Unit::Seconds) => value / 3600.0,
        Some(Unit::Minutes) => value / 60.0,
        Some(Unit::Days) => value * 24.0,
    })
}
