//! Controls and rules.

use super::{LinkIndex, NodeIndex};

/// What a link is told to do.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Command {
    /// Open fully; a pump runs at speed 1.
    Open,
    /// Close, or stop.
    Close,
    /// A pump's relative speed, or a valve's setting in the unit of its [`super::ValveKind`]. Never for a pipe.
    Set(f64),
}

/// A command for one link, and when it is given.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Control {
    /// What it does.
    pub action: Action,
    /// When.
    pub trigger: Trigger,
    /// A disabled control never acts.
    pub enabled: bool,
}

impl Control {
    /// A control that gives `command` to `link` at `time_s` from the start.
    pub fn timed(link: LinkIndex, command: Command, time_s: u32) -> Self {
        Self { action: Action { link, command }, trigger: Trigger::Elapsed { time_s }, enabled: true }
    }
}

/// A command, and the link that gets it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Action {
    /// Never a pipe with a check valve.
    pub link: LinkIndex,
    /// What the link is to do.
    pub command: Command,
}

/// When a control acts.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Trigger {
    /// Once.
    Elapsed {
        /// From the start.
        time_s: u32,
    },
    /// Every day.
    Clock {
        /// From midnight, under 86,400.
        time_s: u32,
    },
    /// While a tank's level or a junction's pressure is at or under a height.
    Below {
        /// The node that is watched.
        node: NodeIndex,
        /// Above the node's elevation.
        height_m: f64,
    },
    /// While a tank's level or a junction's pressure is at or over a height.
    Above {
        /// The node that is watched.
        node: NodeIndex,
        /// Above the node's elevation.
        height_m: f64,
    },
}

/// Actions taken when conditions hold, and others when they do not.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Rule {
    /// Its label.
    pub id: String,
    /// It holds when each group has a condition that holds: OR binds tighter than AND.
    pub conditions: Vec<Vec<Condition>>,
    /// Taken when it holds.
    pub then: Vec<Action>,
    /// Taken when it does not.
    pub otherwise: Vec<Action>,
    /// Among rules that act on one link the highest wins, then the first.
    pub priority: f64,
    /// A disabled rule never acts.
    pub enabled: bool,
    /// For each branch, the links that it calls `ACTIVE`. That changes nothing, but outranks other rules as an action does.
    pub(crate) holds: [Vec<LinkIndex>; 2],
}

impl Rule {
    /// The actions of both branches.
    pub fn actions(&self) -> impl Iterator<Item = &Action> {
        self.then.iter().chain(&self.otherwise)
    }
}

/// One clause of a rule.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Condition {
    /// A quantity against a value in SI units.
    Compare(Quantity, Relation, f64),
    /// Seconds from the start.
    Elapsed(Relation, u32),
    /// Seconds from midnight.
    Clock(Relation, u32),
    /// The link is in this state.
    Is(LinkIndex, LinkState),
    /// The link is in another state.
    IsNot(LinkIndex, LinkState),
}

/// What a rule can measure.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Quantity {
    /// The sum of all positive demands.
    SystemDemand,
    /// What leaves the network at the node; for a tank, its net inflow.
    Demand(NodeIndex),
    /// The node's head.
    Head(NodeIndex),
    /// Head over elevation, written in the file's unit of length.
    Level(NodeIndex),
    /// Head over elevation, written in the file's unit of pressure.
    Pressure(NodeIndex),
    /// Seconds until a filling tank is full.
    FillTime(NodeIndex),
    /// Seconds until a draining tank is empty.
    DrainTime(NodeIndex),
    /// The size of the flow, whatever its direction.
    Flow(LinkIndex),
    /// A pump's speed or a valve's setting.
    Setting(LinkIndex),
}

/// How a quantity stands to a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Relation {
    /// `=` or `IS`.
    Equal,
    /// `<>` or `NOT`.
    Unequal,
    /// `<` or `BELOW`.
    Below,
    /// `<=`.
    AtMost,
    /// `>` or `ABOVE`.
    Above,
    /// `>=`.
    AtLeast,
}

/// Whether a link passes water.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LinkState {
    /// It passes water freely; a pump runs.
    Open,
    /// It passes none, by command or because the hydraulics shut it.
    Closed,
    /// A valve that holds its setting.
    Active,
}
