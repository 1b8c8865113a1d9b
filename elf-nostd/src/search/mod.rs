//! Searching an image.
//!
//! A query goes through four steps:
//!
//! 1. **Compile.** Its predicates become a filter on codes for each column. The result is a
//!    [`Window`].
//! 2. **Walk.** The walk turns the tree into *spans* of neighbouring rows, each with the columns
//!    that the tree left undecided. A span with none is a *run*, and all its rows match.
//! 3. **Filter.** The other spans go through the [kernel](crate::kernel), which returns their
//!    matches in batches.
//! 4. **Answer.** Each form of answer reads the runs and the batches from a `Stream`, which does
//!    steps 2 and 3 only as far as it is read.
//!
//! Start with `stream`, which ties the steps together.
//!
//! | File | Job |
//! |---|---|
//! | `view` | An image as this CPU reads it, and one search of it |
//! | `compile`, `gaps`, `sort` | From predicates to filters |
//! | `walk`, `node` | The walk through the lists, and its step in one list |
//! | `part` | Splitting a search for several threads |
//! | `round`, `runs` | The queues in which the walk leaves its spans and runs |
//! | `stream` | Running the walk and the kernel in turn |
//! | `union` | Several windows in turn, and rows that have to be dropped |
//! | `id_set` | The caller's ids, to which a search is restricted |
//! | `source` | Where a column is read: in the image, or by look-ups |
//! | `window` | A compiled query, which has every form of answer |
//! | `in_table` | The windows that only a table makes |
//! | `cursor`, `wide`, `bitmap` | Its ids: in 32 bits, in 64 bits, and as a bitmap or sorted |
//! | `reader`, `write`, `strings` | Its values |
//! | `group`, `aggregate`, `sum` | Its groups, the one group of all its rows, and exact sums |
//! | `top` | Its first k rows |
//! | `work`, `trace` | The kinds of work that have a price, and counting them |

pub(crate) mod aggregate;
pub(crate) mod bitmap;
pub(crate) mod compile;
mod cursor;
mod gaps;
pub(crate) mod group;
mod id_set;
#[cfg(all(feature = "alloc", target_has_atomic = "ptr"))]
mod in_table;
mod node;
pub(crate) mod part;
pub(crate) mod reader;
mod round;
mod runs;
mod sort;
mod source;
mod stream;
mod strings;
pub(crate) mod sum;
mod top;
mod trace;
pub(crate) mod union;
mod view;
mod walk;
#[cfg(all(feature = "alloc", target_has_atomic = "ptr"))]
pub(crate) mod wide;
pub(crate) mod window;
pub(crate) mod work;
mod write;

pub use aggregate::Aggregate;
pub use cursor::Cursor;
pub use group::{WindowGroup, WindowGroups};
#[cfg(all(feature = "alloc", target_has_atomic = "ptr"))]
pub(crate) use id_set::{Members, Restriction};
#[cfg(all(feature = "alloc", target_has_atomic = "ptr"))]
pub(crate) use in_table::Surroundings;
pub use reader::Reader;
pub use sum::Sum;
pub use top::Sort;
#[cfg(all(feature = "alloc", target_has_atomic = "ptr"))]
pub(crate) use top::page::{After, MAX_SORTS};
pub use trace::Trace;
pub(crate) use view::View;
pub use window::Window;
