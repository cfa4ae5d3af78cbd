//! What a plan does to the water: its age in the tanks, and how near it comes to each limit on quality.

use qanat_hydraulics::Scenario;
use qanat_hydraulics::quality::{Constituent, MOST_SETTLED_AGE_S, Settings};

use super::Plan;
use crate::budget::IsOver;
use crate::schedule::evaluate::{QualityReadings, QualityRun, Replay};
use crate::schedule::problem::{Breach, BreachKind, Constraint, DAY_S, Problem, QualityLimit, others, patterns};

/// Water is much older than today if it is so by both this factor and this time.
const MUCH_OLDER: (f64, f64) = (1.25, DAY_S as f64);
/// Ages that are only shown are worked out in steps of this length.
const SHOWN_STEP_S: u32 = 900;

/// One side of a limit on quality, in a day that repeats. Values are in its unit.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(not(feature = "exhaustive"), non_exhaustive)]
pub struct QualityPlan {
    /// The limit's.
    pub name: String,
    /// `h`, the chemical's unit, or nothing for a blend.
    pub unit: String,
    /// Whether the bound is a least value.
    pub is_minimum: bool,
    /// The limit.
    pub bound: f64,
    /// The nearest to it, or the furthest past it.
    pub value: f64,
    /// The tank or consumer that has that.
    pub node: String,
    /// When.
    pub time_s: u32,
    /// The same under the file's own controls, if there are any.
    pub today_value: Option<f64>,
    /// How much less a plan without the limit was found to cost. `None` if that was not worked out.
    pub cost: Option<f64>,
}

pub(super) fn of_replay(problem: &Problem, replay: &Replay) -> Vec<QualityPlan> {
    let side = |(_, constraint, limit): (usize, &Constraint, usize)| {
        let (worst, (unit, size)) =
            (replay.quality.worst(problem, constraint, limit)?, &problem.quality.limits[limit].unit);
        Some(QualityPlan {
            name: constraint.element.clone(),
            unit: unit.clone(),
            is_minimum: constraint.side > 0.0,
            bound: constraint.bound / size,
            value: worst.value / size,
            node: problem.model()[worst.node].id.clone(),
            time_s: worst.time_s % problem.options.horizon_s.max(DAY_S),
            today_value: None,
            cost: None,
        })
    };
    problem.quality_constraints().filter_map(side).collect()
}

/// Of each limit that was not judged in full.
pub(super) fn warnings<'a>(problem: &'a Problem, replay: &'a Replay) -> impl Iterator<Item = String> + 'a {
    let QualityReadings { surveys, are_settled, .. } = &replay.quality;
    problem.quality.limits.iter().zip(surveys).zip(are_settled).filter_map(|((limit, survey), is_settled)| {
        let why = if survey.among(limit.nodes.iter().copied()).is_none() {
            "was not checked, as none of its places draws any water"
        } else if !is_settled {
            "is judged after 200 days, when some water that is hardly renewed had not yet settled"
        } else {
            return None;
        };
        Some(format!("the limit on quality {:?} {why}", limit.name))
    })
}

pub(super) fn breach(problem: &Problem, constraint: &Constraint, limit: usize, replay: &Replay) -> Option<Breach> {
    let (worst, own): (_, &QualityLimit) =
        (replay.quality.worst(problem, constraint, limit)?, &problem.quality.limits[limit]);
    let (name, is_age, is_floor) = (&own.name, own.constituent == Constituent::Age, constraint.side > 0.0);
    let (node, time_s) = (&problem.model()[worst.node], worst.time_s % problem.options.horizon_s.max(DAY_S));
    let place = format!("{} {:?}", if node.tank().is_some() { "tank" } else { "junction" }, node.id);
    let [value, bound] = [worst.value, constraint.bound].map(|figure| match is_age {
        true => age(figure),
        false => format!("{figure:.3} {}", own.unit.0).trim_end().to_owned(),
    });
    let what = if is_age {
        format!("the water at {place} would be {value} old")
    } else {
        format!("{place} would have {value}")
    };
    let (past, field) = if is_floor { ("under", "min") } else { ("over", if is_age { "max_age_h" } else { "max" }) };
    Some(Breach {
        kind: BreachKind::Quality,
        element: name.clone(),
        time_s,
        amount: (worst.value - constraint.bound).abs(),
        message: format!(
            "{what} at {} on a day that repeats, {past} the limit {name:?} of {bound}",
            problem.clock(time_s)
        ),
        remedy: super::remedies::for_quality(name, field, worst.value / own.unit.1, is_floor, &node.id),
    })
}

