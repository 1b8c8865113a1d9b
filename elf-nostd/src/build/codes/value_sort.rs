//! Sorting values by reference. Strings are sorted seven bytes at a time, so that a comparison
//! never leaves the array, and a start that a group shares is read once.

use bytemuck::{Pod, Zeroable};

use crate::Column;
use crate::data::common_prefix;
use crate::kernel::Prefetch;

/// Stands for the value of one row while values are sorted.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct SortEntry {
    /// What is compared. Sorting a ranked column uses it as working space.
    pub key: u64,
    /// A row that has the value.
    pub row: u32,
    /// Free for the caller, to recognise the entry after the sort.
    pub number: u32,
}

impl SortEntry {
    #[cfg(all(feature = "alloc", target_has_atomic = "ptr"))]
    pub fn new(key: u64, row: u32) -> Self {
        Self { key, row, number: 0 }
    }
}

const STRIDE: usize = 7;

/// How many strings ahead of the one that is read are fetched.
const AHEAD: usize = 8;

#[inline(never)]
pub(crate) fn sort_by_key(entries: &mut [SortEntry]) {
    entries.sort_unstable_by_key(|entry| entry.key);
}

#[inline]
pub(in crate::build) fn string<'a>(column: &Column<'a>, entry: &SortEntry) -> &'a [u8] {
    column.string(entry.row as usize).unwrap_or_default()
}

/// The string of each rank, for a reader that mostly goes on to the next. `row` tells where one of
/// `ranks` lies.
pub(in crate::build) fn in_turn<'a, T>(
    column: &Column<'a>,
    ranks: &[T],
    row: impl Fn(&T) -> u32,
) -> impl Fn(u32) -> &'a [u8] {
    move |rank| {
        let later = |steps: usize| ranks.get(rank as usize + steps).map(&row);
        if let (Some(next), Some(last)) = (later(AHEAD), later(2 * AHEAD)) {
            fetch_offset(column, last);
            fetch(column, next);
        }
        column.string(row(&ranks[rank as usize]) as usize).unwrap_or_default()
    }
}

/// Starts loading what tells where the string of `row` lies.
#[inline(always)]
pub(super) fn fetch_offset(column: &Column<'_>, row: u32) {
    column.offset_address(row as usize).into_iter().for_each(Prefetch::line);
}

/// Starts loading both ends of that string.
#[inline(always)]
pub(super) fn fetch(column: &Column<'_>, row: u32) {
    if Prefetch::Near.is_on()
        && let Some(string) = column.string(row as usize)
    {
        Prefetch::line(string.as_ptr_range().start);
        Prefetch::line(string.as_ptr_range().end);
    }
}

/// Sorts `entries` by their rows' values in a ranked column, and overwrites their keys.
pub(crate) fn sort_ranked(column: &Column<'_>, entries: &mut [SortEntry]) {
    if column.column_type().is_128_bit() {
        sort_int128s(column, entries);
    } else {
        sort_strings(column, entries);
    }
}

/// Sorts by the high halves of the keys, and then by the low halves where those are equal.
fn sort_int128s(column: &Column<'_>, entries: &mut [SortEntry]) {
    let sort_by_half = |entries: &mut [SortEntry], shift: u32| {
        for entry in entries.iter_mut() {
            entry.key = (column.key128(entry.row as usize).unwrap_or(0) >> shift) as u64;
        }
        sort_by_key(entries);
    };
    sort_by_half(entries, 64);
    let ties = entries.chunk_by_mut(|a, b| a.key == b.key).filter(|equal| equal.len() > 1);
    ties.for_each(|equal| sort_by_half(equal, 0));
}

fn sort_strings(column: &Column<'_>, entries: &mut [SortEntry]) {
    defer(entries, Some(0));
    let mut start = 0;
    while let Some(&SortEntry { key: len, .. }) = entries.get(start) {
        if let Some(later) = entries.get(start + 2 * AHEAD) {
            fetch_offset(column, later.row);
        }
        let group = &mut entries[start..][..len as usize];
        let Some(depth) = group.get(1).and_then(|entry| entry.key.checked_sub(1)) else {
            start += group.len();
            continue;
        };
        // Most groups are too small for the cache misses of the loops below to overlap.
        group.iter().take(2 * AHEAD).for_each(|entry| fetch(column, entry.row));
        let tail =
            |entry: &SortEntry| string(column, entry).get(depth as usize..).unwrap_or_default();
        let shared = shared_start(group.iter().map(tail));
        group
            .iter_mut()
            .for_each(|entry| entry.key = key(tail(entry).get(shared..).unwrap_or_default()));
        sort_by_key(group);
        for equal in group.chunk_by_mut(|a, b| a.key == b.key) {
            let goes_on = equal[0].key as u8 > STRIDE as u8;
            defer(equal, goes_on.then_some(depth + (shared + STRIDE) as u64));
        }
    }
}

/// How many bytes all `strings` start with alike. They are compared in stretches that double, so
/// that long strings are not read far before a later one shows that it was in vain.
fn shared_start<'s>(strings: impl Iterator<Item = &'s [u8]> + Clone) -> usize {
    const FIRST_STRETCH: usize = 64;
    let first = strings.clone().next().unwrap_or_default();
    let mut known = 0;
    loop {
        let end = first.len().min(FIRST_STRETCH.max(2 * known));
        let mut stretch = &first[known..end];
        for string in strings.clone().skip(1) {
            stretch = &stretch[..common_prefix(stretch, string.get(known..).unwrap_or_default())];
            if stretch.is_empty() {
                break;
            }
        }
        known += stretch.len();
        if known < end || end == first.len() {
            return known;
        }
    }
}

/// Notes in a `group`'s own keys, instead of on a stack, its length and the `depth` from which it
/// is still to be sorted, if any.
fn defer(group: &mut [SortEntry], depth: Option<u64>) {
    let notes = [group.len() as u64, depth.map_or(0, |depth| depth + 1)];
    group.iter_mut().zip(notes).for_each(|(entry, note)| entry.key = note);
}

/// The first bytes of `string`, and then how many it has or that it has more.
fn key(string: &[u8]) -> u64 {
    let mut bytes = string
        .first_chunk()
        .copied()
        .unwrap_or_else(|| core::array::from_fn(|i| string.get(i).copied().unwrap_or(0)));
    bytes[STRIDE] = string.len().min(STRIDE + 1) as u8;
    u64::from_be_bytes(bytes)
}
