//! From predicates on values to filters on codes.
//!
//! A *clause* is a predicate with its alternatives, and passes a union of ranges of codes. It is
//! kept as the hull of those ranges, less the gaps between them. In that form a conjunction is
//! easy: the hulls intersect, and the gaps add up.
//!
//! ```text
//! for clause in the query:
//!     look up the ranges of codes that its predicates pass
//!     narrow its column's range to their hull, and note the gaps between them
//! sort the gaps of all clauses, and merge those that meet
//! for each column that has gaps:
//!     work out its first pieces, and a table of cells if the gaps are many
//! ```
//!
//! For `x IN (2, 3, 9) AND x != 3`, the first clause gives `2..=9` with the gap `4..=8`, and the
//! second the gap `3..=3`. The filter is `2..=9` with the gap `3..=8`.
//!
//! The filters stay in the scratch, one slice after another: a range for each column, the gaps, the
//! first pieces, and the tables of cells. A union relies on that layout.
//!
//! Compiling is much of the time of a point query, so on 64 bits the path of a clause with one
//! range is inlined whole, and writes nothing but its column's range. Targets of 32 bits are short
//! of flash, and leave inlining to the compiler.

use core::borrow::Borrow;
use core::ops::{Bound, Range};

use bytemuck::cast_slice_mut;

use super::gaps::{first_pieces_of, invert, merge_gaps, write_cell_tables};
use crate::data::Condition;
use crate::image::{Codec, Image};
use crate::kernel::{Cells, CodeRange, ColumnFilter, Filters, FirstPieces, Gap};
use crate::{Buffer, Error, Predicate, Value, bits};

const FILTER_WORDS: usize = size_of::<ColumnFilter>() / 8;
const GAP_WORDS: usize = size_of::<Gap>() / 8;
const FIRST_PIECES_WORDS: usize = size_of::<FirstPieces>() / 8;

/// What turns values into codes: an image, or the histograms of statistics.
pub(crate) trait CodeLookup {
    /// Whether the filters go to a kernel, which many gaps would slow without a table.
    const IS_SEARCHED: bool = false;

    /// The number of columns.
    fn columns(&self) -> usize;
    /// The codec of a column that exists.
    fn codec(&self, column: usize) -> &Codec;
    /// As [`Codec::locate`].
    fn locate(&self, column: usize, value: Value<'_>) -> Option<Range<i128>>;
    /// As [`Codec::locate_prefix`].
    fn locate_prefix(&self, column: usize, prefix: &[u8]) -> Option<Range<i128>>;

    /// The end of what [`locate`](Self::locate) gives if `is_after`, or else its start.
    fn bound(&self, column: usize, value: Value<'_>, is_after: bool) -> Option<i128> {
        self.locate(column, value).map(|codes| if is_after { codes.end } else { codes.start })
    }
}

impl CodeLookup for Image<'_> {
    const IS_SEARCHED: bool = true;

    #[inline]
    fn columns(&self) -> usize {
        self.codecs.len()
    }

    #[inline]
    fn codec(&self, column: usize) -> &Codec {
        &self.codecs[column]
    }

    #[cfg_attr(target_pointer_width = "64", inline(always))]
    fn locate(&self, column: usize, value: Value<'_>) -> Option<Range<i128>> {
        self.codecs[column].locate(self.dictionaries, value)
    }

    fn locate_prefix(&self, column: usize, prefix: &[u8]) -> Option<Range<i128>> {
        self.codecs[column].locate_prefix(self.dictionaries, prefix)
    }

    // Targets of 32 bits are short of flash, and keep the default, which shares `locate`.
    #[cfg(target_pointer_width = "64")]
    #[inline(always)]
    fn bound(&self, column: usize, value: Value<'_>, is_after: bool) -> Option<i128> {
        self.codecs[column].bound(self.dictionaries, value, is_after)
    }
}

/// Scratch that suffices to compile `predicates` for a table of `columns` columns.
pub(crate) fn scratch_words<'p>(
    columns: usize,
    predicates: impl Iterator<Item = impl Borrow<Predicate<'p>>>,
) -> usize {
    // A clause of one range leaves no record behind. The first range of a longer clause needs one
    // only until the clause is closed, so all clauses share one record for that.
    predicates.fold(columns * FILTER_WORDS + GAP_WORDS, |words, predicate| {
        let predicate = predicate.borrow();
        let ranges = match predicate.condition {
            Condition::In(values) => values.rows(),
            Condition::Ne(_) => 2,
            _ if predicate.or_previous => 1,
            _ => return words,
        };
        // Each predicate is allowed first pieces, though a column needs them once. Where many
        // predicates bring a gap each, that surplus is the room for their table of cells.
        let more =
            [ranges.saturating_mul(GAP_WORDS), FIRST_PIECES_WORDS, Cells::best_words(ranges)];
        more.into_iter().fold(words, usize::saturating_add)
    })
}

