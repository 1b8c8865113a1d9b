//! Columns and predicates as C describes them, and their conversion to the core's.
//!
//! | Part | Job |
//! |---|---|
//! | `column`, `arrow_abi` | The structs that describe a column |
//! | `layouts`, `strings`, `arrow` | Converting one column |
//! | `parts`, `table` | Converting all columns of a table |
//! | `predicate`, `comparisons` | Converting a query, and the short path for plain integers |

pub mod arrow;
mod arrow_abi;
mod column;
pub(crate) mod comparisons;
mod layouts;
mod parts;
pub(crate) mod predicate;
mod strings;
pub(crate) mod table;

pub use column::*;
pub use predicate::*;
