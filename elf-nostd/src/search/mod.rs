//! Searching an image.
//!
//! Predicates are compiled into filters on codes. The walk turns the tree into spans of
//! neighbouring rows, each with the columns that the tree left undecided. A span with none is a
//! run of answers; the others go through the kernel, which returns their matches in batches.
//!
//! | File | Job |
//! |---|---|
//! | `view` | An image, and how this CPU reads it |
//! | `compile`, `gaps`, `sort` | From predicates to filters |
//! | `node`, `walk`, `part` | The walk through the lists, whole or in parts |
//! | `round`, `runs`, `stream` | The spans on their way from the walk to the answer |
//! | `union` | Several windows in turn, and rows that are deleted |
//! | `window` | A compiled query, which has every form of answer |
//! | `cursor`, `wide`, `trace` | Its ids, in 32 and in 64 bits, and its work |
//! | `reader`, `write`, `sum`, `aggregate`, `top` | Its values |

pub(crate) mod aggregate;
pub(crate) mod compile;
mod cursor;
mod gaps;
mod node;
pub(crate) mod part;
pub(crate) mod reader;
mod round;
mod runs;
mod sort;
mod stream;
mod sum;
mod top;
mod trace;
pub(crate) mod union;
mod view;
mod walk;
#[cfg(all(feature = "alloc", target_has_atomic = "ptr"))]
pub(crate) mod wide;
pub(crate) mod window;
mod write;

pub use aggregate::{Aggregate, Sum};
pub use cursor::Cursor;
pub use reader::Reader;
pub use top::Sort;
pub use trace::Trace;
pub(crate) use view::View;
pub use window::Window;
