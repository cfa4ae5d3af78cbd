//! The rest of a horizon, from what is known now.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use qanat_hydraulics::Solver;
use qanat_hydraulics::model::{Command, LinkIndex, Model};
use qanat_hydraulics::quality::Cycle;
use qanat_tariff::Prices;

use super::telemetry::Telemetry;
use crate::schedule::problem::{
    BreachKind, Commands, DAY_S, Error, FINE_STEP_S, Limits, Options, Problem, following, invalid, patterns, require,
};
use crate::schedule::report::PlanFile;

/// The part of a day that has gone by is simulated in steps of this length, for its water's quality.
const PAST_STEP_S: u32 = 900;

/// How things stand at some time, with all times counted from the start of the whole horizon.
pub(super) struct PlantState {
    /// For each tank.
    pub levels_m: Vec<f64>,
    /// What links have done, and after that were to do.
    pub commands: BTreeMap<LinkIndex, Commands>,
    /// Up to when there is a plan to keep to.
    pub planned_until_s: i64,
    /// What each source has given in the day so far, where that is better known than from the limits.
    pub drawn_m3: BTreeMap<String, f64>,
}

pub(crate) fn replan(
    problem: &Problem,
    now_s: i64,
    telemetry: &Telemetry,
    previous: Option<&PlanFile>,
) -> Result<Problem, Error> {
    let (step_s, horizon_s) = (problem.options.step_s, problem.options.horizon_s);
    let from_s = u32::try_from(now_s).ok().and_then(|now_s| now_s.checked_next_multiple_of(step_s));
    let Some(from_s) = from_s.filter(|&from_s| from_s <= horizon_s - step_s) else {
        let (now_h, last_h) = (now_s as f64 / 3600.0, f64::from(horizon_s - step_s) / 3600.0);
        return Err(invalid!(
            "now is {now_h:.2} h from the start, and must be from 0 to {last_h} h; change --start or --hours"
        ));
    };
    let planned = previous.map(|file| file.sequences(problem.model())).transpose()?.unwrap_or_default();
    let planned_until_s = previous.map_or(0, |file| file.end_s().unwrap_or(horizon_s.into()));
    let mut sequences = BTreeMap::new();
    for control in &problem.controls {
        let plan = planned.get(&control.link).cloned().unwrap_or_default();
        let past = match telemetry.sequence(problem.model(), control.link) {
            Some(measured) => plan.then(&measured),
            None => plan.before(planned_until_s.min(from_s.into())),
        };
        let next = plan.counted_from(from_s.into());
        let next = next.within(horizon_s).map(|(time_s, command)| (i64::from(from_s + time_s), command));
        // A state that is read at the very start is one that the pump had just before it.
        let past = past.changes().iter().map(|&(time_s, command)| (time_s.min(i64::from(from_s) - 1), command));
        sequences.insert(control.link, Commands::new(past.chain(next)));
    }
    require!(
        !telemetry.lacks_every_level(now_s),
        "no tank has a usable reading of its level, so nothing shows that a plan would hold; \
         mend the readings, or leave them out to plan from the levels that are expected"
    );
    let mut warnings = Vec::new();
    let levels_m = levels_at(problem, now_s..from_s.into(), telemetry, previous, &sequences, &mut warnings)?;
    for (id, own) in &problem.given.limits.sources {
        require!(
            !own.has_daily_volume()
                || own.drawn_today_m3.is_some()
                || problem.clock_shift_s(from_s) % i64::from(DAY_S) == 0,
            "source {id:?} has a daily volume, so a replan needs its drawn_today_m3"
        );
    }
    let measured = from_measured_levels(problem, now_s, telemetry, previous)?;
    let problem = measured.as_ref().unwrap_or(problem);
    let present = PlantState { levels_m, commands: sequences, planned_until_s, drawn_m3: BTreeMap::new() };
    let mut rest = remainder(problem, from_s..horizon_s, &present, problem.options.clone(), |_, _| {})?;
    rest.warnings.extend(warnings);
    Ok(rest)
}

