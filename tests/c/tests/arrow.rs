//! Arrays that arrow-rs exports, as columns.

use std::mem::MaybeUninit;
use std::ptr;
use std::sync::Arc;

use arrow_array::types::*;
use arrow_array::*;
use arrow_buffer::{NullBuffer, i256};
use arrow_data::ffi::FFI_ArrowArray;
use arrow_schema::Field;
use arrow_schema::ffi::FFI_ArrowSchema;
use elf::elfidx_status::{self, *};
use elf::{Failure, arrow, elfidx_column, elfidx_layout};
use elf_nostd::{Column, ColumnType, Index, OwnedIndex, Predicate, Value};

const ROWS: usize = 300;

/// The words of the interface's `struct ArrowArray`.
#[derive(Clone, Copy)]
enum Word {
    Length = 0,
    NullCount = 1,
    Offset = 2,
    BufferCount = 3,
    Release = 8,
}

struct Exported(FFI_ArrowSchema, FFI_ArrowArray);

impl Exported {
    /// Unlike `Array::slice`, which moves the pointers, this leaves an offset in the export.
    fn slice(array: &dyn Array, start: usize, rows: usize) -> Self {
        let mut whole = Self::new(array);
        let offset = whole.1.offset() + start;
        whole.set(Word::Offset, offset as i64);
        whole.set(Word::Length, rows as i64);
        whole.set(Word::NullCount, -1);
        whole
    }

    fn new(array: &dyn Array) -> Self {
        Self(array.data_type().try_into().unwrap(), FFI_ArrowArray::new(&array.to_data()))
    }

    fn set(&mut self, word: Word, value: i64) -> i64 {
        // SAFETY: the struct has such a word, and arrow-rs frees an array without reading it, but
        // for `Release`, which the tests put back.
        unsafe { ptr::from_mut(&mut self.1).cast::<i64>().add(word as usize).replace(value) }
    }

    fn pointers(&self) -> (*const arrow::ArrowSchema, *const arrow::ArrowArray) {
        (ptr::from_ref(&self.0).cast(), ptr::from_ref(&self.1).cast())
    }

    fn index(&self) -> Result<OwnedIndex, Failure> {
        let (schema, array) = self.pointers();
        // SAFETY: both are alive, and malformed only in ways that the library promises to refuse.
        unsafe { arrow::with_array(schema, array, |column| OwnedIndex::build(&[column], None)) }?
            .map_err(Failure::from)
    }

    fn index_of(&self, children: &[usize]) -> Result<OwnedIndex, Failure> {
        let (schema, batch) = self.pointers();
        let build = |columns: &[Column<'_>]| OwnedIndex::build(columns, None);
        // SAFETY: as in `index`.
        Ok(unsafe { arrow::with_children(schema, batch, children, build) }??)
    }
}

fn ids(index: Index<'_>, query: &[Predicate<'_>]) -> Vec<usize> {
    let mut scratch = vec![0; index.window_words(query)];
    let mut ids = vec![0; index.rows()];
    let count = index.window(query, &mut scratch).unwrap().cursor().next_batch(&mut ids);
    ids[..count].sort_unstable();
    ids[..count].iter().map(|&id| id as usize).collect()
}

/// Every array below has one of five values in each row, or a null.
fn keys() -> impl Iterator<Item = Option<u8>> {
    (0..ROWS).map(|row| (row % 7 != 3).then_some((row * row / 3 % 5) as u8))
}

fn text(key: u8) -> &'static str {
    ["", "a", "twelve bytes", "thirteen byte", "far too long to lie in a view"][key as usize]
}

fn numbers<T: ArrowPrimitiveType>(value: impl Fn(u8) -> T::Native) -> PrimitiveArray<T> {
    keys().map(|key| key.map(&value)).collect()
}

fn strings<A: FromIterator<Option<&'static str>>>() -> A {
    keys().map(|key| key.map(text)).collect()
}

fn batch(children: Vec<ArrayRef>, nulls: Option<NullBuffer>) -> StructArray {
    let field = |child: &ArrayRef| Field::new("", child.data_type().clone(), true);
    StructArray::new(children.iter().map(field).collect(), children, nulls)
}

