use qanat_hydraulics::{UNWATCHED, Uncertainty};
use qanat_optimize::Error;
use qanat_optimize::schedule::{Budget, Confidence};
use qanat_optimize::zone::{Options, Zoning, zone};

use super::{
    LINE, LOOPS, SLOPE, TOWN, assert_within, loss_m, lowest_pressure_m, model, on_different_threads, run, run_exported,
};
use crate::dispatch::assert_says;

/// With 20 m, and one inlet to a zone, unless `change` says otherwise.
fn solve(network: &str, valves: u32, change: impl Fn(&mut Options)) -> Result<Zoning, Error> {
    let mut options = Options::new(20.0);
    (options.valves, options.min_inlets) = (valves, 1);
    change(&mut options);
    zone(model(network), &options, &Budget::default(), UNWATCHED)
}

#[test]
fn valves_in_a_row_each_take_their_consumer_down_to_the_minimum() {
    let zoning = solve(LINE, 3, |_| {}).unwrap();
    let mut sites: Vec<_> = zoning.valves.iter().map(|valve| (&*valve.pipe, &*valve.outlet_node)).collect();
    sites.sort_unstable();
    assert_eq!(sites, [("Main", "Village"), ("Spur", "Harbour")]);
    let village_m = 20.0 - loss_m(2000.0, 200.0, 15.0);
    let harbour_m = village_m + 35.0 - loss_m(1000.0, 150.0, 5.0);
    assert_within(zoning.excess_before_m2, (village_m.powi(2) + harbour_m.powi(2)) / 2.0, 0.01);
    let expected = [zoning.excess_before_m2, village_m.powi(2) / 2.0, 0.0];
    assert_eq!(zoning.gains.iter().map(|gain| gain.valves).collect::<Vec<_>>(), [0, 1, 2]);
    zoning.gains.iter().zip(expected).for_each(|(gain, excess_m2)| assert_within(gain.excess_m2, excess_m2, 0.01));
    assert!(zoning.zones.iter().all(|zone| zone.inlets.len() == 1 && zone.consumers.len() == 1));
}

#[test]
fn a_setting_follows_the_loss_to_the_critical_consumer_through_the_day() {
    let day = format!("{}\n[PATTERNS]\n1 0.5 2 1\n[TIMES]\nDURATION 2", LINE.replace("Harbour 5 5", "Harbour 42 5"));
    let zoning = solve(&day, 1, |_| {}).unwrap();
    assert_eq!(zoning.valves[0].settings.iter().map(|setting| setting.start_s).collect::<Vec<_>>(), [0, 3600, 7200]);
    for (setting, flow_l_s) in zoning.valves[0].settings.iter().zip([2.5, 10.0, 5.0]) {
        assert_within(setting.pressure_m, 22.0 + loss_m(1000.0, 150.0, flow_l_s), 3e-3);
    }
}

#[test]
fn two_valves_in_loops_do_as_well_as_any_pair_of_real_valves_on_a_grid_of_settings() {
    let pipes: Vec<Vec<&str>> = LOOPS.lines().skip(9).map(|row| row.split(' ').collect()).collect();
    let elevation_m = |node: &str| [30, 20, 12, 8][usize::from(node.as_bytes()[0] - b'A')];
    let sites: Vec<_> = (0..5).flat_map(|pipe| [(pipe, 1), (pipe, 2)]).collect();
    let mut least_m2 = f64::INFINITY;
    for (first, second) in sites.iter().flat_map(|a| sites.iter().map(move |b| (*a, *b))).filter(|(a, b)| a.0 < b.0) {
        let (mut rows, mut more) = (pipes.clone(), String::new());
        for ((pipe, end), inlet) in [(first, "X"), (second, "Y")] {
            let outlet = std::mem::replace(&mut rows[pipe][end], inlet);
            more += &format!(
                "[JUNCTIONS]\n{inlet} {}\n[VALVES]\nV{inlet} {inlet} {outlet} 150 PRV 1\n",
                elevation_m(outlet)
            );
        }
        if pipes[first.0][first.1] == pipes[second.0][second.1] {
            continue;
        }
        let head: Vec<_> =
            LOOPS.lines().take(9).map(str::to_owned).chain(rows.iter().map(|row| row.join(" "))).collect();
        let mut model = model(&format!("{}\n{more}", head.join("\n")));
        for setting in 0..15 * 15 {
            for (link, step) in [(6, setting / 15), (7, setting % 15)] {
                model.links[link].initial = qanat_hydraulics::model::Command::Set(20.0 + 2.0 * f64::from(step));
            }
            let run = run(&model);
            let excesses_m: Vec<f64> =
                (0..4).map(|node| run.heads_m[node][0] - model.nodes[node].elevation_m - 20.0).collect();
            if excesses_m.iter().all(|&excess_m| excess_m >= -1e-4) {
                least_m2 = least_m2.min(excesses_m.iter().map(|excess_m| excess_m * excess_m / 4.0).sum());
            }
        }
    }
    let zoning = solve(LOOPS, 2, |_| {}).unwrap();
    assert!(least_m2.is_finite() && zoning.excess_m2 <= least_m2, "{} is over {least_m2}", zoning.excess_m2);
    assert!(lowest_pressure_m(&run_exported(&zoning.model)) >= 20.0 - 1e-4);
}

