use qanat_tariff::Horizon;

use crate::support::{HOUR_S, assert_refused, assert_warns, changes, read, winter};

const DAY_AND_NIGHT: &str = "from,to,price\n07:00,23:00,0.2\n23:00,07:00,0.1\n";

#[test]
fn the_day_repeats_for_a_week() {
    let days =
        (0..7).map(|day| 24.0 * f64::from(day)).flat_map(|midnight| [(midnight + 7.0, 0.2), (midnight + 23.0, 0.1)]);
    let expected: Vec<_> = [(0.0, 0.1)].into_iter().chain(days).collect();
    assert_eq!(changes(DAY_AND_NIGHT, &winter(168)), expected);
    assert_eq!(read(DAY_AND_NIGHT, None).unwrap().warnings(), []);
}

#[test]
fn a_start_with_no_date_follows_its_clock() {
    let horizon = Horizon::from_clock(22 * HOUR_S + 1800, 24 * HOUR_S).unwrap();
    assert_eq!(changes(DAY_AND_NIGHT, &horizon), [(0.0, 0.2), (0.5, 0.1), (8.5, 0.2)]);
}

#[test]
fn bands_follow_the_clock_when_it_skips_or_repeats_their_edge() {
    let file = "from,to,price\n01:30,12:00,2\n12:00,01:30,1\n";
    let night = |date: &str| Horizon::from_instant(date, Some("Europe/London"), 6 * HOUR_S).unwrap();
    assert_eq!(changes(file, &night("2027-03-28")), [(0.0, 1.0), (1.0, 2.0)]);
    assert_eq!(changes(file, &night("2027-10-31")), [(0.0, 1.0), (1.5, 2.0), (2.0, 1.0), (2.5, 2.0)]);
}

#[test]
fn a_zone_in_the_header_overrules_the_horizon() {
    let file = DAY_AND_NIGHT.replace("from", "from (UTC)");
    assert_eq!(changes(&file, &winter(12)), [(0.0, 0.1), (8.0, 0.2)]);
    assert_refused(&file, &Horizon::from_clock(0, HOUR_S).unwrap(), "--start");
}

#[test]
fn one_row_can_cover_the_day() {
    for span in ["00:00,24:00", "00:00,00:00", "24:00,00:00", "07:00,07:00", "00:00,23:59"] {
        assert_eq!(changes(format!("from,to,price\n{span},-0.5"), &winter(48)), [(0.0, -0.5)], "{span}");
    }
}

#[test]
fn what_cannot_be_read_in_one_way_is_refused_with_its_cause() {
    for (file, cause) in [
        ("from,to,price\n00:00,07:00,1\n08:00,24:00,2", "line 3: no price from 07:00 to 08:00"),
        ("from,to,price\n00:00,08:00,1\n07:00,24:00,2", "line 3: this row overlaps line 2 from 07:00 to 08:00"),
        ("from,to,price\n00:00,25:00,1", "line 2: \"25:00\" is not a time"),
        ("from,to,price\n00:00,7.5,1\n7.5,24:00,2", "\"7.5\" is not a time"),
        ("from,to,price\n00:00,24:00,", "line 2: the row from 00:00 has no price"),
        ("from,to,price\n00:00,24:00,#DIV/0!", "not a price"),
        ("from,to,price\n00:00,24:00,1e300", "not a possible price"),
        ("from,to,price\n00:00,24:00,0,15", "\"0,15\" splits"),
        ("from;to;price\n00:00;24:00;1,234", "decimals or thousands"),
        ("from,to,price\n00:00,07:00,12p\n07:00,24:00,15", "some have none"),
        ("from,to,price (EUR/kWh)\n00:00,24:00,£1", "differs from the header's"),
        ("from,to,price (EUR per 100 kWh)\n00:00,24:00,12", "per kWh or per MWh"),
        ("from,to,price ($/GJ)\n00:00,24:00,12", "per kWh or per MWh"),
        ("from,to,price (грн/МВт·год)\n00:00,24:00,12", "per kWh or per MWh"),
        ("from,to,summer price,winter price\n00:00,24:00,1,2", "several price columns"),
        ("days,from,to,price\nMon-Fri,00:00,07:00,1\nSat-Sun,07:00,24:00,2", "repeats daily"),
        ("hour,price\n1,1\n12,2\n24,3", "may be when a price ends"),
        ("00:00,24:00,1", "no header"),
        ("from,to,price\n", "no rows"),
    ] {
        assert_refused(file, &winter(24), cause);
    }
}

#[test]
fn what_is_left_out_or_taken_for_granted_is_said() {
    for (file, doubt) in [
        ("from,to,price,network charge\n00:00,24:00,1,2", "\"network charge\" is left out"),
        ("days,from,to,price\nMon-Fri,00:00,24:00,1", "apply on every day"),
        ("Times in UTC\nfrom,to,price\n00:00,24:00,1", "line 1: the time zone"),
        ("Prices in p/kWh\nfrom,to,price\n00:00,24:00,1", "taken from this line"),
        ("from,to,price (mills/kWh)\n00:00,24:00,1", "main unit"),
        ("from,to,price\n00:00,23:59,1", "read as 24:00"),
        ("hour,price\n0,1\n1,2\n2,3\n3,4", "line 5: this price holds for 1260 min"),
    ] {
        assert_warns(file, doubt);
    }
}
