//! The C interface of [`elf_nostd`], from which the headers in `include/` are generated.
//!
//! Each `elfidx_*` function checks and converts its arguments, calls the core, and holds no logic.
//! Rust programs need this crate only for [`arrow`], which reads arrays of the Arrow C data
//! interface as columns.
//!
//! | Folder | Job |
//! |---|---|
//! | `support` | Errors, checked pointers, and objects and memory that C owns |
//! | `arrow` | All that knows Arrow's types and layouts. It exports no function to C. |
//! | `data` | Columns, predicates and outputs as C describes them |
//! | `groups` | Reading the groups of a window or a table |
//! | `index`, `model`, `planner`, `table` | The functions for the core's layers of these names |
//!
//! A folder imports only those above it in this table.
//!
//! # Safety
//!
//! The `elfidx_*` functions share one contract, which the header states too. A pointer is null, or
//! is valid for the length beside it, and so are the pointers in the structs that it leads to.
//! Memory that an object borrows stays alive and unchanged while the object is used. What a call
//! writes, nothing else reads or writes meanwhile. `SAFETY` comments call this "the contract".

#![no_std]
#![allow(non_camel_case_types, reason = "an item has one name in Rust and in C")]
#![allow(clippy::missing_safety_doc, reason = "the functions share the contract above")]

#[cfg(feature = "std")]
extern crate std;

pub mod arrow;
mod data;
mod groups;
mod index;
mod model;
mod planner;
mod support;
#[cfg(target_has_atomic = "ptr")]
mod table;

pub use data::*;
pub use groups::*;
pub use index::*;
pub use model::*;
pub use planner::*;
pub use support::*;
#[cfg(target_has_atomic = "ptr")]
pub use table::*;
