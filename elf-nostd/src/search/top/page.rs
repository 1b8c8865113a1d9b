//! Where a page starts in one image.
//!
//! The row before the page is known by its values, and may have come from another segment. If this
//! image has all those values, the page starts at their keys and the next id. Otherwise the first
//! value that it lacks decides: the page starts with the next higher key of that column, whatever
//! the later columns hold.

use arrayvec::ArrayVec;

use super::keys::{SortColumn, tail};
use super::{Sort, TOP_ROW_WORDS, first_rows, scratch_words};
use crate::image::Image;
use crate::search::stream::UnionSteps;
use crate::search::view::Query;
use crate::{Error, Value};

/// The most columns that a page is sorted by.
pub(crate) const MAX_SORTS: usize = 8;

/// The search is compiled for rows of three sizes: that of a top k, and these.
const SHORT_ROW_WORDS: usize = 4;
const LONG_ROW_WORDS: usize = MAX_SORTS + 1;

/// The row after which a page starts.
#[derive(Clone, Copy)]
pub(crate) struct After<'a> {
    /// Its value for each sort, or `None` for null.
    pub values: &'a [Option<Value<'a>>],
    /// Of the rows with just these values, the page takes those from this id of the image on.
    pub next_id: u64,
}

/// The place of a value among the keys of a column.
enum KeyPlace {
    At(u64),
    /// No key stands for it, and this one is the next.
    Before(u64),
    AfterAll,
}

/// The scratch that a [`page`] of `k` rows of `image` needs.
pub(in crate::search) fn page_words(image: &Image<'_>, sorts: &[Sort], k: usize) -> usize {
    scratch_words(image.codecs.len(), row_words(sorts), k.min(image.rows as usize))
}

/// The positions of the first `k` rows that come `after` a row, sorted. `sorts` name at most
/// [`MAX_SORTS`] columns, each once.
pub(in crate::search) fn page<'s>(
    query: &Query<'_>,
    union_steps: Option<&'static UnionSteps>,
    sorts: &[Sort],
    after: Option<After<'_>>,
    k: usize,
    scratch: &'s mut [u64],
) -> Result<&'s [u32], Error> {
    let mut columns = ArrayVec::<_, MAX_SORTS>::new();
    for &sort in sorts {
        columns.push(SortColumn::new(query, sort)?);
    }
    let columns = &columns;
    match row_words(sorts) {
        TOP_ROW_WORDS => {
            let start = start::<TOP_ROW_WORDS>(sorts, columns, after)?;
            first_rows(query, union_steps, columns, start, k, scratch)
        }
        SHORT_ROW_WORDS => {
            let start = start::<SHORT_ROW_WORDS>(sorts, columns, after)?;
            first_rows(query, union_steps, columns, start, k, scratch)
        }
        _ => {
            let start = start::<LONG_ROW_WORDS>(sorts, columns, after)?;
            first_rows(query, union_steps, columns, start, k, scratch)
        }
    }
}

fn row_words(sorts: &[Sort]) -> usize {
    let mut shorter = [TOP_ROW_WORDS, SHORT_ROW_WORDS].into_iter();
    shorter.find(|&words| sorts.len() < words).unwrap_or(LONG_ROW_WORDS)
}

/// The lowest row that the page can have.
fn start<const WORDS: usize>(
    sorts: &[Sort],
    columns: &[SortColumn<'_>],
    after: Option<After<'_>>,
) -> Result<[u64; WORDS], Error> {
    let mut row = [0; WORDS];
    let Some(After { values, next_id }) = after else { return Ok(row) };
    debug_assert_eq!(values.len(), columns.len());
    for (level, column) in columns.iter().enumerate() {
        match place(sorts[level], column, values[level])? {
            KeyPlace::At(key) => row[level] = key,
            KeyPlace::Before(key) => {
                row[level] = key;
                return Ok(row);
            }
            KeyPlace::AfterAll => {
                for (key, column) in row.iter_mut().zip(columns).skip(level) {
                    *key = column.keys.last;
                }
                // No row has this tail, since no position is `u32::MAX`.
                row[WORDS - 1] = u64::MAX;
                return Ok(row);
            }
        }
    }
    row[WORDS - 1] = u32::try_from(next_id).map_or(u64::MAX, |id| tail(id, 0));
    Ok(row)
}

fn place(sort: Sort, column: &SortColumn<'_>, value: Option<Value<'_>>) -> Result<KeyPlace, Error> {
    let SortColumn { source, keys, .. } = column;
    let has_nulls = source.codec.has_nulls();
    let Some(value) = value else {
        return Ok(match (has_nulls, sort.has_nulls_first) {
            (true, _) => KeyPlace::At(keys.of(0)),
            (false, true) => KeyPlace::Before(0),
            (false, false) => KeyPlace::AfterAll,
        });
    };
    let all = source.codec.values();
    let equal = source.coding.locate_exactly(value);
    let equal = equal.ok_or(Error::TypeMismatch { column: sort.column })?;
    if !equal.is_empty() && all.contains(&equal.start) {
        return Ok(KeyPlace::At(keys.of(equal.start as u64)));
    }
    let next_higher = equal.start.max(all.start).min(all.end);
    let values_before =
        if sort.is_descending { all.end - next_higher } else { next_higher - all.start };
    let keys_before = values_before + i128::from(has_nulls && sort.has_nulls_first);
    let next_key = u64::try_from(keys_before).ok().filter(|&key| key <= keys.last);
    Ok(next_key.map_or(KeyPlace::AfterAll, KeyPlace::Before))
}
