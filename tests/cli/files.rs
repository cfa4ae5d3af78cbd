use std::fs::{self, File};

use crate::support::{Folder, MAIN, Outcome, assert_says};

#[test]
fn every_example_is_written_out_and_the_town_runs_cleanly() {
    let folder = Folder::new();
    folder.text("example new/demo");
    for example in fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/examples")).unwrap().map(Result::unwrap) {
        let written = fs::read(folder.path("new/demo").join(example.file_name()));
        assert_eq!(written.ok(), fs::read(example.path()).ok(), "{example:?}");
    }
    assert_eq!(folder.run("simulate new/demo/town.inp").exiting(0).stderr, "");
}

#[test]
fn a_changed_example_is_replaced_only_by_force() {
    let folder = Folder::new();
    folder.text("example .");
    folder.text("example .");
    let folder = folder.with("town.inp", "mine");
    assert_says(&folder.refusal("example ."), "town.inp: differs from the example");
    assert_eq!(folder.read("town.inp"), "mine");
    folder.text("example . --force");
    assert_says(&folder.read("town.inp"), "[PUMPS]");
}

#[test]
fn an_input_that_cannot_be_read_is_named() {
    assert_says(&Folder::new().refusal("simulate absent.inp"), "error: absent.inp: cannot be read: ");
}

#[test]
fn a_file_past_the_limit_is_refused() {
    let folder = Folder::new();
    File::create(folder.path("huge.inp")).unwrap().set_len(257 << 20).unwrap();
    assert_eq!(folder.refusal("simulate huge.inp"), "error: huge.inp: is larger than the limit of 256 MiB\n");
}

#[test]
fn an_output_is_checked_before_the_input_is_read() {
    let folder = Folder::new();
    assert_says(
        &folder.refusal("simulate absent.inp --csv nowhere/out.csv"),
        "nowhere/out.csv: cannot write in its folder",
    );
    assert_says(&folder.refusal("simulate absent.inp --csv ."), "is a folder");
}

#[test]
fn an_output_never_replaces_an_input() {
    let folder = Folder::new();
    assert_says(&folder.refusal("simulate main.inp --csv ./main.inp"), "is also an input");
    assert_says(&folder.refusal("schedule tower.inp --tariff night.csv --export night.csv"), "is also an input");
    assert_eq!(folder.read("main.inp"), MAIN);
}

#[test]
fn a_failed_run_leaves_the_folder_as_it_was() {
    let folder = Folder::new().with("out.csv", "yesterday's");
    let count = || fs::read_dir(folder.path(".")).unwrap().count();
    let before = count();
    folder.refusal("simulate night.csv --csv out.csv");
    assert_eq!((folder.read("out.csv").as_str(), count()), ("yesterday's", before));
}

#[cfg(unix)]
#[test]
fn an_output_keeps_its_link_and_its_permissions() {
    use std::os::unix::fs::{PermissionsExt, symlink};

    let folder = Folder::new().with("real.csv", "");
    fs::set_permissions(folder.path("real.csv"), fs::Permissions::from_mode(0o640)).unwrap();
    symlink("real.csv", folder.path("link.csv")).unwrap();
    folder.text("simulate main.inp --csv link.csv");
    assert!(folder.read("real.csv").starts_with("kind,id,"));
    assert_eq!(fs::metadata(folder.path("real.csv")).unwrap().permissions().mode() & 0o777, 0o640);
}

#[test]
fn a_closed_pipe_is_no_error() {
    let (folder, (reader, writer)) = (Folder::new(), std::io::pipe().unwrap());
    drop(reader);
    let outcome = Outcome::from(folder.command("simulate tower.inp --json").stdout(writer).output().unwrap());
    assert_eq!(outcome.exiting(0).stderr, "");
}
