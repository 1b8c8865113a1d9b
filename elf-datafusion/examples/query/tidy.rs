//! From a CSV file as people save it to one that DataFusion reads.

use std::error::Error;
use std::fs::File;
use std::path::Path;

use csv::{ReaderBuilder, StringRecord, Trim, Writer};
use encoding_rs_io::DecodeReaderBytes;

const SEPARATORS: [u8; 4] = *b",;\t|";

/// The separator is chosen on this many rows.
const SAMPLE_ROWS: usize = 100;

/// In a column of numbers or dates, these stand for no value.
const MISSING: [&str; 7] = ["", "NA", "N/A", "n/a", "#N/A", "NULL", "\\N"];

type Failure = Box<dyn Error>;

/// Copies `file` to `clean`, in UTF-8 with commas and without empty rows. Returns a note for each
/// column that would be misread if it ends up as text.
pub fn tidy(file: &Path, clean: &Path) -> Result<Vec<(usize, String)>, Failure> {
    let separator = separator(file)?;
    let header = rows(file, separator)?.next().ok_or("it is empty")??;
    let mut names: Vec<_> = header.iter().collect();
    while names.pop_if(|name| name.is_empty()).is_some() {}
    check_header(&names)?;

    let mut surveys = vec![Survey::default(); names.len()];
    for row in rows(file, separator)?.skip(1) {
        let row = row?;
        let line = row.position().map_or(0, csv::Position::line);
        if row.len() < names.len() || !row.iter().skip(names.len()).all(str::is_empty) {
            let (found, expected) = (row.len(), names.len());
            return Err(format!(
                "line {line} has {found} fields, but the header {names:?} has {expected}"
            )
            .into());
        }
        surveys.iter_mut().zip(&row).for_each(|(survey, cell)| survey.see(cell, line));
    }

    let mut writer = Writer::from_path(clean)?;
    writer.write_record(&names)?;
    for row in rows(file, separator)?.skip(1) {
        writer.write_record(surveys.iter().zip(&row?).map(|(survey, cell)| survey.clean(cell)))?;
    }
    writer.flush()?;
    let notes = surveys.into_iter().zip(names).map(|(survey, name)| survey.note(name));
    Ok(notes.enumerate().filter_map(|(column, note)| Some((column, note?))).collect())
}

fn check_header(names: &[&str]) -> Result<(), String> {
    for (column, name) in names.iter().enumerate() {
        if name.is_empty() || names[..column].contains(name) {
            return Err(format!(
                "the first row must give each column a name of its own, but is {names:?}"
            ));
        }
    }
    match names.iter().all(|name| name.parse::<f64>().is_ok()) {
        true => Err(format!("the first row must name the columns, but is {names:?}")),
        false => Ok(()),
    }
}

/// The rows that are not empty, without the spaces around each cell.
fn rows(
    file: &Path,
    separator: u8,
) -> Result<impl Iterator<Item = Result<StringRecord, Failure>>, Failure> {
    let text = DecodeReaderBytes::new(File::open(file)?);
    let reader = ReaderBuilder::new()
        .delimiter(separator)
        .has_headers(false)
        .flexible(true)
        .trim(Trim::All)
        .from_reader(text);
    let mut rows = reader.into_records().peekable();
    // Excel may state the separator in a line of its own.
    rows.next_if(|row| row.as_ref().is_ok_and(|row| row.as_slice().starts_with("sep=")));
    Ok(rows.filter(|row| !row.as_ref().is_ok_and(|row| row.iter().all(str::is_empty))).map(|row| {
        row.map_err(|error| match (error.kind(), error.position()) {
            (csv::ErrorKind::Utf8 { .. }, Some(at)) => {
                format!("line {} is not text in UTF-8", at.line()).into()
            }
            _ => error.into(),
        })
    }))
}

/// The one that splits the header, and the most rows into as many fields.
fn separator(file: &Path) -> Result<u8, Failure> {
    let mut best = ((0, 0), b',');
    for separator in SEPARATORS {
        let rows = rows(file, separator)?.take(SAMPLE_ROWS).map_while(Result::ok);
        let widths: Vec<_> = rows.map(|row| row.len()).collect();
        let Some(&width @ 2..) = widths.first() else { continue };
        best =
            best.max(((widths.iter().filter(|&&other| other == width).count(), width), separator));
    }
    Ok(best.1)
}

/// Finds out whether a column has numbers or dates, and whether some are spelled in another way.
#[derive(Clone, Default)]
struct Survey {
    /// Cells that are mostly digits, less the others.
    balance: i64,
    first_odd: Option<(u64, String)>,
}

impl Survey {
    fn see(&mut self, cell: &str, line: u64) {
        if MISSING.contains(&cell) {
            return;
        }
        let letters = cell.chars().filter(|c| c.is_alphabetic()).count();
        self.balance +=
            if cell.bytes().filter(u8::is_ascii_digit).count() > letters { 1 } else { -1 };
        let is_date = cell.get(4..5) == Some("-") && cell.get(7..8) == Some("-");
        if self.first_odd.is_none() && !is_date && cell.parse::<f64>().is_err() {
            self.first_odd = Some((line, cell.into()));
        }
    }

    fn clean<'a>(&self, cell: &'a str) -> &'a str {
        let has_numbers = self.balance > 0 && self.first_odd.is_none();
        if has_numbers && MISSING.contains(&cell) { "" } else { cell }
    }

    fn note(self, name: &str) -> Option<String> {
        let (line, cell) = self.first_odd.filter(|_| self.balance >= 0)?;
        Some(format!(
            "The column {name:?} is read as text, because line {line} has {cell:?}. \
             Numbers are written as 1234.5, dates as 2024-12-31, and a missing value as nothing."
        ))
    }
}
