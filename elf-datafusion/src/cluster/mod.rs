//! Queries on several processes, through `datafusion-distributed`. The [`planner`] decides
//! whether workers can run a query, the [`coordinator`] deals out the partitions, the [`codec`]
//! sends their names, and each [`worker`] opens its own.

mod channels;
mod codec;
mod confined;
mod coordinator;
mod planner;
mod probe;
mod worker;

pub use coordinator::with_workers;
pub use worker::Worker;
