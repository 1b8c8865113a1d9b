//! An index on each column, as a database without a multi-column index has them.
//!
//! A column's index is its row ids sorted by rank, so the rows of a range are one slice. A search
//! takes those of the most selective filter, and tests the others on plain columns of ranks, again
//! the most selective first.

use super::gather::gather;
use super::narrow::Narrow;
use super::{List, Ranked};
use crate::wide::Table;

/// The indexes of some columns of a wide table.
pub struct Postings {
    /// By the column's position in the table.
    columns: Vec<Option<Column>>,
    /// The current query's tests, the most selective first.
    tests: Vec<Test>,
    /// The rows that have passed the tests so far, and room for those that pass the next.
    passed: Vec<u32>,
    spare: Vec<u32>,
}

struct Column {
    /// All rows, by rank and then by id.
    ids: Vec<u32>,
    /// For each rank and one past the last, where its rows start in `ids`.
    starts: Vec<u32>,
    ranks: Narrow,
}

struct Test {
    column: usize,
    wanted: Wanted,
    /// How many rows of the table pass.
    rows: usize,
}

#[derive(Clone, Copy)]
enum Wanted {
    /// The ranks `first..end`.
    Range { first: u32, end: u32 },
    /// The first `len` of `ranks`. The others repeat the last, so that all can be compared at once.
    List { ranks: [u32; List::LONGEST], len: usize },
}

impl Postings {
    /// Indexes `columns` of `table`.
    pub fn new(table: &Table, columns: &[usize]) -> Self {
        let index = |column| columns.contains(&column).then(|| Column::new(table, column));
        Self {
            columns: (0..table.values.len()).map(index).collect(),
            tests: Vec::new(),
            // Zeroes would leave the pages to be mapped by a timed query.
            passed: vec![u32::MAX; table.rows()],
            spare: vec![u32::MAX; table.rows()],
        }
    }

    /// The rows that match `query`, in any order. Panics if it has no filter.
    pub fn search(&mut self, query: &impl Ranked) -> &[u32] {
        self.plan(query);
        let Self { columns, tests, passed, spare } = self;
        let (start, others) = tests.split_first().expect("a query with a filter");
        let index = indexed(columns, start.column);

        let (mut found, others) = match (start.wanted, others) {
            (Wanted::Range { first, end }, []) => return index.rows_of(first, end),
            (Wanted::Range { first, end }, [second, others @ ..]) => {
                (second.keep(columns, index.rows_of(first, end), passed), others)
            }
            (Wanted::List { ranks, len }, _) => {
                let mut found = 0;
                for &rank in &ranks[..len] {
                    let ids = index.rows_of(rank, rank + 1);
                    passed[found..][..ids.len()].copy_from_slice(ids);
                    found += ids.len();
                }
                (found, others)
            }
        };
        for test in others {
            found = test.keep(columns, &passed[..found], spare);
            std::mem::swap(passed, spare);
        }
        &passed[..found]
    }

    /// Fills `tests`.
    fn plan(&mut self, query: &impl Ranked) {
        self.tests.clear();
        for bound in query.bounds() {
            let index = indexed(&self.columns, bound.column);
            let ranks = index.starts.len() as i32 - 1;
            let first = bound.low.clamp(0, ranks);
            let end = bound.high.saturating_add(1).clamp(first, ranks) as u32;
            let rows = index.rows_of(first as u32, end).len();
            let wanted = Wanted::Range { first: first as u32, end };
            self.tests.push(Test { column: bound.column, wanted, rows });
        }
        if let Some(List { column, values }) = query.list() {
            let index = indexed(&self.columns, *column);
            let len = values.len();
            let ranks = std::array::from_fn(|at| values[at.min(len - 1)] as u32);
            let rows = ranks[..len].iter().map(|&rank| index.rows_of(rank, rank + 1).len()).sum();
            self.tests.push(Test { column: *column, wanted: Wanted::List { ranks, len }, rows });
        }
        self.tests.sort_unstable_by_key(|test| test.rows);
    }
}

fn indexed(columns: &[Option<Column>], column: usize) -> &Column {
    columns[column].as_ref().expect("the peer holds the column")
}

impl Column {
    fn new(table: &Table, column: usize) -> Self {
        let ranks = &table.ranks.columns[column];
        let starts = table.orders[column].starts.clone();
        let mut next = starts.clone();
        let mut ids = vec![0; ranks.len()];
        for (row, &rank) in ranks.iter().enumerate() {
            ids[next[rank as usize] as usize] = row as u32;
            next[rank as usize] += 1;
        }
        Self { ids, starts, ranks: Narrow::new(ranks) }
    }

    /// The rows with the ranks `first..end`.
    fn rows_of(&self, first: u32, end: u32) -> &[u32] {
        &self.ids[self.starts[first as usize] as usize..self.starts[end as usize] as usize]
    }
}

impl Test {
    /// Copies those `ids` that pass to the front of `out`, and returns how many.
    fn keep(&self, columns: &[Option<Column>], ids: &[u32], out: &mut [u32]) -> usize {
        match &indexed(columns, self.column).ranks {
            Narrow::U8(ranks) => self.keep_in(ranks, ids, out),
            Narrow::U16(ranks) => self.keep_in(ranks, ids, out),
            Narrow::U32(ranks) => self.keep_in(ranks, ids, out),
        }
    }

    fn keep_in<T: Copy + Into<u32>>(&self, column: &[T], ids: &[u32], out: &mut [u32]) -> usize {
        match self.wanted {
            Wanted::Range { first, end } => {
                keep_where(column, ids, out, |rank| rank.wrapping_sub(first) < end - first)
            }
            Wanted::List { ranks, .. } => keep_where(column, ids, out, |rank| {
                ranks.iter().fold(false, |is_listed, &listed| is_listed | (listed == rank))
            }),
        }
    }
}

#[inline(always)]
fn keep_where<T: Copy + Into<u32>>(
    column: &[T],
    ids: &[u32],
    out: &mut [u32],
    passes: impl Fn(u32) -> bool,
) -> usize {
    let mut next = 0;
    // A branch on the rank would often be mispredicted.
    gather(ids, [column], 0, |kept, [rank]| {
        out[kept] = ids[next];
        next += 1;
        kept + usize::from(passes(rank.into()))
    })
}
