//! Rule-based controls, with EPANET's tolerances.

use super::clock::STILL_M3_S;
use super::device::{Device, Status};
use super::{Solver, State};
use crate::model::{
    CUBIC_FOOT_M3, Command, Condition, DAY_S, FOOT_M, LinkIndex, LinkKind, Model, Quantity, Relation, ValveKind,
};

/// A rule's command for one device.
#[derive(Clone, Copy)]
pub(super) struct Decision {
    link: LinkIndex,
    /// None to leave it as it is.
    command: Option<Command>,
    priority: f64,
}

impl<const L: usize> Solver<L> {
    /// Applies the rules to the `since_s` seconds that have just passed, and says whether a link changed.
    pub(super) fn apply_rules(&mut self, lane: usize, since_s: u32) -> bool {
        let mut decisions = std::mem::take(&mut self.decisions);
        let (state, take_over) = (self.state(lane), &self.setups[lane].take_over);
        let is_taken = |link| self.network.layout.device(link).is_some_and(|device| take_over.has(device));
        for rule in self.network.model().rules.iter().filter(|rule| rule.enabled) {
            if take_over.has_any() && rule.actions().any(|action| is_taken(action.link)) {
                continue;
            }
            let holds = rule.conditions.iter().all(|group| group.iter().any(|&clause| state.meets(clause, since_s)));
            let actions = if holds { &rule.then } else { &rule.otherwise };
            let held = rule.holds[usize::from(!holds)].iter().map(|&link| (link, None));
            for (link, command) in actions.iter().map(|action| (action.link, Some(action.command))).chain(held) {
                let decision = Decision { link, command, priority: rule.priority };
                match decisions.iter_mut().find(|earlier| earlier.link == link) {
                    Some(earlier) if rule.priority > earlier.priority => *earlier = decision,
                    Some(_) => {}
                    None => decisions.push(decision),
                }
            }
        }
        let mut changed = false;
        for decision in decisions.drain(..) {
            changed |= self.carry_out(lane, decision);
        }
        self.decisions = decisions;
        changed
    }

    fn carry_out(&mut self, lane: usize, Decision { link, command, .. }: Decision) -> bool {
        let (Some(device), Some(command)) = (self.network.layout.device(link), command) else { return false };
        let (model, present) = (self.network.model(), self.runs[lane].devices[device]);
        let mut wanted = Device::commanded(&self.network.layout, device, command);
        let acts = match command {
            Command::Open => present.status.is_shut(),
            Command::Close => !present.status.is_shut(),
            Command::Set(value) => {
                let unit = setting_unit(model, link, FOOT_M, CUBIC_FOOT_M3);
                if matches!(&model[link].kind, LinkKind::Valve(valve) if valve.kind != ValveKind::FlowControl) {
                    let was_fixed_shut = present.setting.is_none() && present.status.is_shut();
                    wanted.status = if was_fixed_shut { Status::Open } else { present.status };
                }
                present.setting.is_none_or(|setting| (setting - value).abs() > TOLERANCE * unit)
            }
        };
        if acts {
            self.set_device(lane, device, wanted);
        }
        acts
    }
}

/// In the file's units.
const TOLERANCE: f64 = 1e-3;

impl<const L: usize> State<'_, L> {
    fn meets(&self, condition: Condition, since_s: u32) -> bool {
        let (first_s, now_s) = (self.time_s() - since_s + 1, self.time_s());
        let clock = |time_s: u32| (time_s + self.model().times.start_clock_s) % DAY_S;
        match condition {
            Condition::Elapsed(relation, mark_s) => time_meets(relation, first_s, now_s, mark_s),
            Condition::Clock(relation, mark_s) => time_meets(relation, clock(first_s), clock(now_s), mark_s),
            Condition::Is(link, state) => self.link_state(link) == state,
            Condition::IsNot(link, state) => self.link_state(link) != state,
            Condition::Compare(quantity, relation, mark) => self.measure(quantity).is_some_and(|(value, unit)| {
                let over = (value - mark) / (TOLERANCE * unit);
                // EPANET's tolerance widens the strict relations and narrows the others.
                match relation {
                    Relation::Equal => over.abs() <= 1.0,
                    Relation::Unequal => over.abs() >= 1.0,
                    Relation::Below => over <= 1.0,
                    Relation::AtMost => over <= -1.0,
                    Relation::Above => over >= -1.0,
                    Relation::AtLeast => over >= 1.0,
                }
            }),
        }
    }

    /// The quantity, if it has a value now, and the size of the file's unit for it.
    fn measure(&self, quantity: Quantity) -> Option<(f64, f64)> {
        let model = self.model();
        let (length_m, flow_m3_s) = (model.units.length().1, model.units.flow().1);
        let pressure_m = model.units.pressure(model.options.specific_gravity).1;
        let time_to = |node, direction: f64| {
            let (storage, store) = self.store(node)?;
            let bound_m3 = if direction > 0.0 { storage.max_volume_m3 } else { storage.min_volume_m3 };
            let moving = storage.tank.is_some() && direction * store.inflow_m3_s > STILL_M3_S;
            moving.then(|| ((bound_m3 - store.volume_m3) / store.inflow_m3_s, 1.0))
        };
        match quantity {
            Quantity::SystemDemand => Some((self.system_demand_m3_s(), flow_m3_s)),
            Quantity::Demand(node) => Some((self.outflow_m3_s(node), flow_m3_s)),
            Quantity::Head(node) => Some((self.head_m(node), length_m)),
            Quantity::Level(node) => Some((self.pressure_m(node), length_m)),
            Quantity::Pressure(node) => Some((self.pressure_m(node), pressure_m)),
            Quantity::FillTime(node) => time_to(node, 1.0),
            Quantity::DrainTime(node) => time_to(node, -1.0),
            Quantity::Flow(link) => Some((self.flow_m3_s(link).abs(), flow_m3_s)),
            Quantity::Setting(link) => Some((self.setting(link)?, setting_unit(model, link, pressure_m, flow_m3_s))),
        }
    }
}

/// Which of two units, or neither, the link's setting is in.
fn setting_unit(model: &Model, link: LinkIndex, pressure_unit: f64, flow_unit: f64) -> f64 {
    let LinkKind::Valve(valve) = &model[link].kind else { return 1.0 };
    match valve.kind {
        ValveKind::PressureReducing | ValveKind::PressureSustaining | ValveKind::PressureBreaking => pressure_unit,
        ValveKind::FlowControl => flow_unit,
        _ => 1.0,
    }
}

/// A time is equal to the mark when the mark fell between `first_s` and `now_s`, which may span midnight.
fn time_meets(relation: Relation, first_s: u32, now_s: u32, mark_s: u32) -> bool {
    let passed =
        if first_s <= now_s { first_s <= mark_s && mark_s <= now_s } else { first_s <= mark_s || mark_s <= now_s };
    match relation {
        Relation::Equal => passed,
        Relation::Unequal => !passed,
        Relation::Below => now_s < mark_s,
        Relation::AtMost => now_s <= mark_s,
        Relation::Above => now_s > mark_s,
        Relation::AtLeast => now_s >= mark_s,
    }
}
