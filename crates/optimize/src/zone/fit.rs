//! A layout and its settings as a model that EPANET runs.

use qanat_hydraulics::model::{
    Command, Control, LinkIndex, LinkKind, Model, NodeIndex, NodeKind, Pump, Valve, ValveKind,
};

use super::layout::{Layout, Site};
use super::problem::Problem;
use super::stations::Duty;

/// What the equipment does from some time on.
pub(super) struct Period {
    pub(super) start_s: u32,
    /// For the stations' valves, and then the layout's.
    pub(super) settings_m: Vec<f64>,
    pub(super) duties: Vec<Duty>,
    /// The head and flow that each booster must give.
    pub(super) boosts: Vec<[f64; 2]>,
}

/// Where the new equipment is in the model.
pub(super) struct Fitted {
    /// In the order of the settings.
    pub(super) valves: Vec<LinkIndex>,
    /// Each with its head and flow.
    pub(super) boosters: Vec<(LinkIndex, [f64; 2])>,
    /// For each floor, the node at which its water is drawn.
    pub(super) taps: Vec<NodeIndex>,
    /// Each node that has a least pressure, after the floor that it belongs to.
    pub(super) limits: Vec<(usize, NodeIndex, f64)>,
}

pub(super) fn fit(problem: &Problem, layout: &Layout, periods: &[Period]) -> (Model, Fitted) {
    let mut model = problem.model().clone();
    layout.closures.iter().for_each(|&pipe| model[pipe].initial = Command::Close);
    let sites = problem.stations.iter().map(|station| station.valve).chain(layout.valves.iter().copied());
    let valves: Vec<_> =
        sites.zip(&periods[0].settings_m).map(|(site, &at_m)| add_valve(&mut model, site, at_m)).collect();
    for (at, &valve) in valves.iter().enumerate() {
        command(&mut model, valve, periods.iter().map(|period| (period.start_s, Command::Set(period.settings_m[at]))));
    }
    for (at, station) in problem.stations.iter().enumerate() {
        for &pump in &station.pumps {
            command(&mut model, pump, periods.iter().map(|period| (period.start_s, period.duties[at].command(pump))));
        }
    }

    let mut taps: Vec<_> = problem.floors.iter().map(|floor| floor.node).collect();
    let (mut boosters, mut suctions) = (Vec::new(), Vec::new());
    for (at, &row) in layout.boosters.iter().enumerate() {
        let most =
            |part: usize, least: f64| periods.iter().fold(least, |most, period| period.boosts[at][part].max(most));
        let (floor, duty) = (problem.floors[row], [most(0, 0.1), most(1, 1e-6)]);
        let pump = add_booster(&mut model, floor.node, duty);
        taps[row] = model[pump].to;
        boosters.push((pump, duty));
        suctions.push((row, floor.node, problem.options.booster_suction_m.min(floor.least_m)));
    }
    let limits = problem.floors.iter().zip(&taps).enumerate().map(|(row, (floor, &tap))| (row, tap, floor.least_m));
    let limits = limits.chain(suctions).collect();
    (model, Fitted { valves, boosters, taps, limits })
}

fn add_valve(model: &mut Model, site: Site, setting_m: f64) -> LinkIndex {
    let (id, diameter_m) = (model[site.pipe].id.clone(), model[site.pipe].pipe().map_or(1.0, |pipe| pipe.diameter_m));
    let inlet = model.add_junction(format!("{id}-inlet"), model[site.outlet].elevation_m);
    let pipe = &mut model[site.pipe];
    *(if pipe.to == site.outlet { &mut pipe.to } else { &mut pipe.from }) = inlet;
    let valve = Valve::new(ValveKind::PressureReducing, diameter_m, setting_m);
    model.add_link(format!("{id}-valve"), [inlet, site.outlet], LinkKind::Valve(Box::new(valve)))
}

/// The consumer's demand moves to a new junction, behind the pump.
fn add_booster(model: &mut Model, node: NodeIndex, [head_m, flow_m3_s]: [f64; 2]) -> LinkIndex {
    let id = model[node].id.clone();
    let tap = model.add_junction(format!("{id}-boosted"), model[node].elevation_m);
    if let Ok([NodeKind::Junction(main), NodeKind::Junction(boosted)]) =
        model.nodes.get_disjoint_mut([node.get(), tap.get()]).map(|nodes| nodes.map(|node| &mut node.kind))
    {
        boosted.demands = std::mem::take(&mut main.demands);
    }
    let pump = Pump::for_duty(format!("{id}-booster"), flow_m3_s, head_m);
    model.add_link(format!("{id}-booster"), [node, tap], LinkKind::Pump(Box::new(pump)))
}

/// The first command is the link's state at the start, and each change is a timed control.
fn command(model: &mut Model, link: LinkIndex, commands: impl Iterator<Item = (u32, Command)>) {
    let mut commands: Vec<_> = commands.collect();
    commands.dedup_by_key(|(_, command)| *command);
    model[link].initial = commands[0].1;
    model.controls.extend(commands[1..].iter().map(|&(start_s, command)| Control::timed(link, command, start_s)));
}
