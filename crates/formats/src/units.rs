//! The units that meters read in.

/// Each one's size in m³/s.
pub const FLOWS: &[(&str, f64)] = &[
    ("m3/s", 1.0),
    ("L/s", 1e-3),
    ("m3/h", 1.0 / 3600.0),
    ("m3/d", 1.0 / 86_400.0),
    ("ML/d", 1e3 / 86_400.0),
    ("gpm", 3.785_411_784e-3 / 60.0),
    ("MGD", 3_785.411_784 / 86_400.0),
    ("cfs", 0.028_316_846_592),
];

/// The size of `unit` among those `known`, or else a clause that lists them.
pub fn size(unit: &str, known: &[(&str, f64)]) -> Result<f64, String> {
    let plain = unit.trim().replace('³', "3");
    known.iter().find(|(name, _)| name.eq_ignore_ascii_case(&plain)).map(|&(_, size)| size).ok_or_else(|| {
        let names: Vec<_> = known.iter().map(|&(name, _)| name).collect();
        let advice = if names.is_empty() { "leave it out".to_owned() } else { format!("use {}", names.join(", ")) };
        format!("the unit {unit:?} is unknown; {advice}")
    })
}
