use serde_json::json;

use crate::support::{Folder, assert_says};

#[test]
fn prices_are_timed_from_the_start() {
    let found = Folder::new().json("tariff night.csv --start 2027-01-15T05:30:00+01:00");
    let step = |start_s: u32, price: f64| json!({"start_s": start_s, "price_per_kwh": price});
    assert_eq!(found["prices"], json!([step(0, 0.1), step(1800, 0.3), step(59_400, 0.1)]));
}

#[test]
fn the_table_follows_the_clocks_when_they_change() {
    let page = Folder::new().text("tariff night.csv --start 2027-03-28T00:00:00 --zone Europe/Oslo");
    let day = page.lines().find(|line| line.contains("0.30000")).unwrap();
    assert_eq!(day.split_whitespace().take(3).collect::<Vec<_>>(), ["06:00", "22:00", "5:00"]);
}

#[test]
fn a_bad_price_is_refused_with_its_line() {
    let folder = Folder::new().with("bad.csv", "from,price\n00:00,0.1\n07:00,dear\n");
    assert_says(&folder.refusal("tariff bad.csv"), "error: bad.csv:3: ");
}
