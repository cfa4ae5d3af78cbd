//! A fleet that is planned as one: its shared limits, transfers and flexibility.

use qanat_platform::{Error, Result};
use qanat_proto::v1::{FleetPlan, Flexibility, FlexibilityPoint, SharedLimit, Transfer};
use serde_json::Value;

use super::{Clock, Table, fixed, plain};

/// Without its districts and warnings, which are shown as any fleet's are.
pub(crate) fn json(plan: &FleetPlan) -> Result<Value> {
    let mut json = serde_json::to_value(plan).map_err(Error::internal)?;
    if let Value::Object(fields) = &mut json {
        let counted = plan.districts.iter().filter(|own| own.is_counted).map(|own| own.name.clone());
        fields.retain(|name, _| !["districts", "warnings", "clock"].contains(&name.as_str()));
        fields.insert("counted".into(), counted.collect());
    }
    Ok(json)
}

pub(crate) fn page(plan: &FleetPlan) -> Vec<String> {
    let (clock, mut blocks) = (Clock(&plan.clock), Vec::new());
    if !plan.limits.is_empty() {
        let counted: Vec<_> = plan.districts.iter().filter(|own| own.is_counted).map(|own| plain(&own.name)).collect();
        let counted = (!counted.is_empty())
            .then(|| format!("\nTheir own controls' load is counted for: {}.", counted.join(", ")));
        blocks.push(format!(
            "The plans keep every shared limit, minute by minute.\nWith any wear and carbon that have a price, they cost {} together, and would cost {} apart.{}",
            fixed(plan.cost, 2),
            fixed(plan.apart_cost, 2),
            counted.unwrap_or_default()
        ));
        let limits =
            Table::new(["Shared limit", "Districts", "Highest", "Apart", "Limit", "Demand charge", "It costs"]);
        blocks.push(limits.with_rows(plan.limits.iter().flat_map(limit_rows)).to_string());
        let worths = plan.limits.iter().flat_map(|limit| worth_rows(limit, clock));
        blocks.push(Table::new(["Shared limit", "Hours", "Would save", "For"]).with_rows(worths).to_string());
    }
    let transfer = |Transfer { name, from_district, to_district, volume_m3, .. }: &Transfer| {
        [name.clone(), from_district.clone(), to_district.clone(), fixed(*volume_m3, 0)]
    };
    blocks
        .push(Table::new(["Transfer", "From", "To", "m³"]).with_rows(plan.transfers.iter().map(transfer)).to_string());
    blocks.extend(plan.flexibility.iter().flat_map(|own| flexibility(own, clock)));
    blocks
}

/// One for its highest moment, and one for its highest day if that has a limit.
fn limit_rows(limit: &SharedLimit) -> Vec<[String; 7]> {
    let amount = |value: f64| {
        if limit.unit == "kW" { format!("{} kW", fixed(value, 1)) } else { format!("{} m³/s", fixed(value, 4)) }
    };
    let apart = limit.slots.iter().map(|slot| slot.apart_load).fold(0.0, f64::max);
    let caps = || limit.slots.iter().map(|slot| slot.cap.unwrap_or(f64::INFINITY));
    let cap = match (caps().fold(f64::INFINITY, f64::min), caps().fold(0.0, f64::max)) {
        (f64::INFINITY, _) => String::new(),
        (least, most) if least == most => amount(least),
        (least, f64::INFINITY) => format!("{} at times", amount(least)),
        (least, most) => format!("{} to {}", amount(least), amount(most)),
    };
    let charge = if limit.demand_cost > 0.0 { fixed(limit.demand_cost, 2) } else { String::new() };
    let mut rows = vec![[
        limit.name.clone(),
        limit.districts.to_string(),
        amount(limit.peak),
        amount(apart),
        cap,
        charge,
        fixed(limit.cost, 2),
    ]];
    let highest = limit.days.iter().max_by(|a, b| a.volume_m3.total_cmp(&b.volume_m3));
    if let Some((volume_m3, most_m3)) = highest.and_then(|day| Some((day.volume_m3, day.max_m3?))) {
        let mut row: [String; 7] = Default::default();
        [row[0], row[2], row[4]] =
            ["  in a day".into(), format!("{} m³", fixed(volume_m3, 0)), format!("{} m³", fixed(most_m3, 0))];
        rows.push(row);
    }
    rows
}

/// One for each stretch of hours with one worth, if that is not 0.
fn worth_rows(limit: &SharedLimit, clock: Clock) -> Vec<[String; 4]> {
    let unit = if limit.unit == "kW" { "one more kW for an hour" } else { "one more m³" };
    let stretches =
        limit.worths.chunk_by(|a, b| fixed(a.worth, 4) == fixed(b.worth, 4)).filter(|hours| hours[0].worth >= 5e-5);
    let row = |hours: &[qanat_proto::v1::Worth]| {
        let span = format!("{} to {}", clock.at(hours[0].start_s), clock.until(hours[hours.len() - 1].start_s + 3600));
        [limit.name.clone(), span, fixed(hours[0].worth, 4), unit.to_owned()]
    };
    stretches.map(row).collect()
}

fn flexibility(found: &Flexibility, clock: Clock) -> Vec<String> {
    let (from, until, hours) =
        (clock.at(found.start_s), clock.until(found.end_s), f64::from(found.end_s - found.start_s) / 3600.0);
    let row = |own: &FlexibilityPoint| {
        let rebound = if own.rebound_kw >= 0.05 {
            format!("{} at {}", fixed(own.rebound_kw, 1), clock.at(own.rebound_s))
        } else {
            String::new()
        };
        let kw = own.change_kw.abs();
        [
            fixed(kw, 1),
            fixed(own.cost, 2),
            fixed(own.cost / (kw * hours), 3),
            rebound,
            fixed(own.before_kwh, 0),
            fixed(own.after_kwh, 0),
        ]
    };
    let curve = |verb: &str, points: &[FlexibilityPoint]| match points {
        [] => format!("No plans were found that {} any.", verb.to_lowercase()),
        _ => {
            let table =
                Table::new([&format!("{verb}, kW"), "Cost", "Per kWh", "Rebound, kW", "kWh before", "kWh after"]);
            table.with_rows(points.iter().map(row)).to_string()
        }
    };
    let last = match &found.accepted {
        Some(own) => {
            let verb = if own.change_kw > 0.0 { "add" } else { "shed" };
            format!(
                "The plans above {verb} {} kW, and cost {} more.",
                fixed(own.change_kw.abs(), 1),
                fixed(own.cost, 2)
            )
        }
        None => "To plan for a point, repeat this with --accept-shed KW or --accept-add KW.".into(),
    };
    let first =
        format!("From {from} to {until}, the pumps are planned to use {} kW on average.", fixed(found.planned_kw, 1));
    vec![first, curve("Shed", &found.shed), curve("Add", &found.add), last]
}
