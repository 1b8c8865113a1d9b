//! Filters that the index decides exactly: alternatives, each a [`Set`] for some of the columns.
//! [`translate`] makes them from expressions, and [`cast`] sees through casts.

mod cast;
mod set;
mod translate;

use std::collections::BTreeMap;

use datafusion::arrow::datatypes::Schema;
use datafusion::common::{Result, plan_datafusion_err};
use elf_nostd::Predicate;

use crate::column::Layout;
pub(crate) use set::Set;
pub(crate) use translate::{is_exact, split};

/// As many as one union of a `Table` has.
const MAX_ALTERNATIVES: usize = 256;

/// The rows that satisfy at least one alternative.
#[derive(Clone, PartialEq, prost::Message)]
pub(crate) struct Filter {
    #[prost(message, repeated, tag = "1")]
    pub alternatives: Vec<Conjunction>,
}

/// The rows whose values are all in the sets of their columns.
#[derive(Clone, PartialEq, prost::Message)]
pub(crate) struct Conjunction {
    #[prost(btree_map = "uint32, message", tag = "1")]
    pub sets: BTreeMap<u32, Set>,
}

impl Filter {
    pub fn all() -> Self {
        Self { alternatives: vec![Conjunction::default()] }
    }

    fn of(column: u32, set: Set) -> Self {
        let sets = (!set.is_empty()).then(|| Conjunction { sets: [(column, set)].into() });
        Self { alternatives: sets.into_iter().collect() }
    }

    /// `None` if there would be too many alternatives.
    fn and(&self, other: &Self) -> Option<Self> {
        let pairs =
            self.alternatives.iter().flat_map(|a| other.alternatives.iter().map(move |b| (a, b)));
        Self::within_limit(pairs.filter_map(|(a, b)| a.and(b)).take(MAX_ALTERNATIVES + 1).collect())
    }

    fn within_limit(alternatives: Vec<Conjunction>) -> Option<Self> {
        (alternatives.len() <= MAX_ALTERNATIVES).then_some(Self { alternatives })
    }

    /// `None` if there are too many. Those on one and the same column count as one.
    fn any(mut alternatives: Vec<Conjunction>) -> Option<Self> {
        let single: Vec<_> = alternatives.extract_if(.., |one| one.sets.len() == 1).collect();
        let mut by_column = BTreeMap::<u32, Vec<&Set>>::new();
        for (&column, set) in single.iter().flat_map(|one| &one.sets) {
            by_column.entry(column).or_default().push(set);
        }
        for (column, sets) in by_column {
            alternatives.extend(Self::of(column, Set::overlap(&sets, 1)).alternatives);
        }
        Self::within_limit(alternatives)
    }

    /// Whether a row with its values in `ranges` can match.
    pub fn meets(&self, ranges: &[Set]) -> bool {
        let meets = |(&column, set): (&u32, &Set)| set.meets(&ranges[column as usize]);
        self.alternatives.iter().any(|one| one.sets.iter().all(meets))
    }

    /// The queries of a union.
    pub fn queries(&self, schema: &Schema) -> Result<Vec<Vec<Predicate<'_>>>> {
        self.alternatives.iter().map(|one| one.predicates(schema)).collect()
    }
}

impl Conjunction {
    /// `None` if no row can satisfy both.
    fn and(&self, other: &Self) -> Option<Self> {
        let mut sets = self.sets.clone();
        for (&column, set) in &other.sets {
            let both =
                sets.get(&column).map_or_else(|| set.clone(), |own| Set::overlap(&[own, set], 2));
            sets.insert(column, Some(both).filter(|both| !both.is_empty())?);
        }
        Some(Self { sets })
    }

    /// One bit for each column that it filters.
    pub fn columns(&self) -> u64 {
        bits(self.sets.keys())
    }

    fn predicates(&self, schema: &Schema) -> Result<Vec<Predicate<'_>>> {
        let mut predicates = Vec::new();
        for (&column, set) in &self.sets {
            let field = schema.fields().get(column as usize);
            let field = field.ok_or_else(|| plan_datafusion_err!("there is no column {column}"))?;
            predicates.extend(set.predicates(column as usize, Layout::of_field(field)?));
        }
        Ok(predicates)
    }
}

/// What a scan asks of each partition.
#[derive(Clone, PartialEq, prost::Message)]
pub(crate) struct Request {
    #[prost(message, required, tag = "1")]
    pub filter: Filter,
    #[prost(uint32, repeated, tag = "2")]
    pub reads: Vec<u32>,
}

impl Request {
    pub fn columns(&self) -> Vec<usize> {
        self.reads.iter().map(|&column| column as usize).collect()
    }
}

/// One bit for each of `columns`.
pub(crate) fn bits<'a>(columns: impl IntoIterator<Item = &'a u32>) -> u64 {
    columns.into_iter().fold(0, |set, &column| set | 1_u64.unbounded_shl(column))
}
