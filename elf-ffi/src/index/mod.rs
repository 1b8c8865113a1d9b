//! One image: building, opening and searching it. `elfidx/index.h` declares these functions.
//!
//! | File | Job |
//! |---|---|
//! | `shape`, `kernel` | The two choices that change speed, but never an answer |
//! | `image`, `owned` | Building and opening an index, in the caller's buffers or from an allocator |
//! | `info` | What an index says about itself |
//! | `window`, `union` | Compiling a query, and counting its rows |
//! | `cursor`, `reader`, `aggregate` | The ids, the values and the sums of the matching rows |
//! | `group` | Their groups |
//! | `trace` | The work that a search takes |

mod aggregate;
mod cursor;
mod group;
mod image;
mod info;
mod kernel;
mod owned;
mod reader;
pub(crate) mod shape;
pub(crate) mod trace;
mod union;
mod window;

pub use aggregate::*;
pub use cursor::*;
pub use group::*;
pub use image::*;
pub use info::*;
pub use kernel::*;
pub use owned::*;
pub use reader::*;
pub use shape::*;
pub use trace::*;
pub use union::*;
pub use window::*;