/// The whole problem again, from the levels at which its day really began, if any are known. Its end levels, its
/// pressures and the limits that it takes from today all follow from those.
fn from_measured_levels(
    problem: &Problem,
    now_s: i64,
    telemetry: &Telemetry,
    previous: Option<&PlanFile>,
) -> Result<Option<Problem>, Error> {
    let (mut limits, mut is_measured) = (problem.given.limits.clone(), false);
    // An earlier plan of the same horizon had its end levels from the same start.
    let same_horizon = previous.filter(|file| file.end_s() == Some(problem.options.horizon_s.into()));
    for (node, tank) in problem.model().tanks() {
        let id = &problem.model()[node].id;
        let own = limits.tanks.entry(id.clone()).or_default();
        let reading_m = |time_s| telemetry.level_m(node, time_s).map(|(_, level_m)| level_m);
        let (first_m, target_m) =
            same_horizon.map_or((None, None), |file| (file.level_m(id, 0), file.target_level_m(id)));
        let start_m = match now_s {
            0 => reading_m(0).or(own.start_level_m).or(previous.and_then(|file| file.level_m(id, 0))),
            _ => own.start_level_m.or(first_m).or(reading_m(0)).or(target_m).or(reading_m(now_s)),
        };
        own.start_level_m = start_m.map(|level_m| level_m.clamp(tank.min_level_m, tank.max_level_m));
        own.end_level_m =
            own.end_level_m.or(target_m.filter(|_| now_s > 0).map(|level_m| level_m.clamp(0.0, tank.max_level_m)));
        is_measured |= start_m.is_some();
    }
    limits.today = None;
    let (model, horizon) = (problem.given.model.clone(), Some(problem.horizon.clone()));
    is_measured.then(|| Problem::new(model, problem.options.clone(), &limits, horizon)).transpose()
}

/// Each tank's level at the end of `wait_s`. A reading is carried forward to there by a simulation.
fn levels_at(
    problem: &Problem,
    wait_s: Range<i64>,
    telemetry: &Telemetry,
    previous: Option<&PlanFile>,
    sequences: &BTreeMap<LinkIndex, Commands>,
    warnings: &mut Vec<String>,
) -> Result<Vec<f64>, Error> {
    let (mut known, (symbol, size_m)) = (Vec::new(), problem.model().units.length());
    let in_units = |level_m: f64| format!("{:.2} {symbol}", level_m / size_m);
    for (node, tank) in problem.model().tanks() {
        let (id, own) = (&problem.model()[node].id, problem.given.limits.tanks.get(&problem.model()[node].id));
        let expected_m = previous.and_then(|file| file.level_m(id, wait_s.end));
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
                    "tank {id:?} has no usable reading, so it is taken to be at {source} {}",
                    in_units(level_m)
                ));
                (wait_s.end, level_m)
            }
        };
        if level_m < tank.min_level_m {
            warnings.push(format!(
                "tank {id:?} is at {}, under the model's lowest level, and is planned from that",
                in_units(level_m)
            ));
        }
        known.push((node, time_s, level_m.clamp(tank.min_level_m, tank.max_level_m)));
    }

    let since_s = known.iter().map(|&(_, time_s, _)| time_s).fold(wait_s.end, i64::min);
    let mut model = problem.own.network.model().clone();
    patterns::move_on(&mut model, problem.clock_shift_s(wait_s.end as u32) - (wait_s.end - since_s));
    model.times.duration_s = (wait_s.end - since_s) as u32;
    let sequences = sequences.iter().map(|(&link, sequence)| (link, sequence.before(wait_s.end).counted_from(since_s)));
    let (network, mut scenario) = following(model, &sequences.filter(|own| own.1.at(0).is_some()).collect::<Vec<_>>())?;
    scenario.hydraulic_step_s = FINE_STEP_S;
    scenario.start_levels_m = known.iter().map(|&(node, _, level_m)| (node, level_m)).collect();
    let (mut solver, mut pending) = (Solver::<1>::new(network), known.clone());
    solver.start(0, &scenario);
    loop {
        let time_s = since_s + i64::from(solver.state(0).time_s());
        pending.extract_if(.., |own| own.1 <= time_s).for_each(|(node, _, level_m)| solver.set_level(0, node, level_m));
        solver.solve();
        if solver.advance(0).is_none() {
            return Ok(known.iter().map(|&(node, ..)| solver.state(0).pressure_m(node)).collect());
        }
    }
}

