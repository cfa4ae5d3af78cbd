//! What operators ask of a schedule, on a network that is small enough to follow by hand.

mod bill;
mod city;
mod controller;
mod days;
mod learning;
mod limits;
mod live_plant;
mod mishaps;
mod quality;
mod replan;
mod reports;
mod set_points;
mod today;
mod verify;

use std::ops::ControlFlow;

use qanat_hydraulics::inp;
use qanat_hydraulics::model::Model;
use qanat_optimize::schedule::{BreachKind, Budget, Error, Limits, Options, Plan, PlanFile, Problem, schedule, verify};
use qanat_tariff::{Horizon, ReadOptions, Tariff};

/// Two like pumps, each with its own source, fill a tower for a steady demand. Either needs about six hours a day.
const WORKS: &str = "
[JUNCTIONS]
 Inlet 0 0
 Outlet 0 0
 Village 10 10
[RESERVOIRS]
 Well 5
 Lake 5
[TANKS]
 Tower 40 3 0 8 16 0
[PIPES]
 Intake Well Inlet 20 200 120
 Rising Outlet Tower 500 250 120
 Supply Tower Village 500 200 120
[PUMPS]
 A Inlet Outlet HEAD lift
 B Lake Outlet HEAD lift
[CURVES]
 lift 42 42
[STATUS]
 B Closed
[CONTROLS]
 LINK A OPEN IF NODE Tower BELOW 2.6
 LINK A CLOSED IF NODE Tower ABOVE 3.4
[OPTIONS]
 Units LPS
";
const AREA_M2: f64 = std::f64::consts::PI * 64.0;
/// How fast the tower falls with no pump running.
const FALL_M_H: f64 = 36.0 / AREA_M2;
const CHEAP_NIGHT: &str = "from,to,price\n00:00,07:00,0.10\n07:00,24:00,0.30\n";
const HOUR_S: u32 = 3600;

#[derive(Clone)]
struct Case {
    network: String,
    limits: String,
    tariffs: Vec<&'static str>,
    options: Options,
    /// In Oslo.
    start: Option<&'static str>,
}

/// A day of hourly switches under these limits, as TOML.
fn works(limits: &str) -> Case {
    let options = Options::default();
    Case { network: WORKS.into(), limits: limits.into(), tariffs: vec![CHEAP_NIGHT], options, start: None }
        .with(|case| case.options.step_s = HOUR_S)
}

impl Case {
    fn with(mut self, change: impl FnOnce(&mut Self)) -> Self {
        change(&mut self);
        self
    }

    /// With more sections, or more rows of those that it has.
    fn adding(self, sections: &str) -> Self {
        self.with(|case| case.network += sections)
    }

    fn horizon(&self) -> Horizon {
        let dated = self.start.map(|start| Horizon::from_instant(start, Some("Europe/Oslo"), self.options.horizon_s));
        dated.unwrap_or_else(|| Horizon::from_clock(0, self.options.horizon_s)).unwrap()
    }

    fn model(&self) -> Model {
        inp::read(self.network.as_bytes()).unwrap().model
    }

    fn problem(&self) -> Result<Problem, Error> {
        let (mut options, horizon) = (self.options.clone(), self.horizon());
        let prices = |text: &&str| Tariff::read(text.as_bytes(), &ReadOptions::default()).unwrap().prices(&horizon);
        options.prices = self.tariffs.iter().map(prices).collect::<Result<_, _>>()?;
        let limits = if self.limits.is_empty() { Limits::default() } else { Limits::read(self.limits.as_bytes())? };
        Problem::new(self.model(), options, &limits, Some(horizon))
    }

    fn search(&self) -> Result<Plan, Error> {
        search(&self.problem()?)
    }

    #[track_caller]
    fn plan(&self) -> Plan {
        self.search().unwrap()
    }

    /// Replays rows of `id,start,end,setting`.
    fn try_runs(&self, rows: &str) -> Result<(Problem, Plan), Error> {
        let plan_file = PlanFile::read(format!("id,start,end,setting\n{rows}").as_bytes(), &self.horizon())?;
        let mut problem = self.problem()?;
        verify(&mut problem, &plan_file, 0).map(|plan| (problem, plan))
    }

    #[track_caller]
    fn runs(&self, rows: &str) -> Plan {
        self.try_runs(rows).unwrap().1
    }
}

fn search(problem: &Problem) -> Result<Plan, Error> {
    schedule(problem, &Budget::default(), &|_| ControlFlow::Continue(()))
}

fn kinds(plan: &Plan) -> Vec<BreachKind> {
    plan.breaches.iter().map(|breach| breach.kind).collect()
}

/// When a pump runs, in hours.
fn hours(plan: &Plan, pump: usize) -> Vec<(f64, f64)> {
    plan.pumps[pump].runs.iter().map(|run| (f64::from(run.start_s) / 3600.0, f64::from(run.end_s) / 3600.0)).collect()
}

/// How many pumps run at some hour.
fn running(plan: &Plan, hour: f64) -> usize {
    (0..plan.pumps.len()).flat_map(|pump| hours(plan, pump)).filter(|run| run.0 <= hour && hour < run.1).count()
}

fn level_m(plan: &Plan, hour: usize) -> f64 {
    plan.tanks[0].levels_m[4 * hour]
}

#[track_caller]
fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance, "{found} is not within {tolerance} of {expected}");
}

#[track_caller]
fn assert_says(text: impl ToString, expected: &str) {
    assert!(text.to_string().contains(expected), "{expected:?} is not in {:?}", text.to_string());
}
