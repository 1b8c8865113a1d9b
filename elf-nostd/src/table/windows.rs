//! A query, compiled for every segment of a table.
//!
//! Each segment has codes of its own, so each needs its own windows: one for each query of a union.
//! But a segment's orders have the same codes as its image of all columns. So the windows are
//! compiled once, for that image, and serve whichever image is searched later.
//!
//! They are kept as plain words, one record after another:
//!
//! ```text
//! segment number | length | windows of that length | segment number | length | ...
//! ```
//!
//! A segment whose codes prove that no row matches has no record, and so is never searched.

use core::borrow::Borrow;
use core::iter;
use core::ops::Range;

use allocator_api2::alloc::Allocator;
use allocator_api2::vec::Vec;
use arrayvec::ArrayVec;

use super::Table;
use super::lists::{self, Narrowed};
use super::schema::Schema;
use crate::image::{Codec, Image};
use crate::index::fallible::reserve;
use crate::search::compile::{self, CodeLookup};
use crate::search::union;
use crate::{ColumnType, Error, Predicate, Value};

/// Enough for ranges in five segments of twelve columns, or eleven of four. Returning a selection
/// copies these, and copying more takes longer than allocating.
const INLINE_WORDS: usize = 248;

/// A record starts with the number of its segment and the length of its windows.
const RECORD_HEADER_WORDS: usize = 2;

/// The records of all segments that can have a match, by ascending segment.
pub(super) struct CompiledWindows<A: Allocator> {
    /// The first records. Most queries need no more, and so do not allocate.
    inline: ArrayVec<u64, INLINE_WORDS>,
    /// The first record that did not fit there, and all after it.
    spilled: Vec<u64, A>,
    /// The word at which each of those starts.
    spilled_starts: Vec<usize, A>,
}

/// The records of [`CompiledWindows`] that are still to be read.
pub(super) struct WindowRecords<'w> {
    inline: &'w [u64],
    spilled: &'w [u64],
}

/// The windows of one segment.
pub(super) struct WindowRecord<'w> {
    /// The segment's place in the table's list.
    pub segment: usize,
    pub windows: &'w [u64],
}

impl<A: Allocator + Clone> CompiledWindows<A> {
    #[inline(always)]
    pub fn new(allocator: &A) -> Self {
        Self {
            inline: ArrayVec::new(),
            spilled: Vec::new_in(allocator.clone()),
            spilled_starts: Vec::new_in(allocator.clone()),
        }
    }