/// Checks that the rows of `array` are `value` of their keys, however it is sliced and wrapped.
fn check<V: Into<Value<'static>> + PartialEq>(
    array: impl Array + 'static,
    value: impl Fn(u8) -> V,
) {
    let array: ArrayRef = Arc::new(array);
    let compare = |index: OwnedIndex, keys: &[Option<u8>]| {
        assert_eq!(index.index().rows(), keys.len());
        for key in [None, Some(0), Some(1), Some(2), Some(3), Some(4)] {
            let query = key.map_or(Predicate::is_null(0), |key| Predicate::eq(0, value(key)));
            let same = |other: Option<u8>| match other.zip(key) {
                Some((other, key)) => value(other) == value(key),
                None => other == key,
            };
            let expected: Vec<_> = (0..keys.len()).filter(|&row| same(keys[row])).collect();
            assert_eq!(ids(index.index(), &[query]), expected, "{}", array.data_type());
        }
    };
    let keys: Vec<_> = keys().collect();
    for (start, rows) in [(0, ROWS), (13, 200), (64, 1), (ROWS, 0)] {
        let keys = &keys[start..][..rows];
        compare(Exported::new(&array.slice(start, rows)).index().unwrap(), keys);
        compare(Exported::slice(&array, start, rows).index().unwrap(), keys);
    }

    // A batch with nulls and an offset of its own, over a child that is sliced already.
    let is_valid = |row: usize| !row.is_multiple_of(4);
    let outer = batch(vec![array.slice(5, 200)], Some((0..200).map(is_valid).collect()));
    let keys: Vec<_> = (11..161).map(|row| keys[5 + row].filter(|_| is_valid(row))).collect();
    compare(Exported::slice(&outer, 11, 150).index_of(&[0]).unwrap(), &keys);
    compare(Exported::new(&outer.slice(11, 150)).index_of(&[0]).unwrap(), &keys);
}

macro_rules! check_numbers {
    ($value:expr, $($arrow:ty),*) => {$(
        check(numbers::<$arrow>(|key| $value(key) as _), $value);
    )*};
}

fn signed(key: u8) -> i64 {
    i64::from(key) * 50 - 100
}

#[test]
fn integers_floats_and_booleans() {
    check_numbers!(signed, Int8Type, Int16Type, Int32Type, Int64Type, Float32Type, Float64Type);
    check_numbers!(|key: u8| key * 60, UInt8Type, UInt16Type, UInt32Type);
    check_numbers!(|key: u8| u64::MAX - u64::from(key), UInt64Type);
    check(keys().map(|key| key.map(|key| key > 2)).collect::<BooleanArray>(), |key| key > 2);
}

#[test]
fn times_and_decimals_are_their_integers() {
    check_numbers!(signed, Date32Type, Date64Type, Time32SecondType, Time64NanosecondType);
    check_numbers!(signed, DurationMillisecondType, IntervalYearMonthType, TimestampSecondType);
    check_numbers!(signed, Decimal32Type, Decimal64Type, Decimal128Type);
    check(numbers::<Decimal256Type>(|key| i256::from(signed(key))), signed);
    let zone = "America/Argentina/Buenos_Aires";
    check(numbers::<TimestampMicrosecondType>(signed).with_timezone(zone), signed);
}

#[test]
fn strings_of_every_layout() {
    check(strings::<StringArray>(), text);
    check(strings::<LargeStringArray>(), text);
    check(strings::<StringViewArray>(), text);
    check(strings::<BinaryArray>(), text);
    check(strings::<LargeBinaryArray>(), text);
    check(strings::<BinaryViewArray>(), text);
    let code = |key: u8| ["JFK", "EWR", "LGA", "SFO", "LAX"][key as usize];
    let codes = keys().map(|key| key.map(code));
    check(FixedSizeBinaryArray::try_from_sparse_iter_with_size(codes, 3).unwrap(), code);
}

#[test]
fn dictionaries() {
    check(strings::<DictionaryArray<Int8Type>>(), text);
    check(strings::<DictionaryArray<UInt32Type>>(), text);
    // Here the values repeat and hold the nulls, and the indices have none.
    let values = Arc::new(numbers::<Int64Type>(signed));
    check(DictionaryArray::new(Int16Array::from_iter_values(0..ROWS as i16), values), signed);

    // The index under a null may be anything, and there need be no value for it.
    let indices = Int8Array::new(vec![-1, 99].into(), Some(NullBuffer::new_null(2)));
    let nulls = DictionaryArray::new(indices, Arc::new(StringArray::new_null(0)));
    assert_eq!(
        ids(Exported::new(&nulls).index().unwrap().index(), &[Predicate::is_null(0)]),
        [0, 1]
    );
}

