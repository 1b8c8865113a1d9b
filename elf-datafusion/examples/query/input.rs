//! A user's file as the table `t`.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use datafusion::arrow::datatypes::{DataType, Schema};
use datafusion::common::{Result, exec_datafusion_err};
use datafusion::prelude::{CsvReadOptions, ParquetReadOptions, SessionContext};

use super::tidy::tidy;

/// Registers `file`, and returns what its owner should know about how it is read. A CSV file gets
/// a clean copy in `scratch`.
pub async fn register(
    context: &SessionContext,
    file: &Path,
    scratch: &Path,
) -> Result<Vec<String>> {
    let named = |cause: &dyn std::fmt::Display| exec_datafusion_err!("{}: {cause}", file.display());
    let mut magic = Vec::new();
    File::open(file)
        .and_then(|file| file.take(4).read_to_end(&mut magic))
        .map_err(|error| named(&error))?;
    if magic == b"PAR1" {
        let url =
            url::Url::from_file_path(file.canonicalize()?).map_err(|()| named(&"it has no URL"))?;
        let options = ParquetReadOptions::new().file_extension("");
        context.register_parquet("t", url, options).await.map_err(|error| named(&error))?;
        return Ok(Vec::new());
    }

    let clean = scratch.join("clean.csv");
    let notes = tidy(file, &clean).map_err(|error| named(&error))?;
    let clean = clean.to_string_lossy();
    let options =
        CsvReadOptions::new().newlines_in_values(true).schema_infer_max_records(usize::MAX);
    let inferred =
        context.read_csv(&*clean, options.clone()).await.map_err(|error| named(&error))?;
    // A column without any value has no type.
    let fields = inferred.schema().fields().iter().map(|field| match field.data_type() {
        DataType::Null => field.as_ref().clone().with_data_type(DataType::Utf8),
        _ => field.as_ref().clone(),
    });
    let schema = Schema::new(fields.collect::<Vec<_>>());
    context.register_csv("t", clean, options.schema(&schema)).await?;
    let doubts =
        notes.into_iter().filter(|&(column, _)| schema.field(column).data_type().is_string());
    Ok(doubts.map(|(_, note)| note).collect())
}
