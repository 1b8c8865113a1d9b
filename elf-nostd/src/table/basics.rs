//! The table itself: making one, and what it knows of itself.

use core::fmt;

use allocator_api2::alloc::{Allocator, Global};
use allocator_api2::vec::Vec;

use super::builder::SegmentBuilder;
use super::costs::TableCosts;
use super::log::QueryLog;
use super::schema::{Field, Schema};
use super::segment::{Segment, total_bytes};
use super::shared::Shared;
use crate::error::Described;
use crate::index::fallible::reserve;
use crate::planner::{Costs, Order, Orders};
use crate::{Column, Error, MAX_ROWS};

/// Rows that can be searched, read and changed, in memory from an allocator.
///
/// Each row has a 64-bit id, counted from 0 in the order of arrival and never used again. A call
/// that fails leaves every answer as it was. Any number of threads can search a table at once; to
/// let them while it changes, give them a [`snapshot`](Self::snapshot).
///
/// `'a` is the life of the bytes that it was [opened](Self::open) from, if any.
pub struct Table<'a, A: Allocator + Clone = Global> {
    /// The columns, the tuning and the allocator.
    pub(super) builder: SegmentBuilder<A>,
    /// Sorted by their ids, which do not overlap.
    pub(super) segments: Vec<Segment<'a, A>, A>,
    /// The id of the next row. Every id of a segment is below it.
    pub(super) next_id: u64,
    /// The most ids that a new segment spans.
    pub(super) segment_rows: u32,
    /// Whether an append makes the merges that are due, or leaves them to the host.
    pub(super) merges_on_append: bool,
    pub(super) costs: TableCosts<A>,
    /// The sample of queries, if one is kept. Snapshots add to the same one.
    pub(super) log: Option<Shared<QueryLog<A>, A>>,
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
        let schema = Shared::new(schema, &allocator)?;
        Ok(Self {
            segments: Vec::new_in(allocator.clone()),
            builder: SegmentBuilder { schema, tuning: None, rollups: None, allocator },
            next_id: 0,
            segment_rows: MAX_ROWS as u32,
            merges_on_append: true,
            costs: TableCosts::by_default(),
            log: None,
        })
    }

    /// A table without rows that has this one's columns, tuning, costs and settings. Rows that are
    /// appended to it get the same orders, and ids from 0. It records no queries, and does not
    /// borrow the bytes that this table was opened from.
    ///
    /// ```
    /// use elf_nostd::{Column, Predicate, Table};
    ///
    /// let shops: Vec<u32> = (0..5_000).map(|row| row % 100).collect();
    /// let mut monday = Table::new(&[Column::new(&shops)])?;
    /// monday.tune([(1.0, [Predicate::some_equality(0)])], u64::MAX)?;
    ///
    /// let mut tuesday = monday.empty_like();
    /// assert_eq!(tuesday.append(&[Column::new(&shops)])?, 0..5_000);
    /// assert_eq!(tuesday.orders(), monday.orders());
    /// # Ok::<(), elf_nostd::Error>(())
    /// ```
    #[must_use]
    pub fn empty_like<'b>(&self) -> Table<'b, A> {
        Table {
            builder: self.builder.clone(),
            segments: Vec::new_in(self.allocator().clone()),
            next_id: 0,
            segment_rows: self.segment_rows,
            merges_on_append: self.merges_on_append,
            costs: self.costs.clone(),
            log: None,
        }
    }

    /// The table as it is now. It copies no rows, and neither table sees a later change of the
    /// other.
    ///
    /// # Errors
    /// If memory runs out.
    pub fn snapshot(&self) -> Result<Self, Error> {
        Ok(Self {
            segments: self.copy_of(&self.segments)?,
            next_id: self.next_id,
            log: self.log.clone(),
            ..self.empty_like()
        })
    }

    pub(super) fn schema(&self) -> &Schema<A> {
        &self.builder.schema
    }

    pub(super) fn allocator(&self) -> &A {
        &self.builder.allocator
    }

    /// A list of the same `segments`, which shares their images and marks.
    pub(super) fn copy_of(
        &self,
        segments: &[Segment<'a, A>],
    ) -> Result<Vec<Segment<'a, A>, A>, Error> {
        let mut copy = Vec::new_in(self.allocator().clone());
        reserve(&mut copy, segments.len())?;
        copy.extend_from_slice(segments);
        Ok(copy)
    }

    /// Names the columns, each differently or else with the empty string.
    ///
    /// # Errors
    /// Unless there is one name of at most 65,535 bytes for each column, or if memory runs out.
    pub fn set_names(&mut self, names: &[&str]) -> Result<(), Error> {
        self.schema().require_each("names", names.len())?;
        let fields = self.fields().zip(names).map(|(field, name)| Field { name, ..field });
        self.builder.schema = self.new_schema(fields)?;
        Ok(())
    }

    /// Notes what each column's values mean to the host, such as Arrow's format string for a
    /// timestamp or a decimal. The table only keeps and saves these.
    ///
    /// # Errors
    /// As for [`set_names`](Self::set_names).
    pub fn set_formats(&mut self, formats: &[&str]) -> Result<(), Error> {
        self.schema().require_each("formats", formats.len())?;
        let fields = self.fields().zip(formats).map(|(field, format)| Field { format, ..field });
        self.builder.schema = self.new_schema(fields)?;
        Ok(())
    }

    /// A schema never changes, since snapshots share it. A table that changes a column takes this.
    pub(super) fn new_schema<'f>(
        &self,
        fields: impl ExactSizeIterator<Item = Field<'f>>,
    ) -> Result<Shared<Schema<A>, A>, Error> {
        Shared::new(Schema::new(fields, self.allocator())?, self.allocator())
    }

    /// Lets the table choose images, [`tune`](Self::tune) and [`explain`](Self::explain) by `costs`,
    /// such as those of [`Costs::calibrate`], in place of the default ones. The present orders
    /// stay. Later snapshots have the costs too. They are not saved, since they describe a machine.
    ///
    /// # Errors
    /// Unless every cost lies between 0 and 10¹⁸, or if memory runs out.
    pub fn set_costs(&mut self, costs: &Costs) -> Result<(), Error> {
        self.costs = TableCosts::new(costs, self.allocator())?;
        Ok(())
    }

    /// The number of the column with this `name`, for a predicate or an output.
    ///
    /// # Errors
    /// If there is none.
    pub fn column(&self, name: &str) -> Result<usize, Error> {
        self.schema().find(name)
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
        self.schema().fields()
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

    /// The bytes of all images, rollups, statistics and what routing keeps, which is what
    /// [`tune`](Self::tune) budgets. A segment with deleted rows takes up to about four more for
    /// each row of each of its images.
    pub fn bytes(&self) -> u64 {
        total_bytes(&self.segments)
    }

    /// What [`tune`](Self::tune) chose, if it was called.
    pub fn orders(&self) -> Option<&Orders> {
        self.builder.tuning.as_ref().map(|tuning| &tuning.orders)
    }

    #[inline]
    pub(super) fn order_list(&self) -> &[Order] {
        self.orders().map_or(&[], Orders::orders)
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
