//! The limits on tank levels.

use qanat_hydraulics::model::{Model, NodeIndex, NodeKind, Tank};
use qanat_tariff::Horizon;

use super::gauges::days;
use super::ids::{Ids, Owner};
use crate::schedule::error::{invalid, require};
use crate::schedule::gauge::{Aspect, Gauge, Signal};
use crate::schedule::limits::{TankLimits, TimedLevel};
use crate::schedule::{BreachKind, Error, Limits};

/// A tank is empty within this much of its minimum level.
pub(super) const EMPTY_M: f64 = 0.001;
/// Kept over that, for the difference between solvers: an empty tank cuts consumers off.
const GUARD_M: f64 = 0.0015;

pub(super) fn set_start_levels(model: &mut Model, ids: &Ids, limits: &Limits) -> Result<(), Error> {
    for (id, own) in &limits.tanks {
        if let NodeKind::Tank(tank) = &mut model[ids.tanks.find(id)?].kind {
            let level_m =
                Owner("tank", id).number("start_level_m", own.start_level_m, tank.min_level_m..=tank.max_level_m)?;
            tank.start_level_m = level_m.unwrap_or(tank.start_level_m);
        }
    }
    Ok(())
}

pub(super) fn gauges(model: &Model, limits: &Limits, horizon: &Horizon) -> Result<Vec<Gauge>, Error> {
    let (mut gauges, usual) = (Vec::new(), TankLimits::default());
    for (node, tank) in model.tanks() {
        let id = &model[node].id;
        let own = limits.tanks.get(id).unwrap_or(&usual);
        if !own.out_of_service {
            gauges.extend(Vessel { node, tank, owner: Owner("tank", id), horizon }.gauges(own)?);
        }
    }
    Ok(gauges)
}

struct Vessel<'a> {
    node: NodeIndex,
    tank: &'a Tank,
    owner: Owner<'a>,
    horizon: &'a Horizon,
}

impl Vessel<'_> {
    fn gauges(&self, own: &TankLimits) -> Result<Vec<Gauge>, Error> {
        let Tank { start_level_m, min_level_m, max_level_m, .. } = *self.tank;
        let top_m = self.owner.number("max_level_m", own.max_level_m, min_level_m..=1e12)?;
        let ceiling_m = top_m.map_or(max_level_m, |top_m| top_m.min(max_level_m));
        let reserve_m = self.owner.number("min_level_m", own.min_level_m, 0.0..=ceiling_m)?;
        let end_m = self.owner.number("end_level_m", own.end_level_m, 0.0..=ceiling_m)?;
        let mut gauges = Vec::new();

        let empty_m =
            (start_level_m > min_level_m + EMPTY_M).then(|| start_level_m.min(min_level_m + EMPTY_M + GUARD_M));
        let reserve_m = reserve_m.filter(|&reserve_m| reserve_m > empty_m.unwrap_or(min_level_m));
        if reserve_m.is_none_or(|reserve_m| reserve_m > start_level_m) {
            gauges.extend(empty_m.map(|empty_m| self.bounded(BreachKind::MinLevel, empty_m, 1.0)));
        }
        gauges.extend(reserve_m.map(|reserve_m| self.bounded(BreachKind::MinLevel, reserve_m, 1.0)));
        gauges.extend((ceiling_m < max_level_m).then(|| self.bounded(BreachKind::MaxLevel, ceiling_m, -1.0)));

        let horizon_s = self.horizon.duration_s();
        let end_m = end_m.unwrap_or(start_level_m.min(ceiling_m)).max(reserve_m.unwrap_or(0.0));
        if end_m > min_level_m {
            gauges.push(self.gauge(BreachKind::EndLevel, Aspect::At(horizon_s), end_m, 1.0));
        }
        for timed in &own.levels {
            let level_m = self.level_m(timed, ceiling_m)?;
            let at = |time_s| self.gauge(BreachKind::TimedLevel, Aspect::At(time_s), level_m, 1.0);
            gauges.extend(self.times_s(timed)?.into_iter().map(at));
        }
        if let Some(share) = self.owner.number("min_turnover", own.min_turnover, 0.0..=1.0)? {
            let swing_m = share * (max_level_m - min_level_m);
            gauges.extend(
                days(horizon_s)
                    .map(|(day, part)| self.gauge(BreachKind::Turnover, Aspect::Swing(day), swing_m * part, 1.0)),
            );
        }
        Ok(gauges)
    }

    fn gauge(&self, kind: BreachKind, aspect: Aspect, bound: f64, side: f64) -> Gauge {
        Gauge {
            kind,
            element: self.owner.1.to_owned(),
            signal: Signal::Level(self.node),
            aspect,
            bound,
            side,
            unit: 1.0,
        }
    }

    /// A bound on the level, which a tank that starts past it must reach as soon as it can.
    fn bounded(&self, kind: BreachKind, bound_m: f64, side: f64) -> Gauge {
        let shortfall_m = side * (bound_m - self.tank.start_level_m);
        let aspect = if shortfall_m > 0.0 { Aspect::OnceReached(shortfall_m) } else { Aspect::Always };
        self.gauge(kind, aspect, bound_m, side)
    }

    fn level_m(&self, timed: &TimedLevel, ceiling_m: f64) -> Result<f64, Error> {
        let Tank { min_level_m, max_level_m, .. } = *self.tank;
        let fill = self.owner.number(
            "min_fill",
            timed.min_fill,
            0.0..=(ceiling_m - min_level_m) / (max_level_m - min_level_m).max(1e-9),
        )?;
        match (self.owner.number("min_level_m", timed.min_level_m, 0.0..=ceiling_m)?, fill) {
            (Some(level_m), None) => Ok(level_m),
            (None, Some(fill)) => Ok(min_level_m + fill * (max_level_m - min_level_m)),
            _ => Err(invalid!("each of the levels of {} needs one of min_level_m and min_fill", self.owner)),
        }
    }

    /// A clock time stands for every moment in the horizon at which the local clock reaches it.
    fn times_s(&self, timed: &TimedLevel) -> Result<Vec<u32>, Error> {
        let (owner, horizon_s) = (&self.owner, self.horizon.duration_s());
        let text = match (timed.at_s, &timed.at) {
            (Some(time_s), None) => {
                require!(time_s <= horizon_s, "{owner} has a level at {time_s} s, past the horizon of {horizon_s} s");
                return Ok(vec![time_s]);
            }
            (None, Some(text)) => text,
            _ => return Err(invalid!("each of the levels of {owner} needs one of at_s and at")),
        };
        let parts = text
            .trim()
            .split_once(':')
            .and_then(|(hour, minute)| Some((hour.parse::<u32>().ok()?, minute.parse::<u32>().ok()?)));
        let Some((hour @ 0..=24, minute @ 0..60)) = parts else {
            return Err(invalid!("{owner} has a level at {text:?}, which is not a time like \"06:00\""));
        };
        let minute_of = |time_s| self.horizon.clock_s(time_s) / 60;
        let reaches = |&time_s: &u32| {
            let (before, now) = (minute_of(time_s - 60), minute_of(time_s));
            let (passed, ahead) = ((now + 1440 - before) % 1440, (hour * 60 + minute + 1439 - before) % 1440);
            ahead < passed && passed < 720
        };
        Ok((60..=horizon_s).step_by(60).filter(reaches).collect())
    }
}
