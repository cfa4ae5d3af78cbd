//! Replaying plans that people wrote.

use super::*;

#[test]
fn each_broken_limit_is_listed() {
    let case = works("pumps.A = {max_starts = 1, min_run_s = 7200}\ntanks.Tower.min_level_m = 2.9");
    let plan = case.runs("A,01:00,02:00\nA,03:00,04:00\nA,05:00,07:10,1.1\nB,,");
    use BreachKind::*;
    assert_eq!(kinds(&plan), [MaxStarts, MaxStarts, MinRun, MinRun, MinLevel, EndLevel, Setting]);
    assert_says(&plan.breaches[6].message, r#"pump "A" is set to 1.1 at 05:00, outside its range of 1 to 1"#);
    assert_eq!((plan.pumps[0].runs[2].end_s, plan.pumps[0].runs[2].setting), (25800, Some(1.1)));
}

#[test]
fn each_junction_that_falls_short_is_named() {
    let case = works("").adding("[JUNCTIONS]\nFarm 11 0.1\n[PIPES]\nLane Village Farm 10 200 120");
    let plan = case.with(|case| case.options.min_pressure_m = Some(32.0)).runs("A,10:00,17:00");
    assert_eq!([&plan.breaches[0].element, &plan.breaches[1].element], ["Farm", "Village"]);
    assert_near(plan.breaches[0].amount - plan.breaches[1].amount, 1.0, 1e-3);
}

#[test]
fn json_toml_and_a_spreadsheet_give_one_plan() {
    let (case, expected) = (works(""), works("").runs("A,00:00,04:00,0.95\nA,22:00,24:00"));
    for text in [
        r#"{"pumps": [{"id": "A", "runs": [{"start_s": 79200, "end_s": 86400}, {"start_s": 0, "end_s": 14400, "speed": 0.95}]}]}"#,
        "[[pumps]]\nid = 'A'\nruns = [{start_s = 0, end_s = 14400, speed = 0.95}, {start_s = 79200, end_s = 86400}]",
        "\u{feff}Monday\r\nID;Start;End;Setting;Note\r\nA;0:00:00;4:00 AM;0,95;slow\r\nA;22:00;00:00;100%\r\n;;;\r\n",
        "Pump,From,To,Pump speed\nA,00:00,04:00,0.95\nA,22:00,24:00,1",
        "id,start,end,Frequency (Hz),setting,speed\nA,00:00,04:00,47.5,,0.95\nA,22:00,24:00,50,1,",
    ] {
        let plan_file = PlanFile::read(text.as_bytes(), &case.horizon()).unwrap();
        assert_eq!(verify(&mut case.problem().unwrap(), &plan_file, 0).unwrap(), expected);
    }
    assert_eq!(expected.warnings, [r#"the plan does not list pump "B", so it stays off"#]);
}

#[test]
fn a_valve_that_the_plan_leaves_out_keeps_its_controls() {
    let case = works("").adding("[CONTROLS]\nLINK Rising CLOSED AT TIME 6.5");
    assert!(kinds(&case.runs("A,00:00,07:00")).contains(&BreachKind::PumpIdle));
    assert_eq!(kinds(&case.runs("A,00:00,07:00\nRising,00:00,07:00")), []);
}

#[test]
fn a_plan_that_cannot_be_followed_is_refused() {
    for (rows, cause) in [
        ("C,00:00,01:00", r#"the plan names "C""#),
        ("A,00:00,03:00\nA,02:00,04:00", "overlaps"),
        ("A,00:00,25:00", "line 2: \"25:00\" is not a time of day"),
        ("A,22:00,day 2 02:00", "the plan runs to 26 h"),
        ("A,00:00,01:00,90", "full speed is 1"),
        ("A,00:00,01:00,fast", "line 2: the setting"),
        ("A,2027-01-15 00:00,2027-01-15 01:00", "pass --start"),
        ("Supply,00:00,01:00", r#"the plan operates "Supply""#),
    ] {
        assert_says(works("").try_runs(rows).unwrap_err(), cause);
    }
    assert_says(PlanFile::read(br#"{"version": 2, "pumps": []}"#, &works("").horizon()).unwrap_err(), "version 2");
    for heading in ["Speed (Hz)", "Speed %", "Frequency", "Setting (psi)"] {
        let table = format!("id,start,end,{heading}\nA,00:00,01:00,1");
        assert_says(PlanFile::read(table.as_bytes(), &works("").horizon()).unwrap_err(), heading);
    }
}

#[test]
fn an_exported_network_gives_back_its_speeds_and_valves() {
    let case = works("pumps.A.min_speed = 0.8\npipes.Intake.off = [{start_s = 43200, end_s = 46800}]");
    let case = case.adding("[CONTROLS]\nLINK Rising CLOSED AT TIME 6.5");
    let (problem, plan) = case
        .try_runs("A,00:00,03:00,0.9\nA,03:00,07:00\nB,23:00,24:00\nRising,00:00,08:00\nRising,22:00,24:00")
        .unwrap();
    let plan_file = PlanFile::read(&problem.export(&plan).bytes, &case.horizon()).unwrap();
    assert_eq!(verify(&mut case.problem().unwrap(), &plan_file, 0).unwrap(), plan);
}
