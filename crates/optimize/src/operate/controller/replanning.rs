//! When to plan again, and which plan is in force.

use serde::{Deserialize, Serialize};

use super::{Controller, EventKind, Freedom, LinkRequest, LinkState, Mode, PlanRequest, SitePlan, Stage};

/// Levels that stray call for a plan at most this often, and after a failure it tries again this often.
const LEAST_INTERVAL_S: i64 = 1800;
const RETRY_AFTER_S: i64 = 900;
/// The next plan is asked for at least this long before the last one ends.
const RENEW_BEFORE_S: i64 = 900;
/// The model is fitted to the last day with the first plan that comes this long after the last fit.
const REFIT_AFTER_S: i64 = 23 * 3600;
/// A plan that has not come after this long would be out of date.
const LONGEST_WAIT_S: i64 = 1800;
/// These are shares of a tank's range. A level that is this far from its plan calls for a new one if, at that distance,
/// it would pass a limit within `LOOKAHEAD_S`.
const SLIGHT_STRAY: f64 = 0.02;
const LOOKAHEAD_S: i64 = 3 * 3600;
/// At this distance it does so anyway, and a plan that waits can no longer be approved.
const CLEAR_STRAY: f64 = 0.15;
/// At this one there is an alarm, and a plan that cannot be replaced is given up.
pub(super) const FAR_STRAY: f64 = 0.25;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Planning {
    pub in_force: Option<SitePlan>,
    /// It comes into force at its start.
    pub upcoming: Option<SitePlan>,
    /// It waits for a person.
    pub proposed: Option<SitePlan>,
    /// The number of the latest request, and its time.
    number: u64,
    asked_s: Option<i64>,
    /// Why that was made, while it has no answer.
    pending: Option<String>,
    /// Why a plan is needed, whatever the levels do.
    cause: Option<String>,
    /// Why the latest request came to nothing.
    pub failure: Option<String>,
    peaks_kw: Vec<f64>,
    /// The billing period, and since when it is known to have run.
    billing: Option<(i32, i64)>,
    /// When a day's fit was last asked for.
    refitted_s: Option<i64>,
}

impl Planning {
    pub(super) fn ask_soon(&mut self, cause: &str) {
        self.cause.get_or_insert_with(|| cause.to_owned());
    }

    /// Any answer that is still to come is for things as they no longer are.
    pub(super) fn start_again(&mut self, cause: &str, keeps_plans: bool) {
        (self.pending, self.asked_s, self.proposed, self.cause) = (None, None, None, Some(cause.to_owned()));
        if !keeps_plans {
            (self.in_force, self.upcoming) = (None, None);
        }
    }

    pub(super) fn enter_billing_period(&mut self, period: i32, now_s: i64) {
        if self.billing.is_none_or(|(own, _)| own != period) {
            (self.billing, self.peaks_kw) = (Some((period, now_s)), Vec::new());
        }
    }

    fn latest(&self) -> Option<&SitePlan> {
        self.proposed.as_ref().or(self.upcoming.as_ref()).or(self.in_force.as_ref())
    }
}

impl Controller {
    /// The plan that is followed, or in shadow mode the one that would be.
    pub fn plan(&self) -> Option<&SitePlan> {
        self.planning.in_force.as_ref()
    }

    /// The one that follows it within a step.
    pub fn upcoming_plan(&self) -> Option<&SitePlan> {
        self.planning.upcoming.as_ref()
    }

    /// The one that waits for a person's approval.
    pub fn proposed_plan(&self) -> Option<&SitePlan> {
        self.planning.proposed.as_ref()
    }

    /// The number of the request that has no answer yet.
    pub fn pending_request(&self) -> Option<u64> {
        self.planning.pending.as_ref().map(|_| self.planning.number)
    }

    /// Has it plan again at the next chance, as when prices have come.
    pub fn ask_for_plan(&mut self, cause: &str) {
        self.planning.ask_soon(cause);
    }

    /// The plan that it wants now, if it wants one. Call it after [`Self::decide`].
    pub fn request_plan(&mut self) -> Option<PlanRequest> {
        let now_s = self.time_s?;
        if self.planning.asked_s.is_some_and(|asked_s| now_s - asked_s >= LONGEST_WAIT_S) {
            self.receive(self.planning.number, Err("no plan came in time".into()));
        }
        let can_plan =
            self.planning.pending.is_none() && self.sensors.iter().any(|sensor| sensor.measured_m().is_some());
        let cause = can_plan.then(|| self.planning.cause.take().or_else(|| self.cause_of_replan(now_s)))??;
        (self.planning.number, self.planning.asked_s, self.planning.pending) =
            (self.planning.number + 1, Some(now_s), Some(cause));

        let request = self.request_now(now_s);
        self.planning.refitted_s = if request.refits { Some(now_s) } else { self.planning.refitted_s };
        Some(request)
    }

