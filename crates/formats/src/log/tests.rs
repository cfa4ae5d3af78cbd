use std::fmt::Write;

use rust_xlsxwriter::{ExcelDateTime, Format, Workbook};

use super::*;

/// 15 January 2027, from 1970.
const DAY_ONE_S: i64 = 1_799_971_200;

fn log(text: &str) -> Log {
    Log::read(text.as_bytes(), &Selection::default()).unwrap_or_else(|error| panic!("{error}\n{text}"))
}

/// Each reading's minutes into the first day, and its value.
fn timed(series: &Series) -> Vec<(i64, f64)> {
    series.readings.iter().map(|reading| ((reading.local_s() - DAY_ONE_S) / 60, reading.value)).collect()
}

fn meter(bytes: impl AsRef<[u8]>, tag: &str) -> Series {
    let read = Log::read(bytes.as_ref(), &Selection::meter(tag, ""));
    let mut log = read.unwrap_or_else(|error| panic!("{error}\n{}", String::from_utf8_lossy(bytes.as_ref())));
    log.series.pop_first().unwrap().1
}

fn refusal(text: &str) -> String {
    Log::read(text.as_bytes(), &Selection::meter("", "")).unwrap_err().to_string()
}

fn warnings(text: &str) -> String {
    log(text).warnings.iter().map(|warning| format!("{warning}\n")).collect()
}

const TWO: [(i64, f64); 2] = [(60, 4.5), (120, 5.5)];

#[test]
fn times_are_read_however_they_are_written() {
    for text in [
        "Datum;Zeit;l/s;Status\n15.01.2027;01:00:00;4,5;ok\n15.01.2027;02:00:00;5,5;ok\n",
        "Giorno,Quando,Q\n2027-01-15 00:00:00,1:00 AM,4.5\n2027-01-15 00:00:00,2:00 AM,5.5\n",
        "Q.FLOW;;\nZeitstempel;Wert;Status\n15.01.2027 01:00:09,035;4,5;2\n15.01.2027 02:00:09,035;5,5;2\n",
        "Export\n\nAverage,10,1\n\nTime,Q\n15-gen-2027 01:00:00.000,4.5\n15-gen-2027 02:00:00.000,5.5\n",
        "Date;Q\nven. 15 janv. 2027 01:00;4,5\n15 de enero de 2027 02:00;5,5\n",
        "Zeit;Q\nFr, 15. Januar 2027 01:00 Uhr;4,5\n15. Jän 2027 02:00;5,5\n",
        "timestamp,Q\n1799974800,4.5\n1799978400000,5.5\n",
        "No,Time,Q\n1,46402.041667,4.5\n2,46402.083333,5.5\n",
        "date,hour,Q\n2027-01-15,1,4.5\n2027-01-15,2,5.5\n",
        "start,end,Q\n2027-01-15 01:00,2027-01-15 02:00,4.5\n2027-01-15 02:00,2027-01-15 03:00,5.5\n",
        "time,Q\n2027-01-15 01:00:00,035,4.5\n2027-01-15 02:00:00,912,5.5\n",
        "date,time,Q\n2027-01-15,01:00:00,500Z,4.5\n2027-01-15,02:00:00,912Z,5.5\n",
        "time,Q\r2027-01-15 02:00,5.5\r2027-01-15 01:00,4.5",
        "Year,Month,Day,Hour,Minute,Q\n2027,1,15,1,0,4.5\n2027,1,15,2,0,5.5\n",
        "date,Q\n2027011501,4.5\n2027011502,5.5\n",
        "date,time,Q\n20270115,0100,4.5\n20270115,0200,5.5\n",
        "date,time,Q\n2027-01-15,01:00,4.5\n,02:00,5.5\n",
        "date,time,Q\n2027-01-15,01:00 - 02:00,4.5\n2027-01-15,02:00 - 03:00,5.5\n",
        "period,Q\n15.01.2027 01:00 - 15.01.2027 02:00,4.5\n15.01.2027 02:00 - 15.01.2027 03:00,5.5\n",
    ] {
        assert_eq!(timed(&meter(text, "")), TWO, "{text}");
    }
}

