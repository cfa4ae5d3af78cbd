//! Water quality against closed forms, and what must hold on any network.

use std::f64::consts::{FRAC_PI_4, PI};
use std::sync::Arc;

use qanat_hydraulics::quality::{Constituent, MassBalance, Settings};
use qanat_hydraulics::simulate::{QualityRun, Selection, simulate_by_rows};
use qanat_hydraulics::{Network, UNWATCHED};

use crate::support::*;
use crate::town::town;

const HOUR_S: f64 = 3600.0;
const DAY_S: f64 = 86_400.0;
/// 10 L/s take this long through the main.
const TRAVEL_S: f64 = FRAC_PI_4 * 0.09 * 2000.0 / (10.0 * LPS);
const MAIN: &str = "[JUNCTIONS]Tap 0 10|[RESERVOIRS]Well 50|[PIPES]Main Well Tap 2000 300 120|[TIMES]DURATION 12|";
/// 10 L/s pass through a tank that holds 100π m³, and has room for twice that.
const TANK: &str = "[JUNCTIONS]In 0 -10|Out 0 10|[TANKS]T 10 4 0 8 10 0|[PIPES]A In T 0.01 100 120|B T Out 0.01 100 120|\
                    [TIMES]DURATION 24|QUALITY TIMESTEP 0:00:20|[SOURCES]In CONCEN 1|";
const RESIDENCE_S: f64 = 100.0 * PI / (10.0 * LPS);

struct Found {
    network: Arc<Network>,
    /// For each report time and node.
    rows: Vec<Vec<f64>>,
    balance: MassBalance,
}

fn carry(text: &str, constituent: Constituent, is_settled: bool) -> Found {
    let (network, mut rows) = (network(text), Vec::new());
    let keep = Selection { links: Vec::new(), ..Selection::all(network.model()) };
    let mut run = QualityRun::new(&network, &Settings::read(network.model()).unwrap(), constituent).unwrap();
    assert!(!is_settled || run.settle(&network, UNWATCHED).unwrap());
    let mut record = |row: &[f64]| rows.push(row[keep.nodes.len()..].to_vec());
    simulate_by_rows(&network, &keep, Some(&mut run), UNWATCHED, &mut record).unwrap();
    Found { balance: run.mass_balance(), network, rows }
}

fn chemical(text: &str) -> Found {
    carry(text, Constituent::Chemical, false)
}

impl Found {
    fn at(&self, id: &str, report: usize) -> f64 {
        self.rows[report][node(self.network.model(), id).get()]
    }
}

#[test]
fn a_front_arrives_after_the_travel_time_and_is_that_old() {
    let (front, age) = (chemical(&format!("{MAIN}[QUALITY]Well 1")), carry(MAIN, Constituent::Age, false));
    assert!((3.9..3.95).contains(&(TRAVEL_S / HOUR_S)));
    assert_close([3, 4, 12].map(|hour| front.at("Tap", hour)), [0.0, 1.0, 1.0]);
    assert_close([age.at("Tap", 2)], [2.0 * HOUR_S]);
    assert_within(0.005, age.at("Tap", 12), TRAVEL_S);
    let traced = carry(MAIN, Constituent::Trace(node(age.network.model(), "Well")), false);
    assert_close([traced.at("Tap", 3), traced.at("Tap", 4)], [0.0, 1.0]);
}

#[test]
fn each_law_of_reaction_in_the_water_gives_its_closed_form() {
    let days = TRAVEL_S / DAY_S;
    for (reactions, expected) in [
        ("GLOBAL BULK -3", 2.0 * f64::exp(-3.0 * days)),
        ("ORDER BULK 0|GLOBAL BULK -3", 2.0 - 3.0 * days),
        ("ORDER BULK 2|BULK Main -3", 2.0 / (1.0 + 6.0 * days)),
        ("ORDER BULK 1.5|GLOBAL BULK -3", (0.5_f64.sqrt() + 1.5 * days).powi(-2)),
        ("GLOBAL BULK -3|LIMITING POTENTIAL 1", 1.0 + f64::exp(-3.0 * days)),
        ("GLOBAL BULK 3|LIMITING POTENTIAL 5", 5.0 - 3.0 * f64::exp(-3.0 * days)),
        ("ORDER BULK -1|GLOBAL BULK 3|LIMITING POTENTIAL 4", root(|c| 4.0 * (c / 2.0).ln() + c - 2.0 - 3.0 * days)),
        ("ORDER BULK 0|GLOBAL BULK -30", 0.0),
    ] {
        let found = chemical(&format!("{MAIN}[QUALITY]Well 2|[REACTIONS]{reactions}"));
        assert!((found.at("Tap", 12) - expected).abs() < 0.012, "{reactions}: {} for {expected}", found.at("Tap", 12));
        assert_within(1e-9, found.balance.ratio(), 1.0);
    }
}

