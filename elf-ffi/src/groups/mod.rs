//! The groups of a table's selection or of a window, which C reads in one way. `elfidx/groups.h`
//! declares these functions.
//!
//! | File | Job |
//! |---|---|
//! | `handle` | The two kinds of groups behind one pointer |
//! | `group` | The keys and the measures of one group |

mod group;
pub(crate) mod handle;

pub use group::*;
pub use handle::{elfidx_groups, elfidx_groups_len};
