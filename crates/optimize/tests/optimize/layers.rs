//! Each folder of the crate uses only those under it, so no circle of imports crosses a folder.

use std::fs;
use std::path::{Path, PathBuf};

/// From the top down. `schedule.rs` and `lib.rs` only gather public names, and nothing may import through them.
const LAYERS: [&str; 25] = [
    "fleet",
    "compare",
    "operate",
    "schedule/find",
    "schedule/set_points",
    "schedule/quality_costs",
    "schedule/batteries",
    "schedule/bound",
    "schedule/report",
    "schedule/search",
    "schedule/evaluate",
    "schedule/problem",
    "allocate",
    "dispatch",
    "zone",
    "size",
    "diagnose",
    "planning",
    "program",
    "fields",
    "confidence",
    "budget",
    "sorting",
    "error",
    "Error",
];

fn sources(path: PathBuf) -> Vec<PathBuf> {
    match fs::read_dir(&path) {
        Ok(entries) => entries.flat_map(|entry| sources(entry.unwrap().path())).collect(),
        Err(_) => vec![path],
    }
}

fn layer(path: &str) -> Option<usize> {
    LAYERS.iter().position(|name| path.strip_prefix(name).is_some_and(|rest| !rest.starts_with(char::is_alphabetic)))
}

#[test]
fn no_folder_uses_one_above_it() {
    let (root, mut upward) = (Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), Vec::new());
    for file in sources(root.clone()) {
        let name = file.strip_prefix(&root).unwrap().to_string_lossy().replace('\\', "/");
        if ["lib.rs", "schedule.rs", "schemas.rs"].contains(&name.as_str()) {
            continue;
        }
        let (own, text) = (layer(&name).expect(&name), fs::read_to_string(&file).unwrap());
        let is_top = name.ends_with(&format!("{}/mod.rs", LAYERS[own])) || name == format!("{}.rs", LAYERS[own]);
        let code =
            text.split("#[cfg(test)]\nmod").next().unwrap().lines().filter(|line| !line.trim().starts_with("//"));
        for line in code {
            let mut targets = line.split("crate::").skip(1).map(|path| layer(&path.replace("::", "/")));
            if targets.any(|other| other.is_none_or(|other| other < own)) || is_top && line.contains("super::") {
                upward.push(format!("{name}: {line}"));
            }
        }
    }
    assert_eq!(upward, [""; 0]);
}
