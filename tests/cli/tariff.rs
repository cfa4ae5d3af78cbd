use serde_json::{Value, json};

use crate::support::{Folder, TOWER, assert_near, assert_says, number};

#[test]
fn prices_are_timed_from_the_start() {
    let found = Folder::new().json("tariff night.csv --start 2027-01-15T05:30:00+01:00");
    let step = |start_s: u32, price: f64| json!({"start_s": start_s, "price_per_kwh": price});
    assert_eq!(found["prices"], json!([step(0, 0.1), step(1800, 0.3), step(59_400, 0.1)]));
}

#[test]
fn the_table_follows_the_clocks_when_they_change() {
    let page = Folder::new().text("tariff night.csv --start 2027-03-28T00:00:00 --zone Europe/Oslo");
    let day = page.lines().find(|line| line.contains("0.30000")).unwrap();
    assert_eq!(day.split_whitespace().take(3).collect::<Vec<_>>(), ["06:00", "22:00", "5:00"]);
}

#[test]
fn a_bad_price_is_refused_with_its_line() {
    let folder = Folder::new().with("bad.csv", "from,price\n00:00,0.1\n07:00,dear\n");
    assert_says(&folder.refusal("tariff bad.csv"), "error: bad.csv:3: ");
}

/// A day of January 2027 in UTC with no unit, at `night` until 06:00 and at 300 after.
fn spot(day: u32, night: u32) -> String {
    let row = |hour: u32| format!("2027-01-{day}T{hour:02}:00Z,7,{}\n", if hour < 6 { night } else { 300 });
    format!("when,x,y\n{}", (0..24).map(row).collect::<String>())
}

fn two_days() -> Folder {
    Folder::new()
        .with("today.csv", spot(15, 900))
        .with("tomorrow.csv", spot(16, 100))
        .with("grid.csv", "from,price\n00:00,0.5")
}

const NOON: &str = "--start 2027-01-15T12:00:00Z --price-column y --price-unit EUR/MWh";

#[test]
fn todays_and_tomorrows_files_make_one_horizon_and_a_grid_tariff_is_added() {
    let found = two_days().json(&format!("tariff today.csv grid.csv tomorrow.csv {NOON}"));
    let step = |hour: u32, price: f64| json!({"start_s": hour * 3600, "price_per_kwh": price});
    assert_eq!(found["prices"], json!([step(0, 0.8), step(12, 0.6), step(18, 0.8)]));
    assert_eq!(found["currency"], "EUR");

    let plan =
        two_days().json(&format!("schedule tower.inp --tariff today.csv --tariff tomorrow.csv --step 60 {NOON}"));
    let (cost, kwh) = (number(&plan["cost"]), number(&plan["kwh"]));
    assert!(0.1 * kwh - 1e-6 <= cost && cost < 0.2 * kwh, "{cost} for {kwh} kWh");
}

#[test]
fn a_refusal_says_which_value_of_a_flag_a_later_file_takes() {
    let refusal = two_days().refusal("tariff grid.csv today.csv --start 2027-01-15T00:00:00Z");
    assert_says(&refusal, "the file's columns are \"when\", \"x\", \"y\"");
    assert_says(&refusal, "today.csv: it is tariff 2");
}

#[test]
fn a_manifests_district_has_its_own_mapping() {
    let district = "network = 'tower.inp'\ntariff = 'tomorrow.csv'\nprice_column = 3\nprice_unit = 'MWh'\nstep = 60";
    let folder = two_days().with("fleet.toml", format!("[[districts]]\n{district}"));
    let plan = &folder.json("fleet fleet.toml --start 2027-01-16T00:00:00Z")["districts"][0]["plan"];
    assert!(number(&plan["cost"]) < 0.2 * number(&plan["kwh"]));
}

