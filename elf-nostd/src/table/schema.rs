//! The columns of a table: their types, names and formats.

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

pub(super) struct Schema<A: Allocator> {
    /// Each column's type, whether it is carried, and where its name and its format end.
    columns: ArrayVec<(ColumnType, bool, [u32; 2]), MAX_COLUMNS>,
    text: Vec<u8, A>,
}

impl<A: Allocator + Clone> Schema<A> {
    pub fn new<'f>(
        fields: impl ExactSizeIterator<Item = Field<'f>>,
        allocator: &A,
    ) -> Result<Self, Error> {
        Error::limit("columns", fields.len() as u64, MAX_COLUMNS as u64)?;
        let mut schema = Self { columns: ArrayVec::new(), text: Vec::new_in(allocator.clone()) };
        for (column, field) in fields.enumerate() {
            if !field.name.is_empty() && schema.find(field.name).is_ok() {
                return Err(Error::Invalid {
                    column: Some(column),
                    reason: "an earlier column has its name",
                });
            }
            let mut ends = [0; 2];
            for (end, text) in ends.iter_mut().zip([field.name, field.format]) {
                Error::limit("bytes in a name or a format", text.len() as u64, MAX_TEXT)?;
                reserve(&mut schema.text, text.len())?;
                schema.text.extend_from_slice(text.as_bytes());
                *end = schema.text.len() as u32;
            }
            schema.columns.push((field.column_type, field.is_carried, ends));
        }
        match schema.len() {
            0 => Err(Error::invalid("a table needs at least one column")),
            _ => Ok(schema),
        }
    }

    pub fn of(columns: &[Column<'_>], allocator: &A) -> Result<Self, Error> {
        let field = |column: &Column<'_>| Field {
            name: "",
            column_type: column.column_type(),
            format: "",
            is_carried: column.is_carried,
        };
        Self::new(columns.iter().map(field), allocator)
    }

    pub fn len(&self) -> usize {
        self.columns.len()
    }

    pub fn kind(&self, column: usize) -> Result<ColumnType, Error> {
        let kind = self.columns.get(column).map(|column| column.0);
        kind.ok_or(Error::NoSuchColumn { column, columns: self.len() })
    }

    /// The set of `columns`.
    pub fn set_of(&self, columns: &[usize]) -> Result<u64, Error> {
        columns.iter().try_fold(0, |set, &column| self.kind(column).map(|_| set | 1 << column))
    }

    pub fn fields(&self) -> impl ExactSizeIterator<Item = Field<'_>> + Clone {
        (0..self.len()).map(|column| {
            let (column_type, is_carried, [middle, end]) = self.columns[column];
            let start = column.checked_sub(1).map_or(0, |before| self.columns[before].2[1]);
            let text = |start: u32, end: u32| {
                str::from_utf8(&self.text[start as usize..end as usize]).unwrap_or_default()
            };
            Field { name: text(start, middle), column_type, format: text(middle, end), is_carried }
        })
    }

    pub fn find(&self, name: &str) -> Result<usize, Error> {
        let found = self.fields().position(|field| field.name == name && !name.is_empty());
        found.ok_or_else(|| Error::NoSuchName {
            name: core::array::from_fn(|i| *name.as_bytes().get(i).unwrap_or(&0)),
        })
    }

    /// Refuses `found` of `what`, unless there is one for each column.
    pub fn require_each(&self, what: &'static str, found: usize) -> Result<(), Error> {
        match self.len() {
            expected if expected == found => Ok(()),
            expected => Err(Error::Length { column: expected.min(found), what, expected, found }),
        }
    }

    pub fn is_carried(&self, column: usize) -> bool {
        self.columns[column].1
    }

    /// Checks that `columns` have the table's types and one length.
    pub fn check(&self, columns: &[Column<'_>]) -> Result<(), Error> {
        self.require_each("columns", columns.len())?;
        for (number, (column, &(kind, ..))) in columns.iter().zip(&self.columns).enumerate() {
            let (expected, found) = (columns[0].rows(), column.rows());
            if !column.fits(kind) {
                return Err(kind.mismatch(number, column.column_type()));
            } else if found != expected {
                return Err(Error::Length { column: number, what: "rows", expected, found });
            }
        }
        Ok(())
    }
}
