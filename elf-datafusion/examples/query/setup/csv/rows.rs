//! Finding the table in a file: its separator, its header and its rows.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, Read};

use csv::{ReaderBuilder, StringRecord};
use encoding_rs_io::DecodeReaderBytes;

use super::{Failure, Options};

const SEPARATORS: [u8; 4] = *b",;\t|";

/// The separator of a file with one column: a control character that no text has.
const NO_SEPARATOR: u8 = 0x1f;

/// The separator and the header are chosen on this many rows.
const SAMPLE_ROWS: usize = 100;

pub const ADVICE: &str = "If the table is only a part of the file, add --lines FIRST-LAST";

/// A row with at least one value, without the spaces around each cell.
pub struct Row {
    pub line: u64,
    pub cells: StringRecord,
}

impl Row {
    /// The cells up to the last that has a value.
    pub fn width(&self) -> usize {
        self.cells.len() - self.cells.iter().rev().take_while(|cell| cell.is_empty()).count()
    }

    fn filled(&self) -> usize {
        self.cells.iter().filter(|cell| !cell.is_empty()).count()
    }

    /// Whether this is a title or a comment above rows that have `usual` values.
    fn is_title(&self, usual: usize) -> bool {
        let is_comment = self.cells[0].starts_with('#') && self.filled() < usual;
        // A header of two columns may leave out the first name.
        let is_alone = self.filled() == 1 && (usual > 2 || usual == 2 && self.width() == 1);
        is_comment || is_alone
    }
}

pub struct Sheet<'o> {
    options: &'o Options,
    separator: u8,
    pub header: Row,
    /// The rows before the first of the body.
    skipped: usize,
}

impl<'o> Sheet<'o> {
    pub fn find(options: &'o Options) -> Result<Self, Failure> {
        let separator = separator(options)?;
        let sample = rows(options, separator)?.take(SAMPLE_ROWS).collect::<Result<Vec<_>, _>>()?;
        let (_, usual) = most_common(sample.iter().map(Row::filled));
        let is_title = |row: &&Row| options.lines.is_none() && row.is_title(usual);
        let titles = sample.iter().take_while(is_title).count();
        let header = sample.into_iter().nth(titles).ok_or("it is empty")?;
        if titles > 0 {
            eprintln!("The header is taken to be on line {}.", header.line);
        }
        Ok(Self { options, separator, header, skipped: titles + 1 })
    }

    /// Whether the file is of a kind that programs do not write with decimal commas.
    pub fn has_decimal_points(&self) -> bool {
        matches!(self.separator, b',' | NO_SEPARATOR)
    }

    pub fn body(&self) -> Result<impl Iterator<Item = Result<Row, Failure>>, Failure> {
        Ok(rows(self.options, self.separator)?.skip(self.skipped))
    }
}

/// The one that splits the most rows into equally many fields.
fn separator(options: &Options) -> Result<u8, Failure> {
    let mut best = ((0, 0), NO_SEPARATOR);
    for separator in SEPARATORS {
        let sample = rows(options, separator)?.take(SAMPLE_ROWS).map_while(Result::ok);
        let sample: Vec<_> = sample.collect();
        let (count, width) = most_common(sample.iter().map(|row| row.cells.len()));
        if width > 1 && has_header(&sample) {
            best = best.max(((count, width), separator));
        }
    }
    Ok(best.1)
}

/// Whether the first of `rows` that has several cells is a header. Below a line with one cell it may
/// also be a value of that one column, such as `1,5` or `red;green`.
fn has_header(rows: &[Row]) -> bool {
    let Some(first) = rows.iter().position(|row| row.cells.len() > 1) else { return false };
    let has_number =
        |row: &Row| row.cells.iter().any(|cell| cell.starts_with(|c: char| c.is_ascii_digit()));
    let has_name = rows[first].cells.as_slice().contains(char::is_alphabetic);
    rows[..first].iter().all(|row| row.cells[0].starts_with('#'))
        || has_name && rows[first + 1..].iter().any(has_number)
}

/// How often the most common of `numbers` occurs, and that number. A tie goes to the larger.
fn most_common(numbers: impl Iterator<Item = usize>) -> (usize, usize) {
    let mut counts = BTreeMap::<usize, usize>::new();
    numbers.for_each(|number| *counts.entry(number).or_default() += 1);
    counts.into_iter().map(|(number, count)| (count, number)).max().unwrap_or_default()
}

fn rows(
    options: &Options,
    separator: u8,
) -> Result<impl Iterator<Item = Result<Row, Failure>>, Failure> {
    let text = DecodeReaderBytes::new(File::open(&options.file)?).chain(&b"\n"[..]);
    let mut reader = ReaderBuilder::new()
        .delimiter(separator)
        .has_headers(false)
        .flexible(true)
        .from_reader(LineFeeds { text, follows_return: false });
    let lines = options.lines.clone().unwrap_or(0..=u64::MAX);
    let rows = std::iter::from_fn(move || {
        let mut cells = csv::ByteRecord::new();
        match reader.read_byte_record(&mut cells) {
            Ok(true) => {}
            Ok(false) => return None,
            Err(error) => return Some(Err(error.into())),
        }
        // A record's own position is that of the empty lines before it.
        let breaks = cells.as_slice().iter().filter(|&&byte| byte == b'\n').count();
        let line = reader.position().line().saturating_sub(breaks as u64 + 1).max(1);
        let Ok(mut cells) = StringRecord::from_byte_record(cells) else {
            return Some(Err(format!("line {line} is not text in UTF-8").into()));
        };
        cells.trim();
        Some(Ok(Row { line, cells }))
    });
    // Excel may state the separator in a line of its own.
    let is_hint = |row: &Row| row.line == 1 && row.cells[0].starts_with("sep=");
    let is_wanted = move |row: &Row| row.filled() > 0 && !is_hint(row) && lines.contains(&row.line);
    Ok(rows.filter(move |row: &Result<Row, Failure>| row.as_ref().map_or(true, &is_wanted)))
}

/// Ends each line with a line feed alone, which is all that the `csv` crate counts lines by.
struct LineFeeds<R> {
    text: R,
    follows_return: bool,
}

impl<R: Read> Read for LineFeeds<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let read = self.text.read(buffer)?;
            let mut kept = 0;
            for at in 0..read {
                let byte = buffer[at];
                if !(byte == b'\n' && self.follows_return) {
                    buffer[kept] = if byte == b'\r' { b'\n' } else { byte };
                    kept += 1;
                }
                self.follows_return = byte == b'\r';
            }
            if kept > 0 || read == 0 {
                return Ok(kept);
            }
        }
    }
}
