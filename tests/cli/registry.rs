use crate::support::{Folder, MAIN, QUICK, TOWER, assert_says};

#[test]
fn a_name_in_the_registry_stands_for_its_file() {
    let folder = Folder::new();
    let first = folder.text("network put town tower.inp");
    folder.text("network put town main.inp");
    folder.text("network put night night.csv --kind tariff");

    assert_eq!(folder.json("simulate town"), folder.json("simulate main.inp"));
    let by_name = format!("schedule {} {}", first.trim(), QUICK.replace("night.csv", "night"));
    assert_eq!(folder.json(&by_name), folder.json(&format!("schedule tower.inp {QUICK}")));
    folder.text(&format!("network get {} --output got.inp", &first[.."town@12345678".len()]));
    assert_eq!(folder.read("got.inp"), TOWER);
    assert_eq!(folder.json("network list town")["revisions"][0]["size_bytes"], MAIN.len());
    assert_says(&folder.refusal("simulate twon"), "there is no such file, and the registry has no network");
}

#[test]
fn a_file_is_checked_when_it_is_put() {
    let folder = Folder::new().with("bad.inp", TOWER.replace("HEAD lift", "HEAD lost")).with("bad.toml", "\ntank = 1");
    assert_says(&folder.refusal("network put town bad.inp"), "bad.inp:22:");
    assert_says(&folder.refusal("network put town bad.toml --kind limits"), "bad.toml:2:");
    assert_says(&folder.text("network list"), "none");
}

#[test]
fn a_tariff_with_several_areas_is_kept_and_its_reader_chooses() {
    let folder = Folder::new().with("both.csv", "from,to,north price,south price\n00:00,24:00,0.10,0.20\n");
    folder.text("network put both both.csv --kind tariff");
    assert_says(&folder.refusal("tariff both"), "--area");
    assert_eq!(folder.json("tariff both --area south")["prices"][0]["price_per_kwh"], 0.2);
}

#[test]
fn only_a_put_makes_a_registry() {
    let folder = Folder::new();
    folder.text("simulate main.inp");
    assert_says(&folder.refusal("network list"), "holds no registry");
    assert!(!folder.path("qanat-data").exists());
}

#[test]
fn damage_fails_a_verify_and_a_backup_and_spares_the_last_backup() {
    let folder = Folder::new();
    let revision = folder.json("network put town tower.inp")["revision"].as_str().unwrap().to_owned();
    folder.text("registry backup good.tar");
    let good = std::fs::read(folder.path("good.tar")).unwrap();

    let folder = folder.with(&format!("qanat-data/content/default/{revision}"), "rot");
    assert_says(&folder.run("registry verify").exiting(1).stdout, &revision);
    folder.run("registry backup good.tar").exiting(1);
    assert_eq!(std::fs::read(folder.path("good.tar")).unwrap(), good);
    assert_says(&folder.refusal("registry restore good.tar"), "already");
}

#[test]
fn a_folder_keeps_its_newest_backups_and_restores_from_the_last() {
    let [older, old, other] = ["registry-20200101000000.tar", "registry-20200102000000.tar", "registry-mine.tar"];
    let folder = Folder::new().with(older, "").with(old, "").with(other, "");
    folder.text("network put town tower.inp");
    let written = folder.json("registry backup . --keep 2")["file"].take();
    assert_eq!([older, old, other].map(|name| folder.path(name).exists()), [false, true, true]);
    assert_eq!(folder.json("registry restore . --data new")["file"], written);
    assert_eq!(folder.json("network list --data new"), folder.json("network list"));
    assert_says(&folder.refusal("registry restore new --data newer"), "holds no archive");
}

#[test]
fn a_scheme_is_checked_when_it_is_put_and_solved_by_its_name() {
    let folder = Folder::new().with("bad.json", "{\"periods_s\": [3600],\n\"storage\": []}");
    folder.text("example .");
    folder.text("network put valley canal.toml --kind scheme");
    assert_eq!(folder.json("allocate valley")["cost"], folder.json("allocate canal.toml")["cost"]);
    assert_says(&folder.refusal("network put valley bad.json --kind scheme"), "bad.json:2: ");
}
