//! Sorting values by reference. Strings are sorted seven bytes at a time, so that a comparison
//! never leaves the array, and a start that a group shares is read once.

use crate::Column;
use crate::data::common_prefix;
use crate::kernel::Prefetch;

/// A key, and a word whose low half is a row.
pub(in crate::build) type Entry = [u64; 2];

const STRIDE: usize = 7;

/// How many strings ahead of the one that is read are fetched.
const AHEAD: usize = 8;

#[inline(never)]
pub(in crate::build) fn sort_by_key(entries: &mut [Entry]) {
    entries.sort_unstable_by_key(|entry| entry[0]);
}

#[inline]
pub(in crate::build) fn string<'a>(column: &Column<'a>, entry: &Entry) -> &'a [u8] {
    column.string(entry[1] as u32 as usize).unwrap_or_default()
}

/// The string of each rank, for a reader that mostly goes on to the next. `row` tells where one of
/// `ranks` lies.
pub(in crate::build) fn in_turn<'a, T>(
    column: &Column<'a>,
    ranks: &[T],
    row: impl Fn(&T) -> u32,
) -> impl Fn(u32) -> &'a [u8] {
    move |rank| {
        let string = |at: &T| column.string(row(at) as usize).unwrap_or_default();
        if let Some(later) = ranks.get(rank as usize + AHEAD).filter(|_| Prefetch::Near.is_on()) {
            fetch(string(later));
        }
        string(&ranks[rank as usize])
    }
}

/// Starts loading both ends of `string`.
#[inline]
pub(super) fn fetch(string: &[u8]) {
    Prefetch::line(string.as_ptr_range().start);
    Prefetch::line(string.as_ptr_range().end);
}

/// Sorts `entries` by the strings of their rows, and overwrites their keys.
pub(in crate::build) fn sort_strings(column: &Column<'_>, entries: &mut [Entry]) {
    defer(entries, Some(0));
    let (mut start, mut fetched) = (0, 0);
    while let Some(&[len, _]) = entries.get(start) {
        // Most groups are too small for their own cache misses to overlap.
        let until = entries.len().min(start + 2 * AHEAD);
        entries[fetched.max(start).min(until)..until].iter().for_each(|e| fetch(string(column, e)));
        fetched = until;
        let group = &mut entries[start..][..len as usize];
        let Some(depth) = group.get(1).and_then(|entry| entry[0].checked_sub(1)) else {
            start += group.len();
            continue;
        };
        let tail = |entry: &Entry| string(column, entry).get(depth as usize..).unwrap_or_default();
        let mut shared = tail(&group[0]);
        for entry in group.iter() {
            shared = &shared[..common_prefix(shared, tail(entry))];
            if shared.is_empty() {
                break;
            }
        }
        group.iter_mut().for_each(|entry| entry[0] = key(&tail(entry)[shared.len()..]));
        sort_by_key(group);
        for equal in group.chunk_by_mut(|a, b| a[0] == b[0]) {
            let goes_on = equal[0][0] as u8 > STRIDE as u8;
            defer(equal, goes_on.then_some(depth + (shared.len() + STRIDE) as u64));
        }
    }
}

/// Notes in a `group`'s own keys, instead of on a stack, its length and the `depth` from which it
/// is still to be sorted, if any.
fn defer(group: &mut [Entry], depth: Option<u64>) {
    let notes = [group.len() as u64, depth.map_or(0, |depth| depth + 1)];
    group.iter_mut().zip(notes).for_each(|(entry, note)| entry[0] = note);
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
