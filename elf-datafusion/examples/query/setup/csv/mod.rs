//! From a CSV file as people save it to one that DataFusion reads.
//!
//! [`rows`] finds the table in the file. A first pass gives each column a [`Survey`], which reads
//! every cell as a [`value`] in both styles. The second pass writes each column in the style that
//! fits it. A column that no style fits, or that the two read differently, stays text and has a
//! doubt, which stops any query that reads it.

mod date;
mod number;
mod rows;
mod survey;
mod value;

use std::collections::HashSet;
use std::error::Error;
use std::path::Path;

use csv::Writer;
use datafusion::arrow::datatypes::{DataType, Field, Schema};

use super::Options;
use super::options::Style;
use rows::{Row, Sheet};
use survey::{Reading, Survey};
use value::Kind;

/// The words that start a row of totals, [`fold`]ed.
const TOTALS: [&str; 6] = ["total", "totals", "grandtotal", "sum", "summe", "gesamt"];

type Failure = Box<dyn Error>;

pub struct Tidied {
    pub schema: Schema,
    /// For each column, why it could not be read, if so.
    pub doubts: Vec<Option<String>>,
}

/// A name without its case, spaces and punctuation.
pub fn fold(name: &str) -> String {
    name.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// Copies the table in the file to `clean`, in UTF-8 with commas and plain values.
pub fn tidy(options: &Options, clean: &Path) -> Result<Tidied, Failure> {
    let sheet = Sheet::find(options)?;
    let surveys = survey(&sheet, options)?;
    let columns = name_columns(&sheet.header, &surveys)?;
    let is_named = |text: &String, name: &str| fold(text) == fold(name);
    if let Some(text) =
        options.text.iter().find(|text| !columns.iter().any(|(_, name)| is_named(text, name)))
    {
        return Err(format!("--text names {text:?}, but there is no such column").into());
    }

    let dates = options.dates.or_else(|| common_style(&surveys, Kind::is_date));
    let numbers = options.numbers.or_else(|| common_style(&surveys, Kind::is_number));
    let mut readings = Vec::new();
    let mut doubts = Vec::new();
    let mut fields = Vec::new();
    for (column, name) in &columns {
        let survey = &surveys[*column];
        let reading = match options.text.iter().any(|text| is_named(text, name)) {
            true => Ok(Reading::Text),
            false if survey.has(Kind::is_date) => survey.reading(dates),
            false if sheet.has_decimal_points() && !survey.differs_by_comma() => {
                survey.reading(options.numbers.or(Some(Style::American)))
            }
            false => survey.reading(numbers),
        };
        doubts.push(reading.as_ref().err().map(|doubt| {
            format!("in the column {name:?}, {doubt}. To read it as text, add --text {name:?}")
        }));
        let reading = reading.unwrap_or(Reading::Text);
        let data_type = match reading {
            Reading::Empty => DataType::Null,
            Reading::Text => DataType::Utf8,
            Reading::Values(kind, _) => kind.data_type(),
        };
        fields.push(Field::new(name, data_type, true));
        readings.push((*column, reading));
    }

    let mut writer = Writer::from_path(clean)?;
    writer.write_record(columns.iter().map(|(_, name)| name))?;
    for row in sheet.body()? {
        let cells = row?.cells;
        for &(column, reading) in &readings {
            writer.write_field(&*reading.clean(cells.get(column).unwrap_or(""), options))?;
        }
        writer.write_record([""; 0])?;
    }
    writer.flush()?;
    Ok(Tidied { schema: Schema::new(fields), doubts })
}

fn survey(sheet: &Sheet<'_>, options: &Options) -> Result<Vec<Survey>, Failure> {
    let header = &sheet.header;
    let width = header.width();
    let mut surveys = vec![Survey::default(); width];
    let mut last = None;
    for row in sheet.body()? {
        let row = row?;
        if row.cells.len() < width || row.width() > width {
            return Err(format!(
                "line {} has {} fields, but the header on line {} has {width}. {}",
                row.line,
                row.cells.len(),
                header.line,
                rows::ADVICE
            )
            .into());
        }
        for (survey, cell) in surveys.iter_mut().zip(&row.cells) {
            survey.see(cell, row.line, options);
        }
        last = Some(row);
    }
    if let Some(last) = last.filter(|_| options.lines.is_none())
        && let Some(label) = last.cells.iter().find(|cell| !cell.is_empty())
        && TOTALS.contains(&&*fold(label))
    {
        let first = header.line;
        return Err(format!(
            "line {} starts with {label:?}, like a row of totals. Leave it out with \
             --lines {first}-{}, or keep it with --lines {first}-",
            last.line,
            last.line - 1
        )
        .into());
    }
    Ok(surveys)
}

/// The numbers and names of the columns, but for those with neither a name nor a value.
fn name_columns(header: &Row, surveys: &[Survey]) -> Result<Vec<(usize, String)>, String> {
    let names: Vec<_> = header.cells.iter().take(surveys.len()).collect();
    let refusal = |rule: &str| {
        format!("line {} must {rule}, but is {names:?}. {}", header.line, rows::ADVICE)
    };
    if names.iter().all(|name| name.is_empty() || name.parse::<f64>().is_ok()) {
        return Err(refusal("name the columns"));
    }
    let mut taken = HashSet::new();
    let mut columns = Vec::new();
    for (column, &name) in names.iter().enumerate() {
        let name = match name {
            "" if surveys[column].is_empty() => continue,
            // R and pandas give the labels of the rows no name.
            "" if column == 0 => "column_1",
            name => name,
        };
        if name.is_empty() || !taken.insert(name) {
            return Err(refusal("give each column a name of its own"));
        }
        columns.push((column, name.into()));
    }
    Ok(columns)
}

/// The style of the columns of some kinds that only one style fits, if they agree.
fn common_style(surveys: &[Survey], is_wanted: fn(Kind) -> bool) -> Option<Style> {
    let wanted = surveys.iter().filter(|survey| survey.has(is_wanted));
    let mut styles = wanted.filter_map(Survey::only_style);
    let first = styles.next()?;
    styles.all(|style| style == first).then_some(first)
}
