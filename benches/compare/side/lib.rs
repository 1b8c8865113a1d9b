//! One side of the race. The crates `baseline` and `current` are both this file, each with its own
//! `elf_nostd`, so that the compiler treats the two alike.

#[path = "../../src/elf.rs"]
pub mod elf;
#[path = "../../src/planning.rs"]
pub mod planning;
#[cfg(feature = "table")]
#[path = "../../src/selector.rs"]
pub mod selector;
#[cfg(feature = "table")]
mod tables;

use elf_harness::duel::Open;
use elf_harness::engine::Engine;
use elf_harness::library::Library;
use elf_harness::{table, wide, workload};
use elf_nostd::Index;

use elf::{Elf, Predicates, image, image_of, wide_columns};

/// What the program looks up by name.
#[unsafe(no_mangle)]
pub static LIBRARY: &dyn Library = &Version;

/// The version of the library that this crate is compiled against.
struct Version;

impl Library for Version {
    fn advised_image(&self, table: &table::Table, tuning: &[workload::Query]) -> Vec<u8> {
        let shape = planning::advise(table, tuning).shape;
        bytes_of(&image(table, Some(&shape)))
    }

    fn open_narrow_image(&self) -> Open<workload::Query> {
        open_image
    }

    fn default_image(&self, table: &wide::Table) -> Vec<u8> {
        bytes_of(&image_of(&wide_columns(table), None))
    }

    fn open_wide_image(&self) -> Open<wide::Query> {
        open_image
    }

    #[cfg(feature = "table")]
    fn tables(&self) -> Option<&dyn elf_harness::library::Tables> {
        Some(self)
    }
}

/// The image at the front of `words`.
fn bytes_of(words: &[u64]) -> Vec<u8> {
    Index::open(words).expect("a fresh image").bytes().to_vec()
}

fn open_image<Q: Predicates>(bytes: &[u8]) -> Box<dyn Engine<Q> + '_> {
    Box::new(Elf::new(Index::open_bytes(bytes).expect("a fresh image")))
}
