//! The places where a file gives its prices' unit, and sizes that do not fit it.

use qanat_tariff::{ReadOptions, Tariff};

use crate::support::{assert_refused, assert_warns, changes, winter};

fn table(header: &str, [first, second]: [&str; 2]) -> String {
    format!("{header}\n2027-01-15 00:00,{first}\n2027-01-15 01:00,{second}\n")
}

fn with_unit(file: &str, unit: &str) -> Result<Tariff, String> {
    let mut options = ReadOptions::default();
    options.unit = Some(unit.into());
    Tariff::read(file.as_bytes(), &options).map_err(|error| error.to_string())
}

#[test]
fn hundredths_go_by_many_names() {
    for money in ["Rp.", "centimes", "céntimos", "c€", "cEUR", "øre", "gr"] {
        let file = table(&format!("time,price ({money}/kWh)"), ["5", "8"]);
        assert_eq!(changes(file, &winter(2)), [(0.0, 0.05), (1.0, 0.08)], "{money}");
    }
    assert_eq!(changes(table("time,price (Rp/kWh)", ["1444", "996"]), &winter(1)), [(0.0, 1444.0)]);
}

#[test]
fn a_unit_counts_wherever_it_stands_and_cannot_be_overruled() {
    let list = r#""prices":[{"time":"2027-01-15 00:00","price":1},{"time":"2027-01-15 01:00","price":2}]"#;
    for file in [
        table("Preise in Euro pro MWh\ntime,price", ["1", "2"]),
        table("Unit: MWh\ntime,price", ["1", "2"]),
        table("time,price", ["1", "2"]) + "All prices in EUR/MWh",
        table("time,price", ["1", "2"]) + "Unit,EUR/MWh",
        table("time,price,UOM", ["1,MWh", "2,MWh"]),
        table("time,price,basis", ["1,EUR/MWh", "2,EUR/MWh"]),
        format!(r#"{{"priceUnit":"EUR/MWh",{list}}}"#),
        format!(r#"{{"attributes":{{"unit_of_measurement":"EUR/MWh",{list}}}}}"#),
        format!(r#"{{"meta":{{"unit":"MWh"}},{list}}}"#),
        format!(r#"{{"units":{{"price":"EUR/MWh"}},{list}}}"#),
    ] {
        assert_eq!(changes(&file, &winter(2)), [(0.0, 0.001), (1.0, 0.002)], "{file}");
        assert!(with_unit(&file, "EUR/kWh").unwrap_err().contains("differs"), "{file}");
    }
    let fee = table("time,price", ["1", "2"]) + "A fee of 5 ct/kWh is not included";
    assert_eq!(changes(fee, &winter(1)), [(0.0, 1.0)]);
}

#[test]
fn a_place_or_another_figures_unit_is_not_the_prices() {
    let list = r#""prices":[{"time":"2027-01-15 00:00","price":0.05},{"time":"2027-01-15 01:00","price":0.08}]"#;
    for file in [
        table("time,GR (EUR/MWh)", ["50", "80"]),
        table("time,Price CT (USD/MWh)", ["50", "80"]),
        table("time,price", ["0.05", "0.08"]) + "Grid fees (ct/kWh) are not included",
        table("time,price", ["0.05", "0.08"]) + "To convert to EUR/MWh multiply by 1000",
        table("time,price,energy,energy unit", ["0.05,7,MWh", "0.08,7,MWh"]),
        format!(r#"{{"grid_fee_unit":"ct/kWh","meta":{{"unit":"hour"}},{list}}}"#),
    ] {
        assert_eq!(changes(&file, &winter(2)), [(0.0, 0.05), (1.0, 0.08)], "{file}");
    }
    let doubtful = table("time,price", ["0.05", "0.08"]) + "The market trades in EUR/MWh";
    assert_refused(&doubtful, &winter(2), "too low for the unit");
    assert!(with_unit(&doubtful, "EUR/kWh").is_ok());
}

#[test]
fn a_size_that_does_not_fit_the_files_own_unit_is_questioned() {
    let dear = table("time,price (EUR/kWh)", ["50", "73"]);
    assert_refused(&dear, &winter(2), "look like hundredths");
    assert!(with_unit(&dear, "kWh").is_ok());
    assert_warns(&table("time,price (EUR/kWh)", ["8", "9"]), "look like hundredths");
    assert_refused(table("time,price (mills/kWh)", ["50", "73"]), &winter(2), "look like hundredths");
    assert_refused(table("time,price (CZK/MWh)", ["2.950", "3.100"]), &winter(2), "write 2950");
    assert_eq!(changes(table("time,price (EUR/MWh)", ["29.500", "31.000"]), &winter(1)), [(0.0, 0.0295)]);
}
