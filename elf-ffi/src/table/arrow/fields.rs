//! The columns of an incoming stream: making a table for them, and checking them against one.

use core::fmt::Display;

use elf_nostd::allocator_api2::vec::Vec;
use elf_nostd::table::Field;
use elf_nostd::{Column, ColumnType, Error, Predicate};

use super::message::{Message, shortened};
use super::notes::{self, Kind, OwnedMetadata, Text};
use crate::arrow::{self, ArrowSchema, DataType, EXTENSION_KEYS, Format, Metadata, Storage};
use crate::support::allocator::Callbacks;
use crate::support::failure::{Cause, Failure, Result, at_most_64};
use crate::table::handle::{HostedTable, room_for};
use crate::table::schema::{stated_format, text};

/// The metadata that numbers a column within one Parquet file, and says nothing of its values.
const PARQUET_FIELD_ID: &[u8] = b"PARQUET:field_id";

/// One column of a stream.
pub(super) struct Incoming<'s> {
    /// Its position in the stream's batches.
    pub child: usize,
    pub data_type: DataType<'s>,
    name: &'s str,
}

/// The columns of a stream that go into a table, in the table's order.
pub(super) struct Fields<'s> {
    pub columns: Vec<Incoming<'s>, Callbacks>,
    /// That of the whole schema, unless columns were chosen: it may describe the others.
    metadata: Metadata<'s>,
}

impl<'s> Fields<'s> {
    /// # Safety
    /// `schema` keeps the rules of the interface.
    pub unsafe fn of(
        schema: &'s ArrowSchema,
        chosen: Option<&[usize]>,
        allocator: Callbacks,
        message: &mut Message,
    ) -> Result<Self> {
        // SAFETY: the caller's promise.
        if schema.release.is_none() || !unsafe { arrow::format_of(schema) }?.is_struct() {
            return Err(Failure::invalid("an Arrow stream must be of record batches"));
        }
        let children = arrow::count(schema.n_children)?;
        let count = chosen.map_or(children, <[_]>::len);
        at_most_64("columns", count)?;
        let mut columns = room_for(count, allocator)?;
        for column in 0..count {
            let child = chosen.map_or(column, |chosen| chosen[column]);
            if child >= children {
                message.say(format_args!(
                    "the Arrow stream has {children} columns, so none is {child}"
                ));
                return Err(Error::NoSuchColumn { column: child, columns: children }.into());
            }
            // SAFETY: the caller's promise.
            columns.push(unsafe { Incoming::of(schema, child, message) }?);
        }
        let metadata = match chosen {
            Some(_) => Metadata::default(),
            // SAFETY: the caller's promise.
            None => unsafe { Metadata::new(schema.metadata) }?,
        };
        Ok(Self { columns, metadata })
    }

    /// A table of these columns without rows.
    pub fn table(&self, message: &mut Message) -> Result<HostedTable> {
        let allocator = *self.columns.allocator();
        let count = self.columns.len();
        let mut empty = room_for(count, allocator)?;
        let mut names = room_for(count, allocator)?;
        let mut formats = room_for(count, allocator)?;
        for (number, incoming) in self.columns.iter().enumerate() {
            empty.push(match incoming.data_type.storage.column_type() {
                ColumnType::Bytes => Column::strs(&[]),
                kind => Column::strided(kind, &[], 0, 0),
            });
            let texts = self.unique_name(number, &names).and_then(|name| {
                let format = incoming.format(name.as_str(), allocator)?;
                Ok((name, format))
            });
            let (name, format) = texts
                .inspect_err(|failure| message.blame(incoming.child, incoming.name, failure))?;
            names.push(name);
            formats.push(format);
        }
        let mut table = HostedTable::new_in(&empty, allocator)?;
        for (key, value) in self.metadata.pairs() {
            formats[0].push_note(Kind::Schema, key, value).inspect_err(|failure| {
                message.say(format_args!(
                    "the metadata of the Arrow schema: {failure}; \
                     elfidx_table_from_arrow_columns leaves it out"
                ));
            })?;
        }
        let mut texts = room_for(2 * count, allocator)?;
        texts.extend(names.iter().chain(&formats).map(Text::as_str));
        table.set_names(&texts[..count])?;
        table.set_formats(&texts[count..])?;
        Ok(table)
    }

