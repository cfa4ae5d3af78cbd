//! Each kind of finding, on a network that has that fault.

use qanat_hydraulics::UNWATCHED;
use qanat_hydraulics::check::{Kind, MAX_OF_A_KIND, Report, check};

use crate::support::*;
use crate::tanks::diameter_m;
use crate::town::town;

const SOUND: &str = "[RESERVOIRS] R 50 | [JUNCTIONS] J 0 5 | [PIPES] P R J 100 200 120 | [TIMES] DURATION 4";

fn report(text: &str) -> Report {
    check(&network(text), UNWATCHED).unwrap()
}

/// The sound network with `fault` has these findings: each a kind, an id and a time.
#[track_caller]
fn assert_finds(fault: &str, expected: &[(Kind, &str, Option<u32>)]) -> Report {
    let text = format!("{SOUND} | {fault}");
    let (model, report) = (model(&text), report(&text));
    let found = report.findings.iter().map(|at| (at.kind, at.element.map_or("", |at| at.id(&model)), at.time_s));
    assert_eq!(found.collect::<Vec<_>>(), expected, "{report:?}");
    report
}

#[test]
fn a_sound_network_has_no_findings() {
    let report = assert_finds("", &[]);
    assert_eq!((report.checked_until_s, report.compared_until_s), (14_400, None));
}

#[test]
fn junctions_without_a_source_are_found() {
    assert_finds("[JUNCTIONS] A 0 0 | B 0 0 | [PIPES] Q A B 9 99 120", &[(Kind::Island, "A", None)]);
    let shut = "[JUNCTIONS] A 0 1 | [PIPES] Q J A 9 99 120 | [CONTROLS] LINK Q CLOSED AT TIME 1:30";
    assert_finds(shut, &[(Kind::CutOff, "A", Some(5400))]);
}

#[test]
fn a_negative_pressure_is_given_at_its_worst_in_the_file_s_units() {
    let fault = format!(
        "[RESERVOIRS] S 50 fall | [PATTERNS] fall 1 0.8 0.6 1 | [JUNCTIONS] A 45.24 1 | [PIPES] Q S A {WIDE}
         [OPTIONS] PRESSURE FEET"
    );
    let report = assert_finds(&fault, &[(Kind::NegativePressure, "A", Some(3600))]);
    assert!(
        report.findings[0]
            .message
            .starts_with(r#"junction "A" has a negative pressure at 1:00, and at worst -50.00 ft"#)
    );
}

#[test]
fn a_tank_that_empties_is_found_with_the_consumer_that_it_leaves_dry() {
    let fault = format!("[TANKS] T 20 2.4999 1 5 {} 0 | [JUNCTIONS] A 0 10 | [PIPES] Q T A 9 200 120", diameter_m());
    assert_finds(&fault, &[(Kind::CutOff, "A", Some(5400)), (Kind::TankEmpties, "T", Some(5400))]);
}

#[test]
fn pumps_that_do_not_work_as_meant_are_found() {
    let pump = |source: &str, rest: &str| {
        format!(
            "[RESERVOIRS] S {source} | [PUMPS] U S J HEAD C | [CURVES] C 0 40 | C 5 38 | C 10 30 | C 15 15 | {rest}"
        )
    };
    assert_finds(&pump("20", ""), &[]);
    assert_finds(&pump("20", "[STATUS] U CLOSED"), &[(Kind::PumpNeverRuns, "U", None)]);
    assert_finds(&pump("5", ""), &[(Kind::PumpNeverDelivers, "U", None)]);
    for (factor, words) in [(2.0, "passes its end"), (0.2, "more head than its curve has")] {
        let fault = pump("20 tide", &format!("[PATTERNS] tide 1 1 {factor}"));
        assert!(assert_finds(&fault, &[(Kind::PumpOffCurve, "U", Some(7200))]).findings[0].message.contains(words));
    }
}

#[test]
fn controls_that_undo_each_other_do_not_converge() {
    let fault = "[JUNCTIONS] A 0 9 | [PIPES] Thin J A 900 100 120 | Wide J A 900 300 120
        [CONTROLS] LINK Wide CLOSED IF NODE A ABOVE 45 | LINK Wide OPEN IF NODE A BELOW 44";
    assert_finds(fault, &[(Kind::Unconverged, "", Some(0))]);
}

#[test]
fn a_level_that_depends_on_the_step_is_found() {
    // The inflow falls as the tank rises, so every long step adds to the excess.
    let tank = "[TANKS] T 40 2 0 20 12 0 | [PIPES] Q J T 100 150 120";
    let report = assert_finds(tank, &[(Kind::StepSensitive, "T", Some(14_400))]);
    assert_eq!(report.compared_until_s, Some(14_400));
    assert_finds(&format!("{tank} | [TIMES] HYDRAULIC TIMESTEP 0:02"), &[]);
}

#[test]
fn many_findings_of_a_kind_are_counted_and_the_worst_listed() {
    let text = town(8, 0, false).replace("T0-0 60 3", "T0-0 -30 3").replace("R0-0 10", "R0-0 -80");
    let (model, report) = (model(&text), report(&text));
    let negative: Vec<_> = report.findings.iter().filter(|finding| finding.kind == Kind::NegativePressure).collect();
    assert_eq!(
        (negative.len(), &*report.omitted),
        (MAX_OF_A_KIND, &[(Kind::NegativePressure, 64 - MAX_OF_A_KIND)][..])
    );
    let highest = model.nodes.iter().max_by(|a, b| a.elevation_m.total_cmp(&b.elevation_m)).unwrap();
    assert_eq!(negative[0].element.unwrap().id(&model), highest.id);
}

#[test]
fn a_very_long_run_is_checked_in_part() {
    let report = report(&format!("{SOUND} | DURATION 80000 | HYDRAULIC TIMESTEP 0:01"));
    assert_eq!(report.checked_until_s, 60 * 999_999);
}

#[test]
fn a_valve_that_starves_its_junctions_is_named_before_them() {
    let fault = "[JUNCTIONS] B 0 30 | [VALVES] V J B 100 FCV 20";
    let report = assert_finds(fault, &[(Kind::CutOff, "V", Some(0)), (Kind::CutOff, "B", Some(0))]);
    assert!(report.findings[0].message.starts_with("valve \"V\" cannot hold its setting at 0:00"));
}
