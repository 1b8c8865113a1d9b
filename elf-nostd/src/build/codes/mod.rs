//! Choosing a column's coding. A sample suggests one, and a pass over the column makes it exact.
//!
//! [`crate::image::coding`] explains the terms: grid, dictionary, ordinal and bucket. Start to read
//! at `plan`.
//!
//! | File | Job |
//! |---|---|
//! | `plan` | The choice for one column, and the codes of its rows |
//! | `grid`, `multiples` | Finding the step or the decimal places of numbers, and their exceptions |
//! | `numbering` | Giving each distinct value a number, in one pass over the column |
//! | `value_table` | What that pass asks of a hash table |
//! | `heap_table`, `scratch_table` | The hash table with an allocator, and the one without |
//! | `distinct`, `value_sort` | Sorting the distinct values, which turns numbers into ranks |
//! | `balance`, `encoder` | Cutting the ordinals into buckets, and finding the bucket of each |

mod balance;
mod distinct;
mod encoder;
mod grid;
#[cfg(feature = "alloc")]
mod heap_table;
mod multiples;
mod numbering;
mod plan;
mod scratch_table;
pub(crate) mod value_sort;
mod value_table;

#[cfg(feature = "alloc")]
pub(crate) use heap_table::number_strings_in_heap;
pub(crate) use numbering::Numbering;
pub(super) use plan::{CodingPlan, most_words, string_words};
pub(super) use scratch_table::number_strings_in_scratch;

/// A dictionary or an exception is used only if it saves this many times what it takes, since it
/// also costs time in every query.
const PAYBACK: u64 = 2;
