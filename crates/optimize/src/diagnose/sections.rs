//! A plain table of pipe sections, each with its flow, in place of a network.

use qanat_hydraulics::model::{Options, Pipe};

use super::{Diagnosis, Finding, ranked, velocity_heads_m};
use crate::Error;
use crate::fields::Object;
use crate::planning::{Row, WallFields, read_table};

const COLUMNS: [&str; 14] = [
    "length_m",
    "id",
    "section",
    "flow_l_s",
    "flow_m3_h",
    "flow_m3_s",
    "diameter_mm",
    "diameter_m",
    "friction_factor",
    "roughness_mm",
    "hazen_williams_c",
    "material",
    "age_years",
    "minor_loss",
];

/// Reads a CSV file with a row for each section. `docs/diagnose.md` lists its columns.
pub fn diagnose_sections(bytes: &[u8]) -> Result<Diagnosis, Error> {
    let mut count = 0;
    let pipes = read_table(bytes, COLUMNS, 1, |row| {
        count += 1;
        let id = [row.text("id"), row.text("section")].into_iter().find(|id| !id.is_empty());
        section(id.map_or_else(|| count.to_string(), str::to_owned), row)
    })?;
    Ok(Diagnosis { pipes: ranked(pipes), warnings: Vec::new() })
}

fn section(id: String, row: &Row) -> Result<Finding, Error> {
    let owner = Object::named("section", &id);
    let length_m = owner.number("length_m", owner.given("length_m", row.number("length_m")?)?, 1e-3..=1e7)?;
    let flow_m3_s = one_of(row, &owner, &[("flow_l_s", 1e-3), ("flow_m3_h", 1.0 / 3600.0), ("flow_m3_s", 1.0)])?;
    let flow_m3_s = owner.number("its flow in m3/s", flow_m3_s.abs(), 0.0..=1e4)?;
    let diameter_m = one_of(row, &owner, &[("diameter_mm", 1e-3), ("diameter_m", 1.0)])?;
    let mut pipe = Pipe::new(length_m, owner.number("its diameter in m", diameter_m, 0.004..=15.0)?, 0.0);

    let mut options = Options::default();
    let friction_m = match owner.optional("friction_factor", row.number("friction_factor")?, 1e-3..=1.0)? {
        Some(factor) => factor * velocity_heads_m(&pipe, flow_m3_s),
        None => {
            let needed = "friction_factor, roughness_mm, hazen_williams_c or material";
            (options.head_loss, pipe.roughness) = owner.given(needed, WallFields::of_row(row)?.wall(&owner)?)?.law();
            pipe.loss_m(&options, flow_m3_s)
        }
    };
    let minor_loss = owner.optional("minor_loss", row.number("minor_loss")?, 0.0..=1e6)?.unwrap_or(0.0);
    let loss_m = friction_m + minor_loss * velocity_heads_m(&pipe, flow_m3_s) * diameter_m / length_m;
    let friction_factor = Finding::new(String::new(), &pipe, flow_m3_s, friction_m, &options).friction_factor;
    Ok(Finding { friction_factor, ..Finding::new(id, &pipe, flow_m3_s, loss_m, &options) })
}

/// A quantity in SI units, from the only one of its columns that is filled.
fn one_of(row: &Row, owner: &Object, columns: &[(&str, f64)]) -> Result<f64, Error> {
    let values = columns.iter().map(|&(column, unit)| Ok(row.number(column)?.map(|value| value * unit)));
    match values.filter_map(Result::transpose).collect::<Result<Vec<f64>, Error>>()?[..] {
        [value] => Ok(value),
        _ => {
            let names: Vec<_> = columns.iter().map(|(column, _)| *column).collect();
            Err(owner.fault(format_args!("it needs exactly one of {}", names.join(", "))))
        }
    }
}
