//! From the counts of each column's values to the words of stored statistics.
//!
//! | File | Job |
//! |---|---|
//! | `values` | What is summarised: a column's sorted values, with their counts |
//! | `alphabet` | Learning the probabilities with which strings are interpolated |
//! | `store`, `steps` | Storing the steps of a histogram, and choosing them |
//! | `outliers` | Finding what that histogram still gets wrong |
//! | `dependence` | Measuring, in the sample, what each column says about each other |
//! | `writer` | Sharing the buffer among all of those |

mod alphabet;
mod dependence;
mod outliers;
mod steps;
mod store;
mod values;
mod writer;

pub use steps::scratch_words as summary_scratch_words;
pub use values::SortedValues;
pub use writer::{ColumnTotals, SampleSlots, StatisticsWriter, min_words};
