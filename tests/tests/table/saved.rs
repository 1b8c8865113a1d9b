//! Saving and opening, also of bytes that are cut short or changed.

use bytemuck::cast_slice_mut;
use elf_nostd::table::TABLE_VERSION;
use elf_nostd::{Column, Error, Table};
use elf_tests::live::saved::{self, Store};
use elf_tests::live::{self, Live, Meter, Model, forge};
use fastrand::Rng;

use crate::{between, check, ordered};

/// Two segments, one with gaps and marks.
fn small() -> (Live, Model) {
    let (mut table, mut model) = ordered(50, 40, &Meter::default());
    model.delete(&mut table, [3]);
    table.compact().unwrap();
    model.append(&mut table, 10);
    model.delete(&mut table, [7]);
    (table, model)
}

#[test]
fn a_table_cut_at_any_length_does_not_open() {
    let stream = saved::stream(&small().0);
    let bytes = stream.as_ref();
    for len in 0..bytes.len() {
        let error = Table::open(&bytes[..len]).unwrap_err();
        assert!(error.to_string().ends_with("the saved table is cut short"), "{len}: {error}");
    }
    assert_eq!(Table::open(&bytes[1..]).unwrap_err(), Error::Misaligned);
    assert_eq!(Table::open(bytes).unwrap().rows(), 48);
}

#[test]
fn any_changed_byte_is_refused_or_harmless_and_found_by_verify() {
    let (rng, (table, model)) = (&mut Rng::with_seed(8), small());
    let stream = saved::stream(&table);
    for byte in 0..8 * stream.0.len() {
        let mut changed = stream.clone();
        changed.0[byte / 8] ^= rng.u64(1..256) << (byte % 8 * 8);
        let Ok(opened) = saved::open(changed, &Meter::default()) else { continue };
        assert!(byte / 8 >= stream.0[3] as usize, "byte {byte} of the manifest");
        if opened.verify().is_ok() {
            assert!(saved::stream(&opened).0 == stream.0, "byte {byte} is no padding");
        } else {
            let merged = opened.snapshot().unwrap().compact();
            assert!(matches!(merged, Err(Error::Damaged { .. })), "byte {byte}: {merged:?}");
            forge::harmless(rng, opened, &model.rows);
        }
    }
}

#[test]
fn forged_tables_are_harmless() {
    let forgery = |&seed: &u64| {
        let mut data = [0; 64];
        Rng::with_seed(seed).fill(&mut data);
        forge::open(&data)
    };
    let opened = (0..3_000).filter(forgery).count();
    assert!((600..2_400).contains(&opened), "{opened} of the forgeries opened");
}

#[test]
fn a_guide_with_levels_out_of_bounds_changes_no_answer() {
    let (table, model) = ordered(2_100, 2_100, &Meter::default());
    let query = [vec![between(0, 1, 2), between(2, 0, 9_000)]];
    let stream = saved::stream(&table);
    let guide = stream.0.iter().position(|word| word.to_le_bytes().starts_with(b"ELFGUI")).unwrap();
    for at in guide..guide + 64 {
        let mut changed = stream.clone();
        // The record of an image ends with its first level and its depth, of 16 bits each.
        changed.0[at] = changed.0[at] % (1 << 32) + (0xffff << 32);
        let Ok(opened) = saved::open(changed, &Meter::default()) else { continue };
        let found = live::select(&opened, &query).unwrap().ids().count();
        assert_eq!(found, model.matches(&query).len(), "word {at}");
    }
}

#[test]
fn a_damaged_string_is_not_much_longer_than_its_image() {
    let names = Vec::from_iter((0..40).map(|row| format!("{row:0>60}")));
    let names = Vec::from_iter(names.iter().map(String::as_str));
    let stream = saved::stream(&Table::new_in(&[Column::strs(&names)], Meter::default()).unwrap());
    assert!(stream.as_ref().len() < 40 * 60, "the strings are front-coded");
    for at in 0..stream.as_ref().len() - 5 {
        let (mut changed, meter) = (stream.clone(), Meter::default());
        // A string that shares 4 MiB with the one before it.
        cast_slice_mut(&mut changed.0)[at..][..5].copy_from_slice(&[0x80_u8, 0x80, 0x80, 2, 0]);
        let Ok(table) = saved::open(changed, &meter) else { continue };
        let all = live::select(&table, &[vec![]]).unwrap();
        if let Err(Error::Length { expected, .. }) = all.aggregate(0, &mut []) {
            assert!(expected < 4 * stream.as_ref().len(), "{expected} bytes after byte {at}");
        }
    }
}

#[test]
fn a_newer_version_and_a_missing_or_wrong_part_are_named() {
    let (table, meter, mut store) = (small().0, Meter::default(), Store::default());
    let manifest = store.save(&table);
    let mut newer = manifest.clone();
    newer.0[1] += 1;
    let error = Error::Version { found: TABLE_VERSION + 1, supported: TABLE_VERSION };
    assert_eq!(store.open(&newer, &meter).unwrap_err(), error);
    for name in Vec::from_iter(store.0.keys().copied()) {
        let part = store.0.remove(&name).unwrap();
        assert_eq!(store.open(&manifest, &meter).unwrap_err(), Error::MissingPart { name });
        store.0.insert(name, store.0.values().next().unwrap().clone());
        assert!(matches!(store.open(&manifest, &meter), Err(Error::Damaged { .. })));
        store.0.insert(name, part);
    }
}

#[test]
fn opening_copies_no_image_and_saving_again_writes_only_what_is_new() {
    let (rng, meter, mut store) = (&mut Rng::with_seed(9), Meter::default(), Store::default());
    let (table, mut model) = ordered(20_100, 20_000, &Meter::default());
    let (first, first_model) = (store.save(&table), model.clone());
    let mut table = store.open(&first, &meter).unwrap();
    assert!(meter.bytes() < table.bytes() as usize / 20 && store.0.len() == 4);

    model.append(&mut table, 100);
    store.save(&table);
    assert_eq!(store.0.len(), 5, "a new image");
    model.delete(&mut table, [17]);
    let last = store.save(&table);
    assert_eq!(store.0.len(), 6, "new marks");
    check(rng, &store.open(&last, &meter).unwrap(), &model);
    check(rng, &store.open(&first, &meter).unwrap(), &first_model);
}
