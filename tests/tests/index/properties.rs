//! Random tables, shapes and queries, on every kernel and in every form, against a plain loop.

use std::ops::Bound::{Excluded, Included};

use elf_nostd::ColumnType::{self, F32, F64, I32, I64, U32, U64};
use elf_nostd::Shape;
use elf_tests::oracle::Test;
use elf_tests::random::{Case, quickcheck};
use elf_tests::table::{Datum, Values};
use elf_tests::{check, fuzz, random};
use fastrand::Rng;

use crate::{Indexed, between, int};

#[test]
fn every_search_gives_the_rows_of_a_plain_loop() {
    fn property(case: Case) {
        let image = check::build(&case.table, case.shape.as_ref());
        let images = [check::enlarged(&image), image];
        for (query, image) in case.queries.iter().zip(images.iter().cycle()) {
            check::answers(image, &case.table, query);
        }
    }
    quickcheck(1500, property as fn(Case));
}

/// Windows from wide to narrow, so that searches turn dense and sparse and fill their queues.
#[test]
fn a_large_table_gives_the_rows_of_a_plain_loop() {
    let (rng, widths) = (&mut Rng::with_seed(2), [3, 7, 12, 20, 31]);
    let table = widths.map(|bits| Values::ints(U32, (0..150_000).map(|_| rng.u32(..1 << bits))));
    let Indexed { table, images } = Indexed::new(table);
    for image in images.iter().flat_map(|image| [image.clone(), check::far(image)]) {
        for _ in 0..6 {
            let clause = |_| {
                let column = rng.usize(..widths.len());
                let span = (1_u64 << widths[column]) >> rng.u32(1..4);
                let low = rng.u64(..=(1 << widths[column]) - span);
                between(low, low + span - 1).on(column)
            };
            let clauses = Vec::from_iter((0..5).map(clause));
            check::answers(&image, &table, &clauses[..rng.usize(1..=5)]);
        }
    }
}

/// An equality on most columns, in shapes that leave a few blocks to be tested on them.
#[test]
fn lookups_give_the_rows_of_a_plain_loop() {
    let (rng, widths) = (&mut Rng::with_seed(4), [5, 1, 2, 3, 8, 11, 16, 27]);
    let values = widths.map(|bits| [(); 40].map(|()| rng.u32(..1 << bits)));
    let rows = Vec::from_iter((0..3_000).map(|_| {
        let (like, differs) = (rng.usize(..40), rng.usize(..2 * widths.len()));
        Vec::from_iter(
            (0..widths.len()).map(|c| values[c][(like + usize::from(c == differs)) % 40]),
        )
    }));
    let column = |c: usize| Values::ints(U32, rows.iter().map(|row| row[c]));
    let table = Vec::from_iter((0..widths.len()).map(column));
    let image = check::build(&table, Shape::textbook(&[0]).ok().as_ref());
    let (images, mut found) = ([check::enlarged(&image), image], 0);
    for (row, image) in rows.iter().zip(images.iter().cycle()).take(300) {
        let (changed, left_out) = (rng.usize(1..2 * row.len()), rng.usize(1..2 * row.len()));
        let query = (0..row.len()).filter(|&c| c != left_out).map(|c| {
            let flipped = u32::from(c == changed) << rng.u32(..widths[c]);
            Test::Eq(int(row[c] ^ flipped)).on(c)
        });
        found += usize::from(!check::answers(image, &table, &Vec::from_iter(query)).is_empty());
    }
    assert!((100..250).contains(&found), "{found} of 300 lookups found a row");
}

#[test]
fn arbitrary_layouts_are_refused_or_built_right() {
    let rng = &mut Rng::with_seed(1);
    let mut bytes = || {
        let mask = [0xff, 0x83, 0x01][rng.usize(..3)];
        let head = (0..48).map(|_| rng.u8(..)).collect::<Vec<_>>();
        head.into_iter()
            .chain((0..rng.usize(..8_000)).map(|_| rng.u8(..) & mask))
            .collect::<Vec<_>>()
    };
    let built = (0..1_000).filter(|_| fuzz::build(&bytes())).count();
    assert!((200..900).contains(&built), "{built} of 1,000 were built");
}

#[test]
fn seeded_tables_of_real_types_are_built_right() {
    (0..100).for_each(|seed| fuzz::build_coded(&[seed]));
}

/// A column of `bits` bits whose upper bytes repeat, so that rows often tie with a bound.
fn tying(rng: &mut Rng, kind: ColumnType, bits: u32) -> Values {
    let row = |_| {
        let mut bytes = [(); 8].map(|()| [0, 0x7f, 0x7f, 0x80, 0xff][rng.usize(..5)]);
        bytes[(64 - bits as usize).div_ceil(8).min(7)] = rng.u8(..);
        Some(random::datum(kind, u64::from_le_bytes(bytes) >> (64 - bits)))
    };
    Values::new(kind, (0..12_000).map(row).collect())
}

/// More columns in doubt than the sieve remembers, in dense and in sparse searches.
#[test]
fn many_wide_columns_give_the_rows_of_a_plain_loop() {
    let rng = &mut Rng::with_seed(3);
    let narrower = [9, 12, 16, 17, 23, 24, 31, 41, 57].map(|bits| (U64, bits));
    let kinds = narrower.into_iter().chain([(U64, 64), (I64, 64), (F32, 32), (F64, 64), (I32, 32)]);
    let table = Vec::from_iter(kinds.map(|(kind, bits)| tying(rng, kind, bits)));
    let sorted = Vec::from_iter(table.iter().map(|values| {
        let mut data = Vec::from_iter(values.data.iter().flatten().cloned());
        data.sort_by(Datum::compare);
        data
    }));
    let Indexed { table, images } = Indexed::new(table);
    let mut counts = Vec::new();
    for (image, trimmed) in images.iter().flat_map(|i| [20, 400, 3_000, 5_000].map(|t| (i, t))) {
        let clause = |(column, data): (usize, &Vec<Datum>)| {
            let (low, high) = (rng.usize(..trimmed), data.len() - 1 - rng.usize(..trimmed));
            let listed = data[low..high].iter().filter(|_| rng.usize(..data.len()) > trimmed);
            let listed = Values::new(table[column].kind, listed.cloned().map(Some).collect());
            let range = Test::Range(Included(data[low].clone()), Excluded(data[high].clone()));
            match rng.u8(..40) {
                0 => Test::In(listed).on(column),
                1..6 => Test::Ne(data[low].clone()).on(column),
                _ => range.on(column),
            }
        };
        let query = Vec::from_iter(sorted.iter().enumerate().map(clause));
        counts.push(check::answers(&check::enlarged(image), &table, &query).len());
    }
    assert!(counts.iter().any(|&count| count > 6_000), "none is dense: {counts:?}");
    assert!(counts.iter().any(|count| (1..300).contains(count)), "none is sparse: {counts:?}");
}