#[test]
fn a_range_is_no_offset_and_pm_is_no_tag() {
    let rows = |row: fn(i64) -> String| (0..24).map(|hour| format!("{},{hour}\n", row(hour))).collect::<String>();
    for text in [
        "time,Q\n".to_owned() + &rows(|hour| format!("2027-01-15 {hour:02}:00-{:02}:00", hour + 1)),
        "date,hour,Q\n".to_owned() + &rows(|hour| format!("2027-01-15,{hour}-{}", hour + 1)),
        "date,time,half,Q\n".to_owned()
            + &rows(|hour| format!("2027-01-15,{}:00,{}", (hour + 11) % 12 + 1, if hour < 12 { "AM" } else { "PM" })),
    ] {
        let series = meter(&text, "");
        assert!(timed(&series).into_iter().eq((0..24).map(|hour| (60 * hour, hour as f64))), "{text}");
        assert!(series.readings.iter().all(|reading| reading.offset().is_none()), "{text}");
    }
}

#[test]
fn a_heading_or_a_day_that_runs_to_24_00_shows_that_times_are_ends() {
    let day = |header: &str, time: fn(i64) -> String| {
        let rows: String = (1..=24).map(|hour| format!("{},{hour}\n", time(hour))).collect();
        let series = meter(format!("{header},Q\n{rows}"), "");
        assert!(timed(&series).into_iter().eq((1..=24).map(|hour| (60 * hour, hour as f64))), "{}", time(24));
        series.ends_intervals
    };
    let next_day = |hour| format!("2027-01-{} {:02}:00", 15 + hour / 24, hour % 24);
    assert_eq!(day("time", |hour| format!("2027-01-15 {hour:02}:00")), Some(true));
    assert_eq!(day("date,time", |hour| format!("15.01.2027,{hour}:00:00")), Some(true));
    assert_eq!(day("date,time", |hour| format!("15.01.2027,{}:00", hour % 24)), Some(true));
    assert_eq!(day("date,hour", |hour| format!("15.01.2027,{hour}")), Some(true));
    for header in ["Interval ending", "Endzeit", "Time (interval end)", "All times are hour ending\ntime"] {
        assert_eq!(day(header, next_day), Some(true), "{header}");
    }
    assert_eq!(day("Interval start", next_day), Some(false));
    assert_eq!(day("time", next_day), None);
}

#[test]
fn a_day_over_12_far_down_the_file_settles_the_order_of_its_dates() {
    let rows: String =
        (0..20_000).map(|at| format!("01/{:02}/2027 {}:{:02},1\n", 1 + at / 1440, at / 60 % 24, at % 60)).collect();
    let series = meter(format!("time,Q\n{rows}"), "");
    assert!(timed(&series).into_iter().map(|(minute, _)| minute + 14 * 1440).eq(0..20_000));
}

#[test]
fn readings_of_poor_quality_are_left_out_and_counted() {
    for [heading, good, bad] in [
        ["Quality", "192", "0"],
        ["Quality", "216", "64"],
        ["OPC Quality", "0xC0", "0x18"],
        ["StatusCode", "Good", "BadCommunicationError"],
        ["Quality", "0", "2147483648"],
        ["Validity", "1", "0"],
        ["Good", "True", "False"],
        ["StatusCode", "0x00000000", "0x80310000"],
        ["Q.Quality", "Good, not limited", "Uncertain"],
        ["Status", "192", "24"],
        ["Qualität", "2", "1"],
        ["Bad quality", "False", "True"],
        ["Questionable", "0", "1"],
    ] {
        let rows = [("01", 4.5, good), ("02", 5.5, good), ("03", 0.0, bad)];
        let rows = rows.map(|(hour, value, mark)| format!("2027-01-15 {hour}:00;{value};{mark}\n"));
        let text = format!("time;Q;{heading}\n{}", rows.concat());
        assert_eq!(timed(&meter(&text, "")), TWO, "{text}");
        assert!(warnings(&text).contains("left out: 1 in all"), "{text}");
    }
}

