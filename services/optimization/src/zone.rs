//! The `zone` job.

use qanat_optimize::schedule::Confidence;
use qanat_optimize::zone::{self, Options, Station, Valve, zone};
use qanat_platform::{Error, Result, Run};
use qanat_proto::v1::*;
use qanat_service_common::{NetworkFile, batches, units};

use crate::failure::{of_options, warnings};
use crate::planning::{export, figures, message, network, search};

pub(crate) fn run(wanted: ZoneOptions, run: &Run) -> Result<Vec<Zoning>> {
    let (mut file, model) = network(run)?;

    let options = options(&wanted, &file)?;
    let found =
        search(run, &mut file, wanted.seed, wanted.time_limit_s, |budget, watch| zone(model, &options, budget, watch))?;
    let found = found.map_err(of_options)?;

    let zone::Zoning {
        excess_m2,
        excess_before_m2,
        before,
        after,
        valves,
        closed_pipes,
        boosters,
        stations,
        zones,
        gains,
        trade_off,
        share_of_draws_held,
        warnings: own_warnings,
        model,
    } = found;
    file.warnings.extend(warnings(own_warnings));
    let zones = zones.into_iter().map(
        |zone| message!(PressureZone from zone: zone::Zone; consumers, sources, inlets, mean_pressure_before_m, mean_pressure_m),
    );
    let boosters = boosters
        .into_iter()
        .map(|at| message!(Booster from at: zone::Booster; node, head_m, flow_m3_s, energy_kwh_per_day));
    let trade_off = trade_off
        .iter()
        .map(|at| message!(PowerTradeOff from at: zone::TradeOff; power_weight, excess_m2, energy_kwh_per_day));
    let mut parts: Vec<_> = batches(zones).map(|zones| Zoning { zones, ..Default::default() }).collect();
    parts.extend(batches(stations.into_iter().map(station)).map(|stations| Zoning { stations, ..Default::default() }));
    if wanted.export {
        parts.extend(export(&model, &mut file, |piece| Zoning { exported_network: vec![piece], ..Default::default() }));
    }
    parts.push(Zoning {
        excess_m2,
        excess_before_m2,
        before: figures(before),
        after: figures(after),
        valves: valves.into_iter().map(valve).collect(),
        closed_pipes,
        boosters: boosters.collect(),
        gains: gains
            .iter()
            .map(|gain| message!(ValveGain from gain: zone::Gain; valves, closures, excess_m2))
            .collect(),
        trade_off: trade_off.collect(),
        share_of_draws_held,
        units: Some(units(&model)),
        warnings: file.warnings,
        ..Default::default()
    });
    Ok(parts)
}

fn options(wanted: &ZoneOptions, file: &NetworkFile) -> Result<Options> {
    let mut options = Options::new(wanted.min_pressure_m.ok_or_else(|| Error::bad_input("min_pressure_m is missing"))?);
    options.min_pressure_m_by_node = wanted.min_pressure_m_by_node.clone().into_iter().collect();
    options.valves = wanted.valves.unwrap_or(options.valves);
    options.closures = wanted.closures;
    options.min_inlets = wanted.min_inlets.unwrap_or(options.min_inlets);
    options.boosters = wanted.boosters;
    options.booster_suction_m = wanted.booster_suction_m.unwrap_or(options.booster_suction_m);
    options.share_load = wanted.share_load;
    options.min_speed = wanted.min_speed.unwrap_or(options.min_speed);
    options.power_weight = wanted.power_weight;
    options.confidence = wanted.confidence.map(|wanted| Confidence {
        probability: wanted.probability,
        uncertainty: file.uncertainty(wanted.uncertainty),
    });
    Ok(options)
}

fn valve(valve: Valve) -> ZoneValve {
    let settings =
        valve.settings.iter().map(|setting| message!(ValveSetting from setting: zone::Setting; start_s, pressure_m));
    message!(ZoneValve from valve: Valve; pipe, outlet_node; settings: settings.collect())
}

fn station(station: Station) -> SharingStation {
    let periods = station.periods.into_iter().map(|period| {
        message!(SharingPeriod from period: zone::StationPeriod; start_s, outlet_head_m, flow_m3_s, running, speed, throttled_m, power_kw)
    });
    message!(SharingStation from station: Station; pumps, outlet_node; periods: periods.collect())
}