/// A URDB rate whose nights are cheap, with a demand charge from 00:00 to 03:00.
fn urdb(tiers: Value) -> Folder {
    let hours = |until: usize| vec![(0..24).map(|hour| usize::from(hour < until)).collect::<Vec<_>>(); 12];
    let rate = json!({
        "energyratestructure": [[{"rate": 0.3}], tiers],
        "energyweekdayschedule": hours(12),
        "energyweekendschedule": hours(12),
        "demandratestructure": [[{"rate": 0}], [{"rate": 20}]],
        "demandweekdayschedule": hours(3),
        "demandweekendschedule": hours(3),
    });
    Folder::new().with("urdb.json", rate.to_string()).with("on.toml", "pumps.Lift.on = [{start_s = 0, end_s = 3600}]")
}

const URDB: &str = "schedule tower.inp --tariff urdb.json --step 60 --start 2027-01-15T00:00:00Z";

#[test]
fn a_tariffs_demand_charge_is_avoided_in_its_windows_or_else_billed() {
    let folder = urdb(json!([{"rate": 0.1}]));
    let windows = &folder.json("tariff urdb.json --start 2027-01-15T00:00:00Z")["demand_windows"];
    assert_eq!(windows, &json!([{"charge": 0, "start_s": 0, "end_s": 10_800, "price_per_kw": 20.0, "above_kw": 0.0}]));
    let plan = folder.json(URDB);
    assert!(number(&plan["pumps"][0]["runs"][0]["start_s"]) >= 10_800.0 && plan["demand_cost"] == 0.0);

    let forced = folder.json(&format!("{URDB} --limits on.toml"));
    // It is one of January's 31 days.
    let share = 20.0 * number(&forced["peak_kw"]) / 31.0;
    assert_near(&forced["demand_cost"], share, 0.05 * share);
    let replaced = folder.json(&format!("{URDB} --limits on.toml --demand-charge 1"));
    assert_near(&replaced["demand_cost"], number(&replaced["peak_kw"]), 1e-6);
}

#[test]
fn a_year_pays_a_monthly_demand_charge_twelve_times() {
    let folder = urdb(json!([{"rate": 0.1}])).with("study.toml", "variants = [{name = 'Spare', capital_cost = 1}]");
    let line = URDB.replace("schedule tower.inp", "compare tower.inp --variants study.toml");
    let found = folder.json(&format!("{line} --limits on.toml"));
    let base = &found["variants"][0];
    let monthly = 20.0 * number(&folder.json(&format!("{URDB} --limits on.toml"))["peak_kw"]);
    let expected = 365.0 * (number(&base["cost"]) - monthly / 31.0) + 12.0 * monthly;
    assert_near(&base["yearly_cost"], expected, 0.002 * monthly);
}

#[test]
fn a_replan_keeps_a_demand_charges_windows_on_the_clock() {
    let folder = urdb(json!([{"rate": 0.1}]))
        .with("on.toml", "pumps.Lift.on = [{start_s = 10800, end_s = 14400}]\ntanks.Tower.start_level_m = 3");
    assert_eq!(folder.json(&format!("{URDB} --limits on.toml --now 2027-01-15T02:00:00Z"))["demand_cost"], 0.0);
}

#[test]
fn a_plan_pays_the_tier_that_its_pumps_reach() {
    let folder = urdb(json!([{"rate": 0, "max": 50}, {"rate": 0.1, "max": 1e7}, {"rate": 0.2}]));
    let outcome = folder.run(&format!("{URDB} --json")).exiting(0);
    assert_near(&outcome.json()["cost"], 0.1 * number(&outcome.json()["kwh"]), 1e-6);
    assert_says(&outcome.stderr, "tier 2 of 3");
}

#[test]
fn plan_pays_the_networks_own_demand_charge_unless_another_is_given() {
    let folder = Folder::new().with("own.inp", format!("[ENERGY]\nDEMAND CHARGE 3\n{TOWER}"));
    let line = "plan own.inp --tariff night.csv --step 60";
    let plan = folder.json(line);
    assert_near(&plan["demand_cost"], 3.0 * number(&plan["peak_kw"]), 1e-6);
    assert_eq!(folder.json(&format!("{line} --demand-charge 0"))["demand_cost"], 0.0);
    assert_eq!(folder.json(&line.replace("plan", "schedule"))["demand_cost"], 0.0);
}
