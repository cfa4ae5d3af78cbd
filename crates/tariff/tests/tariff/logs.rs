//! Readings as telemetry systems export them, and times in people's files.

use qanat_tariff::{Horizon, Log, Readings};

fn oslo(start: &str) -> Horizon {
    Horizon::from_instant(start, Some("Europe/Oslo"), 48 * 3600).unwrap()
}

fn read(text: &str) -> Readings {
    Log::read(text.as_bytes()).unwrap().readings(&oslo("2027-01-15T00:00:00"))
}

#[test]
fn every_layout_gives_the_same_readings() {
    let expected =
        Readings::from([("LT".into(), vec![(0, 2.5), (900, 2.25)]), ("P1".into(), vec![(0, 1.0), (900, 0.0)])]);
    for text in [
        "time,LT,P1\n2027-01-15T00:00:00+01:00,2.5,1\n2027-01-15T00:15:00+01:00,2.25,0\n",
        "\u{feff}Trend;export\r\n\r\nDate;Time;LT;P1\r\n;;m;\r\n15.01.2027;00:15;2,25;OFF\r\n15.01.2027;00:00;2,5;ON\r\n;;;\r\n",
        "Time (UTC)\tLT\tP1\n1/14/2027 11:00 PM\t2.5\ttrue\n1/14/2027 11:15 PM\t2.25\tfalse\n1/14/2027 11:30 PM\tBad\t\n",
        "Tag Name,Timestamp,Value,Quality\nLT,2027-01-15 00:00,2.5,Good\nLT,2027-01-15 00:15,2.25,Good\n\
         LT,2027-01-15 00:30,0,Bad\nP1,2027-01-15 00:00,Running,Good\nP1,2027-01-15 00:15,Stopped,Good\n",
    ] {
        assert_eq!(read(text), expected, "{text}");
    }
}

#[test]
fn the_repeated_hour_is_told_by_the_order_of_the_rows() {
    let rows = ["01:30", "02:00", "02:30", "02:00", "02:30", "03:00"].map(|clock| format!("2026-10-25 {clock},1\n"));
    let log = Log::read(format!("time,Q\n{}", rows.concat()).as_bytes()).unwrap();
    let times_s: Vec<_> = log.readings(&oslo("2026-10-25T01:30:00"))["Q"].iter().map(|reading| reading.0).collect();
    assert_eq!(times_s, [0, 1800, 3600, 5400, 7200, 9000]);
}

#[test]
fn what_could_be_misread_is_refused_with_its_line() {
    for (text, cause) in [
        ("time,Q\n2027-01-15 00:00,2,5\n", "line 2: the row has more cells"),
        ("time,Q\n01/02/2027 00:00,2\n", "line 2: the date in \"01/02/2027 00:00\" is ambiguous"),
        ("time;Q\n2027-01-15 00:00;1,250\n", "line 2: the number \"1,250\" is unclear"),
        ("time,Q\n2027-01-15 00:00,1\nnoon,1\n2027-01-15 13:00,1\n", "line 3: \"noon\" is not a date"),
        ("time,Q,Q\n2027-01-15 00:00,1,2\n", "line 1: two columns are named \"Q\""),
        ("time,Q\n2027-01-15 00:00,n/a\n", "no readings"),
        ("2027-01-15 00:00,1\n2027-01-15 01:00,1\n", "no header"),
    ] {
        let message = Log::read(text.as_bytes()).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn the_first_day_starts_when_the_clock_first_shows_the_time() {
    let log = Log::read(b"time,Q\n2027-01-15T08:00:00+01:00,1\n").unwrap();
    assert_eq!(log.first_day(None, Some(6 * 3600)).unwrap().timestamp(0).unwrap(), "2027-01-16T06:00:00+01:00");
}

#[test]
fn a_written_time_reads_back_through_a_change_of_the_clocks() {
    for horizon in [oslo("2026-10-24T06:00:00"), Horizon::from_clock(6 * 3600, 48 * 3600).unwrap()] {
        for time_s in (0..=48 * 3600).step_by(1800) {
            assert_eq!(horizon.time_s(&horizon.text(time_s)), Ok(time_s.into()));
        }
    }
    assert_eq!(oslo("2026-10-25T00:00:00").time_s("06:00"), Ok(7 * 3600));
}

#[test]
fn a_zone_counts_wherever_the_file_states_it() {
    for text in [
        "UTC,Q\nA,1\nB,2\n",
        "TIMEUTC,Q\nA,1\nB,2\n",
        "time Etc/UTC,Q\nA,1\nB,2\n",
        "time,Q\nUTC,l/s\nA,1\nB,2\n",
        "All times in UTC\ntime,Q\nA,1\nB,2\n",
        "time,Q\nA,1\nB,2\nTime zone: GMT\n",
        "time,zone,Q\nA,UTC,1\nB,UTC,2\n",
        "time,Q,Time zone\nA,1,Europe/London\nB,2,Europe/London\n",
        "time,offset,Q\nA,+00:00,1\n2027-01-15 03:00,+02:00,2\n",
        "tag,time,tz,value\nQ,A,Z,1\nQ,2027-01-15 02:00,CET,2\n",
    ] {
        let text = text.replace("A,", "2027-01-15 00:00,").replace("B,", "2027-01-15 01:00,");
        assert_eq!(read(&text), Readings::from([("Q".into(), vec![(3600, 1.0), (7200, 2.0)])]), "{text}");
    }
}

#[test]
fn a_zone_that_is_not_read_is_reported() {
    for text in
        ["Exported 2027-02-01 09:00 UTC\ntime,Q\n2027-01-15 00:00,1\n", "time,tz_cd,Q\n2027-01-15 00:00,EST,1\n"]
    {
        assert_eq!(read(text), Readings::from([("Q".into(), vec![(0, 1.0)])]), "{text}");
        assert!(Log::read(text.as_bytes()).unwrap().warnings()[0].message.contains("is left out"), "{text}");
    }
}
