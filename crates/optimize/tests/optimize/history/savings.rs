use qanat_optimize::operate::savings::{Period, Rates, Savings, savings};
use qanat_tariff::{DemandCharge, Prices};

use super::*;

const MONTH_DAYS: u32 = 30;
/// The model is a few per cent off in its pumps and its demand, as one that was calibrated last year is.
const DRIFT: [(&str, &str); 3] = [
    ("lift 60 62", "lift 60 60"),
    ("Town 10 20", "Town 10 21"),
    ("[OPTIONS]", "[ENERGY]\nGlobal Efficiency 70\n[OPTIONS]"),
];

/// Fills both tanks at night, and by day only keeps them from running low.
fn new_controls() -> String {
    let rules = [("Works", "Tower", [6.3, 6.8, 1.5, 2.2]), ("Booster", "Hill", [4.3, 4.8, 1.0, 1.6])].map(|(pump, tank, levels)| {
        let rule = |number: usize| {
            let (clock, level, status) = (["<", ">="][number / 2], ["BELOW", "ABOVE"][number % 2], ["OPEN", "CLOSED"][number % 2]);
            format!("RULE {pump}{number}\nIF SYSTEM CLOCKTIME {clock} 7 AM\nAND TANK {tank} LEVEL {level} {}\nTHEN PUMP {pump} STATUS IS {status}\n", levels[number])
        };
        (0..4).map(rule).collect::<String>()
    });
    valley(&DRIFT).replace(OLD_CONTROLS, &format!("[RULES]\n{}", rules.concat()))
}

fn months(log: &Telemetry, count: u32, change: impl Fn(&mut Rates, &Horizon)) -> Vec<Period> {
    let month = |number: u32| {
        let (from_s, duration_s) = (i64::from(number * MONTH_DAYS * DAY_S), MONTH_DAYS * DAY_S);
        let prices = Prices::from_steps((0..duration_s).step_by(3600).map(|time_s| (time_s, price(time_s)))).unwrap();
        let (mut rates, own) = (
            Rates { prices: vec![prices], demand_charges: Vec::new(), carbon: None },
            horizon(1).moved(from_s, duration_s).unwrap(),
        );
        change(&mut rates, &own);
        Period::new(&model(&valley(&[])), &log.moved(from_s, duration_s), &own, &rates, &mut Vec::new(), UNWATCHED)
            .unwrap()
            .unwrap()
    };
    (0..count).map(month).collect()
}

fn measured(log: &Telemetry, count: u32) -> Savings {
    savings(&[], &months(log, count, |_, _| {}), 0).unwrap()
}

fn share(found: &Savings) -> f64 {
    1.0 - found.total.paid.cost / found.total.baseline.cost
}

/// The new and the old controls at the same demand, and the true share that is saved.
fn both(count: u32, every_s: u32, seed: u64) -> (Truth, Truth, f64) {
    let [new, old] = [new_controls(), valley(&DRIFT)].map(|text| run(&text, count * MONTH_DAYS, every_s, seed));
    let share = 1.0 - new.costs.iter().sum::<f64>() / old.costs.iter().sum::<f64>();
    (new, old, share)
}

#[test]
fn a_years_saving_is_within_a_point_of_the_truth_and_none_is_claimed_where_there_is_none() {
    let (new, old, truth) = both(12, 3600, 1);
    let found = measured(&new.log("LRE"), 12);
    assert!(
        truth > 0.1 && (share(&found) - truth).abs() < 0.01 && found.objection.is_none(),
        "{truth} {}",
        share(&found)
    );
    assert!((found.total.paid.cost / new.costs.iter().sum::<f64>() - 1.0).abs() < 1e-3 && found.coverage == 1.0);

    let none = measured(&old.log("LRE"), 12);
    assert!(share(&none).abs() < 0.01 && none.objection.is_some(), "{}", share(&none));
}

#[test]
fn each_kind_of_log_gives_the_saving_within_its_uncertainty() {
    let (new, old, truth) = both(2, 900, 2);
    let lights = 2.0 * (7.0 * 0.1 + 17.0 * 0.3) * f64::from(2 * MONTH_DAYS) / old.costs.iter().sum::<f64>();
    for (letters, truth) in
        [("LRFJP", truth / (1.0 - lights)), ("LR", truth / (1.0 - lights)), ("E", truth), ("LRFE", truth)]
    {
        let found = measured(&new.log(letters), 2);
        let uncertainty = found.total.uncertainty / found.total.baseline.cost;
        assert!(
            (share(&found) - truth).abs() < uncertainty && uncertainty < 0.05,
            "{letters}: {truth} {} {uncertainty}",
            share(&found)
        );
        assert_eq!(found.objection.is_some_and(|why| why.contains("meters alone")), letters == "E");
        assert!(measured(&old.log(letters), 2).objection.is_some(), "{letters}");
    }
}

