//! Dates and times as spreadsheets show them.

use chrono::{DateTime, Month, NaiveDate, NaiveTime, Timelike};

use super::Style;
use super::value::{Kind, Miss, Value};

const TIME_FORMATS: [&str; 4] = ["%H:%M:%S%.f", "%H:%M", "%I:%M:%S%.f %p", "%I:%M %p"];

const NO_SUCH_TIME: Miss = Miss::Unclear("is no time of day");

pub fn read(cell: &str, style: Style, years_from: Option<u16>) -> Result<Value, Miss> {
    let Some(colon) = cell.find(':') else {
        return date(cell, style, years_from).map(|date| Value::new(Kind::Date, date));
    };
    let before_hour = cell[..colon].trim_end_matches(|c: char| c.is_ascii_digit());
    let clock = &cell[before_hour.len()..];
    if before_hour.is_empty() {
        let is_clock = clock.chars().all(|c| c.is_ascii_digit() || ":. APMapm".contains(c));
        let miss = if is_clock { NO_SUCH_TIME } else { Miss::Text };
        return time(clock).map(|time| Value::new(Kind::Time, time)).ok_or(miss);
    }
    let date = date(before_hour.trim_end_matches(['T', ',', ' ']), style, years_from)?;
    let (clock, zone) = clock.split_at(clock.find(['Z', 'U', '+', '-']).unwrap_or(clock.len()));
    let mut moment = date.and_time(time(clock.trim_end()).ok_or(NO_SUCH_TIME)?);
    if !matches!(zone, "" | "UTC") {
        let zoned = DateTime::parse_from_str(&format!("{moment}{zone}"), "%F %T%.f%#z");
        moment = zoned.map_err(|_| Miss::Unclear("has an unknown zone"))?.naive_utc();
    }
    let kind = if moment.nanosecond() % 1000 == 0 { Kind::Timestamp } else { Kind::FineTimestamp };
    let unit = Some(if zone.is_empty() { 'L' } else { 'Z' });
    Ok(Value { kind, plain: moment.to_string(), unit })
}

fn time(clock: &str) -> Option<NaiveTime> {
    TIME_FORMATS.iter().find_map(|format| NaiveTime::parse_from_str(clock, format).ok())
}

fn date(text: &str, style: Style, years_from: Option<u16>) -> Result<NaiveDate, Miss> {
    let parts = text.split(['-', '/', '.', ',', ' ', '年', '月', '日']);
    let parts: Vec<_> = parts.filter(|part| !part.is_empty()).take(5).collect();
    let is_month = |part: &str| part.parse::<Month>().is_ok();
    let is_short = |part: &str| part.len() <= 2 && is_digits(part);
    let is_long = |part: &str| part.len() == 4 && is_digits(part);
    let has_marks = text.contains(['-', '/', '年']) || text.matches('.').count() >= 2;
    let parts = match &parts[..] {
        [weekday, rest @ ..] if weekday.parse::<chrono::Weekday>().is_ok() => rest,
        all => all,
    };
    let [year, month, day] = match *parts {
        [year, month, day] if is_long(year) && (has_marks || is_month(month)) => [year, month, day],
        [month, day, year] if is_month(month) => [year, month, day],
        [day, month, year] if is_month(month) => [year, month, day],
        [day, month, year] if is_short(day) && is_long(year) && !is_digits(month) => {
            return Err(match month.chars().all(char::is_alphabetic) {
                true => Miss::Unclear("has no English name of a month"),
                false => Miss::Text,
            });
        }
        // No country writes the month first between points.
        [day, month, year] if has_marks && (style == Style::European || text.contains('.')) => {
            [year, month, day]
        }
        [month, day, year] if has_marks => [year, month, day],
        [month, other] | [other, month] if is_month(month) && is_digits(other) => {
            return Err(Miss::Unclear("lacks a day or a year"));
        }
        _ => return Err(Miss::Text),
    };
    let is_year = is_long(year) || year.len() == 2 && is_short(year);
    if !(is_year && is_short(day) && (is_short(month) || is_month(month))) {
        return Err(Miss::Text);
    }

    let number = |part: &str| part.parse::<u32>().unwrap_or_default();
    let month = month.parse::<Month>().map_or(number(month), |name| name.number_from_month());
    let year = match years_from.map(u32::from) {
        _ if is_long(year) => number(year),
        Some(first) => first + (number(year) + 100 - first % 100) % 100,
        None => return Err(Miss::Unclear("has a year of two digits; add --years-from 1930, say")),
    };
    NaiveDate::from_ymd_opt(year.cast_signed(), month, number(day))
        .ok_or(Miss::Unclear("is no date, or has day and month in another order than the rest"))
}

fn is_digits(part: &str) -> bool {
    part.bytes().all(|byte| byte.is_ascii_digit())
}
