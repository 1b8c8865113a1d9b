//! Adding the batches of a stream to a table: all of them, or none.

use elf_nostd::table::Batches;
use elf_nostd::{Column, ColumnType, Error, MAX_COLUMNS};

use super::decode::Decoded;
use super::fields::Fields;
use super::message::Message;
use crate::arrow::{Array, Format, Storage};
use crate::support::allocator::Callbacks;
use crate::support::failure::{Cause, Failure, Result};
use crate::table::handle::{HostedTable, room_for};
use crate::table::schema::stated_format;

/// Rows on their way into a table, which stays as it is until they have all come.
pub(super) struct Load<'t> {
    table: &'t mut HostedTable,
    /// Once a decimal has needed 128 bits: a copy of the table with room for it, and with the rows
    /// that came before it.
    widened: Option<HostedTable>,
    batches: Batches<'static, Callbacks>,
}

impl<'t> Load<'t> {
    pub fn new(table: &'t mut HostedTable) -> Result<Self> {
        Ok(Self { batches: table.batches()?, table, widened: None })
    }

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
        let allocator = *fields.columns.allocator();
        let count = fields.columns.len();
        let mut decoded = room_for(count, allocator)?;
        for (number, (field, incoming)) in self.target().fields().zip(&fields.columns).enumerate() {
            let own = batch.field(incoming.child, &[]).and_then(|array| {
                Decoded::new(array, incoming.data_type.storage, field.column_type, allocator)
            });
            decoded.push(
                own.map_err(|failure| message.describe(self.table, placed(failure, number)))?,
            );
        }
        let mut parts = [[None; 2]; MAX_COLUMNS];
        let mut columns = room_for::<Column<'_>>(count, allocator)?;
        for (number, (own, parts)) in decoded.iter().zip(&mut parts).enumerate() {
            let column = own.column(parts);
            columns.push(
                column.map_err(|failure| message.describe(self.table, placed(failure, number)))?,
            );
            if columns[number].column_type() == ColumnType::I128 {
                self.widen(number)?;
            }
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

/// `failure` of an array that did not know its column, as one of `column`.
fn placed(failure: Failure, column: usize) -> Failure {
    match failure.cause {
        Cause::Core(Error::BadRow { row, .. }) => Error::BadRow { column, row }.into(),
        _ => failure.in_column(column),
    }
}
