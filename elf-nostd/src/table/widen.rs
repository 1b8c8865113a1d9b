//! Giving a column of 64-bit integers room for 128.

use allocator_api2::alloc::Allocator;

use super::Table;
use super::builder::SegmentBuilder;
use super::schema::{Field, Schema};
use super::segment::Segment;
use super::shared::Shared;
use crate::Error;
use crate::index::fallible::reserve;

impl<A: Allocator + Clone> Table<'_, A> {
    /// Changes the type of `column` from `I64` to `I128`, or from `U64` to `U128`, so that it takes
    /// larger values. Ids, values and the column's format stay as they are. It builds every segment
    /// again, unless the column has 128 bits already.
    ///
    /// # Errors
    /// If the column is missing or of another type, or as for [`Merge::run`](super::Merge::run).
    pub fn widen(&mut self, column: usize) -> Result<(), Error> {
        let kind = self.builder.schema.kind(column)?;
        if kind.is_128_bit() {
            return Ok(());
        }
        let reason = "only integers of 64 bits can be widened";
        let column_type = kind.widened().ok_or(Error::Invalid { column: Some(column), reason })?;
        let fields = self.fields().enumerate().map(|(number, field)| {
            if number == column { Field { column_type, ..field } } else { field }
        });
        let allocator = &self.builder.allocator;
        let schema = Shared::new(Schema::new(fields, allocator)?, allocator)?;
        let builder = SegmentBuilder { schema, ..self.builder.clone() };

        let mut segments = self.copy_of(&[])?;
        reserve(&mut segments, self.segments.len())?;
        for segment in &self.segments {
            // Statistics of the old type cannot be carried over.
            let source = Segment { statistics: None, ..segment.clone() };
            segments.extend(builder.merged(&[source])?);
        }
        self.builder = builder;
        self.segments = segments;
        Ok(())
    }
}
