//! How many rows match a query.
//!
//! - `extent`: what a query keeps of one column, from its histogram or from a given selectivity.
//! - `sample`: which sampled rows pass each column.
//! - `query`: the columns together, as the product of their shares corrected by the sample.

mod extent;
mod query;
mod sample;

pub(super) use extent::ColumnExtent;
pub(super) use query::SampledQuery;
