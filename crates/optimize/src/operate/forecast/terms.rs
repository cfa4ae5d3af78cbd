//! What is known of a coming day from the days up to an earlier one: its usual profile, and the terms that may correct it.

use super::history::{Calendar, Day, Days};
use super::weather::{self, Climate};
use crate::operate::statistics::{MEDIAN_ERROR, mean, median};

/// In days: of the profile; of the differences between weekdays, and of the level that they are measured from; and of the
/// departures from the profile that are carried on.
const PROFILE_HALF_LIFE: f64 = 14.0;
const WEEKDAY_HALF_LIFE: f64 = 60.0;
const LEVEL_HALF_LIFE: f64 = 7.0;
const RECENT_HALF_LIVES: [f64; 4] = [1.0, 3.0, 10.0, 40.0];

/// Medians, which a burst does not move, are of this many days: twice of the same kind, and once of the same weekday.
const MEDIAN_DAYS: [usize; 3] = [5, 12, 4];

/// The last day's surprise is carried on from this many of its last hours. What is past this many of its usual deviations is
/// a term of its own, as a spike need not last as a small departure does.
const LAST_HOURS: [usize; 3] = [1, 3, 8];
const SPIKE_DEVIATIONS: f64 = 3.0;

const OWN_TERMS: usize = 23;
pub(super) const TERMS: usize = OWN_TERMS + weather::TERMS;

/// What each term is worth before a district's own history is seen, in the order of [`Memory::outlook`].
const USUAL_WEIGHTS: [f64; OWN_TERMS] = [
    0.04, 0.16, 0.15, 0.13, 0.07, 0.12, 0.05, 0.0, 0.1, -0.07, 0.17, 0.17, 0.3, 0.1, 0.15, 0.03, 0.05, 0.03, 0.02, 0.0,
    0.0, 0.0, 0.4,
];

pub(super) fn usual_weights() -> Vec<f64> {
    [&USUAL_WEIGHTS[..], &weather::USUAL_WEIGHTS].concat()
}

/// For each day, and each class of day, the fading mean of each hour of that class so far.
struct Means(Vec<[Day; 7]>);

impl Means {
    fn new(days: &[Day], half_life: f64, class: impl Fn(usize) -> usize) -> Self {
        let (mut sums, fading) = ([[(0.0, 0.0); 24]; 7], libm::exp2(-1.0 / half_life));
        let follow = |(place, day): (usize, &Day)| {
            sums.iter_mut().flatten().for_each(|(weight, sum)| (*weight, *sum) = (*weight * fading, *sum * fading));
            for ((weight, sum), value) in
                sums[class(place)].iter_mut().zip(day).filter_map(|(own, value)| Some((own, (*value)?)))
            {
                (*weight, *sum) = (*weight + 1.0, *sum + value);
            }
            sums.map(|hours| hours.map(|(weight, sum)| (weight > 1e-200).then(|| sum / weight)))
        };
        Self(days.iter().enumerate().map(follow).collect())
    }

    fn of_all(days: &[Day], half_life: f64) -> Vec<Day> {
        Self::new(days, half_life, |_| 0).0.into_iter().map(|classes| classes[0]).collect()
    }
}

pub(super) struct Memory<'a> {
    history: &'a Days,
    calendar: &'a Calendar,
    by_kind: Means,
    of_any_kind: Vec<Day>,
    /// How each kind of day, and each weekday, departs from the running level.
    kind_departures: Means,
    weekday_departures: Means,
    /// Each day without the departure of its kind, and the fading means of those.
    plain: Vec<Day>,
    recent: [Vec<Day>; 4],
    /// For each of [`LAST_HOURS`], where a spike begins.
    spikes: [f64; 3],
}

/// A coming day.
pub(super) struct Outlook {
    pub profile: Day,
    /// The mean flow of late. The terms are shares of it.
    pub scale: f64,
    pub terms: [[f64; TERMS]; 24],
}

fn less(a: &Day, b: &Day) -> Day {
    std::array::from_fn(|hour| Some(a[hour]? - b[hour]?))
}

/// Of so many hours before `end`.
fn mean_until(day: &Day, end: usize, hours: usize) -> Option<f64> {
    mean(day[end.saturating_sub(hours)..end].iter().flatten().copied())
}

/// With half the weight for the hours on either side.
pub(super) fn smoothed(day: &Day, hour: usize) -> Option<f64> {
    mean([23, 0, 0, 1].into_iter().filter_map(|later| day[(hour + later) % 24]))
}

