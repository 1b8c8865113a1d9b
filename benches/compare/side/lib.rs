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
use std::time::Duration;

#[cfg(feature = "table")]
use elf_harness::duel::Clock;
use elf_harness::duel::{Library, Stored};
use elf_harness::{table, wide, workload};
use elf_nostd::Index;

use elf::{Elf, Predicates, image, image_of, wide_columns};

/// The version of the library that this crate was compiled against.
pub struct Side;

impl Library for Side {
    fn advised(&self, table: &table::Table, tuning: &[workload::Query]) -> Stored<workload::Query> {
        let shape = planning::advise(table, tuning).shape;
        stored_image(&image(table, Some(&shape)))
    }

    fn default_image(&self, table: &wide::Table) -> Stored<wide::Query> {
        stored_image(&image_of(&wide_columns(table), None))
    }

    #[cfg(feature = "table")]
    fn tuned(&self, source: &wide::Table, tuning: &[wide::Query]) -> Option<Stored<wide::Query>> {
        let mut table = elf_nostd::Table::new(&wide_columns(source)).expect("a sound table");
        selector::tune(&mut table, tuning).expect("sound queries");
        let saved = table.save().expect("enough memory");
        Some(Stored {
            bytes: Vec::from_iter(saved.stream()).concat(),
            open: |bytes| {
                let table = elf_nostd::Table::open(bytes).expect("a fresh stream");
                Box::new(selector::Selector::new(&table, 0))
            },
        })
    }

    #[cfg(feature = "table")]
    fn build(&self, source: &wide::Table, clock: Clock) -> Option<Duration> {
        let columns = wide_columns(source);
        let start = clock();
        let table = elf_nostd::Table::new(&columns).expect("a sound table");
        let time = clock() - start;
        assert_eq!(table.rows(), source.rows() as u64);
        Some(time)
    }
}

fn stored_image<Q: Predicates>(words: &[u64]) -> Stored<Q> {
    Stored {
        bytes: Index::open(words).expect("a fresh image").bytes().to_vec(),
        open: |bytes| Box::new(Elf::new(Index::open_bytes(bytes).expect("a fresh image"))),
    }
}
