//! From predicates on values to filters on codes.
//!
//! A clause (a predicate with its alternatives) is a union of ranges. It narrows its column's
//! range to its hull and leaves gaps in between, so intersecting clauses is merging their gaps:
//! one sort at the end, however many there are.

use core::borrow::Borrow;
use core::ops::{Bound, Range};

use bytemuck::{Zeroable, cast_slice_mut};

use super::gaps::{heads_of, invert, settle_gaps, tables_of};
use crate::data::Condition;
use crate::image::{Codec, Image};
use crate::kernel::{Cells, ColumnFilter, Filters, Gap, Heads};
use crate::{Buffer, Error, Predicate, Value, bits};

const FILTER_WORDS: usize = size_of::<ColumnFilter>() / 8;
const GAP_WORDS: usize = size_of::<Gap>() / 8;
const HEADS_WORDS: usize = size_of::<Heads>() / 8;

/// What turns values into codes: an image, or the histograms of statistics.
pub(crate) trait CodeLookup {
    /// Whether the filters go to a kernel, which many gaps would slow without a table.
    const IS_SEARCHED: bool = false;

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

    // Targets of 32 bits are short of flash.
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
    // A clause of one range leaves nothing behind, so all such clauses share one slot.
    predicates.fold(columns * FILTER_WORDS + GAP_WORDS, |words, predicate| {
        let predicate = predicate.borrow();
        let ranges = match predicate.condition {
            Condition::In(values) => values.rows(),
            Condition::Ne(_) => 2,
            _ if predicate.or_previous => 1,
            _ => return words,
        };
        // Where gaps come one by one, the heads that they do not need leave room for a table.
        let more = [ranges.saturating_mul(GAP_WORDS), HEADS_WORDS, Cells::best_words(ranges)];
        more.into_iter().fold(words, usize::saturating_add)
    })
}

#[inline]
pub(crate) fn compile<'s, 'p>(
    coding: &impl CodeLookup,
    predicates: impl Iterator<Item = impl Borrow<Predicate<'p>>> + Clone,
    scratch: &'s mut [u64],
) -> Result<Filters<'s>, Error> {
    let (columns, found) = (coding.columns(), scratch.len());
    let too_small = || {
        let needed = scratch_words(columns, predicates.clone());
        Error::BufferTooSmall { buffer: Buffer::Scratch, needed, found }
    };
    let (ranges, rest) =
        scratch.split_at_mut_checked(columns * FILTER_WORDS).ok_or_else(too_small)?;
    // Gaps are numbered in 32 bits.
    let usable = rest.len().min(u32::MAX as usize);
    let mut compiler = Compiler {
        coding,
        ranges: cast_slice_mut(ranges),
        rest: &mut rest[..usable],
        seen: 0,
        filters: Filters::default(),
        gaps: 0,
        clause: None,
        latest: None,
        end: 0,
        overflowed: false,
    };
    for predicate in predicates.clone() {
        compiler.add(predicate.borrow())?;
    }
    compiler.finish().ok_or_else(too_small)
}

struct Compiler<'c, 's, C> {
    coding: &'c C,
    ranges: &'s mut [ColumnFilter],
    /// Slots: `..gaps` are the gaps of closed clauses, `gaps..end` the ranges of the open one.
    rest: &'s mut [u64],
    gaps: usize,
    end: usize,
    /// The column of the open clause.
    clause: Option<usize>,
    /// Its latest range, which takes a slot only if the clause has more.
    latest: Option<(u64, u64)>,
    /// The columns whose range is set.
    seen: u64,
    /// What is known of the closed clauses, apart from their ranges and gaps.
    filters: Filters<'s>,
    overflowed: bool,
}

