//! A site as the API's messages.

use qanat_optimize::operate::controller::{
    AlarmKind, LinkState, Mode, Order, PlantLink, Point, SitePlan, Source, Stage,
};
use qanat_optimize::schedule::TankPlan;
use qanat_platform::{Error, Result};
use qanat_proto::v1;

use crate::site::{Site, timestamp};

impl Site {
    /// Without `details`, it has no histories, and its plans have no timetables.
    pub(crate) fn view(&self, name: &str, details: bool) -> v1::Site {
        let (controller, plant) = (&self.controller, self.controller.plant());
        let samples = if details { controller.samples() } else { &[] };
        let tank = |position: usize| {
            let (tank, level) = (&plant.tanks[position], controller.level_m(position));
            v1::SiteTank {
                id: tank.id.clone(),
                level_m: level.map(|(level_m, _)| level_m),
                estimated: level.is_some_and(|(_, is_measured)| !is_measured),
                bottom_m: tank.range_m.0,
                top_m: tank.range_m.1,
                min_level_m: tank.limits_m.0,
                max_level_m: tank.limits_m.1,
                measured_m: samples.iter().map(|sample| sample.measured_m[position].unwrap_or(f64::NAN)).collect(),
                planned_m: samples.iter().map(|sample| sample.planned_m[position].unwrap_or(f64::NAN)).collect(),
            }
        };
        let alarms = controller.alarms().iter().map(|alarm| v1::SiteAlarm {
            kind: alarm_kind(alarm.kind).into(),
            element: alarm.element.clone(),
            message: alarm.text.clone(),
            since: Some(timestamp(alarm.since_s)),
        });
        v1::Site {
            name: name.to_owned(),
            stage: stage(controller.stage()).into(),
            time: controller.time_s().map(timestamp),
            zone: self.definition.zone.clone(),
            length: Some(v1::Unit { symbol: plant.length_unit.0.clone(), size: plant.length_unit.1 }),
            currency: self.currency.clone(),
            tanks: (0..plant.tanks.len()).map(tank).collect(),
            links: self
                .shown_links()
                .map(|at| self.link_view(&plant.links[at], &controller.links()[at], details))
                .collect(),
            plan: controller.upcoming_plan().or(controller.plan()).map(|plan| self.plan_view(plan, details)),
            proposed_plan: controller.proposed_plan().map(|plan| self.plan_view(plan, details)),
            alarms: alarms.collect(),
            sample_times: samples.iter().map(|sample| timestamp(sample.time_s)).collect(),
        }
    }

    fn shown_links(&self) -> impl Iterator<Item = usize> {
        let is_read = |at| self.definition.tags.values().any(|tag| tag.point == Point::Running(at));
        let links = self.controller.plant().links.iter().enumerate();
        links.filter(move |&(at, link)| link.is_pump || link.is_wired || is_read(at)).map(|(at, _)| at)
    }

    fn link_view(&self, link: &PlantLink, own: &LinkState, details: bool) -> v1::SiteLink {
        let source = match own.command.map(|(_, source)| source) {
            None => v1::CommandSource::Unspecified,
            Some(Source::Plan) => v1::CommandSource::Plan,
            Some(Source::Guard) => v1::CommandSource::Guard,
            Some(Source::SetPoints) => v1::CommandSource::SetPoints,
            Some(Source::Hold) => v1::CommandSource::Hold,
            Some(Source::Unavailable) => v1::CommandSource::Unavailable,
        };
        let (mode, now_s) = (mode(own.mode).into(), self.controller.time_s().unwrap_or(0));
        v1::SiteLink {
            id: link.id.clone(),
            is_pump: link.is_pump,
            commandable: link.is_wired,
            mode,
            running: own.runs(),
            available: !own.is_unavailable,
            command: own.command.map(|(told, _)| order(link, &(now_s, told))),
            source: source.into(),
            held_running: own.hold.map(|hold| hold.runs),
            held_until: own.hold.and_then(|hold| hold.until_s).map(timestamp),
            starts: own.starts(now_s),
            history: own.history.iter().filter(|_| details).map(|entry| order(link, entry)).collect(),
        }
    }

