//! Layouts that no provider is known for, and the options that say how to read them.

use qanat_tariff::{ReadOptions, Tariff};

use crate::support::{assert_refused, assert_warns, changes, changes_of, read, winter};

const TWO_HOURS: [(f64, f64); 2] = [(0.0, 0.05), (1.0, 0.08)];

fn series(header: &str, [first, second]: [&str; 2]) -> String {
    format!("{header}\n2027-01-15T00:00+01:00,{first}\n2027-01-15T01:00+01:00,{second}\n")
}

fn with(file: &str, set: impl FnOnce(&mut ReadOptions)) -> Result<Vec<(f64, f64)>, String> {
    let mut options = ReadOptions::default();
    set(&mut options);
    let tariff = Tariff::read(file.as_bytes(), &options).map_err(|error| error.to_string())?;
    Ok(changes_of(&tariff, &winter(2)))
}

fn in_unit(file: &str, unit: &str) -> Result<Vec<(f64, f64)>, String> {
    with(file, |options| options.unit = Some(unit.into()))
}

#[test]
fn prices_that_are_too_high_for_a_kwh_need_a_unit() {
    for header in ["timestamp,price", "timestamp,price (EUR)", ",0", ""] {
        let file = series(header, ["50", "80"]);
        assert_refused(&file, &winter(2), "--price-unit MWh");
        assert_eq!(in_unit(&file, "EUR/MWh").unwrap(), TWO_HOURS);
    }
    let file = series("time,price", ["50", "80"]);
    assert_eq!(in_unit(&file, "ct/kWh").unwrap(), [(0.0, 0.5), (1.0, 0.8)]);
    assert_eq!(in_unit(&file, "kWh").unwrap(), [(0.0, 50.0), (1.0, 80.0)]);
    assert_eq!(with(&file, |options| options.any_area = true).unwrap().len(), 2);
}

#[test]
fn what_is_too_high_depends_on_the_currency() {
    assert_refused(series("time,price (EUR)", ["3", "4"]), &winter(2), "too high");
    assert_eq!(changes(series("time,price (SEK)", ["3", "4"]), &winter(1)), [(0.0, 3.0)]);
    assert_eq!(changes(series("time,price (JPY)", ["30", "40"]), &winter(1)), [(0.0, 30.0)]);
    assert_refused(series("time,price (JPY)", ["30000", "40000"]), &winter(2), "too high");
}

#[test]
fn a_few_bands_with_no_currency_are_doubted_and_a_markets_day_refused() {
    assert_warns("from,price\n00:00,25\n07:00,40", "--price-unit");
    let hours: String = (0..24).map(|hour| format!("{hour},55\n")).collect();
    assert_refused(format!("hour,price\n{hours}"), &winter(2), "too high");
    assert_warns(&format!("hour,price\n{}", hours.replace(",55", ",5")), "if they are per MWh");
}

#[test]
fn a_unit_that_is_given_must_agree_with_the_files() {
    let octopus = r#"[{"value_inc_vat":24.5,"valid_from":"2026-10-01T00:00:00Z","valid_to":null}]"#;
    for (file, unit, cause) in [
        (&*series("time,price (EUR/kWh)", ["1", "2"]), "EUR/MWh", "differs"),
        (&series("time,price (SEK)", ["1", "2"]), "EUR/MWh", "differs"),
        (&series("time,price", ["1 ct/kWh", "2 ct/kWh"]), "MWh", "differs"),
        (octopus, "GBP/MWh", "differs"),
        (&series("time,price", ["1", "2"]), "EUR", "is unknown"),
    ] {
        assert!(in_unit(file, unit).unwrap_err().contains(cause), "{file}");
    }
    assert_eq!(in_unit(octopus, "p/kWh").unwrap(), [(0.0, 0.245)]);
    assert_eq!(in_unit(&series("time,price (грн/МВт·год)", ["50", "80"]), "UAH/MWh").unwrap(), TWO_HOURS);
}

