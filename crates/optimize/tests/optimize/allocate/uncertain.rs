//! Margins, measured volumes and seasons.

use qanat_optimize::allocate::LapseKind;

use super::*;

/// Water costs, so a plan draws the pond down as far as it may.
fn thrifty() -> Value {
    let storages = json!([{"id": "pond", "min_m3": 1000, "max_m3": 20_000, "initial_m3": 1000}]);
    let gate = json!([{"id": "gate", "to": "pond", "max_m3_s": 10, "cost_per_m3": [0.02, 0.01]}]);
    with(
        pond(),
        [("/storages", storages), ("/structures", gate), ("/supply", json!("full")), ("/deviation", json!("absolute"))],
    )
}

fn uncertain(scheme: &Value, change: impl FnOnce(&mut Options)) -> Result<Plan, Error> {
    let mut options = Options::default();
    (options.demand_cv, options.demand_correlation) = (0.1, 0.5);
    change(&mut options);
    allocate(&read(scheme), &options, UNWATCHED)
}

#[test]
fn margins_grow_with_the_demand_since_the_last_plan() {
    // Each farm's hour is out by 360 m3, and the two together by 360 · √(2 + 2 · 0.5).
    let margin_m3 = 1.959_964 * 360.0 * 3_f64.sqrt();
    let once = uncertain(&thrifty(), |it| it.confidence = Some(0.95)).unwrap();
    assert_series(&once.outcome.storages[0].volume_m3, &[1000.0 + margin_m3, 1000.0 + 2.0 * margin_m3]);
    let hourly = uncertain(&thrifty(), |it| (it.confidence, it.replan_periods) = (Some(0.95), Some(1))).unwrap();
    assert_series(&hourly.outcome.storages[0].margin_m3, &[margin_m3, margin_m3]);
    let small = uncertain(&with(thrifty(), [("/storages/0/max_m3", json!(4000))]), |it| it.confidence = Some(0.95));
    assert_says(small.unwrap_err(), r#"in period 2, storage "pond" is 1888 m3 too small for its margins"#);
}

#[test]
fn seasons_run_short_as_often_as_the_confidence_allows() {
    let short_seasons = |confidence| {
        let runs_short = |&seed: &u64| {
            let plan = uncertain(&thrifty(), |it| (it.confidence, it.season_seed) = (confidence, Some(seed))).unwrap();
            plan.season.unwrap().lapses.iter().any(|lapse| lapse.kind == LapseKind::RanShort)
        };
        (0..300).filter(runs_short).count()
    };
    // Half of the two-sided 20%, and half of all seasons, each within three standard deviations.
    assert!((15..=45).contains(&short_seasons(Some(0.8))));
    assert!((124..=176).contains(&short_seasons(None)));
}

#[test]
fn a_season_conserves_water_and_goes_on_when_limits_must_give() {
    let tight = with(
        thrifty(),
        [
            ("/storages/0/max_m3", json!(1200)),
            ("/storages/0/final_min_m3", json!(1200)),
            ("/structures/0/max_m3_s", json!(2.03)),
        ],
    );
    let (mut eased, mut overflowed) = (0, 0);
    for seed in 0..30 {
        let season = uncertain(&tight, |it| it.season_seed = Some(seed)).unwrap().season.unwrap();
        let lost = season.lapses.iter().filter(|lapse| lapse.kind == LapseKind::Overflowed);
        let lost_m3: f64 = lost.map(|lapse| lapse.volume_m3).sum();
        let drawn_m3: f64 = season.outcome.consumers.iter().map(|farm| farm.volume_m3).sum();
        assert_near(
            1000.0 + season.outcome.structures[0].volume_m3 - drawn_m3 - lost_m3,
            season.outcome.storages[0].volume_m3[1],
        );
        eased += season.eased_periods.len();
        overflowed += usize::from(lost_m3 > 0.0);
    }
    assert!(eased > 3 && overflowed > 3, "{eased} eased and {overflowed} overflowed");
}

/// Three hours, with an hour and a half of travel.
fn distant() -> Value {
    with(
        pond(),
        [
            ("/periods_s", json!([3600, 3600, 3600])),
            ("/storages/0/travel_s", json!(5400)),
            ("/structures/0/present_m3_s", json!(0.2)),
            ("/structures/0/max_change_m3_s_per_h", json!(0.3)),
        ],
    )
}

#[test]
fn a_season_without_surprises_is_the_plan() {
    let plan = uncertain(&distant(), |it| (it.demand_cv, it.season_seed) = (0.0, Some(0))).unwrap();
    let season = plan.season.unwrap();
    assert_near(season.outcome.cost, plan.outcome.cost);
    assert_eq!((season.lapses.len(), season.eased_periods.len()), (0, 0));
}

#[test]
fn measurements_restart_the_plan_with_the_water_that_is_on_its_way() {
    let mut scheme = read(&distant());
    let refusal = |text: &str| scheme.clone().read_measured(text.as_bytes()).unwrap_err();
    assert_says(refusal("periods_done = 1\nvolumes_m3 = {pond = 0}"), r#"flows_m3_s of "gate" is missing"#);
    assert_says(refusal("periods_done = 0\nvolumes_m3 = {}"), r#"volumes_m3 of "pond" is missing"#);
    assert_says(refusal("periods_done = 3\nvolumes_m3 = {pond = 0}"), "leaves none of 3 to plan");

    scheme.read_measured(b"periods_done = 1\nvolumes_m3 = {pond = 2520}\nflows_m3_s = {gate = [0.4]}").unwrap();
    let plan = plan(&scheme).unwrap();
    assert_eq!((plan.periods[0].number, plan.periods.len()), (2, 2));
    // 0.7 from the pond and the mean of 0.2 and 0.4; then the mean of 0.4 and the 0.7 that the gate can reach.
    let farms = &plan.outcome.consumers;
    assert_series(&[0, 1].map(|at| farms[0].flow_m3_s[at] + farms[1].flow_m3_s[at]), &[1.0, 0.55]);
}
