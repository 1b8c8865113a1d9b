//! Giving each distinct value of a column a number, in one pass.
//!
//! ```text
//! for row in rows:
//!     if value[row] is not in table: table[value[row]] = len(list); list.push(value[row])
//!     numbers[row] = table[value[row]]
//! ```
//!
//! Two things make this faster. The rows go by chunks: a large table first names a likely
//! *candidate* for each row of a chunk, so that the cache misses on the way to those overlap. And
//! if the caller's column has a dictionary, each of its strings is hashed only once.
//!
//! The table gives up on values that collide too often. Numbers then get no dictionary, which they
//! do not need. A string is taken to be new, and sorting brings its copies together again.
//!
//! An integer of 128 bits counts as a string here: the bytes that hold it.
//!
//! The work space is laid out as follows, where `limit` is the most values that the list takes.
//!
//! ```text
//! | a u32 for each row: its number | the list: limit words | room for a table: limit words |
//! ```

use core::convert::Infallible;

use bytemuck::cast_slice_mut;

use super::value_sort;
use super::value_table::{ValueList, ValueTable, have_same_hash, row_of, tag_of};
use crate::Column;
use crate::data::CHUNK;

/// The number of a row that is null.
pub(super) const NULL: u32 = u32::MAX;

/// What a pass found. The numbers of the rows and the list of values are in its work space.
pub(crate) struct Numbering {
    /// The length of the list.
    pub(super) count: usize,
    /// Whether the table gave up on a string, which may then have several numbers.
    pub(super) has_copies: bool,
}

/// Splits the numbers of `rows` rows off the front of `work`.
pub(super) fn split_numbers(rows: usize, work: &mut [u64]) -> (&mut [u32], &mut [u64]) {
    let (numbers, rest) = work.split_at_mut(rows.div_ceil(2));
    (&mut cast_slice_mut(numbers)[..rows], rest)
}

/// Splits the front of `work` into a list for `limit` values and the room for their table.
fn split_list(limit: usize, work: &mut [u64]) -> (ValueList<'_>, &mut [u64]) {
    let (values, room) = work[..2 * limit].split_at_mut(limit);
    (ValueList::new(values), room)
}

/// Numbers the keys of a column of numbers. `None` if it has more than `limit` distinct ones, or if
/// the table gives up. `new_table` is given a word of room for each value.
#[inline]
pub(super) fn of_keys<'w, T: ValueTable<Error = Infallible>>(
    column: &Column<'_>,
    limit: usize,
    work: &'w mut [u64],
    new_table: impl FnOnce(&'w mut [u64]) -> T,
) -> Option<Numbering> {
    if limit == 0 {
        return None;
    }
    let (numbers, rest) = split_numbers(column.rows(), work);
    let (mut list, room) = split_list(limit, rest);
    let mut table = new_table(room);

    let mut keys = [0; CHUNK];
    let mut candidates = [0; CHUNK];
    for (chunk, numbers) in numbers.chunks_mut(CHUNK).enumerate() {
        let keys = &mut keys[..numbers.len()];
        let nulls = column.exact_keys(chunk * CHUNK, keys);
        table.prefetch(&list, keys, &mut candidates);
        for (i, (number, &key)) in numbers.iter_mut().zip(&*keys).enumerate() {
            if nulls >> i & 1 == 1 {
                *number = NULL;
                continue;
            }
            // The table compares whole keys, so nothing is left to compare.
            let Ok(found) = table.find_or_add(&mut list, key, |_| true);
            *number = found?;
        }
    }
    Some(Numbering { count: list.count, has_copies: false })
}

/// Numbers the values of a ranked column. `work` has two and a half words for each row, and
/// `new_table` is given a word of room for each value.
pub(super) fn of_strings<'w, T: ValueTable>(
    column: &Column<'_>,
    work: &'w mut [u64],
    new_table: impl FnOnce(&'w mut [u64]) -> Result<T, T::Error>,
) -> Result<Numbering, T::Error> {
    let rows = column.rows();
    if rows == 0 {
        return Ok(Numbering { count: 0, has_copies: false });
    }
    let (numbers, rest) = split_numbers(rows, work);

    // A longer dictionary saves little, and would leave no room for a number for each string.
    let dictionary = column.indices().filter(|(len, _)| (1..=rows / 4 * 3).contains(len));
    let dictionary_len = dictionary.as_ref().map(|(len, _)| *len);
    let known_words = dictionary_len.unwrap_or(0).div_ceil(2);
    let (rest, known) = rest.split_at_mut(rest.len() - known_words);
    let (list, room) = split_list(dictionary_len.unwrap_or(rows), rest);

    let mut pass = StringPass { column, list, table: new_table(room)?, has_copies: false };
    match dictionary {
        Some((len, index_of)) => {
            pass.by_index(index_of, &mut cast_slice_mut(known)[..len], numbers)?;
        }
        None => pass.by_row(numbers)?,
    }
    Ok(Numbering { count: pass.list.count, has_copies: pass.has_copies })
}