    /// What it would ask for if it were to plan now, without a new fit. `None` before any level has been read.
    pub fn present_request(&self) -> Option<PlanRequest> {
        let now_s = self.time_s.filter(|_| self.sensors.iter().any(|sensor| sensor.measured_m().is_some()))?;
        Some(PlanRequest { refits: false, commitment: None, ..self.request_now(now_s) })
    }

    fn request_now(&self, now_s: i64) -> PlanRequest {
        let (mut samples, previous) = (self.samples.clone(), self.planning.latest());
        samples.pop_if(|last| last.time_s == now_s);
        samples.push(self.sample());
        let has_day = samples.first().is_some_and(|first| now_s - first.time_s >= REFIT_AFTER_S);
        let refits = self.policy.refits
            && has_day
            && self.planning.refitted_s.is_none_or(|last_s| (now_s - last_s).abs() >= REFIT_AFTER_S);
        let is_in_shadow = !self.is_any_commanded();
        let link = |(position, (link, own)): (usize, (&super::PlantLink, &LinkState))| {
            let mut history = if own.runs().is_some() { own.history.clone() } else { Vec::new() };
            history.extend(own.command.filter(|_| self.is_switching(own)).map(|(order, _)| (now_s, order)));
            let is_planned =
                if is_in_shadow { link.is_pump || link.is_wired } else { link.is_wired && own.mode != Mode::Shadow };
            let freedom = match own.hold {
                _ if !own.obeys() => Freedom::Unavailable { runs: own.runs() == Some(true) },
                _ if !is_planned => Freedom::OwnControls,
                Some(hold) => Freedom::Held { runs: hold.runs, until_s: hold.until_s },
                None => Freedom::Free,
            };
            LinkRequest {
                history,
                planned: previous.map(|plan| plan.orders[position].clone()).unwrap_or_default(),
                freedom,
            }
        };
        let margin = |tank: usize| {
            let pumps = self.plant.links.iter().filter(|link| link.duty.is_some_and(|duty| duty.tank == tank));
            if pumps.count() == 1 { self.policy.lone_pump_margin } else { self.policy.margin }
        };
        PlanRequest {
            commitment: self.commitment.clone().filter(|own| now_s < own.end_s()),
            gauges: self.plant.gauges.clone(),
            fit: self.fit.clone(),
            refits,
            margins: (0..self.sensors.len()).map(margin).collect(),
            number: self.planning.number,
            // What has just been commanded is done, and a plan must not undo it in the same instant.
            from_s: now_s + i64::from(self.has_just_switched()),
            policy: self.policy,
            samples,
            links: self.plant.links.iter().zip(&self.links).enumerate().map(link).collect(),
            planned_until_s: previous.map(|plan| plan.span_s.end),
            peaks_kw: self.planning.peaks_kw.clone(),
            peaks_from_s: self.planning.billing.map_or(now_s, |(_, from_s)| from_s),
        }
    }

    /// Whether the last decision starts or stops anything.
    pub fn has_just_switched(&self) -> bool {
        let was_recorded = |own: &LinkState| own.since_switch_s(self.now_s()) == Some(0) && own.running.is_none();
        self.links.iter().any(|own| self.is_switching(own) || was_recorded(own))
    }

    fn is_switching(&self, own: &LinkState) -> bool {
        own.commanded_s == self.now_s()
            && own.command.zip(own.running).is_some_and(|((order, _), runs)| order.runs != runs)
    }

    fn cause_of_replan(&self, now_s: i64) -> Option<String> {
        let Some(age_s) = self.planning.asked_s.map(|asked_s| now_s - asked_s) else {
            return Some("there was no plan".into());
        };
        if self.planning.failure.is_some() {
            return (age_s >= RETRY_AFTER_S).then(|| "the last try failed".into());
        }
        let runs_out = self.planning.latest().is_some_and(|plan| plan.span_s.end - now_s <= RENEW_BEFORE_S);
        if age_s >= self.policy.replan_every_s.into() || runs_out && age_s >= LEAST_INTERVAL_S {
            return Some("it was due".into());
        }
        // A plant that runs itself strays as a matter of course.
        if age_s < LEAST_INTERVAL_S || !self.is_any_commanded() {
            return None;
        }
        let Some(plan) = self.planning.latest() else { return Some("there was no plan".into()) };
        let tank = (0..self.sensors.len()).find(|&tank| self.stray_matters(plan, tank));
        let overruled = self.links.iter().enumerate().find(|(link, own)| {
            let planned =
                plan.order(*link, now_s).zip(own.command).filter(|_| self.stage == Stage::Plan && own.obeys());
            planned.is_some_and(|(planned, (order, _))| planned.runs != order.runs)
        });
        let overruled =
            overruled.map(|(link, _)| format!("{} could not keep to the plan", self.plant.links[link].name()));
        tank.map(|tank| format!("tank {:?} had strayed", self.plant.tanks[tank].id)).or(overruled)
    }

