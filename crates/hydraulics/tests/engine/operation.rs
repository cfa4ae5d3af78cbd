//! Controls and rules, by when they open and close a pipe.

use qanat_hydraulics::Scenario;
use qanat_hydraulics::model::{Action, Command, LinkState};

use crate::support::*;
use crate::tanks::diameter_m;

/// Tank T rises by 1 m an hour from 2 m. Junction K draws 1, 2, 3 … L/s, through pipe X and a thin one beside it.
fn text(rest: &str) -> String {
    format!(
        "[TANKS] T 0 2 0 12 {} 0 | [RESERVOIRS] R 50 | [JUNCTIONS] J 0 -10 | K 0 1 rise | [PATTERNS] rise 1 2 3 4 5 6 7
         [PIPES] P J T {WIDE} | X R K 100 200 120 | Y R K 100 100 120
         [TIMES] DURATION 6 | START CLOCKTIME 10 PM | RULE TIMESTEP 0:10 | {rest}",
        diameter_m()
    )
}

/// The minutes at which pipe X changes; it starts open.
fn switches(rest: &str, schedule: &[(u32, Command)]) -> Vec<u32> {
    let network = network(&text(rest));
    let (link, mut scenario) = (link(network.model(), "X"), Scenario::new(&network));
    scenario.schedule = schedule.iter().map(|&(minute, command)| (60 * minute, Action { link, command })).collect();
    let (mut minutes, mut last) = (Vec::new(), LinkState::Open);
    each_step(&network, &scenario, |state| {
        if std::mem::replace(&mut last, state.link_state(link)) != last {
            minutes.push((state.time_s() + 30) / 60);
        }
    });
    minutes
}

#[test]
fn a_control_acts_at_its_very_moment() {
    let cases: [(&str, &[u32]); 6] = [
        ("AT TIME 1:17", &[77]),
        ("AT CLOCKTIME 12:45 AM", &[165]),
        ("IF NODE T ABOVE 4.25", &[135]),
        ("IF NODE J ABOVE 4.25", &[180]),
        ("IF NODE T BELOW 3", &[0]),
        ("AT TIME 1 DISABLED", &[]),
    ];
    for (trigger, minutes) in cases {
        assert_eq!(switches(&format!("[CONTROLS] LINK X CLOSED {trigger}"), &[]), minutes, "{trigger}");
    }
}

#[test]
fn a_rule_acts_at_the_next_rule_step() {
    let cases: [(&str, &[u32]); 10] = [
        ("SYSTEM TIME >= 1:15", &[80]),
        ("SYSTEM TIME = 1:15", &[80, 90]),
        ("SYSTEM CLOCKTIME < 1 AM", &[120, 180]),
        ("TANK T LEVEL ABOVE 4.25", &[140]),
        ("TANK T FILLTIME BELOW 7.75", &[140]),
        // Demands and flows are those of the last steady state.
        ("SYSTEM DEMAND > 2.5", &[130]),
        ("JUNCTION K DEMAND = 2", &[70, 130]),
        ("LINK P FLOW > 9 | AND TANK T HEAD > 6.9", &[300]),
        ("SYSTEM TIME < 1 | OR SYSTEM TIME > 4 | AND TANK T LEVEL ABOVE 2.4", &[30, 60, 250]),
        ("PIPE Y STATUS IS CLOSED", &[]),
    ];
    for (condition, minutes) in cases {
        let rule =
            format!("[RULES] RULE a | IF {condition} | THEN PIPE X STATUS IS CLOSED | ELSE PIPE X STATUS IS OPEN");
        assert_eq!(switches(&rule, &[]), minutes, "{condition}");
    }
}

#[test]
fn among_rules_the_highest_priority_wins_then_the_first() {
    let rules = |ending: &str| {
        let close = "RULE a | IF SYSTEM TIME >= 1 | THEN PIPE X STATUS IS CLOSED | PRIORITY 2";
        switches(
            &format!("[RULES] {close} | RULE b | IF SYSTEM TIME >= 3 | THEN PIPE X STATUS IS OPEN | {ending}"),
            &[],
        )
    };
    assert_eq!(rules("PRIORITY 3"), [60, 180]);
    assert_eq!(rules("PRIORITY 2"), [60]);
    assert_eq!(rules("PRIORITY 3 | DISABLED"), [60]);
}

#[test]
fn a_schedule_acts_after_the_controls() {
    let schedule = [(25, Command::Close), (60, Command::Open), (200, Command::Close)];
    assert_eq!(switches("[CONTROLS] LINK X CLOSED AT TIME 1", &schedule), [25, 60, 200]);
}

#[test]
fn an_action_that_says_active_outranks_one_of_lower_priority() {
    let rules = "[RULES] RULE Hold | IF SYSTEM TIME < 3 | THEN LINK X STATUS IS ACTIVE | PRIORITY 5
                 RULE Shut | IF SYSTEM TIME >= 1 | THEN LINK X STATUS IS CLOSED | PRIORITY 1";
    assert_eq!(switches(rules, &[]), [180]);
    assert_eq!(switches(&rules.replace("PRIORITY 1", "PRIORITY 9"), &[]), [60]);
}
