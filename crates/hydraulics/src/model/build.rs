//! New elements, for those who propose changes to a network.

use super::{
    Command, Curve, Junction, Link, LinkIndex, LinkKind, Model, Node, NodeIndex, NodeKind, Pipe, PressureDrivenDemand,
    Pump, PumpDrive, Tank, Valve, ValveKind,
};

impl Model {
    /// Adds a junction without demand, after every other node.
    pub fn add_junction(&mut self, id: String, elevation_m: f64) -> NodeIndex {
        self.nodes.push(Node { id, elevation_m, kind: NodeKind::Junction(Junction::default()) });
        NodeIndex::new(self.nodes.len() - 1)
    }

    /// Adds a link that starts open.
    pub fn add_link(&mut self, id: String, [from, to]: [NodeIndex; 2], kind: LinkKind) -> LinkIndex {
        self.links.push(Link { id, from, to, kind, initial: Command::Open });
        LinkIndex::new(self.links.len() - 1)
    }
}

impl Pipe {
    /// One with no minor loss, check valve or leak.
    pub fn new(length_m: f64, diameter_m: f64, roughness: f64) -> Self {
        let (minor_loss, leak_area_m2_per_m, leak_growth_m2_per_m2) = (0.0, 0.0, 0.0);
        Self {
            length_m,
            diameter_m,
            roughness,
            minor_loss,
            check_valve: false,
            leak_area_m2_per_m,
            leak_growth_m2_per_m2,
        }
    }
}

impl Pump {
    /// One with this working point, at the network's efficiency and prices.
    pub fn for_duty(curve_id: String, flow_m3_s: f64, head_m: f64) -> Self {
        Self {
            drive: PumpDrive::Head(Curve { id: curve_id, points: [(flow_m3_s, head_m)].into() }),
            speed_pattern: None,
            efficiency_curve: None,
            price_per_kwh: None,
            price_pattern: None,
            motor_efficiency: 1.0,
            speed_exponent: Self::USUAL_SPEED_EXPONENT,
        }
    }
}

impl Valve {
    /// One with no minor loss.
    pub fn new(kind: ValveKind, diameter_m: f64, listed_setting: f64) -> Self {
        Self { kind, diameter_m, minor_loss: 0.0, listed_setting }
    }
}

impl PressureDrivenDemand {
    /// Demands that follow the root of the pressure, from none up to this one.
    pub fn up_to(required_pressure_m: f64) -> Self {
        Self { min_pressure_m: 0.0, required_pressure_m, exponent: 0.5 }
    }
}

impl Tank {
    /// A cylinder that may be drawn down to its floor.
    pub fn half_full(diameter_m: f64, max_level_m: f64) -> Self {
        Self {
            start_level_m: max_level_m / 2.0,
            min_level_m: 0.0,
            max_level_m,
            diameter_m,
            min_volume_m3: 0.0,
            volume_curve: None,
            overflows: false,
        }
    }
}

impl Curve {
    /// There must be a point, and x must rise.
    pub fn new(id: String, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        Self { id, points: points.into_iter().collect() }
    }
}

impl super::Demand {
    /// Without a pattern, it follows the default one.
    #[doc(hidden)]
    pub fn new(base_m3_s: f64, pattern: Option<super::PatternIndex>) -> Self {
        Self { base_m3_s, pattern }
    }
}
