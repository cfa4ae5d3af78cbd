use qanat_optimize::operate::calibrate::{Calibration, CalibrationOptions, Figure, FigureKind, Reads, calibrate};

use super::*;

/// The works has lost 8% of its head and takes 12% more power, the iron is rougher, and each zone draws otherwise.
const WORN: [(&str, &str); 6] = [
    ("lift 60 62", "lift 60 57.04"),
    ("[OPTIONS]", "[ENERGY]\nGlobal Efficiency 66.964\n[OPTIONS]"),
    (" 250 110", " 250 92"),
    ("Town 10 20", "Town 10 23"),
    ("Hamlet 50 6 day", "Hamlet 50 5 late"),
    (
        "[TAGS]",
        "late 0.7 0.5 0.4 0.4 0.4 0.5 0.8 1.3 1.6 1.4 1.2 1.1 1.1 1.2 1.1 1.0 1.0 1.1 1.3 1.5 1.4 1.2 1.0 0.8\n[TAGS]",
    ),
];

fn calibrated(log: &Telemetry, days: u32) -> Calibration {
    let options = CalibrationOptions { first_weekday: None, test_from_s: None };
    calibrate(&model(&valley(&[])), log, &horizon(days), &options, UNWATCHED).unwrap()
}

fn figure<'a>(found: &'a Calibration, kind: FigureKind, name: &str) -> &'a Figure {
    found.figures.iter().find(|own| own.kind == kind && own.name == name).unwrap()
}

#[test]
fn wear_roughness_and_each_zones_demand_are_found_within_their_uncertainty() {
    for (seed, every_s) in [(1, 900), (2, 3600), (3, 900), (4, 3600)] {
        let (text, days) = (valley(&WORN), 16);
        let found = calibrated(&run(&text, days, every_s, seed).log("LRFJP"), days);
        let [town, hamlet] = run(&text, 12, every_s, seed).demand_factors;
        for (kind, name, truth, most) in [
            (FigureKind::Head, "Works", 0.92, 0.04),
            (FigureKind::Head, "Booster", 1.0, 0.05),
            (FigureKind::Power, "Works", 1.12, 0.06),
            (FigureKind::Friction, "iron", (110.0_f64 / 92.0).powf(1.852), 0.2),
            (FigureKind::Demand, "Tower", town, 0.06),
            (FigureKind::Demand, "Hill", hamlet, 0.06),
        ] {
            let own = figure(&found, kind, name);
            assert!(
                (own.estimate - truth).abs() <= own.uncertainty && own.uncertainty < most,
                "{seed}: {truth} {own:?}"
            );
            assert!((own.applied.unwrap_or(1.0) - truth).abs() <= own.uncertainty, "{seed}: {truth} {own:?}");
        }
        assert_eq!(
            (found.objections.len(), found.findings.len()),
            (0, 2),
            "{:?} {:?}",
            found.objections,
            found.findings
        );
        let levels = found.errors.iter().filter(|own| own.reads == Reads::Level);
        assert!(
            levels.clone().count() == 2 && levels.clone().all(|own| own.calibrated_error < 0.7 * own.given_error),
            "{:?}",
            found.errors
        );
    }
}

#[test]
fn a_sound_plant_is_called_sound_whatever_is_logged_and_though_a_meter_is_off() {
    for (seed, letters) in (1..).zip(["LRFJP", "LRF", "LR", "LF", "LRFJP", "LRP"]) {
        let mut truth = run(&valley(&[]), 8, if seed % 2 == 0 { 3600 } else { 900 }, seed);
        truth.readings.get_mut("FW").unwrap().iter_mut().for_each(|reading| reading.1 *= 1.02);
        truth.readings.get_mut("PO").unwrap().iter_mut().for_each(|reading| reading.1 -= 0.4);
        let found = calibrated(&truth.log(letters), 8);
        assert!(
            found.findings.is_empty() && found.objections.is_empty(),
            "{letters}: {:?} {:?}",
            found.findings,
            found.objections
        );
        let changed: Vec<_> =
            found.figures.iter().filter(|own| own.kind != FigureKind::Demand && own.applied.is_some()).collect();
        assert!(changed.is_empty(), "{letters}: {changed:?}");
    }
}

#[test]
fn what_the_log_cannot_tell_is_left_alone_and_a_short_one_is_not_trusted() {
    let found = calibrated(&run(&valley(&WORN), 2, 900, 5).log("LR"), 2);
    let pipes = figure(&found, FigureKind::Friction, "iron");
    assert!(!pipes.is_told && pipes.applied.is_none(), "{pipes:?}");
    assert!(found.objections.concat().contains("three days or more"));
}

