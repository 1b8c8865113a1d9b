//! Statistics: what is measured of a table, and how it is stored.
//!
//! They hold three things. Each column has exact counts and a histogram, which give the selectivity
//! of a predicate on that column. A random sample of the rows shows how several columns go
//! together. And each pair of columns has a few numbers on how much one says about the other, for
//! queries so narrow that no sampled row matches.
//!
//! Each file imports only those above it.
//!
//! | File | Job |
//! |---|---|
//! | `significance` | How far to believe a count in the sample |
//! | `sketch` | Counting distinct values across the parts of a table |
//! | `outliers` | The table of values and prefixes whose rows a histogram gets wrong |
//! | `keys`, `ruler` | Values as sortable keys, and how far a key lies between two others |
//! | `format` | The stored records |
//! | `summary`, `sample` | Views of one column's histogram and of its sampled rows |
//! | `stored`, `verify` | Finding those in the stored words, and checking them |
//! | `histogram`, `locate` | The rows at some positions of a column, and the positions of a value |
//! | `view` | [`Statistics`], and what the planner asks of it |
//! | `write/` | From the counts of each column's values to the stored words |
//! | `collect/`, `merge/` | Those counts, from columns or from the statistics of a table's parts |

mod collect;
mod format;
mod histogram;
mod keys;
mod locate;
mod merge;
mod outliers;
mod ruler;
mod sample;
pub(super) mod significance;
mod sketch;
mod stored;
mod summary;
mod verify;
mod view;
mod write;

pub use format::STATISTICS_VERSION;
pub(super) use histogram::{Histogram, UNIT};
pub use view::{ColumnStatistics, Statistics};
