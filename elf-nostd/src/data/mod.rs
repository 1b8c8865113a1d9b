//! What a caller hands over: columns, values and predicates.
//!
//! | File | Job |
//! |---|---|
//! | `value`, `key` | Types and single values, and every number as a `u64` of the same order |
//! | `decimal` | Floats that are short decimals, as whole numbers |
//! | `column`, `read` | A borrowed column in any layout, and reading it |
//! | `predicate` | Conditions on one column |

mod column;
mod decimal;
pub(crate) mod key;
mod predicate;
mod read;
mod value;

pub use column::{Column, StringSource};
pub(crate) use decimal::Decimals;
pub(crate) use predicate::Condition;
pub use predicate::Predicate;
pub(crate) use read::CHUNK;
pub(crate) use value::common_prefix;
pub use value::{ColumnType, Element, Value};
