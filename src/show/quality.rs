//! Water quality, in a simulation and in a plan.

use qanat_proto::v1::{Plan, QualityExtreme, QualityKind, QualityPlan, QualitySummary};

use super::{Table, elapsed, fixed, plain};

/// No settled age is given as more.
const YEAR_S: f64 = 365.0 * 86_400.0;

/// How a simulation's values are shown to people.
pub(crate) struct Scale {
    pub name: String,
    pub symbol: String,
    size: f64,
    decimals: usize,
}

impl Scale {
    pub(crate) fn new(own: &QualitySummary) -> Self {
        let (name, symbol, size, decimals) = match own.kind() {
            QualityKind::Age => ("age".to_owned(), "h", 3600.0, 1),
            QualityKind::Trace => (format!("share from {}", own.name), "%", 0.01, 1),
            _ => (own.name.clone(), &*own.unit, 1.0, 3),
        };
        Self { name, symbol: symbol.to_owned(), size, decimals }
    }

    pub(crate) fn figure(&self, value: f64) -> String {
        fixed(value / self.size, self.decimals)
    }
}

/// The rows that it adds to a simulation's overview.
pub(crate) fn overview(own: &QualitySummary) -> Vec<[String; 2]> {
    let scale = Scale::new(own);
    let name = |which: &str| format!("{which} {}{}", if own.settled { "settled " } else { "" }, scale.name);
    let value = |value| format!("{} {}", scale.figure(value), scale.symbol);
    let extreme = |(which, at): (&str, &Option<QualityExtreme>)| {
        at.as_ref().map(|at| {
            [name(which), format!("{} at a tank or consumer: {}, at {}", value(at.value), at.id, elapsed(at.time_s))]
        })
    };
    let mut rows = vec![[name("Mean"), value(own.mean) + " over all nodes"]];
    rows.extend([("Lowest", &own.lowest), ("Highest", &own.highest)].into_iter().filter_map(extreme));
    rows.extend(own.mass_balance.map(|balance| {
        let amounts = [balance.start, balance.inflow, balance.outflow, balance.reacted, balance.end];
        let [start, inflow, outflow, reacted, end] = amounts.map(|amount| fixed(amount / 1000.0, 2));
        let is_in_kg = own.kind() == QualityKind::Chemical && own.unit.eq_ignore_ascii_case("mg/L");
        let kg = format!(": {start} kg at the start, {inflow} in, {outflow} out, {reacted} reacted, {end} at the end");
        ["Mass balance".to_owned(), fixed(balance.ratio, 5) + if is_in_kg { &kg } else { "" }]
    }));
    rows
}

/// A plan's oldest water, and its limits on quality. Each block may be empty.
pub(crate) fn of_plan(plan: &Plan) -> [String; 2] {
    let age =
        |age_s: f64| if age_s >= YEAR_S { "over a year".to_owned() } else { format!("{} h", fixed(age_s / 3600.0, 0)) };
    let ages = plan.tanks.iter().filter_map(|tank| Some((tank, tank.age_s?)));
    let oldest = ages.max_by(|a, b| a.1.total_cmp(&b.1)).map(|(tank, age_s)| {
        let today = tank.today_age_s.filter(|_| !plan.keep_controls).map(|own| format!(", against {} today", age(own)));
        format!(
            "Day after day, the oldest water in a tank is in {}: {}{}.",
            plain(&tank.id),
            age(age_s),
            today.unwrap_or_default()
        )
    });
    let row = |own: &QualityPlan| {
        let figure = |value| fixed(value, if own.unit == "h" { 1 } else { 3 });
        let limit = format!("{} {} {}", if own.is_minimum { "at least" } else { "at most" }, own.bound, own.unit);
        let [today, cost] = [own.today_value, own.cost].map(|own| own.unwrap_or(f64::NAN));
        [
            own.name.clone(),
            limit.trim_end().to_owned(),
            figure(own.value),
            own.node.clone(),
            figure(today),
            fixed(cost, 2),
        ]
    };
    let limits =
        Table::new(["Quality", "Limit", "Worst", "At", "Today", "Its cost"]).with_rows(plan.quality.iter().map(row));
    [oldest.unwrap_or_default(), limits.to_string()]
}
