//! `[JUNCTIONS]`, `[RESERVOIRS]`, `[TANKS]`, `[DEMANDS]` and `[EMITTERS]`.

use std::f64::consts::FRAC_PI_4;

use super::Draft;
use super::curves::TINY;
use super::row::{Parsed, Row, refuse};
use super::source::Source;
use crate::inp::diagnostic::Quoted;
use crate::inp::keywords::{self, YES_OR_NO};
use crate::inp::scale::CurveUse;
use crate::inp::section::Section;
use crate::model::{Curve, Demand, Junction, Model, Node, NodeIndex, NodeKind, Reservoir, Tank};

pub(super) fn read<'a>(source: &mut Source<'a>, draft: &mut Draft<'a>) {
    source.each_row(&[Section::Junctions], |row| add(row, draft, "junction", junction));
    source.each_row(&[Section::Reservoirs, Section::Tanks], |row| {
        // The number of fields decides which it is, not the section.
        let is_tank = row.rest().nth(3).is_some();
        if is_tank { add(row, draft, "tank", tank) } else { add(row, draft, "reservoir", reservoir) }
    });
    let mut replaced = vec![false; draft.model.nodes.len()];
    source.each_row(&[Section::Demands], |row| listed_demand(row, draft, &mut replaced));
    source.each_row(&[Section::Emitters], |row| emitter(row, draft));
}

fn add<'a>(
    row: &mut Row<'a, '_>,
    draft: &mut Draft<'a>,
    noun: &'static str,
    read: impl FnOnce(&mut Row, &mut Draft) -> Parsed<(f64, NodeKind)>,
) -> Parsed<()> {
    let id = row.id(noun)?;
    let node = read(row, draft);
    draft.nodes.define(id, node.is_ok().then_some(NodeIndex::new(draft.model.nodes.len())), row)?;
    let (elevation, kind) = node?;
    draft.model.nodes.push(Node { id: id.to_owned(), elevation_m: elevation * draft.scale.length, kind });
    Ok(())
}

fn junction(row: &mut Row, draft: &mut Draft) -> Parsed<(f64, NodeKind)> {
    if !row.has_more() {
        row.warn("the elevation is missing, and is taken as 0");
    }
    let elevation = row.optional(|row| row.number("elevation"))?;
    let demands = row.optional(|row| demand(row, draft))?.into_iter().collect();
    Ok((elevation, NodeKind::Junction(Junction { demands, emitter_coefficient: 0.0 })))
}

/// None for a demand that says nothing.
fn demand(row: &mut Row, draft: &Draft) -> Parsed<Option<Demand>> {
    let base_m3_s = row.number("demand")? * draft.scale.flow;
    let pattern = draft.patterns.read_optional(row)?;
    Ok((base_m3_s != 0.0 || pattern.is_some()).then_some(Demand { base_m3_s, pattern }))
}

fn reservoir(row: &mut Row, draft: &mut Draft) -> Parsed<(f64, NodeKind)> {
    if row.section == Section::Tanks {
        row.warn("the row has too few fields for a tank, so it is a reservoir");
    }
    let head = row.number("head")?;
    Ok((head, NodeKind::Reservoir(Reservoir { head_pattern: draft.patterns.read_optional(row)? })))
}

fn tank(row: &mut Row, draft: &mut Draft) -> Parsed<(f64, NodeKind)> {
    let scale = draft.scale;
    let elevation = row.number("elevation")?;
    let start = row.non_negative("initial level")?;
    let (min, max) = (row.non_negative("minimum level")?, row.non_negative("maximum level")?);
    let mut diameter_m = row.non_negative("diameter")? * scale.length;
    let min_volume_m3 = row.optional(|row| row.non_negative("minimum volume"))? * scale.volume;
    let volume_curve = volume_curve(row, draft)?;
    let overflows = row.optional(|row| row.keyword("overflow", YES_OR_NO))?;

    if diameter_m == 0.0 && volume_curve.is_none() {
        row.warn("the diameter is 0, so it is a reservoir whose level never moves");
        return Ok((elevation + start, NodeKind::Reservoir(Reservoir::default())));
    }
    if min > max {
        refuse!("the minimum level {min} is above the maximum level {max}");
    }
    if !(min..=max).contains(&start) {
        refuse!("the initial level {start} is not between {min} and {max}; levels are measured from the tank's floor");
    }
    if let Some(Curve { id, points }) = &volume_curve {
        let (lowest, highest) = (points[0], points[points.len() - 1]);
        if min < lowest.0 / scale.length - TINY || max > highest.0 / scale.length + TINY {
            refuse!("curve {} does not cover the levels from {min} to {max}", Quoted(id));
        }
        if diameter_m == 0.0 {
            row.warn("the level follows the volume curve, where EPANET holds it still because the diameter is 0");
            diameter_m = ((highest.1 - lowest.1) / (highest.0 - lowest.0) / FRAC_PI_4).sqrt();
        }
    }
    let [start_level_m, min_level_m, max_level_m] = [start, min, max].map(|level| level * scale.length);
    let tank = Tank { start_level_m, min_level_m, max_level_m, diameter_m, min_volume_m3, volume_curve, overflows };
    Ok((elevation, NodeKind::Tank(Box::new(tank))))
}

fn volume_curve(row: &mut Row, draft: &mut Draft) -> Parsed<Option<Curve>> {
    // An asterisk holds the curve's place before an overflow field.
    if row.rest().next().is_none_or(|id| id.is_empty() || id.starts_with('*')) {
        row.next();
        return Ok(None);
    }
    draft.curves.read_use(row, CurveUse::Volume, &draft.scale).map(Some)
}

/// A junction's first row here replaces the demand on its own row, and further rows add to it.
fn listed_demand(row: &mut Row, draft: &mut Draft, replaced: &mut [bool]) -> Parsed<()> {
    let id = row.id("demand of")?;
    if keywords::is(id, "MULTIPLY") && draft.nodes.line_of(id).is_none() {
        draft.model.options.demand_multiplier = row.positive("multiplier")?;
        row.warn("the row is read as the DEMAND MULTIPLIER option, as EPANET did before version 2.3");
        return Ok(());
    }
    let (node, demand) = (draft.nodes.find(id, row)?, demand(row, draft)?);
    if let Some(junction) = junction_mut(&mut draft.model, node, row) {
        if !std::mem::replace(&mut replaced[node.get()], true) {
            junction.demands.clear();
        }
        junction.demands.extend(demand);
    }
    Ok(())
}

fn emitter(row: &mut Row, draft: &mut Draft) -> Parsed<()> {
    let id = row.id("emitter of")?;
    let node = draft.nodes.find(id, row)?;
    let coefficient = row.non_negative("coefficient")? * draft.scale.emitter;
    if !coefficient.is_finite() {
        refuse!("the emitter exponent {} is too large", draft.model.options.emitter_exponent);
    }
    if let Some(junction) = junction_mut(&mut draft.model, node, row) {
        junction.emitter_coefficient = coefficient;
    }
    Ok(())
}

fn junction_mut<'m>(model: &'m mut Model, node: NodeIndex, row: &mut Row) -> Option<&'m mut Junction> {
    let NodeKind::Junction(junction) = &mut model[node].kind else {
        row.warn("the row is ignored, as the node is no junction");
        return None;
    };
    Some(junction)
}
