//! A user's file as the table `t`.

use std::fmt::Display;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use datafusion::common::{DataFusionError, Result, SchemaError, exec_datafusion_err};
use datafusion::prelude::{
    CsvReadOptions, DataFrame, ParquetReadOptions, SQLOptions, SessionContext, ident,
};

use super::Options;
use super::csv::{self, fold};

pub struct Input {
    path: PathBuf,
    rows: DataFrame,
    pub is_csv: bool,
    /// What the query calls each column.
    pub names: Vec<String>,
    /// For each column, why it could not be read, if so.
    doubts: Vec<Option<String>>,
}

impl Input {
    pub async fn open(context: &SessionContext, options: &Options, scratch: &Path) -> Result<Self> {
        let path = options.file.clone();
        let mut magic = Vec::new();
        File::open(&path)
            .and_then(|file| file.take(4).read_to_end(&mut magic))
            .map_err(|error| named(&path, error))?;
        let is_csv = magic != b"PAR1";
        let mut doubts = Vec::new();
        let rows = if is_csv {
            let clean = scratch.join("clean.csv");
            let tidied = csv::tidy(options, &clean).map_err(|error| named(&path, error))?;
            doubts = tidied.doubts;
            let format = CsvReadOptions::new().newlines_in_values(true).schema(&tidied.schema);
            context.read_csv(url(&clean)?, format).await
        } else {
            context.read_parquet(url(&path)?, ParquetReadOptions::new().file_extension("")).await
        };
        let rows = rows.map_err(|error| named(&path, error))?;
        let names = rows.schema().fields().iter().map(|field| field.name().clone()).collect();
        Ok(Self { path, rows, is_csv, names, doubts })
    }

    /// Registers the file and plans `sql`. Where the query asks for `dep_delay`, a column that the
    /// file calls `Dep Delay` takes that name.
    pub async fn plan(&mut self, context: &SessionContext, sql: &str) -> Result<DataFrame> {
        let queries_only = SQLOptions::new().with_allow_ddl(false).with_allow_dml(false);
        let own = self.names.clone();
        loop {
            let columns = own
                .iter()
                .zip(&self.names)
                .map(|(own, name)| if own == name { ident(own) } else { ident(own).alias(name) });
            context.deregister_table("t")?;
            context.register_table("t", self.rows.clone().select(columns)?.into_view())?;
            let error = match context.sql_with_options(sql, queries_only).await {
                Ok(query) => return Ok(query),
                Err(error) => error,
            };
            let Some(wanted) = missing_column(&error) else {
                let folded = fold(sql);
                self.check((0..own.len()).filter(|&column| folded.contains(&fold(&own[column]))))?;
                return Err(error);
            };
            let alike: Vec<_> =
                (0..own.len()).filter(|&column| fold(&own[column]) == fold(wanted)).collect();
            match alike[..] {
                // Each column is renamed at most once, so the loop ends.
                [column] if self.names[column] == own[column] && own[column] != wanted => {
                    self.names[column] = wanted.into();
                }
                _ => return Err(error),
            }
        }
    }

    /// Fails if one of `columns` could not be read.
    pub fn check(&self, mut columns: impl Iterator<Item = usize>) -> Result<()> {
        let doubt = columns.find_map(|column| self.doubts.get(column)?.as_ref());
        doubt.map_or(Ok(()), |doubt| Err(named(&self.path, doubt)))
    }
}

fn missing_column(error: &DataFusionError) -> Option<&str> {
    let DataFusionError::SchemaError(error, _) = error.find_root() else { return None };
    let SchemaError::FieldNotFound { field, .. } = &**error else { return None };
    Some(&field.name)
}

/// As a path, a name with brackets would be taken for a pattern.
fn url(file: &Path) -> Result<String> {
    let url = url::Url::from_file_path(file.canonicalize()?);
    url.map(String::from).map_err(|()| named(file, "it has no URL"))
}

fn named(file: &Path, cause: impl Display) -> DataFusionError {
    exec_datafusion_err!("{}: {cause}", file.display())
}
