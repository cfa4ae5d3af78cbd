//! Currencies, their hundredths, and the amount of energy that a price is for.

use crate::error::quoted;
use crate::text::{bracketed, is_in, spaced, words};

/// ISO 4217 codes that are not also common words.
const CODES: &str = "AED AMD ARS AUD AZN BAM BDT BGN BRL CAD CHF CLP CNY COP CZK DKK DZD EGP EUR GBP GEL HKD HUF IDR \
    ILS INR IQD IRR ISK JOD JPY KES KGS KRW KZT LKR MAD MDL MKD MXN MYR NGN NOK NZD OMR PHP PKR PLN QAR RON RSD RUB SAR \
    SEK SGD THB TJS TND TRY TWD UAH USD UZS VND ZAR";

/// Lower-case signs and names, and the currency that they stand for. A sign that several share stands for itself.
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

/// Other ways to write an amount of energy. The last two part it from what comes before, as in `EURMWh`.
const SPELLINGS: [(&str, &str); 8] = [
    ("kilowatt hour", "kwh"),
    ("megawatt hour", "mwh"),
    ("kw h ", "kwh "),
    ("mw h ", "mwh "),
    ("k wh ", "kwh "),
    ("m wh ", "mwh "),
    ("kwh", " kwh"),
    ("mwh", " mwh"),
];

const PENCE: &str = "p pence gbx";
/// Short names that are also those of places, and so count only in the form `gr/kWh`.
const BEFORE_SLASH: [(&str, &str); 2] = [("rp", "rappen"), ("gr", "groszy")];
const EURO_CENTS: &str = "eurocent eurocents ceur eurc eurct";
const HUNDREDTHS: &str = "c ¢ ct cts cent cents centime centimes céntimo céntimos centimos cént cêntimos centesimi \
    centavos øre ører öre ore oere snt senttiä paise groszy";
/// Headings of a column of units.
const LABELS: &str =
    "unit units uom engunits einheit preiseinheit maßeinheit unité unità unidad unidade eenheid enhet enhed";
const NOT_ENERGY: &str = "kw mw kva m day month year";

/// What some text says of a price's unit. It may say nothing.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Unit {
    /// An ISO 4217 code, or a sign that several currencies share.
    pub currency: Option<&'static str>,
    /// 1 for the main unit, 100 for pence or cents.
    pub parts: Option<u32>,
    /// 1 or 1000.
    pub kwh: Option<u32>,
}

impl Unit {
    /// The unit named anywhere in a header or title.
    pub fn within(text: &str) -> Self {
        let (mut unit, tokens) = (Self::default(), tokens(text));
        // No price is in hundredths for a MWh, so beside EUR/MWh a word such as "CT" is a place.
        let is_whole = |own: &&[String]| {
            let mut money = Self::default();
            own[1..] == ["/", "mwh"] && money.absorb(&own[0]) && money.parts == Some(1)
        };
        let has_whole = tokens.windows(3).any(|own| is_whole(&own));
        for token in &tokens {
            let mut more = unit;
            more.absorb(token);
            unit = if has_whole && more.parts == Some(100) { unit } else { more };
        }
        unit
    }

    /// The unit, if the text is one and nothing else.
    pub fn exactly(text: &str) -> Option<Self> {
        let mut unit = Self::default();
        tokens(text).iter().all(|token| unit.absorb(token) || is_in(token, "/ per")).then_some(unit)
    }

    /// Returns whether the token is part of a unit.
    fn absorb(&mut self, token: &str) -> bool {
        let code = CODES.split(' ').find(|code| code.eq_ignore_ascii_case(token));
        if let Some(currency) = code.or(SIGNS.iter().find(|(sign, _)| *sign == token).map(|&(_, code)| code)) {
            self.currency = self.currency.filter(|&known| is_code(known)).or(Some(currency));
            self.parts.get_or_insert(1);
        } else if is_in(token, PENCE) {
            (self.currency, self.parts) = (Some("GBP"), Some(100));
        } else if token == "rappen" {
            (self.currency, self.parts) = (Some("CHF"), Some(100));
        } else if is_in(token, EURO_CENTS) {
            (self.currency, self.parts) = (Some("EUR"), Some(100));
        } else if is_in(token, HUNDREDTHS) {
            self.parts = Some(100);
        } else if token == "kwh" || token == "mwh" {
            self.kwh = Some(if token == "kwh" { 1 } else { 1000 });
        } else {
            return false;
        }
        true
    }

