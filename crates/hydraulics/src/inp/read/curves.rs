//! `[CURVES]`. A curve has no units, and no shape to keep, until an element uses it.

use std::sync::Arc;

use foldhash::HashMap;

use super::ids::Ids;
use super::log::Log;
use super::row::{Fault, Parsed, Row, refuse};
use super::source::Source;
use crate::inp::diagnostic::Quoted;
use crate::inp::fields::Fields;
use crate::inp::scale::{CurveUse, Scale};
use crate::inp::section::Section;
use crate::model::Curve;

/// What EPANET takes for no difference, in the file's units.
pub(super) const TINY: f64 = 1e-6;

pub(super) struct Curves<'a> {
    ids: Ids<'a, usize>,
    listed: Vec<Listed<'a>>,
    /// Each curve is checked and converted once for each use, however many elements share it.
    converted: HashMap<(usize, CurveUse), Option<Curve>>,
}

#[derive(Default)]
struct Listed<'a> {
    id: &'a str,
    points: Vec<(f64, f64)>,
    has_fault: bool,
    is_used: bool,
}

impl<'a> Curves<'a> {
    pub(super) fn read(source: &mut Source<'a>) -> Self {
        let (mut ids, mut listed) = (Ids::new("curve", 0), Vec::new());
        source.each_row(&[Section::Curves], |row| {
            let id = row.id("curve")?;
            let index = ids.get(id).unwrap_or(listed.len());
            if index == listed.len() {
                ids.define(id, Some(index), row)?;
                listed.push(Listed { id, ..Listed::default() });
            }
            let point = point(row).inspect_err(|_| listed[index].has_fault = true)?;
            listed[index].points.push(point);
            Ok(())
        });
        Self { ids, listed, converted: HashMap::default() }
    }

    /// Reads the id of a curve, and returns that curve in SI units if it is fit for `usage`.
    pub(super) fn read_use(&mut self, row: &mut Row, usage: CurveUse, scale: &Scale) -> Parsed<Curve> {
        let index = self.ids.read(row)?;
        let listed = &mut self.listed[index];
        listed.is_used = true;
        if listed.has_fault {
            return Err(Fault::Reported);
        }
        if let Some(known) = self.converted.get(&(index, usage)) {
            return known.clone().ok_or(Fault::Reported);
        }
        let (x_unit, y_unit) = scale.curve(usage);
        let points: Arc<[_]> = listed.points.iter().map(|(x, y)| (x * x_unit, y * y_unit)).collect();
        if let Some(flaw) = flaw(&listed.points, &points, usage) {
            self.converted.insert((index, usage), None);
            refuse!("curve {} {flaw}", Quoted(listed.id));
        }
        let curve = Curve { id: listed.id.to_owned(), points };
        self.converted.insert((index, usage), Some(curve.clone()));
        Ok(curve)
    }

    /// The curves that nothing uses, but for those that EPANET would refuse.
    pub(super) fn spare(&self, log: &mut Log) -> Arc<[Curve]> {
        let mut spare = Vec::new();
        for Listed { id, points, .. } in self.listed.iter().filter(|listed| !listed.is_used) {
            if x_rises(points) {
                spare.push(Curve { id: (*id).to_owned(), points: points.as_slice().into() });
            } else {
                let message = format_args!("curve {} is ignored: nothing uses it, and its x does not rise", Quoted(id));
                log.warnings.add(self.ids.line_of(id), message);
            }
        }
        spare.into()
    }
}

fn point(row: &mut Row) -> Parsed<(f64, f64)> {
    let point = (row.number("x value")?, row.number("y value")?);
    // A word may follow that names the curve's type, which its use tells anyway. EPANET skips a number there too.
    let mut numbers = row.rest().map_while(|field| field.replace(',', ".").parse::<f64>().ok());
    if numbers.next().is_some_and(|x| x > point.0) && numbers.next().is_some() {
        refuse!("a row holds one point only");
    }
    row.takes("");
    Ok(point)
}

/// A head curve from points on a pump's own row. It takes the pump's id.
pub(super) fn of_pump(row: &Row, listed: &[(f64, f64)], scale: &Scale) -> Parsed<Curve> {
    let points: Arc<[_]> = listed.iter().map(|(flow, head)| (flow * scale.flow, head * scale.length)).collect();
    if let Some(flaw) = flaw(listed, &points, CurveUse::Head) {
        refuse!("the curve on its row {flaw}");
    }
    Ok(Curve { id: Fields::new(row.text).next().unwrap_or_default().to_owned(), points })
}

fn x_rises(points: &[(f64, f64)]) -> bool {
    points.is_sorted_by(|a, b| a.0 < b.0)
}

/// Why a curve is unfit. Order is judged in SI, as conversion can round two values to one.
fn flaw(listed: &[(f64, f64)], si: &[(f64, f64)], usage: CurveUse) -> Option<&'static str> {
    match (usage, listed) {
        _ if !x_rises(si) => Some("must list its points with x rising"),
        (CurveUse::Volume | CurveUse::HeadLoss, [_]) => Some("needs at least two points"),
        (CurveUse::Volume, _) if !si.is_sorted_by(|a, b| a.1 < b.1) => Some("must gain volume as the level rises"),
        (CurveUse::Head, _) if !si.is_sorted_by(|a, b| a.1 > b.1) => Some("must lose head as the flow rises"),
        (CurveUse::Head, &[(flow, head)]) if flow < TINY || head < 3.0 * TINY => Some("needs a positive flow and head"),
        (CurveUse::Head, &[(0.0, shutoff), design, last]) if !fits_power_law(shutoff, design, last) => {
            Some("has three points that no pump law h = a − b·qᶜ with c up to 20 fits")
        }
        _ => None,
    }
}

fn fits_power_law(h0: f64, (q1, h1): (f64, f64), (q2, h2): (f64, f64)) -> bool {
    let exponent = libm::log((h0 - h2) / (h0 - h1)) / libm::log(q2 / q1);
    [h0, h0 - h1, h1 - h2, q1, q2 - q1].iter().all(|&gap| gap >= TINY) && exponent > 0.0 && exponent <= 20.0
}
