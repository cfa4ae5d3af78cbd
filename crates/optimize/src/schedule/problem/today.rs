//! The limits that a network keeps today, which stand in for those that are not given.

use std::collections::BTreeMap;
use std::sync::Arc;

use qanat_hydraulics::model::{Action, Command, LinkIndex, Model, Tank};
use qanat_hydraulics::{Network, Scenario};

use super::limits::{PumpLimits, TankLimits};
use super::own_controls::{Observed, ObservedNode, observe_at_both_steps};
use super::{DAY_S, EMPTY_M, Error, Limits, Options, OwnControls, patterns, take_over};

/// A tank keeps this share of its range, unless it goes lower today.
const RESERVE: f64 = 0.4;
/// No plan can match today's levels to the last digit, so a limit that is taken from them is this much wider.
const LEVEL_ALLOWANCE_M: f64 = 0.005;
const SHORTEST_RUN_S: u32 = 1800;
/// A drive changes its speed at most this often in a day, unless it does so more often today.
const SPEED_CHANGES: u32 = 8;

/// What the file's own controls keep to, at the weaker of the two step lengths.
///
/// It goes by ids, so that a replan and a variant of the network keep the limits of the day that it was taken from.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Today {
    tanks: BTreeMap<String, TankToday>,
    pumps: BTreeMap<String, PumpToday>,
    /// Each consumer's lowest pressure.
    pub lowest_pressures_m: BTreeMap<String, f64>,
    /// The consumers that have no pressure for a part of the horizon, and the sum of those times.
    pub dry_consumers: Vec<String>,
    pub dry_s: f64,
    /// Whether it is taken with every pump running, so that the file as it stands need not keep it.
    pub is_all_running: bool,
}

#[derive(Clone, Debug, PartialEq)]
struct TankToday {
    levels_m: [f64; 2],
    end_levels_m: [f64; 2],
}

#[derive(Clone, Debug, PartialEq)]
struct PumpToday {
    starts: u32,
    speed_changes: u32,
    /// The least and the most, if it runs.
    speeds: Option<[f64; 2]>,
    runout_m3_s: f64,
}

impl Today {
    /// A file that never runs a pump, and so fails, says nothing of today. It is taken with every pump running.
    pub(super) fn of(own: &OwnControls) -> Result<Self, Error> {
        let model = own.network.model();
        let runs_a_pump = own.runs[1]
            .pumps
            .iter()
            .any(|pump| pump.commands.changes().iter().any(|change| change.1 != Command::Close));
        if own.exist || runs_a_pump || !own.leaves_dry() {
            return Ok(Self::from_runs(model, &own.runs));
        }
        let network = Arc::new(Network::new(take_over(model.clone(), model.pumps().map(|(link, _)| link)))?);
        let mut all_running = Scenario::new(&network);
        let is_off = |link: LinkIndex| matches!(model[link].initial, Command::Close | Command::Set(0.0));
        let stopped = model.pumps().map(|(link, _)| link).filter(|&link| is_off(link));
        all_running.schedule.extend(stopped.map(|link| (0, Action { link, command: Command::Open })));
        Ok(Self { is_all_running: true, ..Self::from_runs(model, &observe_at_both_steps(&network, &all_running)) })
    }

    fn from_runs(model: &Model, runs: &[Observed; 2]) -> Self {
        let (mut today, horizon_s, mut dry_s) = (Self::default(), model.times.duration_s, [0.0; 2]);
        for (index, node) in model.indexed_nodes() {
            let [a, b]: [ObservedNode; 2] = runs.each_ref().map(|run| run.nodes[index.get()]);
            let levels_m = [a.lowest_m.min(b.lowest_m), a.highest_m.max(b.highest_m)];
            if node.tank().is_some() {
                let end_levels_m = [a.end_m.min(b.end_m), a.end_m.max(b.end_m)];
                today.tanks.insert(node.id.clone(), TankToday { levels_m, end_levels_m });
            } else if node.consumes() {
                today.lowest_pressures_m.insert(node.id.clone(), levels_m[0]);
                if levels_m[0] < 0.0 && a.dry_s.max(b.dry_s) < horizon_s {
                    today.dry_consumers.push(node.id.clone());
                    dry_s = [dry_s[0] + f64::from(a.dry_s), dry_s[1] + f64::from(b.dry_s)];
                }
            }
        }
        today.dry_s = dry_s[0].max(dry_s[1]);
        for (position, (link, _)) in model.pumps().enumerate() {
            let [a, b] = runs.each_ref().map(|run| &run.pumps[position]);
            let speeds = [a, b].into_iter().flat_map(|own| own.commands.changes());
            let speeds =
                speeds.filter_map(|change| if let Command::Set(speed) = change.1 { Some(speed) } else { None });
            let own = PumpToday {
                starts: most_in_a_day([a, b].map(|own| own.commands.starts_s())),
                speed_changes: most_in_a_day([a, b].map(|own| own.commands.setting_changes_s())),
                speeds: speeds.map(|speed| [speed; 2]).reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])]),
                runout_m3_s: a.runout_m3_s.max(b.runout_m3_s),
            };
            today.pumps.insert(model[link].id.clone(), own);
        }
        today
    }

    /// `limits`, with today's in place of those on tanks and pumps that it does not give.
    pub(super) fn complete(&self, model: &Model, options: &Options, limits: &Limits) -> Limits {
        let (mut limits, drains) = (limits.clone(), patterns::drains(model));
        for (node, tank) in model.tanks() {
            let (id, start_m) = (&model[node].id, tank.start_level_m);
            let own = limits.tanks.entry(id.clone()).or_default();
            own.wet_well |= drains;
            // A tank that a variant adds has no past.
            let at_rest = TankToday { levels_m: [start_m; 2], end_levels_m: [start_m; 2] };
            self.tanks.get(id).unwrap_or(&at_rest).complete(tank, own);
        }
        for (link, _) in model.pumps() {
            let (id, new) =
                (&model[link].id, PumpToday { starts: 0, speed_changes: 0, speeds: None, runout_m3_s: 0.0 });
            self.pumps.get(id).unwrap_or(&new).complete(options, limits.pumps.entry(id.clone()).or_default());
        }
        limits
    }
}

