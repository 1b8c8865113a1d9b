//! The two facets and the histogram of a search page, counted into arrays over ranks.
//!
//! ```text
//! for row in rows:
//!     counts[counted[row]] += 1
//!     totals[grouped[row]] += (1, summed[row])
//!     histogram[bins[row]] += 1
//! ```
//!
//! Each column has its narrowest type, and the bin of each row is known beforehand. Scattered rows
//! are prefetched. Where neighbouring rows share a key, each addition would wait for the one before,
//! so many rows go to several copies of the arrays in turn.

use std::ops::AddAssign;

use super::fetch::Fetch;
use super::narrow::{Narrow, narrowed};
use crate::wide::{FacetColumns, Group, Table, Value, Values};

/// The copies of the arrays, and the fewest rows for which adding them up pays.
const COPIES: usize = 4;
const MANY_ROWS: usize = 8_192;

/// The most values of the grouped column. With arrays of a power of two, a mask replaces the check
/// of an index.
const GROUPS: usize = 512;

/// The rows between a prefetch and its read.
const AHEAD: usize = 64;

/// Whether to prefetch is decided for this many ids at a time. The hardware does it by itself if
/// they lie less than `DENSE_GAP` apart in the mean.
const CHUNK: usize = 512;
const DENSE_GAP: usize = 2;

/// The plain columns of a page, and its arrays.
pub struct Facets {
    columns: FacetColumns,
    /// The lower edge of bin 0.
    first_edge: i64,
    counter: Box<dyn Count>,
}

/// A key with at least one row.
#[derive(Clone, Debug)]
pub struct Entry {
    /// 0 and 1 for the facets, and 2 for the histogram.
    pub facet: usize,
    /// The rank of the key, or the number of the bin.
    pub rank: usize,
    /// How many rows have it.
    pub rows: u32,
    /// Only the second facet has one. Floats are rounded at each addition.
    pub sum: Option<Value<'static>>,
}

impl Facets {
    /// Packs `columns` of `table`. Panics if they have more keys than the arrays.
    pub fn new(table: &Table, columns: FacetColumns) -> Self {
        let Values::Int(binned) = &table.values[columns.binned] else {
            panic!("a histogram of other values than integers")
        };
        let first_bin = binned.iter().min().expect("a row").div_euclid(columns.bin_width);
        let bin = |value: &i64| value.div_euclid(columns.bin_width) - first_bin;
        let bins = Vec::from_iter(binned.iter().map(bin));
        let last_bin = *bins.iter().max().expect("a row") as usize;
        let distinct = |column: usize| table.orders[column].examples.len();
        let keys = Keys {
            counted: narrowed(&table.ranks.columns[columns.counted]).expect("at most 256 strings"),
            bins: narrowed(&bins).expect("at most 256 bins"),
            distinct: [distinct(columns.counted), distinct(columns.grouped), last_bin + 1],
        };
        let summed = &table.values[columns.summed];
        let counter = match Narrow::new(&table.ranks.columns[columns.grouped]) {
            Narrow::U8(grouped) => counter(keys, grouped, summed),
            Narrow::U16(grouped) if distinct(columns.grouped) <= GROUPS => {
                counter(keys, grouped, summed)
            }
            _ => panic!("more than {GROUPS} groups"),
        };
        Self { columns, first_edge: first_bin * columns.bin_width, counter }
    }

    /// The entries of the rows `ids`, or of all rows, by facet and rising key.
    pub fn count(&mut self, ids: Option<&[u32]>) -> &[Entry] {
        self.counter.count(ids)
    }

