//! A log that has been read, as bytes: a mark, a line of JSON, and then each series' readings.

use jiff::tz::{Offset, TimeZone};
use serde::{Deserialize, Serialize};

use super::{Log, MAX_READINGS, Reading, Series};
use crate::Error;
use crate::error::Diagnostic;

pub(super) const MAGIC: &[u8] = b"\0qanat readings 1\n";
const READING_BYTES: usize = 15;

#[derive(Serialize, Deserialize)]
struct Contents {
    series: Vec<Entry>,
    zone_name: Option<String>,
    zone_offset_s: Option<i32>,
    warnings: Vec<(Option<usize>, String)>,
}

#[derive(Serialize, Deserialize)]
struct Entry {
    tag: String,
    unit: Option<String>,
    ends_intervals: Option<bool>,
    readings: u32,
}

pub(super) fn write(log: &Log) -> Vec<u8> {
    let entry = |(tag, own): (&String, &Series)| Entry {
        tag: tag.clone(),
        unit: own.unit.clone(),
        ends_intervals: own.ends_intervals,
        readings: own.readings.len() as u32,
    };
    let contents = Contents {
        series: log.series.iter().map(entry).collect(),
        zone_name: log.zone.as_ref().and_then(TimeZone::iana_name).map(str::to_owned),
        zone_offset_s: log.zone.as_ref().and_then(|zone| zone.to_fixed_offset().ok()).map(Offset::seconds),
        warnings: log.warnings.iter().map(|warning| (warning.line, warning.message.clone())).collect(),
    };
    let mut bytes = [MAGIC, &serde_json::to_vec(&contents).unwrap_or_default(), b"\n"].concat();
    bytes.reserve_exact(READING_BYTES * log.series.values().map(|own| own.readings.len()).sum::<usize>());
    for reading in log.series.values().flat_map(|own| &own.readings) {
        bytes.extend_from_slice(&reading.value.to_le_bytes());
        bytes.extend_from_slice(&reading.minute.to_le_bytes());
        bytes.extend_from_slice(&reading.offset_min.to_le_bytes());
        bytes.push(reading.second);
    }
    bytes
}

/// From the bytes after the mark.
pub(super) fn read(body: &[u8]) -> Result<Log, Error> {
    parse(body).ok_or_else(|| Error::new("the extract of readings is damaged; send the file again"))
}

fn parse(body: &[u8]) -> Option<Log> {
    let (contents, rest) = body.split_at(memchr::memchr(b'\n', body)? + 1);
    let contents: Contents = serde_json::from_slice(contents).ok()?;
    let count = contents.series.iter().map(|entry| entry.readings as usize).sum::<usize>();
    if !(1..=MAX_READINGS).contains(&count) || rest.len() != count * READING_BYTES {
        return None;
    }
    let mut readings = rest.chunks_exact(READING_BYTES).map(reading);
    let series = contents.series.into_iter().map(|Entry { tag, unit, ends_intervals, readings: count }| {
        let readings = readings.by_ref().take(count as usize).collect::<Option<_>>()?;
        Some((tag, Series { readings, unit, ends_intervals }))
    });
    let zone = match (contents.zone_offset_s, contents.zone_name) {
        (Some(offset_s), _) => Some(TimeZone::fixed(Offset::from_seconds(offset_s).ok()?)),
        (None, name) => name.map(|name| TimeZone::get(&name)).transpose().ok()?,
    };
    let warnings = contents.warnings.into_iter().map(|(line, message)| Diagnostic::new(line, message)).collect();
    Some(Log { series: series.collect::<Option<_>>()?, zone, warnings })
}

fn reading(bytes: &[u8]) -> Option<Reading> {
    /// From 1900 to 3000, as a date may be.
    const MINUTES: std::ops::Range<i32> = -37_000_000..542_000_000;
    let value = f64::from_le_bytes(bytes[..8].try_into().ok()?);
    let minute = i32::from_le_bytes(bytes[8..12].try_into().ok()?);
    let (offset_min, second) = (i16::from_le_bytes([bytes[12], bytes[13]]), bytes[14]);
    (value.is_finite() && MINUTES.contains(&minute)).then_some(Reading { value, minute, offset_min, second, doubts: 0 })
}
