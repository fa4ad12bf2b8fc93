//! What the text of a cell stands for, in the ways that people and spreadsheets write it.

use std::borrow::Cow;

use num_bigint::BigUint;

use crate::value::number;

/// Spreadsheets write these in their own language.
const TRUTHS: [[&str; 2]; 5] = [
    ["false", "true"],
    ["falsch", "wahr"],
    ["faux", "vrai"],
    ["falso", "verdadero"],
    ["onwaar", "waar"],
];

const GAPS: [&str; 8] = ["", "-", "?", "na", "n/a", "#n/a", "nan", "null"];

/// Longer runs of digits are identifiers.
const LONGEST_NUMBER: usize = 1300;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum DecimalSign {
    #[default]
    Point,
    Comma,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Cell<'a> {
    /// It says that there is no value.
    Gap,
    Boolean(bool),
    /// As a formula would have it, with no needless zeros or signs.
    Number(Cow<'a, str>),
    Text,
}

fn is_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

impl DecimalSign {
    /// This sign, and the one that groups thousands beside it.
    pub fn signs(self) -> [char; 2] {
        if self == Self::Point { ['.', ','] } else { [',', '.'] }
    }

    /// The only one with which a cell is a number, if there is just one.
    pub fn shown_by(text: &str) -> Option<Self> {
        match [Self::Point, Self::Comma].map(|sign| decimal(text, sign).is_some()) {
            [true, false] => Some(Self::Point),
            [false, true] => Some(Self::Comma),
            _ => None,
        }
    }

    /// Whether the two read a cell as different numbers, as they do `1,234`.
    pub fn matters_for(text: &str) -> bool {
        let [point, comma] = [Self::Point, Self::Comma].map(|sign| decimal(text, sign));
        point.zip(comma).is_some_and(|(point, comma)| point != comma)
    }
}

/// The digits before the decimal sign, which may come in groups of three.
fn ungrouped(text: &str, grouping: char) -> Option<Cow<'_, str>> {
    if is_digits(text) {
        return Some(text.into());
    }
    let mut groups = text.split([grouping, ' ', '\'']);
    let first = groups.next().filter(|own| (1..=3).contains(&own.len()) && is_digits(own))?;
    (!first.starts_with('0') && groups.all(|own| own.len() == 3 && is_digits(own)))
        .then(|| text.replace([grouping, ' ', '\''], "").into())
}

fn decimal(text: &str, sign: DecimalSign) -> Option<Cow<'_, str>> {
    let [point, grouping] = sign.signs();
    let bracketed = text.strip_prefix('(').and_then(|rest| rest.strip_suffix(')'));
    let negative = text.strip_prefix('-').or(text.strip_suffix('-')).or(bracketed);
    let body = negative.or(text.strip_prefix('+')).unwrap_or(text);
    let (digits, exponent) = body.split_once(['e', 'E']).unwrap_or((body, "0"));
    let exponent = exponent.parse::<i16>().ok().filter(|power| power.unsigned_abs() <= 400)?;
    let (whole, fraction) = digits.split_once(point).unwrap_or((digits, ""));
    let whole = ungrouped(whole, grouping)?;
    if !is_digits(fraction) || whole.len() + fraction.len() == 0 || text.len() > LONGEST_NUMBER {
        return None;
    }
    // The point moves by the exponent, with zeros on either side to move into.
    let zeros = "0".repeat(exponent.unsigned_abs().into());
    let all = format!("{zeros}{whole}{fraction}{zeros}");
    let (whole, fraction) =
        all.split_at((zeros.len() + whole.len()).saturating_add_signed(exponent.into()));
    let (whole, fraction) = (whole.trim_start_matches('0'), fraction.trim_end_matches('0'));
    let minus = if negative.is_some() && whole.len() + fraction.len() > 0 { "-" } else { "" };
    let whole = if whole.is_empty() { "0" } else { whole };
    let point = if fraction.is_empty() { "" } else { "." };
    Some(format!("{minus}{whole}{point}{fraction}").into())
}

/// Hexadecimal, and the words and fractions of our own results.
fn other_number(text: &str) -> Option<String> {
    let body = text.strip_prefix('-').unwrap_or(text);
    let minus = &text[..text.len() - body.len()];
    if let Some(digits) = body.strip_prefix("0x").or(body.strip_prefix("0X")) {
        return Some(format!("{minus}{}", BigUint::parse_bytes(digits.as_bytes(), 16)?));
    }
    if let Some(word) = body.strip_prefix("0ud").or(body.strip_prefix("0sd")) {
        return Some(format!("{minus}{}", word.split_once('_')?.1.parse::<BigUint>().ok()?));
    }
    body.starts_with("f'").then(|| number::parse(text).map(|own| number::text(&own)))?
}

impl<'a> Cell<'a> {
    pub fn read(text: &'a str, sign: DecimalSign) -> Self {
        let is = |word: &&str| word.eq_ignore_ascii_case(text);
        if GAPS.iter().any(is) {
            Cell::Gap
        } else if is_digits(text) && (text == "0" || !text.starts_with('0')) && text.len() < 20 {
            Cell::Number(text.into())
        } else if let Some(value) = TRUTHS.iter().find_map(|pair| pair.iter().position(is)) {
            Cell::Boolean(value == 1)
        } else {
            let other = || (text.len() <= LONGEST_NUMBER).then(|| other_number(text))?;
            decimal(text, sign).or_else(|| other().map(Cow::Owned)).map_or(Cell::Text, Cell::Number)
        }
    }

    pub fn is_typed(&self) -> bool {
        matches!(self, Cell::Boolean(_) | Cell::Number(_))
    }
}
