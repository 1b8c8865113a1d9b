//! Numbers as spreadsheets show them.

use datafusion::arrow::datatypes::DECIMAL128_MAX_PRECISION;

use super::Style;
use super::value::{Kind, Miss, Value};

const CURRENCIES: [char; 5] = ['$', '€', '£', '¥', '₹'];

/// Between thousands in either style: spaces of three widths, and Swiss apostrophes.
const GAPS: [char; 5] = [' ', '\u{a0}', '\u{202f}', '\'', '’'];

/// Units that are also written without a space. Other letters there make a code, like seat 10A.
const UNITS: [&str; 16] =
    ["%", "°", "°C", "°F", "g", "kg", "mg", "m", "km", "cm", "mm", "s", "ms", "min", "h", "ml"];

pub fn read(cell: &str, style: Style) -> Result<Value, Miss> {
    if let Some(value) = signed(cell, style) {
        return value;
    }
    let number = cell.trim_end_matches(|c: char| c.is_alphabetic() || matches!(c, '%' | '°'));
    let suffix = &cell[number.len()..];
    let is_unit = UNITS.contains(&suffix) || number.ends_with(GAPS) && suffix.chars().count() <= 4;
    let is_code =
        |code: &str| code.len() == 3 && code.bytes().all(|byte| byte.is_ascii_uppercase());
    let amount = match cell.split_once(GAPS) {
        Some((code, amount)) if is_code(code) && amount.contains(['.', ',']) => Some(amount),
        _ => is_unit.then(|| number.trim_end()),
    };
    match amount.and_then(|amount| signed(amount, style)) {
        Some(_) => Err(Miss::Unclear("has a unit; save the numbers without it")),
        None => Err(Miss::Text),
    }
}

/// Takes the sign and the currency off `cell`, in whichever order they stand.
fn signed(cell: &str, style: Style) -> Option<Result<Value, Miss>> {
    let mut rest = cell;
    let mut sign = None;
    let mut unit = None;
    loop {
        let negative = (rest.strip_prefix('(').and_then(|rest| rest.strip_suffix(')')))
            .or_else(|| rest.strip_prefix(['-', '−']))
            .or_else(|| rest.strip_suffix('-'));
        let unsigned = negative.or_else(|| rest.strip_prefix('+')).filter(|_| sign.is_none());
        let amount = rest.strip_prefix(CURRENCIES).or_else(|| rest.strip_suffix(CURRENCIES));
        if let Some(unsigned) = unsigned {
            sign = Some(if negative.is_some() { "-" } else { "" });
            rest = unsigned.trim();
        } else if let Some(amount) = amount.filter(|_| unit.is_none()) {
            unit = rest.chars().find(|c| CURRENCIES.contains(c));
            rest = amount.trim();
        } else {
            break;
        }
    }
    let digits = digits(rest, style)?;
    let plain = format!("{}{digits}", sign.unwrap_or(""));
    let kind = if !digits.bytes().all(|byte| byte.is_ascii_digit()) {
        plain.parse::<f64>().ok().map(|_| Kind::Float)?
    } else if plain.parse::<i64>().is_ok() {
        Kind::Integer
    } else if digits.len() <= usize::from(DECIMAL128_MAX_PRECISION) {
        Kind::LongInteger
    } else {
        return Some(Err(Miss::Unclear("has more than 38 digits")));
    };
    Some(Ok(Value { kind, plain, unit }))
}

/// `number` with a decimal point and nothing between its thousands. What follows the whole part is
/// not checked.
fn digits(number: &str, style: Style) -> Option<String> {
    if matches!(number, "NaN" | "nan" | "inf" | "Inf" | "Infinity") {
        return Some(number.into());
    }
    let (point, comma) = match style {
        Style::American => ('.', ','),
        Style::European => (',', '.'),
    };
    let is_gap = |c: char| c == comma || GAPS.contains(&c);
    let end = number.find(|c: char| !c.is_ascii_digit() && !is_gap(c)).unwrap_or(number.len());
    let (whole, tail) = number.split_at(end);
    let groups: Vec<_> = whole.split(is_gap).collect();
    if let [first, middle @ .., last] = &groups[..] {
        // In India, the groups before the last have two digits.
        let is_even = |size: usize| {
            first.len() <= size.max(2) && middle.iter().all(|group| group.len() == size)
        };
        let is_grouped = last.len() == 3 && (is_even(3) || is_even(2));
        if !is_grouped || first.is_empty() || first.starts_with('0') {
            return None;
        }
    }
    let is_number = tail.starts_with(point) || !whole.is_empty();
    is_number.then(|| groups.concat() + &tail.replacen(point, ".", 1))
}
