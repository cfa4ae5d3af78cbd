//! `[CURVES]`, gathered from the elements that use them.

use foldhash::HashMap;

use super::names::Namespace;
use super::sheet::{Number, Sheet, number};
use crate::inp::diagnostic::Warnings;
use crate::inp::scale::{CurveUse, Scale};
use crate::inp::section::Section;
use crate::model::Curve;

#[derive(Default)]
pub(super) struct Curves<'a> {
    scale: Scale,
    namespace: Namespace<'a>,
    listed: Vec<Listed>,
    /// Positions in `listed`, by the model's id.
    by_id: HashMap<&'a str, usize>,
    /// Positions by the address of the points too, so that a curve is converted once however many elements share it.
    by_source: HashMap<(&'a str, usize, Option<CurveUse>), usize>,
}

struct Listed {
    name: String,
    usage: Option<CurveUse>,
    points: Vec<(Number, Number)>,
}

impl<'a> Curves<'a> {
    pub(super) fn new(scale: Scale) -> Self {
        Self { scale, ..Self::default() }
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
        let source = (&*curve.id, curve.points.as_ptr().addr(), usage);
        let position = self.by_source.get(&source).copied().unwrap_or_else(|| self.position(curve, usage, warnings));
        self.by_source.insert(source, position);
        self.listed[position].name.clone()
    }

    fn position(&mut self, curve: &'a Curve, usage: Option<CurveUse>, warnings: &mut Warnings) -> usize {
        let points = self.convert(&curve.points, usage);
        let position = *self.by_id.entry(&curve.id).or_insert(self.listed.len());
        if self.listed.get(position).is_some_and(|listed| listed.points == points) {
            return position;
        }
        // In a tank's row, an asterisk means no curve.
        let name = if usage == Some(CurveUse::Volume) && curve.id.starts_with('*') {
            self.namespace.invent(&curve.id.replace('*', "_"))
        } else if self.namespace.take(&curve.id) {
            curve.id.clone()
        } else {
            self.namespace.replace("curve", &curve.id, warnings)
        };
        self.listed.push(Listed { name, usage, points });
        self.listed.len() - 1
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
