//! Lists of queries, and the sort of an answer, as C writes them.

use core::cell::Cell;

use elf_nostd::Sort;

use super::predicate::{Predicates, elfidx_predicate};
use crate::support::failure::{Cause, Failure, Result};
use crate::support::pointer::{self, Region};

/// One query of a union: predicates that must all hold.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct elfidx_query {
    /// May be NULL if there are none, and then every row matches.
    pub predicates: *const elfidx_predicate,
    /// The length of `predicates`.
    pub predicate_count: usize,
}

/// A flag of a sort: the highest value comes first.
pub const ELFIDX_DESCENDING: u32 = 1;
/// A flag of a sort: nulls come before all values, and not after them.
pub const ELFIDX_NULLS_FIRST: u32 = 2;

/// How to sort rows by one column. NaN is above all numbers, and -0.0 below 0.0. Rows with equal
/// values come by rising id, in either direction. `elfidx_sort_ascending` and its kin fill it in.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct elfidx_sort {
    /// The column's position in the table.
    pub column: u32,
    /// Any of `ELFIDX_DESCENDING` and `ELFIDX_NULLS_FIRST`.
    pub flags: u32,
}

impl elfidx_sort {
    pub(crate) fn convert(self) -> Result<Sort> {
        if self.flags & !(ELFIDX_DESCENDING | ELFIDX_NULLS_FIRST) != 0 {
            return Err(Cause::Unknown { name: "flags", number: self.flags }.into());
        }
        let column = self.column as usize;
        let is_ascending = self.flags & ELFIDX_DESCENDING == 0;
        let sort = if is_ascending { Sort::ascending(column) } else { Sort::descending(column) };
        Ok(if self.flags & ELFIDX_NULLS_FIRST == 0 { sort } else { sort.nulls_first() })
    }
}

/// C's queries as the core's. It ends early at one that is malformed, and records why.
#[derive(Clone)]
pub(crate) struct Queries<'a> {
    rest: core::slice::Iter<'a, elfidx_query>,
    /// The memory that the call writes, which no array of predicates may overlap.
    written: &'a [Region],
    failure: &'a Cell<Option<Failure>>,
}

impl<'a> Iterator for Queries<'a> {
    type Item = Predicates<'a>;

    fn next(&mut self) -> Option<Predicates<'a>> {
        let &elfidx_query { predicates, predicate_count } = self.rest.next()?;
        // SAFETY: the contract, which the caller of `with_queries` keeps.
        unsafe {
            match pointer::slice_apart("predicates", predicates, predicate_count, self.written) {
                Ok(predicates) => Some(Predicates::new(predicates, self.failure)),
                Err(failure) => {
                    self.failure.set(Some(failure));
                    None
                }
            }
        }
    }
}

/// Calls `body` with the queries that C describes, whose arrays may overlap none of `written`. If
/// one that it takes is malformed, the result is that failure.
pub(crate) unsafe fn with_queries<R>(
    queries: *const elfidx_query,
    query_count: usize,
    written: &[Region],
    body: impl FnOnce(Queries<'_>) -> Result<R>,
) -> Result<R> {
    // SAFETY: the contract.
    let rest = unsafe { pointer::slice_apart("queries", queries, query_count, written) }?.iter();
    let failure = Cell::new(None);
    let result = body(Queries { rest, written, failure: &failure });
    failure.get().map_or(result, Err)
}
