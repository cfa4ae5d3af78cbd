//! Checks on the fields of a document's objects, with errors that name both.

use std::collections::HashMap;
use std::fmt::Display;
use std::ops::RangeInclusive;

use qanat_hydraulics::nearest_id;

use crate::Error;

/// Above any real quantity in SI units, and far from overflow.
const LARGEST: f64 = 1e12;
const MAX_ID_CHARS: usize = 100;

pub(crate) const SIGNED: RangeInclusive<f64> = -LARGEST..=LARGEST;
pub(crate) const NOT_NEGATIVE: RangeInclusive<f64> = 0.0..=LARGEST;
pub(crate) const FRACTION: RangeInclusive<f64> = 0.0..=1.0;
pub(crate) const EFFICIENCY: RangeInclusive<f64> = 0.01..=1.0;
/// From a second to a year.
pub(crate) const PERIOD_S: RangeInclusive<f64> = 1.0..=366.0 * 86_400.0;

/// What messages call an object, such as `gate "G1"`. Empty for the document itself.
#[derive(Default)]
pub(crate) struct Object(pub(crate) String);

impl Object {
    pub(crate) fn named(kind: &str, id: &str) -> Self {
        Self(format!("{kind} {id:?}"))
    }

    pub(crate) fn fault(&self, cause: impl Display) -> Error {
        Error::invalid(if self.0.is_empty() { cause.to_string() } else { format!("{}: {cause}", self.0) })
    }

    pub(crate) fn require(&self, holds: bool, cause: impl Display) -> Result<(), Error> {
        if holds { Ok(()) } else { Err(self.fault(cause)) }
    }

    pub(crate) fn given<T>(&self, field: &str, value: Option<T>) -> Result<T, Error> {
        value.ok_or_else(|| self.fault(format_args!("{field} is missing")))
    }

    pub(crate) fn number(&self, field: impl Display, value: f64, range: RangeInclusive<f64>) -> Result<f64, Error> {
        let (least, most) = range.into_inner();
        let wanted = match () {
            _ if (least..=most).contains(&value) => return Ok(value),
            _ if value.abs() > LARGEST => {
                return Err(self.fault(format_args!("{field} is {value:e}, which is too large")));
            }
            _ if most == LARGEST => format!("at least {least}"),
            _ => format!("from {least} to {most}"),
        };
        Err(self.fault(format_args!("{field} is {value}, and must be {wanted}")))
    }

    pub(crate) fn optional(
        &self,
        field: &str,
        value: Option<f64>,
        range: RangeInclusive<f64>,
    ) -> Result<Option<f64>, Error> {
        value.map(|value| self.number(field, value, range)).transpose()
    }
}

/// The places of one kind of object in its list.
pub(crate) struct Ids<'a> {
    kind: &'static str,
    places: HashMap<&'a str, usize>,
}

impl<'a> Ids<'a> {
    pub(crate) fn new(kind: &'static str, ids: impl IntoIterator<Item = &'a str>) -> Result<Self, Error> {
        let mut places = HashMap::new();
        for (place, id) in ids.into_iter().enumerate() {
            if id.trim().is_empty() || id.chars().count() > MAX_ID_CHARS || id.contains(char::is_control) {
                let wanted = format!("1 to {MAX_ID_CHARS} printable characters");
                return Err(Error::invalid(format!("{kind} number {}: id must be {wanted}", place + 1)));
            }
            if places.insert(id, place).is_some() {
                return Err(Error::invalid(format!("the id {id:?} is given twice; each {kind} needs its own")));
            }
        }
        Ok(Self { kind, places })
    }

    /// For ids that are known to be good.
    pub(crate) fn of(kind: &'static str, ids: impl IntoIterator<Item = &'a str>) -> Self {
        Self { kind, places: ids.into_iter().zip(0..).collect() }
    }

    pub(crate) fn get(&self, id: &str) -> Option<usize> {
        self.places.get(id).copied()
    }

    /// The place of the only id that is this one but for its case.
    pub(crate) fn in_any_case(&self, id: &str) -> Option<usize> {
        let mut alike = self.places.iter().filter(|(known, _)| known.eq_ignore_ascii_case(id));
        alike.next().filter(|_| alike.next().is_none()).map(|(_, &place)| place)
    }

    /// The place of the object that a field of `owner` names.
    pub(crate) fn find(&self, owner: &Object, field: &str, id: &str) -> Result<usize, Error> {
        self.get(id).ok_or_else(|| {
            let nearest = nearest_id(id, self.places.keys().copied());
            let advice = nearest.map_or(String::new(), |nearest| format!("; did you mean {nearest:?}?"));
            let id: String = id.chars().take(MAX_ID_CHARS).collect();
            owner.fault(format_args!("{field} names {id:?}, but there is no such {}{advice}", self.kind))
        })
    }
}

/// A quantity for a message: four significant digits or more, and no trailing zeros.
pub(crate) fn figure(value: f64) -> String {
    let decimals = (3.0 - value.abs().log10().floor()).clamp(0.0, 6.0) as usize;
    let text = format!("{:.decimals$}", value + 0.0);
    if decimals == 0 { text } else { text.trim_end_matches('0').trim_end_matches('.').to_owned() }
}

/// The first few of some phrases, as a list in a sentence.
pub(crate) fn listed(phrases: impl IntoIterator<Item = String>) -> String {
    const SHOWN: usize = 3;
    let mut phrases: Vec<String> = phrases.into_iter().collect();
    if phrases.len() > SHOWN + 1 {
        let more = phrases.drain(SHOWN..).count();
        phrases.push(format!("{more} more"));
    }
    match phrases.split_last() {
        Some((last, others @ [_, ..])) => format!("{} and {last}", others.join(", ")),
        _ => phrases.concat(),
    }
}
