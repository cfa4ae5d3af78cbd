//! The units that meters read in, and the ways that they are written.

use crate::text::{bracketed, is_in};

const GALLON_M3: f64 = 3.785_411_784e-3;
const CUBIC_FOOT_M3: f64 = 0.028_316_846_592;
const IMPERIAL_GALLON_M3: f64 = 4.546_09e-3;

/// Each one's size in m³/s.
pub const FLOWS: &[(&str, f64)] = &[
    ("m3/s", 1.0),
    ("L/s", 1e-3),
    ("m3/h", 1.0 / 3600.0),
    ("m3/d", 1.0 / 86_400.0),
    ("ML/d", 1e3 / 86_400.0),
    ("gpm", GALLON_M3 / 60.0),
    ("MGD", 3_785.411_784 / 86_400.0),
    ("cfs", CUBIC_FOOT_M3),
    ("L/min", 1e-3 / 60.0),
    ("L/h", 1e-3 / 3600.0),
    ("m3/min", 1.0 / 60.0),
    ("Igpm", IMPERIAL_GALLON_M3 / 60.0),
    ("IMGD", 1e6 * IMPERIAL_GALLON_M3 / 86_400.0),
];

/// Each one's size in m³.
pub const VOLUMES: &[(&str, f64)] =
    &[("m3", 1.0), ("L", 1e-3), ("ML", 1e3), ("gal", GALLON_M3), ("kgal", 1e3 * GALLON_M3), ("ft3", CUBIC_FOOT_M3)];

/// Each one's size in m.
pub const LENGTHS: &[(&str, f64)] =
    &[("m", 1.0), ("cm", 0.01), ("mm", 0.001), ("km", 1e3), ("ft", 0.3048), ("in", 0.0254)];

/// Units that are only told apart from the rest.
const OTHERS: [&str; 10] = ["%", "kW", "W", "MW", "kWh", "bar", "psi", "kPa", "Hz", "rpm"];

/// Other spellings, in lower case, of a whole unit or of what stands on either side of its slash.
const SPELLINGS: [(&str, &str); 21] = [
    ("m3", "cbm mc kl cum"),
    ("l", "lt ltr litre litres liter liters"),
    ("gal", "gallon gallons usgal"),
    ("ft3", "cf cuft"),
    ("s", "sec second"),
    ("min", "minute"),
    ("h", "hr hour std"),
    ("d", "day"),
    ("l/s", "lps"),
    ("l/min", "lpm"),
    ("m3/h", "cmh m3h"),
    ("m3/d", "cmd"),
    ("ml/d", "mld"),
    ("gpm", "gal/min usgpm"),
    ("mgd", "mgal/d"),
    ("cfs", "ft3/s"),
    ("igpm", "impgpm imperialgpm ukgpm impgal/min ukgal/min"),
    ("imgd", "impmgd imperialmgd ukmgd"),
    ("m", "metres meters mh2o mwc mws mca mce"),
    ("ft", "feet fth2o ftwc"),
    ("in", "inch inches"),
];

/// The size of `unit` among those `known`, or else a clause that lists them.
pub fn size(unit: &str, known: &[(&str, f64)]) -> Result<f64, String> {
    let plain = named(unit).unwrap_or(unit.trim());
    known.iter().find(|(name, _)| name.eq_ignore_ascii_case(plain)).map(|&(_, size)| size).ok_or_else(|| {
        let names: Vec<_> = known.iter().map(|&(name, _)| name).collect();
        let advice = if names.is_empty() { "leave it out".to_owned() } else { format!("use {}", names.join(", ")) };
        format!("the unit {unit:?} is unknown; {advice}")
    })
}

/// The usual spelling of the unit, if the text is one and nothing else.
pub fn named(text: &str) -> Option<&'static str> {
    const MAX_BYTES: usize = 24;
    let text =
        Some(text.trim_matches(['(', ')', '[', ']', ' '])).filter(|text| (1..=MAX_BYTES).contains(&text.len()))?;
    let text = text.to_lowercase().replace(" per ", "/").replace('³', "3").replace([' ', '^'], "");
    let usual =
        |text: &str| SPELLINGS.iter().find(|(_, others)| is_in(text, others)).map_or(text, |own| own.0).to_owned();
    let text = usual(&text.split('/').map(usual).collect::<Vec<_>>().join("/"));
    let sized = [FLOWS, VOLUMES, LENGTHS].into_iter().flatten().map(|&(name, _)| name);
    sized.chain(OTHERS).find(|name| name.eq_ignore_ascii_case(&text))
}

/// The unit in a heading such as `Flow (m³/h)`, `l/s` or `flow_m3_h`.
pub fn in_heading(heading: &str) -> Option<&'static str> {
    split_heading(heading).map(|(_, unit)| unit)
}

/// The heading up to its unit, unless that leaves nothing.
pub fn without_unit(heading: &str) -> &str {
    split_heading(heading).map(|(name, _)| name).filter(|name| !name.is_empty()).unwrap_or(heading)
}

fn split_heading(heading: &str) -> Option<(&str, &'static str)> {
    const BREAKS: [char; 4] = [' ', '_', ',', '.'];
    let before = |at: usize| heading[..at].trim_end_matches(BREAKS);
    let in_brackets = |(at, _)| Some((before(at), named(bracketed(&heading[at..]).next()?)?));
    // Outside brackets, a letter or two may as well be part of a name, as in "Zone L" or "Pump_IN".
    let at_end = |at: usize| {
        let unit = named(&heading[at..].replace('_', "/")).filter(|_| !heading[at..].eq_ignore_ascii_case("cmd"))?;
        let is_plain = FLOWS.iter().any(|&(flow, _)| flow == unit) || heading[at..].contains(['3', '³', '%']);
        let is_spelt_out = heading[at..] == *unit && !matches!(unit, "in" | "L" | "W" | "ML" | "MW");
        (is_plain || is_spelt_out).then_some((before(at), unit))
    };
    let starts = [0].into_iter().chain(heading.match_indices(BREAKS).map(|(at, _)| at + 1));
    heading.rmatch_indices(['(', '[']).find_map(in_brackets).or_else(|| starts.into_iter().find_map(at_end))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_heading_gives_its_unit_and_keeps_its_name() {
        for (heading, name, unit) in [
            ("Flow (m³/h)", "Flow", Some("m3/h")),
            ("DMA 1 [litres per second]", "DMA 1", Some("L/s")),
            ("flow_m3_h", "flow", Some("m3/h")),
            ("Durchfluss l/s", "Durchfluss", Some("L/s")),
            ("l/s", "l/s", Some("L/s")),
            ("level_cm", "level", Some("cm")),
            ("Total m3", "Total", Some("m3")),
            ("Flow (Imp gpm)", "Flow", Some("Igpm")),
            ("Flow UK MGD", "Flow", Some("IMGD")),
            ("Level [ftH2O]", "Level", Some("ft")),
            ("Zone L", "Zone L", None),
            ("P1_CMD", "P1_CMD", None),
            ("Flow_IN", "Flow_IN", None),
            ("Tower (north)", "Tower (north)", None),
        ] {
            assert_eq!((without_unit(heading), in_heading(heading)), (name, unit), "{heading}");
        }
    }
}
