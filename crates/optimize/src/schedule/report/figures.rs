//! From a timetable and its replays to a plan.

use std::sync::Arc;

use qanat_hydraulics::model::Command;
use qanat_hydraulics::{Network, Scenario};

use super::meters::meter_plans;
use super::{
    Baseline, Plan, PumpPlan, Run, SetPoints, TankPlan, ValvePlan, breaches, confidence, demand_range, quality,
};
use crate::budget::IsOver;
use crate::schedule::evaluate::Replay;
use crate::schedule::problem::limits::PumpLimits;
use crate::schedule::problem::{
    Breach, BreachKind, Control, DAY_S, FINE_STEP_S, Meter, Problem, Schedule, Timetable, duration, others,
};

impl Plan {
    /// What `timetable` does in a full simulation at both step lengths, and in fresh draws if there is a confidence.
    pub(crate) fn checked(
        problem: &Problem,
        timetable: &Timetable,
        own_controls: &[Replay; 2],
        seed: u64,
        is_over: IsOver,
    ) -> Self {
        let replays = Replay::at_both_steps(problem, &problem.network, &problem.scenario(timetable));
        let mut plan = Self::from_replays(problem, timetable, &replays);
        let imbalance = imbalance(&replays[1]);
        match imbalance.as_ref().filter(|_| problem.own.exist && problem.own.emptied_tank().is_none()) {
            None => plan.compare_with_own_controls(problem, own_controls),
            Some(_) => plan.no_saving_reason = "the water does not balance under the plan".into(),
        }
        // As today a tank may be empty, but no plan may be cheap by supplying consumers from it.
        plan.breaches.extend(imbalance.filter(|_| problem.options.as_today).map(|message| Breach {
            kind: BreachKind::Supply,
            element: String::new(),
            time_s: 0,
            amount: replays[1].water_balance.unaccounted_m3,
            message,
            remedy: "give any tank that empties a min_level_m".into(),
        }));
        confidence::check(problem, &mut plan, seed, is_over);
        plan
    }

    /// What the file's own controls do. It breaks only such limits as were asked for, since the others are theirs.
    pub(crate) fn of_own_controls(problem: &Problem, replays: &[Replay; 2], seed: u64, is_over: IsOver) -> Self {
        let timetable = problem.own.timetable(&problem.controls, 1);
        let mut plan =
            Self { keep_controls: true, changed_s: None, ..Self::from_replays(problem, &timetable, replays) };
        plan.breaches = breaches::of_own_controls(problem, &timetable, replays);
        plan.compare_with_own_controls(problem, replays);
        confidence::check(problem, &mut plan, seed, is_over);
        plan
    }

    pub(crate) fn compare_with_own_controls(&mut self, problem: &Problem, replays: &[Replay; 2]) {
        self.compare_quality(problem, &replays[1]);
        match Baseline::of_own_controls(problem, replays, self) {
            Ok(baseline) => self.baseline = Some(baseline),
            Err(reason) => self.no_saving_reason = reason,
        }
    }

