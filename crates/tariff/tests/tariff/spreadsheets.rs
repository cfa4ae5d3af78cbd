//! One tariff, as people and their programs save it.

use rust_xlsxwriter::{Format, Workbook};

use crate::support::{assert_refused, changes, changes_of, read, winter};

const CLEAN: &str = "from,to,price\n00:00,07:00,0.125\n07:00,24:00,0.25\n";
const EXPECTED: [(f64, f64); 2] = [(0.0, 0.125), (7.0, 0.25)];

#[track_caller]
fn assert_all_read_alike(files: &[&str]) {
    for file in files {
        let tariff = read(file, None).unwrap_or_else(|error| panic!("{file:?}: {error}"));
        assert_eq!(changes_of(&tariff, &winter(24)), EXPECTED, "{file:?}");
    }
}

#[test]
fn the_layout_does_not_matter() {
    assert_all_read_alike(&[
        "\u{feff}Pump tariff;;\r\n;;\r\nFrom;To;Price\r\n00:00;07:00;0,125\r\n07:00;24:00;0,25\r\n;;\r\n",
        "sep=;\n;from;to;price\n;00:00;07:00;0.125\n;07:00;24:00;0.25\n;;Average;0.2",
        "Price\tBand\tEnd\tStart\n0.25\tday\t24:00\t07:00\n0.125\tnight\t07:00\t00:00",
        "Price band,From,To,Rate\nNight,00:00,07:00,0.125\nDay,07:00,24:00,0.25",
        "\"from,to,price\"\n\"00:00,07:00,0.125\"\n\"07:00,24:00,0.25\"",
        "| from | to | price |\n|---|---|---|\n| 00:00 | 07:00 | 0.125 |\n| 07:00 | 24:00 | 0.25 |",
        "Von;Bis;Preis\n0 Uhr;7 Uhr;0,125\n7 Uhr;24 Uhr;0,25",
        "from,price\n00:00,0.125\n#daytime\n07:00,0.25\n\n2027 prices with tax",
        "period,price\n00:00\u{2013}07:00,0.125\n07:00 - 24:00,0.25",
        &CLEAN.replace('\n', "\r"),
        &CLEAN.replace(',', " ,\u{a0}"),
        &CLEAN.repeat(2),
        &(CLEAN.to_owned() + &",,\n".repeat(300_000)),
    ]);
}

#[test]
fn times_of_day_have_many_spellings() {
    for seven in ["7", "7:00", "07:00:00", "0700", "7.00", "7h00", "7 AM", "7:00:00 a.m.", "'07:00", "=\"07:00\""] {
        assert_all_read_alike(&[&CLEAN.replace("07:00", seven)]);
    }
    for end in ["0:00", "24:00:00", "12:00 AM", "midnight", "23:59:59", "01/01/1900 00:00", "\"1 day, 0:00:00\""] {
        assert_all_read_alike(&[&CLEAN.replace("24:00", end)]);
    }
}

#[test]
fn units_are_converted_to_the_main_unit_per_kwh() {
    assert_all_read_alike(&[
        "from,price (p/kWh)\n0,12.5\n7,25",
        "from,price [EUR/MWh]\n0,125\n7,250",
        "from,Price (P/K Wh)\n0,12.5\n7,25",
        "from,price €/MW·h\n0,125\n7,250",
        "from,PriceEURMWh\n0,125\n7,250",
        "from,price ($ per megawatt-hour)\n0,125\n7,250",
        "from,price (w/ VAT)\n0,$0.125\n7,$.25",
        "from;price\n0;12,5 ct\n7;25 ct",
        "from,price\n,EUR/MWh\n0,125\n7,250",
        "from,price,unit\n0,125,EUR/MWh\n7,0.25,EUR/kWh",
        "from,price,standing charge (p/day)\n0,1.25E-01,40\n7,2.5E-01,40",
    ]);
}

#[test]
fn signs_and_thousands_are_understood() {
    let signs = [("\u{2212}5", -5.0), ("(5)", -5.0), ("5-", -5.0), ("-€5", -5.0), ("+5", 5.0)];
    let thousands = ["1.234,5", "1,234.5", "1 234,5", "1'234.5"].map(|cell| (cell, 1234.5));
    for (cell, price) in signs.into_iter().chain(thousands) {
        assert_eq!(changes(format!("from;price per kWh\n00:00;{cell}"), &winter(1)), [(0.0, price)], "{cell}");
    }
}

#[test]
fn the_encoding_does_not_matter() {
    let text = CLEAN.replace("price", "price (€)");
    let marked = format!("\u{feff}{text}");
    for bytes in [
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<u8>>(),
        text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        text.chars().map(|c| if c == '€' { 0x80 } else { c as u8 }).collect(),
    ] {
        let tariff = read(bytes, None).unwrap();
        assert_eq!((changes_of(&tariff, &winter(24)), tariff.currency()), (EXPECTED.to_vec(), Some("EUR")));
    }
}

#[test]
fn other_kinds_of_file_are_named() {
    for (file, kind) in [("PK\x03\x04", "workbook"), ("%PDF-1.7", "PDF"), ("<html>", "web page"), (" \n", "empty")] {
        assert_refused(file, &winter(24), kind);
    }
}

#[test]
fn a_workbooks_sheet_is_picked_by_its_name_and_its_unit_may_be_in_a_number_format() {
    let (mut book, format) = (Workbook::new(), Format::new().set_num_format("0.00 \"EUR/MWh\""));
    book.add_worksheet().write_row(0, 0, ["Notes", "none"]).unwrap();
    for (name, prices) in [("North", [1.0, 1.5]), ("South", [125.0, 250.0])] {
        let sheet = book.add_worksheet().set_name(name).unwrap();
        sheet.write_column(0, 0, ["from", "00:00", "07:00"]).unwrap().write(0, 1, "price").unwrap();
        sheet.write_column_with_format(1, 1, prices, &format).unwrap();
    }
    let file = book.save_to_buffer().unwrap();
    assert_refused(&file, &winter(24), "several sheets: \"North\", \"South\"; pick one with --area");
    assert_eq!(changes_of(&read(&file, Some("south")).unwrap(), &winter(24)), EXPECTED);
    assert_eq!(changes_of(&read(&file, Some("north")).unwrap(), &winter(24)), [(0.0, 0.001), (7.0, 0.0015)]);
}
