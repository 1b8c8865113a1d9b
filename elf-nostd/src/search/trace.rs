//! Counting the work of a search.
//!
//! The search tells a [`Tracer`] of each step that it takes. An ordinary search has one that does
//! nothing, and compiles to nothing. A [`Trace`] is one that counts every kind of [`Work`].

use super::view::Query;
use super::work::{self, ColumnCoding, KINDS, Work};
use crate::image::coding::Values;
use crate::image::{BLOCK, Codec, Image};
use crate::kernel::{Batch, Job, Span, SpanFilter};
use crate::{MAX_COLUMNS, bits};

/// The work that one search took, from [`Window::trace`](crate::Window::trace).
///
/// Two traces are equal if they agree on all that is public here. That is the same for every
/// kernel.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Trace {
    /// The rows that match.
    pub matches: u64,
    /// The stretches of neighbouring rows that the tree cut off as matching without a filter.
    pub runs: u64,
    /// The rows in those.
    pub rows_cut_off: u64,
    /// The stretches of neighbouring rows that went to the kernel.
    pub spans: u64,
    /// The rows in those.
    pub rows_filtered: u64,
    /// The blocks of 64 rows that those touch.
    pub blocks: u64,
    /// Each of those blocks, counted once for each column that was undecided in it.
    pub probes: u64,
    /// The filtered blocks that have a matching row. Those of runs do not count.
    pub hits: u64,
    /// The blocks that the runs touch.
    pub(crate) run_blocks: u64,
    /// The furthest row that a span has reached.
    furthest_row: u32,
    /// The blocks that remain of the current lead-in.
    lead_in_left: u64,
    /// The amount of each kind of work that it takes to list the ids, at `kind as usize`.
    amounts: [u64; KINDS],
    /// One more than the shape has levels. The two arrays are zero from there on.
    depths: usize,
    visits: [u64; MAX_COLUMNS + 1],
    monolists: [u64; MAX_COLUMNS + 1],
}

impl Trace {
    /// A trace of no work, in a shape of this many `levels`.
    pub(super) fn new(levels: usize) -> Self {
        Self {
            matches: 0,
            runs: 0,
            rows_cut_off: 0,
            spans: 0,
            rows_filtered: 0,
            blocks: 0,
            probes: 0,
            hits: 0,
            run_blocks: 0,
            furthest_row: 0,
            lead_in_left: work::LEAD_IN_LINES.into(),
            amounts: [0; KINDS],
            depths: levels + 1,
            visits: [0; MAX_COLUMNS + 1],
            monolists: [0; MAX_COLUMNS + 1],
        }
    }

    /// The nodes visited at each depth, dimension lists and leaves alike. The root comes first,
    /// and there is one more depth than the shape has levels. A node that is cut off is not
    /// visited.
    pub fn visits(&self) -> &[u64] {
        &self.visits[..self.depths]
    }

    /// How many of the [`visits`](Self::visits) at each depth were to leaves, which in the
    /// textbook shape are monolists. A subtree that is filtered whole counts as one leaf.
    pub fn monolists(&self) -> &[u64] {
        &self.monolists[..self.depths]
    }

    /// The dimension lists that were visited at `depth`, which may lie below the last level.
    pub(crate) fn lists(&self, depth: usize) -> u64 {
        self.visits().get(depth).map_or(0, |visits| visits - self.monolists[depth])
    }

    /// How much work of this `kind` it takes to compile the query and list its ids.
    pub(crate) fn amount(&self, kind: Work) -> u64 {
        self.amounts[kind as usize]
    }

    fn add(&mut self, kind: Work, amount: impl Into<u64>) {
        self.amounts[kind as usize] += amount.into();
    }

    /// How many of the `blocks` of the next `span` are in a [lead-in](work::LEAD_IN_LINES).
    fn lead_in_of(&mut self, span: Span, blocks: u64) -> u64 {
        match span.start.checked_sub(self.furthest_row) {
            Some(gap) if gap > work::WIDE_GAP_ROWS => {
                self.lead_in_left = work::LEAD_IN_LINES.into()
            }
            Some(_) => {}
            // The spans of deferred lists come late, and fill what had looked like a gap.
            None => self.lead_in_left = 0,
        }
        self.furthest_row = self.furthest_row.max(span.end);
        let lead_in = blocks.min(self.lead_in_left);
        self.lead_in_left -= lead_in;
        lead_in
    }

    /// Ends the trace of a search of `image` that found this many `matches`. It adds the kinds of
    /// work that are totals of the search.
    pub(super) fn finish(&mut self, image: &Image<'_>, matches: u64) {
        self.matches = matches;
        self.add(Work::Query, 1_u64);
        self.add(Work::Span, self.spans);
        self.add(Work::Run, self.runs);
        self.add(Work::Start, self.spans > 0);
        self.add(Work::Block, self.blocks);
        self.add(Work::Probe, self.probes);
        self.add(Work::Hit, self.hits);
        // Runs can have rows that are deleted, or that an earlier window of a union had.
        self.add(Work::Pick, matches.saturating_sub(self.rows_cut_off));
        self.add(Work::Copy, matches.min(self.rows_cut_off));
        self.add(Work::Spill, matches.saturating_sub(work::CACHED_IDS));
        if !work::planes_are_in_sequence(image.planes.per_block()) {
            let for_ties = u64::from(work::PLANES_PER_TIE) * self.amount(Work::Tie);
            let planes_read = self.probes + self.amount(Work::WideProbe) + for_ties;
            self.amounts[Work::Jump as usize] = planes_read;
        }
    }
}

