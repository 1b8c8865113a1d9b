//! Choosing several images for a workload.

mod advice;
mod candidates;
mod kinds;
mod pool;

pub use advice::{MAX_ORDERS, Order, Orders, Request};
#[cfg(all(feature = "alloc", target_has_atomic = "ptr"))]
pub(crate) use advice::{MAX_ROUTES, filtered};
