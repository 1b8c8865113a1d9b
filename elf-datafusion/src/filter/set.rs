//! A set of the values of one column.

use std::ops::Bound;

use elf_nostd::Predicate;

use crate::column::Layout;
use crate::column::key::{self, Key};

#[derive(Clone, PartialEq, prost::Message)]
pub(crate) struct Set {
    /// Rising keys. The set starts at the first, ends before the second, starts again at the third.
    #[prost(bytes = "vec", repeated, tag = "1")]
    pub edges: Vec<Key>,
    #[prost(bool, tag = "2")]
    pub has_null: bool,
}

impl Set {
    /// The keys from `low` on that are below `end`.
    pub fn range(low: Key, end: Option<Key>) -> Self {
        Self::of_edges([low].into_iter().chain(end))
    }

    pub fn points(mut keys: Vec<Key>, layout: Layout) -> Self {
        keys.sort_unstable();
        keys.dedup();
        Self::of_edges(keys.into_iter().flat_map(|low| {
            let end = key::next(&low, layout);
            [low].into_iter().chain(end)
        }))
    }

    /// From keys that never fall. Two equal ones cancel out.
    pub fn of_edges(keys: impl IntoIterator<Item = Key>) -> Self {
        let mut edges = Vec::new();
        for key in keys {
            if edges.pop_if(|last| *last == key).is_none() {
                edges.push(key);
            }
        }
        Self { edges, has_null: false }
    }

    pub fn with_null(self, has_null: bool) -> Self {
        Self { has_null, ..self }
    }

    /// All other values, and no null.
    pub fn others(self) -> Self {
        Self::of_edges([Key::new()].into_iter().chain(self.edges))
    }

    /// The values that are in at least `least` of `sets`.
    pub fn overlap(sets: &[&Self], least: usize) -> Self {
        let steps = sets.iter().flat_map(|set| set.edges.iter().zip([1, -1].into_iter().cycle()));
        let mut steps: Vec<(&Key, isize)> = steps.collect();
        steps.sort();
        let mut depth = 0;
        let edges = steps.into_iter().filter(|&(_, step)| {
            let was_inside = depth >= least.cast_signed();
            depth += step;
            was_inside != (depth >= least.cast_signed())
        });
        let nulls = sets.iter().filter(|set| set.has_null).count();
        Self::of_edges(edges.map(|(key, _)| key.clone())).with_null(nulls >= least)
    }

    pub fn is_empty(&self) -> bool {
        self.edges.is_empty() && !self.has_null
    }

    /// Whether this shares a value with `range`, which has at most two edges.
    pub fn meets(&self, range: &Self) -> bool {
        let meets = range.edges.first().is_some_and(|low| {
            let passed = self.edges.partition_point(|edge| edge <= low);
            let is_within = |edge| range.edges.get(1).is_none_or(|end| edge < end);
            passed % 2 == 1 || self.edges.get(passed).is_some_and(is_within)
        });
        meets || self.has_null && range.has_null
    }

    /// The alternatives that select this set.
    pub fn predicates(&self, column: usize, layout: Layout) -> Vec<Predicate<'_>> {
        let value = |key| key::value(key, layout);
        let ranges = self.edges.chunks(2).map(|edges| {
            let (low, end) = (edges[0].as_slice(), edges.get(1));
            if end.is_some() && key::next(low, layout).as_ref() == end {
                return Predicate::eq(column, value(low));
            }
            let low = if low.is_empty() { Bound::Unbounded } else { Bound::Included(value(low)) };
            Predicate::range(
                column,
                low,
                end.map_or(Bound::Unbounded, |end| Bound::Excluded(value(end))),
            )
        });
        let mut all = ranges.chain(self.has_null.then(|| Predicate::is_null(column)));
        let first = all.next().unwrap_or(Predicate::lt(column, value(&[])));
        [first].into_iter().chain(all.map(Predicate::or_previous)).collect()
    }
}
