//! The bill, from a fixed plan's own energy and power.

use super::*;

const EARLY_AND_LATE: &str = "A,00:00,04:00\nB,17:00,20:00";

#[test]
fn tariffs_a_meters_extra_price_and_water_add_up() {
    let case = works("meters.lake = {pumps = ['B'], extra_price_per_kwh = 0.02}\nsources.Well.price_per_m3 = 0.5");
    let plan =
        case.with(|case| case.tariffs.push("from,to,price\n16:00,21:00,0.07\n21:00,16:00,0.01")).runs(EARLY_AND_LATE);
    let [a, b] = &plan.pumps[..] else { panic!() };
    assert_near(plan.water_cost, 0.5 * a.volume_m3, 1e-3);
    assert_near(plan.cost, 0.11 * a.kwh + 0.39 * b.kwh + plan.water_cost, 1e-6);
}

#[test]
fn dear_water_is_left_in_its_source() {
    for (source, pump) in [("Well", 0), ("Lake", 1)] {
        assert_eq!(hours(&works(&format!("sources.{source}.price_per_m3 = 0.5")).plan(), pump), []);
    }
}

#[test]
fn a_demand_charge_is_on_what_the_pumps_add_to_the_peak_in_its_windows() {
    let meter = |charge: &str| {
        let load = "other_load = [{start_s = 0, kw = 10}, {start_s = 43200, kw = 15}]";
        works(&format!("meters.m = {{pumps = ['A'], {load}, demand_charges = [{{price_per_kw = 2, {charge}}}]}}"))
            .runs("A,00:00,07:00")
    };
    let pump_kw = meter("").peak_kw;
    assert_near(meter("").demand_cost, 2.0 * (pump_kw + 10.0 - 15.0), 1e-9);
    assert_near(meter("peak_so_far_kw = 30").demand_cost, 2.0 * (pump_kw + 10.0 - 30.0), 1e-9);
    assert_eq!(meter("peak_so_far_kw = 100").demand_cost, 0.0);
    assert_eq!(meter("windows = [{start_s = 25200, end_s = 86400}]").demand_cost, 0.0);
    assert_near(meter("windows = [{start_s = 0, end_s = 3600}]").demand_cost, 2.0 * pump_kw, 1.0);
}

#[test]
fn the_search_pumps_where_a_peak_is_free() {
    let limits =
        |charge: &str| format!("meters.m = {{pumps = ['A', 'B'], demand_charges = [{{price_per_kw = 5, {charge}}}]}}");
    let plan = works(&limits("windows = [{start_s = 0, end_s = 10800}]")).plan();
    assert!(plan.demand_cost == 0.0 && (0..3).all(|hour| running(&plan, hour.into()) == 0));
    let short_night = |case: &mut Case| case.tariffs = vec!["from,to,price\n00:00,03:00,0.1\n03:00,24:00,0.3"];
    let peak_kw = |so_far_kw| works(&limits(&format!("peak_so_far_kw = {so_far_kw}"))).with(short_night).plan().peak_kw;
    assert!(peak_kw(0) < 30.0 && peak_kw(60) > 40.0);
}

#[test]
fn each_meter_has_its_half_hourly_load() {
    let limits = "meters.well = {pumps = ['A'], other_load = [{start_s = 900, kw = 8}, {start_s = 43200, kw = 2}]}";
    let plan = works(limits).runs(EARLY_AND_LATE);
    let kwh = |meter: usize| plan.meters[meter].loads.iter().map(|load| load.1 / 2.0).sum::<f64>();
    assert_eq!([&plan.meters[0].id, &plan.meters[1].id], ["well", ""]);
    assert_near(kwh(0), plan.pumps[0].kwh + 8.0 * 11.75 + 2.0 * 12.0, 1e-6);
    assert_near(kwh(1), plan.pumps[1].kwh, 1e-6);
    assert_eq!([plan.meters[0].loads[8], plan.meters[1].loads[33]], [(14400, 8.0), (59400, 0.0)]);

    let late = works("").with(|case| case.start = Some("2027-01-15T00:10:00")).runs("A,00:10,07:00");
    assert_eq!([late.meters[0].loads[1].0, late.meters[0].loads[48].0], [1200, 85800]);
}

#[test]
fn a_week_keeps_its_daily_limits_and_pumps_at_night() {
    let limits = "tanks.Tower.levels = [{at = '07:00', min_level_m = 6}]";
    let plan = works(limits).with(|case| case.options.horizon_s = 168 * HOUR_S).plan();
    assert!((0..7).all(|day| level_m(&plan, 24 * day + 7) >= 6.0));
    assert_near(plan.cost, 0.1 * plan.kwh, 0.03 * plan.cost);
}

#[test]
fn prices_levels_and_days_follow_the_clock_when_it_changes() {
    for (start, day_h) in [("2027-03-28T00:00:00", 23), ("2026-10-25T00:00:00", 25)] {
        let limits = "tanks.Tower = {min_turnover = 0.3, levels = [{at = '07:00', min_level_m = 7.9}]}";
        let case = works(&format!("{limits}\nsources.Well.max_daily_m3 = 500"));
        let plan = case
            .with(|case| (case.start, case.options.horizon_s) = (Some(start), day_h * HOUR_S))
            .runs("A,00:00,08:00");
        let night_s = (day_h - 17) * HOUR_S;
        assert_eq!((plan.pumps[0].prices[1].start_s, plan.pumps[0].runs[0].end_s), (night_s, night_s + HOUR_S));
        let breach = |kind| plan.breaches.iter().find(|breach| breach.kind == kind);
        assert_eq!((breach(BreachKind::TimedLevel).unwrap().time_s, breach(BreachKind::Turnover)), (night_s, None));
        assert_near(breach(BreachKind::SourceVolume).unwrap().amount, plan.pumps[0].volume_m3 - 500.0, 0.1);
    }
}

#[test]
fn water_that_is_left_in_the_tank_is_no_saving() {
    let [more, less] = ["A,00:00,07:00", "A,00:00,03:00"].map(|rows| works("").runs(rows));
    let own = |plan: &Plan| plan.baseline.clone().unwrap();
    assert_near(own(&more).extra_stored_m3 - own(&less).extra_stored_m3, more.volume_m3 - less.volume_m3, 0.1);
    assert!(less.cost < 0.5 * more.cost);
    assert_near(own(&less).saving, own(&more).saving, 0.03 * own(&more).saving);
}