    /// What to simulate in order to follow it.
    pub(crate) fn run<'a>(&self, problem: &'a Problem) -> (&'a Arc<Network>, Scenario) {
        if !self.keep_controls && self.set_points.is_none() {
            return (&problem.network, problem.scenario(&self.timetable));
        }
        let mut scenario = Scenario::new(&problem.own.network);
        scenario.level_controls = self.set_points.as_ref().map(SetPoints::controls).unwrap_or_default();
        (&problem.own.network, scenario)
    }

    /// Adds what is worked out only for the plan that is given: the demand that it stands, and what it relies on.
    pub(crate) fn finish(mut self, problem: &Problem, is_over: IsOver) -> Self {
        let (network, scenario) = self.run(problem);
        self.demand_range = demand_range::find(problem, network, &scenario, is_over);
        if self.demand_range.is_none() && is_over() {
            self.warnings.push("there was no time to find how far the demand may stray under this plan".into());
        }
        if problem.options.as_today {
            self.add_ages(problem, is_over);
        }
        let full = self.tanks.iter().zip(problem.model().tanks()).filter(|(own, _)| own.full_s > FINE_STEP_S);
        let full: Vec<_> = full.filter(|_| !self.keep_controls).collect();
        if let Some((own, (_, tank))) = full.iter().max_by_key(|(own, _)| own.full_s) {
            let (id, time, others) = (&own.id, duration(own.full_s / 60 * 60), others(full.len()));
            let relies = if tank.overflows { "overflowing" } else { "shutting its inlet" };
            self.warnings.push(format!(
                "the plan relies on tank {id:?}{others} {relies} while it is full, for up to {time}; \
                 if it cannot, give it a max_level_m under its top"
            ));
        }
        self
    }

    /// What `timetable` does in its replays at both step lengths, without a baseline.
    pub(crate) fn from_replays(problem: &Problem, timetable: &Timetable, replays: &[Replay; 2]) -> Plan {
        let schedules = || problem.controls.iter().zip(timetable);
        let violations = schedules().flat_map(|(control, schedule)| {
            control.violations(schedule).into_iter().map(|own| breaches::of_violation(problem, control, own))
        });
        let breaches = violations.chain(breaches::at_both_steps(problem, replays)).collect();
        let [coarse, fine] = replays;
        let pumps = schedules().filter(|(control, _)| control.is_pump).enumerate();
        let pumps: Vec<_> = pumps.map(|(pump, (_, schedule))| pump_plan(problem, pump, schedule, fine)).collect();
        let valve = |(control, schedule): (&Control, _)| ValvePlan {
            id: problem.model()[control.link].id.clone(),
            runs: runs(control, schedule),
        };
        let previous = problem.previous.as_ref().filter(|_| problem.previous_s > 0);
        let changed_s = |previous: &Timetable| {
            timetable
                .iter()
                .zip(previous)
                .map(|(schedule, before)| schedule.differing_s(before, problem.previous_s))
                .sum()
        };
        Self {
            keep_controls: false,
            start_cost: schedules().map(|(control, schedule)| control.wear_cost(schedule)).sum(),
            no_saving_reason: String::new(),
            demand_range: None,
            cost: fine.totals.account.total(&problem.bill),
            demand_cost: fine.totals.account.demand_cost(&problem.bill),
            water_cost: fine.totals.account.water_cost,
            onsite_saving: match problem.bill.meters.iter().any(Meter::has_own_supply) {
                true => pumps.iter().map(|pump| pump.cost).sum::<f64>() - fine.totals.account.energy_cost,
                false => 0.0,
            },
            carbon_kg: fine.carbon_kg,
            carbon_cost: problem.carbon_price_per_kg() * fine.carbon_kg.unwrap_or(0.0),
            cost_at_file_step: coarse.totals.account.total(&problem.bill),
            kwh: pumps.iter().map(|pump| pump.kwh).sum(),
            volume_m3: fine.volume_m3(),
            peak_kw: fine.steps().map(|(step, _)| step.powers_kw.iter().sum()).fold(0.0, f64::max),
            pumps,
            valves: schedules().filter(|(control, _)| !control.is_pump).map(valve).collect(),
            tanks: (0..fine.tanks.len()).map(|tank| tank_plan(problem, tank, fine)).collect(),
            meters: meter_plans(problem, fine),
            quality: quality::of_replay(problem, fine),
            baseline: None,
            safety_cost: None,
            changed_s: previous.map(changed_s),
            share_of_draws_held: None,
            estimated_gap: None,
            lower_bound: None,
            no_bound_reason: String::new(),
            set_points: None,
            breaches,
            warnings: problem
                .warnings
                .iter()
                .cloned()
                .chain(imbalance(fine))
                .chain(quality::warnings(problem, fine))
                .collect(),
            timetable: timetable.clone(),
        }
    }
}

fn imbalance(replay: &Replay) -> Option<String> {
    (!replay.water_balance.holds()).then(|| {
        format!(
            "the water does not balance: {:.0} m³ appear or vanish at the tanks, as when an empty one still supplies a \
             demand, so the cost is doubtful",
            replay.water_balance.unaccounted_m3
        )
    })
}

