//! Which segments are merged, and when.
//!
//! The rule is the logarithmic method of Bentley and Saxe: a segment is merged with all later ones
//! once those have as many rows as it has. The sizes are then like the bits of a counter, so a
//! table of *n* rows has about ½ log₂ *n* segments, and each row is built again about as often.
//!
//! Three things are added to that:
//!
//! - A small segment waits longer, since there a row costs more to build and a segment less to
//!   search.
//! - No segment may span more ids than the table's limit, so the rule applies within groups of
//!   segments that fit it.
//! - A segment that is mostly deleted is built again on its own, which gives its memory back.

use core::iter;
use core::ops::Range;

use allocator_api2::alloc::Allocator;

use super::segment::Segment;

/// A segment with fewer live rows waits until the later ones have [`SMALL_WAIT`] times as many.
const SMALL_ROWS: u64 = 1 << 13;
const SMALL_WAIT: u64 = 3;

/// The rule by which a table merges its segments, for a host that keeps a list of tables or indexes
/// of its own, such as one in each file.
///
/// `rows` has the rows of each, oldest first. The result is the first of those at the end that are
/// due to become one, of at most `max_rows` rows. Ask after each addition, and the list stays
/// logarithmic in length.
///
/// ```
/// use elf_nostd::table::first_to_merge;
///
/// assert_eq!(first_to_merge(&[90_000, 20_000, 10_000], u64::MAX), None);
/// assert_eq!(first_to_merge(&[90_000, 20_000, 10_000, 10_000], u64::MAX), Some(1));
/// assert_eq!(first_to_merge(&[90_000, 20_000, 10_000, 10_000], 30_000), Some(2));
/// ```
pub fn first_to_merge(rows: &[u64], max_rows: u64) -> Option<usize> {
    let mut room = max_rows;
    let fitting = rows.iter().rev().map_while(|&rows| {
        room = room.checked_sub(rows)?;
        Some(rows)
    });
    count_due(fitting).map(|count| rows.len() - count)
}

/// How many of the newest segments are due to become one, if any. `newest_first` has the live rows
/// of each, whose sum fits in 64 bits.
fn count_due(mut newest_first: impl Iterator<Item = u64>) -> Option<usize> {
    let mut later_rows = newest_first.next()?;
    let mut due = None;
    for (count, rows) in (2..).zip(newest_first) {
        let wait = if rows < SMALL_ROWS { SMALL_WAIT } else { 1 };
        if later_rows >= wait * rows {
            due = Some(count);
        }
        later_rows += rows;
    }
    due
}

/// The last of `segments` that are due to be merged, into one that spans at most `max_ids`.
pub(super) fn last_due<A: Allocator + Clone>(
    segments: &[Segment<'_, A>],
    max_ids: u32,
) -> Option<Range<usize>> {
    let due = merge_groups(segments, max_ids).find_map(|group| due_in(segments, group))?;
    // Segments without a live row leave no new one, so any number of them go in one merge, whatever
    // their groups. If the due segments have a live row, these lie within them.
    let dead = segments[..due.end].iter().rev().take_while(|segment| segment.live() == 0).count();
    Some(due.start.min(due.end - dead)..due.end)
}

/// What is due in one `group`: some segments at its end, or else one that is mostly deleted.
fn due_in<A: Allocator + Clone>(
    segments: &[Segment<'_, A>],
    mut group: Range<usize>,
) -> Option<Range<usize>> {
    if let Some(count) = count_due(segments[group.clone()].iter().rev().map(Segment::live)) {
        return Some(group.end - count..group.end);
    }
    let hollow = group.rfind(|&number| segments[number].deleted > segments[number].rows / 2)?;
    Some(hollow..hollow + 1)
}

/// The last group of `segments` that is not yet one segment without deleted rows.
pub(super) fn last_to_compact<A: Allocator>(
    segments: &[Segment<'_, A>],
    max_ids: u32,
) -> Option<Range<usize>> {
    merge_groups(segments, max_ids)
        .find(|group| group.len() > 1 || segments[group.start].deleted > 0)
}

/// Cuts `segments` into groups that span at most `max_ids`, or that are one segment. The groups
/// come from the last to the first, each as long as it can be.
fn merge_groups<A: Allocator>(
    segments: &[Segment<'_, A>],
    max_ids: u32,
) -> impl Iterator<Item = Range<usize>> {
    let mut end = segments.len();
    iter::from_fn(move || {
        let (last, earlier) = segments[..end].split_last()?;
        let lowest_id = last.ids.end.saturating_sub(max_ids.into());
        let within = earlier.iter().rev().take_while(|segment| segment.ids.start >= lowest_id);
        let group = earlier.len() - within.count()..end;
        end = group.start;
        Some(group)
    })
}