#[test]
fn a_stuck_state_and_a_dead_or_held_meter_make_no_saving() {
    let within = |own: &&mut (i64, f64)| (9 * 86_400 + 9000..15 * 86_400).contains(&own.0);
    for (letters, tag, mut stuck) in [
        ("LR", "RW", Some(0.0)),
        ("LR", "RW", Some(1.0)),
        ("LRF", "RB", Some(0.0)),
        ("LRE", "EM", None),
        ("E", "EM", None),
    ] {
        let mut truth = run(&valley(&DRIFT), MONTH_DAYS, 900, 6);
        truth
            .readings
            .get_mut(tag)
            .unwrap()
            .iter_mut()
            .filter(within)
            .for_each(|own| own.1 = *stuck.get_or_insert(own.1));
        let found = measured(&truth.log(letters), 1);
        assert!(share(&found).abs() < 0.025 && found.objection.is_some(), "{letters} {tag}: {}", share(&found));
        assert!(letters == "LRE" || (0.75..0.85).contains(&found.coverage), "{letters} {tag}: {}", found.coverage);
    }
}

#[test]
fn a_meter_in_another_unit_is_refused() {
    let mut truth = run(&valley(&[]), 3, 900, 7);
    truth.readings.get_mut("EM").unwrap().iter_mut().for_each(|own| own.1 /= 1000.0);
    let rates =
        Rates { prices: vec![Prices::from_steps([(0, 0.1)]).unwrap()], demand_charges: Vec::new(), carbon: None };
    for letters in ["LRE", "E"] {
        let found =
            Period::new(&model(&valley(&[])), &truth.log(letters), &horizon(3), &rates, &mut Vec::new(), UNWATCHED);
        assert!(found.is_err_and(|why| why.to_string().contains("0.001 times")), "{letters}");
    }
}

#[test]
fn the_time_before_checks_the_baseline() {
    let after = months(&run(&new_controls(), MONTH_DAYS, 3600, 3).log("LRE"), 1, |_, _| {});
    let checked =
        |before: &str| savings(&months(&run(before, MONTH_DAYS, 3600, 4).log("LRE"), 1, |_, _| {}), &after, 0).unwrap();
    let found = checked(&valley(&DRIFT));
    assert!(
        found.check.as_ref().is_some_and(|own| own.days == 30 && own.bias.abs() < 0.03) && found.objection.is_none(),
        "{:?}",
        found.check
    );
    // The plant already pumped at night, so the model's controls are not its old ones.
    let found = checked(&new_controls());
    assert!(!found.baseline_holds && found.objection.unwrap().contains("does not fit the time before"));
}

#[test]
fn a_gap_is_in_no_figure_and_carbon_and_peaks_follow_the_energy() {
    let mut truth = run(&new_controls(), MONTH_DAYS, 3600, 5);
    truth
        .readings
        .values_mut()
        .for_each(|own| own.retain(|reading| !(10 * 86_400 + 1..13 * 86_400).contains(&reading.0)));
    let periods = months(&truth.log("LRE"), 1, |rates, horizon| {
        rates.carbon = Some(Prices::from_steps([(0, 0.25)]).unwrap());
        rates.demand_charges = vec![DemandCharge::monthly(10.0, horizon)];
    });
    let found = savings(&[], &periods, 0).unwrap();
    let (paid, logged): (_, f64) =
        (found.meters[0].saving.paid, truth.costs[..10].iter().chain(&truth.costs[13..]).sum());
    assert!(
        (found.coverage - 0.9).abs() < 1e-9 && (paid.cost / logged - 1.0).abs() < 1e-3,
        "{} {paid:?} {logged}",
        found.coverage
    );
    assert!((paid.carbon_kg / paid.kwh - 0.25).abs() < 1e-9);
    assert!((500.0..750.0).contains(&found.demand_charges.paid.cost), "{:?}", found.demand_charges);
}
