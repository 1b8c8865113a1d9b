//! Dropping the rows of a batch that lie outside two bounds, in the kernel.
//!
//! The bounds are rows of [keys](super::keys). From (3, 70) to (5, 20) lie the rows whose first key
//! is 3 to 5, except those with 3 and a second key below 70, and those with 5 and one above 20:
//!
//! ```text
//! keep(level, first, last):
//!     keep the rows whose key lies in first[level]..=last[level]
//!     if those two are equal: keep(level + 1, first, last)
//!     else: among the rows that tie with either bound, keep(level + 1) by that bound alone
//! ```
//!
//! After the last column come the ids. This only saves time: it may leave rows that lie outside,
//! and the heap compares each row again.

use super::keys::{KeyCodes, KeyRange, SortColumn, id_of};
use crate::kernel::{Batch, KeepCodes, KeepIds};
use crate::search::View;

/// The ties in up to this many blocks are left to the heap.
const FEW_BLOCKS: u32 = 2;

pub(super) struct BoundTest<'a> {
    pub view: &'a View<'a>,
    pub columns: &'a [SortColumn<'a>],
    /// For each of `columns`, a range in which the keys of all rows are known to lie.
    pub certain: &'a [KeyRange],
}

/// A lower or an upper bound, or `None` where all rows pass.
type Bound<'a> = Option<&'a [u64]>;

impl BoundTest<'_> {
    /// Drops rows of `batch` that lie outside `first..=last`, which is not empty.
    pub fn keep(&self, first: &[u64], last: &[u64], batch: &mut Batch) {
        self.keep_from(0, Some(first), Some(last), batch);
    }

    /// The same for rows that tie with the bounds in the columns before `level`.
    fn keep_from(&self, level: usize, first: Bound<'_>, last: Bound<'_>, batch: &mut Batch) {
        for (level, column) in self.columns.iter().enumerate().skip(level) {
            if column.source.is_looked_up || !batch.has_rows() {
                return;
            }
            let keys = KeyRange {
                first: first.map_or(0, |row| row[level]),
                last: last.map_or(column.keys.last, |row| row[level]),
            };
            self.keep_keys(level, keys, batch);
            if keys.first != keys.last {
                if let Some(row) = first.filter(|row| row[level + 1..].iter().any(|&word| word > 0))
                {
                    self.decide_ties(level, row[level], first, None, batch);
                }
                // Only the end of a slice has this tail, and it has the highest keys too.
                if let Some(row) = last.filter(|row| row.last() != Some(&u64::MAX)) {
                    self.decide_ties(level, row[level], None, last, batch);
                }
                return;
            }
        }
        let id = |bound: Bound<'_>| bound.and_then(<[u64]>::last).map(|&tail| id_of(tail));
        let low = id(first).unwrap_or(0);
        let high = id(last).unwrap_or(u32::MAX);
        if low > 0 || high < u32::MAX {
            let View { image, routines, prefetch } = self.view;
            routines.run(KeepIds { image, prefetch: *prefetch, low, high, batch });
        }
    }

    /// Tests the rows that have `key` at `level` on the later columns.
    #[inline(never)]
    fn decide_ties(
        &self,
        level: usize,
        key: u64,
        first: Bound<'_>,
        last: Bound<'_>,
        batch: &mut Batch,
    ) {
        if batch.blocks() <= FEW_BLOCKS {
            return;
        }
        let mut tied = batch.clone();
        self.keep_keys(level, KeyRange { first: key, last: key }, &mut tied);
        if tied.has_rows() {
            let mut passing = tied.clone();
            self.keep_from(level + 1, first, last, &mut passing);
            tied.subtract(&passing);
            batch.subtract(&tied);
        }
    }

    /// Keeps the rows that have one of `keys` at `level`.
    fn keep_keys(&self, level: usize, keys: KeyRange, batch: &mut Batch) {
        let certain = self.certain[level];
        if keys.first <= certain.first && certain.last <= keys.last {
            return;
        }
        let column = &self.columns[level];
        let KeyCodes { range, adds_null } = column.keys.codes(keys);
        self.view.routines.run(KeepCodes {
            planes: &self.view.image.planes,
            prefetch: self.view.prefetch,
            codec: column.source.codec,
            codes: range,
            keeps_zero: adds_null,
            batch,
        });
    }
}
