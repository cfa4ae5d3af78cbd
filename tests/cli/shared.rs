//! Districts that are planned as one, and their flexibility.

use serde_json::{Value, json};

use crate::support::{Folder, TOWER, assert_near, assert_says, number};

const HOURS: u32 = 6;
pub(crate) const FLAGS: &str = "--tariff hourly.csv --hours 6 --step 60";
const PRICES: &str = "from,to,price\n00:00,01:00,0.14\n01:00,02:00,0.10\n02:00,03:00,0.31\n03:00,04:00,0.12\n\
                      04:00,05:00,0.19\n05:00,24:00,0.25\n";

/// Each tower's pump draws about 23 kW, so only one may run at a time.
pub(crate) const CAP: &str = "[shared.grid]\nmax_power_kw = 30";

/// With `fleet.toml`, for the districts `east` and `west`. The second needs more water.
pub(crate) fn two_towers(shared: &str) -> Folder {
    let districts = "[[districts]]\nnetwork = 'east.inp'\n[[districts]]\nnetwork = 'west.inp'\n";
    let folder = Folder::new().with("hourly.csv", PRICES).with("fleet.toml", format!("{districts}{shared}"));
    folder.with("east.inp", TOWER).with("west.inp", TOWER.replace("Village 10    10", "Village 10 18"))
}

fn plan(folder: &Folder) -> Value {
    folder.json(&format!("fleet fleet.toml {FLAGS}"))
}

/// A bit for each hour in which a district's pump runs.
fn hours(answer: &Value, district: usize) -> u32 {
    let runs = answer["districts"][district]["plan"]["pumps"][0]["runs"].as_array().unwrap().iter();
    let hours = runs.flat_map(|run| run["start_s"].as_u64().unwrap() / 3600..run["end_s"].as_u64().unwrap() / 3600);
    hours.map(|hour| 1 << hour).sum()
}

/// The hours and the cost of every timetable that holds.
fn all_plans(folder: &Folder, district: &str) -> Vec<(u32, f64)> {
    let check = |hours: u32| {
        let run = |hour: u32| json!({ "start_s": 3600 * hour, "end_s": 3600 * (hour + 1), "speed": 1 });
        let runs: Vec<_> = (0..HOURS).filter(|hour| hours >> hour & 1 == 1).map(run).collect();
        let plan = json!({ "version": 1, "pumps": [{ "id": "Lift", "runs": runs }] });
        std::fs::write(folder.path("plan.json"), plan.to_string()).unwrap();
        let checked = folder.run(&format!("verify {district}.inp plan.json {FLAGS} --json")).json();
        (checked["holds"] == true).then(|| (hours, number(&checked["cost"])))
    };
    (0..1 << HOURS).filter_map(check).collect()
}

#[test]
fn two_districts_under_one_cap_cost_what_brute_force_finds() {
    let folder = two_towers(CAP);
    let [east, west] = ["east", "west"].map(|district| all_plans(&folder, district));
    let pairs = || east.iter().flat_map(|east| west.iter().map(move |west| (east.0 & west.0, east.1 + west.1)));
    let apart = pairs().map(|pair| pair.1).fold(f64::INFINITY, f64::min);
    let capped = pairs().filter(|pair| pair.0 == 0).map(|pair| pair.1).fold(f64::INFINITY, f64::min);
    assert!(capped > 1.2 * apart, "{capped} against {apart}");

    let answer = plan(&folder);
    let together = &answer["together"];
    assert_eq!(hours(&answer, 0) & hours(&answer, 1), 0);
    // The rounds end once they gain less than a thousandth. A wrong hour would cost over a hundredth.
    assert_near(&together["cost"], capped, 1e-3 * capped);
    assert_near(&together["apart_cost"], apart, 1e-6);
    assert_near(&together["limits"][0]["cost"], capped - apart, 1e-3 * capped);
    assert!(together["limits"][0]["worths"].as_array().unwrap().iter().any(|hour| number(&hour["worth"]) > 0.0));
}

#[test]
fn a_charge_on_the_joint_peak_and_a_shared_flow_part_the_pumps_too() {
    let charged = plan(&two_towers("[shared.grid]\ndemand_charge_per_kw = 2"));
    let limit = &charged["together"]["limits"][0];
    assert_near(&limit["demand_cost"], 2.0 * number(&limit["peak"]), 1e-6);
    let flow = plan(&two_towers("[shared.aquifer]\nsources = { east = 'Well', west = 'Well' }\nmax_flow_m3_s = 0.06"));
    for answer in [charged, flow] {
        assert_eq!(hours(&answer, 0) & hours(&answer, 1), 0);
    }
}

#[test]
fn a_cap_that_is_a_hair_under_a_whole_number_of_pumps_is_kept() {
    let districts: Vec<_> = (0..4).map(|at| json!({ "network": format!("fleet/d{at:04}.inp") })).collect();
    let manifest = json!({ "districts": districts, "shared": { "grid": { "max_power_kw": 70.5 } } });
    let folder = Folder::new().with_fleet(4).with("fleet.json", manifest.to_string());
    let peak_kw =
        number(&folder.json("fleet fleet.json --tariff night.csv --step 60")["together"]["limits"][0]["peak"]);
    assert!((40.0..=70.5).contains(&peak_kw), "{peak_kw}");
}

