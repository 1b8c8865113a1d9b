//! `Table`.

use core::fmt::Display;
use core::ops::Range;

use elf_nostd::Table;
use elf_nostd::allocator_api2::alloc::Allocator;
use elf_nostd::table::{
    Batches, Explanation, Field, Ids, Merge, Report, Rows, Saved, Selection, TABLE_VERSION,
};

use super::*;

const _: () = assert!(TABLE_VERSION >= 1);

mod table {
    use super::*;

    fn batches<'a, A: Allocator + Clone>(it: &Table<'a, A>) -> Result<Batches<'a, A>, Error> {
        Table::batches(it)
    }
    fn append_batches<'a, A: Allocator + Clone>(
        it: &mut Table<'a, A>,
        batches: Batches<'a, A>,
    ) -> Result<Range<u64>, Error> {
        Table::append_batches(it, batches)
    }
    fn append<'a, A: Allocator + Clone>(
        it: &mut Table<'a, A>,
        columns: &[Column<'_>],
    ) -> Result<Range<u64>, Error> {
        Table::append(it, columns)
    }
    fn delete<'a, A: Allocator + Clone>(it: &mut Table<'a, A>, ids: &[u64]) -> Result<u64, Error> {
        Table::delete(it, ids)
    }
    fn set_segment_rows<'a, A: Allocator + Clone>(
        it: &mut Table<'a, A>,
        rows: u32,
    ) -> Result<(), Error> {
        Table::set_segment_rows(it, rows)
    }
    fn estimate_rows<'a, 'p, A: Allocator + Clone>(
        it: &Table<'a, A>,
        predicates: impl IntoIterator<Item: Borrow<Predicate<'p>>, IntoIter: Clone>,
    ) -> Result<f64, Error> {
        Table::estimate_rows(it, predicates)
    }
    fn explain<'it, 'a, 'p, A: Allocator + Clone>(
        it: &'it Table<'a, A>,
        predicates: impl IntoIterator<Item: Borrow<Predicate<'p>>, IntoIter: Clone>,
        columns: &[usize],
    ) -> Result<Explanation<'it, A>, Error> {
        Table::explain(it, predicates, columns)
    }
    fn report<'it, 'a, A: Allocator + Clone>(it: &'it Table<'a, A>) -> Report<'it, A> {
        Table::report(it)
    }
    fn new<'a>(columns: &[Column<'_>]) -> Result<Table<'a>, Error> {
        Table::new(columns)
    }
    fn new_in<'a, A: Allocator + Clone>(
        columns: &[Column<'_>],
        allocator: A,
    ) -> Result<Table<'a, A>, Error> {
        Table::new_in(columns, allocator)
    }
    fn snapshot<'a, A: Allocator + Clone>(it: &Table<'a, A>) -> Result<Table<'a, A>, Error> {
        Table::snapshot(it)
    }
    fn set_names<'a, A: Allocator + Clone>(
        it: &mut Table<'a, A>,
        names: &[&str],
    ) -> Result<(), Error> {
        Table::set_names(it, names)
    }
    fn set_formats<'a, A: Allocator + Clone>(
        it: &mut Table<'a, A>,
        formats: &[&str],
    ) -> Result<(), Error> {
        Table::set_formats(it, formats)
    }
    fn column<'a, A: Allocator + Clone>(it: &Table<'a, A>, name: &str) -> Result<usize, Error> {
        Table::column(it, name)
    }
    fn fields<'it, 'a, A: Allocator + Clone>(
        it: &'it Table<'a, A>,
    ) -> impl ExactSizeIterator<Item = Field<'it>> + Clone {
        Table::fields(it)
    }
    fn has_nulls<'a, A: Allocator + Clone>(it: &Table<'a, A>, column: usize) -> bool {
        Table::has_nulls(it, column)
    }
    fn rows<'a, A: Allocator + Clone>(it: &Table<'a, A>) -> u64 {
        Table::rows(it)
    }
    fn next_id<'a, A: Allocator + Clone>(it: &Table<'a, A>) -> u64 {
        Table::next_id(it)
    }
    fn segments<'a, A: Allocator + Clone>(it: &Table<'a, A>) -> usize {
        Table::segments(it)
    }
    fn bytes<'a, A: Allocator + Clone>(it: &Table<'a, A>) -> u64 {
        Table::bytes(it)
    }
    fn orders<'it, 'a, A: Allocator + Clone>(it: &'it Table<'a, A>) -> Option<&'it Orders> {
        Table::orders(it)
    }
    fn set_merges_on_append<'a, A: Allocator + Clone>(it: &mut Table<'a, A>, merges: bool) {
        Table::set_merges_on_append(it, merges)
    }
    fn next_merge<'a, A: Allocator + Clone>(
        it: &Table<'a, A>,
    ) -> Result<Option<Merge<'a, A>>, Error> {
        Table::next_merge(it)
    }
    fn finish_merge<'a, A: Allocator + Clone>(
        it: &mut Table<'a, A>,
        merge: Merge<'a, A>,
    ) -> Result<bool, Error> {
        Table::finish_merge(it, merge)
    }
    fn compact<'a, A: Allocator + Clone>(it: &mut Table<'a, A>) -> Result<(), Error> {
        Table::compact(it)
    }
    fn open<'a>(bytes: impl AsRef<[u8]> + Send + Sync + 'a) -> Result<Table<'a>, Error> {
        Table::open(bytes)
    }
    fn open_parts<'a, B>(
        manifest: &[u8],
        find: impl FnMut(u64) -> Option<B>,
    ) -> Result<Table<'a>, Error>
    where
        B: AsRef<[u8]> + Send + Sync + 'a,
    {
        Table::open_parts(manifest, find)
    }
    fn open_in<'a, A: Allocator + Clone>(
        bytes: impl AsRef<[u8]> + Send + Sync + 'a,
        allocator: A,
    ) -> Result<Table<'a, A>, Error> {
        Table::open_in(bytes, allocator)
    }
    fn open_parts_in<'a, A: Allocator + Clone, B>(
        manifest: &[u8],
        find: impl FnMut(u64) -> Option<B>,
        allocator: A,
    ) -> Result<Table<'a, A>, Error>
    where
        B: AsRef<[u8]> + Send + Sync + 'a,
    {
        Table::open_parts_in(manifest, find, allocator)
    }
    fn verify<'a, A: Allocator + Clone>(it: &Table<'a, A>) -> Result<(), Error> {
        Table::verify(it)
    }
    fn save<'it, 'a, A: Allocator + Clone>(it: &'it Table<'a, A>) -> Result<Saved<'it, A>, Error> {
        Table::save(it)
    }
    fn select<'it, 'a, 'p, A: Allocator + Clone>(
        it: &'it Table<'a, A>,
        predicates: impl IntoIterator<Item: Borrow<Predicate<'p>>, IntoIter: Clone>,
    ) -> Result<Selection<'it, A>, Error> {
        Table::select(it, predicates)
    }
    fn union<'it, 'a, 'p, A: Allocator + Clone>(
        it: &'it Table<'a, A>,
        queries: impl IntoIterator<
            Item: IntoIterator<Item: Borrow<Predicate<'p>>, IntoIter: Clone>,
            IntoIter: Clone,
        >,
    ) -> Result<Selection<'it, A>, Error> {
        Table::union(it, queries)
    }
    fn tune<'a, 'p, A: Allocator + Clone, R>(
        it: &mut Table<'a, A>,
        workload: impl IntoIterator<Item = R, IntoIter: Clone>,
        max_bytes: u64,
    ) -> Result<(), Error>
    where
        R: Request<Predicates: IntoIterator<Item: Borrow<Predicate<'p>>, IntoIter: Clone>>,
    {
        Table::tune(it, workload, max_bytes)
    }
    fn record_queries<'a, A: Allocator + Clone>(
        it: &mut Table<'a, A>,
        queries: usize,
    ) -> Result<(), Error> {
        Table::record_queries(it, queries)
    }
    fn tune_recorded<'a, A: Allocator + Clone>(
        it: &mut Table<'a, A>,
        max_bytes: u64,
    ) -> Result<(), Error> {
        Table::tune_recorded(it, max_bytes)
    }
    fn traits<'a>(it: Table<'a>) -> impl Debug + Send + Sync {
        it
    }
}

