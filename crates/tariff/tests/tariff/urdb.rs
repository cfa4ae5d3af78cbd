use qanat_tariff::Horizon;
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
    assert_warns(&with("flatdemandstructure", json!([[{"rate": 9}]])), "demand charges");
    assert_warns(&with("fixedchargefirstmeter", json!(30)), "fixed and minimum");
    assert_warns(&with("energyratestructure", json!([[{"rate": 1}, {"rate": 2}], [{"rate": 3}]])), "first tier");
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
