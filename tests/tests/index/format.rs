//! Stored images: `docs/format.md` against the library, by way of an independent reader.

use std::collections::BTreeSet;
use std::fs::{self, File};

use elf_golden::GOLDENS;
use elf_nostd::{ColumnType, Error, FORMAT_VERSION, Index, Value};
use elf_tests::check;
use elf_tests::random::{self, Case, quickcheck};
use elf_tests::reader::{Reader, seal};
use elf_tests::table::{Datum, Values};
use fastrand::Rng;

use crate::{int, text};

/// Asserts that the reader finds `table` in `image`, under a tree whose labels fit its rows.
pub fn assert_holds(image: &[u64], table: &[Values]) {
    let reader = Reader::new(image).unwrap();
    let found = reader.table().unwrap();
    assert_eq!(found.len(), table.len());
    for (found, expected) in found.iter().zip(table) {
        assert_eq!((found.kind, found.data.len()), (expected.kind, expected.data.len()));
        for pair in found.data.iter().zip(&expected.data) {
            match pair {
                (Some(Datum::Float(a)), Some(Datum::Float(b))) if !b.is_nan() => {
                    assert_eq!(a.to_bits(), b.to_bits(), "{pair:?}");
                }
                (Some(a), Some(b)) => assert!(a.compare(b).is_eq(), "{pair:?}"),
                _ => assert!(matches!(pair, (None, None)), "{pair:?}"),
            }
        }
    }
    let mut in_leaves = 0;
    for list in reader.root().unwrap().all() {
        for entry in &list.entries {
            let codes = entry.positions.clone().map(|p| reader.code(list.column, p).unwrap());
            assert_eq!(codes.clone().min().unwrap()..=codes.clone().max().unwrap(), entry.codes);
            in_leaves += if entry.child.is_none() { codes.count() } else { 0 };
        }
    }
    assert_eq!(in_leaves, table[0].data.len());
}

/// Each golden image, with its table.
pub fn goldens() -> impl Iterator<Item = (&'static [u64], Vec<Values>)> {
    let datum = |value| match value {
        Value::Int(n) => int(n),
        Value::Uint(n) => int(n),
        Value::Float(x) => Datum::Float(x),
        Value::Bytes(bytes) => text(bytes),
        _ => unreachable!(),
    };
    GOLDENS.iter().map(move |golden| {
        let data =
            |column| (0..golden.rows).map(|row| golden.value(column, row).map(datum)).collect();
        let table = (0..).zip(golden.fields).map(|(c, field)| Values::new(field.kind, data(c)));
        (bytemuck::cast_slice(golden.bytes), table.collect())
    })
}

fn assert_answers(index: Index<'_>, table: &[Values]) {
    index.verify(&mut vec![0; index.bitmap_words()]).unwrap();
    let rng = &mut Rng::with_seed(3);
    for _ in 0..5 {
        check::answers(index.words(), table, &random::query(rng, table));
    }
}

#[test]
fn the_reader_reads_any_image() {
    fn property(case: Case) {
        assert_holds(&check::build(&case.table, case.shape.as_ref()), &case.table);
    }
    quickcheck(150, property as fn(Case));
}

#[test]
fn the_golden_images_hold_their_tables_and_use_the_whole_format() {
    let [mut types, mut labels, mut widths] = [(); 3].map(|()| BTreeSet::new());
    let mut parts = BTreeSet::new();
    for (image, table) in goldens() {
        assert_holds(image, &table);
        let reader = Reader::new(image).unwrap();
        for (column, values) in table.iter().enumerate() {
            types.insert(values.kind as u64);
            parts.extend(reader.coding(column).unwrap().parts(values.kind));
        }
        for list in reader.root().unwrap().all() {
            labels.insert(list.kind);
            widths.extend((list.kind != 0).then_some(list.width));
        }
    }
    assert_eq!([types, labels, widths].map(|seen| seen.len()), [12, 3, 4]);
    // All but buckets of strings and trees of three or four levels, which take large files.
    assert_eq!(parts.len(), 15, "{parts:#?}");
}