#[test]
fn a_dot_among_whole_prices_parts_thousands_except_in_json() {
    let file = "from;to;price (DKK/MWh)\n00:00;01:00;910\n01:00;02:00;1.340\n02:00;24:00;820";
    assert_eq!(changes(file, &winter(2)), [(0.0, 0.91), (1.0, 1.34)]);
    let json = r#"{"unit":"DKK/MWh","prices":[["2027-01-15T00:00+01:00",910],["2027-01-15T01:00+01:00",1.340]]}"#;
    assert_eq!(changes(json, &winter(2)), [(0.0, 0.91), (1.0, 0.00134)]);
}

#[test]
fn times_that_are_called_ends_are_read_as_ends() {
    for header in
        ["Time (hour ending)", "Hour Ending", "interval_end", "HE", "HOURENDING", "Time (to)", "Period ending [UTC+1]"]
    {
        let file = format!("{header},price\n2027-01-15 01:00,0.05\n2027-01-15 02:00,0.08");
        assert_eq!(changes(&file, &winter(2)), TWO_HOURS, "{header}");
        assert_refused(&file, &winter(3), "no price from 2027-01-15 02:00");
    }
    for file in [
        "Date,Hour ending,price\n2027-01-15,1,0.05\n2027-01-15,2,0.08",
        "Date,HE,price\n2027-01-15,HE01,0.05\n2027-01-15,HE02,0.08",
        "All times are hour-ending\ntime,price\n2027-01-15 01:00,0.05\n2027-01-15 02:00,0.08",
        "hour ending,price\n01:00,0.05\n24:00,0.08",
    ] {
        assert_eq!(changes(file, &winter(2)), TWO_HOURS, "{file}");
    }
}

fn day(header: &str, time: impl Fn(u32) -> String) -> String {
    let rows: String = (1..=24).map(|hour| format!("{},{}\n", time(hour), f64::from(hour) / 100.0)).collect();
    format!("{header},price\n{rows}")
}

#[test]
fn hour_1_of_24_starts_at_midnight() {
    let expected: Vec<_> = (0..24).map(|hour| (f64::from(hour), f64::from(hour + 1) / 100.0)).collect();
    for file in [
        day("hour", |hour| hour.to_string()),
        day("date,hour", |hour| format!("2027-01-15,{hour}")),
        day("date,hour", |hour| format!("2027-01-15,{hour}.0")) + "Total,300,3",
        day("Year,Month,Day,Hour", |hour| format!("2027,1,15,{hour}")),
        day("date,time", |hour| format!("2027-01-15,{hour:02}:00")),
        day("time", |hour| format!("2027-01-15 {hour:02}:00")),
        day("date,hour ending", |hour| format!("2027-01-15,{:02}:00", hour % 24)),
    ] {
        assert_eq!(changes(&file, &winter(24)), expected, "{file}");
    }
}

#[test]
fn times_that_may_be_either_are_asked_about() {
    let file = "date,hour,price\n2027-01-15,1,0.05\n2027-01-15,2,0.08";
    assert_refused(file, &winter(2), "--time-marks start or --time-marks end");
    assert_eq!(with(file, |options| options.times_are_ends = Some(true)).unwrap(), TWO_HOURS);
    assert_warns(&day("time", |hour| format!("2027-01-{} {:02}:00", 15 + hour / 24, hour % 24)), "--time-marks end");
}

#[test]
fn a_lost_row_among_ends_is_a_gap() {
    let file = day("hour ending", |hour| format!("2027-01-15 {hour:02}:00")).replace("2027-01-15 05:00,0.05\n", "");
    assert_refused(file, &winter(24), "no price from 2027-01-15 04:00");
}

#[test]
fn periods_that_miss_each_other_by_a_second_or_a_minute_meet() {
    for (start, end) in [("00:01", "59:59"), ("00:00", "59:59.999"), ("00:00", "59:00")] {
        let row = |hour, price| format!("2027-01-15 0{hour}:{start},2027-01-15 0{hour}:{end},{price}");
        assert_eq!(changes(format!("from,to,price\n{}\n{}", row(0, 0.05), row(1, 0.08)), &winter(2)), TWO_HOURS);
    }
}

