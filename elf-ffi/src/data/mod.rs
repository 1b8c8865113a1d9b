//! Columns, predicates and buffers as C describes them, and their conversion to the core's.
//!
//! | File | Job |
//! |---|---|
//! | `column` | The struct that describes a column |
//! | `layouts`, `strings` | Converting one column |
//! | `columns` | Converting all columns of a table |
//! | `value`, `predicate` | Converting a query |
//! | `comparisons` | A faster conversion, for queries that only compare integers |
//! | `query`, `answer`, `request` | Unions and sorts, the form of an answer, and workloads |
//! | `grouping` | The keys and the measures of groups |
//! | `output`, `aggregate` | The buffers and structs that receive an answer |

pub(crate) mod aggregate;
pub(crate) mod answer;
mod column;
pub(crate) mod columns;
pub(crate) mod comparisons;
pub(crate) mod grouping;
mod layouts;
pub(crate) mod output;
pub(crate) mod predicate;
pub(crate) mod query;
pub(crate) mod request;
mod strings;
mod value;

pub use aggregate::*;
pub use answer::elfidx_answer;
pub use column::*;
pub use grouping::*;
pub use output::*;
pub use predicate::*;
pub use query::*;
pub use request::*;
pub use value::*;