mod selection {
    use super::*;

    fn ids<'it, 'a, A: Allocator + Clone>(it: &'it Selection<'a, A>) -> Ids<'it, A> {
        Selection::ids(it)
    }
    fn sorted_ids<'a, A: Allocator + Clone>(
        it: &Selection<'a, A>,
        ids: &mut [u64],
    ) -> Result<usize, Error> {
        Selection::sorted_ids(it, ids)
    }
    fn reader<'it, 'a, A: Allocator + Clone>(
        it: &'it Selection<'a, A>,
        columns: &[usize],
    ) -> Result<Rows<'it, A>, Error> {
        Selection::reader(it, columns)
    }
    fn top<'it, 'a, A: Allocator + Clone>(
        it: &'it Selection<'a, A>,
        sort: Sort,
        k: usize,
        columns: &[usize],
    ) -> Result<Rows<'it, A>, Error> {
        Selection::top(it, sort, k, columns)
    }
    fn aggregate<'a, 't, A: Allocator + Clone>(
        it: &Selection<'a, A>,
        column: usize,
        text: &'t mut [u8],
    ) -> Result<Aggregate<'t>, Error> {
        Selection::aggregate(it, column, text)
    }
    fn order<'a, A: Allocator + Clone>(
        it: &Selection<'a, A>,
        columns: &[usize],
    ) -> Result<Option<usize>, Error> {
        Selection::order(it, columns)
    }
    fn count<'a, A: Allocator + Clone>(it: &Selection<'a, A>) -> u64 {
        Selection::count(it)
    }
    fn part<'a, A: Allocator + Clone>(
        it: Selection<'a, A>,
        part: usize,
        parts: usize,
    ) -> Result<Selection<'a, A>, Error> {
        Selection::part(it, part, parts)
    }
    fn traits<'a>(it: Selection<'a>) -> impl Debug + Send + Sync {
        it
    }
}