#[test]
fn each_tag_has_its_own_quality() {
    for header in [
        "time,A,A Quality,B,B Quality",
        "time,A,Quality,B,Quality",
        "time,A.Value,A.Quality,B.Value,B.Quality",
        "time,A (m),A_Q,B (m),B.Status",
    ] {
        let rows = "2027-01-15 01:00,4.5,192,1,192\n2027-01-15 02:00,5.5,192,0,8\n2027-01-15 03:00,0,0,3,192\n";
        let text = format!("{header}\n{rows}");
        assert_eq!(timed(&meter(&text, "A")), TWO, "{header}");
        assert_eq!(timed(&meter(&text, "B")), [(60, 1.0), (180, 3.0)], "{header}");
    }
}

#[test]
fn a_pumps_status_and_a_waters_quality_are_tags() {
    let log = log("time,P1,P1 Status,Water Quality\n2027-01-15 01:00,3,1,7.2\n2027-01-15 02:00,0,0,7.1\n");
    assert_eq!(log.series.values().map(|own| own.readings.len()).collect::<Vec<_>>(), [2, 2, 2]);
}

#[test]
fn tags_are_kept_apart_in_every_layout() {
    for text in [
        "\"VarName\";\"TimeString\";\"VarValue\";\"Validity\";\"Time_ms\"\n\
         \"North\";\"15.01.2027 01:00:00\";4,5;1;46402041666,67\n\"South\";\"15.01.2027 01:00:00\";9;1;46402041666,67\n\
         \"$RT_OFF$\";\"15.01.2027 01:30:00\";0;2;46402062500,00\n\"North\";\"15.01.2027 02:00:00\";5,5;1;46402083333,33\n\
         \"$RT_COUNT$\";4;;;\n",
        "time,what,flow\n2027-01-15 01:00,North,4.5\n2027-01-15 01:00,South,9\n2027-01-15 02:00,North,5.5\n2027-01-15 02:00,South,9\n",
        "Meter,time,flow\nNorth,2027-01-15 01:00,4.5\nNorth,2027-01-15 02:00,5.5\nSouth,2027-01-16 01:00,9\n",
        "Time,South,Time,North\n2027-01-15 00:10,9,2027-01-15 01:00,4.5\n,,2027-01-15 02:00,5.5\n",
        "Report\nLocation: South,,\nDate,Time,Total\n15-01-2027,01:00,9\nSum,,9\n\n\
         Location: North,,\nDate,Time,Total\n15-01-2027,01:00,4.5\n15-01-2027,02:00,5.5\n",
        "time,flow\nNorth\n2027-01-15 01:00,4.5\n2027-01-15 02:00,5.5\nSouth\n2027-01-15 01:00,9\n",
        "time,South\n2027-01-15 01:00,9\ntime,North\n2027-01-15 01:00,4.5\n2027-01-15 02:00,5.5\n",
    ] {
        assert_eq!(timed(&meter(text, "north")), TWO, "{text}");
        assert!(refusal(text).ends_with("among them are \"North\", \"South\""), "{}", refusal(text));
    }
}

/// So many minutes into the first day.
fn at(minutes: i64) -> String {
    (jiff::civil::date(2027, 1, 15).at(0, 0, 0, 0) + jiff::SignedDuration::from_mins(minutes)).to_string()
}

