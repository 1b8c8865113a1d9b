//! Every coding, on columns that are drawn to reach them all.

use std::collections::BTreeMap;

use elf_nostd::{Buffer, Error, Index, Level, OwnedIndex, Shape};
use elf_tests::oracle::predicates;
use elf_tests::random::{self, coded};
use elf_tests::reader::Reader;
use elf_tests::table::{Values, columns};
use elf_tests::{check, fuzz, read, values};
use fastrand::Rng;

use crate::format::assert_holds;

/// The number of names that `Coding::parts` has.
const PARTS: usize = 18;

/// Gives `test` tables of one column and their images, until each part of the format has been in
/// `times` of them.
fn for_each_part(seed: u64, times: usize, mut test: impl FnMut(&mut Rng, &[Values], &[u64])) {
    let (rng, mut seen) = (&mut Rng::with_seed(seed), BTreeMap::new());
    for _ in 0..3_000 {
        let rows = if rng.bool() { rng.usize(8_192..10_000) } else { rng.usize(1..600) };
        let (table, shape) = ([coded::column(rng, rows)], random::shape(rng, 1));
        let image = check::build(&table, shape.as_ref());
        let parts = Reader::new(&image).unwrap().coding(0).unwrap().parts(table[0].kind);
        if parts.iter().any(|part| seen.get(part) < Some(&times)) {
            test(rng, &table, &image);
            parts.into_iter().for_each(|part| *seen.entry(part).or_insert(0) += 1);
        }
        if seen.len() == PARTS && seen.values().all(|&count| count >= times) {
            return;
        }
    }
    panic!("the columns reach only {seen:#?}");
}

/// Without lists to speak of, the close size of the image is exact but for a few words.
fn assert_close(table: &[Values]) {
    let shape = Shape::new(&[Level::new(0, u32::MAX)], u32::MAX).unwrap();
    let scratch = &mut vec![0; Index::close_sizes_words(table[0].data.len())];
    let sizes = Index::close_sizes(&columns(table), Some(&shape), scratch).unwrap();
    let words = check::build(table, Some(&shape)).len();
    assert!((words..words + 10).contains(&sizes.image_words), "{sizes:?} for {words} words");
}

#[test]
fn every_coding_keeps_its_values_and_gives_the_rows_of_a_plain_loop() {
    for_each_part(1, 6, |rng, table, image| {
        assert_holds(image, table);
        let shape = Index::open(image).unwrap().shape();
        assert!(OwnedIndex::build(&columns(table), Some(&shape)).unwrap().index().words() == image);
        check::close_sizes(table, Some(&shape));
        assert_close(table);
        let (index, mut scratch) = (Index::open(image).unwrap(), [0; 64]);
        let reader = index.window(predicates(&[]), &mut scratch).unwrap().reader();
        values::assert_rows(&read::all(rng, &index, reader, &[0]).unwrap(), table, &[0]);
        values::answers(rng, image, table, &[vec![]]);
        for _ in 0..8 {
            check::answers(image, table, &random::query(rng, table));
        }
    });
}

#[test]
fn a_forged_coding_fails_verify_or_answers_as_its_rows_do() {
    let (mut forged, mut verified) = (0, 0);
    for_each_part(2, 2, |rng, _, image| {
        // The dictionaries are the first section, and the column's record follows them.
        let (start, len) = (image[7] as usize, image[8] as usize);
        for _ in 0..40 {
            let mut image = image.to_vec();
            let places = [rng.usize(..6), rng.usize(..=len), len + rng.usize(..2)];
            let word = &mut image[start + places[rng.usize(..3)]];
            let byte = 1 << (8 * rng.u32(..8));
            let changes = [1, u64::MAX, byte, byte.wrapping_neg(), 1 << rng.u32(..64)];
            *word = word.wrapping_add(changes[rng.usize(..changes.len())]);
            forged += 1;
            verified += usize::from(fuzz::open(bytemuck::cast_slice(&image)));
        }
    });
    assert!((forged / 10..forged * 9 / 10).contains(&verified), "{verified} of {forged} verified");
}

#[test]
fn a_code_beyond_the_last_bucket_does_not_verify() {
    // Eight buckets of 32 ordinals would leave these codes as they are. Code 224 needs the eighth.
    let table = [Values::ints(elf_nostd::ColumnType::U8, [0, 224])];
    let plain = check::build(&table, None);
    let verdict = |buckets: u64| {
        let scheme = [0, 1, 224, 0, 0, buckets | 5 << 16];
        let mut image = [&plain[..], &scheme, &[0, 32, 64, 96, 128, 160, 192, 224]].concat();
        (image[3], image[7], image[8]) = (image.len() as u64, plain.len() as u64, 14);
        image[plain[10] as usize + 3] |= 4 << 8;
        elf_tests::reader::seal(&mut image);
        Index::open(&image).unwrap().verify(&mut [0])
    };
    assert_eq!(verdict(8), Ok(()));
    assert!(matches!(verdict(7), Err(Error::Damaged { reason, .. }) if reason.contains("code")));
}

#[test]
fn long_lists_give_the_rows_of_a_plain_loop_in_any_scratch() {
    let (rng, mut partial) = (&mut Rng::with_seed(3), 0);
    for _ in 0..60 {
        let rows = if rng.u8(..6) == 0 { 8_500 } else { rng.usize(100..2_000) };
        let table = [coded::column(rng, rows), random::column(rng, rows), coded::column(rng, rows)];
        let image = check::build(&table, random::shape(rng, 3).as_ref());
        let query = Vec::from_iter((0..rng.usize(1..=2)).flat_map(|_| random::list(rng, &table)));
        let expected = check::answers(&image, &table, &query);
        partial += usize::from((1..rows).contains(&expected.len()));

        let (index, predicates) = (Index::open(&image).unwrap(), predicates(&query));
        let search = |words| {
            index.window(&predicates, &mut vec![!0; words]).map(|window| {
                let mut ids = check::batches(&window, 100);
                ids.sort_unstable();
                ids
            })
        };
        let needed = index.window_words(&predicates);
        let least = Vec::from_iter(0..needed).partition_point(|&words| search(words).is_err());
        let refusal = Error::BufferTooSmall { buffer: Buffer::Scratch, needed, found: least - 1 };
        assert_eq!(search(least - 1), Err(refusal));
        for words in [least, least + 5, least + 40, rng.usize(least..=needed), 4 * needed] {
            assert!(search(words).unwrap() == expected, "{words} words of {needed}");
        }
    }
    assert!(partial > 30, "{partial} of the queries match some rows but not all");
}
