//! Images that are cut short or changed.

use std::collections::BTreeSet;

use elf_nostd::{Error, Index};
use elf_tests::{check, fuzz, random, values};
use fastrand::Rng;

use crate::format::goldens;

#[test]
fn an_image_cut_at_any_length_does_not_open() {
    for (image, _) in goldens() {
        let bytes: &[u8] = bytemuck::cast_slice(image);
        for len in 0..bytes.len() {
            let error = Error::Damaged { reason: "the image is cut short", word: len / 8 };
            assert_eq!(Index::open_bytes(&bytes[..len]).unwrap_err(), error);
        }
    }
}

#[test]
fn any_changed_byte_is_named_by_verify_and_harmless_without_it() {
    let (rng, mut reasons) = (&mut Rng::with_seed(4), BTreeSet::new());
    for (image, table) in goldens().filter(|(_, table)| table[0].data.len() < 1_000) {
        for byte in 0..8 * image.len() {
            for change in [1, 0x80, rng.u64(1..256)] {
                let mut image = image.to_vec();
                image[byte / 8] ^= change << (byte % 8 * 8);
                let verdict = Index::open(&image).and_then(|index| {
                    check::harmless(&index, &random::query(rng, &table));
                    if change == 0x80 {
                        values::harmless(rng, &index, &[vec![]]);
                    }
                    index.verify(&mut vec![0; index.bitmap_words()])
                });
                match verdict {
                    Err(Error::Damaged { reason, word }) if word <= image.len() => {
                        reasons.insert(reason);
                    }
                    Err(Error::Version { .. }) if (8..12).contains(&byte) => {}
                    _ => panic!("byte {byte} ^ {change}: {verdict:?}"),
                }
            }
        }
    }
    // The checksum alone would catch all of it, but could not say what is wrong.
    for part in ["magic", "section", "dictionary", "row id", "labels", "level", "checksum"] {
        assert!(reasons.iter().any(|reason| reason.contains(part)), "{part}: {reasons:#?}");
    }
}

#[test]
fn forged_images_are_harmless_and_right_if_they_verify() {
    let rng = &mut Rng::with_seed(5);
    let mut verified = 0;
    for (image, _) in goldens().filter(|(_, table)| table[0].data.len() < 1_000) {
        for _ in 0..1_500 {
            let mut halves: Vec<u32> = bytemuck::cast_slice(image).to_vec();
            for _ in 0..rng.usize(1..=4) {
                let [to, from] = [(); 2].map(|()| rng.usize(..halves.len()));
                let values = [0, !0, halves[from], halves[to].wrapping_add(1), rng.u32(..64)];
                halves[to] = values[rng.usize(..values.len())];
            }
            verified += usize::from(fuzz::open(bytemuck::cast_slice(&halves)));
        }
    }
    assert!((100..3_000).contains(&verified), "{verified} of the forgeries verified");
}