    fn plan_view(&self, plan: &SitePlan, details: bool) -> v1::SitePlan {
        let plant = self.controller.plant();
        let link = |at: usize| {
            let orders = plan.orders[at].iter().map(|entry| order(&plant.links[at], entry)).collect();
            v1::PlannedLink { id: plant.links[at].id.clone(), orders }
        };
        let tanks = plant
            .tanks
            .iter()
            .zip(&plan.levels_m)
            .map(|(tank, levels_m)| v1::PlannedTank { id: tank.id.clone(), levels_m: levels_m.clone() });
        let prices = plan
            .prices
            .iter()
            .map(|&(time_s, price_per_kwh)| v1::Price { start_s: (time_s - plan.span_s.start) as u32, price_per_kwh });
        v1::SitePlan {
            number: plan.number as u32,
            start_time: Some(timestamp(plan.span_s.start)),
            end_time: Some(timestamp(plan.span_s.end)),
            cost: plan.cost,
            demand_factor: plan.demand_factor,
            breaches: plan.breaches.clone(),
            links: self.shown_links().filter(|_| details).map(link).collect(),
            tanks: tanks.filter(|_| details).collect(),
            level_step_s: TankPlan::LEVEL_STEP_S,
            prices: prices.filter(|_| details).collect(),
        }
    }
}

fn order(link: &PlantLink, &(time_s, Order { runs, setting }): &(i64, Order)) -> v1::Order {
    v1::Order { time: Some(timestamp(time_s)), running: runs, setting: setting.filter(|_| link.has_settings) }
}

fn mode(mode: Mode) -> v1::ControlMode {
    match mode {
        Mode::Shadow => v1::ControlMode::Shadow,
        Mode::Advisory => v1::ControlMode::Advisory,
        Mode::Automatic => v1::ControlMode::Automatic,
    }
}

pub(crate) fn mode_from(number: i32) -> Result<Mode> {
    Ok(match v1::ControlMode::try_from(number).map_err(|_| Error::bad_input(format!("{number} is no mode")))? {
        v1::ControlMode::Unspecified | v1::ControlMode::Shadow => Mode::Shadow,
        v1::ControlMode::Advisory => Mode::Advisory,
        v1::ControlMode::Automatic => Mode::Automatic,
    })
}

pub(crate) fn stage(stage: Stage) -> v1::SiteStage {
    match stage {
        Stage::Shadow => v1::SiteStage::Shadow,
        Stage::Plan => v1::SiteStage::Plan,
        Stage::SetPoints => v1::SiteStage::SetPoints,
        Stage::HandedBack => v1::SiteStage::HandedBack,
    }
}

pub(crate) fn alarm_kind(kind: AlarmKind) -> v1::AlarmKind {
    match kind {
        AlarmKind::CommandIgnored => v1::AlarmKind::CommandIgnored,
        AlarmKind::LevelStrays => v1::AlarmKind::LevelStrays,
        AlarmKind::LevelPastLimit => v1::AlarmKind::LevelPastLimit,
        AlarmKind::SensorStale => v1::AlarmKind::SensorStale,
        AlarmKind::SensorFrozen => v1::AlarmKind::SensorFrozen,
        AlarmKind::NoPlan => v1::AlarmKind::NoPlan,
        AlarmKind::PlanBreaksLimit => v1::AlarmKind::PlanBreaksLimit,
        AlarmKind::LatePrices => v1::AlarmKind::LatePrices,
        AlarmKind::HandedBack => v1::AlarmKind::HandedBack,
        AlarmKind::PumpWorn => v1::AlarmKind::PumpWorn,
        AlarmKind::NightFlowRisen => v1::AlarmKind::NightFlowRisen,
        AlarmKind::NoReadings => v1::AlarmKind::NoReadings,
        AlarmKind::WriteFailed => v1::AlarmKind::WriteFailed,
    }
}
