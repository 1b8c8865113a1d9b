//! The command line.

use std::ffi::OsString;
use std::ops::RangeInclusive;
use std::path::PathBuf;

use datafusion::common::{Result, plan_datafusion_err};

const USAGE: &str = "usage: query FILE 'SELECT … FROM t WHERE …' [OPTION…]
These options settle what a CSV file leaves open:
  --decimal-point, --decimal-comma   1.234 is about one, or over a thousand
  --month-first, --day-first         01/02/2024 is in January, or in February
  --years-from 1930                  a year of two digits is from 1930 to 2029
  --text COLUMN                      the column is text, whatever it looks like
  --lines 3-120, --lines 3-          the table, with its header, is on these lines";

/// One of the two ways to write numbers, or dates.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Style {
    /// `1,234.5` and `12/31/2024`.
    American,
    /// `1.234,5` and `31/12/2024`.
    European,
}

#[derive(Default)]
pub struct Options {
    pub file: PathBuf,
    pub sql: String,
    pub numbers: Option<Style>,
    pub dates: Option<Style>,
    pub years_from: Option<u16>,
    pub text: Vec<String>,
    pub lines: Option<RangeInclusive<u64>>,
}

impl Options {
    pub fn parse(arguments: impl IntoIterator<Item = OsString>) -> Result<Self> {
        Self::try_parse(arguments.into_iter()).ok_or_else(|| plan_datafusion_err!("{USAGE}"))
    }

    fn try_parse(mut arguments: impl Iterator<Item = OsString>) -> Option<Self> {
        let mut options = Self::default();
        let mut positional = Vec::new();
        while let Some(argument) = arguments.next() {
            let mut value = || arguments.next()?.into_string().ok();
            match argument.to_str() {
                Some("--decimal-point") => options.numbers = Some(Style::American),
                Some("--decimal-comma") => options.numbers = Some(Style::European),
                Some("--month-first") => options.dates = Some(Style::American),
                Some("--day-first") => options.dates = Some(Style::European),
                Some("--years-from") => options.years_from = Some(value()?.parse().ok()?),
                Some("--text") => options.text.push(value()?),
                Some("--lines") => options.lines = Some(lines(&value()?)?),
                _ => positional.push(argument),
            }
        }
        let [file, sql] = <[OsString; 2]>::try_from(positional).ok()?;
        Some(Self { file: file.into(), sql: sql.to_string_lossy().into(), ..options })
    }
}

fn lines(range: &str) -> Option<RangeInclusive<u64>> {
    let (first, last) = range.split_once('-')?;
    let last = if last.is_empty() { u64::MAX } else { last.parse().ok()? };
    Some(first.parse().ok()?..=last)
}
