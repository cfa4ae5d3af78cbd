//! Savings, for people, as JSON and as a table.

use std::collections::BTreeMap;
use std::io::{self, Write};

use qanat_platform::Result;
use qanat_proto::v1::{EnergyEvidence, Saving, Savings};
use serde_json::{Value, json};

use super::{Table, enum_word, fixed, percent, plain, text_cell};

type Outcomes = [(String, Result<Savings>)];

fn saving_json(own: &Saving) -> Value {
    let mut fields = json!({
        "paid": own.paid,
        "baseline": own.baseline,
        "saving": own.saving,
        "saving_share": own.saving / own.baseline,
        "uncertainty": own.uncertainty,
        "paid_kwh": own.paid_kwh,
        "baseline_kwh": own.baseline_kwh,
        "paid_carbon_kg": own.paid_carbon_kg,
        "baseline_carbon_kg": own.baseline_carbon_kg,
    });
    if !own.name.is_empty() {
        fields["name"] = own.name.clone().into();
    }
    if own.evidence() != EnergyEvidence::Unspecified {
        (fields["pumps"], fields["evidence"]) =
            (own.pumps.clone().into(), enum_word("ENERGY_EVIDENCE_", own.evidence().as_str_name()).into());
    }
    fields
}

pub(crate) fn json(found: &Savings) -> Value {
    json!({
        "from": found.from,
        "until": found.until,
        "currency": Some(&found.currency).filter(|own| !own.is_empty()),
        "claimed": found.objection.is_empty(),
        "baseline_holds": found.baseline_holds,
        "objection": Some(&found.objection).filter(|own| !own.is_empty()),
        "total": found.total.as_ref().map(saving_json),
        "meters": found.meters.iter().map(saving_json).collect::<Vec<_>>(),
        "demand_charges": found.demand_charges.as_ref().map(saving_json),
        "months": found.months.iter().map(saving_json).collect::<Vec<_>>(),
        "coverage": found.coverage,
        "demand_m3": found.demand_m3,
        "check": found.check,
        "basis": found.basis,
    })
}

fn rows<'a>(heading: &str, all: impl IntoIterator<Item = (String, &'a Saving)>) -> String {
    let all: Vec<_> = all.into_iter().filter(|(_, own)| own.paid != 0.0 || own.baseline != 0.0).collect();
    let has_carbon = all.iter().any(|(_, own)| own.paid_carbon_kg.is_some());
    let row = |(name, own): (String, &Saving)| {
        let saved_kg =
            own.baseline_carbon_kg.zip(own.paid_carbon_kg).map_or(f64::NAN, |(baseline, paid)| baseline - paid);
        let share = if own.baseline > 0.0 { percent(own.saving / own.baseline) } else { "-".into() };
        let money = [
            fixed(own.paid, 2),
            fixed(own.baseline, 2),
            format!("{} ± {}", fixed(own.saving, 2), fixed(own.uncertainty, 2)),
            share,
        ];
        [name]
            .into_iter()
            .chain(money)
            .chain([fixed(own.paid_kwh, 0), fixed(own.baseline_kwh, 0)])
            .chain(has_carbon.then(|| fixed(saved_kg, 0)))
    };
    let headings = [heading, "Paid", "Old controls", "Difference", "Share", "kWh", "Old kWh"].into_iter();
    Table::new(headings.chain(has_carbon.then_some("CO₂ saved (kg)"))).with_rows(all.into_iter().map(row)).to_string()
}

pub(crate) fn page(found: &Savings) -> [String; 4] {
    let (total, day) =
        (found.total.clone().unwrap_or_default(), |time: &str| time.get(..16).unwrap_or(time).replace('T', " "));
    let span = format!("From {} to {}", day(&found.from), day(&found.until));
    let money = |value| plain(format!("{} {}", fixed(value, 2), found.currency).trim_end());
    let verdict = match found.objection.as_str() {
        "" => format!(
            "{span}, {} was saved, give or take {}. That is {} ± {} of what the old controls would have cost.",
            money(total.saving),
            money(total.uncertainty),
            percent(total.saving / total.baseline),
            percent(total.uncertainty / total.baseline)
        ),
        why => format!("{span}, no saving is claimed, as {}.", plain(why)),
    };
    let named = |own: &Saving| own.name.clone();
    let others =
        found.demand_charges.iter().map(|own| ("Demand charges".to_owned(), own)).chain([("Total".to_owned(), &total)]);
    let coverage =
        format!("The log covers {} of the time, and the figures are for that part.", percent(found.coverage));
    [
        verdict,
        rows("Meter", found.meters.iter().map(|own| (named(own), own)).chain(others)),
        rows("Month", found.months.iter().filter(|_| found.months.len() > 1).map(|own| (named(own), own))),
        found.basis.iter().map(plain).chain([coverage]).collect::<Vec<_>>().join("\n"),
    ]
}