impl<'a> Memory<'a> {
    pub(super) fn new(history: &'a Days, calendar: &'a Calendar) -> Self {
        let (days, date) = (&history.days, |place: usize| history.first + place as i64);
        let levels = Means::of_all(days, LEVEL_HALF_LIFE);
        let departures: Vec<_> = days.iter().zip(&levels).map(|(day, level)| less(day, level)).collect();
        let kind_departures = Means::new(&departures, WEEKDAY_HALF_LIFE, |place| calendar.kind(date(place)));
        let plain = |(place, day): (usize, _)| less(day, &kind_departures.0[place][calendar.kind(date(place))]);
        let plain: Vec<_> = days.iter().enumerate().map(plain).collect();
        let recent = RECENT_HALF_LIVES.map(|half_life| Means::of_all(&plain, half_life));
        let spike = |hours| {
            let surprises =
                plain.iter().zip(&recent[1]).filter_map(|(day, usual)| mean_until(&less(day, usual), 24, hours));
            SPIKE_DEVIATIONS * median(surprises.map(f64::abs)).unwrap_or(0.0) / MEDIAN_ERROR
        };
        Self {
            spikes: LAST_HOURS.map(spike),
            by_kind: Means::new(days, PROFILE_HALF_LIFE, |place| calendar.kind(date(place))),
            of_any_kind: Means::of_all(days, PROFILE_HALF_LIFE),
            weekday_departures: Means::new(&departures, WEEKDAY_HALF_LIFE, |place| calendar.weekday(date(place))),
            recent,
            history,
            calendar,
            kind_departures,
            plain,
        }
    }

    /// Of the last days up to `origin` that are like `date`, by one of [`MEDIAN_DAYS`].
    fn median_day(&self, origin: i64, date: i64, which: usize) -> Day {
        let class = |date| if which < 2 { self.calendar.kind(date) } else { self.calendar.weekday(date) };
        let like = (self.history.first..=origin).rev().filter(|&other| class(other) == class(date));
        let (days, mut values) =
            (Vec::from_iter(like.take(MEDIAN_DAYS[which]).map(|other| self.history.on(other))), Vec::new());
        std::array::from_fn(|hour| {
            values.clear();
            values.extend(days.iter().filter_map(|day| day[hour]));
            values.sort_unstable_by(f64::total_cmp);
            Some(values.get(values.len() / 2)?.midpoint(values[(values.len() - 1) / 2]))
        })
    }

    /// Of `date`, from the days up to `origin`, which is one of the history's.
    pub(super) fn outlook(&self, origin: i64, date: i64, climate: &Climate) -> Outlook {
        let (at, kind) = ((origin - self.history.first) as usize, self.calendar.kind(date));
        let profile: Day = std::array::from_fn(|hour| self.by_kind.0[at][kind][hour].or(self.of_any_kind[at][hour]));
        let scale = mean(self.of_any_kind[at].iter().flatten().copied()).unwrap_or(0.0).max(f64::MIN_POSITIVE);
        let of_kind = self.kind_departures.0[at][kind];
        let plain_profile = less(&profile, &of_kind.map(|own| own.or(Some(0.0))));
        let recent = self.recent.each_ref().map(|means| less(&means[at], &plain_profile));
        let levels = recent.each_ref().map(|day| mean(day.iter().flatten().copied()));
        let weekday = less(&self.weekday_departures.0[at][self.calendar.weekday(date)], &of_kind);

        let surprise = less(&self.plain[at], &self.recent[1][at]);
        let end = if origin == self.history.last() {
            surprise.iter().rposition(Option::is_some).map_or(24, |last| last + 1)
        } else {
            24
        };
        let parts = |which: usize| {
            let last = mean_until(&surprise, end, LAST_HOURS[which]);
            let usual = last.map(|last| last.clamp(-self.spikes[which], self.spikes[which]));
            (usual, last.zip(usual).map(|(last, usual)| last - usual))
        };
        let [(last_hour, hours_spike), (last_hours, nights_spike), (last_evening, evenings_spike)] =
            [0, 1, 2].map(parts);
        let is_like = date - 7 <= origin && self.calendar.kind(date - 7) == kind;
        let last_week = if is_like { less(&self.history.on(date - 7), &profile) } else { Day::default() };
        let medians = [0, 1, 2].map(|which| less(&self.median_day(origin, date, which), &profile));
        // A bridge day takes on some of a Saturday's shape.
        let saturday =
            if self.calendar.is_bridge(date) { less(&self.by_kind.0[at][5], &profile) } else { Day::default() };
        let bridge = less(&saturday, &[mean(saturday.iter().flatten().copied()); 24]);
        let weather = climate.terms(origin, date);
        let terms = std::array::from_fn(|hour| {
            let lead_h = (24 * (date - origin) + hour as i64 - end as i64).max(0) as f64;
            let fading = |value: Option<f64>, hours: f64| Some(value? * libm::exp(-lead_h / hours));
            #[rustfmt::skip]
            let own: [Option<f64>; OWN_TERMS] = [
                recent[0][hour], levels[0], smoothed(&recent[0], hour),
                recent[1][hour], levels[1], smoothed(&recent[1], hour),
                recent[2][hour], levels[2],
                recent[3][hour], levels[3],
                weekday[hour], smoothed(&weekday, hour),
                fading(last_hour, 2.0), fading(last_hours, 8.0), last_evening,
                last_week[hour],
                medians[0][hour], medians[1][hour], medians[2][hour],
                fading(hours_spike, 2.0), fading(nights_spike, 8.0), evenings_spike,
                bridge[hour],
            ];
            let term = |term: usize| {
                own.get(term).map_or_else(|| Some(weather[hour][term - OWN_TERMS] * profile[hour]?), |own| *own)
            };
            std::array::from_fn(|place| term(place).unwrap_or(0.0) / scale)
        });
        Outlook { profile, scale, terms }
    }
}
