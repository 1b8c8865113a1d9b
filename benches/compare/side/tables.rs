//! The part of a side that needs `Table`.

use std::time::Duration;

use elf_harness::duel::{Clock, Open};
use elf_harness::library::Tables;
use elf_harness::wide;
use elf_nostd::Table;

use crate::Version;
use crate::elf::wide_columns;
use crate::selector::{Selector, tune, tune_within};

impl Tables for Version {
    fn tuned_table(&self, source: &wide::Table, tuning: &[wide::Query]) -> Vec<u8> {
        let mut table = Table::new(&wide_columns(source)).expect("a sound table");
        tune(&mut table, tuning).expect("sound queries");
        stream_of(&table)
    }

    fn tuned_tables(
        &self,
        source: &wide::Table,
        tuning: &[wide::Query],
        budgets: &[u64],
    ) -> Vec<Vec<u8>> {
        let untuned = Table::new(&wide_columns(source)).expect("a sound table");
        let stream = |&budget: &u64| {
            let mut table = untuned.snapshot().expect("enough memory");
            tune_within(&mut table, tuning, budget).expect("sound queries");
            stream_of(&table)
        };
        budgets.iter().map(stream).collect()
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

fn stream_of(table: &Table<'_>) -> Vec<u8> {
    let saved = table.save().expect("enough memory");
    Vec::from_iter(saved.stream()).concat()
}
