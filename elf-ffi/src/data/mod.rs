//! Columns and predicates as C describes them, and their conversion to the core's.
//!
//! | Part | Job |
//! |---|---|
//! | `column` | The struct that describes a column |
//! | `layouts`, `strings` | Converting one column |
//! | `columns` | Converting all columns of a table |
//! | `predicate`, `comparisons` | Converting a query, and the short path for plain integers |
//! | `query`, `output` | Converting unions and sorts, and the buffers for an answer |

mod column;
pub(crate) mod columns;
pub(crate) mod comparisons;
mod layouts;
pub(crate) mod output;
pub(crate) mod predicate;
pub(crate) mod query;
mod strings;

pub use column::*;
pub use output::*;
pub use predicate::*;
pub use query::*;
