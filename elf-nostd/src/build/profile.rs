//! Measuring, on a sample, what the default shape needs to know of each column.
//!
//! The sampled values of a column are sorted, which tells how many there are and how skewed. It
//! also puts each sampled row into one of eight *quantiles*. Two columns are related if the
//! quantile in one says much about the quantile in the other.

use arrayvec::ArrayVec;
use bytemuck::cast_slice_mut;

use super::codes::value_sort::{self, SortEntry};
use super::sample;
use crate::shape::Profile;
use crate::{Column, MAX_COLUMNS, Shape};

/// The most rows that are sampled.
const SAMPLE_ROWS: usize = 1024;

const QUANTILES: usize = 8;

/// One column follows another if rows in the same quantile of that share a quantile of this so many
/// times more often than any two rows do.
const MIN_LIFT: u64 = 3;

/// The default shape of `columns`. `work` has at least a word for each row.
#[inline(never)]
pub(super) fn default_shape(columns: &[Column<'_>], work: &mut [u64]) -> Shape {
    let rows = columns[0].rows();
    debug_assert!(work.len() >= rows);
    // A sampled row takes two words to be sorted, and a byte for its quantile in each column.
    let sampled = SAMPLE_ROWS.min(rows / (3 + columns.len() / 8));
    let (entries, quantiles) = work.split_at_mut(2 * sampled);
    let entries: &mut [SortEntry] = cast_slice_mut(entries);
    let quantiles: &mut [u8] = cast_slice_mut(quantiles);

    let mut profiles = ArrayVec::<_, MAX_COLUMNS>::new();
    for (number, column) in columns.iter().enumerate() {
        let (earlier, own) = quantiles[..(number + 1) * sampled].split_at_mut(number * sampled);
        if column.is_carried {
            // To the shape and to the other columns, it is a constant.
            own.fill(0);
            profiles.push(Profile::new(1, 0, 0));
            continue;
        }
        sort_sample(column, entries);
        let mut profile = measure(column, entries, own);

        let by_row_id = (0..sampled).map(|i| (i * QUANTILES / sampled) as u8);
        profile.follows_row_ids = follows(own, by_row_id);
        let quantiles_of = |other: usize| earlier[other * sampled..].iter().copied();
        let followed = (0..number).find(|&other| follows(own, quantiles_of(other)));
        profile.follows = followed.map(|other| other as u8);
        profiles.push(profile);
    }
    Shape::default_for(rows as u32, &profiles)
}

/// Fills `entries` with sampled rows of `column`, sorted by value. An entry's number is its place
/// in the sample, which has the same rows for every column.
fn sort_sample(column: &Column<'_>, entries: &mut [SortEntry]) {
    let is_ranked = column.column_type().is_ranked();
    for (number, row) in sample::rows(column.rows(), entries.len()).enumerate() {
        let exact_key = if is_ranked { None } else { column.exact_key(row) };
        // Null gets a key of its own, below all numbers.
        let key = exact_key.map_or(0, |key| key.saturating_add(1));
        entries[number] = SortEntry { key, row: row as u32, number: number as u32 };
    }
    if is_ranked {
        value_sort::sort_ranked(column, entries);
    } else {
        value_sort::sort_by_key(entries);
    }
}

/// The profile of a column by itself, from its `sorted` sample. Also writes the quantile of each
/// sampled row. Rows of one value all get that of the middle one.
fn measure(column: &Column<'_>, sorted: &[SortEntry], quantiles: &mut [u8]) -> Profile {
    let is_ranked = column.column_type().is_ranked();
    let is_same = |a: &SortEntry, b: &SortEntry| {
        if is_ranked { a.string(column) == b.string(column) } else { a.key == b.key }
    };
    let mut rows_before = 0;
    let mut values = 0;
    let mut equal_pairs = 0;
    for equal in sorted.chunk_by(is_same) {
        let quantile = (rows_before + equal.len() / 2) * QUANTILES / sorted.len();
        for entry in equal {
            quantiles[entry.number as usize] = quantile as u8;
        }
        rows_before += equal.len();
        values += 1;
        equal_pairs += u64::from(pairs(equal.len() as u16));
    }
    Profile::new(values, equal_pairs, sorted.len() as u64)
}

/// The pairs of a row and another, among some `rows` of the sample.
fn pairs(rows: u16) -> u32 {
    u32::from(rows) * u32::from(rows.saturating_sub(1))
}

/// Whether the `other` quantiles of the sampled rows say much about their `own`.
///
/// This is the *lift* of the events that two rows share a quantile. It is 1 for independent
/// columns:
///
/// ```text
/// lift = P(same own and same other) / (P(same own) × P(same other))
/// ```
fn follows(own: &[u8], other: impl Iterator<Item = u8>) -> bool {
    let mut by_own = [0_u16; QUANTILES];
    let mut by_other = [0_u16; QUANTILES];
    let mut by_both = [0_u16; QUANTILES * QUANTILES];
    for (&own, other) in own.iter().zip(other) {
        by_own[usize::from(own)] += 1;
        by_other[usize::from(other)] += 1;
        by_both[usize::from(other) * QUANTILES + usize::from(own)] += 1;
    }
    let sharing = |counts: &[u16]| u64::from(counts.iter().copied().map(pairs).sum::<u32>());
    let all = u64::from(pairs(own.len() as u16));
    sharing(&by_both) * all > MIN_LIFT * sharing(&by_own) * sharing(&by_other)
}
