use qanat_tariff::{DemandCharge, Horizon, Load, ReadOptions, Tariff};
use serde_json::{Value, json};

use crate::support::{HOUR_S, assert_refused, assert_warns, changes, changes_of, read, winter};

/// Dear on January's weekdays from noon to 18:00.
pub(crate) fn rate() -> Value {
    let mut weekdays = [[0; 24]; 12];
    weekdays[0][12..18].fill(1);
    json!({
        "name": "Pumping",
        "energyratestructure": [[{"rate": 0.1, "unit": "kWh"}], [{"rate": 0.25, "adj": 0.05}]],
        "energyweekdayschedule": weekdays,
        "energyweekendschedule": vec![[0; 24]; 12],
    })
}

fn with(field: &str, value: Value) -> String {
    let mut rate = rate();
    rate[field] = value;
    json!({"items": [rate]}).to_string()
}

#[test]
fn prices_go_by_month_weekday_and_hour() {
    let file = rate().to_string();
    assert_eq!(changes(&file, &winter(96)), [(0.0, 0.1), (12.0, 0.3), (18.0, 0.1), (84.0, 0.3), (90.0, 0.1)]);
    let into_february = Horizon::from_instant("2027-01-29T12:00:00-08:00", None, 168 * HOUR_S).unwrap();
    assert_eq!(changes(&file, &into_february), [(0.0, 0.3), (6.0, 0.1)]);
    assert_refused(&file, &Horizon::from_clock(0, HOUR_S).unwrap(), "--start");
}

#[test]
fn the_first_rate_is_read_unless_another_is_asked_for() {
    let mut flat = rate();
    (flat["name"], flat["energyratestructure"]) = (json!("Flat"), json!([[{"rate": 2}], [{"rate": 2}]]));
    let file = json!({"items": [rate(), flat]}).to_string();
    assert_eq!(changes(&file, &winter(1)), [(0.0, 0.1)]);
    assert_warns(&file, "the first of the rates");
    assert_eq!(changes_of(&read(&file, Some("flat")).unwrap(), &winter(1)), [(0.0, 2.0)]);
}

#[test]
fn charges_that_are_left_out_are_named() {
    assert_warns(&with("coincidentratestructure", json!([[{"rate": 9}]])), "the grid's own peak");
    assert_warns(&with("fixedchargefirstmeter", json!(30)), "fixed and minimum");
}

#[test]
fn an_incomplete_rate_is_refused() {
    for (field, value, cause) in [
        ("energyratestructure", json!([[{"rate": 1}]]), "period \"1\" at 12:00"),
        ("energyratestructure", json!(null), "no \"energyratestructure\""),
        ("energyweekendschedule", json!(vec![[0; 24]; 11]), "11 months"),
        ("energyweekendschedule", json!(vec![[0; 23]; 12]), "23 hours"),
    ] {
        assert_refused(with(field, value), &winter(24), cause);
    }
}

#[test]
fn a_missing_rate_is_0() {
    let file = with("energyratestructure", json!([[{"adj": 0.04}], [{"unit": "kWh"}]]));
    assert_eq!(changes(file, &winter(13)), [(0.0, 0.04), (12.0, 0.0)]);
}

#[test]
fn the_bulk_download_has_other_names_for_the_same() {
    let own = rate();
    let file = json!([{
        "rateName": "Pumping",
        "energyRateStrux": [{"energyRateTiers": [{"rate": 0.1}]}, {"energyRateTiers": [{"rate": 0.3}]}],
        "energyWeekdaySched": own["energyweekdayschedule"],
        "energyWeekendSched": own["energyweekendschedule"],
        "flatDemandStrux": [{"flatDemandTiers": [{"rate": 6}]}],
        "flatDemandMonths": vec![0; 12],
    }]);
    assert_eq!(changes(file.to_string(), &winter(24)), changes(own.to_string(), &winter(24)));
    assert_eq!(charges(&file, &winter(24), None), [(6.0, 0.0, vec![(0, 24)])]);
}

fn loaded(file: &str, load: Option<(f64, f64)>) -> Tariff {
    let mut options = ReadOptions::default();
    options.load = load.map(|(kwh_per_day, peak_kw)| Load { kwh_per_day, peak_kw });
    Tariff::read(file.as_bytes(), &options).unwrap()
}

