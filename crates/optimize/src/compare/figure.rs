//! A number in a variant, which is given or else left to be chosen.

use std::ops::RangeInclusive;

use serde::Deserialize;

use crate::Error;
use crate::fields::{NOT_NEGATIVE, Object};
use crate::sorting::Sort;

/// A range is tried at this many values.
const RANGE_VALUES: u32 = 21;
const MAX_LISTED: usize = 33;
/// Each one takes some ten schedules.
const MAX_CHOICES: usize = 4;

#[derive(Clone, Debug, Deserialize)]
#[serde(untagged, expecting = "a number, or { min, max, cost_per_unit }, or { values, costs }")]
pub(super) enum Figure {
    Given(f64),
    Range(Range),
    List(List),
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Range {
    min: f64,
    max: f64,
    /// Of each unit over `min`.
    #[serde(default)]
    cost_per_unit: f64,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct List {
    values: Vec<f64>,
    #[serde(default)]
    costs: Vec<f64>,
}

/// What was chosen for a figure that the variant left open.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(not(feature = "exhaustive"), non_exhaustive)]
pub struct Choice {
    /// Such as `pump "P1"`.
    pub element: String,
    /// Such as `trim`.
    pub field: String,
    /// In the unit that the field's name gives.
    pub value: f64,
    /// What it adds to the capital cost.
    pub cost: f64,
}

/// Settles each open figure as it is met, so one variant can be built again and again with other picks.
#[derive(Default)]
pub(super) struct Chooser<'a> {
    /// For each open figure, which of its values to take. The first, where this runs out.
    pub picks: &'a [usize],
    pub chosen: Vec<Choice>,
    /// How many values each has.
    pub counts: Vec<usize>,
}

impl Chooser<'_> {
    pub(super) fn settle(
        &mut self,
        element: &Object,
        field: &str,
        figure: &Option<Figure>,
        range: RangeInclusive<f64>,
    ) -> Result<Option<f64>, Error> {
        let mut options: Vec<_> = match figure {
            None => return Ok(None),
            Some(Figure::Given(value)) => return element.number(field, *value, range).map(Some),
            &Some(Figure::Range(Range { min, max, cost_per_unit })) => {
                element.require(min < max, format_args!("the min of {field} must be under its max"))?;
                let over = |at| (max - min) * f64::from(at) / f64::from(RANGE_VALUES - 1);
                // Rounded, so that a trim is 0.87 and not 0.8700000000000001.
                (0..RANGE_VALUES).map(|at| (((min + over(at)) * 1e9).round() / 1e9, over(at) * cost_per_unit)).collect()
            }
            Some(Figure::List(List { values, costs })) => {
                element.number(
                    format_args!("the number of values of {field}"),
                    values.len() as f64,
                    1.0..=MAX_LISTED as f64,
                )?;
                let is_matched = costs.is_empty() || costs.len() == values.len();
                element.require(is_matched, format_args!("{field} needs one cost for each value"))?;
                values.iter().copied().zip(costs.iter().copied().chain(std::iter::repeat(0.0))).collect()
            }
        };
        for &(value, cost) in &options {
            element.number(field, value, range.clone())?;
            element.number(format_args!("a cost of {field}"), cost, NOT_NEGATIVE)?;
        }
        element
            .require(self.counts.len() < MAX_CHOICES, format_args!("at most {MAX_CHOICES} figures can be left open"))?;
        options.order_by(|a: &(f64, f64), b| a.0.total_cmp(&b.0));
        let (value, cost) = options[self.picks.get(self.counts.len()).copied().unwrap_or(0)];
        self.counts.push(options.len());
        self.chosen.push(Choice { element: element.0.clone(), field: field.to_owned(), value, cost });
        Ok(Some(value))
    }
}