mod ids {
    use super::*;

    fn next_batch<'a, A: Allocator + Clone>(it: &mut Ids<'a, A>, ids: &mut [u64]) -> usize {
        Ids::next_batch(it, ids)
    }
    fn traits<'a>(it: Ids<'a>) -> impl Debug + Iterator<Item = u64> + Send {
        it
    }
}

mod rows {
    use super::*;

    fn read<'a, A: Allocator + Clone>(
        it: &mut Rows<'a, A>,
        outputs: &mut [Output<'_>],
    ) -> Result<usize, Error> {
        Rows::read(it, outputs)
    }
    fn traits<'a>(it: Rows<'a>) -> impl Debug + Send {
        it
    }
}

mod batches {
    use super::*;

    fn push<'a, A: Allocator + Clone>(
        it: &mut Batches<'a, A>,
        columns: &[Column<'_>],
    ) -> Result<(), Error> {
        Batches::push(it, columns)
    }
    fn traits<'a>(it: Batches<'a>) -> impl Debug + Send {
        it
    }
}

mod merge {
    use super::*;

    fn run<'a, A: Allocator + Clone>(it: &mut Merge<'a, A>) -> Result<(), Error> {
        Merge::run(it)
    }
    fn traits<'a>(it: Merge<'a>) -> impl Debug + Send {
        it
    }
}

mod saved {
    use super::*;

    fn stream<'it, 't, A: Allocator + Clone>(
        it: &'it Saved<'t, A>,
    ) -> impl Iterator<Item = &'it [u8]> {
        Saved::stream(it)
    }
    fn manifest<'it, 't, A: Allocator + Clone>(it: &'it Saved<'t, A>) -> &'it [u8] {
        Saved::manifest(it)
    }
    fn parts<'t, A: Allocator + Clone>(it: &Saved<'t, A>) -> impl Iterator<Item = (u64, &'t [u8])> {
        Saved::parts(it)
    }
    fn traits<'t>(it: Saved<'t>) -> impl Debug + Send + Sync {
        it
    }
}

fn fields(it: Field<'_>) -> (&str, ColumnType, &str, bool) {
    (it.name, it.column_type, it.format, it.is_carried)
}

fn texts<A: Allocator + Clone>(
    a: Explanation<'_, A>,
    b: Report<'_, A>,
) -> (impl Display, impl Display) {
    (a, b)
}
