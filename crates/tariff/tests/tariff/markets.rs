//! Invented prices in the markets' layouts. Each is written from instants, and must come back at the same instants.

use jiff::{SignedDuration, ZonedDateTime};
use qanat_tariff::Horizon;

use crate::support::{HOUR_S, assert_refused, changes, changes_of, read, winter};

#[derive(Clone, Copy, Debug)]
pub(crate) enum Layout {
    OldEntsoe,
    NewEntsoe,
    NordPoolCsv,
    NordPoolJson,
    AgileCsv,
    AgileJson,
    Series,
}
use Layout::{AgileCsv, AgileJson, NewEntsoe, NordPoolCsv, NordPoolJson, OldEntsoe, Series};

pub(crate) const LAYOUTS: [Layout; 7] = [OldEntsoe, NewEntsoe, NordPoolCsv, NordPoolJson, AgileCsv, AgileJson, Series];

/// Different in every period, and negative in the first five.
fn per_mwh(period: u32) -> f64 {
    (f64::from(period) - 5.0) * 12.5
}

impl Layout {
    /// The given periods, counted from midnight in Central Europe.
    pub(crate) fn file(self, date: &str, minutes: u32, periods: impl Iterator<Item = u32>) -> String {
        let midnight: ZonedDateTime = format!("{date}[Europe/Paris]").parse().unwrap();
        let start = |period: u32| &midnight + SignedDuration::from_mins((period * minutes).into());
        let mut rows: Vec<String> = periods.map(|at| self.row(&start(at), &start(at + 1), per_mwh(at))).collect();
        let header = match self {
            OldEntsoe => r#""MTU (CET/CEST)","Day-ahead Price [EUR/MWh]","Currency","BZN|FR""#,
            NewEntsoe => "MTU (CET/CEST),Area,Sequence,Day-ahead Price (EUR/MWh),Intraday Price (EUR/MWh)",
            NordPoolCsv => "Delivery Start (CET);Delivery End (CET);NO2 Price (EUR)",
            AgileCsv => "Period from,Period to,Agile Import price (p/kWh),Agile Export price (p/kWh)",
            Series => "timestamp,price",
            NordPoolJson => return format!(r#"{{"currency":"EUR","multiAreaEntries":[{}]}}"#, rows.join(",\n")),
            AgileJson => {
                rows.reverse();
                return format!(r#"{{"next":null,"results":[{}]}}"#, rows.join(",\n"));
            }
        };
        format!("{header}\n{}\n", rows.join("\n"))
    }

    fn row(self, start: &ZonedDateTime, end: &ZonedDateTime, per_mwh: f64) -> String {
        let span = |format: &str, between: &str| format!("{}{between}{}", start.strftime(format), end.strftime(format));
        let (from, to, pence) = (start.timestamp(), end.timestamp(), per_mwh / 10.0);
        match self {
            OldEntsoe => {
                let end = start.datetime() + end.duration_since(start);
                let [start, end] = [start.datetime(), end].map(|time| time.strftime("%d.%m.%Y %H:%M"));
                format!(r#""{start} - {end}","{per_mwh}","EUR""#)
            }
            NewEntsoe => format!("{},BZN|FR,Without Sequence,{per_mwh},", span("%d/%m/%Y %T (%Z)", " - ")),
            NordPoolCsv => format!("{};{per_mwh}", span("%d.%m.%Y %T", ";")),
            AgileCsv => format!("{},{pence},7", span("%d/%m/%Y %H:%M", ",")),
            Series => format!("{},{}", start.strftime("%F %R"), per_mwh / 1000.0),
            NordPoolJson => {
                format!(r#"{{"deliveryStart":"{from}","deliveryEnd":"{to}","entryPerArea":{{"NO2":{per_mwh}}}}}"#)
            }
            AgileJson => {
                format!(r#"{{"value_exc_vat":7,"value_inc_vat":{pence},"valid_from":"{from}","valid_to":"{to}"}}"#)
            }
        }
    }
}

#[test]
fn every_layout_gives_a_week_of_prices_through_both_clock_changes() {
    for date in ["2027-01-15", "2027-03-26", "2027-07-01", "2027-10-29"] {
        let week = Horizon::from_instant(date, Some("Europe/Paris"), 168 * HOUR_S).unwrap();
        for minutes in [15, 60] {
            let periods = 0..168 * 60 / minutes;
            let expected: Vec<_> =
                periods.clone().map(|period| (f64::from(period * minutes) / 60.0, per_mwh(period) / 1000.0)).collect();
            for layout in LAYOUTS {
                let file = layout.file(date, minutes, periods.clone());
                assert!(changes(file, &week) == expected, "{layout:?} from {date} by {minutes} min");
            }
        }
    }
}

#[test]
fn a_gap_is_refused_inside_the_horizon_and_harmless_after_it() {
    for layout in LAYOUTS.into_iter().filter(|layout| !matches!(layout, Series)) {
        let file = layout.file("2027-01-15", 60, (0..9).chain(11..24));
        assert_refused(&file, &winter(24), "no price from 2027-01-15 09:00 UTC+01 to 2027-01-15 11:00");
        assert_eq!(changes(&file, &winter(9)).len(), 9);
    }
}

#[test]
fn an_unpublished_price_is_not_zero() {
    let file = OldEntsoe.file("2027-01-15", 60, 0..3).replace("\"-37.5\"", "\"-\"");
    assert_eq!(changes(&file, &winter(2)).len(), 2);
    assert_refused(&file, &winter(3), "not published");
}

#[test]
fn the_skipped_hour_may_have_a_row_but_no_price() {
    let file = OldEntsoe.file("2027-03-28", 60, 0..4) + "28.03.2027 02:00 - 28.03.2027 03:00,";
    let night = Horizon::from_instant("2027-03-28T00:00:00+01:00", None, 4 * HOUR_S).unwrap();
    assert_eq!(changes(&file, &night).len(), 4);
    assert_refused(file + "50", &night, "the clocks skip");
}

#[test]
fn one_of_several_areas_must_be_picked() {
    let entsoe = NewEntsoe.file("2027-01-15", 60, 0..1);
    for file in [
        entsoe.clone() + &entsoe.replace("FR", "SE4").replace("-62.5", "80"),
        NordPoolCsv.file("2027-01-15", 60, 0..1).replace("(EUR)", "(EUR);SE4 Price (EUR)").replace(".5", ".5;80"),
        NordPoolJson.file("2027-01-15", 60, 0..1).replace("\"NO2\"", "\"SE4\":80,\"NO2\""),
    ] {
        assert_refused(&file, &winter(1), "--area");
        let tariff = read(&file, Some("se4")).unwrap();
        assert_eq!((changes_of(&tariff, &winter(1)), tariff.currency()), (vec![(0.0, 0.08)], Some("EUR")));
    }
    assert!(read(&entsoe, Some("SE4")).unwrap_err().to_string().contains("picks nothing"));
}

#[test]
fn a_markets_words_alone_do_not_make_a_price_per_mwh() {
    let file = "Delivery start,Delivery end,price\n2027-01-15 00:00,2027-01-15 01:00,0.2";
    assert_refused(file, &winter(1), "may be per kWh or per MWh");
}

#[test]
fn answers_can_be_joined() {
    for layout in [NordPoolJson, AgileJson] {
        let [first, second] = [0..2, 2..4].map(|hours| layout.file("2027-01-15", 60, hours));
        let whole = changes(layout.file("2027-01-15", 60, 0..4), &winter(4));
        assert_eq!(changes(format!("[{first},{second}]"), &winter(4)), whole);
        assert_eq!(changes(format!("{first}\n{second}"), &winter(4)), whole);
    }
}

#[test]
fn an_octopus_rate_with_no_end_holds_until_further_notice() {
    let file = r#"{"results":[{"value_inc_vat":24.5,"valid_from":"2026-10-01T00:00:00Z","valid_to":null}]}"#;
    assert_eq!(changes(file, &winter(168)), [(0.0, 0.245)]);
}
