//! Copying the strings of a chunk from their dictionary to an output.
//!
//! A front-coded string is put together from some dozens of entries, which takes ten times as long
//! as a copy. Columns are skewed and often sorted, so a string that the chunk has had before is
//! copied from its earlier place in the output instead.

use core::ops::Range;

use crate::data::Offsets;
use crate::image::coding::Strings;
use crate::kernel::Prefetch;

/// A dictionary of up to this many strings stays in the cache.
const MAX_CACHED_STRINGS: u32 = 1 << 12;

/// A chunk remembers up to this many of its strings. Targets of 32 bits are short of stack.
const REMEMBERED: usize = if usize::BITS == 64 { 256 } else { 1 };

/// Writes the strings that have these `ranks`, from row `at` on, as far as they fit in `bytes`. A row
/// that is not `valid` is a null, which takes no bytes. Returns the number of rows written, and the
/// length of the next string if that did not fit.
pub(super) fn put_strings(
    strings: &Strings<'_>,
    ranks: &[u64],
    valid: &[bool],
    at: usize,
    offsets: &mut Offsets<'_>,
    bytes: &mut [u8],
) -> (usize, Option<usize>) {
    prefetch(strings, ranks);
    let is_front_coded = matches!(strings, Strings::FrontCoded(_));
    // For each remainder of a rank, the last row that had such a string.
    let mut last_rows = [u16::MAX; REMEMBERED];
    let mut end = offsets.start(at);
    offsets.set(at, end);
    for (row, (&rank, &is_valid)) in ranks.iter().zip(valid).enumerate() {
        let mut len = 0;
        if is_valid {
            let last_row = &mut last_rows[rank as usize % REMEMBERED];
            let earlier = usize::from(*last_row);
            len = if is_front_coded && ranks.get(earlier) == Some(&rank) {
                repeat(bytes, offsets.start(at + earlier)..offsets.start(at + earlier + 1), end)
            } else {
                strings.copy_padded(rank, &mut bytes[end..])
            };
            *last_row = row as u16;
        }
        if len > bytes.len() - end {
            return (row, Some(len));
        }
        end += len;
        offsets.set(at + row + 1, end);
    }
    (ranks.len(), None)
}

/// Copies the string at `earlier` to `end` if it fits, and returns its length.
fn repeat(bytes: &mut [u8], earlier: Range<usize>, end: usize) -> usize {
    let len = earlier.len();
    if len <= bytes.len() - end {
        bytes.copy_within(earlier, end);
    }
    len
}

/// Starts to load the strings of these `ranks`, unless the dictionary is small.
fn prefetch(strings: &Strings<'_>, ranks: &[u64]) {
    if strings.len() > MAX_CACHED_STRINGS {
        let starts = ranks.iter().map(|&rank| strings.address(rank as u32));
        Prefetch::Near.groups(starts.map(|start| [start, start.wrapping_add(64)]));
    }
}