/// The problem for `span`, with the end levels and pressures of the whole. `adjust` gets the model and limits once they
/// count from the span's start.
pub(super) fn remainder(
    problem: &Problem,
    span: Range<u32>,
    present: &PlantState,
    mut options: Options,
    adjust: impl FnOnce(&mut Model, &mut Limits),
) -> Result<Problem, Error> {
    let (from_s, horizon_s) = (i64::from(span.start), span.end - span.start);
    let (mut model, mut limits) = (problem.given.model.clone(), problem.given.limits.clone());
    patterns::move_on(&mut model, problem.clock_shift_s(span.start));
    limits.shift(&span);
    limits.into_day_s = problem.clock_shift_s(span.start).rem_euclid(DAY_S.into()) as u32;
    for ((node, _), &level_m) in problem.model().tanks().zip(&present.levels_m) {
        let id = &problem.model()[node].id;
        let own = limits.tanks.entry(id.clone()).or_default();
        let target = problem
            .constraints
            .iter()
            .find(|constraint| constraint.kind == BreachKind::EndLevel && constraint.element == *id);
        (own.start_level_m, own.end_level_m) = (Some(level_m), Some(target.map_or(0.0, |constraint| constraint.bound)));
    }
    for (id, &drawn_m3) in &present.drawn_m3 {
        limits.sources.entry(id.clone()).or_default().drawn_today_m3 = Some(drawn_m3);
    }
    let sequence_of =
        |link| present.commands.get(&link).map(|sequence: &Commands| sequence.counted_from(from_s)).unwrap_or_default();
    for (link, _) in problem.model().pumps() {
        let (own, history) = (limits.pumps.entry(model[link].id.clone()).or_default(), sequence_of(link).before(0));
        if let Some(command) = history.at(0) {
            (own.running, model[link].initial) = (Some(command != Command::Close), command);
            own.since_s = history.switches().last().map(|(time_s, _)| u32::try_from(-time_s).unwrap_or(u32::MAX));
            own.history = history;
        } else if from_s > 0 {
            (own.running, own.since_s) = (None, None);
        }
    }
    adjust(&mut model, &mut limits);
    options.horizon_s = horizon_s;
    options.step_s = options.step_s.min(horizon_s);
    options.prices = options.prices.iter().map(|prices| prices_from(prices, span.start)).collect::<Result<_, _>>()?;
    options.tariff_demand_charges.iter_mut().for_each(|charge| *charge = charge.moved(span.start));
    let mut rest = problem.rebuilt(model, options, limits, problem.horizon.moved(from_s, horizon_s)?)?;

    if !rest.quality.limits.is_empty() {
        rest.quality.day_so_far = day_so_far(problem, span.start, rest.given.limits.into_day_s, present)?.map(Arc::new);
    }
    for control in rest.controls.iter_mut().filter(|control| !control.is_pump) {
        let history = sequence_of(control.link).before(0);
        control.running = history.at(0).map(|command| command != Command::Close);
        control.earlier_starts_s = history.starts_s();
    }
    rest.previous_s = (present.planned_until_s - from_s).clamp(0, horizon_s.into()) as u32;
    let mut timetable = rest.own.timetable(&rest.controls, rest.options.step_s);
    for (control, schedule) in rest.controls.iter().zip(&mut timetable) {
        // Past the plan's end, the day before is as good a start as any.
        let (sequence, step_s) = (sequence_of(control.link), rest.options.step_s);
        let day_before = sequence.counted_from(-i64::from(DAY_S));
        let known_s = day_before.changes().first().map_or(horizon_s, |first| first.0.clamp(0, horizon_s.into()) as u32);
        for (sequence, span) in [(day_before, known_s..horizon_s), (sequence, 0..rest.previous_s)] {
            for (time_s, command) in sequence.within(span.end) {
                let start_s = (time_s.max(span.start) + step_s / 2) / step_s * step_s;
                schedule.set(start_s..span.end.next_multiple_of(step_s), control.setting_for(command));
            }
        }
    }
    rest.previous = (present.planned_until_s > 0).then_some(timetable);
    Ok(rest)
}

/// The flows of the `length_s` before `until_s`, from the levels at which a day begins.
fn day_so_far(problem: &Problem, until_s: u32, length_s: u32, present: &PlantState) -> Result<Option<Cycle>, Error> {
    let (mut model, from_s) = (problem.own.network.model().clone(), i64::from(until_s) - i64::from(length_s));
    patterns::move_on(&mut model, problem.clock_shift_s(until_s) - i64::from(length_s));
    model.times.duration_s = length_s;
    // A link whose record begins later is taken to have followed the file.
    let known = present
        .commands
        .iter()
        .filter(|own| own.1.changes().first().is_some_and(|first| first.0 <= from_s.midpoint(until_s.into())));
    let sequences: Vec<_> = known.map(|(&link, own)| (link, own.before(until_s.into()).counted_from(from_s))).collect();
    let (network, mut scenario) = following(model, &sequences)?;
    scenario.hydraulic_step_s = scenario.hydraulic_step_s.min(PAST_STEP_S);
    Ok(Cycle::of_run(&network, &scenario, PAST_STEP_S, &|| false).filter(|_| length_s > 0).map(|(cycle, _)| cycle))
}

fn prices_from(prices: &Prices, from_s: u32) -> Result<Prices, Error> {
    let later = prices
        .steps()
        .iter()
        .filter(|step| step.start_s > from_s)
        .map(|step| (step.start_s - from_s, step.price_per_kwh));
    Ok(Prices::from_steps([(0, prices.at(from_s))].into_iter().chain(later))?)
}
