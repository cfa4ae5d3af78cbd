//! What the writer does for EPANET's sake.

use qanat_hydraulics::model::{Command, Control, ValveKind};

use super::*;

#[test]
fn a_timed_control_lands_on_its_second() {
    let mut model = model("");
    let pump = model.pumps().next().unwrap().0;
    let times_s = (0..7200).chain((7200..315_000_000).step_by(99_991));
    model.controls = times_s.map(|time_s| Control::timed(pump, Command::Close, time_s)).collect();
    let text = written(&model);
    assert_eq!(read(&text).model.controls, model.controls);
    assert!(text.contains("AT TIME 1:30:00\n") && text.contains("AT TIME 1:03:120  ;1:05:00\n"));
    let mut in_decimals = text.lines().filter(|line| line.contains("AT TIME") && line.contains('.'));
    assert!(in_decimals.all(|line| line.contains(" ;0:") && !line.ends_with(":00")));
}

#[test]
fn an_export_does_not_let_epanet_halt() {
    let (text, _) = exported("Trials 40\nAccuracy 0.01\nUnbalanced Stop");
    assert!(text.contains("Accuracy 0.01\nTRIALS  200\nUNBALANCED  CONTINUE 10\n"), "{text}");
    assert!(!text.contains("Trials") && !text.contains("Stop"), "{text}");
    assert!(exported("Trials 500").0.contains("TRIALS  500\n"));
}

#[test]
fn a_long_pattern_is_wrapped() {
    let mut model = model("");
    model.add_pattern("Price".to_owned(), (0..1000).map(|step| f64::from(step) / 8.0).collect());
    let text = written(&model);
    assert!(text.lines().all(|line| line.split_whitespace().count() < 40));
    assert_eq!(read(text).model.patterns, model.patterns);
}

#[test]
fn what_is_not_simulated_passes_through() {
    let sections = [
        "[TITLE]\nThe village; \"as built\"\n",
        "[COORDINATES]\n;node\tx\ty\n Mill\t1.50\t2 ;surveyed\n",
        "[SOURCES]\nWell CONCEN 1.0 Day\n",
        "[LABELS]\n1 2 \"The old mill\" Mill\n",
        "[REPORT]\nNodes All\n",
    ];
    let text = written(&model(&format!(
        "Trials 77\n[TIMES]\nQuality Timestep 0:05\n[CURVES]\nSpare 1 2\n{}",
        sections.concat()
    )));
    for piece in sections.into_iter().chain(["Trials 77\n", "Quality Timestep 0:05\n", "Spare  1  2\n"]) {
        assert!(text.contains(piece), "no {piece:?} in {text}");
    }
}

