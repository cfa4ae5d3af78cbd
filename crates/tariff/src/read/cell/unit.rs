//! Currencies, their hundredths, and the amount of energy that a price is for.

use crate::error::quoted;
use crate::read::text::bracketed;

/// ISO 4217 codes that are not also common words.
const CODES: &str = "AED AMD ARS AUD AZN BAM BDT BGN BRL CAD CHF CLP CNY COP CZK DKK DZD EGP EUR GBP GEL HKD HUF IDR \
    ILS INR IQD IRR ISK JOD JPY KES KGS KRW KZT LKR MAD MDL MKD MXN MYR NGN NOK NZD OMR PHP PKR PLN QAR RON RSD RUB SAR \
    SEK SGD THB TJS TND TRY TWD UAH USD UZS VND ZAR";

/// Lower-case signs and names, and the currency that they stand for. Those in lower case there are shared by several.
const SIGNS: [(&str, &str); 15] = [
    ("€", "EUR"),
    ("euro", "EUR"),
    ("euros", "EUR"),
    ("£", "GBP"),
    ("pounds", "GBP"),
    ("$", "$"),
    ("dollars", "$"),
    ("¥", "¥"),
    ("kr", "kr"),
    ("zł", "PLN"),
    ("kč", "CZK"),
    ("₹", "INR"),
    ("₴", "UAH"),
    ("₽", "RUB"),
    ("₺", "TRY"),
];

const PENCE: [&str; 3] = ["p", "pence", "gbx"];
const HUNDREDTHS: [&str; 14] =
    ["c", "¢", "ct", "cts", "cent", "cents", "eurocent", "eurocents", "øre", "öre", "ore", "snt", "rappen", "paise"];
const NOT_ENERGY: [&str; 12] = ["kw", "mw", "kva", "wh", "gwh", "gj", "mj", "therm", "m", "day", "month", "year"];

/// What some text says of a price's unit. It may say nothing.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct Unit {
    pub(crate) currency: Option<&'static str>,
    /// 1 for the main unit, 100 for pence or cents.
    pub(crate) parts: Option<u32>,
    /// 1 or 1000.
    pub(crate) kwh: Option<u32>,
}

impl Unit {
    /// The unit named anywhere in a header or title.
    pub(crate) fn within(text: &str) -> Self {
        let mut unit = Self::default();
        for token in tokens(text) {
            unit.absorb(&token);
        }
        unit
    }

    /// The unit, if the text is one and nothing else.
    pub(crate) fn exactly(text: &str) -> Option<Self> {
        let mut unit = Self::default();
        tokens(text).iter().all(|token| unit.absorb(token) || token == "per" || token == "/").then_some(unit)
    }

    /// Returns whether the token is part of a unit.
    fn absorb(&mut self, token: &str) -> bool {
        let code = CODES.split(' ').find(|code| code.eq_ignore_ascii_case(token));
        if let Some(currency) = code.or(SIGNS.iter().find(|(sign, _)| *sign == token).map(|&(_, code)| code)) {
            self.currency = self.currency.filter(|&known| is_code(known)).or(Some(currency));
            self.parts.get_or_insert(1);
        } else if PENCE.contains(&token) {
            (self.currency, self.parts) = (Some("GBP"), Some(100));
        } else if HUNDREDTHS.contains(&token) {
            self.parts = Some(100);
        } else if token == "kwh" || token == "mwh" {
            self.kwh = Some(if token == "kwh" { 1 } else { 1000 });
        } else {
            return false;
        }
        true
    }

    /// What both say, or nothing if they disagree.
    pub(crate) fn and(self, other: Self) -> Option<Self> {
        let differ = |a: Option<u32>, b: Option<u32>| a.zip(b).is_some_and(|(a, b)| a != b);
        let currency = match (self.currency, other.currency) {
            (Some(a), Some(b)) if a != b && !shares_sign(a, b) && !shares_sign(b, a) => return None,
            (a, b) => a.filter(|&a| is_code(a)).or(b).or(a),
        };
        (!differ(self.parts, other.parts) && !differ(self.kwh, other.kwh)).then(|| Self { currency, ..self.or(other) })
    }

    /// This, with what it leaves unsaid taken from `usual`.
    pub(crate) fn or(self, usual: Self) -> Self {
        Self {
            currency: self.currency.or(usual.currency),
            parts: self.parts.or(usual.parts),
            kwh: self.kwh.or(usual.kwh),
        }
    }

    /// What to divide a price by, to get the main unit per kWh.
    pub(crate) fn divisor(self) -> f64 {
        f64::from(self.parts.unwrap_or(1) * self.kwh.unwrap_or(1))
    }
}

/// Whether a header's price is for something else than energy, like a standing charge per day.
pub(crate) fn is_not_for_energy(name: &str) -> bool {
    tokens(name)
        .windows(2)
        .any(|pair| ["/", "per"].contains(&pair[0].as_str()) && NOT_ENERGY.contains(&pair[1].as_str()))
}

/// A doubt about a header such as `price (mills/kWh)`, whose money is unknown here.
pub(crate) fn unknown_money(name: &str) -> Option<String> {
    let unit =
        bracketed(name).find(|inner| inner.find('/').is_some_and(|at| at > 0) && Unit::within(inner).kwh.is_some())?;
    let doubt = format!("the money in {} is unknown, and is taken as a currency's main unit", quoted(unit));
    Unit::within(name).parts.is_none().then_some(doubt)
}

fn is_code(currency: &str) -> bool {
    currency.bytes().all(|byte| byte.is_ascii_uppercase())
}

fn shares_sign(sign: &str, code: &str) -> bool {
    match sign {
        "$" => code.ends_with('D') || ["MXN", "ARS", "CLP", "COP"].contains(&code),
        "kr" => code.ends_with('K'),
        _ => sign == "¥" && ["JPY", "CNY"].contains(&code),
    }
}

/// Lower-case words, and each sign by itself. Brackets, spaces and the like only separate.
fn tokens(text: &str) -> Vec<String> {
    let mut spaced = String::new();
    let mut lower_run = 0;
    for c in text.chars() {
        match c {
            '.' | ',' | ':' | '_' | '-' | '(' | ')' | '[' | ']' => spaced.push(' '),
            _ if !c.is_alphabetic() => spaced.extend([' ', c, ' ']),
            _ if c.is_uppercase() && lower_run >= 2 => spaced.extend([' ', c]),
            _ => spaced.push(c),
        }
        lower_run = if c.is_lowercase() { lower_run + 1 } else { 0 };
    }
    spaced.split_whitespace().map(str::to_lowercase).collect()
}
