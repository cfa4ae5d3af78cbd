//! Carrying out a variant's changes to pumps.

use qanat_hydraulics::model::{Command, Curve, LinkIndex, LinkKind, Pipe, Pump, PumpDrive};
use qanat_hydraulics::side_file;
use serde_json::json;

use super::changes::{Changes, DIAMETER_MM};
use super::study::PumpChange;
use crate::Error;
use crate::fields::{EFFICIENCY, Object};
use crate::schedule::problem::limits::{PumpLimits, Window};

/// Makers seldom allow a deeper cut, and the affinity laws fail there.
const TRIM: std::ops::RangeInclusive<f64> = 0.7..=1.0;
const USUAL_DRIVE_EFFICIENCY: f64 = 0.97;
const BYPASS_LENGTH_M: f64 = 10.0;

impl Changes<'_> {
    pub(super) fn pump(&mut self, id: &str, change: &PumpChange) -> Result<(), Error> {
        let element = Object::named("pump", id);
        let link = self.install(&element, id, change)?;
        let data = json!({ "pumps": { id: {
            "head_m": change.head_m,
            "efficiency": change.efficiency,
            "power_kw": change.power_kw,
            "motor_efficiency": change.motor_efficiency,
        } } });
        side_file::apply(data.to_string().as_bytes(), &mut self.model)
            .map_err(|error| Error::invalid(error.message))?;

        let trim = self.chooser.settle(&element, "trim", &change.trim, TRIM)?;
        let usual_efficiency = self.model.energy.efficiency;
        let LinkKind::Pump(pump) = &mut self.model[link].kind else {
            return Err(element.fault("that link is no pump"));
        };
        if let Some(trim) = trim {
            cut_impeller(id, pump, trim, usual_efficiency)
                .ok_or_else(|| element.fault("it has no head curve to trim"))?;
        }
        if change.min_speed.or(change.max_speed).is_some() {
            let drive_efficiency = change.drive_efficiency.unwrap_or(USUAL_DRIVE_EFFICIENCY);
            pump.motor_efficiency *= element.number("drive_efficiency", drive_efficiency, EFFICIENCY)?;
            let limits = self.limits.pumps.entry(id.to_owned()).or_default();
            (limits.min_speed, limits.max_speed) = (change.min_speed, change.max_speed);
        } else {
            element.require(change.drive_efficiency.is_none(), "a drive needs a min_speed")?;
        }
        if let Some(diameter_mm) = element.optional("bypass_mm", change.bypass_mm, DIAMETER_MM)? {
            let mut bypass: Pipe = self.new_pipe(BYPASS_LENGTH_M, diameter_mm / 1e3);
            bypass.check_valve = true;
            let ends = [self.model[link].from, self.model[link].to];
            self.add_link(&element, format!("{id}-bypass"), ends, LinkKind::Pipe(bypass))?;
        }
        if change.remove {
            self.leave(link, Command::Close);
            let off = vec![Window::elapsed(0..self.horizon_s)];
            self.limits.pumps.insert(id.to_owned(), PumpLimits { off, ..PumpLimits::default() });
        }
        Ok(())
    }

    /// The pump's link, which is new if the change says where it goes.
    fn install(&mut self, element: &Object, id: &str, change: &PumpChange) -> Result<LinkIndex, Error> {
        let pump_called = |field, id: &str| {
            let link = self.link(element, field, id)?;
            self.model[link]
                .pump()
                .map(|pump| (link, pump.clone()))
                .ok_or_else(|| element.fault(format_args!("{id:?} is no pump")))
        };
        let like = change.like.as_deref().map(|like| pump_called("like", like)).transpose()?;
        if change.from.is_none() && change.pipe.is_none() && change.to.is_none() {
            let (link, mut pump) = pump_called("its id", id)?;
            if let Some((_, like)) = like {
                (pump.drive, pump.efficiency_curve) = (like.drive, like.efficiency_curve);
                (pump.motor_efficiency, pump.speed_exponent) = (like.motor_efficiency, like.speed_exponent);
                self.model[link].kind = LinkKind::Pump(Box::new(pump));
            }
            return Ok(link);
        }
        element
            .require(like.is_some() || change.head_m.is_some(), "a new pump needs a head_m, or to be like another")?;
        let ends = match (&change.pipe, &change.from) {
            (Some(pipe), None) => self.cut_into(element, id, pipe, &change.to)?.0,
            (None, _) => [self.end(element, "from", &change.from)?, self.end(element, "to", &change.to)?],
            _ => return Err(element.fault("give from or pipe, not both")),
        };
        let mut pump = like.map_or_else(|| Pump::for_duty(String::new(), 1.0, 1.0), |(_, like)| like);
        pump.speed_pattern = None;
        let link = self.add_link(element, id.to_owned(), ends, LinkKind::Pump(Box::new(pump)))?;
        self.model[link].initial = Command::Close;
        // It shares the meter of the pump that it is like, or it would escape that meter's charges.
        let meters = self
            .limits
            .meters
            .values_mut()
            .filter(|meter| change.like.as_ref().is_some_and(|like| meter.pumps.contains(like)));
        meters.for_each(|meter| meter.pumps.push(id.to_owned()));
        Ok(link)
    }
}

/// Flow goes as the diameter and head as its square. Losses grow by Moody's rule, as the diameter to the power −1/4.
fn cut_impeller(id: &str, pump: &mut Pump, trim: f64, usual_efficiency: f64) -> Option<()> {
    let PumpDrive::Head(head) = &pump.drive else { return None };
    let unchanging = [(head.points[head.points.len() - 1].0, usual_efficiency)];
    let efficiencies = pump.efficiency_curve.as_ref().map_or(&unchanging[..], |curve| &curve.points);
    let worsened =
        |&(flow, efficiency): &(f64, f64)| (flow * trim, (1.0 - (1.0 - efficiency) / trim.sqrt().sqrt()).max(0.0));
    let efficiency = Curve::new(format!("{id}-trimmed-efficiency"), efficiencies.iter().map(worsened));
    let head = Curve::new(
        format!("{id}-trimmed"),
        head.points.iter().map(|&(flow, head_m)| (flow * trim, head_m * trim * trim)),
    );
    (pump.drive, pump.efficiency_curve) = (PumpDrive::Head(head), Some(efficiency));
    Some(())
}
