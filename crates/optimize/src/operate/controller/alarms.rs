//! What an operator must be told of.

use serde::{Deserialize, Serialize};

use super::levels::Fault;
use super::replanning::FAR_STRAY;
use super::{Controller, EventKind, Stage};

/// A level is past a limit by this share of its range before there is an alarm. The alarm lasts until it is back inside.
const PAST_LIMIT: f64 = 0.02;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum AlarmKind {
    CommandIgnored,
    /// A level is far from its plan.
    LevelStrays,
    LevelPastLimit,
    SensorStale,
    SensorFrozen,
    NoPlan,
    /// The plan in force could not keep every limit.
    PlanBreaksLimit,
    LatePrices,
    HandedBack,
    PumpWorn,
    NightFlowRisen,
    /// These two are for whoever drives the controller to raise, as they go by the wall clock and the link.
    NoReadings,
    WriteFailed,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Alarm {
    pub kind: AlarmKind,
    /// The id of a pump, valve or tank, if it concerns one.
    pub element: String,
    pub text: String,
    pub since_s: i64,
}

impl Controller {
    /// Raises an alarm that only the controller's driver can know of, or with no text clears it.
    pub fn set_alarm(&mut self, kind: AlarmKind, text: Option<String>) {
        let raised = text.map(|text| self.alarm(kind, "", text));
        let others = self.alarms.iter().filter(|alarm| alarm.kind != kind).cloned();
        self.replace_alarms(others.chain(raised).collect());
    }

    pub(super) fn review_alarms(&mut self) {
        let is_drivers = |alarm: &&Alarm| matches!(alarm.kind, AlarmKind::NoReadings | AlarmKind::WriteFailed);
        let mut alarms: Vec<_> = self.alarms.iter().filter(is_drivers).cloned().collect();
        alarms.extend((0..self.sensors.len()).flat_map(|tank| self.tank_alarms(tank)));
        for (link, own) in self.plant.links.iter().zip(&self.links) {
            if own.distrusted_until_s.is_some() {
                alarms.push(self.alarm(
                    AlarmKind::CommandIgnored,
                    &link.id,
                    format!("{} has not done as it was told", link.name()),
                ));
            } else if own.read_s.is_some() && own.running.is_none() {
                alarms.push(self.alarm(
                    AlarmKind::SensorStale,
                    &link.id,
                    format!("the state of {} cannot be read", link.name()),
                ));
            }
        }
        alarms.extend(self.fit.worn_pumps().into_iter().map(|(id, text)| self.alarm(AlarmKind::PumpWorn, &id, text)));
        alarms
            .extend(self.fit.risen_night_flows().map(|(zone, text)| self.alarm(AlarmKind::NightFlowRisen, zone, text)));
        let plan = self.plan().filter(|_| self.stage == Stage::Plan);
        // A plan that is on its way, or that waits for a person, needs no alarm.
        let can_plan = self.can_command && self.sensors.iter().any(|sensor| sensor.measured_m().is_some());
        let was_raised = self.alarms.iter().any(|alarm| alarm.kind == AlarmKind::HandedBack);
        let is_waiting = can_plan && !was_raised && self.plan().is_none() && self.planning.failure.is_none();
        // But a hold that does not reach the plant does.
        let is_waiting = is_waiting && self.links.iter().all(|own| own.hold.is_none());
        let of_the_site = [
            (AlarmKind::NoPlan, self.planning.failure.as_ref().map(|why| format!("no plan could be made: {why}"))),
            (
                AlarmKind::PlanBreaksLimit,
                plan.and_then(|plan| plan.breaches.first())
                    .map(|first| format!("in the best plan that was found, {first}")),
            ),
            (
                AlarmKind::LatePrices,
                self.plan()
                    .filter(|plan| plan.has_late_prices)
                    .map(|_| "there are no prices for now, so an earlier day's are used".into()),
            ),
            (
                AlarmKind::HandedBack,
                (self.stage == Stage::HandedBack && !is_waiting)
                    .then(|| format!("the plant runs on its own controls, as {}", self.why_handed_back())),
            ),
        ];
        alarms.extend(of_the_site.into_iter().filter_map(|(kind, text)| Some(self.alarm(kind, "", text?))));
        self.replace_alarms(alarms);
    }

    fn tank_alarms(&self, position: usize) -> impl Iterator<Item = Alarm> {
        let (tank, sensor) = (&self.plant.tanks[position], &self.sensors[position]);
        let (id, length) = (&tank.id, |level_m| self.plant.length(level_m));
        let is_raised = |kind| self.alarms.iter().any(|alarm| alarm.kind == kind && alarm.element == *id);
        let of_sensor =
            sensor.fault.filter(|_| tank.has_sensor).map(|fault| match (fault, sensor.refused_m, sensor.reading) {
                (Fault::Frozen, _, Some((_, level_m))) => {
                    (AlarmKind::SensorFrozen, format!("the level of tank {id:?} is frozen at {}", length(level_m)))
                }
                (_, Some(level_m), _) => (
                    AlarmKind::SensorStale,
                    format!("the level of tank {id:?} reads {}, which is impossible", length(level_m)),
                ),
                _ => (AlarmKind::SensorStale, format!("tank {id:?} has no recent, good reading of its level")),
            });
        let past_limit = sensor.measured_m().and_then(|level_m| {
            let slack_m = if is_raised(AlarmKind::LevelPastLimit) { 0.0 } else { PAST_LIMIT * tank.height_m() };
            let limit_m = level_m.clamp(tank.limits_m.0, tank.limits_m.1.max(tank.limits_m.0));
            ((level_m - limit_m).abs() > slack_m).then(|| {
                (
                    AlarmKind::LevelPastLimit,
                    format!("tank {id:?} is at {}, past its limit of {}", length(level_m), length(limit_m)),
                )
            })
        });
        let strays =
            self.plan().filter(|_| self.stage == Stage::Plan).zip(sensor.measured_m()).and_then(|(plan, level_m)| {
                let (least, planned_m) = (
                    if is_raised(AlarmKind::LevelStrays) { FAR_STRAY / 2.0 } else { FAR_STRAY },
                    plan.level_m(position, self.now_s()),
                );
                (self.stray(plan, position).abs() > least).then(|| {
                    (
                        AlarmKind::LevelStrays,
                        format!("tank {id:?} is at {}, where the plan has {}", length(level_m), length(planned_m)),
                    )
                })
            });
        [of_sensor, past_limit, strays].into_iter().flatten().map(move |(kind, text)| self.alarm(kind, id, text))
    }

    fn alarm(&self, kind: AlarmKind, element: &str, text: String) -> Alarm {
        let raised = self.alarms.iter().find(|alarm| alarm.kind == kind && alarm.element == element);
        Alarm { kind, element: element.to_owned(), text, since_s: raised.map_or(self.now_s(), |alarm| alarm.since_s) }
    }

    fn replace_alarms(&mut self, alarms: Vec<Alarm>) {
        let is_missing = |alarm: &Alarm, among: &[Alarm]| {
            among.iter().all(|own| (own.kind, &own.element) != (alarm.kind, &alarm.element))
        };
        let before = std::mem::replace(&mut self.alarms, alarms.clone());
        for alarm in before.iter().filter(|alarm| is_missing(alarm, &alarms)) {
            self.note(EventKind::AlarmCleared(alarm.kind), &alarm.element, format!("no longer so: {}", alarm.text));
        }
        for alarm in alarms.iter().filter(|alarm| is_missing(alarm, &before)) {
            self.note(EventKind::AlarmRaised(alarm.kind), &alarm.element, alarm.text.clone());
        }
    }
}
