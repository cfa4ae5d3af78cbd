//! What the sections mean to EPANET.

use qanat_hydraulics::model::{Command, Condition, LinkState, NodeKind, Quantity, Relation, Trigger};

use super::*;

#[test]
fn junctions_come_first_and_all_else_keeps_the_files_order() {
    let model = model("[RESERVOIRS]\nLake 9\n[JUNCTIONS]\nFarm 3\n[PIPES]\nLane Lake Farm 1 1 1");
    assert!(model.nodes.iter().map(|node| &node.id).eq(["Mill", "Green", "Farm", "Well", "Tower", "Lake"]));
    assert!(model.links.iter().map(|link| &link.id).eq(["Main", "Riser", "Lift", "Lane"]));
}

#[test]
fn listed_demands_replace_the_junctions_own() {
    let model = model("[DEMANDS]\nMill 7\nMill 1 Day");
    let [first, second] = &node(&model, "Mill").junction().unwrap().demands[..] else { panic!() };
    assert_near(first.base_m3_s, 0.007, 1e-4);
    assert_eq!((first.pattern, &*model[second.pattern.unwrap()].id), (None, "Day"));
}

#[test]
fn the_default_pattern_is_the_one_named_or_else_the_one_called_1() {
    let default = |more| {
        let model = model(more);
        model.options.default_pattern.map(|pattern| model[pattern].id.clone())
    };
    assert_eq!(default(""), None);
    assert_eq!(default("[PATTERNS]\n1 2").as_deref(), Some("1"));
    assert_eq!(default("PATTERN Day\n[PATTERNS]\n1 2").as_deref(), Some("Day"));
    assert_eq!(default("PATTERN Gone\n[PATTERNS]\n1 2"), None);
}

#[test]
fn status_overrides_a_links_own_row() {
    let model = model("[VALVES]\nV Mill Green 100 PRV 30\n[STATUS]\nV 25\nLift 0.8\nMain Closed\nRiser 0");
    let initial = ["V", "Lift", "Main", "Riser"].map(|id| link(&model, id).initial);
    assert_eq!(initial, [Command::Set(25.0), Command::Set(0.8), Command::Close, Command::Open]);
    assert_eq!(valve(&model, "V").listed_setting, 30.0);
}

#[test]
fn a_status_range_goes_by_number_or_by_text_and_spares_check_valves() {
    let closed = |range| {
        let pipes = "9 Mill Green 1 1 1\n10 Mill Green 1 1 1 CV\n11b Mill Green 1 1 1\n100 Mill Green 1 1 1";
        let links = model(&format!("[PIPES]\n{pipes}\n[STATUS]\n{range} CLOSED")).links;
        links.into_iter().filter(|link| link.initial == Command::Close).map(|link| link.id).collect::<Vec<_>>()
    };
    assert_eq!(closed("9 12"), ["9", "11b"]);
    assert_eq!(closed("L N"), ["Main", "Lift"]);
}

#[test]
fn a_tank_without_a_diameter_is_a_reservoir_unless_it_has_a_curve() {
    let model = model("[TANKS]\nFlat 30 2 0 4 0\nBowl 30 2 0 4 0 0 Shape\n[CURVES]\nShape 0 0\nShape 4 100");
    assert!(matches!(node(&model, "Flat").kind, NodeKind::Reservoir(_)));
    assert_eq!(node(&model, "Flat").elevation_m, 32.0);
    assert_eq!(node(&model, "Bowl").tank().unwrap().volume_m3(1.0), 25.0);
}

#[test]
fn an_asterisk_holds_the_place_of_a_tanks_curve() {
    let model = model("[TANKS]\nSpill 30 2 0 4 5 0 * YES");
    let tank = node(&model, "Spill").tank().unwrap();
    assert!(tank.overflows && tank.volume_curve.is_none());
}

#[test]
fn steps_take_their_defaults_and_limit_each_other() {
    let steps = |rows| {
        let times = model(&format!("[TIMES]\n{rows}")).times;
        [times.pattern_step_s, times.report_step_s, times.hydraulic_step_s, times.rule_step_s]
    };
    assert_eq!(steps("Pattern Timestep 2"), [7200, 3600, 3600, 360]);
    assert_eq!(steps("Pattern Timestep 0:30\nReport Timestep 0"), [1800, 1800, 1800, 180]);
    assert_eq!(steps("Report Timestep 0:10\nRule Timestep 1"), [3600, 600, 600, 600]);
    assert_eq!(steps("Hydraulic Timestep 5 sec"), [3600, 3600, 5, 1]);
    assert_eq!(model("[TIMES]\nReport Start 25").times.report_start_s, 0);
}

#[test]
fn control_times_are_cut_down_where_other_times_are_rounded() {
    let model =
        model("[TIMES]\nDuration 1:05\n[CONTROLS]\nLINK Lift OPEN AT TIME 1:05\nLINK Main 0 AT CLOCKTIME 25 DISABLED");
    let [timed, daily] = &model.controls[..] else { panic!() };
    assert_eq!((model.times.duration_s, timed.trigger), (3900, Trigger::Elapsed { time_s: 3899 }));
    assert_eq!((daily.trigger, daily.action.command), (Trigger::Clock { time_s: 3600 }, Command::Close));
    assert!(timed.enabled && !daily.enabled);
}

#[test]
fn or_binds_tighter_than_and() {
    let model = model(
        "[RULES]\nRULE Night\nIF SYSTEM CLOCKTIME >= 10 PM\nOR TANK Tower DRAINTIME BELOW 2\nAND PIPE Main STATUS NOT CLOSED
         THEN PUMP Lift SETTING IS 1\nAND PIPE Riser STATUS IS OPEN\nELSE PUMP Lift STATUS IS CLOSED\nPRIORITY 3\nDISABLED",
    );
    let (rule, tower, main) =
        (&model.rules[0], model.tanks().next().unwrap().0, model.indexed_links().next().unwrap().0);
    let draining = Condition::Compare(Quantity::DrainTime(tower), Relation::Below, 7200.0);
    let late = Condition::Clock(Relation::AtLeast, 22 * 3600);
    assert_eq!(rule.conditions, [vec![late, draining], vec![Condition::IsNot(main, LinkState::Closed)]]);
    assert!(rule.actions().map(|action| action.command).eq([Command::Set(1.0), Command::Open, Command::Close]));
    assert_eq!((rule.then.len(), rule.priority, rule.enabled), (2, 3.0, false));
}

#[test]
fn the_required_pressure_follows_the_minimum_until_it_is_stated() {
    let range = |rows| {
        let demand = model(&format!("DEMAND MODEL PDA\n{rows}")).options.pressure_driven.unwrap();
        (demand.min_pressure_m, demand.required_pressure_m)
    };
    assert_eq!(range("MINIMUM PRESSURE 5"), (5.0, 5.1));
    assert_eq!(range("REQUIRED PRESSURE 20\nMINIMUM PRESSURE 5"), (5.0, 20.0));
    assert_eq!(model("REQUIRED PRESSURE 20").options.pressure_driven, None);
}

#[test]
fn an_island_without_demand_is_read_with_a_warning() {
    let reading = read(village("[JUNCTIONS]\nA 1\nB 1\n[PIPES]\nAB A B 1 1 1"));
    assert_eq!(reading.warnings[0].line, Some(22));
    assert_warns(&reading.warnings, "reach no reservoir or tank");
}
