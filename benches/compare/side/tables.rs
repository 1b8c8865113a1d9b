//! The part of a side that needs `Table`.

use std::time::Duration;

use elf_harness::duel::{Clock, Open};
use elf_harness::library::Tables;
use elf_harness::wide;
use elf_nostd::Table;

use crate::Version;
use crate::elf::wide_columns;
use crate::selector::{Selector, tune};

impl Tables for Version {
    fn tuned_table(&self, source: &wide::Table, tuning: &[wide::Query]) -> Vec<u8> {
        let mut table = Table::new(&wide_columns(source)).expect("a sound table");
        tune(&mut table, tuning).expect("sound queries");
        let saved = table.save().expect("enough memory");
        Vec::from_iter(saved.stream()).concat()
    }

    fn open_table(&self) -> Open<wide::Query> {
        |stream| Box::new(Selector::new(&Table::open(stream).expect("a fresh stream"), 0))
    }

    fn build(&self, source: &wide::Table, clock: Clock) -> Duration {
        let columns = wide_columns(source);
        let start = clock();
        let table = Table::new(&columns).expect("a sound table");
        let time = clock() - start;
        assert_eq!(table.rows(), source.rows() as u64);
        time
    }
}
