//! What a caller hands over: columns, values and predicates.
//!
//! | File | Job |
//! |---|---|
//! | `value`, `element`, `key` | Types and single values, and every number as a `u64` that sorts as it does |
//! | `int128`, `wide_key` | Integers of 128 bits, which no `u64` holds, and keys for all numbers |
//! | `number` | The place of any number among the values of any type |
//! | `decimal` | Floats that are short decimals, as whole numbers |
//! | `column`, `slice` | A borrowed column in any layout, and a part of one |
//! | `read`, `strided` | Reading a column, and the numbers in its bytes |
//! | `output`, `buffers` | A buffer that takes a column of an answer |
//! | `predicate` | Conditions on one column |
//! | `grouping`, `bins` | The keys and measures of groups, and the edges of even bins |

mod answer;
pub(crate) mod bins;
mod buffers;
mod column;
mod decimal;
mod element;
mod grouping;
pub(crate) mod int128;
pub(crate) mod key;
mod number;
mod output;
mod predicate;
mod read;
#[cfg(all(feature = "alloc", target_has_atomic = "ptr"))]
mod slice;
mod strided;
mod value;
pub(crate) mod wide_key;

pub use answer::Answer;
pub(crate) use buffers::{Data, Offsets};
pub use column::{Column, StringSource};
pub(crate) use decimal::Decimals;
pub use element::Element;
pub use grouping::{By, MAX_KEYS, MAX_MEASURES, Measure};
pub(crate) use grouping::{Function, check_grouping};
pub use output::Output;
pub(crate) use predicate::Condition;
pub use predicate::Predicate;
pub(crate) use read::CHUNK;
pub(crate) use value::common_prefix;
pub use value::{ColumnType, Value};
