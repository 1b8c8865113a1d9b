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
//! | `window`, `cursor`, `trace` | The forms of an answer |

pub(crate) mod compile;
mod cursor;
mod gaps;
mod node;
mod part;
mod round;
mod runs;
mod sort;
mod stream;
mod trace;
mod view;
mod walk;
mod window;

pub use cursor::Cursor;
pub use trace::Trace;
pub(crate) use view::View;
pub use window::Window;
