//! The index as an engine, through its Rust interface.
//!
//! `make compare` also compiles this file against earlier commits, so it keeps to what release
//! 0.1.0 has.

use std::ops::Range;

use elf_harness::aligned::Aligned;
use elf_harness::engine::Engine;
use elf_harness::table::Table;
use elf_harness::wide::{self, Condition, Strings, Term, Values};
use elf_harness::workload::{Bound, Query};
use elf_nostd::{Column, Index, Predicate, Shape, Value, Window};

/// Words of scratch for a window of ranges and short lists on any table.
pub const WINDOW_WORDS: usize = 512;

/// The columns of `table`, as the library takes them.
pub fn columns(table: &Table) -> Vec<Column<'_>> {
    let columns = table.columns.iter().map(|values| Column::new(values)).zip(&table.validity);
    columns.map(|(c, validity)| validity.as_ref().map_or(c, |v| c.with_validity(v, 0))).collect()
}

/// The columns of a wide `table`, as the library takes them.
pub fn wide_columns(table: &wide::Table) -> Vec<Column<'_>> {
    table.values.iter().map(column_of).collect()
}

/// `values`, as the library takes them.
#[inline]
pub fn column_of(values: &Values) -> Column<'_> {
    column_part(values, 0..values.rows())
}

/// Some `rows` of `values`, as the library takes them.
#[inline]
pub fn column_part(values: &Values, rows: Range<usize>) -> Column<'_> {
    match values {
        Values::Int(values) => Column::new(&values[rows]),
        Values::Float(values) => Column::new(&values[rows]),
        Values::Text(Strings { offsets, text }) => {
            Column::offsets32(&offsets[rows.start..=rows.end], text.as_bytes())
        }
    }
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

impl Predicates for wide::Query {
    #[inline]
    fn predicates(&self) -> impl Iterator<Item = Predicate<'_>> + Clone {
        self.terms.iter().map(|&Term { column, ref condition }| match condition {
            Condition::Equal(value) => Predicate::eq(column, value_of(value)),
            Condition::Between(low, high) => {
                Predicate::between(column, value_of(low), value_of(high))
            }
            Condition::AtLeast(low) => Predicate::ge(column, value_of(low)),
            Condition::In(list) => Predicate::is_in(column, column_of(list)),
            Condition::Prefix(prefix) => Predicate::prefix(column, prefix),
        })
    }
}

#[inline]
fn value_of<'a>(value: &'a wide::Value<'_>) -> Value<'a> {
    match value {
        wide::Value::Int(value) => (*value).into(),
        wide::Value::Float(value) => (*value).into(),
        wide::Value::Text(text) => text.as_bytes().into(),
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
