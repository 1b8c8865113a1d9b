//! The statistics of the module `planner`.

use super::*;

mod statistics {
    use super::*;

    fn estimate_words<'p>(
        it: &Statistics<'_>,
        predicates: impl IntoIterator<Item: Borrow<Predicate<'p>>, IntoIter: Clone>,
    ) -> usize {
        Statistics::estimate_words(it, predicates)
    }
    fn estimate_rows<'p>(
        it: &Statistics<'_>,
        predicates: impl IntoIterator<Item: Borrow<Predicate<'p>>, IntoIter: Clone>,
        scratch: &mut [u64],
    ) -> Result<f64, Error> {
        Statistics::estimate_rows(it, predicates, scratch)
    }
    #[cfg(feature = "alloc")]
    const fn min_words<'a>(columns: usize) -> usize {
        Statistics::min_words(columns)
    }
    #[cfg(feature = "alloc")]
    fn scratch_words<'a>(rows: usize) -> usize {
        Statistics::scratch_words(rows)
    }
    #[cfg(feature = "alloc")]
    fn collect<'a>(
        columns: &[Column<'_>],
        words: &'a mut [u64],
        scratch: &mut [u64],
    ) -> Result<Statistics<'a>, Error> {
        Statistics::collect(columns, words, scratch)
    }
    const _: usize = Statistics::DEFAULT_WORDS;
    fn open<'a>(words: &'a [u64]) -> Result<Statistics<'a>, Error> {
        Statistics::open(words)
    }
    fn open_bytes<'a>(bytes: &'a [u8]) -> Result<Statistics<'a>, Error> {
        Statistics::open_bytes(bytes)
    }
    fn words<'a>(it: &Statistics<'a>) -> &'a [u64] {
        Statistics::words(it)
    }
    fn bytes<'a>(it: &Statistics<'a>) -> &'a [u8] {
        Statistics::bytes(it)
    }
    fn rows<'a>(it: &Statistics<'a>) -> u64 {
        Statistics::rows(it)
    }
    fn with_rows<'a>(it: Statistics<'a>, rows: u64) -> Statistics<'a> {
        Statistics::with_rows(it, rows)
    }
    fn sample_rows<'a>(it: &Statistics<'a>) -> usize {
        Statistics::sample_rows(it)
    }
    fn columns<'a>(it: &Statistics<'a>) -> usize {
        Statistics::columns(it)
    }
    fn column<'a>(it: &Statistics<'a>, column: usize) -> Option<ColumnStatistics> {
        Statistics::column(it, column)
    }
    fn correlated_cardinality<'a>(
        it: &Statistics<'a>,
        column: usize,
        given: &[usize],
    ) -> Result<f64, Error> {
        Statistics::correlated_cardinality(it, column, given)
    }
    fn traits<'a>(
        it: Statistics<'a>,
    ) -> impl Clone + Copy + Debug + RefUnwindSafe + Send + Sync + Unpin + UnwindSafe {
        it
    }
}

mod column_statistics {
    use super::*;

    fn fields(it: ColumnStatistics) {
        let ColumnStatistics { column_type, cardinality, nulls, top_rows, .. } = it;
        let _: ColumnType = column_type;
        let _: u64 = cardinality;
        let _: u64 = nulls;
        let _: u64 = top_rows;
    }
    fn traits(
        it: ColumnStatistics,
    ) -> impl Clone + Copy + Debug + Eq + PartialEq + RefUnwindSafe + Send + Sync + Unpin + UnwindSafe
    {
        it
    }
}
