//! A job's table of weather.

use qanat_formats::log::Selection;
use qanat_formats::text::{has_any, words};
use qanat_optimize::forecast::Weather;
use qanat_platform::Result;
use qanat_proto::v1::{Diagnostic, File};
use qanat_service_common::{diagnostic, refusal};
use qanat_tariff::Horizon;

use crate::readings::read_log;

/// Each quantity's name, and how a word of its heading may begin.
const NAMES: [(&str, &[&str]); 3] = [
    ("temperature", &["temp", "lufttemp", "tavg", "tmean"]),
    ("rain", &["rain", "precip", "prcp", "niederschlag", "pioggia", "pluie", "lluvia"]),
    ("humidity", &["humid", "rhum", "feuchte", "luftfeuchte", "umid", "humedad"]),
];
/// A heading with one of these is of something else.
const OTHERS: &str = "apparent feels soil dew ground water min max minimum maximum probability hours specific absolute";

pub(crate) fn read(file: &File, start: &str, horizon: &Horizon, warnings: &mut Vec<Diagnostic>) -> Result<Weather> {
    let refuse = |why: String| refusal([diagnostic(&file.name, None, why)]);
    let mut columns = read_log(file, &Selection::meters(start), true, warnings)?.readings(horizon);
    columns.retain(|_, readings| !readings.is_empty());
    let column = |(name, stems): (&str, &[&str])| {
        let is_it = |heading: &&String| {
            let words = words(heading);
            words.iter().any(|word| stems.iter().any(|stem| word.starts_with(stem))) && !has_any(&words, OTHERS)
        };
        let mut found: Vec<_> = columns.keys().filter(is_it).collect();
        // Rain is a part of all that falls, and the two are often listed side by side.
        if name == "rain" && found.len() > 1 {
            found.retain(|heading| heading.to_lowercase().contains("precip"));
        }
        match found[..] {
            [] => Ok(Vec::new()),
            [heading] => in_usual_unit(name, heading, &columns[heading]).map_err(refuse),
            [first, second, ..] => Err(refuse(format!("both {first:?} and {second:?} are a {name}; keep one"))),
        }
    };
    let [temperature_c, rain_mm, humidity_percent] = NAMES.map(column);
    let weather = Weather { temperature_c: temperature_c?, rain_mm: rain_mm?, humidity_percent: humidity_percent? };
    match [&weather.temperature_c, &weather.rain_mm, &weather.humidity_percent].iter().all(|own| own.is_empty()) {
        true => Err(refuse("it has no column headed temperature, rain or humidity".into())),
        false => Ok(weather),
    }
}

/// In °C, mm or %. Values that no weather has, such as -999 for a gap, are left out.
fn in_usual_unit(name: &str, heading: &str, readings: &[(i64, f64)]) -> std::result::Result<Vec<(i64, f64)>, String> {
    let is = |units| has_any(&words(heading), units);
    let (size, offset, possible) = match name {
        "temperature" if is("f fahrenheit degf") => (5.0 / 9.0, -160.0 / 9.0, -70.0..=55.0),
        "temperature" if is("k kelvin") => (1.0, -273.15, -70.0..=55.0),
        "temperature" => (1.0, 0.0, -70.0..=55.0),
        "rain" if is("inch inches") || heading.contains("(in)") => (25.4, 0.0, 0.0..=1000.0),
        "rain" => (1.0, 0.0, 0.0..=1000.0),
        _ => (if readings.iter().all(|reading| reading.1 <= 1.0) { 100.0 } else { 1.0 }, 0.0, 0.0..=100.0),
    };
    let converted = readings.iter().map(|&(time_s, value)| (time_s, value * size + offset));
    let kept: Vec<_> = converted.filter(|reading| possible.contains(&reading.1)).collect();
    match 5 * kept.len() >= 4 * readings.len() {
        true => Ok(kept),
        false => Err(format!(
            "many values of {heading:?} are no possible {name}; write its unit in the heading, such as °C or °F"
        )),
    }
}
