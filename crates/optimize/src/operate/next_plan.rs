//! The answer to a controller's request for a plan.

use std::collections::BTreeMap;
use std::ops::Range;
use std::time::{Duration, Instant};

use qanat_hydraulics::model::{Command, LinkIndex, Model, NodeIndex, Trigger};

use super::controller::{Freedom, LinkRequest, Order, PlanRequest, SitePlan};
use super::estimate::{Estimate, estimate};
use super::pressure_margins::pressure_margins_m;
use super::refit;
use super::replan::{PlantState, remainder};
use crate::budget::{Budget, Watcher};
use crate::schedule::evaluate::Replay;
use crate::schedule::find::cheapest_plan;
use crate::schedule::problem::patterns::Load;
use crate::schedule::problem::{
    Breach, BreachKind, Commands, Control, DAY_S, Error, Limits, Options, Problem, overlap, require,
};
use crate::schedule::report::{Plan, breaches};
use crate::schedule::search::{Tuning, usual_time};

/// A plan runs to the first end of a day that is at least this far off.
const LEAST_LOOKAHEAD_S: u32 = DAY_S / 2;
/// The correction of the demand falls by e in this time.
const CORRECTION_LASTS_S: f64 = 18.0 * 3600.0;
/// A pump that runs in manual is counted on for this long.
const MANUAL_RUN_S: u32 = 3600;
/// No harm comes of a guard that stops a pump early at a full tank, or at an empty wet well, so this margin will do there.
const STOP_MARGIN: f64 = 0.02;

/// A plan that can keep the levels in no other way leaves each pump at least this many starts.
const SPARE_STARTS: usize = 2;

/// What a plan gives up so as to keep its limits on levels and pressures. Each includes the one before it.
#[derive(Clone, Copy, PartialEq)]
enum Concession {
    Nothing,
    Commitment,
    Margins,
    Starts,
}

impl PlanRequest {
    /// The cheapest plan found from the plant's state. `whole` is the site's problem for the days that it falls in, and
    /// starts at `origin_s` on the plant's clock. A search that would take longer than `longest` gets that as its limit.
    ///
    /// If none holds it is the nearest, unless the file's own controls would keep the supply where that does not.
    pub fn solve(
        &self,
        whole: &Problem,
        origin_s: i64,
        budget: &Budget,
        longest: Option<Duration>,
        watcher: Watcher,
    ) -> Result<SitePlan, Error> {
        let (span, started) = (self.span(whole, origin_s)?, Instant::now());
        let day_fit = self.refits.then(|| refit::day(whole, self, origin_s)).flatten();
        let mut fit = self.fit.clone();
        day_fit.iter().cloned().for_each(|day| fit.add(day));
        let refitted = refit::refitted(whole, self, &fit)?;
        let whole = refitted.as_ref().unwrap_or(whole);
        let ((estimate, state), from_s) = (self.state(whole, origin_s, &span)?, i64::from(span.start));
        let plan_with = |concession: Concession, share: f64| -> Result<_, Error> {
            let mut problem = self.problem(whole, &span, &state, &estimate, concession, origin_s)?;
            if let Some(commitment) = self.commitment.as_ref().filter(|_| concession == Concession::Nothing) {
                problem.constraints.extend(commitment.constraints(&problem, origin_s + from_s));
                problem.effort = self.policy.effort;
            }
            let left = longest.map(|longest| longest.saturating_sub(started.elapsed()).mul_f64(share));
            let time_limit = budget.time_limit.or(left.filter(|&left| usual_time(&problem, &Tuning::default()) > left));
            let own_controls = Replay::of_own_controls(&problem);
            let plan = cheapest_plan(&problem, &own_controls, &Budget { time_limit, ..*budget }, watcher)?;
            Ok((plan, breaches::at_both_steps(&problem, &own_controls), problem))
        };
        let mut found = plan_with(Concession::Nothing, 0.7)?;
        // A promise of power never comes before the site's own limits.
        let is_given_up = self.commitment.is_some() && shortfall(&found.0) > 0.0;
        if is_given_up {
            found = plan_with(Concession::Commitment, 0.7)?;
        }
        let keeps_margins = found.0.breaches.is_empty();
        if self.policy.margin > 0.0 && shortfall(&found.0) > 0.0 {
            found = plan_with(Concession::Margins, 0.6)?;
        }
        let is_short_of_starts = found.2.controls.iter().any(|own| spent_starts(own) > 0);
        let eased = (is_short_of_starts && shortfall(&found.0) > 0.0).then(|| plan_with(Concession::Starts, 1.0));
        let eased = eased.transpose()?.filter(|eased| shortfall(&eased.0) < 0.9 * shortfall(&found.0));
        let more_starts = eased.as_ref().map(|_| "a pump may pass its limit on starts, to keep the levels".to_owned());
        let (plan, theirs, problem) = eased.unwrap_or(found);
        // The guards see to levels, but nothing would see to a pressure.
        let loses_supply = |breach: &Breach| matches!(breach.kind, BreachKind::MinPressure | BreachKind::Supply);
        let is_any_out =
            self.links.iter().any(|own| matches!(own.freedom, Freedom::Held { .. } | Freedom::Unavailable { .. }));
        if plan.breaches.iter().any(loses_supply) && !theirs.iter().any(loses_supply) && !is_any_out {
            return Err(Error::NotFound(plan.breaches));
        }
        let mut plan =
            SitePlan { keeps_margins, day_fit, ..self.site_plan(whole, &problem, plan, estimate, origin_s + from_s) };
        plan.breaches.extend(more_starts);
        plan.breaches.extend(
            is_given_up.then(|| "the promised window of power is given up, to keep the site's own limits".into()),
        );
        Ok(plan)
    }