#[test]
fn meters_are_told_apart_under_any_heading_and_at_any_times() {
    let row = |id: &str, hour: i64, late: i64| format!("{},{id},{late}.5\n", at(60 * hour + late));
    for [first, second] in [["Nord", "Süd"], ["4711", "4712"], ["1", "2"]] {
        for late in [0, 7] {
            let in_turns: String = (0..600).map(|hour| row(first, hour, 0) + &row(second, hour, late)).collect();
            let blocks = [(first, 0), (second, late)];
            let in_blocks: String =
                blocks.iter().flat_map(|&(id, late)| (0..600).map(move |hour| row(id, hour, late))).collect();
            for rows in [in_turns, in_blocks] {
                let series = meter(format!("time,Anlage,flow\n{rows}"), second);
                assert!(timed(&series).into_iter().eq((0..600).map(|hour| (60 * hour + late, late as f64 + 0.5))));
            }
        }
    }
    let unnamed: String =
        (0..100).map(|at_row| format!("{},{at_row}\n", at(at_row % 50 * 60 + at_row / 50 * 7))).collect();
    assert!(refusal(&format!("time,Q\n{unnamed}")).contains("go back over hours"));
}

#[test]
fn an_offset_after_a_space_is_kept_and_a_reports_day_runs_past_midnight() {
    let series = meter("time,Q\n2027-01-15 01:00:00 -05:00,4.5\n2027-01-15 02:00:00 -05:00,5.5\n", "");
    assert_eq!(series.readings[0].offset(), Some(jiff::tz::offset(-5)));
    let series = meter("date,time,Q\n2027-01-14,23:00,1\n,00:00,2\n,00:30,3\n,01:00,4\n", "");
    assert_eq!(timed(&series), [(-60, 1.0), (0, 2.0), (30, 3.0), (60, 4.0)]);
}

#[test]
fn a_shift_a_trend_or_a_count_is_no_meter() {
    let rows: String = (0..900)
        .map(|hour| {
            let (shift, season) = (["early", "late", "night"][hour % 24 / 8], if hour < 700 { "dry" } else { "wet" });
            let (trend, pumps) = (["up", "down"][hour * hour % 7 % 2], 1 + hour % 3);
            format!("{},{shift},{season},{trend},{pumps},4.5\n", at(60 * hour as i64))
        })
        .collect();
    assert_eq!(meter(format!("time,shift,season,trend,No of pumps,Q\n{rows}"), "Q").readings.len(), 900);
}

#[test]
fn a_quality_that_first_shows_far_down_the_file_counts() {
    for usual in ["", "Normal"] {
        let row = |hour: i64| format!("{},4.5,{}\n", at(60 * hour), if hour == 800 { "Bad" } else { usual });
        let rows: String = (0..900).map(row).collect();
        assert_eq!(meter(format!("time,Q,Status\n{rows}"), "").readings.len(), 899);
    }
    assert!(refusal("time,Q,Quality\n2027-01-15 01:00,0,24\n2027-01-15 02:00,0,24\n").contains("poor quality"));
}

#[test]
fn the_pages_of_a_report_are_one_series() {
    let text = "Page 1\ntime,Q\n2027-01-15 01:00,4.5\nPage 2\ntime,Q\n2027-01-15 02:00,5.5\n";
    assert_eq!(timed(&meter(text, "")), TWO);
    assert!(warnings(text).contains("are read as one series"));
}

#[test]
fn meters_that_cannot_be_told_apart_are_refused() {
    let rows: String = (0..10).map(|at| format!("2027-01-15 {:02}:00,{},{at}\n", at / 2, at % 2)).collect();
    let error = Log::read(format!("time,kind,Q\n{rows}").as_bytes(), &Selection::meter("Q", "")).unwrap_err();
    assert!(error.to_string().starts_with("5 readings of \"Q\" have the time of another"), "{error}");
}