fn pump_plan(problem: &Problem, pump: usize, schedule: &Schedule, replay: &Replay) -> PumpPlan {
    let (control, prices) = (&problem.controls[pump], problem.bill.prices(pump));
    let costs = replay.steps().map(|(at, step_s)| prices.cost(at.time_s, at.time_s + step_s, at.powers_kw[pump]));
    PumpPlan {
        id: problem.model()[control.link].id.clone(),
        runs: runs(control, schedule),
        starts: control.starts_s(schedule).count() as u32,
        kwh: replay.integral(|step| step.powers_kw[pump]) / 3600.0,
        cost: costs.fold(0.0, |sum, cost| sum + cost),
        volume_m3: replay.integral(|step| step.flows_m3_s[pump]),
        prices: prices.steps().to_vec(),
        history: problem.given.limits.pumps.get(&problem.model()[control.link].id).map(history).unwrap_or_default(),
    }
}

pub(crate) fn tank_plan(problem: &Problem, tank: usize, replay: &Replay) -> TankPlan {
    let (range, steps) = (replay.tanks[tank], &replay.steps);
    let id = problem.model()[range.node].id.clone();
    let target = problem
        .constraints
        .iter()
        .find(|constraint| constraint.kind == BreachKind::EndLevel && constraint.element == id);
    let level_m = |time_s| steps[steps.partition_point(|step| step.time_s <= time_s) - 1].levels_m[tank];
    let levels_m = (0..=problem.options.horizon_s).step_by(TankPlan::LEVEL_STEP_S as usize).map(level_m).collect();
    let bounds_m = |kind| {
        let own = problem.constraints.iter().filter(|constraint| constraint.element == id);
        own.filter(move |constraint| constraint.kind == kind).map(|constraint| constraint.bound)
    };
    let own = problem.model()[range.node].tank();
    let min_level_m = bounds_m(BreachKind::MinLevel).fold(own.map_or(0.0, |own| own.min_level_m), f64::max);
    let max_level_m = bounds_m(BreachKind::MaxLevel).fold(own.map_or(0.0, |own| own.max_level_m), f64::min);
    let today_m = problem.own.runs[1].nodes[range.node.get()].lowest_m;
    let full_s = replay.steps().filter(|(step, _)| step.full_tanks.contains(&tank)).map(|(_, step_s)| step_s).sum();
    TankPlan {
        id,
        range,
        today_lowest_level_m: problem.own.exist.then_some(today_m),
        age_s: None,
        today_age_s: None,
        full_s,
        target_level_m: target.map(|constraint| constraint.bound),
        min_level_m,
        max_level_m,
        levels_m,
    }
}

fn history(own: &PumpLimits) -> Vec<(i32, bool)> {
    let (day_s, changes) = (i64::from(DAY_S), own.history.changes());
    let Some(running) = own.running else { return Vec::new() };
    let Some(&(first_s, _)) = changes.first() else {
        let since_s = own.since_s.map(|since_s| -(since_s.clamp(1, 2 * DAY_S) as i32));
        return since_s.map_or(vec![(-1, running)], |since_s| vec![(since_s - 1, !running), (since_s, running)]);
    };
    let from_s = first_s.max(-day_s);
    let switches = own.history.switches().filter(|&(time_s, _)| time_s > from_s);
    let all = [(from_s, own.history.at(from_s) != Some(Command::Close))].into_iter().chain(switches);
    all.map(|(time_s, running)| (time_s as i32, running)).collect()
}

fn runs(control: &Control, schedule: &Schedule) -> Vec<Run> {
    let value = |setting| if let Command::Set(value) = control.command(setting) { Some(value) } else { None };
    let running = schedule.stretches().filter(|&(_, setting)| setting > 0);
    running.map(|(span, setting)| Run { start_s: span.start, end_s: span.end, setting: value(setting) }).collect()
}
