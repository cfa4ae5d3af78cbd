//! Tanks, reservoirs, inflows and sources: the nodes at which more happens than mixing.

use super::kinetics::Reaction;
use super::route::Stop;
use super::tank::TankWater;
use super::{Constituent, MassBalance, STAGNANT_M3_S, Settings, Source, SourceKind};
use crate::model::{Demand, Junction, Model, NodeIndex, NodeKind};

#[derive(Clone, Debug)]
pub(super) struct Special {
    pub tank: Option<(TankWater, Reaction)>,
    pub is_reservoir: bool,
    /// Whether water may enter the network here, and the value that it has without a source.
    supplies: bool,
    supplied: f64,
    source: Option<Source>,
    pub is_traced: bool,
    /// What a tank shows, which is before its source.
    pub shown: f64,
}

/// What reaches a node in one step.
pub(super) struct Step<'a> {
    pub stop: &'a Stop,
    pub mass: f64,
    pub step_s: f64,
    pub time_s: u32,
    pub offset: f64,
    pub alike: f64,
}

/// Whether water may ever enter the network there.
pub(crate) fn may_supply(model: &Model, junction: &Junction) -> bool {
    let may_be_negative = |own: &Demand| {
        let pattern = own.pattern.or(model.options.default_pattern);
        own.base_m3_s < 0.0
            || own.base_m3_s > 0.0 && pattern.is_some_and(|own| model[own].factors.iter().any(|&by| by < 0.0))
    };
    junction.emitter_coefficient > 0.0 || junction.demands.iter().any(may_be_negative)
}

impl Special {
    pub(super) fn new(
        model: &Model,
        settings: &Settings,
        constituent: Constituent,
        node: NodeIndex,
        value: f64,
    ) -> Option<Self> {
        let is_chemical = constituent == Constituent::Chemical;
        let tank = model[node].tank().map(|tank| {
            let [start_m3, capacity_m3] = [tank.start_level_m, tank.max_level_m].map(|level_m| tank.volume_m3(level_m));
            let water = TankWater::new(settings.mixing[node.get()], start_m3, capacity_m3, value);
            (water, Reaction::new(settings, settings.tank_rates[node.get()], settings.tank_order))
        });
        let is_reservoir = matches!(model[node].kind, NodeKind::Reservoir(_));
        let own = Self {
            tank,
            is_reservoir,
            supplies: is_reservoir || model[node].junction().is_some_and(|own| may_supply(model, own)),
            supplied: if is_reservoir { value } else { 0.0 },
            source: settings.sources[node.get()].filter(|own| is_chemical && own.strength > 0.0),
            is_traced: constituent == Constituent::Trace(node),
            shown: value,
        };
        (own.tank.is_some() || own.supplies || own.source.is_some() || own.is_traced).then_some(own)
    }

    pub(super) fn is_dosed_tank(&self) -> bool {
        self.tank.is_some() && self.source.is_some()
    }

    /// Returns the value of what leaves, as it is stored. `before` is that of the last step.
    pub(super) fn mix(&mut self, model: &Model, step: &Step, before: f64, balance: &mut MassBalance) -> f64 {
        let &Step { stop, mass, step_s, time_s, offset, alike } = step;
        let (in_m3, mut out_m3) = (stop.inflow_m3_s * step_s, stop.outflow_m3_s * step_s);
        let source = self.source.map(|own| (own.kind, own.strength * model.factor_at(own.pattern, time_s).max(0.0)));
        let supplied = source.filter(|own| own.0 == SourceKind::Concentration).map_or(self.supplied, |own| own.1);
        let mut drawn_m3 = 0.0;
        let mixed = if let Some((water, _)) = &mut self.tank {
            let (value, [spilt_m3, spilt]) = water.mix(in_m3, mass, out_m3, alike);
            balance.outflow += spilt + spilt_m3 * offset;
            value
        } else if self.is_reservoir {
            (balance.outflow, balance.inflow) =
                (balance.outflow + mass + in_m3 * offset, balance.inflow + out_m3 * supplied);
            supplied - offset
        } else {
            let is_supplying = self.supplies && stop.outflow_m3_s - stop.inflow_m3_s > STAGNANT_M3_S;
            let new_m3 = if is_supplying { out_m3 - in_m3 } else { 0.0 };
            balance.inflow += new_m3 * supplied;
            (drawn_m3, out_m3) = ((in_m3 - out_m3).max(0.0), out_m3.max(in_m3));
            if in_m3 + new_m3 > 0.0 { (mass + new_m3 * (supplied - offset)) / (in_m3 + new_m3) } else { before }
        };
        let added = match source {
            _ if self.is_traced => 1.0 - mixed,
            _ if out_m3 <= STAGNANT_M3_S * step_s => 0.0,
            Some((SourceKind::Mass, rate)) => rate * step_s / (1000.0 * out_m3),
            Some((SourceKind::SetPoint, strength)) => (strength - mixed).max(0.0),
            Some((SourceKind::FlowPaced, strength)) => strength,
            // No water enters at a tank, and EPANET adds the strength to what leaves.
            Some((SourceKind::Concentration, strength)) if self.tank.is_some() => strength,
            _ => 0.0,
        };
        balance.inflow += added * out_m3;
        balance.outflow += drawn_m3 * (mixed + added + offset);
        self.shown = if self.is_traced { 1.0 } else { mixed };
        mixed + added
    }
}
