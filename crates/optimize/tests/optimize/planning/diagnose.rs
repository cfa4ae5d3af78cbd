use qanat_hydraulics::UNWATCHED;
use qanat_optimize::Ages;
use qanat_optimize::diagnose::{Diagnosis, Finding, Reason, Regime, diagnose, diagnose_sections};

use super::{LINE, LOOPS, assert_within, loss_m, model};
use crate::dispatch::assert_says;

fn pipe<'a>(found: &'a Diagnosis, id: &str) -> &'a Finding {
    found.pipes.iter().find(|pipe| pipe.id == id).unwrap()
}

#[test]
fn a_table_of_sections_gives_the_worked_darcy_weisbach_figures() {
    let table = "Length (m);Flow (L/s);Diameter (mm);Friction factor\n\
        120;18,5;200;0,028\n95;14,2;150;0,030\n160;9,6;125;0,032\n140;6,4;100;0,035";
    let found = diagnose_sections(table.as_bytes()).unwrap();
    for (id, velocity_m_s, loss_m) in
        [("1", 0.589, 0.297), ("2", 0.804, 0.625), ("3", 0.782, 1.278), ("4", 0.815, 1.658)]
    {
        assert_within(pipe(&found, id).velocity_m_s, velocity_m_s, 5e-4);
        assert_within(pipe(&found, id).loss_m, loss_m, 5e-4);
    }
    assert_eq!(found.pipes.iter().map(|pipe| &*pipe.id).collect::<Vec<_>>(), ["3", "4", "2", "1"]);
    assert_within(found.pipes[0].wasted_kwh_per_day, 24.0 * 9.81 * 0.0096 * 1.278, 1e-3);
    assert_eq!(pipe(&found, "4").critical, [Reason::Loss]);
}

#[test]
fn the_friction_factor_follows_the_regime_and_the_wall() {
    let table = "id,length_m,flow_m3_s,diameter_m,roughness_mm,material,age_years\n\
        slow,100,0.00005,0.05,0.1,,\nold,100,0.1,0.2,,Cast Iron,40\nidle,100,0,0.2,0.1,,";
    let found = diagnose_sections(table.as_bytes()).unwrap();
    let [slow, old, idle] = ["slow", "old", "idle"].map(|id| pipe(&found, id));
    assert_eq!([slow.regime, old.regime, idle.regime], [Regime::Laminar, Regime::Turbulent, Regime::Still]);
    assert_within(slow.friction_factor.unwrap(), 64.0 / slow.reynolds, 1e-4);
    let colebrook =
        |factor: f64, _| (2.0 * (3.26 / 200.0 / 3.7 + 2.51 / old.reynolds / factor.sqrt()).log10()).powi(-2);
    assert_within(old.friction_factor.unwrap(), (0..9).fold(0.02, colebrook), 2e-4);
    assert_eq!((idle.friction_factor, &old.critical[..]), (None, &[Reason::Velocity, Reason::Loss][..]));
}

#[test]
fn an_outage_loses_what_lies_beyond_it_unless_a_loop_carries_it() {
    let line = diagnose(model(LINE), 20.0, UNWATCHED).unwrap();
    assert_within(pipe(&line, "Main").loss_m, loss_m(2000.0, 200.0, 15.0), 1e-3);
    assert_within(pipe(&line, "Main").demand_lost_share.unwrap(), 1.0, 1e-4);
    assert_within(pipe(&line, "Spur").demand_lost_m3_s.unwrap(), 0.005, 1e-6);
    let loops = diagnose(model(LOOPS), 20.0, UNWATCHED).unwrap();
    assert_eq!(pipe(&loops, "BC").demand_lost_m3_s, Some(0.0));
    assert_eq!(pipe(&loops, "LA").critical, [Reason::Outage]);
}

#[test]
fn an_aged_pipe_loses_the_same_at_one_metre_a_second_in_every_law() {
    let ages = Ages::read(b"id,material,age_years\nP,steel,30").unwrap();
    let losses_m = [("H-W", 100.0), ("D-W", 0.1), ("C-M", 0.01)].map(|(law, roughness)| {
        let pipes = format!("[PIPES]\nP R J 1000 200 {roughness}\n[OPTIONS]\nUNITS LPS\nHEADLOSS {law}");
        let mut model = model(&format!("[JUNCTIONS]\nJ 0 31.416\n[RESERVOIRS]\nR 50\n{pipes}"));
        ages.apply(&mut model).unwrap();
        diagnose(model, 20.0, UNWATCHED).unwrap().pipes[0].loss_m
    });
    // Moody's chart gives 0.029 for a relative roughness of 0.004.
    losses_m.into_iter().for_each(|loss_m| assert_within(loss_m, 0.0292 * 5000.0 / 19.62, 0.03));
}

#[test]
fn a_bad_row_is_refused_with_its_line() {
    let refusal = |rows: &str| {
        diagnose_sections(format!("id,length_m,flow_l_s,diameter_mm,material\n{rows}").as_bytes()).unwrap_err()
    };
    assert_says(refusal("a,10,1,0.2,steel"), r#"line 2: section "a": its diameter in m is 0.0002"#);
    assert_says(refusal("a,10,1,100,steel"), "age_years is missing");
    assert_says(refusal("a,10,,100,steel"), "exactly one of flow_l_s");
    assert_says(refusal("a,ten,1,100,steel"), r#"length_m is "ten""#);
    assert_says(refusal("a,10,1,100,bamboo"), r#"material "bamboo" needs a roughness_mm"#);
    let unknown = Ages::read(b"id,roughness_mm\nSpur,1\nMian,2").unwrap().apply(&mut model(LINE));
    assert_says(unknown.unwrap_err(), r#"line 3: the table names "Mian", but there is no such pipe"#);
}
