//! The rest of a horizon, from what is known now.

use std::collections::BTreeMap;
use std::ops::Range;

use qanat_hydraulics::Solver;
use qanat_hydraulics::model::{Command, LinkIndex};
use qanat_tariff::Prices;

use super::error::{invalid, require};
use super::replay::FINE_STEP_S;
use super::script::{Script, following};
use super::{BreachKind, DAY_S, Draft, Error, Problem, Telemetry, patterns};

/// How things stand at some time, with all times counted from the start of the whole horizon.
pub(super) struct Present {
    /// For each tank.
    pub levels_m: Vec<f64>,
    /// What links have done, and after that were to do.
    pub scripts: BTreeMap<LinkIndex, Script>,
    /// Up to when there is a plan to keep to.
    pub planned_until_s: i64,
    /// What each source has given in the day so far, where that is better known than from the limits.
    pub drawn_m3: BTreeMap<String, f64>,
}

impl Problem {
    /// What is left of this problem at `now_s`, from the next step on. Its search keeps to `previous` where it can.
    ///
    /// What `telemetry` does not tell is taken from `previous`. Both count their times from this horizon's start.
    pub fn replan(&self, now_s: i64, telemetry: &Telemetry, previous: Option<&Draft>) -> Result<Self, Error> {
        let (step_s, horizon_s) = (self.options.step_s, self.options.horizon_s);
        let from_s = u32::try_from(now_s).ok().and_then(|now_s| now_s.checked_next_multiple_of(step_s));
        let Some(from_s) = from_s.filter(|&from_s| from_s <= horizon_s - step_s) else {
            let (now_h, last_h) = (now_s as f64 / 3600.0, f64::from(horizon_s - step_s) / 3600.0);
            return Err(invalid!(
                "now is {now_h:.2} h from the start, and must be from 0 to {last_h} h; change --start or --hours"
            ));
        };
        let planned = previous.map(|draft| draft.scripts(self.model())).transpose()?.unwrap_or_default();
        let planned_until_s = previous.map_or(0, |draft| draft.end_s().unwrap_or(horizon_s.into()));
        let mut scripts = BTreeMap::new();
        for lever in &self.levers {
            let plan = planned.get(&lever.link).cloned().unwrap_or_default();
            let past = match telemetry.script(self.model(), lever.link) {
                Some(measured) => plan.then(&measured),
                None => plan.before(planned_until_s.min(from_s.into())),
            };
            let next = plan.counted_from(from_s.into());
            let next = next.within(horizon_s).map(|(time_s, command)| (i64::from(from_s + time_s), command));
            // A state that is read at the very start is one that the pump had just before it.
            let past = past.changes().iter().map(|&(time_s, command)| (time_s.min(i64::from(from_s) - 1), command));
            scripts.insert(lever.link, Script::new(past.chain(next)));
        }
        let mut warnings = Vec::new();
        let levels_m = self.levels_at(now_s..from_s.into(), telemetry, previous, &scripts, &mut warnings)?;
        for (id, own) in &self.given.limits.sources {
            require!(
                own.max_daily_m3.is_none()
                    || own.drawn_today_m3.is_some()
                    || self.clock_shift_s(from_s) % i64::from(DAY_S) == 0,
                "source {id:?} has a daily volume, so a replan needs its drawn_today_m3"
            );
        }
        let present = Present { levels_m, scripts, planned_until_s, drawn_m3: BTreeMap::new() };
        let mut rest = self.rest(from_s..horizon_s, &present, self.options.clone())?;
        rest.warnings.extend(warnings);
        Ok(rest)
    }

    /// Each tank's level at the end of `wait_s`. A reading is carried forward to there by a simulation.
    fn levels_at(
        &self,
        wait_s: Range<i64>,
        telemetry: &Telemetry,
        previous: Option<&Draft>,
        scripts: &BTreeMap<LinkIndex, Script>,
        warnings: &mut Vec<String>,
    ) -> Result<Vec<f64>, Error> {
        let mut known = Vec::new();
        for (node, tank) in self.model().tanks() {
            let (id, own) = (&self.model()[node].id, self.given.limits.tanks.get(&self.model()[node].id));
            let expected_m = previous.and_then(|draft| draft.level_m(id, wait_s.end));
            let given_m = own.and_then(|own| own.start_level_m.or(own.out_of_service.then_some(tank.start_level_m)));
            // At the very start, a level that is given is newer than one that was expected.
            let expected_m = expected_m.filter(|_| wait_s.end > 0 || given_m.is_none());
            let (time_s, level_m) = match (telemetry.level_m(node, wait_s.start), expected_m, given_m) {
                (None, None, _) if wait_s.end == 0 && telemetry.series.is_empty() => (0, tank.start_level_m),
                (Some(reading), ..) => reading,
                (None, None, None) => {
                    return Err(invalid!(
                        "tank {id:?} has no usable reading of its level; give one, or the previous plan, or its start_level_m"
                    ));
                }
                (None, Some(level_m), _) | (None, None, Some(level_m)) => {
                    let source = if expected_m.is_some() { "the previous plan's" } else { "its start level," };
                    warnings.push(format!(
                        "tank {id:?} has no usable reading, so it is taken to be at {source} {level_m:.2} m"
                    ));
                    (wait_s.end, level_m)
                }
            };
            if level_m < tank.min_level_m {
                warnings.push(format!(
                    "tank {id:?} is at {level_m:.2} m, under the model's lowest level, and is planned from that"
                ));
            }
            known.push((node, time_s, level_m.clamp(tank.min_level_m, tank.max_level_m)));
        }

        let since_s = known.iter().map(|&(_, time_s, _)| time_s).fold(wait_s.end, i64::min);
        let mut model = self.own.network.model().clone();
        patterns::move_on(&mut model, self.clock_shift_s(wait_s.end as u32) - (wait_s.end - since_s));
        model.times.duration_s = (wait_s.end - since_s) as u32;
        let scripts = scripts.iter().map(|(&link, script)| (link, script.before(wait_s.end).counted_from(since_s)));
        let (network, mut scenario) =
            following(model, &scripts.filter(|own| own.1.at(0).is_some()).collect::<Vec<_>>())?;
        scenario.hydraulic_step_s = FINE_STEP_S;
        scenario.start_levels_m = known.iter().map(|&(node, _, level_m)| (node, level_m)).collect();
        let (mut solver, mut pending) = (Solver::<1>::new(network), known.clone());
        solver.start(0, &scenario);
        loop {
            let time_s = since_s + i64::from(solver.state(0).time_s());
            pending
                .extract_if(.., |own| own.1 <= time_s)
                .for_each(|(node, _, level_m)| solver.set_level(0, node, level_m));
            solver.solve();
            if solver.advance(0).is_none() {
                return Ok(known.iter().map(|&(node, ..)| solver.state(0).pressure_m(node)).collect());
            }
        }
    }

