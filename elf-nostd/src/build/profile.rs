//! Measuring, on a sample, what the default shape needs to know of each column.

use arrayvec::ArrayVec;
use bytemuck::cast_slice_mut;

use super::codes::value_sort::{self, SortEntry};
use super::sample;
use crate::shape::Profile;
use crate::{Column, MAX_COLUMNS, Shape};

const SAMPLE: usize = 1024;

/// Two columns are compared on this many parts of each.
const PARTS: usize = 8;

/// One column follows another if rows in the same part of that share a part of this so many times
/// more often than others do.
const FOLLOWS: u64 = 3;

/// `work` has at least a word for each row.
#[inline(never)]
pub(super) fn default_shape(columns: &[Column<'_>], work: &mut [u64]) -> Shape {
    let rows = columns[0].rows();
    let count = SAMPLE.min(rows / (3 + columns.len() / 8));
    let (entries, parts) = work.split_at_mut(2 * count);
    let (entries, parts): (_, &mut [u8]) = (cast_slice_mut(entries), cast_slice_mut(parts));
    let mut profiles = ArrayVec::<_, MAX_COLUMNS>::new();
    for (number, column) in columns.iter().enumerate() {
        let (earlier, own) = parts[..(number + 1) * count].split_at_mut(number * count);
        if column.is_carried {
            // To the shape and to the other columns, it is a constant.
            own.fill(0);
            profiles.push(Profile::new(1, 0, 0));
            continue;
        }
        let mut profile = rank(column, entries, own);
        let arrival = (0..count).map(|i| (i * PARTS / count) as u8);
        let follows = |other: &usize| follows(earlier[other * count..].iter().copied(), own);
        profile.is_in_order = self::follows(arrival, own);
        profile.follows = (0..number).find(follows).map(|other| other as u8);
        profiles.push(profile);
    }
    Shape::default_for(rows as u32, &profiles)
}

/// Writes the part of the column that each sampled row lies in.
fn rank(column: &Column<'_>, entries: &mut [SortEntry], parts: &mut [u8]) -> Profile {
    let count = entries.len();
    for (i, (entry, row)) in entries.iter_mut().zip(sample::rows(column.rows(), count)).enumerate()
    {
        entry.number = i as u32;
        entry.row = row as u32;
    }
    let is_ranked = column.column_type().is_ranked();
    if is_ranked {
        value_sort::sort_ranked(column, entries);
    } else {
        for entry in entries.iter_mut() {
            entry.key = column.exact_key(entry.row as usize).map_or(0, |key| key.saturating_add(1));
        }
        value_sort::sort_by_key(entries);
    }
    let is_same = |a: &SortEntry, b: &SortEntry| match is_ranked {
        true => value_sort::string(column, a) == value_sort::string(column, b),
        false => a.key == b.key,
    };
    let (mut before, mut values, mut twins) = (0, 0, 0);
    for equal in entries.chunk_by(is_same) {
        let part = ((before + equal.len() / 2) * PARTS / count) as u8;
        equal.iter().for_each(|entry| parts[entry.number as usize] = part);
        (before, values) = (before + equal.len(), values + 1);
        twins += (equal.len() * (equal.len() - 1)) as u64;
    }
    Profile::new(values, twins, count as u64)
}

/// Whether the parts of one column, `given`, say much about `parts` of another.
fn follows(given: impl Iterator<Item = u8>, parts: &[u8]) -> bool {
    let (mut both, mut first, mut second) = ([0_u16; PARTS * PARTS], [0; PARTS], [0; PARTS]);
    for (a, b) in given.map(usize::from).zip(parts.iter().map(|&part| usize::from(part))) {
        both[a * PARTS + b] += 1;
        first[a] += 1;
        second[b] += 1;
    }
    let pairs = |counts: &[u16]| {
        counts.iter().map(|&n| u64::from(n) * u64::from(n.max(1) - 1)).sum::<u64>()
    };
    pairs(&both) * pairs(&[parts.len() as u16]) > FOLLOWS * pairs(&first) * pairs(&second)
}
