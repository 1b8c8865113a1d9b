//! What Elf and its peers have in common.

use crate::workload::Query;

/// The slots beyond one for each row that an engine may scribble on.
pub const SLACK: usize = 64;

/// Something that answers queries on one table.
pub trait Engine<Q = Query> {
    /// Writes the ids of the matching rows to the front of `out`, in any order, and returns how
    /// many there are. `out` has a slot for every row of the table and [`SLACK`] more.
    fn search(&mut self, query: &Q, out: &mut [u32]) -> usize;

    /// The search as it is timed: an engine with wider ids leaves them in a buffer of its own.
    fn run(&mut self, query: &Q, out: &mut [u32]) -> usize {
        self.search(query, out)
    }
}
