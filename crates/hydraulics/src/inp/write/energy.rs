//! `[ENERGY]`.

use foldhash::HashSet;

use super::Writer;
use super::sheet::number;
use crate::inp::diagnostic::Quoted;
use crate::inp::scale::CurveUse;
use crate::inp::section::Section::Energy;
use crate::model::{Action, Command, LinkIndex, Model, Pump, Rule};

impl<'a> Writer<'a> {
    pub(super) fn energy(&mut self) {
        let (model, energy) = (self.model, &self.model.energy);
        self.sheet.row(Energy, &[&"GLOBAL EFFICIENCY", &number(100.0 * energy.efficiency)]);
        self.sheet.row(Energy, &[&"GLOBAL PRICE", &number(energy.price_per_kwh)]);
        if let Some(pattern) = energy.price_pattern {
            self.sheet.row(Energy, &[&"GLOBAL PATTERN", &self.patterns.at(pattern.get())]);
        }
        self.sheet.row(Energy, &[&"DEMAND CHARGE", &number(energy.demand_charge_per_kw)]);

        let throttled = commanded_off_full_speed(model);
        for (link, pump) in model.pumps() {
            let curve = self.efficiency_curve(link, pump);
            let is_approximate = curve.is_some()
                && (pump.motor_efficiency != 1.0 || pump.speed_exponent != Pump::USUAL_SPEED_EXPONENT)
                && (pump.speed_pattern.is_some() || throttled.contains(&link));
            if is_approximate {
                let cause = "the format cannot say how its efficiency changes with speed";
                let message = format_args!(
                    "pump {}: EPANET's energy differs off full speed, as {cause}",
                    Quoted(&model[link].id)
                );
                self.warnings.add(None, message);
            }
            let price = pump.price_per_kwh.map(|price| number(price).to_string());
            let pattern = pump.price_pattern.map(|pattern| self.patterns.at(pattern.get()).to_owned());
            for (keyword, value) in [("EFFIC", curve), ("PRICE", price), ("PATTERN", pattern)] {
                if let Some(value) = value {
                    self.sheet.row(Energy, &[&"PUMP", &self.links.at(link.get()), &keyword, &value]);
                }
            }
        }
    }

    /// The name of a curve for pump and motor together, unless the global efficiency will do.
    fn efficiency_curve(&mut self, link: LinkIndex, pump: &'a Pump) -> Option<String> {
        let curve = pump.efficiency_curve.as_ref();
        if pump.motor_efficiency == 1.0 {
            return curve.map(|curve| self.curves.name(curve, CurveUse::Efficiency, &mut self.warnings));
        }
        let flat = [(self.scale.flow, self.model.energy.efficiency)];
        let points = curve.map_or(&flat[..], |curve| &curve.points);
        let points: Vec<_> =
            points.iter().map(|&(flow, efficiency)| (flow, efficiency * pump.motor_efficiency)).collect();
        Some(self.curves.invent(&format!("{}-overall", self.links.at(link.get())), &points, CurveUse::Efficiency))
    }
}

fn commanded_off_full_speed(model: &Model) -> HashSet<LinkIndex> {
    let initial = model.pumps().map(|(link, _)| Action { link, command: model[link].initial });
    let controlled = model.controls.iter().map(|control| control.action);
    let actions = initial.chain(controlled).chain(model.rules.iter().flat_map(Rule::actions).copied());
    let is_partial = |action: &Action| matches!(action.command, Command::Set(speed) if speed != 0.0 && speed != 1.0);
    actions.filter(is_partial).map(|action| action.link).collect()
}
