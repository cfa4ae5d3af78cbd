//! Variants of a network, ranked by what they cost over a study's years.

use qanat_platform::{Error, Result};
use qanat_proto::v1::{Appraisal, Diagnostic, FailureKind, Plan};
use serde::Serialize;
use serde_json::{Value, json};

use super::{Table, fixed, percent, plain};

const AS_IT_IS: &str = "(as it is)";

/// The network as it is has the empty name.
#[derive(Default)]
pub(crate) struct Comparison {
    /// With the cheapest first.
    ranked: Vec<(String, Plan, Appraisal)>,
    failed: Vec<(String, Error)>,
    /// The first that a tariff names.
    currency: String,
}

#[derive(Serialize)]
pub(crate) struct Json<'a> {
    currency: Option<&'a str>,
    variants: Vec<Row<'a>>,
    failed: Vec<Failure<'a>>,
}

#[derive(Serialize)]
struct Row<'a> {
    name: &'a str,
    kwh: f64,
    cost: f64,
    leakage_m3: f64,
    low_pressure_risk: f64,
    capital_cost: f64,
    yearly_cost: f64,
    lifetime_cost: f64,
    yearly_saving: Option<f64>,
    payback_years: Option<f64>,
    net_present_value: Option<f64>,
    choices: Vec<Choice<'a>>,
    plan: super::plan::Json<'a>,
}

#[derive(Serialize)]
struct Choice<'a> {
    element: &'a str,
    field: &'a str,
    value: f64,
    cost: f64,
}

#[derive(Serialize)]
struct Failure<'a> {
    name: &'a str,
    error: String,
}

impl Comparison {
    pub(crate) fn add(&mut self, name: String, outcome: Result<Appraisal>) {
        let mut appraisal = match outcome {
            Ok(appraisal) => appraisal,
            Err(error) => return self.failed.push((name, error)),
        };
        let plan = appraisal.plan.take().unwrap_or_default();
        if self.currency.is_empty() {
            self.currency.clone_from(&plan.currency);
        } else if !plan.currency.is_empty() && plan.currency != self.currency {
            let why = format!("its prices are in {}, and the others' in {}", plan.currency, self.currency);
            return self.failed.push((name, Error::bad_input(why)));
        }
        let place = self.ranked.partition_point(|(.., known)| known.lifetime_cost <= appraisal.lifetime_cost);
        self.ranked.insert(place, (name, plan, appraisal));
    }

    /// Each once, since most are about what the variants share.
    pub(crate) fn warnings(&self) -> Vec<Diagnostic> {
        let mut warnings = Vec::new();
        for warning in self.ranked.iter().flat_map(|(_, plan, _)| &plan.warnings) {
            warnings.extend(Some(warning.clone()).filter(|warning| !warnings.contains(warning)));
        }
        warnings
    }

    /// A variant that has no plan is a finding. One that is written wrongly is a fault.
    pub(crate) fn verdict(&self) -> Result<()> {
        let has_no_plan = |error: &Error| matches!(error.kind(), FailureKind::Infeasible | FailureKind::NoneFound);
        match self.failed.iter().find(|(_, error)| !has_no_plan(error)) {
            Some((name, error)) => Err(Error::bad_input(format!("{name:?} could not be tried: {error}"))),
            None if self.ranked.is_empty() => {
                Err(Error::new(FailureKind::NoneFound, "no variant has a plan that holds"))
            }
            None => Ok(()),
        }
    }

    pub(crate) fn json(&self) -> Json<'_> {
        let base = self.ranked.iter().find(|(name, ..)| name.is_empty()).map(|(.., base)| base);
        let rows = self.ranked.iter().map(|(name, plan, own)| {
            let yearly_saving = base.map(|base| base.yearly_cost - own.yearly_cost);
            let choices = own.choices.iter();
            Row {
                name,
                kwh: plan.kwh,
                cost: plan.cost,
                leakage_m3: own.leakage_m3,
                low_pressure_risk: own.low_pressure_risk,
                capital_cost: own.capital_cost,
                yearly_cost: own.yearly_cost,
                lifetime_cost: own.lifetime_cost,
                yearly_saving,
                payback_years: yearly_saving.filter(|&saving| saving > 0.0).map(|saving| own.capital_cost / saving),
                net_present_value: base.map(|base| base.lifetime_cost - own.lifetime_cost),
                choices: choices
                    .map(|own| Choice { element: &own.element, field: &own.field, value: own.value, cost: own.cost })
                    .collect(),
                plan: super::plan::Json::new(plan),
            }
        });
        Json {
            currency: Some(&*self.currency).filter(|currency| !currency.is_empty()),
            variants: rows.collect(),
            failed: self.failed.iter().map(|(name, error)| Failure { name, error: error.to_string() }).collect(),
        }
    }

    /// Each variant's appraisal or error, as the console's view takes them.
    pub(crate) fn outline(&self) -> Vec<Value> {
        let ranked = self.ranked.iter().map(|(name, plan, own)| {
            json!({ "name": name, "appraisal": Appraisal { plan: Some(plan.clone()), ..own.clone() } })
        });
        let failed = self.failed.iter().map(|(name, error)| json!({ "name": name, "error": error.to_string() }));
        ranked.chain(failed).collect()
    }

    pub(crate) fn page(&self) -> [String; 4] {
        let Json { currency, variants, failed } = self.json();
        let called = |name: &str| if name.is_empty() { AS_IT_IS } else { name }.to_owned();
        let known = |value: Option<f64>, decimals| fixed(value.unwrap_or(f64::NAN), decimals);
        let header =
            ["Variant", "kWh", "Bill", "Leakage m³", "Risk", "Capital", "Saves a year", "Payback years", "NPV"];
        let table = Table::new(header).with_rows(variants.iter().map(|row| {
            [
                called(row.name),
                fixed(row.kwh, 0),
                fixed(row.cost, 2),
                fixed(row.leakage_m3, 1),
                percent(row.low_pressure_risk),
                fixed(row.capital_cost, 0),
                known(row.yearly_saving, 0),
                known(row.payback_years, 1),
                known(row.net_present_value, 0),
            ]
        }));
        let hours = self.ranked.first().map_or(0.0, |(_, plan, _)| f64::from(plan.duration_s) / 3600.0);
        let money = currency.map_or(String::new(), |currency| format!(" Money is in {}.", plain(currency)));
        let key = format!(
            "Energy, bill and leakage are for {hours} h, each under its own best plan.{money}\n\
             Risk is the chance that some consumer falls under its minimum pressure when demand differs from the model's."
        );
        let choices = variants.iter().flat_map(|row| {
            let line = |choice: &Choice| {
                [called(row.name), choice.element.into(), choice.field.into(), choice.value.to_string()]
            };
            row.choices.iter().map(line)
        });
        let failures = failed.iter().map(|failure| plain(format_args!("{}: {}", called(failure.name), failure.error)));
        [
            table.to_string(),
            if variants.is_empty() { String::new() } else { key },
            Table::new(["Chosen for", "Element", "Field", "Value"]).with_rows(choices).to_string(),
            failures.collect::<Vec<_>>().join("\n"),
        ]
    }
}
