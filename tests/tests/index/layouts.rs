//! Every layout of a column gives the image that its plain values give.

use elf_nostd::{Column, ColumnType, Error, Index, Predicate};
use elf_tests::check::{self, batches};
use elf_tests::random::{self, quickcheck};
use elf_tests::table::{Datum, Values};
use fastrand::Rng;

/// `bits`, packed from bit `offset` on among set bits.
fn pack(offset: usize, bits: impl Iterator<Item = bool>) -> Vec<u8> {
    let bits = Vec::from_iter([true].repeat(offset).into_iter().chain(bits));
    let byte = |bits: &[bool]| bits.iter().rfold(0xff, |byte, &bit| byte << 1 | u8::from(bit));
    bits.chunks(8).map(byte).collect()
}

fn bytes_of(kind: ColumnType, datum: Option<&Datum>) -> Vec<u8> {
    let width = kind.width().unwrap_or(0);
    match datum {
        Some(Datum::Int(n)) if kind == ColumnType::Bool => vec![*n as u8 * 0x82],
        Some(Datum::Int(n)) => n.to_le_bytes()[..width].to_vec(),
        Some(Datum::Huge(n)) => n.to_le_bytes().to_vec(),
        Some(Datum::Float(x)) if width == 4 => (*x as f32).to_le_bytes().to_vec(),
        Some(Datum::Float(x)) => x.to_le_bytes().to_vec(),
        Some(Datum::Bytes(bytes)) => bytes.clone(),
        None => vec![0x5a; width],
    }
}

