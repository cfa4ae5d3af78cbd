//! The JSON that price services answer with.

mod list;
mod nordpool;
mod octopus;
mod urdb;

use qanat_formats::cell::date;
use qanat_formats::cell::date::Stamp;
use qanat_formats::cell::number::{self, Marks};
use qanat_formats::error::{Diagnostics, quoted};
use qanat_formats::table::Limits;
use qanat_formats::text::plain;
use serde::Deserialize;
use serde_json::value::RawValue;

use super::choice::Choice;
use super::lines::Lines;
use crate::tariff::Contents;
use crate::{ReadOptions, TariffError};

/// The fields by which a service's answer is known.
const NORD_POOL: [&str; 2] = ["multiAreaEntries", "multiIndexEntries"];
const OCTOPUS: [&str; 1] = ["value_inc_vat"];
const URDB: [&str; 5] = ["energyratestructure", "energyRateStrux", "energyweekdayschedule", "eiaid", "eiaId"];

/// Whether the text opens like JSON, perhaps after comments, and not like a table with a title in brackets.
pub(super) fn is_json(text: &str) -> bool {
    let mut lines = text.lines().map(str::trim).filter(|line| !line.starts_with("//") && !line.starts_with("```"));
    let first = lines.find(|line| !line.is_empty()).unwrap_or_default();
    first.starts_with('{') || first.strip_prefix('[').is_some_and(|rest| !rest.starts_with(char::is_alphanumeric))
}

/// Reads one answer, or several days or pages, in a list or one after another.
pub(super) fn read(
    text: &str,
    options: &ReadOptions,
    choice: &mut Choice,
    warnings: &mut Diagnostics,
) -> Result<Contents, TariffError> {
    Limits::USUAL.check_counts(0, text.bytes().filter(|byte| matches!(byte, b',' | b'[' | b'{')).count())?;
    let roots = serde_json::Deserializer::from_str(text).into_iter().take(Limits::USUAL.rows + 1);
    let roots: Vec<&RawValue> = roots.collect::<Result<_, _>>().map_err(|error| {
        let (why, column) = (without_position(&error), error.column());
        let advice = "it must be whole, with no comments and no comma before a closing bracket";
        TariffError::at(error.line().max(1), format!("the JSON is broken at column {column} ({why}); {advice}"))
    })?;
    let file = File::new(text);
    let answers: Vec<&RawValue> = match roots[..] {
        [list] if list.get().starts_with('[') => file.parse(list)?,
        _ => roots.clone(),
    };
    Limits::USUAL.check_counts(answers.len(), 0)?;
    let has = |fields: &[&str]| fields.iter().any(|field| text.contains(&format!("\"{field}\"")));
    if has(&URDB) {
        super::check_unmapped(options)?;
        urdb::read(&file, &answers, options.load, choice, warnings)
    } else if has(&NORD_POOL) && !options.names_layout() {
        nordpool::read(&file, &answers, choice, warnings)
    } else if has(&OCTOPUS) && !options.names_layout() {
        octopus::read(&file, &answers, choice, warnings)
    } else {
        let none = "the JSON holds no list of times and prices; check the query, and that the prices are published";
        let table = list::table(&file, &roots)?.ok_or_else(|| TariffError::new(none))?;
        super::table::read_table(table, options, choice, warnings)
    }
}

/// The text, so that each part of it can be given its line.
struct File<'a> {
    text: &'a str,
    lines: Lines,
}

impl<'a> File<'a> {
    fn new(text: &'a str) -> Self {
        Self { text, lines: Lines::new(text) }
    }

    /// `part` is borrowed from the text.
    fn line(&self, part: &RawValue) -> usize {
        self.lines.at(part.get().as_ptr().addr() - self.text.as_ptr().addr())
    }

    fn parse<T: Deserialize<'a>>(&self, part: &'a RawValue) -> Result<T, TariffError> {
        serde_json::from_str(part.get())
            .map_err(|error| TariffError::at(self.line(part) + error.line().saturating_sub(1), unexpected(&error)))
    }

    fn parse_each<T: Deserialize<'a>>(&self, parts: &[&'a RawValue]) -> Result<Vec<T>, TariffError> {
        parts.iter().map(|part| self.parse(part)).collect()
    }

    /// Converts each entry of a list, and fails with the faults of all.
    fn entries<T: Deserialize<'a>, U>(
        &self,
        entries: &[&'a RawValue],
        mut convert: impl FnMut(usize, T) -> Result<U, String>,
    ) -> Result<Vec<U>, TariffError> {
        Limits::USUAL.check_counts(entries.len(), 0)?;
        let mut errors = Diagnostics::default();
        let mut converted = Vec::new();
        for (entry, number) in entries.iter().zip(1..) {
            let line = self.line(entry);
            let result = serde_json::from_str(entry.get())
                .map_err(|error| unexpected(&error))
                .and_then(|entry| convert(line, entry));
            converted.extend(errors.take(line, result.map_err(|why| format!("entry {number}: {why}"))));
        }
        errors.into_result().map(|()| converted)
    }
}

fn unexpected(error: &serde_json::Error) -> String {
    format!("the JSON is not as the service writes it ({}); download it again", without_position(error))
}

/// Short, since the parser repeats the file's text.
fn without_position(error: &serde_json::Error) -> String {
    let text = error.to_string();
    text.rsplit_once(" at line ").map_or(&*text, |(why, _)| why).chars().take(120).collect()
}

/// A number, or one written as text. `null` and an absent field are none.
fn number(value: Option<&RawValue>) -> Result<Option<f64>, String> {
    let Some(json) = value.map(RawValue::get).filter(|&json| json != "null") else { return Ok(None) };
    if let Ok(number) = json.parse() {
        return number::checked(number).map(Some);
    }
    match serde_json::from_str::<String>(json).ok().filter(|text| text.len() < 100).map(|text| plain(&text)) {
        Some(text) if number::is_missing(&text) => Ok(None),
        Some(text) if !text.contains(|c: char| c.is_alphabetic() && !"eE".contains(c)) => {
            Marks::default().parse(&text).map(|(number, _)| Some(number))
        }
        _ => Err(format!("{} is not a number", quoted(json))),
    }
}

fn stamp(text: &str) -> Result<Stamp, String> {
    date::parse(text.trim(), None)
}
