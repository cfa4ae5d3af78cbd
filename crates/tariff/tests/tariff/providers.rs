//! Invented prices in more providers' layouts, each written from instants on the provider's own clock.

use jiff::{SignedDuration, ZonedDateTime};
use qanat_tariff::Horizon;

use crate::support::{HOUR_S, assert_refused, assert_warns, changes, changes_of, read, winter};

/// One period of a day.
pub(crate) struct Slot {
    start: ZonedDateTime,
    end: ZonedDateTime,
    /// Since midnight, from 1.
    number: i64,
    per_mwh: f64,
}

pub(crate) struct Provider {
    name: &'static str,
    zone: &'static str,
    minutes: i64,
    pub(crate) area: Option<&'static str>,
    currency: Option<&'static str>,
    /// The rows take the place of `ROWS`.
    frame: &'static str,
    row: fn(&Slot) -> String,
}

fn utc(time: &ZonedDateTime, format: &str) -> String {
    time.timestamp().strftime(format).to_string()
}

const EUROPE: Provider = Provider {
    name: "",
    zone: "Europe/Berlin",
    minutes: 60,
    area: None,
    currency: Some("EUR"),
    frame: "",
    row: |_| String::new(),
};
const AMERICA: Provider = Provider { zone: "America/New_York", currency: Some("USD"), ..EUROPE };
const AUSTRALIA: Provider = Provider { zone: "Australia/Brisbane", minutes: 30, currency: Some("AUD"), ..EUROPE };

