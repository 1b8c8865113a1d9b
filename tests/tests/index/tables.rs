//! Tables whose size, order or repeats break indexes, and buffers that are too short.

use std::ops::Bound::{Excluded, Included};

use elf_nostd::ColumnType::{I32, U8, U32, U64};
use elf_nostd::{Buffer, Error, Index, OwnedIndex};
use elf_tests::oracle::Test;
use elf_tests::random::{Case, quickcheck};
use elf_tests::table::{Values, columns};
use elf_tests::{check, random};
use fastrand::Rng;

use crate::compare::{ge, gt};
use crate::{Indexed, NO_ROWS, between, int};

#[test]
fn every_row_count_to_300() {
    let rng = &mut Rng::with_seed(1);
    for rows in 0..=300 {
        let ids = Values::ints(U32, (0..rows).rev());
        let indexed = Indexed::new([ids, random::column(rng, rows as usize)]);
        assert_eq!(indexed.index().rows(), rows as usize);
        assert_eq!(indexed.rows(&[]), Vec::from_iter(0..rows));
        assert_eq!(indexed.first(gt(int(0))).len(), rows.saturating_sub(1) as usize);
        indexed.rows(&random::query(rng, &indexed.table));
    }
}

#[test]
fn identical_rows_share_one_leaf() {
    let indexed = Indexed::new([7, -7, 0].map(|value| Values::ints(I32, [value].repeat(100_000))));
    assert_eq!(indexed.rows(&[between(7, 7).on(0), between(-9, 0).on(1)]).len(), 100_000);
    assert_eq!(indexed.first(Test::Ne(int(7))), NO_ROWS);
    let last = Index::open(&indexed.images[1]).unwrap().level_info(2).unwrap();
    assert_eq!((last.lists, last.entries, last.leaves), (1, 1, 1));
}

#[test]
fn a_constant_column_in_each_position() {
    let rng = &mut Rng::with_seed(2);
    for constant in 0..3 {
        let mut value = |column| if column == constant { 500 } else { rng.u32(..1_000) };
        let indexed =
            Indexed::new([0, 1, 2].map(|c| Values::ints(U32, (0..20_000).map(|_| value(c)))));
        assert_eq!(indexed.index().column_info(constant).unwrap().code_bits, 0);
        assert!(indexed.rows(&[0, 1, 2].map(|column| between(400, 600).on(column))).len() > 600);
        assert_eq!(indexed.rows(&[gt(int(500)).on(constant)]), NO_ROWS);
    }
}

#[test]
fn nine_rows_in_ten_are_zero() {
    let value = |row: u32| if row % 10 == 3 { row } else { 0 };
    let indexed = Indexed::new([Values::ints(U32, (0..60_000).map(value))]);
    let counts = [Test::Eq, ge, gt].map(|test| indexed.first(test(int(0))).len());
    assert_eq!(counts, [54_000, 60_000, 6_000]);
}

#[test]
fn ordered_input_of_64_columns_fits_a_64_kib_stack() {
    const ROWS: u64 = 3_000;
    let orders: [fn(u64) -> u64; 3] = [|row| row, |row| ROWS - 1 - row, |row| row % (ROWS / 2)];
    for order in orders {
        // Neighbouring rows differ only in the last columns, so the textbook tree is 64 deep.
        let value = move |column: u64, row| (order(row) >> ((63 - column) / 6)) * 1_000_003;
        let work = move || {
            let column = |column| Values::ints(U64, (0..ROWS).map(|row| value(column, row)));
            let indexed = Indexed::new(Vec::from_iter((0..64).map(column)));
            assert!(Index::open(&indexed.images[1]).unwrap().level_info(58).unwrap().lists > 0);
            let query = (0..64).map(|c| between(0, value(c, ROWS / 3)).on(c as usize));
            indexed.rows(&Vec::from_iter(query)).len()
        };
        let thread = std::thread::Builder::new().stack_size(64 * 1024).spawn(work).unwrap();
        assert_eq!(
            thread.join().unwrap(),
            (0..ROWS).filter(|&r| order(r) <= order(ROWS / 3)).count()
        );
    }
}

