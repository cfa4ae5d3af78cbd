//! The units that meters read in, and the ways that they are written.

use crate::cell::number;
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
    ("L/d", 1e-3 / 86_400.0),
    ("gph", GALLON_M3 / 3600.0),
    ("gpd", GALLON_M3 / 86_400.0),
];

/// Each one's size in m³.
pub const VOLUMES: &[(&str, f64)] = &[
    ("m3", 1.0),
    ("L", 1e-3),
    ("ML", 1e3),
    ("gal", GALLON_M3),
    ("kgal", 1e3 * GALLON_M3),
    ("ft3", CUBIC_FOOT_M3),
    ("CCF", 100.0 * CUBIC_FOOT_M3),
];

/// Each one's size in m.
pub const LENGTHS: &[(&str, f64)] =
    &[("m", 1.0), ("cm", 0.01), ("mm", 0.001), ("km", 1e3), ("ft", 0.3048), ("in", 0.0254)];

/// Each one's size in m of water.
pub const PRESSURES: &[(&str, f64)] = &[
    ("m", 1.0),
    ("ft", 0.3048),
    ("bar", 100.0 / 9.806_65),
    ("mbar", 0.1 / 9.806_65),
    ("kPa", 1.0 / 9.806_65),
    ("psi", 6.894_757 / 9.806_65),
];

/// Each one's size in kW.
pub const POWERS: &[(&str, f64)] = &[("kW", 1.0), ("W", 1e-3), ("MW", 1e3)];

/// Each one's size in kWh.
pub const ENERGIES: &[(&str, f64)] = &[("kWh", 1.0), ("MWh", 1e3)];

/// Units that are only told apart from the rest.
const OTHERS: [&str; 3] = ["%", "Hz", "rpm"];

const WORD_BREAKS: [char; 10] = [' ', '_', ',', ';', ':', '=', '(', ')', '[', ']'];

/// What stands in place of a unit for a number that has none.
const NO_UNIT: &str = "1 pu p.u. ratio fraction factor";

/// Other spellings, in lower case, of a whole unit or of what stands on either side of its slash.
const SPELLINGS: [(&str, &str); 28] = [
    ("kgal", "1000gal 1000gallons 1,000gal 1,000gallons thousandgallons"),
    ("ccf", "hcf 100cf 100ft3 100cuft"),
    ("ml", "1000m3"),
    ("m3", "cbm mc kl cum м3 cubicmetres cubicmeters"),
    ("l", "lt ltr litre litres liter liters л"),
    ("gal", "gallon gallons usgal"),
    ("ft3", "cf cuft"),
    ("s", "sec second с"),
    ("min", "minute"),
    ("h", "hr hour std u ч"),
    ("d", "day сут"),
    ("gph", "gal/h"),
    ("gpd", "gal/d"),
    ("%", "percent pct"),
    ("kw", "квт"),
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
    ("m", "metre metres meter meters mh2o mwc mws mca mce м"),
    ("ft", "feet foot lf fth2o ftwc"),
    ("in", "inch inches \" ″"),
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
    let sized = [FLOWS, VOLUMES, LENGTHS, PRESSURES, POWERS, ENERGIES].into_iter().flatten().map(|&(name, _)| name);
    sized.chain(OTHERS).find(|name| name.eq_ignore_ascii_case(&text))
}

/// What a cell that is meant for a unit gives: its usual spelling, or else its own text, which no one may pass over.
pub fn stated(cell: &str) -> Option<&str> {
    let text = cell.trim_matches(['(', ')', '[', ']', ' ']);
    named(text).or(Some(text).filter(|text| !number::is_missing(text) && !is_in(&text.to_lowercase(), NO_UNIT)))
}

/// As [`in_heading`], or else an unknown unit in brackets, or a known one among other words. A unit with a
/// multiplier, as in `Total (m3) x 10`, is an unknown one.
pub fn stated_in_heading(heading: &str) -> Option<&str> {
    let unit = in_heading(heading).or_else(|| bracketed(heading).find(|text| is_one(text)));
    let unit = unit.or_else(|| among_words(heading.split_once(WORD_BREAKS)?.1));
    let is_spelt = bracketed(heading).any(|text| text.contains("00") && named(text).is_some());
    if !is_spelt && has_multiplier(heading, unit.is_some()) { Some(heading) } else { unit }
}

