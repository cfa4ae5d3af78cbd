//! Junctions, reservoirs and tanks.

use super::{Curve, PatternIndex};

/// A point at which links meet.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Node {
    /// Unique among nodes.
    pub id: String,
    /// A junction's ground, a tank's floor, or a reservoir's water surface.
    pub elevation_m: f64,
    /// What stands there.
    pub kind: NodeKind,
}

/// What stands at a node.
#[derive(Clone, Debug, PartialEq)]
pub enum NodeKind {
    /// Its head is solved for.
    Junction(Junction),
    /// Its head is given.
    Reservoir(Reservoir),
    /// Its head follows the water that it holds.
    Tank(Box<Tank>),
}

/// A node without storage.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Junction {
    /// One for each category.
    pub demands: Vec<Demand>,
    /// An emitter's outflow in m³/s at a pressure of 1 m, or 0 for none.
    pub emitter_coefficient: f64,
}

/// One category of a junction's demand.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Demand {
    /// Negative for an inflow.
    pub base_m3_s: f64,
    /// Without one, the demand follows [`super::Options::default_pattern`].
    pub pattern: Option<PatternIndex>,
}

/// A source or sink of any amount of water.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Reservoir {
    /// Multiplies the node's elevation to give its head.
    pub head_pattern: Option<PatternIndex>,
}

/// Storage. Levels are measured from the node's elevation.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Tank {
    /// The level at time 0.
    pub start_level_m: f64,
    /// Outlets close at this level.
    pub min_level_m: f64,
    /// Inlets close at this level, unless the tank overflows.
    pub max_level_m: f64,
    /// Of a cylinder. Positive, and unused with a volume curve.
    pub diameter_m: f64,
    /// The volume below the minimum level if positive; otherwise the shape gives it.
    pub min_volume_m3: f64,
    /// Volume in m³ against level in m, rising.
    pub volume_curve: Option<Curve>,
    /// Whether a full tank spills and keeps its inlets open.
    pub overflows: bool,
}

impl Node {
    /// The junction, if this is one.
    #[inline]
    pub fn junction(&self) -> Option<&Junction> {
        if let NodeKind::Junction(junction) = &self.kind { Some(junction) } else { None }
    }

    /// The tank, if this is one.
    #[inline]
    pub fn tank(&self) -> Option<&Tank> {
        if let NodeKind::Tank(tank) = &self.kind { Some(tank) } else { None }
    }

    /// Whether this is a junction with a positive base demand in some category.
    pub fn consumes(&self) -> bool {
        self.junction().is_some_and(|junction| junction.demands.iter().any(|demand| demand.base_m3_s > 0.0))
    }
}

impl Tank {
    /// The water held at a level.
    #[inline]
    pub fn volume_m3(&self, level_m: f64) -> f64 {
        match &self.volume_curve {
            Some(curve) => curve.y_at(level_m),
            None => self.dead_volume_m3() + (level_m - self.min_level_m) * self.area_m2(),
        }
    }

    /// The level at which it holds a volume.
    #[doc(hidden)]
    #[inline]
    pub fn level_m(&self, volume_m3: f64) -> f64 {
        match &self.volume_curve {
            Some(curve) => curve.x_at(volume_m3),
            None => self.min_level_m + (volume_m3 - self.dead_volume_m3()) / self.area_m2(),
        }
    }

    #[inline]
    fn area_m2(&self) -> f64 {
        std::f64::consts::FRAC_PI_4 * self.diameter_m * self.diameter_m
    }

    #[inline]
    fn dead_volume_m3(&self) -> f64 {
        if self.min_volume_m3 > 0.0 { self.min_volume_m3 } else { self.area_m2() * self.min_level_m }
    }
}
