//! A scheme, checked, with every series spelt out and every id resolved.

use std::ops::RangeInclusive;

use super::file::{self, Deviation, Kind, Series};
use super::margin::Uncertainty;
use super::{Options, Period, Scheme, Supply};
use crate::Error;
use crate::dispatch::{PowerCurve, Setting, WATER_KN_M3};
use crate::fields::{EFFICIENCY, FRACTION, Ids, NOT_NEGATIVE, Object, PERIOD_S, SIGNED};

/// A year in hours, and more.
const MAX_PERIODS: usize = 10_000;
/// Objects times periods, with a station counting once for each corner of its curve.
const MAX_VARIABLES: usize = 2_000_000;
/// Variables times periods: a season solves once for each period.
const MAX_SEASON_WORK: usize = 50_000_000;

pub(super) struct Problem<'a> {
    pub(super) periods_s: &'a [f64],
    /// When each period starts, and the last ends.
    pub(super) times_s: Vec<f64>,
    pub(super) deviation: Deviation,
    pub(super) supply: Supply,
    pub(super) prices_per_kwh: Vec<f64>,
    pub(super) storages: &'a [file::Storage],
    pub(super) structures: Vec<Structure<'a>>,
    pub(super) consumers: Vec<Consumer<'a>>,
    pub(super) uncertainty: Uncertainty,
    is_priced: bool,
}

/// What structures and consumers have in common.
pub(super) struct Channel<'a> {
    pub(super) id: &'a str,
    pub(super) name: Object,
    pub(super) from: Option<usize>,
    pub(super) to: Option<usize>,
    pub(super) min_m3_s: Vec<f64>,
    pub(super) max_m3_s: Vec<f64>,
    pub(super) cost_per_m3: Vec<f64>,
}

pub(super) struct Structure<'a> {
    pub(super) channel: Channel<'a>,
    /// Given whenever earlier flows bear on later periods.
    pub(super) present_m3_s: Option<f64>,
    pub(super) max_change_m3_s_per_h: Option<f64>,
    pub(super) power: Power,
}

pub(super) enum Power {
    /// Zero for all but a pump with a head.
    Proportional {
        kw_per_m3_s: f64,
    },
    Station(PowerCurve),
}

pub(super) struct Consumer<'a> {
    pub(super) channel: Channel<'a>,
    pub(super) demand_m3_s: Vec<f64>,
    pub(super) penalty: f64,
}

impl<'a> Problem<'a> {
    pub(super) fn new(scheme: &'a Scheme, options: &Options) -> Result<Self, Error> {
        let Scheme { storages, structures, consumers, .. } = scheme;
        let (file, times_s) = (Object::default(), scheme.times_s()?);
        file.require(!storages.is_empty(), "storages is empty")?;
        let objects = storages.len() + structures.len() + consumers.len();
        check_size(objects, scheme, options)?;
        let storage_ids = || storages.iter().map(|storage| storage.id.as_str());
        let reader = Reader { scheme, storages: Ids::new("storage", storage_ids())? };
        scheme.channel_ids()?;
        Ids::new("object", storage_ids().chain(scheme.channels()))?;
        storages.iter().try_for_each(check_storage)?;

        let structures: Vec<_> = structures.iter().map(|file| reader.structure(file)).collect::<Result<_, _>>()?;
        let corners = structures.iter().map(|structure| match &structure.power {
            Power::Station(curve) => curve.corners.len(),
            Power::Proportional { .. } => 0,
        });
        check_size(objects + corners.sum::<usize>(), scheme, options)?;
        Ok(Self {
            periods_s: &scheme.periods_s,
            times_s,
            deviation: scheme.deviation,
            supply: options.supply.unwrap_or(scheme.supply),
            prices_per_kwh: reader.or_zero(&file, "price_per_kwh", &scheme.price_per_kwh, SIGNED)?,
            is_priced: scheme.price_per_kwh.is_some(),
            storages,
            structures,
            consumers: consumers.iter().map(|file| reader.consumer(file)).collect::<Result<_, _>>()?,
            uncertainty: Uncertainty::new(consumers, options)?,
        })
    }

    pub(super) fn period(&self, period: usize) -> Period {
        Period { number: period as u32 + 1, start_s: self.times_s[period], end_s: self.times_s[period + 1] }
    }

