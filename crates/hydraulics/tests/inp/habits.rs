//! Files as people save and type them.

use super::*;

#[track_caller]
fn assert_reads_as_village(file: impl AsRef<[u8]>, warning: Option<&str>) {
    let reading = read(file);
    assert_same_network(&reading.model, &model(""));
    match warning {
        Some(words) => assert_warns(&reading.warnings, words),
        None => assert_eq!(reading.warnings, []),
    }
}

#[test]
fn what_epanet_reads_raises_no_warning() {
    let clean = village("");
    for file in [
        clean.clone(),
        clean.replace('\n', "\r\n"),
        clean.replace('\n', "\r\r\n"),
        clean.replace('\n', " \t;note [1]\n\n  "),
        clean.replace(' ', "\t"),
        clean.replace("Mill", "\"Mill\""),
        clean.replace("[PIPES]", "[pipes]").replace("UNITS LPS", "Unit lps").replace("HEAD", "head"),
        clean.replace("Riser", "[PIPES]\nRiser").replace("Day 0.5 1.5", "Day .5\nDay +15E-1"),
        clean.clone() + "\x1A",
        clean.clone() + "\0\0\0",
    ] {
        assert_reads_as_village(file, None);
    }
}

#[test]
fn what_epanet_would_stumble_on_is_read_with_a_warning() {
    let clean = village("");
    let (nodes, rest) = VILLAGE.split_at(VILLAGE.find("[PIPES]").unwrap());
    for (file, warning) in [
        (format!("\u{FEFF}{clean}"), "byte-order mark"),
        (clean.replace('\n', "\r"), "carriage return"),
        (VILLAGE.trim_end().to_owned(), "no [END]"),
        (format!("Exported on Monday\n{clean}"), "before the first section"),
        (format!("{clean}[DEMANDS]\nMill 99"), "after [END]"),
        (format!("{rest}{nodes}[END]"), "before their nodes"),
        (clean.replace("[PIPES]", "[ Pipe ]"), "read as [PIPES]"),
        (village("[ZONES]\nMill 1 2"), "\"ZONES\" is not EPANET's"),
        (village("COLOUR blue"), "\"COLOUR\" is not EPANET's"),
        (clean.replace('.', ","), "decimal marks"),
        (clean.replace(' ', "\u{A0}"), "typographic"),
        (clean.replace("Mill 10.5", "“Mill” 10.5"), "typographic"),
        (clean.replace("Main", "# the old main\n\";id, from, to\"\nMain"), "comment"),
        (clean.replace("Open", "Open 1987"), "ignored from \"1987\""),
    ] {
        assert_reads_as_village(file, Some(warning));
    }
}

#[test]
fn utf_16_is_read_in_either_order_with_or_without_a_mark() {
    for text in [village(""), format!("\u{FEFF}{}", village(""))] {
        for to_bytes in [u16::to_le_bytes, u16::to_be_bytes] {
            assert_reads_as_village(text.encode_utf16().flat_map(to_bytes).collect::<Vec<_>>(), Some("UTF-16"));
        }
    }
}

#[test]
fn one_id_may_be_in_utf_8_here_and_in_windows_1252_there() {
    let file = [VILLAGE.replace("Mill", "Mühle–€").as_bytes(), b"[DEMANDS]\nM\xFChle\x96\x80 0"].concat();
    let reading = read(file);
    assert_eq!(node(&reading.model, "Mühle–€").junction().unwrap().demands, []);
    assert_warns(&reading.warnings, "Windows-1252");
}

#[test]
fn ids_may_be_long_or_hold_spaces() {
    let long = "north".repeat(10);
    let reading = read(village("").replace("Mill", "\"Mill Lane\"").replace("Green", &long));
    assert_eq!([&reading.model.nodes[0].id, &reading.model.nodes[1].id], ["Mill Lane", &long]);
    assert_warns(&reading.warnings, "31 bytes");
}

