//! The program as a person starts it. `.ci/link` tests it against an OPC UA server.

use std::process::Command;

#[test]
fn a_missing_file_is_bad_input_and_is_named() {
    let output = Command::new(env!("CARGO_BIN_EXE_qanat-link")).args(["absent.toml", "--browse"]).output().unwrap();
    assert_eq!(output.status.code(), Some(2));
    assert!(String::from_utf8_lossy(&output.stderr).contains("absent.toml"));
}