    /// The problem that [`Self::solve`] searches first.
    pub fn present_problem(&self, whole: &Problem, origin_s: i64) -> Result<Problem, Error> {
        let (span, refitted) = (self.span(whole, origin_s)?, refit::refitted(whole, self, &self.fit)?);
        let whole = refitted.as_ref().unwrap_or(whole);
        let (estimate, state) = self.state(whole, origin_s, &span)?;
        let problem = self.problem(whole, &span, &state, &estimate, Concession::Nothing, origin_s)?;
        Ok(Problem { effort: self.policy.effort, ..problem })
    }

    /// How the plant will stand at the start of `span`.
    fn state(&self, whole: &Problem, origin_s: i64, span: &Range<u32>) -> Result<(Estimate, PlantState), Error> {
        let commands = |orders: &[(i64, Order)], control: &Control| {
            Commands::new(orders.iter().map(|&(time_s, order)| (time_s - origin_s, order.command(control))))
        };
        let links = || whole.controls.iter().zip(&self.links);
        let known = links().filter(|(_, own)| !own.history.is_empty());
        let histories: BTreeMap<_, _> =
            known.map(|(control, own)| (control.link, commands(&own.history, control))).collect();
        let estimate = estimate(whole, self, &histories, origin_s, span.start)?;
        let from_s = i64::from(span.start);
        let sequence = |(control, own): (&Control, &LinkRequest)| {
            let inferred = estimate
                .states
                .iter()
                .find(|state| state.link == control.link)
                .map(|state| (from_s - 1, state.command));
            // A state that is read at the very start is one that the link had just before it.
            let past = histories
                .get(&control.link)
                .into_iter()
                .flat_map(Commands::changes)
                .map(|&(time_s, command)| (time_s.min(from_s - 1), command));
            let next = commands(&own.planned, control).counted_from(from_s);
            let next =
                next.within(span.end - span.start).map(|(time_s, command)| (from_s + i64::from(time_s), command));
            (control.link, Commands::new(past.chain(inferred).chain(next)))
        };
        let state = PlantState {
            levels_m: estimate.levels_m.clone(),
            commands: links().map(sequence).collect(),
            planned_until_s: self.planned_until_s.map_or(0, |until_s| until_s - origin_s),
            drawn_m3: estimate.drawn_m3.clone(),
        };
        Ok((estimate, state))
    }

    fn span(&self, whole: &Problem, origin_s: i64) -> Result<Range<u32>, Error> {
        let Options { horizon_s, step_s, .. } = whole.options;
        let tanks = whole.model().tanks().count();
        let fits =
            self.links.len() == whole.controls.len() && self.samples.iter().all(|own| own.measured_m.len() == tanks);
        require!(fits, "the request is for a network with other pumps or tanks");
        let from_s =
            u32::try_from(self.from_s - origin_s).ok().and_then(|from_s| from_s.checked_next_multiple_of(step_s));
        let from_s = from_s.unwrap_or(u32::MAX);
        require!(from_s <= horizon_s - step_s, "the time is outside the horizon");
        let ahead_s = LEAST_LOOKAHEAD_S.max(self.policy.replan_every_s.min(horizon_s));
        let days = (whole.clock_shift_s(from_s + ahead_s) as u32).next_multiple_of(DAY_S);
        Ok(from_s..(whole.horizon.elapsed_s(days.into()) as u32).next_multiple_of(step_s).min(horizon_s))
    }

