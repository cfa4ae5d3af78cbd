//! Pipes, pumps and valves.

use super::{Command, Curve, NodeIndex, PatternIndex};

/// A connection between two nodes. Flow is positive from `from` to `to`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Link {
    /// Unique among links.
    pub id: String,
    /// The upstream end.
    pub from: NodeIndex,
    /// The downstream end.
    pub to: NodeIndex,
    /// What it is.
    pub kind: LinkKind,
    /// Its state before any control acts.
    pub initial: Command,
}

/// What a link is.
#[derive(Clone, Debug, PartialEq)]
pub enum LinkKind {
    /// Loses head by friction.
    Pipe(Pipe),
    /// Adds head.
    Pump(Box<Pump>),
    /// Loses head as its setting requires.
    Valve(Box<Valve>),
}

/// A pipe.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Pipe {
    /// Positive.
    pub length_m: f64,
    /// Positive.
    pub diameter_m: f64,
    /// Hazen-Williams C, Darcy-Weisbach roughness in m, or Manning's n, by [`super::Options::head_loss`].
    pub roughness: f64,
    /// In velocity heads.
    pub minor_loss: f64,
    /// Whether it closes against reverse flow. Nothing else can operate such a pipe.
    pub check_valve: bool,
    /// The area of its cracks, for each metre of pipe.
    pub leak_area_m2_per_m: f64,
    /// How much that area grows for each metre of pressure.
    pub leak_growth_m2_per_m2: f64,
}

/// A pump.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Pump {
    /// What fixes its head.
    pub drive: PumpDrive,
    /// Sets its speed at every step.
    pub speed_pattern: Option<PatternIndex>,
    /// Efficiency as a fraction against flow in m³/s, in place of the global efficiency.
    pub efficiency_curve: Option<Curve>,
    /// A positive price in place of the global one.
    pub price_per_kwh: Option<f64>,
    /// In place of the global price pattern.
    pub price_pattern: Option<PatternIndex>,
    /// A fraction. An `.inp` file cannot state it, and means 1.
    pub motor_efficiency: f64,
    /// k in the efficiency 1 − (1 − η) / sᵏ at speed s. An `.inp` file cannot state it.
    pub speed_exponent: f64,
}

/// What fixes a pump's head.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum PumpDrive {
    /// Head in m against flow in m³/s, falling. One point, or three that start at no flow, stand for a power law.
    Head(Curve),
    /// It gives the water this much power at any flow.
    ConstantPower {
        /// Positive.
        water_kw: f64,
    },
}

/// A valve.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Valve {
    /// What its setting means.
    pub kind: ValveKind,
    /// Positive.
    pub diameter_m: f64,
    /// In velocity heads, when fully open.
    pub minor_loss: f64,
    /// The setting on its own row of the file. The solver follows [`Link::initial`], which `[STATUS]` may change.
    pub listed_setting: f64,
}

/// What a valve's setting means.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum ValveKind {
    /// The highest pressure downstream, in m.
    PressureReducing,
    /// The lowest pressure upstream, in m.
    PressureSustaining,
    /// The head that it takes away, in m.
    PressureBreaking,
    /// The greatest flow, in m³/s.
    FlowControl,
    /// Its loss in velocity heads.
    Throttle,
    /// How far it is open, in per cent. The curve gives per cent of full capacity against that.
    Positional(Option<Curve>),
    /// It has no setting. The curve, of two points or more, gives loss in m against flow in m³/s.
    GeneralPurpose(Curve),
}

impl Link {
    /// The pipe, if this is one.
    #[inline]
    pub fn pipe(&self) -> Option<&Pipe> {
        if let LinkKind::Pipe(pipe) = &self.kind { Some(pipe) } else { None }
    }

    /// The pump, if this is one.
    #[inline]
    pub fn pump(&self) -> Option<&Pump> {
        if let LinkKind::Pump(pump) = &self.kind { Some(pump) } else { None }
    }
}

impl Pump {
    /// The speed exponent that EPANET assumes.
    pub(crate) const USUAL_SPEED_EXPONENT: f64 = 0.1;
}