    /// The name of column `number`, with a colon and that number if an `earlier` one has it.
    fn unique_name(&self, number: usize, earlier: &[Text]) -> Result<Text> {
        let own = self.columns[number].name;
        let mut name = Text::new(own, *self.columns.allocator())?;
        let is_taken = |name: &str| {
            earlier.iter().any(|other| other.as_str() == name)
                || (name != own && self.columns.iter().any(|other| other.name == name))
        };
        let digit = |value: usize| &"0123456789"[value..=value];
        while !own.is_empty() && is_taken(name.as_str()) {
            name.push(":")?;
            // A table has at most 64 columns.
            name.push(if number < 10 { "" } else { digit(number / 10) })?;
            name.push(digit(number % 10))?;
        }
        Ok(name)
    }

    /// A snapshot of `table` that also has the metadata which only the stream has, if there is any.
    /// That includes extension types if the table `is_opened` and has no notes at all, since release
    /// 0.1.1 saved only their storage.
    pub fn relabelled(&self, table: &HostedTable, is_opened: bool) -> Result<Option<HostedTable>> {
        if table.fields().len() != self.columns.len() {
            return Ok(None);
        }
        let allocator = *self.columns.allocator();
        let has_notes = table.fields().any(|field| stated_format(field.format) != field.format);
        let mut formats = room_for(self.columns.len(), allocator)?;
        for (column, (field, incoming)) in table.fields().zip(&self.columns).enumerate() {
            let takes_extension = is_opened && !has_notes && incoming.can_extend(table, column)?;
            let own = OwnedMetadata::of(field.format, Kind::Column, allocator)?;
            let own = own.view()?;
            let mut format = Text::new(field.format, allocator)?;
            for (key, value) in incoming.data_type.pairs() {
                let is_taken = match key.starts_with(EXTENSION_KEYS) {
                    true => takes_extension,
                    false => key != PARQUET_FIELD_ID && own.get(key).is_none(),
                };
                // Notes follow a format string.
                if is_taken && !field.format.is_empty() {
                    format.push_note(Kind::Column, key, value)?;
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

    /// Refuses columns whose values would mean something else in `table`.
    pub fn check(&self, table: &HostedTable, message: &mut Message) -> Result<()> {
        let expected = table.fields().len();
        let found = self.columns.len();
        if found != expected {
            let length =
                Error::Length { column: expected.min(found), what: "columns", expected, found };
            return Err(message.describe(table, length));
        }
        for (column, (field, incoming)) in table.fields().zip(&self.columns).enumerate() {
            let metadata =
                OwnedMetadata::of(field.format, Kind::Column, *self.columns.allocator())?;
            let blame = |cause: &dyn Display| message.blame(column, field.name, cause);
            incoming.check(column, field, metadata.view()?, blame)?;
        }
        Ok(())
    }
}

impl<'s> Incoming<'s> {
    unsafe fn of(schema: &'s ArrowSchema, child: usize, message: &mut Message) -> Result<Self> {
        let mut name = "";
        // SAFETY: the schema keeps the rules of the interface, and so do its children.
        let mut read = || unsafe {
            let field = arrow::child_of(schema, child)?;
            if !field.name.is_null() {
                name = text("name", field.name)?;
            }
            let data_type = DataType::of(field)?;
            data_type.require_plain_form().map(|()| data_type)
        };
        let data_type = read().inspect_err(|failure| {
            let advice = match failure.cause {
                Cause::Unsupported { .. } => "; elfidx_table_from_arrow_columns can leave it out",
                _ => "",
            };
            message.blame(child, name, format_args!("{failure}{advice}"));
        })?;
        Ok(Self { child, data_type, name })
    }

    /// Whether the values in `column` of `table` can be those of this extension type as they are.
    fn can_extend(&self, table: &HostedTable, column: usize) -> Result<bool> {
        let DataType { storage, format, .. } = self.data_type;
        let has_storage = table.fields().nth(column).is_some_and(|field| {
            format.0 == field.format.as_bytes() && storage.suits(field.column_type)
        });
        if has_storage && storage == Storage::ByteBools {
            let others = [Predicate::lt(column, 0), Predicate::gt(column, 1).or_previous()];
            return Ok(table.select(others)?.count() == 0);
        }
        Ok(has_storage)
    }

    /// The format and the notes of its column, which is called `column_name`.
    fn format(&self, column_name: &str, allocator: Callbacks) -> Result<Text> {
        let format = str::from_utf8(self.data_type.format.0);
        let format = format.or(Err(Failure::invalid("an Arrow format must be UTF-8")))?;
        let mut text = Text::new(format, allocator)?;
        for (key, value) in self.data_type.pairs() {
            text.push_note(Kind::Column, key, value)?;
        }
        if column_name != self.name {
            text.push_note(Kind::Name, b"", self.name.as_bytes())?;
        }
        Ok(text)
    }

    /// Refuses to go into `field`, which is `column` of its table and has `metadata`, unless its
    /// values mean the same there. It tells `blame` why.
    fn check(
        &self,
        column: usize,
        field: Field<'_>,
        metadata: Metadata<'_>,
        mut blame: impl FnMut(&dyn Display),
    ) -> Result<()> {
        let DataType { storage, format, .. } = self.data_type;
        let kind = field.column_type;
        let stated = stated_format(field.format);
        let own = DataType::new(Format(stated.as_bytes()), metadata).ok();
        let is_same_type = match own {
            _ if storage == Storage::Null => true,
            Some(own) if own.storage.suits(kind) || storage.suits(kind) => {
                own.means_the_same_as(&self.data_type)
            }
            // A host that stated no format has only the type of the numbers to go by.
            None if stated.is_empty() => {
                storage.suits(kind) || (kind == ColumnType::Bool && self.data_type.is_boolean())
            }
            _ => false,
        };
        if !is_same_type {
            let of_table: &dyn Display = match &own {
                Some(own) if own.storage.suits(kind) => own,
                _ => &format_args!("{kind:?} with the format \"{}\"", shortened(stated)),
            };
            let reason = "it has another type, unit, zone or scale in the Arrow stream";
            blame(&format_args!("{reason}: {}, not {of_table}", self.data_type));
            return Err(match storage.suits(kind) {
                true => Failure::invalid(reason),
                false => Error::WrongType { column, expected: "", found: format.name() }.into(),
            });
        }
        let names = [field.name, notes::name_of(field)];
        if !self.name.is_empty() && !field.name.is_empty() && !names.contains(&self.name) {
            let reason = "it has another name in the Arrow stream";
            blame(&format_args!("{reason}: \"{}\"", shortened(self.name)));
            return Err(Failure::invalid(reason));
        }
        // Any key may give the values their meaning, as a unit does.
        let contradicts = |&(key, value): &(&[u8], &[u8])| {
            let is_exempt = key.starts_with(EXTENSION_KEYS) || key == PARQUET_FIELD_ID;
            !is_exempt && metadata.get(key).is_some_and(|own| own != value)
        };
        if let Some((key, _)) = self.data_type.pairs().find(contradicts) {
            let reason = "it has other metadata in the Arrow stream";
            blame(&format_args!("{reason}, under the key \"{}\"", key.escape_ascii()));
            return Err(Failure::invalid(reason));
        }
        Ok(())
    }
}
