//! What a column holds, and in which style.

use std::borrow::Cow;

use super::value::{Kind, Miss, Value};
use super::{Options, Style, date, number};

/// Among numbers or dates, these stand for no value.
const MISSING: [&str; 8] = ["", "NA", "N/A", "n/a", "#N/A", "NULL", "null", "\\N"];

const STYLES: [Style; 2] = [Style::American, Style::European];

#[derive(Clone, Copy)]
pub enum Reading {
    /// No cell has anything in it.
    Empty,
    Text,
    Values(Kind, Style),
}

impl Reading {
    /// `cell` as Arrow's reader takes it.
    pub fn clean<'c>(self, cell: &'c str, options: &Options) -> Cow<'c, str> {
        match self {
            Self::Empty | Self::Text => cell.into(),
            // The survey has shown that only missing values fail.
            Self::Values(_, style) => {
                read(cell, style, options).map(|value| value.plain).unwrap_or_default().into()
            }
        }
    }
}

#[derive(Clone, Default)]
pub struct Survey {
    has_cells: bool,
    /// The cells that are or look like values, and those that are plain text.
    values: u64,
    texts: u64,
    /// One for each of [`STYLES`].
    trials: [Trial; 2],
    /// The first cell that the styles read as different values.
    ambiguous: Option<Place>,
}

#[derive(Clone)]
struct Place {
    line: u64,
    cell: String,
}

/// The column as read in one style, up to the first cell that fails.
#[derive(Clone, Default)]
struct Trial {
    kind: Option<Kind>,
    unit: Option<char>,
    failure: Option<(Place, &'static str)>,
}

impl Survey {
    pub fn see(&mut self, cell: &str, line: u64, options: &Options) {
        self.has_cells |= !cell.is_empty();
        if MISSING.contains(&cell) {
            return;
        }
        let place = || Place { line, cell: cell.into() };
        let results = STYLES.map(|style| read(cell, style, options));
        let has_words = !cell.starts_with('#') && cell.contains(char::is_alphanumeric);
        match &results {
            // A dash or `#DIV/0!` says nothing about the kind of its column.
            [Err(Miss::Text), Err(Miss::Text)] => self.texts += u64::from(has_words),
            _ => self.values += 1,
        }
        if let [Ok(first), Ok(second)] = &results
            && first != second
        {
            self.ambiguous.get_or_insert_with(place);
        }
        for (trial, result) in self.trials.iter_mut().zip(results) {
            if trial.failure.is_none() {
                trial.failure = trial.add(result).err().map(|reason| (place(), reason));
            }
        }
    }

    pub fn is_empty(&self) -> bool {
        !self.has_cells
    }

    pub fn has(&self, is_wanted: fn(Kind) -> bool) -> bool {
        self.trials.iter().any(|trial| trial.kind.is_some_and(is_wanted))
    }

    pub fn differs_by_comma(&self) -> bool {
        self.ambiguous.as_ref().is_some_and(|place| place.cell.contains(','))
    }

    /// The style that fits, if the other does not.
    pub fn only_style(&self) -> Option<Style> {
        match self.trials.each_ref().map(|trial| trial.failure.is_none()) {
            [true, false] => Some(STYLES[0]),
            [false, true] => Some(STYLES[1]),
            _ => None,
        }
    }

    /// How to read the column, or why it cannot be. `likely` decides if both styles fit.
    pub fn reading(&self, likely: Option<Style>) -> Result<Reading, String> {
        if self.is_empty() {
            return Ok(Reading::Empty);
        }
        if self.values == 0 || self.values < self.texts {
            return Ok(Reading::Text);
        }
        // The style that got further is the one whose failure says most.
        if let [Some(first), Some(second)] = self.trials.each_ref().map(|one| one.failure.as_ref())
        {
            let is_later = second.0.line > first.0.line;
            let (Place { line, cell }, reason) = if is_later { second } else { first };
            return Err(format!("line {line} has {cell:?}, which {reason}"));
        }
        let style = match (self.only_style().or(likely), &self.ambiguous) {
            (Some(style), _) => style,
            (None, None) => STYLES[0],
            (None, Some(Place { line, cell })) => {
                let choice = match self.has(Kind::is_date) {
                    true => "--month-first or --day-first",
                    false => "--decimal-point or --decimal-comma",
                };
                return Err(format!("line {line} has {cell:?}, which is ambiguous; add {choice}"));
            }
        };
        let trial = &self.trials[usize::from(style == STYLES[1])];
        Ok(trial.kind.map_or(Reading::Text, |kind| Reading::Values(kind, style)))
    }
}

impl Trial {
    fn add(&mut self, result: Result<Value, Miss>) -> Result<(), &'static str> {
        const UNLIKE: &str = "is not written like the other values";
        let value = result.map_err(|miss| match miss {
            Miss::Text => UNLIKE,
            Miss::Unclear(reason) => reason,
        })?;
        self.kind = Some(self.kind.unwrap_or(value.kind).join(value.kind).ok_or(UNLIKE)?);
        self.unit = self.unit.or(value.unit);
        if value.unit.is_some() && value.unit != self.unit {
            return Err("differs from the other values in its currency, or in having a zone");
        }
        Ok(())
    }
}

fn read(cell: &str, style: Style, options: &Options) -> Result<Value, Miss> {
    let cell = &*narrow(cell);
    if let Some(truth) = ["true", "false"].iter().find(|truth| cell.eq_ignore_ascii_case(truth)) {
        return Ok(Value::new(Kind::Boolean, truth));
    }
    // A style that the user has stated is the only one tried.
    match number::read(cell, options.numbers.unwrap_or(style)) {
        Err(Miss::Text) if cell.contains(|c: char| c.is_ascii_digit()) => {
            date::read(cell, options.dates.unwrap_or(style), options.years_from)
        }
        result => result,
    }
}

/// Replaces the full-width digits and signs of East Asian keyboards with those of ASCII.
fn narrow(cell: &str) -> Cow<'_, str> {
    if cell.is_ascii() {
        return cell.into();
    }
    let narrow = |c: char| match c {
        '！'..='～' => char::from((u32::from(c) - u32::from('！')) as u8 + b'!'),
        _ => c,
    };
    cell.chars().map(narrow).collect()
}
