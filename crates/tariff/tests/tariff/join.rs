use std::ops::Range;

use qanat_tariff::Tariff;

use crate::support::{changes_of, read, winter};

/// Each of these hours of 15 January is priced at its number, and `extra`.
fn hours(name: &str, hours: Range<u32>, extra: u32) -> Tariff {
    let rows: String = hours.map(|hour| format!("2027-01-15 {hour:02}:00,{}\n", hour + extra)).collect();
    read(format!("time,{name}\n{rows}"), None).unwrap()
}

#[test]
fn files_of_one_series_join_in_any_order_and_may_overlap() {
    let expected: Vec<_> = (0..6).map(|hour| (f64::from(hour), f64::from(hour))).collect();
    for (first, second) in [(0..3, 3..6), (3..6, 0..3), (0..4, 2..6), (0..6, 2..4)] {
        let both = hours("price", first, 0).joined(&hours("price", second, 0), &winter(6)).unwrap();
        assert_eq!(changes_of(&both, &winter(6)), expected);
    }
}

#[test]
fn a_hole_between_them_is_refused_and_a_late_end_can_be_filled() {
    let both = hours("price", 0..2, 0).joined(&hours("price", 4..6, 0), &winter(6)).unwrap();
    assert!(both.prices(&winter(6)).unwrap_err().to_string().contains("no price from 2027-01-15 02:00"));
    let day = hours("price/kWh", 0..12, 0).joined(&hours("price/kWh", 12..24, 0), &winter(26)).unwrap();
    assert_eq!(day.late_prices(&winter(26)).unwrap().0.at(25 * 3600), 1.0);
}

#[test]
fn other_series_do_not_join() {
    let spot = hours("price (EUR/kWh)", 0..3, 0);
    for other in [
        hours("price (EUR/kWh)", 2..6, 1),
        hours("price (EUR/kWh)", 0..3, 0),
        hours("price (SEK/kWh)", 3..6, 0),
        hours("grid price (EUR/kWh)", 3..6, 0),
        read("from,price\n00:00,1", None).unwrap(),
    ] {
        assert!(spot.joined(&other, &winter(6)).is_none());
    }
}

#[test]
fn a_corrected_download_is_a_version_and_a_fee_is_not() {
    let day = |prices: [f64; 3]| {
        let rows: String = (0..).zip(prices).map(|(hour, price)| format!("2027-01-15 0{hour}:00,{price}\n")).collect();
        read(format!("time,price\n{rows}"), None).unwrap()
    };
    let is_version = |prices| day([0.1, 0.2, 0.3]).is_version_of(&day(prices), &winter(3));
    assert_eq!([[0.1, 0.2, 0.4], [0.1001, 0.2001, 0.3001], [0.1, 0.05, 0.05]].map(is_version), [true, true, false]);
}
