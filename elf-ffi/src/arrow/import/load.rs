//! Adding the batches of a stream to a table: all of them, or none.

use elf_nostd::{Column, ColumnType, Error, MAX_COLUMNS};

use super::decode::Decoded;
use super::fields::Fields;
use crate::arrow::array::Array;
use crate::arrow::message::Message;
use crate::arrow::notes::stated_format;
use crate::arrow::types::format::{Format, Storage};
use crate::support::columns::InnerColumns;
use crate::support::failure::{Cause, Failure, Result};
use crate::support::heap::room_for;
use crate::support::hosted::{HostedBatches, HostedTable};

/// Rows on their way into a table, which stays as it is until they have all come.
pub(super) struct Load<'t> {
    table: &'t mut HostedTable,
    /// This is set once a decimal has needed 128 bits. It is a copy of the table that has room for
    /// that decimal, and has the rows that came before it.
    widened: Option<HostedTable>,
    /// The rows that have come since the start, or since the table was last widened.
    batches: HostedBatches,
}

impl<'t> Load<'t> {
    pub fn new(table: &'t mut HostedTable) -> Result<Self> {
        Ok(Self { batches: table.batches()?, table, widened: None })
    }

    /// The table that the next rows are for.
    fn target(&self) -> &HostedTable {
        self.widened.as_ref().unwrap_or(self.table)
    }

    /// Copies the `fields` of one record batch.
    pub fn push(
        &mut self,
        batch: Array<'_>,
        fields: &Fields<'_>,
        message: &mut Message,
    ) -> Result<()> {
        let allocator = fields.allocator();
        let count = fields.columns.len();
        let mut decoded = room_for(count, allocator)?;
        for (number, (field, incoming)) in self.target().fields().zip(&fields.columns).enumerate() {
            let storage = incoming.data_type.storage;
            let values = batch
                .field(incoming.child, &[])
                .and_then(|array| Decoded::new(array, storage, field.column_type, allocator))
                .map_err(|failure| message.describe(self.table, in_column(failure, number)))?;
            decoded.push(values);
        }
        let mut inner = [InnerColumns::NONE; MAX_COLUMNS];
        let mut columns = room_for::<Column<'_>>(count, allocator)?;
        for (number, (values, inner)) in decoded.iter().zip(&mut inner).enumerate() {
            let column = values
                .column(inner)
                .map_err(|failure| message.describe(self.table, in_column(failure, number)))?;
            if column.column_type() == ColumnType::I128 {
                self.widen(number)?;
            }
            columns.push(column);
        }
        self.batches.push(&columns).map_err(|error| message.describe(self.table, error))
    }

    /// Gives `column` 128 bits, if it has 64 and its format is that of decimals that may need more.
    fn widen(&mut self, column: usize) -> Result<()> {
        let is_due = self.target().fields().nth(column).is_some_and(|field| {
            let storage = Format(stated_format(field.format).as_bytes()).storage();
            field.column_type == ColumnType::I64
                && matches!(storage, Some(Storage::WideDecimals { may_pass_64_bits: true, .. }))
        });
        if is_due {
            let mut widened = self.target().snapshot()?;
            let earlier = core::mem::replace(&mut self.batches, widened.batches()?);
            widened.append_batches(earlier)?;
            widened.widen(column)?;
            self.batches = widened.batches()?;
            self.widened = Some(widened);
        }
        Ok(())
    }

    /// Adds the rows to the table, and returns the id of the first.
    pub fn finish(self) -> Result<u64> {
        let first_id = self.table.next_id();
        let mut widened = self.widened;
        widened.as_mut().unwrap_or(self.table).append_batches(self.batches)?;
        if let Some(widened) = widened {
            *self.table = widened;
        }
        Ok(first_id)
    }
}

/// Blames `column` for the `failure` of an array, which does not know what column it is.
fn in_column(failure: Failure, column: usize) -> Failure {
    match failure.cause {
        Cause::Core(Error::BadRow { row, .. }) => Error::BadRow { column, row }.into(),
        _ => failure.in_column(column),
    }
}
