//! The forms of a query's answer, as far as its cost depends on them.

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
}

impl<'a> Answer<'a> {
    /// The columns that are read.
    pub(crate) fn columns(self) -> &'a [usize] {
        match self {
            Self::Count | Self::Ids => &[],
            Self::Values(columns) => columns,
        }
    }
}
