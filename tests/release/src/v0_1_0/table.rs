//! Columns, values and predicates.

use super::*;

mod column {
    use super::*;

    fn new<'a, T: Element>(values: &'a [T]) -> Column<'a> {
        Column::new(values)
    }
    fn strided<'a>(kind: ColumnType, bytes: &'a [u8], stride: usize, rows: usize) -> Column<'a> {
        Column::strided(kind, bytes, stride, rows)
    }
    fn bits<'a>(bytes: &'a [u8], offset: usize, rows: usize) -> Column<'a> {
        Column::bits(bytes, offset, rows)
    }
    fn strs<'a>(values: &'a [&'a str]) -> Column<'a> {
        Column::strs(values)
    }
    fn byte_slices<'a>(values: &'a [&'a [u8]]) -> Column<'a> {
        Column::byte_slices(values)
    }
    fn fixed_bytes<'a>(bytes: &'a [u8], width: usize, stride: usize, rows: usize) -> Column<'a> {
        Column::fixed_bytes(bytes, width, stride, rows)
    }
    fn offsets32<'a>(offsets: &'a [i32], bytes: &'a [u8]) -> Column<'a> {
        Column::offsets32(offsets, bytes)
    }
    fn offsets64<'a>(offsets: &'a [i64], bytes: &'a [u8]) -> Column<'a> {
        Column::offsets64(offsets, bytes)
    }
    fn from_source<'a>(source: &'a dyn StringSource, positions: Range<usize>) -> Column<'a> {
        Column::from_source(source, positions)
    }
    fn dictionary<'a>(indices: Column<'a>, values: &'a Column<'a>) -> Column<'a> {
        Column::dictionary(indices, values)
    }
    fn with_validity<'a>(it: Column<'a>, bitmap: &'a [u8], offset: usize) -> Column<'a> {
        Column::with_validity(it, bitmap, offset)
    }
    fn masked<'a>(values: &'a Column<'a>, bitmap: &'a [u8], offset: usize) -> Column<'a> {
        Column::masked(values, bitmap, offset)
    }
    fn big_endian<'a>(it: Column<'a>) -> Column<'a> {
        Column::big_endian(it)
    }
    fn rows<'a>(it: &Column<'a>) -> usize {
        Column::rows(it)
    }
    fn column_type<'a>(it: &Column<'a>) -> ColumnType {
        Column::column_type(it)
    }
    fn traits<'a>(
        it: Column<'a>,
    ) -> impl Clone + Copy + Debug + RefUnwindSafe + Send + Sync + Unpin + UnwindSafe {
        it
    }
}

mod column_type {
    use super::*;

    const _: () = {
        assert!(ColumnType::U8 as u32 == 1);
        assert!(ColumnType::U16 as u32 == 2);
        assert!(ColumnType::U32 as u32 == 3);
        assert!(ColumnType::U64 as u32 == 4);
        assert!(ColumnType::I8 as u32 == 5);
        assert!(ColumnType::I16 as u32 == 6);
        assert!(ColumnType::I32 as u32 == 7);
        assert!(ColumnType::I64 as u32 == 8);
        assert!(ColumnType::F32 as u32 == 9);
        assert!(ColumnType::F64 as u32 == 10);
        assert!(ColumnType::Bool as u32 == 11);
        assert!(ColumnType::Bytes as u32 == 12);
    };
    fn from_number(number: u32) -> Option<ColumnType> {
        ColumnType::from_number(number)
    }
    fn width(it: ColumnType) -> Option<usize> {
        ColumnType::width(it)
    }
    fn traits(
        it: ColumnType,
    ) -> impl Clone
    + Copy
    + Debug
    + Eq
    + Hash
    + PartialEq
    + RefUnwindSafe
    + Send
    + Sync
    + Unpin
    + UnwindSafe {
        it
    }
}

mod predicate {
    use super::*;