#[test]
fn a_record_batch_is_indexed_through_the_c_entry_points() {
    let unsupported = Arc::new(IntervalDayTimeArray::new_null(ROWS));
    let months = Arc::new(Int32Array::from_iter_values((0..ROWS as i32).map(|row| row % 12)));
    let rows = batch(vec![Arc::new(strings::<StringArray>()), unsupported, months.clone()], None);
    let exported = Exported::new(&StructArray::from(RecordBatch::from(rows).slice(9, 250)));
    let alone = Exported::new(&months.slice(9, 250));
    let column = |source: &Exported, layout: elfidx_layout, child| {
        let (schema, array) = source.pointers();
        // SAFETY: the struct is of numbers and optional pointers.
        elfidx_column {
            layout: layout as u32,
            schema,
            array,
            child,
            ..unsafe { std::mem::zeroed() }
        }
    };
    let columns = [
        column(&alone, elfidx_layout::ELFIDX_LAYOUT_ARROW_ARRAY, 0),
        column(&exported, elfidx_layout::ELFIDX_LAYOUT_ARROW_CHILD, 0),
    ];
    let (mut image, mut scratch) = (vec![0; 1 << 12], vec![0; 1 << 16]);
    // SAFETY: each pointer is valid for the length beside it.
    let status = unsafe {
        elf::elfidx_index_build(
            columns.as_ptr(),
            columns.len(),
            ptr::null(),
            image.as_mut_ptr(),
            image.len(),
            scratch.as_mut_ptr(),
            scratch.len(),
            MaybeUninit::uninit().as_mut_ptr(),
            ptr::null_mut(),
        )
    };
    assert_eq!(status, ELFIDX_OK);
    assert!(!exported.1.is_released() && !alone.1.is_released());

    let index = Index::open(&image).unwrap();
    assert_eq!(index.words(), exported.index_of(&[2, 0]).unwrap().index().words());
    let matches = |&(row, key): &(usize, _)| (row + 9) % 12 < 6 && matches!(key, Some(2 | 3));
    let expected = keys().skip(9).take(250).enumerate().filter(matches).map(|(row, _)| row);
    let query = [Predicate::lt(0, 6), Predicate::prefix(1, "t")];
    assert_eq!(ids(index, &query), Vec::from_iter(expected));
}

#[track_caller]
fn refused(result: Result<OwnedIndex, Failure>, status: elfidx_status, cause: &str) {
    let failure = result.unwrap_err();
    assert!(failure.status() == status && failure.to_string().contains(cause), "{failure}");
}

#[test]
fn an_unsupported_type_is_named() {
    let numbers: ArrayRef = Arc::new(Int8Array::from(vec![1]));
    let list = ListArray::from_iter_primitive::<Int8Type, _, _>([Some([Some(1)])]);
    let runs: RunArray<Int16Type> = ["a"].into_iter().collect();
    let cases: [(ArrayRef, _); 5] = [
        (Arc::new(runs), "\"+r\" (run-end encoded, outside a stream)"),
        (Arc::new(Float16Array::new_null(1)), "\"e\" (float16, outside a stream)"),
        (Arc::new(IntervalDayTimeArray::new_null(1)), "\"tiD\" (interval)"),
        (Arc::new(list), "\"+l\" (list)"),
        (Arc::new(batch(vec![numbers.clone()], None)), "\"+s\" (struct)"),
    ];
    for (array, name) in cases {
        let exported = Exported::new(&batch(vec![numbers.clone(), array], None));
        let cause = format!("column 1: the Arrow type {name}");
        refused(exported.index_of(&[0, 1]), ELFIDX_UNSUPPORTED, &cause);
    }
}

#[test]
fn a_refusal_has_the_name_of_the_field() {
    let list = ListArray::from_iter_primitive::<Int8Type, _, _>([Some([Some(1)])]);
    let named = StructArray::try_from(vec![("tags", Arc::new(list) as ArrayRef)]).unwrap();
    let cause = "column 0 (\"tags\"): the Arrow type \"+l\" (list)";
    refused(Exported::new(&named).index_of(&[0]), ELFIDX_UNSUPPORTED, cause);
}