#[test]
fn json_may_hold_its_times_and_prices_in_any_usual_shape() {
    for file in [
        r#"[{"when":"A","amount":0.05},{"when":"B","amount":0.08}]"#,
        r#"{"today":[{"start":"A","value":0.05}],"tomorrow":[{"start":"B","value":0.08}]}"#,
        r#"{"unix_seconds":[1799967600,1799971200],"price":[50,80],"unit":"EUR / MWh"}"#,
        r#"{"1799967600000":0.05,"1799971200000":0.08}"#,
        r#"{"load":{"A":7,"B":9},"price":{"A":0.05,"B":0.08}}"#,
        r#"{"name":null,"index":["A","B"],"data":[0.05,0.08]}"#,
        r#"{"fields":[{"name":"n"},{"name":"time"},{"name":"price"}],"data":[[3,"A",0.05],[4,"B",0.08]]}"#,
        r#"[{"from":"A","price":{"amount":5,"unit":"ct/kWh"}},{"from":"B","price":{"amount":8,"unit":"ct/kWh"}}]"#,
        r#"[{"time":"A","price":"0.05","parts":[{"name":"tax","value":1}]},{"time":"B","price":"0.08","parts":[]}]"#,
        r#"[{"date":"2027-01-15","prices":[{"hour":0,"price":0.05},{"hour":1,"price":0.08}]}]"#,
        r#"[{"from":"00:00","to":"01:00","price":0.05},{"from":"01:00","to":"24:00","price":0.08}]"#,
        "{\"time\":\"A\",\"price\":0.05}\n{\"time\":\"B\",\"price\":0.08}",
    ] {
        let file = file.replace("\"A\"", "\"2027-01-14T23:00Z\"").replace("\"B\"", "\"2027-01-15T00:00Z\"");
        let tariff = read(&file, None).unwrap_or_else(|error| panic!("{file}: {error}"));
        assert_eq!(changes_of(&tariff, &winter(2)), TWO_HOURS, "{file}");
    }
}

#[test]
fn lists_of_the_same_times_are_areas() {
    let list =
        |price: f64| format!(r#"[{{"timestamp":1799967600,"price":{price}}},{{"timestamp":1799971200,"price":1}}]"#);
    let file = format!(r#"{{"data":{{"ee":{},"fi":{}}}}}"#, list(0.1), list(0.2));
    assert_refused(&file, &winter(1), "\"ee\", \"fi\"; pick one with --area");
    assert_eq!(changes_of(&read(&file, Some("fi")).unwrap(), &winter(1)), [(0.0, 0.2)]);
}

#[test]
fn a_quantity_is_not_taken_for_a_price() {
    assert_refused(series("time,load (MW)", ["5", "8"]), &winter(2), "no column is known to hold the prices");
    assert_warns(&series("time,DE_LU", ["0.05", "0.08"]), "\"DE_LU\" is taken as the price");
}

#[test]
fn a_refusal_shows_the_columns_and_a_mapping_that_works() {
    for (file, time, price) in [
        (&*series("kdy,a,b", ["1,50", "2,80"]), "kdy", "b"),
        (&series("", ["1,50", "2,80"]), "1", "3"),
        ("od,kolik\n00:00,50\n01:00,80", "od", "kolik"),
        ("den;h;x;kolik\n15.01.2027;0;1.5;50\n15.01.2027;1;1.5;80", "h", "kolik"),
        (r#"[{"a":1799967600,"b":1799900000,"c":50},{"a":1799971200,"b":1799900000,"c":80}]"#, "a", "c"),
    ] {
        assert_refused(file, &winter(2), "the file's columns are \"");
        assert_refused(file, &winter(2), &format!("--time-column {time:?} --price-column {price:?} --price-unit MWh"));
        let mapped = with(file, |options| {
            (options.time_column, options.price_column) = (Some(time.into()), Some(price.into()));
            options.unit = Some("MWh".into());
        });
        assert_eq!(mapped.unwrap(), TWO_HOURS, "{file}");
    }
    let unknown = with(&series("time,price", ["1", "2"]), |options| options.price_column = Some("cost".into()));
    assert!(unknown.unwrap_err().contains("--price-column \"cost\" names no column"));
}
