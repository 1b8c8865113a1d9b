//! One step of the thesis's Algorithm 2: what a level makes of one dimension list.
//!
//! The list's rows are balls, and the values of the level's column are urns:
//!
//! ```text
//! fanout    = buckets(cardinality, rows)     the values that occur, each of which is an entry
//! monolists = monobuckets(fanout, rows)      the entries that have a single row
//! lists     = fanout − monolists             the others, which the next level cuts
//! ```
//!
//! The model takes the cardinality from a [`Distribution`](super::Distribution). The planner takes
//! the same step with a fanout that it has measured on a real table.

use libm::{exp, expm1};

use super::urns::{ln_missed, occupied};

/// The expected entries of one list.
#[derive(Clone, Copy)]
pub(crate) struct Step {
    /// The entries that have a single row.
    pub monolists: f64,
    /// The entries that have several, and so lists of their own.
    pub lists: f64,
    /// The rows under those lists.
    pub listed_rows: f64,
}

/// The distinct values among `rows` rows, if each value of the column has this `chance`.
pub(crate) fn fanout(rows: f64, chance: f64) -> f64 {
    occupied((1.0 / chance).min(f64::MAX), rows)
}

impl Step {
    /// For a list of `rows` rows in `fanout` entries.
    pub fn new(rows: f64, fanout: f64) -> Self {
        // Each entry has one row for sure, and the surplus falls on the entries at random.
        let surplus = rows - fanout;
        let ln_alone = ln_missed(1.0 / fanout, surplus);
        // Subtracting the monolists from the fanout would lose all digits where few entries remain.
        let lists = -fanout * expm1(ln_alone);
        Self { monolists: fanout * exp(ln_alone), lists, listed_rows: lists + surplus }
    }
}