#[test]
fn a_replaced_id_is_replaced_everywhere_and_displaces_no_other() {
    let more = "QUALITY TRACE Mill\n[COORDINATES]\nMill 1,5 2\n[TAGS]\nNODE Mill old\nNODE Gone old";
    let model = read(village(more).replace("Mill", "\"Mill Lane\"").replace("Green", "Mill_Lane")).model;
    let (text, warnings) = (written(&model), inp::write(&model).warnings);
    for piece in
        ["Main  Mill_Lane~1  Mill_Lane ", "TRACE  Mill_Lane~1", "Mill_Lane~1  1.5  2", "NODE  Mill_Lane~1  old"]
    {
        assert!(text.contains(piece), "no {piece:?} in {text}");
    }
    assert!(!text.contains("Gone"));
    assert_warns(&warnings, r#"node "Mill Lane" is written as "Mill_Lane~1""#);
    assert_warns(&warnings, r#""NODE Gone old" is left out"#);
}

#[test]
fn no_text_can_add_a_line_or_a_section() {
    let overlong = format!("{}[END]", " x".repeat(511));
    let rule = "[RULES]\nRULE R\nIF SYSTEM TIME = 1\nTHEN LINK Lift STATUS IS OPEN";
    let original = model(&format!("{rule}\n[TITLE]\n\"[END]\"\n{overlong}"));
    for id in ["a\n[END]", "a\rb", "[END]", "a;b", "\"a", "", "#", "Day", &"é".repeat(40)] {
        let mut model = original.clone();
        model.add_pattern(id.to_owned(), vec![2.0]);
        for name in [&mut model.nodes[0].id, &mut model.links[0].id, &mut model.rules[0].id] {
            id.clone_into(name);
        }
        let text = written(&model);
        let again = read(&text);
        assert!(text.lines().all(|line| line.len() < 1023) && !text.contains("\"[END]"));
        assert_eq!(again.warnings, [], "{id:?}");
        assert_eq!((again.model.links.len(), again.model.patterns.len(), again.model.rules.len()), (3, 2, 1));
    }
}

#[test]
fn a_motors_efficiency_is_folded_into_a_curve_of_that_pump_alone() {
    let more = "[PUMPS]\nTwin Well Mill HEAD Duty\nBare Well Mill HEAD Duty SPEED 0.9
                [CURVES]\nYield 10 80\n[ENERGY]\nPUMP Lift EFFIC Yield\nPUMP Twin EFFIC Yield";
    let mut model = model(more);
    for link in model.links.iter_mut().filter(|link| link.id != "Twin") {
        if let LinkKind::Pump(pump) = &mut link.kind {
            pump.motor_efficiency = 0.9;
        }
    }
    let file = inp::write(&model);
    let again = read(file.bytes).model;
    for (id, efficiency) in [("Lift", 0.72), ("Twin", 0.8), ("Bare", 0.675)] {
        assert_near(link(&again, id).pump().unwrap().efficiency_curve.as_ref().unwrap().points[0].1, efficiency, 1e-12);
    }
    assert!(matches!(&file.warnings[..], [only] if only.message.starts_with("pump \"Bare\"")), "{:?}", file.warnings);
}

#[test]
fn a_new_pattern_called_1_does_not_become_the_default() {
    let mut model = model("");
    model.add_pattern("1".to_owned(), vec![9.0]);
    assert_eq!(read(written(&model)).model.options.default_pattern, None);
}

#[test]
fn an_island_is_tied_to_a_source_by_a_closed_pipe() {
    let file = inp::write(&model("[JUNCTIONS]\nSpare 3"));
    let again = read(file.bytes);
    assert_eq!((link(&again.model, "tie-Spare").initial, again.warnings), (Command::Close, vec![]));
    assert_warns(&file.warnings, "tie-Spare");
}

#[test]
fn the_start_is_on_the_12_hour_clock() {
    for (given, shown) in
        [("0", "12:00:00 AM"), ("12", "12:00:00 PM"), ("12:30 AM", "12:30:00 AM"), ("23:15", "11:15:00 PM")]
    {
        let model = model(&format!("[TIMES]\nSTART CLOCKTIME {given}"));
        assert!(written(&model).contains(&format!("START CLOCKTIME  {shown}\n")), "{given}");
        assert_eq!(read(written(&model)).model.times, model.times);
    }
}

#[test]
fn another_programs_reaction_is_left_out() {
    let file = inp::write(&model("[REACTIONS]\nGLOBAL BULK -0.3\nGLOBAL NewBulk 0 0"));
    assert!(String::from_utf8(file.bytes).unwrap().contains("[REACTIONS]\nGLOBAL BULK -0.3\n\n"));
    assert_warns(&file.warnings, "NewBulk");
}

fn exported(more: &str) -> (String, Vec<Diagnostic>) {
    let file = inp::export(model(more));
    (String::from_utf8(file.bytes).unwrap(), file.warnings)
}

#[test]
fn no_time_of_day_of_a_control_is_in_decimal_hours() {
    let times = (0..3600).map(|time_s| format!("LINK Lift OPEN AT CLOCKTIME {}\n", (f64::from(time_s) + 0.5) / 3600.0));
    let model = model(&format!("[CONTROLS]\n{}", times.collect::<String>()));
    let text = written(&model);
    assert_eq!(read(&text).model.controls, model.controls);
    assert!(text.lines().all(|line| !(line.contains("CLOCKTIME") && line.contains('.'))));
}

#[test]
fn an_export_spells_out_the_kept_rows() {
    for (section, given, spelt) in [
        ("QUALITY", "Green Mill 0.5", "Mill  0.5\nGreen  0.5"),
        ("SOURCES", "Well 1.5 Day\nMill MASS 2 *", "Well  CONCEN  1.5  Day\nMill  MASS  2"),
        ("REACTIONS", "WALL A Z -1\nGLOB Bulk Coeff -2", "WALL  Main  -1\nWALL  Riser  -1\nGLOBAL  Bulk  -2"),
        ("MIXING", "Tower 2COMP", "Tower  2COMP  1"),
        ("TAGS", "NODE Mill\nNODE Green old ;kept", "NODE Green old ;kept"),
        ("TIMES", "Qual Time 5 min\nStatistic Average", "QUALITY  TIMESTEP  0:05:00"),
    ] {
        let (text, _) = exported(&format!("[{section}]\n{given}"));
        assert!(text.contains(&format!("\n{spelt}\n\n")), "no {spelt:?} in {text}");
    }
    assert_warns(&exported("[TAGS]\nNODE Mill").1, "\"NODE Mill\" is left out, as it is incomplete");
}

#[test]
fn a_positional_valve_is_exported_as_a_throttle_unless_a_rule_tests_its_setting() {
    let valves = "[VALVES]\nGate Mill Green 100 PCV 50 2\n[CONTROLS]\nLINK Gate 25 AT TIME 1";
    let again = read(exported(valves).0).model;
    // The loss is that when open, over the square of the share that is open.
    assert_eq!(valve(&again, "Gate").kind, ValveKind::Throttle);
    assert_near(valve(&again, "Gate").listed_setting, 8.0, 1e-12);
    let Command::Set(setting) = again.controls[0].action.command else { panic!("{:?}", again.controls) };
    assert_near(setting, 32.0, 1e-12);

    let rule = "[RULES]\nRULE R\nIF VALVE Gate SETTING < 30\nTHEN PUMP Lift STATUS IS OPEN";
    assert_warns(&exported(&format!("{valves}\n{rule}")).1, "only EPANET 2.3 can run the file");
}

#[test]
fn an_export_says_which_programs_cannot_run_it() {
    for more in ["[LEAKAGE]\nMain 1 0.5", "BACKFLOW ALLOWED NO\n[EMITTERS]\nMill 0.1"] {
        assert_warns(&exported(more).1, "only EPANET 2.3 can run the file");
    }
    assert_eq!(exported("BACKFLOW ALLOWED NO").1, []);
    let rule = "[RULES]\nRULE R\nIF SYSTEM DEMAND > 3\nTHEN PUMP Lift STATUS IS OPEN";
    assert_warns(&exported(rule).1, "WNTR cannot run the file as it is");
}
