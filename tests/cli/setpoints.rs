//! `qanat setpoints`

use crate::support::{Folder, assert_near, assert_says, number};

const TWO_DAYS: &str = "--tariff night.csv --hours 48";

#[test]
fn it_gives_levels_a_sheet_and_a_network_that_runs_by_them() {
    let folder = Folder::new();
    let answer = folder.json(&format!("setpoints tower.inp {TWO_DAYS} --sheet sheet.csv --export rules.inp"));
    let (pump, expected) = (&answer["pumps"][0], &answer["cases"][0]);
    assert!(pump["id"] == "Lift" && pump["tank"] == "Tower" && pump["today_start_level_m"] == 2.6);
    assert!(number(&answer["saving_share"]) > 0.3 && number(&answer["replanned_saving_share"]) > 0.3, "{answer}");
    assert_eq!(folder.read("sheet.csv").lines().count(), 1 + pump["bands"].as_array().unwrap().len());
    assert_near(
        &folder.json("simulate rules.inp --summary")["energy"]["cost"],
        number(&expected["cost"]),
        0.01 * number(&expected["cost"]),
    );

    let fleet = folder.with_fleet(1).json(&format!("fleet fleet --setpoints {TWO_DAYS} --time-limit 1"));
    assert_eq!(fleet["districts"][0]["plan"]["set_points"]["pumps"][0]["tank"], "Tower");
}

#[test]
fn what_set_points_cannot_do_is_refused() {
    let folder = Folder::new();
    assert_says(&folder.refusal("setpoints tower.inp --tariff night.csv --hours 12"), "24 h or more");
    assert_says(&folder.refusal(&format!("setpoints tower.inp {TWO_DAYS} --step 60")), "takes no step");
    assert_says(&folder.refusal(&format!("backtest tower.inp {TWO_DAYS} --setpoints")), "takes no set-points");
    assert_says(&folder.text(&format!("setpoints main.inp {TWO_DAYS}")), "Keep your controls");
}
