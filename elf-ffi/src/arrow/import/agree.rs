//! Whether the columns of a stream may go into an existing table.
//!
//! A value must mean the same in both. So the types, the names and the metadata must agree wherever
//! both have them. Metadata that only the stream has is no conflict, and the table takes it over.

use core::fmt::Display;

use elf_nostd::table::Field;
use elf_nostd::{ColumnType, Error, Predicate};

use super::fields::{Fields, StreamField};
use crate::arrow::message::{Message, shortened};
use crate::arrow::notes::{self, NoteKind, OwnedMetadata, Text, stated_format};
use crate::arrow::types::data_type::DataType;
use crate::arrow::types::extension::EXTENSION_KEYS;
use crate::arrow::types::format::{Format, Storage};
use crate::arrow::types::metadata::Metadata;
use crate::support::failure::{Failure, Result};
use crate::support::heap::room_for;
use crate::support::hosted::{HostedTable, Origin};

/// The metadata that numbers a column within one Parquet file, and says nothing of its values.
const PARQUET_FIELD_ID: &[u8] = b"PARQUET:field_id";

/// A snapshot of `table` that also has the metadata which only the stream has, or `None` if there
/// is no such metadata.
///
/// An extension type is part of the type, and so is not taken over, with one exception. Release
/// 0.1.1 saved only the storage of an extension type, so a table that was opened and has no notes
/// at all may well hold its values already.
pub(super) fn with_stream_metadata(
    table: &HostedTable,
    origin: Origin,
    fields: &Fields<'_>,
) -> Result<Option<HostedTable>> {
    // `check` refuses such a stream.
    if table.fields().len() != fields.columns.len() {
        return Ok(None);
    }
    let allocator = fields.allocator();
    let has_notes = table.fields().any(|field| stated_format(field.format) != field.format);
    let may_lack_extensions = origin == Origin::Opened && !has_notes;
    let mut formats = room_for(fields.columns.len(), allocator)?;
    for (column, (field, incoming)) in table.fields().zip(&fields.columns).enumerate() {
        let takes_extension =
            may_lack_extensions && holds_storage_of(table, column, field, &incoming.data_type)?;
        let metadata = OwnedMetadata::of(field.format, NoteKind::Column, allocator)?;
        let metadata = metadata.view()?;
        let mut format = Text::new(field.format, allocator)?;
        for (key, value) in incoming.data_type.pairs() {
            let takes_pair = if key.starts_with(EXTENSION_KEYS) {
                takes_extension
            } else {
                key != PARQUET_FIELD_ID && metadata.get(key).is_none()
            };
            // Notes follow a format string, so a column without one can have none.
            if takes_pair && !field.format.is_empty() {
                format.push_note(NoteKind::Column, key, value)?;
            }
        }
        formats.push(format);
    }
    let mut texts = room_for(formats.len(), allocator)?;
    texts.extend(formats.iter().map(Text::as_str));
    if table.fields().map(|field| field.format).eq(texts.iter().copied()) {
        return Ok(None);
    }
    let mut snapshot = table.snapshot()?;
    snapshot.set_formats(&texts)?;
    Ok(Some(snapshot))
}

/// Whether the values in `column` of `table`, which `field` describes, are valid as they are for
/// the extension type `data_type`.
fn holds_storage_of(
    table: &HostedTable,
    column: usize,
    field: Field<'_>,
    data_type: &DataType<'_>,
) -> Result<bool> {
    let DataType { storage, format, .. } = *data_type;
    if format.0 != field.format.as_bytes() || !storage.suits(field.column_type) {
        return Ok(false);
    }
    if storage == Storage::ByteBools {
        let neither_0_nor_1 = [Predicate::lt(column, 0), Predicate::gt(column, 1).or_previous()];
        return Ok(table.select(neither_0_nor_1)?.count() == 0);
    }
    Ok(true)
}

