//! The columns of an incoming stream, as its schema describes them.

use elf_nostd::Error;
use elf_nostd::allocator_api2::vec::Vec;

use crate::arrow::abi::ArrowSchema;
use crate::arrow::message::Message;
use crate::arrow::types::data_type::{self, DataType};
use crate::arrow::types::metadata::Metadata;
use crate::support::allocator::Callbacks;
use crate::support::check::at_most_64;
use crate::support::failure::{Cause, Failure, Result};
use crate::support::heap::room_for;
use crate::support::pointer;

/// One column of a stream.
pub(super) struct StreamField<'s> {
    /// Its position in the stream's batches.
    pub child: usize,
    pub data_type: DataType<'s>,
    /// It is empty if the stream gives none.
    pub name: &'s str,
}

/// The columns of a stream that go into a table.
pub(super) struct Fields<'s> {
    /// There is one for each column of the table, at that column's number.
    pub columns: Vec<StreamField<'s>, Callbacks>,
    /// The metadata of the whole schema. It is left empty if columns were chosen, because it may
    /// describe the others.
    pub metadata: Metadata<'s>,
}

impl<'s> Fields<'s> {
    /// The `chosen` columns of a stream with this `schema`, or all.
    ///
    /// # Safety
    /// `schema` keeps the rules of the interface.
    pub unsafe fn of(
        schema: &'s ArrowSchema,
        chosen: Option<&[usize]>,
        allocator: Callbacks,
        message: &mut Message,
    ) -> Result<Self> {
        // SAFETY: the caller's promise.
        if schema.release.is_none() || !unsafe { data_type::format_of(schema) }?.is_struct() {
            return Err(Failure::invalid("an Arrow stream must be of record batches"));
        }
        let children = data_type::count(schema.n_children)?;
        let count = chosen.map_or(children, <[_]>::len);
        at_most_64("columns", count)?;
        let mut columns = room_for(count, allocator)?;
        for column in 0..count {
            let child = chosen.map_or(column, |chosen| chosen[column]);
            if child >= children {
                message.set(format_args!(
                    "the Arrow stream has {children} columns, so none is {child}"
                ));
                return Err(Error::NoSuchColumn { column: child, columns: children }.into());
            }
            // SAFETY: the caller's promise.
            columns.push(unsafe { StreamField::of(schema, child, message) }?);
        }
        let metadata = match chosen {
            Some(_) => Metadata::default(),
            // SAFETY: the caller's promise.
            None => unsafe { Metadata::new(schema.metadata) }?,
        };
        Ok(Self { columns, metadata })
    }

    pub fn allocator(&self) -> Callbacks {
        *self.columns.allocator()
    }
}

impl<'s> StreamField<'s> {
    unsafe fn of(schema: &'s ArrowSchema, child: usize, message: &mut Message) -> Result<Self> {
        // A failure after the name is read quotes it.
        let mut name = "";
        // SAFETY: the schema keeps the rules of the interface, and so do its children.
        let mut read = || unsafe {
            let field = data_type::child_of(schema, child)?;
            if !field.name.is_null() {
                name = pointer::text("name", field.name)?;
            }
            let data_type = DataType::of(field)?;
            data_type.require_plain_form()?;
            Result::Ok(data_type)
        };
        let data_type = read().inspect_err(|failure| {
            let advice = match failure.cause {
                Cause::Unsupported { .. } => "; elfidx_table_from_arrow_columns can leave it out",
                _ => "",
            };
            message.set_for_column(child, name, format_args!("{failure}{advice}"));
        })?;
        Ok(Self { child, data_type, name })
    }
}
