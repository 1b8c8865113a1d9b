//! Answers with values, unions and close sizes.

use super::*;

mod column {
    use super::*;

    fn carried<'a>(it: Column<'a>) -> Column<'a> {
        Column::carried(it)
    }
}

mod output {
    use super::*;

    fn ids32<'a>(ids: &'a mut [u32]) -> Output<'a> {
        Output::ids32(ids)
    }
    fn ids64<'a>(ids: &'a mut [u64]) -> Output<'a> {
        Output::ids64(ids)
    }
    fn new<'a, T: Element>(column: usize, values: &'a mut [T]) -> Output<'a> {
        Output::new(column, values)
    }
    fn numbers<'a>(column: usize, kind: ColumnType, bytes: &'a mut [u8]) -> Output<'a> {
        Output::numbers(column, kind, bytes)
    }
    fn bits<'a>(column: usize, bytes: &'a mut [u8]) -> Output<'a> {
        Output::bits(column, bytes)
    }
    fn offsets32<'a>(column: usize, offsets: &'a mut [i32], bytes: &'a mut [u8]) -> Output<'a> {
        Output::offsets32(column, offsets, bytes)
    }
    fn offsets64<'a>(column: usize, offsets: &'a mut [i64], bytes: &'a mut [u8]) -> Output<'a> {
        Output::offsets64(column, offsets, bytes)
    }
    fn codes<'a>(column: usize, codes: &'a mut [u32]) -> Output<'a> {
        Output::codes(column, codes)
    }
    fn with_validity<'a>(it: Output<'a>, bitmap: &'a mut [u8]) -> Output<'a> {
        Output::with_validity(it, bitmap)
    }
    fn traits<'a>(it: Output<'a>) -> impl Debug + Send + Sync {
        it
    }
}

mod index {
    use super::*;

    fn close_sizes<'a>(
        columns: &[Column<'_>],
        shape: Option<&Shape>,
        scratch: &mut [u64],
    ) -> Result<Sizes, Error> {
        Index::close_sizes(columns, shape, scratch)
    }
    fn close_sizes_words<'a>(rows: usize) -> usize {
        Index::close_sizes_words(rows)
    }
    fn union<'a, 's, 'p>(
        it: &Index<'a>,
        queries: impl IntoIterator<
            Item: IntoIterator<Item: Borrow<Predicate<'p>>, IntoIter: Clone>,
            IntoIter: Clone,
        >,
        scratch: &'s mut [u64],
    ) -> Result<Window<'s>, Error>
    where
        'a: 's,
    {
        Index::union(it, queries, scratch)
    }
    fn union_words<'a, 'p>(
        it: &Index<'a>,
        queries: impl IntoIterator<Item: IntoIterator<Item: Borrow<Predicate<'p>>>>,
    ) -> usize {
        Index::union_words(it, queries)
    }
    fn string<'a, 'b>(
        it: &Index<'a>,
        column: usize,
        code: u32,
        bytes: &'b mut [u8],
    ) -> Result<&'b [u8], Error> {
        Index::string(it, column, code, bytes)
    }
}

mod reader {
    use super::*;

    fn read<'a>(it: &mut Reader<'a>, outputs: &mut [Output<'_>]) -> Result<usize, Error> {
        Reader::read(it, outputs)
    }
    fn traits<'a>(it: Reader<'a>) -> impl Debug + Send + Sync {
        it
    }
}

mod sort {
    use super::*;

    fn ascending(column: usize) -> Sort {
        Sort::ascending(column)
    }
    fn descending(column: usize) -> Sort {
        Sort::descending(column)
    }
    fn nulls_first(it: Sort) -> Sort {
        Sort::nulls_first(it)
    }
    fn traits(it: Sort) -> impl Copy + Debug + Eq + Send + Sync {
        it
    }
}

mod window {
    use super::*;

    fn sorted_ids<'a>(
        it: &Window<'a>,
        ids: &mut [u32],
        scratch: &mut [u64],
    ) -> Result<usize, Error> {
        Window::sorted_ids(it, ids, scratch)
    }
    fn reader<'a>(it: &Window<'a>) -> Reader<'a> {
        Window::reader(it)
    }
    fn aggregate<'a, 't>(
        it: &Window<'a>,
        column: usize,
        text: &'t mut [u8],
    ) -> Result<Aggregate<'t>, Error> {
        Window::aggregate(it, column, text)
    }
    fn top<'a, 's>(
        it: &Window<'a>,
        sort: Sort,
        k: usize,
        scratch: &'s mut [u64],
    ) -> Result<Reader<'s>, Error>
    where
        'a: 's,
    {
        Window::top(it, sort, k, scratch)
    }
    fn top_words<'a>(it: &Window<'a>, k: usize) -> usize {
        Window::top_words(it, k)
    }
}

fn fields(it: Aggregate<'_>, info: ColumnInfo) {
    let _: (u64, Option<Sum>, [Option<Value<'_>>; 2]) = (it.count, it.sum, [it.min, it.max]);
    let _: [Sum; 2] = [Sum::Int(0_i128), Sum::Float(0_f64)];
    let _: u32 = info.strings;
}