pub(crate) const PROVIDERS: [Provider; 24] = [
    Provider {
        name: "ENTSO-E XML",
        frame: "<?xml version=\"1.0\"?>\n<Publication_MarketDocument xmlns=\"urn:x\">ROWS</Publication_MarketDocument>",
        row: |at| {
            let [start, end] = [&at.start, &at.end].map(|time| utc(time, "%FT%RZ"));
            series("", "A01", (&start, &end), "PT60M", &[(1, at.per_mwh)])
        },
        ..EUROPE
    },
    Provider {
        name: "Nord Pool's indices",
        frame: r#"{"currency":"EUR","multiIndexEntries":[ROWS]}"#,
        row: |at| {
            let (start, end) = (at.start.timestamp(), at.end.timestamp());
            format!(r#"{{"deliveryStart":"{start}","deliveryEnd":"{end}","entryPerArea":{{"EE":{}}}}}"#, at.per_mwh)
        },
        ..EUROPE
    },
    Provider {
        name: "Energi Data Service CSV",
        area: Some("DK2,EUR"),
        frame: "HourUTC;HourDK;PriceArea;SpotPriceDKK;SpotPriceEUR\nROWS",
        row: |at| {
            let times = format!("{};{}", utc(&at.start, "%F %R"), at.start.strftime("%F %R"));
            format!("{times};DK1;7,5;1,0\n{times};DK2;7,5;{}", comma(at.per_mwh))
        },
        ..EUROPE
    },
    Provider {
        name: "Energi Data Service JSON",
        minutes: 15,
        frame: r#"{"total":9,"limit":0,"dataset":"DayAheadPrices","records":[ROWS]}"#,
        row: |at| {
            let times = format!(r#""TimeUTC":"{}","TimeDK":"{}""#, utc(&at.start, "%FT%T"), at.start.datetime());
            format!(r#"{{{times},"PriceArea":"DK1","DayAheadPriceEUR":{}}}"#, at.per_mwh)
        },
        ..EUROPE
    },
    Provider {
        name: "SMARD",
        area: Some("Deutschland"),
        frame: "Datum von;Datum bis;Deutschland/Luxemburg [€/MWh] Originalauflösungen;Belgien [€/MWh] Originalauflösungen\nROWS",
        row: |at| {
            let [start, end] = [&at.start, &at.end].map(|time| time.strftime("%d.%m.%Y %R"));
            format!("{start};{end};{};1,00", comma(at.per_mwh))
        },
        ..EUROPE
    },
    Provider {
        name: "old SMARD",
        frame: "Datum;Anfang;Ende;Deutschland/Luxemburg [€/MWh] Berechnete Auflösungen\nROWS",
        row: |at| {
            let end = (at.start.datetime() + SignedDuration::from_hours(1)).strftime("%R");
            format!("{};{end};{}", at.start.strftime("%d.%m.%Y;%R"), comma(at.per_mwh))
        },
        ..EUROPE
    },
    Provider {
        name: "oldest SMARD, in English",
        frame: "Date;Time of day;Germany/Luxembourg[€/MWh] Original resolutions\nROWS",
        row: |at| format!("{};{}", at.start.strftime("%b %-d, %Y;%-I:%M %p"), at.per_mwh),
        ..EUROPE
    },
    Provider {
        name: "OMIE",
        minutes: 15,
        area: Some("ES"),
        frame: "MARGINALPDBC;\nROWS\n*\n",
        row: |at| format!("{};{};1.5;{};", at.start.strftime("%Y;%m;%d"), at.number, at.per_mwh),
        ..EUROPE
    },
    Provider {
        name: "Ember",
        area: Some("Poland"),
        frame: "Country,ISO3 Code,Datetime (UTC),Datetime (Local),Price (EUR/MWhe)\nROWS",
        row: |at| {
            let times = format!("{},{}", utc(&at.start, "%F %T"), at.start.strftime("%F %T"));
            format!("Austria,AUT,{times},1\nPoland,POL,{times},{}", at.per_mwh)
        },
        ..EUROPE
    },
    Provider {
        name: "aWATTar",
        frame: r#"{"object":"list","data":[ROWS],"url":"/at/v1/marketdata"}"#,
        row: |at| {
            let [start, end] = [&at.start, &at.end].map(|time| time.timestamp().as_millisecond());
            format!(
                r#"{{"start_timestamp":{start},"end_timestamp":{end},"marketprice":{},"unit":"Eur/MWh"}}"#,
                at.per_mwh
            )
        },
        ..EUROPE
    },
    Provider {
        name: "Tibber",
        frame: r#"{"data":{"viewer":{"homes":[{"currentSubscription":{"priceInfo":{"today":[ROWS],"tomorrow":[]}}}]}}}"#,
        row: |at| {
            let (start, total) = (at.start.strftime("%FT%T.000%:z"), at.per_mwh / 1000.0);
            format!(r#"{{"total":{total},"energy":0.5,"tax":0.1,"startsAt":"{start}","currency":"EUR"}}"#)
        },
        ..EUROPE
    },
    Provider {
        name: "hours that are counted from midnight",
        frame: "Data;Ora;Prezzo (EUR/MWh)\nROWS",
        row: |at| format!("{};{};{}", at.start.strftime("%Y%m%d"), at.number, comma(at.per_mwh)),
        ..EUROPE
    },
    Provider {
        name: "settlement periods",
        minutes: 30,
        frame: "Settlement Date,Settlement Period,Price (EUR/MWh)\nROWS",
        row: |at| format!("{},{},{}", at.start.date(), at.number, at.per_mwh),
        ..EUROPE
    },
    Provider {
        name: "ends with offsets",
        frame: "Time (interval end),Price (EUR/MWh)\nROWS",
        row: |at| format!("{},{}", at.end.strftime("%FT%R%:z"), at.per_mwh),
        ..EUROPE
    },
    Provider {
        name: "a pandas series",
        currency: None,
        frame: ",0\nROWS",
        row: |at| format!("{},{}", at.start.strftime("%F %T%:z"), at.per_mwh / 1000.0),
        ..EUROPE
    },
    Provider {
        name: "ERCOT day-ahead",
        zone: "America/Chicago",
        area: Some("HB_WEST"),
        frame: "DeliveryDate,HourEnding,SettlementPoint,SettlementPointPrice,DSTFlag\nROWS",
        row: |at| {
            let time = format!("{},{:02}:00", at.start.strftime("%m/%d/%Y"), at.start.hour() + 1);
            format!("{time},HB_NORTH, 1,N\n{time},HB_WEST, {},N", at.per_mwh)
        },
        ..AMERICA
    },
    Provider {
        name: "ERCOT real time",
        zone: "America/Chicago",
        minutes: 15,
        frame: "Delivery Date,Delivery Hour,Delivery Interval,Repeated Hour Flag,Settlement Point Name,Settlement Point Price\nROWS",
        row: |at| {
            let (hour, part) = (at.start.hour() + 1, at.start.minute() / 15 + 1);
            format!("{},{hour},{part},N,HB_WEST,{}", at.start.strftime("%m/%d/%Y"), at.per_mwh)
        },
        ..AMERICA
    },
    Provider {
        name: "PJM",
        frame: "datetime_beginning_utc,datetime_beginning_ept,pnode_id,system_energy_price_da,total_lmp_da,congestion_price_da\nROWS",
        row: |at| {
            let format = "%-m/%-d/%Y %-I:%M:%S %p";
            format!("{},{},7,1.5,{},2.5", utc(&at.start, format), at.start.strftime(format), at.per_mwh)
        },
        ..AMERICA
    },
    Provider {
        name: "NYISO day-ahead",
        area: Some("N.Y.C."),
        frame: "Time Stamp,Name,PTID,LBMP ($/MWHr),Marginal Cost Losses ($/MWHr)\nROWS",
        row: |at| format!("{0},CAPITL,1,1,0.5\n{0},N.Y.C.,2,{1},0.5", at.start.strftime("%m/%d/%Y %R"), at.per_mwh),
        ..AMERICA
    },
    Provider {
        name: "CAISO",
        zone: "America/Los_Angeles",
        frame: "INTERVALSTARTTIME_GMT,INTERVALENDTIME_GMT,OPR_DT,OPR_HR,OPR_INTERVAL,NODE,LMP_TYPE,XML_DATA_ITEM,POS,MW,GROUP\nROWS",
        row: |at| {
            let [start, end] = [&at.start, &at.end].map(|time| utc(time, "%FT%T-00:00"));
            let common = format!("{start},{end},{},{},0,NODE_A", at.start.date(), at.number);
            format!("{common},MCC,LMP_CONG_PRC,1,0.5,2\n{common},LMP,LMP_PRC,1,{},1", at.per_mwh)
        },
        ..AMERICA
    },
    Provider {
        name: "AEMO",
        frame: "REGION,SETTLEMENTDATE,TOTALDEMAND,RRP,PERIODTYPE\nROWS",
        row: |at| format!("QLD1,{},6100.5,{},TRADE", at.end.strftime("%Y/%m/%d %T"), at.per_mwh),
        ..AUSTRALIA
    },
    Provider {
        name: "Amber",
        frame: "[ROWS]",
        row: |at| {
            let (start, end) = (utc(&at.start, "%FT%R:01Z"), at.end.timestamp());
            let common =
                format!(r#""date":"{}","startTime":"{start}","endTime":"{end}","spotPerKwh":3"#, at.start.date());
            let channel =
                |name, cents| format!(r#"{{{common},"duration":30,"perKwh":{cents},"channelType":"{name}"}}"#);
            format!("{},{}", channel("feedIn", -2.0), channel("general", at.per_mwh / 10.0))
        },
        ..AUSTRALIA
    },
    Provider {
        name: "a JSON list of pairs",
        frame: r#"{"unit":"EUR / MWh","series":[ROWS]}"#,
        row: |at| format!("[{},{}]", at.start.timestamp().as_second(), at.per_mwh),
        ..EUROPE
    },
    Provider {
        name: "a JSON list with short names",
        currency: None,
        frame: r#"{"results":[ROWS]}"#,
        row: |at| format!(r#"{{"t":"{}","p":{}}}"#, at.start.timestamp(), at.per_mwh / 1000.0),
        ..EUROPE
    },
];

fn comma(number: f64) -> String {
    format!("{number:.2}").replace('.', ",")
}

/// Different in every period, and negative in the first two.
fn per_mwh(period: i64) -> f64 {
    (period - 2) as f64 * 2.5
}

impl Provider {
    pub(crate) fn file(&self, date: &str, hours: i64) -> String {
        let midnight: ZonedDateTime = format!("{date}[{}]", self.zone).parse().unwrap();
        let time = |period: i64| &midnight + SignedDuration::from_mins(period * self.minutes);
        let row = |period: i64| {
            let start = time(period);
            let number = start.duration_since(&start.start_of_day().unwrap()).as_mins() / self.minutes + 1;
            (self.row)(&Slot { start, end: time(period + 1), number, per_mwh: per_mwh(period) })
        };
        let rows: Vec<String> = (0..hours * 60 / self.minutes).map(row).collect();
        self.frame.replace("ROWS", &rows.join(if self.frame.starts_with(['{', '[']) { ",\n" } else { "\n" }))
    }
}

#[test]
fn every_provider_gives_its_prices_through_the_clock_changes_of_europe_and_america() {
    // A winter's Saturday whose date reads both ways, and the Saturdays before the changes.
    for date in ["2027-02-06", "2027-03-13", "2027-03-27", "2027-10-30", "2027-11-06"] {
        for provider in &PROVIDERS {
            let first = Horizon::from_instant(date, Some(provider.zone), HOUR_S).unwrap();
            let hours = first.elapsed_s(72 * 3600) / 3600;
            let horizon = first.moved(0, hours as u32 * HOUR_S).unwrap();
            let periods = 0..hours * 60 / provider.minutes;
            let expected = periods.map(|period| ((period * provider.minutes) as f64 / 60.0, per_mwh(period) / 1000.0));
            let name = format!("{} from {date}", provider.name);
            let tariff =
                read(provider.file(date, hours), provider.area).unwrap_or_else(|error| panic!("{name}: {error}"));
            assert!(changes_of(&tariff, &horizon) == expected.collect::<Vec<_>>(), "{name}");
            assert_eq!(tariff.currency(), provider.currency, "{name}");
        }
    }
}

#[test]
fn a_providers_local_times_are_on_its_own_clock() {
    let in_utc = Horizon::from_instant("2027-01-15T12:00:00Z", None, HOUR_S).unwrap();
    for (name, period) in [("SMARD", 13), ("OMIE", 52), ("ERCOT day-ahead", 6), ("NYISO day-ahead", 7), ("AEMO", 44)] {
        let provider = PROVIDERS.iter().find(|provider| provider.name == name).unwrap();
        let tariff = read(provider.file("2027-01-15", 24), provider.area).unwrap();
        assert_eq!(changes_of(&tariff, &in_utc)[0].1, per_mwh(period) / 1000.0, "{name}");
    }
}

#[test]
fn one_of_several_series_must_be_picked() {
    for provider in PROVIDERS.iter().filter(|provider| provider.area.is_some()) {
        assert_refused(provider.file("2027-01-15", 24), &winter(1), "--area");
    }
}

fn series(more: &str, curve: &str, (start, end): (&str, &str), resolution: &str, points: &[(u32, f64)]) -> String {
    let point = |(at, price): &(u32, f64)| {
        format!("<Point><position>{at}</position><price.amount>{price}</price.amount></Point>")
    };
    format!(
        "<TimeSeries>{more}<currency_Unit.name>EUR</currency_Unit.name><price_Measure_Unit.name>MWH</price_Measure_Unit.name>\
         <curveType>{curve}</curveType><Period><timeInterval><start>{start}</start><end>{end}</end></timeInterval>\
         <resolution>{resolution}</resolution>{}</Period></TimeSeries>",
        points.iter().map(point).collect::<String>()
    )
}

const DAY: (&str, &str) = ("2027-01-14T23:00Z", "2027-01-15T23:00Z");

fn document(series: &str) -> String {
    format!("<Publication_MarketDocument>\n{series}\n</Publication_MarketDocument>")
}

#[test]
fn a_point_holds_until_the_next_only_in_curve_a03() {
    let file = |curve| document(&series("", curve, DAY, "PT15M", &[(1, 80.0), (35, 120.0)]));
    assert_eq!(changes(file("A03"), &winter(24)), [(0.0, 0.08), (8.5, 0.12)]);
    assert_refused(file("A03"), &winter(25), "no price from 2027-01-16 00:00");
    assert_refused(file("A01"), &winter(24), "no price from 2027-01-15 00:15");
}

#[test]
fn of_several_auctions_the_coupled_day_ahead_one_is_read() {
    let auction = |contract: &str, sequence: u32, price| {
        let name = "classificationSequence_AttributeInstanceComponent.position";
        let more = format!(
            "<contract_MarketAgreement.type>{contract}</contract_MarketAgreement.type><{name}>{sequence}</{name}>"
        );
        series(&more, "A03", DAY, "PT15M", &[(1, price)])
    };
    let file = document(&[auction("A01", 2, 20.0), auction("A07", 1, 70.0), auction("A01", 1, 10.0)].concat());
    assert_eq!(changes(&file, &winter(24)), [(0.0, 0.01)]);
    assert_warns(&file, "\"Sequence 1\" is used");
    assert_eq!(changes_of(&read(&file, Some("Sequence 2")).unwrap(), &winter(24)), [(0.0, 0.02)]);
}

#[test]
fn a_document_that_gives_no_certain_prices_is_refused() {
    let whole = document(&series("", "A03", DAY, "PT60M", &[(1, 80.0)]));
    let reason = "<Acknowledgement_MarketDocument><Reason><text>No matching data</text></Reason></Acknowledgement_MarketDocument>";
    for (file, cause) in [
        (reason.to_owned(), "No matching data"),
        (whole.replace("</Publication_MarketDocument>", ""), "cut short"),
        (whole.replace(">1<", ">25<"), "line 2: the position \"25\""),
        (whole.replace("PT60M", "P1M"), "resolution"),
        (whole.replace("MWH", "MAW"), "unit"),
        (whole.clone() + &whole.replace("PT60M", "PT15M"), "several resolutions"),
        (document(&"<a>".repeat(100_000)), "too deep"),
    ] {
        assert_refused(file, &winter(24), cause);
    }
}

#[test]
fn an_hourly_price_in_the_first_quarter_holds_for_its_hour() {
    let file = |prices: [&str; 8]| {
        let row = |(at, price): (usize, &str)| format!("15.01.2027 {:02}:{:02};{price}\n", at / 4, at % 4 * 15);
        format!("Datum von;Preis [€/MWh]\n{}", prices.into_iter().enumerate().map(row).collect::<String>())
    };
    assert_eq!(changes(file(["10", "-", "-", "-", "20", "-", "-", "-"]), &winter(2)), [(0.0, 0.01), (1.0, 0.02)]);
    assert_refused(file(["10", "11", "12", "13", "20", "-", "-", "-"]), &winter(2), "not published");
}

#[test]
fn omie_needs_no_area_while_its_two_prices_are_one_and_no_file_that_is_cut_short() {
    let rows: String = (1..=24).map(|hour| format!("2027;01;15;{hour};{hour};{hour};\n")).collect();
    assert_eq!(changes(format!("MARGINALPDBC;\n{rows}*"), &winter(2)), [(0.0, 0.001), (1.0, 0.002)]);
    assert_refused(format!("MARGINALPDBC;\n{rows}"), &winter(2), "download it again");
}

#[test]
fn omies_report_has_a_column_for_each_period() {
    let cells = |factor: u32| (1..=24).map(|hour| format!("  {},50;", factor * hour)).collect::<String>();
    let file = format!(
        "OMIE - Mercado de electricidad;Fecha Emisión :14/01/2027 - 13:10;;15/01/2027;Precio del mercado diario (EUR/MWh);;;;\n\n\
         ;1;2;\nPrecio marginal en el sistema español (EUR/MWh);{}\nPrecio marginal en el sistema portugués (EUR/MWh);{}\n",
        cells(1),
        cells(2)
    );
    assert_eq!(changes_of(&read(file, Some("Portugal")).unwrap(), &winter(2)), [(0.0, 0.0025), (1.0, 0.0045)]);
}

#[test]
fn nyisos_real_time_prices_end_at_their_times() {
    let file = "Time Stamp,Name,PTID,LBMP ($/MWHr)\n01/15/2027 00:30:00,WEST,1,10\n01/15/2027 01:00:00,WEST,1,20";
    let midnight = Horizon::from_instant("2027-01-15", Some("America/New_York"), HOUR_S).unwrap();
    assert_eq!(changes(file, &midnight), [(0.0, 0.01), (0.5, 0.02)]);
}
