//! The index as an engine, through its Rust interface.

use elf_nostd::{Column, Index, Predicate, Shape, Window};

use crate::aligned::Aligned;
use crate::peers::{Engine, SLACK};
use crate::table::Table;
use crate::workload::{Bound, Query};

/// Words of scratch for a window of ranges and short lists on any table.
pub const WINDOW_WORDS: usize = 512;

/// The columns of `table`, as the library takes them.
pub fn columns(table: &Table) -> Vec<Column<'_>> {
    let columns = table.columns.iter().map(|values| Column::new(values)).zip(&table.validity);
    columns.map(|(c, validity)| validity.as_ref().map_or(c, |v| c.with_validity(v, 0))).collect()
}

/// `query`, as the library takes it.
pub fn predicates(query: &Query) -> impl Iterator<Item = Predicate<'static>> + Clone {
    query.bounds.iter().map(predicate)
}

#[inline]
fn predicate<'p>(bound: &Bound) -> Predicate<'p> {
    match bound.low == bound.high {
        true => Predicate::eq(bound.column, bound.low),
        false => Predicate::between(bound.column, bound.low, bound.high),
    }
}

/// A query that the library can take.
pub trait Predicates {
    /// Its predicates, all of which must hold.
    fn predicates(&self) -> impl Iterator<Item = Predicate<'_>> + Clone;
}

impl Predicates for Query {
    #[inline]
    fn predicates(&self) -> impl Iterator<Item = Predicate<'_>> + Clone {
        self.bounds.iter().map(predicate)
    }
}

/// An image of all columns of `table`.
pub fn image(table: &Table, shape: Option<&Shape>) -> Aligned<u64> {
    image_of(&columns(table), shape)
}

/// An image of `columns`.
pub fn image_of(columns: &[Column<'_>], shape: Option<&Shape>) -> Aligned<u64> {
    let sizes = Index::sizes(columns, shape).expect("a sound table");
    let mut image = Aligned::zeroed(sizes.image_words);
    Index::build(columns, shape, &mut image, &mut vec![0; sizes.scratch_words]).expect("a build");
    image
}

/// Compiles each query and lists its rows; both count towards the time.
pub struct Elf<'a> {
    index: Index<'a>,
    variant: Variant,
    scratch: [u64; WINDOW_WORDS],
}

enum Variant {
    Whole,
    WithoutCutoffs,
    Part(usize, usize),
}

impl<'a> Elf<'a> {
    /// Searches `index`.
    pub fn new(index: Index<'a>) -> Self {
        Self { index, variant: Variant::Whole, scratch: [0; WINDOW_WORDS] }
    }

    /// Searches `index` as published.
    pub fn without_cutoffs(index: Index<'a>) -> Self {
        Self { variant: Variant::WithoutCutoffs, ..Self::new(index) }
    }

    /// Searches for part `part` of `parts` of each answer.
    pub fn part(index: Index<'a>, part: usize, parts: usize) -> Self {
        Self { variant: Variant::Part(part, parts), ..Self::new(index) }
    }
}

impl<Q: Predicates> Engine<Q> for Elf<'_> {
    fn search(&mut self, query: &Q, out: &mut [u32]) -> usize {
        let window: Window<'_> =
            self.index.window(query.predicates(), &mut self.scratch).expect("a sound query");
        let window = match self.variant {
            Variant::Whole => window,
            Variant::WithoutCutoffs => window.without_cutoffs(),
            Variant::Part(part, parts) => window.part(part, parts).expect("a sound part"),
        };
        window.cursor().next_batch(out)
    }
}

/// Selects from a [`Table`](elf_nostd::Table), and lists the 64-bit ids.
pub struct Selector<'a> {
    table: &'a elf_nostd::Table<'a>,
    first_id: u64,
    ids: Vec<u64>,
}

impl<'a> Selector<'a> {
    /// Searches `table`, whose row 0 has `first_id`.
    pub fn new(table: &'a elf_nostd::Table<'a>, first_id: u64) -> Self {
        Self { table, first_id, ids: vec![0; table.rows() as usize + SLACK] }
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
