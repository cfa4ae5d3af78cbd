//! Side files, on one pump that lifts by 44 m for an hour.

use qanat_hydraulics::model::Model;
use qanat_hydraulics::{inp, side_file};

use crate::support::*;

/// The pump's curve is 60 − q² / 100 in L/s, so it gives 40 L/s.
pub(crate) const STATION: &str = "[RESERVOIRS] Well 0 | Tower 44 | [JUNCTIONS] Hospital 0 1 | [TIMES] DURATION 1
    [PIPES] Main Hospital Tower 1 2000 150 | [PUMPS] U Well Hospital HEAD C | [CURVES] C 0 60 | C 30 51 | C 60 24";

pub(crate) const EVERYTHING: &str = "version = 1
junctions.Hospital.demand_cv = 0.3
reservoirs.Well.head_std_m = 0.5
pipes.Main.resistance_cv = 0.1
[pumps.U]
head_cv = 0.02
head_m = { constant = 52, linear = 200, quadratic = -10000 }
efficiency = { linear = 40, quadratic = -500 }
motor_efficiency = 0.9
speed_exponent = 0.36
";

fn amended(network: &str, fields: &str) -> Model {
    let mut model = model(network);
    side_file::apply(format!("[pumps.U]\n{fields}").as_bytes(), &mut model).unwrap();
    model
}

fn water_kw(flow_m3_s: f64, lift_m: f64) -> f64 {
    WATER * flow_m3_s * lift_m
}

#[test]
fn spreads_go_to_their_elements() {
    let mut model = model(STATION);
    let spreads = side_file::apply(EVERYTHING.as_bytes(), &mut model).unwrap();
    assert_eq!(spreads.node_spreads, [(node(&model, "Hospital"), 0.3), (node(&model, "Well"), 0.5)]);
    assert_eq!(spreads.link_spreads, [(link(&model, "Main"), 0.1), (link(&model, "U"), 0.02)]);
}

#[test]
fn a_quadratic_head_curve_gives_its_root() {
    let curves = [
        "constant = 69, quadratic = -10000",
        "constant = 59, linear = 200, quadratic = -10000",
        "constant = 79, linear = -200, quadratic = -10000",
        "constant = 69, linear = -500",
        "constant = 79, linear = -800, quadratic = 2000, max_flow_m3_s = 0.08",
        "points = [[0.02, 56], [0.06, 40]]",
    ];
    for curve in curves {
        let run = Run::of(amended(STATION, &format!("head_m = {{ {curve} }}")));
        assert_within(1e-4, run.flows_l_s("U")[0], 50.0);
    }
}

#[test]
fn the_pump_draws_what_its_data_say_and_so_does_its_export() {
    let cases = [
        ("power_kw.points = [[0.01, 12], [0.03, 20], [0.05, 25]]", 22.5),
        ("power_kw = { constant = 10, linear = 400, quadratic = -2000 }\nmotor_efficiency = 0.95", 22.8 / 0.95),
        ("efficiency = { linear = 30, quadratic = -300 }", water_kw(0.04, 44.0) / 0.72),
        ("efficiency.points = [[0.02, 0.5], [0.06, 0.9]]", water_kw(0.04, 44.0) / 0.7),
        ("motor_efficiency = 0.9", water_kw(0.04, 44.0) / (0.75 * 0.9)),
    ];
    for (fields, power_kw) in cases {
        let model = amended(STATION, fields);
        let exported = inp::read(&inp::write(&model).bytes).unwrap().model;
        for model in [model, exported] {
            assert_within(2e-4, Run::of(model).found.energy.kwh, power_kw);
        }
    }
}

#[test]
fn the_speed_exponent_sets_the_efficiency_at_part_speed() {
    let slow = STATION.replace("HEAD C", "HEAD C SPEED 0.8").replace("Tower 44", "Tower 28.16");
    let model = amended(&slow, "efficiency.points = [[0.02, 0.5], [0.06, 0.9]]\nspeed_exponent = 0.36");
    assert_within(1e-4, Run::of(model).found.energy.kwh, water_kw(0.032, 28.16) / (1.0 - 0.3 / 0.8f64.powf(0.36)));
}

