//! A network as plain, editable data in SI units.

mod build;
mod curve;
mod link;
mod node;
mod operation;
mod settings;
mod units;

pub use curve::{Curve, Pattern};
pub use link::{Link, LinkKind, Pipe, Pump, PumpDrive, Valve, ValveKind};
pub use node::{Demand, Junction, Node, NodeKind, Reservoir, Tank};
pub use operation::{Action, Command, Condition, Control, LinkState, Quantity, Relation, Rule, Trigger};
pub use settings::{EnergySettings, HeadLossLaw, Options, PressureDrivenDemand, Times};
pub(crate) use units::{CUBIC_FOOT_M3, FOOT_M, HORSEPOWER_KW, WATER_KN_M3};
pub use units::{FlowUnit, PressureUnit, Units};

pub(crate) const DAY_S: u32 = 86_400;

macro_rules! typed_index {
    ($name:ident into $field:ident of $element:ty) => {
        #[doc = concat!("A position in [`Model::", stringify!($field), "`].")]
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(u32);

        impl $name {
            pub(crate) fn new(position: usize) -> Self {
                Self(position as u32)
            }

            /// The position, from 0.
            #[inline]
            pub fn get(self) -> usize {
                self.0 as usize
            }
        }

        impl std::ops::Index<$name> for Model {
            type Output = $element;

            fn index(&self, index: $name) -> &$element {
                &self.$field[index.get()]
            }
        }

        impl std::ops::IndexMut<$name> for Model {
            fn index_mut(&mut self, index: $name) -> &mut $element {
                &mut self.$field[index.get()]
            }
        }
    };
}

typed_index!(NodeIndex into nodes of Node);
typed_index!(LinkIndex into links of Link);
typed_index!(PatternIndex into patterns of Pattern);

/// Everything that an `.inp` file says.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Model {
    /// In EPANET's order: junctions first, then reservoirs and tanks as the file lists them.
    pub nodes: Vec<Node>,
    /// In EPANET's order: as the file lists them.
    pub links: Vec<Link>,
    /// Multipliers over time.
    pub patterns: Vec<Pattern>,
    /// Simple controls, in the order in which they act.
    pub controls: Vec<Control>,
    /// Rule-based controls.
    pub rules: Vec<Rule>,
    /// The duration and the step lengths.
    pub times: Times,
    /// The hydraulic options.
    pub options: Options,
    /// The efficiency and prices of pumps that have none of their own.
    pub energy: EnergySettings,
    /// The units that the file is written in.
    pub units: Units,
    /// What the solver has no use for, kept for the writer.
    pub(crate) verbatim: crate::inp::Verbatim,
}

impl Model {
    /// Every node, with its index.
    pub fn indexed_nodes(&self) -> impl Iterator<Item = (NodeIndex, &Node)> {
        self.nodes.iter().enumerate().map(|(position, node)| (NodeIndex::new(position), node))
    }

    /// Every link, with its index.
    pub fn indexed_links(&self) -> impl Iterator<Item = (LinkIndex, &Link)> {
        self.links.iter().enumerate().map(|(position, link)| (LinkIndex::new(position), link))
    }

    /// Every tank, with its index.
    pub fn tanks(&self) -> impl Iterator<Item = (NodeIndex, &Tank)> {
        self.indexed_nodes().filter_map(|(index, node)| Some((index, node.tank()?)))
    }

    /// Every pump, with its index.
    pub fn pumps(&self) -> impl Iterator<Item = (LinkIndex, &Pump)> {
        self.indexed_links().filter_map(|(index, link)| Some((index, link.pump()?)))
    }

    /// What the enabled controls and rules can do.
    pub fn actions(&self) -> impl Iterator<Item = &Action> {
        let controls = self.controls.iter().filter(|control| control.enabled).map(|control| &control.action);
        controls.chain(self.rules.iter().filter(|rule| rule.enabled).flat_map(Rule::actions))
    }

    /// Adds a pattern, and returns its index.
    pub fn add_pattern(&mut self, id: String, factors: Vec<f64>) -> PatternIndex {
        self.patterns.push(Pattern { id, factors });
        PatternIndex::new(self.patterns.len() - 1)
    }

    /// The multiplier at `time_s`, which is 1 without a pattern.
    #[inline]
    pub fn factor_at(&self, pattern: Option<PatternIndex>, time_s: u32) -> f64 {
        pattern.map_or(1.0, |pattern| self[pattern].factor(self.times.period_at(time_s)))
    }

    /// What the file's `[ENERGY]` section makes `pump` pay at `time_s`.
    pub fn price_per_kwh(&self, pump: &Pump, time_s: u32) -> f64 {
        let base = pump.price_per_kwh.unwrap_or(self.energy.price_per_kwh);
        base * self.factor_at(pump.price_pattern.or(self.energy.price_pattern), time_s)
    }
}