/// Compiles the conjunction of `predicates` into filters, which borrow `scratch`.
#[inline]
pub(crate) fn compile<'s, 'p>(
    lookup: &impl CodeLookup,
    predicates: impl Iterator<Item = impl Borrow<Predicate<'p>>> + Clone,
    scratch: &'s mut [u64],
) -> Result<Filters<'s>, Error> {
    let columns = lookup.columns();
    let found = scratch.len();
    let too_small = || {
        let needed = scratch_words(columns, predicates.clone());
        Error::BufferTooSmall { buffer: Buffer::Scratch, needed, found }
    };
    let (ranges, rest) =
        scratch.split_at_mut_checked(columns * FILTER_WORDS).ok_or_else(too_small)?;
    // Gaps are numbered in 32 bits.
    let usable = rest.len().min(u32::MAX as usize);
    let mut compiler = Compiler {
        lookup,
        ranges: cast_slice_mut(ranges),
        rest: &mut rest[..usable],
        seen: 0,
        filters: Filters::default(),
        gap_count: 0,
        record_count: 0,
        open_column: None,
        latest: None,
        overflowed: false,
    };
    for predicate in predicates.clone() {
        compiler.add(predicate.borrow())?;
    }
    compiler.finish().ok_or_else(too_small)
}

/// A query whose predicates are being added. A clause is *open* until a predicate comes that is not
/// an alternative in it.
struct Compiler<'c, 's, L> {
    lookup: &'c L,
    /// The filter of each column. Only those of `seen` have been written.
    ranges: &'s mut [ColumnFilter],
    /// The rest of the scratch, used as an array of [`Gap`]s. Its first `gap_count` records are the
    /// gaps of the closed clauses. Those from there to `record_count` are ranges that the open
    /// clause passes.
    rest: &'s mut [u64],
    gap_count: usize,
    record_count: usize,
    /// The column of the open clause.
    open_column: Option<usize>,
    /// The latest range of the open clause. It takes a record only if the clause has more.
    latest: Option<CodeRange>,
    /// The columns that have a closed clause.
    seen: u64,
    /// What is known of the closed clauses, apart from their ranges and gaps.
    filters: Filters<'s>,
    /// Whether a record did not fit in the scratch.
    overflowed: bool,
}

/// One end of a predicate's range of values.
#[derive(Clone, Copy, PartialEq, Eq)]
enum RangeEnd {
    Lower,
    Upper,
}

