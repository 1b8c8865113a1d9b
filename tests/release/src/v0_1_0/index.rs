//! Shapes and indexes.

use super::*;

mod sizes {
    use super::*;

    fn fields(it: Sizes) {
        let Sizes { image_words, scratch_words, .. } = it;
        let _: usize = image_words;
        let _: usize = scratch_words;
    }
    fn traits(
        it: Sizes,
    ) -> impl Clone + Copy + Debug + Eq + PartialEq + RefUnwindSafe + Send + Sync + Unpin + UnwindSafe
    {
        it
    }
}

const _: u32 = FORMAT_VERSION;
const _: usize = MAX_COLUMNS;
const _: u64 = MAX_ROWS;

mod column_info {
    use super::*;

    fn fields(it: ColumnInfo) {
        let ColumnInfo { column_type, has_nulls, code_bits, .. } = it;
        let _: ColumnType = column_type;
        let _: bool = has_nulls;
        let _: u32 = code_bits;
    }
    fn traits(
        it: ColumnInfo,
    ) -> impl Clone + Copy + Debug + Eq + PartialEq + RefUnwindSafe + Send + Sync + Unpin + UnwindSafe
    {
        it
    }
}

mod index {
    use super::*;

    fn sizes<'a>(columns: &[Column<'_>], shape: Option<&Shape>) -> Result<Sizes, Error> {
        Index::sizes(columns, shape)
    }
    fn build<'a>(
        columns: &[Column<'_>],
        shape: Option<&Shape>,
        image: &'a mut [u64],
        scratch: &mut [u64],
    ) -> Result<Index<'a>, Error> {
        Index::build(columns, shape, image, scratch)
    }
    fn open<'a>(words: &'a [u64]) -> Result<Index<'a>, Error> {
        Index::open(words)
    }
    fn open_bytes<'a>(bytes: &'a [u8]) -> Result<Index<'a>, Error> {
        Index::open_bytes(bytes)
    }
    fn verify<'a>(it: &Index<'a>, scratch: &mut [u64]) -> Result<(), Error> {
        Index::verify(it, scratch)
    }
    fn window<'a, 's, 'p>(
        it: &Index<'a>,
        predicates: impl IntoIterator<Item: Borrow<Predicate<'p>>, IntoIter: Clone>,
        scratch: &'s mut [u64],
    ) -> Result<Window<'s>, Error>
    where
        'a: 's,
    {
        Index::window(it, predicates, scratch)
    }
    fn window_words<'a, 'p>(
        it: &Index<'a>,
        predicates: impl IntoIterator<Item: Borrow<Predicate<'p>>>,
    ) -> usize {
        Index::window_words(it, predicates)
    }
    fn bitmap_words<'a>(it: &Index<'a>) -> usize {
        Index::bitmap_words(it)
    }
    fn words<'a>(it: &Index<'a>) -> &'a [u64] {
        Index::words(it)
    }
    fn bytes<'a>(it: &Index<'a>) -> &'a [u8] {
        Index::bytes(it)
    }
    fn rows<'a>(it: &Index<'a>) -> usize {
        Index::rows(it)
    }
    fn columns<'a>(it: &Index<'a>) -> usize {
        Index::columns(it)
    }
    fn column_info<'a>(it: &Index<'a>, column: usize) -> Option<ColumnInfo> {
        Index::column_info(it, column)
    }
    fn shape<'a>(it: &Index<'a>) -> Shape {
        Index::shape(it)
    }
    fn level_info<'a>(it: &Index<'a>, level: usize) -> Option<LevelInfo> {
        Index::level_info(it, level)
    }
    fn kernel<'a>(it: &Index<'a>) -> Kernel {
        Index::kernel(it)
    }
    fn with_kernel<'a>(it: Index<'a>, kernel: Kernel) -> Result<Index<'a>, Error> {
        Index::with_kernel(it, kernel)
    }
    fn traits<'a>(
        it: Index<'a>,
    ) -> impl Clone + Copy + Debug + RefUnwindSafe + Send + Sync + Unpin + UnwindSafe {
        it
    }
}

mod level_info {
    use super::*;

    fn fields(it: LevelInfo) {
        let LevelInfo { lists, entries, leaves, .. } = it;
        let _: u64 = lists;
        let _: u64 = entries;
        let _: u64 = leaves;
    }
    fn traits(
        it: LevelInfo,
    ) -> impl Clone + Copy + Debug + Eq + PartialEq + RefUnwindSafe + Send + Sync + Unpin + UnwindSafe
    {
        it
    }
}

#[cfg(feature = "alloc")]
mod owned_index {
    use super::*;

    fn build(columns: &[Column<'_>], shape: Option<&Shape>) -> Result<OwnedIndex, Error> {
        OwnedIndex::build(columns, shape)
    }
    fn build_in<A: Allocator>(
        columns: &[Column<'_>],
        shape: Option<&Shape>,
        allocator: A,
    ) -> Result<OwnedIndex<A>, Error>
    where
        A: Clone,
    {
        OwnedIndex::build_in(columns, shape, allocator)
    }
    fn index<'it, A: Allocator>(it: &'it OwnedIndex<A>) -> Index<'it> {
        OwnedIndex::index(it)
    }
    fn traits<A: Allocator>(it: OwnedIndex<A>) -> impl Send
    where
        A: Send,
    {
        it
    }
    fn traits_2<A: Allocator>(it: OwnedIndex<A>) -> impl Sync
    where
        A: Sync,
    {
        it
    }
    fn traits_3<A: Allocator>(it: OwnedIndex<A>) -> impl Unpin
    where
        A: Unpin,
    {
        it
    }
    fn traits_4<A: Allocator>(it: OwnedIndex<A>) -> impl UnwindSafe
    where
        A: UnwindSafe,
    {
        it
    }
    fn traits_5<A: Allocator>(it: OwnedIndex<A>) -> impl RefUnwindSafe
    where
        A: RefUnwindSafe,
    {
        it
    }
    fn traits_6<A: Allocator>(it: OwnedIndex<A>) -> impl Debug {
        it
    }
}

mod level {
    use super::*;

    const fn new(column: usize, grain: u32) -> Level {
        Level::new(column, grain)
    }
    const fn column(it: &Level) -> usize {
        Level::column(it)
    }
    const fn grain(it: &Level) -> u32 {
        Level::grain(it)
    }
    fn traits(
        it: Level,
    ) -> impl Clone + Copy + Debug + Eq + PartialEq + RefUnwindSafe + Send + Sync + Unpin + UnwindSafe
    {
        it
    }
}

mod shape {
    use super::*;

    fn new(levels: &[Level], leaf_size: u32) -> Result<Shape, Error> {
        Shape::new(levels, leaf_size)
    }
    fn textbook(order: &[usize]) -> Result<Shape, Error> {
        Shape::textbook(order)
    }
    fn levels<'it>(it: &'it Shape) -> &'it [Level] {
        Shape::levels(it)
    }
    fn leaf_size(it: &Shape) -> u32 {
        Shape::leaf_size(it)
    }
    fn traits(
        it: Shape,
    ) -> impl Clone + Debug + Eq + PartialEq + RefUnwindSafe + Send + Sync + Unpin + UnwindSafe
    {
        it
    }
}