    /// What both say, or nothing if they disagree.
    pub fn and(self, other: Self) -> Option<Self> {
        let differ = |a: Option<u32>, b: Option<u32>| a.zip(b).is_some_and(|(a, b)| a != b);
        let currency = match (self.currency, other.currency) {
            (Some(a), Some(b)) if a != b && !shares_sign(a, b) && !shares_sign(b, a) => return None,
            (a, b) => a.filter(|&a| is_code(a)).or(b).or(a),
        };
        (!differ(self.parts, other.parts) && !differ(self.kwh, other.kwh)).then(|| Self { currency, ..self.or(other) })
    }

    /// This, with what it leaves unsaid taken from `usual`.
    pub fn or(self, usual: Self) -> Self {
        Self {
            currency: self.currency.or(usual.currency),
            parts: self.parts.or(usual.parts),
            kwh: self.kwh.or(usual.kwh),
        }
    }

    /// What to divide a price by, to get the main unit per kWh.
    pub fn divisor(self) -> f64 {
        f64::from(self.parts.unwrap_or(1) * self.kwh.unwrap_or(1))
    }
}

/// Whether the text says "unit", as `UOM`, `priceUnit` and `unit_of_measurement` do, and `Unit price` does not.
pub fn is_label(text: &str) -> bool {
    let mut words = words(text);
    words.retain(|word| !is_in(word, "of de di measure measurement mesure medida misura eng engineering"));
    match &words[..] {
        [last] => is_in(last, LABELS),
        [first, last] => is_in(first, "price rate value") && is_in(last, LABELS),
        _ => false,
    }
}

/// Whether a header's price is for something else than energy, like a standing charge per day.
pub fn is_not_for_energy(name: &str) -> bool {
    denominators(name).iter().any(|per| is_in(per, NOT_ENERGY))
}

/// Whether a header's price is for an amount that is unknown here, as in `EUR per 100 kWh` or `$/GJ`.
pub fn has_unknown_amount(name: &str) -> bool {
    let is_unknown = |text: &str| {
        let (per, unit) = (denominators(text), Unit::within(text));
        let is_multiple = per.iter().any(|per| per.starts_with(|c: char| c.is_ascii_digit()));
        is_multiple || (unit.kwh.is_none() && per.iter().any(|per| !is_in(per, "unit vat tax")))
    };
    // Elsewhere a slash may only part two names.
    if Unit::within(name) == Unit::default() { bracketed(name).any(is_unknown) } else { is_unknown(name) }
}

/// What follows each "/" and "per".
fn denominators(text: &str) -> Vec<String> {
    tokens(text).windows(2).filter(|pair| is_in(&pair[0], "/ per")).map(|pair| pair[1].clone()).collect()
}

/// A doubt about a header such as `price (mills/kWh)`, whose money is unknown here.
pub fn unknown_money(name: &str) -> Option<String> {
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
    // Most prices have no unit beside them.
    if text.trim().is_empty() {
        return Vec::new();
    }
    let mut apart = String::new();
    for c in spaced(text).chars().chain([' ']) {
        match c {
            ' ' | '.' | ',' | ':' | '_' | '-' | '·' | '(' | ')' | '[' | ']' => apart.push(' '),
            _ if !c.is_alphabetic() => apart.extend([' ', c, ' ']),
            _ => apart.push(c),
        }
    }
    for (spelling, unit) in SPELLINGS {
        apart = apart.replace(spelling, unit);
    }
    let words: Vec<_> = apart.split_whitespace().collect();
    let spelt_out = |(at, &word): (usize, &&str)| {
        let long = BEFORE_SLASH.iter().find(|own| own.0 == word && words[at + 1..].starts_with(&["/", "kwh"]));
        long.map_or(word, |own| own.1).to_owned()
    };
    words.iter().enumerate().map(spelt_out).collect()
}