/// The unit of flow in a text such as "All flows in m³/h", unless it has several, or is that of a rating.
pub fn among_words(text: &str) -> Option<&'static str> {
    let words = text.split(WORD_BREAKS).map(|word| word.trim_end_matches('.'));
    let words: Vec<_> = words.filter(|word| !word.is_empty()).collect();
    let (mut found, mut at) = (Vec::new(), 0);
    while at < words.len() {
        let spelt = |count: usize| {
            let own = words.get(at..at + count)?;
            // Other short names may as well be a site's.
            let is_plain = count > 1 || own[0].contains(['/', '3', '³']) || is_in(&own[0].to_lowercase(), "gpm mgd");
            let unit = named(&own.join("/")).or_else(|| named(&own.join(" ")).filter(|_| count == 3))?;
            // "M3" alone may be a meter or a road.
            let is_volume = at > 0 && words[at - 1] == "in" && size(unit, VOLUMES).is_ok();
            (is_plain && (is_volume || size(unit, FLOWS).is_ok())).then_some((count, unit))
        };
        let own = [3, 2, 1].into_iter().find_map(spelt);
        let around = [at.wrapping_sub(1), at + own.map_or(1, |(count, _)| count)];
        let is_amount = around.iter().filter_map(|&at| words.get(at)).any(|word| number::is_number(word));
        found.extend(own.filter(|_| !is_amount).map(|(_, unit)| unit));
        at += own.map_or(1, |(count, _)| count);
    }
    found.dedup();
    found.pop().filter(|_| found.is_empty())
}

/// Whether the heading has `x10` or `thousands` beside a unit or in brackets, or `100` before a volume in brackets.
fn has_multiplier(heading: &str, has_unit: bool) -> bool {
    let is_power = |word: &str| {
        let digits = word.replace([',', '.'], "");
        word.starts_with("10^") || word == "10³" || digits.len() > 1 && digits.trim_matches('0') == "1"
    };
    let has_one = |text: &str, is_bracketed: bool| {
        let text = text.to_lowercase().replace(['×', '*'], " x ").replace(['(', ')', '[', ']'], " ");
        let words: Vec<_> = text.split_whitespace().collect();
        let is_volume = |word: &str| word.split('/').next().is_some_and(|over| size(over, VOLUMES).is_ok());
        let is_factor = |pair: &[&str]| {
            pair[0] == "x" && is_power(pair[1])
                || is_in(pair[0], "thousand million") && is_volume(pair[1])
                || is_power(pair[0]) && is_volume(pair[1]) && (is_bracketed || pair[0] == "1000")
        };
        let is_word = |word: &&str| word.strip_prefix('x').is_some_and(is_power) || is_in(word, "thousands millions");
        words.iter().any(is_word) || words.windows(2).any(is_factor)
    };
    has_unit && has_one(heading, false) || bracketed(heading).any(|text| has_one(text, true))
}

/// Whether the text is a known unit, or one that has a known half, as `m3/15min` and `hl/h` do.
pub fn is_one(text: &str) -> bool {
    let is_volume = |name| VOLUMES.iter().any(|own| own.0 == name);
    let is_rate = |(over, under)| named(over).is_some_and(is_volume) || is_in(under, "s sec min h hr d day");
    let is_multiple = text.split(WORD_BREAKS).any(|word| named(word).is_some()) && has_multiplier(text, true);
    named(text).is_some() || is_multiple || text.trim_end_matches([')', ']']).split_once('/').is_some_and(is_rate)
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
    fn a_unit_among_other_words_counts_and_a_multiplier_is_never_lost() {
        for (heading, unit) in [
            ("Flow m3/h avg", Some("m3/h")),
            ("flow_l_s_mean", Some("L/s")),
            ("Usage (CCF)", Some("CCF")),
            ("Usage (1000 gal)", Some("kgal")),
            ("DMA 10 m3/h", Some("m3/h")),
            ("Well_LPS_Level", None),
            ("FT_X100", None),
            ("FT_M3_Flow", None),
            ("Flow Thousand Oaks (L/s)", Some("L/s")),
        ] {
            assert_eq!(stated_in_heading(heading), unit, "{heading}");
        }
        for heading in ["Total (m3) x 10", "Total (m³ ×0.1)", "Usage (100 gal)", "Pulses (x10)", "Flow 1000 gal"] {
            assert_eq!(stated_in_heading(heading), Some(heading));
        }
        assert_eq!(["North works, 500 m3/h", "Capacity (m3/h): 500", "Meter: M3"].map(among_words), [None; 3]);
    }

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
