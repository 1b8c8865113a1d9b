//! The nodes that a shape makes of a table, their bytes, and the work of a search in them.
//!
//! On averages, which is quick enough for the advisor to try thousands of shapes:
//!
//! - `level`: what one level makes of a list, by the model's urns and the rules of `shape::cut`.
//! - `build`: the build, level by level.
//! - `size`: the bytes of the image.
//! - `overlap`: how far the entries that meet a filter reach beyond it.
//! - `search`: the search, by the rules of `shape::stop`.
//! - `work`: what it counts.
//!
//! An estimator corrects those averages by the sample:
//!
//! - `node_sizes`: the rows of a node, given its sampled rows.
//! - `top_levels`: the first entries of the sample's tree, kept one by one.
//! - `node_counts`: growing that tree, and counting its nodes.
//! - `window`: reading those counts inside the window of one query.

mod build;
mod level;
mod node_counts;
mod node_sizes;
mod overlap;
mod search;
mod size;
#[cfg(all(test, feature = "alloc"))]
mod tests;
mod top_levels;
mod window;
mod work;

pub(super) use build::TreeBuilder;
pub(super) use level::{Tree, TreeLevel, nearest};
pub(super) use node_counts::SampledTree;
pub(super) use search::{Selection, predict};
pub(super) use size::image_bytes;
pub(super) use window::{Depths, SampledWindow};
pub(super) use work::{WideColumn, WorkCounts};