/// Gives `visit` the rows of `values` in each layout that can hold them.
fn each_layout(rng: &mut Rng, values: &Values, mut visit: impl FnMut(&str, Column<'_>)) {
    let (kind, rows, offset) = (values.kind, values.data.len(), rng.usize(..20));
    let validity = pack(offset, values.data.iter().map(Option::is_some));
    let cells = Vec::from_iter(values.data.iter().map(|datum| bytes_of(kind, datum.as_ref())));

    let reversed = Values::new(kind, values.data.iter().rev().cloned().collect());
    let indices = Vec::from_iter((0..rows as i16).rev());
    visit("nulls in a dictionary", Column::dictionary(Column::new(&indices), &reversed.column()));
    let index = |(row, datum): (u32, &Option<_>)| if datum.is_some() { row.to_be() } else { !0 };
    let indices = Vec::from_iter((0..).zip(&values.data).map(index));
    let indices = Column::new(&indices).with_validity(&validity, offset);
    visit("nulls in the indices", Column::dictionary(indices, &values.column()).big_endian());

    let mut visit = |name, column: Column<'_>| visit(name, column.with_validity(&validity, offset));
    if let Some(width) = kind.width() {
        // The buffer ends with the last field, not with its padding.
        let padding = vec![0xee; rng.usize(..4)];
        let stride = width + padding.len();
        visit("strided", Column::strided(kind, &cells.join(&padding[..]), stride, rows));
        let swapped = Vec::from_iter(cells.iter().map(|c| Vec::from_iter(c.iter().rev().copied())));
        let swapped = swapped.join(&padding[..]);
        visit("big-endian", Column::strided(kind, &swapped, stride, rows).big_endian());
    } else {
        visit("slices", Column::byte_slices(&Vec::from_iter(cells.iter().map(Vec::as_slice))));
        let ends = cells.iter().scan(4, |end, cell| {
            *end += cell.len() as i64;
            Some(*end)
        });
        let (offsets, bytes) = (Vec::from_iter([4].into_iter().chain(ends)), cells.concat());
        visit("offsets", Column::offsets64(&offsets, &[b"skip", &bytes[..]].concat()));
    }
    if kind == ColumnType::Bool {
        visit("bits", Column::bits(&pack(3, cells.iter().map(|cell| cell[0] != 0)), 3, rows));
    }
}

#[test]
fn the_layout_changes_neither_an_image_nor_an_in_list() {
    fn property(seed: u64, rows: u8) {
        let rng = &mut Rng::with_seed(seed ^ u64::from(rows));
        let values = random::column(rng, rows.into());
        let image = check::build_columns(&[values.column()], None);
        let index = Index::open(&image).unwrap();
        let present = values.data.iter().flatten().count();
        each_layout(rng, &values, |layout, column| {
            assert!(check::build_columns(&[column], None) == image, "{layout}: {values:?}");
            let query = [Predicate::is_in(0, column)];
            let mut scratch = vec![0; index.window_words(query)];
            assert_eq!(index.window(query, &mut scratch).unwrap().count(), present, "{layout}");
        });
    }
    quickcheck(600, property as fn(u64, u8));
}

fn rows(column: Column<'_>, predicate: Predicate<'_>) -> Vec<u32> {
    let (image, mut scratch) = (check::build_columns(&[column], None), [0; 32]);
    let mut ids =
        batches(&Index::open(&image).unwrap().window([predicate], &mut scratch).unwrap(), 8);
    ids.sort_unstable();
    ids
}

#[test]
fn typed_slices_text_and_fixed_bytes() {
    assert_eq!(rows(Column::new(&[true, false, true]), Predicate::eq(0, true)), [0, 2]);
    assert_eq!(rows(Column::new(&[-1_i8, 1, 0]), Predicate::le(0, 0_u64)), [0, 2]);
    assert_eq!(rows(Column::new(&[0.5_f32, -0.5]), Predicate::gt(0, 0)), [0]);
    assert_eq!(rows(Column::strs(&["é", "z", "e"]), Predicate::ge(0, "z")), [0, 1]);

    let codes = b"JFK,EWR,JFX";
    assert_eq!(rows(Column::fixed_bytes(codes, 3, 4, 3), Predicate::prefix(0, "JF")), [0, 2]);
    assert_eq!(rows(Column::fixed_bytes(codes, 3, 4, 3), Predicate::eq(0, b"EWR")), [1]);
    assert_eq!(rows(Column::fixed_bytes(b"", 0, 0, 2), Predicate::eq(0, "")), [0, 1]);
    let repeated = Column::strided(ColumnType::U8, &[9], 0, 3);
    assert_eq!(rows(repeated, Predicate::is_not_null(0)), [0, 1, 2]);
}

#[test]
fn malformed_columns_are_refused_in_a_table_and_in_an_in_list() {
    let (numbers, strings) = (Column::new(&[1_u8, 2]), Column::strs(&["a", "b"]));
    let nested = Column::dictionary(numbers, &strings);
    let short = Column::fixed_bytes(b"abc", 2, 2, 2);
    let length = |what, expected, found| Error::Length { column: 1, what, expected, found };
    let invalid = |reason| Error::Invalid { column: Some(1), reason };
    let bad_row = |row| Error::BadRow { column: 1, row };
    let cases = [
        (Column::strided(ColumnType::U32, &[0; 8], 5, 2), length("bytes of values", 9, 8)),
        (Column::strided(ColumnType::U8, &[0], !0, 2), length("bytes of values", !0, 1)),
        (Column::bits(&[0], 7, 2), length("bytes of values", 2, 1)),
        (Column::bits(&[0], !0, 2), length("bytes of values", !0 / 8 + 1, 1)),
        (short, length("bytes of values", 4, 3)),
        (Column::dictionary(numbers, &short), length("bytes of values", 4, 3)),
        (numbers.with_validity(&[], 0), length("bytes of validity", 1, 0)),
        (numbers.with_validity(&[0], 7), length("bytes of validity", 2, 1)),
        (
            Column::strided(ColumnType::Bytes, &[0; 2], 1, 2),
            invalid("strided values must be numbers"),
        ),
        (Column::dictionary(numbers, &nested), invalid("dictionaries cannot be nested")),
        (Column::dictionary(strings, &strings), invalid("a dictionary's indices must be integers")),
        (Column::offsets32(&[0, 1, 3], b"ab"), bad_row(1)),
        (Column::offsets32(&[0, 2, 1], b"ab"), bad_row(1)),
        (Column::offsets64(&[-1, 1, 2], b"ab"), bad_row(0)),
        (Column::offsets64(&[0, 1, i64::MAX], b"ab"), bad_row(1)),
        (nested, bad_row(1)),
        (Column::dictionary(Column::new(&[-1_i8, 0]), &strings), bad_row(0)),
    ];
    let image = check::build_columns(&[numbers, strings], None);
    let index = Index::open(&image).unwrap();
    for (column, error) in cases {
        assert_eq!(Index::sizes(&[numbers, column], None), Err(error));
        let built = Index::build(&[numbers, column], None, &mut [0; 999], &mut [0; 999]).err();
        assert_eq!(built, Some(error));
        assert_eq!(index.window([Predicate::is_in(1, column)], &mut [0; 99]).err(), Some(error));
    }
}