impl PartialEq for Trace {
    fn eq(&self, other: &Self) -> bool {
        let totals = |t: &Self| {
            [
                t.matches,
                t.runs,
                t.rows_cut_off,
                t.spans,
                t.rows_filtered,
                t.blocks,
                t.probes,
                t.hits,
            ]
        };
        totals(self) == totals(other)
            && self.visits() == other.visits()
            && self.monolists() == other.monolists()
    }
}

impl Eq for Trace {}

/// Hears what a search does. The search is compiled once for each type of tracer.
pub(super) trait Tracer {
    /// The walk starts on the filters of `query`.
    fn start(&mut self, _query: &Query<'_>) {}
    /// It visits a list at `depth`.
    fn list(&mut self, _depth: usize) {}
    /// It looks for a stretch of codes among the `len` entries of a list, by binary search.
    fn bisection(&mut self, _len: u32) {}
    /// It reaches `count` leaves at `depth`.
    fn leaves(&mut self, _depth: usize, _count: u32) {}
    /// It hands on `span`, which `is_merged` if it only extends the one before it.
    fn span(&mut self, _span: Span, _is_merged: bool) {}
    /// The kernel is about to take `spans` one turn further.
    fn turn(&mut self, _job: &Job<'_>, _spans: &SpanFilter) {}
    /// That turn has put out the matches in `batch`.
    fn batch(&mut self, _batch: &Batch) {}
}

/// The tracer of an ordinary search.
pub(super) struct Untraced;

impl Tracer for Untraced {}

impl Tracer for Trace {
    /// The predicates are gone by now, so their compiling is counted from the filters that it made.
    fn start(&mut self, query: &Query<'_>) {
        let image = &query.view.image;
        let filters = &query.filters;
        if filters.is_empty {
            return;
        }
        for column in bits::ones(filters.columns) {
            let lookups = coding_of(&image.codecs[column], image).lookups();
            self.add(Work::Column, 1_u64);
            for stretch in filters.ranges[column].stretches(filters.gaps(column)) {
                let bounds = if stretch.low == stretch.high { 1 } else { 2 };
                self.add(Work::Term, filters.has_gaps(column));
                self.add(Work::Lookup, bounds * lookups);
            }
        }
    }

    fn list(&mut self, depth: usize) {
        self.visits[depth] += 1;
        self.add(Work::List, 1_u64);
    }

    fn bisection(&mut self, len: u32) {
        self.add(Work::Halving, work::halvings(len.into()));
        self.add(Work::Leap, work::leaps(len.into()));
    }

    fn leaves(&mut self, depth: usize, count: u32) {
        self.visits[depth] += u64::from(count);
        self.monolists[depth] += u64::from(count);
    }

    fn span(&mut self, span: Span, is_merged: bool) {
        let rows = u64::from(span.end - span.start);
        // A span may start in the last block of the one that it is merged with.
        let shares_block = is_merged && !span.start.is_multiple_of(BLOCK as u32);
        let blocks = span.block_count() as u64 - u64::from(shares_block);
        if span.undecided == 0 {
            self.runs += 1;
            self.rows_cut_off += rows;
            self.run_blocks += blocks;
            self.add(Work::Line, work::LEAD_IN_LINES.min(span.id_lines().len() as u32));
        } else {
            let columns = u64::from(span.undecided.count_ones());
            self.spans += 1;
            self.rows_filtered += rows;
            self.blocks += blocks;
            self.probes += blocks * columns;
            let lead_in = self.lead_in_of(span, blocks);
            self.add(Work::Jump, u64::from(work::JUMPS_PER_LEAD_IN_LINE) * lead_in * columns);
        }
    }

    fn turn(&mut self, job: &Job<'_>, spans: &SpanFilter) {
        let turn = spans.next_turn_work(job);
        self.add(Work::WideProbe, turn.wide_probes);
        self.add(Work::Tie, turn.ties);
        self.add(Work::Doubt, turn.doubts);
    }

    fn batch(&mut self, batch: &Batch) {
        self.hits += u64::from(batch.blocks());
        self.add(Work::Line, batch.id_lines());
    }
}

/// How the column of `codec` is coded in `image`.
fn coding_of(codec: &Codec, image: &Image<'_>) -> ColumnCoding {
    let Some(coding) = codec.coding(image.dictionaries) else { return ColumnCoding::Distances };
    match coding.values {
        Values::Numbers(_) if coding.line().is_some() => ColumnCoding::Distances,
        Values::Numbers(numbers) => ColumnCoding::Numbers { entries: numbers.keys.len() as u64 },
        Values::Int128s(integers) => ColumnCoding::Numbers { entries: integers.len().into() },
        Values::Strings(strings) => ColumnCoding::Strings { entries: strings.len().into() },
    }
}
