//! The bound against every timetable there is, on tiny networks that are drawn at random.

use std::ops::ControlFlow;

use qanat_hydraulics::inp;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;
use rayon::prelude::*;

use super::affine::Piece;
use super::ascent::{Allowance, lower_bound};
use super::cells::Cells;
use super::cuts::Cut;
use super::enclosure::{Encloser, Enclosure, Outcome};
use super::pricing::{Priced, Pricer, Prices, Worth};
use super::scope::Scope;
use super::tanks::{Fill, Side};
use super::zones::Zone;
use super::{Interval, with_bound};
use crate::budget::Budget;
use crate::schedule::evaluate::Replay;
use crate::schedule::problem::{Limits, Options, Problem, Schedule, Timetable};
use crate::schedule::report::Plan;

const SLOT_S: u32 = 1800;
const SLOTS: u32 = 3;

struct Draws(Pcg64Mcg);

impl Draws {
    fn between(&mut self, low: f64, high: f64) -> f64 {
        self.0.random_range(low..high)
    }

    fn one_in(&mut self, count: u32) -> bool {
        self.0.random_range(0..count) == 0
    }

    fn sometimes(&mut self, one_in: u32, text: &str) -> String {
        if self.one_in(one_in) { text.into() } else { String::new() }
    }

    fn one_of(&mut self, texts: &[&'static str]) -> &'static str {
        texts[self.0.random_range(0..texts.len())]
    }

    fn factors(&mut self, low: f64, high: f64) -> String {
        (0..SLOTS).map(|_| format!(" {:.2}", self.between(low, high))).collect()
    }

    /// Small, so that it often fills. It may start full or empty, and may overflow.
    fn tank(&mut self, id: &str, floor_m: f64) -> String {
        let (start_m, diameter_m) = (self.between(-0.4, 3.8).clamp(0.0, 3.0), self.between(4.0, 10.0));
        format!("{id} {floor_m:.1} {start_m:.2} 0 3 {diameter_m:.1} 0 {}\n", self.sometimes(5, "* YES"))
    }
}

/// Those whose zones cannot be cut, and those with a station at which they can.
const WHOLE: &[&str] = &["parallel", "booster", "between tanks"];
const WITH_STATION: &[&str] = &["station"];
const WITH_TWINS: &[&str] = &["twins"];

/// Two pumps and two tanks, joined in one of several ways.
fn network(draws: &mut Draws, layouts: &[&'static str]) -> String {
    let layout = draws.one_of(layouts);
    let (second_pump, rise_m) = match layout {
        "station" => ("Inlet Hill HEAD low", draws.between(4.0, 12.0)),
        "twins" => ("Well Outlet HEAD small", draws.between(-2.0, 2.0)),
        "parallel" => ("Lake Outlet HEAD small", draws.between(-2.0, 2.0)),
        "booster" => ("Outlet Hill HEAD low", draws.between(4.0, 12.0)),
        _ => ("Low Hill HEAD low", draws.between(4.0, 12.0)),
    };
    let cross = if rise_m < 3.0 { "Cross Outlet Hill 400 150 120" } else { "Cross Outlet Hill 400 150 120 0 CV" };
    // The second main makes a loop before the station.
    let station = "Feed Outlet Inlet 200 150 120\nRing Inlet Low 900 100 120\n[JUNCTIONS]\nInlet 0";
    let cross = if layout == "station" { station } else { cross };
    let tanks = draws.tank("Low", 40.0) + &draws.tank("High", 40.0 + rise_m);
    let valve = draws.one_of(&["PRV 25", "PSV 33", "FCV 3", "TCV 40"]);
    let setting = draws.sometimes(3, "LINK Gate 2 IF NODE Low BELOW 1\nLINK Gate 28 IF NODE Low ABOVE 2");
    let least_price = if draws.one_in(4) { -2.0 } else { 0.3 };
    let (prices, demands, heads) = (draws.factors(least_price, 3.0), draws.factors(0.3, 1.6), draws.factors(0.5, 1.5));
    format!(
        "[JUNCTIONS]\nOutlet 0\nHill 5 2 use\nVillage 10 {:.1} use\nFarm 0 4 use\n[RESERVOIRS]\nWell 0\nLake 3 lake\n\
         [TANKS]\n{tanks}[PIPES]\nRising Outlet Low 700 200 120\nSupply Low Village 300 150 120\n\
         Riser Hill High 300 150 120\nLane {} Farm 3000 80 120\nSpring Lake Well 5000 50 100\n{cross}\n\
         [PUMPS]\nMain Well Outlet {}\nSecond {second_pump}\n[VALVES]\nGate Village Farm 100 {valve}\n\
         [EMITTERS]\n{}\n[CURVES]\nbig 30 48\nsmall 0 60\nsmall 8 55\nsmall 16 44\nsmall 30 15\nlow 14 14\n\
         eff 0 20\neff 20 75\neff 30 80\neff 50 55\n[PATTERNS]\nprice{prices}\nuse{demands}\nlake{heads}\n\
         [ENERGY]\nGlobal Price 0.1\nGlobal Pattern price\n{}\n[CONTROLS]\n{setting}\n\
         [TIMES]\nHydraulic Timestep 0:10\nPattern Timestep 0:30\n{}\n[OPTIONS]\nUnits LPS\n{}\n",
        draws.between(2.0, 10.0),
        draws.one_of(&["Hill", "Outlet", "Low"]),
        draws.one_of(&["HEAD big", "HEAD big", "HEAD small"]),
        draws.sometimes(4, "Village 0.2"),
        draws.sometimes(2, "Pump Main Efficiency eff"),
        draws.sometimes(5, "Pattern Start 0:10"),
        draws.sometimes(5, "Demand Model PDA\nRequired Pressure 35"),
    )
}

fn limits(draws: &mut Draws) -> String {
    let ends_m = [(); 2].map(|()| draws.between(0.0, 2.0));
    let meter = draws.one_of(&[
        "",
        "other_load = [{ start_s = 0, kw = 2 }, { start_s = 2400, kw = 9 }]\ndemand_charges = [{ price_per_kw = 0.1 }]",
        "demand_charges = [{ price_per_kw = 0.2, windows = [{ start_s = 900, end_s = 3000 }], peak_so_far_kw = 5 }]",
        "generation = [{ start_s = 0, kw = 0 }, { start_s = 1200, kw = 12 }]\nexport_price_per_kwh = 0.1",
    ]);
    format!(
        "[tanks.Low]\nend_level_m = {:.2}\n{}\n[tanks.High]\nend_level_m = {:.2}\n{}\n[sources.Well]\n{}\n\
         [groups.all]\npumps = [\"Main\", \"Second\"]\n{}\n[meters.works]\npumps = [\"Main\"]\n{meter}\n",
        ends_m[0],
        draws.sometimes(4, "levels = [{ at_s = 2500, min_level_m = 1.2 }]"),
        ends_m[1],
        draws.sometimes(4, "max_level_m = 2.8"),
        draws.sometimes(4, "price_per_m3 = 0.02"),
        draws.one_of(&["", "", "max_running = 1", "max_power_kw = 24"]),
    )
}

fn problem(seed: u64, layouts: &[&'static str]) -> Problem {
    let draws = &mut Draws(Pcg64Mcg::seed_from_u64(seed));
    let (model, limits) = (inp::read(network(draws, layouts).as_bytes()).unwrap().model, limits(draws));
    let min_pressure_m = Some(draws.between(0.0, 24.0));
    let options = Options { horizon_s: SLOTS * SLOT_S, step_s: SLOT_S, min_pressure_m, ..Options::default() };
    Problem::new(model, options, &Limits::read(limits.as_bytes()).unwrap(), None).unwrap()
}

/// Each bit is one pump in one slot.
fn timetable(bits: u32) -> Timetable {
    let schedule = |pump: u32| {
        let mut schedule = Schedule::steady(0, SLOTS * SLOT_S);
        for slot in (0..SLOTS).filter(|slot| bits >> (pump * SLOTS + slot) & 1 == 1) {
            schedule.set(slot * SLOT_S..(slot + 1) * SLOT_S, 1);
        }
        schedule
    };
    (0..2).map(schedule).collect()
}

fn cheapest_plan(problem: &Problem) -> Option<Plan> {
    let plans = (0..1 << (2 * SLOTS)).map(timetable).map(|own| {
        Plan::from_replays(problem, &own, &Replay::at_both_steps(problem, &problem.network, &problem.scenario(&own)))
    });
    plans.filter(|plan| plan.breaches.is_empty()).min_by(|a, b| a.cost.total_cmp(&b.cost))
}

/// Every zone is cut that can be.
fn scope(problem: &Problem) -> Result<Scope, String> {
    Scope::with_zones_up_to(0.0, problem, &Budget::default())
}

/// The proof is told of a dearer plan, so that it does not stop as it nears the true cost.
fn bound(problem: &Problem, plan: &Plan, work: f64) -> Result<f64, String> {
    let dearer = Plan { cost: plan.cost + plan.cost.abs() / 2.0 + 0.1, ..plan.clone() };
    let allowance = Allowance { work, report: &|_| (), is_over: &|| false };
    lower_bound(problem, scope(problem)?, &dearer, allowance)
}

/// For each network that has a plan and a bound, the gap as a share of the cost. No bound may be over the cost.
fn gaps(networks: u64, layouts: &[&'static str], work: f64, adapt: impl Fn(&mut Problem, &Plan) + Sync) -> Vec<f64> {
    let gap = |seed: u64| {
        let mut problem = problem(seed, layouts);
        let plan = cheapest_plan(&problem)?;
        adapt(&mut problem, &plan);
        let found = bound(&problem, &plan, work);
        let bound = found.inspect_err(|why| assert!(why.contains("cannot be solved"), "seed {seed}: {why}")).ok()?;
        assert!(bound <= plan.cost, "seed {seed}: {bound} is over {}", plan.cost);
        Some((plan.cost - bound) / plan.cost.abs().max(0.01))
    };
    (0..networks).into_par_iter().filter_map(gap).collect()
}

#[test]
fn the_bound_is_never_above_the_cheapest_of_all_timetables() {
    let gaps = gaps(320, WHOLE, 5e6, |_, _| ());
    let useful = gaps.iter().filter(|&&gap| gap < 0.9).count();
    assert!(gaps.len() >= 200 && 2 * useful > gaps.len(), "{useful} of {} bounds say anything", gaps.len());
}

/// The bound then comes so near the cost that a small fault would show.
#[test]
fn the_bound_is_just_under_the_cost_of_a_timetable_that_is_forced() {
    // A cut gives some of the cost away, so fewer of those come near.
    for (layouts, one_in) in [(WHOLE, 3), (WITH_STATION, 6)] {
        let gaps = gaps(40, layouts, 3e7, |problem, plan| {
            for (control, schedule) in problem.controls.iter_mut().zip(&plan.timetable) {
                control.forced = schedule.runs_and_rests().collect();
            }
        });
        let near = gaps.iter().filter(|&&gap| gap < 0.05).count();
        assert!(gaps.len() >= 20 && one_in * near > gaps.len(), "{layouts:?}: {gaps:.3?}");
    }
}

#[test]
fn the_bound_holds_where_a_zone_is_cut_or_two_pumps_are_alike() {
    let cut = (0..80).filter(|&seed| scope(&problem(seed, WITH_STATION)).is_ok_and(|own| !own.cuts.is_empty()));
    assert!(cut.count() >= 50);
    for layouts in [WITH_STATION, WITH_TWINS] {
        let gaps = gaps(80, layouts, 5e6, |_, _| ());
        let useful = gaps.iter().filter(|&&gap| gap < 0.9).count();
        assert!(gaps.len() >= 40 && 2 * useful > gaps.len(), "{layouts:?}: {useful} of {}", gaps.len());
    }
}

#[test]
fn a_plan_that_costs_nothing_has_a_bound_of_nothing() {
    let text = "[JUNCTIONS]\nOutlet 0 1\n[RESERVOIRS]\nWell 0\n[TANKS]\nTank 40 2 0 3 10 0\n[PIPES]\n\
                Rising Outlet Tank 700 200 120\n[PUMPS]\nMain Well Outlet HEAD big\n[CURVES]\nbig 30 48\n\
                [ENERGY]\nGlobal Price 0.1\n[OPTIONS]\nUnits LPS\n";
    let options = Options { horizon_s: SLOT_S, min_pressure_m: Some(0.0), ..Options::default() };
    let limits = Limits::read(b"[tanks.Tank]\nend_level_m = 1").unwrap();
    let problem = Problem::new(inp::read(text.as_bytes()).unwrap().model, options, &limits, None).unwrap();
    let at_rest: Timetable = [Schedule::steady(0, SLOT_S)].into_iter().collect();
    let replays = Replay::at_both_steps(&problem, &problem.network, &problem.scenario(&at_rest));
    let plan = Plan::from_replays(&problem, &at_rest, &replays);
    let plan = with_bound(&problem, &Budget::default(), &|_| ControlFlow::Continue(()), |_, _, _| Ok(plan.clone()));
    let plan = plan.unwrap();
    assert_eq!((plan.cost, plan.lower_bound), (0.0, Some(0.0)));
}

/// Draws a box of a zone and states in it. Each must be within the lines of one piece, and at random prices must cost
/// no less than the box. It gives how many were checked against lines.
fn check_box(problem: &Problem, scope: &Scope, zone: &Zone, draws: &mut Draws) -> Option<usize> {
    let (mut sides, mut levels, combination) = (Vec::new(), Vec::new(), draws.0.random_range(0..zone.combinations()));
    let width = draws.between(0.0, 0.9).powi(2);
    let part = |[low, high]: Interval, draws: &mut Draws| {
        let first = draws.between(0.001, 0.999 - width);
        [first, first + width].map(|share| low + share * (high - low))
    };
    for &(_, node) in &zone.tanks {
        let (tank, is_full) = (zone.model[node].tank()?, draws.one_in(6));
        sides.push(Side { shares: [0.0, 1.0], fills: [if is_full { Fill::Full } else { Fill::Between }; 2] });
        levels.push(if is_full { [tank.max_level_m; 2] } else { part([tank.min_level_m, tank.max_level_m], draws) });
    }
    for port in &zone.ports {
        let Cut { flow_m3_s: [_, most], usual_m, .. } = scope.cuts[port.cut];
        sides.push(Side { shares: [0.0, 1.0], fills: [Fill::Between; 2] });
        levels.push(part(if port.is_upstream { [-most, 0.0] } else { [usual_m - 8.0, usual_m + 8.0] }, draws));
    }
    let mut encloser = Encloser::new(zone, 1)?;
    let mut enclose = |levels: &[Interval], outer: Option<&Enclosure>| {
        let found = encloser.enclose((problem, zone), combination, (&sides, levels), outer);
        if let Outcome::Enclosed(enclosure) = found { Some(enclosure) } else { None }
    };
    let outer = enclose(&levels, None)?;
    let (whole, mut checked) = (enclose(&levels, Some(&outer))?, 0);
    let mut some = |count: usize, size: f64| Vec::from_iter((0..count).map(|_| draws.between(-size, size)));
    for _ in 0..12 {
        // Many are on a face of the box, where the errors are greatest.
        let places: Vec<_> = some(sides.len(), 1.6).iter().map(|place| place.clamp(-1.0, 1.0)).collect();
        let level = |([low, high], place): (&Interval, &f64)| [low + (high - low) * (place + 1.0) / 2.0; 2];
        let Some(state) = enclose(&Vec::from_iter(levels.iter().zip(&places).map(level)), None) else { continue };
        let flows_m3_s = &state.flows_m3_s[..zone.first_port_arc() + zone.ports.len()];
        let holds = |piece: &Piece| {
            piece.outputs().zip(flows_m3_s.iter().chain(&state.port_heads_m)).all(|(own, [low, high])| {
                own.at(&places) - own.error <= *high + 1e-9 && *low - 1e-9 <= own.at(&places) + own.error
            })
        };
        assert!(whole.pieces.is_empty() || whole.pieces.iter().any(holds), "{whole:?} lacks {state:?} at {places:?}");
        checked += usize::from(!whole.pieces.is_empty());

        let worth = |price| Worth { cells: Cells::one(), per_inflow: vec![price], of_holding: vec![0.0; 2] };
        let prices = &Prices {
            tanks: some(zone.tanks.len(), 500.0).into_iter().map(worth).collect(),
            per_return: some(zone.reservoirs.len(), 100.0),
            per_kw: some(zone.pumps.len(), 1.0),
            ports: zone.ports.iter().map(|_| [500.0, 15.0, 5000.0].map(|size| some(1, size)[0])).collect(),
        };
        let [whole, state] = [&whole, &state].map(|enclosure| Priced { zone, sides: &sides, enclosure, prices });
        let mut pricer = Pricer::default();
        let (least, most) = (pricer.least(whole), pricer.least(state) + pricer.spread(state));
        assert!(least <= most + 1e-6, "{least} is over {most}");
    }
    Some(checked)
}

#[test]
fn every_state_in_a_box_is_within_its_enclosure() {
    let checked = |seed: u64| {
        let problem = problem(seed, if seed.is_multiple_of(2) { WHOLE } else { WITH_STATION });
        let (scope, draws) = (scope(&problem).ok()?, &mut Draws(Pcg64Mcg::seed_from_u64(seed)));
        let zones = scope.zones.iter().cycle().take(30);
        Some(zones.filter_map(|zone| check_box(&problem, &scope, zone, draws)).sum::<usize>())
    };
    let checked: usize = (0..200).into_par_iter().filter_map(checked).sum();
    assert!(checked > 10_000, "{checked}");
}

#[test]
fn a_bound_is_the_same_on_any_number_of_threads() {
    let with_plan =
        |seed| Some((cheapest_plan(&problem(seed, WHOLE)).filter(|plan| plan.cost > 0.0)?, problem(seed, WHOLE)));
    let (plan, problem) = (0..20).find_map(with_plan).unwrap();
    let pool = |threads| rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
    let [one, three] = [1, 3].map(|threads| pool(threads).install(|| bound(&problem, &plan, 1e7)).unwrap());
    assert_eq!(one.to_bits(), three.to_bits());
}
