//! Tables that change, and the plain list of rows that they are checked against.

pub mod forge;
mod meter;
pub mod saved;

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

use elf_nostd::table::Selection;
use elf_nostd::{Buffer, Error, Table};
use fastrand::Rng;
pub use meter::Meter;

use crate::oracle::{Clause, predicates, scan};
use crate::read::{self, Source};
use crate::table::{Values, columns};
use crate::{random, values};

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

    /// Asserts that `table` gives the plain loop's answer to the union of `queries` in every form,
    /// and returns the number of rows in that.
    pub fn check(&self, rng: &mut Rng, table: &Live, queries: &[Vec<Clause>]) -> usize {
        assert_eq!(table.rows(), self.is_live.iter().filter(|&&is_live| is_live).count() as u64);
        assert_eq!(table.next_id(), self.first_id + self.is_live.len() as u64);
        let mut rows = BTreeSet::from_iter(queries.iter().flat_map(|q| scan(&self.rows, q)));
        rows.retain(|&row| self.is_live.get(row as usize) == Some(&true));
        let rows = Vec::from_iter(rows);
        let whole = select(table, queries).expect("select");
        self.check_ids(rng, &whole, &rows, queries);

        let (source, width) = (Source::Table(table, self.first_id), self.rows.len());
        let summed = rng.usize(..width);
        let found = values::totals(|text| whole.aggregate(summed, text));
        values::assert_totals(found, &self.rows[summed], &rows);
        values::assert_top(rng, &self.rows, &rows, |rng, sort, k, column| {
            let mut top = whole.top(sort, k, &[column])?;
            read::drain(rng, source, &mut |outputs| top.read(outputs), &[column])
        });

        let wanted = Vec::from_iter((0..rng.usize(..3)).map(|_| rng.usize(..width)));
        let (parts, mut read, mut counted) = (random::pick(rng, &[1, 1, 2, 5]), Vec::new(), 0);
        for part in 0..parts {
            let part = select(table, queries).and_then(|all| all.part(part, parts)).expect("part");
            let mut reader = part.reader(&wanted).expect("reader");
            let found = read::drain(rng, source, &mut |outputs| reader.read(outputs), &wanted);
            let found = found.expect("read");
            values::assert_rows(&found, &self.rows, &wanted);
            read.extend(found.0);
            counted += part.count() as usize;
        }
        read.sort_unstable();
        assert!(read == rows && counted == rows.len(), "{parts} parts of {queries:?}");
        rows.len()
    }

    fn check_ids(
        &self,
        rng: &mut Rng,
        selection: &Selection<'_, Meter>,
        rows: &[u32],
        queries: &[Vec<Clause>],
    ) {
        let expected = Vec::from_iter(rows.iter().map(|&row| self.first_id + u64::from(row)));
        assert_eq!(selection.count(), expected.len() as u64, "{queries:?}");

        let (mut ids, mut mixed) = (selection.ids(), Vec::new());
        let mut batch = vec![0; random::pick(rng, &[1, 7, 100, 5_000])];
        loop {
            mixed.extend(ids.by_ref().take(rng.usize(..3)));
            let found = ids.next_batch(&mut batch);
            mixed.extend(&batch[..found]);
            if found < batch.len() {
                break;
            }
        }
        assert!(ids.next().is_none() && selection.ids().eq(mixed.iter().copied()), "{queries:?}");
        mixed.sort_unstable();
        assert!(mixed == expected, "the ids of {queries:?}");

        let mut sorted = vec![0; expected.len()];
        assert_eq!(selection.sorted_ids(&mut sorted), Ok(expected.len()));
        assert!(sorted == expected, "the sorted ids of {queries:?}");
        if let needed @ 1.. = expected.len() {
            let found = rng.usize(..needed);
            let error = Error::BufferTooSmall { buffer: Buffer::Ids, needed, found };
            assert_eq!(selection.sorted_ids(&mut sorted[..found]), Err(error));
        }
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
