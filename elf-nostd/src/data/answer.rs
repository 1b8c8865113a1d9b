//! The forms of a query's answer, as far as its cost depends on them.

use super::{By, Measure};

/// What a query is asked for. The cheapest image for it depends on that: counting a run of matching
/// rows is free, listing their ids is a copy, and their values have to be read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Answer<'a> {
    /// Only the number of matching rows.
    Count,
    /// Their ids.
    Ids,
    /// Their values in these columns, or an aggregate of those. Without a column, it is `Ids`.
    Values(&'a [usize]),
    /// Their groups by these keys, with these measures. A table may build a rollup for those.
    Groups(&'a [By], &'a [Measure]),
}

impl<'a> Answer<'a> {
    /// The columns that are read. One may come several times.
    pub(crate) fn columns(self) -> impl Iterator<Item = usize> + use<'a> {
        let (values, by, measures): (&[usize], &[By], &[Measure]) = match self {
            Self::Count | Self::Ids => (&[], &[], &[]),
            Self::Values(columns) => (columns, &[], &[]),
            Self::Groups(by, measures) => (&[], by, measures),
        };
        let keys = by.iter().map(|key| key.column);
        values.iter().copied().chain(keys).chain(measures.iter().flat_map(Measure::columns))
    }
}