impl<'s, C: CodeLookup> Compiler<'_, 's, C> {
    #[cfg_attr(target_pointer_width = "64", inline(always))]
    fn add(&mut self, predicate: &Predicate<'_>) -> Result<(), Error> {
        let Predicate { column, ref condition, or_previous } = *predicate;
        let coding = self.coding;
        if column >= coding.columns() {
            return Err(Error::NoSuchColumn { column, columns: coding.columns() });
        }
        if !or_previous {
            self.close_clause();
            self.clause = Some(column);
        } else if self.clause != Some(column) {
            let reason = "an alternative must follow a predicate on the same column";
            return Err(Error::Invalid { column: Some(column), reason });
        }

        let mismatch = Error::TypeMismatch { column };
        let all = coding.codec(column).values();
        // Each case calls `locate` itself. A shared closure is not inlined, and slows point queries.
        let codes = match *condition {
            Condition::Eq(value) => coding.locate(column, value).ok_or(mismatch)?,
            Condition::Range(ref low, ref high) => {
                let start = self.limit(column, low, false).ok_or(mismatch)?;
                let end = self.limit(column, high, true).ok_or(mismatch)?;
                start..end
            }
            Condition::Ne(value) => {
                let equal = coding.locate(column, value).ok_or(mismatch)?;
                self.push(all.start..equal.start);
                equal.end..all.end
            }
            Condition::In(ref values) => {
                values.check(column)?;
                for row in 0..values.rows() {
                    match values.value(column, row)? {
                        Some(value) if !self.overflowed => {
                            self.push(coding.locate(column, value).ok_or(mismatch)?);
                        }
                        Some(_) => break,
                        None => {}
                    }
                }
                return Ok(());
            }
            Condition::Prefix(prefix) => coding.locate_prefix(column, prefix).ok_or(mismatch)?,
            Condition::Null => 0..all.start,
            Condition::Unknown(_) => {
                let reason = "a predicate with unknown bounds can be estimated, but not searched";
                return Err(Error::Invalid { column: Some(column), reason });
            }
        };
        self.push(codes);
        Ok(())
    }

    /// Where `bound` starts a range of codes, or ends it if `is_high`. `None` for a value that does
    /// not suit the column.
    #[cfg_attr(target_pointer_width = "64", inline(always))]
    fn limit(&self, column: usize, bound: &Bound<Value<'_>>, is_high: bool) -> Option<i128> {
        let (Bound::Included(value) | Bound::Excluded(value)) = *bound else {
            let all = self.coding.codec(column).values();
            return Some(if is_high { all.end } else { all.start });
        };
        let is_after = is_high == matches!(bound, Bound::Included(_));
        self.coding.bound(column, value, is_after)
    }

    /// Adds `codes` to the open clause.
    #[cfg_attr(target_pointer_width = "64", inline(always))]
    fn push(&mut self, codes: Range<i128>) {
        if !codes.is_empty()
            && let Some(earlier) = self.latest.replace((codes.start as u64, (codes.end - 1) as u64))
        {
            self.store(earlier);
        }
    }

    #[cfg_attr(target_pointer_width = "64", inline(always))]
    fn store(&mut self, (low, high): (u64, u64)) {
        match slots(self.rest).get_mut(self.end) {
            Some(slot) => {
                *slot = Gap { column: 0, low, high };
                self.end += 1;
            }
            None => self.overflowed = true,
        }
    }

    #[cfg_attr(target_pointer_width = "64", inline(always))]
    fn close_clause(&mut self) {
        let Some(column) = self.clause else { return };
        let (mut low, mut high) = self.latest.take().unwrap_or((1, 0));
        if self.end > self.gaps {
            self.store((low, high));
            let gaps;
            let (used, spare) = self.rest.split_at_mut(self.end * GAP_WORDS);
            (low, high, gaps) = invert(column, &mut slots(used)[self.gaps..], spare);
            self.gaps += gaps;
            self.end = self.gaps;
        }
        let (filter, bit) = (&mut self.ranges[column], 1 << column);
        if self.seen & bit != 0 {
            (low, high) = (low.max(filter.low), high.min(filter.high));
        }
        *filter = ColumnFilter { low, high, ..ColumnFilter::zeroed() };
        self.seen |= bit;

        let (filters, max_code) = (&mut self.filters, self.coding.codec(column).max_code);
        let bit_if = |holds: bool| if holds { bit } else { 0 };
        filters.is_empty |= low > high;
        filters.columns |= bit_if(low > 0 || high < max_code);
        filters.fixed |= bit_if(low == high);
        filters.wide |= bit_if(max_code > u8::MAX.into());
        filters.long |= bit_if(max_code > u16::MAX.into());
    }

    /// The filters, or `None` if the scratch ran out.
    #[cfg_attr(target_pointer_width = "64", inline(always))]
    fn finish(mut self) -> Option<Filters<'s>> {
        self.close_clause();
        let Self { coding, ranges, rest, seen, overflowed: false, .. } = self else { return None };
        let mut filters = self.filters;
        if self.gaps > 0 && !filters.is_empty {
            let (gaps, rest) = rest.split_at_mut(self.gaps * GAP_WORDS);
            let gaps = slots(gaps);
            filters.gapped = settle_gaps(ranges, gaps, rest);
            filters.is_empty = bits::ones(seen).any(|c| ranges[c].low > ranges[c].high);
            // A gap that reaches past an end of the range has narrowed it instead.
            filters.columns = bits::ones(seen).fold(filters.gapped, |columns, c| {
                let excludes = ranges[c].low > 0 || ranges[c].high < coding.codec(c).max_code;
                columns | u64::from(excludes) << c
            });
            let (heads, rest) =
                rest.split_at_mut_checked(filters.gapped.count_ones() as usize * HEADS_WORDS)?;
            let heads = cast_slice_mut(heads);
            for (heads, column) in heads.iter_mut().zip(bits::ones(filters.gapped)) {
                *heads = heads_of(
                    coding.codec(column),
                    ranges[column].stretches(ranges[column].gaps(gaps)),
                );
            }
            (filters.gaps, filters.heads) = (gaps, heads);
            if C::IS_SEARCHED && filters.gaps.len() >= Cells::MIN_GAPS {
                (filters.tabled, filters.tables) = tables_of(&Filters { ranges, ..filters }, rest);
            }
        }
        filters.ranges = ranges;
        Some(filters)
    }
}

#[inline]
fn slots(words: &mut [u64]) -> &mut [Gap] {
    cast_slice_mut(words.as_chunks_mut::<GAP_WORDS>().0)
}