#[test]
fn a_unit_is_found_wherever_the_file_gives_it() {
    for (header, after) in [
        ("time,Q (m³/h)", ""),
        ("time,Q\n,[m3/h]", ""),
        ("Unit: m3/h\ntime,Q", ""),
        (",m3/h\ntime,Q", ""),
        ("All flows in m³/h\ntime,Q", ""),
        ("time,Q", " m3/h"),
        ("time,Q,Unit", ",m3/hr"),
    ] {
        let series = meter(format!("{header}\n2027-01-15 01:00,4.5{after}\n2027-01-15 02:00,5.5{after}\n"), "Q");
        assert_eq!((timed(&series), series.unit.as_deref()), (TWO.to_vec(), Some("m3/h")), "{header}");
    }
    let mixed = refusal("time,Q\n2027-01-15 01:00,4.5 l/s\n2027-01-15 02:00,20 m3/h\n");
    assert_eq!(mixed, "line 3: \"Q\" is given in both L/s and m3/h; use one unit");
}

#[test]
fn a_unit_that_is_unknown_is_kept() {
    for (header, after) in
        [("time,Q (hl/h)", ""), ("time,Q\n,hl/h", ""), ("Unit: hl/h\ntime,Q", ""), ("time,Q,Unit", ",hl/h")]
    {
        let series = meter(format!("{header}\n2027-01-15 01:00,4.5{after}\n2027-01-15 02:00,5.5{after}\n"), "");
        assert_eq!(series.unit.as_deref(), Some("hl/h"), "{header}");
    }
    assert_eq!(meter("time,P1 (on/off),Unit\n2027-01-15 01:00,1,-\n", "").unit, None);
    assert!(
        refusal("time,Q\n2027-01-15 01:00,4.5 hl/h\n").starts_with("line 2: \"4.5 hl/h\" is no number with a known")
    );
}

#[test]
fn a_decimal_comma_is_not_taken_for_milliseconds() {
    assert!(refusal("time,Q\n2027-01-15 01:00:00,135,5\n2027-01-15 02:00:00,140,2\n").contains("more cells"));
}

#[test]
fn thousands_are_told_from_decimals_column_by_column() {
    let values = |cells: [&str; 3]| {
        let rows: String = (1..).zip(cells).map(|(hour, cell)| format!("2027-01-15 0{hour}:00;{cell}\n")).collect();
        let log = Log::read(format!("time;Q\n{rows}").as_bytes(), &Selection::default()).ok()?;
        Some(log.series["Q"].readings.iter().map(|reading| reading.value).collect::<Vec<_>>())
    };
    assert_eq!(values(["950", "1.250", "870"]), Some(vec![950.0, 1250.0, 870.0]));
    assert_eq!(values(["0.950", "1.250", "0.870"]), Some(vec![0.95, 1.25, 0.87]));
    assert_eq!(values(["999", "1.250", "1.300"]), None);
}

#[test]
fn whatever_is_left_out_is_reported() {
    let text = "time,Q\nlimit,9\n2027-01-15 01:00,1\n2027-01-15 01:00,2\n2027-01-15 02:00,I/O Timeout\nTotal,3\n";
    let expected = [
        "line 2: the row has no time, and is left out",
        "line 5: cells of \"Q\" with no number, such as \"I/O Timeout\", are gaps: 1 in all",
        "line 6: the rows from here on have no time, and are left out",
        "where \"Q\" has two values for one time, the later row counts: 1 in all",
    ];
    assert_eq!(warnings(text).lines().collect::<Vec<_>>(), expected);
}

/// Two tags, every hour of 30 days from the first. Each value is its day.
fn month() -> String {
    let mut text = String::from("time,A,B\r\n");
    for (day, hour) in (0..30).flat_map(|day| (0..24).map(move |hour| (day, hour))) {
        let date = jiff::civil::date(2027, 1, 15) + jiff::Span::new().days(day);
        write!(text, "{date} {hour:02}:00,{day},{day}\r\n").unwrap();
    }
    text
}

