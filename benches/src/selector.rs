//! A [`Table`] as an engine.
//!
//! `make compare` also compiles this file against earlier commits, so it keeps to what release
//! 0.1.1 has.

use elf_harness::engine::{Engine, SLACK};
use elf_nostd::{Error, Table};

use crate::elf::Predicates;

/// The bytes of a tuned table, as a multiple of its default image.
const BUDGET: u64 = 3;

/// Tunes a new `table` for `queries`, all of equal weight.
pub fn tune(table: &mut Table<'_>, queries: &[impl Predicates]) -> Result<(), Error> {
    tune_within(table, queries, BUDGET)
}

/// The same within `budget` times the table's bytes.
pub fn tune_within(
    table: &mut Table<'_>,
    queries: &[impl Predicates],
    budget: u64,
) -> Result<(), Error> {
    let workload = queries.iter().map(|query| (1.0, query.predicates()));
    table.tune(workload, budget * table.bytes())
}

/// Selects from a [`Table`], and lists the 64-bit ids.
pub struct Selector<'a> {
    table: Table<'a>,
    first_id: u64,
    ids: Vec<u64>,
}

impl<'a> Selector<'a> {
    /// Searches a snapshot of `table`, whose row 0 has `first_id`.
    pub fn new(table: &Table<'a>, first_id: u64) -> Self {
        let table = table.snapshot().expect("enough memory");
        let ids = vec![0; table.rows() as usize + SLACK];
        Self { table, first_id, ids }
    }
}

impl<Q: Predicates> Engine<Q> for Selector<'_> {
    fn search(&mut self, query: &Q, out: &mut [u32]) -> usize {
        let found = self.run(query, out);
        out.iter_mut()
            .zip(&self.ids[..found])
            .for_each(|(row, id)| *row = (id - self.first_id) as u32);
        found
    }

    fn run(&mut self, query: &Q, _: &mut [u32]) -> usize {
        self.table
            .select(query.predicates())
            .expect("a sound query")
            .ids()
            .next_batch(&mut self.ids)
    }
}
