//! Making a table without rows that has the types, names and metadata of a stream.

use elf_nostd::{Column, ColumnType};

use super::fields::{Fields, StreamField};
use crate::arrow::message::Message;
use crate::arrow::notes::{NoteKind, Text};
use crate::support::allocator::Callbacks;
use crate::support::failure::{Failure, Result};
use crate::support::heap::room_for;
use crate::support::hosted::HostedTable;

pub(super) fn empty_table(fields: &Fields<'_>, message: &mut Message) -> Result<HostedTable> {
    let allocator = fields.allocator();
    let count = fields.columns.len();
    let mut columns = room_for(count, allocator)?;
    let mut names = room_for(count, allocator)?;
    let mut formats = room_for(count, allocator)?;
    for (number, field) in fields.columns.iter().enumerate() {
        let mut explain = |failure: &Failure| {
            message.set_for_column(field.child, field.name, failure);
        };
        let name = unique_name(fields, number, &names).inspect_err(&mut explain)?;
        let format = format_with_notes(field, name.as_str(), allocator).inspect_err(explain)?;
        columns.push(empty_column(field.data_type.storage.column_type()));
        names.push(name);
        formats.push(format);
    }
    // The core refuses a table without columns, so from here on there is a first format.
    let mut table = HostedTable::new_in(&columns, allocator)?;
    for (key, value) in fields.metadata.pairs() {
        formats[0].push_note(NoteKind::Schema, key, value).inspect_err(|failure| {
            message.set(format_args!(
                "the metadata of the Arrow schema: {failure}; \
                 elfidx_table_from_arrow_columns leaves it out"
            ));
        })?;
    }
    let mut texts = room_for(2 * count, allocator)?;
    texts.extend(names.iter().chain(&formats).map(Text::as_str));
    let (names, formats) = texts.split_at(count);
    table.set_names(names)?;
    table.set_formats(formats)?;
    Ok(table)
}

fn empty_column(kind: ColumnType) -> Column<'static> {
    match kind {
        ColumnType::Bytes => Column::strs(&[]),
        _ => Column::strided(kind, &[], 0, 0),
    }
}

/// The name for column `number`. Arrow lets names repeat and a table does not, so if an `earlier`
/// column has the field's name, this adds a colon and `number` until no column has it.
fn unique_name(fields: &Fields<'_>, number: usize, earlier: &[Text]) -> Result<Text> {
    let wanted = fields.columns[number].name;
    let mut name = Text::new(wanted, fields.allocator())?;
    let is_taken = |name: &str| {
        earlier.iter().any(|other| other.as_str() == name)
            || (name != wanted && fields.columns.iter().any(|other| other.name == name))
    };
    debug_assert!(number < 100, "a column's number has at most two digits");
    let digit = |value: usize| &"0123456789"[value..=value];
    while !wanted.is_empty() && is_taken(name.as_str()) {
        name.push(":")?;
        if number >= 10 {
            name.push(digit(number / 10))?;
        }
        name.push(digit(number % 10))?;
    }
    Ok(name)
}

/// The format for the column of `field`, which the table calls `column_name`.
fn format_with_notes(
    field: &StreamField<'_>,
    column_name: &str,
    allocator: Callbacks,
) -> Result<Text> {
    let format = str::from_utf8(field.data_type.format.0);
    let format = format.or(Err(Failure::invalid("an Arrow format must be UTF-8")))?;
    let mut text = Text::new(format, allocator)?;
    for (key, value) in field.data_type.pairs() {
        text.push_note(NoteKind::Column, key, value)?;
    }
    if column_name != field.name {
        text.push_note(NoteKind::Name, b"", field.name.as_bytes())?;
    }
    Ok(text)
}