#[test]
fn of_too_many_readings_those_that_matter_are_kept() {
    for (selection, needed) in [
        (Selection::default(), 0..4),
        (Selection::period("2027-01-30T00:00:00+01:00"), 14..17),
        (Selection::period("2028-01-01T00:00:00Z"), 26..30),
        (Selection::meter("A", ""), 22..30),
        (Selection::meter("A", "2027-01-30T00:00:00Z"), 9..15),
    ] {
        let log = scan::scan(Cursor::new(month()), &selection, 250).unwrap();
        let count = |day: i32| log.series["A"].readings.iter().filter(|own| own.value == f64::from(day)).count();
        assert!(needed.clone().all(|day| count(day) == 24), "{selection:?}");
        assert!(log.series.values().map(|own| own.readings.len()).sum::<usize>() <= 250);
        assert!(log.warnings[0].message.starts_with("it runs from 2027-01-15 to 2027-02-13"), "{:?}", log.warnings);
    }
}

#[test]
fn a_long_file_reads_the_same_in_utf_16_and_keeps_its_line_numbers() {
    let text = month().replace(",A,", ",Höhe,").replace("\r\n", &format!("{}\r\n\r\n", " ".repeat(200)));
    let wide = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>();
    assert_eq!(meter(wide(&text), "Höhe"), meter(month(), "A"));
    let error = Log::read(&wide(&(text + "2027-02-30 00:00,1,1")), &Selection::default()).unwrap_err();
    assert_eq!(error.diagnostics()[0].line, Some(2 * 721 + 1));
}

#[test]
fn an_extract_reads_back_whole_or_not_at_all() {
    let log = log("Time (CET),Q (l/s),P\n2027-01-15 01:00:07,4.5,ON\n2027-01-15T02:00+05:30,x,OFF\n");
    let bytes = log.to_extract();
    let back = Log::read(&bytes, &Selection::default()).unwrap();
    assert_eq!((back.series, back.zone, back.warnings), (log.series, log.zone, log.warnings));
    assert!((0..bytes.len()).all(|end| Log::read(&bytes[..end], &Selection::default()).is_err()));
}

#[test]
fn each_sheet_of_a_workbook_is_a_meter() {
    let (mut book, format) = (Workbook::new(), Format::new().set_num_format("dd/mm/yyyy hh:mm"));
    book.add_worksheet().write(0, 0, "Read by hand").unwrap();
    for (name, values) in [("North", [4.5, 5.5]), ("South", [950.0, 1.251])] {
        let sheet = book.add_worksheet().set_name(name).unwrap();
        sheet.write_row(2, 1, ["When", "Flow\n(l/s)"]).unwrap();
        for (hour, value) in (1..).zip(values) {
            // A little early, as times that were filled down a column are.
            let time = ExcelDateTime::from_ymd(2027, 1, 15).unwrap().and_hms(hour - 1, 59, 59.99).unwrap();
            sheet.write_with_format(2 + u32::from(hour), 1, &time, &format).unwrap();
            sheet.write(2 + u32::from(hour), 2, value).unwrap();
        }
    }
    let bytes = book.save_to_buffer().unwrap();
    assert_eq!((timed(&meter(&bytes, "North")), meter(&bytes, "North").unit), (TWO.to_vec(), Some("L/s".into())));
    assert_eq!(timed(&meter(&bytes, "South")), [(60, 950.0), (120, 1.251)]);
    assert!(Log::read(&bytes[..bytes.len() / 2], &Selection::default()).is_err());
}

#[test]
fn no_damage_to_a_file_causes_a_panic() {
    let text = "Meter: Süd\nDatum;Zeit;Tag;Wert;Einheit;Quality\n;;;l/s\n15.01.2027;01:00:00,5;A;1.250;l/s;192\n\
                Meter: B\nDatum;Zeit;Tag;Wert;Einheit;Quality\n15 gen 2027;01:01:00,5;A;9 m³/h;;0\n";
    let mut read_count = 0;
    for at in 0..text.len() {
        for byte in *b"\n;:\"\0 -9\xff" {
            let mut bytes = text.as_bytes().to_vec();
            bytes[at] = byte;
            read_count += usize::from(Log::read(&bytes, &Selection::default()).is_ok());
        }
    }
    assert!(read_count < 9 * text.len());
}
