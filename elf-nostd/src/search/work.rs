//! The kinds of work that have a price, and the units in which they are counted.
//!
//! A [`Trace`](super::Trace) counts each kind in a real search, and the planner predicts the same
//! counts. Both take the units from the functions here, so that they cannot drift apart.
//!
//! Two of the names differ from the kernel's words. [`Work::Doubt`] counts what the kernel calls
//! *tied rows*, on a filter with gaps. [`Work::Lookup`] is a step in a dictionary, and has nothing
//! to do with the kernel's *lookup*, its short path for equalities.

use crate::bits;
use crate::image::{BLOCK, PlaneLayout};

/// A kind of work that has a cost. [`Trace`](crate::Trace) explains the terms.
///
/// The numbers, `kind as usize`, never change.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Work {
    /// Starting and ending a search. Its misses cannot overlap: one for the rows, and one for each
    /// large level.
    Query = 0,
    /// Compiling the filter of one column.
    Column = 1,
    /// Visiting a dimension list.
    List = 2,
    /// Halving the entries of a list that remain to be searched.
    Halving = 3,
    /// Adding a span to those that wait for the kernel.
    Span = 4,
    /// Starting to copy a run.
    Run = 5,
    /// Filtering a block of 64 rows, apart from its probes.
    Block = 6,
    /// Comparing a block on one column.
    Probe = 7,
    /// Turning to a block that has a matching row.
    Hit = 8,
    /// Reading a cache line of such a block's ids, or one of the first of a run.
    Line = 9,
    /// Picking one id out of such a block.
    Pick = 10,
    /// Copying one id of a run.
    Copy = 11,
    /// What a probe on codes of more than one byte takes longer if it has a list to test, or if it
    /// compares two bytes and the image has outgrown a core's own cache.
    WideProbe = 12,
    /// What reading a plane takes longer while the CPU does not fetch ahead by itself: after a
    /// wide gap between spans, or all along if the planes of a block lie together.
    Jump = 13,
    /// What a halving takes longer while it lands on another cache line than the one before.
    Leap = 14,
    /// Starting the kernel, in a search that has any span.
    Start = 15,
    /// What writing an id takes longer once the answer has outgrown the nearer caches. A host
    /// that reads answers through a small buffer can set this rate to 0.
    Spill = 16,
    /// Compiling one value or range of a list.
    Term = 17,
    /// Halving a dictionary of strings to look a bound up. Other look-ups are counted in these.
    Lookup = 18,
    /// Returning to a block because the first byte of a code has left one of its rows in doubt.
    /// If the second byte does too, the tie is *deep*, and a second return is counted.
    Tie = 19,
    /// Testing one such row against a list.
    Doubt = 20,
    /// Reading one byte of a column's codes, in a block that has a matching row.
    Gather = 21,
    /// Writing the value of one such code.
    Decode = 22,
}

impl Work {
    /// Every kind, by number.
    pub const ALL: &[Self] = {
        use Work::*;
        &[
            Query, Column, List, Halving, Span, Run, Block, Probe, Hit, Line, Pick, Copy,
            WideProbe, Jump, Leap, Start, Spill, Term, Lookup, Tie, Doubt, Gather, Decode,
        ]
    };

    /// The name of the variant, in snake case.
    pub const fn name(self) -> &'static str {
        #[rustfmt::skip]
        const NAMES: [&str; KINDS] = [
            "query", "column", "list", "halving", "span", "run", "block", "probe", "hit", "line",
            "pick", "copy", "wide_probe", "jump", "leap", "start", "spill", "term", "lookup", "tie",
            "doubt", "gather", "decode",
        ];
        NAMES[self as usize]
    }
}

/// The number of kinds of work.
pub(crate) const KINDS: usize = Work::ALL.len();

/// After this many cache lines, which are half a page, the CPU has seen that memory is read in
/// sequence, and fetches ahead by itself. Only that *lead-in* counts as [`Work::Line`] in a run,
/// and as [`Work::Jump`] in a span.
pub(crate) const LEAD_IN_LINES: u32 = 32;

