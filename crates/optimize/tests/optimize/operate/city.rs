//! A network with too many pumps and tanks for one surrogate, so that the search divides it.

use std::fmt::Write;

use super::*;

const DISTRICTS: usize = 16;

/// Districts of two pumps and a tower. The even ones draw from the lake, and each odd one from the tower before it.
fn city() -> Case {
    let mut text =
        "[RESERVOIRS]\nLake 0\n[PATTERNS]\nDay 0.5 0.6 1.4 1.2 1.1 1.3 1.2 0.7\n[TIMES]\nPattern Timestep 3:00\n\
        [OPTIONS]\nUnits LPS\n"
            .to_owned();
    for at in 0..DISTRICTS {
        let (from, ground_m, flow_l_s) =
            if at % 2 == 0 { ("Lake".into(), 0, 36) } else { (format!("T{}", at - 1), 42, 18) };
        let (demand_l_s, diameter_m) = (6 + at % 5, 14 + at % 3);
        writeln!(
            text,
            "[JUNCTIONS]\nO{at} {ground_m} 0\nV{at} {ground_m} {demand_l_s} Day\n[TANKS]\nT{at} {} 3 0 6 {diameter_m} 0\n\
             [PIPES]\nR{at} O{at} T{at} 400 250 120\nS{at} T{at} V{at} 600 200 120\n[CURVES]\nC{at} {flow_l_s} 45\n\
             [PUMPS]\nA{at} {from} O{at} HEAD C{at}\nB{at} {from} O{at} HEAD C{at}\n[STATUS]\nB{at} Closed\n[CONTROLS]\n\
             LINK A{at} OPEN IF NODE T{at} BELOW 2.6\nLINK A{at} CLOSED IF NODE T{at} ABOVE 3.6\n\
             LINK B{at} OPEN IF NODE T{at} BELOW 2\nLINK B{at} CLOSED IF NODE T{at} ABOVE 3",
            ground_m + 40
        )
        .unwrap();
    }
    works("").with(|case| (case.network, case.options.as_today, case.options.step_s) = (text, true, 900))
}

#[test]
fn a_city_of_thirty_two_pumps_gets_a_cheap_plan_that_holds() {
    let plan = city().plan();
    assert_eq!((plan.pumps.len(), plan.keep_controls, kinds(&plan)), (2 * DISTRICTS, false, vec![]));
    for tank in &plan.tanks {
        let reserve_m = tank.today_lowest_level_m.unwrap().min(0.4 * 6.0);
        assert!(tank.range.lowest_level_m > reserve_m - 0.25, "{}: {:?}", tank.id, tank.range);
    }
    // The night's seven hours cost a third as much, and the towers' room can take over half of the day's pumping there.
    let mean_price = plan.cost / plan.kwh;
    assert!(mean_price < 0.2 && plan.baseline.as_ref().unwrap().saving > 0.2 * plan.cost, "{mean_price}");
}
