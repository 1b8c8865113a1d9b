//! Making statistics: from columns, from the rows of segments, or from other statistics.

use allocator_api2::alloc::Allocator;
use allocator_api2::vec::Vec;
use arrayvec::ArrayVec;

use super::part::Part;
use super::schema::Schema;
use super::segment::Segment;
use super::unpack::Unpacked;
use crate::index::aligned::AlignedWords;
use crate::index::fallible::{filled, reserve};
use crate::planner::Statistics;
use crate::{Column, Error, MAX_COLUMNS};

/// In a smaller segment, counting the matches of a query is as fast as estimating them.
const MIN_ESTIMATED_ROWS: u32 = 1 << 15;

/// Whether `segment` has enough rows for statistics to save time.
pub(super) fn is_large<A: Allocator>(segment: &Segment<'_, A>) -> bool {
    segment.rows >= MIN_ESTIMATED_ROWS
}

/// Makes statistics of the columns of one table.
pub(super) struct StatisticsCollector<'t, A: Allocator> {
    pub schema: &'t Schema<A>,
    pub allocator: &'t A,
}

impl<A: Allocator + Clone> StatisticsCollector<'_, A> {
    /// The statistics of `columns`.
    pub fn of_columns<'a>(&self, columns: &[Column<'_>]) -> Result<Part<'a, A>, Error> {
        self.new_part(columns[0].rows(), |words| self.write_columns(columns, words))
    }

    /// The statistics that a single segment keeps, or else new ones of the live rows of `segments`,
    /// whose ids span at most 2³² − 1.
    pub fn of_segments<'a>(&self, segments: &[Segment<'a, A>]) -> Result<Part<'a, A>, Error> {
        if let Some(kept) = kept_by_single(segments) {
            return Ok(kept.clone());
        }
        let rows: u64 = segments.iter().map(Segment::live).sum();
        self.new_part(rows as usize, |words| self.write_segments(segments, words))
    }

    /// The statistics of all `parts` together, which describe `rows` rows.
    pub fn of_parts<'a>(&self, parts: &[Part<'_, A>], rows: usize) -> Result<Part<'a, A>, Error> {
        self.new_part(rows, |words| self.write_parts(parts, words))
    }

    /// The statistics of `columns`, which are the live rows of `sources`.
    ///
    /// A merge usually adds a few rows to large segments. So the statistics of the first sources
    /// are reused as far as they count no deleted row, and only the rows after those are read.
    pub fn of_merge<'a>(
        &self,
        sources: &[Segment<'a, A>],
        columns: &[Column<'_>],
    ) -> Result<Part<'a, A>, Error> {
        let mut parts = Vec::new_in(self.allocator.clone());
        let mut described_rows = 0;
        for source in sources.iter().take_while(|source| source.deleted == 0) {
            let Some(statistics) = &source.statistics else { break };
            reserve(&mut parts, 1)?;
            parts.push(statistics.clone());
            described_rows += source.rows as usize;
        }
        if parts.is_empty() {
            return self.of_columns(columns);
        }

        let rows = columns[0].rows();
        debug_assert!(described_rows <= rows);
        if described_rows < rows {
            let rest: ArrayVec<_, MAX_COLUMNS> =
                columns.iter().map(|column| column.slice(described_rows..rows)).collect();
            reserve(&mut parts, 1)?;
            parts.push(self.of_columns(&rest)?);
        }
        self.of_parts(&parts, rows)
    }

    /// Reads the live rows of `segments` back, and writes their statistics to the front of `words`.
    /// Returns their length.
    pub fn write_segments(
        &self,
        segments: &[Segment<'_, A>],
        words: &mut [u64],
    ) -> Result<usize, Error> {
        let rows = Unpacked::new(segments, self.schema, self.allocator)?;
        rows.with_columns(self.schema, |columns| self.write_columns(columns, words))
    }

    /// Merges `parts`, which are listed as their rows follow each other, into the front of `words`.
    /// Returns the length of the result.
    pub fn write_parts(&self, parts: &[Part<'_, A>], words: &mut [u64]) -> Result<usize, Error> {
        let mut opened = Vec::new_in(self.allocator.clone());
        reserve(&mut opened, parts.len())?;
        for part in parts {
            opened.push(Statistics::reopen(part.words())?);
        }
        let mut scratch = filled(Statistics::merge_words(&opened), 0, self.allocator)?;
        Ok(Statistics::merge(&opened, words, &mut scratch)?.words().len())
    }

    fn write_columns(&self, columns: &[Column<'_>], words: &mut [u64]) -> Result<usize, Error> {
        let mut scratch = filled(Statistics::scratch_words(columns[0].rows()), 0, self.allocator)?;
        Ok(Statistics::collect(columns, words, &mut scratch)?.words().len())
    }

    /// A part with the statistics of `rows` rows, which `write` puts into the words that it is
    /// lent. They may take a byte for each row, up to the default budget. Few rows get more than
    /// that, since the least budget has hardly any sample.
    fn new_part<'a>(
        &self,
        rows: usize,
        write: impl FnOnce(&mut [u64]) -> Result<usize, Error>,
    ) -> Result<Part<'a, A>, Error> {
        let least = 4 * Statistics::min_words(self.schema.len());
        let budget = (rows / 8).min(Statistics::DEFAULT_WORDS).max(least);
        let mut words = AlignedWords::zeroed(budget, self.allocator)?;
        let used = write(&mut words)?;
        words.truncate(used);
        Part::new(words, self.allocator)
    }
}

/// The statistics of `segments`, if that is one segment which keeps some.
pub(super) fn kept_by_single<'s, 'a, A: Allocator>(
    segments: &'s [Segment<'a, A>],
) -> Option<&'s Part<'a, A>> {
    match segments {
        [only] => only.statistics.as_ref(),
        _ => None,
    }
}