#[test]
fn a_load_pays_the_tier_in_which_its_month_ends() {
    for (unit, kwh_per_day, price, tier) in [
        ("kWh", Some(1.0), 0.0, "tier 1 of 3"),
        ("kWh", Some(100.0), 0.09, "tier 2 of 3, as the pumps take about 3044 kWh"),
        ("kWh", Some(200.0), 0.06, "tier 3 of 3"),
        ("kWh", None, 0.06, "tier 3 of 3"),
        ("kWh daily", Some(200.0), 0.09, "tier 2 of 3"),
        ("kWh/kW", Some(10.0), 0.0, "tier 1 of 3"),
    ] {
        let tiers =
            json!([{"rate": 0, "max": 40, "unit": unit}, {"rate": 0.09, "max": 5000, "unit": unit}, {"rate": 0.06}]);
        let tariff =
            loaded(&with("energyratestructure", json!([tiers, [{"rate": 1}]])), kwh_per_day.map(|kwh| (kwh, 10.0)));
        assert!(tariff.has_tiers() && tariff.warnings()[0].message.contains(tier), "{:?}", tariff.warnings());
        assert_eq!(changes_of(&tariff, &winter(1)), [(0.0, price)]);
    }
}

/// Its price, the kW above which it is paid, and its windows in hours.
type Charge = (f64, f64, Vec<(u32, u32)>);

fn charges(rate: &Value, horizon: &Horizon, load: Option<(f64, f64)>) -> Vec<Charge> {
    let charges = loaded(&rate.to_string(), load).demand_charges(horizon);
    let hours =
        |charge: &DemandCharge| charge.windows_s.iter().map(|span| (span.start / HOUR_S, span.end / HOUR_S)).collect();
    charges.iter().map(|charge| (charge.price_per_kw, charge.above_kw, hours(charge))).collect()
}

/// With a charge in the dear hours.
fn with_demand(tiers: Value) -> Value {
    let mut rate = rate();
    rate["demandratestructure"] = json!([[{"rate": 0}], tiers]);
    rate["demandweekdayschedule"] = rate["energyweekdayschedule"].clone();
    rate["demandweekendschedule"] = rate["energyweekendschedule"].clone();
    rate
}

#[test]
fn a_demand_charge_has_one_peak_in_all_its_windows_or_one_for_each_day() {
    let mut rate = with_demand(json!([{"rate": 12, "adj": 3}]));
    assert_eq!(charges(&rate, &winter(96), None), [(15.0, 0.0, vec![(12, 18), (84, 90)])]);
    rate["demandrateunit"] = json!("kW daily");
    assert_eq!(charges(&rate, &winter(96), None), [(15.0, 0.0, vec![(12, 18)]), (15.0, 0.0, vec![(84, 90)])]);
}

#[test]
fn each_month_has_its_own_flat_demand_charge() {
    let mut rate = rate();
    rate["flatdemandstructure"] = json!([[{"rate": 4}], [{"rate": 9}]]);
    rate["flatdemandmonths"] = json!([0, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1]);
    let into_february = Horizon::from_instant("2027-01-31T18:00:00-08:00", None, 24 * HOUR_S).unwrap();
    assert_eq!(charges(&rate, &into_february, None), [(4.0, 0.0, vec![(0, 6)]), (9.0, 0.0, vec![(6, 24)])]);
}

#[test]
fn tiers_of_demand_that_rise_are_exact_and_those_that_fall_are_averaged_up_to_the_usual_peak() {
    let rising = with_demand(json!([{"rate": 2, "max": 50}, {"rate": 10}]));
    assert_eq!(charges(&rising, &winter(24), None), [(2.0, 0.0, vec![(12, 18)]), (8.0, 50.0, vec![(12, 18)])]);
    let falling = with_demand(json!([{"rate": 10, "max": 50}, {"rate": 2}]));
    assert_eq!(charges(&falling, &winter(24), Some((1.0, 100.0))), [(6.0, 0.0, vec![(12, 18)])]);
}

#[test]
fn the_shares_of_a_months_days_add_up_to_its_demand_charge() {
    let tariff = loaded(&with_demand(json!([{"rate": 12}])).to_string(), None);
    let shares = |first: u32, days: u32| {
        let start = format!("2027-01-{first:02}T00:00:00-08:00");
        let charges = tariff.demand_charges(&Horizon::from_instant(&start, None, days * 24 * HOUR_S).unwrap());
        charges.iter().map(|charge| charge.share).collect::<Vec<_>>()
    };
    // January 2027 has 21 weekdays.
    assert_eq!([shares(15, 1), shares(16, 1), shares(1, 31)], [vec![1.0 / 21.0], vec![], vec![1.0]]);
    assert!(((1..=31).flat_map(|day| shares(day, 1)).sum::<f64>() - 1.0).abs() < 1e-12);
}
