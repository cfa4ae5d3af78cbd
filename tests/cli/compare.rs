use crate::support::{Folder, TOWER};

const RUN: &str = "compare tower.inp --tariff night.csv --hours 8 --step 30 --variants studies/v.toml";

fn folder(variants: &str) -> Folder {
    let folder = Folder::new();
    std::fs::create_dir(folder.path("studies")).unwrap();
    folder.with("studies/v.toml", variants)
}

#[test]
fn variants_are_ranked_by_present_value_and_one_with_no_plan_says_why() {
    let folder = folder(
        "years = 10\ndiscount_rate = 0\n\
         [[variants]]\nname = 'dear'\ncapital_cost = 1e6\nnetwork = 'wide.inp'\n\
         [[variants]]\nname = 'half price'\ncapital_cost = 100\ntariffs = ['half.csv']\n\
         [[variants]]\nname = 'no pump'\npumps.Lift.remove = true",
    )
    .with("studies/half.csv", "from,to,price\n06:00,22:00,0.15\n22:00,06:00,0.05\n")
    .with("studies/wide.inp", TOWER.replace("Rising", "Wide"));
    let json = folder.json(&format!("{RUN} --export out"));
    let [half, base, dear] = [0, 1, 2].map(|rank| &json["variants"][rank]);
    assert_eq!([&half["name"], &base["name"], &dear["name"]], ["half price", "", "dear"]);
    let saving = base["cost"].as_f64().unwrap() / 2.0 * 3.0 * 365.0;
    for (field, expected) in
        [("yearly_saving", saving), ("payback_years", 100.0 / saving), ("net_present_value", 10.0 * saving - 100.0)]
    {
        assert!((half[field].as_f64().unwrap() / expected - 1.0).abs() < 1e-6, "{field}: {}", half[field]);
    }
    assert!(json["failed"][0]["error"].as_str().unwrap().contains("Tower"), "{}", json["failed"]);
    assert!(folder.read("out/dear.inp").contains("Wide"));
    let exported = folder.json("simulate out/dear.inp --summary")["energy"]["cost"].as_f64().unwrap();
    assert!((exported / dear["cost"].as_f64().unwrap() - 1.0).abs() < 0.005);
}

#[test]
fn a_wrong_variant_is_named_and_the_others_are_still_ranked() {
    let outcome = folder("[[variants]]\nname = 'typo'\npumps.Lyft.trim = 0.9").run(RUN).exiting(2);
    assert!(outcome.stdout.contains("(as it is)"), "{}", outcome.stdout);
    assert!(
        outcome.stderr.contains("studies/v.toml") && outcome.stderr.contains("did you mean \"Lift\""),
        "{}",
        outcome.stderr
    );
}

#[test]
fn a_wrong_file_is_refused_with_its_line() {
    let outcome = folder("[[variants]]\nname = 'a'\ncost = 3").run(RUN).exiting(2);
    assert!(outcome.stderr.contains("studies/v.toml:3:"), "{}", outcome.stderr);
}
