//! Giving a column of 64-bit integers room for 128.

use allocator_api2::alloc::Allocator;
use allocator_api2::vec::Vec;

use super::Table;
use super::builder::SegmentBuilder;
use super::schema::Field;
use super::segment::Segment;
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
        let kind = self.schema().kind(column)?;
        if kind.is_128_bit() {
            return Ok(());
        }
        let reason = "only integers of 64 bits can be widened";
        let column_type = kind.widened().ok_or(Error::Invalid { column: Some(column), reason })?;
        let fields = self.fields().enumerate().map(|(number, field)| {
            if number == column { Field { column_type, ..field } } else { field }
        });
        let builder = SegmentBuilder { schema: self.new_schema(fields)?, ..self.builder.clone() };

        // A merge reads the rows back in the types of its builder's schema.
        let mut segments = Vec::new_in(self.allocator().clone());
        reserve(&mut segments, self.segments.len())?;
        for segment in &self.segments {
            // Statistics of the old type cannot be carried over.
            let source = Segment { statistics: None, ..segment.clone() };
            segments.extend(builder.merge(&[source])?);
        }
        self.builder = builder;
        self.segments = segments;
        Ok(())
    }
}