    /// How far the local clock moves in the first `time_s`. People's demands follow it.
    pub(super) fn clock_shift_s(&self, time_s: u32) -> i64 {
        self.horizon.local_s(time_s.into()) - self.horizon.local_s(0)
    }

    /// The problem for `span`, with this one's end levels and pressures.
    pub(super) fn rest(&self, span: Range<u32>, present: &Present, mut options: super::Options) -> Result<Self, Error> {
        let (from_s, horizon_s) = (i64::from(span.start), span.end - span.start);
        let (mut model, mut limits) = (self.given.model.clone(), self.given.limits.clone());
        patterns::move_on(&mut model, self.clock_shift_s(span.start));
        limits.shift(&span);
        limits.into_day_s = self.clock_shift_s(span.start).rem_euclid(DAY_S.into()) as u32;
        for ((node, _), &level_m) in self.model().tanks().zip(&present.levels_m) {
            let id = &self.model()[node].id;
            let own = limits.tanks.entry(id.clone()).or_default();
            let target = self.gauges.iter().find(|gauge| gauge.kind == BreachKind::EndLevel && gauge.element == *id);
            (own.start_level_m, own.end_level_m) = (Some(level_m), Some(target.map_or(0.0, |gauge| gauge.bound)));
        }
        for (id, &drawn_m3) in &present.drawn_m3 {
            limits.sources.entry(id.clone()).or_default().drawn_today_m3 = Some(drawn_m3);
        }
        let script_of =
            |link| present.scripts.get(&link).map(|script: &Script| script.counted_from(from_s)).unwrap_or_default();
        for (link, _) in self.model().pumps() {
            let (own, history) = (limits.pumps.entry(model[link].id.clone()).or_default(), script_of(link).before(0));
            if let Some(command) = history.at(0) {
                (own.running, model[link].initial) = (Some(command != Command::Close), command);
                own.since_s = history.switches().last().map(|(time_s, _)| u32::try_from(-time_s).unwrap_or(u32::MAX));
                own.history = history;
            } else if from_s > 0 {
                (own.running, own.since_s) = (None, None);
            }
        }
        options.horizon_s = horizon_s;
        options.step_s = options.step_s.min(horizon_s);
        options.prices =
            options.prices.iter().map(|prices| prices_from(prices, span.start)).collect::<Result<_, _>>()?;
        let mut rest = self.rebuilt(model, options, limits, self.horizon.moved(from_s, horizon_s)?)?;

        for lever in rest.levers.iter_mut().filter(|lever| !lever.is_pump) {
            let history = script_of(lever.link).before(0);
            lever.running = history.at(0).map(|command| command != Command::Close);
            lever.earlier_starts_s = history.starts_s();
        }
        rest.previous_s = (present.planned_until_s - from_s).clamp(0, horizon_s.into()) as u32;
        let mut timetable = rest.own.timetable.clone();
        for (lever, track) in rest.levers.iter().zip(&mut timetable) {
            // Past the plan's end, the day before is as good a start as any.
            let (script, step_s) = (script_of(lever.link), rest.options.step_s);
            let day_before = script.counted_from(-i64::from(DAY_S));
            let known_s =
                day_before.changes().first().map_or(horizon_s, |first| first.0.clamp(0, horizon_s.into()) as u32);
            for (script, span) in [(day_before, known_s..horizon_s), (script, 0..rest.previous_s)] {
                for (time_s, command) in script.within(span.end) {
                    let start_s = (time_s.max(span.start) + step_s / 2) / step_s * step_s;
                    track.paint(start_s..span.end.next_multiple_of(step_s), lever.notch_for(command));
                }
            }
        }
        rest.previous = (present.planned_until_s > 0).then_some(timetable);
        Ok(rest)
    }
}

fn prices_from(prices: &Prices, from_s: u32) -> Result<Prices, Error> {
    let later = prices
        .steps()
        .iter()
        .filter(|step| step.start_s > from_s)
        .map(|step| (step.start_s - from_s, step.price_per_kwh));
    Ok(Prices::from_steps([(0, prices.at(from_s))].into_iter().chain(later))?)
}