#[test]
fn many_planes_lie_plane_by_plane() {
    let wide = |column: u64| {
        let values = (0..300_u64).map(|row| row.wrapping_mul(0x9e37_79b9_7f4a_7c15 + 2 * column));
        Values::new(ColumnType::U64, values.map(|value| Some(int(value))).collect())
    };
    for (columns, planes) in [(1, 9), (2, 16), (64, 512)] {
        let table: Vec<_> = (0..columns).map(wide).collect();
        let image = check::build(&table, None);
        let reader = Reader::new(&image).unwrap();
        assert_eq!((reader.planes_per_block, reader.is_by_plane), (planes, planes > 9));
        assert_holds(&image, &table);
        assert_answers(Index::open(&image).unwrap(), &table);
    }
}

#[test]
fn further_padding_is_skipped() {
    let (image, table) = goldens().find(|(image, _)| (2..8).contains(&image[5])).unwrap();
    // The fifth record of the table of sections, and the words of a block's planes.
    let (record, block) = (6 + 3 * 4, 8 * image[5] as u32 as usize);
    let planes = &image[image[record + 1] as usize..][..image[record + 2] as usize];
    let wider = Vec::from_iter(planes.chunks(block).flat_map(|block| [block, &[0; 16]].concat()));
    let (offset, mut image) = (image.len() as u64, [image, &wider].concat());
    (image[record + 1], image[record + 2]) = (offset, wider.len() as u64);
    image[3] += wider.len() as u64;
    image[5] += 2;
    seal(&mut image);
    assert_holds(&image, &table);
    assert_answers(Index::open(&image).unwrap(), &table);
}

#[test]
fn an_unknown_section_is_skipped() {
    for (image, table) in goldens() {
        // The table grows by one record, which moves every section by three words.
        let (old, end) = (image.len() as u64, 6 + 3 * (image[1] >> 32) as usize);
        let mut image = [&image[..end], &[1_000, old + 3, 2], &image[end..], &[!0, !0]].concat();
        image[6..end].chunks_mut(3).for_each(|record| record[1] += 3);
        image[1] += 1 << 32;
        image[3] += 5;
        seal(&mut image);
        assert_holds(&image, &table);
        assert_answers(Index::open(&image).unwrap(), &table);
    }
}

#[test]
fn a_newer_version_is_refused_with_both_versions() {
    let mut image = goldens().next().unwrap().0.to_vec();
    image[1] += 1;
    let error = Index::open(&image).unwrap_err();
    assert_eq!(error, Error::Version { found: FORMAT_VERSION + 1, supported: FORMAT_VERSION });
    assert_eq!(error.to_string(), "format version 3, but this release reads up to version 2");
}

#[test]
fn any_byte_offset_gives_the_same_answers_or_an_alignment_error() {
    let (image, table) = goldens().nth(1).unwrap();
    let image: &[u8] = bytemuck::cast_slice(image);
    for offset in 0..64 {
        let mut words = vec![!0_u64; image.len() / 8 + 16];
        let bytes = &mut bytemuck::cast_slice_mut(&mut words)[offset..];
        bytes[..image.len()].copy_from_slice(image);
        match offset % 8 {
            0 => assert_answers(Index::open_bytes(bytes).unwrap(), &table),
            _ => assert_eq!(Index::open_bytes(bytes).unwrap_err(), Error::Misaligned),
        }
    }
}

#[test]
fn a_file_mapped_read_only_is_searched_in_place() {
    let path = format!("{}/mapped-{}.elfidx", env!("CARGO_TARGET_TMPDIR"), std::process::id());
    let (_, table) = goldens().last().unwrap();
    fs::write(&path, Index::open(&check::build(&table, None)).unwrap().bytes()).unwrap();
    // SAFETY: the file is this test's own, and nothing writes to it from here on.
    let map = unsafe { memmap2::Mmap::map(&File::open(&path).unwrap()) }.unwrap();
    fs::remove_file(&path).unwrap();
    let index = Index::open_bytes(&map).unwrap();
    assert_eq!(index.bytes().as_ptr_range(), map.as_ptr_range());
    assert_answers(index, &table);
}