#[test]
fn a_wall_takes_what_reaches_it() {
    let at_tap = |more: &str| chemical(&format!("{MAIN}[QUALITY]Well 2|[REACTIONS]{more}")).at("Tap", 12);
    let (per_m_day, unhindered) = (4.0 / 0.3 * TRAVEL_S / DAY_S, "|[OPTIONS]DIFFUSIVITY 0");
    assert_within(0.005, at_tap(&format!("GLOBAL WALL -0.2{unhindered}")), 2.0 * f64::exp(-0.2 * per_m_day));
    assert_within(0.005, at_tap(&format!("ORDER WALL 0|WALL Main -200{unhindered}")), 2.0 - 0.2 * per_m_day);
    assert_within(1e-9, at_tap("ROUGHNESS CORRELATION -24"), at_tap("GLOBAL WALL -0.2"));

    let (viscosity, diffusivity) = (1.1e-5 * 0.3048 * 0.3048, 1.3e-8 * 0.3048 * 0.3048);
    let sherwood = 0.0149 * (velocity_m_s(0.3, 10.0) * 0.3 / viscosity).powf(0.88) * f64::cbrt(viscosity / diffusivity);
    let transfer_m_day = sherwood * diffusivity / 0.3 * DAY_S;
    assert_within(0.005, at_tap("GLOBAL WALL -0.2"), 2.0 * f64::exp(-per_m_day / (1.0 / 0.2 + 1.0 / transfer_m_day)));
}

#[test]
fn each_kind_of_source_adds_what_it_says() {
    let line = "[JUNCTIONS]Dose 0 -2|Tap 0 10|[RESERVOIRS]Well 50|[PIPES]A Well Dose 10 100 120|B Dose Tap 10 100 120|\
                [PATTERNS]Half 0.5|[TIMES]DURATION 2|[QUALITY]Well 1|[SOURCES]";
    for (source, expected) in [
        ("Dose CONCEN 5", 1.8),
        ("Dose 5 Half", 1.3),
        ("Dose MASS 600", 1.8),
        ("Dose SETPOINT 3", 3.0),
        ("Dose SETPOINT 0.5", 0.8),
        ("Dose FLOWPACED 3", 3.8),
        ("Well CONCEN 2 Half", 0.8),
    ] {
        let found = chemical(&format!("{line}{source}"));
        assert_close([found.at("Tap", 2), found.balance.ratio()], [expected, 1.0]);
    }
}

#[test]
fn water_passes_through_each_model_of_tank_as_it_should() {
    let outlet = |mixing: &str, hour| chemical(&format!("{TANK}[MIXING]T {mixing}")).at("Out", hour);
    assert_within(0.003, outlet("MIXED", 6), 1.0 - f64::exp(-6.0 * HOUR_S / RESIDENCE_S));
    // The level is steady, so the stagnant half takes no part.
    assert_within(0.003, outlet("2COMP 0.25", 6), 1.0 - f64::exp(-12.0 * HOUR_S / RESIDENCE_S));
    assert!((8.5..8.9).contains(&(RESIDENCE_S / HOUR_S)));
    assert_close([outlet("FIFO", 8), outlet("FIFO", 9), outlet("LIFO", 1)], [0.0, 1.0, 1.0]);
}

