//! What a search is expected to do, and whether it beats a scan.

use crate::Error;
use crate::planner::Work;
use crate::planner::work::{DepthVisits, SearchWork};
use crate::search::work::KINDS;

/// The expected answer, work and time of one search. The work is counted as in
/// [`Trace`](crate::Trace).
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// The rows that match. It is 0 only if the statistics prove that none does.
    pub matches: f64,
    /// The time to compile the query and list every matching row, or
    /// [read its columns](super::Estimator::with_reading).
    pub nanoseconds: f64,
    /// The stretches of neighbouring rows that the tree cuts off as matching without a filter.
    pub runs: f64,
    /// The rows in those, whose ids are just copied.
    pub rows_cut_off: f64,
    /// The stretches of neighbouring rows that go to the kernel.
    pub spans: f64,
    /// The rows in those.
    pub rows_filtered: f64,
    /// The blocks of 64 rows that those touch.
    pub blocks: f64,
    /// Each of those blocks, counted once for each column that is undecided in it.
    pub probes: f64,
    /// Those of the blocks that have a matching row.
    pub hits: f64,
    /// The rows that a scan would read.
    table_rows: f64,
    /// The amount of each kind of work that has a price, at `kind as usize`.
    pub(super) amounts: [f64; KINDS],
    pub(super) depths: DepthVisits,
}

/// What it takes to answer a query through the index and by a scan, in nanoseconds.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Verdict {
    /// Whether the index is the cheaper.
    pub use_index: bool,
    /// Searching the index, and fetching each matching row.
    pub index_nanoseconds: f64,
    /// Scanning every row.
    pub scan_nanoseconds: f64,
}

impl Estimate {
    /// No work, on a table of `rows` rows in a shape of that many `levels`.
    pub(super) fn nothing(rows: u64, levels: usize) -> Self {
        Self {
            matches: 0.0,
            nanoseconds: 0.0,
            runs: 0.0,
            rows_cut_off: 0.0,
            spans: 0.0,
            rows_filtered: 0.0,
            blocks: 0.0,
            probes: 0.0,
            hits: 0.0,
            table_rows: rows as f64,
            amounts: [0.0; KINDS],
            depths: DepthVisits::new(levels),
        }
    }

    /// Adds the `work` and the time of one search, whose visits are already in `depths`.
    pub(super) fn add(&mut self, work: &SearchWork, nanoseconds: f64) {
        self.matches += work.matches;
        self.nanoseconds += nanoseconds;
        self.runs += work[Work::Run];
        self.rows_cut_off += work.rows_cut_off;
        self.spans += work[Work::Span];
        self.rows_filtered += work.rows_filtered;
        self.blocks += work[Work::Block];
        self.probes += work[Work::Probe];
        self.hits += work[Work::Hit];
        for &kind in Work::ALL {
            self.amounts[kind as usize] += work[kind];
        }
    }

    /// The nodes visited at each depth, as in [`Trace::visits`](crate::Trace::visits).
    pub fn visits(&self) -> &[f64] {
        &self.depths.visits[..self.depths.len]
    }

    /// How many of the [`visits`](Self::visits) at each depth are to leaves.
    pub fn monolists(&self) -> &[f64] {
        &self.depths.monolists[..self.depths.len]
    }

    /// Index or scan, for a host that takes `scan` nanoseconds to scan a row, and `fetch` to fetch
    /// one by its id. If the image has all that the host needs, estimate
    /// [`with_reading`](super::Estimator::with_reading) and pass a `fetch` of 0.
    ///
    /// # Errors
    /// Unless both lie between 0 and 1e18.
    pub fn verdict(&self, scan: f64, fetch: f64) -> Result<Verdict, Error> {
        if ![scan, fetch].iter().all(|cost| (0.0..=1e18).contains(cost)) {
            return Err(Error::invalid("the host's costs per row must lie between 0 and 1e18"));
        }
        let index_nanoseconds = self.nanoseconds + fetch * self.matches;
        let scan_nanoseconds = scan * self.table_rows;
        Ok(Verdict {
            use_index: index_nanoseconds < scan_nanoseconds,
            index_nanoseconds,
            scan_nanoseconds,
        })
    }
}
