//! `[CONTROLS]` and `[RULES]`.

use super::Writer;
use super::names::legible;
use super::sheet::{clock, exact_clock_time, exact_time, number};
use crate::inp::keywords::{LINK_STATES, RELATIONS, word};
use crate::inp::section::Section;
use crate::model::{Action, Command, Condition, Link, LinkIndex, NodeIndex, Quantity, Rule, Trigger};

impl Writer<'_> {
    pub(super) fn command(&self, link: &Link, command: Command) -> String {
        match command {
            Command::Open => "OPEN".to_owned(),
            Command::Close => "CLOSED".to_owned(),
            Command::Set(setting) => number(setting / self.scale.setting(&link.kind)).to_string(),
        }
    }

    pub(super) fn controls(&mut self) {
        for control in &self.model.controls {
            let Action { link, command } = control.action;
            let at = |kind, exact: String, time_s| {
                let plain = clock(time_s);
                (format!("AT {kind} {exact}"), if exact == plain { String::new() } else { format!(";{plain}") })
            };
            let when = |node: NodeIndex, side, height_m: f64| {
                let height = number(height_m / self.scale.trigger(&self.model[node]));
                (format!("IF {} {side} {height}", self.node(node)), String::new())
            };
            let (trigger, comment) = match control.trigger {
                Trigger::Elapsed { time_s } => at("TIME", exact_time(time_s), time_s),
                Trigger::Clock { time_s } => at("CLOCKTIME", exact_clock_time(time_s), time_s),
                Trigger::Below { node, height_m } => when(node, "BELOW", height_m),
                Trigger::Above { node, height_m } => when(node, "ABOVE", height_m),
            };
            let clause = format!("{} {} {trigger}", self.link(link), self.command(&self.model[link], command));
            self.sheet.row(Section::Controls, &[&clause, &if control.enabled { "" } else { "DISABLED" }, &comment]);
        }
    }

    pub(super) fn rules(&mut self) {
        let acts = |rule: &&Rule| rule.actions().next().is_some() || rule.holds.iter().any(|links| !links.is_empty());
        for rule in self.model.rules.iter().filter(acts) {
            for clause in self.clauses(rule) {
                self.sheet.line(Section::Rules, &clause);
            }
        }
    }

    fn clauses(&self, rule: &Rule) -> Vec<String> {
        let mut clauses = vec![format!("RULE {}", legible(&rule.id))];
        for (position, group) in rule.conditions.iter().enumerate() {
            let joints = series(if position == 0 { "IF" } else { "AND" }, "OR");
            clauses
                .extend(joints.zip(group).map(|(joint, &condition)| format!("{joint} {}", self.condition(condition))));
        }
        let [mut then, otherwise] =
            [self.branch(&rule.then, &rule.holds[0]), self.branch(&rule.otherwise, &rule.holds[1])];
        if then.is_empty() {
            // A rule must have a THEN, and this one changes nothing.
            then = self.branch(&[], &rule.otherwise.iter().map(|action| action.link).take(1).collect::<Vec<_>>());
        }
        for (first, actions) in [("THEN", then), ("ELSE", otherwise)] {
            clauses.extend(series(first, "AND").zip(actions).map(|(joint, action)| format!("{joint} {action}")));
        }
        clauses.extend((rule.priority != 0.0).then(|| format!("PRIORITY {}", number(rule.priority))));
        clauses.extend((!rule.enabled).then(|| "DISABLED".to_owned()));
        clauses
    }

    fn branch(&self, actions: &[Action], holds: &[LinkIndex]) -> Vec<String> {
        let action = |&Action { link, command }: &Action| {
            let attribute = if matches!(command, Command::Set(_)) { "SETTING" } else { "STATUS" };
            format!("{} {attribute} IS {}", self.link(link), self.command(&self.model[link], command))
        };
        let held = holds.iter().map(|&link| format!("{} STATUS IS ACTIVE", self.link(link)));
        actions.iter().map(action).chain(held).collect()
    }

    fn condition(&self, condition: Condition) -> String {
        let timed =
            |kind, relation, time_s| format!("SYSTEM {kind} {} {}", word(relation, RELATIONS), exact_time(time_s));
        let status =
            |link, relation, state| format!("{} STATUS {relation} {}", self.link(link), word(state, LINK_STATES));
        match condition {
            Condition::Compare(quantity, relation, value) => {
                let value = number(value / self.scale.quantity(quantity, self.model));
                format!("{} {} {value}", self.quantity(quantity), word(relation, RELATIONS))
            }
            Condition::Elapsed(relation, time_s) => timed("TIME", relation, time_s),
            Condition::Clock(relation, time_s) => timed("CLOCKTIME", relation, time_s),
            Condition::Is(link, state) => status(link, "IS", state),
            Condition::IsNot(link, state) => status(link, "NOT", state),
        }
    }

    fn quantity(&self, quantity: Quantity) -> String {
        match quantity {
            Quantity::SystemDemand => "SYSTEM DEMAND".to_owned(),
            Quantity::Demand(node) => self.node(node) + " DEMAND",
            Quantity::Head(node) => self.node(node) + " HEAD",
            Quantity::Level(node) => self.node(node) + " LEVEL",
            Quantity::Pressure(node) => self.node(node) + " PRESSURE",
            Quantity::FillTime(node) => self.node(node) + " FILLTIME",
            Quantity::DrainTime(node) => self.node(node) + " DRAINTIME",
            Quantity::Flow(link) => self.link(link) + " FLOW",
            Quantity::Setting(link) => self.link(link) + " SETTING",
        }
    }

    fn node(&self, node: NodeIndex) -> String {
        format!("NODE {}", self.nodes.at(node.get()))
    }

    fn link(&self, link: LinkIndex) -> String {
        format!("LINK {}", self.links.at(link.get()))
    }
}

fn series(first: &'static str, others: &'static str) -> impl Iterator<Item = &'static str> {
    std::iter::once(first).chain(std::iter::repeat(others))
}
