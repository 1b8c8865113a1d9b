//! From a CSV file as people save it to one that DataFusion reads.

use std::error::Error;
use std::fs::File;
use std::path::Path;

use csv::{ReaderBuilder, StringRecord, Writer};
use encoding_rs_io::DecodeReaderBytes;

const SEPARATORS: [u8; 4] = *b",;\t|";

/// The separator is chosen on this many rows.
const SAMPLE_ROWS: usize = 100;

type Failure = Box<dyn Error>;

/// Copies `file` to `clean`, in UTF-8 with commas and without empty rows. Returns a note for each
/// column that would be misread if it ends up as text.
pub fn tidy(file: &Path, clean: &Path) -> Result<Vec<(usize, String)>, Failure> {
    let mut rows = rows(file, separator(file)?)?;
    let header = rows.next().ok_or("it is empty")??;
    let mut names: Vec<_> = header.iter().map(str::trim).collect();
    while names.pop_if(|name| name.is_empty()).is_some() {}
    check_header(&names)?;

    let mut writer = Writer::from_path(clean)?;
    writer.write_record(&names)?;
    let mut doubts = vec![Doubt::default(); names.len()];
    for row in rows {
        let row = row?;
        let line = row.position().map_or(0, csv::Position::line);
        if row.len() < names.len() || !row.iter().skip(names.len()).all(is_blank) {
            let (found, expected) = (row.len(), names.len());
            return Err(format!(
                "line {line} has {found} fields, but the header {names:?} has {expected}"
            )
            .into());
        }
        let cells = row.iter().zip(&mut doubts).map(|(cell, doubt)| doubt.see(cell, line));
        writer.write_record(cells)?;
    }
    writer.flush()?;
    let notes = doubts.into_iter().zip(names).map(|(doubt, name)| doubt.note(name));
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

fn is_blank(cell: &str) -> bool {
    cell.trim().is_empty()
}

/// The rows that are not empty.
fn rows(
    file: &Path,
    separator: u8,
) -> Result<impl Iterator<Item = Result<StringRecord, Failure>>, Failure> {
    let text = DecodeReaderBytes::new(File::open(file)?);
    let reader = ReaderBuilder::new()
        .delimiter(separator)
        .has_headers(false)
        .flexible(true)
        .from_reader(text);
    let mut rows = reader.into_records().peekable();
    // Excel may state the separator in a line of its own.
    rows.next_if(|row| row.as_ref().is_ok_and(|row| row.as_slice().starts_with("sep=")));
    Ok(rows.filter(|row| !row.as_ref().is_ok_and(|row| row.iter().all(is_blank))).map(|row| {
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

/// Watches for a column of numbers or dates, some of which are spelled in another way.
#[derive(Clone, Default)]
struct Doubt {
    /// Cells that are mostly digits, less the others.
    balance: i64,
    first_odd: Option<(u64, String)>,
}

impl Doubt {
    /// Returns the cell, without the spaces around it if it is mostly digits.
    fn see<'a>(&mut self, cell: &'a str, line: u64) -> &'a str {
        let bare = cell.trim();
        if bare.is_empty() {
            return bare;
        }
        let has_digits = bare.bytes().filter(u8::is_ascii_digit).count()
            > bare.chars().filter(|c| c.is_alphabetic()).count();
        self.balance += if has_digits { 1 } else { -1 };
        let is_date = bare.get(4..5) == Some("-") && bare.get(7..8) == Some("-");
        if self.first_odd.is_none() && !is_date && bare.parse::<f64>().is_err() {
            self.first_odd = Some((line, bare.into()));
        }
        if has_digits { bare } else { cell }
    }

    fn note(self, name: &str) -> Option<String> {
        let (line, cell) = self.first_odd.filter(|_| self.balance >= 0)?;
        Some(format!(
            "The column {name:?} is read as text, because line {line} has {cell:?}. \
             Numbers are written as 1234.5, dates as 2024-12-31, and a missing value as nothing."
        ))
    }
}