    /// The structures, then the consumers.
    pub(super) fn channels(&self) -> impl Iterator<Item = &Channel<'a>> {
        let structures = self.structures.iter().map(|structure| &structure.channel);
        structures.chain(self.consumers.iter().map(|consumer| &consumer.channel))
    }

    /// The settings of a station that are worth running in a period. When power is paid for, it pays to draw it.
    pub(super) fn corners<'c>(&self, curve: &'c PowerCurve, period: usize) -> Vec<&'c Setting> {
        let step = if self.prices_per_kwh[period] < 0.0 { curve.corners.len() - 1 } else { 1 };
        curve.corners.iter().step_by(step).collect()
    }

    pub(super) fn warnings(&self) -> Vec<String> {
        let draws_power = |structure: &Structure| !matches!(structure.power, Power::Proportional { kw_per_m3_s: 0.0 });
        let prices = match (self.is_priced, self.structures.iter().any(draws_power)) {
            (false, true) => Some("the pumps' energy is taken as free: give a tariff, or price_per_kwh"),
            (true, false) => Some("the prices change nothing: no structure has a head_m or a station"),
            _ => None,
        };
        prices.into_iter().chain(self.uncertainty.warning).map(str::to_owned).collect()
    }
}

impl Structure<'_> {
    pub(super) fn max_change_m3_s(&self, period_s: f64) -> Option<f64> {
        self.max_change_m3_s_per_h.map(|per_h| per_h * period_s / 3600.0)
    }
}

impl Scheme {
    pub(super) fn times_s(&self) -> Result<Vec<f64>, Error> {
        let file = Object::default();
        let fits = (1..=MAX_PERIODS).contains(&self.periods_s.len());
        file.require(fits, format_args!("periods_s must list 1 to {MAX_PERIODS} periods"))?;
        let mut times_s = vec![0.0];
        for (period, &period_s) in self.periods_s.iter().enumerate() {
            let field = format_args!("periods_s in period {}", period + 1);
            times_s.push(times_s[period] + file.number(field, period_s, PERIOD_S)?);
        }
        Ok(times_s)
    }

    /// The ids of the structures, then of the consumers.
    fn channels(&self) -> impl Iterator<Item = &str> {
        let structures = self.structures.iter().map(|structure| structure.id.as_str());
        structures.chain(self.consumers.iter().map(|consumer| consumer.id.as_str()))
    }

    pub(super) fn channel_ids(&self) -> Result<Ids<'_>, Error> {
        Ids::new("structure or consumer", self.channels())
    }
}

impl Series {
    pub(super) fn values(
        &self,
        periods: usize,
        owner: &Object,
        field: &str,
        range: RangeInclusive<f64>,
    ) -> Result<Vec<f64>, Error> {
        match self {
            Self::Steady(value) => Ok(vec![owner.number(field, *value, range)?; periods]),
            Self::Each(values) => {
                let count = values.len();
                owner.require(count == periods, format_args!("{field} has {count} values for {periods} periods"))?;
                let checked = |(&value, number): (&f64, u32)| {
                    owner.number(format_args!("{field} in period {number}"), value, range.clone())
                };
                values.iter().zip(1..).map(checked).collect()
            }
        }
    }
}

fn check_size(objects: usize, scheme: &Scheme, options: &Options) -> Result<(), Error> {
    let (file, periods) = (Object::default(), scheme.periods_s.len());
    let variables = objects.saturating_mul(periods);
    let advice = "use fewer periods or objects";
    file.require(
        variables <= MAX_VARIABLES,
        format_args!("the scheme has {variables} variables, and the limit is {MAX_VARIABLES}: {advice}"),
    )?;
    file.require(
        options.season_seed.is_none() || variables * periods <= MAX_SEASON_WORK,
        format_args!("for a season, {variables} variables times {periods} periods is over {MAX_SEASON_WORK}: {advice}"),
    )
}

fn check_storage(storage: &file::Storage) -> Result<(), Error> {
    let name = Object::named("storage", &storage.id);
    let max_m3 = name.number("max_m3", storage.max_m3, NOT_NEGATIVE)?;
    name.number("min_m3", storage.min_m3, 0.0..=max_m3)?;
    name.number("final_min_m3", storage.final_min_m3, 0.0..=max_m3)?;
    name.number("initial_m3", storage.initial_m3, NOT_NEGATIVE)?;
    name.number("travel_s", storage.travel_s, NOT_NEGATIVE)?;
    name.number("seepage_m3_s", storage.seepage_m3_s, NOT_NEGATIVE)?;
    name.number("seepage_fraction", storage.seepage_fraction, FRACTION).map(drop)
}

struct Reader<'a> {
    scheme: &'a Scheme,
    storages: Ids<'a>,
}

