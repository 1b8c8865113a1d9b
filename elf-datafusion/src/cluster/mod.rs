//! Queries on several processes, through `datafusion-distributed`. The [`coordinator`] deals out
//! the partitions, the [`codec`] sends their names, and each [`worker`] opens its own.

mod channels;
mod codec;
mod confined;
mod coordinator;
mod worker;

pub use coordinator::with_workers;
pub use worker::Worker;
