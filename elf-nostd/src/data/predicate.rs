//! Conditions on one column.

use core::ops::Bound::{self, Excluded, Included, Unbounded};

use super::{Column, Value};

/// A condition on one column, in the caller's column numbering.
///
/// A query is a list of predicates that must all hold, in any order and any number to a column.
/// A null satisfies [`is_null`](Self::is_null) and nothing else.
///
/// ```
/// use elf_nostd::{Column, Predicate};
///
/// // dest IN ('SFO', 'LAX') AND (delay < 0 OR delay >= 60 OR delay IS NULL)
/// let query = [
///     Predicate::is_in(0, Column::strs(&["SFO", "LAX"])),
///     Predicate::lt(1, 0),
///     Predicate::ge(1, 60).or_previous(),
///     Predicate::is_null(1).or_previous(),
/// ];
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Predicate<'a> {
    pub(crate) column: usize,
    pub(crate) condition: Condition<'a>,
    /// Whether it is an alternative to the predicate before it, and not a further demand.
    pub(crate) or_previous: bool,
}

/// What a predicate asks of its column.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Condition<'a> {
    Eq(Value<'a>),
    Ne(Value<'a>),
    /// The low and the high end. Without either, it holds for all rows that are not null.
    Range(Bound<Value<'a>>, Bound<Value<'a>>),
    /// The value is one of the rows of this column.
    In(Column<'a>),
    Prefix(&'a [u8]),
    Null,
    /// Bounds that are not known yet: a range with this selectivity, or else an equality.
    Unknown(Option<f64>),
}

impl<'a> Predicate<'a> {
    #[inline]
    fn new(column: usize, condition: Condition<'a>) -> Self {
        Self { column, condition, or_previous: false }
    }

    /// `column = value`
    pub fn eq(column: usize, value: impl Into<Value<'a>>) -> Self {
        Self::new(column, Condition::Eq(value.into()))
    }

    /// `column != value`
    pub fn ne(column: usize, value: impl Into<Value<'a>>) -> Self {
        Self::new(column, Condition::Ne(value.into()))
    }

    /// `column < value`
    pub fn lt(column: usize, value: impl Into<Value<'a>>) -> Self {
        Self::range(column, Unbounded, Excluded(value.into()))
    }

    /// `column <= value`
    pub fn le(column: usize, value: impl Into<Value<'a>>) -> Self {
        Self::range(column, Unbounded, Included(value.into()))
    }

    /// `column > value`
    pub fn gt(column: usize, value: impl Into<Value<'a>>) -> Self {
        Self::range(column, Excluded(value.into()), Unbounded)
    }

    /// `column >= value`
    pub fn ge(column: usize, value: impl Into<Value<'a>>) -> Self {
        Self::range(column, Included(value.into()), Unbounded)
    }

    /// `column BETWEEN low AND high`, both ends included.
    pub fn between(column: usize, low: impl Into<Value<'a>>, high: impl Into<Value<'a>>) -> Self {
        Self::range(column, Included(low.into()), Included(high.into()))
    }

    /// A range whose ends are each included, excluded or absent.
    #[inline]
    pub fn range(column: usize, low: Bound<Value<'a>>, high: Bound<Value<'a>>) -> Self {
        Self::new(column, Condition::Range(low, high))
    }

    /// `column IN (values)`. The values may be unsorted and may repeat; nulls match nothing.
    pub fn is_in(column: usize, values: Column<'a>) -> Self {
        Self::new(column, Condition::In(values))
    }

    /// The string in `column` starts with `prefix`.
    pub fn prefix(column: usize, prefix: &'a (impl AsRef<[u8]> + ?Sized)) -> Self {
        Self::new(column, Condition::Prefix(prefix.as_ref()))
    }

    /// `column IS NULL`
    pub fn is_null(column: usize) -> Self {
        Self::new(column, Condition::Null)
    }

    /// `column IS NOT NULL`
    pub fn is_not_null(column: usize) -> Self {
        Self::range(column, Unbounded, Unbounded)
    }

    /// `column = ?`, for a value that is not known yet but occurs in the table. It can be
    /// estimated, but not searched.
    pub fn some_equality(column: usize) -> Self {
        Self::new(column, Condition::Unknown(None))
    }

    /// A range that is not known yet, but holds the fraction `selectivity` of the table's rows,
    /// from 0 to 1. It can be estimated, but not searched.
    pub fn selectivity(column: usize, selectivity: f64) -> Self {
        Self::new(column, Condition::Unknown(Some(selectivity)))
    }

    /// Makes this an alternative to the predicate before it in the list, which must be on the
    /// same column. Alternatives bind more tightly than the list's `AND`.
    #[must_use]
    #[inline]
    pub fn or_previous(self) -> Self {
        Self { or_previous: true, ..self }
    }
}
