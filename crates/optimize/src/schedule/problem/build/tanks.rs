//! The limits on tank levels.

use qanat_hydraulics::model::{Model, NodeIndex, NodeKind, Tank};
use qanat_tariff::Horizon;

use super::constraints::{Day, days};
use super::ids::{Ids, Owner};
use crate::schedule::problem::limits::{TankLimits, TimedLevel};
use crate::schedule::problem::{
    BreachKind, Constraint, Criterion, EMPTY_M, Error, FREEBOARD_M, Limits, Signal, invalid, patterns, require,
};
use crate::sorting::Sort;

/// Kept over the level at which a tank is empty, for the difference between solvers: an empty tank cuts consumers off.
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

pub(super) fn constraints(
    model: &Model,
    limits: &Limits,
    horizon: &Horizon,
    margin: f64,
    warnings: &mut Vec<String>,
) -> Result<Vec<Constraint>, Error> {
    let (mut constraints, usual, drains) = (Vec::new(), TankLimits::default(), patterns::drains(model));
    for (node, tank) in model.tanks() {
        let id = &model[node].id;
        let own = limits.tanks.get(id).unwrap_or(&usual);
        if own.out_of_service {
            continue;
        }
        if drains && !own.wet_well {
            warnings.push(format!(
                "the network has inflow and no consumers, and tank {id:?} may end fuller than it starts: \
                 if it is a wet well, set its wet_well in the limits"
            ));
        }
        let margin_m = margin * (tank.max_level_m - tank.min_level_m);
        let builder =
            TankConstraints { node, tank, owner: Owner("tank", id), horizon, margin_m, spills: drains || own.wet_well };
        constraints.extend(builder.constraints(own)?);
        if let Some(share) = builder.owner.number("min_turnover", own.min_turnover, 0.0..=1.0)? {
            let swing_m = share * (tank.max_level_m - tank.min_level_m);
            let constraint = |day: Day| {
                builder.constraint(BreachKind::Turnover, Criterion::Swing(day.span), swing_m * day.share, 1.0)
            };
            constraints.extend(days(horizon, limits.into_day_s).map(constraint));
        }
    }
    Ok(constraints)
}

struct TankConstraints<'a> {
    node: NodeIndex,
    tank: &'a Tank,
    owner: Owner<'a>,
    horizon: &'a Horizon,
    margin_m: f64,
    /// Whether its inflow cannot be shut off, so that it must never be full.
    spills: bool,
}

impl TankConstraints<'_> {
    fn constraints(&self, own: &TankLimits) -> Result<Vec<Constraint>, Error> {
        let Tank { start_level_m, min_level_m, max_level_m, .. } = *self.tank;
        let brim_m = if self.spills { (max_level_m - FREEBOARD_M).max(min_level_m) } else { max_level_m };
        let top_m = self.owner.number("max_level_m", own.max_level_m, min_level_m..=1e12)?;
        let ceiling_m = top_m.map_or(brim_m, |top_m| top_m.min(brim_m));
        let reserve_m = self.owner.number("min_level_m", own.min_level_m, 0.0..=ceiling_m)?.unwrap_or(0.0);
        let end_m = self.owner.number("end_level_m", own.end_level_m, 0.0..=ceiling_m)?;
        let end_m = end_m.unwrap_or(start_level_m.min(ceiling_m)).max(reserve_m);

        let mut constraints = Vec::new();
        for timed in &own.levels {
            let level_m = (self.level_m(timed, ceiling_m)? + self.margin_m).min(ceiling_m);
            let at = |time_s| self.constraint(BreachKind::TimedLevel, Criterion::At(time_s), level_m, 1.0);
            constraints.extend(self.times_s(timed)?.into_iter().map(at));
        }
        // A margin yields to a level that is asked for.
        let (asked_m, room_m) =
            (constraints.iter().map(|constraint| constraint.bound).fold(end_m, f64::max), self.margin_m / 2.0);
        let [under_m, over_m] =
            own.margins.map_or([self.margin_m; 2], |shares| shares.map(|share| share * (max_level_m - min_level_m)));
        let high_m = (ceiling_m - over_m).max(asked_m + room_m).min(ceiling_m);
        let low_m = (reserve_m.max(min_level_m) + under_m).min(if own.wet_well { end_m } else { high_m } - room_m);

        let is_empty = own.may_empty || start_level_m <= min_level_m + EMPTY_M;
        let empty_m = if is_empty { min_level_m } else { start_level_m.min(min_level_m + EMPTY_M + GUARD_M) };
        constraints.extend(self.bounds(BreachKind::MinLevel, 1.0, min_level_m, [empty_m, reserve_m, low_m]));
        constraints.extend(self.bounds(BreachKind::MaxLevel, -1.0, max_level_m, [brim_m, ceiling_m, high_m]));
        if own.wet_well || end_m > min_level_m {
            let side = if own.wet_well { -1.0 } else { 1.0 };
            constraints.push(self.constraint(
                BreachKind::EndLevel,
                Criterion::At(self.horizon.duration_s()),
                end_m,
                side,
            ));
        }
        Ok(constraints)
    }

    /// Of the bounds inside the tank's own `end_m`: the tightest that the start keeps, and each that it has yet to reach.
    fn bounds(&self, kind: BreachKind, side: f64, end_m: f64, mut bounds_m: [f64; 3]) -> Vec<Constraint> {
        bounds_m.order_by(|a, b| (side * a).total_cmp(&(side * b)));
        let inside = bounds_m.into_iter().filter(|bound_m| side * (bound_m - end_m) > 0.0);
        let mut constraints: Vec<_> = inside.map(|bound_m| self.bounded(kind, bound_m, side)).collect();
        constraints
            .drain(..constraints.iter().rposition(|constraint| constraint.criterion == Criterion::Always).unwrap_or(0));
        constraints.dedup_by_key(|constraint| constraint.bound);
        constraints
    }

    fn constraint(&self, kind: BreachKind, criterion: Criterion, bound: f64, side: f64) -> Constraint {
        Constraint {
            kind,
            element: self.owner.1.to_owned(),
            signal: Signal::Level(self.node),
            criterion,
            bound,
            side,
            unit: 1.0,
        }
    }

    /// A bound on the level, which a tank that starts past it must reach as soon as it can.
    fn bounded(&self, kind: BreachKind, bound_m: f64, side: f64) -> Constraint {
        let shortfall_m = side * (bound_m - self.tank.start_level_m);
        let criterion = if shortfall_m > 0.0 { Criterion::OnceReached(shortfall_m) } else { Criterion::Always };
        self.constraint(kind, criterion, bound_m, side)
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
        let Some((hour @ 0..24, minute @ 0..60) | (hour @ 24, minute @ 0)) = parts else {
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