/// Refuses `fields` whose values would mean something else in `table`.
pub(super) fn check(table: &HostedTable, fields: &Fields<'_>, message: &mut Message) -> Result<()> {
    let expected = table.fields().len();
    let found = fields.columns.len();
    if found != expected {
        let column = expected.min(found);
        let length = Error::Length { column, what: "columns", expected, found };
        return Err(message.describe(table, length));
    }
    for (column, (field, incoming)) in table.fields().zip(&fields.columns).enumerate() {
        let metadata = OwnedMetadata::of(field.format, NoteKind::Column, fields.allocator())?;
        let target = TargetColumn { column, field, metadata: metadata.view()? };
        target.check_type(incoming, message)?;
        target.check_name(incoming, message)?;
        target.check_metadata(incoming, message)?;
    }
    Ok(())
}

/// The column of the table that a column of the stream is to go into.
struct TargetColumn<'t> {
    column: usize,
    field: Field<'t>,
    /// The metadata in the notes of its format.
    metadata: Metadata<'t>,
}

impl TargetColumn<'_> {
    fn check_type(&self, incoming: &StreamField<'_>, message: &mut Message) -> Result<()> {
        let DataType { storage, format, .. } = incoming.data_type;
        let kind = self.field.column_type;
        let stated = stated_format(self.field.format);
        let table_type = DataType::new(Format(stated.as_bytes()), self.metadata).ok();
        let is_same_type = match table_type {
            _ if storage == Storage::Null => true,
            Some(table_type) if table_type.storage.suits(kind) || storage.suits(kind) => {
                table_type.means_the_same_as(&incoming.data_type)
            }
            // A host that stated no format has only the type of the numbers to go by.
            None if stated.is_empty() => {
                storage.suits(kind) || (kind == ColumnType::Bool && incoming.data_type.is_boolean())
            }
            _ => false,
        };
        if is_same_type {
            return Ok(());
        }
        let expected: &dyn Display = match &table_type {
            Some(table_type) if table_type.storage.suits(kind) => table_type,
            _ => &format_args!("{kind:?} with the format \"{}\"", shortened(stated)),
        };
        let reason = "it has another type, unit, zone or scale in the Arrow stream";
        self.explain(message, format_args!("{reason}: {}, not {expected}", incoming.data_type));
        if storage.suits(kind) {
            return Err(Failure::invalid(reason));
        }
        Err(Error::WrongType { column: self.column, expected: "", found: format.name() }.into())
    }

    fn check_name(&self, incoming: &StreamField<'_>, message: &mut Message) -> Result<()> {
        let is_unnamed = incoming.name.is_empty() || self.field.name.is_empty();
        let accepted_names = [self.field.name, notes::name_of(self.field)];
        if is_unnamed || accepted_names.contains(&incoming.name) {
            return Ok(());
        }
        let reason = "it has another name in the Arrow stream";
        self.explain(message, format_args!("{reason}: \"{}\"", shortened(incoming.name)));
        Err(Failure::invalid(reason))
    }

    /// Any key may give the values their meaning, as a unit does, so no shared key may differ.
    fn check_metadata(&self, incoming: &StreamField<'_>, message: &mut Message) -> Result<()> {
        for (key, value) in incoming.data_type.pairs() {
            // `check_type` has compared the extension types, in whichever spelling.
            let is_exempt = key.starts_with(EXTENSION_KEYS) || key == PARQUET_FIELD_ID;
            if !is_exempt && self.metadata.get(key).is_some_and(|kept| kept != value) {
                let reason = "it has other metadata in the Arrow stream";
                let key = key.escape_ascii();
                self.explain(message, format_args!("{reason}, under the key \"{key}\""));
                return Err(Failure::invalid(reason));
            }
        }
        Ok(())
    }

    fn explain(&self, message: &mut Message, cause: impl Display) {
        message.set_for_column(self.column, self.field.name, cause);
    }
}