/// For each currency, the sum of the sites whose baselines hold, whether they saved or not. Each is named by its currency.
pub(crate) fn totals(outcomes: &Outcomes) -> Vec<Saving> {
    let mut sums = BTreeMap::new();
    for found in outcomes.iter().filter_map(|own| own.1.as_ref().ok()).filter(|found| found.baseline_holds) {
        let (own, none) = (found.total.clone().unwrap_or_default(), Some(0.0));
        let first = || Saving {
            name: found.currency.clone(),
            paid_carbon_kg: none,
            baseline_carbon_kg: none,
            ..Default::default()
        };
        let sum = sums.entry(&found.currency).or_insert_with(first);
        (sum.paid, sum.baseline, sum.saving) =
            (sum.paid + own.paid, sum.baseline + own.baseline, sum.saving + own.saving);
        (sum.paid_kwh, sum.baseline_kwh) = (sum.paid_kwh + own.paid_kwh, sum.baseline_kwh + own.baseline_kwh);
        // One method serves all sites, so their errors are taken to go together.
        sum.uncertainty += own.uncertainty;
        sum.paid_carbon_kg = sum.paid_carbon_kg.zip(own.paid_carbon_kg).map(|(a, b)| a + b);
        sum.baseline_carbon_kg = sum.baseline_carbon_kg.zip(own.baseline_carbon_kg).map(|(a, b)| a + b);
    }
    sums.into_values().collect()
}

pub(crate) fn totals_json(totals: &[Saving]) -> Vec<Value> {
    let total = |own: &Saving| {
        let mut fields = saving_json(&Saving { name: String::new(), ..own.clone() });
        fields["currency"] = Some(own.name.clone()).filter(|name| !name.is_empty()).into();
        fields
    };
    totals.iter().map(total).collect()
}

pub(crate) fn fleet(outcomes: &Outcomes, totals: &[Saving]) -> [String; 2] {
    let sites = outcomes.iter().filter_map(|(name, own)| Some((name.clone(), own.as_ref().ok()?.total.as_ref()?)));
    let sums = totals.iter().map(|own| (format!("Total {}", own.name).trim_end().to_owned(), own));
    let remark = |(name, outcome): &(String, Result<Savings>)| match outcome {
        Ok(own) if own.objection.is_empty() => None,
        Ok(own) if own.baseline_holds => Some(format!("{name} claims no saving, as {}.", own.objection)),
        Ok(own) => Some(format!("{name} is left out of the total, as {}.", own.objection)),
        Err(_) => Some(format!("{name} failed, and is left out of the total.")),
    };
    [rows("Site", sites.chain(sums)), outcomes.iter().filter_map(remark).map(plain).collect::<Vec<_>>().join("\n")]
}

/// One row for each site, each of its meters and each of its months.
pub(crate) fn table(outcomes: &Outcomes, out: &mut dyn Write) -> io::Result<()> {
    let mut table = csv::Writer::from_writer(out);
    let headings = "site,part,name,from,until,currency,paid,baseline,saving,uncertainty,paid_kwh,baseline_kwh,paid_carbon_kg,baseline_carbon_kg,remark";
    table.write_record(headings.split(','))?;
    for (site, outcome) in outcomes {
        let Ok(found) = outcome else {
            let why = outcome.as_ref().err().map(ToString::to_string).unwrap_or_default();
            table.write_record([site, "site"].into_iter().chain([""; 12]).chain([why.as_str()]).map(text_cell))?;
            continue;
        };
        let verdict = if found.objection.is_empty() {
            String::new()
        } else {
            format!("No saving is claimed, as {}. ", found.objection)
        };
        let remark =
            format!("{verdict}{} The log covers {} of the time.", found.basis.join(" "), percent(found.coverage));
        let parts = [
            ("site", found.total.as_slice()),
            ("meter", &found.meters),
            ("demand charges", found.demand_charges.as_slice()),
            ("month", &found.months),
        ];
        for (part, own) in parts.into_iter().flat_map(|(part, all)| all.iter().map(move |own| (part, own))) {
            let texts = [site, part, &own.name, &found.from, &found.until, &found.currency].map(text_cell);
            let figures =
                [own.paid, own.baseline, own.saving, own.uncertainty, own.paid_kwh, own.baseline_kwh].map(Some);
            let figures = figures.into_iter().chain([own.paid_carbon_kg, own.baseline_carbon_kg]);
            let figures = figures.map(|value| value.map(|value| fixed(value, 2)).unwrap_or_default());
            table.write_record(texts.into_iter().chain(figures).chain([text_cell(if part == "site" {
                &remark
            } else {
                ""
            })]))?;
        }
    }
    table.flush()
}
