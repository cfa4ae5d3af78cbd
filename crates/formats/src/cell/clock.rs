//! Times of day.

use super::is_digits;
use crate::error::quoted;
use crate::{DAY_S, HOUR_S};

/// What 24:00 becomes in a spreadsheet, which counts it as one day after its epoch.
const DAY_LATER: [&str; 6] = ["1 day,", "1900-01-01", "01/01/1900", "1/1/1900", "01.01.1900", "1899-12-31"];

/// Seconds from midnight, up to 24:00, from `07:00`, `7:00:00`, `7`, `0700`, `7.30`, `7h30` or `7 AM`.
pub fn parse(text: &str) -> Result<u32, String> {
    seconds(&text.to_lowercase())
        .ok_or_else(|| format!("{} is not a time of day; write it like 07:30, from 00:00 to 24:00", quoted(text)))
}

fn seconds(text: &str) -> Option<u32> {
    match DAY_LATER.iter().find_map(|day| text.strip_prefix(day)) {
        Some(time) => (within_day_s(time.trim())? == 0).then_some(DAY_S),
        None => within_day_s(text),
    }
}

fn within_day_s(text: &str) -> Option<u32> {
    match text.trim_start_matches("12").trim() {
        "midnight" => return Some(0),
        "noon" => return Some(12 * HOUR_S),
        _ => {}
    }
    let (digits, suffix) = text.split_at(text.rfind(|c: char| c.is_ascii_digit())? + 1);
    let [hour, minute, second] = fields(digits)?;
    let hour = match suffix.replace(['.', ' '], "").as_str() {
        "" | "h" | "hrs" | "uhr" => hour,
        "am" if hour <= 12 => hour % 12,
        "pm" if (1..=12).contains(&hour) => hour % 12 + 12,
        _ => return None,
    };
    Some(hour * HOUR_S + minute * 60 + second).filter(|&clock_s| minute < 60 && second < 60 && clock_s <= DAY_S)
}

fn fields(digits: &str) -> Option<[u32; 3]> {
    // Where the comma marks decimals, it also comes before the parts of a second.
    let has_seconds = |(time, fraction): &(&str, &str)| time.matches([':', '.']).count() == 2 && is_digits(fraction);
    let digits = digits.split_once(',').filter(has_seconds).map_or(digits, |(time, _)| time);
    let parts: Vec<&str> = digits.splitn(5, [':', '.', 'h']).collect();
    if !parts.iter().all(|part| is_digits(part)) {
        return None;
    }
    let fields = match parts[..] {
        [compact] if compact.len() == 4 => [&compact[..2], &compact[2..], "0"],
        [hour] => [hour, "0", "0"],
        // 7.5 and 7.50 may as well be decimal hours.
        [_, minute] if digits.contains('.') && !["0", "00", "15", "30", "45"].contains(&minute) => return None,
        [hour, minute] => [hour, minute, "0"],
        [hour, minute, second] | [hour, minute, second, _] => [hour, minute, second],
        _ => return None,
    };
    let [hour, minute, second] = fields.map(|field| field.parse().ok().filter(|_| field.len() <= 2));
    Some([hour?, minute?, second?])
}