    /// Compiles the union of `queries` for each segment of `table`. This fills in an empty `self`,
    /// since returning one would copy its inline words.
    #[inline(always)]
    pub fn compile<'p>(
        &mut self,
        table: &Table<'_, A>,
        queries: impl Iterator<Item: IntoIterator<Item: Borrow<Predicate<'p>>, IntoIter: Clone>> + Clone,
    ) -> Result<(), Error> {
        debug_assert!(self.inline.is_empty() && self.spilled.is_empty());
        let count = union::count_windows(queries.clone())?;
        let words = record_words(table.schema().len(), queries.clone());
        if table.segments.is_empty() {
            return self.check_types(table.schema(), queries, words);
        }
        // A list takes a word for each value at least, so most queries skip the look for one.
        if words > lists::MIN_VALUES && lists::any_long(queries.clone(), table.least_rows()) {
            let narrowed = Narrowed::new(queries, table.least_rows(), table.allocator())?;
            return self.compile_narrowed(table, narrowed);
        }
        for (number, segment) in table.segments.iter().enumerate() {
            self.add_record(number, &segment.image(0)?, queries.clone(), count, words)?;
        }
        Ok(())
    }

    /// Compiles queries whose long lists differ from one segment to the next.
    #[inline(never)]
    fn compile_narrowed(
        &mut self,
        table: &Table<'_, A>,
        mut narrowed: Narrowed<'_, A>,
    ) -> Result<(), Error> {
        for (number, segment) in table.segments.iter().enumerate() {
            let image = &segment.image(0)?;
            let queries = narrowed.for_image(image)?;
            let count = queries.clone().count();
            let words = record_words(image.codecs.len(), queries.clone());
            self.add_record(number, image, queries, count, words)?;
        }
        Ok(())
    }

    /// Refuses the `queries` that a segment would, for a table that has none. No record is kept.
    fn check_types<'p>(
        &mut self,
        schema: &Schema<A>,
        queries: impl Iterator<Item: IntoIterator<Item: Borrow<Predicate<'p>>, IntoIter: Clone>>,
        words: usize,
    ) -> Result<(), Error> {
        let lookup = TypeLookup { schema, codec: Codec::by_distance(ColumnType::U8, true, 0, 0) };
        self.append(words, |scratch| {
            for query in queries {
                compile::compile(&lookup, query.into_iter(), scratch)?;
            }
            Ok(0)
        })
    }

    /// Compiles the `count` `queries` for the `image` of `segment`, in at most `words`.
    #[inline(always)]
    fn add_record<'p>(
        &mut self,
        segment: usize,
        image: &Image<'_>,
        queries: impl Iterator<Item: IntoIterator<Item: Borrow<Predicate<'p>>, IntoIter: Clone>>,
        count: usize,
        words: usize,
    ) -> Result<(), Error> {
        self.append(words, |record| {
            let (header, windows) = record.split_at_mut(RECORD_HEADER_WORDS);
            let len = union::compile_windows(image, queries, count, windows)?.len();
            header.copy_from_slice(&[segment as u64, len as u64]);
            Ok(if len == 0 { 0 } else { RECORD_HEADER_WORDS + len })
        })
    }

    /// Lends `write` this many `words` after the last record, and keeps as many as it returns.
    #[inline]
    fn append(
        &mut self,
        words: usize,
        write: impl FnOnce(&mut [u64]) -> Result<usize, Error>,
    ) -> Result<(), Error> {
        if self.spilled.is_empty() && words <= self.inline.remaining_capacity() {
            let start = self.inline.len();
            self.inline.extend(iter::repeat_n(0, words));
            let kept = write(&mut self.inline[start..])?;
            self.inline.truncate(start + kept);
        } else {
            let start = self.spilled.len();
            reserve(&mut self.spilled, words)?;
            self.spilled.resize(start + words, 0);
            let kept = write(&mut self.spilled[start..])?;
            self.spilled.truncate(start + kept);
            reserve(&mut self.spilled_starts, 1)?;
            self.spilled_starts.extend((kept > 0).then_some(start));
        }
        Ok(())
    }

    #[inline]
    pub fn records(&self) -> WindowRecords<'_> {
        WindowRecords { inline: &self.inline, spilled: &self.spilled }
    }

    /// The windows of `segment`. There are none if it cannot have a match.
    pub fn of_segment(&self, segment: usize) -> &[u64] {
        let starts = &self.spilled_starts;
        let earlier = starts.partition_point(|&start| (self.spilled[start] as usize) < segment);
        let spilled = starts.get(earlier).map_or(&[][..], |&start| &self.spilled[start..]);
        let mut records = WindowRecords { inline: &self.inline, spilled };
        let record = records.find(|record| record.segment >= segment);
        record.filter(|record| record.segment == segment).map_or(&[], |record| record.windows)
    }
}

/// The most words that compiling one segment's record takes.
#[inline(always)]
fn record_words<'p>(
    columns: usize,
    queries: impl Iterator<Item: IntoIterator<Item: Borrow<Predicate<'p>>, IntoIter: Clone>> + Clone,
) -> usize {
    union::scratch_words(columns, queries).saturating_add(RECORD_HEADER_WORDS)
}

impl<'w> Iterator for WindowRecords<'w> {
    type Item = WindowRecord<'w>;

    #[inline(always)]
    fn next(&mut self) -> Option<Self::Item> {
        let words = if self.inline.is_empty() { &mut self.spilled } else { &mut self.inline };
        let &[segment, len] = words.split_off(..RECORD_HEADER_WORDS)? else { return None };
        Some(WindowRecord { segment: segment as usize, windows: words.split_off(..len as usize)? })
    }
}

/// Stands in for an image, so that the compiler can check predicates against a schema. It knows
/// whether a value suits a column's type, and finds no code for any.
struct TypeLookup<'s, A: Allocator> {
    schema: &'s Schema<A>,
    /// One codec for all columns, with a code for null.
    codec: Codec,
}

impl<A: Allocator + Clone> CodeLookup for TypeLookup<'_, A> {
    fn columns(&self) -> usize {
        self.schema.len()
    }

    fn codec(&self, _: usize) -> &Codec {
        &self.codec
    }

    fn locate(&self, column: usize, value: Value<'_>) -> Option<Range<i128>> {
        let is_string = matches!(value, Value::Bytes(_));
        let has_strings = self.schema.kind(column) == Ok(ColumnType::Bytes);
        (is_string == has_strings).then_some(1..1)
    }

    fn locate_prefix(&self, column: usize, prefix: &[u8]) -> Option<Range<i128>> {
        self.locate(column, prefix.into())
    }
}