#[test]
fn a_long_pattern_row_is_read_whole() {
    let reading = read(village(&format!("[PATTERNS]\nWeek{}", " 1.0625".repeat(168))));
    assert_eq!(reading.model.patterns[1].factors, [1.0625; 168]);
    assert_warns(&reading.warnings, "39 factors");
}

#[test]
fn the_rest_of_the_file_decides_what_a_comma_or_a_point_means() {
    let length_m = |file: String| pipe(&read(file).model, "Main").length_m;
    let (points, commas) = (village(""), village("").replace('.', ","));
    assert_eq!(length_m(points.replace("500", "1.550")), 1.55);
    assert_eq!(length_m(commas.replace("500", "1,550")), 1.55);
    assert_eq!(length_m(points.replace("500", "1,550.5")), 1550.5);
    assert_eq!(length_m(commas.replace("500", "1.550,5")), 1550.5);
    for file in [points.replace("500", "1,550"), commas.replace("500", "1.550")] {
        let message = refusal(file);
        assert!(message.starts_with("line 9: pipe \"Main\"") && message.contains("1550 or 1.550"), "{message}");
    }
}

#[test]
fn a_time_can_be_written_in_many_ways() {
    for time in ["1.5", "1:30", "1:30:00", "90 MIN", "90min", "5400 seconds", "0.0625 Days", "1:30 hours", "1.5 hrs"] {
        assert_eq!(model(&format!("[TIMES]\nDuration {time}")).times.duration_s, 5400, "{time}");
    }
    for (time, hour) in [("12 AM", 0), ("12 pm", 12), ("6PM", 18), ("6:00 p.m.", 18), ("14:00 PM", 14), ("24:00", 0)] {
        assert_eq!(model(&format!("[TIMES]\nStart Clock Time {time}")).times.start_clock_s, hour * 3600, "{time}");
    }
}

#[test]
fn one_habit_does_not_bury_the_other_warnings() {
    let warnings = read(format!("{VILLAGE}{}", "[ZONES]\n".repeat(100))).warnings;
    assert_eq!(warnings.len(), 6);
    assert_warns(&warnings, "and 95 more like it");
    assert_warns(&warnings, "no [END]");
}

#[test]
fn what_epanet_passes_over_changes_nothing() {
    let rule =
        "[RULES]\nRULE R\nIF TANK Tower LEVEL < 2\nAND SYSTEM TIME > 3\nTHEN PUMP Lift STATUS IS OPEN\nPRIORITY 2";
    for (habit, plain) in [
        ("Headloss\nViscosity\nPressure\nSpecific Gravity\nDemand Multiplier\nDemand Model\nPressure Exponent", ""),
        ("[ENERGY]\nGlobal Energy Price 0.1\nGlobal Pump Efficiency 70", "[ENERGY]\nGLOBAL PRICE 0.1\nGLOBAL EFFIC 70"),
        ("[ENERGY]\nPump Lift Price Pattern Day\nDemand Cost 4", "[ENERGY]\nPUMP Lift PATTERN Day\nDEMAND CHARGE 4"),
        ("[CURVES]\nDuty 30 20 0", "[CURVES]\nDuty 30 20"),
        ("[RULES]\nRULE Empty\nRULE Idle\nIF SYSTEM TIME > 1", ""),
        (&rule.replace('\n', " ").replace("] ", "]\n"), rule),
    ] {
        assert_same_network(&model(habit), &model(plain));
    }
}

#[test]
fn numbers_on_a_pumps_row_are_its_design_point_its_curve_or_its_power() {
    for (numbers, keywords, curve) in [
        ("55 30 SPEED 0.9", "HEAD Boost SPEED 0.9", "Boost 30 55"),
        ("70 55 30 20 50", "HEAD Boost", "Boost 0 70\nBoost 30 55\nBoost 50 20"),
        ("12", "POWER 12", ""),
    ] {
        let plain = model(&format!("[PUMPS]\nBoost Well Green {keywords}\n[CURVES]\n{curve}"));
        assert_same_network(&model(&format!("[PUMPS]\nBoost Well Green {numbers}")), &plain);
    }
}
