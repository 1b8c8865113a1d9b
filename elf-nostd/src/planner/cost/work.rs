//! The kinds of work that have a rate, and how much of each a search does.

use crate::image::BLOCK;
use crate::planner::tree::WorkCounts;

/// The cache lines that the ids of a block fill.
const ID_LINES: f64 = (BLOCK * size_of::<u32>() / 64) as f64;

const LINE_IDS: f64 = BLOCK as f64 / ID_LINES;

/// The CPU takes this many lines of a run to see that it is read in sequence: half a page.
const RUN_LINES: f64 = 32.0;

/// An answer of up to this many ids, 2 MiB of them, is written at the speed of the cache.
pub const CACHED_IDS: usize = 1 << 19;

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
    /// What a probe takes longer if it compares two bytes of each code, or has a list to test.
    WideProbe = 12,
    /// What a span takes longer, for each undecided column, if it cannot be merged with the one
    /// before it.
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

/// The kinds of work that there are.
pub(super) const KINDS: usize = Work::ALL.len();

impl WorkCounts {
    /// The amount of each kind of work, and how much of it may miss the cache.
    pub(super) fn amounts(&self) -> [[f64; KINDS]; 2] {
        // A search that reads columns lists no ids.
        let [ids, copies] =
            if self.decodes > 0.0 { [0.0; 2] } else { [self.matches, self.rows_cut_off] };
        let picks = (ids - copies).max(0.0);
        [0, 1].map(|exposed| {
            core::array::from_fn(|kind| match Work::ALL[kind] {
                Work::Query => 1.0 + [0.0, self.waits][exposed],
                Work::Column => self.columns,
                Work::List => self.lists[exposed][0],
                Work::Halving => self.lists[exposed][1],
                Work::Leap => self.lists[exposed][2],
                Work::Span => self.spans,
                Work::Run => self.runs,
                Work::Block => self.blocks,
                Work::Probe => self.probes,
                Work::Hit => self.hits,
                Work::Line => {
                    picks.min(ID_LINES * self.hits) + (copies / LINE_IDS).min(RUN_LINES * self.runs)
                }
                Work::Pick => picks,
                Work::Copy => copies,
                Work::WideProbe => self.wide_probes,
                Work::Jump => self.merged_spans * (self.probes / self.blocks.max(1e-9)),
                Work::Start => self.starts,
                Work::Spill => (ids - CACHED_IDS as f64).max(0.0),
                Work::Term => self.terms,
                Work::Lookup => self.lookups,
                Work::Tie => self.ties,
                Work::Doubt => self.doubts,
                Work::Gather => self.gathers,
                Work::Decode => self.decodes,
            })
        })
    }
}