impl<'a> Reader<'a> {
    fn structure(&self, file: &'a file::Structure) -> Result<Structure<'a>, Error> {
        let kind = match file.kind {
            Kind::Gate => "gate",
            Kind::Pump => "pump",
            Kind::Spillway => "spillway",
        };
        let name = Object::named(kind, &file.id);
        let power = power(&name, file)?;
        let capacity_m3_s = match &power {
            Power::Station(curve) => curve.corners.last().map(|setting| setting.flow_m3_s),
            Power::Proportional { .. } => None,
        };
        let max_m3_s = file.max_m3_s.clone().or(capacity_m3_s.map(Series::Steady));
        let series = [&file.min_m3_s, &max_m3_s, &file.cost_per_m3];
        let mut channel = self.channel(&file.id, name, [file.from.as_ref(), file.to.as_ref()], series)?;
        channel.max_m3_s.iter_mut().for_each(|max| *max = max.min(capacity_m3_s.unwrap_or(f64::INFINITY)));

        let name = &channel.name;
        let max_change_m3_s_per_h = name.optional("max_change_m3_s_per_h", file.max_change_m3_s_per_h, NOT_NEGATIVE)?;
        let present_m3_s = name.optional("present_m3_s", file.present_m3_s, NOT_NEGATIVE)?;
        let travels = channel.to.is_some_and(|to| self.scheme.storages[to].travel_s > 0.0);
        let changes_slowly = max_change_m3_s_per_h.is_some();
        if present_m3_s.is_none() {
            name.require(!changes_slowly, "present_m3_s is missing; its first change is counted from that")?;
            name.require(!travels, "present_m3_s is missing; it gives the water that is already travelling")?;
        }
        let present_m3_s = present_m3_s.filter(|_| travels || changes_slowly);
        Ok(Structure { channel, present_m3_s, max_change_m3_s_per_h, power })
    }

    fn consumer(&self, file: &'a file::Consumer) -> Result<Consumer<'a>, Error> {
        let name = Object::named("consumer", &file.id);
        Ok(Consumer {
            demand_m3_s: self.needed(&name, "demand_m3_s", &file.demand_m3_s)?,
            penalty: name.number("penalty", file.penalty, NOT_NEGATIVE)?,
            channel: {
                let series = [&file.min_m3_s, &file.max_m3_s, &file.cost_per_m3];
                self.channel(&file.id, name, [Some(&file.from), None], series)?
            },
        })
    }

    fn channel(
        &self,
        id: &'a str,
        name: Object,
        [from, to]: [Option<&String>; 2],
        [min_m3_s, max_m3_s, cost_per_m3]: [&Option<Series>; 3],
    ) -> Result<Channel<'a>, Error> {
        let end = |field, id: Option<&String>| id.map(|id| self.storages.find(&name, field, id)).transpose();
        let (from, to) = (end("from", from)?, end("to", to)?);
        name.require(from.or(to).is_some(), "it needs a from, a to, or both")?;
        name.require(from != to, "from and to name the same storage")?;
        let min_m3_s = self.or_zero(&name, "min_m3_s", min_m3_s, NOT_NEGATIVE)?;
        let max_m3_s = self.needed(&name, "max_m3_s", max_m3_s)?;
        if let Some(((min, max), number)) = min_m3_s.iter().zip(&max_m3_s).zip(1..).find(|((min, max), _)| min > max) {
            return Err(name.fault(format!("in period {number}, min_m3_s is {min} and max_m3_s is only {max}")));
        }
        let cost_per_m3 = self.or_zero(&name, "cost_per_m3", cost_per_m3, SIGNED)?;
        Ok(Channel { id, name, from, to, min_m3_s, max_m3_s, cost_per_m3 })
    }

    fn needed(&self, owner: &Object, field: &str, series: &Option<Series>) -> Result<Vec<f64>, Error> {
        owner.given(field, series.as_ref())?.values(self.scheme.periods_s.len(), owner, field, NOT_NEGATIVE)
    }

    fn or_zero(
        &self,
        owner: &Object,
        field: &str,
        series: &Option<Series>,
        range: RangeInclusive<f64>,
    ) -> Result<Vec<f64>, Error> {
        series.as_ref().unwrap_or(&Series::Steady(0.0)).values(self.scheme.periods_s.len(), owner, field, range)
    }
}

fn power(name: &Object, file: &file::Structure) -> Result<Power, Error> {
    match (&file.station, file.head_m, file.efficiency) {
        (None, None, None) => Ok(Power::Proportional { kw_per_m3_s: 0.0 }),
        (None, head_m, efficiency) => {
            let head_m = name.number("head_m", name.given("head_m", head_m)?, NOT_NEGATIVE)?;
            let efficiency = name.number("efficiency", name.given("efficiency", efficiency)?, EFFICIENCY)?;
            Ok(Power::Proportional { kw_per_m3_s: WATER_KN_M3 * head_m / efficiency })
        }
        (Some(station), None, None) => {
            PowerCurve::new(station).map(Power::Station).map_err(|error| name.fault(format!("station: {error}")))
        }
        (Some(_), ..) => Err(name.fault("give a station, or head_m and efficiency, not both")),
    }
}
