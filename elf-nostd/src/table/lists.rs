//! Queries with an `IN` list that is longer than some segments are.
//!
//! Compiling a list for a segment looks each of its values up there, so a million values on many
//! tiny segments would cost a million steps for each. Such a list is sorted once instead. A small
//! segment then looks its own values up in it, and is compiled for only those that it finds. That
//! way no segment costs much more than its rows.
//!
//! ```text
//! for each distinct code of the segment's column, ascending:
//!     skip the list's values that lie below that code          by galloping
//!     if the next value has that code: keep it
//! ```
//!
//! That is a sort-merge join. A hash join would have to decode the segment's values and convert
//! them to the list's type, and without a secret seed some lists would make it quadratic.

use core::borrow::Borrow;

use allocator_api2::alloc::Allocator;
use allocator_api2::vec::Vec;

use crate::bisect::bisect;
use crate::build::value_sort::{self, SortEntry};
use crate::data::Condition;
use crate::image::{BLOCK, Codec, Image};
use crate::index::fallible::reserve;
use crate::{Column, Error, Predicate};

/// A shorter list is compiled whole for every segment.
pub(super) const MIN_VALUES: usize = 128;

/// A list is narrowed for a segment if it has more than this many values for each row of that.
const VALUES_PER_ROW: usize = 4;

/// Whether any of `queries` has a list that is to be narrowed for a segment of `rows` rows.
pub(super) fn any_long<'p>(
    queries: impl Iterator<Item: IntoIterator<Item: Borrow<Predicate<'p>>>>,
    rows: u32,
) -> bool {
    queries.flatten().any(|predicate| is_long(predicate.borrow(), rows))
}

fn is_long(predicate: &Predicate<'_>, rows: u32) -> bool {
    let Condition::In(values) = &predicate.condition else { return false };
    values.rows() >= MIN_VALUES && values.rows() / VALUES_PER_ROW > rows as usize
}

/// The queries of a union, as they are for one segment after another.
pub(super) struct Narrowed<'p, A: Allocator> {
    /// A copy of the predicates of each query.
    queries: Vec<Vec<NarrowedPredicate<'p, A>, A>, A>,
    /// Room for the codes of a segment's column.
    codes: Vec<u64, A>,
}

/// A predicate of any kind. Only a long list uses the fields after the first. Its values are a
/// [`Column`], and are named by their rows there.
struct NarrowedPredicate<'p, A: Allocator> {
    original: Predicate<'p>,
    /// The rows of the list that are not null, sorted by value.
    sorted: Vec<SortEntry, A>,
    /// Those of them that stand for the list in the current segment, or none if all do.
    kept: Vec<u32, A>,
}

impl<'p, A: Allocator + Clone> Narrowed<'p, A> {
    /// Copies `queries`, and sorts the lists that are long for a segment of `least_rows` rows,
    /// which is the table's smallest.
    pub fn new(
        queries: impl Iterator<Item: IntoIterator<Item: Borrow<Predicate<'p>>>>,
        least_rows: u32,
        allocator: &A,
    ) -> Result<Self, Error> {
        let mut copies = Vec::new_in(allocator.clone());
        for query in queries {
            let mut predicates = Vec::new_in(allocator.clone());
            for predicate in query {
                reserve(&mut predicates, 1)?;
                predicates.push(NarrowedPredicate::new(
                    *predicate.borrow(),
                    least_rows,
                    allocator,
                )?);
            }
            reserve(&mut copies, 1)?;
            copies.push(predicates);
        }
        Ok(Self { queries: copies, codes: Vec::new_in(allocator.clone()) })
    }

    /// Queries with shorter lists, which the same rows of `image` satisfy.
    pub fn for_image(
        &mut self,
        image: &Image<'_>,
    ) -> Result<
        impl Iterator<Item: Iterator<Item = Predicate<'_>> + Clone> + Clone + use<'_, 'p, A>,
        Error,
    > {
        for predicate in self.queries.iter_mut().flatten() {
            predicate.narrow(image, &mut self.codes)?;
        }
        Ok(self.queries.iter().map(|query| query.iter().map(NarrowedPredicate::current)))
    }
}

