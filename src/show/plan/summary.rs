//! The verdict and the saving, which open a plan's page.

use qanat_proto::v1::{Baseline, DemandRange, Plan};

use crate::show::{Table, fixed, percent, plain};

const MAX_BREACHES: usize = 5;

pub(super) fn verdict(plan: &Plan, in_full: bool) -> String {
    let shown = if in_full { &plan.breaches[..] } else { &plan.breaches[..plan.breaches.len().min(MAX_BREACHES)] };
    let mut verdict = match plan.breaches.len() {
        0 if plan.pumps.is_empty() && plan.valves.is_empty() => "There is no pump to plan.".to_owned(),
        0 if plan.keep_controls => {
            "Keep your controls: nothing cheaper was found that holds. This is what they do.".into()
        }
        0 => "This plan holds: it keeps every limit in a full simulation.".to_owned(),
        count if count > shown.len() => {
            super::breaches(&format!("THIS PLAN DOES NOT HOLD. It breaks {count} limits:"), shown)
        }
        _ => super::breaches("THIS PLAN DOES NOT HOLD. It breaks these limits:", shown),
    };
    verdict.extend(plan.demand_range.as_ref().map(demand_range));
    verdict
}

pub(super) fn demand_range(range: &DemandRange) -> String {
    let DemandRange { lowest_factor, highest_factor, failure, failure_below, assurance } = range;
    let percent = |factor: f64| fixed(100.0 * factor, 0);
    let (from, to) = (percent(*lowest_factor), percent(*highest_factor));
    let failures = [(lowest_factor - 0.01, failure_below), (highest_factor + 0.01, failure)];
    let failures = failures.iter().filter(|own| !own.1.is_empty());
    let failures: String = failures.map(|own| format!("\nAt {}%, {}.", percent(own.0), plain(own.1))).collect();
    format!("\nFrom {from}% to {to}% of the demand, {assurance}.{failures}")
}

pub(super) fn bill(plan: &Plan, in_full: bool) -> Table {
    let energy = format!("{} kWh, peak {} kW", fixed(plan.kwh, 1), fixed(plan.peak_kw, 1));
    let name = if plan.currency.is_empty() { "Cost".to_owned() } else { format!("Cost ({})", plan.currency) };
    let mut rows = vec![row(&name, plan.cost, energy)];
    let parts = [("  of which demand charge", plan.demand_cost), ("  of which water", plan.water_cost)];
    rows.extend(parts.into_iter().filter(|&(_, cost)| cost != 0.0).map(|(name, cost)| row(name, cost, "")));
    let onsite = || row("  saved on site", plan.onsite_saving, "by generation and batteries; it is in the cost");
    rows.extend((plan.onsite_saving.abs() >= 0.005).then(onsite));
    rows.extend(plan.safety_cost.map(|cost| row("  of which safety", cost, "over a plan for the mean demand")));
    let gap = plan.estimated_gap.filter(|_| in_full);
    rows.extend(gap.map(|gap| row("  estimated gap", gap, "to pumps that may switch at will; not a bound")));
    rows.extend((plan.start_cost > 0.0).then(|| row("Wear of the starts", plan.start_cost, "not in the bill")));
    rows.extend(plan.lower_bound.map(|bound| {
        let gap = if bound > 0.0 {
            format!("; this one is within {}", percent(1.0 - bound / plan.cost))
        } else {
            String::new()
        };
        row("Lower bound", (bound * 100.0).floor() / 100.0, format!("no plan that holds costs less{gap}"))
    }));
    rows.extend(
        (!plan.no_bound_reason.is_empty())
            .then(|| row("Lower bound", f64::NAN, format!("none is proved, as {}", plan.no_bound_reason))),
    );
    if let Some(carbon_kg) = plan.carbon_kg {
        let own = plan
            .baseline
            .as_ref()
            .and_then(|own| Some(format!("{}: {}", super::controls(own), fixed(own.carbon_kg?, 2))));
        rows.push(row("Carbon, kg", carbon_kg, own.unwrap_or_default()));
        rows.extend((plan.carbon_cost != 0.0).then(|| row("  at its price", plan.carbon_cost, "not in the bill")));
    }
    match &plan.baseline {
        _ if plan.keep_controls && plan.baseline.as_ref().is_none_or(|own| own.logged_from.is_empty()) => {}
        Some(own) => rows.extend(saving(own)),
        None => rows.push(row("Saving", f64::NAN, format!("none is claimed, as {}", plan.no_saving_reason))),
    }
    rows.extend(plan.share_of_draws_held.map(|share| ["Limits hold in".into(), percent(share), "of draws".into()]));
    let changed =
        |time_s| row("Changed hours", f64::from(time_s) / 3600.0, "from the previous plan, over all pumps and valves");
    rows.extend(plan.changed_s.map(changed));
    Table::default().with_rows(rows)
}

fn saving(own: &Baseline) -> Vec<[String; 3]> {
    let share = |part: f64| if own.cost > 0.0 { percent(part / own.cost) } else { String::new() };
    let from = if own.logged_from.is_empty() { String::new() } else { format!(", from {}", own.logged_from) };
    let left = format!(
        "{} m³ {}",
        fixed(own.extra_stored_m3.abs(), 0),
        if own.extra_stored_m3 < 0.0 { "less" } else { "more" }
    );
    let stored = row("Stored water", own.extra_stored_value, format!("the plan leaves {left} in the tanks"));
    let mut rows = vec![row(super::controls(own), own.cost, format!("{} kWh{from}", fixed(own.kwh, 1)))];
    rows.extend((own.extra_stored_value.abs() >= 0.005).then_some(stored));
    rows.push(row("Saving", own.saving, share(own.saving)));
    let parts = [
        ("  from cheaper hours", own.saving_from_hours),
        ("  from less energy", own.saving_from_energy),
        ("  from using more of the tanks", own.saving_from_tanks),
    ];
    rows.extend(parts.map(|(name, part)| row(name, part, share(part))));
    rows
}

fn row(name: &str, amount: f64, note: impl Into<String>) -> [String; 3] {
    [name.to_owned(), fixed(amount, 2), note.into()]
}
