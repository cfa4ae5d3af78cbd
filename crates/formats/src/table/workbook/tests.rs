use std::io::{Cursor, Write};

use rust_xlsxwriter::{Format, Workbook};

use super::sheets;

#[test]
fn a_number_keeps_the_unit_that_its_format_shows() {
    for (code, value, text) in [
        (r#"0.00 "EUR/MWh""#, 81.257, "81.2570 EUR/MWh"),
        (r#"General" l/s";[Red]\-General"#, -4.5, "-4.5 l/s"),
        (r"#,##0.0\ \m\³\/\h", 12.0, "12 m³/h"),
        (r#"_-* #,##0.00\ [$€-407]_-;\-* #,##0.00"#, 0.25, "0.25 €"),
        (r#"[$£-809]0.00"/kWh""#, 0.25, "£0.25 /kWh"),
        (r#"0.0," kW""#, 4500.0, "4.5 kW"),
        ("0.0%", 0.655, "65.5 %"),
        ("0%", 0.07, "7 %"),
        ("#,##0.00_);(#,##0.00)", 12.5, "12.5"),
        ("0.00E+00", 12.5, "12.5"),
        (r#"[>=1000]0," km";0" m""#, 12.5, "12.5"),
    ] {
        let mut book = Workbook::new();
        book.add_worksheet().write_with_format(0, 0, value, &Format::new().set_num_format(code)).unwrap();
        assert_eq!(sheets(&book.save_to_buffer().unwrap()).unwrap()[0].1, text, "{code}");
    }
}

fn record(kind: u16, parts: &[&[u8]]) -> Vec<u8> {
    let body = parts.concat();
    [&kind.to_le_bytes()[..], &(body.len() as u16).to_le_bytes(), &body].concat()
}

/// One sheet, with each kind of cell, and a shared string that goes on in another record with wider characters.
fn old_stream() -> Vec<u8> {
    let (start, end) = (record(0x809, &[&[0, 6, 0, 0]]), record(0x0a, &[]));
    let globals = |sheet_at: usize| {
        let format = record(0x41e, &[&[164, 0, 7, 0, 0], br#"0 "l/s""#]);
        let styles = [0, 22, 164].map(|id| record(0xe0, &[&[0, 0, id, 0]])).concat();
        let sheet = record(0x85, &[&(sheet_at as u32).to_le_bytes(), &[0, 0, 3, 0], b"Jan"]);
        let strings = record(0xfc, &[&[2, 0, 0, 0, 2, 0, 0, 0], &[4, 0, 8, 1, 0], b"time", &[0; 4], &[3, 0, 0], b"Q "]);
        [start.clone(), format, styles, sheet, strings, record(0x3c, &[&[1, 0xac, 0x20]]), end.clone()].concat()
    };
    let cell = |kind, row, column, style, value: &[u8]| record(kind, &[&[row, 0, column, 0, style, 0], value]);
    let hundredths = |count: i32| (count << 2 | 3).to_le_bytes();
    let cells = [
        cell(0xfd, 0, 0, 0, &[0; 4]),
        cell(0xfd, 0, 1, 0, &[1, 0, 0, 0]),
        cell(0x203, 2, 0, 1, &46_402.25f64.to_le_bytes()),
        cell(0xbd, 2, 1, 2, &[&hundredths(-450)[..], &[0, 0], &2.5f64.to_le_bytes()[4..], &[2, 0]].concat()),
        cell(0x06, 3, 0, 0, &[0, 0, 0, 0, 0, 0, 0xff, 0xff]),
        record(0x207, &[&[3, 0, 0], b"Sum"]),
        cell(0x06, 3, 1, 0, &7f64.to_le_bytes()),
        cell(0x205, 3, 2, 0, &[1, 0]),
    ];
    [globals(globals(0).len()), start, cells.concat(), end].concat()
}

fn old_workbook(stream: &[u8]) -> Vec<u8> {
    let mut file = cfb::CompoundFile::create_with_version(cfb::Version::V3, Cursor::new(Vec::new())).unwrap();
    file.create_stream("/Workbook").unwrap().write_all(stream).unwrap();
    file.into_inner().into_inner()
}

#[test]
fn an_old_workbook_is_read_too() {
    let text = "time,Q €\n\n2027-01-15 06:00:00,-4.5 l/s,2.5\nSum,7,true";
    assert_eq!(sheets(&old_workbook(&old_stream())).unwrap(), [("Jan".to_owned(), text.to_owned())]);
}

#[test]
fn an_old_workbook_that_is_cut_short_is_refused_and_no_damage_causes_a_panic() {
    let stream = old_stream();
    assert!((0..stream.len()).all(|end| sheets(&old_workbook(&stream[..end])).is_err()));
    let file = old_workbook(&stream);
    for (at, byte) in (0..file.len()).flat_map(|at| [(at, 1), (at, 0xff)]) {
        let mut file = file.clone();
        file[at] = byte;
        assert!(sheets(&file).ok().is_none_or(|sheets| sheets.len() == 1));
    }
}
