//! The tree that a shape is expected to make of a table, and the bytes of its image.
//!
//! The real builder sorts the rows of a list by its level's column, cuts them into entries, and
//! does the same to each entry that is above the leaf size. Here that is done once for each level,
//! to its *mean* list:
//!
//! ```text
//! lists = 1, rows = the table's
//! for each level:
//!     values  = the distinct values in a list of rows / lists rows     (the model's step)
//!     entries = those values, grouped to the level's grain             (the builder's cut rule)
//!     lists, rows = the entries above the leaf size, and their rows    (the builder's stop rule)
//! ```
//!
//! That takes about a microsecond, so the advisor can try thousands of shapes. An estimator has
//! milliseconds, and also builds the tree over the sample, by the builder's own rules. That shows
//! the top levels entry by entry, and tells the number of nodes on the finer ones.
//!
//! | File | Job |
//! |---|---|
//! | `level` | One level, and what it makes of a list |
//! | `means` | The loop above |
//! | `skew` | The lists under frequent values, which the mean entry lacks |
//! | `sampled` | Building the tree over the sample |
//! | `top` | The entries of that tree that are kept for searches |
//! | `unseen` | From the nodes that the sample shows to the number that the table has |
//! | `size` | The bytes of the image |

mod level;
mod means;
mod sampled;
mod size;
mod skew;
#[cfg(all(test, feature = "alloc"))]
mod tests;
mod top;
mod unseen;

pub(super) use level::{BLOCK_ROWS, Entries, ExpectedLevel, ListCut, nearest};
pub(super) use means::MeanBuilder;
pub(super) use size::image_bytes;
pub(super) use top::{MAX_TOP_LEVELS, MIN_ENTRY_SAMPLE, SampleTop, TopEntry};

use super::statistics::Statistics;
use crate::MAX_COLUMNS;
use crate::search::work;

/// All that the prediction of a search needs to know of an index.
#[derive(Clone, Copy)]
pub(super) struct ExpectedTree<'a> {
    pub levels: &'a [ExpectedLevel],
    /// The top of the tree that was built over the sample. It may have no levels.
    pub top: SampleTop<'a>,
    pub image_bytes: u64,
    /// Those of them that searches compete for the cache with.
    pub busy_bytes: u64,
    /// For each column, the share of it that the rows of one block span beyond one value.
    pub block_widths: [f32; MAX_COLUMNS],
}

impl<'a> ExpectedTree<'a> {
    /// The tree of these `levels` from a [`MeanBuilder`], which rests on means alone.
    pub fn of_means(statistics: &Statistics<'_>, levels: &'a [ExpectedLevel]) -> Self {
        let image_bytes = image_bytes(statistics, levels);
        let planes = statistics.planes as usize;
        let columns = statistics.held.count_ones() as usize;
        Self {
            levels,
            top: SampleTop::NONE,
            image_bytes,
            busy_bytes: work::busy_bytes(image_bytes, statistics.rows(), planes, columns),
            block_widths: means::block_widths(statistics, levels),
        }
    }
}
