//! Numbers, with a point or a comma for the decimal mark.

use super::log::Log;
use crate::inp::Diagnostic;

/// No product of a few numbers within these sizes overflows, or vanishes.
const LARGEST: f64 = 1e30;
const SMALLEST: f64 = 1e-30;

/// The value of `text`, or the end of a sentence that says why it has none.
pub(super) fn parse(text: &str) -> Result<f64, &'static str> {
    match text.parse().ok().or_else(|| parse_with_comma(text)) {
        Some(value) if f64::abs(value) < SMALLEST => Ok(0.0),
        Some(value) if f64::abs(value) <= LARGEST => Ok(value),
        Some(value) if !value.is_nan() => Err("is too large"),
        _ if text.contains(',') => Err("is not a number; separate fields with spaces or tabs, not commas"),
        _ => Err("is not a number"),
    }
}

/// The value of a short number of digits and a point, which is nearly every number. Both terms of the division are
/// exact, so it rounds as a full parser does.
#[inline]
pub(super) fn parse_plain(text: &str) -> Option<f64> {
    let (mut digits, mut divisor) = (0_i64, 0_i64);
    if text.len() > 15 || matches!(text, "" | ".") {
        return None;
    }
    for byte in text.bytes() {
        (digits, divisor) = match byte {
            b'0'..=b'9' => (10 * digits + i64::from(byte - b'0'), 10 * divisor),
            b'.' if divisor == 0 => (digits, 1),
            _ => return None,
        };
    }
    Some(digits as f64 / divisor.max(1) as f64)
}

/// Reads `1,5`, `1.234,5` and `1,234.5`: the last mark is the decimal one.
fn parse_with_comma(text: &str) -> Option<f64> {
    let (whole, fraction) = text.rsplit_once([',', '.']).filter(|_| !text.ends_with(','))?;
    let separator = if text[whole.len()..].starts_with(',') { '.' } else { ',' };
    if whole.contains(separator) && !is_grouped(whole, separator) {
        return None;
    }
    format!("{}.{fraction}", whole.replace(separator, "")).parse().ok()
}

/// Whether `text` is a whole number with `separator` between its thousands.
fn is_grouped(text: &str, separator: char) -> bool {
    let digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    text.trim_start_matches(['-', '+']).split_once(separator).is_some_and(|(first, rest)| {
        let leads = (1..=3).contains(&first.len()) && digits(first) && !first.starts_with('0');
        leads && rest.split(separator).all(|group| group.len() == 3 && digits(group))
    })
}

/// How a file uses points and commas. Only the whole file can tell what `1,550` means.
#[derive(Default)]
pub(super) struct DecimalMarks {
    point: Mark,
    comma: Mark,
}

#[derive(Default)]
struct Mark {
    /// The first line on which it can only be a decimal mark.
    decimal_on: Option<u32>,
    /// The first numbers in which it could also separate thousands.
    doubts: Vec<Diagnostic>,
}

impl DecimalMarks {
    const MAX_DOUBTS: usize = 10;

    /// Whether a further number with a point, or with no mark, would tell nothing new.
    pub(super) fn has_decimal_point(&self) -> bool {
        self.point.decimal_on.is_some()
    }

    /// Takes note of a number, which `describe` names.
    pub(super) fn note(&mut self, text: &str, line: u32, describe: impl FnOnce() -> String) {
        let (mark, symbol) = match text.bytes().rfind(|byte| matches!(byte, b'.' | b',')) {
            Some(b'.') if self.point.decimal_on.is_none() => (&mut self.point, '.'),
            Some(b',') => (&mut self.comma, ','),
            _ => return,
        };
        if !is_grouped(text, symbol) {
            mark.decimal_on.get_or_insert(line);
        } else if mark.doubts.len() < Self::MAX_DOUBTS {
            let (large, small) = (text.replace(symbol, ""), text.replace(symbol, "."));
            let message = format!("{} could mean {large} or {small}", describe());
            mark.doubts.push(Diagnostic { line: Some(line), message });
        }
    }

    pub(super) fn judge(self, log: &mut Log) {
        let doubts = match (self.point.decimal_on, self.comma.decimal_on) {
            (None, Some(_)) => self.point.doubts,
            _ => self.comma.doubts,
        };
        for Diagnostic { line, message } in doubts {
            log.error(line, format_args!("{message}; use one decimal mark throughout, and no thousands separator"));
        }
        if self.comma.decimal_on.is_some() {
            log.warnings.add(self.comma.decimal_on, "commas in numbers are read as decimal marks");
        }
    }
}