#[test]
fn decimals_take_128_bits_only_if_a_value_needs_them() {
    let wide = |key: u8| i128::from(signed(key)) << 100;
    check(numbers::<Decimal128Type>(wide), wide);
    check(numbers::<Decimal256Type>(|key| i256::from_i128(wide(key))), wide);

    let type_of = |nulls| {
        let array = Decimal128Array::new(vec![-1, wide(0)].into(), nulls);
        let exported = Exported::new(&array);
        let (schema, array) = exported.pointers();
        // SAFETY: both are alive.
        unsafe { arrow::with_array(schema, array, |column| column.column_type()) }.unwrap()
    };
    assert_eq!(type_of(None), ColumnType::I128);
    assert_eq!(type_of(Some(vec![true, false].into())), ColumnType::I64);
    let beyond = Decimal256Array::from(vec![i256::from_i128(i128::MAX) + i256::ONE]);
    refused(Exported::new(&beyond).index(), ELFIDX_INVALID, "beyond 128 bits");
}

#[test]
fn the_type_null_is_a_column_of_nulls() {
    let nulls: ArrayRef = Arc::new(NullArray::new(ROWS));
    let outer = batch(vec![nulls.clone()], Some((0..ROWS).map(|row| row % 2 == 0).collect()));
    for index in
        [Exported::slice(&nulls, 5, 70).index(), Exported::slice(&outer, 5, 70).index_of(&[0])]
    {
        assert_eq!(ids(index.unwrap().index(), &[Predicate::is_null(0)]), Vec::from_iter(0..70));
    }
}

#[test]
fn extension_types_and_ordered_dictionaries_are_obeyed_or_refused() {
    let index = |array: &dyn Array, extension: &str| {
        let metadata = [("ARROW:extension:name".to_owned(), extension.to_owned())];
        let field = Field::new("", array.data_type().clone(), true).with_metadata(metadata.into());
        let schema = field.with_dict_is_ordered(true).try_into().unwrap();
        Exported(schema, FFI_ArrowArray::new(&array.to_data())).index()
    };
    let bools = index(&Int8Array::from(vec![Some(0), Some(1), None, Some(-7)]), "arrow.bool8");
    assert_eq!(ids(bools.unwrap().index(), &[Predicate::eq(0, true)]), [1, 3]);

    let integers = [256, -1, 1].map(i128::to_le_bytes).into_iter();
    let huge = index(&FixedSizeBinaryArray::try_from_iter(integers).unwrap(), "duckdb.hugeint");
    assert_eq!(ids(huge.unwrap().index(), &[Predicate::lt(0, 2)]), [1, 2]);

    let levels = |words: [&str; 2]| index(&DictionaryArray::<Int8Type>::from_iter(words), "");
    assert_eq!(ids(levels(["A", "B"]).unwrap().index(), &[Predicate::gt(0, "A")]), [1]);
    refused(levels(["low", "high"]), ELFIDX_UNSUPPORTED, "ordered dictionary");
}

#[test]
fn a_decimal_of_18_digits_beyond_64_bits_is_refused_unless_it_is_null() {
    let values = vec![i64::MIN.into(), i128::from(i64::MAX) + 1];
    let exported = |nulls| {
        let array = Decimal128Array::new(values.clone().into(), nulls);
        Exported::new(&array.with_precision_and_scale(18, 0).unwrap())
    };
    refused(exported(None).index(), ELFIDX_BAD_ROW, "row 1 does not fit 64 bits");
    let index = exported(Some(vec![true, false].into())).index().unwrap();
    assert_eq!(ids(index.index(), &[Predicate::eq(0, i64::MIN)]), [0]);
}

#[test]
fn a_malformed_array_is_refused() {
    let array: ArrayRef = Arc::new(Int32Array::from(vec![1, 2, 3]));
    let cases = [
        (Word::Length, -1, ELFIDX_INVALID, "negative"),
        (Word::Offset, -1, ELFIDX_INVALID, "negative"),
        (Word::Length, 1 << 32, ELFIDX_LIMIT, "4294967296 rows"),
        (Word::Offset, i64::MAX, ELFIDX_LIMIT, "overflows"),
        (Word::NullCount, 1, ELFIDX_NULL_POINTER, "`buffers`"),
        (Word::BufferCount, 1, ELFIDX_INVALID, "lacks a buffer"),
        (Word::Release, 0, ELFIDX_INVALID, "released"),
    ];
    for (word, value, status, cause) in cases {
        let mut exported = Exported::new(&array);
        let sound = exported.set(word, value);
        refused(exported.index(), status, cause);
        exported.set(word, sound);
    }
    refused(Exported::new(&array).index_of(&[0]), ELFIDX_INVALID, "must be a struct");
    let batch = batch(vec![array], None);
    refused(Exported::new(&batch).index_of(&[1]), ELFIDX_INVALID, "no such child");
    refused(Exported::slice(&batch, 1, 3).index_of(&[0]), ELFIDX_LENGTH, "expected 4 rows");
}
