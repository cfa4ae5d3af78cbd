//! `qanat allocate` and `qanat dispatch`, on the examples.

use serde_json::Value;

use crate::support::{Folder, assert_near, assert_says, number};

fn entries(list: &Value) -> impl Iterator<Item = &Value> {
    list.as_array().unwrap().iter()
}

#[test]
fn a_drought_is_refused_with_its_cause_and_then_shared_out() {
    let folder = Folder::with_examples();
    assert!(entries(&folder.json("allocate canal.toml")["consumers"]).all(|farm| farm["share"] == 1.0));
    let refusal = folder.run("allocate canal.toml --sheet canal-drought.csv").exiting(3).stderr;
    assert_says(&refusal, r#"limited by gate "headworks" at its most (2 to 2.4 m3/s in periods 1 to 6)"#);

    let line = "allocate canal.toml --sheet canal-drought.csv --supply deficit";
    let plan = folder.json(&format!("{line} --csv plan.csv"));
    assert_near(&plan["structures"][0]["volume_m3"], 14_400.0 * 2.0 * (2.4 + 2.2 + 2.0), 0.01);
    assert!(entries(&plan["limits"]).any(|limit| limit["id"] == "headworks" && limit["kind"] == "max_flow"));
    let csv = folder.read("plan.csv");
    assert_eq!(csv.lines().count(), 1 + 14 * 6 + entries(&plan["limits"]).count());
    assert_says(&csv, "\nplan,consumer,maize,1,0.0,14400.0,");
    assert_says(&folder.text(&format!("{line} --show lower")), "lower (m³ at the end)");
}

#[test]
fn a_stations_settings_deliver_the_water_that_was_allocated() {
    let plan =
        Folder::with_examples().json("allocate cascade.toml --station river-lift=station.toml --tariff night.csv");
    let over_spells = |field: &str| -> f64 {
        let seconds = |spell: &Value| number(&spell["end_s"]) - number(&spell["start_s"]);
        entries(&plan["spells"]).map(|spell| seconds(spell) * number(&spell["setting"][field])).sum()
    };
    assert_near(&plan["structures"][0]["volume_m3"], over_spells("flow_m3_s"), 0.1);
    assert_near(&plan["structures"][0]["energy_kwh"], over_spells("power_kw") / 3600.0, 0.01);
}

#[test]
fn a_season_follows_its_seed_and_measurements_shorten_the_plan() {
    let folder = Folder::with_examples()
        .with("now.toml", "periods_done = 6\nvolumes_m3 = { foot = 6e4, terrace = 3e4, crest = 1e4 }");
    let season = |seed| {
        let line = "allocate cascade.toml --demand-cv 0.1 --demand-correlation 0.5 --confidence 0.95 --season";
        folder.json(&format!("{line} --seed {seed}"))["season"].clone()
    };
    assert_eq!(season(1), season(1));
    assert_ne!(season(1)["cost"], season(2)["cost"]);
    let rest = folder.json("allocate cascade.toml --measured now.toml");
    assert_eq!(entries(&rest["periods"]).map(|period| number(&period["number"])).collect::<Vec<_>>(), [7.0, 8.0]);
}

#[test]
fn an_error_names_the_file_that_has_it() {
    let folder = Folder::with_examples()
        .with("bad.csv", "period,maize\n1,1\n1,1\n")
        .with("now.json", r#"{"periods_done": 1, "volumes_m3": {}}"#);
    assert_says(&folder.refusal("allocate canal.toml --sheet bad.csv"), "bad.csv:3: period 1 is given twice");
    assert_says(
        &folder.refusal("allocate canal.toml --measured now.json"),
        r#"now.json: volumes_m3 of "upper" is missing"#,
    );
    assert_says(
        &folder.refusal("allocate cascade.toml --station river-lfit=station.toml"),
        r#"did you mean "river-lift"?"#,
    );
    assert_says(&folder.refusal("allocate canal.toml --csv canal.toml"), "is also an input");
    assert_says(&folder.refusal("dispatch canal.toml"), "canal.toml:");
}

#[test]
fn a_stations_day_meets_each_target_or_says_what_it_can_reach() {
    let folder = Folder::with_examples();
    let plan = folder.json("dispatch station.toml --csv day.csv");
    let periods = || entries(&plan["day"]["periods"]);
    periods().for_each(|period| assert_near(&period["setting"]["flow_m3_s"], number(&period["target_m3_s"]), 0.05));
    assert_eq!(plan["running"], plan["day"]["periods"][0]["setting"]["running"]);
    assert_eq!(
        folder.read("day.csv").lines().count() - 1,
        periods().flat_map(|at| entries(&at["setting"]["running"])).count()
    );
    assert_says(&folder.text("dispatch station.toml"), "Saving: ");
    assert_says(
        &folder.run("dispatch station.toml --out-of-service east").exiting(3).stderr,
        "period 3: no setting gives 8.2",
    );
}

#[test]
fn limits_that_stand_for_none_and_a_tiny_unit_of_money_leave_the_plan_as_it_is() {
    let folder = Folder::with_examples();
    let scheme = folder.read("canal.toml");
    let unlimited = scheme.replace("max_m3_s = 2.0", "max_m3_s = 1e12").replace("max_m3_s = 0.8", "max_m3_s = 999999");
    let cheap = ["0.2", "0.5", "2.0", "1.5", "0.8"].iter().fold(
        scheme.replace("cost_per_m3 = 0.01", "cost_per_m3 = 0.01e-9").replace("m3 = 0.05", "m3 = 0.05e-9"),
        |text, penalty| text.replace(&format!("penalty = {penalty}"), &format!("penalty = {penalty}e-9")),
    );
    let folder = folder.with("unlimited.toml", unlimited).with("cheap.toml", cheap);
    let cost =
        |file| number(&folder.json(&format!("allocate {file} --sheet canal-drought.csv --supply deficit"))["cost"]);
    assert_near(&cost("unlimited.toml").into(), cost("canal.toml"), 1e-3);
    assert_near(&(1e9 * cost("cheap.toml")).into(), cost("canal.toml"), 1e-3);
}

#[test]
fn a_sheet_may_have_its_columns_in_any_order_and_case_and_hold_remarks() {
    let rows = "0.5,1,2.4,dry\n0.9,2,2.4\n1.1,3,2.2\n1.1,4,2.2\n0.8,5,2.0\n0.5,6,2.0\n";
    let folder = Folder::with_examples().with("typed.csv", format!("Maize,Period,HEADWORKS.MAX_M3_S,Remarks\n{rows}"));
    let plan = |sheet| folder.json(&format!("allocate canal.toml --supply deficit --sheet {sheet}"));
    assert_eq!(plan("typed.csv"), plan("canal-drought.csv"));
}
