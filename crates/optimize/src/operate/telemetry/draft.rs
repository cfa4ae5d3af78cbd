//! A first map of tags, from a log's headings and the network's ids.

use std::collections::HashMap;

use qanat_formats::text::is_in;
use qanat_formats::units::{self, ENERGIES, FLOWS, LENGTHS, POWERS, PRESSURES};
use qanat_hydraulics::model::Model;
use qanat_tariff::Log;

/// An id may span this many words of a heading.
const MOST_WORDS: usize = 4;

/// Each use, and the words that stand for it, which include the letters of instrument diagrams.
const WORDS: [(&str, &str); 7] = [
    ("level", "l lt li lvl lev level niveau nivel livello pegel"),
    ("running", "s st run running status state on open"),
    ("speed", "speed sp n hz rpm freq"),
    ("flow", "f ft fi fit q flow debit caudal portata durchfluss"),
    ("energy", "energy kwh mwh e"),
    ("power", "power kw jt pwr leistung"),
    ("pressure", "p pt pi pit pressure press pres druck pression presion"),
];

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Tank,
    Junction,
    Pump,
    Link,
}

/// The text of a file of tags. What it cannot place is left as a comment, for a person to fill in.
#[doc(hidden)]
pub fn draft_tags(model: &Model, log: &Log) -> String {
    let mut elements = HashMap::<_, Vec<_>>::new();
    let nodes = model.nodes.iter().filter_map(|node| {
        Some((&node.id, node.tank().map(|_| Kind::Tank).or(node.junction().map(|_| Kind::Junction))?))
    });
    let links = model.links.iter().map(|link| (&link.id, if link.pump().is_some() { Kind::Pump } else { Kind::Link }));
    nodes.chain(links).for_each(|(id, kind)| elements.entry(words(id).concat()).or_default().push((id.as_str(), kind)));

    let mut lines =
        vec!["# Drafted from the log's headings. Check every line before you use it.".to_owned(), "[tags]".into()];
    let mut used = Vec::new();
    for (name, series) in log.series() {
        let is_state = !series.readings.is_empty() && series.readings.iter().all(|own| [0.0, 1.0].contains(&own.value));
        let (tag, unit) = (units::without_unit(name), series.unit.as_deref());
        lines.push(match place(&words(tag), unit, is_state, &elements).filter(|found| !used.contains(found)) {
            Some(found @ (purpose, id)) => {
                used.push(found);
                line(model, name, purpose, id, unit)
            }
            None => format!("# {} = {{ }}  # its heading names no element, or not what it measures", quoted(name)),
        });
    }
    lines.join("\n") + "\n"
}

fn words(text: &str) -> Vec<String> {
    text.split(|own: char| !own.is_alphanumeric()).filter(|word| !word.is_empty()).map(str::to_lowercase).collect()
}

/// The use and the element, from the longest run of words that is the id of one which can have that use.
fn place<'a>(
    words: &[String],
    unit: Option<&str>,
    is_state: bool,
    elements: &HashMap<String, Vec<(&'a str, Kind)>>,
) -> Option<(&'static str, &'a str)> {
    let is_unit = |known| unit.is_some_and(|unit| units::size(unit, known).is_ok());
    let spans = (1..=MOST_WORDS).rev().flat_map(|count| (count..=words.len()).map(move |end| end - count..end));
    spans.into_iter().find_map(|span| {
        let others = || words[..span.start].iter().chain(&words[span.end..]);
        let named = WORDS.iter().find(|(_, known)| others().any(|word| is_in(word, known))).map(|own| own.0);
        elements.get(&words[span.clone()].concat())?.iter().find_map(|&(id, kind)| {
            let purpose = match (kind, named) {
                (Kind::Tank, Some("level")) => "level",
                (Kind::Tank, None) if !is_state && (unit.is_none_or(|unit| unit == "%") || is_unit(LENGTHS)) => "level",
                (Kind::Junction, Some("pressure")) => "pressure",
                (Kind::Junction, None) if is_unit(PRESSURES) => "pressure",
                (Kind::Tank | Kind::Junction, _) => return None,
                _ if is_unit(FLOWS) => "flow",
                (Kind::Pump, _) if is_unit(POWERS) => "power",
                (Kind::Pump, _) if is_unit(ENERGIES) => "energy",
                (_, Some("flow")) => "flow",
                (Kind::Pump, Some(purpose @ ("speed" | "power" | "energy"))) => purpose,
                (_, None | Some("running")) if is_state => "running",
                _ => return None,
            };
            Some((purpose, id))
        })
    })
}

fn line(model: &Model, name: &str, purpose: &str, id: &str, unit: Option<&str>) -> String {
    let own = match purpose {
        "level" => Some(model.units.length().0),
        "flow" => Some(model.units.flow().0),
        "pressure" => Some(model.units.pressure(1.0).0),
        _ => None,
    };
    let element = if purpose == "energy" { format!("[{}]", quoted(id)) } else { quoted(id) };
    match own.and_then(units::named).filter(|_| unit.is_none()) {
        Some(own) => format!("{} = {{ {purpose} = {element}, unit = {own:?} }}  # the network's unit", quoted(name)),
        None => format!("{} = {{ {purpose} = {element} }}", quoted(name)),
    }
}

/// A string of JSON is one of TOML too.
fn quoted(text: &str) -> String {
    serde_json::Value::from(text).to_string()
}
