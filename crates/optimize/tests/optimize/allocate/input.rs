//! Schemes and sheets as people write them.

use super::*;

#[test]
fn errors_name_the_object_and_the_field() {
    for (pointer, value, expected) in [
        ("/consumers/1/demand_m3_s", json!([1]), r#"consumer "fruit": demand_m3_s has 1 values for 2 periods"#),
        ("/consumers/1/demand_m3_s", json!([1, -1]), "demand_m3_s in period 2 is -1, and must be at least 0"),
        ("/consumers/1/demand_m3_s", json!([1, "x"]), r#"demand_m3_s[1]: expected a number, and found the text "x""#),
        (
            "/consumers/0/from",
            json!("pnod"),
            r#"from names "pnod", but there is no such storage; did you mean "pond"?"#,
        ),
        ("/consumers/0/id", json!("pond"), r#"the id "pond" is given twice"#),
        ("/structures/0/max_m3_s", Value::Null, r#"gate "gate": max_m3_s is missing"#),
        ("/structures/0/max_m3_s", json!(1e300), "max_m3_s is 1e300, which is too large"),
        ("/structures/0/min_m3_s", json!([0, 2]), "in period 2, min_m3_s is 2 and max_m3_s is only 1"),
        ("/structures/0/from", json!("pond"), "from and to name the same storage"),
        ("/structures/0/head_m", json!(20), r#"gate "gate": efficiency is missing"#),
        ("/structures/0/station", json!({"units": []}), r#"gate "gate": station: units must list"#),
        ("/structures/0/max_change_m3_s_per_h", json!(1), "present_m3_s is missing"),
        ("/storages/0/travel_s", json!(60), r#"gate "gate": present_m3_s is missing"#),
        ("/storages/0/min_m3", json!(5), r#"storage "pond": min_m3 is 5"#),
        ("/periods_s", json!([3600, 0]), "periods_s in period 2 is 0"),
        ("/periods_s", json!(vec![60; 10_001]), "periods_s must list 1 to 10000 periods"),
    ] {
        let error = solve(&with(pond(), [(pointer, value)])).unwrap_err();
        assert!(matches!(error, Error::Invalid { .. }), "{error}");
        assert_says(error, expected);
    }
}

#[test]
fn a_sheet_reads_the_same_however_it_was_saved() {
    let clean = "period,hay,gate.max_m3_s\n1,0.5,1.25\n2,2,1\n";
    let utf_16: Vec<u8> =
        format!("\u{feff}{}", clean.replace(',', "\t")).encode_utf16().flat_map(u16::to_le_bytes).collect();
    for sheet in [
        clean.as_bytes(),
        &utf_16,
        b"\xef\xbb\xbfJuly;;;\r\n;;;\r\n;Period;hay;gate.max_m3_s\r\n;2;2;1\r\n;1;0,5;1,250\r\n;;;\r\n",
        b"id,1,2,# note\n\"hay.demand_m3_s\", 0.5 ,2,m\xe1s\n# wet year,9,9\ngate.max_m3_s,1.25,1\n",
    ] {
        let mut scheme = read(&with(pond(), [("/consumers/0/demand_m3_s", Value::Null)]));
        scheme.read_sheet(sheet).unwrap();
        let outcome = plan(&scheme).unwrap().outcome;
        assert_eq!(outcome.consumers[0].demand_m3_s, [0.5, 2.0]);
        assert_series(&outcome.structures[0].flow_m3_s, &[1.25, 1.0]);
    }
}

#[test]
fn a_doubtful_sheet_is_refused_with_its_line() {
    for (sheet, expected) in [
        ("period,hay\n1,1\n", "period 2 is missing"),
        ("period,hay\n1,1\n1,2\n", "line 3: period 1 is given twice"),
        ("period,hay\n0,1\n1,2\n", r#"line 2: "0" is no period"#),
        ("period,hay\n1,1\n\n2,\n", r#"line 4: "hay" in period 2: the cell is empty"#),
        ("period,hay\n1,-1\n2,1\n", "line 2: \"hay\" in period 1: demand_m3_s is -1"),
        ("period,hay\n1,\"1,250\"\n2,1\n", "may have decimals or thousands"),
        ("period,hay\n1,0,5\n2,1\n", "values with no heading"),
        ("period,hya\n1,1\n2,1\n", r#"did you mean "hay"?"#),
        ("period,gate\n1,1\n2,1\n", "write gate.FIELD"),
        ("period,hay,hay.demand_m3_s\n1,1,1\n2,1,1\n", "is given twice"),
        ("1,1\n2,1\n", r#"there is no header like "period,"#),
    ] {
        assert_says(read(&pond()).read_sheet(sheet.as_bytes()).unwrap_err(), expected);
    }
}
