//! What a file says of water quality.

use super::kinetics::Reaction;
use crate::model::{Model, NodeIndex, PatternIndex};

/// What is carried.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Constituent {
    /// In seconds.
    Age,
    /// The file's, in its own unit.
    Chemical,
    /// The share of the water that has passed through a node.
    Trace(NodeIndex),
}

/// Concentrations are in the file's unit, which is a mass in a litre. All else is in SI units.
#[derive(Clone, Debug)]
pub struct Settings {
    /// The chemical's name, as `[OPTIONS]` has it.
    pub name: String,
    /// Such as `mg/L`.
    pub unit: String,
    /// Whether `[OPTIONS]` says that the values in `[QUALITY]` are ages or shares.
    pub is_of_no_chemical: bool,
    /// Whether it says that they are shares, in per cent.
    pub(crate) is_of_trace: bool,
    /// The rows that are passed over.
    pub warnings: Vec<String>,
    /// For each node. To an age they are hours.
    pub(crate) start_values: Vec<f64>,
    pub(crate) sources: Vec<Option<Source>>,
    pub(crate) mixing: Vec<Mixing>,
    pub(crate) tank_rates: Vec<f64>,
    /// For each link. A wall's is in m/s, or for order 0 in mass on a m² in a second.
    pub(crate) bulk_rates: Vec<f64>,
    pub(crate) wall_rates: Vec<f64>,
    pub(crate) bulk_order: f64,
    pub(crate) tank_order: f64,
    pub(crate) is_wall_of_order_zero: bool,
    /// The concentration at which a bulk reaction stops, or 0 for none.
    pub(crate) limiting_potential: f64,
    /// With 0, nothing hinders the way to the wall.
    pub(crate) diffusivity_m2_s: f64,
    pub(crate) step_s: Option<u32>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Source {
    pub kind: SourceKind,
    /// A concentration, or a mass in a second.
    pub strength: f64,
    pub pattern: Option<PatternIndex>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum SourceKind {
    /// Of the water that enters the network there.
    Concentration,
    Mass,
    /// Raises what leaves the node to its strength.
    SetPoint,
    /// Adds its strength to what leaves the node.
    FlowPaced,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Mixing {
    Complete,
    /// With the share of the full tank that its inlet and outlet mix.
    TwoCompartments(f64),
    FirstInFirstOut,
    LastInFirstOut,
}

impl Settings {
    /// Whether `[QUALITY]` gives any node more than 0.
    pub fn has_start_values(&self) -> bool {
        self.start_values.iter().any(|&value| value > 0.0)
    }

    /// Whether any water has the chemical in it at the start, or is given it.
    pub fn has_chemical(&self) -> bool {
        self.has_start_values()
            || self.sources.iter().flatten().any(|source| source.strength > 0.0)
            || self.bulk_rates.iter().chain(&self.wall_rates).chain(&self.tank_rates).any(|&rate| rate > 0.0)
    }

    /// For a substance that does not react, and of which these reservoirs and inflows bring so much.
    pub fn of_blend(&self, sources: &[(NodeIndex, f64)]) -> Self {
        let mut own = self.clone();
        own.sources.fill(None);
        for values in [&mut own.start_values, &mut own.tank_rates, &mut own.bulk_rates, &mut own.wall_rates] {
            values.fill(0.0);
        }
        for &(node, strength) in sources {
            own.sources[node.get()] = Some(Source { kind: SourceKind::Concentration, strength, pattern: None });
        }
        own
    }

    /// With this value in every tank at the start.
    pub fn with_tanks_at(mut self, model: &Model, value: f64) -> Self {
        model.tanks().for_each(|(node, _)| self.start_values[node.get()] = value);
        self
    }

    /// About what the chemical is in the water that a reservoir or an inflow gives.
    pub fn supplied_at(&self, node: NodeIndex) -> f64 {
        let source = self.sources[node.get()].filter(|own| own.kind != SourceKind::Mass);
        source.map_or(self.start_values[node.get()], |own| own.strength)
    }

    /// The share of the chemical that reacts in a second in a tank, when there is this much of it.
    pub fn tank_rate_per_s(&self, node: NodeIndex, value: f64) -> f64 {
        let value = value.max(1e-9);
        Reaction::new(self, self.tank_rates[node.get()], self.tank_order).rate(value) / value
    }

    /// For an age that does not take a chemical's values for hours.
    pub fn of_age(&self) -> Self {
        if self.is_of_no_chemical && !self.is_of_trace { self.clone() } else { self.of_blend(&[]) }
    }
}
