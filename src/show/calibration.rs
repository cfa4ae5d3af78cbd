//! A calibration, for people and as JSON.

use qanat_platform::Result;
use qanat_proto::v1::{Calibration, FigureKind, FittedFigure, TagQuantity, TagTrial};
use serde_json::{Value, json};

use super::{Table, Units, enum_word, fixed, plain};

pub(crate) fn json(found: &Calibration, revision: Option<&str>) -> Value {
    let figure = |own: &FittedFigure| {
        let mut fields = json!(own);
        (fields["kind"], fields["applied"]) =
            (enum_word("FIGURE_KIND_", own.kind().as_str_name()).into(), own.applied.into());
        fields
    };
    let error = |own: &TagTrial| {
        let mut fields = json!(own);
        fields["quantity"] = quantity(own).into();
        fields
    };
    let given = |text: &str| Some(text.to_owned()).filter(|text| !text.is_empty());
    json!({
        "fit_to_plan": found.fit_to_plan,
        "objections": found.objections,
        "findings": found.findings,
        "fitted_from": found.fitted_from,
        "fitted_until": found.fitted_until,
        "tested_from": given(&found.tested_from),
        "tested_until": given(&found.tested_until),
        "first_day": given(&found.first_day),
        "figures": found.figures.iter().map(figure).collect::<Vec<_>>(),
        "errors": found.errors.iter().map(error).collect::<Vec<_>>(),
        "revision": revision,
    })
}

fn quantity(error: &TagTrial) -> String {
    enum_word("TAG_QUANTITY_", error.quantity().as_str_name())
}

fn list(heading: &str, clauses: &[String]) -> String {
    [heading.to_owned()]
        .into_iter()
        .chain(clauses.iter().map(|clause| format!("- {}", plain(clause))))
        .collect::<Vec<_>>()
        .join("\n")
}

pub(crate) fn page(found: &Calibration, revision: Option<&str>) -> Vec<String> {
    let verdict = match found.fit_to_plan {
        true => "The calibrated model is fit to plan with.".to_owned(),
        false => list("The calibrated model is not fit to plan with:", &found.objections),
    };
    let findings = match found.findings.is_empty() {
        true if !found.fit_to_plan => String::new(),
        true => "The log shows no pump to be worn, and no gauge to read wrong.".to_owned(),
        false => list("The log shows that:", &found.findings),
    };
    let span = |from: &str, until: &str| {
        [from, until].map(|time| time.get(..16).unwrap_or(time).replace('T', " ")).join(" to ")
    };
    let tested = format!(
        "Errors from {}, which the fit did not see. Those of levels are six hours ahead.",
        span(&found.tested_from, &found.tested_until)
    );
    vec![
        verdict,
        findings,
        format!(
            "Fitted from {}. Each figure is a factor on the model's own.",
            span(&found.fitted_from, &found.fitted_until)
        ),
        figures(found).to_string(),
        if found.errors.is_empty() { String::new() } else { tested },
        errors(found).to_string(),
        match found.first_day.as_str() {
            "" => String::new(),
            day => format!("Its demands differ from day to day, so plan with --first-day {day} and --start."),
        },
        revision.map(|name| format!("It is {} in the registry.", plain(name))).unwrap_or_default(),
    ]
}

fn figures(found: &Calibration) -> Table {
    let row = |own: &FittedFigure| {
        let what = match own.kind() {
            FigureKind::Demand => "Demand of zone",
            FigureKind::Head => "Head of pump",
            FigureKind::Power => "Power of pump",
            FigureKind::Friction => "Friction of pipes",
            _ => return None,
        };
        let (estimate, left) = match own.told {
            true => (format!("{} ± {}", fixed(own.estimate, 3), fixed(own.uncertainty, 3)), "left alone"),
            false => ("-".into(), "left alone, as the log cannot tell"),
        };
        Some([what.to_owned(), own.name.clone(), estimate, own.applied.map_or(left.into(), |factor| fixed(factor, 3))])
    };
    Table::new(["Figure", "", "Estimate", "In the model"]).with_rows(found.figures.iter().filter_map(row))
}

fn errors(found: &Calibration) -> Table {
    let units = Units::new(found.units.as_ref());
    let row = |own: &TagTrial| {
        let unit = match own.quantity() {
            TagQuantity::Level => Some(&units.length),
            TagQuantity::Flow => Some(&units.flow),
            TagQuantity::Pressure => Some(&units.pressure),
            _ => None,
        };
        let what = format!("{} {} ({})", own.element, quantity(own), unit.map_or("kW", |unit| &unit.symbol));
        let errors = [own.given_error, own.calibrated_error]
            .map(|value| unit.map_or_else(|| fixed(value, 2), |unit| unit.figure(value)));
        [own.tag.clone(), what, own.readings.to_string()].into_iter().chain(errors)
    };
    Table::new(["Tag", "RMS error of", "Readings", "As given", "Calibrated"]).with_rows(found.errors.iter().map(row))
}

pub(crate) fn fleet(outcomes: &[(String, Result<Calibration>)]) -> String {
    let row = |(name, outcome): &(String, Result<Calibration>)| match outcome {
        Ok(own) => [
            name.clone(),
            if own.fit_to_plan { "yes" } else { "no" }.into(),
            [&own.objections[..], &own.findings].concat().join("; "),
        ],
        Err(_) => [name.clone(), "failed".into(), String::new()],
    };
    Table::new(["District", "Fit to plan with", "Found"]).with_rows(outcomes.iter().map(row)).to_string()
}
