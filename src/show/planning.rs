//! What the results of `diagnose`, `size` and `zone` share.

use qanat_platform::{Error, Result};
use qanat_proto::v1::NetworkFigures;
use serde::Serialize;
use serde_json::Value;

use super::{Table, Units, fixed};

/// A long table for people is cut to this many rows.
const MAX_ROWS: usize = 30;

/// A result as the API has it, without what is only for this program.
pub(crate) fn json(result: &impl Serialize) -> Result<Value> {
    let mut json = serde_json::to_value(result).map_err(Error::internal)?;
    if let Some(fields) = json.as_object_mut() {
        fields.retain(|name, _| !["units", "warnings", "exported_network"].contains(&name.as_str()));
    }
    Ok(json)
}

/// `first` is a row of the command's own.
pub(crate) fn before_and_after(
    first: Option<[String; 3]>,
    figures: [Option<NetworkFigures>; 2],
    units: &Units,
) -> String {
    let [before, after] = figures.map(Option::unwrap_or_default);
    let row = |heading: String, cell: &dyn Fn(&NetworkFigures) -> String| [heading, cell(&before), cell(&after)];
    let (pressure, length) = (&units.pressure, &units.length);
    let always = [
        row(pressure.heading("Lowest pressure"), &|at| pressure.figure(at.lowest_pressure_m)),
        row(pressure.heading("Mean pressure"), &|at| pressure.figure(at.mean_pressure_m)),
        row(pressure.heading("Highest pressure"), &|at| pressure.figure(at.highest_pressure_m)),
        row(format!("Highest velocity ({}/s)", length.symbol), &|at| length.figure(at.highest_velocity_m_s)),
        row(length.heading("Loss in all pipes"), &|at| length.figure(at.head_loss_m)),
    ];
    let if_any = |heading: &str, of: fn(&NetworkFigures) -> f64| {
        (of(&before) + of(&after) > 0.0).then(|| row(heading.into(), &|at| fixed(of(at), 1)))
    };
    let others = [
        if_any("Leakage (m³/day)", |at| at.leakage_m3_per_day),
        if_any("Pumping (kWh/day)", |at| at.energy_kwh_per_day),
    ];
    let rows = first.into_iter().chain(always).chain(others.into_iter().flatten());
    Table::new(["", "Before", "After"]).with_rows(rows).to_string()
}

/// The first rows of a table, and how many more there are.
pub(crate) fn shortened<Row: IntoIterator<Item = String>>(table: Table, rows: impl IntoIterator<Item = Row>) -> String {
    let mut rows = rows.into_iter();
    let table = table.with_rows(rows.by_ref().take(MAX_ROWS));
    match rows.count() {
        0 => table.to_string(),
        more => format!("{table}\nand {more} more, which --json lists"),
    }
}