#[test]
fn a_tank_that_fills_and_then_drains_gives_its_water_back_in_its_own_order() {
    let text = TANK.replace("In 0 -10|Out 0 10", "In 0 -10 Fill|Out 0 10 Draw").replace("DURATION 24", "DURATION 10");
    let text = text + "[PATTERNS]Fill 1 1 1 1 0 0 0 0 0 0|Draw 0 0 0 0 1 1 1 1 1 1|[MIXING]T ";
    let (new, outlet) =
        (4.0 * HOUR_S / RESIDENCE_S, |mixing: &str, hour| chemical(&format!("{text}{mixing}")).at("T", hour));
    assert_close(
        [outlet("MIXED", 9), outlet("FIFO", 9), outlet("LIFO", 7), outlet("LIFO", 9)],
        [new / (1.0 + new), 0.0, 1.0, 0.0],
    );
    // The near compartment is full from the start, and what passes through it lies in the far one.
    let (near, far) = (1.0 - f64::exp(-new), 1.0 - (1.0 - f64::exp(-new)) / new);
    assert_within(0.003, outlet("2COMP 0.5", 4), near);
    assert_within(0.003, outlet("2COMP 0.5", 8), far + (near - far) * f64::exp(-new));
}

#[test]
fn mass_is_conserved_in_towns_whose_flows_reverse() {
    let mut reversals = 0;
    for seed in 0..24 {
        let text = town(4 + seed as usize % 8, seed, true);
        let Run { model, found } = run(&text);
        reversals += found
            .flows_m3_s
            .iter()
            .filter(|own| own.iter().any(|&q| q > 1e-4) && own.iter().any(|&q| q < -1e-4))
            .count();
        let (tank, _) = model.tanks().next().unwrap();
        let (id, mixing) = (&model[tank].id, ["MIXED", "2COMP 0.3", "FIFO", "LIFO"][seed as usize % 4]);
        let dosed = &model.nodes[seed as usize % 9].id;
        let text = format!(
            "{text}|[QUALITY]{id} 2|[SOURCES]{dosed} MASS 90|[MIXING]{id} {mixing}|[REACTIONS]GLOBAL BULK -1|GLOBAL WALL -0.1"
        );
        for constituent in [Constituent::Age, Constituent::Chemical, Constituent::Trace(tank)] {
            let found = carry(&text, constituent, false);
            assert!((found.balance.ratio() - 1.0).abs() < 1e-4, "seed {seed}, {constituent:?}: {:?}", found.balance);
            let most = if matches!(constituent, Constituent::Trace(_)) { 1.0 + 1e-9 } else { f64::MAX };
            assert!(found.rows.iter().flatten().all(|value| (0.0..=most).contains(value)), "seed {seed}");
        }
    }
    assert!(reversals > 100, "{reversals}");
}

#[test]
fn water_that_a_pump_drives_round_a_loop_is_followed() {
    let text = "[JUNCTIONS]A 0 0|B 0 0|Tap 0 1|[RESERVOIRS]Well 50|[PIPES]Feed Well A 1 100 120|Out B Tap 500 100 120|\
                Back Tap A 500 100 120|[PUMPS]Round A B HEAD c|[CURVES]c 5 8|[TIMES]DURATION 48";
    let found = carry(text, Constituent::Age, false);
    // Whatever the mixing, water leaves at the mean age of the volume over the flow.
    assert_within(0.01, found.at("Tap", 48), FRAC_PI_4 * 0.01 * 1001.0 / LPS);
    assert_within(1e-6, found.balance.ratio(), 1.0);
}

#[test]
fn a_settled_day_is_the_last_of_many() {
    // The tank takes weeks to turn over, and the water takes five days to the farm.
    let text = |days: u32| {
        format!(
            "[JUNCTIONS]In 0 -10 Night|Town 0 4.9|Farm 0 0.1|[TANKS]T 30 4 0 8 30 0|\
             [PIPES]A In Town 300 200 120|B Town T 400 250 120|C Town Farm 2500 150 120|[SOURCES]In CONCEN 1|\
             [REACTIONS]GLOBAL BULK -0.2|[PATTERNS]Night 1 0|[TIMES]PATTERN TIMESTEP 12|REPORT TIMESTEP 1|DURATION {}",
            24 * days
        )
    };
    for constituent in [Constituent::Age, Constituent::Chemical] {
        let (settled, long) = (carry(&text(1), constituent, true), carry(&text(150), constituent, false));
        for (id, hour) in [("T", 0), ("Town", 6), ("Town", 18), ("Farm", 6), ("Farm", 20)] {
            assert_within(0.005, settled.at(id, hour), long.at(id, 149 * 24 + hour));
        }
        assert_within(1e-6, settled.balance.ratio(), 1.0);
    }
    assert_within(
        1e-3,
        carry(&TANK.replace("DURATION 24", "DURATION 0"), Constituent::Age, true).at("Out", 0),
        RESIDENCE_S,
    );
}

