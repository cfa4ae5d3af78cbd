//! `qanat example`

use std::fs;
use std::path::PathBuf;

use qanat_platform::Result;

use crate::args::Global;
use crate::files::{self, OutputFile, cause, refuse};
use crate::show;

macro_rules! embed {
    ($($name:literal),*) => { &[$(($name, include_bytes!(concat!("../../examples/", $name)))),*] };
}

pub(super) const EXAMPLES: &[(&str, &[u8])] = embed![
    "town.inp",
    "three-band.csv",
    "two-band.csv",
    "town-variants.toml",
    "canal.toml",
    "canal-drought.csv",
    "cascade.toml",
    "station.toml",
    "slope.inp",
    "slope-ages.csv",
    "slope-rehab.toml",
    "catalog.csv",
    "sections.csv",
    "sewage.inp",
    "sewage.toml",
    "wells.inp",
    "wells.toml",
    "town-log.csv",
    "town-tags.toml",
    "town-weeks.csv",
    "town-weeks.toml",
    "town-meter.csv",
    "town-site.toml",
    "town-solar.toml",
    "solar.csv",
    "region.toml",
    "client.py"
];

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The folder to write them in, which is made if need be
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// Replace files that differ from the examples
    #[arg(long)]
    force: bool,
}

pub(crate) fn run(Args { folder, force }: Args, global: &Global) -> Result<()> {
    fs::create_dir_all(&folder)
        .map_err(|error| refuse(&folder, format!("cannot make the folder: {}", cause(&error))))?;
    let mut pending = Vec::new();
    for &(name, content) in EXAMPLES {
        let path = folder.join(name);
        if path.is_file() && files::read(&path, content.len()).is_ok_and(|existing| existing == content) {
            continue;
        }
        if path.exists() && !force {
            return Err(refuse(&path, "differs from the example; choose another folder, or replace it with --force"));
        }
        pending.push((OutputFile::new(&path, [])?, content));
    }
    for (file, content) in pending {
        file.write(|out| out.write_all(content))?;
    }

    let paths: Vec<_> = EXAMPLES.iter().map(|(name, _)| folder.join(name).display().to_string()).collect();
    if global.json {
        return show::json(&serde_json::json!({ "files": paths }));
    }
    let paths: Vec<_> = paths.iter().map(show::plain).collect();
    show::page([paths.join("\n"), format!("Next: qanat plan {} --tariff {}", paths[0], paths[1])])
}
