//! A shared limit as rows of the master problem.

use std::ops::Range;

use qanat_tariff::Horizon;

use super::shared::{Limit, Member};
use super::terms::{Proposal, slots};
use crate::schedule::problem::limits::{Windowed, place_windows};
use crate::schedule::problem::{Error, days, invalid, overlap, require};

/// A sum may pass its bound by this share of the resource's size, which is rounding.
const ROUNDING: f64 = 1e-9;

#[derive(Clone)]
pub(super) struct Resource {
    /// Its place among the shared limits. A window of flexibility has none.
    pub limit: Option<usize>,
    pub members: Vec<Member>,
    pub rows: Rows,
    /// For each row. Infinite where there is none.
    pub bounds: Vec<f64>,
    /// A price on the highest row, over what is paid for already.
    pub charge: Option<Charge>,
    /// The highest row under the plans that were made apart.
    pub size: f64,
    /// What those plans cost for each unit that they use of it.
    pub usual_price: f64,
}

#[derive(Clone)]
pub(super) enum Rows {
    /// For each slot of the members' horizon, the sum of each one's highest value in it.
    Slots,
    /// For each span of the fleet's time, the integral times this factor.
    Integrals(Vec<Range<u32>>, f64),
}

#[derive(Clone, Copy)]
pub(super) struct Charge {
    pub price: f64,
    pub paid: f64,
}

impl Resource {
    pub(super) fn new(limit: Option<usize>, members: Vec<Member>, rows: Rows, bounds: Vec<f64>) -> Self {
        Self { limit, members, rows, bounds, charge: None, size: 1.0, usual_price: 1.0 }
    }

    /// Those of a limit whose members have the horizon of `first`, which starts `offset_s` into the fleet's.
    pub(super) fn of_limit(
        at: usize,
        limit: &Limit,
        first: &Proposal,
        offset_s: u32,
        slot_s: u32,
    ) -> Result<Vec<Self>, Error> {
        let (Limit { name, members, terms }, horizon) = (limit, first.horizon()?);
        let (new, mut all) = (|rows, bounds| Self::new(Some(at), members.clone(), rows, bounds), Vec::new());
        let caps = caps(limit, &horizon, slot_s)?;
        if let Some(price) = terms.demand_charge_per_kw.filter(|&price| price > 0.0) {
            let charge = Some(Charge { price, paid: terms.peak_so_far_kw.unwrap_or(0.0) });
            all.push(Self { charge, ..new(Rows::Slots, vec![f64::INFINITY; caps.len()]) });
        }
        all.extend(caps.iter().any(|cap| cap.is_finite()).then(|| new(Rows::Slots, caps)));
        if let Some(most_m3) = terms.max_daily_m3 {
            let into_day_s = first.period.into_day_s;
            require!(
                into_day_s == 0 || terms.drawn_today_m3.is_some(),
                "the shared limit {name:?} has a daily volume, so a replan needs its drawn_today_m3"
            );
            let drawn_m3 = |start_s| if start_s == 0 { terms.drawn_today_m3.unwrap_or(0.0) } else { 0.0 };
            let rows = days(&horizon, into_day_s).map(|day| {
                let left_m3 = (most_m3 * day.share_by_end - drawn_m3(day.span.start)).max(0.0);
                (day.span.start + offset_s..day.span.end + offset_s, left_m3)
            });
            let (spans, bounds) = rows.unzip();
            all.push(new(Rows::Integrals(spans, 1.0), bounds));
        }
        Ok(all)
    }

    /// What one member adds to each row. Its horizon starts `offset_s` into the fleet's.
    pub(super) fn usage(&self, member: Member, proposal: &Proposal, offset_s: u32, slot_s: u32) -> Vec<f64> {
        match &self.rows {
            Rows::Slots => proposal.profiles[member.usage].peaks.clone(),
            Rows::Integrals(spans, factor) => spans
                .iter()
                .map(|span| factor * proposal.integral(member.usage, slot_s, &earlier(span, offset_s)))
                .collect(),
        }
    }

    /// By how much a row with this sum is over its bound, or 0.
    #[inline]
    pub(super) fn excess(&self, sum: f64, bound: f64) -> f64 {
        let excess = sum - bound;
        if excess > ROUNDING * self.size { excess } else { 0.0 }
    }

    pub(super) fn charge_cost(&self, sums: &[f64]) -> f64 {
        self.charge.map_or(0.0, |Charge { price, paid }| price * (sums.iter().copied().fold(paid, f64::max) - paid))
    }

    /// As if it were not there.
    pub(super) fn lift(&mut self) {
        self.bounds.fill(f64::INFINITY);
        self.charge = None;
    }
}

/// A span of the fleet's time, in that of a horizon which starts `offset_s` into it.
pub(super) fn earlier(span: &Range<u32>, offset_s: u32) -> Range<u32> {
    span.start.saturating_sub(offset_s)..span.end.saturating_sub(offset_s)
}

/// For each slot. A window's cap holds in every slot that it meets.
pub(super) fn caps(limit: &Limit, horizon: &Horizon, slot_s: u32) -> Result<Vec<f64>, Error> {
    let (name, terms) = (&limit.name, &limit.terms);
    let windows = place_windows(&terms.windows, horizon)
        .map_err(|why| invalid!("the shared limit {name:?} has a window {why}"))?;
    require!(
        windows.iter().all(|own| !own.span_s().is_empty()),
        "the shared limit {name:?} has a window that does not end after it starts"
    );
    let cap = |slot: Range<u32>| {
        let met = windows.iter().filter(|own| !overlap(&own.span_s(), &slot).is_empty());
        met.map(|own| own.most()).chain([terms.most()]).flatten().fold(f64::INFINITY, f64::min)
    };
    Ok(slots(slot_s).take(horizon.duration_s().div_ceil(slot_s) as usize).map(cap).collect())
}
