//! Sorting the values of a column by reference, without a heap.
//!
//! Comparing two strings through their rows would miss the cache twice. So strings are sorted seven
//! bytes at a time, as in a most-significant-digit radix sort:
//!
//! ```text
//! sort(group, depth):
//!     depth += the bytes that all strings of the group share from depth on
//!     give each entry the seven bytes of its string from depth on as its key
//!     sort the group by key
//!     for each run of equal keys whose strings go on: sort(run, depth + 7)
//! ```
//!
//! A comparison then never leaves the array, and a start that a group shares is read once. The
//! recursion could be as deep as a string is long, so there is none: a run notes in its own keys
//! what remains to be done, and one loop goes through the runs from left to right.

use bytemuck::{Pod, Zeroable};

use crate::Column;
use crate::data::common_prefix;
use crate::kernel::Prefetch;

/// The bytes of a string that one key holds. The eighth byte is a length.
const KEY_BYTES: usize = 7;

/// A string is prefetched this many strings before it is read, and its offset twice as early.
const AHEAD: usize = 8;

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

    /// Its string in `column`. That of a null is empty.
    #[inline]
    pub(in crate::build) fn string<'a>(&self, column: &Column<'a>) -> &'a [u8] {
        column.string(self.row as usize).unwrap_or_default()
    }
}

/// Sorts `entries` by the keys that they have.
#[inline(never)]
pub(crate) fn sort_by_key(entries: &mut [SortEntry]) {
    entries.sort_unstable_by_key(|entry| entry.key);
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
    for ties in entries.chunk_by_mut(|a, b| a.key == b.key) {
        if ties.len() > 1 {
            sort_by_half(ties, 0);
        }
    }
}

fn sort_strings(column: &Column<'_>, entries: &mut [SortEntry]) {
    PendingRun { len: entries.len(), depth: Some(0) }.write(entries);
    // The entries before `start` are in their final places, and a run starts there.
    let mut start = 0;
    while start < entries.len() {
        if let Some(later) = entries.get(start + 2 * AHEAD) {
            prefetch_offset(column, later.row);
        }
        let run = PendingRun::read(&entries[start..]);
        match run.depth {
            Some(depth) => split_run(column, &mut entries[start..][..run.len], depth),
            None => start += run.len,
        }
    }
}

/// Sorts a `run` of strings that agree on `depth` bytes by their next key, and notes the shorter
/// runs that this leaves.
#[inline]
fn split_run(column: &Column<'_>, run: &mut [SortEntry], depth: usize) {
    // Most runs are too short for the cache misses of the loops below to overlap.
    for entry in run.iter().take(2 * AHEAD) {
        prefetch_string(column, entry.row);
    }
    let tail = |entry: &SortEntry| entry.string(column).get(depth..).unwrap_or_default();
    let shared = shared_start(run.iter().map(tail));
    for entry in run.iter_mut() {
        entry.key = key_of(tail(entry).get(shared..).unwrap_or_default());
    }
    sort_by_key(run);
    for ties in run.chunk_by_mut(|a, b| a.key == b.key) {
        let depth = goes_on(ties[0].key).then_some(depth + shared + KEY_BYTES);
        PendingRun { len: ties.len(), depth }.write(ties);
    }
}

/// Neighbouring entries whose strings have been equal so far. This is kept in the keys of the first
/// two of them, instead of on a stack.
struct PendingRun {
    len: usize,
    /// The bytes that the strings are known to share, or `None` if the run is sorted.
    depth: Option<usize>,
}

impl PendingRun {
    #[inline]
    fn write(self, run: &mut [SortEntry]) {
        debug_assert_eq!(run.len(), self.len);
        if let Some(first) = run.first_mut() {
            first.key = self.len as u64;
        }
        if let Some(second) = run.get_mut(1) {
            second.key = self.depth.map_or(0, |depth| depth as u64 + 1);
        }
    }

    /// The run at the front of `entries`. A run of one entry is sorted.
    #[inline]
    fn read(entries: &[SortEntry]) -> Self {
        let len = entries[0].key as usize;
        debug_assert!((1..=entries.len()).contains(&len));
        let depth = if len > 1 { (entries[1].key as usize).checked_sub(1) } else { None };
        Self { len, depth }
    }
}

/// The first seven bytes of `string`, padded with zeros, and then its length up to 8. The length
/// puts a string before a longer one that only adds zeros.
fn key_of(string: &[u8]) -> u64 {
    let mut bytes = match string.first_chunk() {
        Some(&bytes) => bytes,
        None => core::array::from_fn(|i| string.get(i).copied().unwrap_or(0)),
    };
    bytes[KEY_BYTES] = string.len().min(KEY_BYTES + 1) as u8;
    u64::from_be_bytes(bytes)
}

/// Whether a string has more bytes than its `key` holds.
#[inline]
fn goes_on(key: u64) -> bool {
    usize::from(key as u8) > KEY_BYTES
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
            let rest = string.get(known..).unwrap_or_default();
            stretch = &stretch[..common_prefix(stretch, rest)];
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

/// A function from a rank to its string, for a reader that mostly goes on to the next rank. `ranks`
/// has an item for each, of which `row_of` tells a row that has the string.
pub(in crate::build) fn prefetching_reader<'a, T>(
    column: &Column<'a>,
    ranks: &[T],
    row_of: impl Fn(&T) -> u32,
) -> impl Fn(u32) -> &'a [u8] {
    move |rank| {
        let rank = rank as usize;
        if let Some(far) = ranks.get(rank + 2 * AHEAD) {
            prefetch_offset(column, row_of(far));
            prefetch_string(column, row_of(&ranks[rank + AHEAD]));
        }
        column.string(row_of(&ranks[rank]) as usize).unwrap_or_default()
    }
}

/// Starts to load the offset that tells where the string of `row` lies.
#[inline(always)]
pub(super) fn prefetch_offset(column: &Column<'_>, row: u32) {
    if let Some(address) = column.offset_address(row as usize) {
        Prefetch::line(address);
    }
}

/// Starts to load both ends of the string of `row`.
#[inline(always)]
pub(super) fn prefetch_string(column: &Column<'_>, row: u32) {
    if Prefetch::Near.is_on()
        && let Some(string) = column.string(row as usize)
    {
        Prefetch::line(string.as_ptr_range().start);
        Prefetch::line(string.as_ptr_range().end);
    }
}
