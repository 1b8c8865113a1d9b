//! The keys and the measures of a grouping, as C writes them.

use bytemuck::CheckedBitPattern;
use elf_nostd::{By, MAX_KEYS, MAX_MEASURES, Measure, Value};

use super::value::{elfidx_value, elfidx_value_kind};
use crate::support::check::{at_most, require_zero, variant};
use crate::support::failure::{Failure, Result};
use crate::support::pointer;

/// The most keys of a grouping.
pub const ELFIDX_MAX_KEYS: usize = 8;
const _: () = assert!(ELFIDX_MAX_KEYS == MAX_KEYS);

/// The most measures of a grouping.
pub const ELFIDX_MAX_MEASURES: usize = 32;
const _: () = assert!(ELFIDX_MAX_MEASURES == MAX_MEASURES);

/// How a key tells groups apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq, CheckedBitPattern)]
#[non_exhaustive]
#[repr(u32)]
pub enum elfidx_by_kind {
    /// One group for each value of the column.
    ELFIDX_BY_COLUMN = 1,
    /// One group for each bin of `width` that has a row. A bin starts at `origin`, and the others
    /// follow on both sides. Each holds its lower edge, which is its key, but not its upper.
    ELFIDX_BY_BINS = 2,
}

/// A key by which rows are grouped. As in SQL, the rows in which it is null form one group.
/// `elfidx_by_column` and `elfidx_by_bins` fill it in.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct elfidx_by {
    /// An `elfidx_by_kind`.
    pub kind: u32,
    /// The column's position in the table.
    pub column: u32,
    /// A number, which is whole for a column of integers.
    pub origin: elfidx_value,
    /// Such a number, above 0.
    pub width: elfidx_value,
    /// Zero.
    pub reserved: [u64; 2],
}

/// What a measure works out. As in SQL, it skips the rows in which a column of its is null.
#[derive(Clone, Copy, Debug, PartialEq, Eq, CheckedBitPattern)]
#[non_exhaustive]
#[repr(u32)]
pub enum elfidx_measure_kind {
    /// `count(column)`. The number of all rows needs no measure.
    ELFIDX_MEASURE_COUNT = 1,
    /// `sum(column)`
    ELFIDX_MEASURE_SUM = 2,
    /// `min(column)`
    ELFIDX_MEASURE_MIN = 3,
    /// `max(column)`
    ELFIDX_MEASURE_MAX = 4,
    /// `sum(column * other)`
    ELFIDX_MEASURE_SUM_OF_PRODUCTS = 5,
}

/// Something that is worked out for each group. `elfidx_measure_sum` and its kin fill it in.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct elfidx_measure {
    /// An `elfidx_measure_kind`.
    pub kind: u32,
    /// The column's position in the table.
    pub column: u32,
    /// The other factor of a product.
    pub other: u32,
    /// Zero.
    pub reserved: [u64; 2],
}

/// The keys and the measures of one query of a workload.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct elfidx_grouping {
    /// May be NULL if there are none.
    pub by: *const elfidx_by,
    /// The length of `by`.
    pub by_count: usize,
    /// May be NULL if there are none.
    pub measures: *const elfidx_measure,
    /// The length of `measures`.
    pub measure_count: usize,
}

impl elfidx_by {
    unsafe fn convert(&self) -> Result<By> {
        require_zero(&self.reserved)?;
        let column = self.column as usize;
        Ok(match variant("kind", self.kind)? {
            elfidx_by_kind::ELFIDX_BY_COLUMN => By::column(column),
            elfidx_by_kind::ELFIDX_BY_BINS => {
                // SAFETY: the contract.
                unsafe { By::bins(column, number(&self.origin)?, number(&self.width)?) }
            }
        })
    }
}

/// The origin or the width of bins.
unsafe fn number(value: &elfidx_value) -> Result<Value<'_>> {
    use elfidx_value_kind::*;
    match variant("kind", value.kind)? {
        ELFIDX_VALUE_NONE | ELFIDX_VALUE_BYTES | ELFIDX_VALUE_LIST | ELFIDX_VALUE_ARRAY => {
            Err(Failure::invalid("the origin and the width of bins must be numbers"))
        }
        // SAFETY: the contract.
        _ => unsafe { value.scalar() },
    }
}

impl elfidx_measure {
    fn convert(&self) -> Result<Measure> {
        use elfidx_measure_kind::*;
        require_zero(&self.reserved)?;
        let column = self.column as usize;
        Ok(match variant("kind", self.kind)? {
            ELFIDX_MEASURE_COUNT => Measure::count(column),
            ELFIDX_MEASURE_SUM => Measure::sum(column),
            ELFIDX_MEASURE_MIN => Measure::min(column),
            ELFIDX_MEASURE_MAX => Measure::max(column),
            ELFIDX_MEASURE_SUM_OF_PRODUCTS => Measure::sum_of_products(column, self.other as usize),
        })
    }
}

/// A grouping as the core takes it. It borrows nothing, so C's may lie in memory that the call goes
/// on to write.
pub(crate) struct Grouping {
    by: [By; MAX_KEYS],
    by_count: usize,
    measures: [Measure; MAX_MEASURES],
    measure_count: usize,
}

impl Grouping {
    pub unsafe fn new(grouping: elfidx_grouping) -> Result<Self> {
        let elfidx_grouping { by, by_count, measures, measure_count } = grouping;
        at_most("keys of a grouping", by_count, MAX_KEYS)?;
        at_most("measures of a grouping", measure_count, MAX_MEASURES)?;
        let mut converted = Self {
            by: [By::column(0); _],
            by_count,
            measures: [Measure::count(0); _],
            measure_count,
        };
        // SAFETY: the contract.
        unsafe {
            for (slot, key) in converted.by.iter_mut().zip(pointer::slice("by", by, by_count)?) {
                *slot = key.convert().map_err(|failure| failure.in_column(key.column as usize))?;
            }
            let measures = pointer::slice("measures", measures, measure_count)?;
            for (slot, measure) in converted.measures.iter_mut().zip(measures) {
                let column = measure.column as usize;
                *slot = measure.convert().map_err(|failure| failure.in_column(column))?;
            }
        }
        Ok(converted)
    }

    pub fn by(&self) -> &[By] {
        &self.by[..self.by_count]
    }

    pub fn measures(&self) -> &[Measure] {
        &self.measures[..self.measure_count]
    }
}
