//! Inputs for the fuzzer to start from, since random bytes would hardly ever open.
//!
//! They have every type of column, and are small so that an edit often hits a word that matters.

use std::fs;
use std::path::Path;

use elf_nostd::ColumnType;
use fastrand::Rng;

use super::{LAST_TYPE, sample};
use crate::live::{Meter, Model, saved};
use crate::table::Values;
use crate::{check, random};

/// Writes `seeds` into `folder`.
pub fn write(folder: impl AsRef<Path>, seeds: Vec<Vec<u8>>) {
    fs::create_dir_all(&folder).expect("a folder for the seeds");
    for (number, seed) in seeds.iter().enumerate() {
        fs::write(folder.as_ref().join(format!("seed-{number}")), seed).expect("a written seed");
    }
}

/// For each type, a column of it and one in any coding.
fn tables(rows: usize) -> impl Iterator<Item = Vec<Values>> {
    (1..=LAST_TYPE).map(move |number| {
        let rng = &mut Rng::with_seed(number.into());
        let kind = ColumnType::from_number(number).expect("a type");
        vec![sample(rng, kind, rows), random::coded::column(rng, rows)]
    })
}

/// Images for [`open`](super::open).
pub fn images() -> Vec<Vec<u8>> {
    let rng = &mut Rng::with_seed(1);
    let image = |table: Vec<Values>| check::build(&table, random::shape(rng, table.len()).as_ref());
    tables(70).map(image).map(|words| bytemuck::cast_slice(&words).to_vec()).collect()
}

/// Saved tables for [`open_saved`](super::open_saved), with names, gaps and marks.
pub fn streams() -> Vec<Vec<u8>> {
    let stream = |rows: Vec<Values>| {
        let mut table = saved::empty(&rows, 0, &[], &Meter::default());
        table.set_names(&["first", "zwölf"]).expect("names");
        let mut model = Model::new(rows, 0);
        model.append(&mut table, 130);
        model.delete(&mut table, 5..20);
        table.compact().expect("compact");
        model.append(&mut table, 10);
        model.delete(&mut table, [0, 64, 133]);
        saved::stream(&table).as_ref().to_vec()
    };
    tables(140).map(stream).collect()
}

/// Random inputs of `len` bytes, for the targets that read their choices from the bytes.
pub fn choices(len: usize) -> Vec<Vec<u8>> {
    let rng = &mut Rng::with_seed(2);
    (0..50).map(|_| (0..len).map(|_| rng.u8(..)).collect()).collect()
}

#[cfg(test)]
mod tests {
    use elf_nostd::FORMAT_VERSION;

    use super::*;
    use crate::fuzz::{open, open_saved, seal_stream, whole_words};

    #[test]
    fn the_images_are_sound_and_of_the_latest_format() {
        assert!(ColumnType::from_number(LAST_TYPE + 1).is_none(), "a type has no seed");
        for image in images() {
            assert_eq!(image[8..12], FORMAT_VERSION.to_le_bytes());
            assert!(open(&image));
        }
    }

    #[test]
    fn no_checksum_stops_an_edited_stream() {
        for mut stream in streams() {
            assert!(open_saved(&stream));
            let name = stream.windows(5).position(|bytes| bytes == b"first").unwrap();
            stream[name] = b'F';
            // An image's checksum covers its last word, and `open` does not read that.
            let mut words = whole_words(&stream);
            let image = words[3].next_multiple_of(8) as usize;
            let last = image + words[image + 3] as usize - 1;
            words[last] ^= 1;
            seal_stream(&mut words);
            let table = saved::open(saved::Words(words), &Meter::default()).unwrap();
            assert_eq!(table.fields().next().unwrap().name, "First");
            assert_eq!(table.verify(), Ok(()));
        }
    }
}
