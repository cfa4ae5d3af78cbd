//! What a file's numbers are multiplied by to give the model's.

use crate::model::{FOOT_M, HORSEPOWER_KW, HeadLossLaw, LinkKind, Model, Node, PressureUnit, Quantity, ValveKind};

/// A `VISCOSITY` up to this is absolute, and a greater one is relative to water's.
pub(super) const MAX_ABSOLUTE_VISCOSITY: f64 = 1e-3;
/// The required pressure lies at least this far above the minimum, in the file's unit.
pub(super) const MIN_PRESSURE_RANGE: f64 = 0.1;

/// The size in SI of the file's unit of each quantity.
#[derive(Clone, Copy, Default)]
pub(super) struct Scale {
    pub length: f64,
    pub diameter: f64,
    pub volume: f64,
    pub flow: f64,
    pub pressure: f64,
    pub roughness: f64,
    pub power: f64,
    pub emitter: f64,
    pub leak: f64,
}

/// What a curve is used for.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum CurveUse {
    Head,
    Efficiency,
    Volume,
    HeadLoss,
    Opening,
}

impl Scale {
    pub(super) fn of(model: &Model) -> Self {
        let (units, options) = (model.units, &model.options);
        let (length, flow) = (units.length().1, units.flow().1);
        // Emitters are rated at 1 m or 1 psi, whichever unit the other pressures are in.
        let mut emitter_units = units;
        emitter_units.pressure = if units.is_metric() { PressureUnit::Metres } else { PressureUnit::Psi };
        Self {
            length,
            diameter: if units.is_metric() { 1e-3 } else { FOOT_M / 12.0 },
            volume: length * length * length,
            flow,
            pressure: units.pressure(options.specific_gravity).1,
            roughness: if options.head_loss == HeadLossLaw::DarcyWeisbach { 1e-3 * length } else { 1.0 },
            power: if units.is_metric() { 1.0 } else { HORSEPOWER_KW },
            emitter: flow / libm::pow(emitter_units.pressure(options.specific_gravity).1, options.emitter_exponent),
            // Square millimetres for every 100 units of length.
            leak: 1e-6 / (100.0 * length),
        }
    }

    pub(super) fn curve(&self, usage: CurveUse) -> (f64, f64) {
        match usage {
            CurveUse::Head | CurveUse::HeadLoss => (self.flow, self.length),
            CurveUse::Efficiency => (self.flow, 0.01),
            CurveUse::Volume => (self.length, self.volume),
            CurveUse::Opening => (1.0, 1.0),
        }
    }

    pub(super) fn setting(&self, link: &LinkKind) -> f64 {
        if let LinkKind::Valve(valve) = link { self.valve_setting(&valve.kind) } else { 1.0 }
    }

    pub(super) fn valve_setting(&self, valve: &ValveKind) -> f64 {
        match valve {
            ValveKind::PressureReducing | ValveKind::PressureSustaining | ValveKind::PressureBreaking => self.pressure,
            ValveKind::FlowControl => self.flow,
            ValveKind::Throttle | ValveKind::Positional(_) | ValveKind::GeneralPurpose(_) => 1.0,
        }
    }

    /// Of the height at which a control on `node` acts.
    pub(super) fn trigger(&self, node: &Node) -> f64 {
        if node.junction().is_some() { self.pressure } else { self.length }
    }

    pub(super) fn quantity(&self, quantity: Quantity, model: &Model) -> f64 {
        match quantity {
            Quantity::SystemDemand | Quantity::Demand(_) | Quantity::Flow(_) => self.flow,
            Quantity::Head(_) | Quantity::Level(_) => self.length,
            Quantity::Pressure(_) => self.pressure,
            Quantity::FillTime(_) | Quantity::DrainTime(_) => 3600.0,
            Quantity::Setting(link) => self.setting(&model[link].kind),
        }
    }
}
