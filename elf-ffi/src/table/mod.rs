//! The table, which owns its images and takes changes.
//!
//! | Part | Job |
//! |---|---|
//! | `handle` | The table's own memory, and the guard on what borrows it |
//! | `create`, `schema` | Making a table, and what it knows of itself |
//! | `select`, `ids`, `rows` | Queries and their answers |
//! | `change`, `merge`, `tune` | What changes a table |
//! | `save`, `open` | Storing one |
//! | `arrow` | Streams of the Arrow C stream interface, in and out |

// The header lists the declarations in this order.
mod handle;

mod create;
mod schema;
mod select;

mod ids;
mod rows;

mod change;
mod merge;
mod tune;

mod save;

mod open;

mod arrow;

pub use arrow::*;
pub use change::*;
pub use create::*;
pub use handle::elfidx_table;
pub use ids::*;
pub use merge::*;
pub use open::*;
pub use rows::*;
pub use save::*;
pub use schema::*;
pub use select::*;
pub use tune::*;
