//! Why each switch is in a plan: a rule, a price, or what a simulation shows would happen without it.

use qanat_hydraulics::model::Command;
use rayon::prelude::*;

use super::{Plan, breaches};
use crate::schedule::evaluate::Replay;
use crate::schedule::problem::{Breach, BreachKind, Problem, Setting, Timetable};

/// One start, stop or change of setting.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(not(feature = "exhaustive"), non_exhaustive)]
pub struct Switch {
    /// The pump, pipe or valve.
    pub id: String,
    /// From the horizon's start.
    pub time_s: u32,
    /// Whether it runs, or is open, afterwards.
    pub running: bool,
    /// The kind of reason.
    pub cause: Cause,
    /// The reason, as a clause with its figures.
    pub reason: String,
}

/// The kinds of reason for a switch.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    /// An outage, a forced run, or a limit on starts, runs or rests.
    Rule,
    /// The price changes, or a demand charge begins or ends.
    Price,
    /// A tank would fill, or break a limit on its level.
    Level,
    /// A pressure would break its limit.
    Pressure,
    /// Another limit would break.
    Limit,
    /// The bill would be higher.
    Cost,
    /// At the mean demand nothing would break, and the bill would be no higher.
    Reserve,
}

/// Steps times links that are simulated in about a second.
const QUICK_WORK: usize = 40_000_000;
/// A limit on quality takes about as long as so many steps.
const QUALITY_STEPS: usize = 1000;
/// A tank is full within this much of its top.
const FULL_M: f64 = 1e-3;

pub(crate) fn are_quick(problem: &Problem, plan: &Plan) -> bool {
    let switches: usize = plan.timetable.iter().map(|schedule| schedule.changes().len()).sum();
    let steps = (problem.options.horizon_s / problem.model().times.hydraulic_step_s) as usize + switches;
    let steps = steps + QUALITY_STEPS * problem.quality.limits.len();
    switches * steps * (problem.model().links.len() + 50) <= QUICK_WORK
}

pub(crate) fn explain(problem: &Problem, plan: &Plan) -> Vec<Switch> {
    if plan.keep_controls {
        return Vec::new();
    }
    let as_planned = Replay::with_quality(problem, &problem.network, &problem.scenario(&plan.timetable));
    let mut places = Vec::new();
    for (control, schedule) in plan.timetable.iter().enumerate() {
        let is_switch =
            |&at: &usize| at > 0 || (schedule.at(0) > 0) != problem.controls[control].running.unwrap_or(false);
        places
            .extend((0..schedule.changes().len()).filter(is_switch).map(|at| (schedule.changes()[at].0, control, at)));
    }
    places.sort_unstable();
    let switch = |(time_s, control, at): (u32, usize, usize)| {
        let ((span, after), own) = (plan.timetable[control].stretch(at), &problem.controls[control]);
        let first = if after == 0 { own.top() } else { 0 };
        let before = at.checked_sub(1).map_or(first, |at| plan.timetable[control].changes()[at].1);
        let case = Case { problem, timetable: &plan.timetable, control, span, before, after };
        let (cause, reason) = case.rule().or_else(|| case.price()).unwrap_or_else(|| case.without(&as_planned));
        Switch { id: problem.model()[own.link].id.clone(), time_s, running: after > 0, cause, reason }
    };
    places.into_par_iter().map(switch).collect()
}

/// One switch, and the span for which it holds.
struct Case<'a> {
    problem: &'a Problem,
    timetable: &'a Timetable,
    control: usize,
    span: std::ops::Range<u32>,
    before: Setting,
    after: Setting,
}