impl TankToday {
    fn complete(&self, tank: &Tank, own: &mut TankLimits) {
        let ([lowest_m, highest_m], reserve_m) = (self.levels_m, RESERVE * (tank.max_level_m - tank.min_level_m));
        let ceiling_m = own.max_level_m.map_or(tank.max_level_m, |given_m| given_m.min(tank.max_level_m));
        own.may_empty = own.min_level_m.is_none() && lowest_m <= tank.min_level_m + EMPTY_M;
        if own.wet_well {
            // Its reserve is the room that is left for an inflow.
            let end_m = own.end_level_m.unwrap_or(tank.start_level_m.max(self.end_levels_m[1] + LEVEL_ALLOWANCE_M));
            let top_m = (tank.max_level_m - reserve_m).max(highest_m + LEVEL_ALLOWANCE_M).max(end_m);
            own.max_level_m.get_or_insert(top_m.max(own.min_level_m.unwrap_or(0.0)));
            let end_m = *own.end_level_m.get_or_insert(end_m.min(ceiling_m - super::FREEBOARD_M).max(0.0));
            // Its pumps need water over their inlets, so it is drawn no lower than a tank would be.
            let least_m = (tank.min_level_m + reserve_m).min(lowest_m - LEVEL_ALLOWANCE_M);
            own.min_level_m.get_or_insert(least_m.min(end_m - LEVEL_ALLOWANCE_M).max(0.0));
        } else {
            let end_m = tank.start_level_m.min(self.end_levels_m[0] - LEVEL_ALLOWANCE_M).clamp(0.0, ceiling_m.max(0.0));
            let end_m = *own.end_level_m.get_or_insert(end_m);
            let least_m = (tank.min_level_m + reserve_m).min(lowest_m - LEVEL_ALLOWANCE_M);
            // A lower end level that is asked for must be within reach.
            own.min_level_m.get_or_insert(least_m.min(if end_m > 0.0 { end_m } else { ceiling_m }).max(0.0));
        }
    }
}

impl PumpToday {
    fn complete(&self, options: &Options, own: &mut PumpLimits) {
        let starts = if options.is_max_starts_given { options.max_starts } else { options.max_starts.max(self.starts) };
        own.max_starts.get_or_insert(starts);
        own.min_run_s.get_or_insert(SHORTEST_RUN_S);
        own.min_rest_s.get_or_insert(SHORTEST_RUN_S);
        own.max_changes.get_or_insert(SPEED_CHANGES.max(self.speed_changes));
        if let (None, None, Some(speeds)) = (own.min_speed, own.max_speed, self.speeds) {
            [own.min_speed, own.max_speed] = speeds.map(|speed| Some(speed.clamp(0.05, 2.0)));
        }
        own.runout_m3_s = self.runout_m3_s;
    }
}

/// The most of these times that fall in any 24 hours, in either run.
fn most_in_a_day(runs: [Vec<i64>; 2]) -> u32 {
    let from_each = |times_s: &[i64]| {
        let within_a_day =
            |at: usize| times_s.partition_point(|&later_s| later_s < times_s[at] + i64::from(DAY_S)) - at;
        (0..times_s.len()).map(within_a_day).max().unwrap_or(0)
    };
    from_each(&runs[0]).max(from_each(&runs[1])) as u32
}
