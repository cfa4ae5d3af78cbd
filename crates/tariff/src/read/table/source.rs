//! Whose export a table is, which settles what its header leaves unsaid.

use jiff::tz::{Offset, TimeZone};
use qanat_formats::cell::date::Order;
use qanat_formats::cell::unit::Unit;
use qanat_formats::text::{has_any, words};

/// Names here are a header's in lower case, with only its letters and digits.
pub(super) struct Source {
    /// For people.
    pub(super) name: &'static str,
    /// Each of these is part of some column's name. A bar parts alternatives.
    signature: &'static [&'static str],
    pub(super) unit: Unit,
    /// Whether plain files borrow its words, so that the unit is its own only beside a currency.
    pub(super) needs_currency: bool,
    /// An IANA name, or hours from UTC.
    zone: &'static str,
    pub(super) order: Option<Order>,
    /// How the name of the time's column begins, where the name would not tell.
    pub(super) time: &'static str,
    /// How the name of the column with the whole price begins.
    pub(super) price: &'static str,
    pub(super) ends: Ends,
}

/// Which of a source's times are those at which a price ends.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Ends {
    None,
    All,
    /// Those of real-time prices, which are not all on the hour.
    RealTime,
}

const fn per_mwh(currency: Option<&'static str>) -> Unit {
    Unit { currency, parts: None, kwh: Some(1000) }
}

const fn hundredths(currency: &'static str) -> Unit {
    Unit { currency: Some(currency), parts: Some(100), kwh: Some(1) }
}

const PLAIN: Source = Source {
    name: "price series",
    signature: &[],
    unit: Unit { currency: None, parts: None, kwh: None },
    needs_currency: false,
    zone: "",
    order: None,
    time: "",
    price: "",
    ends: Ends::None,
};
const EUROPEAN: Source = Source { unit: per_mwh(None), order: Some(Order::DayFirst), ..PLAIN };
const AMERICAN: Source = Source { unit: per_mwh(Some("USD")), order: Some(Order::MonthFirst), ..PLAIN };
const AGILE: Source = Source { name: "Octopus Agile CSV", unit: hundredths("GBP"), ..EUROPEAN };

pub(super) const OMIE: &Source = &Source { name: "OMIE", zone: "Europe/Madrid", ..EUROPEAN };

const KNOWN: &[Source] = &[
    Source { name: "ENTSO-E CSV", signature: &["mtu"], needs_currency: true, ..EUROPEAN },
    Source { name: "Nord Pool CSV", signature: &["deliverystart"], needs_currency: true, ..EUROPEAN },
    Source { signature: &["agile"], ..AGILE },
    Source { signature: &["incvat", "validfrom", "value"], ..AGILE },
    Source {
        name: "Energi Data Service",
        signature: &["pricearea", "dayaheadprice|spotprice", "hourutc|timeutc|hourdk|timedk"],
        zone: "Europe/Copenhagen",
        ..EUROPEAN
    },
    Source {
        name: "SMARD",
        signature: &[
            "originalauflösung|berechneteauflösung|originalresolution|calculatedresolution|deutschlandluxemburg",
        ],
        zone: "Europe/Berlin",
        ..EUROPEAN
    },
    Source {
        name: "ERCOT",
        signature: &["settlementpointprice|busname", "deliverydate"],
        zone: "America/Chicago",
        ..AMERICAN
    },
    Source {
        name: "PJM",
        signature: &["datetimebeginning", "totallmp"],
        zone: "America/New_York",
        price: "totallmp",
        ..AMERICAN
    },
    Source {
        name: "NYISO",
        signature: &["lbmp", "ptid"],
        zone: "America/New_York",
        price: "lbmp",
        ends: Ends::RealTime,
        ..AMERICAN
    },
    Source { name: "CAISO", signature: &["intervalstarttimegmt", "lmptype"], price: "mw|value|prc", ..AMERICAN },
    // Its day has a column for each hour, and keeps Eastern Standard Time all year.
    Source { name: "MISO", signature: &["node", "type", "value", "hourending"], zone: "-5", ..AMERICAN },
    // Its intervals are named by their ends.
    Source { name: "SPP", signature: &["gmtintervalend", "lmp"], time: "gmtintervalend", price: "lmp", ..AMERICAN },
    // Any other American market's locational marginal price.
    Source { signature: &["lmp"], order: None, price: "lmp", ..AMERICAN },
    Source {
        name: "AEMO",
        signature: &["settlementdate", "rrp"],
        unit: per_mwh(Some("AUD")),
        zone: "10",
        time: "settlementdate",
        price: "rrp",
        ends: Ends::All,
        ..EUROPEAN
    },
    Source {
        name: "Amber",
        signature: &["perkwh", "nemtime|channeltype"],
        unit: hundredths("AUD"),
        price: "perkwh",
        ..PLAIN
    },
    Source {
        name: "Tibber",
        signature: &["startsat", "total"],
        unit: Unit { kwh: Some(1), ..PLAIN.unit },
        price: "total",
        ..PLAIN
    },
    Source { name: "aWATTar", signature: &["starttimestamp", "marketprice"], ..EUROPEAN },
];

impl Source {
    pub(super) fn of(names: &[String]) -> &'static Self {
        let has = |parts: &&str| parts.split('|').any(|part| names.iter().any(|name| holds(name, part)));
        KNOWN.iter().find(|source| source.signature.iter().all(has)).unwrap_or(&PLAIN)
    }

    /// Whether its prices are for periods of a day at most.
    pub(super) fn is_market(&self) -> bool {
        self.order.is_some()
    }

    pub(super) fn zone(&self) -> Option<TimeZone> {
        match self.zone.parse() {
            Ok(hours) => Some(TimeZone::fixed(Offset::constant(hours))),
            Err(_) => TimeZone::get(self.zone).ok(),
        }
    }
}

/// The column whose name is one of `beginnings`, or else the only one whose name begins so.
pub(super) fn column(names: &[String], beginnings: &str) -> Option<usize> {
    let all = |fits: fn(&str, &str) -> bool| {
        let fits = |name: String| beginnings.split('|').any(|start| !start.is_empty() && fits(&name, start));
        (0..names.len()).filter(|&column| fits(squashed(&names[column]))).collect::<Vec<_>>()
    };
    match (&all(|name, start| name == start)[..], &all(|name, start| name.starts_with(start))[..]) {
        (&[column, ..], _) | (_, &[column]) => Some(column),
        _ => None,
    }
}

/// An abbreviation may occur by chance inside a name, so it must be a whole word.
fn holds(name: &str, part: &str) -> bool {
    if part.len() <= 4 { has_any(&words(name), part) } else { squashed(name).contains(part) }
}

fn squashed(name: &str) -> String {
    name.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}