impl<'s, L: CodeLookup> Compiler<'_, 's, L> {
    /// Adds the ranges of `predicate` to the open clause if it is an alternative, or else to a new
    /// one.
    #[cfg_attr(target_pointer_width = "64", inline(always))]
    fn add(&mut self, predicate: &Predicate<'_>) -> Result<(), Error> {
        let Predicate { column, ref condition, or_previous } = *predicate;
        let lookup = self.lookup;
        if column >= lookup.columns() {
            return Err(Error::NoSuchColumn { column, columns: lookup.columns() });
        }
        if !or_previous {
            self.close_clause();
            self.open_column = Some(column);
        } else if self.open_column != Some(column) {
            let reason = "an alternative must follow a predicate on the same column";
            return Err(Error::Invalid { column: Some(column), reason });
        }

        let mismatch = Error::TypeMismatch { column };
        let all = lookup.codec(column).values();
        // Each case calls `locate` itself. A shared closure is not inlined, and slows point
        // queries.
        let codes = match *condition {
            Condition::Eq(value) => lookup.locate(column, value).ok_or(mismatch)?,
            Condition::Range(ref low, ref high) => {
                let start = self.code_at(column, low, RangeEnd::Lower).ok_or(mismatch)?;
                let end = self.code_at(column, high, RangeEnd::Upper).ok_or(mismatch)?;
                start..end
            }
            Condition::Ne(value) => {
                let equal = lookup.locate(column, value).ok_or(mismatch)?;
                self.push(all.start..equal.start);
                equal.end..all.end
            }
            Condition::In(ref values) => {
                values.check(column)?;
                for row in 0..values.rows() {
                    match values.value(column, row)? {
                        Some(value) if !self.overflowed => {
                            self.push(lookup.locate(column, value).ok_or(mismatch)?);
                        }
                        Some(_) => break,
                        None => {}
                    }
                }
                return Ok(());
            }
            Condition::Prefix(prefix) => lookup.locate_prefix(column, prefix).ok_or(mismatch)?,
            // Null has the code 0, if the column has it at all.
            Condition::Null => 0..all.start,
            Condition::Unknown(_) => {
                let reason = "a predicate with unknown bounds can be estimated, but not searched";
                return Err(Error::Invalid { column: Some(column), reason });
            }
        };
        self.push(codes);
        Ok(())
    }

    /// The first code of a range of values whose lower end is `bound`, or the code after the last
    /// of one whose upper end it is. `None` for a value that does not suit the column.
    #[cfg_attr(target_pointer_width = "64", inline(always))]
    fn code_at(&self, column: usize, bound: &Bound<Value<'_>>, end: RangeEnd) -> Option<i128> {
        let is_upper = end == RangeEnd::Upper;
        let (Bound::Included(value) | Bound::Excluded(value)) = *bound else {
            let all = self.lookup.codec(column).values();
            return Some(if is_upper { all.end } else { all.start });
        };
        // The cut lies after the value for `<=` and `>`, and before it for `<` and `>=`.
        let is_after = is_upper == matches!(bound, Bound::Included(_));
        self.lookup.bound(column, value, is_after)
    }

    /// Adds `codes` to the open clause.
    #[cfg_attr(target_pointer_width = "64", inline(always))]
    fn push(&mut self, codes: Range<i128>) {
        if codes.is_empty() {
            return;
        }
        let codes = CodeRange { low: codes.start as u64, high: (codes.end - 1) as u64 };
        if let Some(earlier) = self.latest.replace(codes) {
            self.store(earlier);
        }
    }

    /// Writes a range of the open clause to the next record.
    #[cfg_attr(target_pointer_width = "64", inline(always))]
    fn store(&mut self, CodeRange { low, high }: CodeRange) {
        match records(self.rest).get_mut(self.record_count) {
            Some(record) => {
                // The column is filled in when the ranges become gaps.
                *record = Gap { column: 0, low, high };
                self.record_count += 1;
            }
            None => self.overflowed = true,
        }
    }

    /// Turns the ranges of the open clause into gaps, and narrows its column's filter to their
    /// hull.
    #[cfg_attr(target_pointer_width = "64", inline(always))]
    fn close_clause(&mut self) {
        let Some(column) = self.open_column else { return };
        let mut hull = self.latest.take().unwrap_or(CodeRange::EMPTY);
        if self.record_count > self.gap_count {
            self.store(hull);
            let (used, spare) = self.rest.split_at_mut(self.record_count * GAP_WORDS);
            let clause = invert(column, &mut records(used)[self.gap_count..], spare);
            hull = clause.hull;
            self.gap_count += clause.gap_count;
            self.record_count = self.gap_count;
        }
        let filter = &mut self.ranges[column];
        let bit = 1 << column;
        if self.seen & bit != 0 {
            hull = hull.intersection(filter.range());
        }
        *filter = ColumnFilter::without_gaps(hull);
        self.seen |= bit;

        let CodeRange { low, high } = hull;
        let filters = &mut self.filters;
        let max_code = self.lookup.codec(column).max_code;
        let bit_if = |holds: bool| if holds { bit } else { 0 };
        filters.is_empty |= low > high;
        filters.columns |= bit_if(low > 0 || high < max_code);
        filters.equalities |= bit_if(low == high);
        filters.with_second_piece |= bit_if(max_code > u8::MAX.into());
        filters.with_third_piece |= bit_if(max_code > u16::MAX.into());
    }

    /// The filters, or `None` if the scratch ran out.
    #[cfg_attr(target_pointer_width = "64", inline(always))]
    fn finish(mut self) -> Option<Filters<'s>> {
        self.close_clause();
        if self.overflowed {
            return None;
        }
        let Self { lookup, ranges, rest, gap_count, seen, mut filters, .. } = self;
        if gap_count > 0 && !filters.is_empty {
            let (gaps, rest) = rest.split_at_mut(gap_count * GAP_WORDS);
            let gaps = records(gaps);
            filters.gapped = merge_gaps(ranges, gaps, rest);
            filters.gaps = gaps;

            // Merging may have shortened ranges, so these two are worked out again.
            filters.columns = filters.gapped;
            for column in bits::ones(seen) {
                let CodeRange { low, high } = ranges[column].range();
                let excludes_codes = low > 0 || high < lookup.codec(column).max_code;
                filters.is_empty |= low > high;
                filters.columns |= u64::from(excludes_codes) << column;
            }

            let gapped_count = filters.gapped.count_ones() as usize;
            let (first_pieces, rest) =
                rest.split_at_mut_checked(gapped_count * FIRST_PIECES_WORDS)?;
            let first_pieces = cast_slice_mut(first_pieces);
            for (pieces, column) in first_pieces.iter_mut().zip(bits::ones(filters.gapped)) {
                let filter = &ranges[column];
                *pieces =
                    first_pieces_of(lookup.codec(column), filter.stretches(filter.gaps(gaps)));
            }
            filters.first_pieces = first_pieces;

            if L::IS_SEARCHED && gaps.len() >= Cells::MIN_GAPS {
                let tables = write_cell_tables(&Filters { ranges, ..filters }, rest);
                filters.with_cells = tables.columns;
                filters.cell_tables = tables.words;
            }
        }
        filters.ranges = ranges;
        Some(filters)
    }
}

/// As many records as fit in `words`.
#[inline]
fn records(words: &mut [u64]) -> &mut [Gap] {
    cast_slice_mut(words.as_chunks_mut::<GAP_WORDS>().0)
}
