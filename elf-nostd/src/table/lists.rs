//! Queries with an `IN` list that is longer than some segments are.
//!
//! Compiling a list for a segment looks each of its values up there, so a million values on many
//! tiny segments would cost a million steps for each. Such a list is sorted once instead. A small
//! segment then looks its own values up in it, and is compiled for only those that it finds. That
//! way no segment costs much more than its rows.

use core::borrow::Borrow;

use allocator_api2::alloc::Allocator;
use allocator_api2::vec::Vec;

use crate::bisect::bisect;
use crate::build::value_sort::{self, SortEntry};
use crate::data::Condition;
use crate::image::{BLOCK, Image};
use crate::index::fallible::reserve;
use crate::{Column, Error, Predicate};

/// A shorter list is compiled whole for every segment.
pub(super) const MIN_VALUES: usize = 128;

/// A list is narrowed for a segment if it has more than this many values for each row of that.
const VALUES_PER_ROW: usize = 4;

/// Whether `predicate` has a list that is to be narrowed for a segment of `rows` rows.
pub(super) fn is_long(predicate: &Predicate<'_>, rows: u32) -> bool {
    let Condition::In(values) = &predicate.condition else { return false };
    values.rows() >= MIN_VALUES && values.rows() / VALUES_PER_ROW > rows as usize
}

/// The queries of a union, as they are for one segment after another.
pub(super) struct Narrowed<'p, A: Allocator> {
    queries: Vec<Vec<Term<'p, A>, A>, A>,
    /// Room for the codes of a segment's column.
    codes: Vec<u64, A>,
}

struct Term<'p, A: Allocator> {
    predicate: Predicate<'p>,
    /// The rows of a long list that are not null, in the order of their values. Otherwise none.
    sorted: Vec<SortEntry, A>,
    /// Those of them that stand for the list in the current segment, or none if all do.
    kept: Vec<u32, A>,
}

impl<'p, A: Allocator + Clone> Narrowed<'p, A> {
    /// `queries` for segments of `least_rows` rows or more.
    pub fn new(
        queries: impl Iterator<Item: IntoIterator<Item: Borrow<Predicate<'p>>>>,
        least_rows: u32,
        allocator: &A,
    ) -> Result<Self, Error> {
        let mut copies = Vec::new_in(allocator.clone());
        for query in queries {
            let mut terms = Vec::new_in(allocator.clone());
            for predicate in query {
                reserve(&mut terms, 1)?;
                terms.push(Term::new(*predicate.borrow(), least_rows, allocator)?);
            }
            reserve(&mut copies, 1)?;
            copies.push(terms);
        }
        Ok(Self { queries: copies, codes: Vec::new_in(allocator.clone()) })
    }

    /// Queries that the same rows of `image` satisfy.
    pub fn for_image(
        &mut self,
        image: &Image<'_>,
    ) -> Result<
        impl Iterator<Item: Iterator<Item = Predicate<'_>> + Clone> + Clone + use<'_, 'p, A>,
        Error,
    > {
        for term in self.queries.iter_mut().flatten() {
            term.narrow(image, &mut self.codes)?;
        }
        Ok(self.queries.iter().map(|terms| terms.iter().map(Term::current)))
    }
}

impl<'p, A: Allocator + Clone> Term<'p, A> {
    fn new(predicate: Predicate<'p>, least_rows: u32, allocator: &A) -> Result<Self, Error> {
        let mut sorted = Vec::new_in(allocator.clone());
        if let Condition::In(values) = &predicate.condition
            && is_long(&predicate, least_rows)
        {
            sort(values, predicate.column, &mut sorted)?;
        }
        Ok(Self { predicate, sorted, kept: Vec::new_in(allocator.clone()) })
    }

    fn current(&self) -> Predicate<'_> {
        match &self.predicate.condition {
            Condition::In(values) if !self.kept.is_empty() => {
                Predicate { condition: Condition::In(values.picked(&self.kept)), ..self.predicate }
            }
            _ => self.predicate,
        }
    }

    /// Keeps the values of a long list that occur in `image`.
    fn narrow(&mut self, image: &Image<'_>, codes: &mut Vec<u64, A>) -> Result<(), Error> {
        self.kept.clear();
        let Predicate { column, condition: Condition::In(values), .. } = &self.predicate else {
            return Ok(());
        };
        if self.sorted.is_empty() || !is_long(&self.predicate, image.rows) {
            return Ok(());
        }
        let (codec, _) = image.column(*column)?;
        codes.clear();
        reserve(codes, image.ids.len() * BLOCK)?;
        (0..image.ids.len() as u32)
            .for_each(|block| codes.extend(image.planes.codes(codec, block)));
        codes.truncate(image.rows as usize);
        codes.sort_unstable();
        codes.dedup();

        // One value is always kept, so that compiling refuses a list of the wrong type.
        reserve(&mut self.kept, codes.len() + 1)?;
        self.kept.push(self.sorted[0].row);
        let locate = |entry: &SortEntry| {
            let value = values.value(*column, entry.row as usize).ok()??;
            codec.locate(image.dictionaries, value)
        };
        let mut rest = &self.sorted[..];
        for code in codes.iter().map(|&code| i128::from(code)) {
            rest = skip(rest, |entry| locate(entry).is_some_and(|own| own.end <= code));
            let Some(next) = rest.first() else { break };
            if locate(next).is_some_and(|own| own.start <= code) {
                self.kept.push(next.row);
            }
        }
        Ok(())
    }
}

/// Lists the rows of `values` that are not null in `sorted`. Errors name `column`.
fn sort<A: Allocator>(
    values: &Column<'_>,
    column: usize,
    sorted: &mut Vec<SortEntry, A>,
) -> Result<(), Error> {
    values.check(column)?;
    reserve(sorted, values.rows())?;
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

/// `entries` without those at the front that are `is_before`, in steps by the logarithm of their
/// number.
fn skip(entries: &[SortEntry], is_before: impl Fn(&SortEntry) -> bool) -> &[SortEntry] {
    let mut start = 0;
    let mut step = 1;
    while entries.get(start + step - 1).is_some_and(&is_before) {
        start += step;
        step *= 2;
    }
    let unknown = (step - 1).min(entries.len() - start);
    &entries[start + bisect(unknown, |i| is_before(&entries[start + i]))..]
}