impl<'p, A: Allocator + Clone> NarrowedPredicate<'p, A> {
    fn new(original: Predicate<'p>, least_rows: u32, allocator: &A) -> Result<Self, Error> {
        let mut sorted = Vec::new_in(allocator.clone());
        if let Condition::In(values) = &original.condition
            && is_long(&original, least_rows)
        {
            sort_list(values, original.column, &mut sorted)?;
        }
        Ok(Self { original, sorted, kept: Vec::new_in(allocator.clone()) })
    }

    /// The predicate for the image that it was last narrowed for.
    fn current(&self) -> Predicate<'_> {
        match &self.original.condition {
            Condition::In(values) if !self.kept.is_empty() => {
                Predicate { condition: Condition::In(values.picked(&self.kept)), ..self.original }
            }
            _ => self.original,
        }
    }

    /// Keeps the values of a long list that occur in `image`. `codes` is scratch.
    fn narrow(&mut self, image: &Image<'_>, codes: &mut Vec<u64, A>) -> Result<(), Error> {
        self.kept.clear();
        let column = self.original.column;
        let Condition::In(values) = &self.original.condition else { return Ok(()) };
        if self.sorted.is_empty() || !is_long(&self.original, image.rows) {
            return Ok(());
        }
        let (codec, _) = image.column(column)?;
        distinct_codes(image, codec, codes)?;

        // One value is always kept, so that compiling refuses a list of the wrong type.
        reserve(&mut self.kept, codes.len() + 1)?;
        self.kept.push(self.sorted[0].row);

        // The codes that equal a value of the list. If there are none, the range is empty and lies
        // where they would be.
        let codes_of = |entry: &SortEntry| {
            let value = values.value(column, entry.row as usize).ok().flatten()?;
            codec.locate(image.dictionaries, value)
        };
        let mut rest = &self.sorted[..];
        for code in codes.iter().map(|&code| i128::from(code)) {
            rest = gallop(rest, |entry| codes_of(entry).is_some_and(|own| own.end <= code));
            let Some(next) = rest.first() else { break };
            if codes_of(next).is_some_and(|own| own.start <= code) {
                self.kept.push(next.row);
            }
        }
        Ok(())
    }
}

/// Makes `codes` the distinct codes that the rows of `image` have for `codec`, ascending.
fn distinct_codes<A: Allocator>(
    image: &Image<'_>,
    codec: &Codec,
    codes: &mut Vec<u64, A>,
) -> Result<(), Error> {
    let blocks = image.ids.len();
    codes.clear();
    reserve(codes, blocks * BLOCK)?;
    for block in 0..blocks as u32 {
        codes.extend(image.planes.codes(codec, block));
    }
    // The last block is padded.
    codes.truncate(image.rows as usize);
    codes.sort_unstable();
    codes.dedup();
    Ok(())
}

/// Lists in `sorted` the rows of `values` that are not null, by value. Errors name `column`.
fn sort_list<A: Allocator>(
    values: &Column<'_>,
    column: usize,
    sorted: &mut Vec<SortEntry, A>,
) -> Result<(), Error> {
    values.check(column)?;
    reserve(sorted, values.rows())?;
    // Strings and integers of 128 bits have no key that fits an entry, and are sorted by their
    // rows' values.
    let is_ranked = values.column_type().is_ranked();
    for row in 0..values.rows() {
        if values.value(column, row)?.is_some() {
            let key = if is_ranked { None } else { values.exact_key(row) };
            sorted.push(SortEntry::new(key.unwrap_or(0), row as u32));
        }
    }
    if is_ranked {
        value_sort::sort_ranked(values, sorted);
    } else {
        value_sort::sort_by_key(sorted);
    }
    // A list of only nulls stands as one of them.
    if sorted.is_empty() {
        sorted.push(SortEntry::new(0, 0));
    }
    Ok(())
}

/// `entries` without those at the front that are `is_before`. This is a galloping search: it
/// doubles its stride and then bisects, so it takes the logarithm of the entries that it skips.
fn gallop(entries: &[SortEntry], is_before: impl Fn(&SortEntry) -> bool) -> &[SortEntry] {
    let mut start = 0;
    let mut stride = 1;
    while entries.get(start + stride - 1).is_some_and(&is_before) {
        start += stride;
        stride *= 2;
    }
    let untested = (stride - 1).min(entries.len() - start);
    start += bisect(untested, |index| is_before(&entries[start + index]));
    &entries[start..]
}
