//! Rollups: groups that are worked out beforehand.
//!
//! A rollup is the grouping of all rows of a segment by a few keys. Each of its groups is a *cell*.
//! The cells are the rows of an image, which has the codes of the segment's first, so the same
//! compiled windows search it. Beside that image lie the [lanes](crate::search::group::lanes) of
//! each cell.
//!
//! ```text
//! shop  day | rows  sum        a query that filters and groups within shop and day
//!   7    1  |  310  5120       is the same loop as over the rows, but that a cell
//!   7    2  |  295  4980       gives its lanes where a row gives its terms
//! ```
//!
//! Lanes are exact, so the answer is the same as from the rows, to the last bit.
//!
//! | File | Job |
//! |---|---|
//! | `plan` | The keys and measures of a rollup, and the queries that it serves |
//! | `cells` | One rollup of one segment, and reading it |
//! | `build` | Making that |
//! | `removed` | What deleted rows have taken from its cells |
//! | `price` | The time of a query on it |
//! | `size` | Predicting its cells |
//! | `candidates`, `advice` | The rollups that a workload suggests, and choosing among them |

pub(super) mod advice;
mod build;
mod candidates;
mod cells;
mod plan;
mod price;
mod removed;
mod size;

pub(super) use cells::{CellReader, Rollup};
pub(super) use plan::{MAX_ROLLUP_MEASURES, MAX_ROLLUPS, RollupPlan};
pub(super) use removed::Removed;
