//! Layouts that no provider is known for, and the options that say how to read them.

use qanat_tariff::{Horizon, ReadOptions, Tariff};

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
        "Endzeit,Preis\n15.01.2027 01:00,0.05\n15.01.2027 02:00,0.08",
        "Fecha,Hora final,Precio\n2027-01-15,01:00,0.05\n,02:00,0.08",
        "time,price\n2027-01-15 01:00,0.05\n2027-01-15 02:00,0.08\nTimes mark the end of each interval",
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

#[test]
fn a_gap_shows_how_the_columns_were_read() {
    let read_as =
        "\"price\" is read as the prices, and \"time\" as when each starts; the file's columns are \"time\", \"price\"";
    assert_refused(series("time,price", ["0.05", "0.08"]), &winter(3), read_as);
    assert_refused("from,to,price\n00:00,07:00,0.1", &winter(3), "the file's columns are \"from\", \"to\", \"price\"");
}

/// Three hours at 0.05, 0.08 and 0.05, in which 10, 2 and 40 kWh are used.
fn bill(header: &str, row: impl Fn(f64, f64) -> String) -> String {
    let rows = [(0, 10.0, 0.05), (1, 2.0, 0.08), (2, 40.0, 0.05)];
    format!(
        "time,{header}\n{}",
        rows.map(|(hour, kwh, price)| format!("2027-01-15 0{hour}:00,{}\n", row(kwh, price))).concat()
    )
}

#[test]
fn what_a_rows_energy_cost_is_not_taken_for_its_price() {
    for header in [
        "kWh,cost",
        "Consumption (kWh),Cost (p)",
        "Usage,Amount",
        "Power (kW),cost",
        "Value (kWh),EUR",
        "Verbrauch,Preis (€)",
    ] {
        let file = bill(header, |kwh, price| format!("{kwh},{}", kwh * price));
        assert_refused(&file, &winter(2), "and not like the price of one kWh");
        assert_refused(&file, &winter(2), "--price-column NAME");
    }
    assert_refused(bill("Value (kWh)", |kwh, _| format!("{}", kwh / 100.0)), &winter(2), "no column is known");
}

#[test]
fn a_price_beside_a_consumption_is_read() {
    for header in ["kWh,price,cost", "Usage,Unit cost,Cost", "kWh,Rate,Charge", "Energy (kWh),Cost per kWh,Cost"] {
        let file = bill(header, |kwh, price| format!("{kwh},{price},{}", kwh * price));
        assert_eq!(changes(&file, &winter(2)), TWO_HOURS, "{header}");
    }
    let file = bill("kWh,cost", |kwh, price| format!("{kwh},{price}"));
    assert_eq!(with(&file, |options| options.price_column = Some("cost".into())).unwrap(), TWO_HOURS);
}

fn across(cell: impl Fn(u32) -> String) -> String {
    (1..=24).map(cell).collect::<Vec<_>>().join(",")
}

#[test]
fn a_table_may_have_a_column_for_each_hour_or_each_day() {
    let expected: Vec<_> = (0..24).map(|hour| (f64::from(hour), f64::from(hour + 1) / 100.0)).collect();
    let (per_kwh, per_mwh) = (across(|hour| format!("0.{hour:02}")), across(|hour| format!("{hour}0")));
    let ones = across(|_| "1".into());
    let with_3b = |row: String, cell: &str| {
        let mut cells: Vec<_> = row.split(',').collect();
        cells.insert(3, cell);
        cells.join(",")
    };
    let by_day: String = (1..=24).map(|hour| format!("{:02}-{:02},9,{hour}0\n", hour - 1, hour % 24)).collect();
    for file in [
        format!("date,{}\n2027-01-14,{ones}\n2027-01-15,{per_kwh}", across(|hour| hour.to_string())),
        format!("date,{},Mean\n15.01.2027,{per_kwh},0.125", across(|hour| format!("{:02}:00", hour - 1))),
        format!("date,{}\n2027-01-15,{per_kwh}", across(|hour| format!("{:02}:00", hour % 24))),
        format!("EUR/MWh,{}\n2027-01-15,{per_mwh}", across(|hour| format!("H{hour:02}"))),
        format!("date,{}\n2027-01-15,{per_mwh}", across(|hour| format!("H{hour} (EUR/MWh)"))),
        format!("{}\n{per_kwh}", across(|hour| (hour - 1).to_string())),
        format!(
            "Prices in EUR/MWh\nDelivery day,{},Baseload\n15/01/2027,{},125",
            with_3b(across(|hour| format!("Hour {hour}")).replace("Hour 3,", "Hour 3A,"), "Hour 3B"),
            with_3b(per_mwh.clone(), "")
        ),
        format!(
            "day,{}\n2027-01-15,{}",
            across(|hour| [1, 2, 3, 4].map(|part| format!("Hour {hour} Q{part}")).join(",")),
            across(|hour| vec![format!("0.{hour:02}"); 4].join(","))
        ),
        format!("Prices in EUR/MWh\nHours,2027-01-14,2027-01-15\n{by_day}"),
    ] {
        let tariff = read(&file, None).unwrap_or_else(|error| panic!("{file}: {error}"));
        assert_eq!(changes_of(&tariff, &winter(24)), expected, "{file}");
    }
}