#[test]
fn a_first_column_that_is_sparse_or_offset_or_has_a_lone_maximum() {
    let firsts: [fn(u64) -> u64; 3] = [
        |row| 1 << (row % 60),
        |row| 1_000 + row % 20,
        |row| if row == 77 { 20 } else { row % 20 },
    ];
    for first in firsts {
        let table =
            [Values::ints(U64, (0..500).map(first)), Values::ints(U8, (0..500).map(|r| r % 3))];
        let indexed = Indexed::new(table);
        for value in (0..80).map(first).flat_map(|v| [v.saturating_sub(1), v, v + 1]).chain([0]) {
            let expected = Vec::from_iter((0..500).filter(|&row| first(row.into()) == value));
            assert_eq!(indexed.first(Test::Eq(int(value))), expected);
            indexed.rows(&[ge(int(value)).on(0), between(1, 1).on(1)]);
        }
    }
}

#[test]
fn empty_windows_have_no_rows() {
    let indexed = Indexed::new([Values::ints(I32, 0..20)]);
    assert_eq!(indexed.first(between(10, 5)), NO_ROWS);
    assert_eq!(indexed.first(Test::Range(Excluded(int(5)), Excluded(int(5)))), NO_ROWS);
    assert_eq!(indexed.first(Test::Range(Included(int(5)), Excluded(int(5)))), NO_ROWS);
    assert_eq!(indexed.first(between(5, 5)), [5]);
}

/// Builds into buffers of the given lengths, and checks the words on both sides of each.
fn build_guarded(case: &Case, image_words: usize, scratch_words: usize) -> Result<Vec<u64>, Error> {
    const GUARD: u64 = 0x5afe_5afe_5afe_5afe;
    let [mut image, mut scratch] = [image_words, scratch_words].map(|len| vec![GUARD; len + 2]);
    let (columns, shape) = (columns(&case.table), case.shape.as_ref());
    let built =
        Index::build(&columns, shape, &mut image[1..=image_words], &mut scratch[1..=scratch_words]);
    let built = built.map(|index| index.words().to_vec());
    assert_eq!(
        [image[0], image[image_words + 1], scratch[0], scratch[scratch_words + 1]],
        [GUARD; 4]
    );
    built
}

#[test]
fn a_buffer_one_word_short_is_refused_with_a_size_that_suffices() {
    fn property(case: Case) {
        let (columns, shape) = (columns(&case.table), case.shape.as_ref());
        let image = check::close_sizes(&case.table, shape);
        let work = &mut vec![0; Index::close_sizes_words(columns[0].rows())];
        let scratch = Index::close_sizes(&columns, shape, work).unwrap().scratch_words;
        assert!(build_guarded(&case, image.len(), scratch).unwrap() == image);

        let refusal = build_guarded(&case, image.len() - 1, scratch).unwrap_err();
        let Error::BufferTooSmall { buffer: Buffer::Image, needed, found } = refusal else {
            panic!("{refusal}");
        };
        assert_eq!(found, image.len() - 1);
        assert!(build_guarded(&case, needed, scratch).unwrap() == image);

        let needed = Index::sizes(&columns, shape).unwrap().scratch_words;
        let refusal = Error::BufferTooSmall { buffer: Buffer::Scratch, needed, found: scratch - 1 };
        assert_eq!(build_guarded(&case, image.len(), scratch - 1), Err(refusal));
    }
    quickcheck(100, property as fn(Case));
}

#[test]
fn an_owned_index_has_the_same_image_on_a_cache_line() {
    fn property(case: Case) {
        let owned = OwnedIndex::build(&columns(&case.table), case.shape.as_ref()).unwrap();
        assert!(owned.index().words() == check::build(&case.table, case.shape.as_ref()));
        assert_eq!(owned.index().words().as_ptr().addr() % 64, 0);
        assert!(case.shape.is_none_or(|shape| shape == owned.index().shape()));
    }
    quickcheck(30, property as fn(Case));
}
