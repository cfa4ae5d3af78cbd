//! What a column holds, by its name.

use qanat_formats::cell::interval;
use qanat_formats::cell::unit::{self, Unit};
use qanat_formats::text::{has_any, words};

const START: &str =
    "from start starts starting begin begins beginning von ab beginn anfang de début debut desde van fra från";
const END: &str = "to end ends ending ended he until till stop finish bis ende à fin hasta tot til";
const TIME: &str = "timestamp datetime time times mtu period interval hour hours slot utc zeit uhrzeit zeitraum \
    zeitstempel stunde heure hora ora periodo godzina uur tijd tid";
const DATE: &str = "date day datum fecha dato";
const PRICE: &str = "price prices preis prix precio preço prezzo prijs pris cena hinta lmp lmps lbmp rrp";
/// Words that name a price only if no column has a plainer name.
const VAGUE_PRICE: &str = "rate rates cost tariff tarif value charge";
pub(super) const FEES: &str = "fee fees tax taxes levy levies surcharge netzentgelt netzentgelte abgaben nettleie";
const AREA: &str = "area region bzn bidding mapcode";
/// Prices that a pump does not pay, read only when asked for.
const SIDE_PRICE: &str = "export outgoing sell feed intraday exc excl excluding";

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    Start,
    End,
    /// One time, or a start and an end in one cell.
    Time,
    Date,
    Price,
    VaguePrice,
    Area,
    Sequence,
    Currency,
    Unit,
    Other,
}

impl Role {
    pub(super) fn of(name: &str) -> Self {
        let all = words(name);
        // "Time (from midnight)" is no start, and "Price (incl. VAT)" still a price.
        let bare = name.split(['(', '[']).next().unwrap_or_default();
        let (outside, says_ends) = (words(bare), interval::heading_says_ends(bare));
        let unit = Unit::within(&respelt(name));
        let is_price = has_any(&all, PRICE)
            || has_compound(&all, "price preis prijs pris")
            || (unit.kwh.is_some() && unit.parts.is_some());
        let is_start = has_any(&outside, START)
            || says_ends == Some(false)
            || has_compound(&outside, "starttime startdate beginning");
        let is_end =
            has_any(&outside, END) || says_ends == Some(true) || has_compound(&outside, "endtime enddate intervalend");
        match outside.iter().map(String::as_str).collect::<Vec<_>>()[..] {
            ["currency" | "währung" | "valuta" | "moneda" | "devise"] | ["currency", "code" | "unit"] => {
                Self::Currency
            }
            _ if unit::is_label(bare) && unit.kwh.is_none() => Self::Unit,
            ["sequence"] => Self::Sequence,
            ["time", "zone", ..] | ["utc", "offset"] | ["price", "band" | "period" | "name"] => Self::Other,
            [_, .., "type" | "flag"] if !has_any(&outside, "day") => Self::Other,
            ["price", "area" | "zone"] => Self::Area,
            _ if unit::is_not_for_energy(name) => Self::Other,
            _ if is_price => Self::Price,
            _ if has_any(&outside, "intraday") => Self::Other,
            _ if is_start && is_end => Self::Time,
            _ if is_start => Self::Start,
            _ if is_end => Self::End,
            _ if has_any(&outside, TIME) => Self::Time,
            _ if has_any(&outside, DATE) => Self::Date,
            _ if has_any(&outside, VAGUE_PRICE) || unit.parts.is_some() => Self::VaguePrice,
            _ if has_any(&outside, AREA) => Self::Area,
            _ => Self::Other,
        }
    }

    pub(super) fn is_time(self) -> bool {
        matches!(self, Self::Start | Self::End | Self::Time | Self::Date)
    }

    pub(super) fn is_price(self) -> bool {
        matches!(self, Self::Price | Self::VaguePrice)
    }
}

/// Whether the name could be that of the price's units, as `basis` can, and `grid_fee_unit` cannot.
pub(super) fn may_head_price_units(name: &str) -> bool {
    let words = words(name);
    has_any(&words, PRICE) || words.len() < 2 && !has_any(&words, FEES)
}

pub(super) fn is_side_price(name: &str) -> bool {
    has_any(&words(name), SIDE_PRICE)
}

/// With `MWhe` and `MWHr` as `MWh`.
pub(super) fn respelt(name: &str) -> String {
    let spellings = ["Whe", "WHr", "Whr", "WHR"];
    spellings.iter().fold(name.to_owned(), |name, spelling| name.replace(spelling, "Wh"))
}

/// Whether a word ends in one of `endings`, as "marketprice" and "Strompreis" do.
fn has_compound(words: &[String], endings: &str) -> bool {
    words.iter().any(|word| endings.split(' ').any(|ending| word.ends_with(ending)))
}
