//! Limits on the water's age, a chemical and blends.

use qanat_optimize::operate::controller::{Fallback, Mode};
use qanat_optimize::schedule::Telemetry;

use super::live_plant::LivePlant;
use super::*;

/// The well's pump is the cheaper by far, and its water must not be over 60% of what the village gets.
fn blended() -> Case {
    let case = works("quality.well = {sources = {Well = 1}, max = 0.6}");
    case.with(|case| {
        case.network = case.network.replace("Lake 5", "Lake -2").replace(
            "LINK A OPEN",
            "LINK B OPEN IF NODE Tower BELOW 2.6\n LINK B CLOSED IF NODE Tower ABOVE 3.4\n LINK A OPEN",
        )
    })
}

/// All water passes through the tower, so its share there is about that of the volumes.
fn wells_share(plan: &Plan) -> f64 {
    plan.pumps[0].volume_m3 / plan.volume_m3
}

fn wells(limits: &str) -> Case {
    let case = works(limits).with(|case| case.network = include_str!("../../../../../examples/wells.inp").into());
    case.with(|case| (case.options.as_today, case.options.step_s) = (true, 1800))
}

#[test]
fn a_blend_is_kept_and_costs_the_difference_from_the_plan_without_it() {
    let (plan, free) = (blended().plan(), blended().with(|case| case.limits.clear()).plan());
    assert!(wells_share(&free) > 0.8 && (0.4..0.6).contains(&wells_share(&plan)), "{plan:?}");
    assert!((wells_share(&plan)..=0.6).contains(&plan.quality[0].value), "{:?}", plan.quality);
    assert_near(plan.quality[0].cost.unwrap(), plan.cost - free.cost, 0.02 * free.cost);
}

#[test]
fn a_limit_that_binds_nothing_costs_nothing() {
    assert_eq!(works("quality.fresh.max_age_h = 900").plan().quality[0].cost, Some(0.0));
}

#[test]
fn a_timetable_is_checked_against_the_age_and_the_chlorine_that_it_settles_to() {
    let limits = "quality.fresh = {max_age_h = 20, at = ['Tower']}\nquality.chlorine = {min = 0.6}";
    let plan = works(limits).adding("[QUALITY]\nWell 1\n[REACTIONS]\nGLOBAL BULK -0.8\n").runs("A,00:00,06:00");
    let [chlorine, age] = &plan.quality[..] else { panic!() };
    // The tower is filled in 6 h and holds about a day's water, which then stands for 18 h.
    assert!(
        (30.0..40.0).contains(&age.value) && age.node == "Tower" && age.time_s.abs_diff(43_200) > 42_000,
        "{age:?}"
    );
    assert!(
        (-0.8 * age.value / 24.0).exp() * 0.95 < chlorine.value && chlorine.value < 0.45 && chlorine.is_minimum,
        "{chlorine:?}"
    );
    let broken: Vec<_> = plan.breaches.iter().filter(|own| own.kind == BreachKind::Quality).collect();
    assert!(
        broken.len() == 2 && broken.iter().any(|own| own.remedy.starts_with("set quality.fresh.max_age_h to 3")),
        "{broken:?}"
    );
}

#[test]
fn a_blend_is_judged_on_what_leaves_a_tank_that_does_not_mix() {
    let case =
        works("quality.well = {sources = {Well = 1}, min = 0.9, at = ['Tower']}").adding("[MIXING]\nTower FIFO\n");
    assert_near(case.runs("A,00:00,06:00").quality[0].value, 1.0, 1e-3);
}

#[test]
fn a_limit_that_cannot_bind_or_be_checked_is_named() {
    let plan = works("quality.well = {sources = {Well = 1}, max = 40}").runs("A,00:00,06:00");
    assert!(plan.warnings.iter().any(|own| own.contains("can never bind")), "{:?}", plan.warnings);

    let idle = "[JUNCTIONS]\nDairy 0 1 Never\n[PIPES]\nSpur Tower Dairy 10 100 120\n[PATTERNS]\nNever 0\n";
    let plan = works("quality.fresh = {max_age_h = 1, at = ['Dairy']}").adding(idle).runs("A,00:00,06:00");
    assert!(plan.warnings.iter().any(|own| own.contains("\"fresh\" was not checked")), "{:?}", plan.warnings);
}

#[test]
fn the_examples_plan_goes_stale_and_says_so_until_it_is_given_limits() {
    let free = wells("").plan();
    assert!(free.tanks[1].age_s.unwrap() > 1.5 * free.tanks[1].today_age_s.unwrap());
    assert!(
        free.warnings.iter().any(|own| own.contains("tank \"Ridge\"") && own.contains("max_age_h")),
        "{:?}",
        free.warnings
    );

    let plan = wells(include_str!("../../../../../examples/wells.toml")).plan();
    assert!(!plan.keep_controls && plan.cost > free.cost && plan.baseline.as_ref().unwrap().saving > 20.0);
    assert!(
        plan.quality.iter().all(|own| own.value < own.bound && own.today_value.unwrap() < own.bound),
        "{:?}",
        plan.quality
    );
}

