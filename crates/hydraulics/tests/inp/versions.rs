//! Where EPANET 2.2 and 2.3 differ. The expected values follow from the units that each takes.

use qanat_hydraulics::inp::Version;
use qanat_hydraulics::model::PumpDrive;

use super::*;

const REDUCER: &str = "[VALVES]\nV Mill Green 100 PRV 20";
const PSI_M: f64 = 0.3048 / 0.4333;

/// As in 2.2 and as in 2.3, after checking that only a reading without a version warns.
fn both(more: &str) -> [Model; 2] {
    let versions = [Version::V2_2, Version::V2_3];
    let [old, new] = versions.map(|version| inp::read_as(village(more).as_bytes(), Some(version)).unwrap());
    let unchosen = read(village(more));
    assert_warns(&unchosen.warnings, "--epanet 2.2");
    assert_eq!((unchosen.model == new.model, old.warnings, new.warnings), (true, vec![], vec![]));
    [old.model, new.model]
}

#[test]
fn a_pressure_is_in_the_unit_that_the_version_takes() {
    for (options, sizes_m) in [
        ("PRESSURE PSI", [1.0, PSI_M]),
        ("UNITS GPM\nPRESSURE METERS", [PSI_M, 1.0]),
        ("SPECIFIC GRAVITY 1.25", [0.8, 1.0]),
    ] {
        for (model, size_m) in both(&format!("{options}\n{REDUCER}")).into_iter().zip(sizes_m) {
            assert_near(valve(&model, "V").listed_setting, 20.0 * size_m, 1e-9);
            let text = inp::export(model).bytes;
            for version in [None, Some(Version::V2_2)] {
                let again = inp::read_as(&text, version).unwrap();
                assert_near(valve(&again.model, "V").listed_setting, 20.0 * size_m, 1e-9);
                assert_eq!(again.warnings, []);
            }
        }
    }
}

#[test]
fn in_2_2_an_emitter_is_rated_at_the_files_unit_of_pressure() {
    let models = both("PRESSURE KPA\n[EMITTERS]\nMill 1");
    let [old, new] = models.map(|model| node(&model, "Mill").junction().unwrap().emitter_coefficient);
    assert_near(old / new, (6.895 / PSI_M).sqrt(), 1e-9);
}

#[test]
fn in_2_2_a_power_counts_before_a_curve() {
    let models = both("UNITS GPM\n[PUMPS]\nBoost Well Green HEAD Duty POWER 2");
    let has_curve = models.map(|model| matches!(link(&model, "Boost").pump().unwrap().drive, PumpDrive::Head(_)));
    assert_eq!(has_curve, [false, true]);
}

#[test]
fn a_difference_that_changes_no_number_is_not_warned_of() {
    assert_eq!(read(village("PRESSURE PSI\nSPECIFIC GRAVITY 1.2")).warnings, []);
}

#[test]
fn a_metric_power_is_exported_as_its_curve() {
    let again = read(inp::export(model("[PUMPS]\nBoost Well Green POWER 10")).bytes).model;
    let PumpDrive::Head(curve) = &link(&again, "Boost").pump().unwrap().drive else { panic!("it has no curve") };
    for pair in curve.points.windows(2) {
        let (flow_m3_s, head_m) = (pair[0].0.midpoint(pair[1].0), pair[0].1.midpoint(pair[1].1));
        assert_near(9.81 * flow_m3_s * head_m, 10.0, 2e-3);
    }
}
