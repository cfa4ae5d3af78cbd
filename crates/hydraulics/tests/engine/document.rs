//! Reading JSON and TOML.

use std::collections::BTreeMap;

use qanat_hydraulics::document::{MAX_BYTES, read};
use serde::Deserialize;

#[derive(Debug, Default, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Station {
    members: Vec<String>,
    supply: Option<Supply>,
    pumps: BTreeMap<String, Unit>,
}

#[derive(Debug, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Supply {
    Full,
    Deficit,
}

#[derive(Debug, Default, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Unit {
    min_speed: f64,
    off: Vec<Window>,
}

#[derive(Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
struct Window {
    start_s: u32,
}

const JSON: &str = r#"{
  "members": ["Süd", 10],
  "supply": "full",
  "pumps": {
    "Süd": {
      "min_speed": 0.6,
      "off": [
        {"start_s": 60},
        {"start_s": 7200.0}
      ]
    }
  }
}"#;

const TOML: &str = r#"# The south station
members = ["Süd", 10]
supply = "full"

[pumps."Süd"]
min_speed = 0.6
[[pumps."Süd".off]]
start_s = 60
[[pumps."Süd".off]]
start_s = 7200.0
"#;

fn refusal(text: &str) -> String {
    read::<Station>(text.as_bytes()).unwrap_err().to_string()
}

#[test]
fn both_formats_read_the_same_however_they_are_saved() {
    let unit = Unit { min_speed: 0.6, off: vec![Window { start_s: 60 }, Window { start_s: 7200 }] };
    let pumps = BTreeMap::from([("Süd".to_owned(), unit)]);
    let expected = Station { members: vec!["Süd".into(), "10".into()], supply: Some(Supply::Full), pumps };
    for text in [JSON, TOML] {
        let marked = format!("\u{FEFF}{text}");
        let saved: [Vec<u8>; 8] = [
            text.into(),
            marked.clone().into(),
            text.replace('\n', "\r\n").into(),
            text.replace('\n', "\r").into(),
            marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            text.chars().map(|latin| latin as u8).collect(),
        ];
        for bytes in saved {
            assert_eq!(read::<Station>(&bytes).unwrap(), expected);
        }
    }
}

#[test]
fn a_blank_file_is_refused_but_one_may_say_nothing() {
    for text in ["", "\u{FEFF} \r\n", "\0\0\0"] {
        assert!(read::<Station>(text.as_bytes()).unwrap_err().to_string().starts_with("the file is empty"));
    }
    for text in ["# nothing yet\n", "{}"] {
        assert_eq!(read::<Station>(text.as_bytes()).unwrap(), Station::default());
    }
    assert_eq!(read::<Window>(b"{}").unwrap_err().to_string(), r#"the field "start_s" is missing"#);
}

#[test]
fn an_error_gives_the_line_the_path_and_the_nearest_name() {
    let cases = [
        ("min_speed", "min_sped", [6, 6], r#"pumps.Süd.min_sped: there is no such field; did you mean "min_speed"?"#),
        ("min_speed", "colour", [6, 6], "pumps.Süd.colour: there is no such field; use one of min_speed, off"),
        ("0.6", "\"0,6\"", [6, 6], r#"pumps.Süd.min_speed: expected a number, and found the text "0,6""#),
        ("full", "ful", [3, 3], r#"supply: there is no such choice as "ful"; did you mean "full"?"#),
        (
            "7200.0",
            "-1",
            [9, 10],
            "pumps.Süd.off[1].start_s: expected a whole number from 0 to 4294967295, and found -1",
        ),
    ];
    for (right, wrong, lines, message) in cases {
        for (text, line) in [JSON, TOML].into_iter().zip(lines) {
            assert_eq!(refusal(&text.replace(right, wrong)), format!("line {line}: {message}"));
        }
    }
}

#[test]
fn what_could_only_be_guessed_is_refused() {
    let cases = [
        ("{\"pumps\": {\"A\": {},\n\"A\": {}}}", "line 2: \"A\" is given twice"),
        ("[pumps.A]\n[pumps.A]", "line 2: this is neither JSON, which starts with {, nor valid TOML: duplicate key"),
        ("[pumps.A]\nmin_speed = nan", "line 2: a number must be finite"),
        ("{\"pumps\": {\"A\": [0.6]}}", "line 1: pumps.A: expected a table"),
        ("{}\n{}", "line 2: this is not valid JSON"),
        ("[{}]", "expected a table"),
    ];
    for (text, start) in cases {
        assert!(refusal(text).starts_with(start), "{}", refusal(text));
    }
}

#[test]
fn huge_and_deep_documents_are_refused() {
    assert_eq!(refusal(&" ".repeat(MAX_BYTES + 1)), "the file is larger than the limit of 16 MiB");
    let (lists, keys) = ("[".repeat(100_000), "a.".repeat(100_000));
    for text in [format!("{{\"a\": {lists}"), format!("a = {lists}"), format!("{keys}a = 1"), format!("[{keys}a]")] {
        assert!(refusal(&text).len() < 200);
    }
}