#[test]
fn a_new_zone_keeps_two_inlets_unless_one_is_allowed() {
    assert_eq!(solve(LINE, 2, |options| options.min_inlets = 2).unwrap().valves, []);
    let zoning = solve(LOOPS, 2, |options| (options.min_inlets, options.closures) = (2, 1)).unwrap();
    assert!(zoning.excess_m2 < zoning.excess_before_m2 / 2.0);
    assert!(zoning.zones.iter().all(|zone| zone.inlets.len() >= 2 || !zone.sources.is_empty()), "{:?}", zoning.zones);
}

#[test]
fn a_booster_lets_the_zone_fall_and_gives_its_consumer_the_rest() {
    let tower = LINE.replace("Harbour 5 5", "Harbour 45 5");
    let zoning = solve(&tower, 1, |options| {
        (options.boosters, options.min_pressure_m_by_node) = (1, vec![("Harbour".into(), 50.0)]);
    });
    let (zoning, head_m) = (zoning.unwrap(), 50.0 - (15.0 - loss_m(1000.0, 150.0, 5.0)));
    assert_eq!(zoning.boosters[0].node, "Harbour");
    assert_within(zoning.boosters[0].head_m, head_m, 0.01);
    assert_within(zoning.boosters[0].energy_kwh_per_day, 24.0 * 9.81 * 0.005 * head_m / 0.75, 0.1);
    assert_within(zoning.excess_m2, 0.0, 1e-3);
}

#[test]
fn a_station_gives_just_the_head_that_is_needed_with_the_pumps_that_take_least() {
    // Each pump gives 80 s² − 0.05 q² m at q L/s.
    let network = "[JUNCTIONS]\nOut 0 0\nFarm 20 10\n[RESERVOIRS]\nWell 0\n[PUMPS]\nA Well Out HEAD 1\nB Well Out HEAD 1\n\
        [CURVES]\n1 20 60\n[PIPES]\nMain Out Farm 500 200 120\n[PATTERNS]\n1 1 4\n[TIMES]\nDURATION 1";
    let periods = |min_speed| {
        let zoning = solve(network, 0, |options| (options.share_load, options.min_speed) = (true, min_speed)).unwrap();
        assert!(lowest_pressure_m(&run_exported(&zoning.model)) >= 20.0);
        zoning.stations[0].periods.clone()
    };
    let heads_m = [10.0, 40.0].map(|flow_l_s| 40.0 + loss_m(500.0, 200.0, flow_l_s));
    let (throttled, driven) = (periods(1.0), periods(0.5));
    assert_eq!([throttled[0].running.len(), throttled[1].running.len()], [1, 2]);
    assert_within(throttled[0].throttled_m, 75.0 - heads_m[0], 0.02);
    assert_within(driven[1].outlet_head_m, heads_m[1], 0.01);
    assert_within(driven[1].speed, ((heads_m[1] + 20.0) / 80.0).sqrt(), 1e-3);
    assert_within(driven[1].power_kw, 9.81 * 0.04 * heads_m[1] / 0.75, 0.06);
    assert_says(solve(TOWN, 0, |options| options.share_load = true).unwrap_err(), "a zone with no tank");
}

#[test]
fn a_weight_on_power_moves_the_load_to_the_station_that_lifts_least() {
    let zoning = solve(SLOPE, 0, |options| (options.share_load, options.min_speed) = (true, 0.6)).unwrap();
    let (first, last) = (zoning.trade_off[0], zoning.trade_off[zoning.trade_off.len() - 1]);
    assert!(
        first.excess_m2 < last.excess_m2 && last.energy_kwh_per_day < first.energy_kwh_per_day,
        "{:?}",
        zoning.trade_off
    );
    assert!(zoning.after.leakage_m3_per_day < zoning.before.leakage_m3_per_day);
}

#[test]
fn with_a_confidence_the_setting_covers_that_quantile_of_demand() {
    let confidence = Confidence { probability: 0.9, uncertainty: Uncertainty::of_demand(0.2, 1.0) };
    let hill = LINE.replace("Harbour 5 5", "Harbour 42 10");
    let zoning = solve(&hill, 1, |options| options.confidence = Some(confidence.clone())).unwrap();
    let setting_m = |deviations: f64| 22.0 + loss_m(1000.0, 150.0, 10.0 * (1.0 + 0.2 * deviations));
    assert!((setting_m(1.2816)..setting_m(1.8)).contains(&zoning.valves[0].settings[0].pressure_m));
    assert_within(zoning.share_of_draws_held.unwrap(), 0.93, 0.035);
}

#[test]
fn a_town_with_tanks_keeps_its_water_and_its_pressures_on_any_number_of_threads() {
    let [one, three] = on_different_threads(|| solve(TOWN, 1, |options| options.closures = 1).unwrap());
    assert_eq!(one.valves, three.valves);
    let (before, after) = (run(&model(TOWN)), run_exported(&one.model));
    assert!(one.excess_m2 < 0.97 * one.excess_before_m2 && lowest_pressure_m(&after) >= 20.0 - 1e-4);
    for (was, is) in before.tanks.iter().zip(&after.tanks) {
        assert!(is.end_level_m > was.end_level_m.min(was.start_level_m) - 0.43, "{is:?}");
    }
}

#[test]
fn a_consumer_that_is_short_already_is_named() {
    let error = solve(LINE, 1, |options| options.min_pressure_m = 38.0).unwrap_err();
    assert!(matches!(error, Error::NotFound(_)));
    assert_says(error, r#"junction "Village" has 36.8 m, under its minimum of 38 m"#);
    assert_says(solve(LINE, 51, |_| {}).unwrap_err(), "the number of valves is 51");
}
