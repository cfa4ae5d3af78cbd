//! The nearest id.

use qanat_hydraulics::nearest_id;

#[test]
fn a_slip_of_the_hand_is_traced_and_another_word_is_not() {
    let ids = ["Tower", "North-1", "North-12", "Château"];
    assert_eq!(nearest_id("TOWER", ids), Some("Tower"));
    assert_eq!(nearest_id("Twoer", ids), Some("Tower"));
    assert_eq!(nearest_id("Nort-12", ids), Some("North-12"));
    assert_eq!(nearest_id("Chateau", ids), Some("Château"));
    assert_eq!(nearest_id("Well", ids), None);
}

#[test]
fn a_tie_is_settled_whatever_the_order() {
    assert_eq!(nearest_id("P3", ["P2", "P1"]), nearest_id("P3", ["P1", "P2"]));
}

#[test]
fn long_ids_are_compared_where_they_differ() {
    let stem = "x".repeat(100_000);
    let known = format!("{stem}pump{stem}");
    assert_eq!(nearest_id(&format!("{stem}pmup{stem}"), [&*known, &"y".repeat(200_000)]), Some(&*known));
}
