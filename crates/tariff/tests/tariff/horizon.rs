use qanat_tariff::Horizon;

const HOUR_S: u32 = 3600;

fn error(start: &str, zone: Option<&str>) -> String {
    Horizon::from_instant(start, zone, HOUR_S).unwrap_err().to_string()
}

#[test]
fn the_clock_follows_the_zone_through_a_change() {
    let horizon = Horizon::from_instant("2027-03-27T23:00:00Z", Some("Europe/Madrid"), 24 * HOUR_S).unwrap();
    assert_eq!([0, 1, 2, 23].map(|hour| horizon.clock_s(hour * HOUR_S) / HOUR_S), [0, 1, 3, 0]);
    assert_eq!(horizon.timestamp(2 * HOUR_S).unwrap(), "2027-03-28T03:00:00+02:00");
}

#[test]
fn without_a_zone_the_clock_keeps_the_offset_of_the_start() {
    let horizon = Horizon::from_instant("2027-03-28T00:00:00+01:00", None, 24 * HOUR_S).unwrap();
    assert_eq!(horizon.clock_s(5 * HOUR_S), 5 * HOUR_S);
}

#[test]
fn a_zone_stands_in_for_the_offset() {
    let horizon = Horizon::from_instant("2027-07-01 06:30", Some("asia/kolkata"), HOUR_S).unwrap();
    assert_eq!(horizon.timestamp(0).unwrap(), "2027-07-01T06:30:00+05:30");
}

#[test]
fn a_horizon_with_no_date_has_only_a_clock() {
    let horizon = Horizon::from_clock(22 * HOUR_S, 24 * HOUR_S).unwrap();
    assert_eq!((horizon.clock_s(3 * HOUR_S), horizon.timestamp(0)), (HOUR_S, None));
}

#[test]
fn a_bad_start_or_zone_is_explained() {
    assert!(error("tomorrow", None).contains("RFC 3339"));
    assert!(error("2027-02-30T00:00:00Z", None).contains("RFC 3339"));
    assert!(error("9999-12-31T23:00:00Z", None).contains("years"));
    assert!(error("2027-01-01T00:00:00", None).contains("no UTC offset"));
    assert!(error("2027-10-31T02:30:00", Some("Europe/Madrid")).contains("repeated"));
    assert!(error("2027-01-01T00:00:00Z", Some("Europe/Madird")).contains("Europe/Madrid?"));
    assert!(error("2027-01-01T00:00:00Z", Some("new york")).contains("America/New_York?"));
    assert!(error("2027-01-01T00:00:00Z", Some("Mars")).contains("IANA"));
}

#[test]
fn a_horizon_lasts_from_a_second_to_31_days() {
    let accepted = [0, 1, 744 * HOUR_S, 744 * HOUR_S + 1].map(|duration_s| Horizon::from_clock(0, duration_s).is_ok());
    assert_eq!(accepted, [false, true, true, false]);
}