/// A pass over the strings of a column.
struct StringPass<'c, 'w, T> {
    column: &'c Column<'c>,
    /// It has room for every string that the pass can look up.
    list: ValueList<'w>,
    table: T,
    /// As in [`Numbering`].
    has_copies: bool,
}

impl<T: ValueTable> StringPass<'_, '_, T> {
    /// Writes the number of each row to `numbers`, by looking up its string.
    #[inline]
    fn by_row(&mut self, numbers: &mut [u32]) -> Result<(), T::Error> {
        let column = self.column;
        let mut strings = [None; CHUNK];
        let mut tags = [0; CHUNK];
        let mut candidates = [0; CHUNK];
        for (chunk, numbers) in numbers.chunks_mut(CHUNK).enumerate() {
            let tags = &mut tags[..numbers.len()];
            for (i, tag) in tags.iter_mut().enumerate() {
                let row = chunk * CHUNK + i;
                strings[i] = column.string(row);
                *tag = tag_of(strings[i].unwrap_or_default(), row);
            }

            // Each load needs the one before: the slot, the tag, the string's offset, its bytes.
            let candidates = self.table.prefetch(&self.list, tags, &mut candidates);
            for &candidate in candidates {
                value_sort::prefetch_offset(column, row_of(self.list.values[candidate]));
            }
            for &candidate in candidates {
                value_sort::prefetch_string(column, row_of(self.list.values[candidate]));
            }

            for (i, number) in numbers.iter_mut().enumerate() {
                *number = match (strings[i], candidates.get(i)) {
                    (None, _) => NULL,
                    (Some(string), Some(&candidate)) if self.is_at(candidate, string, tags[i]) => {
                        candidate as u32
                    }
                    (Some(string), _) => self.number_of(string, tags[i])?,
                };
            }
        }
        Ok(())
    }

    /// The same for a column with a dictionary, in which `index_of` gives the place of a row's
    /// string. `known` remembers the number of each of those, so that it is looked up only once.
    #[inline]
    fn by_index(
        &mut self,
        index_of: impl Fn(usize) -> Option<usize>,
        known: &mut [u32],
        numbers: &mut [u32],
    ) -> Result<(), T::Error> {
        const UNKNOWN: u32 = NULL - 1;
        known.fill(UNKNOWN);
        for (row, number) in numbers.iter_mut().enumerate() {
            let Some(known) = index_of(row).and_then(|index| known.get_mut(index)) else {
                *number = NULL;
                continue;
            };
            if *known == UNKNOWN {
                *known = match self.column.string(row) {
                    Some(string) => self.number_of(string, tag_of(string, row))?,
                    None => NULL,
                };
            }
            *number = *known;
        }
        Ok(())
    }

    /// Whether `string`, which has this `tag`, is the value with this `number`. Most candidates are
    /// right, which saves a second search.
    #[inline(always)]
    fn is_at(&self, number: usize, string: &[u8], tag: u64) -> bool {
        debug_assert!(number < self.list.count);
        let other = self.list.values[number];
        have_same_hash(tag, other) && has_string(self.column, row_of(other), string)
    }

    /// The number of `string`, which has this `tag`.
    #[inline(always)]
    fn number_of(&mut self, string: &[u8], tag: u64) -> Result<u32, T::Error> {
        let column = self.column;
        let found = self.table.find_or_add(
            &mut self.list,
            tag,
            #[inline(always)]
            |other| has_string(column, row_of(other), string),
        )?;
        if let Some(number) = found {
            return Ok(number);
        }
        self.has_copies = true;
        debug_assert!(self.list.count < self.list.values.len());
        Ok(self.list.push(tag).unwrap_or(NULL))
    }
}

/// Whether `row` of `column` is `string`.
#[inline(always)]
fn has_string(column: &Column<'_>, row: u32, string: &[u8]) -> bool {
    match column.string(row as usize) {
        Some(other) => are_equal(other, string),
        None => false,
    }
}

/// `a == b`. Every row is compared once, and for a short string the call to `memcmp` would take
/// longer than the comparison. Its first and its last few bytes cover all of it.
#[inline(always)]
fn are_equal(a: &[u8], b: &[u8]) -> bool {
    #[inline(always)]
    fn have_same_ends<const N: usize>(a: &[u8], b: &[u8]) -> bool {
        a.first_chunk::<N>() == b.first_chunk() && a.last_chunk::<N>() == b.last_chunk()
    }
    a.len() == b.len()
        && match a.len() {
            2..4 => have_same_ends::<2>(a, b),
            4..8 => have_same_ends::<4>(a, b),
            8..=16 => have_same_ends::<8>(a, b),
            _ => a == b,
        }
}

#[cfg(test)]
mod tests {
    use super::are_equal;

    #[test]
    fn strings_of_any_length_differ_by_any_one_byte() {
        let zeros = [0; 20];
        for len in 0..zeros.len() {
            assert!(are_equal(&zeros[..len], &zeros[1..=len]));
            assert!(!are_equal(&zeros[..len], &zeros[..=len]));
            for place in 0..len {
                let mut other = zeros;
                other[place] = 1;
                assert!(!are_equal(&zeros[..len], &other[..len]), "{place} of {len}");
            }
        }
    }
}
