//! Conversions, against the definitions of the units. EPANET's factors have four or five digits.

use qanat_hydraulics::model::{PumpDrive, Trigger};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::*;

const FOOT_M: f64 = 0.3048;
const GALLON_M3: f64 = 3.785411784e-3;
const DAY_S: f64 = 86_400.0;
const PASCAL_M: f64 = 1.0 / 9802.3;
const PSI_M: f64 = 6894.757 * PASCAL_M;
const ROUNDED: f64 = 2e-4;

#[test]
fn every_flow_unit_has_its_size_and_its_unit_of_length() {
    for (unit, flow_m3_s, length_m, diameter_m) in [
        ("CFS", FOOT_M.powi(3), FOOT_M, 0.0254),
        ("GPM", GALLON_M3 / 60.0, FOOT_M, 0.0254),
        ("MGD", 1e6 * GALLON_M3 / DAY_S, FOOT_M, 0.0254),
        ("IMGD", 4546.09 / DAY_S, FOOT_M, 0.0254),
        ("AFD", 43_560.0 * FOOT_M.powi(3) / DAY_S, FOOT_M, 0.0254),
        ("LPS", 1e-3, 1.0, 1e-3),
        ("LPM", 1e-3 / 60.0, 1.0, 1e-3),
        ("MLD", 1e3 / DAY_S, 1.0, 1e-3),
        ("CMH", 1.0 / 3600.0, 1.0, 1e-3),
        ("CMD", 1.0 / DAY_S, 1.0, 1e-3),
        ("CMS", 1.0, 1.0, 1e-3),
    ] {
        let model = model(&format!("UNITS {unit}\nHEADLOSS D-W\n[VALVES]\nV Mill Green 1 FCV 4\n[LEAKAGE]\nMain 3 2"));
        let main = pipe(&model, "Main");
        assert_near(node(&model, "Mill").junction().unwrap().demands[0].base_m3_s, 2.0 * flow_m3_s, ROUNDED);
        assert_near(valve(&model, "V").listed_setting, 4.0 * flow_m3_s, ROUNDED);
        assert_near(node(&model, "Tower").tank().unwrap().diameter_m, 10.0 * length_m, 1e-12);
        assert_near(main.length_m, 500.0 * length_m, 1e-12);
        assert_near(main.diameter_m, 200.0 * diameter_m, 1e-12);
        assert_near(main.roughness, 0.12 * length_m, 1e-12);
        // Five hundred units of pipe have five times the listed cracks.
        assert_near(main.leak_area_m2_per_m * main.length_m, 15e-6, 1e-12);
        assert_near(main.leak_growth_m2_per_m2 * main.length_m, 10e-6, 1e-12);
    }
}

#[test]
fn pressures_follow_the_pressure_unit_but_tank_levels_and_emitters_do_not() {
    let heavy = 1.25;
    for (unit, head_m) in [
        ("PSI", PSI_M / heavy),
        ("KPA", 1e3 * PASCAL_M / heavy),
        ("BAR", 1e5 * PASCAL_M / heavy),
        ("METERS", 1.0),
        ("FEET", FOOT_M),
    ] {
        let model = model(&format!(
            "PRESSURE {unit}\nSPECIFIC GRAVITY {heavy}\n[VALVES]\nV Mill Green 100 PSV 30\n[EMITTERS]\nMill 2
             [CONTROLS]\nLINK V OPEN IF NODE Mill BELOW 7\nLINK V OPEN IF NODE Tower BELOW 3"
        ));
        let height_m = |position: usize| match model.controls[position].trigger {
            Trigger::Below { height_m, .. } => height_m,
            _ => panic!(),
        };
        assert_near(valve(&model, "V").listed_setting, 30.0 * head_m, ROUNDED);
        assert_near(height_m(0), 7.0 * head_m, ROUNDED);
        assert_eq!(height_m(1), 3.0);
        assert_near(node(&model, "Mill").junction().unwrap().emitter_coefficient, 0.002, ROUNDED);
    }
}

#[test]
fn an_emitter_in_us_units_is_rated_at_one_psi() {
    let model = model("UNITS GPM\nPRESSURE KPA\nEMITTER EXPONENT 0.7\nBACKFLOW ALLOWED NO\n[EMITTERS]\nMill 2");
    let coefficient = node(&model, "Mill").junction().unwrap().emitter_coefficient;
    assert_near(coefficient * PSI_M.powf(0.7), 2.0 * GALLON_M3 / 60.0, ROUNDED);
    assert!(!model.options.emitter_backflow);
}

#[test]
fn a_power_is_in_horsepower_or_in_kilowatts() {
    for (unit, expected_kw, warnings) in [("GPM", 7.457, 0), ("LPS", 10.0, 1)] {
        let reading = read(village(&format!("UNITS {unit}\n[PUMPS]\nBoost Well Green POWER 10")));
        let PumpDrive::ConstantPower { water_kw } = link(&reading.model, "Boost").pump().unwrap().drive else {
            panic!()
        };
        assert_near(water_kw, expected_kw, ROUNDED);
        assert_eq!(reading.warnings.len(), warnings);
    }
}

#[test]
fn a_small_viscosity_is_absolute() {
    assert_near(model("VISCOSITY 1.3e-6").options.viscosity_m2_s, 1.3e-6, 1e-12);
    assert_near(model("VISCOSITY 2").options.viscosity_m2_s, 2.2e-5 * FOOT_M * FOOT_M, 1e-12);
}

#[test]
fn numbers_are_read_to_the_last_bit() {
    let mut rng = Pcg64::seed_from_u64(1);
    let mut number = || format!("{:.*}", rng.random_range(0..18), 10_f64.powf(rng.random_range(-6.0..14.0)));
    let numbers: Vec<_> = (0..20_000).map(|_| number()).collect();
    let model = model(&format!("[PATTERNS]\nMany 0.5 {}", numbers.join(" ")));
    assert!(model.patterns[1].factors[1..].iter().copied().eq(numbers.iter().map(|text| text.parse::<f64>().unwrap())));
}