#[test]
fn a_run_has_not_settled_while_the_sources_water_is_still_on_its_way() {
    // The tank holds eight days' water, and so do the pipes together.
    let tank = format!("{}[MIXING]T FIFO", TANK.replace("T 10 4 0 8 10 0", "T 10 4 0 8 47 0"));
    let pipes = (1..=8).map(|own| format!("[JUNCTIONS]J{own} 0 0|[PIPES]P{own} J{} J{own} 1100 1000 120|", own - 1));
    let main =
        "[JUNCTIONS]Out 0 10|[RESERVOIRS]J0 50|[PIPES]Last J8 Out 1 300 120|[TIMES]DURATION 24|[SOURCES]J0 CONCEN 1|";
    for text in [tank, pipes.collect::<String>() + main] {
        assert_within(1e-3, carry(&text, Constituent::Chemical, true).at("Out", 0), 1.0);
    }
}

#[test]
fn a_junction_that_no_water_passes_has_the_greatest_settled_age() {
    let found = carry(&format!("{MAIN}[JUNCTIONS]End 0 0|[PIPES]Stub Tap End 50 100 120"), Constituent::Age, true);
    assert_close([found.at("End", 3)], [365.0 * DAY_S]);
    assert_within(0.005, found.at("Tap", 3), TRAVEL_S);
}

#[test]
fn water_that_a_tank_only_gains_does_not_renew_it() {
    let filling = carry(&TANK.replace("In 0 -10", "In 0 -12"), Constituent::Age, true);
    assert!((RESIDENCE_S..1.4 * RESIDENCE_S).contains(&filling.at("T", 0)), "{}", filling.at("T", 0));
}

#[test]
fn memory_does_not_grow_with_the_duration() {
    let most_bytes = |days: u32| {
        let network =
            network(&MAIN.replace("Tap 0 10", "Tap 0 0.01").replace("DURATION 12", &format!("DURATION {}", 24 * days)));
        let mut run = QualityRun::new(&network, &Settings::read(network.model()).unwrap(), Constituent::Age).unwrap();
        let reports = 4 * 24 * u64::from(days);
        let follow = || _ = simulate_by_rows(&network, &Selection::default(), Some(&mut run), UNWATCHED, &mut |_| {});
        allocation_counter::measure(follow).bytes_max.saturating_sub(reports)
    };
    assert!(most_bytes(800) <= most_bytes(200) + 1024);
}

#[test]
fn a_bad_row_is_named_and_matters_only_when_quality_is_asked_for() {
    for (rows, expected) in [
        ("[QUALITY]Wel 1", "in the row \"Wel 1\" of [QUALITY], node \"Wel\" is not defined; did you mean \"Well\"?"),
        ("[QUALITY]Well -1", "cannot be negative"),
        ("[SOURCES]Tap BOOST 1", "not one of CONCEN, MASS"),
        ("[SOURCES]Tap MASS 1 Night", "pattern \"Night\" is not defined"),
        ("[REACTIONS]ORDER WALL 2", "must be 0 or 1"),
        ("[REACTIONS]GLOBAL BULK fast", "\"fast\""),
        ("[MIXING]Well STIRRED", "not one of MIXED"),
    ] {
        let why = Settings::read(&model(&format!("{MAIN}{rows}"))).unwrap_err().to_string();
        assert!(why.contains(expected), "{why}");
    }
    for row in ["[REACTIONS]BULK Gone -1", "[REACTIONS]TANK Tap -1", "[SOURCES]Tap CONCEN 1"] {
        assert_eq!(Settings::read(&model(&format!("{MAIN}{row}"))).unwrap().warnings.len(), 1, "{row}");
    }
    assert_close([chemical(&format!("{MAIN}[QUALITY]Ta Wz 0,5 ;both")).at("Tap", 0)], [0.5]);
}