#[test]
fn a_limit_that_no_plans_keep_is_named() {
    let folder = two_towers("[shared.aquifer]\nsources = { east = 'Well', west = 'Well' }\nmax_daily_m3 = 1000");
    let outcome = folder.run(&format!("fleet fleet.toml {FLAGS} --export plans")).exiting(3);
    assert_says(&outcome.stderr, "the shared limit \"aquifer\"");
    assert!(!folder.path("plans/east.inp").exists());
}

#[test]
fn a_supplier_pumps_what_the_district_that_it_feeds_draws() {
    let transfer =
        "[shared.main]\nfrom = { district = 'east', node = 'Village' }\nto = { district = 'west', source = 'Well' }";
    let answer = plan(&two_towers(transfer));
    let [supplied_m3, drawn_m3] = [0, 1].map(|at| number(&answer["districts"][at]["plan"]["volume_m3"]));
    assert_near(&answer["together"]["transfers"][0]["volume_m3"], drawn_m3, 0.5);
    assert!(supplied_m3 >= drawn_m3 - 2.0, "{supplied_m3} against {drawn_m3}");
    assert!(answer["districts"][0]["plan"]["baseline"].is_null());
}

#[test]
fn a_district_with_no_plan_is_counted_at_its_own_controls_load() {
    let folder = two_towers(CAP);
    let manifest = folder.read("fleet.toml").replace("'east.inp'", "'east.inp'\nmin_pressure = 90");
    let folder = folder.with("fleet.toml", manifest);
    let answer = folder.run(&format!("fleet fleet.toml {FLAGS} --json")).exiting(4).json();
    assert_eq!(answer["together"]["counted"], json!(["east"]));
    // Its controls run its pump in the first hour, which the other would have used, and in the last.
    assert_eq!(hours(&answer, 1), 0b1_1010);
    assert!(number(&answer["together"]["limits"][0]["peak"]) <= 30.0);
}

#[test]
fn a_district_whose_prices_fail_is_counted_from_its_own_start_level() {
    for tariff in ["bad.csv", "missing.csv"] {
        let folder =
            two_towers(CAP).with("low.toml", "[tanks.Tower]\nstart_level_m = 2.0").with("bad.csv", "no prices");
        let own = format!("'east.inp'\nlimits = 'low.toml'\ntariff = ['{tariff}']");
        let manifest = folder.read("fleet.toml").replace("'east.inp'", &own);
        let answer =
            folder.with("fleet.toml", manifest).run(&format!("fleet fleet.toml {FLAGS} --json")).exiting(4).json();
        // From there its controls run its pump into the third hour.
        assert_eq!(hours(&answer, 1), 0b11_1000);
    }
}

#[test]
fn a_fleets_saving_takes_in_the_charge_on_its_joint_peak() {
    let answer = plan(&two_towers("[shared.grid]\ndemand_charge_per_kw = 2"));
    let (limit, total) = (&answer["together"]["limits"][0], &answer["totals"][0]);
    // Under their own controls, both pumps run at the start.
    assert_near(&limit["baseline_demand_cost"], 2.0 * number(&limit["demand_cost"]), 1.0);
    let savings: f64 = (0..2).map(|at| number(&answer["districts"][at]["plan"]["baseline"]["saving"])).sum();
    assert_near(
        &total["saving"],
        savings + number(&limit["baseline_demand_cost"]) - number(&limit["demand_cost"]),
        1e-9,
    );
    assert_near(&total["cost"], number(&answer["together"]["cost"]), 1e-9);
}

#[test]
fn what_is_shared_must_name_what_there_is() {
    let refusal = |shared: &str| two_towers(shared).refusal(&format!("fleet fleet.toml {FLAGS}"));
    assert_says(&refusal(&format!("{CAP}\ndistricts = ['east', 'wets']")), "wets");
    assert_says(&refusal("[shared.grid]\nmax_power = 30"), "max_power");
    assert_says(&refusal("[shared.aquifer]\nsources = { east = 'Wel' }\nmax_flow_m3_s = 1"), "did you mean \"Well\"");
}

#[test]
fn each_point_of_flexibility_is_what_accepting_it_gives() {
    let (folder, line) = (two_towers(""), format!("flex fleet.toml {FLAGS} --from 01:00 --until 02:00"));
    let (planned, offer) = (folder.json(&format!("fleet fleet.toml {FLAGS}")), folder.json(&line));
    let shed = offer["together"]["flexibility"]["shed"].as_array().unwrap();
    assert_eq!(shed.len(), 2, "{shed:?}");
    for (stopped, point) in (1..).zip(shed) {
        let accepted = folder.json(&format!("{line} --accept-shed {:.1}", -number(&point["change_kw"])));
        let extra = number(&accepted["totals"][0]["cost"]) - number(&planned["totals"][0]["cost"]);
        assert_near(&point["cost"], extra, 1e-6);
        assert_eq!((0..2).filter(|&at| hours(&accepted, at) & 0b10 == 0).count(), stopped);
        assert!(extra > 0.0 && number(&point["rebound_kw"]) > 20.0, "{point}");
    }
    assert_says(&folder.run(&format!("{line} --accept-shed 100")).exiting(3).stderr, "the most is");
}
