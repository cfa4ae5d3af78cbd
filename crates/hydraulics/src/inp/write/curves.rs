//! `[CURVES]`, gathered from the elements that use them.

use foldhash::HashMap;

use super::names::Namespace;
use super::sheet::{Number, Sheet, number};
use crate::inp::diagnostic::Warnings;
use crate::inp::scale::{CurveUse, Scale};
use crate::inp::section::Section;
use crate::model::Curve;

pub(super) struct Curves<'a> {
    scale: Scale,
    namespace: Namespace<'a>,
    listed: Vec<Listed>,
    /// The latest curve listed under each of the model's ids, and the form in which it came.
    latest: HashMap<&'a str, (usize, &'a Curve, Option<CurveUse>)>,
}

struct Listed {
    name: String,
    usage: Option<CurveUse>,
    points: Vec<(Number, Number)>,
}

impl<'a> Curves<'a> {
    pub(super) fn new(scale: Scale) -> Self {
        Self { scale, namespace: Namespace::default(), listed: Vec::new(), latest: HashMap::default() }
    }

    /// Lists `curve` unless it is listed already, and returns its name.
    pub(super) fn name(&mut self, curve: &'a Curve, usage: CurveUse, warnings: &mut Warnings) -> String {
        self.list(curve, Some(usage), warnings)
    }

    /// Lists a curve that the model does not have, and returns its name.
    pub(super) fn invent(&mut self, wanted: &str, points: &[(f64, f64)], usage: CurveUse) -> String {
        let name = self.namespace.invent(wanted);
        self.listed.push(Listed { name: name.clone(), usage: Some(usage), points: self.convert(points, Some(usage)) });
        name
    }

    fn list(&mut self, curve: &'a Curve, usage: Option<CurveUse>, warnings: &mut Warnings) -> String {
        if let Some(&(position, known, known_usage)) = self.latest.get(&*curve.id) {
            let is_shared = std::ptr::eq(&*known.points, &*curve.points) && known_usage == usage;
            if is_shared || self.listed[position].points == self.convert(&curve.points, usage) {
                return self.listed[position].name.clone();
            }
        }
        // In a tank's row, an asterisk means no curve.
        let name = if usage == Some(CurveUse::Volume) && curve.id.starts_with('*') {
            self.namespace.invent(&curve.id.replace('*', "_"))
        } else if self.namespace.take(&curve.id) {
            curve.id.clone()
        } else {
            self.namespace.replace("curve", &curve.id, warnings)
        };
        self.latest.insert(&curve.id, (self.listed.len(), curve, usage));
        self.listed.push(Listed { name: name.clone(), usage, points: self.convert(&curve.points, usage) });
        name
    }

    fn convert(&self, points: &[(f64, f64)], usage: Option<CurveUse>) -> Vec<(Number, Number)> {
        let (x_unit, y_unit) = usage.map_or((1.0, 1.0), |usage| self.scale.curve(usage));
        points.iter().map(|(x, y)| (number(x / x_unit), number(y / y_unit))).collect()
    }

    pub(super) fn write(&mut self, spare: &'a [Curve], sheet: &mut Sheet, warnings: &mut Warnings) {
        for curve in spare {
            self.list(curve, None, warnings);
        }
        for Listed { name, usage, points } in &self.listed {
            // EPANET's editor takes a curve's type from such a comment.
            let comment = match usage {
                Some(CurveUse::Head) => ";PUMP:",
                Some(CurveUse::Efficiency) => ";EFFICIENCY:",
                Some(CurveUse::Volume) => ";VOLUME:",
                Some(CurveUse::HeadLoss) => ";HEADLOSS:",
                Some(CurveUse::Opening) => ";VALVE:",
                None => ";",
            };
            sheet.line(Section::Curves, comment);
            points.iter().for_each(|(x, y)| sheet.row(Section::Curves, &[name, x, y]));
        }
    }
}
