//! How many rows match a query.
//!
//! Each column's histogram gives the share of the rows that pass that column. Were the columns
//! independent, the answer would be the product of those shares. The sample corrects that product,
//! as far as chance cannot explain the difference.
//!
//! | File | Job |
//! |---|---|
//! | `positions` | Compiling predicates to positions in the histograms |
//! | `extent` | What a query keeps of one column |
//! | `unknown` | The same for predicates whose bounds are not known |
//! | `sample` | Which sampled rows pass each column |
//! | `query` | The columns together |

mod extent;
mod positions;
mod query;
mod sample;
mod unknown;

pub(super) use extent::ColumnExtent;
pub(super) use query::SampledQuery;
