//! Predicates as C writes them, converted one at a time as the core asks for them.

use core::cell::Cell;
use core::fmt;
use core::ops::Bound::{self, Excluded, Included};

use bytemuck::CheckedBitPattern;
use elf_nostd::{Column, ColumnType, Predicate, StringSource, Value};

use super::strings;
use super::value::{elfidx_value, elfidx_value_kind};
use crate::support::check::variant;
use crate::support::failure::{Cause, Failure, Result};
use crate::support::pointer;

/// What a predicate asks of its column. A null satisfies `ELFIDX_IS_NULL` and nothing else.
#[derive(Clone, Copy, Debug, PartialEq, Eq, CheckedBitPattern)]
#[non_exhaustive]
#[repr(u32)]
pub enum elfidx_op {
    /// `column = value`
    ELFIDX_EQ = 1,
    /// `column != value`
    ELFIDX_NE = 2,
    /// `column < value`
    ELFIDX_LT = 3,
    /// `column <= value`
    ELFIDX_LE = 4,
    /// `column > value`
    ELFIDX_GT = 5,
    /// `column >= value`
    ELFIDX_GE = 6,
    /// `column BETWEEN value AND high`, both ends included unless a flag excludes them.
    ELFIDX_BETWEEN = 7,
    /// `column IN (value)`. The list may be unsorted and may repeat; nulls match nothing.
    ELFIDX_IS_IN = 8,
    /// The string in `column` starts with `value`.
    ELFIDX_PREFIX = 9,
    /// `column IS NULL`
    ELFIDX_IS_NULL = 10,
    /// `column IS NOT NULL`
    ELFIDX_IS_NOT_NULL = 11,
    /// `column = ?`, for a value that is not known yet but occurs in the table. It can be
    /// estimated, but not searched.
    ELFIDX_SOME_EQUALITY = 12,
    /// A range that is not known yet, but holds the fraction `value` of the table's rows, a float
    /// from 0 to 1. It can be estimated, but not searched.
    ELFIDX_SELECTIVITY = 13,
}

/// A predicate's flag: it is an alternative to the one before it, which is on the same column.
/// Alternatives bind more tightly than the `AND` between predicates.
pub const ELFIDX_OR_PREVIOUS: u16 = 1;
/// A flag of `ELFIDX_BETWEEN`: the low end itself does not match.
pub const ELFIDX_EXCLUDE_LOW: u16 = 2;
/// A flag of `ELFIDX_BETWEEN`: the high end itself does not match.
pub const ELFIDX_EXCLUDE_HIGH: u16 = 4;

/// A condition on one column. A query is an array of predicates that must all hold, in any
/// sequence and any number to a column. `elfidx_eq` and its kin fill it in.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct elfidx_predicate {
    /// The column's position in the table, whatever the shape.
    pub column: u32,
    /// An `elfidx_op`.
    pub op: u16,
    /// Any of `ELFIDX_OR_PREVIOUS`, `ELFIDX_EXCLUDE_LOW` and `ELFIDX_EXCLUDE_HIGH`.
    pub flags: u16,
    /// The value to compare with, the low end, the list or the prefix.
    pub value: elfidx_value,
    /// The high end of `ELFIDX_BETWEEN`.
    pub high: elfidx_value,
}

