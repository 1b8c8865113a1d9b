//! The table itself: making one, and what it knows of itself.

use core::fmt;

use allocator_api2::alloc::{Allocator, Global};
use allocator_api2::vec::Vec;

use super::builder::SegmentBuilder;
use super::log::Log;
use super::part::Part;
use super::schema::{Field, Schema};
use super::segment::Segment;
use super::shared::Shared;
use crate::error::Described;
use crate::index::fallible::reserve;
use crate::planner::Orders;
use crate::{Column, Error, MAX_ROWS};

/// Rows that can be searched, read and changed, in memory from an allocator.
///
/// Each row has a 64-bit id, counted from 0 in the order of arrival and never used again. A call
/// that fails leaves every answer as it was. Any number of threads can search a table at once; to
/// let them while it changes, give them a [`snapshot`](Self::snapshot).
///
/// `'a` is the life of the bytes that it was [opened](Self::open) from, if any.
pub struct Table<'a, A: Allocator + Clone = Global> {
    pub(super) builder: SegmentBuilder<A>,
    /// In the order of their ids.
    pub(super) segments: Vec<Segment<'a, A>, A>,
    pub(super) next_id: u64,
    /// The most ids that a segment spans.
    pub(super) segment_rows: u32,
    pub(super) merges_on_append: bool,
    pub(super) log: Option<Shared<Log<A>, A>>,
}

impl Table<'_> {
    /// A table of 1 to 64 `columns`, which may have no rows, in the global allocator.
    ///
    /// # Errors
    /// As for [`append`](Self::append).
    pub fn new(columns: &[Column<'_>]) -> Result<Self, Error> {
        Self::new_in(columns, Global)
    }
}

impl<'a, A: Allocator + Clone> Table<'a, A> {
    /// Like [`new`](Self::new), with all memory from `allocator`. A reference to an allocator is an
    /// allocator too.
    ///
    /// # Errors
    /// As for [`append`](Self::append).
    pub fn new_in(columns: &[Column<'_>], allocator: A) -> Result<Self, Error> {
        let mut table = Self::empty(Schema::of(columns, &allocator)?, allocator)?;
        table.append(columns)?;
        Ok(table)
    }

    pub(super) fn empty(schema: Schema<A>, allocator: A) -> Result<Self, Error> {
        Ok(Self {
            segments: Vec::new_in(allocator.clone()),
            builder: SegmentBuilder {
                schema: Shared::new(schema, &allocator)?,
                tuning: None,
                allocator,
            },
            next_id: 0,
            segment_rows: MAX_ROWS as u32,
            merges_on_append: true,
            log: None,
        })
    }

    /// The table as it is now. It copies no rows, and neither table sees a later change of the other.
    ///
    /// # Errors
    /// If memory runs out.
    pub fn snapshot(&self) -> Result<Self, Error> {
        let (builder, log) = (self.builder.clone(), self.log.clone());
        Ok(Self { builder, segments: self.copy_of(&self.segments)?, log, ..*self })
    }

    pub(super) fn schema(&self) -> &Schema<A> {
        &self.builder.schema
    }

    pub(super) fn allocator(&self) -> &A {
        &self.builder.allocator
    }

    pub(super) fn copy_of(
        &self,
        segments: &[Segment<'a, A>],
    ) -> Result<Vec<Segment<'a, A>, A>, Error> {
        let mut copy = Vec::new_in(self.builder.allocator.clone());
        reserve(&mut copy, segments.len())?;
        copy.extend_from_slice(segments);
        Ok(copy)
    }

    /// Names the columns, each differently or else with the empty string.
    ///
    /// # Errors
    /// Unless there is one name of at most 65,535 bytes for each column, or if memory runs out.
    pub fn set_names(&mut self, names: &[&str]) -> Result<(), Error> {
        self.builder.schema.require_each("names", names.len())?;
        let fields = self.fields().zip(names).map(|(field, name)| Field { name, ..field });
        self.builder.schema =
            Shared::new(Schema::new(fields, &self.builder.allocator)?, &self.builder.allocator)?;
        Ok(())
    }

    /// Notes what each column's values mean to the host, such as Arrow's format string for a
    /// timestamp or a decimal. The table only keeps and saves these.
    ///
    /// # Errors
    /// As for [`set_names`](Self::set_names).
    pub fn set_formats(&mut self, formats: &[&str]) -> Result<(), Error> {
        self.builder.schema.require_each("formats", formats.len())?;
        let fields = self.fields().zip(formats).map(|(field, format)| Field { format, ..field });
        self.builder.schema =
            Shared::new(Schema::new(fields, &self.builder.allocator)?, &self.builder.allocator)?;
        Ok(())
    }

    /// The number of the column with this `name`, for a predicate or an output.
    ///
    /// # Errors
    /// If there is none.
    pub fn column(&self, name: &str) -> Result<usize, Error> {
        self.builder.schema.find(name)
    }

    /// Displays an `error` of this table with the name of its column, if that has one.
    ///
    /// ```
    /// use elf_nostd::{Column, Predicate, Table};
    ///
    /// let mut table = Table::new(&[Column::new(&[1.5])])?;
    /// table.set_names(&["price"])?;
    /// let error = table.select([Predicate::eq(0, "low")]).unwrap_err();
    /// let message = table.describe(error).to_string();
    /// assert_eq!(message, r#"column 0 ("price"): strings and numbers cannot be compared"#);
    /// # Ok::<(), elf_nostd::Error>(())
    /// ```
    pub fn describe(&self, error: Error) -> impl fmt::Display {
        let field = error.column().and_then(|column| self.fields().nth(column));
        Described { error, name: field.map_or("", |field| field.name) }
    }

    /// The columns.
    pub fn fields(&self) -> impl ExactSizeIterator<Item = Field<'_>> + Clone {
        self.builder.schema.fields()
    }

    /// Whether `column` needs a validity bitmap to be read: whether it has nulls, or had some in
    /// rows that are deleted but not yet merged away.
    pub fn has_nulls(&self, column: usize) -> bool {
        let images = self.segments.iter().flat_map(|segment| segment.image(0));
        images.filter_map(|image| image.codecs.get(column)).any(|codec| codec.has_nulls())
    }

    /// The rows that are not deleted.
    pub fn rows(&self) -> u64 {
        self.segments.iter().map(Segment::live).sum()
    }

    /// The rows of the smallest segment, deleted ones included.
    pub(super) fn least_rows(&self) -> u32 {
        self.segments.iter().map(|segment| segment.rows).min().unwrap_or(u32::MAX)
    }

    /// The id that the next row will get.
    pub fn next_id(&self) -> u64 {
        self.next_id
    }

    /// The number of segments, each of which a query searches.
    pub fn segments(&self) -> usize {
        self.segments.len()
    }

    /// The bytes of all images and statistics, which is what [`tune`](Self::tune) budgets. A segment
    /// with deleted rows takes a little over four more for each row of each of its images.
    pub fn bytes(&self) -> u64 {
        self.segments.iter().flat_map(Segment::parts).map(Part::bytes).sum()
    }

    /// What [`tune`](Self::tune) chose, if it was called.
    pub fn orders(&self) -> Option<&Orders> {
        self.builder.tuning.as_ref().map(|tuning| &tuning.orders)
    }
}

impl<A: Allocator + Clone> fmt::Debug for Table<'_, A> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Table")
            .field("rows", &self.rows())
            .field("columns", &self.fields().len())
            .field("segments", &self.segments())
            .finish_non_exhaustive()
    }
}