    /// The same for each facet, with the values of `table` for keys.
    pub fn groups(&mut self, table: &Table, ids: Option<&[u32]>) -> [Vec<Group>; 3] {
        let value = |column: usize, rank: usize| {
            table.values[column].get(table.orders[column].examples[rank] as usize).into_owned()
        };
        let mut facets = [const { Vec::new() }; 3];
        for Entry { facet, rank, rows, sum } in self.counter.count(ids).iter().cloned() {
            let key = match facet {
                0 => value(self.columns.counted, rank),
                1 => value(self.columns.grouped, rank),
                _ => Value::Int(self.first_edge + rank as i64 * self.columns.bin_width),
            };
            let sums = Vec::from_iter(sum);
            facets[facet].push(Group { keys: vec![key], rows: rows.into(), sums });
        }
        facets
    }
}

/// A [`Counter`] of any types.
trait Count {
    fn count(&mut self, ids: Option<&[u32]>) -> &[Entry];
}

fn counter<G: Rank>(keys: Keys, grouped: Vec<G>, summed: &Values) -> Box<dyn Count> {
    match summed {
        Values::Int(values) => match Narrow::new(values) {
            Narrow::U8(values) => Counter::<G, _, i64>::boxed(keys, grouped, values),
            Narrow::U16(values) => Counter::<G, _, i64>::boxed(keys, grouped, values),
            Narrow::U32(values) => Counter::<G, _, i64>::boxed(keys, grouped, values),
        },
        Values::Float(values) => Counter::<G, _, f64>::boxed(keys, grouped, values.clone()),
        Values::Text(_) => panic!("a sum of strings"),
    }
}

trait Rank: Copy + Into<usize> + 'static {}
impl Rank for u8 {}
impl Rank for u16 {}

trait Sum: Copy + Default + AddAssign + 'static {
    fn value(self) -> Value<'static>;
}

impl Sum for i64 {
    fn value(self) -> Value<'static> {
        Value::Int(self)
    }
}

impl Sum for f64 {
    fn value(self) -> Value<'static> {
        Value::Float(self)
    }
}

/// The columns that have one byte a row on every table.
struct Keys {
    counted: Vec<u8>,
    bins: Vec<u8>,
    /// The number of keys of each facet.
    distinct: [usize; 3],
}

/// These are zero between pages.
struct Arrays<S> {
    counts: [u32; 256],
    totals: [Total<S>; GROUPS],
    histogram: [u32; 256],
}

#[derive(Clone, Copy, Default)]
struct Total<S> {
    rows: u32,
    sum: S,
}

/// Groups by ranks of type `G`, and adds values of type `V` to sums of type `S`.
struct Counter<G, V, S> {
    keys: Keys,
    grouped: Vec<G>,
    summed: Vec<V>,
    arrays: [Arrays<S>; COPIES],
    entries: Vec<Entry>,
    fetch: Fetch,
}

impl<G: Rank, V: Copy + Into<S> + 'static, S: Sum> Count for Counter<G, V, S> {
    fn count(&mut self, ids: Option<&[u32]>) -> &[Entry] {
        match ids {
            Some(ids) if ids.len() < MANY_ROWS => {
                self.add_rows::<1>(ids);
                self.take_entries::<1>();
            }
            Some(ids) => {
                self.add_rows::<COPIES>(ids);
                self.take_entries::<COPIES>();
            }
            None => {
                self.add_all();
                self.take_entries::<COPIES>();
            }
        }
        &self.entries
    }
}

