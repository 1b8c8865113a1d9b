//! The columns of a table: their types, names and formats.

use core::ops::Range;

use allocator_api2::alloc::Allocator;
use allocator_api2::vec::Vec;
use arrayvec::ArrayVec;

use crate::index::fallible::reserve;
use crate::{Column, ColumnType, Error, MAX_COLUMNS};

/// A name or a format has at most this many bytes.
const MAX_TEXT: u64 = u16::MAX as u64;

/// What a table knows of one column.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Field<'t> {
    /// Empty unless [`Table::set_names`](super::Table::set_names) gave it one.
    pub name: &'t str,
    /// The type of its values.
    pub column_type: ColumnType,
    /// What those mean to the host, from [`Table::set_formats`](super::Table::set_formats).
    pub format: &'t str,
    /// As in [`Column::carried`].
    pub is_carried: bool,
}

/// The fields of a table. There is at least one, and no two have the same name unless it is empty.
pub(super) struct Schema<A: Allocator> {
    columns: ArrayVec<StoredField, MAX_COLUMNS>,
    /// The bytes of all names and formats, so that they take one allocation.
    text: Vec<u8, A>,
}

/// A [`Field`] whose strings are ranges of [`Schema::text`].
struct StoredField {
    name: Range<u32>,
    column_type: ColumnType,
    format: Range<u32>,
    is_carried: bool,
}

impl<A: Allocator + Clone> Schema<A> {
    pub fn new<'f>(
        fields: impl ExactSizeIterator<Item = Field<'f>>,
        allocator: &A,
    ) -> Result<Self, Error> {
        Error::limit("columns", fields.len() as u64, MAX_COLUMNS as u64)?;
        let mut schema = Self { columns: ArrayVec::new(), text: Vec::new_in(allocator.clone()) };
        for (column, Field { name, column_type, format, is_carried }) in fields.enumerate() {
            if schema.position(name).is_some() {
                let reason = "an earlier column has its name";
                return Err(Error::Invalid { column: Some(column), reason });
            }
            let name = schema.add_text(name)?;
            let format = schema.add_text(format)?;
            schema.columns.push(StoredField { name, column_type, format, is_carried });
        }
        if schema.columns.is_empty() {
            return Err(Error::invalid("a table needs at least one column"));
        }
        Ok(schema)
    }

    /// The schema of `columns`, with empty names and formats.
    pub fn of(columns: &[Column<'_>], allocator: &A) -> Result<Self, Error> {
        let field = |column: &Column<'_>| Field {
            name: "",
            column_type: column.column_type(),
            format: "",
            is_carried: column.is_carried,
        };
        Self::new(columns.iter().map(field), allocator)
    }

    /// Keeps a copy of `text`, and returns where it is.
    fn add_text(&mut self, text: &str) -> Result<Range<u32>, Error> {
        Error::limit("bytes in a name or a format", text.len() as u64, MAX_TEXT)?;
        let start = self.text.len() as u32;
        reserve(&mut self.text, text.len())?;
        self.text.extend_from_slice(text.as_bytes());
        Ok(start..self.text.len() as u32)
    }

    fn text_at(&self, range: &Range<u32>) -> &str {
        // The bytes were copied from a `str`, so this never fails.
        str::from_utf8(&self.text[range.start as usize..range.end as usize]).unwrap_or_default()
    }

    /// The number of columns.
    pub fn len(&self) -> usize {
        self.columns.len()
    }

    /// The type of `column`, or an error if the table lacks it.
    pub fn kind(&self, column: usize) -> Result<ColumnType, Error> {
        let missing = Error::NoSuchColumn { column, columns: self.len() };
        self.columns.get(column).map(|field| field.column_type).ok_or(missing)
    }

    pub fn is_carried(&self, column: usize) -> bool {
        self.columns[column].is_carried
    }

    /// One bit for each of `columns`, or an error if the table lacks one.
    pub fn set_of(&self, columns: &[usize]) -> Result<u64, Error> {
        let mut set = 0;
        for &column in columns {
            self.kind(column)?;
            set |= 1 << column;
        }
        Ok(set)
    }

    pub fn fields(&self) -> impl ExactSizeIterator<Item = Field<'_>> + Clone {
        self.columns.iter().map(|field| Field {
            name: self.text_at(&field.name),
            column_type: field.column_type,
            format: self.text_at(&field.format),
            is_carried: field.is_carried,
        })
    }

    /// The number of the column with this `name`.
    pub fn find(&self, name: &str) -> Result<usize, Error> {
        // An error owns no memory, so it has as much of the name as fits, padded with zeros.
        self.position(name).ok_or_else(|| Error::NoSuchName {
            name: core::array::from_fn(|index| name.as_bytes().get(index).copied().unwrap_or(0)),
        })
    }

    /// An empty name stands for none, and finds no column.
    fn position(&self, name: &str) -> Option<usize> {
        if name.is_empty() {
            return None;
        }
        self.fields().position(|field| field.name == name)
    }

    /// Refuses `found` items, which the error calls `what`, unless there is one for each column.
    pub fn require_each(&self, what: &'static str, found: usize) -> Result<(), Error> {
        let expected = self.len();
        if found != expected {
            return Err(Error::Length { column: expected.min(found), what, expected, found });
        }
        Ok(())
    }

    /// Checks that `columns` have the table's types and one length.
    pub fn check(&self, columns: &[Column<'_>]) -> Result<(), Error> {
        self.require_each("columns", columns.len())?;
        let expected = columns[0].rows();
        for (number, (column, field)) in columns.iter().zip(&self.columns).enumerate() {
            if !column.fits(field.column_type) {
                return Err(field.column_type.mismatch(number, column.column_type()));
            }
            let found = column.rows();
            if found != expected {
                return Err(Error::Length { column: number, what: "rows", expected, found });
            }
        }
        Ok(())
    }
}