    fn eq<'a>(column: usize, value: impl Into<Value<'a>>) -> Predicate<'a> {
        Predicate::eq(column, value)
    }
    fn ne<'a>(column: usize, value: impl Into<Value<'a>>) -> Predicate<'a> {
        Predicate::ne(column, value)
    }
    fn lt<'a>(column: usize, value: impl Into<Value<'a>>) -> Predicate<'a> {
        Predicate::lt(column, value)
    }
    fn le<'a>(column: usize, value: impl Into<Value<'a>>) -> Predicate<'a> {
        Predicate::le(column, value)
    }
    fn gt<'a>(column: usize, value: impl Into<Value<'a>>) -> Predicate<'a> {
        Predicate::gt(column, value)
    }
    fn ge<'a>(column: usize, value: impl Into<Value<'a>>) -> Predicate<'a> {
        Predicate::ge(column, value)
    }
    fn between<'a>(
        column: usize,
        low: impl Into<Value<'a>>,
        high: impl Into<Value<'a>>,
    ) -> Predicate<'a> {
        Predicate::between(column, low, high)
    }
    fn range<'a>(column: usize, low: Bound<Value<'a>>, high: Bound<Value<'a>>) -> Predicate<'a> {
        Predicate::range(column, low, high)
    }
    fn is_in<'a>(column: usize, values: Column<'a>) -> Predicate<'a> {
        Predicate::is_in(column, values)
    }
    fn prefix<'a>(column: usize, prefix: &'a (impl AsRef<[u8]> + ?Sized)) -> Predicate<'a> {
        Predicate::prefix(column, prefix)
    }
    fn is_null<'a>(column: usize) -> Predicate<'a> {
        Predicate::is_null(column)
    }
    fn is_not_null<'a>(column: usize) -> Predicate<'a> {
        Predicate::is_not_null(column)
    }
    fn some_equality<'a>(column: usize) -> Predicate<'a> {
        Predicate::some_equality(column)
    }
    fn selectivity<'a>(column: usize, selectivity: f64) -> Predicate<'a> {
        Predicate::selectivity(column, selectivity)
    }
    fn or_previous<'a>(it: Predicate<'a>) -> Predicate<'a> {
        Predicate::or_previous(it)
    }
    fn traits<'a>(
        it: Predicate<'a>,
    ) -> impl Clone + Copy + Debug + RefUnwindSafe + Send + Sync + Unpin + UnwindSafe {
        it
    }
}

mod value {
    use super::*;

    fn variants<'a>(it: Value<'a>) {
        match it {
            Value::Int(value) => is::<i64>(value),
            Value::Uint(value) => is::<u64>(value),
            Value::Float(value) => is::<f64>(value),
            Value::Bytes(value) => is::<&'a [u8]>(value),
            _ => {}
        }
    }
    fn traits<'a>(
        it: Value<'a>,
    ) -> impl Clone
    + Copy
    + Debug
    + From<&'a [u8]>
    + From<&'a str>
    + From<bool>
    + From<f32>
    + From<f64>
    + From<i16>
    + From<i32>
    + From<i64>
    + From<i8>
    + From<u16>
    + From<u32>
    + From<u64>
    + From<u8>
    + RefUnwindSafe
    + Send
    + Sync
    + Unpin
    + UnwindSafe {
        it
    }
    fn traits_2<'a, const N: usize>(it: Value<'a>) -> impl From<&'a [u8; N]> {
        it
    }
}

mod element {
    use super::*;

    const fn column_type<T: Element>() -> ColumnType {
        T::TYPE
    }

    const _: () = {
        assert!(matches!(column_type::<u8>(), ColumnType::U8));
        assert!(matches!(column_type::<u16>(), ColumnType::U16));
        assert!(matches!(column_type::<u32>(), ColumnType::U32));
        assert!(matches!(column_type::<u64>(), ColumnType::U64));
        assert!(matches!(column_type::<i8>(), ColumnType::I8));
        assert!(matches!(column_type::<i16>(), ColumnType::I16));
        assert!(matches!(column_type::<i32>(), ColumnType::I32));
        assert!(matches!(column_type::<i64>(), ColumnType::I64));
        assert!(matches!(column_type::<f32>(), ColumnType::F32));
        assert!(matches!(column_type::<f64>(), ColumnType::F64));
        assert!(matches!(column_type::<bool>(), ColumnType::Bool));
    };

    fn traits(it: impl Element) -> impl Copy + 'static {
        it
    }
}

mod string_source {
    use super::*;

    /// Has no trait but those that the release asked for.
    #[derive(Debug)]
    struct Strings<'a>(&'a [u8], core::marker::PhantomPinned);

    impl StringSource for Strings<'_> {
        fn get(&self, position: usize) -> Option<&[u8]> {
            self.0.get(position..)
        }
    }

    fn traits(it: &dyn StringSource) -> &(impl Debug + RefUnwindSafe + Sync + ?Sized) {
        it
    }
}
