//! What every exported function needs.
//!
//! | File | Job |
//! |---|---|
//! | `status`, `failure`, `report` | The numbers and causes of errors, and telling C of them |
//! | `pointer`, `check` | From pointers to checked references, and checks of numbers |
//! | `object` | Rust values in structs that C owns |
//! | `allocator`, `heap` | Memory from the caller's callbacks, and boxes and vectors in it |
//! | `hosted` | The core's table in such memory |
//! | `columns` | Room on the stack for converted columns |
//! | `carve` | Room for Rust values in the caller's scratch |
//! | `runtime` | What an archive without std must define |

pub(crate) mod allocator;
pub(crate) mod carve;
pub(crate) mod check;
pub(crate) mod columns;
pub(crate) mod failure;
// cbindgen cannot read an alias of a vector with an allocator, and C needs nothing from here.
/// cbindgen:ignore
#[cfg(target_has_atomic = "ptr")]
pub(crate) mod heap;
#[cfg(target_has_atomic = "ptr")]
pub(crate) mod hosted;
pub(crate) mod object;
pub(crate) mod pointer;
pub(crate) mod report;
/// cbindgen:ignore
#[cfg(not(any(feature = "std", test)))]
mod runtime;
mod status;

pub use allocator::elfidx_allocator;
pub use failure::Failure;
pub use status::*;
