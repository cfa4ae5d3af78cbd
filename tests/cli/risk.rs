use crate::support::{Folder, assert_near, assert_says, main_loss_m};

const SMALL: &str = "risk main.inp --demand-cv 0.02 --demand-correlation 0";

#[test]
fn both_methods_give_the_spread_of_the_formula() {
    let (folder, loss_m) = (Folder::new(), main_loss_m(0.03));
    let (mean_m, std_m) = (60.0 - loss_m, 1.852 * loss_m * 0.02);
    for method in ["linearisation", "sampling"] {
        let found = folder.json(&format!("{SMALL} --min-pressure {} --method {method}", mean_m - std_m));
        let village = &found["nodes"][0];
        assert_eq!(found["method"], method);
        assert_near(&village["pressure_mean_m"][0], mean_m, 0.02);
        assert_near(&village["pressure_std_m"][0], std_m, 0.03 * std_m);
        assert_near(&village["deficit_probability"][0], 0.159, 0.02);
    }
}

#[test]
fn it_says_which_method_it_picked_and_why() {
    let folder = Folder::new();
    assert_says(&folder.text(&format!("{SMALL} --min-pressure 20")), "By linearisation, as no status changed");
    let page = folder.text("risk tower.inp --demand-cv 0.2 --demand-correlation 0 --min-pressure 20");
    assert_says(&page, "By sampling of 10000 draws, as pumps, valves or tanks switch");
    assert_says(&page, "\nVillage ");
    assert_says(&page, "\nTower ");
}

#[test]
fn a_seed_gives_one_answer_on_any_number_of_threads() {
    let folder = Folder::new();
    let run = |more| folder.json(&format!("{SMALL} --min-pressure 50 --samples 500 {more}"));
    let one = run("--seed 1 --threads 1");
    assert_eq!(one["samples"], 500);
    assert_eq!(one, run("--seed 1 --threads 3"));
    assert_ne!(one, run("--seed 2 --threads 1"));
}

#[test]
fn options_that_make_no_sense_are_refused() {
    let folder = Folder::new();
    for (options, cause) in [
        ("--min-pressure 20", "--demand-cv"),
        ("--demand-cv 10 --demand-correlation 0 --min-pressure 20", "0.1 for 10%"),
        ("--demand-cv 0.1 --demand-correlation 0 --min-pressure nan", "finite"),
        ("--demand-cv 0.1 --demand-correlation 0 --min-pressure 20 --method linearisation --samples 9", "no samples"),
    ] {
        assert_says(&folder.refusal(&format!("risk main.inp {options}")), cause);
    }
}
