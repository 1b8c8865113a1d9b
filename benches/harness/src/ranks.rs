//! Queries as the peers take them: ranges of integers, and at most one short list.

use std::collections::BTreeSet;

use crate::workload::{Bound, Query};

/// A conjunction in which no column occurs twice.
pub trait Ranked {
    /// Its ranges.
    fn bounds(&self) -> &[Bound];

    /// Its list, if it has one.
    fn list(&self) -> Option<&List> {
        None
    }
}

impl Ranked for Query {
    fn bounds(&self) -> &[Bound] {
        &self.bounds
    }
}

/// The plainest [`Ranked`] query.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Ranks {
    /// Its ranges.
    pub bounds: Vec<Bound>,
    /// Its list, if it has one.
    pub list: Option<List>,
}

impl Ranked for Ranks {
    fn bounds(&self) -> &[Bound] {
        &self.bounds
    }

    fn list(&self) -> Option<&List> {
        self.list.as_ref()
    }
}

/// `column IN (values)`. The peers panic on more than [`LONGEST`](Self::LONGEST) values.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct List {
    /// The column's position in the table.
    pub column: usize,
    /// Distinct and ascending.
    pub values: Vec<i32>,
}

impl List {
    /// The most values that the peers compare with a box at once.
    pub const LONGEST: usize = 8;

    /// `column` is one of `values`.
    pub fn new(column: usize, values: impl IntoIterator<Item = i32>) -> Self {
        Self { column, values: Vec::from_iter(BTreeSet::from_iter(values)) }
    }
}

/// The columns that any of `queries` names, ascending.
pub fn queried_columns(queries: &[impl Ranked]) -> Vec<usize> {
    let bounded = queries.iter().flat_map(Ranked::bounds).map(|bound| bound.column);
    let listed = queries.iter().filter_map(Ranked::list).map(|list| list.column);
    Vec::from_iter(BTreeSet::from_iter(bounded.chain(listed)))
}
