//! The union of several windows, and rows that have to be dropped.
//!
//! A row that passes several windows must come back once. No set of the rows seen is kept. Instead
//! the windows are searched in turn, and a row belongs to the first that it passes:
//!
//! ```text
//! for window in windows:
//!     for row in search(window):
//!         if row is not deleted, and passes no earlier window:
//!             yield row
//! ```
//!
//! The test against the earlier windows is the cost, and their ranges alone avoid much of it:
//!
//! - Two windows whose ranges miss each other in some column share no row, and need no test.
//! - A column in which the earlier window's range holds the later one's is left out of the test.
//! - If that leaves no column, the later window has no row of its own, and compiling drops it.
//! - If it leaves one, compiling cuts the overlap off the later window's range where it can. So
//!   `x in 0..=10 or x in 5..=20` is searched as `0..=10` and `11..=20`.
//!
//! A single window with deleted rows, look-ups or a restriction takes the same steps, as a union
//! with nothing more to come.
//!
//! | File | Job |
//! |---|---|
//! | `compile` | From queries to the words of a union |
//! | `words` | How those words hold each window's filters |
//! | `overlap` | What the ranges of two windows say about the rows that they share |
//! | `steps` | Going on to the next window, and dropping rows, during the search |
//! | `listed` | Other steps, for a search that starts from the caller's ids |

mod compile;
#[cfg(all(feature = "alloc", target_has_atomic = "ptr"))]
mod listed;
mod overlap;
mod steps;
mod words;

#[cfg(all(feature = "alloc", target_has_atomic = "ptr"))]
pub(crate) use compile::compile_windows;
pub(crate) use compile::{compile_union, count_windows, scratch_words};
#[cfg(all(feature = "alloc", target_has_atomic = "ptr"))]
pub(super) use listed::LISTED_STEPS;
#[cfg(all(feature = "alloc", target_has_atomic = "ptr"))]
pub(crate) use listed::passes_any;
pub(super) use steps::STEPS;
#[cfg(all(feature = "alloc", target_has_atomic = "ptr"))]
pub(super) use words::take_window;
pub(crate) use words::windows;
