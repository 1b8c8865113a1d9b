//! Codes for a column of numbers.

use super::Full;
use super::survey::Survey;
use crate::data::CHUNK;
use crate::image::{Codec, Dictionary};
use crate::{Column, bits};

/// Codes by rank if the column has few values, whose keys then go to `dictionaries[*used..]`, and
/// by distance otherwise.
pub(super) fn choose(
    column: &Column<'_>,
    survey: &Survey,
    dictionaries: &mut [u64],
    used: &mut usize,
    scratch: &mut [u64],
) -> Result<Codec, Full> {
    let kind = column.column_type();
    if let Some(keys) = distinct_keys(column, survey.dictionary_limit(column.rows()), scratch) {
        let offset = *used;
        *used += keys.len();
        dictionaries.get_mut(offset..*used).ok_or(Full)?.copy_from_slice(keys);
        return Ok(Codec::by_rank(kind, survey.nulls, offset, keys.len()));
    }
    let base = survey.keys.map_or(0, |(low, _)| low);
    Ok(Codec::by_distance(kind, survey.nulls, base, survey.max_code(column.rows())))
}

/// The column's keys, ascending, unless there are more than `limit`.
///
/// This sorts instead of hashing, so that images are the same without the `alloc` feature.
fn distinct_keys<'s>(
    column: &Column<'_>,
    limit: usize,
    scratch: &'s mut [u64],
) -> Option<&'s [u64]> {
    if limit == 0 {
        return None;
    }
    // `seen[..sorted]` is ascending and free of repeats; `seen[sorted..len]` holds newer keys.
    let seen = &mut scratch[..2 * limit];
    let (mut sorted, mut len) = (0, 0);
    let mut keys = [0; CHUNK];
    for start in (0..column.rows()).step_by(CHUNK) {
        let keys = &mut keys[..CHUNK.min(column.rows() - start)];
        let nulls = column.keys(start, keys);
        for key in bits::ones(!nulls & bits::low(keys.len() as u32)).map(|i| keys[i]) {
            if seen[..sorted].binary_search(&key).is_err() {
                seen[len] = key;
                len += 1;
            }
            if len == seen.len() {
                sorted = Some(sort_distinct(seen)).filter(|&count| count <= limit)?;
                len = sorted;
            }
        }
    }
    let count = sort_distinct(&mut seen[..len]);
    (count <= limit).then_some(&seen[..count])
}

/// Sorts `keys` and moves one of each to the front; returns how many there are.
fn sort_distinct(keys: &mut [u64]) -> usize {
    keys.sort_unstable();
    let mut count = 0;
    for i in 0..keys.len() {
        if count == 0 || keys[count - 1] != keys[i] {
            keys[count] = keys[i];
            count += 1;
        }
    }
    count
}

/// Reads the codes of up to [`CHUNK`] rows from `start` on.
pub(super) fn encode(
    column: &Column<'_>,
    codec: &Codec,
    dictionaries: &[u64],
    start: usize,
    codes: &mut [u64],
) {
    let nulls = column.keys(start, codes);
    let first = u64::from(codec.has_nulls());
    if let Some(Dictionary::Keys(keys)) = codec.dictionary(dictionaries) {
        for code in codes.iter_mut() {
            *code = first + keys.partition_point(|key| key < code) as u64;
        }
    } else {
        let offset = first.wrapping_sub(codec.base);
        codes.iter_mut().for_each(|code| *code = code.wrapping_add(offset));
    }
    bits::ones(nulls).for_each(|i| codes[i] = 0);
}