#[test]
fn a_fallbacks_triggers_are_judged_on_a_week_as_they_do_not_repeat_daily() {
    // The Ridge's triggers leave it standing for days, which its first day does not show.
    let problem = wells("quality.age.max_age_h = 100").problem().unwrap();
    let breaches = problem.fallback(&search(&problem).unwrap()).unwrap().outcome.breaches;
    assert!(breaches.iter().any(|own| own.kind == BreachKind::Quality), "{breaches:?}");
}

#[test]
fn a_limit_that_no_plan_can_keep_is_named_with_what_can_be_kept() {
    let Err(Error::NotFound(breaches)) = works("quality.fresh.max_age_h = 5").search() else { panic!() };
    assert!(breaches[0].message.contains("over the limit \"fresh\" of 5.0 h"), "{breaches:?}");
    let hours = breaches[0].remedy.strip_prefix("set quality.fresh.max_age_h to ").unwrap();
    assert!(works(&format!("quality.fresh.max_age_h = {}", 1.1 * hours.parse::<f64>().unwrap())).search().is_ok());
}

#[test]
fn a_limit_that_means_nothing_is_refused() {
    for (limits, expected) in [
        ("quality.a = {}", "needs either max_age_h alone"),
        ("quality.a = {max_age_h = 9, max = 1}", "needs either max_age_h alone"),
        ("quality.a = {max_age_h = 5000}", "2400"),
        ("quality.a = {min = 0.2}", "it has none"),
        ("quality.a = {sources = {Wel = 1}, max = 1}", "did you mean \"Well\""),
        ("quality.a = {sources = {Well = 1}, min = 2, max = 1}", "must be from"),
        ("quality.a = {max_age_h = 9, at = ['Outlet']}", "has no demand"),
        ("quality.a = {max_age_h = 9, at = ['Towr']}", "no such tank or junction; did you mean \"Tower\""),
        ("quality.a = {sources = {Outlet = 1}, max = 1}", "no water enters there"),
    ] {
        let why = works(limits).problem().unwrap_err().to_string();
        assert!(why.contains(expected), "{limits}: {why}");
    }
    let short = works("quality.a.max_age_h = 9").with(|case| case.options.horizon_s = 6 * HOUR_S);
    assert!(short.problem().unwrap_err().to_string().contains("24 h or more"));
}

#[test]
fn a_replan_counts_the_water_that_the_day_has_already_pumped() {
    let case = blended();
    let previous = PlanFile::read(b"id,start,end,setting\nA,00:00,02:00\nB,20:00,24:00", &case.horizon()).unwrap();
    let case = case.with(|case| case.limits += "\ntanks.Tower.start_level_m = 3");
    let plan =
        search(&case.problem().unwrap().replan(4 * 3600, &Telemetry::default(), Some(&previous)).unwrap()).unwrap();
    assert!(wells_share(&plan) < 0.35, "{plan:?}");
}

#[test]
fn set_points_keep_a_blend() {
    let case = blended().with(|case| (case.options.as_today, case.options.horizon_s) = (true, 72 * HOUR_S));
    let (_, plan) = case.problem().unwrap().set_points(&Budget::default(), &|_| ControlFlow::Continue(())).unwrap();
    assert!(!plan.keep_controls && plan.breaches.is_empty() && wells_share(&plan) < 0.6, "{:?}", plan.quality);
    assert!(plan.quality[0].cost.unwrap() > 0.0 && plan.tanks[0].age_s.is_some());

    // A live site falls back on the same.
    let fallbacks = Fallback::find(&case.problem().unwrap(), 1.0, &Budget::default(), &|_| ControlFlow::Continue(()));
    let bands = fallbacks.unwrap().into_iter().map(|own| match own.1 {
        Fallback::Levels { bands, .. } => bands,
        Fallback::Steady(_) => Vec::new(),
    });
    assert!(bands.eq(plan.set_points.unwrap().pumps.into_iter().map(|own| own.control.bands)));
}

#[test]
fn a_live_site_keeps_a_blend_from_day_to_day() {
    let mut live = LivePlant::new(&blended(), Mode::Automatic);
    let mut running = [0.0; 2];
    for _ in 0..4 * 96 {
        live.run_hours(0.25);
        (0..2).for_each(|pump| running[pump] += f64::from(live.controller.links()[pump].runs() == Some(true)));
    }
    assert!((0.3..0.58).contains(&(running[0] / (running[0] + running[1]))), "{running:?}\n{}", live.log());
}