/// Between two spans, a gap of more rows than this breaks the sequence, and a new lead-in begins.
pub(crate) const WIDE_GAP_ROWS: u32 = LEAD_IN_LINES * BLOCK as u32;

/// A line of that lead-in starts at a random place. It takes as long as this many [`Work::Jump`]s,
/// whose unit is a line at a short, regular stride.
pub(crate) const JUMPS_PER_LEAD_IN_LINE: u32 = 2;

/// The ids of an answer past this many, which are 2 MiB, count as [`Work::Spill`].
pub(crate) const CACHED_IDS: u64 = 1 << 19;

/// The last halvings of a list stay within a cache line or two, which hold 2^6 short labels.
pub(crate) const NEAR_HALVINGS: u32 = 6;

/// A dictionary of up to 2^12 entries stays in a core's own cache. Each further halving leaves it,
/// and takes as long as this many [`Work::Lookup`]s.
const NEAR_LOOKUPS: u32 = 12;
const LOOKUPS_PER_FAR_HALVING: u32 = 3;

/// Halving a dictionary of strings takes as long as halving one of numbers this many times.
pub(crate) const NUMBER_HALVINGS_PER_LOOKUP: u32 = 4;

/// Placing a number on a grid and among buckets takes as long as this many [`Work::Lookup`]s, going
/// by the short queries of the wide benchmarks.
const GRID_LOOKUPS: u32 = 6;

/// The [`Work::Halving`]s of a binary search among `len` items: `⌈log₂ len⌉`.
pub(crate) fn halvings(len: u64) -> u32 {
    bits::width(len.saturating_sub(1))
}

/// How many of those are also a [`Work::Leap`].
pub(crate) fn leaps(len: u64) -> u32 {
    halvings(len).saturating_sub(NEAR_HALVINGS)
}

/// How an image codes a column, as far as the work of looking a value up depends on it.
#[derive(Clone, Copy)]
pub(crate) enum ColumnCoding {
    /// Numbers, by their distance from the lowest. That takes no look-up.
    Distances,
    /// Numbers, by a grid or buckets, and a dictionary of this many entries.
    Numbers { entries: u64 },
    /// Strings, by a dictionary of this many entries.
    Strings { entries: u64 },
}

impl ColumnCoding {
    /// The [`Work::Lookup`]s that it takes to turn one bound into a code.
    pub fn lookups(self) -> u32 {
        let in_dictionary = |entries: u64| {
            let near = halvings(entries).min(NEAR_LOOKUPS);
            near + LOOKUPS_PER_FAR_HALVING * (halvings(entries) - near)
        };
        match self {
            Self::Distances => 0,
            Self::Numbers { entries } => {
                GRID_LOOKUPS + in_dictionary(entries) / NUMBER_HALVINGS_PER_LOOKUP
            }
            Self::Strings { entries } => in_dictionary(entries),
        }
    }
}

/// Whether a column's planes follow one another from block to block, in an image with this many
/// `planes` to a block. If so, only a [lead-in](LEAD_IN_LINES) has [`Work::Jump`]s, for
/// each undecided column. If not, every plane that is read is one.
pub(crate) fn planes_are_in_sequence(planes: usize) -> bool {
    planes <= 1 || PlaneLayout::of(planes) == PlaneLayout::ByPlane
}

/// A tie reads the first plane of its column again, and the second.
pub(crate) const PLANES_PER_TIE: u32 = 2;

/// The bytes of an image of `image_bytes` that searches compete for the cache with. Where each of
/// the `planes` lies in sequence, those after the first of each of the `columns` lie apart, and are
/// seldom read.
pub(crate) fn busy_bytes(image_bytes: u64, rows: u64, planes: usize, columns: usize) -> u64 {
    let later_planes =
        if planes_are_in_sequence(planes) { planes.saturating_sub(columns) } else { 0 };
    image_bytes.saturating_sub(rows.saturating_mul(later_planes as u64))
}