    fn problem(
        &self,
        whole: &Problem,
        span: &Range<u32>,
        state: &PlantState,
        estimate: &Estimate,
        concession: Concession,
        origin_s: i64,
    ) -> Result<Problem, Error> {
        let has_margins = matches!(concession, Concession::Nothing | Concession::Commitment);
        let links = || whole.controls.iter().zip(&self.links);
        let left_alone = links().filter(|(control, own)| !control.is_pump && own.freedom == Freedom::OwnControls);
        let left_alone: Vec<_> = left_alone.map(|(control, _)| control.link).collect();
        let horizon_s = span.end - span.start;
        let correct = |model: &mut Model, limits: &mut Limits| {
            if estimate.demand_factor != 1.0 {
                let factor_at =
                    |time_s| 1.0 + (estimate.demand_factor - 1.0) * libm::exp(-f64::from(time_s) / CORRECTION_LASTS_S);
                Load::of(model).scale(model, horizon_s, factor_at);
            }
            for &link in &left_alone {
                let present = state.commands.get(&link).and_then(|own| own.at(i64::from(span.start) - 1));
                model[link].initial = present.unwrap_or(model[link].initial);
            }
            for ((node, _), &margin) in whole.model().tanks().zip(&self.margins).filter(|_| has_margins) {
                let own = limits.tanks.entry(model[node].id.clone()).or_default();
                let at_stop = |is_given: bool| if is_given { margin } else { margin.min(STOP_MARGIN) };
                // No plan could keep a margin from a level at which the plant's own valve acts, or that it reaches anyway.
                own.margins = Some(match whole.is_wet_well(node) {
                    _ if is_watched_by(model, &left_alone, node) => [0.0; 2],
                    true => [at_stop(own.min_level_m.is_some()), margin],
                    false if whole.options.as_today && own.max_level_m.is_none() && whole.own.fills(node) => {
                        [margin, 0.0]
                    }
                    false => [margin, at_stop(own.max_level_m.is_some())],
                });
            }
            limits.left_alone.clone_from(&left_alone);
        };
        let margin = if has_margins { self.policy.margin } else { 0.0 };
        let options = Options { margin, best_effort: true, ..whole.options.clone() };
        let mut problem = remainder(whole, span.clone(), state, options, correct)?;
        if margin > 0.0 {
            let margins_m = pressure_margins_m(whole);
            problem.zone_floors_m.iter_mut().flatten().for_each(|(node, floor_m)| *floor_m += margins_m[node.get()]);
        }
        problem.bill.take_as_paid(&estimate.peaks_kw);
        problem.effort = self.policy.effort * if problem.previous.is_some() { self.policy.warm_effort } else { 1.0 };

        let (step_s, as_today) =
            (problem.options.step_s, problem.own.timetable(&problem.controls, problem.options.step_s));
        for (control, as_today) in problem.controls.iter_mut().zip(as_today) {
            let until =
                |time_s: i64| (time_s.clamp(0, horizon_s.into()) as u32).next_multiple_of(step_s).min(horizon_s);
            let given = links().find(|own| own.0.link == control.link);
            // Today's starts are those of a whole day, and not of what the file's controls would do from here.
            control.max_starts = given.map_or(control.max_starts, |own| own.0.max_starts);
            if concession == Concession::Starts {
                control.earlier_starts_s.drain(..spent_starts(control));
            }
            let fixed = match given.map_or(Freedom::Free, |own| own.1.freedom) {
                Freedom::Free => continue,
                Freedom::OwnControls => as_today.runs_and_rests().collect(),
                Freedom::Held { runs, until_s } => {
                    vec![(0..until(until_s.map_or(i64::MAX, |own| own - origin_s - i64::from(span.start))), runs)]
                }
                Freedom::Unavailable { runs } => {
                    let end_s = until(i64::from(MANUAL_RUN_S) * i64::from(runs));
                    vec![(0..end_s, true), (end_s..horizon_s, false)]
                }
            };
            fix(control, fixed, horizon_s);
        }
        Ok(problem)
    }

