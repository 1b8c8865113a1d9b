//! [`Groups`]: the answer to a grouping, which owns its values.
//!
//! It is kept by column, as Arrow wants it. Keys and extremes are numbers into a sorted dictionary,
//! so each string is decoded once however many groups have it, and groups compare as integers.
//!
//! | File | Job |
//! |---|---|
//! | `values`, `sums` | A column of keys or extremes, and one of sums |
//! | `decode` | The groups of one segment, from their records |
//! | `merge` | Joining the groups of two segments or parts |
//! | `read` | Writing them in Arrow's layout |

mod decode;
mod merge;
mod read;
mod sums;
mod values;

use core::fmt;

use allocator_api2::alloc::{Allocator, Global};
use allocator_api2::vec::Vec;

use crate::data::Function;
use crate::{By, Measure, Sum, Value};
pub(super) use decode::GroupedSegment;
pub(super) use merge::GroupStack;
use sums::SumColumn;
use values::ValueColumn;

/// The groups of a selection, by rising key with nulls last. From
/// [`Selection::group`](super::Selection::group). They borrow nothing of their table.
pub struct Groups<A: Allocator + Clone = Global> {
    /// The rows of each group.
    counts: Vec<u64, A>,
    keys: Vec<KeyColumn<A>, A>,
    measures: Vec<MeasureColumn<A>, A>,
}

struct KeyColumn<A: Allocator> {
    by: By,
    values: ValueColumn<A>,
}

struct MeasureColumn<A: Allocator> {
    measure: Measure,
    /// The rows of each group that it has not skipped. It is empty if its columns have no nulls.
    counts: Vec<u64, A>,
    totals: Totals<A>,
}

enum Totals<A: Allocator> {
    /// The measure is only a count.
    Count,
    Sums(SumColumn<A>),
    Extremes(ValueColumn<A>),
}

/// One of [`Groups`].
///
/// Keys and measures are numbered from 0, as they were given. A method gives `None` where SQL gives
/// null, and also if there is no such key, or the measure is of another kind.
pub struct Group<'g, A: Allocator + Clone = Global> {
    groups: &'g Groups<A>,
    number: usize,
}

impl<A: Allocator + Clone> Groups<A> {
    /// The number of groups.
    pub fn len(&self) -> usize {
        self.counts.len()
    }

    /// Whether there is none.
    pub fn is_empty(&self) -> bool {
        self.counts.is_empty()
    }

    /// The group at this place, if there are that many.
    pub fn get(&self, number: usize) -> Option<Group<'_, A>> {
        (number < self.len()).then_some(Group { groups: self, number })
    }

    /// All groups.
    pub fn iter(
        &self,
    ) -> impl ExactSizeIterator<Item = Group<'_, A>> + DoubleEndedIterator + Clone {
        (0..self.len()).map(|number| Group { groups: self, number })
    }

    /// For each group, the rows that the measure of `column` has not skipped.
    #[inline]
    fn counts_of<'g>(&'g self, column: &'g MeasureColumn<A>) -> &'g [u64] {
        if column.counts.is_empty() { &self.counts } else { &column.counts }
    }
}

impl<'g, A: Allocator + Clone> Group<'g, A> {
    /// Its value of a key, or the lower edge of its bin.
    #[inline]
    pub fn key(&self, key: usize) -> Option<Value<'g>> {
        self.groups.keys.get(key)?.values.get(self.number)
    }

    /// The number of its rows.
    #[inline]
    pub fn count(&self) -> u64 {
        self.groups.counts[self.number]
    }

    /// The number of its rows that a measure of any kind has not skipped, or 0 if there is no such
    /// measure. A sum divided by this is SQL's `avg`.
    #[inline]
    pub fn count_of(&self, measure: usize) -> u64 {
        let column = self.groups.measures.get(measure);
        column.map_or(0, |column| self.groups.counts_of(column)[self.number])
    }

    /// The value of a measure that is a sum, or a sum of products.
    #[inline]
    pub fn sum(&self, measure: usize) -> Option<Sum> {
        match &self.groups.measures.get(measure)?.totals {
            Totals::Sums(sums) if self.count_of(measure) > 0 => sums.get(self.number).ok(),
            _ => None,
        }
    }

    /// The value of a measure that is a minimum.
    pub fn min(&self, measure: usize) -> Option<Value<'g>> {
        self.extreme(measure, Function::Min)
    }

    /// The value of a measure that is a maximum.
    pub fn max(&self, measure: usize) -> Option<Value<'g>> {
        self.extreme(measure, Function::Max)
    }

    fn extreme(&self, measure: usize, function: Function) -> Option<Value<'g>> {
        let MeasureColumn { measure, totals, .. } = self.groups.measures.get(measure)?;
        match totals {
            Totals::Extremes(values) if measure.function == function => values.get(self.number),
            _ => None,
        }
    }
}

impl<A: Allocator + Clone> Clone for Group<'_, A> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<A: Allocator + Clone> Copy for Group<'_, A> {}

impl<A: Allocator + Clone> fmt::Debug for Groups<A> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.iter()).finish()
    }
}

impl<A: Allocator + Clone> fmt::Debug for Group<'_, A> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut group = f.debug_struct("Group");
        for key in 0..self.groups.keys.len() {
            group.field("key", &self.key(key));
        }
        group.field("count", &self.count());
        for (number, column) in self.groups.measures.iter().enumerate() {
            match column.measure.function {
                Function::Count => group.field("count_of", &self.count_of(number)),
                Function::Sum | Function::Product => group.field("sum", &self.sum(number)),
                Function::Min => group.field("min", &self.min(number)),
                Function::Max => group.field("max", &self.max(number)),
            };
        }
        group.finish()
    }
}
