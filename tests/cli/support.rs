//! A scratch folder to run the program in.

use std::fs;
use std::path::PathBuf;
use std::process::{Command, Output};

use serde_json::Value;
use tempfile::TempDir;

pub(crate) const MAIN: &str = include_str!("../networks/main.inp");
pub(crate) const TOWER: &str = include_str!("../networks/tower.inp");
/// Cheap from 22:00 to 06:00.
pub(crate) const NIGHT: &str = "from,to,price\n06:00,22:00,0.30\n22:00,06:00,0.10\n";

/// Flags under which a tower is planned in a moment.
pub(crate) const QUICK: &str = "--tariff night.csv --hours 2 --step 60";

/// Starts with `main.inp`, `tower.inp` and `night.csv`.
pub(crate) struct Folder(TempDir);

impl Folder {
    pub(crate) fn new() -> Self {
        Self(TempDir::new().unwrap()).with("main.inp", MAIN).with("tower.inp", TOWER).with("night.csv", NIGHT)
    }

    /// With what `qanat example` writes, too.
    pub(crate) fn with_examples() -> Self {
        let folder = Self::new();
        folder.text("example .");
        folder
    }

    pub(crate) fn with(self, name: &str, content: impl AsRef<[u8]>) -> Self {
        fs::write(self.path(name), content).unwrap();
        self
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// `line` is the arguments, with spaces between them.
    pub(crate) fn command(&self, line: &str) -> Command {
        let mut command = self.program(env!("CARGO_BIN_EXE_qanat"));
        command.args(line.split(' '));
        command
    }

    /// Without the developer's own settings, which could name a real server.
    pub(crate) fn program(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        for (name, _) in std::env::vars_os().filter(|(name, _)| name.to_string_lossy().starts_with("QANAT_")) {
            command.env_remove(name);
        }
        command.current_dir(self.0.path());
        command
    }

    /// Adds the folder `fleet`, with towers whose demands differ.
    pub(crate) fn with_fleet(self, size: usize) -> Self {
        fs::create_dir(self.path("fleet")).unwrap();
        (0..size).fold(self, |folder, index| {
            let demand = format!("Village 10 {}", 8.0 + 2.0 * index as f64 / size as f64);
            folder.with(&format!("fleet/d{index:04}.inp"), TOWER.replace("Village 10    10", &demand))
        })
    }

    pub(crate) fn run(&self, line: &str) -> Outcome {
        self.command(line).output().unwrap().into()
    }

    /// What a run that must succeed prints for people.
    #[track_caller]
    pub(crate) fn text(&self, line: &str) -> String {
        self.run(line).exiting(0).stdout
    }

    /// What a run that must succeed prints with `--json`.
    #[track_caller]
    pub(crate) fn json(&self, line: &str) -> Value {
        self.run(&format!("{line} --json")).exiting(0).json()
    }

    /// The message of a run that must be refused as bad input.
    #[track_caller]
    pub(crate) fn refusal(&self, line: &str) -> String {
        let outcome = self.run(line).exiting(2);
        assert_eq!(outcome.stdout, "");
        outcome.stderr
    }
}

pub(crate) struct Outcome {
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Outcome {
    #[track_caller]
    pub(crate) fn exiting(self, status: i32) -> Self {
        assert_eq!(self.status, Some(status), "{}", self.stderr);
        self
    }

    pub(crate) fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap()
    }
}

impl From<Output> for Outcome {
    fn from(output: Output) -> Self {
        let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Self { status: output.status.code(), stdout, stderr }
    }
}

/// The head that `main.inp` loses at a flow, by Hazen and Williams.
pub(crate) fn main_loss_m(flow_m3_s: f64) -> f64 {
    10.667 * 2000.0 * (flow_m3_s / 120.0).powf(1.852) / 0.2_f64.powf(4.871)
}

#[track_caller]
pub(crate) fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("{value} is not a number"))
}

#[track_caller]
pub(crate) fn assert_near(found: &Value, expected: f64, tolerance: f64) {
    assert!((number(found) - expected).abs() <= tolerance, "{found} is not within {tolerance} of {expected}");
}

#[track_caller]
pub(crate) fn assert_says(text: &str, expected: &str) {
    assert!(text.contains(expected), "{expected:?} is not in:\n{text}");
}