impl<G: Rank, V: Copy + Into<S> + 'static, S: Sum> Counter<G, V, S> {
    fn boxed(keys: Keys, grouped: Vec<G>, summed: Vec<V>) -> Box<dyn Count> {
        let arrays = std::array::from_fn(|_| Arrays {
            counts: [0; 256],
            totals: [Total::default(); GROUPS],
            histogram: [0; 256],
        });
        let fetch = Fetch::for_data(summed.len() * (2 + size_of::<G>() + size_of::<V>()));
        Box::new(Self { keys, grouped, summed, arrays, entries: Vec::new(), fetch })
    }

    /// The columns, cut to one length so that one check of a row serves them all, and the arrays.
    #[inline(always)]
    fn split(&mut self) -> (Rows<'_, G, V>, &mut [Arrays<S>; COPIES]) {
        let len = self.summed.len();
        let rows = Rows {
            counted: &self.keys.counted[..len],
            grouped: &self.grouped[..len],
            summed: &self.summed,
            bins: &self.keys.bins[..len],
        };
        (rows, &mut self.arrays)
    }

    fn add_all(&mut self) {
        let (rows, arrays) = self.split();
        let len = rows.summed.len();
        for turn in 0..len / COPIES {
            for (copy, arrays) in arrays.iter_mut().enumerate() {
                rows.add(turn * COPIES + copy, arrays);
            }
        }
        (len - len % COPIES..len).for_each(|row| rows.add(row, &mut arrays[0]));
    }

    /// Adds the rows `ids` to the first `N` copies.
    fn add_rows<const N: usize>(&mut self, ids: &[u32]) {
        let fetch = self.fetch;
        let (rows, arrays) = self.split();
        ids.iter().take(AHEAD).for_each(|&id| rows.prefetch(id as usize, fetch));
        let (prefetching, last) = ids.split_at(ids.len().saturating_sub(AHEAD) / N * N);
        for (number, chunk) in prefetching.chunks(CHUNK).enumerate() {
            let span = chunk[0].abs_diff(chunk[chunk.len() - 1]) as usize;
            let turns = chunk.as_chunks::<N>().0;
            if span < DENSE_GAP * chunk.len() {
                for turn in turns {
                    (0..N).for_each(|copy| rows.add(turn[copy] as usize, &mut arrays[copy]));
                }
                continue;
            }
            let later_turns = ids[number * CHUNK + AHEAD..].as_chunks::<N>().0;
            for (turn, later) in turns.iter().zip(later_turns) {
                for copy in 0..N {
                    rows.prefetch(later[copy] as usize, fetch);
                    rows.add(turn[copy] as usize, &mut arrays[copy]);
                }
            }
        }
        last.iter().for_each(|&id| rows.add(id as usize, &mut arrays[0]));
    }

    /// Moves what the first `N` copies hold to `entries`.
    fn take_entries<const N: usize>(&mut self) {
        use std::mem::take;
        let [counted, grouped, bins] = self.keys.distinct;
        let copies = &mut self.arrays[..N];
        self.entries.clear();
        let mut push = |facet, rank, rows, sum: Option<S>| {
            if rows > 0 {
                self.entries.push(Entry { facet, rank, rows, sum: sum.map(S::value) });
            }
        };
        for rank in 0..counted {
            push(0, rank, copies.iter_mut().map(|copy| take(&mut copy.counts[rank])).sum(), None);
        }
        for rank in 0..grouped {
            let mut total = Total::<S>::default();
            for copy in copies.iter_mut() {
                let Total { rows, sum } = take(&mut copy.totals[rank]);
                total.rows += rows;
                total.sum += sum;
            }
            push(1, rank, total.rows, Some(total.sum));
        }
        for bin in 0..bins {
            push(2, bin, copies.iter_mut().map(|copy| take(&mut copy.histogram[bin])).sum(), None);
        }
    }
}

/// Columns of equal length.
struct Rows<'a, G, V> {
    counted: &'a [u8],
    grouped: &'a [G],
    summed: &'a [V],
    bins: &'a [u8],
}

impl<G: Rank, V: Copy> Rows<'_, G, V> {
    #[inline(always)]
    fn add<S: Sum>(&self, row: usize, arrays: &mut Arrays<S>)
    where
        V: Into<S>,
    {
        let total = &mut arrays.totals[self.grouped[row].into() % GROUPS];
        total.rows += 1;
        total.sum += self.summed[row].into();
        arrays.counts[usize::from(self.counted[row])] += 1;
        arrays.histogram[usize::from(self.bins[row])] += 1;
    }

    #[inline(always)]
    fn prefetch(&self, row: usize, fetch: Fetch) {
        fetch.line(self.counted, row);
        fetch.line(self.grouped, row);
        fetch.line(self.summed, row);
        fetch.line(self.bins, row);
    }
}