#[test]
fn a_table_of_consumption_by_hour_is_no_tariff() {
    let table = format!("date,{}\n2027-01-15,{}", across(|hour| hour.to_string()), across(|_| "0.4".into()));
    assert_refused(format!("Consumption in kWh\n{table}"), &winter(24), "holds amounts of energy");
    assert_eq!(changes(format!("Energy prices\n{table}"), &winter(24)), [(0.0, 0.4)]);
}

#[test]
fn misos_hours_end_on_eastern_standard_time_all_year() {
    let (hours, prices) = (across(|hour| format!("HE {hour}")), across(|hour| format!("{hour}0")));
    let other = across(|_| "-.5".into());
    let file = format!(
        "Day Ahead Market ExPost LMPs\n07/01/2027\n\n,,,All Hours-Ending are Eastern Standard Time (EST)\n\
         Node,Type,Value,{hours}\nNORTH,Hub,LMP,{prices}\nNORTH,Hub,MCC,{other}\nSOUTH,Hub,LMP,{other}\nSOUTH,Hub,MCC,{other}"
    );
    let horizon = Horizon::from_instant("2027-07-01T05:00:00Z", None, 7200).unwrap();
    assert_eq!(changes_of(&read(&file, Some("NORTH")).unwrap(), &horizon), [(0.0, 0.01), (1.0, 0.02)]);
}

#[test]
fn spps_intervals_are_named_by_their_ends() {
    let file = "Interval,GMTIntervalEnd,Settlement Location,Pnode,LMP,MLC,MCC,MEC\n\
                01/14/2027 18:00:00,01/15/2027 00:00:00,A,A1,50,1,2,47\n01/14/2027 19:00:00,01/15/2027 01:00:00,A,A1,80,1,2,77";
    assert_eq!(changes(file, &winter(2)), TWO_HOURS);
}

#[test]
fn ends_run_through_the_hour_that_the_clocks_repeat() {
    let horizon = Horizon::from_instant("2027-10-31T00:00:00+02:00", Some("Europe/Berlin"), 5 * 3600).unwrap();
    for ends in [[1, 2, 2, 3, 4], [1, 2, 3, 3, 4]] {
        let rows: String = (1..).zip(ends).map(|(price, end)| format!("2027-10-31 0{end}:00,0.{price}\n")).collect();
        let expected = [(0.0, 0.1), (1.0, 0.2), (2.0, 0.3), (3.0, 0.4), (4.0, 0.5)];
        assert_eq!(changes(format!("interval end,price\n{rows}"), &horizon), expected, "{ends:?}");
    }
}

#[test]
fn a_zone_is_found_in_a_row_of_units_and_beside_a_list() {
    let list = r#""prices":[{"time":"2027-01-14 23:00","price":0.05},{"time":"2027-01-15 00:00","price":0.08}]"#;
    for file in [
        "time,price\nUTC,EUR/kWh\n2027-01-14 23:00,0.05\n2027-01-15 00:00,0.08",
        "time (UTC),price\n2027011423,0.05\n2027011500,0.08",
        &format!(r#"{{"timezone":"UTC",{list}}}"#),
        &format!(r#"{{"meta":{{"time_zone":"Europe/London"}},{list}}}"#),
    ] {
        assert_eq!(changes(file, &winter(2)), TWO_HOURS, "{file}");
    }
}

#[test]
fn a_total_beside_a_price_is_a_choice() {
    let file = series("time,Spot price,Grid fee,Total", ["0.04,0.01,0.05", "0.07,0.01,0.08"]);
    assert_refused(&file, &winter(2), "several price columns");
    assert_eq!(changes_of(&read(&file, Some("Total")).unwrap(), &winter(2)), TWO_HOURS);
    assert_warns(&series("time,Spot price,Grid fee", ["0.04,0.01", "0.07,0.01"]), "\"Grid fee\" is left out");
}