impl Case<'_> {
    fn rule(&self) -> Option<(Cause, String)> {
        let (forced, time_s) = (&self.problem.controls[self.control].forced, self.span.start);
        let runs = Some(self.after > 0).filter(|&runs| runs != (self.before > 0))?;
        let begins = forced.iter().find(|(span, must_run)| span.start == time_s && *must_run == runs);
        let ends = forced.iter().any(|(span, must_run)| span.end == time_s && *must_run != runs);
        let state = |runs| if runs { "on" } else { "off" };
        let until = |end_s| match end_s < self.problem.options.horizon_s {
            true => self.problem.clock(end_s).to_string(),
            false => "the plan ends".to_owned(),
        };
        let begins = begins.map(|(span, _)| format!("it must be {} until {}", state(runs), until(span.end)));
        begins.or(ends.then(|| format!("it had to be {} until now", state(!runs)))).map(|reason| (Cause::Rule, reason))
    }

    /// A pump that does more as its power gets cheaper, or less as it gets dearer.
    fn price(&self) -> Option<(Cause, String)> {
        let (bill, time_s, does_more) = (&self.problem.bill, self.span.start, self.after > self.before);
        if !self.problem.controls[self.control].is_pump || time_s == 0 {
            return None;
        }
        let [was, is] =
            [time_s.saturating_sub(self.problem.options.step_s), time_s].map(|at_s| bill.prices(self.control).at(at_s));
        let [was, is] = [was, is].map(|price| (price * 1e5).round() / 1e5);
        if was != is && (is < was) == does_more {
            let verb = if does_more { "falls" } else { "rises" };
            return Some((Cause::Price, format!("the price {verb} from {was} to {is} per kWh")));
        }
        if let Some(meter) = bill.meters.iter().find(|meter| meter.pumps.contains(&self.control)) {
            let [was, is] = [time_s - 1, time_s].map(|at_s| (-meter.net_kw(at_s)).max(0.0).round());
            if was != is && (is > was) == does_more {
                let verb = if does_more { "rises" } else { "falls" };
                return Some((Cause::Price, format!("the spare generation {verb} from {was} to {is} kW")));
            }
        }
        let mut charges = bill.charges.iter().filter(|charge| charge.pumps.contains(&self.control));
        let charge = charges.find(|charge| {
            let applies = |at_s| charge.spans.iter().any(|(span, _)| span.contains(&at_s));
            applies(time_s - 1) == does_more && applies(time_s) != does_more
        })?;
        let verb = if does_more { "ends" } else { "begins" };
        Some((Cause::Price, format!("the demand charge of {} per kW {verb}", charge.price_per_kw)))
    }

    /// What comes of leaving the control as it was until its next switch.
    fn without(&self, as_planned: &Replay) -> (Cause, String) {
        let (problem, control, mut timetable) =
            (self.problem, &self.problem.controls[self.control], self.timetable.clone());
        timetable[self.control].set(self.span.clone(), self.before);
        let replay = Replay::with_quality(problem, &problem.network, &problem.scenario(&timetable));
        let (before, now) = (breaches::in_replay(problem, as_planned), breaches::in_replay(problem, &replay));
        let is_new = |breach: &&Breach| {
            let is_as_bad = |known: &Breach| known.is_like(breach) && known.amount >= breach.amount;
            breach.kind != BreachKind::Convergence && !before.iter().any(is_as_bad)
        };
        let breach = now.iter().filter(is_new).min_by_key(|breach| breach.time_s);
        let fills = self.first_full(&replay, as_planned).filter(|_| self.after < self.before);
        if let Some((time_s, id)) = fills.filter(|&(time_s, _)| breach.is_none_or(|breach| time_s <= breach.time_s)) {
            return (Cause::Level, format!("otherwise tank {id:?} is full at {}", problem.clock(time_s)));
        }
        if let Some(breach) = breach {
            return (cause_of(breach.kind), format!("otherwise {}{}", breach.message, self.deadline()));
        }
        let delay_h = |replay: &Replay| replay.totals.states.iter().map(|state| state.delay_h).sum::<f64>();
        let extra = replay.totals.account.total(&problem.bill) - as_planned.totals.account.total(&problem.bill);
        if delay_h(&replay) > delay_h(as_planned) + 1e-3 {
            (Cause::Level, "otherwise a tank that is outside its limits takes longer to get back".into())
        } else if extra >= 0.005 {
            (Cause::Cost, format!("otherwise the bill is {extra:.2} higher"))
        } else if problem.carbon_price_per_kg() > 0.0
            && let Some(extra_kg) =
                replay.carbon_kg.zip(as_planned.carbon_kg).map(|(a, b)| a - b).filter(|&kg| kg >= 0.05)
        {
            (Cause::Cost, format!("otherwise the carbon is {extra_kg:.1} kg more"))
        } else if let Some(violation) = control.violation(&timetable[self.control]) {
            (Cause::Rule, format!("otherwise {}", breaches::of_violation(problem, control, violation).message))
        } else {
            let kept = problem
                .previous
                .as_ref()
                .is_some_and(|previous| previous[self.control].at(self.span.start) == self.after);
            let reason = match (kept, problem.sampler.is_some(), control.command(self.after)) {
                (true, ..) => "it is in the plan that was given",
                (_, true, _) => "it is a margin for uncertain demand",
                (.., Command::Close) => "it need not be on",
                _ => "it is a margin: a simulation at the file's step holds without it",
            };
            (Cause::Reserve, reason.into())
        }
    }

    /// The first tank that is full in the span without the switch, and is not with it.
    fn first_full(&self, replay: &Replay, as_planned: &Replay) -> Option<(u32, &str)> {
        let model = self.problem.model();
        let tanks = model.tanks().enumerate().filter_map(|(tank, (node, shape))| {
            let full_s = |replay: &Replay| {
                let mut steps =
                    replay.steps.iter().filter(|at| self.span.start < at.time_s && at.time_s <= self.span.end);
                steps.find(|at| at.levels_m[tank] >= shape.max_level_m - FULL_M).map(|at| at.time_s)
            };
            full_s(replay).filter(|_| full_s(as_planned).is_none()).map(|time_s| (time_s, model[node].id.as_str()))
        });
        tanks.min()
    }

    /// A run that ends as the price rises is timed by that.
    fn deadline(&self) -> String {
        let (problem, end_s) = (self.problem, self.span.end);
        let prices = (problem.controls[self.control].is_pump && self.after > self.before)
            .then(|| problem.bill.prices(self.control));
        match prices.filter(|prices| end_s < problem.options.horizon_s && prices.at(end_s) > prices.at(end_s - 1)) {
            Some(_) => format!("; it runs until the price rises at {}", problem.clock(end_s)),
            None => String::new(),
        }
    }
}

fn cause_of(kind: BreachKind) -> Cause {
    use BreachKind::{EndLevel, MaxLevel, MaxPressure, MinLevel, MinPressure, Suction, TimedLevel, Turnover};
    match kind {
        MinLevel | MaxLevel | EndLevel | TimedLevel | Turnover => Cause::Level,
        MinPressure | MaxPressure | Suction => Cause::Pressure,
        _ => Cause::Limit,
    }
}
