//! The table, which owns its images and takes changes.
//!
//! | File | Job | Declared in |
//! |---|---|---|
//! | `handle` | The table's own memory | `table.h` |
//! | `borrowing` | The guard on what borrows a table | |
//! | `create` | Making and freeing a table | `table.h` |
//! | `select`, `ids`, `rows`, `groups` | Queries and their answers | `table.h` |
//! | `by_id`, `id_set` | Starting from the caller's ids | `table.h` |
//! | `change`, `tune` | Appending, deleting and tuning | `table.h` |
//! | `sizes`, `schema` | What a table knows of itself | `table.h` |
//! | `save`, `open` | Storing a table | `table_storage.h` |
//! | `batches`, `merge` | Changes that another thread prepares | `table_engine.h` |
//! | `plan` | What a host's planner asks | `table_engine.h` |
//! | `arrow` | Arrow streams, in and out | `arrow.h` |
//!
//! Of these headers, only `table_engine.h` includes those of the index and the planner. A function
//! that takes one of their types therefore belongs in a file of that header.

mod arrow;
mod batches;
mod borrowing;
mod by_id;
mod change;
mod create;
mod groups;
mod handle;
mod id_set;
mod ids;
mod merge;
mod open;
mod plan;
mod rows;
mod save;
mod schema;
mod select;
mod sizes;
mod tune;

pub use arrow::*;
pub use batches::*;
pub use by_id::*;
pub use change::*;
pub use create::*;
pub use groups::*;
pub use handle::elfidx_table;
pub use id_set::*;
pub use ids::*;
pub use merge::*;
pub use open::*;
pub use plan::*;
pub use rows::*;
pub use save::*;
pub use schema::*;
pub use select::*;
pub use sizes::*;
pub use tune::*;
