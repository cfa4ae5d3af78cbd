//! What ties pumps to a meter and a source: generation, batteries, carbon, windows and licences.

use serde_json::Value;

use crate::support::{Folder, assert_near, assert_says, number};

const DAY: &str = "schedule tower.inp --tariff night.csv --step 60 --limits limits.toml";
const METER: &str = "[meters.well]\npumps = ['Lift']\n";
const SUN: &str = "time,generation (kW)\n00:00,0\n09:00,60\n17:00,0\n";

fn folder(limits: &str) -> Folder {
    Folder::new().with("limits.toml", limits).with("sun.csv", SUN)
}

fn hours_run(plan: &Value) -> Vec<u64> {
    let runs = plan["pumps"][0]["runs"].as_array().unwrap().iter();
    runs.flat_map(|run| run["start_s"].as_u64().unwrap() / 3600..run["end_s"].as_u64().unwrap() / 3600).collect()
}

#[test]
fn pumps_move_into_the_sun_and_pay_what_its_export_would_have_earned() {
    let plan = folder(&format!("{METER}generation = 'sun.csv'\nexport_price_per_kwh = 0.04")).json(DAY);
    assert!(hours_run(&plan).iter().all(|hour| (9..17).contains(hour)), "{plan}");
    assert_near(&plan["cost"], 0.04 * number(&plan["kwh"]), 1e-6);
    assert_near(&plan["onsite_saving"], 0.26 * number(&plan["kwh"]), 1e-6);
}

#[test]
fn a_negative_other_load_is_generation() {
    let list = |sign: &str| format!("[{{ start = '09:00', kw = {sign}60 }}, {{ start = '17:00', kw = 0 }}]");
    let [made, negative] = [format!("generation = {}", list("")), format!("other_load = {}", list("-"))]
        .map(|line| number(&folder(&format!("{METER}{line}")).json(DAY)["cost"]));
    assert!(made.abs() < 1e-9 && negative.abs() < 1e-9, "{made} and {negative}");
}

#[test]
fn a_battery_brings_night_power_to_a_pump_that_may_run_only_by_day() {
    let battery = "battery = { power_kw = 50, capacity_kwh = 40, efficiency = 0.81, start_kwh = 0 }";
    let plan =
        folder(&format!("{METER}{battery}\n[pumps.Lift]\noff = [{{ start = '22:00', end = '06:00' }}]")).json(DAY);
    // It takes in 40 / 0.9 kWh at 0.10, and gives out 40 × 0.9 in place of as much at 0.30.
    assert_near(&plan["cost"], 0.3 * (number(&plan["kwh"]) - 36.0) + 0.1 * 40.0 / 0.9, 1e-2);
}

#[test]
fn carbon_is_reported_and_moves_the_pumps_only_if_it_has_a_price() {
    let folder = folder(METER).with("grid.csv", "time,gCO2/kWh\n00:00,500\n09:00,100\n17:00,500\n");
    let [free, priced] =
        ["", " --carbon-price 1000"].map(|flag| folder.json(&format!("{DAY} --carbon grid.csv{flag}")));
    assert_near(&free["carbon_kg"], 0.5 * number(&free["kwh"]), 1e-6);
    assert_near(&priced["carbon_kg"], 0.1 * number(&priced["kwh"]), 1e-6);
    assert_near(&priced["carbon_cost"], number(&priced["carbon_kg"]), 1e-6);
    assert_near(&priced["cost"], 0.3 * number(&priced["kwh"]), 1e-6);
}

#[test]
fn a_window_on_power_or_on_a_source_holds_only_in_its_hours() {
    for limit in [
        "[groups.all]\npumps = ['Lift']\nwindows = [{ WHEN, max_power_kw = 5 }]",
        "[sources.Well]\nwindows = [{ WHEN, max_flow_m3_s = 0.01 }]",
    ] {
        let hours = hours_run(&folder(&limit.replace("WHEN", "start = '00:00', end = '06:00'")).json(DAY));
        assert!(hours.iter().all(|&hour| hour >= 6) && hours.contains(&23), "{hours:?}");
    }
}

#[test]
fn a_licence_is_spread_over_the_days_that_are_left() {
    // The village uses 864 m³ a day, and ten days of January are left.
    let line = format!("{DAY} --start 2027-01-22T00:00:00+00:00");
    let licence = |left_m3: u32| {
        let drawn = format!("drawn_m3 = {}, drawn_until = '2027-01-22'", 30_000 - left_m3);
        folder(&format!("[sources.Well]\nmonthly_licence = {{ max_m3 = 30000, {drawn} }}"))
    };
    assert!(number(&licence(10_000).json(&line)["volume_m3"]) <= 1_000.0);
    assert_says(&licence(8_000).run(&line).exiting(3).stderr, "sources.Well.monthly_licence");
    assert_says(&licence(10_000).refusal(DAY), "needs the date");
}

#[test]
fn a_series_without_a_unit_or_a_file_is_refused_by_name() {
    let folder = folder(&format!("{METER}generation = 'sun.csv'")).with("sun.csv", SUN.replace(" (kW)", ""));
    assert_says(&folder.refusal(DAY), "sun.csv: the heading \"generation\" names no unit");
    assert_says(&folder.with("limits.toml", format!("{METER}generation = 'moon.csv'")).refusal(DAY), "moon.csv");
}

#[test]
fn under_a_demand_charge_a_battery_gets_short_runs_far_apart() {
    let terms =
        "battery = { power_kw = 30, capacity_kwh = 40, efficiency = 0.9 }\ndemand_charges = [{ price_per_kw = 10 }]";
    let plan = folder(&format!("{METER}{terms}")).json(DAY);
    // One run of six hours would leave the meter a peak of 17 kW.
    assert!(number(&plan["demand_cost"]) < 10.0 * 12.0, "{plan}");
}

#[test]
fn a_battery_never_adds_to_a_bill_whose_exports_earn_more_than_its_imports_cost() {
    let sun = format!("{METER}generation = 'sun.csv'\nexport_price_per_kwh = 0.5\n");
    let plan = folder(&format!("{sun}battery = {{ power_kw = 20, capacity_kwh = 80, efficiency = 0.9 }}")).json(DAY);
    let charges = plan["meters"][0]["battery"].as_array().unwrap().iter();
    assert!(
        charges
            .filter(|own| (9.0..17.0).contains(&(number(&own["start_s"]) / 3600.0)))
            .all(|own| number(&own["charge_kw"]) < 1e-3)
    );
}

#[test]
fn a_daily_series_reads_the_same_in_any_unit_and_order_and_must_say_when_it_ends() {
    let cost = |sun: &str| {
        let folder =
            folder(&format!("{METER}generation = 'sun.csv'\nexport_price_per_kwh = 0.04")).with("sun.csv", sun);
        folder.run(&format!("{DAY} --json"))
    };
    let expected = number(&cost("time,kW\n09:00,20\n17:00,0\n").json()["cost"]);
    for sun in [
        "from,to,kWh\n09:00,10:00,20\n10:00,17:00,140\n17:00,09:00,0\n",
        "Solar (K W),Time\n20,09:00\n0,17:00\n",
        "time,W,note\n09:00,20000,sunny\n17:00,0,dark\n",
    ] {
        assert_near(&cost(sun).exiting(0).json()["cost"], expected, 1e-9);
    }
    assert_says(&cost("time,kW\n09:00,20\n10:00,20\n11:00,20\n12:00,20\n").exiting(2).stderr, "would hold all night");
}