#[test]
fn a_fault_is_named_and_leaves_the_model_alone() {
    let cases = [
        (
            "Hospital",
            "Hospitl",
            r#"line 2: junctions.Hospitl: this is not among the network's junctions; did you mean "Hospital"?"#,
        ),
        ("Well", "Hospital", "line 3: reservoirs.Hospital: this is not among the network's reservoirs"),
        ("version = 1", "version = 2", "line 1: version: this version of qanat reads version 1 only"),
        ("= 0.9", "= 90", "line 9: pumps.U.motor_efficiency: 90.0 is not between 0.1 and 1; write 0.9 for 90%"),
        ("-10000", "10000", "line 7: pumps.U.head_m: the head must fall"),
        ("linear = 40,", "linear = 4000,", "line 8: pumps.U.efficiency: it makes the pump's best efficiency"),
        ("head_cv = 0.02", "power_kw.constant = 30", "line 5: pumps.U: efficiency and power_kw fix each other"),
        ("efficiency = { linear = 40, quadratic = -500 }", "", "line 10: pumps.U.speed_exponent: it acts on"),
        (
            "efficiency = { linear = 40, quadratic = -500 }",
            "power_kw.points = [[20, 15], [50, 25]]",
            "line 8: pumps.U.power_kw:",
        ),
    ];
    for (right, wrong, start) in cases {
        let mut amended = model(STATION);
        let error = side_file::apply(EVERYTHING.replace(right, wrong).as_bytes(), &mut amended).unwrap_err();
        assert!(error.to_string().starts_with(start), "{error}");
        assert_eq!(amended, model(STATION));
    }
}

/// A tank that a high source feeds through one pipe, and that gives 10 L/s.
fn with_inlet(fields: &str) -> Result<Model, qanat_hydraulics::document::Error> {
    let mut model = model(
        "[RESERVOIRS] Lake 30 | [TANKS] T 0 1 0 5 8 0 | [JUNCTIONS] Town -20 10 | [PIPES] In Lake T 1000 150 120
        Out T Town 100 200 120 | [TIMES] DURATION 24 | HYDRAULIC TIMESTEP 0:02 | REPORT TIMESTEP 0:10",
    );
    side_file::apply(format!("[tanks.T]\n{fields}").as_bytes(), &mut model).map(|_| model)
}

#[test]
fn a_float_valve_settles_where_it_passes_the_demand_and_exports_as_it_is() {
    let model = with_inlet("float_valve = { pipe = 'In', open_at_m = 3, shut_at_m = 4.5, open_loss = 100 }").unwrap();
    let runs = [inp::read(&inp::write(&model).bytes).unwrap().model, model].map(Run::of);
    let level_m = *runs[1].heads_m("T").last().unwrap();
    let loss_m = 30.0 - level_m - hazen_williams_m(1000.0, 0.15, 120.0, 10.0);
    let open_share = (100.0 * velocity_head_m(0.15, 10.0) / loss_m).sqrt();
    assert!((level_m - (4.5 - 1.5 * open_share)).abs() < 1.5 / 20.0, "{level_m} {open_share}");
    assert_close(runs[0].heads_m("T"), runs[1].heads_m("T"));
}

#[test]
fn an_altitude_valve_cycles_between_its_levels_and_an_overflow_keeps_its_inlet_open() {
    let run = Run::of(with_inlet("altitude_valve = { pipe = 'In', open_at_m = 3, shut_at_m = 4 }").unwrap());
    let (lowest_m, highest_m) =
        run.heads_m("T")[36..].iter().fold((9.0_f64, 0.0_f64), |(low, high), &own| (low.min(own), high.max(own)));
    assert!((2.99..3.1).contains(&lowest_m) && (3.9..4.01).contains(&highest_m), "{lowest_m} {highest_m}");
    let run = Run::of(with_inlet("overflows = true").unwrap());
    assert!(run.heads_m("T")[100] == 5.0 && run.flows_l_s("In")[100] > 30.0);
}

#[test]
fn a_tanks_valve_needs_one_of_its_pipes_and_levels_in_order() {
    let refusal = |fields: &str| with_inlet(&format!("float_valve = {{ {fields} }}")).unwrap_err().message;
    assert!(refusal("pipe = 'Inn', open_at_m = 3, shut_at_m = 4").contains("which has \"In\", \"Out\""));
    assert!(refusal("pipe = 'In', open_at_m = 4, shut_at_m = 3").contains("under shut_at_m"));
}
