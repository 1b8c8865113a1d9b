//! What a host would do if the table served only the queries that it was tuned for: list their ids
//! in batches that stay in the cache, and go to a plain column with them.

use elf_benches::elf::Predicates;
use elf_benches::peers::{Engine, keep_within};
use elf_benches::singly::id_buffer;
use elf_benches::wide::{self, Condition, Query, Term, Value, Values};
use elf_nostd::Table;

use crate::batch::{BATCH_ROWS, Batch};

/// Asks the table a query without its last term, a window, and tests that on the plain column.
pub struct PlainFilter<'a> {
    table: &'a Table<'a>,
    source: &'a wide::Table,
    batch: Vec<u64>,
    ids: Vec<u64>,
}

impl<'a> PlainFilter<'a> {
    pub fn new(table: &'a Table<'a>, source: &'a wide::Table) -> Self {
        Self { table, source, batch: vec![0; BATCH_ROWS], ids: id_buffer(source.rows()) }
    }
}

impl Engine<Query> for PlainFilter<'_> {
    fn search(&mut self, query: &Query, out: &mut [u32]) -> usize {
        let found = self.run(query, out);
        out.iter_mut().zip(&self.ids[..found]).for_each(|(row, &id)| *row = id as u32);
        found
    }

    fn run(&mut self, query: &Query, _: &mut [u32]) -> usize {
        let (last, others) = query.terms.split_last().expect("a query has terms");
        let Term { column, condition: Condition::Between(low, high) } = last else {
            panic!("the last term is no window")
        };
        let selection =
            self.table.select(query.predicates().take(others.len())).expect("a sound query");
        let mut cursor = selection.ids();
        let mut kept = 0;
        while let found @ 1.. = cursor.next_batch(&mut self.batch) {
            let ids = &self.batch[..found];
            let out = &mut self.ids[kept..];
            kept += match (&self.source.values[*column], low, high) {
                (Values::Int(plain), &Value::Int(low), &Value::Int(high)) => {
                    keep_within(ids, plain, low..=high, out)
                }
                (Values::Float(plain), &Value::Float(low), &Value::Float(high)) => {
                    keep_within(ids, plain, low..=high, out)
                }
                // A host would keep strings that it filters as codes of a sorted dictionary.
                _ => {
                    let bound = query.ranks.bounds.last().expect("a window has a bound");
                    keep_within(
                        ids,
                        &self.source.ranks.columns[*column],
                        bound.low..=bound.high,
                        out,
                    )
                }
            };
        }
        kept
    }
}

/// Reads one column of the rows that match a query, from the table or from the plain column.
pub struct Reader<'a> {
    table: &'a Table<'a>,
    column: usize,
    plain: &'a Values,
    ids: Vec<u64>,
    batch: Batch,
}

impl<'a> Reader<'a> {
    pub fn new(table: &'a Table<'a>, column: usize, plain: &'a Values) -> Self {
        Self { table, column, plain, ids: vec![0; BATCH_ROWS], batch: Batch::new(plain) }
    }

    /// Hands each batch from the table to `take` with its number of rows, and returns their sum.
    pub fn read(&mut self, query: &Query, mut take: impl FnMut(&Batch, usize)) -> usize {
        let selection = self.table.select(query.predicates()).expect("a sound query");
        let mut reader = selection.reader(&[self.column]).expect("a column");
        let mut total = 0;
        while let rows @ 1.. =
            reader.read(&mut [self.batch.output(self.column)]).expect("a sound output")
        {
            take(&self.batch, rows);
            total += rows;
        }
        total
    }

    /// The same from the plain column.
    pub fn fetch(&mut self, query: &Query, mut take: impl FnMut(&Batch, usize)) -> usize {
        let selection = self.table.select(query.predicates()).expect("a sound query");
        let mut cursor = selection.ids();
        let mut total = 0;
        while let rows @ 1.. = cursor.next_batch(&mut self.ids) {
            self.batch.fetch(self.plain, &self.ids[..rows]);
            take(&self.batch, rows);
            total += rows;
        }
        total
    }
}
