//! The matching rows of some partitions, as record batches.

use std::sync::Arc;

use async_stream::try_stream;
use datafusion::arrow::array::{RecordBatch, RecordBatchOptions};
use datafusion::common::Result;
use datafusion::physical_plan::metrics::{BaselineMetrics, RecordOutput};
use elf_nostd::Error;
use elf_nostd::table::Rows;
use futures::Stream;

use super::Scan;
use crate::column::read::Receiver;
use crate::naming;
use crate::partition::Source;

/// One of the `parts` of a partition's answer.
pub(super) struct Piece {
    pub source: Arc<Source>,
    pub part: usize,
    pub parts: usize,
}

pub(super) fn batches(
    scan: Arc<Scan>,
    pieces: Vec<Piece>,
    batch_rows: usize,
    metrics: BaselineMetrics,
) -> impl Stream<Item = Result<RecordBatch>> + Send {
    try_stream! {
        let (columns, queries) = (scan.request.columns(), scan.request.filter.queries(&scan.schema)?);
        let schema = Arc::new(scan.schema.project(&columns)?);
        let mut wanted = scan.limit.unwrap_or(usize::MAX);
        for Piece { source, part, parts } in pieces {
            if wanted == 0 {
                break;
            }
            let table = source.table().await?;
            let mut timer = metrics.elapsed_compute().timer();
            let selection = table.union(&queries).and_then(|all| all.part(part, parts));
            let selection = selection.map_err(naming(&scan.schema))?;
            let mut rows = selection.reader(&columns).map_err(naming(&scan.schema))?;
            let room = batch_rows.min(wanted).min(table.rows() as usize);
            let receivers = columns.iter().zip(schema.fields());
            let receivers = receivers.map(|(&i, field)| Receiver::new(table, i, field, room));
            let mut receivers = receivers.collect::<Result<Vec<_>>>()?;
            // Without a column to read, a batch is only its length.
            let mut counted = if columns.is_empty() { selection.count() as usize } else { 0 };
            while wanted > 0 {
                let len = if columns.is_empty() { counted.min(room) } else { read(&mut rows, &mut receivers).map_err(naming(&scan.schema))? };
                let len = len.min(wanted);
                if len == 0 {
                    break;
                }
                (wanted, counted) = (wanted - len, counted.saturating_sub(len));
                let arrays = receivers.iter_mut().map(|one| one.array(len)).collect::<Result<_>>()?;
                let options = RecordBatchOptions::new().with_row_count(Some(len));
                let batch = RecordBatch::try_new_with_options(Arc::clone(&schema), arrays, &options)?;
                timer.stop();
                yield batch.record_output(&metrics);
                timer.restart();
            }
        }
    }
}

fn read(rows: &mut Rows<'_>, receivers: &mut [Receiver]) -> Result<usize, Error> {
    loop {
        let read = rows.read(&mut receivers.iter_mut().map(Receiver::output).collect::<Vec<_>>());
        match read {
            Err(Error::Length { column, expected, .. })
                if receivers.iter_mut().any(|one| one.grow(column, expected)) => {}
            _ => return read,
        }
    }
}
