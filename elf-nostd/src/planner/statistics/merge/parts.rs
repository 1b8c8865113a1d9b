//! The parts of a merge.

use core::borrow::Borrow;
use core::marker::PhantomData;

use crate::planner::statistics::format::ColumnRecord;
use crate::planner::statistics::sketch;
use crate::planner::statistics::summary::ColumnSummary;
use crate::planner::statistics::view::Statistics;

/// The statistics of all parts, whatever holds them. As a trait object, it lets the merge be
/// compiled once, and not for each type of the caller's slice.
pub trait PartList {
    fn len(&self) -> usize;
    fn part(&self, part: usize) -> &Statistics<'_>;
}

impl dyn PartList + '_ {
    pub fn iter(&self) -> impl Iterator<Item = &Statistics<'_>> + Clone {
        (0..self.len()).map(|part| self.part(part))
    }
}

/// The caller's slice, each of whose items lends `Statistics<'p>`.
pub struct BorrowedParts<'a, 'p, P> {
    parts: &'a [P],
    lent: PhantomData<Statistics<'p>>,
}

impl<'a, 'p, P: Borrow<Statistics<'p>>> BorrowedParts<'a, 'p, P> {
    pub fn new(parts: &'a [P]) -> Self {
        Self { parts, lent: PhantomData }
    }
}

impl<'p, P: Borrow<Statistics<'p>>> PartList for BorrowedParts<'_, 'p, P> {
    fn len(&self) -> usize {
        self.parts.len()
    }

    fn part(&self, part: usize) -> &Statistics<'_> {
        self.parts[part].borrow()
    }
}

/// One column of all parts.
#[derive(Clone, Copy)]
pub struct ColumnParts<'a> {
    parts: &'a dyn PartList,
    column: usize,
    /// The bytes of a key that every part has kept, and that the merged statistics have room for.
    pub max_key_bytes: usize,
}

impl<'a> ColumnParts<'a> {
    /// The merged statistics have room for keys of `max_key_bytes`.
    pub fn new(parts: &'a dyn PartList, column: usize, max_key_bytes: usize) -> Self {
        let kept = parts.iter().map(|part| part.stored.extra(column).max_key_bytes.into());
        Self { parts, column, max_key_bytes: kept.fold(max_key_bytes, usize::min) }
    }

    /// The number of parts.
    pub fn len(&self) -> usize {
        self.parts.len()
    }

    /// The rows that were counted in `part`.
    pub fn rows(&self, part: usize) -> u32 {
        self.parts.part(part).stored.header.rows
    }

    /// The rows of all parts. The merge has checked that they fit.
    pub fn total_rows(&self) -> u32 {
        (0..self.len()).map(|part| self.rows(part)).sum()
    }

    pub fn summary(&self, part: usize) -> ColumnSummary<'a> {
        self.parts.part(part).stored.summary(self.column)
    }

    pub fn summaries(&self) -> impl Iterator<Item = ColumnSummary<'a>> + Clone {
        (0..self.len()).map(|part| self.summary(part))
    }

    pub fn records(&self) -> impl Iterator<Item = &'a ColumnRecord> {
        self.parts.iter().map(|part| &part.stored.columns[self.column])
    }

    /// The sketch of the values of all parts.
    pub fn sketch(&self) -> [u8; sketch::REGISTERS] {
        let mut registers = [0; sketch::REGISTERS];
        for summary in self.summaries() {
            sketch::add_all(&mut registers, summary.sketch);
        }
        registers
    }
}