fn age(age_s: f64) -> String {
    if age_s >= MOST_SETTLED_AGE_S { "over a year".to_owned() } else { format!("{:.1} h", age_s / 3600.0) }
}

impl Plan {
    /// Whether it keeps this one of the limits on quality, which it may have been made without.
    pub(crate) fn keeps_quality(&self, problem: &Problem, name: &str, is_over: IsOver) -> bool {
        let only = problem.without_quality(|own| own != name);
        let (network, scenario) = self.run(&only);
        QualityReadings::new(&only, network, &scenario, 0, is_over).is_some_and(|readings| {
            readings.states(&only).all(|(place, state)| only.constraints[place].slack(&state) >= 0.0)
        })
    }

    pub(super) fn compare_quality(&mut self, problem: &Problem, today: &Replay) {
        let theirs = of_replay(problem, today);
        for own in self.quality.iter_mut().filter(|_| problem.own.exist) {
            let same = theirs.iter().find(|other| (&other.name, other.is_minimum) == (&own.name, own.is_minimum));
            own.today_value = same.map(|other| other.value);
        }
    }

    /// Gives each tank the greatest age of its water under the plan and under today's controls, if there is time.
    pub(crate) fn add_ages(&mut self, problem: &Problem, is_over: IsOver) {
        let (model, whole_s) = (problem.model(), problem.given.limits.into_day_s + problem.options.horizon_s + 3600);
        let is_whole_day =
            whole_s >= DAY_S && (problem.given.limits.into_day_s == 0 || problem.quality.day_so_far.is_some());
        if !is_whole_day || patterns::drains(model) {
            return;
        }
        let settings = match Settings::read(model) {
            Ok(settings) => settings.of_age(),
            Err(why) => return self.warnings.push(format!("the water's age is not given, as {why}")),
        };
        let tanks: Vec<_> = model.tanks().map(|(node, _)| node).collect();
        let survey = |(network, scenario): (_, Scenario)| {
            let mut run = QualityRun::new(problem, network, &scenario, SHOWN_STEP_S, is_over)?;
            Some(run.settle(&settings, Constituent::Age, &tanks, is_over)?.survey)
        };
        let own = (&problem.own.network, Scenario::new(&problem.own.network));
        let is_other = problem.own.exist && !self.keep_controls;
        let (planned, today) = rayon::join(|| survey(self.run(problem)), || is_other.then(|| survey(own)).flatten());
        for (tank, &node) in self.tanks.iter_mut().zip(&tanks) {
            [tank.age_s, tank.today_age_s] = [&planned, if self.keep_controls { &planned } else { &today }]
                .map(|own| Some(own.as_ref()?.at(node)?[1].value));
        }
        let ages = self.tanks.iter().filter_map(|own| Some((&own.id, own.age_s?, own.today_age_s?)));
        let older: Vec<_> =
            ages.filter(|&(_, age_s, today_s)| age_s > (MUCH_OLDER.0 * today_s).max(today_s + MUCH_OLDER.1)).collect();
        if let Some(&(id, age_s, today_s)) = older.iter().max_by(|a, b| a.1.total_cmp(&b.1)) {
            self.warnings.push(format!(
                "day after day, the water in tank {id:?}{} would be {} old, against {} today; to hold it down, give a max_age_h in the limits",
                others(older.len()),
                age(age_s),
                age(today_s)
            ));
        }
    }
}
