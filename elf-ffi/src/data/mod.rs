//! Columns and predicates as C describes them, and their conversion to the core's.
//!
//! | Part | Job |
//! |---|---|
//! | `column`, `arrow_abi` | The structs that describe a column |
//! | `layouts`, `strings`, `arrow` | Converting one column |
//! | `parts`, `table` | Converting all columns of a table |
//! | `predicate`, `comparisons` | Converting a query, and the short path for plain integers |
//! | `query`, `output` | Converting unions and sorts, and the buffers for an answer |

pub mod arrow;
mod arrow_abi;
mod column;
pub(crate) mod comparisons;
mod layouts;
pub(crate) mod output;
mod parts;
pub(crate) mod predicate;
pub(crate) mod query;
mod strings;
pub(crate) mod table;

pub use column::*;
pub use output::*;
pub use predicate::*;
pub use query::*;
