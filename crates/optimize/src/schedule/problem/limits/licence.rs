//! A monthly or yearly volume, spread over the days that are left of its period.

use jiff::ToSpan;
use jiff::civil::{Date, date};
use qanat_tariff::Horizon;
use serde::Deserialize;

use super::SourceLimits;
use crate::schedule::problem::DAY_S;

#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Licence {
    max_m3: f64,
    /// What had been taken in the period before the day `drawn_until`.
    drawn_m3: Option<f64>,
    drawn_until: Option<String>,
    /// Only a yearly one has these two.
    first_month: Option<i8>,
    #[serde(default)]
    monthly_shares: Vec<f64>,
}

impl SourceLimits {
    pub(crate) fn has_daily_volume(&self) -> bool {
        self.max_daily_m3.is_some() || self.has_licence()
    }

    pub(crate) fn has_licence(&self) -> bool {
        self.monthly_licence.is_some() || self.yearly_licence.is_some()
    }

    /// The most that it may give in the day from `from_s`. An error is a clause about the source.
    pub(crate) fn daily_m3(&self, horizon: &Horizon, from_s: i64) -> Result<Option<f64>, String> {
        let mut most_m3 = self.max_daily_m3;
        for (licence, months) in [(&self.monthly_licence, 1), (&self.yearly_licence, 12)] {
            let Some(licence) = licence else { continue };
            if horizon.timestamp(0).is_none() {
                return Err("has a licence, which needs the date: pass --start".into());
            }
            let (local_s, day_s) = (horizon.local_s(from_s), i64::from(DAY_S));
            let first = date(1970, 1, 1).saturating_add(local_s.div_euclid(day_s).days());
            let late = local_s.rem_euclid(day_s) as f64 / day_s as f64;
            let on = |day: Date| licence.daily_m3(months, day);
            let paced_m3 = (1.0 - late) * on(first)? + late * on(first.saturating_add(1.day()))?;
            most_m3 = Some(most_m3.map_or(paced_m3, |most_m3| most_m3.min(paced_m3)));
        }
        Ok(most_m3)
    }
}

impl Licence {
    fn daily_m3(&self, months: i8, day: Date) -> Result<f64, String> {
        self.check(months)?;
        let into_months = (day.month() - self.first_month.unwrap_or(1)).rem_euclid(months);
        let start = day.first_of_month().saturating_sub(into_months.months());
        let (from, left_m3) = match self.drawn()? {
            Some((until, _)) if until > day => {
                return Err(format!("has a licence whose drawn_until is after {day}, which is planned"));
            }
            Some((until, drawn_m3)) if until > start => (until, (self.max_m3 - drawn_m3).max(0.0)),
            _ => (start, self.max_m3),
        };
        let weight = |day: Date| {
            let share = self.monthly_shares.get(day.month() as usize - 1);
            share.map_or(1.0, |share| share / f64::from(day.days_in_month()))
        };
        let end = start.saturating_add(months.months());
        let all: f64 = from.series(1.day()).take_while(|&day| day < end).map(weight).sum();
        Ok(if all > 0.0 { left_m3 * weight(day) / all } else { 0.0 })
    }

    fn drawn(&self) -> Result<Option<(Date, f64)>, String> {
        match (&self.drawn_until, self.drawn_m3) {
            (None, None) => Ok(None),
            (Some(text), Some(drawn_m3)) => match text.trim().parse() {
                Ok(until) => Ok(Some((until, drawn_m3))),
                Err(_) => Err(format!("has a licence whose drawn_until, {text:?}, is not a date like 2027-01-15")),
            },
            _ => Err("has a licence with only one of drawn_m3 and drawn_until; give both, or neither".into()),
        }
    }

    fn check(&self, months: i8) -> Result<(), String> {
        let (shares, is_amount) = (&self.monthly_shares, |value: &f64| (0.0..=1e12).contains(value));
        let rules = [
            (is_amount(&self.max_m3) && self.drawn_m3.iter().all(is_amount), "whose volumes must be 0 or more"),
            (
                months > 1 || self.first_month.is_none() && shares.is_empty(),
                "for a month, which takes no first_month or monthly_shares",
            ),
            (self.first_month.is_none_or(|month| (1..=12).contains(&month)), "whose first_month must be from 1 to 12"),
            (
                shares.is_empty()
                    || shares.len() == 12 && shares.iter().all(is_amount) && shares.iter().sum::<f64>() > 0.0,
                "whose monthly_shares must be twelve numbers of 0 or more, from January",
            ),
        ];
        rules.iter().find(|rule| !rule.0).map_or(Ok(()), |(_, rule)| Err(format!("has a licence {rule}")))
    }
}
