//! What a grouping asks for: the keys that tell its groups apart, and the measures of each.

use super::bins::{Bins, Edges};
use super::{ColumnType, Value};
use crate::Error;

/// The most keys of a grouping.
pub const MAX_KEYS: usize = 8;

/// The most measures of a grouping.
pub const MAX_MEASURES: usize = 32;

/// A key by which rows are grouped. As in SQL, the rows in which it is null form one group. So do
/// all NaNs, and the two zeros.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct By {
    pub(crate) column: usize,
    pub(crate) bins: Option<Bins>,
}

impl By {
    /// One group for each value of `column`.
    pub const fn column(column: usize) -> Self {
        Self { column, bins: None }
    }

    /// One group for each bin of `width` that has a row. A bin starts at `origin`, and the others
    /// follow on both sides of it. Each holds its lower edge, which is its key, but not its upper.
    ///
    /// For integers both must be whole numbers. An edge below the lowest value of the column's type
    /// is given as that value.
    ///
    /// For floats the edges are decimals if both are, so the fourth bin of 0.1 starts at 0.3. An
    /// infinity or NaN is a bin of its own, and so is any value that lies more than 2⁴⁹ bins or
    /// 10³⁰⁰ from the origin.
    pub fn bins<'v>(
        column: usize,
        origin: impl Into<Value<'v>>,
        width: impl Into<Value<'v>>,
    ) -> Self {
        Self { column, bins: Some(Bins::new(origin.into(), width.into())) }
    }

    /// The edges of its bins in a column of `kind`, if it has bins.
    pub(crate) fn edges(&self, kind: ColumnType) -> Result<Option<Edges>, Error> {
        let edges = self.bins.map(|bins| bins.edges(kind)).transpose();
        edges.map_err(|reason| Error::Invalid { column: Some(self.column), reason })
    }

    /// The type of its values, for a column of `kind`.
    pub(crate) fn key_type(&self, kind: ColumnType) -> ColumnType {
        if self.bins.is_some() && kind.is_float() { ColumnType::F64 } else { kind }
    }
}

/// Something that is worked out for each group. As in SQL, it skips the rows in which a column of
/// its is null. The number of all rows needs no measure.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Measure {
    pub(crate) function: Function,
    pub(crate) column: usize,
    /// The other factor of a product. For any other function it is `column` again.
    pub(crate) other: usize,
}

/// The numbers are stored with a table's rollups.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Function {
    Count = 0,
    Sum = 1,
    Product = 2,
    Min = 3,
    Max = 4,
}

impl Measure {
    const fn of(function: Function, column: usize) -> Self {
        Self { function, column, other: column }
    }

    /// The number of rows in which `column` is not null.
    pub const fn count(column: usize) -> Self {
        Self::of(Function::Count, column)
    }

    /// The [`Sum`](crate::Sum) of a column of numbers or booleans.
    pub const fn sum(column: usize) -> Self {
        Self::of(Function::Sum, column)
    }

    /// The sum of the product of two columns. If one has floats, each product is an `f64`.
    pub const fn sum_of_products(column: usize, other: usize) -> Self {
        // Both sequences make the same measure, so that one rollup serves them.
        if other < column {
            return Self::sum_of_products(other, column);
        }
        Self { function: Function::Product, column, other }
    }

    /// The lowest value. −0.0 counts as lower than 0.0.
    pub const fn min(column: usize) -> Self {
        Self::of(Function::Min, column)
    }

    /// The highest value. NaN is above all numbers.
    pub const fn max(column: usize) -> Self {
        Self::of(Function::Max, column)
    }

    pub(crate) fn columns(&self) -> [usize; 2] {
        [self.column, self.other]
    }

    pub(crate) fn is_sum(&self) -> bool {
        matches!(self.function, Function::Sum | Function::Product)
    }

    #[cfg(all(feature = "alloc", target_has_atomic = "ptr"))]
    pub(crate) fn is_extreme(&self) -> bool {
        matches!(self.function, Function::Min | Function::Max)
    }
}

/// Checks a grouping against the columns, whose types `kind_of` gives. Returns the set of those
/// that it reads.
pub(crate) fn check_grouping(
    by: &[By],
    measures: &[Measure],
    kind_of: &dyn Fn(usize) -> Result<ColumnType, Error>,
) -> Result<u64, Error> {
    Error::limit("keys of a grouping", by.len() as u64, MAX_KEYS as u64)?;
    Error::limit("measures of a grouping", measures.len() as u64, MAX_MEASURES as u64)?;
    let mut read = 0;
    for key in by {
        key.edges(kind_of(key.column)?)?;
        read |= 1 << key.column;
    }
    for measure in measures {
        for column in measure.columns() {
            if kind_of(column)? == ColumnType::Bytes && measure.is_sum() {
                return Err(Error::Invalid { column: Some(column), reason: "strings have no sum" });
            }
            read |= 1 << column;
        }
    }
    Ok(read)
}