    /// How far a measured level is over a plan's, as a share of its tank's range.
    pub(super) fn stray(&self, plan: &SitePlan, tank: usize) -> f64 {
        let level_m = self.sensors[tank].measured_m().filter(|_| plan.span_s.start <= self.now_s());
        level_m.map_or(0.0, |level_m| (level_m - plan.level_m(tank, self.now_s())) / self.plant.tanks[tank].height_m())
    }

    pub(super) fn has_clearly_strayed(&self, plan: &SitePlan) -> bool {
        (0..self.sensors.len()).any(|tank| self.stray(plan, tank).abs() > CLEAR_STRAY)
    }

    fn stray_matters(&self, plan: &SitePlan, position: usize) -> bool {
        let (stray, tank) = (self.stray(plan, position), &self.plant.tanks[position]);
        let mut ahead_m = (0..=LOOKAHEAD_S).step_by(900).map(|wait_s| plan.level_m(position, self.now_s() + wait_s));
        let would_pass = |planned_m: f64| {
            let level_m = planned_m + stray * tank.height_m();
            // A tank that is planned to fill may do so early.
            level_m < tank.limits_m.0
                || level_m > tank.limits_m.1 && planned_m < tank.range_m.1 - SLIGHT_STRAY * tank.height_m()
        };
        stray.abs() > CLEAR_STRAY || stray.abs() > SLIGHT_STRAY && ahead_m.any(would_pass)
    }

    /// Takes in the answer to a request, or why there is none. An answer to any but the latest is dropped.
    pub fn receive(&mut self, number: u64, answer: Result<SitePlan, String>) {
        let Some(cause) = self.planning.pending.take_if(|_| number == self.planning.number) else { return };
        let mut plan = match answer {
            Ok(plan) => plan,
            Err(why) => return self.planning.failure = Some(why),
        };
        plan.day_fit.take().into_iter().for_each(|day| self.fit.add(day));
        let needs_approval =
            self.plant.links.iter().zip(&self.links).any(|(link, own)| link.is_wired && own.mode == Mode::Advisory);
        let breach = plan.breaches.first().map(|first| format!("; in it, {first}")).unwrap_or_default();
        let text = format!(
            "plan {number} was made, as {cause}: {:.1} h at {:.0}% of the model's demand cost {:.2}{breach}{}",
            (plan.span_s.end - plan.span_s.start) as f64 / 3600.0,
            100.0 * plan.demand_factor,
            plan.cost,
            if needs_approval { "; it waits for approval" } else { "" }
        );
        self.note(EventKind::Plan, "", text);
        (self.planning.failure, self.planning.peaks_kw) = (None, plan.peaks_kw.clone());
        *(if needs_approval { &mut self.planning.proposed } else { &mut self.planning.upcoming }) = Some(plan);
    }

    /// Puts a plan in force when its time comes, and gives one up that has run out or no longer fits.
    pub(super) fn review_plans(&mut self) {
        let now_s = self.now_s();
        if let Some(plan) = self.planning.upcoming.take_if(|plan| plan.span_s.start <= now_s) {
            self.sensors
                .iter_mut()
                .enumerate()
                .for_each(|(tank, sensor)| sensor.correct_estimate(plan.level_m(tank, now_s)));
            self.planning.in_force = Some(plan);
        }
        self.planning.proposed.take_if(|plan| plan.span_s.end <= now_s);
        let Some(plan) = &self.planning.in_force else { return };
        let is_last_resort = self.stage == Stage::Plan && self.planning.failure.is_some();
        let strayed = (0..self.sensors.len()).find(|&tank| is_last_resort && self.stray(plan, tank).abs() > FAR_STRAY);
        match strayed {
            Some(tank) => self.give_up_plan(&format!(
                "tank {:?} is far from it, and no other can be made",
                self.plant.tanks[tank].id
            )),
            None if plan.span_s.end <= now_s => self.give_up_plan("it has run out"),
            None => {}
        }
    }

    pub(super) fn give_up_plan(&mut self, why: &str) {
        self.planning.upcoming = None;
        if let Some(plan) = self.planning.in_force.take() {
            self.note(EventKind::Plan, "", format!("plan {} is given up, as {why}", plan.number));
        }
    }
}
