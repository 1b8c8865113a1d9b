//! The lists under the frequent values of a level whose mean entry is a leaf.
//!
//! A frequent value gets an entry to itself at any grain. Under skew, such entries can hold most of
//! the rows, and the levels below them most of the image. The rows of a value in a list are taken
//! to be log-normal, with the mean `m` and the skew that were measured:
//!
//! ```text
//! σ² = ln(values · chance that two rows of the table share a value)
//! z  = ln(m / leaf size) / σ
//!
//! share of the values above the leaf size = Φ(z − σ / 2)
//! share of the rows in those              = Φ(z + σ / 2)
//! ```

use core::f64::consts::SQRT_2;

use libm::{erfc, log, sqrt};

use super::level::{ExpectedLevel, ListCut};
use crate::planner::rows::ColumnExtent;
use crate::planner::statistics::Statistics;

/// Below this `σ²`, the values are as good as equally frequent.
const MIN_VARIANCE: f64 = 0.01;

/// Makes parents of those entries of `level` whose value alone has more rows than a leaf. Its mean
/// list is cut like `cut`.
pub fn add_frequent_values(statistics: &Statistics<'_>, level: &mut ExpectedLevel, cut: &ListCut) {
    let whole = ColumnExtent::whole(statistics, level.column());
    let record = &statistics.stored.columns[level.column()];
    let variance = log(whole.values * record.collision(statistics.stored.header.rows));
    if variance < MIN_VARIANCE || cut.list_rows <= level.leaf_size {
        return;
    }
    let deviation = sqrt(variance);
    let mean_rows = cut.list_rows * (level.lift / whole.values).min(1.0);
    let z = log(mean_rows / level.leaf_size) / deviation;

    let entries = &mut level.entries;
    let values = entries.rows / mean_rows;
    entries.parents = (values * normal_cdf(z - deviation / 2.0)).min(entries.count);
    entries.parent_rows = entries.rows * normal_cdf(z + deviation / 2.0);
}

/// `Φ`, the cumulative distribution of the standard normal.
fn normal_cdf(x: f64) -> f64 {
    erfc(-x / SQRT_2) / 2.0
}
