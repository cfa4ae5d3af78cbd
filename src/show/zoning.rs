//! A zoning, for people.

use qanat_proto::v1::{ZoneValve, Zoning};

use super::units::Unit;
use super::{Table, Units, elapsed, fixed, percent, plain, planning};

pub(crate) fn page(zoning: &Zoning) -> Vec<String> {
    let units = Units::new(zoning.units.as_ref());
    let closed = (!zoning.closed_pipes.is_empty()).then(|| plain(format!("Close: {}", zoning.closed_pipes.join(", "))));
    let is_idle = zoning.valves.len() + zoning.closed_pipes.len() + zoning.boosters.len() + zoning.stations.len() == 0;
    let idle =
        is_idle.then(|| "No valve was found to gain. Allow more valves or closures, or --min-inlets 1.".to_owned());
    let squared = units.pressure.squared();
    let excess =
        [squared.heading("Excess pressure"), squared.figure(zoning.excess_before_m2), squared.figure(zoning.excess_m2)];
    let held = zoning
        .share_of_draws_held
        .map(|share| format!("The pressures hold in {} of fresh draws of demand.", percent(share)));
    vec![
        valves(zoning, &units).to_string(),
        closed.unwrap_or_default(),
        settings(zoning, &units),
        boosters(zoning, &units).to_string(),
        stations(zoning, &units),
        zones(zoning, &units),
        gains(zoning, &squared).to_string(),
        trade_off(zoning, &squared).to_string(),
        planning::before_and_after(Some(excess), [zoning.before, zoning.after], &units),
        held.or(idle).unwrap_or_default(),
    ]
}

fn valves(zoning: &Zoning, Units { pressure, .. }: &Units) -> Table {
    let row = |valve: &ZoneValve| {
        let settings = || valve.settings.iter().map(|setting| setting.pressure_m);
        let range = [f64::min, f64::max].map(|pick| pressure.figure(settings().reduce(pick).unwrap_or(f64::NAN)));
        [valve.pipe.clone(), valve.outlet_node.clone()].into_iter().chain(range)
    };
    Table::new(["Valve on pipe", "Outlet", &pressure.heading("Lowest setting"), "Highest"])
        .with_rows(zoning.valves.iter().map(row))
}

/// Only where some valve's setting changes.
fn settings(zoning: &Zoning, Units { pressure, .. }: &Units) -> String {
    let times_s = zoning.valves.iter().flat_map(|valve| valve.settings.iter().map(|setting| setting.start_s));
    let times_s: std::collections::BTreeSet<u32> = times_s.collect();
    let changing = || zoning.valves.iter().filter(|valve| valve.settings.len() > 1);
    let rows = times_s.iter().filter(|_| times_s.len() > 1).map(|&time_s| {
        let setting =
            move |valve: &ZoneValve| valve.settings.iter().rfind(|setting| setting.start_s <= time_s).copied();
        let cells = changing().map(move |valve| pressure.figure(setting(valve).unwrap_or_default().pressure_m));
        [elapsed(time_s)].into_iter().chain(cells)
    });
    let header = ["From".to_owned()].into_iter().chain(changing().map(|valve| pressure.heading(&valve.pipe)));
    planning::shortened(Table::new(header), rows)
}

fn boosters(zoning: &Zoning, Units { length, flow, .. }: &Units) -> Table {
    let rows = zoning.boosters.iter().map(|at| {
        [at.node.clone(), length.figure(at.head_m), flow.figure(at.flow_m3_s), fixed(at.energy_kwh_per_day, 2)]
    });
    Table::new(["Booster for", &length.heading("Head"), &flow.heading("Flow"), "Energy (kWh/day)"]).with_rows(rows)
}

fn stations(zoning: &Zoning, Units { length, flow, .. }: &Units) -> String {
    let tables = zoning.stations.iter().map(|station| {
        let rows = station.periods.iter().map(|at| {
            let duty =
                [elapsed(at.start_s), length.figure(at.outlet_head_m), flow.figure(at.flow_m3_s), percent(at.speed)];
            duty.into_iter().chain([length.figure(at.throttled_m), fixed(at.power_kw, 1), at.running.join(", ")])
        });
        let (first, head) = (format!("Station at {}", station.outlet_node), length.heading("Outlet head"));
        let header =
            [&first, &head, &flow.heading("Flow"), "Speed", &length.heading("Throttled"), "Power (kW)", "Running"];
        planning::shortened(Table::new(header), rows)
    });
    tables.collect::<Vec<_>>().join("\n\n")
}

fn zones(zoning: &Zoning, Units { pressure, .. }: &Units) -> String {
    let rows = zoning.zones.iter().map(|zone| {
        let means = [zone.mean_pressure_before_m, zone.mean_pressure_m].map(|mean_m| pressure.figure(mean_m));
        let size = [zone.consumers.first().cloned().unwrap_or_default(), zone.consumers.len().to_string()];
        size.into_iter().chain(means).chain([zone.inlets.join(", "), zone.sources.join(", ")])
    });
    planning::shortened(
        Table::new(["Zone of", "Consumers", &pressure.heading("Mean pressure"), "after", "Inlets", "Sources"]),
        rows,
    )
}

fn gains(zoning: &Zoning, squared: &Unit) -> Table {
    let before = [zoning.excess_before_m2].into_iter().chain(zoning.gains.iter().map(|gain| gain.excess_m2));
    let rows = zoning.gains.iter().zip(before).filter(|_| zoning.gains.len() > 1).map(|(gain, before_m2)| {
        let share = (before_m2 - gain.excess_m2) / zoning.excess_before_m2;
        [gain.valves.to_string(), gain.closures.to_string(), squared.figure(gain.excess_m2), percent(share)]
    });
    Table::new(["Valves", "Closures", &squared.heading("Excess"), "Further gain"]).with_rows(rows)
}

fn trade_off(zoning: &Zoning, squared: &Unit) -> Table {
    let rows = zoning
        .trade_off
        .iter()
        .map(|at| [fixed(at.power_weight, 2), squared.figure(at.excess_m2), fixed(at.energy_kwh_per_day, 1)]);
    Table::new(["Power weight", &squared.heading("Excess"), "Pumping (kWh/day)"]).with_rows(rows)
}
