//! Start and stop levels that change with the time of day, as a pump's PLC keeps them.

use crate::model::{Action, Command, Condition, DAY_S, LinkIndex, NodeIndex, Quantity, Relation, Rule};

/// The levels of one tank by which one pump starts and stops.
#[derive(Clone, Debug, PartialEq)]
pub struct LevelControl {
    /// The pump.
    pub pump: LinkIndex,
    /// The tank that it watches.
    pub tank: NodeIndex,
    /// Whether it fills the tank, and so starts at a low level. Otherwise it empties it, and starts at a high one.
    pub fills: bool,
    /// At least one, in order of time.
    pub bands: Vec<Band>,
}

/// What holds from one time of day until the next band's, round midnight.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Band {
    /// From midnight.
    pub clock_s: u32,
    /// At or past this level the pump starts, or goes on, at the band's speed.
    pub start_level_m: f64,
    /// At or past this one it stops, even if it is past the other too.
    pub stop_level_m: f64,
    /// Relative to that of its curve.
    pub speed: f64,
}

impl Band {
    /// The position of the one that holds at `clock_s`.
    pub fn position_at(bands: &[Self], clock_s: u32) -> usize {
        bands.partition_point(|band| band.clock_s <= clock_s).checked_sub(1).unwrap_or(bands.len().saturating_sub(1))
    }

    /// When the one at `position` ends, from midnight.
    pub fn end_s(bands: &[Self], position: usize) -> u32 {
        bands[(position + 1) % bands.len()].clock_s
    }
}

impl LevelControl {
    /// The same as rules, whose ids start with `stem`. A stop comes first, as the first of two rules wins.
    pub fn rules(&self, stem: &str) -> Vec<Rule> {
        let (needed, enough) =
            if self.fills { (Relation::Below, Relation::Above) } else { (Relation::Above, Relation::Below) };
        let mut rules = Vec::new();
        for (position, band) in self.bands.iter().enumerate() {
            let (from_s, to_s) = (band.clock_s, Band::end_s(&self.bands, position));
            let (after, before) =
                (Condition::Clock(Relation::AtLeast, from_s), Condition::Clock(Relation::Below, to_s));
            let when = match (from_s, to_s) {
                _ if from_s == to_s => Vec::new(),
                (0, _) => vec![vec![before]],
                (_, 0 | DAY_S) => vec![vec![after]],
                _ if from_s < to_s => vec![vec![after], vec![before]],
                _ => vec![vec![after, before]],
            };
            for (verb, relation, level_m, command) in [
                ("stop", enough, band.stop_level_m, Command::Close),
                ("start", needed, band.start_level_m, Command::Set(band.speed)),
            ] {
                let level = Condition::Compare(Quantity::Level(self.tank), relation, level_m);
                rules.push(Rule {
                    id: format!("{stem}-{verb}-{:02}{:02}", from_s / 3600, from_s / 60 % 60),
                    conditions: when.iter().cloned().chain([vec![level]]).collect(),
                    then: vec![Action { link: self.pump, command }],
                    otherwise: Vec::new(),
                    priority: 0.0,
                    enabled: true,
                    holds: Default::default(),
                });
            }
        }
        rules
    }
}