    fn site_plan(&self, whole: &Problem, problem: &Problem, plan: Plan, estimate: Estimate, start_s: i64) -> SitePlan {
        let at = |time_s: u32| start_s + i64::from(time_s);
        let orders = |control: &Control| {
            let planned = problem.controls.iter().zip(&plan.timetable).find(|own| own.0.link == control.link);
            let order = |&(time_s, command): &(i64, Command)| (start_s + time_s, Order::of(command));
            planned.map_or(Vec::new(), |(own, schedule)| {
                Commands::of_schedule(own, schedule).changes().iter().map(order).collect()
            })
        };
        let off_s = |control: &Control| {
            let asked =
                problem.asked_controls.iter().filter(|own| own.link == control.link).flat_map(|own| &own.forced);
            let since_rest =
                problem.given.limits.pumps.get(&problem.model()[control.link].id).and_then(|own| own.since_s);
            // What is left of a rest that was asked for is no outage, and a guard may cut it short.
            let is_rest = |span: &Range<u32>| {
                span.start == 0
                    && since_rest.is_some_and(|since_s| {
                        since_s < control.min_rest_s
                            && span.end <= (control.min_rest_s - since_s).next_multiple_of(problem.options.step_s)
                    })
            };
            asked.filter(|(span, runs)| !runs && !is_rest(span)).map(|(span, _)| at(span.start)..at(span.end)).collect()
        };
        let to_mm = |level_m: &f64| (level_m * 1e3).round() / 1e3;
        let prices = plan.pumps.first().into_iter().flat_map(|pump| &pump.prices);
        // An end level is only an aim for the day after, which later plans take up.
        let breaches = plan.breaches.iter().filter(|breach| breach.kind != BreachKind::EndLevel);
        SitePlan {
            number: self.number,
            span_s: start_s..at(problem.options.horizon_s),
            orders: whole.controls.iter().map(orders).collect(),
            off_s: whole.controls.iter().map(off_s).collect(),
            levels_m: plan.tanks.iter().map(|tank| tank.levels_m.iter().map(to_mm).collect()).collect(),
            prices: prices.map(|step| (at(step.start_s), step.price_per_kwh)).collect(),
            cost: plan.cost,

            breaches: breaches.map(|breach| breach.message.clone()).collect(),
            keeps_margins: false,
            demand_factor: estimate.demand_factor,
            has_late_prices: false,
            day_fit: None,
            peaks_kw: estimate.peaks_kw,
        }
    }
}

/// Each broken limit counts as 1, and as its amount more. An end level is only an aim.
fn shortfall(plan: &Plan) -> f64 {
    plan.breaches.iter().filter(|own| own.kind != BreachKind::EndLevel).map(|own| 1.0 + own.amount.abs()).sum()
}

/// How many of its earlier starts must be set aside to leave it [`SPARE_STARTS`].
fn spent_starts(control: &Control) -> usize {
    control.earlier_starts_s.len().saturating_sub((control.max_starts as usize).saturating_sub(SPARE_STARTS))
}

/// Whether a control of one of these links goes by the tank's level.
fn is_watched_by(model: &Model, links: &[LinkIndex], tank: NodeIndex) -> bool {
    let mut controls = model.controls.iter().filter(|control| control.enabled && links.contains(&control.action.link));
    controls.any(
        |control| matches!(control.trigger, Trigger::Below { node, .. } | Trigger::Above { node, .. } if node == tank),
    )
}

/// Has a link run and rest in these spans, whatever its rules say.
fn fix(control: &mut Control, spans: Vec<(Range<u32>, bool)>, horizon_s: u32) {
    let fixed = 0..spans.last().map_or(0, |last| last.0.end);
    control.forced.iter_mut().for_each(|(span, _)| *span = overlap(span, &(fixed.end..horizon_s)));
    control.forced.extend(spans);
    control.forced.retain(|(span, _)| !span.is_empty());
    // What is imposed must not be taken for a breach of the rules.
    (control.running, control.first_run_counts) = (None, false);
    control.earlier_starts_s.clear();
    if fixed.end >= horizon_s {
        (control.min_run_s, control.min_rest_s, control.max_starts) = (0, 0, u32::MAX);
    }
}
