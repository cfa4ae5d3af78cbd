//! What a refusal says.

use super::*;

#[test]
fn an_error_names_the_line_the_element_and_the_cause() {
    // The rows start on line 21, and the last is at fault.
    for (rows, message) in [
        ("[JUNCTIONS]\nA 1 NaN", r#"junction "A": the demand "NaN" is not a number"#),
        ("[JUNCTIONS]\nA inf", r#"junction "A": the elevation "inf" is too large"#),
        ("[JUNCTIONS]\nMill 1", r#"junction "Mill": the node on line 2 has the same id"#),
        ("[JUNCTIONS]\nA 1 1 day", r#"junction "A": pattern "day" is not defined; did you mean "Day"?"#),
        ("[JUNCTIONS]\nA 1 1", r#"junction "A": it has a demand, but no link reaches it"#),
        ("[PIPES]\nP Mill Gren 1 1 1", r#"pipe "P": node "Gren" is not defined; did you mean "Green"?"#),
        ("[PIPES]\nP Mill Mill 1 1 1", r#"pipe "P": it starts and ends at the same node"#),
        ("[PIPES]\nP Mill Green 100", r#"pipe "P": the diameter is missing"#),
        ("[PIPES]\nP Mill Green 0 1 1", "the length is 0, but must be positive"),
        ("[PIPES]\nP,Mill,Green,1,1,1", "separate fields with spaces or tabs"),
        ("[PIPES]\nP Mill Green 1 550 200 120 0 Open", r#"the status "0" is not one of OPEN, CLOSED, CV"#),
        ("[TANKS]\nT 40 42 0 6 10", "the initial level 42 is not between 0 and 6"),
        ("[TANKS]\nT 40 2 6 1 10", "the minimum level 6 is above the maximum level 1"),
        ("[CURVES]\nC 0 9\nC 6 1\n[TANKS]\nT 1 2 0 6 9 0 C", r#"curve "C" must gain volume"#),
        ("[CURVES]\nC 0 0\nC 5 9\n[TANKS]\nT 1 2 0 6 9 0 C", "does not cover the levels from 0 to 6"),
        ("[CURVES]\nC 1 5 2 4", "one point only"),
        ("[CURVES]\nC 2 5\nC 1 4\n[PUMPS]\nP Well Mill HEAD C", "x rising"),
        ("[CURVES]\nC 1 5\nC 2 5\n[PUMPS]\nP Well Mill HEAD C", "must lose head"),
        ("[CURVES]\nC 0 5\n[PUMPS]\nP Well Mill HEAD C", "positive flow and head"),
        ("[CURVES]\nC 0 50\nC 10 49.9\nC 11 1\n[PUMPS]\nP Well Mill HEAD C", "no pump law"),
        ("[PUMPS]\nP Well Mill SPEED 1", "needs a HEAD curve or a POWER"),
        ("[PATTERNS]\nBack -1\n[PUMPS]\nP Well Mill HEAD Duty PATTERN Back", "negative speed"),
        ("[PATTERNS]\nBare", r#"pattern "Bare": the factor is missing"#),
        ("[VALVES]\nV Mill Green 100 GPV Duty", "at least two points"),
        ("[VALVES]\nV Green Tower 100 FCV 5", r#"right at tank or reservoir "Tower""#),
        ("[VALVES]\nA Mill Green 1 PRV 5\nB Mill Green 1 PRV 5", r#"valve "A" cannot both regulate at node "Green""#),
        ("[PIPES]\nP Mill Green 1 1 1 CV\n[CONTROLS]\nLINK P OPEN AT TIME 1", "check valve"),
        ("[CONTROLS]\nLINK Lift -1 AT TIME 1", "cannot be negative"),
        ("[CONTROLS]\nLINK Lift OPEN AT TIME 1 week", r#""week" is not a unit of time"#),
        ("[CONTROLS]\nLINK Lift OPEN AT CLOCKTIME 14 AM", "12-hour clock"),
        ("[CONTROLS]\nLINK Lift OPEN IF NODE Well ABOVE 1", "is a reservoir"),
        ("[RULES]\nRULE R\nTHEN LINK Lift STATUS IS OPEN", r#"rule "R": the clause is out of order"#),
        ("[RULES]\nRULE R\nIF TANK Tower LEVEL => 1", r#"the comparison "=>" is not one of"#),
        ("[RULES]\nRULE R\nIF NODE Mill FILLTIME > 1", "is no tank"),
        ("[PUMPS]\nP Well Mill 50 40 30", "no power, design point or curve"),
        ("[ENERGY]\nPUMP Main PRICE 1", "no pump"),
        ("[TIMES]\nDURATION -1", "neither a number of hours nor h:mm:ss"),
        ("[DEMNADS]", "did you mean [DEMANDS]?"),
        ("UNTIS LPS", "did you mean UNITS?"),
        ("UNITS=CMH", "did you mean UNITS?"),
        ("HEAD LOSS D-W", "did you mean HEADLOSS?"),
        ("DEMAND MODEL PDA\nMINIMUM PRESSURE 20\nREQUIRED PRESSURE 10", "at least 0.1 above the minimum"),
    ] {
        let errors = inp::read(village(rows).as_bytes()).map(|_| ()).expect_err(rows).errors;
        let line = 20 + rows.lines().count() as u32;
        assert!(
            matches!(&errors[..], [only] if only.line == Some(line) && only.message.contains(message)),
            "{rows}: {errors:?}"
        );
    }
}

#[test]
fn all_errors_come_at_once_in_the_files_order_and_none_twice() {
    let file = village("UNITS litres").replace("10.5", "ten").replace("500", "far").replace("20 45", "20 high");
    let errors = inp::read(file.as_bytes()).unwrap_err().errors;
    assert!(errors.iter().map(|error| error.line).eq([2, 9, 16, 21].map(Some)), "{errors:?}");
}

#[test]
fn a_flood_of_errors_is_cut_short() {
    let errors = inp::read(village(&"[JUNCTIONS]\nA x\n".repeat(1000)).as_bytes()).unwrap_err().errors;
    assert_eq!((errors.len(), &*errors[50].message), (51, "there are more errors than these 50"));
}

#[test]
fn a_message_shows_no_more_than_a_short_clean_piece_of_the_file() {
    let message = refusal(village(&format!("[JUNCTIONS]\n\"\x1B{}\" x", "A".repeat(10_000))));
    assert!(message.len() < 200 && !message.contains('\x1B'), "{message}");
}

#[test]
fn a_file_without_a_network_says_what_it_lacks() {
    for (file, words) in [
        (&b" \n"[..], "empty"),
        (b"PK\x03\x04\x00\x00data", "not text"),
        (b"[JUNCTIONS]\nA 1\0\0\0\nB 2", "line 2: the file has a zero byte"),
        (b"time,price\n0,1", "no section"),
        (b"[TITLE]\nSoon", "no nodes"),
        (b"[JUNCTIONS]\nA 1", "no reservoir or tank"),
        (b"[RESERVOIRS]\nA 1", "no pipes"),
    ] {
        assert!(refusal(file).contains(words), "{}", refusal(file));
    }
}