impl elfidx_predicate {
    #[inline(always)]
    unsafe fn convert(&self) -> Result<Predicate<'_>> {
        use elfidx_op::*;
        let column = self.column as usize;
        let op = variant("op", self.op.into())?;
        let flags_of_op =
            if op == ELFIDX_BETWEEN { ELFIDX_EXCLUDE_LOW | ELFIDX_EXCLUDE_HIGH } else { 0 };
        if self.flags & !(ELFIDX_OR_PREVIOUS | flags_of_op) != 0 {
            return Err(Cause::Unknown { name: "flags", number: self.flags.into() }.into());
        }
        // SAFETY: the contract.
        let predicate = unsafe {
            match op {
                ELFIDX_EQ => Predicate::eq(column, self.value.scalar()?),
                ELFIDX_NE => Predicate::ne(column, self.value.scalar()?),
                ELFIDX_LT => Predicate::lt(column, self.value.scalar()?),
                ELFIDX_LE => Predicate::le(column, self.value.scalar()?),
                ELFIDX_GT => Predicate::gt(column, self.value.scalar()?),
                ELFIDX_GE => Predicate::ge(column, self.value.scalar()?),
                ELFIDX_BETWEEN => Predicate::range(
                    column,
                    self.bound(self.value.scalar()?, ELFIDX_EXCLUDE_LOW),
                    self.bound(self.high.scalar()?, ELFIDX_EXCLUDE_HIGH),
                ),
                ELFIDX_IS_IN if self.value.kind == elfidx_value_kind::ELFIDX_VALUE_ARRAY as u32 => {
                    Predicate::is_in(column, self.array()?)
                }
                ELFIDX_IS_IN => Predicate::is_in(column, self.value.list()?.flat(&[])?),
                ELFIDX_PREFIX => match self.value.scalar()? {
                    Value::Bytes(prefix) => Predicate::prefix(column, prefix),
                    _ => return Err(Failure::invalid("a prefix must be a string")),
                },
                ELFIDX_IS_NULL => Predicate::is_null(column),
                ELFIDX_IS_NOT_NULL => Predicate::is_not_null(column),
                ELFIDX_SOME_EQUALITY => Predicate::some_equality(column),
                ELFIDX_SELECTIVITY => match self.value.scalar()? {
                    Value::Float(selectivity) => Predicate::selectivity(column, selectivity),
                    _ => return Err(Failure::invalid("a selectivity must be a float")),
                },
            }
        };
        Ok(if self.flags & ELFIDX_OR_PREVIOUS == 0 { predicate } else { predicate.or_previous() })
    }

    /// The list of a predicate whose value is an `ELFIDX_VALUE_ARRAY`.
    unsafe fn array(&self) -> Result<Column<'_>> {
        let kind = ColumnType::from_number(self.high.kind)
            .ok_or(Cause::Unknown { name: "column_type", number: self.high.kind })?;
        let rows = self.value.length;
        // SAFETY: by the contract, the members are set as that kind says. `ListedStrings` is
        // transparent.
        unsafe {
            let Some(width) = kind.width() else {
                self.high.r#as.source.ok_or(Cause::Null("source"))?;
                let strings = &*core::ptr::from_ref(self).cast::<ListedStrings>();
                return Ok(Column::from_source(strings, 0..rows));
            };
            let stride = self.high.length;
            let bytes = match rows.checked_sub(1) {
                Some(last_row) => last_row.saturating_mul(stride).saturating_add(width),
                None => 0,
            };
            let data = pointer::slice("data", self.value.r#as.bytes.cast(), bytes)?;
            Ok(Column::strided(kind, data, stride, rows))
        }
    }

    /// One end of a range, which is excluded if the predicate has the flag `exclude`.
    #[inline(always)]
    fn bound<'a>(&self, value: Value<'a>, exclude: u16) -> Bound<Value<'a>> {
        if self.flags & exclude == 0 { Included(value) } else { Excluded(value) }
    }
}

/// A predicate whose value is an `ELFIDX_VALUE_ARRAY` of strings.
#[repr(transparent)]
struct ListedStrings(elfidx_predicate);

// SAFETY: it only reads, and by the contract nothing writes meanwhile.
unsafe impl Sync for ListedStrings {}

impl StringSource for ListedStrings {
    fn get(&self, row: usize) -> Option<&[u8]> {
        // SAFETY: the contract, and these members are set for such a value.
        unsafe { strings::ask(self.0.high.r#as.source, self.0.value.r#as.bytes, row) }
    }
}

impl fmt::Debug for ListedStrings {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ListedStrings").finish_non_exhaustive()
    }
}

/// C's predicates as the core's. The core takes an iterator that cannot fail, so this one ends
/// early at a predicate that is malformed, and leaves the reason in `failure`.
#[derive(Clone)]
pub(crate) struct Predicates<'a> {
    rest: core::slice::Iter<'a, elfidx_predicate>,
    failure: &'a Cell<Option<Failure>>,
}

impl<'a> Predicates<'a> {
    /// The pointers in `predicates` must keep the contract.
    #[inline(always)]
    pub unsafe fn new(
        predicates: &'a [elfidx_predicate],
        failure: &'a Cell<Option<Failure>>,
    ) -> Self {
        Self { rest: predicates.iter(), failure }
    }
}

impl<'a> Iterator for Predicates<'a> {
    type Item = Predicate<'a>;

    #[inline(always)]
    fn next(&mut self) -> Option<Predicate<'a>> {
        let predicate = self.rest.next()?;
        // SAFETY: the contract, which the caller of `new` keeps.
        match unsafe { predicate.convert() } {
            Ok(converted) => Some(converted),
            Err(failure) => {
                self.failure.set(Some(failure.in_column(predicate.column as usize)));
                None
            }
        }
    }
}

/// Calls `body` with the query that C describes. If a predicate that it takes is malformed, the
/// result is that failure, whatever `body` made of the ones before.
#[inline(always)]
pub(crate) unsafe fn with_predicates<R>(
    predicates: *const elfidx_predicate,
    predicate_count: usize,
    body: impl FnOnce(Predicates<'_>) -> Result<R>,
) -> Result<R> {
    let failure = Cell::new(None);
    // SAFETY: the contract.
    let predicates = unsafe { pointer::slice("predicates", predicates, predicate_count) }?;
    // SAFETY: the contract.
    let result = body(unsafe { Predicates::new(predicates, &failure) });
    failure.get().map_or(result, Err)
}