#[test]
fn the_written_model_needs_no_more_fitting() {
    let log = run(&valley(&WORN), 12, 900, 6).log("LRFJP");
    let written = inp::write(&calibrated(&log, 12).model).bytes;
    let options = CalibrationOptions { first_weekday: Some(0), test_from_s: None };
    let again = calibrate(&inp::read(&written).unwrap().model, &log, &horizon(12), &options, UNWATCHED).unwrap();
    let is_one = |own: &Figure| own.applied.is_none_or(|factor| (factor - 1.0).abs() < 0.01);
    assert!(again.findings.is_empty() && again.figures.iter().all(is_one), "{:?}", again.figures);
}

#[test]
fn weekends_get_their_own_hours_and_a_wrong_tank_is_objected_to() {
    let (usual, low) = (
        "0.5 0.4 0.4 0.4 0.5 0.8 1.3 1.6 1.4 1.2 1.1 1.1 1.2 1.1 1.0 1.0 1.1 1.3 1.5 1.4 1.2 1.0 0.8 0.7\n",
        "0.7 ".repeat(24) + "\n",
    );
    let week = format!("day {usual}").repeat(5) + &format!("day {low}").repeat(2);
    let found = calibrated(&run(&valley(&[(&format!("day {usual}"), &week)]), 28, 3600, 7).log("LRF"), 28);
    let town = &found.model.nodes[1].junction().unwrap().demands[0];
    let at_seven = [1, 5].map(|day| found.model.factor_at(town.pattern, day * DAY_S + 7 * 3600));
    assert!(
        found.first_weekday == Some(0) && (at_seven[0] - 1.6).abs() < 0.15 && (at_seven[1] - 0.7).abs() < 0.2,
        "{at_seven:?}"
    );

    let found = calibrated(&run(&valley(&[("0 5 10 0", "0 5 5 0")]), 8, 900, 8).log("LRF"), 8);
    assert!(
        found.objections.concat().contains("is out by"),
        "{:?} {:?} {:?}",
        found.objections,
        found.figures,
        found.errors
    );
}

#[test]
fn each_zones_demand_is_given_hour_by_hour_through_a_gap() {
    let mut truth = run(&valley(&[]), 2, 900, 9);
    let drawn_m3_s = 0.02 * truth.demand_factors[0];
    let whole = calibrated(&truth.log("LRF"), 2);
    let (name, flows_m3_s) = &whole.zone_demands_m3_s[0];
    assert!(
        name == "Tower" && (flows_m3_s.iter().sum::<f64>() / 48.0 / drawn_m3_s - 1.0).abs() < 0.02,
        "{flows_m3_s:?}"
    );
    truth.readings.values_mut().for_each(|own| own.retain(|reading| !(36_001..57_600).contains(&reading.0)));
    assert_eq!(calibrated(&truth.log("LRF"), 2).times_s.len(), 42);
}

#[test]
fn a_stuck_state_is_left_out_and_an_inverted_one_is_objected_to() {
    let mut truth = run(&valley(&[]), 16, 900, 10);
    truth.readings.get_mut("RW").unwrap()[4 * 96..6 * 96].iter_mut().for_each(|own| own.1 = 0.0);
    let found = calibrated(&truth.log("LRF"), 16);
    assert!(found.findings.is_empty() && found.objections.is_empty(), "{:?} {:?}", found.findings, found.objections);
    assert!(found.warnings.concat().contains("2 of 12 days, first on 2027-01-08"), "{:?}", found.warnings);

    truth.readings.get_mut("RW").unwrap().iter_mut().for_each(|own| own.1 = 1.0 - own.1);
    let found = calibrated(&truth.log("LR"), 16);
    assert!(found.findings.is_empty() && found.objections.concat().contains("inverted"), "{:?}", found.objections);
}

#[test]
fn the_files_speed_and_a_bypass_that_is_not_logged_are_no_wear() {
    let verdict = |changes: &[(&str, &str)]| {
        let (text, options) = (valley(changes), CalibrationOptions { first_weekday: None, test_from_s: None });
        let mut truth = run(&text, 8, 900, 11);
        truth.readings.get_mut("RW").unwrap().iter_mut().for_each(|own| own.1 = own.1.ceil());
        let found = calibrate(&model(&text), &truth.log("LRFP"), &horizon(8), &options, UNWATCHED).unwrap();
        [found.findings, found.objections].concat()
    };
    assert_eq!(verdict(&[("Works OPEN", "Works 0.95")]), [""; 0]);
    let bypass = "LINK Drain CLOSED IF NODE Hill BELOW 2\nLINK Drain OPEN IF NODE Hill ABOVE 3.5\nLINK Booster OPEN";
    assert_eq!(
        verdict(&[("LINK Booster OPEN", bypass), ("[CURVES]", "[VALVES]\nDrain Rise Foot 25 TCV 5 0\n[CURVES]")]),
        [""; 0]
    );
    let two_speeds = verdict(&[("LINK Works OPEN", "LINK Works 1.1 IF NODE Tower BELOW 1\nLINK Works 0.95")]);
    assert!(two_speeds[0].contains("several speeds"), "{two_speeds:?}");
}
