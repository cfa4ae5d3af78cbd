use qanat_tariff::Horizon;

use crate::support::{HOUR_S, assert_refused, assert_warns, changes, winter};

/// A row for each hour, priced at its number, with the hour in place of `H`.
fn series(name: &str, time: &str, hours: &[u32]) -> String {
    let rows = hours.iter().map(|hour| format!("{};{hour}\n", time.replace('H', &hour.to_string())));
    format!("{name};price\n{}", rows.collect::<String>())
}

fn iso(hours: &[u32]) -> String {
    series("timestamp", "2027-01-15T0H:00:00+01:00", hours)
}

#[test]
fn dates_have_many_spellings() {
    for time in [
        "2027-01-15T0H:00:00.000+0100",
        "2027-01-15 0H:00",
        "2027/01/15 H:00",
        "15.01.2027 0H:00 (CET)",
        "15/01/27 H:00",
        "1/15/2027 H:00:00 AM",
        "15-Jan-2027 0H:00",
        "Friday, January 15, 2027 H:00",
    ] {
        assert_eq!(changes(series("time", time, &[0, 1]), &winter(2)), [(0.0, 0.0), (1.0, 1.0)], "{time}");
    }
    assert_eq!(changes(series("date;hour", "2027-01-15;H", &[0, 1]), &winter(2)), [(0.0, 0.0), (1.0, 1.0)]);
}

#[test]
fn order_and_repeated_rows_do_not_matter() {
    for hours in [&[2, 1, 0][..], &[1, 2, 0], &[0, 1, 1, 2]] {
        assert_eq!(changes(iso(hours), &winter(3)), [(0.0, 0.0), (1.0, 1.0), (2.0, 2.0)]);
    }
}

#[test]
fn a_horizon_may_start_inside_a_row_and_in_another_offset() {
    let horizon = Horizon::from_instant("2027-01-15T05:00:00+05:30", None, HOUR_S).unwrap();
    assert_eq!(changes(iso(&[0, 1, 2]), &horizon), [(0.0, 0.0), (0.5, 1.0)]);
}

#[test]
fn a_price_holds_until_the_next_row_but_a_lost_row_raises_a_doubt() {
    let file = iso(&[0, 2, 3, 4, 5]);
    assert_eq!(changes(&file, &winter(3)), [(0.0, 0.0), (2.0, 2.0)]);
    assert_warns(&file, "line 2: this price holds for 120 min");
}

#[test]
fn the_order_of_day_and_month_is_never_guessed() {
    let february = Horizon::from_instant("2027-02-01T00:00:00Z", None, HOUR_S).unwrap();
    assert_refused(series("time", "01/02/2027 H:00", &[0, 1]), &february, "ambiguous");
    assert_eq!(changes(series("time (dd/mm/yyyy)", "01/02/2027 H:00", &[0, 1]), &february), [(0.0, 0.0)]);
}

#[test]
fn a_zone_may_be_in_a_column_or_a_title() {
    for file in [
        "time,time zone,price\n2027-01-14 23:00,UTC,0.1\n2027-01-15 00:00,UTC,0.2",
        "time,offset,price\n2027-01-14 23:00,+00:00,0.1\n2027-01-15 02:00,+02:00,0.2",
        "All times in UTC\ntime,price\n2027-01-14 23:00,0.1\n2027-01-15 00:00,0.2",
        "from,to,price\n23:00,00:00,0.1\n00:00,23:00,0.2\nTime zone: Europe/London",
    ] {
        assert_eq!(changes(file, &winter(2)), [(0.0, 0.1), (1.0, 0.2)], "{file}");
    }
    assert_warns(&series("time;time zone", "2027-01-15 H:00;EST", &[0, 1]), "is left out");
}

#[test]
fn every_second_of_the_horizon_needs_one_certain_price() {
    for (file, cause) in [
        (iso(&[0, 1]), "no price from 2027-01-15 02:00"),
        (iso(&[1, 2]), "the file covers 2027-01-15 01:00"),
        (iso(&[0]), "how long"),
        (iso(&[0, 1, 2]).replace(";1\n", ";\n"), "line 3: no price from 2027-01-15 01:00"),
        (iso(&[0, 1, 2]) + "2027-01-15T01:00:00Z;9", "overlaps"),
        (series("time EST", "2027-01-15 H:00", &[0, 1, 2]), "time zone"),
        (series("time", "2027-07-15 H:00 CET", &[0, 1, 2]), "summer time"),
        (series("time", "46402.H", &[0, 1, 2]), "a number, not a time"),
    ] {
        assert_refused(file, &winter(3), cause);
    }
    assert_refused(iso(&[0, 1]), &Horizon::from_clock(0, HOUR_S).unwrap(), "pass --start");
}
