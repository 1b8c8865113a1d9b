//! Tables that change, and the plain list of rows that they are checked against.

mod answers;
pub mod forge;
mod meter;
pub mod pages;
pub mod rollups;
pub mod saved;

use std::ops::Range;
use std::sync::Arc;

use elf_nostd::table::Selection;
use elf_nostd::{Error, Table};
pub use meter::Meter;

use crate::oracle::{Clause, predicates};
use crate::table::{Values, columns};

/// A table whose memory is watched.
pub type Live = Table<'static, Meter>;

/// What a table should hold.
#[derive(Clone)]
pub struct Model {
    /// All rows that it has had or will get, in turn.
    pub rows: Arc<[Values]>,
    /// The id of the first.
    pub first_id: u64,
    /// One for each row that has been appended.
    pub is_live: Vec<bool>,
}

/// The rows `range` of `table`.
pub fn slice(table: &[Values], range: Range<usize>) -> Vec<Values> {
    table.iter().map(|all| Values::new(all.kind, all.data[range.clone()].to_vec())).collect()
}

impl Model {
    /// That of an empty table, which will get `rows`.
    pub fn new(rows: Vec<Values>, first_id: u64) -> Self {
        Self { rows: rows.into(), first_id, is_live: Vec::new() }
    }

    /// Appends up to `count` of the next rows to both.
    pub fn append(&mut self, table: &mut Live, count: usize) {
        let start = self.is_live.len();
        let end = self.rows[0].data.len().min(start + count);
        let ids = table.append(&columns(&slice(&self.rows, start..end)));
        assert_eq!(ids, Ok(self.first_id + start as u64..self.first_id + end as u64));
        self.is_live.resize(end, true);
    }

    /// Deletes `rows` from both.
    pub fn delete(&mut self, table: &mut Live, rows: impl IntoIterator<Item = usize>) {
        let (mut ids, mut deleted) = (Vec::new(), 0);
        for row in rows {
            deleted += u64::from(std::mem::take(&mut self.is_live[row]));
            ids.push(self.first_id + row as u64);
        }
        assert_eq!(table.delete(&ids), Ok(deleted));
    }
}

/// The union of `queries`, or the plain selection if there is just one.
pub fn select<'t>(table: &'t Live, queries: &[Vec<Clause>]) -> Result<Selection<'t, Meter>, Error> {
    match &Vec::from_iter(queries.iter().map(|query| predicates(query)))[..] {
        [query] => table.select(query),
        queries => table.union(queries),
    }
}

/// Tunes for `queries`, each of which reads the columns `reads`.
pub fn tune(
    table: &mut Live,
    queries: &[Vec<Clause>],
    reads: &[usize],
    max_bytes: u64,
) -> Result<(), Error> {
    let queries = Vec::from_iter(queries.iter().map(|query| predicates(query)));
    table.tune(queries.iter().map(|query| (1.0, query, reads)), max_bytes)
}
